"""Make an unfinished design feasible, by descending on its violations alone."""

from collections.abc import Sequence

from ..alm import feasible_point
from ..models import Array
from ..parts.part import ConstraintPart, Relaxation
from ..problem.measure import measure
from ..problem.problem import Problem
from . import constants as tuning
from .kernel import Kernel
from .lbfgs import Curvature, descend

Pair = tuple[Array, Array]


def nearby_feasible(
    problem: Problem, constraints: Sequence[ConstraintPart], X: Array, F: Array
) -> Pair | None:
    """Return a pair near this one that meets these constraints, or None if none is found."""

    def meets(pair: Pair) -> bool:
        metrics = measure(problem, *pair)
        return all(part.is_safely_met(metrics) for part in constraints)

    if meets((X, F)):
        return X, F
    kernel = Kernel(problem, 1 - tuning.REPAIR_BACKOFF, weight=0, start=(X, F), only=constraints)
    here, curvature = kernel.at(X, F), Curvature(kernel.step_scale())
    before = here.value
    for number in range(1, tuning.MAX_REPAIR_STEPS + 1):
        here = descend(kernel, here, curvature) or here
        if meets(pair := kernel.matrices(here)):
            return pair
        if any(part.keyword for part in constraints) and number % tuning.REPAIR_WINDOW == 0:
            if here.value > tuning.PROGRESS * before:
                break
            before = here.value
    return None


def repair(problem: Problem, X: Array, F: Array) -> Pair:
    """Return a nearby pair that meets every constraint; failing that, one that gives up least.

    The paper's feasible point is the last resort, if it meets all that was asked. It has no
    mainlobe to speak of, so any other request is left unmet instead.
    """
    constraints = problem.parts.constraints
    if pair := nearby_feasible(problem, constraints, X, F):
        return pair
    if all(part.always_feasible for part in constraints):
        z = feasible_point(problem)
        return z.X, z.F

    def search(ways: dict[ConstraintPart, Relaxation], share: float | None) -> Pair | None:
        """Search again, with some of the parts relaxed to this share."""
        asked = [ways[part](share) if part in ways else part for part in constraints]
        return nearby_feasible(problem, list(filter(None, asked)), X, F)

    m = measure(problem, X, F)
    missed = [part for part in constraints if part.name in m.shortfalls and not part.has_priority]
    everything = {part: part.relaxations(m)[-1] for part in missed}
    options = [{part: way} for part in missed for way in part.relaxations(m)]
    for ways in options + [everything] * (len(missed) > 1):
        if pair := search(ways, 0):
            low, high = 0.0, float(any(part.is_lower_bound for part in ways))
            while high - low > max(tuning.RESOLUTION * high, tuning.LEAST_SHARE):
                better = search(ways, share := (low + high) / 2)
                low, high, pair = (share, high, better) if better else (low, share, pair)
            return pair
        if pair := search(ways, None):
            return pair
    return X, F
