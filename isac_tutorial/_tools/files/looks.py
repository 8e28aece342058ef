"""What the numbers along an axis look like: taps, a frequency response, or neither.

Taps hold their power in a few entries, and their DFT spreads it evenly. A frequency response is
the other way round. So compare how unevenly the power lies before and after an inverse DFT.
"""

from dataclasses import dataclass

import numpy as np

from ..._core.models.checks import Array

MAX_LINKS, MAX_LENGTH = 256, 2**14  # a sample of this size says as much as the whole
EMPTY = 1e-3  # of a typical subcarrier's power


@dataclass(frozen=True)
class Look:
    """The evidence along one axis.

    Attributes:
        uneven: The log of the length over the number of entries that in effect hold the power.
        smooth: How much more uneven the inverse DFT is. It is positive for a response.
        certainty: `smooth` in standard deviations of what independent entries would give.
        late: The mean power of the last third, over that of the rest.
        falling: How steadily the power falls after its peak, from -1 to 1, scaled down if few
            entries show it.
        causal: Whether the inverse DFT peaks at a short delay, as that of a response does.
        constant: Whether nothing changes along the axis, so that it could be anything.
        order: Where a response has zero frequency, if the numbers show it: its word in `axes`.
    """

    uneven: float
    smooth: float
    certainty: float
    late: float
    falling: float
    causal: bool
    constant: bool
    order: str | None

    @property
    def response(self) -> bool:
        """Whether this is probably a frequency response."""
        return self.smooth > 0.1 and self.certainty > 3 and not self.constant

    @property
    def surely_response(self) -> bool:
        """Whether taps would hardly ever look like this."""
        return self.response and self.certainty > 5

    @property
    def decays(self) -> bool:
        """Whether the power dies away, as that of taps does."""
        fades = self.late < 0.6 or (self.uneven > 0.3 and self.falling > 0.4)
        return fades and not self.response


def look(values: Array, axis: int = -1) -> Look:
    """Return the evidence along an axis. Every link counts the same, whatever its gain."""
    links = _links(values, axis)
    count = links.shape[1]
    if not len(links) or count == 1:
        return Look(0, 0, 0, 1, 0, False, True, None)
    power, after = (np.mean(abs(x) ** 2, axis=0) for x in (links, np.fft.ifft(links)))
    empty = empty_subcarriers(power)
    # Guards and DC make a response uneven too, so they are set aside. Padding is not.
    padding = 2 * empty.sum() > count
    uneven = _unevenness(power if padding else power[~empty])
    smooth = _unevenness(after) - uneven
    copies = np.mean(abs(links @ links.conj().T) ** 8)  # links that are alike count as one
    third = count - max(count // 3, 1)
    late = power[third:].mean() / max(power[:third].mean(), 1e-300)
    causal = after.argmax() <= max(count // 4, 1)
    certainty, constant = smooth * count**0.5 / copies, after[1:].sum() < 1e-9 * after[0]
    return Look(
        uneven,
        smooth,
        certainty,
        late,
        _falling(power),
        causal,
        constant,
        _order(links, after, empty),
    )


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
    return links / np.linalg.norm(links, axis=1, keepdims=True)


def _unevenness(power: Array) -> float:
    share = power[power > 0] / power.sum()
    return float(share @ np.log(share * len(power)))


def _falling(power: Array) -> float:
    tail = power[power.argmax() :][:32]
    pairs = np.sign(tail[:, None] - tail)[np.triu_indices(len(tail), 1)]
    return float(pairs.sum() / (len(pairs) + 4))


def _order(links: Array, after: Array, empty: Array) -> str | None:
    """Find the band's edge: at the array's ends if it is centred, or else in its middle."""
    count = len(empty)
    places = {"centred-subcarrier": 0, "subcarrier": (count + 1) // 2}
    gaps = empty & np.roll(empty, 1)
    guarded = [
        word for word, at in places.items() if gaps.take(at + np.r_[-1:2], mode="wrap").any()
    ]
    if guarded:  # guards lie at the edge
        return guarded[0] if len(guarded) == 1 else None
    if empty.any():  # and DC lies opposite
        dc = {0: "subcarrier", count // 2: "centred-subcarrier"}.get(int(empty.argmax()))
        return dc if empty.sum() == 1 else None
    # A path between two samples makes the response jump at the edge. The jump is what leaks into
    # the quiet taps, so those taps alone show where it is.
    half = np.hanning(count // 2 + 2)[1:-1]
    window = np.pad(half, (0, count - len(half)))
    quiet = np.roll(
        window, np.fft.ifft(np.fft.fft(after) * np.fft.fft(window).conj()).real.argmin()
    )
    leak = np.mean(abs(np.fft.fft(np.fft.ifft(links) * quiet)) ** 2, axis=0)
    jumps = {word: leak[at] + leak[at - 1] for word, at in places.items()}
    best = max(jumps, key=lambda word: jumps[word])
    clear = jumps[best] > max(10 * min(jumps.values()), leak.max(), 1e-9)
    return best if clear and count >= 12 else None
