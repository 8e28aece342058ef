"""Where the default solver starts: a waveform, a filter, its few directions, and a penalty."""

import numpy as np

from ..models import Array, complex_noise, project_modulus, project_sphere
from ..problem.problem import Problem
from . import constants as tuning


def informed_start(problem: Problem, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return an `X` that already serves the users, and an `F` that already forms the beam.

    `X` takes the phases of `H^H s`, and `F = R_d^H X` maximises `Re tr(R_d^H X F^H)`. A little
    noise makes each seed a different start, and lets `F` leave the range of `R_d`.
    """

    def jittered(guess: Array, amount: float) -> Array:
        return project_sphere(guess, guess.size) + amount * complex_noise(guess.shape, rng)

    X = project_modulus(jittered(problem.matched_symbols, tuning.JITTER), problem.modulus)
    F = project_sphere(
        jittered(problem.desired.conj().T @ X, tuning.JITTER / 10), problem.filter_power
    )
    return X, F


def first_penalty(problem: Problem) -> float:
    """Return a penalty whose curvature is comparable with the objective's."""
    return tuning.FIRST_PENALTY * problem.parts.cost.scale or 1.0


class Subspace:
    """The right singular vectors of `R_d`, and what it costs to keep only the first few."""

    def __init__(self, problem: Problem) -> None:
        self.left, self.sizes, right = np.linalg.svd(problem.desired)
        self.right, self.weight = right.conj().T, problem.parts.cost.weights[0]
        self.least = int(np.sum(self.sizes >= tuning.FAINT * self.sizes[0]))
        if problem.parts.uses_filter:  # it may want any direction
            self.least = problem.antennas

    def basis(self, rank: int) -> Array:
        """Return `B`."""
        return self.right[:, :rank]

    def left_out(self, X: Array) -> Array:
        """Return the squared gradient in `F` outside the first `r` directions, for `r` from 0.

        With no filter there, only the mismatch pulls that way, by `-2 alpha R_d^H X`.
        """
        parts = self.left.conj().T @ X
        squares = (2 * self.weight * self.sizes) ** 2 * np.vecdot(parts, parts).real
        return np.append(np.cumsum(squares[::-1])[::-1], 0)
