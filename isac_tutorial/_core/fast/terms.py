"""Each constraint as a term of the augmented Lagrangian, with its own multipliers and penalty.

With `C` eliminated, "`Y` lies in a set" adds `rho / 2 dist(Y + U / rho, set)^2`. Its gradient in
`Y` is `rho (Z - project(Z))` at `Z = Y + U / rho`, and that is also the next `U`.
"""

from __future__ import annotations

import weakref
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..models import Array, inner, norms
from ..parts.functions import Constraint
from ..parts.part import ConstraintPart, LagLimit
from . import constants as tuning
from .start import first_penalty

if TYPE_CHECKING:
    from .kernel import Kernel

Dual = tuple[Array, float]  # a constraint's multipliers and its penalty


class Signals(NamedTuple):
    """All that the cost and the constraints depend on, in the layouts of `Kernel`."""

    waveform: Array
    received: Array
    correlations: Array
    filter: Array


@dataclass
class Gradients:
    """The gradients in two of the signals, and any further pairs in `X` and `F` as usual."""

    received: Array
    correlations: Array
    pairs: list[Any]


class Term:
    """A constraint with its penalty `rho` and its scaled multipliers, `offset = U / rho`.

    Attributes:
        backoff: The fraction by which it aims inside its set, so that the set is met strictly.
        stiffness: Roughly its curvature at a penalty of 1, in the waveform and in the filter.
    """

    def __init__(self, part: ConstraintPart, kernel: Kernel, backoff: float) -> None:
        self.part, self.backoff = part, backoff
        self.kernel: Kernel = weakref.proxy(kernel)  # so that its arrays are freed at once
        self.rho, self.stiffness = first_penalty(kernel.problem), [0.0, 0.0]
        self.offset: Array = np.zeros(0)

    def add_gradient(self, signals: Signals, gradients: Gradients) -> tuple[Array, Any]:
        """Add the term's gradient. Return `Z - project(Z)`, and what the next update needs."""
        raise NotImplementedError

    def update_multipliers(self, kept: Any, share: float) -> tuple[float, float]:
        """Take a share of the update. Return the violation as a fraction, and as a norm."""
        raise NotImplementedError

    def set_penalty(self, rho: float) -> None:
        """Change the penalty, and keep the multipliers."""
        self.offset, self.rho = self.offset * (self.rho / rho), rho

    def dual(self) -> Dual:
        """Return the multipliers and the penalty, as a `Design` holds them."""
        return self.rho * self.offset, self.rho

    def resume(self, U: Array, rho: float) -> None:
        """Take over an earlier run's penalty, within limits, and its multipliers if they fit."""
        self.rho = min(max(rho, self.rho), tuning.MAX_WARM_RISE * self.rho)
        if U.shape == self.offset.shape and U.dtype == self.offset.dtype:
            self.offset = U / self.rho


