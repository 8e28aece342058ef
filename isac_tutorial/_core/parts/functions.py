"""A `Constraint` and a `Cost` that a user writes, and tests that say which function is wrong."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..models import Array, checked_pair, complex_noise, inner

# A real function of the arrays, and its claimed gradient in each. It may be a random one.
Claim = Callable[[np.random.Generator], tuple[Callable[..., Any], Sequence[Array]]]

TRIALS, TOLERANCE = 4, 1e-5
STEPS = (1e-6, 1e-5, 1e-4, 1e-3)  # a longer one is taken if rounding hides the shorter one's change
ROUNDING = 1e-15
INSIDE = 1e-12  # a map that is this near to its set, as a fraction of its size, is in it


class UserFunctions:
    """A name, and some functions of the user's. Each fault is reported under that name."""

    name: str

    def _check_fields(self, *functions: str) -> None:
        if not (isinstance(self.name, str) and self.name.strip() and self.name.isprintable()):
            raise ValueError(f"name must be one line of text, such as 'notch', not {self.name!r}.")
        for function in functions:
            if not callable(getattr(self, function)):
                kind = type(self).__name__
                raise ValueError(f"{function} must be a function; see help(isac.{kind}).")

    def _call(self, function: str, letters: str, *arrays: Array) -> Any:
        """Call one of the functions. `letters` names its arguments, such as "W, X"."""
        try:
            return getattr(self, function)(*arrays)
        except (TypeError, ValueError, IndexError) as error:
            shapes = " and ".join(str(array.shape) for array in arrays)
            text = f"{function}({letters}) must work on {shapes}, but: {error}"
            text += ". If it needs F, give uses_filter=True." * (letters == "X")
            raise self._fault(text) from error

    def _array(self, function: str, value: Any, shape: tuple[int, ...] | None = None) -> Array:
        """Return what a function gave, if it is finite numbers of the right shape."""
        numeric = isinstance(value, np.ndarray | np.number | float | int) and np.size(value) > 0
        if not (numeric and np.asarray(value).dtype.kind in "iufc" and np.isfinite(value).all()):
            raise self._fault(f"{function} must give an array of finite numbers, for any input.")
        if shape is not None and np.shape(value) != shape:
            raise self._fault(f"{function} gives shape {np.shape(value)}; it must give {shape}.")
        return np.asarray(value)

    def _pair(self, function: str, value: Any, shape: tuple[int, ...]) -> tuple[Array, Array]:
        """Return the gradients in `X` and in `F` that a function gave. A plain 0 means zeros."""
        stacked = isinstance(value, np.ndarray) and value.ndim == 3
        if not (isinstance(value, tuple | list) or stacked) or len(value) != 2:
            raise self._fault(f"{function} must give a pair: the gradient in X, and that in F.")
        if any(G is None for G in value):
            raise self._fault(f"{function} gives None; for a gradient that is zero, give 0.")
        in_X, in_F = (np.zeros(shape) if np.isscalar(G) and G == 0 else G for G in value)
        return self._array(function, in_X, shape), self._array(function, in_F, shape)

    def _check_gradient(self, function: str, claim: Claim, point: Sequence[Array]) -> float:
        """Compare a claim with central differences at `X` or `X, F`; return the relative error."""
        errors = []
        for index, letter in enumerate("XF"[: len(point)]):
            for step in STEPS:
                true, claimed, noise = _slopes(claim, point, index, step)
                if noise < 0.1 * TOLERANCE * np.linalg.norm(true):
                    break
            gap = max(float(np.linalg.norm(true - claimed)) - noise, 0)
            errors.append(gap and gap / float(np.linalg.norm(true) or np.linalg.norm(claimed)))
            if not errors[-1] <= TOLERANCE:
                where = f" in {letter}" * (len(point) > 1)
                raise self._fault(
                    f"{function} fails the gradient check{where}, with a relative error of "
                    f"{errors[-1]:.1e}. {_likely_cause(true, claimed)}"
                )
        return max(errors)

    def _fault(self, text: str) -> ValueError:
        return ValueError(f"In the {type(self).__name__.lower()} {self.name!r}, {text}")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r})"


def _slopes(
    claim: Claim, point: Sequence[Array], index: int, step: float
) -> tuple[Array, Array, float]:
    """Return the true and the claimed changes for random steps in one array, and their rounding."""
    rng, V, rows = np.random.default_rng(0), point[index], []
    for _ in range(TRIALS):
        value, gradients = claim(rng)
        D = step * abs(V).max() * complex_noise(V.shape, rng)
        up, down = (value(*point[:index], moved, *point[index + 1 :]) for moved in (V + D, V - D))
        rows.append([(up - down) / 2, np.vdot(gradients[index], D).real, ROUNDING * abs(up)])
    true, claimed, noise = np.transpose(rows)
    return true, claimed, float(noise.max())


def _likely_cause(true: Array, claimed: Array) -> str:
    if not true.any():
        return "The value does not change with that array, so the gradient there must be 0."
    factor = claimed @ true / (true @ true)
    if factor and np.allclose(claimed, factor * true, rtol=1e-4, atol=0):
        return f"It is {factor:.4g} times what it should be."
    return "Look for a missing conjugate or transpose, or for a term that is left out."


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
        return 0.0 if gap <= INSIDE * np.linalg.norm(Y) else gap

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


@dataclass(frozen=True, eq=False, repr=False)
class Cost(UserFunctions):
    """A smooth function that replaces the paper's objective. `Problem` takes it as `cost`.

    It may have any scale and any sign. This one sends the most energy toward 20 degrees::

        v = isac.steering(20, 8)
        energy = isac.Cost(
            "minus the energy",
            value=lambda X, F: -np.linalg.norm(v @ X) ** 2,
            gradient=lambda X, F: (-2 * np.outer(v.conj(), v @ X), 0),
        )

    Attributes:
        name: What tables and warnings call it.
        value: Takes a waveform `X` and a filter `F`, both `(antennas, T)`, to one real number.
        gradient: Takes them to the pair `(G_X, G_F)`, such that a small change of the value is
            `Re <G_X, dX> + Re <G_F, dF>`. So the gradient of `||X||^2` is `2 X`. For an array that
            the value ignores, give zeros or 0.
    """

    name: str
    value: Callable[[Array, Array], Any]
    gradient: Callable[[Array, Array], Any]

    def __post_init__(self) -> None:
        self._check_fields("value", "gradient")

    def check(self, waveform: ArrayLike, receive_filter: ArrayLike) -> float:
        """Compare `gradient` with finite differences of `value`, and return the relative error.

        `Problem` runs this on its cost.

        Raises:
            ValueError: If a function is wrong. The message says which.
        """
        X, F = checked_pair(waveform, receive_filter)
        value = self._call("value", "X, F", X, F)
        if not (np.ndim(value) == 0 and np.asarray(value).dtype.kind in "iuf"):
            raise self._fault("value must give one real number; sum an array, and take .real.")
        if not math.isfinite(value):
            raise self._fault(f"value gives {value}; it must be finite for any X and F.")
        gradients = self._pair("gradient", self._call("gradient", "X, F", X, F), X.shape)
        return self._check_gradient("gradient", lambda _: (self.value, gradients), (X, F))
