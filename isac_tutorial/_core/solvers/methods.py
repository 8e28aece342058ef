"""The methods that `solve` offers. Each turns a seed or an earlier design into outer steps."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .. import alm
from ..fast import outer
from ..fast.constants import MAX_WARM_RISE
from ..fast.repair import repair
from ..fast.report import Reporter
from ..fast.start import first_penalty, informed_start
from ..models.checks import Array
from ..models.radar import correlate
from ..problem.design import Design, Status, Step, no_multipliers
from ..problem.problem import Problem
from . import baselines

Finish = Callable[[Problem, Array, Array], tuple[Array, Array]]


@dataclass(frozen=True)
class Request:
    """What `solve` hands a method for one start."""

    problem: Problem
    rng: np.random.Generator
    start: Design | None
    tolerance: float
    settings: alm.Settings


@dataclass(frozen=True)
class Method:
    """`steps` runs it; `finish` turns a step's `X` and `F` into the design's.

    After Ctrl-C, `quick_finish` stands in for a `finish` that would take long.
    """

    steps: Callable[[Request], Iterator[Step]]
    max_steps: int
    settings: alm.Settings | None = None
    finish: Finish = lambda problem, X, F: (X, F)
    quick_finish: Finish | None = None


def paper_steps(request: Request, **forced: Any) -> Iterator[Step]:
    """Start Algorithm 1, with any `forced` settings overriding the request's."""
    problem, settings = request.problem, replace(request.settings, **forced)
    z = alm.random_point(problem, request.rng)
    U = np.zeros_like(z.C)
    if request.start is not None:
        X, F, U = carried_over(request.start, problem)
        z = alm.Point(alm.project_ball(correlate(X, F, problem.lags), problem.xi), F, X)
        if settings.gamma > 1:
            settings = replace(settings, rho=warm_penalty(request.start, problem))
    z_feasible = alm.feasible_point(problem, request.rng)
    return alm.outer_steps(problem, z, z_feasible, U, settings, request.tolerance)


def fast_steps(request: Request) -> Iterator[Step]:
    """Start the default solver."""
    problem, start = request.problem, request.start
    reporter = Reporter(problem, request.tolerance)
    # A run that gave up has spoilt its beam, and its multipliers have grown without bound.
    if start is None or start.status is Status.OUT_OF_REACH:
        X, F = informed_start(problem, request.rng)
        return outer.cold_steps(reporter, X, F, first_penalty(problem))
    X, F, U = carried_over(start, problem)
    return outer.lbfgs_steps(reporter, X, F, U, warm_penalty(start, problem), start.duals)


def link_steps(request: Request) -> Iterator[Step]:
    """Start the search for the waveform of least interference."""
    problem, start = request.problem, request.start
    link = problem.replace(alpha=0, max_lag=0, sidelobe_limit=None)  # it ignores the limit
    X = alm.random_point(link, request.rng).X if start is None else carried_over(start, link)[0]
    return baselines.link_only_steps(problem, link, X, request.tolerance)


METHODS = {
    "fast": Method(fast_steps, 2000, finish=repair),
    "alm": Method(paper_steps, 500, alm.Settings()),
    "fixed-penalty": Method(partial(paper_steps, gamma=1), 500, alm.Settings(rho=1)),
    "admm": Method(partial(paper_steps, gamma=1, max_inner=1), 500, alm.Settings(rho=1)),
    "exact-peak": Method(
        link_steps, 5000, finish=baselines.exact_peak, quick_finish=baselines.exact_integrated
    ),
    "exact-integrated": Method(link_steps, 5000, finish=baselines.exact_integrated),
    "matched": Method(link_steps, 5000),
}


def carried_over(start: Design, problem: Problem) -> tuple[Array, Array, Array]:
    """Return an earlier design's `X`, `F` and `U`, fitted to this problem's scales and lags."""
    X = problem.parts.waveform_set.project(start.waveform)
    F = alm.project_sphere(start.receive_filter, problem.filter_power)
    U = no_multipliers(problem)
    shared = min(problem.max_lag, start.problem.max_lag)
    U[abs(problem.lags) <= shared] = start.multipliers[abs(start.problem.lags) <= shared]
    return X, F, U


def warm_penalty(start: Design, problem: Problem) -> float:
    """Return an earlier design's penalty, capped so that a chain of runs cannot ratchet it up."""
    cold = first_penalty(problem)
    return max(cold, min(start.penalty, MAX_WARM_RISE * cold))