class LagTerm(Term):
    """A `LagLimit`. Its set is a ball for each sidelobe, so it needs only their norms.

    With `direction_weight` under 1, only that share of `U / rho` shifts a sidelobe, and the rest
    of its norm lowers the limit. The solutions are the same, but a multiplier turns with its
    sidelobe at once, so a smaller penalty will do.
    """

    def __init__(self, part: ConstraintPart, kernel: Kernel, backoff: float) -> None:
        super().__init__(part, kernel, backoff)
        self.limit: LagLimit = part.form
        rows, weights = self.limit.lags % kernel.lags.count, self.limit.weights
        order = np.argsort(rows)
        self.rows: Any = rows[order]
        if len(rows) and np.ptp(rows) == len(rows) - 1:  # a slice copies nothing
            self.rows = slice(rows.min(), rows.max() + 1)
        self.order = order if weights is None else np.arange(len(weights))  # of the sidelobes
        self.mix = None if weights is None else weights[:, order].astype(kernel.real, "C")
        self.offset = np.zeros((self.limit.count, *kernel.basis.T.shape), kernel.complex)
        self.lowered = np.zeros(self.limit.count, kernel.real)  # taken off each limit
        self.zeros, self.latest, self.direction_weight = self.lowered.copy(), self.offset, 1.0
        self.held_mainlobe = 0.0  # what a ratio is taken of; 0 until the next evaluation sets it
        self.mainlobe = 1.0
        # Neighbouring delays give nearly the same sidelobe, so they share one penalty.
        self.overlap = 1.0 if self.mix is None else float(np.linalg.norm(self.mix, 2)) ** 2
        self.rho /= self.overlap
        active = self.limit.count * (tuning.ACTIVE if part.keyword else 1)
        self.stiffness = [active * c / kernel.problem.block_length for c in kernel.lag_curvature]

    def add_gradient(self, signals: Signals, gradients: Gradients) -> tuple[Array, Any]:
        A, is_ratio, xi = signals.correlations, self.limit.is_ratio, self.limit.bound
        Z, mainlobe = (sidelobes := A[self.rows]), 1.0
        if is_ratio:
            # Sidelobes are judged as if the mainlobe kept the height it had when the multipliers
            # were set. Otherwise shrinking every correlation would lower the penalty.
            mainlobe = inner(A[0], A[0]) ** 0.5 or 1e-15
            self.held_mainlobe = self.held_mainlobe or mainlobe
            Z, xi = Z * (self.held_mainlobe / mainlobe), xi * self.held_mainlobe
        Z = (Z if self.mix is None else _mixed(self.mix, Z)) + self.offset
        rows = Z.view(self.kernel.real).reshape(len(Z), 2 * self.kernel.desired.size)
        levels, xi = np.sqrt(np.vecdot(rows, rows)), (1 - self.backoff) * xi
        excess = np.maximum(levels + (self.lowered - xi), self.zeros)
        rows *= (self.rho * excess / np.maximum(levels, 1e-3 * xi))[:, None]  # the next `U`
        W = Z if self.mix is None else _mixed(self.mix.T, Z)
        if is_ratio:
            W = W * (self.held_mainlobe / mainlobe)
            gradients.correlations[0] -= inner(W, sidelobes) / mainlobe**2 * A[0]
        gradients.correlations[self.rows] += W
        return excess, (Z, mainlobe)

    def update_multipliers(self, kept: Any, share: float) -> tuple[float, float]:
        (self.latest, self.mainlobe), self.held_mainlobe = kept, 0.0
        scaled = self.latest * (1 / self.rho)
        turn = self.direction_weight * scaled - self.offset
        rise = (1 - self.direction_weight) * norms(scaled) - self.lowered
        self.offset, self.lowered = self.offset + share * turn, self.lowered + share * rise
        residuals, xi = norms(turn) + abs(rise), self.limit.bound * self.mainlobe
        return float(residuals.max(initial=0)) / xi, inner(residuals, residuals) ** 0.5

    def set_penalty(self, rho: float) -> None:
        self.lowered *= self.rho / rho
        super().set_penalty(rho)

    def least_penalty(self) -> float:
        """Return a penalty that is enough to hold the limit at `DIRECTION_WEIGHT`."""
        largest = float(norms(self.latest).max(initial=0))
        return tuning.HOLD * largest / (self.limit.bound * self.mainlobe)

    def dual(self) -> Dual:
        unit = self._unit(self.mainlobe)
        return unit * self.restored(self.latest), unit**2 * self.rho

    def restored(self, U: Array) -> Array:
        """Return multipliers in the usual layout, `(sidelobes, N, N)`."""
        return U[np.argsort(self.order)].mT @ self.kernel.basis.conj().T

    def resume(self, U: Array, rho: float) -> None:
        unit = self._unit(self.kernel.first_mainlobe)
        self.rho = min(max(rho / unit**2, self.rho), tuning.MAX_WARM_RISE * self.rho)
        if U.shape == (self.limit.count, *[len(self.kernel.basis)] * 2):
            self.set(U / unit, self.rho)

    def set(self, U: Array, rho: float) -> None:
        """Set the multipliers `(sidelobes, N, N)` and the penalty."""
        scaled, self.rho, self.held_mainlobe = self.kernel.reduced(U[self.order] / rho), rho, 0.0
        self.offset = self.direction_weight * scaled
        self.lowered = (1 - self.direction_weight) * norms(scaled)

    def _unit(self, mainlobe: float) -> float:
        """In `Design.duals`, a ratio's multipliers go with sidelobes over the mainlobe."""
        return mainlobe if self.part.keyword and self.limit.is_ratio else 1.0


