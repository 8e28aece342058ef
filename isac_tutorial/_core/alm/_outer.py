"""Algorithm 1: the inexact augmented Lagrangian method."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from ..models.checks import Array
from ..models.geometry import norms
from ..problem.design import Step
from ..problem.metrics import measure
from ..problem.optimality import RelativeStationarity
from ..problem.problem import Problem
from ._bsum import TABLE_I, bsum
from ._lagrangian import Point, lagrangian, residual
from ._settings import Settings
from ._stationarity import squared_stationarity

# The paper's rule has no ceiling, and a long run would overflow. Table I stays below 1e18.
MAX_PENALTY = 1e30


def update_multipliers(U: Array, E: Array, rho: float, u_max: float = 1e3) -> Array:
    """Return `U + rho E`, with each entry's magnitude clipped to `u_max`."""
    U = U + rho * E
    return U * (u_max / np.maximum(abs(U), u_max))


def update_penalty(rho: float, v: float, last_v: float, settings: Settings = TABLE_I) -> float:
    """Return `gamma rho` if the violation `v` is above `delta last_v`, else `rho`."""
    return min(settings.gamma * rho, MAX_PENALTY) if v > settings.delta * last_v else rho


def outer_steps(
    problem: Problem,
    z: Point,
    z_feasible: Point,
    U: Array,
    settings: Settings = TABLE_I,
    tolerance: float = 2e-3,
) -> Iterator[Step]:
    """Run Algorithm 1 from `z` and `U`, yielding each outer step until the caller stops.

    The inner tolerance is the paper's `epsilon_l = e_1 / l`. We take `e_1` to be the bound after
    the run's very first sweep, so that the sequence decreases as Algorithm 1 requires.
    """
    f_feasible = problem.objective(z_feasible.X, z_feasible.F)
    rho, last_v, e_1 = settings.rho, math.inf, math.inf
    relative = RelativeStationarity(problem)
    for ell in itertools.count(1):
        # Line 2: start from the better of the last point and the feasible one, then BSUM.
        if f_feasible < lagrangian(problem, z, U, rho):
            z = z_feasible
        z, bounds = bsum(problem, z, U, rho, e_1 / ell, settings)
        if ell == 1:
            e_1 = bounds[0]
        in_C, in_F, in_X = squared_stationarity(problem, z, U, rho)

        # Line 3: the multipliers.
        E = residual(problem, z)
        U = update_multipliers(U, E, rho, settings.u_max)

        # Line 6: the stop rule.
        v = float(np.linalg.norm(E))
        relative.calibrate(z.X, z.F)
        # C is X F^H, so a gradient in C acts on X through a row of F.
        unsettled = relative.fraction(in_X + in_C * problem.filter_power / problem.antennas, in_F)
        violated = float(norms(E).max(initial=0)) / problem.xi
        if settings.stop == "bound":
            converged = max(bounds[-1], v) <= problem.block_length**0.5 * 1e-3
        else:
            converged = max(unsettled, violated) <= tolerance
        yield Step(
            number=ell,
            waveform=z.X,
            receive_filter=z.F,
            multipliers=U,
            metrics=measure(problem, z.X, z.F),
            penalty=rho,
            violation=v,
            stationarity=(in_C + in_F + in_X) ** 0.5,
            bound=bounds[-1],
            optimality=max(unsettled, violated),
            inner_iterations=len(bounds),
            converged=converged,
        )

        # Line 4: the penalty.
        if not settings.guard or violated > unsettled:
            rho = update_penalty(rho, v, last_v, settings)
        last_v = v
