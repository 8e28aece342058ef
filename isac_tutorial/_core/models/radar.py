"""The radar's view of a waveform `X` and a receive filter `F`, both `(antennas, T)`."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .checks import Array
from .geometry import norms


def steering(angles_deg: ArrayLike, antennas: int) -> Array:
    """Return `v[..., n] = exp(-j pi n sin(angle))` for a half-wavelength linear array."""
    angles = checks.reals("angles_deg", angles_deg)
    if not np.isfinite(angles).all():
        raise ValueError("angles_deg holds NaN or infinity; give finite angles in degrees.")
    n = np.arange(checks.whole("antennas", antennas))
    return np.exp(-1j * np.pi * np.multiply.outer(np.sin(np.radians(angles)), n))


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


def beampattern(response: ArrayLike, angles_deg: ArrayLike) -> Array:
    """Return `|v^T R conj(v)|` at each angle, for `R = X F^H` or a desired response."""
    R = checks.complex_array("response", response, ("antennas", "antennas"))
    if R.shape[0] != R.shape[1]:
        raise ValueError(f"response has shape {R.shape}; give a square matrix such as X F^H.")
    v = steering(angles_deg, len(R))
    return abs(np.sum((v @ R) * v.conj(), axis=-1))
