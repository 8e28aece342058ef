"""The paper's two sets: samples of constant modulus, and a filter of fixed power."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..models.checks import Array
from ..models.geometry import inner, project_modulus
from .part import Part

if TYPE_CHECKING:
    from ..problem.metrics import Metrics

ROUNDING = 1e-6  # an equality is met within this fraction, so single precision is enough


def beyond_rounding(error: float) -> float:
    """Return the relative error of an equality, or 0 if rounding explains it."""
    return 0.0 if error <= ROUNDING else float(error)


class ConstantModulus(Part):
    """The waveforms with `|X[n, t]| = P_x`.

    The default solver never leaves a waveform's set: it searches over real coordinates, and any
    coordinates give a waveform in the set. Here they are the phases. Like the solver, the last
    three methods use `x = X^T`, which is `(T, antennas)`.
    """

    name, role = "modulus", "waveform_set"
    arguments = ("modulus",)
    coordinates_per_sample = 1

    def shortfall(self, m: Metrics) -> float:
        """Return the largest relative error of a sample's magnitude."""
        return beyond_rounding(abs(abs(m.scored.X) / self.problem.modulus - 1).max())

    def project(self, Z: Array) -> Array:
        """Return the waveform of the set that is nearest to `Z`, `(antennas, T)`."""
        return project_modulus(Z, self.problem.modulus)

    def coordinates(self, x: Array) -> Array:
        """Return the coordinates of a waveform of the set, as one vector."""
        return np.angle(x).ravel()

    def waveform(self, coordinates: Array) -> Array:
        """Return the waveform that has these coordinates, in their precision."""
        x: Array = np.empty(len(coordinates), np.result_type(coordinates, np.complex64))
        np.cos(coordinates, out=x.real)  # in single precision, far quicker than np.exp
        np.sin(coordinates, out=x.imag)
        x *= self.problem.modulus
        return x.reshape(self.problem.block_length, -1)

    def gradient(self, coordinates: Array, x: Array, conjugate_gradient: Array) -> Array:
        """Turn the conjugate of a gradient in `x` into the gradient in the coordinates."""
        return -(conjugate_gradient * x).imag.ravel()


class FilterPower(Part):
    """The filters with `||F||^2 = P_F`."""

    name, role = "filter_power", "filter_set"
    arguments = ("filter_power",)

    def shortfall(self, m: Metrics) -> float:
        """Return the relative error of the filter's power."""
        F = m.scored.F.astype(complex)
        return beyond_rounding(abs(inner(F, F) / self.problem.filter_power - 1))
