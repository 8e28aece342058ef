"""When the default solver changes a penalty. Each constraint has its own."""

import numpy as np

# A penalty grows when its violation fails to halve and is BALANCE times the stationarity, or
# when that is the larger error and PATIENCE steps have brought no progress. It shrinks when they
# have brought none although the violation is negligible: then it only stiffens the problem.
GROWTH, BALANCE, PATIENCE = 2.0, 3.0, 15
# Constraints that compete can pass a violation round for ever, and keep the stationarity as large.
# So among several, a penalty also grows after CIRCLING steps with no new low in its violation.
CIRCLING = 4


class Penalties:
    """The penalties `rho`, and what their rule remembers."""

    def __init__(self, first: list[float], tolerance: float) -> None:
        self.rho, self.tolerance = np.array(first), tolerance
        self.floor, self.ceiling = 1e-12 * self.rho, 1e12 * self.rho
        self.best, self.waited = np.inf, 0
        self.lows, self.since = np.full(len(first), np.inf), np.zeros(len(first))

    def update(self, violations: list[float], before: list[float], unsettled: float) -> None:
        """Apply the rule, given the violations after and before a step, and the stationarity."""
        now, optimality = np.array(violations), max(*violations, unsettled)
        progress = optimality < 0.9 * self.best
        self.best, self.waited = (optimality, 0) if progress else (self.best, self.waited + 1)
        grow = now > np.maximum(0.5 * np.array(before), BALANCE * unsettled)
        shrink = np.zeros_like(grow)
        if self.waited >= PATIENCE:
            grow, shrink = grow | (now > unsettled), now < unsettled / 10
        if len(now) > 1:
            low = now < 0.7 * self.lows
            self.lows, self.since = np.where(low, now, self.lows), np.where(low, 0, self.since + 1)
            grow |= (self.since >= CIRCLING) & (now > max(unsettled / 10, self.tolerance))
            self.since[grow] = 0
        if grow.any() or shrink.any():
            factors = np.where(grow, GROWTH, np.where(shrink, 1 / GROWTH, 1))
            self.rho, self.waited = np.clip(self.rho * factors, self.floor, self.ceiling), 0
