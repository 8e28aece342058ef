"""Load a channel, or any other matrix, as another program stored it.

Every channel takes one path: choose the array, name its axes, make taps, trim and scale them.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._core.models import checks
from ..._core.models.channel import TAP_AXES, link_energy
from ..._core.models.checks import Array
from .atomic import PathLike
from .axes import MATRIX, RESPONSES, arranged, delay_axis, joined, parsed, spelled
from .doubts import doubt
from .formats.variable import Variable
from .layout import Stored
from .notes import Notes, listed
from .source import Source
from .taps import arranged_delays, from_paths, from_response
from .trimming import trimmed


def load_channel(
    path: PathLike | ArrayLike | Mapping[str, Any],
    variable: str | None = None,
    axes: str | None = None,
    *,
    delays: PathLike | ArrayLike | None = None,
    sample_rate: float | None = None,
    imaginary: PathLike | ArrayLike | None = None,
    users: Iterable[int] | None = None,
    normalize: bool = True,
    max_taps: int | None = None,
    report: Callable[[str], object] | None = print,
) -> Array:
    """Return the taps `(users, antennas, delays)` of a channel in a file or in memory.

    Args:
        path: A NumPy, MATLAB, Octave, HDF5 or text file; or an array, or a dict of arrays.
        variable: Which array, if there are several: "H", "results.H", "H_total{2}", "group/H".
        axes: The stored axes as the program that wrote them shows them, with a number (from 0)
            where one entry is to be picked: "antenna,user", "user,antenna,0". The default is
            "user,antenna,tap". In place of "tap" there may be "subcarrier" (zero frequency first),
            "centred-subcarrier" or "path". "complex" is an axis of real and imaginary parts.
        delays: The delay of each path in seconds: a variable's name, another file or an array.
        sample_rate: The rate in Hz at which you will send. It turns paths into taps.
        imaginary: The imaginary parts, if they are stored apart; given as `delays` is.
        users: Which users to keep, counting from 0.
        normalize: Scale each user to unit mean link energy, as power control would.
        max_taps: Keep only the strongest run of this many taps. Without it, paths and frequency
            responses keep the run that holds 99 % of the energy, or all of it if the taps end.
        report: Is told, line by line, what was read, trimmed and scaled. None is silent.

    Warns:
        InputWarning: If the numbers do not look like what they were read as.
    """
    notes, picked = Notes(report), _picked(users)
    if max_taps is not None:
        max_taps = checks.whole("max_taps", max_taps)
    if (delays is None) != (sample_rate is None):
        raise ValueError(
            "Path gains need both their delays and a sample_rate; give both or neither."
        )
    rate = 1.0 if sample_rate is None else checks.number("sample_rate", sample_rate, 1, 1e12)
    source = Source(path)
    chosen = source.choose(variable, notes, delays, imaginary)
    seconds = None if delays is None else source.companion("delays", delays)
    stored = Stored(source, chosen, _values(source, chosen, imaginary), seconds, picked)
    layout = stored.layout(axes, notes)
    values, origin = arranged(stored.values, layout, rows=picked), delay_axis(layout) or "tap"
    notes.say(chosen.note)
    notes.say(f"Read {chosen.name!r}, shape {chosen.shape}, as {spelled(layout)}.")
    if picked:
        notes.say(f"Kept users {listed(picked)}.")

    if seconds is not None:
        seconds = arranged_delays(seconds, chosen.shape, layout, picked, notes)
        values = from_paths(values, seconds, rate, notes)
    if origin in RESPONSES:
        values[:, :, np.isnan(values).all(axis=(0, 1))] = 0  # one more way to mark an empty one
    taps = checks.complex_array(repr(chosen.name), values, TAP_AXES)
    if silent := [picked[m] if picked else m for m in np.flatnonzero(link_energy(taps) == 0)]:
        raise ValueError(
            f"{chosen.name!r} has no signal for users [{listed(silent)}] (counting from 0); "
            "name the others with users, or check the axes."
        )
    if origin in RESPONSES:
        taps = from_response(taps, origin == "centred-subcarrier", notes)
    taps = trimmed(taps, max_taps, origin, notes)

    energy = link_energy(taps)
    notes.say(
        f"Mean link gain of each user: {listed(f'{gain:z.1f}' for gain in 10 * np.log10(energy))} "
        f"dB; {'scaled to 0 dB' if normalize else 'left as it is'}."
    )
    if line := doubt(stored, layout, stated=axes is not None):
        notes.doubt(line)
    notes.warn()
    return taps / np.sqrt(energy)[:, None, None] if normalize else taps.copy()


def load_matrix(
    path: PathLike | ArrayLike | Mapping[str, Any],
    variable: str | None = None,
    axes: str | None = None,
) -> Array:
    """Return symbols, a desired response or any matrix from whatever `load_channel` reads.

    `axes` names the stored axes "row", "column" and "complex", or picks one entry by its number:
    "row,column,2" is the third matrix of a stack.
    """
    source, notes = Source(path), Notes(None)
    chosen = source.choose(variable, notes)
    shape = chosen.shape
    if axes is None and len(shape) > 2:
        likely = sorted(range(len(shape)), key=lambda a: (shape.count(shape[a]) > 1, shape[a]))
        names = dict(zip(sorted(likely[-2:]), ("row", "column"), strict=True))
        example = spelled(tuple(names.get(axis, 0) for axis in range(len(shape))))
        raise ValueError(
            f"{chosen.name!r} has shape {shape}; pick one matrix with axes, such as '{example}'."
        )
    default = ("row", "column")[2 - len(shape) :]
    layout = default if axes is None else parsed(axes, shape, MATRIX, chosen.matlab)
    values = arranged(source.read(chosen), layout, MATRIX)
    notes.warn()
    return checks.complex_array(repr(chosen.name), values, ("rows", "columns")).copy()


def _picked(users: Iterable[int] | None) -> list[int] | None:
    if users is None:
        return None
    if not np.iterable(users):
        raise ValueError(f"users must list the users to keep, such as [0, 3], not {users!r}.")
    picked = [checks.whole("Each entry of users", user, 0) for user in users]
    if not picked or len(set(picked)) < len(picked):
        raise ValueError("users must name at least one user, and none twice.")
    return picked


def _values(source: Source, chosen: Variable, imaginary: object) -> Array:
    values = source.read(chosen)
    if imaginary is None:
        return values
    other = source.companion("imaginary", imaginary)
    if np.iscomplexobj(values) or other.shape != values.shape or source.named(imaginary) is chosen:
        raise ValueError(
            f"{chosen.name!r} is {values.dtype} {values.shape} and imaginary is {other.shape}; "
            "give two different arrays of real numbers, of one shape."
        )
    return joined(values, other)
