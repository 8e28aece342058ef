"""The opening of a cold run: a heavy ball rolls through shallow minima while the penalty rises.

Which local minimum a run ends in is settled early. Momentum reaches a good one in fewer steps
than a descent method does. The multipliers keep the ball stirred for as long as they change faster
than its friction slows it, so the opening ends with more friction and smaller updates.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from .kernel import Evaluation, Kernel

STEPS_PER_STAGE = 10
STAGES, RANK_POWER = 25, 0.3  # times the filter's rank to this power: more minima need longer
CROWDED, SMALL, SLOWER = 1.25, 256, 4  # see `length`
PENALTY_RISE = 12.0  # over those stages
NEAR, OVERTIME = 0.05, 2.5  # a violation over NEAR prolongs them, by up to this factor
FIRST_FRICTION, LAST_FRICTION = 0.01, 0.16  # one minus the momentum; the last for a 1 x 1 lag
RATE = 2.0  # the first push, times the steepest curvature
RELAXATION = 0.5  # the share of a multiplier update that is taken: a moving ball overshoots
COOLING = 0.6  # the most that share may be at the end, over the friction of a whole stage


class Ball:
    """A point with a velocity, and the rate at which the gradient pushes it."""

    def __init__(self, here: Evaluation) -> None:
        self.here, self.velocity, self.rate = here, np.zeros_like(here.gradient), RATE

    def roll(self, kernel: Kernel, momentum: float) -> None:
        """Take one stage's steps under the kernel's multipliers and penalty."""
        here, velocity = self.here, self.velocity
        push = self.rate * kernel.step_scale()
        for _ in range(STEPS_PER_STAGE):
            before, here = here, kernel.move(here, velocity)
            velocity *= momentum
            velocity -= push * here.gradient
        # Too hard a push makes the ball rattle across the steepest valley. The curvature along
        # its path gives that away: push times curvature has to stay well below 4.
        step = here.point - before.point
        if step.dot(here.gradient - before.gradient) > 1.5 * step.dot(step / push):
            velocity *= 0
            self.rate *= 0.6
        self.here = here


def length(kernel: Kernel) -> int:
    """Return the number of stages over which every penalty rises.

    The minima differ most where the sidelobes have `CROWDED` times as many entries as `X`. If
    each correlation is `SMALL` too, it is cheap to go `SLOWER`.
    """
    p, rank = kernel.problem, kernel.basis.shape[1]
    crowded = len(p.lags) * rank > CROWDED * p.block_length and kernel.basis.size <= SMALL
    return int(STAGES * rank**RANK_POWER * (SLOWER if crowded else 1))


def stages(kernel: Kernel, here: Evaluation) -> Iterator[tuple[Evaluation, list[float], bool]]:
    """Yield each stage's last point, its violations, and whether it is the last stage."""
    ball, count = Ball(here), length(kernel)
    growth, friction = PENALTY_RISE ** (1 / count), LAST_FRICTION / kernel.basis.size**0.25
    share = min(RELAXATION, COOLING * STEPS_PER_STAGE * friction)
    for stage in itertools.count():
        along = min(stage / count, 1)
        ball.roll(kernel, 1 - FIRST_FRICTION - along * (friction - FIRST_FRICTION))
        violations = kernel.learn(ball.here, RELAXATION + along * (share - RELAXATION))
        rising = [stage < count or violation > NEAR for violation in violations]
        yield ball.here, violations, (last := not any(rising) or stage >= OVERTIME * count)
        if last:
            return
        kernel.penalise(
            [rho * growth**up for rho, up in zip(kernel.penalties(), rising, strict=True)]
        )
