"""`solve`: run a method, watch it, and return the best it found."""

import itertools
import math
import warnings
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from .. import alm
from ..models import Seed, argument, checks
from ..models.checks import can_be_given
from ..parts.metrics import Metrics
from ..problem.design import Design, History, Status, Step, misses
from ..problem.problem import Problem
from .methods import METHODS, Request, check_objects, check_request, usable_start
from .progress import ProgressBar
from .threads import threads_for

OUT_OF_MEMORY = (
    "There is not enough memory; shorten the block, lower max_lag, or use fewer antennas or users."
)


class ConvergenceWarning(UserWarning):
    """A run used up its steps before it met its stop rule, or could not meet a constraint."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. `design` is the best design so far, or a stream's finished blocks."""

    def __init__(self, design: Any) -> None:
        kind = "best design" if isinstance(design, Design) else "stream"
        cure = "in a notebook, run: import sys; design = sys.last_value.design"
        super().__init__(f"the {kind} so far is this exception's .design; {cure}")
        self.design = design

    def __reduce__(self) -> tuple[type, tuple[Any]]:
        return Interrupted, (self.design,)


def solve(
    problem: Problem,
    method: str = "fast",
    seed: Seed = 0,
    *,
    start: Design | None = None,
    starts: int = 1,
    tolerance: float = 2e-3,
    max_steps: int | None = None,
    settings: alm.Settings | None = None,
    callback: Callable[[Step], object] | None = None,
    progress: bool | None = None,
) -> Design:
    """Design a waveform and a receive filter.

    Args:
        problem: What to design.
        method: "fast", which meets every constraint strictly or warns, or "alm", the paper's
            algorithm, which meets its limit to the tolerance. The paper's baselines are
            "fixed-penalty" and "admm" (Algorithm 1 at `rho = 1`, the latter with one sweep per
            step), and "exact-peak" and "exact-integrated" (the waveform of least interference, then
            the filter of least sidelobes with `X F^H = R_d` and any power). "matched" is that
            waveform with `F` proportional to `X`. The last three ignore the limit, level or ratio.
        seed: Decides the starting point. The same seed gives the same design.
        start: An earlier design with the same antennas and `T` to continue from. "fast" starts
            afresh if that design's request was out of reach.
        starts: How many starts to try; the best design is returned. `start` is the first.
        tolerance: The run has converged when `Step.optimality` is at most this.
        max_steps: The most outer steps per start: by default 2,000 for "fast", 500 for
            Algorithm 1, and 5,000 for the waveform of least interference.
        settings: The parameters of "alm", "fixed-penalty" or "admm".
        callback: Called with each `Step`. Returning True ends the run, and any further starts.
        progress: Whether to show a progress bar. None shows one after three seconds.

    Warns:
        ConvergenceWarning: If the design returned ran out of steps, or misses a constraint that
            seems out of reach. The message says which, by how much, and what to relax.
        WeakChannelWarning: If a user's channel is far too weak for its symbols.
        InputWarning: If `desired` is far from the scale that `X F^H` can have.

    Raises:
        Interrupted: On Ctrl-C. It is a `KeyboardInterrupt` that carries the best design so far.
    """
    method, tolerance, max_steps = check_request(problem, method, tolerance, max_steps)
    chosen = METHODS[method]
    check_objects(problem, method, start, settings, callback)
    rng, starts = checks.generator(seed), checks.whole("starts", starts)
    settings, start = settings or chosen.settings or alm.Settings(), usable_start(start, problem)

    best: Design | None = None
    run = _Run(problem, method)
    with threads_for(problem), closing(ProgressBar(method, tolerance, starts, progress)) as bar:
        try:
            for index in range(starts):
                run = _Run(problem, method)
                request = Request(problem, rng, None if index else start, tolerance, settings)
                for step in itertools.islice(chosen.steps(request), max_steps):
                    run.record(step)
                    bar.show(index, step, max_steps)
                    stop = callback is not None and callback(step)
                    if step.converged or stop:
                        status = Status.CONVERGED if step.converged else Status.STOPPED
                        break
                else:
                    used_up = len(run.rows) == max_steps
                    status = Status.STEP_LIMIT if used_up else Status.OUT_OF_REACH
                best = _better(best, run.design(status))
                if stop:
                    break
        except KeyboardInterrupt:
            if run.rows:
                best = _better(best, run.design(Status.INTERRUPTED))
            if best is None:
                raise
            raise Interrupted(best) from None
        except MemoryError:
            raise MemoryError(OUT_OF_MEMORY) from None
    assert best is not None
    if best.status in (Status.STEP_LIMIT, Status.OUT_OF_REACH):
        warnings.warn(advice(best, tolerance), ConvergenceWarning, stacklevel=2)
    return best


