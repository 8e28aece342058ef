"""The split problem's augmented Lagrangian, its gradients, and the distance from stationarity."""

from dataclasses import dataclass

import numpy as np

from ..models import Array, correlate, inner, norms, shifts
from ..problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Point:
    """The paper's `z`: `C` is `(2 K, N_T, N_T)` in the order of `problem.lags`; `F` and `X` are
    `(N_T, T)`."""

    C: Array
    F: Array
    X: Array


def residual(problem: Problem, z: Point) -> Array:
    """Return `X J_k F^H - C_k` for every lag. Its norm is the paper's violation `v`."""
    return correlate(z.X, z.F, problem.lags) - z.C


def lagrangian(problem: Problem, z: Point, U: Array, rho: float) -> float:
    """Return `f + sum_k [rho / 2 ||E_k||^2 + Re tr(U_k^H E_k)]`, where `E` is the residual."""
    E = residual(problem, z)
    return problem.objective(z.X, z.F) + rho / 2 * inner(E, E) + inner(U, E)


def toward_filter(problem: Problem, W: Array, X: Array) -> Array:
    """Return `sum_k W_k^H X J_k`, the gradient of `sum_k Re tr(W_k^H X J_k F^H)` in `F`."""
    N, T = X.shape
    return W.reshape(-1, N).conj().T @ shifts(X, problem.lags).reshape(-1, T)


def toward_waveform(problem: Problem, W: Array, F: Array) -> Array:
    """Return `sum_k W_k F J_k^H`, the gradient of `sum_k Re tr(W_k^H X J_k F^H)` in `X`."""
    N, T = F.shape
    return W.transpose(1, 0, 2).reshape(N, -1) @ shifts(F, -problem.lags).reshape(-1, T)


def lagrangian_gradient(problem: Problem, z: Point, U: Array, rho: float) -> Point:
    """Return the gradients in `C`, `F` and `X`, each such that `dL = Re tr(G^H dV)`."""
    W = U + rho * residual(problem, z)
    G_X, G_F = problem.gradient(z.X, z.F)
    return Point(
        C=-W, F=G_F + toward_filter(problem, W, z.X), X=G_X + toward_waveform(problem, W, z.F)
    )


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
    alpha = problem.alpha
    root_P_X, root_P_F = problem.waveform_power**0.5, problem.filter_power**0.5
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
