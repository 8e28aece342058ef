"""The default solver's outer loop: when a penalty changes, when to stop, and what is reported."""

import math
from collections import deque
from collections.abc import Iterator, Mapping

import numpy as np

from ..models import Array
from ..problem.design import Step, no_multipliers
from ..problem.measure import RelativeStationarity, measure
from ..problem.problem import Problem
from . import constants as tuning
from . import momentum
from .kernel import Evaluation, Kernel
from .lbfgs import Curvature, descend
from .repair import nearby_feasible
from .start import Subspace, first_penalty
from .terms import Dual

EPS = float(np.finfo(np.float32).eps)


class PenaltyRule:
    """Raises or lowers each term's penalty after an outer step; `constants` gives the reasons."""

    def __init__(self, kernel: Kernel, tolerance: float) -> None:
        self.terms, self.tolerance = kernel.terms, tolerance
        self.first = [term.rho for term in self.terms]
        self.best, self.waited = np.inf, 0
        self.before = self.lows = np.full(len(self.terms), np.inf)
        self.since = np.zeros(len(self.terms))

    def update(self, now: Array, stationarity: float) -> None:
        """Apply the rule, given each term's violation and the stationarity."""
        optimality = max(*now, stationarity)
        progress = optimality < tuning.PROGRESS * self.best
        self.best, self.waited = (optimality, 0) if progress else (self.best, self.waited + 1)
        grow = now > np.maximum(tuning.ENOUGH_FALL * self.before, tuning.BALANCE * stationarity)
        shrink, self.before = np.zeros_like(grow), now
        negligible = stationarity / tuning.NEGLIGIBLE
        if self.waited >= tuning.PATIENCE:
            grow, shrink = grow | (now > stationarity), now < negligible
        if len(now) > 1:
            low = now < tuning.NEW_LOW * self.lows
            self.lows, self.since = np.where(low, now, self.lows), np.where(low, 0, self.since + 1)
            grow |= (self.since >= tuning.CIRCLING) & (now > max(negligible, self.tolerance))
            self.since[grow] = 0
        for i in np.flatnonzero(grow | shrink):
            rho, self.waited = self.terms[i].rho * tuning.GROWTH ** (1 if grow[i] else -1), 0
            self.terms[i].set_penalty(min(max(rho, 1e-12 * self.first[i]), 1e12 * self.first[i]))


class Reporter:
    """Numbers the outer steps, and measures how far each is from the stop rule."""

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self.problem, self.tolerance = problem, tolerance
        self.relative, self.subspace = RelativeStationarity(problem), Subspace(problem)
        self.count, self.last_stationarity = 0, math.inf
        self.recent: deque[tuple[float, float]] = deque(maxlen=tuning.SETTLED_STEPS)

    def stationarity(self, kernel: Kernel, here: Evaluation) -> float:
        """Return the kernel's gradient as a fraction of the objective's."""
        return self.relative.fraction(*kernel.squared_parts(here))

    def rank(self, X: Array, share: float) -> int:
        """Return the fewest directions that leave out a gradient of this share of the tolerance."""
        left, least = self.subspace.left_out(X), self.subspace.least
        errors = [self.relative.fraction(0, squared) for squared in left[least:]]
        return least + sum(error > share * self.tolerance for error in errors)

    def drift(self, objective: float) -> float:
        """Note a step's objective, and return how much the last few differ, as a fraction.

        A gradient that is this fraction of the objective's would change the objective as much,
        over a move as long as the point itself. So one tolerance serves for both.
        """
        unit = (self.relative.scales[1] * self.problem.waveform_power) ** 0.5
        self.recent.append((objective, unit))
        values, units = np.transpose(self.recent)
        return np.ptp(values) / units.min() if len(values) == self.recent.maxlen else math.inf

    def step(self, kernel: Kernel, here: Evaluation, violations: Array, inner: int) -> Step:
        """Describe the point at which the kernel has just updated its multipliers."""
        p, (X, F), (in_X, in_F) = self.problem, kernel.matrices(here), kernel.squared_parts(here)
        in_F += float(self.subspace.left_out(X)[kernel.basis.shape[1]])
        self.relative.calibrate(X, F)
        self.count, self.last_stationarity = self.count + 1, self.relative.fraction(in_X, in_F)
        metrics, sidelobes = measure(p, X, F), kernel.terms[0]
        if not math.isfinite(self.last_stationarity + metrics.objective + violations.sum()):
            raise ValueError(
                "The cost or a constraint gave NaN or infinity during the run. Make its functions "
                "finite for any X and F: add a small number under each root and logarithm."
            )
        if p.parts.uses_filter:
            self.last_stationarity = min(self.last_stationarity, self.drift(metrics.objective))
        optimality = float(max(self.last_stationarity, *violations[0]))
        met = (part.is_safely_met(metrics) for part in p.parts.constraints)
        return Step(
            number=self.count,
            waveform=X,
            receive_filter=F,
            multipliers=no_multipliers(p) if sidelobes.part.keyword else sidelobes.dual()[0],
            metrics=metrics,
            penalty=sidelobes.rho,
            violation=math.hypot(*violations[1]),
            stationarity=(in_X + in_F) ** 0.5,
            bound=math.nan,
            optimality=optimality,
            inner_iterations=inner,
            converged=optimality <= self.tolerance and all(met),
            duals={term.part.name: term.dual() for term in kernel.terms if term.part.keyword},
        )


