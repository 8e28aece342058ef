"""The multi-user, multi-tap channel, stored as `taps[user, antenna, delay]`."""

from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .checks import Array, Seed

TAP_AXES = ("users", "antennas", "delays")

# Path delays in ns and powers in dB, from 3GPP TS 36.104, Annex B.
DELAY_PROFILES = {
    "EPA": ((0, 30, 70, 90, 110, 190, 410), (0, -1, -2, -3, -8, -17.2, -20.8)),
    "EVA": (
        (0, 30, 150, 310, 370, 710, 1090, 1730, 2510),
        (0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9),
    ),
    "ETU": ((0, 50, 120, 200, 230, 500, 1600, 2300, 5000), (-1, -1, -1, 0, 0, 0, -3, -5, -7)),
}


def tap_powers(profile: str = "EPA", sample_rate: float | None = None) -> Array:
    """Return the mean power of each tap of "EPA", "EVA" or "ETU". The powers sum to 1.

    Without a `sample_rate` the paths sit on consecutive taps, so EPA's longest delay is the
    paper's `L = 6`. With one (in Hz, up to 10 GHz), a path of delay `tau` falls on tap
    `ceil(tau * sample_rate)`, the paper's rule for `L`.
    """
    delays_ns, powers_db = DELAY_PROFILES[checks.one_of("profile", profile, DELAY_PROFILES)]
    powers = 10 ** (np.array(powers_db) / 10)
    if sample_rate is not None:
        rate = checks.number("sample_rate", sample_rate, 1, 1e10)
        powers = np.bincount(np.ceil(np.array(delays_ns) * rate / 1e9).astype(int), powers)
    return powers / powers.sum()


def complex_noise(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Return circular Gaussian samples of unit variance."""
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def random_channel(
    users: int = 4,
    antennas: int = 8,
    *,
    profile: str = "EPA",
    sample_rate: float | None = None,
    seed: Seed = 0,
) -> Array:
    """Draw Rayleigh taps `(users, antennas, delays)` with unit mean energy per link.

    `profile` and `sample_rate` are those of `tap_powers`.
    """
    powers = tap_powers(profile, sample_rate)
    users, antennas = checks.whole("users", users), checks.whole("antennas", antennas)
    checks.within_size_limit(antennas, users, len(powers), 0)
    return np.sqrt(powers) * complex_noise((users, antennas, len(powers)), checks.generator(seed))


def sample_channel() -> Array:
    """Return an urban micro-cell channel `(4, 8, 29)`, each user at unit mean link energy.

    It was simulated with Sionna 2.2.0: 3GPP TR 38.901 UMi downlink at 3.5 GHz, sampled at
    15.36 MHz. The first six taps precede the first path; they count as a delay of the whole link.
    Its antennas are a line in Sionna's order, which is `AntennaArray.line(8, order="+y")`.
    """
    with (files("isac_tutorial") / "data" / "sionna_umi_8x4.npy").open("rb") as file:
        taps = np.load(file)[0, :, 0, 0, :, 0, :].astype(complex)
    return taps / np.sqrt(link_energy(taps))[:, None, None]


def link_energy(taps: Array) -> Array:
    """Return each user's energy per link, averaged over the antennas: `(users,)`."""
    return np.sum(abs(taps) ** 2, axis=2).mean(axis=1)


def frequency_response(taps: Array, block_length: int) -> Array:
    """Return one channel matrix per frequency: `(T, users, antennas)`."""
    if taps.shape[2] > block_length:
        raise ValueError(
            f"taps has {taps.shape[2]} delays but the block has only {block_length} samples; "
            "lengthen the block (symbols) or drop the last taps."
        )
    return np.ascontiguousarray(np.fft.fft(taps, block_length).transpose(2, 0, 1))


def per_frequency(matrices: Array, signal: Array) -> Array:
    """Multiply each frequency of `signal (n, T)` by its matrix in `matrices (T, m, n)`."""
    return np.fft.ifft((matrices @ np.fft.fft(signal).T[:, :, None])[:, :, 0].T)


def apply_channel(taps: ArrayLike, waveform: ArrayLike) -> Array:
    """Return the paper's `Hx` as `(users, T)`: what the users keep after dropping the prefix.

    With a cyclic prefix, `y[m, t] = sum over n, d of taps[m, n, d] X[n, (t - d) mod T]`.
    """
    h = checks.complex_array("taps", taps, TAP_AXES)
    X = checks.complex_array("waveform", waveform, ("antennas", "T"))
    if h.shape[1] != len(X):
        raise ValueError(f"taps has {h.shape[1]} antennas but waveform has {len(X)}; match them.")
    return per_frequency(frequency_response(h, X.shape[1]), X)
