"""A limit on the peak-to-average power ratio (PAPR), in place of constant modulus."""

from functools import cached_property

import numpy as np

from ..models import Array, project_modulus, ratio_db
from .metrics import Metrics
from .paper import ConstantModulus, beyond_rounding
from .part import Row

BACKOFF = 1e-5  # of the limit in dB, so that rounding cannot lift a sample over it
# A sample exactly at the peak has no gradient in its coordinates, so it could never come down.
# A run therefore starts with its samples at most this share of the way from the mean to the peak.
HIGHEST_START = 0.99
MAX_NEWTON_STEPS = 40


class PaprLimit(ConstantModulus):
    """The waveforms whose antennas each have mean power `P_x^2`, and no sample `papr_db` above it.

    Let `A` be the peak magnitude over `P_x`. A sample has a complex coordinate `z`, and is
    `P_x A sin(r) z / |z|` with `r = |z| / A`. The sine cannot pass 1, so every `z` meets the limit.
    `waveform` then moves each antenna's coordinates to where its mean power is right.
    """

    name = "papr_db"
    limits, neutral_value = (0, 60), 0
    help = "how far a sample's power may exceed its antenna's mean, in dB (0)"
    coordinates_per_sample = 2

    @cached_property
    def peak(self) -> float:
        """`A`, a little under the limit. It is never exactly 1, where `z` would have no freedom."""
        return max(10 ** (self.value * (1 - BACKOFF) / 20), 1 + 1e-14)

    def _reached_db(self, m: Metrics) -> float:
        return ratio_db(float(abs(m.scored.X).max()), self.problem.modulus)

    def shortfall(self, m: Metrics) -> float:
        """Return the dB by which the peak is too high, or by which a mean power is wrong."""
        means = np.mean(abs(m.scored.X) ** 2, axis=1) ** 0.5
        wrong_db = max(abs(ratio_db(mean, self.problem.modulus)) for mean in means)
        over_db = self._reached_db(m) - self.value - 1e-12
        return max(over_db, wrong_db) if beyond_rounding(wrong_db / 10) else over_db

    def rows(self, m: Metrics) -> list[Row]:
        outcome = self.outcome(m, "missed by {:.3g} dB")
        return [("PAPR", f"{self._reached_db(m):z.2f} dB; {self.value:g} allowed, {outcome}")]

    def project(self, Z: Array) -> Array:
        """Keep the phases, scale each antenna's magnitudes, and clip them at the peak."""
        T, sizes = Z.shape[1], np.maximum(abs(Z), 1e-100)
        rising = np.sort(sizes, axis=1) ** 2
        # If all but the smallest `i + 1` samples are clipped, the rest need this squared gain.
        # A wrong `i` overstates the power, and so gives too small a gain.
        gains = (T - self.peak**2 * np.arange(T)[::-1]) / np.cumsum(rising, axis=1)
        sizes = np.minimum(sizes * gains.max(axis=1, keepdims=True) ** 0.5, self.peak)
        return project_modulus(Z, self.problem.modulus) * sizes

    def coordinates(self, x: Array) -> Array:
        sizes = np.minimum(abs(x) / self.problem.modulus, 1 + HIGHEST_START * (self.peak - 1))
        z = project_modulus(x, self.peak) * np.arcsin(sizes / self.peak)
        return np.ascontiguousarray(z).view(float).ravel()

    def _polar(self, coordinates: Array) -> tuple[Array, Array]:
        """Return `z`, which shares its memory with the coordinates, and `r`."""
        z = coordinates.view(np.result_type(coordinates, np.complex64))
        z = z.reshape(self.problem.block_length, -1)
        return z, np.maximum(abs(z) * (1 / self.peak), 1e-15)

    def waveform(self, coordinates: Array) -> Array:
        """Correct each antenna's mean power, in place, and return the waveform.

        The correction multiplies every `tan(r)^2` by one factor, which Newton's method finds.
        That moves the coordinates at right angles to the set.
        """
        z, r = self._polar(coordinates)
        tangent, odds = np.tan(r), 1 / (self.peak**2 - 1)
        for _ in range(MAX_NEWTON_STEPS):
            cos2 = 1 / (1 + tangent**2)
            sin2 = tangent**2 * cos2
            used, spare = sin2.mean(axis=0), cos2.mean(axis=0)
            error = np.log(used / (odds * spare))
            slope = np.maximum(np.mean(sin2 * cos2, axis=0) / (used * spare), abs(error) / 2)
            tangent *= np.exp(-0.5 * error / slope)
            if abs(error).max() < np.finfo(r.dtype).eps ** 0.5:  # so the next would be rounding
                break
        corrected = np.arctan(tangent) + np.pi * np.round(r / np.pi)
        x = z * (self.problem.modulus * np.sin(corrected) / r)
        z *= corrected / r
        return x

    def gradient(self, coordinates: Array, x: Array, G_conj: Array) -> Array:
        """Apply the chain rule, and leave out the part that would change a mean power."""
        z, r = self._polar(coordinates)
        direction, sine, cosine = z * (1 / (self.peak * r)), np.sin(r), np.cos(r)
        turned = self.problem.modulus * G_conj * direction
        outward, normal = turned.real * cosine, sine * cosine
        outward -= normal * (np.sum(outward * normal, 0) / (np.sum(normal**2, 0) + 1e-30))
        return ((outward - 1j * turned.imag * (sine / r)) * direction).view(r.dtype).ravel()
