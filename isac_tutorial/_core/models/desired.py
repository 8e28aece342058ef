"""The desired response `R_d`: omnidirectional, a sum of steering vectors, or a convex design.

The two convex designs are from Stoica, Li and Xie, "On probing signal design for MIMO radar"
(2007). They search the positive semidefinite matrices with an even diagonal, and are written here
for a half-wavelength line. CVXPY loads only when one runs.
"""

import warnings
from collections.abc import Callable
from functools import lru_cache, reduce
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .array import AntennaArray, array_of, view_responses
from .checks import Array
from .radar import beampattern, steering

GRID_DEG = np.arange(-90.0, 91.0)
MAX_ANTENNAS = 64  # a semidefinite program grows much faster than the waveform design
GRATING, DIP = 0.8, 0.3  # a second lobe this high, beyond a dip this low, is a grating lobe


def desired_response(
    antennas: int | None = None,
    beams: Any = 0.0,
    *,
    beamwidth: float = 20.0,
    trace: float = 1.0,
    method: str | None = None,
    cross_weight: float = 0.0,
    array: AntennaArray | None = None,
) -> Array:
    """Return a desired response `R_d`, `(antennas, antennas)`.

    A half-wavelength line of up to 64 antennas gets a convex design. Any other array gets the sum
    of `conj(v) v^T` over the directions in the beams, which has higher sidelobes in angle.

    Args:
        antennas: The number of antennas, `N_T`. None is the array's, or else 8.
        beams: One azimuth in degrees, or a list. With an `array`, an entry of the list may be an
            (azimuth, elevation) pair. None is omnidirectional.
        beamwidth: The width of each beam in degrees.
        trace: Give `sqrt(P_X P_F)`, which is `T` at the default modulus and filter power.
        method: The convex design. "sidelobe" maximises the gap between one beam's centre and
            everything a beamwidth or more away, with half power at the beam's edges. "matching"
            fits a scaled mask by least squares. None is "sidelobe" for one beam that the array can
            form and that is at most `240 / antennas` degrees wide, and otherwise "matching".
        cross_weight: For "matching", the weight on the correlation between different beams.
        array: An `AntennaArray`. None is the paper's line.

    Warns:
        InputWarning: If the `array` sends a beam in a second direction too: a grating lobe.
    """
    geometry = array_of(array, 8 if antennas is None and array is None else antennas)
    N, trace = geometry.antennas, checks.positive("trace", trace)
    checks.within_size_limit(N, 1, 1, 0)
    if beams is None:
        return np.eye(N, dtype=complex) * trace / N
    aims, width = _aims(beams, array), checks.number("beamwidth", beamwidth, 1, 90)
    weight = checks.number("cross_weight", cross_weight, 0)
    if method is not None:
        method = checks.one_of("method", method, ("sidelobe", "matching"))
    if weight and len(aims) > len(GRID_DEG):
        raise ValueError(f"cross_weight takes at most {len(GRID_DEG)} beams; give fewer, or 0.")
    if N == 1:
        return np.full((1, 1), trace, dtype=complex)
    if array is not None:
        _warn_if_blind(array, aims)
        _warn_of_grating_lobe(array, aims)
    steps = np.diff(geometry.positions, axis=0)
    in_front = not aims[:, 1].any() and abs(aims).max() <= 90
    if np.allclose(abs(steps[0]), [0, 0.5, 0]) and np.allclose(steps, steps[0]) and in_front:
        try:
            if N <= MAX_ANTENNAS:
                R = _convex_design(N, tuple(aims[:, 0].tolist()), width, method, weight)
                return trace * (R.conj() if steps[0, 1] > 0 else R)  # +y conjugates every `v`
        except ImportError:
            warnings.warn(
                "CVXPY is not installed, so the beam is a plain sum of steering vectors. It has "
                "higher sidelobes in angle than the convex design; install cvxpy to get that one.",
                checks.InputWarning,
                stacklevel=2,
            )
    if method is not None or weight:
        raise ValueError(
            "method and cross_weight need CVXPY, a half-wavelength line of at most "
            f"{MAX_ANTENNAS} antennas, and beams with no elevation; leave them out."
        )
    R = reduce(np.add, (_one_beam(geometry, aim, width) for aim in aims))
    return trace * R / np.trace(R).real


