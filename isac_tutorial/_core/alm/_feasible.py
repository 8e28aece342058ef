"""Points to start from: a random one, and one that meets every constraint."""

from functools import partial

import numpy as np

from ..models import (
    Array,
    Seed,
    checks,
    complex_noise,
    correlate,
    norms,
    project_ball,
    project_modulus,
    project_sphere,
    shifts,
)
from ..problem.problem import Problem
from ._lagrangian import Point
from ._majorization import Block, gram, squarem

ALTERNATIONS = 20
WAVEFORM_UPDATES = 10


def random_point(problem: Problem, seed: Seed = 0) -> Point:
    """Return random phases, a random filter, and the `C` nearest to their correlations."""
    rng, shape = checks.generator(seed), (problem.antennas, problem.block_length)
    X = project_modulus(complex_noise(shape, rng), problem.modulus)
    F = project_sphere(complex_noise(shape, rng), problem.filter_power)
    return Point(project_ball(correlate(X, F, problem.lags), problem.xi), F, X)


def sidelobe_block(problem: Problem, F: Array) -> Block:
    """Return the integrated sidelobe `tr(X Theta X^H)` as a function of `X`.

    `Theta = sum_k J_k F^H F J_k^H`, and the block's goal is `lambda_theta X - X Theta`.
    """
    times_Theta, lambda_theta = gram(shifts(F, -problem.lags).reshape(-1, F.shape[1]))
    project = partial(project_modulus, modulus=problem.modulus)
    return Block(times_Theta, np.zeros_like(F), lambda_theta, project)


def eigenvector_filter(problem: Problem, X: Array) -> Array:
    """Return a filter of least integrated sidelobe: one row along `Phi`'s weakest eigenvector.

    `Phi = B^H B`, where `B` stacks the `X J_k`. With fewer rows than columns, `B` has a null
    space, and any `rows + 1` of its columns already contain a null vector.
    """
    B = shifts(X, problem.lags).reshape(-1, X.shape[1])
    B = B[:, : len(B) + 1]
    weakest = np.linalg.eigh(B.conj().T @ B)[1][:, 0]
    # An eigenvector's phase is up to LAPACK. Fixing it keeps runs alike on all machines.
    weakest = weakest * np.exp(-1j * np.angle(weakest[abs(weakest).argmax()]))
    F = np.zeros_like(X)
    F[-1, : len(weakest)] = np.sqrt(problem.filter_power) * weakest.conj()
    return F


def trivial_point(problem: Problem) -> Point:
    """Return a constant `X` and an `F` whose rows sum to zero: every correlation vanishes.

    The mainlobe vanishes too, so the point is feasible for any limit and useless as a radar.
    """
    N, T = problem.antennas, problem.block_length
    F = np.zeros((N, T), dtype=complex)
    F[:, :2] = [1, -1][:T]
    X = np.full((N, T), problem.modulus, dtype=complex)
    return Point(
        np.zeros((len(problem.lags), N, N), complex), project_sphere(F, problem.filter_power), X
    )


def feasible_point(problem: Problem, seed: Seed = 0) -> Point:
    """Return a point that meets every constraint, by the paper's Section III-B.

    The paper lowers the sidelobes in `X` and then once in `F`. That is not always enough, so we
    alternate, and fall back on `trivial_point`.
    """
    start = random_point(problem, seed)
    X, F = start.X, start.F
    for turn in range(2 * ALTERNATIONS):
        C = correlate(X, F, problem.lags)
        if norms(C).max(initial=0) <= problem.xi:
            return Point(C, F, X)
        if turn % 2:
            F = eigenvector_filter(problem, X)
        else:
            block = sidelobe_block(problem, F)
            for _ in range(WAVEFORM_UPDATES):
                X = squarem(block, X)
    return trivial_point(problem)
