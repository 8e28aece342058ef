"""The radar's view of a waveform `X` and a receive filter `F`: correlations, beams and images."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .array import AntennaArray, array_of
from .channel import complex_noise
from .checks import Array, Seed
from .geometry import norms


def steering(
    angles_deg: ArrayLike,
    antennas: int | None = None,
    *,
    array: AntennaArray | None = None,
    elevation_deg: ArrayLike = 0,
) -> Array:
    """Return the steering vector of each azimuth: `(..., antennas)`.

    Here and wherever `array` is None, it is the paper's line: `v[n] = exp(-j pi n sin(angle))`.
    """
    return array_of(array, antennas).response(angles_deg, elevation_deg)


def sidelobe_lags(max_lag: int) -> Array:
    """Return the paper's `Omega_K`: `-K, ..., -1, 1, ..., K`."""
    K = checks.whole("max_lag", max_lag, 0)
    return np.delete(np.arange(-K, K + 1), K)


@lru_cache(maxsize=8)
def _shift_index(lags: tuple[int, ...], antennas: int, T: int) -> Array:
    columns = (np.arange(T) - np.array(lags, dtype=int)[:, None]) % T
    return columns[:, None, :] + T * np.arange(antennas)[:, None]


def shifts(X: Array, lags: Array) -> Array:
    """Return `X J_k`, which is `np.roll(X, k, axis=1)`, for each lag: `(lags, antennas, T)`."""
    return X.take(_shift_index(tuple(lags.tolist()), *X.shape))


def correlate(X: Array, F: Array, lags: Array) -> Array:
    """`correlations` without the checks, for the solvers' inner loops."""
    products = shifts(X, lags).reshape(-1, X.shape[1]) @ F.conj().T
    return products.reshape(len(lags), len(X), len(F))


def every_lag(X: Array, F: Array) -> Array:
    """Return `X J_k F^H` for `k` from 0 to `T - 1`, by FFT: `(T, antennas, antennas)`."""
    spectra = np.fft.ifft(X).T[:, :, None] * np.fft.fft(F.conj()).T[:, None, :]
    return np.ascontiguousarray(np.fft.ifft(spectra, axis=0, norm="forward"))


def every_level(X: Array, F: Array) -> Array:
    """Return the norms of `every_lag`, one antenna at a time to spare memory."""
    return np.sqrt(sum(norms(every_lag(row[None], F)) ** 2 for row in X))


def checked_pair(waveform: ArrayLike, receive_filter: ArrayLike) -> tuple[Array, Array]:
    """Return `X` and `F` as complex arrays of one shape."""
    X = checks.complex_array("waveform", waveform, ("antennas", "T"))
    F = checks.complex_array("receive_filter", receive_filter, ("antennas", "T"))
    if X.shape != F.shape:
        raise ValueError(f"receive_filter has shape {F.shape}; give the waveform's, {X.shape}.")
    return X, F


def correlations(waveform: ArrayLike, receive_filter: ArrayLike, lags: ArrayLike) -> Array:
    """Return the cyclic correlations `X J_k F^H`: `(lags, antennas, antennas)`."""
    return correlate(*checked_pair(waveform, receive_filter), checks.integers("lags", lags))


def correlation_levels(waveform: ArrayLike, receive_filter: ArrayLike, lags: ArrayLike) -> Array:
    """Return `||X J_k F^H||` for each lag. Lag 0 is the mainlobe, the others are sidelobes."""
    return norms(correlations(waveform, receive_filter, lags))


def peak_sidelobe(waveform: ArrayLike, receive_filter: ArrayLike, max_lag: int) -> float:
    """Return the largest `||X J_k F^H||` over `0 < |k| <= max_lag`, or 0 if there is no lag."""
    levels = correlation_levels(waveform, receive_filter, sidelobe_lags(max_lag))
    return float(levels.max(initial=0))


def integrated_sidelobe(waveform: ArrayLike, receive_filter: ArrayLike, max_lag: int) -> float:
    """Return the sum of `||X J_k F^H||^2` over `0 < |k| <= max_lag`."""
    return float(np.sum(correlation_levels(waveform, receive_filter, sidelobe_lags(max_lag)) ** 2))


