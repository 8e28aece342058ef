"""Test the functions that a user gives in a `Cost` or a `Constraint`, and say which is wrong."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..models.channel import complex_noise
from ..models.checks import Array

# A real function of the arrays, and its claimed gradient in each. It may be a random one.
Claim = Callable[[np.random.Generator], tuple[Callable[..., Any], Sequence[Array]]]

TRIALS, TOLERANCE = 4, 1e-5
STEPS = (1e-6, 1e-5, 1e-4, 1e-3)  # a longer one is taken if rounding hides the shorter one's change
ROUNDING = 1e-15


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
            raise self._fault(text) from error

    def _array(self, function: str, value: Any, shape: tuple[int, ...] | None = None) -> Array:
        """Return what a function gave, if it is finite numbers of the right shape."""
        numeric = isinstance(value, np.ndarray | np.number | float | int) and np.size(value) > 0
        if not (numeric and np.asarray(value).dtype.kind in "iufc" and np.isfinite(value).all()):
            raise self._fault(f"{function} must give a non-empty NumPy array of finite numbers.")
        if shape is not None and np.shape(value) != shape:
            raise self._fault(f"{function} gives shape {np.shape(value)}; it must give {shape}.")
        return np.asarray(value)

    def _pair(self, function: str, value: Any, shape: tuple[int, ...]) -> tuple[Array, Array]:
        """Return the gradients in `X` and in `F` that a function gave. A plain 0 means zeros."""
        if not isinstance(value, tuple | list | np.ndarray) or np.shape(value[:0]) == (0, shape[1]):
            value = [value]
        if len(value) != 2:
            raise self._fault(f"{function} must give a pair: the gradient in X, and that in F.")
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
                    f"{function} fails the gradient check{where}, by {errors[-1]:.1e}. "
                    f"{_likely_cause(true, claimed)}"
                )
        return max(errors)

    def _fault(self, text: str) -> ValueError:
        kind = "cost" if hasattr(self, "gradient") else "constraint"
        return ValueError(f"In the {kind} {self.name!r}, {text}")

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
    return "Undo the map's steps in reverse order, and conjugate every factor."
