"""The measured stop rule that every iterative method shares."""

import math

from ..models.checks import Array
from ..models.geometry import inner
from .problem import Problem


class RelativeStationarity:
    """Turns the gradient left along the constraints into a fraction of the objective's gradient.

    The fraction is taken twice, and the larger counts: in the caller's units, and in units where
    `X` and `F` have the same norm, so that neither can hide behind the other's scale.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.weights = (1.0, problem.filter_power / problem.waveform_power)
        # Where the objective can reach zero its gradient vanishes too, and a fraction of it means
        # nothing. A thousandth of the gradient at a typical point is the least we divide by.
        in_X, in_F = problem.parts.cost.typical_gradient
        self.floors = [1e-6 * (in_X + w * in_F) or 1.0 for w in self.weights]
        self.scales = self.floors

    def calibrate(self, X: Array, F: Array) -> None:
        """Measure against the objective's gradient at this point from now on."""
        in_X, in_F = (inner(G, G) for G in self.problem.gradient(X, F))
        self.scales = [
            max(in_X + w * in_F, low) for w, low in zip(self.weights, self.floors, strict=True)
        ]

    def fraction(self, squared_in_X: float, squared_in_F: float) -> float:
        """Return the relative stationarity, given the squared norms of the gradient's two parts."""
        plain, balanced = self.scales
        return math.sqrt(
            max(
                (squared_in_X + squared_in_F) / plain,
                (squared_in_X + self.weights[1] * squared_in_F) / balanced,
            )
        )
