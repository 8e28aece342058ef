"""How far a point of the default solver is from the stop rule, and the `Step` that says so."""

import math

from ..models.checks import Array
from ..problem.design import Step, no_multipliers
from ..problem.metrics import measure
from ..problem.optimality import Yardstick
from ..problem.problem import Problem
from ..problem.promises import unmet
from .kernel import Evaluation, Kernel
from .subspace import Subspace


class Reporter:
    """Numbers the outer steps, and measures how far each is from the stop rule."""

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self.problem, self.tolerance, self.yardstick = problem, tolerance, Yardstick(problem)
        self.count, self.unsettled, self.subspace = 0, math.inf, Subspace(problem)

    def stationarity(self, kernel: Kernel, here: Evaluation) -> float:
        """Return the kernel's gradient as a fraction of the objective's."""
        return self.yardstick.fraction(*kernel.squared_parts(here))

    def rank(self, X: Array, share: float) -> int:
        """Return the fewest directions that leave out a gradient of this share of the tolerance."""
        left, least = self.subspace.left_out(X), self.subspace.least
        errors = [self.yardstick.fraction(0, squared) for squared in left[least:]]
        return least + sum(error > share * self.tolerance for error in errors)

    def step(self, kernel: Kernel, here: Evaluation, violations: list[float], inner: int) -> Step:
        """Describe a point from which the kernel has just learnt."""
        (X, F), updated = kernel.matrices(here), kernel.multipliers(here)
        self.yardstick.calibrate(X, F)
        self.count += 1
        metrics = measure(self.problem, X, F)
        in_X, in_F = kernel.squared_parts(here)
        in_F += float(self.subspace.left_out(X)[kernel.basis.shape[1]])
        self.unsettled = self.yardstick.fraction(in_X, in_F)
        optimality = max(self.unsettled, *violations)
        return Step(
            number=self.count,
            waveform=X,
            receive_filter=F,
            multipliers=updated if len(updated) else no_multipliers(self.problem),
            metrics=metrics,
            penalty=kernel.rho,
            violation=kernel.residual,
            stationarity=(in_X + in_F) ** 0.5,
            bound=math.nan,
            optimality=optimality,
            inner_iterations=inner,
            converged=optimality <= self.tolerance and not unmet(self.problem, metrics),
            duals=kernel.duals(),
        )
