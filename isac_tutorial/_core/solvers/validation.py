"""Refuse a call of `solve` that cannot work, and warn of one that is probably not what was meant."""

import warnings
from dataclasses import fields

import numpy as np

from .. import alm
from ..models import checks
from ..models.channel import link_energy
from ..models.checks import InputWarning
from ..problem.design import Design
from ..problem.problem import Problem, check_problem
from .methods import METHODS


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
