"""Load a channel, or any other matrix, as another program stored it.

Every channel takes one path: choose the array, name its axes, make taps, trim and scale them.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._core import Array, argument, checks, link_energy
from ..._core.models.channel import TAP_AXES
from .atomic import PathLike
from .axes import (
    MATRIX,
    RESPONSES,
    axes_argument,
    axes_text,
    complex_from_parts,
    delay_axis,
    parse_axes,
    reorder_axes,
)
from .formats.variable import Variable
from .misreads import misread_warning
from .notes import Notes, comma_list
from .source import Source
from .stored import StoredChannel
from .taps import delay_of_each_gain, from_paths, from_response, trim_taps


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
    notes, picked = Notes(report), _checked_users(users)
    if max_taps is not None:
        max_taps = checks.whole(argument("max_taps"), max_taps)
    if (delays is None) != (sample_rate is None):
        raise ValueError(
            f"Path gains need {argument('delays')} and {argument('sample_rate')}; give both."
        )
    rate = checks.number(argument("sample_rate"), 1 if delays is None else sample_rate, 1, 1e12)
    source = Source(path)
    chosen = source.choose(variable, notes, delays, imaginary)
    seconds = None if delays is None else source.real_array("delays", delays)
    stored = StoredChannel(source, chosen, _read_values(source, chosen, imaginary), seconds, picked)
    layout = stored.choose_layout(axes, notes)
    values, origin = reorder_axes(stored.values, layout, rows=picked), delay_axis(layout) or "tap"
    notes.say(chosen.note)
    notes.say(f"Read {chosen.name!r}, shape {chosen.shape}, as {axes_text(layout)}.")
    if picked:
        notes.say(f"Kept users {comma_list(picked)}.")

    if seconds is not None:
        seconds = delay_of_each_gain(seconds, chosen.shape, layout, picked, notes)
        values = from_paths(values, seconds, rate, notes)
    if origin in RESPONSES:
        values[:, :, np.isnan(values).all(axis=(0, 1))] = 0  # one more way to mark an empty one
    taps = checks.complex_array(repr(chosen.name), values, TAP_AXES)
    if silent := [picked[m] if picked else m for m in np.flatnonzero(link_energy(taps) == 0)]:
        raise ValueError(
            f"{chosen.name!r} has no signal for users [{comma_list(silent)}] (counting from 0); "
            f"name the others with {argument('users')}, or check the axes."
        )
    if origin in RESPONSES:
        taps = from_response(taps, origin == "centred-subcarrier", notes)
    taps = trim_taps(taps, max_taps, origin, notes)

    energy = link_energy(taps)
    gains = comma_list(f"{gain:z.1f}" for gain in 10 * np.log10(energy))
    scaling = "scaled to 0 dB" if normalize else "left as it is"
    notes.say(f"Mean link gain of each user: {gains} dB; {scaling}.")
    if line := misread_warning(stored, layout, stated=axes is not None):
        notes.warnings.append(line)
    notes.raise_warnings()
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
        example = axes_argument((0,) * (len(shape) - 2) + ("row", "column"))
        raise ValueError(
            f"{chosen.name!r} has shape {shape}; pick one matrix, as with {example} if its rows "
            "and columns are the last two axes."
        )
    default = ("row", "column")[2 - len(shape) :]
    layout = default if axes is None else parse_axes(axes, shape, MATRIX, chosen.matlab)
    values = reorder_axes(source.read(chosen), layout, MATRIX)
    notes.raise_warnings()
    return checks.complex_array(repr(chosen.name), values, ("rows", "columns")).copy()


def _checked_users(users: Iterable[int] | None) -> list[int] | None:
    if users is None:
        return None
    if not np.iterable(users):
        raise ValueError(f"users must list the users to keep, such as [0, 3], not {users!r}.")
    picked = [checks.whole("Each entry of users", user, 0) for user in users]
    if not picked or len(set(picked)) < len(picked):
        raise ValueError(f"{argument('users')} must name at least one user, and none twice.")
    return picked


def _read_values(source: Source, chosen: Variable, imaginary: object) -> Array:
    """Return the chosen array, with its imaginary parts if they are stored apart."""
    values = source.read(chosen)
    if imaginary is None:
        return values
    other = source.real_array("imaginary", imaginary)
    if np.iscomplexobj(values) or other.shape != values.shape or source.named(imaginary) is chosen:
        raise ValueError(
            f"{chosen.name!r} is {values.dtype} {values.shape} and {argument('imaginary')} is "
            f"{other.shape}; give two different arrays of real numbers, of one shape."
        )
    return complex_from_parts(values, other)
