"""The first phase of a cold run: the heavy ball method, while the penalties rise.

Which local minimum a run ends in is decided early. Momentum reaches a good one in fewer steps
than a descent method does. The point keeps moving for as long as the multipliers change faster
than friction slows it, so the phase ends with more friction and smaller updates.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from ..models import Array
from . import constants as tuning
from .kernel import Evaluation, Kernel


class HeavyBall:
    """A point with a velocity, and the rate at which the gradient changes that velocity."""

    def __init__(self, here: Evaluation) -> None:
        self.here, self.velocity, self.rate = here, np.zeros_like(here.gradient), tuning.RATE

    def take_steps(self, kernel: Kernel, momentum: float) -> None:
        """Take one stage's steps under the kernel's multipliers and penalty."""
        here, velocity = self.here, self.velocity
        size, kept = self.rate * kernel.step_scale(), np.array(momentum, velocity.dtype)
        for _ in range(tuning.STEPS_PER_STAGE):
            before, here = here, kernel.move(here, velocity)
            velocity *= kept
            velocity -= size * here.gradient
        step = here.point - before.point
        # Too long a step makes the point oscillate across the steepest valley. The curvature
        # along its path shows that: step size times curvature has to stay well below 4.
        bend = step.dot(here.gradient - before.gradient)
        # If the phases already spin, that curvature means nothing, and the stage is of no use.
        phases = step[: kernel.split]
        spins = not phases.dot(phases) <= tuning.LONGEST_STEP**2 * len(phases)  # or are NaN
        if spins or bend > tuning.UNSTABLE * step.dot(step / size):
            velocity[:] = 0
            self.rate *= tuning.SLOW_DOWN
        self.here = kernel.evaluate(self.here.point) if spins else here


def stage_count(kernel: Kernel) -> int:
    """Return the number of stages over which every penalty rises."""
    p, rank = kernel.problem, kernel.basis.shape[1]
    lags = 0 if p.parts.sidelobes.keyword else len(p.lags)
    crowded = lags * rank > tuning.CROWDED * p.block_length and kernel.basis.size <= tuning.SMALL
    return int(tuning.STAGES * rank**tuning.RANK_POWER * (tuning.SLOWER if crowded else 1))


def stages(kernel: Kernel, here: Evaluation) -> Iterator[tuple[Evaluation, Array, bool]]:
    """Yield each stage's last point, its violations, and whether it is the last stage."""
    ball, count = HeavyBall(here), stage_count(kernel)
    friction = tuning.LAST_FRICTION / kernel.basis.size**tuning.FRICTION_POWER
    share = min(tuning.RELAXATION, tuning.COOLING * tuning.STEPS_PER_STAGE * friction)
    for stage in itertools.count():
        along, first = min(stage / count, 1), tuning.FIRST_FRICTION
        ball.take_steps(kernel, 1 - first - along * (friction - first))
        relaxation = tuning.RELAXATION + along * (share - tuning.RELAXATION)
        violations = kernel.update_multipliers(ball.here, relaxation)
        rising = [stage < count or violation > tuning.NEAR for violation in violations[0]]
        yield ball.here, violations, (last := not any(rising) or stage >= tuning.OVERTIME * count)
        if last:
            return
        for term in itertools.compress(kernel.terms, rising):
            term.set_penalty(term.rho * tuning.PENALTY_RISE ** (1 / count))
