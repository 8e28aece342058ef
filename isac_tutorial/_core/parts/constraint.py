"""A constraint is a map, its adjoint and a projection."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..models.channel import complex_noise
from ..models.checks import Array
from ..models.geometry import inner
from ..models.radar import checked_pair
from .functions import UserFunctions

ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Constraint(UserFunctions):
    """The condition that `map(X)` lies in a convex set. `Problem` takes these as `constraints`.

    The default solver keeps multipliers and a penalty for each. This one keeps the waveform within
    a distance of 6 of a reference `X_0`::

        near = isac.Constraint(
            "near X_0",
            map=lambda X: X - X_0,
            adjoint=lambda W, X: W,
            project=lambda Y: Y / max(1, np.linalg.norm(Y) / 6),
        )

    Attributes:
        name: What tables and warnings call it.
        map: Takes a waveform `(antennas, T)` to an array `Y` of any shape, real or complex. It
            has to be smooth, but need not be linear.
        adjoint: Takes a `W` shaped like `Y`, and the waveform, to the gradient in `X` of
            `Re <W, map(X)>`. For a linear map that is its adjoint applied to `W`.
        project: Takes a `Y` to the nearest point of the set.
        inside: A point well within the set, or a number that stands for each of its entries. The
            solver aims at the set shrunk a little toward it, so that the condition is met strictly.
        uses_filter: Whether the map depends on the filter too. The functions are then `map(X, F)`
            and `adjoint(W, X, F)`, and the adjoint returns a pair: the gradients in `X` and in `F`.
    """

    name: str
    map: Callable[..., Array]
    adjoint: Callable[..., Any]
    project: Callable[[Array], Array]
    inside: Any = 0.0
    uses_filter: bool = False

    def __post_init__(self) -> None:
        self._check_fields("map", "adjoint", "project")
        if not isinstance(self.uses_filter, bool | np.bool_):
            raise ValueError(f"uses_filter must be True or False, not {self.uses_filter!r}.")

    def _point(self, waveform: Any, receive_filter: Any) -> tuple[Any, ...]:
        """Return the arguments that `map` takes."""
        if self.uses_filter and receive_filter is None:
            raise self._fault("map uses the filter; give receive_filter as well as waveform.")
        return (waveform, receive_filter) if self.uses_filter else (waveform,)

    def distance(self, waveform: Array, receive_filter: Array | None = None) -> float:
        """Return how far the map of a design is from the set: 0 if the constraint is met."""
        Y = self.map(*self._point(waveform, receive_filter))
        gap = float(np.linalg.norm(Y - self.project(np.array(Y))))
        return 0.0 if gap <= ROUNDING * np.linalg.norm(Y) else gap

    def check(self, waveform: ArrayLike, receive_filter: ArrayLike | None = None) -> float:
        """Test the three functions near a design, and return the gradient's relative error.

        `adjoint` is compared with finite differences of `map`, and `project` with what the nearest
        point of a set must satisfy. `Problem` runs this on each of its constraints.

        Raises:
            ValueError: If a function is wrong. The message says which.
        """
        X, F = checked_pair(waveform, waveform if receive_filter is None else receive_filter)
        point = self._point(X, None if receive_filter is None else F)
        letters = ", ".join("XF"[: len(point)])
        Y = self._array("map", self._call("map", letters, *point))

        def like_Y(rng: np.random.Generator) -> Array:
            noise = complex_noise(Y.shape, rng)
            return noise if np.iscomplexobj(Y) else noise.real

        def claim(rng: np.random.Generator) -> tuple[Callable[..., float], Sequence[Array]]:
            G = self._call("adjoint", f"W, {letters}", W := like_Y(rng), *point)
            gradients = self._pair("adjoint", G if self.uses_filter else (G, 0), X.shape)
            return lambda *moved: inner(W, self.map(*moved)), gradients

        error, rng = self._check_gradient("adjoint", claim, point), np.random.default_rng(1)
        self._check_projection([Y, *(s * abs(Y).max() * like_Y(rng) for s in (0.03, 1, 30))])
        return error

    def _check_projection(self, points: list[Array]) -> None:
        shape = points[0].shape
        try:
            inside = self.inside + np.zeros_like(points[0])
        except (TypeError, ValueError):
            inside = None
        points.append(self._array("inside", inside, shape))
        nearest = [
            self._array("project", self._call("project", "Y", np.array(Y)), shape) for Y in points
        ]
        for Y, C in zip(points, nearest, strict=True):
            slack = 1e-7 * (np.linalg.norm(Y) + np.linalg.norm(C))
            if np.linalg.norm(self.project(np.array(C)) - C) > slack:
                raise self._fault("project moves its own result; leave points of the set alone.")
            if any(np.linalg.norm(Y - C) > np.linalg.norm(Y - D) + slack for D in nearest):
                raise self._fault("project does not return the nearest point of the set; mend it.")
        for C, D in itertools.combinations(nearest, 2):
            middle, slack = (C + D) / 2, 1e-7 * (np.linalg.norm(C) + np.linalg.norm(D))
            if np.linalg.norm(self.project(np.array(middle)) - middle) > slack:
                raise self._fault(
                    "the set is not convex; move that into the map. For |y| >= r, map to |y|^2 "
                    "and clip it from below."
                )
        if np.linalg.norm(nearest[-1] - points[-1]) > 1e-7 * np.linalg.norm(nearest[-1]):
            raise self._fault("inside is not in the set; give as inside= a point well within it.")
