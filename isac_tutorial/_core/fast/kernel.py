"""The augmented Lagrangian with `C` eliminated, and its gradient, in as few NumPy calls as we can.

It is the cost plus one of the `terms` for each constraint. For the paper's problem that makes
`f + rho / 2 sum_k max(0, ||X J_k F^H + U_k / rho|| - xi)^2`.

A point is one real vector: the coordinates of `x = X^T` in its set (the phases, in the paper's),
then `g = F^H B` for the basis `B` of a `Subspace`. Correlations and multipliers are held as
`(X J_k F^H B)^T`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..models import Array, inner, project_sphere
from ..parts.part import ConstraintPart, LagLimit
from ..problem.problem import Problem
from . import constants as tuning
from .products import Link, correlator
from .terms import Dual, Gradients, LagTerm, SetTerm, Signals, Term


@dataclass
class Evaluation:
    """A point, the Lagrangian there, and its gradient along the sets of `X` and `F`."""

    point: Array
    gradient: Array
    signals: Signals
    kept: list[Any]  # what each term needs to update its multipliers
    squares: list[tuple[float, Array]]  # the arrays whose weighted squared norms make the value
    kernel: "Kernel"

    @cached_property
    def value(self) -> float:
        """The Lagrangian. Only a line search needs it."""
        kernel, own = self.kernel, self.kernel.own_weight
        value = sum(weight * inner(A, A) for weight, A in self.squares)
        return value + (own and own * kernel.problem.objective(*kernel.usual(self.signals)))


class Kernel:
    """Evaluates the Lagrangian of one problem under the multipliers and penalties of its `terms`.

    Args:
        aim: The share of each limit to aim for. Under 1, the limit itself is met strictly.
        weight: Multiplies the cost. At 0, only the constraints count.
        dtype: The precision.
        basis: The filter's directions, by default all.
        reach: The correlations are formed at least as far as this lag.
        start: The `X` and `F` at which the terms find their first penalties.
        only: Constraints to take in place of the problem's.
    """

    def __init__(
        self,
        problem: Problem,
        aim: float = 1.0,
        weight: float = 1.0,
        dtype: type = np.complex128,
        basis: Array | None = None,
        reach: int = 0,
        start: tuple[Array, Array] | None = None,
        only: Sequence[ConstraintPart] = (),
    ) -> None:
        p, parts, N, T = problem, problem.parts, problem.antennas, problem.block_length
        self.problem, self.waveforms = problem, parts.waveform_set
        self.split = N * T * self.waveforms.coordinates_per_sample  # where a point's filter starts
        self.halves = slice(self.split), slice(self.split, None)
        self.complex, self.real = np.dtype(dtype), np.finfo(dtype).dtype
        self.basis = np.eye(N) if basis is None else basis
        # The paper's cost is written out here, because it shares its products with the terms.
        self.radar, self.comms = (weight * w for w in parts.cost.weights)
        self.own_weight = 0.0 if any(parts.cost.weights) else weight  # that of a user's `Cost`
        # NumPy multiplies by an array with no axes in half the time that a Python number takes.
        self.twice_radar: Array = np.array(2 * self.radar, dtype)
        self.twice_comms: Array = np.array(2 * self.comms, dtype)
        self.symbols: Array = p.received_symbols.T.astype(dtype, "C")
        self.desired = self.reduced(p.desired)

        sizes = np.linalg.svd(self.desired, compute_uv=False)
        self.focus = float(sizes[0] / (sizes.sum() or 1)) or 1.0  # the main direction's share
        spread = (N**-0.5 + p.users**-0.5) ** 2  # of a random matrix's largest eigenvalue
        self.link_curvature = self.comms * inner(p.taps, p.taps) * spread
        self.lag_curvature = p.modulus**2 * p.filter_power, p.waveform_power * tuning.FILTER_CAUTION

        constraints = only or parts.constraints
        lags = [part.form.lags for part in constraints if isinstance(part.form, LagLimit)]
        reach = int(abs(np.concatenate(lags)).max(initial=reach))
        self.link, self.lags = Link(p, dtype), correlator(reach, T, len(self.desired), N, dtype)
        self.shape = (self.lags.count, *self.desired.shape)  # of the correlations
        X, F = start or parts.cost.random_pair(0)
        self.first_mainlobe = float(np.linalg.norm(X @ F.conj().T)) or 1.0
        self.terms: list[Term] = [
            LagTerm(part, self, 1 - aim)
            if isinstance(part.form, LagLimit)
            else SetTerm(part, self, 1 - aim, self.point(X, F))
            for part in constraints
        ]
        self.lag_terms = [term for term in self.terms if isinstance(term, LagTerm)]

    def reduced(self, matrices: Array) -> Array:
        """Return correlations or multipliers in the kernel's layout."""
        return (matrices @ self.basis).mT.astype(self.complex, "C")

    def set(self, U: Array, rho: float) -> None:
        """Set the multipliers `(2 K, N, N)` and the penalty of the sidelobe limit."""
        self.lag_terms[0].set(U, rho)

    def multipliers(self, at: Evaluation) -> Array:
        """Return the sidelobe limit's next multipliers, `U + rho (X J_k F^H - C_k)`."""
        return self.lag_terms[0].restored(at.kept[0][0])

    def duals(self) -> dict[str, Dual]:
        """Return the multipliers and the penalty of each term, by its name."""
        return {term.part.name: term.dual() for term in self.terms}

    def resume(self, duals: Mapping[str, Dual], direction_weight: float) -> None:
        """Take over what `duals` returned in an earlier run, where it fits."""
        for limit in self.lag_terms:
            limit.direction_weight = direction_weight
        for term in self.terms:
            if term.part.name in duals:
                term.resume(*duals[term.part.name])

    def update_multipliers(self, at: Evaluation, share: float = 1.0) -> Array:
        """Take a share of each term's update. Return their violations as fractions and as norms."""
        pairs = zip(self.terms, at.kept, strict=True)
        return np.array([term.update_multipliers(kept, share) for term, kept in pairs]).T

    def at(self, X: Array, F: Array) -> Evaluation:
        """Evaluate at a waveform and a filter in the usual layout."""
        return self.evaluate(self.point(X, F))

    def point(self, X: Array, F: Array) -> Array:
        """Return the point of a pair, less any part of the filter outside the basis."""
        g = (F.conj().T @ self.basis).astype(complex, "C")
        return np.append(self.waveforms.coordinates(X.T), g.view(float)).astype(self.real)

    def usual(self, signals: Signals) -> tuple[Array, Array]:
        """Return `X` and `F` in the usual layout."""
        F = self.basis @ signals.filter.T.conj().astype(complex)
        return signals.waveform.T.astype(complex, "C"), F

    def matrices(self, at: Evaluation) -> tuple[Array, Array]:
        """Return the same two, on their sets to double precision."""
        X, F = self.usual(at.signals)
        return self.waveforms.project(X), project_sphere(F, self.problem.filter_power)

    def move(self, at: Evaluation, step: Array) -> Evaluation:
        """Take a step, and evaluate there."""
        return self.evaluate(at.point + step)

    def signals(self, point: Array) -> Signals:
        """Move the point onto the two sets, in place, and return what follows from it."""
        x, g = self.waveforms.waveform(point[: self.split]), point[self.split :]
        g *= (self.problem.filter_power / float(g.dot(g))) ** 0.5
        g = g.view(self.complex).reshape(len(x), -1)
        return Signals(x, self.link.forward(x), self.lags.forward(x, g), g)

    def evaluate(self, point: Array) -> Evaluation:
        """Return the value and the gradient at a point."""
        signals, kept = self.signals(point), []
        mismatch, error = signals.correlations[0] - self.desired, signals.received - self.symbols
        squares = [(self.radar, mismatch), (self.comms, error)]
        gradients = Gradients(self.twice_comms * error, np.zeros(self.shape, self.complex), [])
        np.multiply(self.twice_radar, mismatch, gradients.correlations[0])
        if own := self.own_weight:
            gradients.pairs.append([own * G for G in self.problem.gradient(*self.usual(signals))])
        for term in self.terms:
            excess, state = term.add_gradient(signals, gradients)
            squares.append((term.rho / 2, excess))
            kept.append(state)
        gradient = self.point_gradient(point, signals, gradients)
        return Evaluation(point, gradient, signals, kept, squares, self)

    def point_gradient(self, point: Array, signals: Signals, gradients: Gradients) -> Array:
        """Turn gradients in the last signals formed into one in their point, along the sets."""
        in_x, in_g = self.lags.back(gradients.correlations.conj())
        in_x += self.link.back(gradients.received.conj())
        for in_X, in_F in gradients.pairs:
            in_x += np.conj(in_X).T
            in_g += np.transpose(in_F) @ self.basis.conj() if np.ndim(in_F) else 0
        g, in_g = point[self.split :], in_g.conj().view(self.real).ravel()
        in_g -= g * (float(g.dot(in_g)) / self.problem.filter_power)
        in_x = self.waveforms.gradient(point[: self.split], signals.waveform, in_x)
        return np.concatenate((in_x, in_g))

    def squared_parts(self, at: Evaluation) -> tuple[float, float]:
        """Return the squared norms of the gradient in `X` and in `F`."""
        in_x, in_g = at.gradient[: self.split], at.gradient[self.split :]
        return float(in_x.dot(in_x)) / self.problem.modulus**2, float(in_g.dot(in_g))

    def step_scale(self) -> Array:
        """Return one over the steepest curvature, roughly, for each entry of a point."""
        p, own = self.problem, self.own_weight
        cost = 2 * (self.radar + (own and own * p.parts.cost.scale))
        steepest_lag = max(cost, *(term.rho * term.overlap for term in self.lag_terms))
        radar = cost / p.block_length + steepest_lag * self.focus
        in_x, in_g = (
            radar * self.lag_curvature[half] + sum(t.rho * t.stiffness[half] for t in self.terms)
            for half in (0, 1)
        )
        in_x += p.modulus**2 * self.link_curvature
        counts = self.split, 2 * p.block_length * len(self.desired)
        return np.reciprocal([in_x, in_g], dtype=self.real).repeat(counts)
