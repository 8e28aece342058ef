"""Check a channel that has loaded for signs that it was misread."""

from collections.abc import Iterator

import numpy as np

from ..._core import Array, argument
from .axes import RESPONSES, Layout, axes_argument, axes_text, delay_axis, reorder_axes
from .profiles import LIKELY, SURE, PowerProfile
from .stored import StoredChannel
from .taps import ask_for_delays


def misread_warning(stored: StoredChannel, layout: Layout, stated: bool) -> str | None:
    """Return a warning of the first sign, or None. `stated` says that the user gave the layout."""
    values = reorder_axes(stored.values, layout, rows=stored.users)
    name = repr(stored.variable.name)
    if not np.nan_to_num(values.imag).any():
        return f"All the values of {name} are real. {_imaginary_parts_advice(stored, layout)}"
    start = f"{name} was read as {axes_text(layout)}, but"
    if line := _real_edge(stored.values):
        return f"{start} {line} alone is real. If it holds labels, remove it."
    if sign := next(_signs_of_wrong_axes(values, delay_axis(layout), stated), None):
        return f"{start} {sign}. {stored.advice()}"
    if "tap" in layout and values.shape[2] > 1:
        if _precursors_wrap(values):
            return (
                f"{start} its power rises again at the end. "
                "If it is an inverse DFT, load the frequency response itself."
            )
        if "complex" not in layout and (other := stored.delays_in_file([layout.index("tap")])):
            return f"{start} beside it lies {other!r}. If it holds paths, {ask_for_delays(other)}."
    return None


def _signs_of_wrong_axes(values: Array, word: str | None, stated: bool) -> Iterator[str]:
    """Yield what is unlike a channel `(users, antennas, delays)` whose last axis is this `word`."""
    (users, antennas, count), last = values.shape, PowerProfile(values)
    if word == "tap" and (last.score > LIKELY or (last.constant and count > 2)):
        yield "the taps do not decay, and are alike, as in a frequency response or in trials"
    if word == "tap" and count >= 10 and last.tail > 0.6 and last.unevenness < 0.3:
        yield "the taps do not decay, as if they were separate trials"
    if word in RESPONSES and count >= 8 and not last.smooth:
        yield "it is not smooth, as a frequency response is"
    if users > antennas:
        yield "that has more users than antennas"
    # The delays may lie along another axis. Stated axes are questioned only if no taps decay.
    if word == "path" or (stated and (word != "tap" or count == 1 or last.tail < 0.6)):
        return
    first, middle = PowerProfile(values, 0), PowerProfile(values, 1)
    late_peak = last.unevenness > 0.2 and last.power.argmax() >= count / 2
    if users >= max(4, count / 2) and first.tail < 0.4 and late_peak:
        yield "the power decays along the users, and not along the taps"
    if middle.tail < 0.6 and middle.unevenness * middle.independent > 1.5:
        yield "the power decays along the antennas, as it does along taps"
    for role, profile in {"users": first, "antennas": middle}.items():
        # Rays make the antennas smooth too, but seldom as if every delay were short and positive.
        power, length = profile.transformed, len(profile.transformed)
        short = power.argmax() <= length / 8 and power[: length // 2].sum() > 0.9 * power.sum()
        if profile.score > SURE and short and length > 8 and len(profile.links) >= 8:
            yield f"the {role} look like the subcarriers of a frequency response"


def _imaginary_parts_advice(stored: StoredChannel, layout: Layout) -> str:
    """Return where the imaginary parts of an array of real values may be."""
    shape = stored.values.shape
    others = [v for v in stored.source.variables if v is not stored.variable]
    twin = next((repr(v.name) for v in others if v.shape == shape), None)
    words = (
        "If they are magnitudes, pass magnitude * np.exp(1j * phase) in their place. "
        f"If the imaginary parts are stored apart, give {argument('imaginary', twin)}."
    )
    if len(layout) == len(shape) > 0 and shape[-1] % 2 == 0 and shape[-1] > 2:
        words += (
            f" If real and imaginary parts alternate, give {axes_argument((*layout, 'complex'))}, "
            f"or for two halves {axes_argument((*layout[:-1], 'complex', layout[-1]))}."
        )
    return f"{words} One axis may hold both parts. {stored.advice()}" if 2 in shape else words


def _real_edge(values: Array) -> str | None:
    """Return the first or last row or column of a complex matrix, if it is real like labels."""
    if values.ndim == 2 and np.iscomplexobj(values):
        for role, lines in {"row": values, "column": values.T}.items():
            for index in (0, len(lines) - 1):
                line, size = lines[index], np.median(abs(lines))
                # An antenna that is the others' phase reference is real too, but of their size.
                unlike = not (line.real % 1).any() or not size / 10 < abs(line).mean() < 10 * size
                if not line.imag.any() and np.ptp(abs(line)) > 1e-9 * abs(line).max() and unlike:
                    return f"{role} {index}"
    return None


def _precursors_wrap(taps: Array) -> bool:
    """Whether a peak at the start has its precursors at the end."""
    power = np.sum(abs(taps) ** 2, axis=(0, 1))
    rising = len(power) >= 16 and power[-4] > 0 and (np.diff(power[-4:]) > 0).all()
    strong = power[-1] > max(10 * np.median(power), 1e-3 * power.max())
    return bool(rising and strong and power.argmax() < len(power) / 4)
