"""Inner products, norms, and the projections onto the paper's three sets."""

import math

import numpy as np

from .checks import Array


def inner(A: Array, B: Array) -> float:
    """Return the real inner product `Re tr(A^H B)`."""
    return float(np.vdot(A, B).real)


def norms(matrices: Array) -> Array:
    """Return the Frobenius norm of each matrix of a stack."""
    *stack, rows, columns = matrices.shape
    flat = matrices.reshape(*stack, rows * columns)
    return np.sqrt(np.vecdot(flat, flat).real)


def ratio_db(above: float, below: float) -> float:
    """Return the ratio of two amplitudes in dB, which is infinite if either is 0."""
    if above == 0 or below == 0:
        return math.inf if above else -math.inf
    return 20 * math.log10(above / below)


def project_modulus(Z: Array, modulus: float) -> Array:
    """Return the nearest matrix with `|x| = modulus` everywhere: `modulus exp(j arg Z)`."""
    size = abs(Z)
    if not size.all():  # every phase is equally near to 0
        Z, size = np.where(size > 0, Z, 1), np.where(size > 0, size, 1)
    return Z * (modulus / size)


def project_sphere(Z: Array, power: float) -> Array:
    """Return the nearest matrix with `||F||^2 = power`: `sqrt(power) Z / ||Z||`."""
    energy = inner(Z, Z)
    if energy == 0:  # every direction is equally near to 0
        Z, energy = np.ones_like(Z), Z.size
    return Z * (power / energy) ** 0.5


def project_ball(Z: Array, radius: float) -> Array:
    """Return the nearest matrix with `||C|| <= radius`, for one matrix or each of a stack."""
    return Z * (radius / np.maximum(norms(Z), radius))[..., None, None]