def _aims(beams: Any, array: AntennaArray | None) -> Array:
    """Return the azimuth and the elevation of each beam: `(beams, 2)`."""
    if array is None:
        angles = checks.reals("beams", beams)
        if angles.shape[1:] == (2,):
            warnings.warn(
                "Each number of beams was taken as an azimuth. For (azimuth, elevation) pairs, "
                "give array= too.",
                checks.InputWarning,
                stacklevel=3,
            )
        beams = angles.ravel()
    given = [checks.reals("beams", b).ravel() for b in (beams if np.iterable(beams) else [beams])]
    if not given or any(len(beam) not in (1, 2) for beam in given):
        raise ValueError("beams must list azimuths or (azimuth, elevation) pairs, or be None.")
    edge = 90 if array is None else max(90, abs(array.view()[0]).max())
    for azimuth, *elevation in given:
        checks.number("beams", azimuth, -edge, edge)
        checks.number("A beam's elevation", sum(elevation), -90, 90)
    return np.array([(beam[0], beam[1:].sum()) for beam in given])


def _one_beam(array: AntennaArray, aim: Array, width: float) -> Array:
    """Return the sum of `conj(v) v^T` over a fine grid of the directions within one beam."""
    view = array.view()
    across = np.linspace(-width / 2, width / 2, 41)
    if len(view[1]) > 1:  # a disc, in which a degree of azimuth is shorter away from the horizon
        right, up = np.meshgrid(across, across)
        offsets = np.array([right / max(np.cos(np.radians(aim[1])), 0.1), up])
        offsets = offsets[:, np.hypot(right, up) <= width / 2]
    else:
        offsets = np.outer([1, 0], np.linspace(-width / 2, width / 2, 4 * array.antennas))
    azimuths, elevations = aim[:, None] + offsets
    if np.isnan(array.positions).any():  # a table has nothing beyond its edges
        azimuths, elevations = azimuths.clip(*view[0][[0, -1]]), elevations.clip(*view[1][[0, -1]])
    v = array.response(azimuths, elevations)
    return v.conj().T @ v


def _warn_if_blind(array: AntennaArray, aims: Array) -> None:
    """Warn of an angle that a line of antennas cannot aim in."""
    x, y, z = np.ptp(array.positions, axis=0) < 1e-6
    for name, blind, asked in zip(("azimuth", "elevation"), (x & y, x & z), aims.T, strict=True):
        if blind and asked.any():
            warnings.warn(
                f"The array is {array}, so it cannot aim in {name}: its beam is a cone round the "
                f"line. Leave the {name} at 0, or use a panel.",
                checks.InputWarning,
                stacklevel=3,
            )


def _warn_of_grating_lobe(array: AntennaArray, aims: Array) -> None:
    """Warn if a direction responds as a beam's centre does, and those between the two do not."""
    grid = np.stack(np.meshgrid(*array.view(), indexing="ij"), axis=-1)
    everywhere = view_responses(array)
    for aim in aims:
        v = array.response(*aim)
        if not v.any():
            raise ValueError(f"The array sends nothing toward {aim[0]:g} degrees; move the beam.")
        v = v.conj() / np.vdot(v, v).real
        likeness = abs(everywhere @ v) ** 2
        high = grid[likeness > GRATING]
        path = aim + np.linspace(0, 1, 33)[:, None, None] * (high - aim)
        apart = abs(array.response(path[..., 0], path[..., 1]) @ v).min(axis=0) ** 2 < DIP
        if apart.any():
            lobe = high[apart][likeness[likeness > GRATING][apart].argmax()]
            warnings.warn(
                f"The beam at {aim[0]:g} degrees has a grating lobe at azimuth {lobe[0]:g} and "
                f"elevation {lobe[1]:g}. The radar cannot tell these two directions apart. "
                "Put the antennas closer together, or move the beam toward 0.",
                checks.InputWarning,
                stacklevel=3,
            )
            return


def _convex_design(
    N: int, centres: tuple[float, ...], width: float, method: str | None, weight: float
) -> Array:
    """Return the response of trace 1 that `method` gives."""
    # Asked for a beam much wider than the array's own, the sidelobe design gives a spike and two
    # shoulders, since it fixes the pattern only at the centre and the edges.
    narrow = method is None and N * width <= 240
    if len(centres) == 1 and (narrow or method == "sidelobe"):
        if (N, *centres, width) == (8, 0, 20):
            return _table1_beam()
        if (R := minimum_sidelobe(N, *centres, width)) is not None:
            return R
    if method == "sidelobe":
        raise ValueError(
            "method 'sidelobe' needs one beam that this array can form; "
            "raise the beamwidth, add antennas, or use method='matching'."
        )
    return _matching(N, centres, width, weight)


