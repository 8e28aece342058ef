"""Algorithm 2 (BSUM sweeps), Algorithm 1 (the inexact ALM) around it, and their parameters."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..models import Array, checks, norms
from ..problem.design import Step
from ..problem.measure import RelativeStationarity, measure
from ..problem.problem import Problem
from ._lagrangian import Point, lagrangian, residual, squared_stationarity, subgradient_bound
from ._majorization import Block, squarem
from ._steps import c_step, filter_block, waveform_block

# The paper's rule has no ceiling, and a long run would overflow. Table I stays below 1e18.
MAX_PENALTY = 1e30


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The parameters of the paper's algorithm. The defaults are Table I's.

    Attributes:
        rho: The first penalty.
        delta: The penalty grows when the violation fails to fall by this factor.
        gamma: The factor by which it grows; 1 holds it fixed.
        beta: The weight that ties `C` to its last value.
        u_max: The largest magnitude of a multiplier's entry.
        max_inner: The most BSUM sweeps in one outer step.
        squarem: Whether SQUAREM accelerates the `F` and `X` updates.
        stop: "measured" stops when `Step.optimality` is within the tolerance given to `solve`.
            "bound" is the paper's rule, `max(e, v) <= sqrt(T) / 1000`.
        guard: Our addition, off by default: raise the penalty only while the violation is a
            larger error than the stationarity. It keeps a huge penalty from freezing the run.
    """

    rho: float = 1e-3
    delta: float = 0.965
    gamma: float = 1.1
    beta: float = 1.0
    u_max: float = 1e3
    max_inner: int = 50
    squarem: bool = True
    stop: str = "measured"
    guard: bool = False

    def __post_init__(self) -> None:
        for name in ("rho", "delta", "beta", "u_max"):
            checks.positive(name, getattr(self, name))
        checks.number("gamma", self.gamma, 1)
        checks.whole("max_inner", self.max_inner)
        object.__setattr__(self, "stop", checks.one_of("stop", self.stop, ("measured", "bound")))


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
        stationarity = relative.fraction(
            in_X + in_C * problem.filter_power / problem.antennas, in_F
        )
        violation = float(norms(E).max(initial=0)) / problem.xi
        if settings.stop == "bound":
            converged = max(bounds[-1], v) <= problem.block_length**0.5 * 1e-3
        else:
            converged = max(stationarity, violation) <= tolerance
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
            optimality=max(stationarity, violation),
            inner_iterations=len(bounds),
            converged=converged,
        )

        # Line 4: the penalty.
        if not settings.guard or violation > stationarity:
            rho = update_penalty(rho, v, last_v, settings)
        last_v = v
