"""Any further constraint, as one more term of the augmented Lagrangian.

With `C` eliminated, `map(V) in set` adds `rho / 2 dist(map(V) + U / rho, set)^2`. Its gradient is
the adjoint of `W = rho (Z - project(Z))` at `Z = map(V) + U / rho`, and `W` is the next `U`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..models.checks import Array
from ..problem.problem import Problem, inner
from ..problem.promises import Promise, promises
from .kernel import Evaluation, Kernel, Signals
from .start import MAX_WARM_RISE, first_penalty

Duals = Mapping[str, tuple[Array, float]]
ACTIVE = 0.5  # roughly the share of a constraint's entries that press against it
FIRST = 0.8  # its first curvature, over that of the paper's limit


class Term:
    """A promise with its penalty `rho` and its scaled multipliers, `offset = U / rho`.

    It aims at its set shrunk by the fraction `room` toward the point inside.
    """

    def __init__(self, promise: Promise, kernel: Kernel, X: Array, F: Array, room: float) -> None:
        point = kernel.point(X, F)
        self.constraint, self.takes, _ = promise
        self.name, self.index = self.constraint.name, Signals._fields.index(self.takes)
        Y = self.constraint.map(self.signal(kernel.signals(point)))
        self.offset: Array = np.zeros_like(Y)
        # However far off the point inside is, the edge moves by at most `room` of the map's size.
        C = self.constraint.project(np.array(Y))
        self.room = room * (
            min(1, _size(Y, C) / (_size(C - self.constraint.inside) or 1e-300)) or 1
        )
        # A random step shows how stiff the map is, so that no constraint needs a penalty tuned for
        # it: `stiffness` is a typical non-zero eigenvalue of J^T J, in the phases and the filter.
        self.stiffness = [0.0, 0.0]
        for which, part in enumerate([slice(kernel.phases), slice(kernel.phases, None)]):
            moved, size = point.copy(), _size(point[part]) if which else 1
            moved[part] += 1e-3 * size * np.random.default_rng(0).normal(size=len(moved[part]))
            signals = kernel.signals(moved)
            change = self.constraint.map(self.signal(signals)) - Y
            slopes = [np.zeros_like(signal) for signal in signals]
            self.pull(change, signals, slopes)
            back = kernel.chain(moved, signals, slopes)[part]
            self.stiffness[which] = inner(back, back) / (inner(change, change) or 1)
        p = kernel.problem
        usual = first_penalty(p) * p.filter_power * p.modulus**2 * FIRST
        self.rho = self.first = usual / (self.stiffness[0] or 1)

    def signal(self, signals: Signals) -> Array:
        """Return what the map takes. The waveform and the link are in their usual layout."""
        V = signals[self.index]
        return V if self.takes == "lags" else V.T.astype(complex, "C")

    def pull(self, W: Array, signals: Signals, slopes: list) -> None:
        """Add the adjoint of `W` to the gradient in this term's signal."""
        G = self.constraint.adjoint(W, self.signal(signals))
        G, old = G if self.takes == "lags" else G.T, slopes[self.index]
        slopes[self.index] = G if old is None else np.add(old, G, dtype=old.dtype)

    def excess(self, Y: Array) -> Array:
        """Return `Z - project(Z)`, which is the next `offset`."""
        inside, keep = self.constraint.inside, 1 - self.room
        Z = Y + (self.offset - self.room * inside)
        return Z - keep * self.constraint.project(Z * (1 / keep))

    def learn(self, signals: Signals, share: float) -> float:
        """Take a share of the multiplier update, and return the violation as a fraction."""
        Y = self.constraint.map(self.signal(signals))
        E = self.excess(Y) - self.offset
        size = min(_size(Y - E - self.constraint.inside), _size(Y, Y - E))
        self.offset = self.offset + share * E
        return _size(E) / max(size, 1e-6 * _size(Y), 1e-300)


def _size(*arrays: Array) -> float:
    return max(float(np.max(abs(array))) for array in arrays)


class KernelWithTerms(Kernel):
    """The kernel's Lagrangian, plus some terms."""

    terms: list[Term] = []

    def slopes(self, signals: Signals) -> tuple[float, list[Array | None], Array]:
        value, slopes, pulls = super().slopes(signals)
        for term in self.terms:
            E = term.excess(term.constraint.map(term.signal(signals)))
            value += term.rho / 2 * inner(E, E)
            term.pull(term.rho * E, signals, slopes)
        return value, slopes, pulls

    def learn(self, at: Evaluation, share: float = 1.0) -> list[float]:
        return super().learn(at, share) + [term.learn(at.signals, share) for term in self.terms]

    def penalties(self) -> list[float]:
        return [self.rho, *(term.rho for term in self.terms)]

    def penalise(self, penalties: list[float]) -> None:
        super().penalise(penalties)
        for term, rho in zip(self.terms, penalties[1:], strict=True):
            term.offset, term.rho = term.offset * (term.rho / rho), rho

    def duals(self) -> dict[str, tuple[Array, float]]:
        return {
            t.name: (t.rho * (self.restored(t.offset) if t.takes == "lags" else t.offset), t.rho)
            for t in self.terms
        }

    def resume(self, duals: Duals) -> None:
        """Take over an earlier design's multipliers and penalties, where they fit."""
        for term, (name, (own, _)) in zip(self.terms, self.duals().items(), strict=True):
            if name in duals:
                U, rho = duals[name]
                term.rho = min(max(rho, term.first), MAX_WARM_RISE * term.first)
                if U.shape == own.shape and U.dtype == own.dtype:
                    term.offset = (self.reduced(U) if term.takes == "lags" else U) / term.rho

    def curvatures(self) -> tuple[float, float]:
        in_x, in_g = super().curvatures()
        for term in self.terms:
            in_x += ACTIVE * term.rho * term.stiffness[0]
            in_g += ACTIVE * term.rho * term.stiffness[1]
        return in_x, in_g


def kernel_for(
    problem: Problem, X: Array, F: Array, room: float, **options: Any
) -> KernelWithTerms:
    """Return the kernel for all that a problem asks, aiming a fraction `room` inside each limit."""
    asked = promises(problem)
    if problem.roll_off is not None:  # its term stands in for the paper's lags
        problem = problem.replace(max_lag=0, roll_off=None, constraints=())
    reach = max((promise.reach for promise in asked), default=0)
    kernel = KernelWithTerms(problem, 1 - room, reach=reach, **options)
    kernel.terms = [Term(promise, kernel, X, F, room) for promise in asked]
    return kernel