def _table1_beam() -> Array:
    """Return `minimum_sidelobe(8, 0, 20)` from a file, which a test checks against that call.

    Every machine then starts Table I from the same digits, and without waiting for CVXPY.
    """
    with (files("isac_tutorial") / "data" / "table1_beam.npy").open("rb") as file:
        return np.load(file)


@lru_cache(maxsize=64)
def minimum_sidelobe(N: int, centre: float, width: float) -> Array | None:
    """Maximise `t` with `P(centre) - P(angle) >= t` off the beam and half power at its edges.

    Returns None if the array has no such beam, or only one that is weaker than its sidelobes.
    """
    outside = GRID_DEG[abs(GRID_DEG - centre) >= width]
    if abs(centre) + width / 2 > 90:
        return None

    def program(cp: Any, R: Any, power: Callable[[ArrayLike], Any]) -> tuple[Any, list[Any]]:
        t, peak = cp.Variable(), power([centre])
        edges = [centre - width / 2, centre + width / 2]
        return cp.Maximize(t), [peak - power(outside) >= t, power(edges) == peak / 2]

    R = _solve(N, program)
    if R is None or beampattern(R, centre) <= max(1, beampattern(R, outside).max()):
        return None
    return R


@lru_cache(maxsize=64)
def _matching(N: int, centres: tuple[float, ...], width: float, weight: float) -> Array:
    """Minimise `mean (P - scale mask)^2 + weight mean |cross-correlation|^2`."""

    def program(cp: Any, R: Any, power: Callable[[ArrayLike], Any]) -> tuple[Any, list[Any]]:
        mask = (abs(GRID_DEG[:, None] - np.array(centres)) <= width / 2).any(axis=1)
        cost = cp.sum_squares(power(GRID_DEG) - cp.Variable() * mask) / len(GRID_DEG)
        if weight and len(centres) > 1:
            v, pairs = steering(centres, N), np.triu(np.ones((len(centres),) * 2), 1)
            half = cp.Variable(v.shape, complex=True)  # naming v R keeps the program sparse
            cross = cp.multiply(pairs, half @ v.conj().T)
            squares = cp.sum_squares(cp.real(cross)) + cp.sum_squares(cp.imag(cross))
            return cp.Minimize(cost + weight * squares / pairs.sum()), [half == v @ R]
        return cp.Minimize(cost), []

    R = _solve(N, program)
    # The mask's scale is free, so a beam that is too costly to form is simply left out.
    if R is None or beampattern(R, centres).min() < beampattern(R, GRID_DEG).max() / 3:
        raise ValueError(
            f"{N} antennas cannot form beams at {list(centres)} degrees; "
            "move them toward broadside, change the beamwidth, or add antennas."
        )
    return R


def _solve(N: int, program: Callable[..., tuple[Any, list[Any]]]) -> Array | None:
    """Solve a program over `R >= 0` with diagonal `1 / N`; None if it is infeasible."""
    import cvxpy as cp

    R = cp.Variable((N, N), hermitian=True)
    # The pattern depends on R only through the sums of its diagonals. Naming those sums keeps
    # the program sparse: 2 N numbers meet the angles, not N^2.
    sums = cp.Variable(N - 1, complex=True)
    shared = [R >> 0, cp.real(cp.diag(R)) == 1 / N]
    shared += [sums[d - 1] == cp.sum(R[np.arange(d, N), np.arange(N - d)]) for d in range(1, N)]

    def power(angles: ArrayLike) -> Any:
        return 1 + 2 * cp.real(steering(angles, N)[:, 1:] @ sums)

    goal, constraints = program(cp, R, power)
    accuracy = {"eps": 1e-6, "max_iters": 50_000} if N <= 16 else {"eps": 1e-4, "max_iters": 3000}
    solve_convex(cp.Problem(goal, shared + constraints), **accuracy)
    if R.value is None:
        return None
    values, vectors = np.linalg.eigh(R.value)
    values = np.maximum(values, 0)
    return (vectors * values / values.sum()) @ vectors.conj().T


def solve_convex(program: Any, **accuracy: float) -> None:
    """Set the program's variables to a solution, or to None if there is none."""
    data, chain, inverse = program.get_problem_data("SCS")
    result = chain.solve_via_data(program, data, solver_opts=accuracy)
    if "interrupted" in result["info"]["status"]:  # SCS takes Ctrl-C for itself
        raise KeyboardInterrupt
    with warnings.catch_warnings():  # a nearly optimal answer serves as well as an optimal one
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        program.unpack_results(result, chain, inverse)
