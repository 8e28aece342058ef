"""The few directions that the filter needs.

Write `F = B G`, where the columns of `B` are the leading right singular vectors of `R_d`. A part of
`F` outside them adds only sidelobes and mismatch, and a beam has far fewer of them than antennas.
"""

import numpy as np

from ..models.checks import Array
from ..problem.problem import Problem
from . import constants as tuning


class Subspace:
    """The right singular vectors of `R_d`, and what it costs to keep only the first few."""

    def __init__(self, problem: Problem) -> None:
        self.left, self.sizes, right = np.linalg.svd(problem.desired)
        self.right, self.weight = right.conj().T, problem.parts.cost.weights[0]
        self.least = int(np.sum(self.sizes >= tuning.FAINT * self.sizes[0]))
        if any(part.uses_filter for part in problem.parts):  # it may want any direction
            self.least = problem.antennas

    def basis(self, rank: int) -> Array:
        """Return `B`."""
        return self.right[:, :rank]

    def left_out(self, X: Array) -> Array:
        """Return the squared gradient in `F` outside the first `r` directions, for `r` from 0.

        With no filter there, only the mismatch pulls that way, by `-2 alpha R_d^H X`.
        """
        parts = self.left.conj().T @ X
        squares = (2 * self.weight * self.sizes) ** 2 * np.vecdot(parts, parts).real
        return np.append(np.cumsum(squares[::-1])[::-1], 0)
