"""Algorithm 2: BSUM sweeps on the augmented Lagrangian."""

from dataclasses import replace

from ..models.checks import Array
from ..problem.problem import Problem
from ._lagrangian import Point
from ._majorization import Block
from ._settings import Settings
from ._squarem import squarem
from ._stationarity import subgradient_bound
from ._steps import c_step, filter_block, waveform_block

TABLE_I = Settings()


def sweep(problem: Problem, z: Point, U: Array, rho: float, settings: Settings = TABLE_I) -> Point:
    """Update `C`, then `F`, then `X`, each from the newest values of the others."""
    update = squarem if settings.squarem else Block.step
    z = replace(z, C=c_step(problem, z, U, rho, settings.beta))
    z = replace(z, F=update(filter_block(problem, z, U, rho), z.F))
    return replace(z, X=update(waveform_block(problem, z, U, rho), z.X))


def bsum(
    problem: Problem, z: Point, U: Array, rho: float, epsilon: float, settings: Settings = TABLE_I
) -> tuple[Point, list[float]]:
    """Sweep until the subgradient bound is at most `epsilon`, or `max_inner` times.

    Returns the last point, and the bound after each sweep.
    """
    bounds: list[float] = []
    for _ in range(settings.max_inner):
        before, z = z, sweep(problem, z, U, rho, settings)
        bounds.append(subgradient_bound(problem, before, z, rho, settings.beta))
        if bounds[-1] <= epsilon:
            break
    return z, bounds
