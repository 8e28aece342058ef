"""Decide how to read a stored channel, and refuse a reading that is surely wrong."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._core.models.checks import Array
from .advice import SIONNA, Adviser
from .axes import CHANNEL, Layout, arranged, delay_axis, parsed
from .formats.variable import Variable
from .looks import look
from .notes import Notes
from .source import Source
from .taps import matching_axes

NEEDS_DELAYS = "give their delays, in seconds, and a sample_rate"


@dataclass(frozen=True, eq=False)
class Stored:
    """An array as it was stored, with what the user has said about its `delays` and `users`."""

    source: Source
    variable: Variable
    values: Array
    delays: Array | None
    users: list[int] | None

    @property
    def paths(self) -> bool:
        return self.delays is not None

    @cached_property
    def adviser(self) -> Adviser:
        return Adviser(self.values, self.delays, self.users)

    def layout(self, axes: str | None, notes: Notes) -> Layout:
        """Return the layout that `axes` names, or else the one that goes without saying."""
        if axes is None:
            return self._sionna(notes) if self.values.ndim in (6, 7) else self._plain()
        layout = parsed(axes, self.values.shape, CHANNEL, self.variable.matlab)
        if "path" in layout and not self.paths:
            raise ValueError(f"Path gains are not taps; {NEEDS_DELAYS}.")
        if self.paths and delay_axis(layout) not in ("path", None):
            raise ValueError(f"delays goes with an axis named path; give {self.adviser.advice()}.")
        return layout if delay_axis(layout) or not self.paths else (*layout, "path")

    def _refusal(self, fault: str, otherwise: str = "") -> ValueError:
        return ValueError(
            f"Shape {self.values.shape} {fault}; give {self.adviser.advice()}{otherwise}."
        )

    def _plain(self) -> Layout:
        shape = self.values.shape
        layout: Layout = ("user", "antenna", "path" if self.paths else "tap")[: len(shape)]
        usual = len(shape) == 3 and shape[0] <= shape[1]
        suspects = [2] if usual else range(len(shape))
        if name := next(filter(None, map(self.delays_beside, suspects)), None):
            raise self._gains_alone(f", perhaps delays={name!r}")
        if len(shape) not in (2, 3) or (self.paths and len(shape) == 2):
            raise self._refusal("does not say which axis is which, so name the axes")
        if len(self.users or range(shape[0])) > shape[1]:
            raise self._refusal("looks transposed, with more users than antennas")
        if len(shape) == 3 and not self.paths:
            values = arranged(self.values, layout, rows=self.users)
            if values.imag.any() and look(values).surely_response:
                raise self._refusal(
                    "is not taps: its last axis is smooth and does not decay, like a frequency "
                    "response",
                    ". If that axis is time, pick one entry of it with a number",
                )
        return layout

    def _sionna(self, notes: Notes) -> Layout:
        """Its last two axes are (time, tap), (time, subcarrier) or (path, time)."""
        shape = self.values.shape
        before, last = look(self.values, -2), look(self.values, -1)
        # Little changes from one time step to the next, so an axis of time is smooth.
        gains = not (before.response or before.constant) and (last.constant or last.response)
        name = self.delays_beside(len(shape) - 2)
        if not self.paths and (name or gains):
            raise self._gains_alone(f", perhaps delays={name!r}" if name else "")
        words = SIONNA[self.paths].split(",")[-len(shape) :]
        layout: Layout = tuple(0 if word == "0" else word for word in words)
        one_antenna = shape[-3] == 1 and max(shape[:-3]) > shape[layout.index("user")]
        if one_antenna or any(size > 1 for size, e in zip(shape, layout, strict=True) if e == 0):
            raise self._refusal("looks like Sionna's, but not like a single downlink channel")
        complex_valued = np.iscomplexobj(self.values)
        if self.paths:
            notes.say("Recognised Sionna's path gains.")
        elif last.surely_response or (last.constant and shape[-1] > 2 and complex_valued):
            notes.say("Recognised Sionna's frequency response: it is smooth and does not decay.")
            layout = (*layout[:-1], "centred-subcarrier")
        else:
            notes.say(
                "Recognised Sionna's taps. Its precursors (6 by default) are kept: "
                "users start their window that many samples before the first path."
            )
        return layout

    def _gains_alone(self, hint: str) -> ValueError:
        return ValueError(
            f"{self.variable.name!r} looks like the gains of paths, which are not taps; "
            f"{NEEDS_DELAYS}{hint}. If they are taps after all, give axes."
        )

    def delays_beside(self, axis: int) -> str | None:
        """Return the name of an array that would be the delays of paths along this axis."""
        shape = self.values.shape
        if self.paths or len(shape) < 3 or shape[axis] < 3:
            return None
        layout = tuple("path" if a == axis else 0 for a in range(len(shape)))
        for other in self.source.beside(
            self.variable,
            lambda v: (
                re.search("delay|tau|toa", v.name, re.I)
                and matching_axes(v.shape, shape, layout) is not None
            ),
        )[:4]:
            times = np.squeeze(self.source.read(other)).astype(complex)
            along = [a for a, size in enumerate(times.shape) if size == shape[axis]][-1]
            steps = np.diff(times, axis=along)
            if not np.allclose(steps, steps.flat[0], 1e-3, 0):  # evenly spaced, they label taps
                return other.name
        return None
