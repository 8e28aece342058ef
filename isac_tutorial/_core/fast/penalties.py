"""When the default solver changes a penalty. Each constraint has its own; see `constants`."""

import numpy as np

from . import constants as tuning


class Penalties:
    """The penalties `rho`, and what their rule remembers."""

    def __init__(self, first: list[float], tolerance: float) -> None:
        self.rho, self.tolerance = np.array(first), tolerance
        self.floor, self.ceiling = 1e-12 * self.rho, 1e12 * self.rho
        self.best, self.waited = np.inf, 0
        self.lows, self.since = np.full(len(first), np.inf), np.zeros(len(first))

    def update(self, violations: list[float], before: list[float], stationarity: float) -> None:
        """Apply the rule, given the violations after and before a step, and the stationarity."""
        now, optimality = np.array(violations), max(*violations, stationarity)
        progress = optimality < tuning.PROGRESS * self.best
        self.best, self.waited = (optimality, 0) if progress else (self.best, self.waited + 1)
        grow = now > np.maximum(0.5 * np.array(before), tuning.BALANCE * stationarity)
        shrink = np.zeros_like(grow)
        if self.waited >= tuning.PATIENCE:
            grow, shrink = grow | (now > stationarity), now < stationarity / 10
        if len(now) > 1:
            low = now < 0.7 * self.lows
            self.lows, self.since = np.where(low, now, self.lows), np.where(low, 0, self.since + 1)
            grow |= (self.since >= tuning.CIRCLING) & (now > max(stationarity / 10, self.tolerance))
            self.since[grow] = 0
        if grow.any() or shrink.any():
            factors = np.where(grow, tuning.GROWTH, np.where(shrink, 1 / tuning.GROWTH, 1))
            self.rho, self.waited = np.clip(self.rho * factors, self.floor, self.ceiling), 0
