"""Guess at a layout, to advise the user. A guess is never acted on."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from ..._core.models.checks import Array
from .axes import DELAYS, RESPONSES, Layout, arranged, delay_axis, spelled
from .looks import Look, look
from .taps import matching_axes

# How the usual programs order their axes. "tap" stands for taps or subcarriers.
SIONNA = "0,user,0,0,antenna,0,tap", "0,user,0,0,antenna,path,0"
CONVENTIONS = [
    *SIONNA,
    *(axes.removeprefix("0,") for axes in SIONNA),  # its ray tracer, which has no batch
    "0,0,antenna,user,0,0,tap",  # and its uplink
    "0,0,antenna,user,0,path,0",
    "user,0,antenna,tap",  # DeepMIMO
    "user,0,antenna,path",
    "user,antenna,path,0",  # QuaDRiGa
    "0,path,antenna,user",  # MATLAB's CDL and TDL
]
MAX_AXES = 8  # longer than 1; the layouts of more are too many to rank


@dataclass(frozen=True)
class Guess:
    """A layout that would load, with `users` if it has too many, and how well it fits."""

    layout: Layout
    score: float
    users: list[int] | None

    def __str__(self) -> str:
        users = f" with users={self.users}" if self.users else ""
        return f"'{spelled(self.layout)}'{users}"


class Adviser:
    """Ranks the layouts of an array by its shape and by its numbers."""

    def __init__(self, values: Array, delays: Array | None, users: list[int] | None) -> None:
        self.values, self.delays, self.users = values, delays, users
        self.paths = delays is not None
        self.long = [axis for axis, size in enumerate(values.shape) if size > 1]
        self.looks = {axis: look(values, axis) for axis in self.long}

    def guesses(self, most: int = 3) -> list[Guess]:
        """Return the likeliest layouts, best first."""
        scores = {layout: self.score(layout) for layout in self._layouts()}
        if self.delays is not None:
            shapes = self.delays.shape, self.values.shape
            scores = {key: s for key, s in scores.items() if matching_axes(*shapes, key)}
        found: list[Guess] = []
        for layout in sorted(scores, key=lambda layout: -round(scores[layout], 6))[:40]:
            if len(found) == most or (found and scores[layout] < found[0].score - 2.2):
                break
            # Swapping the axes only to get too many users makes a poor second choice.
            size = dict(zip(layout, self.values.shape, strict=True))
            crowded = not self.users and size["antenna"] < size.get("user", 1)
            if not (found and crowded and layout.index("user") > layout.index("antenna")):
                found += self._if_it_loads(layout, scores[layout])
        return found

    def advice(self, but: Layout = ()) -> str:
        """Return the likeliest layouts `but` one, as words that follow "give"."""
        guesses = [guess for guess in self.guesses() if guess.layout != but]
        if not guesses:
            return "axes that name each one: user, antenna, tap or a number to pick one entry"
        words = f"axes {' or '.join(map(str, guesses))}"
        if {delay_axis(guess.layout) for guess in guesses} >= set(RESPONSES):
            words += " (centred means that zero frequency is in the middle, and not first)"
        return words

    def _layouts(self) -> Iterator[Layout]:
        if len(self.long) > MAX_AXES:
            return
        shape, real = self.values.shape, not np.iscomplexobj(self.values)
        pairs = [axis for axis in self.long if shape[axis] == 2 and real]
        for antenna, user, delay in dict.fromkeys(permutations([*self.long, None, None], 3)):
            for parts in [None, *pairs]:
                if antenna is None or (parts is not None and parts in (antenna, user, delay)):
                    continue
                for word in self._words(delay):
                    names = {antenna: "antenna", user: "user", delay: word, parts: "complex"}
                    yield tuple(names.get(axis, 0) for axis in range(len(shape)))

    def _words(self, axis: int | None) -> tuple[str, ...]:
        if axis is None:
            return () if self.paths else ("tap",)
        if self.looks[axis].constant:  # a flat channel's response, or time: either way, one entry
            return ("path",) if self.paths else ()
        if self.paths or not self.looks[axis].response:
            return ("path",) if self.paths else ("tap",)
        if order := self.looks[axis].order:
            return (order,)
        return RESPONSES[1:] if self.values.ndim >= 6 else RESPONSES  # Sionna's is centred

    def score(self, layout: Layout) -> float:
        """Return a rough log-likelihood. Only differences mean anything."""
        shape = self.values.shape
        at = {("delay" if e in DELAYS else e): a for a, e in enumerate(layout) if a in self.long}
        antennas = shape[at["antenna"]] if "antenna" in at else 1
        total = sum(
            0.5 if layout[a] == "user" and self.users else _fit(layout[a], shape[a], seen, antennas)
            for a, seen in self.looks.items()
        )
        total -= 1.5 * ("user" not in at)
        order = [at[role] for role in ("user", "antenna", "delay", "complex") if role in at]
        total += 0.3 * (order == sorted(order)) + 0.6 * (order[-1:] == sorted(order)[-1:])
        total += 0.1 * (layout[:1] == (0,)) - 0.01 * ("centred-subcarrier" in layout)
        total -= 1e-3 * sum(rank * axis for rank, axis in enumerate(reversed(order)))  # for ties
        generic = ["tap" if entry in RESPONSES else str(entry) for entry in layout]
        return total + 1.5 * any(
            len(words) == len(shape) and all(words[a] == generic[a] for a in self.long)
            for words in (axes.split(",") for axes in CONVENTIONS)
        )

    def _if_it_loads(self, layout: Layout, score: float) -> list[Guess]:
        size = dict(zip(layout, self.values.shape, strict=True))
        crowded = not self.users and size.get("user", 1) > size["antenna"]
        try:
            rows = list(range(min(size["user"], 64))) if crowded else self.users
            values = arranged(self.values, layout, rows=rows)
        except ValueError:
            return []
        present = np.isfinite(values)
        gaps = delay_axis(layout) == "path" or (
            delay_axis(layout) in RESPONSES and (present == present[:1, :1]).all()
        )
        usable = np.where(present, values, 0).any(axis=(1, 2)) & (present.all(axis=(1, 2)) | gaps)
        if not usable.any() or (self.users and not usable.all()):
            return []
        few = np.flatnonzero(usable)[: min(size["antenna"], 4) if crowded else None].tolist()
        return [Guess(layout, score, few if crowded or not usable.all() else None)]


def _fit(entry: str | int, size: int, seen: Look, antennas: int) -> float:
    """Return how well an axis suits a name."""
    still = seen.constant or (size > 8 and seen.causal and seen.smooth > 0.85 * math.log(size))
    if still and entry in ("user", "antenna"):  # what hardly changes is more likely time
        return -4
    if entry == "antenna":  # they have even power, and come in powers of two
        usual = 0.5 * (size > 2 and math.log2(size).is_integer()) - 0.5 * (size < 4)
        return usual - (size > 64) - 3 * (size > 256) - 3 * min(max(seen.uneven - 0.1, 0), 1)
    if entry == "user":
        return -1.5 if size > antennas else 0.5 * (size < antennas) - 0.5 * (size > 16)
    if entry == "complex":
        return -2 if seen.constant else 1.5
    if entry in RESPONSES:
        return min(1.5 * seen.smooth, 3) + 0.5 * (size > 16) + (1 if seen.causal else -0.5)
    if entry == "tap" and seen.response:
        return -3
    if entry in ("tap", "path") and seen.decays:  # a shallow fall may be chance
        return 0.5 + 2.5 * seen.falling * min(4 * seen.uneven, 1)
    if entry in ("tap", "path"):
        return -0.5 if size < 10 or entry == "path" else -2
    if seen.constant:
        return 1
    return -0.3 if size > 32 and not seen.response else -1  # trials, of which one is picked
