"""Where the default solver starts."""

import numpy as np

from ..models.channel import complex_noise
from ..models.checks import Array
from ..models.geometry import project_modulus, project_sphere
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
