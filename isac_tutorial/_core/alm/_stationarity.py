"""How far a point is from stationary: measured, or bounded as in the paper."""

import numpy as np

from ..models.checks import Array
from ..models.geometry import inner, norms
from ..problem.problem import Problem
from ._lagrangian import Point, lagrangian_gradient


def stationarity(problem: Problem, z: Point, U: Array, rho: float) -> float:
    """Return the norm of the smallest subgradient of the Lagrangian on the constraint sets.

    That is the gradient less what the constraints hold back: the radial part of each entry of
    `X`, the radial part of `F`, and an outward pull on a `C_k` at the edge of its ball. A point
    with this at most `epsilon` is `epsilon`-stationary by Definition 1.
    """
    return sum(squared_stationarity(problem, z, U, rho)) ** 0.5


def squared_stationarity(
    problem: Problem, z: Point, U: Array, rho: float
) -> tuple[float, float, float]:
    """Return the shares of `C`, `F` and `X` in the square of `stationarity`."""
    G, xi = lagrangian_gradient(problem, z, U, rho), problem.xi
    along_X = (G.X * z.X.conj()).imag / problem.modulus
    along_F = G.F - z.F * (inner(z.F, G.F) / problem.filter_power)
    outward = np.minimum((z.C.conj() * G.C).real.sum(axis=(1, 2)), 0)
    at_edge = norms(z.C) >= xi * (1 - 1e-9)
    along_C = G.C - z.C * (at_edge * outward / xi**2)[:, None, None]
    return inner(along_C, along_C), inner(along_F, along_F), inner(along_X, along_X)


def subgradient_bound(
    problem: Problem, before: Point, after: Point, rho: float, beta: float = 1.0
) -> float:
    """Return the paper's `e`: Lemma 3's three bounds for one sweep, with the constants as printed.

    Each is a constant times how far the sweep moved. The printed constants have `sqrt(P_X)` and
    `sqrt(P_F)` where the powers themselves are due, so `e` is not a proven bound.
    """
    alpha, root_P_X, root_P_F = (
        problem.alpha,
        problem.waveform_power**0.5,
        problem.filter_power**0.5,
    )
    moved_F, moved_X = norms(after.F - before.F), norms(after.X - before.X)
    coupling = rho / 2 * problem.block_length**0.5 * len(problem.lags)
    L_F = 2 * root_P_X * (alpha + coupling)
    L_X = 2 * (
        root_P_F * (alpha + coupling) + (1 - alpha) * np.linalg.norm(problem.channel_eigenvalues)
    )
    J_C = (
        coupling * (root_P_F * moved_X + root_P_X * moved_F)
        + beta * norms(after.C - before.C).sum()
    )
    return float(L_F * moved_F + L_X * moved_X + J_C)
