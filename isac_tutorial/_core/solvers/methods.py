"""The methods that `solve` offers, and the requests that they refuse or warn of."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np

from .. import alm
from ..fast import outer
from ..fast.constants import MAX_WARM_RISE
from ..fast.outer import Reporter
from ..fast.repair import repair
from ..fast.start import first_penalty, informed_start
from ..models import Array, InputWarning, checks, correlate, link_energy
from ..problem.design import Design, Status, Step, no_multipliers
from ..problem.problem import Problem, check_problem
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
            cold = first_penalty(problem)
            rho = max(cold, min(request.start.penalty, MAX_WARM_RISE * cold))
            settings = replace(settings, rho=rho)
    z_feasible = alm.feasible_point(problem, request.rng)
    return alm.outer_steps(problem, z, z_feasible, U, settings, request.tolerance)


def fast_steps(request: Request) -> Iterator[Step]:
    """Start the default solver."""
    problem, start = request.problem, request.start
    reporter = Reporter(problem, request.tolerance)
    # A run that gave up has spoilt its beam, and its multipliers have grown without bound.
    if start is None or start.status is Status.OUT_OF_REACH:
        return outer.cold_steps(reporter, *informed_start(problem, request.rng))
    (X, F, U), limit = carried_over(start, problem), problem.parts.sidelobes
    own = {} if limit.keyword else {limit.name: (U, start.penalty)}
    return outer.lbfgs_steps(reporter, X, F, {**start.duals, **own})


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


def usable_start(start: Design | None, problem: Problem) -> Design | None:
    """Return an earlier design, less its multipliers if they go with a cost of another scale."""
    if start is None or not (problem.cost or start.problem.cost):
        return start
    now = problem.objective(start.waveform, start.receive_filter)
    if math.isclose(start.metrics.objective, now):
        return start
    return replace(start, multipliers=0 * start.multipliers, penalty=0.0, duals={})


def carried_over(start: Design, problem: Problem) -> tuple[Array, Array, Array]:
    """Return an earlier design's `X`, `F` and `U`, fitted to this problem's scales and lags."""
    X = problem.parts.waveform_set.project(start.waveform)
    F = alm.project_sphere(start.receive_filter, problem.filter_power)
    U = no_multipliers(problem)
    shared = min(problem.max_lag, start.problem.max_lag)
    U[abs(problem.lags) <= shared] = start.multipliers[abs(start.problem.lags) <= shared]
    return X, F, U


class WeakChannelWarning(UserWarning):
    """A user's channel cannot carry the waveform up to the size of its symbols."""


def check_request(
    problem: Problem, method: str, tolerance: float, max_steps: int | None
) -> tuple[str, float, int]:
    """Check the problem against the method. Return the method, tolerance and steps, cleaned."""
    method = checks.one_of("method", method, METHODS)
    tolerance = checks.number("tolerance", tolerance, 1e-12, 0.1)
    steps = checks.whole("max_steps", METHODS[method].max_steps if max_steps is None else max_steps)
    check_problem(problem)
    if method != "fast" and (extras := [part.keyword for part in problem.parts if part.keyword]):
        raise ValueError(
            f"Method {method!r} solves the paper's problem, which has no {extras[0]}; "
            "use method='fast', or leave that out and score the design with measure()."
        )
    if type(problem) is not Problem:
        _check_subclass(problem)
    _warn_if_weak(problem)
    _warn_if_out_of_scale(problem)
    return method, tolerance, steps


def check_objects(
    problem: Problem, method: str, start: Design | None, settings: object, callback: object
) -> None:
    """Refuse a `start`, `settings` or `callback` of the wrong kind."""
    if settings is not None and not (
        METHODS[method].settings and isinstance(settings, alm.Settings)
    ):
        raise ValueError(
            "settings must be an isac_tutorial.alm.Settings, "
            "and goes with method 'alm', 'fixed-penalty' or 'admm'."
        )
    if callback is not None and not callable(callback):
        raise ValueError("callback must be a function that takes a Step.")
    shape = (problem.antennas, problem.block_length)
    if start is not None and (not isinstance(start, Design) or start.waveform.shape != shape):
        raise ValueError(f"start must be a Design with {shape[0]} antennas and T = {shape[1]}.")


def _check_subclass(problem: Problem) -> None:
    """Refuse a changed objective: the solvers' steps are written out for the usual one."""
    plain = Problem(**{f.name: getattr(problem, f.name) for f in fields(Problem)})
    X, F = plain.parts.cost.random_pair(0)
    ours, theirs = (np.append(p.gradient(X, F), p.objective(X, F)) for p in (plain, problem))
    if not np.allclose(ours, theirs, rtol=1e-9, atol=0):
        raise ValueError(
            f"{type(problem).__name__} changes the objective of Problem, which the solvers would "
            "ignore; give it to a plain Problem as a Cost, or as a Constraint."
        )


def _warn_if_weak(problem: Problem) -> None:
    # What a user would receive with every antenna adding up in phase for that user alone.
    reach = (problem.modulus * problem.antennas) ** 2 * link_energy(problem.taps)
    weak = np.flatnonzero(reach < np.mean(abs(problem.received_symbols) ** 2, axis=1) / 10)
    if problem.parts.cost.weights[1] and weak.size:
        warnings.warn(
            f"taps is too weak to reach the symbols of users {weak.tolist()}, so the design will "
            "all but ignore them. Scale each user to unit mean link energy, as load_channel "
            "does, or raise modulus.",
            WeakChannelWarning,
            stacklevel=4,
        )


def _warn_if_out_of_scale(problem: Problem) -> None:
    # The singular values of X F^H sum to at most ||X|| ||F||. A covariance's sum to its trace.
    reach = (problem.waveform_power * problem.filter_power) ** 0.5
    size = np.linalg.norm(problem.desired, "nuc")
    if problem.parts.cost.weights[0] and not reach / 4 <= size <= 4 * reach:
        effect = "the mainlobe will be too low" if size < reach else "the link will be neglected"
        effect = "it cannot be matched" if problem.alpha == 1 and size > reach else effect
        warnings.warn(
            f"desired has trace {np.trace(problem.desired).real:.3g}, so {effect}. Scale it to a "
            f"trace near {reach:.4g}, as desired_response(..., trace={reach:.4g}) does.",
            InputWarning,
            stacklevel=4,
        )
