"""What every part of a problem can do: be checked, measured, shown in a table and saved.

A solver or a report uses a part only through these methods, and never asks which part it is.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..models.channel import complex_noise
from ..models.checks import Array, argument
from ..models.geometry import project_sphere
from .constraint import Constraint

if TYPE_CHECKING:
    from ..problem.metrics import Metrics
    from ..problem.problem import Problem

Row = tuple[str, str]  # a label and its text


class Part:
    """One part of a problem.

    Attributes:
        name: What `Metrics.shortfalls` and `Design.duals` call it.
        keyword: The keyword of `Problem` that asks for it; empty for a part of the paper's problem.
        value: What was given for that keyword.
        limits: The least and the greatest value of a keyword that takes a number.
        as_in_paper: A value that asks for nothing beyond the paper's problem, if there is one.
        help: What the command line says about that keyword's flag.
        role: Which of the paper's parts it replaces, if any: see `Parts`.
        arguments: The other arguments of `Problem` that belong to it.
        replaces_rows: The usual rows of a design's table in whose place its own rows stand.
        uses_filter: Whether it looks at `F` itself, and not only at the correlations.
    """

    name = keyword = help = role = ""
    limits = (-1e300, 1e300)
    as_in_paper: float | None = None
    arguments: tuple[str, ...] = ()
    replaces_rows: tuple[str, ...] = ()
    uses_filter = False

    def __init__(self, problem: Problem, keyword: str = "", value: Any = None) -> None:
        self.problem, self.keyword, self.value = problem, keyword, value
        self.name = self.name or keyword

    def random_pair(self, seed: int) -> tuple[Array, Array]:
        """Return a waveform of random phases and a random filter, each of the problem's power."""
        p, rng = self.problem, np.random.default_rng(seed)
        X = p.modulus * np.exp(2j * np.pi * rng.random((p.antennas, p.block_length)))
        return X, project_sphere(complex_noise(X.shape, rng), p.filter_power)

    def check(self) -> None:
        """Raise a `ValueError` if this part does not go with the rest of the problem."""

    def preferred_gain(self) -> float | None:
        """Return the receive gain that this part would choose if the user gives none."""
        return None

    def shortfall(self, m: Metrics) -> float:
        """Return by how much a design misses what this part asks: 0 or less if it is met."""
        return 0.0

    def rows(self, m: Metrics) -> list[Row]:
        """Return its rows of a design's table. The paper's parts have one only if it is missed."""
        return [(self.name, self.outcome(m))] if self.keyword or self.shortfall(m) else []

    def outcome(self, m: Metrics, miss: str = "missed by {:.3g}") -> str:
        """Return "met", or else `miss` with the shortfall filled in."""
        gap = self.shortfall(m)
        return "met" if gap <= 0 else miss.format(gap)

    def advice(self, m: Metrics) -> str:
        """Return a sentence that says by how much a design misses this part, and what to change."""
        return f"It misses {argument(self.name)} by {self.shortfall(m):.3g}: ask for less."

    def side_effect(self, m: Metrics) -> str:
        """Return a sentence if this part has harmed the design in a way that a user may not see."""
        return ""

    def saved(self) -> dict[str, Any]:
        """Return the variables that a saved design keeps of it."""
        names = [*self.arguments, *filter(None, [self.keyword])]
        return {name: getattr(self.problem, name) for name in names}

    def not_saved(self) -> str:
        """Return the name of whatever holds functions, which a file cannot keep."""
        return ""


class ConstraintPart(Part):
    """A part that the default solver meets with multipliers and a penalty.

    A new one needs only `as_constraint`, if that is a function of the waveform.

    Attributes:
        takes: What its map is given: the "waveform" `X`; the "pair" `X, F`; the samples `Hx` that
            are "received"; or the "correlations", with lag `k` at index `k`, or `-k`.
        has_priority: Whether it is kept when not every constraint can be met.
        always_feasible: Whether the paper's feasible point meets it.
        is_lower_bound: Whether a smaller `value` asks for less, down to nothing at 0.
    """

    takes = "waveform"
    has_priority = always_feasible = is_lower_bound = False

    @property
    def reach(self) -> int:
        """The last lag that it needs, if it takes the correlations."""
        return 0

    def as_constraint(self) -> Constraint | None:
        """Return its map, adjoint and projection; None if the solver's kernel holds it already."""
        raise NotImplementedError

    def shortfall(self, m: Metrics) -> float:
        """Return the distance of the map from its set."""
        constraint = self.as_constraint()
        assert constraint is not None
        return constraint.distance(m.scored.X, m.scored.F)

    def is_safely_met(self, m: Metrics) -> bool:
        """Return whether a solver may stop here. A part can ask for some headroom first."""
        return self.shortfall(m) <= 0

    def out_of_reach(self, m: Metrics, reached: float, unit: str, cure: str) -> str:
        """Return the `advice` of a constraint whose argument has the name of the part."""
        asked = argument(self.name, f"{getattr(self.problem, self.name):.4g}")
        return (
            f"It could not reach {asked}, only {reached:.3g}, which is "
            f"{self.shortfall(m):.3g}{unit} short: {cure}."
        )


class OwnConstraint(ConstraintPart):
    """A `Constraint` that the user wrote."""

    def __init__(self, problem: Problem, constraint: Constraint) -> None:
        super().__init__(problem, "constraints", constraint)
        self.name, self.uses_filter = constraint.name, constraint.uses_filter
        self.takes = "pair" if self.uses_filter else "waveform"

    def check(self) -> None:
        self.value.check(*self.random_pair(0))

    def as_constraint(self) -> Constraint:
        return self.value

    def advice(self, m: Metrics) -> str:
        return f"It misses the constraint {self.name!r} by {self.shortfall(m):.3g}: widen its set."

    def saved(self) -> dict[str, Any]:
        return {}

    def not_saved(self) -> str:
        return repr(self.value)
