"""What a problem asks beyond the paper's constraints, all in the form of `Constraint`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..models.channel import link_energy
from ..models.checks import Array
from ..models.decisions import regions_of
from ..models.pulse import delay_weights
from ..models.radar import norms
from .constraint import Constraint
from .metrics import Metrics, ratio_db
from .problem import Problem, inner

DELAYS_PER_SAMPLE = 8
GRID_HEADROOM_DB = 0.25  # the echo can rise between two of those delays
# On air the pulse's last tails reach the neighbouring frames, which no design can know.
AIR_HEADROOM_DB = 0.1


class Promise(NamedTuple):
    """A constraint, and what its map takes: the "waveform", what is "heard", or the "lags".

    The correlation at lag `k` is at index `k`, for every `k` from `-reach` to `reach`.
    """

    constraint: Constraint
    takes: str = "waveform"
    reach: int = 0


def promises(problem: Problem) -> list[Promise]:
    """Return them all. With a `roll_off`, one of them takes the place of the paper's limit."""
    found = [Promise(margin(problem), "heard")] if problem.margin is not None else []
    T, K = problem.block_length, problem.max_lag
    signed = (np.arange(T) + T // 2) % T - T // 2
    if problem.roll_off is not None:
        tail = problem.suffix_length - K
        lags, weights = delay_weights(problem.roll_off, K, DELAYS_PER_SAMPLE, tail, T)
        limit = problem.limit_at(1.0) * 10 ** (-GRID_HEADROOM_DB / 20)
        ratio = problem.pslr_db is not None
        found.append(
            sidelobes("pslr_db" if ratio else "sidelobe_limit", signed[lags], limit, ratio, weights)
        )
    if problem.far_pslr_db is not None:
        limit = 10 ** (-problem.far_pslr_db / 20)
        found.append(sidelobes("far_pslr_db", signed[K + 1 : T - K], limit, ratio=True))
    return found + [Promise(constraint) for constraint in problem.constraints]


def unmet(problem: Problem, metrics: Metrics) -> set[str]:
    """Return the constraints that a solver has yet to meet, counting a pulse's headroom."""
    names = set(metrics.shortfalls)
    if problem.roll_off and ratio_db(metrics.limit, metrics.peak_sidelobe) < AIR_HEADROOM_DB:
        names.add("sidelobe_limit" if problem.pslr_db is None else "pslr_db")
    return names


def margin(problem: Problem) -> Constraint:
    """Return the demand that every sample of `Hx` lie `margin` inside its decision region."""
    regions = regions_of(problem.symbols, problem.constellation)
    depth, gain = problem.margin, problem.receive_gain
    assert regions is not None and depth is not None
    # Each user's samples are divided by their usual size, so one penalty suits weak and strong.
    heard = problem.modulus * np.sqrt(problem.antennas * link_energy(problem.taps))[:, None]
    heard[heard == 0] = 1
    # A box with four sides has its middle at the symbol. Other regions open outward for ever.
    scale = gain if regions.sides == 4 else np.maximum(heard, 2 * depth / regions.half)
    project = regions.projection(problem.symbols, gain, depth)
    return Constraint(
        "margin",
        map=lambda Y: Y / heard,
        adjoint=lambda W, Y: W / heard,
        project=lambda Y: project(Y * heard) / heard,
        inside=scale * regions.nearest(problem.symbols) / heard,
    )


def sidelobes(
    name: str, lags: Array, limit: float, ratio: bool, weights: Array | None = None
) -> Promise:
    """Return a limit on the norms of some lags, or of the mixtures of them that `weights` gives.

    With `ratio` they are divided by the mainlobe, so that shrinking everything gains nothing.
    """
    mix, unmix = _product(weights), _product(None if weights is None else weights.T)

    def height(A: Array) -> float:
        return (inner(A[0], A[0]) ** 0.5 or 1e-15) if ratio else 1.0

    def adjoint(W: Array, A: Array) -> Array:
        G, h = np.zeros_like(A), height(A)
        G[lags] = unmix(W) * (1 / h)
        if ratio:
            G[0] -= inner(G, A) / h**2 * A[0]
        return G

    def project(Y: Array) -> Array:
        return Y * (limit / np.maximum(norms(Y), limit))[:, None, None]

    return Promise(
        Constraint(name, lambda A: mix(A[lags] * (1 / height(A))), adjoint, project),
        "lags",
        int(abs(lags).max()),
    )


def _product(weights: Array | None) -> Callable[[Array], Array]:
    """Return the function that mixes a stack of complex matrices by real weights, if any."""
    if weights is None:
        return lambda A: A
    return lambda A: (
        (weights.astype(A.real.dtype) @ A.reshape(len(A), -1).view(A.real.dtype))
        .view(A.dtype)
        .reshape(-1, *A.shape[1:])
    )
