"""Where the default solver starts."""

import numpy as np

from ..alm import project_modulus, project_sphere
from ..models.channel import complex_noise
from ..models.checks import Array
from ..problem.problem import Problem

JITTER = 0.3
MAX_WARM_RISE = 1000  # the most that a carried-over penalty may exceed a first one by


def informed_start(problem: Problem, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return an `X` that already serves the users, and an `F` that already forms the beam.

    `X` takes the phases of `H^H s`, and `F = R_d^H X` maximises `Re tr(R_d^H X F^H)`. A little
    noise makes each seed a different start, and lets `F` leave the range of `R_d`.
    """

    def jittered(guess: Array, amount: float) -> Array:
        return project_sphere(guess, guess.size) + amount * complex_noise(guess.shape, rng)

    X = project_modulus(jittered(problem.matched_symbols, JITTER), problem.modulus)
    F = project_sphere(jittered(problem.desired.conj().T @ X, JITTER / 10), problem.filter_power)
    return X, F


def first_penalty(problem: Problem) -> float:
    """Return a penalty whose curvature is comparable with the objective's."""
    link = np.sum(abs(problem.taps) ** 2) / problem.antennas / problem.filter_power
    return 0.3 * float(problem.alpha + (1 - problem.alpha) * link) or 1.0