def precision(p: Problem, tolerance: float) -> type:
    """Return single precision, unless its range or its digits fall short."""
    if p.parts.uses_filter:  # a user's function may have any scale
        return np.complex128
    scales = [p.modulus, p.filter_power**0.5, p.limit_at(1.0)]
    scales += [abs(array).max() for array in (p.taps, p.received_symbols, p.desired)]
    mainlobe = (p.waveform_power * p.filter_power) ** 0.5
    coarse = tolerance * min(p.limit_at(mainlobe) / mainlobe, 1) >= 10 * EPS
    return np.complex64 if coarse and min(scales) > 1e-4 and max(scales) < 1e4 else np.complex128


def cold_steps(reporter: Reporter, X: Array, F: Array) -> Iterator[Step]:
    """Yield the steps with momentum, and then those with L-BFGS."""
    problem, basis = reporter.problem, reporter.subspace.basis(reporter.subspace.least)
    aim, inner = 1 - reporter.tolerance, 0
    kernel = Kernel(problem, aim, dtype=precision(problem, 1), basis=basis, start=(X, F))
    for here, violations, last in momentum.stages(kernel, kernel.at(X, F)):
        inner += tuning.STEPS_PER_STAGE
        if last or inner == tuning.STEPS_PER_REPORT:
            yield reporter.step(kernel, here, violations, inner)
            inner = 0
    for term in kernel.lag_terms:
        term.set_penalty(min(term.rho, max(first_penalty(problem), term.least_penalty())))
    yield from lbfgs_steps(reporter, *kernel.matrices(here), kernel.duals())


def lbfgs_steps(
    reporter: Reporter, X: Array, F: Array, duals: Mapping[str, Dual], single: bool = True
) -> Iterator[Step]:
    """Yield augmented Lagrangian steps with L-BFGS inside, until the caller stops.

    We aim a fraction `tolerance` below the limit, so a violation within tolerance meets it. The
    steps end by themselves only if the constraints seem to be out of reach.
    """
    problem, tolerance = reporter.problem, reporter.tolerance
    reporter.relative.calibrate(X, F)
    rank = reporter.rank(X, tuning.FIRST_LEFT_OUT)
    dtype = precision(problem, tolerance) if single else np.complex128
    basis = reporter.subspace.basis(rank)
    kernel = Kernel(problem, 1 - tolerance, dtype=dtype, basis=basis, start=(X, F))
    kernel.resume(duals, tuning.DIRECTION_WEIGHT)
    memory, max_inner = tuning.MEMORY, tuning.MAX_INNER
    if problem.parts.uses_filter:
        memory, max_inner = tuning.LONG_MEMORY, tuning.LONG_INNER
    curvature, point = Curvature(kernel.step_scale(), memory), kernel.point(X, F)
    rule, least, stuck = PenaltyRule(kernel, tolerance), math.inf, 0
    known_feasible = all(part.always_feasible for part in problem.parts.constraints)
    while True:
        here, curvature.scale = kernel.evaluate(point), kernel.step_scale()
        goal = tuning.INNER_REDUCTION * reporter.stationarity(kernel, here)
        goal, inner, top = max(goal, tuning.INNER_TOLERANCE * tolerance), 0, here.value
        while inner < max_inner and (there := descend(kernel, here, curvature)):
            here, inner = there, inner + 1
            if reporter.stationarity(kernel, here) <= goal:
                break
        stalled = reporter.stationarity(kernel, here) > goal and top - here.value < 100 * EPS * top
        violations, point = kernel.update_multipliers(here), here.point
        yield (step := reporter.step(kernel, here, violations, inner))

        X, F = step.waveform, step.receive_filter
        needs_digits = dtype is np.complex64 and stalled and reporter.last_stationarity > tolerance
        if needs_digits or reporter.rank(X, tuning.MOST_LEFT_OUT) > rank:  # or more directions
            yield from lbfgs_steps(reporter, X, F, kernel.duals(), single and not needs_digits)
            return
        rule.update(violations[0], reporter.last_stationarity)
        for term in kernel.terms:  # stationary and still outside: aim further in
            if step.optimality <= tolerance and not term.part.is_safely_met(step.metrics):
                term.backoff = min(2 * term.backoff, tuning.MAX_BACKOFF)

        worst = violations[0].max()
        least, stuck = (worst, 0) if worst < tuning.PROGRESS * least else (least, stuck + 1)
        known_feasible = known_feasible or step.metrics.feasible
        patience = 1 if worst > tuning.NEAR_MISS else tuning.NEAR_MISS_PATIENCE
        if not known_feasible and stuck >= patience * tuning.STALL_STEPS:
            if nearby_feasible(problem, problem.parts.constraints, X, F) is None:
                return
            known_feasible = True
