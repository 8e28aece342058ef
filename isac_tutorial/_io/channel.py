"""Load a channel, or any other matrix, from a file that another program wrote."""

import re
from bisect import bisect_left
from collections.abc import Callable
from pathlib import Path

import numpy as np

from .. import _checks
from .._channel import TAP_AXES, link_energy
from .._checks import Array
from .atomic import PathLike
from .axes import FREQUENCY_AXES, arranged, choose_layout, spelled
from .formats import Variable, list_variables, reading

NEGLIGIBLE = 1e-6  # the share of a frequency response's energy that may go without being asked
MAX_LISTED = 12


def load_channel(
    path: PathLike,
    variable: str | None = None,
    axes: str | None = None,
    *,
    normalize: bool = True,
    max_taps: int | None = None,
    report: Callable[[str], object] | None = print,
) -> Array:
    """Return the taps `(users, antennas, delays)` in a .npy, .npz, .mat or HDF5 file.

    Args:
        path: The file.
        variable: Which array, if there are several: "H", "results.H", "H_total{2}", "group/H".
        axes: The stored axes as the program that wrote them shows them, with a number (from 0)
            where one entry is to be picked: "antenna,user", "user,antenna,0". The default is
            "user,antenna,tap". A frequency response has "subcarrier" (zero frequency first) or
            "centred-subcarrier" in place of "tap".
        normalize: Scale each user to unit mean link energy, as power control would.
        max_taps: Keep only the strongest run of this many taps.
        report: Is told, line by line, what was read, trimmed and scaled. None is silent.
    """
    tell = report or (lambda line: None)
    if max_taps is not None:
        max_taps = _checks.whole("max_taps", max_taps)
    chosen = _choose(Path(path), variable)
    with reading(Path(path)):
        values = chosen.read()
    layout = choose_layout(axes, chosen.shape, tell)
    with np.errstate(invalid="ignore"):
        taps = _checks.complex_array(repr(chosen.name), arranged(values, layout), TAP_AXES)
    tell(f"Read {chosen.name!r}, shape {chosen.shape}, as {spelled(layout)}.")
    if silent := np.flatnonzero(link_energy(taps) == 0).tolist():
        raise ValueError(
            f"{chosen.name!r} has no signal for users {silent} (counting from 0); "
            "remove them, or check the axes."
        )
    taps = _trimmed(taps, max_taps, bool(set(layout) & set(FREQUENCY_AXES)), tell)
    energy = link_energy(taps)
    gains = ", ".join(f"{gain:.1f}" for gain in 10 * np.log10(energy))
    tell(
        f"Mean link gain of each user: {gains} dB; "
        f"{'scaled to 0 dB' if normalize else 'left as it is'}."
    )
    return taps / np.sqrt(energy)[:, None, None] if normalize else taps.copy()


def load_matrix(path: PathLike, variable: str | None = None) -> Array:
    """Return symbols, a desired response or any matrix from a file that `load_channel` reads."""
    chosen = _choose(Path(path), variable)
    with reading(Path(path)):
        values = chosen.read()
    return _checks.complex_array(
        repr(chosen.name), np.atleast_2d(values), ("rows", "columns")
    ).copy()


def _choose(path: Path, name: str | None) -> Variable:
    """Return the named variable, or the only one that could be meant."""
    found = [v for v in list_variables(path) if 0 not in v.shape]
    if not found:
        raise ValueError(f"{path} holds no numeric array; save a plain, full array of numbers.")
    if name is not None:
        if matches := [v for v in found if _plain(v.name) == _plain(name)]:
            return matches[0]
        fault = f"has no numeric array {name!r}"
    else:
        # Scalars and vectors beside a matrix are its settings, not rivals.
        for rank in (2, 1, 0):
            if candidates := [v for v in found if sum(size > 1 for size in v.shape) >= rank]:
                break
        if len(candidates) == 1:
            return candidates[0]
        found, fault = candidates, "holds several arrays"
    listing = ", ".join(f"{v.name!r} {v.shape}" for v in found[:MAX_LISTED])
    more = f" and {len(found) - MAX_LISTED} more" if len(found) > MAX_LISTED else ""
    raise ValueError(f"{path} {fault}; name the variable: {listing}{more}.")


def _plain(name: str) -> str:
    """Let "a/b" stand for "a.b", and Python's "c[0]" for MATLAB's "c{1}" or "c(1)"."""
    name = re.sub(r"\[(\d+)\]", lambda match: f"{{{int(match[1]) + 1}}}", str(name))
    return name.strip("/").translate(str.maketrans("/()", ".{}"))


def _trimmed(
    taps: Array, max_taps: int | None, from_response: bool, tell: Callable[[str], object]
) -> Array:
    """Keep the strongest run of taps. A response's run may wrap round, as its precursors do."""
    count = taps.shape[2]
    shares = np.sum(abs(taps) ** 2, axis=1)
    shares /= shares.sum(axis=1, keepdims=True)  # so that a far user counts as much as a near one
    running = np.concatenate([[0], np.cumsum(np.tile(shares.mean(axis=0), 2))])

    def held(length: int) -> Array:
        starts = np.arange(count if from_response else count - length + 1)
        return running[starts + length] - running[starts]

    length = min(count, max_taps or count)
    if from_response:
        length = 1 + bisect_left(
            range(1, length), True, key=lambda n: held(n).max() >= 1 - NEGLIGIBLE
        )
    if length == count:
        return taps
    start = int(held(length).argmax())
    if start + length <= min(count // 2, max_taps or count):  # room to keep the timing as it is
        start, length = 0, start + length
    kept = (start + np.arange(length)) % count
    lost = np.maximum(1 - shares[:, kept].sum(axis=1), 0)
    if lost.max() > 0.5:
        raise ValueError(
            f"{length} taps would lose {lost.max():.0%} of user {lost.argmax()}'s energy; "
            "allow more with max_taps or a longer block, or check the axes."
        )
    first = start - count if start + length > count else start
    tell(
        f"Kept {length} of {count} taps, from delay {first}; "
        f"no user lost more than {100 * lost.max():.4f} % of its energy."
    )
    return taps[:, :, kept]
