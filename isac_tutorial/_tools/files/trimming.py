"""Shorten a channel to the run of taps that matters."""

from bisect import bisect_left

import numpy as np

from ..._core.models.checks import Array
from ..._core.models.naming import argument
from .notes import Notes

# A frequency response whose paths fall on samples loses next to nothing. One whose paths fall
# between samples leaks into every tap, and has to give up a little to be of any use.
NEGLIGIBLE, LEAKED = 1e-6, 0.01


def trim_taps(taps: Array, max_taps: int | None, origin: str, notes: Notes) -> Array:
    """Keep the strongest run of taps. Unless their `origin` is "tap", the run may wrap round."""
    count = taps.shape[2]
    shares = np.sum(abs(taps) ** 2, axis=1)
    shares /= shares.sum(axis=1, keepdims=True)  # so that a far user counts as much as a near one
    profile = shares.mean(axis=0)
    if origin == "path":
        start, length = _run_of_paths(shares, max_taps)
    elif origin != "tap":
        start, length = _run_of_response(profile, max_taps)
    else:
        used = int(np.flatnonzero(profile)[-1]) + 1
        length = min(used, max_taps or used)
        start = int(_run_energy(profile, length)[: used - length + 1].argmax())
    if (start, length) == (0, count):
        return taps
    kept = (start + np.arange(length)) % count
    lost = np.maximum(1 - shares[:, kept].sum(axis=1), 0)
    if lost.max() > 0.5:
        raise ValueError(
            f"{length} taps would lose {lost.max():.0%} of user {lost.argmax()}'s energy; "
            f"allow more with {argument('max_taps')} or a longer block, or check the axes."
        )
    first = start - count if start + length > count else start
    notes.say(
        f"Kept {length}{'' if origin == 'path' else f' of {count}'} taps, from delay {first}; "
        f"no user lost more than {100 * lost.max():.4f} % of its energy."
    )
    if origin not in ("tap", "path") and max_taps is None and length > max(64, count / 4):
        notes.say(f"So many taps may be mostly noise; if so, give {argument('max_taps')}.")
    return taps[:, :, kept]


def _run_energy(profile: Array, length: int) -> Array:
    """Return the energy in the cyclic run of this length that starts at each tap."""
    count = profile.shape[-1]
    running = np.insert(np.cumsum(np.tile(profile, 2), axis=-1), 0, 0, axis=-1)
    return running[..., length : length + count] - running[..., :count]


def _shortest_run(profiles: Array, loss: float) -> int:
    """Return the length of the shortest run that loses no more than this of any profile."""
    rows, lengths = np.atleast_2d(profiles), range(1, profiles.shape[-1])
    return 1 + bisect_left(lengths, 1 - loss, key=lambda n: _run_energy(rows, n).min(axis=0).max())


def _run_of_paths(shares: Array, max_taps: int | None) -> tuple[int, int]:
    """Return the start and the length of the run to keep, from each user's share in each tap."""
    length = _shortest_run(shares, NEGLIGIBLE)
    if max_taps is None and length > _shortest_run(shares, 100 * NEGLIGIBLE):  # they fade, not end
        length = _shortest_run(shares, LEAKED)
    length = min(length, max_taps or length)
    return int(_run_energy(shares, length).min(axis=0).argmax()), length


def _run_of_response(profile: Array, max_taps: int | None) -> tuple[int, int]:
    """Return the start and the length of the run to keep, from the users' mean delay profile."""
    count, length = len(profile), _shortest_run(profile, NEGLIGIBLE)
    if length > 0.9 * count and max_taps is None:
        length = _shortest_run(profile, LEAKED)
    length = min(length, max_taps or count)
    if length == count:  # every run holds it all: cut where it is quiet, if the precursors wrap
        wraps = profile[-1] > profile[count // 2]
        return (int(profile.argmin()) + 1) % count if wraps else 0, count
    start = int(_run_energy(profile, length).argmax())
    if start + length <= min(count // 2, max_taps or 2 * length):  # room to keep the timing
        return 0, start + length
    return start, length
