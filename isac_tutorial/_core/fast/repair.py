"""Make an unfinished design feasible, by descending on its violations alone."""

from ..alm import feasible_point
from ..models.checks import Array
from ..problem.metrics import measure
from ..problem.problem import Problem, beyond_the_paper
from ..problem.promises import unmet
from .lbfgs import Curvature, descend
from .start import first_penalty
from .terms import kernel_for

MAX_REPAIR_STEPS = 2000
ROOM = 0.02  # the descent aims this far inside each limit, so that it crosses it
WINDOW, PROGRESS = 150, 0.9  # it ends if so many steps do not cut the violations to this share
HALVINGS = 5


def nearby_feasible(problem: Problem, X: Array, F: Array) -> tuple[Array, Array] | None:
    """Return a pair near this one that meets every constraint, or None if none is found."""
    if not unmet(problem, measure(problem, X, F)):
        return X, F
    kernel = kernel_for(problem, X, F, ROOM, weight=0)
    for term in kernel.terms:
        term.rho /= first_penalty(problem)  # the kernel's own is 1
    here, curvature = kernel.at(X, F), Curvature(kernel.step_scale())
    before = here.value
    for number in range(1, MAX_REPAIR_STEPS + 1):
        here = descend(kernel, here, curvature) or here
        if not unmet(problem, measure(problem, *(pair := kernel.matrices(here)))):
            return pair
        if kernel.terms and number % WINDOW == 0:
            if here.value > PROGRESS * before:
                break
            before = here.value
    return None


def repair(problem: Problem, X: Array, F: Array) -> tuple[Array, Array]:
    """Return a nearby pair that meets every constraint; failing that, one that gives up least.

    The sidelobe limit comes first. If a level is all that was asked, the paper's feasible point is
    the last resort. That has no mainlobe to speak of, so any other request is left unmet instead.
    """
    if pair := nearby_feasible(problem, X, F):
        return pair
    if problem.pslr_db is None and not beyond_the_paper(problem):
        z = feasible_point(problem)
        return z.X, z.F
    limits = ("pslr_db", "sidelobe_limit")
    missed = [name for name in measure(problem, X, F).shortfalls if name not in limits]
    for names in [[name] for name in missed] + [missed] * (len(missed) > 1):
        if pair := nearby_feasible(_relaxed(problem, names, 0), X, F):
            low, high = 0.0, 1.0
            for _ in range(HALVINGS if {"margin", "far_pslr_db"} & set(names) else 0):
                share = (low + high) / 2
                better = nearby_feasible(_relaxed(problem, names, share), X, F)
                low, high, pair = (share, high, better) if better else (low, share, pair)
            return pair
    return (missed and nearby_feasible(_relaxed(problem, missed, None), X, F)) or (X, F)


def _relaxed(problem: Problem, names: list[str], share: float | None) -> Problem:
    """Ask for a share of the named settings, or for none. A named `Constraint` is dropped."""
    settings = {
        name: None if share is None else share * getattr(problem, name)
        for name in ("margin", "far_pslr_db")
        if name in names
    }
    kept = [constraint for constraint in problem.constraints if constraint.name not in names]
    return problem.replace(receive_gain=problem.receive_gain, constraints=kept, **settings)
