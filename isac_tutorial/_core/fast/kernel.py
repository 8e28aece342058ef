"""The augmented Lagrangian with `C` eliminated, and its gradient, in as few NumPy calls as we can.

Minimising over `C` leaves `f + rho / 2 sum_k max(0, ||X J_k F^H + U_k / rho|| - xi)^2`.

A point is one real vector: the coordinates of `x = X^T` in its set (the phases, in the paper's),
then `g = F^H B` for the basis `B` of `subspace`. Correlations and multipliers are held as
`(X J_k F^H B)^T`.
"""

from typing import NamedTuple

import numpy as np

from ..models.checks import Array
from ..models.geometry import inner, norms, project_sphere
from ..problem.problem import Problem
from . import constants as tuning
from .products import Link, correlator


class Signals(NamedTuple):
    """All that the objective and the constraints depend on."""

    waveform: Array
    received: Array
    correlations: Array
    filter: Array


class Evaluation(NamedTuple):
    """A point, the Lagrangian there, and its gradient along the constraints."""

    point: Array
    value: float
    gradient: Array
    signals: Signals
    next_multipliers: Array  # and at lag 0, the mismatch's gradient


class Kernel:
    """Evaluates the Lagrangian of one problem under the multipliers and penalty last set.

    `aim` is the fraction of the sidelobe limit to aim for. `weight` multiplies the objective;
    at 0 only the sidelobes count. `dtype` is the precision. `basis` holds the filter's directions,
    by default all. The correlations are formed at least as far as the lag `reach`.

    With `direction_weight` under 1, only that share of `U_k / rho` shifts a sidelobe, and the rest
    of its norm lowers the limit. The solutions are the same, but a multiplier turns with its
    sidelobe at once, so a smaller penalty will do.
    """

    def __init__(
        self,
        problem: Problem,
        aim: float = 1.0,
        weight: float = 1.0,
        dtype: type = np.complex128,
        basis: Array | None = None,
        reach: int = 0,
    ) -> None:
        N, T, parts = problem.antennas, problem.block_length, problem.parts
        self.problem, self.aim, self.waveforms = problem, aim, parts.waveform_set
        self.split = N * T * self.waveforms.coordinates_per_sample  # where a point's filter starts
        self.limited = problem.lags if parts.sidelobes.in_kernel else problem.lags[:0]
        self.complex, self.real = np.dtype(dtype), np.finfo(dtype).dtype
        self.basis = np.eye(N) if basis is None else basis
        self.radar, self.comms = (weight * share for share in parts.cost.weights)
        self.own_cost = 0.0 if any(parts.cost.weights) else weight * parts.cost.scale
        self.link = Link(problem, dtype)
        reach = max(reach, len(self.limited) // 2)
        self.lags = correlator(reach, T, self.basis.shape[1], N, dtype)
        self.symbols: Array = problem.received_symbols.T.astype(dtype, "C")
        # Lag 0 rides along with the sidelobes: its offset is -R_d where theirs is U_k / rho.
        self.offsets: Array = np.zeros((self.lags.count, *self.basis.T.shape), dtype)
        self.offsets[0] = -self.reduced(problem.desired)
        self.lowered: Array = np.zeros(self.lags.count, self.real)  # taken off each lag's limit
        self.unlimited: Array = np.full_like(self.lowered, -np.inf)
        self.unlimited[self.limited] = 0
        self.rho, self.direction_weight, self.residual = 1.0, 1.0, 0.0
        self.held_mainlobe = 0.0  # what a ratio is taken of; 0 until the next evaluation sets it
        sizes = np.linalg.svd(self.offsets[0], compute_uv=False)
        self.focus = float(sizes[0] / (sizes.sum() or 1)) or 1.0  # the main direction's share
        spread = (N**-0.5 + problem.users**-0.5) ** 2  # of a random matrix's largest eigenvalue
        self.link_curvature = self.comms * inner(problem.taps, problem.taps) * spread

    def reduced(self, matrices: Array) -> Array:
        """Return correlations or multipliers in the kernel's layout."""
        return (matrices @ self.basis).swapaxes(-1, -2).astype(self.complex, "C")

    def restored(self, matrices: Array) -> Array:
        """Return such matrices in the usual layout."""
        return matrices.swapaxes(-1, -2) @ self.basis.conj().T.astype(complex)

    def set(self, U: Array, rho: float) -> None:
        """Set the multipliers `(2 K, N, N)` and the penalty."""
        scaled = self.reduced(U[: len(self.limited)] / rho)
        self.offsets[self.limited] = self.direction_weight * scaled
        self.lowered[self.limited] = (1 - self.direction_weight) * norms(scaled)
        self.rho, self.held_mainlobe = rho, 0.0

    def multipliers(self, at: Evaluation) -> Array:
        """Return `U + rho (X J_k F^H - C_k)` for the best `C`."""
        return self.restored(at.next_multipliers[self.limited])

    def update_multipliers(self, at: Evaluation, share: float = 1.0) -> list[float]:
        """Take a share of the multiplier update; return each violation, as a fraction."""
        scaled = at.next_multipliers[1:] * (1 / self.rho)
        turn = self.direction_weight * scaled - self.offsets[1:]
        rise = (1 - self.direction_weight) * norms(scaled) - self.lowered[1:]
        self.offsets[1:] += share * turn
        self.lowered[1:] += share * rise
        residuals = norms(turn) + abs(rise)
        self.residual, self.held_mainlobe = float(residuals.dot(residuals)) ** 0.5, 0.0
        response = at.signals.correlations[0]
        limit = self.problem.limit_at(inner(response, response) ** 0.5)
        return [float(residuals.max(initial=0)) / max(limit, 1e-300)]

    def penalties(self) -> list[float]:
        """Return each constraint's penalty."""
        return [self.rho]

    def set_penalties(self, penalties: list[float]) -> None:
        """Change the penalties, and keep the multipliers."""
        self.offsets[1:] *= self.rho / penalties[0]
        self.lowered *= self.rho / penalties[0]
        self.rho = penalties[0]

    def at(self, X: Array, F: Array) -> Evaluation:
        """Evaluate at a waveform and a filter in the usual layout."""
        return self.evaluate(self.point(X, F))

    def point(self, X: Array, F: Array) -> Array:
        """Return the point of a pair, less any part of the filter outside the basis."""
        g = (F.conj().T @ self.basis).astype(complex, "C")
        return np.append(self.waveforms.coordinates(X.T), g.view(float)).astype(self.real)

    def filter_of(self, g: Array) -> Array:
        """Return `F` in the usual layout."""
        return self.basis.astype(complex) @ g.T.conj()

    def matrices(self, at: Evaluation) -> tuple[Array, Array]:
        """Return `X` and `F` in the usual layout, on their sets to double precision."""
        X = self.waveforms.project(at.signals.waveform.T.astype(complex, "C"))
        return X, project_sphere(self.filter_of(at.signals.filter), self.problem.filter_power)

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
        signals = self.signals(point)
        value, gradients, next_multipliers = self.signal_gradients(signals)
        gradient = self.point_gradient(point, signals, gradients)
        return Evaluation(point, value, gradient, signals, next_multipliers)

    def signal_gradients(self, signals: Signals) -> tuple[float, list[Array | None], Array]:
        """Return the value, its gradient in each signal, and the next multipliers."""
        A, error = signals.correlations, signals.received - self.symbols
        if ratio := self.problem.parts.sidelobes.is_ratio:
            # Sidelobes are judged as if the mainlobe had kept the height it had when the
            # multipliers were set. Otherwise shrinking every correlation would lower the penalty.
            mainlobe = float(np.vdot(A[0], A[0]).real) ** 0.5 or 1e-15
            self.held_mainlobe = self.held_mainlobe or mainlobe
            scale = self.held_mainlobe / mainlobe
            Z = A * scale
            Z[0] = A[0]
            Z += self.offsets
        else:
            Z = A + self.offsets
        parts = Z.view(self.real).reshape(len(Z), -1)
        levels = np.sqrt(np.vecdot(parts, parts))
        xi = self.aim * self.problem.limit_at(self.held_mainlobe)
        excess = np.maximum(levels + (self.lowered + self.unlimited - xi), 0)
        weights = self.rho * excess / np.maximum(levels, 1e-3 * xi)
        weights[0] = 2 * self.radar
        parts *= weights[:, None]
        W = Z
        if ratio:
            W = Z * scale
            W[0] = Z[0] - float(np.vdot(W[1:], A[1:]).real) / mainlobe**2 * A[0]
        value = self.radar * float(levels[0]) ** 2 + self.rho / 2 * float(excess.dot(excess))
        value += self.comms * float(np.vdot(error, error).real)
        return value, [None, 2 * self.comms * error, W, None], Z

    def point_gradient(self, point: Array, signals: Signals, gradients: list) -> Array:
        """Turn gradients in the last signals formed into one in their point, along the sets."""
        in_waveform, in_received, in_correlations, in_filter = gradients
        in_x, in_g = self.lags.back(in_correlations.conj())
        in_x += self.link.back(in_received.conj())
        if in_waveform is not None:
            in_x += in_waveform.conj()
        if in_filter is not None:
            in_g += in_filter.conj()
        g, in_g = point[self.split :], in_g.conj().view(self.real).ravel()
        in_g -= g * (float(g.dot(in_g)) / self.problem.filter_power)
        in_x = self.waveforms.gradient(point[: self.split], signals.waveform, in_x)
        return np.concatenate((in_x, in_g))

    def squared_parts(self, at: Evaluation) -> tuple[float, float]:
        """Return the squared norms of the gradient in `X` and in `F`."""
        in_x, in_g = at.gradient[: self.split], at.gradient[self.split :]
        return float(in_x.dot(in_x)) / self.problem.modulus**2, float(in_g.dot(in_g))

    def curvatures(self) -> tuple[float, float]:
        """Return roughly the steepest curvature in the waveform's coordinates, and in the filter."""
        p = self.problem
        cost = 2 * (self.radar + self.own_cost)
        radar = (cost + len(self.limited) * self.rho) / p.block_length
        radar += max(cost, self.rho) * self.focus
        in_x = p.modulus**2 * (self.link_curvature + radar * p.filter_power)
        return in_x, radar * p.waveform_power * tuning.FILTER_CAUTION

    def step_scale(self) -> Array:
        """Return one over that curvature for each entry of a point. It preconditions the steps."""
        counts = self.split, 2 * len(self.symbols) * self.basis.shape[1]
        return np.reciprocal(self.curvatures(), dtype=self.real).repeat(counts)
