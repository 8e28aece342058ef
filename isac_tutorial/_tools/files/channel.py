"""Load a channel, or any other matrix, as another program stored it.

Every channel takes one path: choose the array, name its axes, make taps, trim and scale them.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._core import Array, argument, checks, link_energy
from ..._core.models.array import AntennaArray, array_of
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
from .layouts import recipe_hint, simulator_of
from .misreads import misread_warning
from .notes import Notes, comma_list
from .source import Source
from .stored import StoredChannel
from .taps import delay_of_each_gain, from_paths, from_response
from .trim import trim_taps, usual_cut_db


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
    roll_off: float | None = None,
    cut_db: float | None = None,
    array: AntennaArray | None = None,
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
        normalize: Scale each user to unit mean link energy, and report the gains. A margin or an
            SNR then applies after that scaling, as if the noise were as weak as the user.
        max_taps: Keep only the strongest run of this many taps.
        report: Is told, line by line, what was read, trimmed and scaled. None is silent.
        roll_off: Sample paths with this raised cosine, in place of a sinc. Give `Problem` the same.
            Taps and a frequency response are taken to include the pulses already.
        cut_db: The share of a user's energy that paths or a response may lose when their taps are
            cut short. It acts as a channel error, so keep it 20 dB under the noise. None is -50
            for paths with a `roll_off`, and otherwise -20.
        array: The `AntennaArray` that you will give to `Problem`, to check its size.

    Warns:
        InputWarning: If the numbers do not look like what they were read as, or if they have a
            simulator's layout and there is no `array`.
    """
    notes = Notes(report)
    max_taps = None if max_taps is None else checks.whole("max_taps", max_taps)
    whole, origin, _ = read_channel(
        path, variable, axes, notes, delays, sample_rate, imaginary, users, roll_off, array
    )
    if cut_db is None:
        cut_db = usual_cut_db(origin, roll_off)
    cut_db = checks.number("cut_db", cut_db, -300, -3)
    whole, run = trim_taps(whole, origin, max_taps, cut_db, notes)
    scale = report_gains(taps := whole[:, :, run], normalize, notes)
    notes.raise_warnings()
    return taps / scale


def read_channel(
    path: Any,
    variable: str | None,
    axes: str | None,
    notes: Notes,
    delays: Any,
    sample_rate: float | None,
    imaginary: Any,
    users: Iterable[int] | None,
    roll_off: float | None,
    array: AntennaArray | None,
) -> tuple[Array, str, str | None]:
    """Return every tap, what the taps were made from, and the simulator that has this layout."""
    picked = _checked_users(users)
    roll_off = checks.number("roll_off", 0 if roll_off is None else roll_off, 0, 1)
    if (delays is None) != (sample_rate is None):
        raise ValueError(
            f"Path gains need {argument('delays')} and {argument('sample_rate')}; give both."
        )
    rate = checks.number(argument("sample_rate"), 1 if delays is None else sample_rate, 1, 1e12)
    source = Source(path)
    chosen = source.choose(variable, notes, delays, imaginary)
    seconds = None if delays is None else source.real_array("delays", delays, notes)
    values = _read_values(source, chosen, imaginary, notes)
    stored = StoredChannel(source, chosen, values, seconds, picked)
    hint = recipe_hint(values, seconds)
    try:
        layout = stored.choose_layout(axes, notes)
        if seconds is not None:
            seconds, matched = delay_of_each_gain(seconds, chosen.shape, layout, picked)
    except ValueError as error:
        raise ValueError(f"{error}\n{hint}".strip()) from None
    if hint and ("complex" not in layout or len(layout) == 6):  # paths.a is wrong in any form
        notes.warnings.append(hint)
    values, origin = reorder_axes(stored.values, layout, rows=picked), delay_axis(layout) or "tap"
    notes.say(f"Read {chosen.name!r}, shape {chosen.shape}, as {axes_text(layout)}.")
    if picked:
        notes.say(
            f"Kept users {comma_list(picked)}; below they are {comma_list(range(len(picked)))}."
        )

    if seconds is not None:
        notes.say(matched)
        values = from_paths(values, seconds, rate, roll_off, notes)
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
    if line := misread_warning(stored, layout, stated=bool(axes or chosen.axes)):
        notes.warnings.append(line)
    simulator = simulator_of(layout)
    if array is not None:
        array_of(array, taps.shape[1])
    elif simulator and taps.shape[1] > 1:
        notes.warnings.append(ask_for_array(taps.shape[1], simulator))
    return taps, origin, simulator


def ask_for_array(antennas: int, simulator: str | None) -> str:
    """Return the warning that the array is assumed, with the words that would name it."""
    line, paper, panel = (f"--array {form}" for form in ("line:{}:+y", "line:{}:-y", "panel:2x4"))
    if argument("array") == "array":
        line, paper = (f"array=isac.AntennaArray.line({{}}, order='{way}y')" for way in "+-")
        line, panel = f"{line}, here and to Problem", "AntennaArray.panel(2, 4)"
    cause = (
        f"The layout is from {simulator}, which numbers" if simulator else "Most simulators number"
    )
    return (
        f"No array is named, so the antennas are assumed to be the paper's line, numbered toward "
        f"-y. {cause} a line toward +y, and a beam asked at 30 degrees then lands at -30. For such "
        f"a line give {line.format(antennas)}. For the paper's give {paper.format(antennas)}, "
        f'and for a panel, such as {panel}, see the page "File formats and limits".'
    )


def report_gains(taps: Array, normalize: bool, notes: Notes) -> Array:
    """Report each user's gain, and return what to divide the taps by."""
    energy = link_energy(taps)
    gains = comma_list(f"{gain:z.1f}" for gain in 10 * np.log10(energy))
    scaling = "each scaled to 0 dB" if normalize else "left as it is"
    notes.say(f"Mean link gain of each user: {gains} dB; {scaling}.")
    return np.sqrt(energy)[:, None, None] if normalize else np.ones(1)


def load_matrix(
    path: PathLike | ArrayLike | Mapping[str, Any],
    variable: str | None = None,
    axes: str | None = None,
    *,
    report: Callable[[str], object] | None = print,
) -> Array:
    """Return symbols, a desired response or any matrix from whatever `load_channel` reads.

    `axes` names the stored axes "row", "column" and "complex", or picks one entry by its number:
    "row,column,2" is the third matrix of a stack. `report` is told of anything in the file that
    was left out, such as a heading.
    """
    source, notes = Source(path), Notes(report)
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


def _read_values(source: Source, chosen: Variable, imaginary: object, notes: Notes) -> Array:
    """Return the chosen array, with its imaginary parts if they are stored apart."""
    values = source.read(chosen)
    if imaginary is None:
        return values
    other = source.real_array("imaginary", imaginary, notes)
    if np.iscomplexobj(values) or other.shape != values.shape or source.named(imaginary) is chosen:
        raise ValueError(
            f"{chosen.name!r} is {values.dtype} {values.shape} and {argument('imaginary')} is "
            f"{other.shape}; give two different arrays of real numbers, of one shape."
        )
    return complex_from_parts(values, other)
