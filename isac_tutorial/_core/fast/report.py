"""How far a point of the default solver is from the stop rule, and the `Step` that says so."""

import math

from ..models.checks import Array
from ..problem.design import Step, no_multipliers
from ..problem.metrics import measure
from ..problem.optimality import RelativeStationarity
from ..problem.problem import Problem
from .kernel import Evaluation, Kernel
from .subspace import Subspace
from .terms import FullKernel


class Reporter:
    """Numbers the outer steps, and measures how far each is from the stop rule."""

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self.problem, self.tolerance, self.relative = (
            problem,
            tolerance,
            RelativeStationarity(problem),
        )
        self.count, self.last_stationarity, self.subspace = 0, math.inf, Subspace(problem)

    def stationarity(self, kernel: Kernel, here: Evaluation) -> float:
        """Return the kernel's gradient as a fraction of the objective's."""
        return self.relative.fraction(*kernel.squared_parts(here))

    def rank(self, X: Array, share: float) -> int:
        """Return the fewest directions that leave out a gradient of this share of the tolerance."""
        left, least = self.subspace.left_out(X), self.subspace.least
        errors = [self.relative.fraction(0, squared) for squared in left[least:]]
        return least + sum(error > share * self.tolerance for error in errors)

    def step(
        self, kernel: FullKernel, here: Evaluation, violations: list[float], inner: int
    ) -> Step:
        """Describe the point at which the kernel has just updated its multipliers."""
        (X, F), updated = kernel.matrices(here), kernel.multipliers(here)
        self.relative.calibrate(X, F)
        self.count += 1
        metrics = measure(self.problem, X, F)
        in_X, in_F = kernel.squared_parts(here)
        in_F += float(self.subspace.left_out(X)[kernel.basis.shape[1]])
        self.last_stationarity = self.relative.fraction(in_X, in_F)
        optimality = max(self.last_stationarity, *violations)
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
            converged=optimality <= self.tolerance
            and all(part.is_safely_met(metrics) for part in self.problem.parts.constraints),
            duals=kernel.duals(),
        )
