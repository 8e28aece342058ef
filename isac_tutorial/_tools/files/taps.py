"""Turn paths, or a frequency response, into cyclic taps."""

from itertools import combinations, permutations

import numpy as np

from ..._core import Array, argument
from ..._core.models.checks import MAX_ENTRIES
from ..._core.models.pulse import raised_cosine
from .axes import RESPONSES, Layout, axes_text, reorder_axes
from .notes import Notes, comma_list
from .profiles import empty_subcarriers

MAX_SPREAD, MAX_EMPTY = 4096, 2048
TAIL = 256  # taps on each side of the paths; a sinc has under 0.1 % of its energy beyond
# Which axes of Sionna's gains its delays have, by the number of axes of each.
SIONNA_DELAYS = {(7, 4): (0, 1, 3, 5), (6, 3): (0, 2, 4)}


def ask_for_delays(name: str | None = None) -> str:
    """Return the words that ask for the delays of paths, which may be the variable `name`."""
    delays = argument("delays", name and repr(name))
    return f"give {delays} in seconds and {argument('sample_rate')} in Hz"


def matching_axes(
    delays: tuple[int, ...], gains: tuple[int, ...], layout: Layout
) -> tuple[int, ...] | None:
    """Return the axis of the gains that each axis of the delays, if longer than 1, runs along."""
    gains += (1,) * (len(layout) - len(gains))
    known = SIONNA_DELAYS.get((len(gains), len(delays)), range(len(delays)))
    pairs = [(axis, size) for axis, size in zip(known, delays, strict=True) if size > 1]
    sizes, long = [size for _, size in pairs], [a for a, size in enumerate(gains) if size > 1]
    paths = {axis for axis in long if layout[axis] == "path"}
    for options in (
        [tuple(axis for axis, _ in pairs)] if len(delays) > 2 else [],
        combinations(long, len(sizes)),
        permutations(long, len(sizes)) if len(sizes) <= 3 else [],
    ):
        fits = [
            axes
            for axes in options
            if paths <= set(axes) <= set(long) and [gains[axis] for axis in axes] == sizes
        ]
        if fits:  # delays differ between users more often than between antennas
            return max(fits, key=lambda axes: [w in [layout[a] for a in axes] for w in ["user", 0]])
    return None


def delay_of_each_gain(
    delays: Array, shape: tuple[int, ...], layout: Layout, users: list[int] | None
) -> tuple[Array, str]:
    """Return the delay of every gain, `(users, antennas, paths)`, and a line to report."""
    axes = matching_axes(delays.shape, shape, layout)
    if axes is None:
        raise ValueError(
            f"{argument('delays')} has shape {delays.shape}, which does not go with gains of shape "
            f"{shape}; give one delay for each path, or for each user and path, and check the axes."
        )
    line = f"Read the delays, shape {delays.shape}, along {axes_text([layout[a] for a in axes])}."
    spread = delays.squeeze().transpose(np.argsort(axes))
    spread = spread.reshape([size if axis in axes else 1 for axis, size in enumerate(shape)])
    layout = tuple(0 if entry == "complex" else entry for entry in layout)
    return reorder_axes(np.broadcast_to(spread, shape), layout, rows=users).real, line


def from_paths(
    gains: Array, delays: Array, sample_rate: float, roll_off: float, notes: Notes
) -> Array:
    """Return `h[d] = sum over paths of gain p(d - delay sample_rate)`, from each first path.

    `p` is a raised cosine, which at a `roll_off` of 0 is a sinc. An absent path has gain 0 or NaN,
    or delay -1 or NaN.
    """
    present = np.isfinite(gains) & (gains != 0) & np.isfinite(delays) & (delays != -1)
    if not present.any():
        return np.zeros_like(gains)
    flight = np.where(present, delays, np.inf).min(axis=(1, 2), keepdims=True)
    flight[np.isinf(flight)] = 0
    lags = np.where(present, delays - flight, 0) * sample_rate
    count = int(min(lags.max(), MAX_SPREAD)) + 2 * TAIL
    if lags.max() > MAX_SPREAD or max(gains[..., 0].size, gains.shape[2]) * count > MAX_ENTRIES:
        raise ValueError(
            f"The paths span {lags.max():.4g} samples, for {len(gains)} users, which is over the "
            f"limit; {ask_for_delays()}, or pick fewer users."
        )
    if 0 < lags.max() < 0.02 and present.sum(axis=2).max() > 1:
        notes.warnings.append(f"All the paths fall on one tap; {ask_for_delays()}.")
    pulse = f"a raised cosine of roll-off {roll_off:g}" if roll_off else "a sinc"
    notes.say(
        f"Sampled {present.any(axis=1).sum()} paths at {sample_rate / 1e6:g} MHz with {pulse}, and "
        f"ignored {(~present.any(axis=1)).sum()} absent ones. Each user's first path is at delay "
        "0: removed flight times of "
        f"{comma_list(f'{1e9 * time:.4g}' for time in flight.ravel())} ns."
    )
    grid = np.roll(np.arange(count) - TAIL, -TAIL)
    taps = np.zeros((*gains.shape[:2], count), dtype=complex)
    for link in np.ndindex(gains.shape[:2]):
        paths = present[link]
        taps[link] = gains[link][paths] @ raised_cosine(grid - lags[link][paths, None], roll_off)
    return taps


