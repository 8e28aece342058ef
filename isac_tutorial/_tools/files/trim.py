"""Keep the run of taps that matters, and report what the cut loses."""

from bisect import bisect_left

import numpy as np

from ..._core import Array, argument
from .notes import Notes

NEGLIGIBLE = 1e-6  # of the energy; paths that fall on samples lose no more than this
# Other paths leak into every tap. A raised cosine's tails fall fast, and a sinc's slowly.
PULSE_CUT_DB, SINC_CUT_DB = -50.0, -20.0


def usual_cut_db(origin: str, roll_off: float | None) -> float:
    """Return the share of the energy to cut off, if nobody asks for another."""
    return PULSE_CUT_DB if roll_off and origin == "path" else SINC_CUT_DB


def trim_taps(
    taps: Array, origin: str, max_taps: int | None, cut_db: float, notes: Notes, most: int = 2**30
) -> tuple[Array, slice]:
    """Return every tap in order of delay, and the run to keep. Only `origin` "tap" is not cyclic.

    The run has `max_taps`, or else as many as lose `cut_db` of the energy, but never over `most`.
    """
    count = taps.shape[2]
    shares = np.sum(abs(taps) ** 2, axis=1)
    shares /= shares.sum(axis=1, keepdims=True)  # so that a far user counts as much as a near one
    profile = shares.mean(axis=0)
    if origin == "tap":
        used = int(np.flatnonzero(profile)[-1]) + 1
        length = min(used, max_taps or most)
        start = int(_run_energy(profile, length)[: used - length + 1].argmax())
    else:
        rows = shares if origin == "path" else profile[None]
        length = _shortest_run(rows, NEGLIGIBLE)
        # Do the taps end, or do they only fade?
        ends = _shortest_run(rows, 100 * NEGLIGIBLE) if origin == "path" else 0.9 * count
        if max_taps is None and length > ends:
            length = _shortest_run(rows, max(10 ** (cut_db / 10), NEGLIGIBLE))
        length = min(length, max_taps or most)
        start = int(_run_energy(rows, length).min(axis=0).argmax())
        if length == count:  # every run holds it all: cut where it is quiet, if precursors wrap
            start = (int(profile.argmin()) + 1) % count * int(profile[-1] > profile[count // 2])
        elif origin != "path" and start + length <= min(count // 2, max_taps or 2 * length, most):
            start, length = 0, start + length  # there is room to keep the timing
    kept = (start + np.arange(length)) % count
    if (start, length) == (0, count):
        return taps, slice(0, count)
    lost = np.delete(shares, kept, axis=1).sum(axis=1)
    if lost.max() > 0.5:
        raise ValueError(
            f"{length} taps would lose {lost.max():.0%} of user {lost.argmax()}'s energy; "
            f"allow more with {argument('max_taps')} or a longer block, or check the axes."
        )
    first = start - count if start + length > count else start
    error = f", which is a channel error of {10 * np.log10(lost.max() or 1):.0f} dB"
    notes.say(
        f"Kept {length}{'' if origin == 'path' else f' of {count}'} taps, from delay {first}; "
        f"no user lost more than {100 * lost.max():.4f} % of its energy"
        f"{error if lost.max() > 1e-9 else ''}."
    )
    if first:
        notes.say(f"Users must count the frame's samples from delay {first}, and not from 0.")
    if origin not in ("tap", "path") and max_taps is None and length > max(64, count / 4):
        notes.say(f"So many taps may be mostly noise; if so, give {argument('max_taps')}.")
    lead = start if origin == "tap" else (count - length) // 2
    return np.roll(taps, lead - start, axis=2), slice(lead, lead + length)


def _run_energy(profile: Array, length: int) -> Array:
    """Return the energy in the cyclic run of this length that starts at each tap."""
    count = profile.shape[-1]
    running = np.insert(np.cumsum(np.tile(profile, 2), axis=-1), 0, 0, axis=-1)
    return running[..., length : length + count] - running[..., :count]


def _shortest_run(shares: Array, loss: float) -> int:
    """Return the length of the shortest run that loses no more than this of any user."""
    lengths = range(1, shares.shape[-1])
    return 1 + bisect_left(
        lengths, 1 - loss, key=lambda n: _run_energy(shares, n).min(axis=0).max()
    )
