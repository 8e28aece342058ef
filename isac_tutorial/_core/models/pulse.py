"""The pulse that joins the samples, and the echoes that it gives between the range bins."""

from functools import lru_cache

import numpy as np

from .checks import Array, frozen
from .radar import every_lag

MIN_ROLL_OFF = 0.05  # a sinc's tails fall too slowly for any guard
MAX_TAIL, MAX_LAG = 128, 128
FIRST_DELAY = 2  # nearer than this is the mainlobe
TAIL_SHARE = 0.1  # of the sidelobe limit, which the pulse may have left beyond the guards


def raised_cosine(t: Array, roll_off: float) -> Array:
    """Return the transmit and receive pulses together, at times `t` in samples."""
    # Equal to sinc(t) cos(pi b t) / (1 - (2 b t)^2), without that form's 0 / 0.
    bt = roll_off * t
    return np.sinc(t) * np.pi / 4 * (np.sinc(bt + 0.5) + np.sinc(bt - 0.5))


@lru_cache(maxsize=64)
def tail_length(roll_off: float, ratio: float) -> int:
    """Return after how many samples the pulse is negligible beside sidelobes at this ratio."""
    energy = raised_cosine(np.arange(8 * MAX_TAIL) + 0.5, roll_off) ** 2
    beyond = np.cumsum(energy[::-1])[::-1][:MAX_TAIL]
    return int(np.sum(beyond > (TAIL_SHARE * ratio) ** 2))


@lru_cache(maxsize=8)
def delay_weights(
    roll_off: float, max_lag: int, per_sample: int, tail: int, T: int
) -> tuple[Array, Array]:
    """Return lags from 0 to `T - 1`, and weights `p(tau - k)` that mix them into echoes.

    There is a row for each delay `tau` on a grid with `2 <= |tau| <= max_lag`. The pulse is
    followed for `tail` lags past `max_lag`, round the block if need be.
    """
    late = np.linspace(FIRST_DELAY, max_lag, per_sample * (max_lag - FIRST_DELAY) + 1)
    reached = np.arange(-max_lag - tail, max_lag + tail + 1)
    lags = np.unique(reached % T)
    weights = raised_cosine(np.r_[-late[::-1], late][:, None] - reached, roll_off)
    return frozen(lags), frozen(weights @ (reached[:, None] % T == lags))


def peak_between_bins(X: Array, F: Array, roll_off: float, max_lag: int, tail: int) -> float:
    """Return the largest `||sum_k p(tau - k) X J_k F^H||` over real `2 <= |tau| <= max_lag`."""
    lags, weights = delay_weights(roll_off, max_lag, 64, tail, X.shape[1])
    A = every_lag(X, F)[lags].reshape(len(lags), -1).view(float)
    return float(np.vecdot(weights @ (A @ A.T), weights).max(initial=0)) ** 0.5
