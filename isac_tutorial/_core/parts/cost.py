"""What a design minimises: the paper's objective, or a `Cost` of the user's own."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..models.checks import Array
from ..models.geometry import inner
from ..models.radar import checked_pair
from .functions import UserFunctions
from .part import Part, Row

if TYPE_CHECKING:
    from ..problem.metrics import Metrics


@dataclass(frozen=True, eq=False, repr=False)
class Cost(UserFunctions):
    """A smooth function to minimise in place of the paper's objective. `Problem` takes it as `cost`.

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


class SavedCost(Cost):
    """The cost of a design that was loaded from a file, which kept only its name."""

    def __init__(self, name: str) -> None:
        super().__init__(name, self._unknown, self._refuse)

    def _unknown(self, X: Array, F: Array) -> float:
        return math.nan

    def _refuse(self, X: Array, F: Array) -> None:
        raise ValueError(
            f"The file kept the name of the cost {self.name!r}, but not its functions; "
            "give it again with problem.replace(cost=...), or give cost=None for the paper's."
        )

    def check(self, waveform: ArrayLike, receive_filter: ArrayLike) -> float:
        return math.nan


class PaperCost(Part):
    """The paper's objective, `alpha ||X F^H - R_d||^2 + (1 - alpha) ||Hx - s||^2`."""

    name = role = "cost"
    arguments = ("alpha",)

    @property
    def weights(self) -> tuple[float, float]:
        """The weights of the mismatch and of the interference."""
        return self.problem.alpha, 1 - self.problem.alpha

    def value_at(self, X: Array, F: Array) -> float:
        """Return the cost of a waveform and a filter."""
        p, (radar, link) = self.problem, self.weights
        mismatch, error = X @ F.conj().T - p.desired, p.channel(X) - p.received_symbols
        return radar * inner(mismatch, mismatch) + link * inner(error, error)

    def gradient_at(self, X: Array, F: Array) -> tuple[Array, Array]:
        """Return its gradients in `X` and in `F`."""
        p, (radar, link) = self.problem, self.weights
        mismatch = 2 * radar * (X @ F.conj().T - p.desired)
        error = 2 * link * (p.channel(X) - p.received_symbols)
        return mismatch @ F + p.channel_adjoint(error), mismatch.conj().T @ X

    @property
    def typical_gradient(self) -> tuple[float, float]:
        """Roughly the squared norms of those two gradients, far from a minimum."""
        p, (radar, link) = self.problem, self.weights
        squared = (radar * p.waveform_power * p.filter_power / p.antennas) ** 2
        in_X = squared / p.waveform_power + link**2 * inner(p.matched_symbols, p.matched_symbols)
        return in_X, squared / p.filter_power

    @property
    def scale(self) -> float:
        """The weight that the mismatch alone would need to be about as steep as this cost."""
        p, (radar, link) = self.problem, self.weights
        return float(radar + link * (np.sum(abs(p.taps) ** 2) / p.antennas / p.filter_power))


class OwnCost(PaperCost):
    """A `Cost` that the user wrote. The paper's two terms then have no weight."""

    weights = (0.0, 0.0)
    replaces_rows = ("Objective",)
    uses_filter = True

    def check(self) -> None:
        if not isinstance(self.value, Cost):
            raise ValueError("cost must be a Cost(name, value, gradient), or None for the paper's.")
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
