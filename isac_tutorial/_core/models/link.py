"""What the users are sent, and how well they receive it."""

import re

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .channel import apply_channel
from .checks import Array, Seed


def constellation_points(name: str = "qpsk") -> Array:
    """Return the unit-power points of a PSK or QAM, such as "bpsk", "qpsk", "8psk" or "16qam"."""
    text = str(name).lower().replace("-", "")
    match = re.fullmatch(r"(\d{1,4})(psk|qam)", {"bpsk": "2psk", "qpsk": "4qam"}.get(text, text))
    order = int(match[1]) if match else 0
    side = round(order**0.5)
    if match and match[2] == "psk" and order >= 2:
        return np.exp(2j * np.pi * np.arange(order) / order)
    if match and side >= 2 and side**2 == order:
        levels = np.arange(1 - side, side, 2)
        points = (levels[:, None] + 1j * levels).ravel()
        return points / np.sqrt(np.mean(abs(points) ** 2))
    raise ValueError(
        f"constellation {name!r} is unknown; give 'bpsk', 'qpsk', a PSK such as '8psk', "
        "or a square QAM such as '16qam'."
    )


def random_symbols(
    users: int = 4, block_length: int = 64, *, constellation: str = "qpsk", seed: Seed = 0
) -> Array:
    """Draw the symbol matrix `S`, `(users, T)`, uniformly from a constellation."""
    shape = checks.whole("users", users), checks.whole("block_length", block_length)
    checks.within_size_limit(1, *shape, 0)
    return checks.generator(seed).choice(constellation_points(constellation), shape)


def interference(taps: ArrayLike, waveform: ArrayLike, symbols: ArrayLike) -> Array:
    """Return each user's interference power per symbol, `mean_t |Hx - s|^2`: `(users,)`."""
    received = apply_channel(taps, waveform)
    S = checks.complex_array("symbols", symbols, ("users", "T"))
    if S.shape != received.shape:
        raise ValueError(f"symbols has shape {S.shape}; taps and waveform need {received.shape}.")
    return np.mean(abs(received - S) ** 2, axis=1)


def sinr(interference: ArrayLike, snr_db: float) -> Array:
    """Return `1 / (interference + sigma^2)` for unit-power symbols, where SNR = `1 / sigma^2`."""
    noise = 10 ** (-checks.number("snr_db", snr_db) / 10)
    return 1 / (checks.reals("interference", interference) + noise)


def sum_rate(interference: ArrayLike, snr_db: float) -> Array:
    """Return `sum of log2(1 + SINR)` in bit/s/Hz, over the last axis (the users)."""
    return sum_rate_at_gain(interference, snr_db, 1)


def sum_rate_at_gain(interference: ArrayLike, snr_db: float, gain: Array | float) -> Array:
    """Return `sum_rate` for symbols that arrive at `gain` times their size."""
    return np.log2(1 + gain**2 * sinr(interference, snr_db)).sum(axis=-1)
