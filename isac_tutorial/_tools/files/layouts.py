"""The known layouts of a channel, and the advice that lists those that fit an array."""

from collections.abc import Iterator

import numpy as np

from ..._core import Array, argument
from .axes import DELAY_WORDS, RESPONSES, Layout, axes_argument
from .profiles import SURE, PowerProfile
from .taps import matching_axes

# "delay" stands for taps, subcarriers or paths. The order of the rows means nothing.
KNOWN_LAYOUTS = {
    "user,antenna": "a flat channel",
    "antenna,user": "a flat channel, transposed",
    "antenna": "a flat channel, for one user",
    "antenna,delay": "one user",
    "delay,antenna": "one user, transposed",
    "user,antenna,delay": "the default order",
    "antenna,user,delay": "antennas first",
    "user,delay,antenna": "antennas last",
    "antenna,delay,user": "antennas first and users last",
    "delay,user,antenna": "delays first",
    "delay,antenna,user": "the default order, reversed",
    "0,user,antenna": "flat, trials first",
    "0,antenna,user": "flat and transposed, trials first",
    "user,antenna,0": "flat, trials last",
    "antenna,user,0": "flat and transposed, trials last",
    "0,user,antenna,delay": "trials first",
    "0,antenna,user,delay": "transposed, trials first",
    "user,antenna,delay,0": "trials last",
    "antenna,user,delay,0": "transposed, trials last",
    "user,0,antenna,delay": "DeepMIMO or quadriga-lib",
    "user,antenna,path,0": "QuaDRiGa, users as one array",
    "0,antenna,path,0,user": "QuaDRiGa, users joined",
    "0,path,antenna": "MATLAB CDL or TDL, for one user",
    "0,path,antenna,user": "MATLAB CDL or TDL",
    "0,path,antenna,0,user": "MATLAB CDL or TDL, users joined",
    "0,user,0,0,antenna,0,tap": "Sionna taps",
    "0,user,0,0,antenna,0,centred-subcarrier": "Sionna frequency response",
    "0,user,0,0,antenna,path,0": "Sionna paths",
    "user,0,0,antenna,0,tap": "Sionna RT taps",
    "user,0,0,antenna,0,centred-subcarrier": "Sionna RT frequency response",
    "user,0,0,antenna,path,0": "Sionna RT paths",
    "0,0,antenna,user,0,0,tap": "Sionna uplink taps",
    "0,0,antenna,user,0,0,centred-subcarrier": "Sionna uplink frequency response",
    "0,0,antenna,user,0,path,0": "Sionna uplink paths",
}
SIMULATORS = ("Sionna", "DeepMIMO or quadriga-lib", "QuaDRiGa", "MATLAB")


def simulator_of(layout: Layout) -> str | None:
    """Return the simulator that stores a channel in this layout, if any does."""
    words = ["0" if isinstance(entry, int) else entry for entry in layout if entry != "complex"]
    rows = ",".join(words), ",".join("delay" if word in DELAY_WORDS else word for word in words)
    names = [KNOWN_LAYOUTS.get(row, "Sionna" * (len(words) > 5)) for row in rows]
    return next((s for s in SIMULATORS if any(name.startswith(s) for name in names)), None)


def recipe_hint(values: Array, seconds: Array | None) -> str:
    """Return the usual slip in saving a channel that gives such arrays, if there is one."""
    gains, delays = values.shape, () if seconds is None else seconds.shape
    few_columns = len(gains) == 2 and gains[0] > 3 and 3 < gains[1] < 8 and np.isrealobj(values)
    if few_columns and not (values[:999, :2] % 1).any():
        return "If each row holds one entry, add a header such as rx,tx,tap,re,im."
    if (len(gains), len(delays)) == (4, 2) and gains[0] == delays[0] and gains[3] != delays[1]:
        return (
            "If this is DeepMIMO's, compute it in the time domain (freq_domain=False), and with "
            f"num_paths={delays[1]}. Do not cut the delays to fit."
        )
    without_time, in_parts = gains[-5::2] == delays, gains[:1] + gains[1::2] == (2, *delays)
    if len(delays) == 3 and (without_time and len(gains) in (5, 6) or in_parts and len(gains) == 7):
        return (
            "If this is Sionna RT's, save paths.cir(out_type='numpy'). Without that argument it "
            "gives real and imaginary parts apart, and paths.a lacks the carrier's phase."
        )
    return ""


