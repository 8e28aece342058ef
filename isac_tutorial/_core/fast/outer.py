"""The default solver's outer loop: when a penalty changes, when to stop, and what is reported."""

import math
from collections.abc import Iterator

import numpy as np

from ..models.checks import Array
from ..models.geometry import norms
from ..problem.design import Step, no_multipliers
from ..problem.metrics import measure
from ..problem.optimality import RelativeStationarity
from ..problem.problem import Problem
from . import constants as tuning
from . import momentum
from .kernel import Evaluation, Kernel
from .lbfgs import Curvature, descend
from .repair import nearby_feasible
from .start import Subspace
from .terms import Duals, FullKernel

EPS = float(np.finfo(np.float32).eps)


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


def precision(p: Problem, tolerance: float) -> type:
    """Return single precision, unless its range or its digits fall short."""
    if any(part.uses_filter for part in p.parts):  # a user's function may have any scale
        return np.complex128
    scales = np.array(
        [
            p.modulus,
            p.filter_power**0.5,
            p.limit_at(1.0),
            abs(p.taps).max(),
            abs(p.received_symbols).max(),
            abs(p.desired).max(),
        ]
    )
    mainlobe = (p.waveform_power * p.filter_power) ** 0.5
    coarse = tolerance * min(p.limit_at(mainlobe) / mainlobe, 1) >= 10 * EPS
    return np.complex64 if coarse and scales.min() > 1e-4 and scales.max() < 1e4 else np.complex128


def cold_steps(reporter: Reporter, X: Array, F: Array, rho: float) -> Iterator[Step]:
    """Yield the steps with momentum, and then those with L-BFGS."""
    problem, tolerance, subspace = reporter.problem, reporter.tolerance, reporter.subspace
    basis = subspace.basis(subspace.least)
    kernel = FullKernel(problem, X, F, tolerance, dtype=precision(problem, 1), basis=basis)
    kernel.rho, inner = rho, 0
    for here, violations, last in momentum.stages(kernel, kernel.at(X, F)):
        inner += tuning.STEPS_PER_STAGE
        if last or inner == tuning.STEPS_PER_REPORT:
            yield reporter.step(kernel, here, violations, inner)
            inner = 0
    U, limit = (
        kernel.multipliers(here),
        problem.limit_at(float(norms(here.signals.correlations[0]))),
    )
    rho = min(kernel.rho, max(rho, tuning.HOLD * float(norms(U).max(initial=0)) / (limit or 1)))
    yield from lbfgs_steps(reporter, *kernel.matrices(here), U, rho, kernel.duals())


def lbfgs_steps(
    reporter: Reporter, X: Array, F: Array, U: Array, rho: float, duals: Duals, single: bool = True
) -> Iterator[Step]:
    """Yield augmented Lagrangian steps with L-BFGS inside, until the caller stops.

    We aim a fraction `tolerance` below the limit, so a violation within tolerance meets it. The
    steps end by themselves only if the constraints seem to be out of reach.
    """
    problem, tolerance = reporter.problem, reporter.tolerance
    reporter.relative.calibrate(X, F)
    rank, dtype = (
        reporter.rank(X, tuning.FIRST_LEFT_OUT),
        precision(problem, tolerance) if single else np.complex128,
    )
    kernel = FullKernel(problem, X, F, tolerance, dtype=dtype, basis=reporter.subspace.basis(rank))
    kernel.direction_weight = tuning.DIRECTION_WEIGHT
    kernel.set(U, rho)
    kernel.resume(duals)
    curvature, point = Curvature(kernel.step_scale()), kernel.point(X, F)
    penalties = Penalties(kernel.penalties(), tolerance)
    least, stuck, before = math.inf, 0, [math.inf] * len(kernel.penalties())
    constraints = problem.parts.constraints
    known_feasible = all(part.always_feasible for part in constraints)
    while True:
        here, curvature.scale = kernel.evaluate(point), kernel.step_scale()
        goal = max(
            tuning.INNER_REDUCTION * reporter.stationarity(kernel, here),
            tuning.INNER_TOLERANCE * tolerance,
        )
        inner, reached, top = 0, False, here.value
        while (
            inner < tuning.MAX_INNER and not reached and (there := descend(kernel, here, curvature))
        ):
            here, inner, reached = there, inner + 1, reporter.stationarity(kernel, there) <= goal
        violations, point = kernel.update_multipliers(here), here.point
        yield (step := reporter.step(kernel, here, violations, inner))

        X, F = step.waveform, step.receive_filter
        stalled = not reached and reporter.last_stationarity > tolerance
        needs_digits = dtype is np.complex64 and stalled and top - here.value < 100 * EPS * top
        if (
            needs_digits or reporter.rank(X, tuning.MOST_LEFT_OUT) > rank
        ):  # go on with more digits, or more directions
            state = X, F, step.multipliers, step.penalty, step.duals
            yield from lbfgs_steps(reporter, *state, single and not needs_digits)
            return
        penalties.update(violations, before, reporter.last_stationarity)
        kernel.set_penalties(penalties.rho.tolist())
        before = violations
        for term in kernel.terms:  # stationary and still outside: aim further in
            if step.optimality <= tolerance and not term.part.is_safely_met(step.metrics):
                term.backoff = min(2 * term.backoff, tuning.MAX_BACKOFF)

        worst = max(violations)
        least, stuck = (worst, 0) if worst < tuning.PROGRESS * least else (least, stuck + 1)
        known_feasible = known_feasible or step.metrics.feasible
        patience = tuning.STALL_STEPS * (
            1 if worst > tuning.NEAR_MISS else tuning.NEAR_MISS_PATIENCE
        )
        if not known_feasible and stuck >= patience:
            if nearby_feasible(problem, constraints, X, F) is None:
                return
            known_feasible = True