def beampattern(
    response: ArrayLike,
    angles_deg: ArrayLike,
    *,
    array: AntennaArray | None = None,
    elevation_deg: ArrayLike = 0,
) -> Array:
    """Return `|v^T R conj(v)|` at each angle, for `R = X F^H` or a desired response."""
    R = checks.complex_array("response", response, ("antennas", "antennas"))
    if R.shape[0] != R.shape[1]:
        raise ValueError(f"response has shape {R.shape}; give a square matrix such as X F^H.")
    v = array_of(array, len(R)).response(angles_deg, elevation_deg)
    return abs(np.sum((v @ R) * v.conj(), axis=-1))


@dataclass(frozen=True)
class Target:
    """A point reflector: its delay in samples, its direction in degrees and its amplitude."""

    range_bin: int
    angle_deg: float
    amplitude: complex = 1.0
    elevation_deg: float = field(default=0.0, repr=False)

    def __post_init__(self) -> None:
        checks.whole("range_bin", self.range_bin, -(2**31))
        checks.number("angle_deg", self.angle_deg, -180, 180)
        checks.number("elevation_deg", self.elevation_deg, -90, 90)
        checks.complex_array("amplitude", self.amplitude, ())


def echoes(
    waveform: ArrayLike,
    targets: Iterable[Target],
    *,
    receive_antennas: int | None = None,
    snr_db: float | None = None,
    seed: Seed = 0,
    array: AntennaArray | None = None,
) -> Array:
    """Return the echo block of range bin 0, `D = sum of h a v^T X J_k + Z`: `(N_R, T)`.

    `h` is a target's amplitude, `a` and `v` its receive and transmit steering vectors, `Z` noise.
    Delays are cyclic, as in the paper. `receive_antennas` is `N_R`, by default `N_T`. `snr_db`
    compares the transmit power per sample with the noise at one receive antenna; None is no noise.
    An `array` both sends and receives.
    """
    X = checks.complex_array("waveform", waveform, ("antennas", "T"))
    N_R = len(X)
    if receive_antennas is not None:
        N_R = checks.whole("receive_antennas", receive_antennas)
    checks.within_size_limit(N_R, 1, X.shape[1], 0)
    sender, receiver = array_of(array, len(X)), array_of(array, N_R)
    D = np.zeros((N_R, X.shape[1]), dtype=complex)
    for target in targets if np.iterable(targets) else [targets]:
        if not hasattr(target, "angle_deg"):
            raise ValueError("targets must be a list of Target(range_bin, angle_deg).")
        direction = target.angle_deg, target.elevation_deg
        beam = np.roll(sender.response(*direction) @ X, target.range_bin)
        D += target.amplitude * np.outer(receiver.response(*direction), beam)
    if snr_db is not None:
        power = np.sum(abs(X) ** 2) / X.shape[1] * 10 ** (-checks.number("snr_db", snr_db) / 10)
        D += np.sqrt(power) * complex_noise(D.shape, checks.generator(seed))
    return D


def radar_image(
    echo: ArrayLike,
    receive_filter: ArrayLike,
    range_bins: ArrayLike,
    angles_deg: ArrayLike,
    *,
    array: AntennaArray | None = None,
    elevation_deg: ArrayLike = 0,
) -> Array:
    """Return `|a^H D_i F^H conj(v)|`, `(range_bins, angles)`, where `D_i = D J_(-i)`.

    The paper prints `a` for the last factor; the conjugate is what undoes the echo's `v^T`.
    """
    D = checks.complex_array("echo", echo, ("receive antennas", "T"))
    F = checks.complex_array("receive_filter", receive_filter, ("antennas", "T"))
    if D.shape[1] != F.shape[1]:
        raise ValueError(f"echo has {D.shape[1]} samples; give the receive_filter's {F.shape[1]}.")
    bins = checks.integers("range_bins", range_bins)
    a, v = (array_of(array, len(A)).response(angles_deg, elevation_deg) for A in (D, F))
    received, expected = a.reshape(-1, len(D)).conj() @ D, v.reshape(-1, len(F)) @ F
    every_bin = np.fft.ifft(np.fft.fft(received) * np.fft.fft(expected).conj())
    return abs(every_bin[:, bins % D.shape[1]].T)