def from_response(response: Array, centred: bool, notes: Notes) -> Array:
    """Return the inverse DFT, after fitting any subcarriers that are empty on every link."""
    peaks = abs(response).max(axis=(1, 2), keepdims=True)  # so that every user counts the same
    scaled = response / np.where(peaks > 0, peaks, 1)
    empty = np.flatnonzero(empty_subcarriers(np.mean(abs(scaled) ** 2, axis=(0, 1))))
    count = response.shape[2]
    zeros = np.mean(np.delete(response, empty, axis=2) == 0, axis=2) if len(empty) < count else 0
    if np.any((zeros > 0.2) & (zeros < 1)):
        notes.warnings.append(
            "Some links have empty subcarriers that others use, and those were taken for true "
            "zeros. Interpolate each link's response across the band first."
        )
    shift = -(count // 2) if centred else 0
    scaled, at_zero = (
        np.roll(scaled, shift, axis=2),
        np.isin(np.r_[-1:2] % count, (empty + shift) % count),
    )
    if at_zero.sum() > 1 and 2 * len(empty) < count or not len(empty) and _jumps_at_zero(scaled):
        other = repr(RESPONSES[not centred])
        notes.warnings.append(
            "The edge of the band seems to be where zero frequency should be. "
            f"Check the order of the subcarriers; {argument('axes')} may need {other}."
        )
    if not len(empty) or not response.any():
        return peaks * np.fft.ifft(scaled)
    if len(empty) > MAX_EMPTY:
        raise ValueError(
            f"{len(empty):,} subcarriers are empty, which is over the limit of {MAX_EMPTY:,}; "
            "keep every second or fourth subcarrier, or check the axes."
        )
    runs = np.split(empty, np.flatnonzero(np.diff(empty) > 1) + 1)
    names = comma_list((f"{run[0]}-{run[-1]}" if len(run) > 1 else run[0] for run in runs), 8)
    notes.say(f"Subcarriers {names} of {count} are empty; fitted them from the others.")
    if 2 * len(empty) > count:
        notes.warnings.append(
            "Most of the subcarriers are empty, so most of the band is a guess. "
            "Keep only the band that was measured, and send at its width."
        )
    return peaks * _fit_empty_subcarriers(scaled, (empty + shift) % count)


def _jumps_at_zero(response: Array) -> bool:
    """Whether the weakest taps keep their sign from one to the next.

    A path between two samples makes the response jump at the band's edge. That leaks into the weak
    taps, with signs that alternate. They stay the same if the jump is at zero frequency.
    """
    taps = np.fft.ifft(response)
    power = np.mean(abs(taps) ** 2, axis=(0, 1))
    weak = taps * (power <= np.median(power))
    energy = np.vdot(weak, weak).real
    return len(power) >= 12 and np.vdot(weak, np.roll(weak, 1, axis=2)).real > energy / 2 > 1e-9


def _fit_empty_subcarriers(response: Array, empty: Array) -> Array:
    """Return the most compact taps that agree with every subcarrier but the empty ones.

    Each round chooses the empty values to minimise `sum of |h[d]|^2 / p[d]`, where `p` is the
    delay profile of the round before. The first round favours short delays.
    """
    count = response.shape[2]
    response[:, :, empty] = 0
    known = taps = np.fft.ifft(response)
    bias = 1 + np.minimum(np.arange(count), 4 * np.arange(count, 0, -1))
    for step in range(12):
        profile = np.mean(abs(taps) ** 2, axis=(0, 1)) / (1 if step else bias)
        weights = 1 / (profile / profile.max() + 1e-10)
        gram = np.fft.fft(weights)[(empty[:, None] - empty) % count] / count
        slope = np.fft.fft(weights * known)[:, :, empty].reshape(-1, len(empty))
        response[:, :, empty] = -np.linalg.solve(gram, slope.T).T.reshape(*taps.shape[:2], -1)
        taps = np.fft.ifft(response)
    return taps
