"""Inputs for the Build exercises, chosen to reach every branch of every part."""

from functools import cached_property
from typing import Any
from unittest.mock import Mock

import numpy as np
from numpy.linalg import norm

import isac_tutorial as isac

from ..._core.models.checks import Array
from .checker import text
from .exercise import SIZES, Draw, Function
from .solved import solved


def _described(function: Function, description: str) -> Function:
    function.__doc__ = description
    return function


class State(Draw):
    """A problem with nothing symmetric or of unit size, and points that belong to it."""

    @cached_property
    def _p(self) -> Any:
        _, N, _, T, K = self.size
        modulus, power = self.real(0.4, 0.9), self.real(2, 5)
        xi = round(modulus * (T * power / N) ** 0.5 * 0.05, 2)
        arrays = self.array("MxNxD"), self.array("MxT"), self.array("NxN")
        return solved()["Problem"](*arrays, self.fraction(), K, xi, modulus, power)

    def p(self) -> Any:
        return self._p

    def tight(self) -> Any:
        """The problem, on the last try with a limit that only the trivial point meets."""
        self._p.xi = 1e-12 if self.attempt == 2 else self._p.xi
        return self._p

    def varied(self) -> Any:
        """The problem as it is, with a loose limit, or so large that multipliers are clipped."""
        self._p.xi *= 15 if self.attempt == 1 else 1
        self._p.desired = self._p.desired * (1e5 if self.attempt == 2 else 1)
        return self._p

    def X(self) -> Array:
        return isac.alm.project_modulus(self.array("NxT"), self._p.modulus)

    def F(self) -> Array:
        return isac.alm.project_sphere(self.array("NxT"), self._p.filter_power)

    def C(self) -> Array:
        """Every other matrix is inside its ball. The rest are on the edge, but for rounding."""
        C = isac.alm.project_ball(100 * self.array("KxNxN"), self._p.xi * (1 - 1e-14))
        C[::2] /= 2
        return C

    def U(self) -> Array:
        return self.array("KxNxN") * [1, 0.01, 0.1][self.attempt]

    def rho(self) -> float:
        return [self.positive(), 0.001, 30.0][self.attempt]

    def z(self) -> tuple[Array, Array, Array]:
        return self.C(), self.F(), self.X()

    def feasible(self) -> tuple[Array, Array, Array]:
        point = isac.alm.trivial_point(packaged(self._p))
        return point.C, point.F, point.X

    def any_lags(self) -> Array:
        return [self.lags(), -self.lags(), np.array([0, 2, -1])][self.attempt]

    def holed(self) -> Array:
        Y = self.array("NxT")
        Y[0, 0] *= self.attempt != 1
        return Y

    def stack(self) -> Array:
        """Matrices inside and outside a ball, of which one may be zero."""
        return self.zeros() * np.resize([3, 0.01], (2 * self.size.K, 1, 1))

    def block(self) -> list[Any]:
        """A start and the four parts of an MM step.

        After the first try, the start is the one along a run at which SQUAREM retreats most often.
        """
        M, B, V = self.psd(), self.array("NxT"), isac.alm.project_modulus(self.array("NxT"), 1)
        A = _described(lambda V: V @ M, "lambda V: V @ M\n" + text(M, "M = ", 4))
        project = _described(lambda Y: Y / abs(Y), "lambda Y: Y / abs(Y)")
        B = B * self.size.T
        lam, squarem, run = round(float(norm(M, 1)) + 0.1, 1), solved()["squarem"], []
        for _ in range(1 + 6 * self.attempt):
            counted = Mock(wraps=project)
            start, V = V, squarem(V, A, B, lam, counted)
            run.append((counted.call_count * (norm(V - start) > 0.01), start))
        V = max(run, key=lambda pair: pair[0])[1]
        if self.attempt == 2 and self.size.N == 1:  # a fixed point, where SQUAREM's ratio is 0 / 0
            V = np.ones_like(V)
            B = A(V)
        if self.attempt == 1 and self.size.T == 3:  # steps that overshoot, so that eta < 1
            B, lam = B / 10, lam / 4
        return [V, A, B, lam, project]

    def call(self) -> list[Any]:
        """The arguments of `solve`."""
        p = self._p
        return [
            p.taps,
            p.symbols,
            p.desired,
            p.alpha,
            self.size.K,
            p.xi,
            p.modulus,
            p.filter_power,
            1,
        ]

    def epsilon(self) -> float:
        """Met at once, after a few sweeps, or (where sweeps are cheap) never."""
        return [0.3 * self.size.T, 1e6, 0 if self.size == SIZES[3] else 1e6][self.attempt]

    def gamma(self) -> float:
        return self.real(1.1, 1.6)

    def first_rho(self) -> float:
        return [0.5, self.positive(), 2000.0][self.attempt]

    def guard(self) -> bool:
        return self.size.N != 2

    def tolerance(self) -> float:
        return [1.0, 0.03, 0.002][self.attempt]

    def steps(self) -> int:
        return [15, 20, 2][self.attempt]


def packaged(p: Any) -> isac.Problem:
    arrays = p.taps, p.symbols, p.desired
    return isac.Problem(*arrays, p.alpha, len(p.lags) // 2, p.xi, p.modulus, p.filter_power)
