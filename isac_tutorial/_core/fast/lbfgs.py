"""Limited-memory BFGS, arranged so that a step costs a few matrix products and no Python loop."""

import numpy as np

from ..models import Array
from . import constants as tuning
from .kernel import Evaluation, Kernel


class Curvature:
    """The last few steps `s` and gradient changes `y`, and the Newton-like step that they imply.

    Each loop of the usual two-loop recursion solves a triangular system in `R[i, j] = s_i . y_j`
    (`i` no newer than `j`). We keep the inverse of `R`, so each loop is one product.
    """

    def __init__(self, scale: Array, memory: int = tuning.MEMORY) -> None:
        self.scale = scale
        self.S, self.Y = np.zeros((2, memory, len(scale)), scale.dtype)
        self.R_inverse = np.zeros((memory, memory), scale.dtype)
        self.sy = np.zeros(memory, scale.dtype)
        self.count, self.gain = 0, 1.0

    def remember(self, s: Array, y: Array, sy: float) -> None:
        """Store a pair with `sy = s . y > 0` in place of the oldest."""
        slot, R_inverse = self.count % len(self.sy), self.R_inverse
        self.S[slot], self.Y[slot], self.sy[slot] = s, y, sy
        R_inverse[slot] = 0  # the oldest pair's column holds only its diagonal entry
        R_inverse[:, slot] = R_inverse.dot(self.S.dot(y)) / -sy
        R_inverse[slot, slot] = 1 / sy
        self.count, self.gain = self.count + 1, sy / y.dot(self.scale * y)

    def forget(self) -> None:
        """Drop every pair."""
        self.R_inverse[:] = 0
        self.gain = 1.0

    def direction(self, gradient: Array) -> Array:
        """Return minus the gradient times the estimated inverse Hessian."""
        a = self.R_inverse.dot(self.S.dot(gradient))
        d = a.dot(self.Y) - gradient
        d *= self.scale
        d *= self.gain
        d -= (self.sy * a + self.Y.dot(d)).dot(self.R_inverse).dot(self.S)
        return d


def descend(kernel: Kernel, here: Evaluation, curvature: Curvature) -> Evaluation | None:
    """Take one step that lowers the Lagrangian; None if rounding leaves no such step."""
    step = curvature.direction(here.gradient)
    slope = float(here.gradient.dot(step))
    for _ in range(tuning.MAX_BACKTRACKS if slope < 0 else 0):
        there = kernel.move(here, step)
        if there.value <= here.value + tuning.ARMIJO * slope:
            y = there.gradient - here.gradient
            sy = step.dot(y)
            if sy > -tuning.MIN_CURVATURE * slope:
                curvature.remember(step, y, sy)
            else:  # flat or curving downward: the pair is of no use, but a longer step is
                curvature.gain *= 2
            return there
        step, slope = tuning.BACKTRACK * step, tuning.BACKTRACK * slope
    curvature.forget()
    return None
