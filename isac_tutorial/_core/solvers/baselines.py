"""Designs that serve the link first and the radar after: Exact Design and the matched filter."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from .. import alm
from ..models import Array, inner, shifts
from ..models.desired import solve_convex
from ..problem.design import Step, no_multipliers
from ..problem.measure import RelativeStationarity, measure
from ..problem.problem import Problem

MAX_CONE_ENTRIES = 2**22


def link_only_steps(problem: Problem, link: Problem, X: Array, tolerance: float) -> Iterator[Step]:
    """Solve `link`, which is `||Hx - s||^2` alone, by accelerated `X` steps. `F` is matched."""
    no_lags = no_multipliers(link)
    block = alm.waveform_block(link, alm.Point(no_lags, X, X), no_lags, 1)
    relative = RelativeStationarity(link)
    for number in itertools.count(1):
        X = alm.squarem(block, X)
        F = alm.project_sphere(X, problem.filter_power)
        in_phases = (link.gradient(X, F)[0] * X.conj()).imag / problem.modulus
        relative.calibrate(X, F)
        optimality = relative.fraction(inner(in_phases, in_phases), 0)
        yield Step(
            number=number,
            waveform=X,
            receive_filter=F,
            multipliers=no_multipliers(problem),
            metrics=measure(problem, X, F),
            penalty=0.0,
            violation=0.0,
            stationarity=inner(in_phases, in_phases) ** 0.5,
            bound=math.nan,
            optimality=optimality,
            inner_iterations=1,
            converged=optimality <= tolerance,
        )


def _exact_filters(problem: Problem, X: Array) -> tuple[Array, Array, Array]:
    """Return `G`, `V` and the stacked `X J_k`: the filters with `X F^H = R_d` are `F^H = G + V Y`.

    `V` spans only what some `X J_k` can see; anything else would add noise and nothing more.
    """
    from scipy.linalg import null_space, orth

    B = shifts(X, problem.lags).reshape(-1, problem.block_length)
    seen = orth(np.vstack([X, B]).conj().T)
    return np.linalg.pinv(X) @ problem.desired, seen @ null_space(X @ seen), B


def exact_integrated(problem: Problem, X: Array, _: Array) -> tuple[Array, Array]:
    """Return `X` and the filter of least integrated sidelobe with `X F^H = R_d`."""
    G, V, B = _exact_filters(problem, X)
    return X, (G - V @ np.linalg.lstsq(B @ V, B @ G)[0]).conj().T


def exact_peak(problem: Problem, X: Array, F: Array) -> tuple[Array, Array]:
    """Return `X` and the filter of least peak sidelobe with `X F^H = R_d`: a cone program."""
    X, F = exact_integrated(problem, X, F)
    peak, N = measure(problem, X, F).peak_sidelobe, problem.antennas
    _, V, B = _exact_filters(problem, X)
    if peak <= 1e-9 * np.linalg.norm(problem.desired) or not V.size:
        return X, F
    if len(B) * V.shape[1] * N > MAX_CONE_ENTRIES:
        raise ValueError(
            "The problem is too large for method 'exact-peak'; use 'exact-integrated'."
        )
    import cvxpy as cp
    from scipy.linalg import orth

    # Starting from the integrated filter, in an orthonormal basis, keeps the program well scaled.
    basis = orth(B @ V)
    Y, t = cp.Variable((basis.shape[1], N), complex=True), cp.Variable()
    C = B @ F.conj().T / peak + basis @ Y
    cones = [cp.norm(C[row : row + N], "fro") <= t for row in range(0, len(B), N)]
    solve_convex(cp.Problem(cp.Minimize(t), cones), eps=1e-6)
    return X, F + (V @ np.linalg.lstsq(B @ V, basis @ Y.value * peak)[0]).conj().T
