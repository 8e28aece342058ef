"""A constraint is a map, its adjoint and a projection."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..models import checks
from ..models.channel import complex_noise
from ..models.checks import Array

ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Constraint:
    """The demand that `map(X)` lie in a convex set. `Problem` takes these as `constraints`.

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
            solver aims at the set shrunk a little toward it, so that the demand is met strictly.
    """

    name: str
    map: Callable[[Array], Array]
    adjoint: Callable[[Array, Array], Array]
    project: Callable[[Array], Array]
    inside: Any = 0.0

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and self.name.strip() and self.name.isprintable()):
            raise ValueError(f"name must be one line of text, such as 'notch', not {self.name!r}.")
        for part in ("map", "adjoint", "project"):
            if not callable(getattr(self, part)):
                raise ValueError(f"{part} must be a function; see help(isac.Constraint).")

    def distance(self, waveform: Array) -> float:
        """Return how far `map(waveform)` is from the set: 0 if the demand is met."""
        Y = self.map(waveform)
        gap = float(np.linalg.norm(Y - self.project(np.array(Y))))
        return 0.0 if gap <= ROUNDING * np.linalg.norm(Y) else gap

    def check(self, waveform: ArrayLike) -> float:
        """Test the parts near a waveform, and return the gradient's relative error.

        `adjoint` is compared with finite differences of `map`, and `project` with what the nearest
        point of a set must satisfy. `Problem` runs this on each of its constraints.

        Raises:
            ValueError: If a part is wrong. The message says which.
        """
        X = checks.complex_array("waveform", waveform, ("antennas", "T"))
        rng, Y = np.random.default_rng(0), self._call("map", None, X)

        def like_Y() -> Array:
            noise = complex_noise(Y.shape, rng)
            return noise if np.iscomplexobj(Y) else noise.real

        pairs = []
        for _ in range(4):
            W, D = like_Y(), 1e-6 * abs(X).max() * complex_noise(X.shape, rng)
            G = self._call("adjoint", X.shape, W, X)
            slope = np.vdot(W, self.map(X + D) - self.map(X - D)).real / 2
            pairs.append((slope, np.vdot(G, D).real))
        true, claimed = np.transpose(pairs)
        error = float(np.linalg.norm(true - claimed) / (np.linalg.norm(true) or 1e-300))
        if error > 1e-5:
            factor = claimed @ true / (true @ true or 1)
            scaled = factor and np.allclose(claimed, factor * true, rtol=1e-4, atol=0)
            cause = (
                f"It is {factor:.4g} times what it should be."
                if scaled
                else "Undo the map's steps in reverse order, and conjugate every factor."
            )
            raise self._fault(f"adjoint fails the gradient check, by {error:.1e}. {cause}")
        self._check_projection([Y, *(s * abs(Y).max() * like_Y() for s in (0.03, 1, 30))])
        return error

    def _check_projection(self, points: list[Array]) -> None:
        shape = points[0].shape
        try:
            inside = self.inside + np.zeros_like(points[0])
        except (TypeError, ValueError):
            inside = None
        points.append(self._result("inside", inside, shape))
        nearest = [self._call("project", shape, np.array(Y)) for Y in points]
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

    def _call(self, part: str, shape: tuple[int, ...] | None, *arrays: Array) -> Array:
        try:
            value = getattr(self, part)(*arrays)
        except (TypeError, ValueError, IndexError) as error:
            names = {"map": "X", "adjoint": "W, X", "project": "Y"}[part]
            shapes = " and ".join(str(array.shape) for array in arrays)
            raise self._fault(f"{part}({names}) must work on {shapes}, but: {error}") from error
        return self._result(part, value, shape)

    def _result(self, part: str, value: Any, shape: tuple[int, ...] | None = None) -> Array:
        numeric = isinstance(value, np.ndarray | np.number | float) and np.size(value) > 0
        if not (numeric and np.asarray(value).dtype.kind in "iufc" and np.isfinite(value).all()):
            raise self._fault(f"{part} must give a non-empty NumPy array of finite numbers.")
        if shape is not None and np.shape(value) != shape:
            raise self._fault(f"{part} gives shape {np.shape(value)}; it must give {shape}.")
        return np.asarray(value)

    def _fault(self, text: str) -> ValueError:
        return ValueError(f"In the constraint {self.name!r}, {text}")

    def __repr__(self) -> str:
        return f"Constraint({self.name!r})"
