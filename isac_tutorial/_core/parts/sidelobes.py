"""The paper's constraint: a limit on the range sidelobes at the lags up to `K`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..models.checks import Array, argument
from ..models.geometry import ratio_db
from .constraint import Constraint
from .part import ConstraintPart, Row

if TYPE_CHECKING:
    from ..problem.metrics import Metrics
    from ..problem.problem import Problem


class SidelobeLimit(ConstraintPart):
    """`||X J_k F^H|| <= xi` for `0 < |k| <= K`, where `xi` is a level or a share of the mainlobe.

    Attributes:
        is_ratio: Whether `xi` is a share of the mainlobe.
        in_kernel: Whether the limit is on the correlations themselves. The default solver's kernel
            then holds it, at half the cost of a general constraint.
    """

    role, has_priority, in_kernel = "sidelobes", True, True
    arguments = ("max_lag", "sidelobe_limit", "pslr_db")
    replaces_rows = ("Peak sidelobe",)

    def __init__(self, problem: Problem, keyword: str = "", value: Any = None) -> None:
        super().__init__(problem, keyword, value)
        self.is_ratio = problem.pslr_db is not None
        self.name = "pslr_db" if self.is_ratio else "sidelobe_limit"
        self.always_feasible = self.in_kernel and not self.is_ratio

    @property
    def guard_length(self) -> int:
        """The samples that a frame needs on each side, for the protected echoes to be cyclic."""
        return self.problem.max_lag

    def peak(self, X: Array, F: Array, levels: Array) -> float:
        """Return the highest protected sidelobe. `levels` has those at the whole lags."""
        return float(levels.max(initial=0))

    def as_constraint(self) -> Constraint | None:
        return None

    def shortfall(self, m: Metrics) -> float:
        return excess_db(m)

    def rows(self, m: Metrics) -> list[Row]:
        outcome = self.outcome(m, "exceeded by {:.3f} dB")
        return [
            ("Peak sidelobe", f"{m.peak_sidelobe:.3g}"),
            ("Sidelobe limit", f"{self._limit_in_words(m)}, {outcome}"),
        ]

    def _limit_in_words(self, m: Metrics) -> str:
        ratio = self.problem.pslr_db
        return f"{ratio:g} dB below the mainlobe" if self.is_ratio else f"{m.limit:.3g}"

    def advice(self, m: Metrics) -> str:
        reached = m.pslr_db if self.is_ratio else m.peak_sidelobe
        return self.out_of_reach(m, reached, " dB", self._cure())

    def _cure(self) -> str:
        first = "lower that or" if self.is_ratio else "raise that, lower"
        return f"{first} {argument('max_lag')}, or lengthen the block"


def excess_db(m: Metrics) -> float:
    """Return by how many dB the peak sidelobe is over its limit, or 0 if it is not."""
    return 0.0 if m.peak_sidelobe <= m.limit else ratio_db(m.peak_sidelobe, m.limit)
