"""What the users are sent, how they decide what it was, and how well they receive it.

A user decides for the nearest point of `gain` times the constellation. Chapter 17 derives the
decision regions: how far inside its own a sample lies, and the nearest point that is deeper.
A `gain` or a `margin` here is a column, with one row or with a row for each user.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .channel import apply_channel
from .checks import Array, Seed, argument

Projection = Callable[[Array], Array]

# Tried in this order on symbols that come without a name.
USUAL = ["bpsk", "qpsk", "4psk", "8psk", "16psk", "16qam", "32psk", "64psk", "64qam"]
USUAL += ["128psk", "256psk", "256qam", "1024qam", "4096qam"]
NEAR = 1e-3  # how far a symbol may be from its point, as after rounding to three decimals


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


@dataclass(frozen=True)
class Grid:
    """The regions of a square QAM, QPSK included: boxes, of which the outer ones are open."""

    name: str
    half: float  # half the spacing of the points
    edge: float  # the coordinate of the outermost

    @property
    def sides(self) -> int:
        """The most boundaries that a region has."""
        return 4 if self.edge > 1.5 * self.half else 2

    def nearest(self, y: Array) -> Array:
        """Return the point of the constellation that is nearest to each sample."""
        centred = 1 - round(self.edge / self.half) % 2  # an odd side has a level at 0
        levels = (2 * np.floor((_parts(y) / self.half + centred) / 2) + 1 - centred) * self.half
        return levels.clip(-self.edge, self.edge).view(complex)

    def _walls(self, S: Array, gain: Array) -> tuple[Array, Array]:
        s = _parts(self.nearest(S))
        low = np.where(s > self.half - self.edge, gain * (s - self.half), -np.inf)
        return low, np.where(s < self.edge - self.half, gain * (s + self.half), np.inf)

    def margins(self, y: Array, S: Array, gain: Array) -> Array:
        """Return how far each sample is inside the region of its symbol; negative if outside."""
        low, high = self._walls(S, gain)
        depth = np.minimum(_parts(y) - low, high - _parts(y))
        return np.minimum(depth[..., ::2], depth[..., 1::2])

    def projection(self, S: Array, gain: Array, margin: Array) -> Projection:
        """Return the projection onto the samples that are `margin` inside their regions."""
        low, high = self._walls(S, gain)
        low, high = low + margin, high - margin
        return lambda y: np.minimum(np.maximum(_parts(y), low), high).view(complex)


@dataclass(frozen=True)
class Ring:
    """The regions of a PSK: wedges from the origin, whatever the gain."""

    name: str
    order: int

    @property
    def half(self) -> float:
        """Half the spacing of the points, which is the sine of half a wedge's angle."""
        return math.sin(math.pi / self.order)

    @property
    def sides(self) -> int:
        """The most boundaries that a region has."""
        return min(self.order - 1, 2)

    def nearest(self, y: Array) -> Array:
        """Return the point of the constellation that is nearest to each sample."""
        step = 2 * np.pi / self.order
        return np.exp(1j * step * np.round(np.angle(y) / step))

    def margins(self, y: Array, S: Array, gain: Array) -> Array:
        """Return how far each sample is inside the region of its symbol; negative if outside."""
        z = y * self.nearest(S).conj()
        return z.real * self.half - abs(z.imag) * math.cos(math.pi / self.order)

    def projection(self, S: Array, gain: Array, margin: Array) -> Projection:
        """Return the projection onto the samples that are `margin` inside their regions."""
        S, apex, edge = self.nearest(S), margin / self.half, np.exp(1j * np.pi / self.order)

        def project(y: Array) -> Array:
            z = y * S.conj() - apex  # now the wedge starts at 0 and lies round the real axis
            side = np.where(z.imag < 0, edge.conj(), edge)
            on_side = np.maximum((z * side.conj()).real, 0) * side
            return np.where(z.real * edge.imag >= abs(z.imag) * edge.real, y, (on_side + apex) * S)

        return project


Regions = Grid | Ring


def _parts(y: Array) -> Array:
    return np.ascontiguousarray(y, complex).view(float)


@cache
def regions(name: str) -> Regions:
    """Return the decision regions of any constellation that `constellation_points` knows."""
    points = constellation_points(name)
    if points[0] == 1:
        return Ring(name, len(points))
    return Grid(name, float(abs(points[1] - points[0])) / 2, float(points.real.max()))


def regions_of(symbols: Array, constellation: str | None) -> Regions | None:
    """Return the regions of the named constellation, or of the first usual one with these symbols.

    The result is None if the symbols are not all its points.
    """
    found = map(regions, USUAL if constellation is None else [str(constellation).lower()])
    return next((r for r in found if abs(r.nearest(symbols) - symbols).max() <= NEAR), None)


def required_regions(symbols: Array, constellation: str | None) -> Regions:
    """Return `regions_of`, or refuse symbols that are not all points of the constellation."""
    if (found := regions_of(symbols, constellation)) is None:
        raise ValueError(
            f"symbols are not all points of {constellation or 'a usual PSK or QAM'} at unit "
            "power, to three decimals; name their constellation, and take them from "
            "constellation_points. "
            f"To scale them at the users, give {argument('receive_gain')}."
        )
    return found


def margin_for(
    error_rate: float,
    snr_db: ArrayLike,
    constellation: str = "qpsk",
    *,
    channel_error_db: ArrayLike | None = None,
) -> Any:
    """Return the `margin` at which no symbol is wrong with a probability over `error_rate`.

    The noise has power `sigma^2 = 10^(-snr_db / 10)`, and crosses one boundary with probability
    `Q(sqrt(2) margin / sigma)`. A region has up to four. `Problem` picks the gain to go with it.
    The receivers must be synchronised, and the taps right to within `channel_error_db`.

    Args:
        error_rate: The share of the symbols that may be wrong.
        snr_db: How far the noise is below a power of 1, in the units of `Hx`. A list with an entry
            for each user gives a margin for each.
        constellation: See `constellation_points`.
        channel_error_db: The energy of the error in each link's taps, in dB: -20 is 1 % of a link
            of unit energy. At a transmit power of 1, it adds that much to `sigma^2`. The error is
            taken as Gaussian and independent of the taps, and the rate is the mean over it.
    """
    error_rate = checks.number("error_rate", error_rate, 1e-300, 0.5)
    sigma = 10 ** (-checks.per_user("snr_db", snr_db, None, -300, 300) / 20)
    if channel_error_db is not None:
        users = len(sigma) if np.ndim(sigma) else None
        error_db = checks.per_user("channel_error_db", channel_error_db, users, -600, 300)
        sigma = (sigma**2 + 10 ** (error_db / 10)) ** 0.5
    sides = regions(str(constellation)).sides
    return abs(NormalDist().inv_cdf(error_rate / sides)) * sigma / 2**0.5
