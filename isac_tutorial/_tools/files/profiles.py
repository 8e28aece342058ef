"""Tell taps from a frequency response, by how the power lies along an axis.

Taps hold their power in a few entries, and their DFT spreads it evenly. A frequency response is
the other way round. So compare how unevenly the power lies before and after an inverse DFT.
"""

import numpy as np

from ..._core import Array

MAX_LINKS, MAX_LENGTH = 256, 2**14  # a sample of this size says as much as the whole
LIKELY, SURE = 3, 5  # scores over which an axis is probably, or surely, a frequency response
EMPTY = 1e-3  # of a typical subcarrier's power


class PowerProfile:
    """The mean power of each entry along one axis. Every link counts the same, whatever its gain.

    Attributes:
        power, transformed: That power, as stored and after an inverse DFT.
        unevenness: The log of the length over the number of entries that in effect hold the power.
        independent: About how many of the links differ. Links that are alike count as one.
        constant: Whether nothing changes along the axis.
        smooth: Whether the inverse DFT is the more uneven, as that of a frequency response is.
        score: By how much, in standard deviations of what independent entries would give. It is
            0 unless the axis is smooth, and not constant.
        tail: The mean power of the last third, over that of the rest.
    """

    def __init__(self, values: Array, axis: int = -1) -> None:
        count = min(values.shape[axis], MAX_LENGTH)
        self.links = links = _links(values, axis)
        self.power = np.mean(abs(links) ** 2, axis=0)
        self.transformed = np.mean(abs(np.fft.ifft(links)) ** 2, axis=0)
        empty = empty_subcarriers(self.power)
        # Guards and DC make a response uneven too, so they are set aside. Padding is not.
        padding = 2 * empty.sum() > count
        self.unevenness = _unevenness(self.power if padding else self.power[~empty])
        self.independent = 1 / np.mean(abs(links @ links.conj().T) ** 8)
        self.constant = self.transformed[1:].sum() < 1e-9 * self.transformed[0]
        rise = _unevenness(self.transformed) - self.unevenness
        self.smooth = rise > 0.1
        self.score = rise * count**0.5 * self.independent * (self.smooth and not self.constant)
        third = max(count // 3, 1)
        rest = self.power[: max(count - third, 1)]
        self.tail = self.power[-third:].mean() / max(rest.mean(), 1e-300)


def empty_subcarriers(power: Array) -> Array:
    """Return which entries of a power profile hold next to nothing, or only a floor of noise."""
    count, typical = len(power), np.quantile(power, 0.75)
    ranked = np.maximum(np.sort(power), max(EMPTY * typical, 1e-300))
    steps = np.flatnonzero((ranked[1:] > 4 * ranked[:-1]) & (ranked[:-1] < typical / 8))
    low = power <= (ranked[steps[-1]] if len(steps) else EMPTY * typical)
    # A fade is low too, but it need not lie at the band's edge or at DC, as guards do.
    runs = np.cumsum(~low)
    placed = np.isin(runs, [runs[at] for at in (0, (count - 1) // 2, count // 2, -1) if low[at]])
    return (power <= 1e-12 * typical) | (low & placed & (count >= 16))


def _links(values: Array, axis: int) -> Array:
    """Return an even sample of the vectors along an axis, each at unit norm."""
    values = np.moveaxis(values, axis, -1)[None, ..., :MAX_LENGTH]
    total = values.size // values.shape[-1]
    picks = np.random.default_rng(0).choice(total, min(total, MAX_LINKS), replace=False)
    links = np.array(values[np.unravel_index(picks, values.shape[:-1])], dtype=complex)
    links[~np.isfinite(links)] = 0
    peaks = abs(links).max(axis=1, keepdims=True)
    links = links[peaks[:, 0] > 0] / peaks[peaks[:, 0] > 0]
    if not len(links):  # no signal at all, which counts as constant
        links = np.ones((1, values.shape[-1]), dtype=complex)
    return links / np.linalg.norm(links, axis=1, keepdims=True)


def _unevenness(power: Array) -> float:
    """Return 0 if all the entries have the same power, and log(length) if one has it all."""
    share = power[power > 0] / power.sum()
    return float(share @ np.log(share * len(power)))
