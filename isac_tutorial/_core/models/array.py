"""An antenna array, and its response toward a direction. See chapter 16."""

import itertools
import re
import warnings
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .checks import Array, argument

MAX_ANTENNAS = 2**20  # in a line or a panel; a `Problem` has a much lower limit
DIRECTIONS = {
    sign + axis: int(sign + "1") * np.eye(3)["xyz".index(axis)] for sign in "+-" for axis in "xyz"
}
COARSE = 0.8  # neighbours in a table that correlate less than this are too far apart


@dataclass(frozen=True, eq=False, repr=False)
class AntennaArray:
    """The antennas of a transmitter, in the order of the channel's antenna axis.

    The frame is that of 3GPP TR 38.901. The array looks along +x. Azimuth rises toward +y, and
    elevation toward +z. With `u` the unit vector toward a target, the response of the antenna at
    `p` is `exp(+2 pi j p . u)`. The paper's array is `AntennaArray.line(8, order="-y")`.

    Attributes:
        positions: `(antennas, 3)`: the x, y and z of each antenna, in wavelengths.
    """

    positions: Array

    def __post_init__(self) -> None:
        p = _finite("positions", self.positions)
        if p.ndim != 2 or p.shape[1] != 3 or not len(p):
            raise ValueError(
                f"positions has shape {p.shape}; give (antennas, 3): x, y and z in wavelengths."
            )
        vars(self)["positions"] = p
        gaps = np.linalg.norm(np.diff(p[np.lexsort(p.T)], axis=0), axis=1)
        if gaps.size and not 0.1 <= gaps.min() <= 10:
            warnings.warn(
                f"The nearest antennas are {gaps.min():.2g} wavelengths apart. If the positions "
                "are in metres or millimetres, divide them by the wavelength. If two antennas are "
                "polarisations of one element, keep one polarisation, in the channel too.",
                checks.InputWarning,
                stacklevel=3,
            )

    @staticmethod
    def line(antennas: int, spacing: float = 0.5, order: str = "+y") -> "AntennaArray":
        """Return a line with this `spacing` in wavelengths, numbered in the direction `order`."""
        (step,) = _steps(order, "+y", [checks.positive("spacing", spacing)] * 3)
        return AntennaArray(np.outer(range(_count("antennas", antennas)), step))

    @staticmethod
    def panel(
        rows: int, columns: int, spacing: ArrayLike = 0.5, order: str = "-z+y"
    ) -> "AntennaArray":
        """Return an upright rectangle that faces +x.

        `spacing` is one number, or (vertical, horizontal), in wavelengths. `order` has the two
        directions in which the antennas are numbered, the faster first: "-z+y" counts down each
        column, and "+y+z" counts along each row, from the lowest.
        """
        counts = {"z": _count("rows", rows), "y": _count("columns", columns)}
        gaps = [checks.positive("spacing", gap) for gap in _finite("spacing", spacing).ravel()]
        if len(gaps) not in (1, 2):
            raise ValueError("spacing must be one number, or a pair (vertical, horizontal).")
        fast, slow = _steps(order, "-z+y", [0, gaps[-1], gaps[0]])
        outer, inner = np.divmod(
            np.arange(_count("rows x columns", rows * columns)), counts[order[1]]
        )
        return AntennaArray(np.outer(inner, fast) + np.outer(outer, slow))

    @staticmethod
    def measured(
        responses: ArrayLike, azimuths: ArrayLike, elevations: ArrayLike = 0
    ) -> "AntennaArray":
        """Return an array from a table, which includes element patterns, coupling and calibration.

        `responses` is `(azimuths, antennas)` or `(azimuths, elevations, antennas)`: the complex
        gain from each antenna to a far point, as in the channel, and not its conjugate. Angles are
        in degrees. Between them the table is interpolated. The array's `positions` are NaN.
        """
        array = MeasuredArray(_axis(azimuths), _axis(elevations), responses)
        v = array.responses
        size = np.linalg.norm(v, axis=2, keepdims=True)
        v = v * np.where(size > size.max() / 3, 1 / size.clip(1e-300), np.nan)  # nulls do not count
        pairs = [(v[1:], v[:-1]), (v[:, 1:], v[:, :-1])]
        if any((abs(np.sum(a * b.conj(), axis=2)) < COARSE).any() for a, b in pairs):
            warnings.warn(
                "The responses differ much from one angle to the next, so the values between them "
                "will be wrong. Measure at closer angles, and check that the antennas are last.",
                checks.InputWarning,
                stacklevel=2,
            )
        return array

    @property
    def antennas(self) -> int:
        """The number of antennas."""
        return len(self.positions)

    def response(self, azimuth: ArrayLike, elevation: ArrayLike = 0) -> Array:
        """Return the steering vector `v` of each direction, in degrees: `(..., antennas)`."""
        a, e = np.radians(_directions(azimuth, elevation))
        u = np.stack([np.cos(e) * np.cos(a), np.cos(e) * np.sin(a), np.sin(e)], axis=-1)
        return np.exp(2j * np.pi * (u @ self.positions.T))

    def view(self) -> tuple[Array, Array]:
        """Return the azimuths and the elevations over which a pattern is measured and drawn.

        A flat array sends the same to the back as to the front. A line along y sends the same
        in every plane through it.
        """
        deep, _, tall = np.ptp(self.positions, axis=0) > 1e-6
        edge, step = 180 if deep else 90, 2 if deep or tall else 1
        return np.arange(-edge, edge + 1, step), np.arange(-90, 91, 2) if step > 1 else np.zeros(
            1, int
        )

    def __str__(self) -> str:
        p = self.positions - self.positions[0]
        if (N := len(p)) == 1:
            return "one antenna"
        run = next((n for n in range(N) if not np.allclose(p[n], n * p[1], atol=1e-6)), N)
        outer, inner = np.divmod(np.arange(N), run)
        steps = p[[1, run][: 1 + (run < N)]]
        gaps = np.linalg.norm(steps, axis=1)
        order = "".join(
            name
            for step, gap in zip(steps, gaps, strict=True)
            for name, unit in DIRECTIONS.items()
            if gap and np.allclose(step, gap * unit, atol=1e-6)
        )
        if run == N and order:
            return f"a line of {N}, {gaps[0]:.3g} wavelengths apart, numbered toward {order}"
        regular = np.allclose(p, np.c_[inner, outer][:, : len(steps)] @ steps, atol=1e-6)
        if regular and N % run == 0 and order[1::2] in ("yz", "zy"):
            flip = 1 if order[1] == "z" else -1
            rows, columns = (run, N // run)[::flip]
            apart = " x ".join(dict.fromkeys(f"{gap:.3g}" for gap in gaps[::flip]))
            return (
                f"a panel of {rows} x {columns}, {apart} wavelengths apart, "
                f"numbered toward {order[:2]} and then {order[2:]}"
            )
        nearest = min(np.linalg.norm(p[:n] - p[n], axis=1).min() for n in range(1, N))
        return f"{N} antennas at given positions, the nearest {nearest:.2g} wavelengths apart"

    def __repr__(self) -> str:
        return f"AntennaArray({self})"


@dataclass(frozen=True, eq=False, repr=False)
class MeasuredArray(AntennaArray):
    """What `AntennaArray.measured` returns. The angles rise, and `responses` has three axes."""

    positions: Array = field(init=False)
    azimuths: Array
    elevations: Array
    responses: Any

    def __post_init__(self) -> None:
        sizes = len(self.azimuths), len(self.elevations)
        flat = sizes[1] == 1 and np.array(self.responses, object).ndim == 2
        axes = ("azimuths", "antennas") if flat else ("azimuths", "elevations", "antennas")
        v = checks.complex_array("responses", self.responses, axes)
        if v.shape[:-1] != sizes[: v.ndim - 1] or sizes[0] < 2 or not v.any():
            raise ValueError(
                f"responses has shape {v.shape} for {sizes[0]} azimuths and {sizes[1]} elevations; "
                f"give ({', '.join(axes)}), with two or more azimuths and not only zeros."
            )
        v = v.reshape(*sizes, -1)[np.ix_(self.azimuths.argsort(), self.elevations.argsort())]
        vars(self).update(
            positions=np.full((v.shape[2], 3), np.nan),
            azimuths=np.sort(self.azimuths),
            elevations=np.sort(self.elevations),
            responses=checks.frozen(v),
        )

    def response(self, azimuth: ArrayLike, elevation: ArrayLike = 0) -> Array:
        """Interpolate linearly, after giving the neighbours the common phase of the nearest."""
        places = []
        for angles, known in zip(_directions(azimuth, elevation), self.view(), strict=True):
            if (outside := angles[(angles < known[0]) | (angles > known[-1])]).size:
                raise ValueError(
                    f"The angle {outside[0]:g} is outside the array, which is {self}; "
                    "give directions within those."
                )
            places.append(np.interp(angles, known, np.arange(len(known))))
        row, column = places
        nearest = self.responses[np.rint(row).astype(int), np.rint(column).astype(int)]
        total = np.zeros_like(nearest)
        below_and_above = ([(np.floor(x), 1 - x % 1), (np.ceil(x), x % 1)] for x in places)
        for (i, up), (j, across) in itertools.product(*below_and_above):
            v = self.responses[i.astype(int), j.astype(int)]
            total += (up * across * np.exp(1j * np.angle(np.vecdot(v, nearest))))[..., None] * v
        return total

    def view(self) -> tuple[Array, Array]:
        return self.azimuths, self.elevations

    def __str__(self) -> str:
        a, e = (" to ".join(dict.fromkeys(f"{x:g}" for x in x[[0, -1]])) for x in self.view())
        return f"{self.antennas} antennas, measured at azimuth {a} and elevation {e}"


def array_of(array: AntennaArray | None, antennas: int | None) -> AntennaArray:
    """Return `array` if it has so many antennas, or the paper's line if it is None."""
    if array is None:
        return _papers_line(checks.whole("antennas", antennas))
    if not isinstance(array, AntennaArray):
        raise ValueError("array must be an AntennaArray, such as isac.AntennaArray(positions).")
    if antennas is not None and array.antennas != checks.whole("antennas", antennas):
        hint = " If the channel has two polarisations, keep one." * (antennas == 2 * array.antennas)
        raise ValueError(
            f"{argument('array')} has {array.antennas} antennas, and the channel or the signal "
            f"has {antennas}; give an array of {antennas}.{hint}"
        )
    return array


@lru_cache(maxsize=16)
def _papers_line(antennas: int) -> AntennaArray:
    return AntennaArray.line(antennas, order="-y")


def view_responses(array: AntennaArray) -> Array:
    """Return the response over the array's whole view: `(azimuths, elevations, antennas)`."""
    azimuths, elevations = array.view()
    return array.response(azimuths[:, None], elevations)


def _finite(name: str, value: Any) -> Array:
    values = np.array(checks.reals(name, value))
    if not np.isfinite(values).all():
        raise ValueError(f"{name} holds NaN or infinity; give finite numbers.")
    return checks.frozen(values)


def _directions(azimuth: ArrayLike, elevation: ArrayLike) -> Array:
    a, e = _finite("angles_deg", azimuth), _finite("elevation_deg", elevation)
    try:
        return np.array(np.broadcast_arrays(a, e))
    except ValueError:
        raise ValueError(
            f"The azimuths have shape {a.shape} and the elevations {e.shape}; "
            "give one elevation, or one for each azimuth."
        ) from None


def _axis(angles: ArrayLike) -> Array:
    values = _finite("The list of angles", angles).ravel()
    if len(set(values)) < len(values) or abs(values).max(initial=0) > 180:
        raise ValueError("Give each angle of the table once, in degrees from -180 to 180.")
    return values


def _count(name: str, value: Any) -> int:
    return int(checks.number(name, checks.whole(name, value), 1, MAX_ANTENNAS))


def _steps(order: str, example: str, spacings: list[float]) -> list[Array]:
    """Return the step in each direction that `order` names. `spacings` is for x, y and z."""
    pattern = "[+-][xyz]" if len(example) == 2 else "[+-]y[+-]z|[+-]z[+-]y"
    if not (isinstance(order, str) and re.fullmatch(pattern, order)):
        raise ValueError(
            f"order must say where the antennas' numbers rise, as {example!r} does, not {order!r}."
        )
    return [DIRECTIONS[name] * spacings for name in re.findall("..", order)]
