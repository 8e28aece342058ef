"""The parts that a user's own `Cost` and `Constraint` become."""

from functools import cached_property
from typing import Any

import numpy as np

from ..models import Array, inner
from .functions import Constraint, Cost
from .metrics import Metrics
from .paper import PaperCost
from .part import ConstraintPart, Row


class OwnCost(PaperCost):
    """A `Cost` that the user wrote. The paper's two terms then have no weight."""

    weights = (0.0, 0.0)
    replaces_rows = ("Objective",)

    @property
    def uses_filter(self) -> bool:
        return True

    def check(self) -> None:
        if not isinstance(self.value, Cost):
            raise ValueError("cost must be a Cost(name, value, gradient), or None for the paper's.")
        if not isinstance(self.value, SavedCost):
            self.value.check(*self.random_pair(0))

    def value_at(self, X: Array, F: Array) -> float:
        return float(self.value.value(X, F))

    def gradient_at(self, X: Array, F: Array) -> tuple[Array, Array]:
        in_X, in_F = self.value.gradient(X, F)
        return in_X + np.zeros_like(X), in_F + np.zeros_like(F)

    @cached_property
    def typical_gradient(self) -> tuple[float, float]:
        """The median over a few random points, since a cost can be very steep at one of them."""
        pairs = [self.gradient_at(*self.random_pair(seed)) for seed in range(5)]
        in_X, in_F = np.median([[inner(G, G) for G in pair] for pair in pairs], axis=0)
        return float(in_X), float(in_F)

    @property
    def scale(self) -> float:
        p, (in_X, in_F) = self.problem, self.typical_gradient
        size = (in_X * p.waveform_power + in_F * p.filter_power) ** 0.5
        return size * p.antennas / (p.waveform_power * p.filter_power)

    def rows(self, m: Metrics) -> list[Row]:
        saved = ", as saved; the file has no functions" * isinstance(self.value, SavedCost)
        return [(f"Cost: {self.value.name}", f"{m.objective:.4g}{saved}")]

    def saved(self) -> dict[str, Any]:
        return super().saved() | {"cost": self.value.name}

    def not_saved(self) -> str:
        return "" if isinstance(self.value, SavedCost) else repr(self.value)


class OwnConstraint(ConstraintPart):
    """A `Constraint` that the user wrote."""

    def __post_init__(self) -> None:
        self.name = self.value.name

    def make_form(self) -> Constraint:
        return self.value

    def advice(self, m: Metrics) -> str:
        return f"It misses the constraint {self.name!r} by {self.shortfall(m):.3g}: widen its set."

    def saved(self) -> dict[str, Any]:
        return {}

    def not_saved(self) -> str:
        return repr(self.value)


class SavedCost(Cost):
    """The cost of a design that was loaded from a file, which kept only its name."""

    def __init__(self, name: str) -> None:
        super().__init__(name, self._unknown, self._refuse)

    def _unknown(self, X: Array, F: Array) -> float:
        return np.nan

    def _refuse(self, X: Array, F: Array) -> None:
        raise ValueError(
            f"The file kept the name of the cost {self.name!r}, but not its functions; "
            "give it again with problem.replace(cost=...), with any constraints= of your own too."
        )
