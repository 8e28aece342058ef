"""The three closed-form updates of one BSUM sweep."""

from functools import partial

import numpy as np

from ..models import Array, correlate, project_ball, project_modulus, project_sphere, shifts
from ..problem.problem import Problem
from ._lagrangian import Point, toward_filter, toward_waveform
from ._majorization import Block, gram


def c_step(problem: Problem, z: Point, U: Array, rho: float, beta: float = 1.0) -> Array:
    """Return `(rho X J_k F^H + U_k + beta C_k) / (rho + beta)`, projected on the ball of `xi`."""
    C_tilde = (rho * correlate(z.X, z.F, problem.lags) + U + beta * z.C) / (rho + beta)
    return project_ball(C_tilde, problem.xi)


def filter_block(problem: Problem, z: Point, U: Array, rho: float) -> Block:
    """Return the Lagrangian as a function of `F`.

    `Q = alpha X^H X + rho / 2 sum_k J_k^H X^H X J_k`, and the block's goal is
    `Xi = sum_k (rho C_k - U_k)^H X J_k / 2 + alpha R_d^H X - F Q + lambda_q F`.
    """
    alpha, X = problem.alpha, z.X
    times_Q, lambda_q = gram(_weighted_rows(X, alpha, problem.lags, rho / 2))
    linear = toward_filter(problem, (rho * z.C - U) / 2, X) + alpha * problem.desired.conj().T @ X
    return Block(times_Q, linear, lambda_q, partial(project_sphere, power=problem.filter_power))


def waveform_block(problem: Problem, z: Point, U: Array, rho: float) -> Block:
    """Return the Lagrangian as a function of `X`.

    `P = alpha F^H F + rho / 2 sum_k J_k F^H F J_k^H`, and the block's goal is
    `Psi = alpha R_d F + sum_k (rho C_k - U_k) F J_k^H / 2 - X P + lambda_p X
    + (1 - alpha) (H^H s - H^H H x + lambda_h x)`.
    """
    alpha, F = problem.alpha, z.F
    times_P, lambda_p = gram(_weighted_rows(F, alpha, -problem.lags, rho / 2))
    lambda_h = float(problem.channel_eigenvalues.max())
    linear = alpha * problem.desired @ F + toward_waveform(problem, (rho * z.C - U) / 2, F)
    linear += (1 - alpha) * problem.matched_symbols
    return Block(
        lambda X: times_P(X) + (1 - alpha) * problem.channel_gram(X),
        linear,
        lambda_p + (1 - alpha) * lambda_h,
        partial(project_modulus, modulus=problem.modulus),
    )


def f_step(problem: Problem, z: Point, U: Array, rho: float) -> Array:
    """Return `sqrt(P_F) Xi / ||Xi||`; see `filter_block`."""
    return filter_block(problem, z, U, rho).step(z.F)


def x_step(problem: Problem, z: Point, U: Array, rho: float) -> Array:
    """Return `P_x exp(j arg Psi)`; see `waveform_block`. The paper has `P_x = 1`."""
    return waveform_block(problem, z, U, rho).step(z.X)


def _weighted_rows(V: Array, weight: float, lags: Array, lag_weight: float) -> Array:
    """Return `B` with `B^H B = weight V^H V + lag_weight sum_k (V J_k)^H (V J_k)`."""
    B = shifts(V, np.concatenate([[0], lags]))
    B[0] *= weight**0.5
    B[1:] *= lag_weight**0.5
    return B.reshape(-1, V.shape[1])