def _mixed(weights: Array, stack: Array) -> Array:
    """Return the mixtures of a stack of complex matrices by real weights."""
    rows = stack.view(weights.dtype).reshape(len(stack), -1)
    return weights.dot(rows).view(stack.dtype).reshape(-1, *stack.shape[1:])


class SetTerm(Term):
    """A `Constraint`. It aims at its set shrunk by `backoff` toward the point inside."""

    def __init__(self, part: ConstraintPart, kernel: Kernel, backoff: float, point: Array) -> None:
        super().__init__(part, kernel, backoff)
        self.constraint: Constraint = part.form
        Y, p = self.constraint.map(*self._arguments(kernel.signals(point))), kernel.problem
        self.offset = np.zeros_like(Y)
        (in_x, by_x), (in_g, by_g) = (self._probe(point, Y, entries) for entries in kernel.halves)
        self.least_size = tuning.SMALL_MOVE * max(by_x, by_g)
        # However far off the point inside is, the edge moves by at most that share of the map.
        C = self.constraint.project(np.array(Y))
        size = _size(Y, C, self.least_size)
        self.backoff *= min(1, size / (_size(C - self.constraint.inside) or 1e-300)) or 1
        self.stiffness = [tuning.ACTIVE * in_x, tuning.ACTIVE * in_g]
        # The second is per unit of the filter, whose norm stands for all the phases together.
        felt = in_x or in_g * p.filter_power / kernel.split
        self.rho *= kernel.lag_curvature[0] * tuning.FIRST_CURVATURE / (felt or 1)

    def _arguments(self, signals: Signals) -> tuple[Array, ...]:
        """Return what the constraint's map takes, in the usual layout."""
        if self.part.takes_received:
            return (signals.received.T.astype(complex, "C"),)
        return self.kernel.usual(signals)[: 1 + self.constraint.uses_filter]

    def _add_adjoint(self, W: Array, given: tuple[Array, ...], gradients: Gradients) -> None:
        G = self.constraint.adjoint(W, *given)
        if self.part.takes_received:
            gradients.received += G.T
        else:
            gradients.pairs.append(G if self.constraint.uses_filter else (G, 0))

    def _probe(self, point: Array, Y: Array, entries: slice) -> tuple[float, float]:
        """Return a typical non-zero eigenvalue of `J^T J` in some entries, and the map's slope.

        A random step shows them, so no constraint needs a penalty that was tuned for it.
        """
        moved, size = point.copy(), _size(point[entries]) if entries.start else 1
        moved[entries] += 1e-3 * size * np.random.default_rng(0).normal(size=len(moved[entries]))
        given = self._arguments(signals := self.kernel.signals(moved))
        change = self.constraint.map(*given) - Y
        gradients = Gradients(0 * signals.received, 0 * signals.correlations, [])
        self._add_adjoint(change, given, gradients)
        back = self.kernel.point_gradient(moved, signals, gradients)[entries]
        return inner(back, back) / (inner(change, change) or 1), 1e3 * _size(change)

    def add_gradient(self, signals: Signals, gradients: Gradients) -> tuple[Array, Any]:
        given, keep = self._arguments(signals), 1 - self.backoff
        Y = self.constraint.map(*given)
        Z = Y + (self.offset - self.backoff * self.constraint.inside)
        excess = Z - keep * self.constraint.project(Z * (1 / keep))  # the next `offset`
        self._add_adjoint(self.rho * excess, given, gradients)
        return excess, (Y, excess)

    def update_multipliers(self, kept: Any, share: float) -> tuple[float, float]:
        Y, E = kept[0], kept[1] - self.offset
        size = min(_size(Y - E - self.constraint.inside), _size(Y, Y - E, self.least_size))
        self.offset = self.offset + share * E
        return _size(E) / max(size, 1e-6 * _size(Y), 1e-300), inner(E, E) ** 0.5


def _size(*arrays: Array | float) -> float:
    """Return the largest magnitude of any entry."""
    return max(float(np.max(np.abs(array))) for array in arrays)
