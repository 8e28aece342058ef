"""The parts that the paper does not have, as further terms of the augmented Lagrangian.

With `C` eliminated, `map(V) in set` adds `rho / 2 dist(map(V) + U / rho, set)^2`. Its gradient is
the adjoint of `W = rho (Z - project(Z))` at `Z = map(V) + U / rho`, and `W` is the next `U`.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..models.checks import Array
from ..models.geometry import inner
from ..parts.constraint import Constraint
from ..parts.part import ConstraintPart
from ..problem.problem import Problem
from . import constants as tuning
from .kernel import Evaluation, Kernel, Signals
from .start import first_penalty

Duals = Mapping[str, tuple[Array, float]]


def _arguments(takes: str, signals: Signals, kernel: Kernel) -> tuple[Array, ...]:
    """Return what a part's function takes. All but the correlations are in the usual layout."""
    if takes == "correlations":
        return (signals.correlations,)
    if takes == "pair":
        return signals.waveform.T.astype(complex, "C"), kernel.filter_of(signals.filter)
    return (getattr(signals, takes).T.astype(complex, "C"),)


def _add_gradient(takes: str, G: Any, gradients: list, kernel: Kernel) -> None:
    """Add a gradient in those arguments to the gradients in the signals."""
    if takes == "pair":
        in_X, in_F = (part + np.zeros(kernel.problem.taps.shape[1:2] + (1,)) for part in G)
        found = {"waveform": in_X.T, "filter": np.atleast_2d(in_F).conj().T @ kernel.basis}
    else:
        found = {takes: G if takes == "correlations" else G.T}
    for name, new in found.items():
        old = gradients[index := Signals._fields.index(name)]
        gradients[index] = new if old is None else np.add(old, new, dtype=old.dtype)


class Term:
    """A constraint with its penalty `rho` and its scaled multipliers, `offset = U / rho`.

    It aims at its set shrunk by the fraction `backoff` toward the point inside.
    """

    def __init__(
        self, part: ConstraintPart, constraint: Constraint, kernel: Kernel, point: Array
    ) -> None:
        self.part, self.constraint, p = part, constraint, kernel.problem
        Y = constraint.map(*_arguments(part.takes, kernel.signals(point), kernel))
        self.offset: Array = np.zeros_like(Y)
        # However far off the point inside is, the edge moves by at most that share of the map.
        C = constraint.project(np.array(Y))
        share = min(1, _size(Y, C) / (_size(C - constraint.inside) or 1e-300)) or 1
        self.backoff = (1 - kernel.aim) * share
        self.stiffness = [self._stiffness(kernel, point, Y, which) for which in (0, 1)]
        usual = first_penalty(p) * p.filter_power * p.modulus**2 * tuning.FIRST_CURVATURE
        # The second is per unit of the filter, whose norm stands for all the phases together.
        felt = self.stiffness[0] or self.stiffness[1] * p.filter_power / kernel.split
        self.rho = self.first = usual / (felt or 1)

    def _stiffness(self, kernel: Kernel, point: Array, Y: Array, in_filter: int) -> float:
        """Return a typical non-zero eigenvalue of `J^T J`, in the waveform or in the filter.

        A random step shows it, so no constraint needs a penalty that was tuned for it.
        """
        entries = slice(kernel.split, None) if in_filter else slice(kernel.split)
        moved, size = point.copy(), _size(point[entries]) if in_filter else 1
        moved[entries] += 1e-3 * size * np.random.default_rng(0).normal(size=len(moved[entries]))
        signals = kernel.signals(moved)
        given = _arguments(self.part.takes, signals, kernel)
        change = self.constraint.map(*given) - Y
        gradients = [np.zeros_like(signal) for signal in signals]
        _add_gradient(self.part.takes, self.constraint.adjoint(change, *given), gradients, kernel)
        back = kernel.point_gradient(moved, signals, gradients)[entries]
        return inner(back, back) / (inner(change, change) or 1)

    def excess(self, Y: Array) -> Array:
        """Return `Z - project(Z)`, which is the next `offset`."""
        inside, keep = self.constraint.inside, 1 - self.backoff
        Z = Y + (self.offset - self.backoff * inside)
        return Z - keep * self.constraint.project(Z * (1 / keep))

    def update_multipliers(self, Y: Array, share: float) -> tuple[float, float]:
        """Take a share of the update. Return the violation as a fraction, and as a norm."""
        E = self.excess(Y) - self.offset
        size = min(_size(Y - E - self.constraint.inside), _size(Y, Y - E))
        self.offset = self.offset + share * E
        return _size(E) / max(size, 1e-6 * _size(Y), 1e-300), inner(E, E) ** 0.5


