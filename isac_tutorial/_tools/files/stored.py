"""Decide how to read a stored channel, and refuse a reading that is surely wrong."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..._core import Array, argument
from .axes import CHANNEL, Layout, axes_argument, delay_axis, parse_axes, reorder_axes
from .formats.variable import Variable
from .layouts import advice
from .notes import Notes
from .profiles import SURE, PowerProfile
from .source import Source
from .taps import ask_for_delays, matching_axes

SAME_DELAY = 2e-9  # in seconds; a wave crosses an array in less


@dataclass(frozen=True, eq=False)
class StoredChannel:
    """An array as it was stored, with what the user has said about its `delays` and `users`."""

    source: Source
    variable: Variable
    values: Array
    delays: Array | None
    users: list[int] | None

    def choose_layout(self, axes: str | None, notes: Notes) -> Layout:
        """Return the layout that `axes` names, or else the default for this number of axes."""
        shape, paths = self.values.shape, self.delays is not None
        if (axes := axes or self._axes_of_header()) is None:
            return self._sionna_layout(notes) if len(shape) in (6, 7) else self._plain_layout()
        layout = parse_axes(axes, shape, CHANNEL, self.variable.matlab)
        if "path" in layout and not paths:
            beside = self.delays_in_file(range(len(shape)))
            raise ValueError(f"Path gains are not taps; {ask_for_delays(beside)}.")
        if paths and delay_axis(layout) not in ("path", None):
            raise self._refusal(f"with {argument('delays')} needs an axis named path")
        return layout if delay_axis(layout) or not paths else (*layout, "path")

    def advice(self) -> str:
        """Return the known layouts that fit, and how to write any other."""
        return advice(self.values, self.delays, self.users)

    def delays_in_file(self, axes: Iterable[int]) -> str | None:
        """Return the name of an array that would be the delays of paths along one of these axes."""
        shape = self.values.shape
        named = [v for v in self.source.variables if re.search("delay|tau|toa", v.name, re.I)]
        if self.delays is not None or len(shape) < 3:
            return None
        for axis in (axis for axis in axes if shape[axis] > 2):
            layout = tuple("path" if a == axis else 0 for a in range(len(shape)))
            fits = [
                v for v in named if v is not self.variable and matching_axes(v.shape, shape, layout)
            ]
            for other in fits[:4]:
                times = np.squeeze(self.source.read(other)).astype(complex)
                along = [a for a, size in enumerate(times.shape) if size == shape[axis]][-1]
                steps = np.diff(times, axis=along)
                if not np.allclose(steps, steps.flat[0], 1e-3, 0):  # evenly spaced, they label taps
                    return other.name
        return None

    def _axes_of_header(self) -> str | None:
        """Return the axes that a table's header names, unless it leaves a choice."""
        words = self.variable.axes.split(",")
        long = [word for word, size in zip(words, self.values.shape, strict=False) if size > 1]
        if {"0", "subcarrier"} & {*long}:
            raise ValueError(
                f"The table is ambiguous; give {axes_argument(tuple(words))}. There, 0 picks the "
                "first time, trial or receive antenna, and subcarrier must be centred-subcarrier "
                "if zero frequency is in the middle."
            )
        return self.variable.axes or None

    def _refusal(self, fault: str) -> ValueError:
        return ValueError(f"Shape {self.values.shape} {fault}. {self.advice()}")

    def _refuse_path_gains(self, axes: Iterable[int]) -> None:
        """Refuse the array if the file also holds delays for one of these axes."""
        if name := self.delays_in_file(axes):
            raise ValueError(
                f"{self.variable.name!r} looks like the gains of paths, which are not taps; "
                f"{ask_for_delays(name)}. If they are taps after all, give {argument('axes')}."
            )

    def _plain_layout(self) -> Layout:
        """Return user, antenna and then tap or path, unless the shape or the numbers forbid it."""
        shape, paths = self.values.shape, self.delays is not None
        layout: Layout = ("user", "antenna", "path" if paths else "tap")[: len(shape)]
        usual = len(shape) == 3 and shape[0] <= shape[1]
        twins = sum(v.shape == shape for v in self.source.variables) > 1
        usual = usual and not (shape[2] == 1 and twins)  # as in quadriga-lib's HDF5, paths first
        self._refuse_path_gains([2] if usual else range(len(shape)))
        if len(shape) not in (2, 3) or (paths and len(shape) == 2):
            raise self._refusal("does not say which axis is which, so name the axes")
        if len(self.users or range(shape[0])) > shape[1]:
            raise self._refusal("looks transposed, with more users than antennas")
        if self.delays is not None and self.delays.shape == shape and shape[2] == 1:
            if np.ptp(self.delays[:, 0]) > SAME_DELAY:
                raise self._refusal(
                    "has delays that differ along its first axis, so that axis may hold paths, as "
                    "in quadriga-lib's HDF5, or users with one path each"
                )
        elif len(shape) == 3 and not paths:
            values = reorder_axes(self.values, layout, rows=self.users)
            if values.imag.any() and PowerProfile(values).score > SURE:
                raise self._refusal(
                    "is not taps, since its last axis does not decay. That axis may be a "
                    "frequency response, or trials"
                )
        return layout

    def _sionna_layout(self, notes: Notes) -> Layout:
        """Return the layout of Sionna's taps, response or paths, if there is only one channel."""
        shape, paths = self.values.shape, self.delays is not None
        self._refuse_path_gains([len(shape) - 2])
        ending: Layout = ("path", 0) if paths else (0, "tap")  # the 0 picks a time step
        layout = (0, "user", 0, 0, "antenna", *ending)[-len(shape) :]
        one_antenna = shape[-3] == 1 and max(shape[:-3]) > shape[layout.index("user")]
        if one_antenna or any(size > 1 for size, e in zip(shape, layout, strict=True) if e == 0):
            kind = "paths" if paths else "taps or subcarriers"
            raise self._refusal(f"looks like Sionna's, but not like one downlink channel of {kind}")
        last = PowerProfile(self.values)
        if paths:
            notes.say("Recognised Sionna's path gains.")
        elif last.score > SURE or (
            last.constant and shape[-1] > 2 and np.iscomplexobj(self.values)
        ):
            notes.say("Recognised Sionna's frequency response: it is smooth and does not decay.")
            layout = (*layout[:-1], "centred-subcarrier")
        else:
            notes.say(
                "Recognised Sionna's taps. Its precursors (6 by default) are kept: "
                "users start their window that many samples before the first path."
            )
        return layout
