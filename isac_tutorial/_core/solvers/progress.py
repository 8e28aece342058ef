"""A progress bar for a run whose length is not known in advance."""

import math
import time
from typing import Any

from ..problem.design import Step

DELAY = 3.0  # seconds before a bar appears unasked


def delay_for(progress: bool | None) -> float:
    """Return the seconds after which a bar appears."""
    if progress not in (None, True, False):
        raise ValueError(f"progress must be True, False or None, not {progress!r}.")
    return {None: DELAY, True: 0, False: math.inf}[progress]


class ProgressBar:
    """Shows how far a run has come from its first optimality to the tolerance, on a log scale."""

    def __init__(self, method: str, tolerance: float, starts: int, wanted: bool | None) -> None:
        self.method, self.tolerance, self.starts = method, tolerance, starts
        self.due = time.monotonic() + delay_for(wanted)
        self.bar: Any = None
        self.worst = tolerance

    def show(self, start: int, step: Step, max_steps: int) -> None:
        """Move the bar to this step of this start."""
        self.worst = max(step.optimality, self.worst if step.number > 1 else 2 * self.tolerance)
        if time.monotonic() < self.due:
            return
        if self.bar is None:
            try:
                from tqdm import tqdm
            except ImportError:  # the design matters more than its bar
                self.due = math.inf
                return
            layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
            self.bar = tqdm(
                desc=self.method, total=self.starts, bar_format=layout, leave=False, miniters=0
            )
        gained = math.log(self.worst / max(step.optimality, self.tolerance))
        done = max(gained / math.log(self.worst / self.tolerance), step.number / max_steps)
        self.bar.set_postfix_str(f"step {step.number}, optimality {step.optimality:.0e}", False)
        self.bar.update(max(start + done - self.bar.n, 0))

    def close(self) -> None:
        """Remove the bar, if it was shown."""
        if self.bar is not None:
            self.bar.close()