def _size(*arrays: Array) -> float:
    """Return the largest magnitude of any entry."""
    return max(float(np.max(abs(array))) for array in arrays)


class FullKernel(Kernel):
    """The kernel's Lagrangian, plus a term for each further constraint and for a user's own cost.

    It is set up at `X` and `F`, and aims a fraction `backoff` inside each limit. `constraints` are
    the problem's unless given, and the other options are those of `Kernel`.
    """

    def __init__(
        self,
        problem: Problem,
        X: Array,
        F: Array,
        backoff: float,
        constraints: Sequence[ConstraintPart] | None = None,
        **options: Any,
    ) -> None:
        parts = problem.parts.constraints if constraints is None else constraints
        super().__init__(problem, 1 - backoff, reach=max(c.reach for c in parts), **options)
        self.terms = [
            Term(part, constraint, self, self.point(X, F))
            for part in parts
            if (constraint := part.as_constraint())
        ]

    def signal_gradients(self, signals: Signals) -> tuple[float, list[Array | None], Array]:
        value, gradients, next_multipliers = super().signal_gradients(signals)
        if self.own_cost:
            cost, pair = self.problem.parts.cost, _arguments("pair", signals, self)
            value += cost.value_at(*pair)
            _add_gradient("pair", cost.gradient_at(*pair), gradients, self)
        for term in self.terms:
            given = _arguments(term.part.takes, signals, self)
            E = term.excess(term.constraint.map(*given))
            value += term.rho / 2 * inner(E, E)
            G = term.constraint.adjoint(term.rho * E, *given)
            _add_gradient(term.part.takes, G, gradients, self)
        return value, gradients, next_multipliers

    def update_multipliers(self, at: Evaluation, share: float = 1.0) -> list[float]:
        violations = super().update_multipliers(at, share)
        for term in self.terms:
            Y = term.constraint.map(*_arguments(term.part.takes, at.signals, self))
            violation, residual = term.update_multipliers(Y, share)
            violations.append(violation)
            self.residual = math.hypot(self.residual, residual)
        return violations

    def penalties(self) -> list[float]:
        return [self.rho, *(term.rho for term in self.terms)]

    def set_penalties(self, penalties: list[float]) -> None:
        super().set_penalties(penalties)
        for term, rho in zip(self.terms, penalties[1:], strict=True):
            term.offset, term.rho = term.offset * (term.rho / rho), rho

    def duals(self) -> dict[str, tuple[Array, float]]:
        """Return the multipliers and the penalty of each term, by its name."""
        return {
            t.part.name: (
                t.rho
                * (
                    self.restored(t.offset)
                    if t.offset.ndim == 3 and t.part.takes == "correlations"
                    else t.offset
                ),
                t.rho,
            )
            for t in self.terms
        }

    def resume(self, duals: Duals) -> None:
        """Take over an earlier design's multipliers and penalties, where they fit."""
        for term, (name, (own, _)) in zip(self.terms, self.duals().items(), strict=True):
            if name in duals:
                U, rho = duals[name]
                term.rho = min(max(rho, term.first), tuning.MAX_WARM_RISE * term.first)
                if U.shape == own.shape and U.dtype == own.dtype:
                    term.offset = (
                        self.reduced(U) if U.ndim == 3 and term.part.takes == "correlations" else U
                    ) / term.rho

    def curvatures(self) -> tuple[float, float]:
        in_x, in_g = super().curvatures()
        for term in self.terms:
            in_x += tuning.ACTIVE * term.rho * term.stiffness[0]
            in_g += tuning.ACTIVE * term.rho * term.stiffness[1]
        return in_x, in_g
