"""The augmented Lagrangian with `C` eliminated, and its gradient, in as few NumPy calls as we can.

Minimising over `C` leaves `f + rho / 2 sum_k max(0, ||X J_k F^H + U_k / rho|| - xi)^2`.

A point is one real vector: the phases of `x = X^T`, then `g = F^H B` for the basis `B` of
`subspace`. Correlations and multipliers are held as `(X J_k F^H B)^T`.
"""

from typing import NamedTuple

import numpy as np

from ..alm import project_sphere
from ..models.checks import Array
from ..models.radar import norms
from ..problem.problem import Problem, inner
from .products import Link, correlator

FILTER_CAUTION = 1.4  # on its curvature, which the estimate puts too low


class Signals(NamedTuple):
    """All that the objective and the constraints depend on."""

    waveform: Array
    heard: Array
    lags: Array


class Evaluation(NamedTuple):
    """A point, the Lagrangian there, and its gradient along the constraints."""

    point: Array
    value: float
    gradient: Array
    signals: Signals
    pulls: Array  # the next multipliers, and at lag 0 the mismatch's gradient


class Kernel:
    """Evaluates the Lagrangian of one problem under the multipliers and penalty last set.

    `aim` is the fraction of the sidelobe limit to aim for. `weight` multiplies the objective;
    at 0 only the sidelobes count. `dtype` is the precision. `basis` holds the filter's directions,
    by default all. The correlations are formed at least as far as the lag `reach`.

    With `recall` under 1, only that share of `U_k / rho` shifts a sidelobe, and the rest of its
    norm lowers the limit. The solutions are the same, but a multiplier turns with its sidelobe at
    once, so a smaller penalty will do.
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
        N, T, reach = problem.antennas, problem.block_length, max(reach, problem.max_lag)
        self.problem, self.aim, self.phases = problem, aim, N * T
        self.complex, self.real = np.dtype(dtype), np.finfo(dtype).dtype
        self.basis = np.eye(N) if basis is None else basis
        self.radar, self.comms = weight * problem.alpha, weight * (1 - problem.alpha)
        self.link = Link(problem, dtype)
        self.lags = correlator(reach, T, self.basis.shape[1], N, dtype)
        self.symbols: Array = problem.received_symbols.T.astype(dtype, "C")
        # Lag 0 rides along with the sidelobes: its offset is -R_d where theirs is U_k / rho.
        self.offsets: Array = np.zeros((self.lags.count, *self.basis.T.shape), dtype)
        self.offsets[0] = -self.reduced(problem.desired)
        self.lowered: Array = np.zeros(self.lags.count, self.real)  # taken off each lag's limit
        self.unlimited: Array = np.full_like(self.lowered, -np.inf)
        self.unlimited[problem.lags] = 0
        self.rho, self.recall, self.height, self.residual = 1.0, 1.0, 0.0, 0.0
        sizes = np.linalg.svd(self.offsets[0], compute_uv=False)
        self.focus = float(sizes[0] / (sizes.sum() or 1)) or 1.0  # the main direction's share
        spread = (N**-0.5 + problem.users**-0.5) ** 2  # of a random matrix's largest eigenvalue
        self.link_curvature = self.comms * inner(problem.taps, problem.taps) * spread

    def reduced(self, matrices: Array) -> Array:
        """Return correlations or multipliers in the kernel's layout."""
        return (matrices @ self.basis).swapaxes(-1, -2).astype(self.complex, "C")

    def restored(self, matrices: Array) -> Array:
        """Return them in the usual layout."""
        return matrices.swapaxes(-1, -2) @ self.basis.conj().T.astype(complex)

    def set(self, U: Array, rho: float) -> None:
        """Set the multipliers `(2 K, N, N)` and the penalty."""
        scaled = self.reduced(U / rho)
        self.offsets[self.problem.lags] = self.recall * scaled
        self.lowered[self.problem.lags] = (1 - self.recall) * norms(scaled)
        self.rho, self.height = rho, 0.0

    def multipliers(self, at: Evaluation) -> Array:
        """Return `U + rho (X J_k F^H - C_k)` for the best `C`."""
        return self.restored(at.pulls[self.problem.lags])

    def learn(self, at: Evaluation, share: float = 1.0) -> list[float]:
        """Take a share of the multiplier update; return each violation, as a fraction."""
        scaled = at.pulls[1:] * (1 / self.rho)
        turn = self.recall * scaled - self.offsets[1:]
        rise = (1 - self.recall) * norms(scaled) - self.lowered[1:]
        self.offsets[1:] += share * turn
        self.lowered[1:] += share * rise
        residuals = norms(turn) + abs(rise)
        self.residual, self.height = float(residuals.dot(residuals)) ** 0.5, 0.0
        limit = self.problem.limit_at(inner(at.signals.lags[0], at.signals.lags[0]) ** 0.5)
        return [float(residuals.max(initial=0)) / max(limit, 1e-300)]

    def penalties(self) -> list[float]:
        """Return each constraint's penalty."""
        return [self.rho]

    def penalise(self, penalties: list[float]) -> None:
        """Change them, and keep the multipliers."""
        self.offsets[1:] *= self.rho / penalties[0]
        self.lowered *= self.rho / penalties[0]
        self.rho = penalties[0]

    def duals(self) -> dict[str, tuple[Array, float]]:
        """Return the multipliers and the penalty of each constraint beyond the paper's."""
        return {}

    def at(self, X: Array, F: Array) -> Evaluation:
        """Evaluate at a waveform and a filter in the usual layout."""
        return self.evaluate(self.point(X, F))

    def point(self, X: Array, F: Array) -> Array:
        """Return their point, less any part of the filter outside the basis."""
        g = (F.conj().T @ self.basis).astype(complex, "C")
        return np.append(np.angle(X.T), g.view(float)).astype(self.real)

    def matrices(self, at: Evaluation) -> tuple[Array, Array]:
        """Return `X` and `F` in the usual layout, on their constraints to double precision."""
        X = at.signals.waveform.T.astype(complex, "C")
        g = at.point[self.phases :].view(self.complex).reshape(X.shape[1], -1)
        F = self.basis.astype(complex) @ g.T.conj()
        return X * (self.problem.modulus / abs(X)), project_sphere(F, self.problem.filter_power)

    def move(self, at: Evaluation, step: Array) -> Evaluation:
        """Take a step, and evaluate there."""
        return self.evaluate(at.point + step)

    def signals(self, point: Array) -> Signals:
        """Scale the point's filter to its power, in place, and return what follows from it."""
        p, phases, g = self.problem, point[: self.phases], point[self.phases :]
        x: Array = np.empty(self.phases, self.complex)
        np.cos(phases, out=x.real)
        np.sin(phases, out=x.imag)
        x *= p.modulus
        g *= (p.filter_power / float(g.dot(g))) ** 0.5
        x, g = x.reshape(len(self.symbols), -1), g.view(self.complex).reshape(len(self.symbols), -1)
        return Signals(x, self.link.forward(x), self.lags.forward(x, g))

    def evaluate(self, point: Array) -> Evaluation:
        """Return the value and the gradient at a point."""
        signals = self.signals(point)
        value, slopes, pulls = self.slopes(signals)
        return Evaluation(point, value, self.chain(point, signals, slopes), signals, pulls)

    def slopes(self, signals: Signals) -> tuple[float, list[Array | None], Array]:
        """Return the value, its gradient in each signal, and the next multipliers."""
        A, error = signals.lags, signals.heard - self.symbols
        if ratio := self.problem.pslr_db is not None:
            # Sidelobes are judged as if the mainlobe had kept the height it had when the
            # multipliers were set. Otherwise shrinking every correlation would lower the penalty.
            mainlobe = float(np.vdot(A[0], A[0]).real) ** 0.5 or 1e-15
            self.height = self.height or mainlobe
            scale = self.height / mainlobe
            Z = A * scale
            Z[0] = A[0]
            Z += self.offsets
        else:
            Z = A + self.offsets
        parts = Z.view(self.real).reshape(len(Z), -1)
        levels, xi = np.sqrt(np.vecdot(parts, parts)), self.aim * self.problem.limit_at(self.height)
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
        return value, [None, 2 * self.comms * error, W], Z

    def chain(self, point: Array, signals: Signals, slopes: list) -> Array:
        """Turn gradients in the last signals formed into one in their point, along the sphere."""
        in_x, in_g = self.lags.back(slopes[2].conj())
        in_x += self.link.back(slopes[1].conj())
        if slopes[0] is not None:
            in_x += slopes[0].conj()
        in_x *= signals.waveform
        g, in_g = point[self.phases :], in_g.conj().view(self.real).ravel()
        in_g -= g * (float(g.dot(in_g)) / self.problem.filter_power)
        return np.concatenate((-in_x.imag.ravel(), in_g))

    def squared_parts(self, at: Evaluation) -> tuple[float, float]:
        """Return the squared norms of the gradient in `X` and in `F`."""
        turns, rest = at.gradient[: self.phases], at.gradient[self.phases :]
        return float(turns.dot(turns)) / self.problem.modulus**2, float(rest.dot(rest))

    def curvatures(self) -> tuple[float, float]:
        """Return roughly the steepest curvature in the phases, and in the filter."""
        p = self.problem
        radar = (2 * self.radar + 2 * p.max_lag * self.rho) / p.block_length
        radar += max(2 * self.radar, self.rho) * self.focus
        in_x = p.modulus**2 * (self.link_curvature + radar * p.filter_power)
        return in_x, radar * p.waveform_power * FILTER_CAUTION

    def step_scale(self) -> Array:
        """Return one over that along each entry of a step, which puts them on one footing."""
        counts = self.phases, 2 * len(self.symbols) * self.basis.shape[1]
        return np.reciprocal(self.curvatures(), dtype=self.real).repeat(counts)
