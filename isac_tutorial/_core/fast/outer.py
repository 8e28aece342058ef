"""The default solver's outer loop."""

import math
from collections.abc import Iterator

import numpy as np

from ..models.checks import Array
from ..models.geometry import norms
from ..problem.design import Step
from ..problem.problem import Problem
from . import constants as tuning
from . import momentum
from .lbfgs import Curvature, descend
from .penalties import Penalties
from .repair import nearby_feasible
from .report import Reporter
from .terms import Duals, FullKernel

EPS = float(np.finfo(np.float32).eps)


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
