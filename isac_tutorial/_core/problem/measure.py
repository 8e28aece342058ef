"""Measure a waveform and a filter: what they achieve, and how near they are to stationary."""

import math

import numpy as np

from ..models import Array, correlate, inner, norms
from ..parts.metrics import Metrics, Scored
from .problem import Problem, check_problem


def measure(problem: Problem, waveform: Array, receive_filter: Array) -> Metrics:
    """Return what any waveform and filter, both `(antennas, T)`, achieve on a problem."""
    check_problem(problem)
    try:
        X, F = np.array(waveform, complex), np.array(receive_filter, complex)
    except (TypeError, ValueError):
        X = F = np.empty(0)
    shape = (problem.antennas, problem.block_length)
    if X.shape != shape or F.shape != shape:
        raise ValueError(
            f"waveform and receive_filter must both have the problem's shape, {shape}."
        )
    response, levels = X @ F.conj().T, norms(correlate(X, F, problem.lags))
    mismatch = inner(response - problem.desired, response - problem.desired)
    errors = np.sum(abs(problem.channel(X) - problem.received_symbols) ** 2, axis=1)
    mainlobe = inner(response, response) ** 0.5
    radar, link = problem.parts.cost.weights
    objective = radar * mismatch + link * errors.sum() if radar + link else problem.objective(X, F)
    return Metrics(
        objective=float(objective),
        mismatch=mismatch,
        interference=errors / problem.block_length,
        mainlobe=mainlobe,
        peak_sidelobe=problem.parts.sidelobes.peak(X, F, levels),
        integrated_sidelobe=float(levels @ levels),
        limit=problem.limit_at(mainlobe),
        receive_gain=problem.receive_gain,
        source=Scored(problem, X, F),
    )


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
        plain_share = (squared_in_X + squared_in_F) / plain
        balanced_share = (squared_in_X + self.weights[1] * squared_in_F) / balanced
        return math.sqrt(max(plain_share, balanced_share))
