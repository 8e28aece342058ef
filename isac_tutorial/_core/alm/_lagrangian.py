"""The augmented Lagrangian of the split problem, and its gradients."""

from dataclasses import dataclass

from ..models.checks import Array
from ..models.geometry import inner
from ..models.radar import correlate, shifts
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
