"""The desired response `R_d`: omnidirectional, or by one of two convex designs.

Both designs are from Stoica, Li and Xie, "On probing signal design for MIMO radar" (2007). They
search the positive semidefinite matrices with an even diagonal. CVXPY loads only when one runs.
Where it is not installed, as in a browser, a beam is made of its own steering vectors instead.
"""

import warnings
from collections.abc import Callable
from functools import lru_cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .checks import Array
from .radar import beampattern, steering

GRID_DEG = np.arange(-90.0, 91.0)
MAX_ANTENNAS = 64  # a semidefinite program grows much faster than the waveform design


def desired_response(
    antennas: int = 8,
    beams: ArrayLike | None = 0.0,
    *,
    beamwidth: float = 20.0,
    trace: float = 1.0,
    method: str | None = None,
    cross_weight: float = 0.0,
) -> Array:
    """Return a desired response `R_d`, `(antennas, antennas)`.

    Args:
        antennas: The number of antennas, `N_T`; at most 64 unless the response is omnidirectional.
        beams: One direction or several, in degrees. None is omnidirectional.
        beamwidth: The width of each beam in degrees.
        trace: Give `sqrt(P_X P_F)`, which is `T` at the default modulus and filter power.
        method: "sidelobe" maximises the gap between one beam's centre and everything a beamwidth
            or more away, with half power at the beam's edges. "matching" fits a scaled mask by
            least squares. None is "sidelobe" for one beam that the array can form and that is at
            most `240 / antennas` degrees wide, and otherwise "matching".
        cross_weight: For "matching", the weight on the correlation between different beams.
    """
    N, trace = checks.whole("antennas", antennas), checks.positive("trace", trace)
    checks.within_size_limit(N, 1, 1, 0)
    if beams is None:
        return np.eye(N, dtype=complex) * trace / N
    angles = checks.reals("beams", beams).ravel().tolist()
    centres = tuple(checks.number("beams", angle, -90, 90) for angle in angles)
    width = checks.number("beamwidth", beamwidth, 1, 90)
    weight = checks.number("cross_weight", cross_weight, 0)
    if method is not None:
        method = checks.one_of("method", method, ("sidelobe", "matching"))
    if not centres:
        raise ValueError("beams is empty; give a direction, or None for omnidirectional.")
    if weight and len(centres) > len(GRID_DEG):
        raise ValueError(f"cross_weight takes at most {len(GRID_DEG)} beams; give fewer, or 0.")
    if N > MAX_ANTENNAS:
        raise ValueError(
            f"antennas is {N}, and the convex beam designs stop at {MAX_ANTENNAS}; "
            "use beams=None, or pass your own desired matrix to Problem."
        )
    if N == 1:
        return np.full((1, 1), trace, dtype=complex)
    try:
        return trace * _convex_design(N, centres, width, method, weight)
    except ImportError:
        if method is not None or weight:
            raise ValueError("method and cross_weight need CVXPY; install cvxpy.") from None
    warnings.warn(
        "CVXPY is not installed, so the beam is a plain sum of steering vectors. It has higher "
        "sidelobes in angle than the convex design; install cvxpy to get that one.",
        checks.InputWarning,
        stacklevel=2,
    )
    v = steering(np.add.outer(centres, np.linspace(-width / 2, width / 2, 4 * N)).ravel(), N)
    return trace * (v.conj().T @ v) / v.size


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
