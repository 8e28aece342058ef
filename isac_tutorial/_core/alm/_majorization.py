"""Lemma 1, and the step that it gives: majorize, and then project.

SQUAREM (Varadhan and Roland, 2008) guesses where a slow sequence of those steps is heading.
"""

from collections.abc import Callable
from dataclasses import dataclass

from ..models import Array, inner

# The convergence proof needs lambda strictly above the 1-norm.
MARGIN = 1.001
MAX_BACKTRACKS = 5


def majorizer(X: Array, X_t: Array, M: Array, Z: Array, lam: float) -> float:
    """Return Lemma 1's upper bound on `tr(Z X M X^H)`, which touches it at `X_t`.

    It is `lam ||X||^2 + 2 Re tr(G^H X) - Re tr(X_t^H G)` with `G = Z X_t M - lam X_t`, and holds
    for Hermitian `M` and `Z` when `lam` is at least the largest eigenvalue of `M^T kron Z`.
    """
    G = Z @ X_t @ M - lam * X_t
    return lam * inner(X, X) + 2 * inner(G, X) - inner(X_t, G)


def gram(B: Array) -> tuple[Callable[[Array], Array], float]:
    """Return the map `V -> V B^H B` and a `lambda` above the largest eigenvalue of `B^H B`.

    `Q`, `P` and `Theta` all have this form, and the paper bounds them by the 1-norm of `B^H B`,
    which is `T x T`. `B B^H` has the same non-zero eigenvalues, so we take whichever is smaller:
    the paper's in Table I, and the other for long blocks, where the cost then stays linear in `T`.
    """
    B_H = B.conj().T
    wide = B.shape[0] < B.shape[1]
    M = B @ B_H if wide else B_H @ B
    lam = MARGIN * float(abs(M).sum(axis=0).max(initial=0))
    return (lambda V: V.dot(B_H).dot(B)) if wide else (lambda V: V.dot(M)), lam


@dataclass(frozen=True)
class Block:
    """The task of minimising `Re<V, quadratic(V)> - 2 Re<linear, V>` over a set of constant norm.

    Attributes:
        quadratic: A Hermitian linear map, such as `F -> F Q`.
        linear: The matrix in the linear term.
        lam: At least the largest eigenvalue of `quadratic`.
        project: Returns the nearest point of the set.
    """

    quadratic: Callable[[Array], Array]
    linear: Array
    lam: float
    project: Callable[[Array], Array]

    def value(self, V: Array) -> float:
        """Return the function to be minimised."""
        return inner(V, self.quadratic(V) - 2 * self.linear)

    def goal(self, V: Array) -> Array:
        """Return the matrix that the majorizer at `V` pulls toward: the paper's `Xi` or `Psi`."""
        return self.linear - self.quadratic(V) + self.lam * V

    def step(self, V: Array) -> Array:
        """Return the minimiser of the majorizer at `V`; `V` itself if that is flat."""
        goal = self.goal(V)
        return self.project(goal) if goal.any() else V


def squarem(block: Block, V0: Array) -> Array:
    """Take two steps from `V0` and extrapolate, never ending higher than the two steps alone.

    With `r = V1 - V0` and `v = V2 - 2 V1 + V0`, the guess is the projection of
    `V0 + 2 s r + s^2 v` for `s = ||r|| / ||v||`. `s = 1` gives `V2`, so a guess that fails to
    descend is retried with `s` moved halfway to 1.
    """
    V1 = block.step(V0)
    V2 = block.step(V1)
    r, v = V1 - V0, V2 - 2 * V1 + V0
    speed, bend = inner(r, r), inner(v, v)
    if not 0 < bend < speed:
        return V2
    s, to_beat = (speed / bend) ** 0.5, block.value(V2)
    for _ in range(MAX_BACKTRACKS):
        guess = block.project(V0 + 2 * s * r + s**2 * v)
        if block.value(guess) <= to_beat:
            return guess
        s = (s + 1) / 2
    return V2
