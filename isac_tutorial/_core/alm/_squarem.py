"""SQUAREM (Varadhan and Roland, 2008): guess where a slow sequence of steps is heading."""

from ..models.checks import Array
from ..models.geometry import inner
from ._majorization import Block

MAX_BACKTRACKS = 5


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
