"""The five parts of the paper's problem: an array, two sets, a cost and a sidelobe limit."""

from dataclasses import fields
from functools import cached_property
from typing import Any

import numpy as np

from ..models import AntennaArray, Array, argument, array_of, inner, project_modulus, ratio_db
from ..models.radar import sidelobe_lags
from .metrics import Metrics
from .part import ConstraintPart, LagLimit, Part, Row

ROUNDING = 1e-6  # an equality is met within this fraction, so single precision is enough


class Antennas(Part):
    """The array, which gives the angles their meaning. The solvers never need it."""

    name = role = "array"

    @cached_property
    def geometry(self) -> AntennaArray:
        """The array that was given, or else the paper's line."""
        return array_of(self.problem.array, self.problem.antennas)

    def check(self) -> None:
        if self.problem.array is not None:
            array_of(self.problem.array, self.problem.antennas)

    def rows(self, m: Metrics) -> list[Row]:
        return [("Array" if self.problem.array else "Array (assumed)", str(self.geometry))]

    def saved(self) -> dict[str, Any]:
        if (array := self.problem.array) is None:
            return {}
        return {f"array_{f.name}": getattr(array, f.name) for f in fields(array) if f.init}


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
        x: Array = np.empty(len(coordinates), np.promote_types(coordinates.dtype, np.complex64))
        np.cos(coordinates, x.real)  # in single precision, far quicker than np.exp
        np.sin(coordinates, x.imag)
        x *= self.problem.modulus
        return x.reshape(self.problem.block_length, -1)

    def gradient(self, coordinates: Array, x: Array, G_conj: Array) -> Array:
        """Turn `G_conj`, the conjugate of a gradient in `x`, into one in the coordinates."""
        return np.negative((G_conj * x).imag).ravel()


class FilterPower(Part):
    """The filters with `||F||^2 = P_F`."""

    name, role = "filter_power", "filter_set"
    arguments = ("filter_power",)

    def shortfall(self, m: Metrics) -> float:
        """Return the relative error of the filter's power."""
        return beyond_rounding(abs(inner(m.scored.F, m.scored.F) / self.problem.filter_power - 1))


class PaperCost(Part):
    """The paper's objective, `alpha ||X F^H - R_d||^2 + (1 - alpha) ||Hx - s||^2`."""

    name = role = "cost"
    arguments = ("alpha",)

    @property
    def weights(self) -> tuple[float, float]:
        """The weights of the mismatch and of the interference."""
        return self.problem.alpha, 1 - self.problem.alpha

    def value_at(self, X: Array, F: Array) -> float:
        """Return the cost of a waveform and a filter."""
        p, (radar, link) = self.problem, self.weights
        mismatch, error = X @ F.conj().T - p.desired, p.channel(X) - p.received_symbols
        return radar * inner(mismatch, mismatch) + link * inner(error, error)

    def gradient_at(self, X: Array, F: Array) -> tuple[Array, Array]:
        """Return its gradients in `X` and in `F`."""
        p, (radar, link) = self.problem, self.weights
        mismatch = 2 * radar * (X @ F.conj().T - p.desired)
        error = 2 * link * (p.channel(X) - p.received_symbols)
        return mismatch @ F + p.channel_adjoint(error), mismatch.conj().T @ X

    @property
    def typical_gradient(self) -> tuple[float, float]:
        """Roughly the squared norms of those two gradients, far from a minimum."""
        p, (radar, link) = self.problem, self.weights
        squared = (radar * p.waveform_power * p.filter_power / p.antennas) ** 2
        in_X = squared / p.waveform_power + link**2 * inner(p.matched_symbols, p.matched_symbols)
        return in_X, squared / p.filter_power

    @property
    def scale(self) -> float:
        """The size of this cost, in units of the mismatch. The first penalty is a share of it."""
        p, (radar, link) = self.problem, self.weights
        return float(radar + link * (np.sum(abs(p.taps) ** 2) / p.antennas / p.filter_power))


class SidelobeLimit(ConstraintPart):
    """`||X J_k F^H|| <= xi` for `0 < |k| <= K`. `xi` is a level, or a share of the mainlobe."""

    role, has_priority = "sidelobes", True
    arguments = ("max_lag", "sidelobe_limit", "pslr_db")
    replaces_rows = ("Peak sidelobe",)

    def __post_init__(self) -> None:
        self.is_ratio = self.problem.pslr_db is not None
        self.name = "pslr_db" if self.is_ratio else "sidelobe_limit"
        self.always_feasible = not (self.is_ratio or self.keyword)

    @property
    def guard_length(self) -> int:
        """The samples that a frame needs on each side, for the protected echoes to be cyclic."""
        return self.problem.max_lag

    def peak(self, X: Array, F: Array, levels: Array) -> float:
        """Return the highest protected sidelobe. `levels` has those at the whole lags."""
        return float(levels.max(initial=0))

    def make_form(self) -> LagLimit:
        p = self.problem
        return LagLimit(sidelobe_lags(p.max_lag), p.limit_at(1.0), self.is_ratio)

    def shortfall(self, m: Metrics) -> float:
        """Return the dB by which the peak sidelobe is over its limit."""
        return ratio_db(m.peak_sidelobe, m.limit)

    def rows(self, m: Metrics) -> list[Row]:
        outcome = self.outcome(m, "exceeded by {:.3f} dB")
        return [
            ("Peak sidelobe", f"{m.peak_sidelobe:.3g}"),
            ("Sidelobe limit", f"{self._limit_in_words(m)}, {outcome}"),
        ]

    def _limit_in_words(self, m: Metrics) -> str:
        ratio = self.problem.pslr_db
        return f"{ratio:g} dB below the mainlobe" if self.is_ratio else f"{m.limit:.3g}"

    def advice(self, m: Metrics) -> str:
        reached = m.pslr_db if self.is_ratio else m.peak_sidelobe
        return self.out_of_reach(m, reached, " dB", self._cure())

    def _cure(self) -> str:
        first = "lower that or" if self.is_ratio else "raise that, lower"
        return f"{first} {argument('max_lag')}, or lengthen the block"