def advice(values: Array, delays: Array | None, users: list[int] | None) -> str:
    """Return the known layouts that fit an array, and then how to write `axes` for any other."""
    shape, paths = values.shape, delays is not None
    words = [["path"] if paths else _delay_words(values, axis) for axis in range(len(shape))]
    lines: dict[Layout, str] = {}
    for name, row in _rows_with_these_axes(values):
        for named in _with_delay_named(row, words, paths):
            layout = tuple(entry if n > 1 else 0 for entry, n in zip(named, shape, strict=True))
            fits = delays is None or _delays_fit(delays, shape, layout)
            if fits and (arguments := _arguments(layout, shape, users)):
                if "path" in layout and not paths:
                    arguments += f" with {argument('delays')} and {argument('sample_rate')}"
                lines[layout] = f"\n  {name}: {arguments}"
    heading = {0: "No known layout fits it.", 1: "One known layout fits it:"}.get(
        len(lines), "The array is ambiguous. These known layouts fit it, in no special order:"
    )
    # Those that keep only some of the users go last.
    rows = sorted(lines.values(), key=lambda line: "users" in line.partition(":")[2])
    return (
        f"{heading}{''.join(rows)}\nTo write {argument('axes')} yourself, name each "
        "axis in order, with commas: user, antenna, tap, path, subcarrier (zero frequency first), "
        "centred-subcarrier (zero in the middle), complex, or a number from 0 to pick one entry."
    )


def _delays_fit(delays: Array, shape: tuple[int, ...], layout: Layout) -> bool:
    """Whether the delays have this layout's axes. They differ little between the antennas."""
    if delays.shape == shape and "antenna" in layout:
        return not np.ptp(delays, axis=layout.index("antenna")).max() > 0.9 * np.ptp(delays)
    return matching_axes(delays.shape, shape, layout) is not None


def _arguments(layout: Layout, shape: tuple[int, ...], users: list[int] | None) -> str | None:
    """Return the arguments that load no more users than antennas in this layout, if any do."""
    size = dict(zip(layout, shape, strict=True))
    antennas, count = size.get("antenna", 1), size.get("user", 1)
    if antennas == 1 or max(users or [0]) >= count:
        return None
    if len(users or range(count)) <= antennas:
        return axes_argument(layout)
    named = [entry for entry in layout if entry not in (0, "complex")]
    if users or named[:2] != ["user", "antenna"]:  # a data set of many users has them first
        return None
    return axes_argument(layout, list(range(min(antennas, 4))))


def _rows_with_these_axes(values: Array) -> Iterator[tuple[str, Layout]]:
    """Yield each row of the table that has as many axes as the array, with its name.

    An axis of real and imaginary parts may stand anywhere. So may axes of length 1, except in
    an array with as many axes as Sionna's, where their places tell the layouts apart.
    """
    shape, real = values.shape, not np.iscomplexobj(values)
    for parts in [*(axis for axis, size in enumerate(shape) if size == 2 and real), None]:
        every = [axis for axis in range(len(shape)) if axis != parts]
        long = [axis for axis in every if shape[axis] > 1]
        for axes in [every] if len(every) in (6, 7) else [long, every]:
            for row, name in KNOWN_LAYOUTS.items():
                if len(words := row.split(",")) == len(axes):
                    pairs = zip([*axes, parts], [*words, "complex"], strict=True)
                    at = {axis: word for axis, word in pairs if word != "0"}
                    yield name, tuple(at.get(axis, 0) for axis in range(len(shape)))


def _with_delay_named(row: Layout, words: list[list[str]], paths: bool) -> list[Layout]:
    """Return the row once for each of the `words` that its axis of delays could have."""
    for axis, entry in enumerate(row):
        if entry == "delay":
            return [(*row[:axis], word, *row[axis + 1 :]) for word in words[axis]]
        if entry in DELAY_WORDS:  # the numbers of any axis longer than 1 could be path gains
            return [row] if entry in words[axis] or (entry == "path" and words[axis]) else []
    return [] if paths else [row]


def _delay_words(values: Array, axis: int) -> list[str]:
    """Return "tap", the words for a frequency response, or both if the numbers cannot tell."""
    if values.shape[axis] == 1:
        return []
    profile = PowerProfile(values, axis)
    taps = [] if profile.score > SURE or profile.constant else ["tap"]
    return taps + [*RESPONSES] * int(profile.smooth)
