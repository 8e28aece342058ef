"""The default solver's outer loop."""

import math
from collections.abc import Iterator

import numpy as np

from ..models.checks import Array
from ..models.radar import norms
from ..problem.design import Step
from ..problem.problem import Problem
from ..problem.promises import unmet
from . import momentum
from .lbfgs import Curvature, descend
from .penalties import Penalties
from .repair import nearby_feasible
from .report import Reporter
from .terms import Duals, kernel_for

STEPS_PER_REPORT = 100  # the opening reports this seldom, because a report costs several steps
MAX_INNER, INNER_REDUCTION = 40, 0.05
MAX_ROOM = 0.5
DOUBT = 30  # steps with no fall in the violation, after which we ask if the request can be met
NEAR_MISS = 0.05  # a violation under this gets five times as many
RECALL = 0.1  # of the multipliers' directions, once the opening is over: see `Kernel`
HOLD = 2.0  # with so little, a penalty of this many times `||U_k|| / xi` holds the limit
EPS = float(np.finfo(np.float32).eps)


def precision(p: Problem, tolerance: float) -> type:
    """Return single precision, unless its range or its digits fall short."""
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
    """Yield the opening's steps, and then those that settle."""
    problem, tolerance, subspace = reporter.problem, reporter.tolerance, reporter.subspace
    basis = subspace.basis(subspace.least)
    kernel = kernel_for(problem, X, F, tolerance, dtype=precision(problem, 1), basis=basis)
    kernel.rho, inner = rho, 0
    for here, violations, last in momentum.stages(kernel, kernel.at(X, F)):
        inner += momentum.STEPS_PER_STAGE
        if last or inner == STEPS_PER_REPORT:
            yield reporter.step(kernel, here, violations, inner)
            inner = 0
    U, limit = kernel.multipliers(here), problem.limit_at(float(norms(here.signals.lags[0])))
    rho = min(kernel.rho, max(rho, HOLD * float(norms(U).max(initial=0)) / (limit or 1)))
    yield from settling_steps(reporter, *kernel.matrices(here), U, rho, kernel.duals())


def settling_steps(
    reporter: Reporter, X: Array, F: Array, U: Array, rho: float, duals: Duals, single: bool = True
) -> Iterator[Step]:
    """Yield augmented Lagrangian steps with L-BFGS inside, until the caller stops.

    We aim a fraction `tolerance` below the limit, so a violation within tolerance meets it. The
    steps end by themselves only if the constraints seem to be out of reach.
    """
    problem, tolerance = reporter.problem, reporter.tolerance
    reporter.yardstick.calibrate(X, F)
    rank, dtype = reporter.rank(X, 0.25), precision(problem, tolerance) if single else np.complex128
    kernel = kernel_for(problem, X, F, tolerance, dtype=dtype, basis=reporter.subspace.basis(rank))
    kernel.recall = RECALL
    kernel.set(U[: len(kernel.problem.lags)], rho)
    kernel.resume(duals)
    curvature, point = Curvature(kernel.step_scale()), kernel.point(X, F)
    penalties = Penalties(kernel.penalties(), tolerance)
    least, stuck, before = math.inf, 0, [math.inf] * len(kernel.penalties())
    in_doubt = bool(kernel.terms) or problem.pslr_db is not None  # a level alone can always be met
    while True:
        here, curvature.scale = kernel.evaluate(point), kernel.step_scale()
        goal = max(INNER_REDUCTION * reporter.stationarity(kernel, here), 0.7 * tolerance)
        inner, reached, top = 0, False, here.value
        while inner < MAX_INNER and not reached and (there := descend(kernel, here, curvature)):
            here, inner, reached = there, inner + 1, reporter.stationarity(kernel, there) <= goal
        violations, point = kernel.learn(here), here.point
        yield (step := reporter.step(kernel, here, violations, inner))

        X, F = step.waveform, step.receive_filter
        stalled = not reached and reporter.unsettled > tolerance
        blurred = dtype is np.complex64 and stalled and top - here.value < 100 * EPS * top
        if blurred or reporter.rank(X, 0.6) > rank:  # go on with more digits, or more directions
            state = X, F, step.multipliers, step.penalty, step.duals
            yield from settling_steps(reporter, *state, single and not blurred)
            return
        penalties.update(violations, before, reporter.unsettled)
        kernel.penalise(penalties.rho.tolist())
        before = violations
        for term in kernel.terms:  # settled and still outside: aim further in
            if step.optimality <= tolerance and term.name in unmet(problem, step.metrics):
                term.room = min(2 * term.room, MAX_ROOM)

        worst = max(violations)
        least, stuck = (worst, 0) if worst < 0.9 * least else (least, stuck + 1)
        in_doubt = in_doubt and not step.metrics.feasible
        if in_doubt and stuck >= DOUBT * (1 if worst > NEAR_MISS else 5):
            if nearby_feasible(problem, X, F) is None:
                return
            in_doubt = False
