"""Echoes of a scene, and the range-angle image that the receive filter forms from them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .channel import complex_noise
from .checks import Array, Seed
from .radar import steering


@dataclass(frozen=True)
class Target:
    """A point reflector: its delay in samples, its angle in degrees and its echo's amplitude."""

    range_bin: int
    angle_deg: float
    amplitude: complex = 1.0

    def __post_init__(self) -> None:
        checks.whole("range_bin", self.range_bin, -(2**31))
        checks.number("angle_deg", self.angle_deg, -90, 90)
        checks.complex_array("amplitude", self.amplitude, ())


def echoes(
    waveform: ArrayLike,
    targets: Iterable[Target],
    *,
    receive_antennas: int | None = None,
    snr_db: float | None = None,
    seed: Seed = 0,
) -> Array:
    """Return the echo block of range bin 0, `D = sum of h a v^T X J_k + Z`: `(N_R, T)`.

    Delays are cyclic, as in the paper. `receive_antennas` is `N_R`, by default `N_T`. `snr_db`
    compares the transmit power per sample with the noise at one receive antenna; None is no noise.
    """
    X = checks.complex_array("waveform", waveform, ("antennas", "T"))
    N_R = len(X)
    if receive_antennas is not None:
        N_R = checks.whole("receive_antennas", receive_antennas)
    checks.within_size_limit(N_R, 1, X.shape[1], 0)
    D = np.zeros((N_R, X.shape[1]), dtype=complex)
    for target in targets if np.iterable(targets) else [targets]:
        if not hasattr(target, "angle_deg"):
            raise ValueError("targets must be a list of Target(range_bin, angle_deg).")
        beam = np.roll(steering(target.angle_deg, len(X)) @ X, target.range_bin)
        D += target.amplitude * np.outer(steering(target.angle_deg, N_R), beam)
    if snr_db is not None:
        power = np.sum(abs(X) ** 2) / X.shape[1] * 10 ** (-checks.number("snr_db", snr_db) / 10)
        D += np.sqrt(power) * complex_noise(D.shape, checks.generator(seed))
    return D


def radar_image(
    echo: ArrayLike, receive_filter: ArrayLike, range_bins: ArrayLike, angles_deg: ArrayLike
) -> Array:
    """Return `|a^H D_i F^H conj(v)|`, `(range_bins, angles)`, where `D_i = D J_(-i)`.

    The paper prints `a` for the last factor; the conjugate is what undoes the echo's `v^T`.
    """
    D = checks.complex_array("echo", echo, ("receive antennas", "T"))
    F = checks.complex_array("receive_filter", receive_filter, ("antennas", "T"))
    if D.shape[1] != F.shape[1]:
        raise ValueError(f"echo has {D.shape[1]} samples; give the receive_filter's {F.shape[1]}.")
    bins = checks.integers("range_bins", range_bins)
    angles = checks.reals("angles_deg", angles_deg).ravel()
    heard = steering(angles, len(D)).conj() @ D
    expected = steering(angles, len(F)) @ F
    every_bin = np.fft.ifft(np.fft.fft(heard) * np.fft.fft(expected).conj())
    return abs(every_bin[:, bins % D.shape[1]].T)
