"""Take a second look at a channel that has loaded, for signs that it was misread."""

from collections.abc import Iterator

import numpy as np

from ..._core.models.checks import Array
from .axes import RESPONSES, Layout, arranged, delay_axis, spelled
from .layout import NEEDS_DELAYS, Stored
from .looks import look

# By how much another layout has to outscore the default, or a stated one, to be worth a warning.
CLEARLY = {False: 1.5, True: 4.0}


def doubt(stored: Stored, layout: Layout, stated: bool) -> str | None:
    """Return the first thing that speaks against a layout, `stated` or not, with its cure."""
    values, name = arranged(stored.values, layout, rows=stored.users), repr(stored.variable.name)
    if not np.nan_to_num(values.imag).any():
        return f"All the values of {name} are real. {_imaginary_parts(stored, layout)}"
    for fault, cure in _faults(stored, layout, values, CLEARLY[stated]):
        cure = cure or f"If that is wrong, give {stored.adviser.advice(but=layout)}"
        return f"{name} was read as {spelled(layout)}, but {fault}. {cure}."
    return None


def _imaginary_parts(stored: Stored, layout: Layout) -> str:
    values = stored.values
    if values.size > 8 and not (values.real < 0).any():
        return "If they are magnitudes, pass magnitude * np.exp(1j * phase) in their place."
    for twin in stored.source.beside(stored.variable, lambda v: v.shape == values.shape):
        return f"If {twin.name!r} is their imaginary part, give imaginary={twin.name!r}."
    for guess in stored.adviser.guesses():
        if "complex" in guess.layout and guess.layout != layout:
            return f"If one axis holds real and imaginary parts, give axes {guess}."
    apart = "If the imaginary parts are stored apart, give imaginary."
    if len(layout) != values.ndim or not layout or values.shape[-1] % 2:
        return apart
    return (
        f"If real and imaginary parts alternate, give axes '{spelled((*layout, 'complex'))}', "
        f"or for two halves '{spelled((*layout[:-1], 'complex', layout[-1]))}'. {apart}"
    )


def _faults(
    stored: Stored, layout: Layout, values: Array, margin: float
) -> Iterator[tuple[str, str | None]]:
    """Yield each fault and its cure. Where there is none, the cure is another layout."""
    (users, antennas, count), origin, seen = values.shape, delay_axis(layout), look(values)
    if stored.values.ndim == 2 and np.iscomplexobj(stored.values):
        for role, lines in {"row": stored.values, "column": stored.values.T}.items():
            for index in (0, len(lines) - 1):
                line = lines[index]
                if not line.imag.any() and np.ptp(abs(line)) > 1e-9 * abs(line).max():
                    yield f"{role} {index} alone is real", "If it holds labels, remove it"
    if origin == "tap" and count > 1:
        if count >= 16 and _wraps(values):
            yield (
                "its power rises again at the end",
                "If it is an inverse DFT, load the frequency response itself",
            )
        if seen.response:
            yield "the taps are smooth and do not decay, like a frequency response", None
        if seen.constant and count > 2:
            yield "the taps are all equal, like the response of a flat channel", None
        if count >= 10 and seen.late > 0.6 and seen.uneven < 0.3:
            yield "the taps do not decay, as if they were separate trials", None
        if "complex" not in layout and (name := stored.delays_beside(layout.index("tap"))):
            yield f"beside it lies {name!r}", f"If these are the gains of paths, {NEEDS_DELAYS}"
    if origin in RESPONSES and count >= 8 and seen.smooth < 0.1:
        yield "it is not smooth, as a frequency response is", None
    if origin in RESPONSES and seen.order not in (origin, None):
        yield "the edge of its band is where zero frequency should be", None
    if users > antennas:
        yield "that has more users than antennas", "Check the axes, or pick fewer with users"
    if len(layout) == stored.values.ndim:
        for best in stored.adviser.guesses(1):
            if delay_axis(best.layout) and best.score > stored.adviser.score(layout) + margin:
                yield "another order fits its numbers better", None


def _wraps(taps: Array) -> bool:
    """Whether a peak at the start has its precursors at the end."""
    power = np.sum(abs(taps) ** 2, axis=(0, 1))
    rising = power[-4] > 0 and (np.diff(power[-4:]) > 0).all()
    strong = power[-1] > max(10 * np.median(power), 1e-3 * power.max())
    return bool(rising and strong and power.argmax() < len(power) / 4)