@dataclass
class _Run:
    """The record of one start."""

    problem: Problem
    method: str
    rows: list[list[object]] = field(default_factory=list)
    kept: list[Step] = field(default_factory=list)  # the best step and the last
    rank: tuple[float, float] = (math.inf, 0)  # the best step's

    def record(self, step: Step) -> None:
        rank = _rank(step.metrics)
        self.kept = [step if rank <= self.rank else self.kept[0], step]
        self.rank = min(rank, self.rank)
        values = vars(step.metrics) | vars(step)
        self.rows.append([values[column.name] for column in fields(History)])

    def design(self, status: Status) -> Design:
        """Return the last step; or, if the run was cut short, the best that can be had of it."""
        history = History(*map(np.array, zip(*self.rows, strict=True)))
        method = METHODS[self.method]
        finish = (status is Status.INTERRUPTED and method.quick_finish) or method.finish

        def design_at(step: Step) -> Design:
            X, F = finish(self.problem, step.waveform, step.receive_filter)
            duals = step.multipliers, step.penalty, step.duals
            return Design(self.problem, X, F, self.method, status, history, *duals)

        best, last = self.kept
        salvage = status is Status.INTERRUPTED or self.method == "fast"
        if salvage and status not in (Status.CONVERGED, Status.OUT_OF_REACH) and best is not last:
            return _better(design_at(last), design_at(best))
        return design_at(last)


def _rank(metrics: Metrics, converged: bool = False) -> tuple[int, float]:
    """Order designs: those within the limit by objective, then the others by how far they miss."""
    gaps = {} if converged else metrics.shortfalls
    return len(gaps), sum(gaps.values()) if gaps else metrics.objective


def _better(old: Design | None, new: Design) -> Design:
    return new if old is None else min(old, new, key=lambda d: _rank(d.metrics, d.converged))


def advice(design: Design, tolerance: float, start: str = "start=design") -> str:
    """Say why a run did not converge, and what to do. `start` is how to continue it."""
    history, metrics = design.history, design.metrics
    if design.status is Status.OUT_OF_REACH and not metrics.feasible:
        spoilt = "The attempt usually spoils the beam too."
        return f"The request seems to be out of reach. {misses(metrics)} {spoilt}"
    limits = "every constraint" if design.problem.parts.constraints[1:] else "the sidelobe limit"
    state = f"The design {'meets' if metrics.feasible else 'exceeds'} {limits}."
    cures = {
        "seed": f"Try another {argument('seed')}",
        "max_steps": "raise max_steps",
        start: f"continue with {argument(start)}",
    }
    cure = ", or ".join(text for name, text in cures.items() if can_be_given(name)) + "."
    if design.method == "fast" and not metrics.feasible:
        state = misses(metrics)
    if design.method == "alm":
        cure = "Try method='fast', or settings=isac.alm.Settings(guard=True) and more max_steps."
        if history.optimality[-1] <= tolerance:
            cure = (
                "The paper's bound is the stricter rule; Settings(stop='measured') is already met."
            )
    return (
        f"{design.method!r} did not converge in {len(history)} outer steps: optimality "
        f"{history.optimality[-1]:.1e} against a tolerance of {tolerance:g}. "
        f"{state} {cure}"
    )
