"""What every part of a problem can do: be checked, measured, shown in a table and saved.

A solver or a report uses a part only through these methods, and never asks which part it is.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..models import Array, argument, complex_noise, project_sphere
from .functions import Constraint
from .metrics import Metrics

if TYPE_CHECKING:
    from ..problem.problem import Problem

Row = tuple[str, str]  # a label and its text
# Takes a share from 0 to 1 to a part that asks for that much. None asks for as little as can be.
Relaxation = Callable[[float | None], "ConstraintPart | None"]


@dataclass(eq=False, repr=False)
class Part:
    """One part of a problem.

    Attributes:
        problem: The problem that it belongs to. The link is weak: a part cannot outlive it.
        name: What `Metrics.shortfalls` and `Design.duals` call it.
        keyword: The keyword of `Problem` that asks for it; empty for a part of the paper's problem.
        value: What was given for that keyword.
        limits: The least and the greatest value of a keyword that takes a number.
        per_user: Whether that keyword also takes a number for each user.
        neutral_value: A value that leaves the paper's problem as it is, such as a PAPR of 0 dB.
        help: What the command line says about that keyword's flag.
        role: Which of the paper's parts it replaces, if any: see `Parts`.
        arguments: The other arguments of `Problem` that belong to it.
        replaces_rows: The usual rows of a design's table that its own rows replace.
    """

    problem: "Problem"
    keyword: str = ""
    value: Any = None

    name = help = role = ""
    limits, per_user = (-1e300, 1e300), False
    neutral_value: ClassVar[float | None] = None
    arguments: ClassVar[tuple[str, ...]] = ()
    replaces_rows: ClassVar[tuple[str, ...]] = ()

    def __post_init__(self) -> None:
        self.name = self.name or self.keyword

    @property
    def uses_filter(self) -> bool:
        """Whether it looks at `F` itself, and not only at the correlations."""
        return False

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
        asked = f"{self.value:g} asked, " if isinstance(self.value, float) else ""
        return [(self.name, asked + self.outcome(m))] if self.keyword or self.shortfall(m) else []

    def outcome(self, m: Metrics, miss: str = "missed by {:.3g}") -> str:
        """Return "met", or else `miss` with the shortfall filled in."""
        gap = self.shortfall(m)
        return "met" if gap <= 0 else miss.format(gap)

    def advice(self, m: Metrics) -> str:
        """Return a sentence that says by how much a design misses this part, and what to change."""
        return f"It misses {argument(self.name)} by {self.shortfall(m):.3g}: ask for less."

    def side_effect(self, m: Metrics) -> str:
        """Return a warning if meeting this part has spoilt something else, such as the beam."""
        return ""

    def saved(self) -> dict[str, Any]:
        """Return the variables that a saved design keeps of it."""
        names = [*self.arguments, *filter(None, [self.keyword])]
        return {name: getattr(self.problem, name) for name in names}

    def not_saved(self) -> str:
        """Return the name of whatever holds functions, which a file cannot keep."""
        return ""


@dataclass(frozen=True, eq=False)
class LagLimit:
    """Several sidelobes each have a norm of at most `bound`, or that share of the mainlobe.

    They are the correlations `X J_k F^H` at `lags`, or the sums of them that the rows of `weights`
    give. The default solver meets such a limit in half the time of a general `Constraint`.
    """

    lags: Array
    bound: float
    is_ratio: bool
    weights: Array | None = None

    @property
    def count(self) -> int:
        """The number of sidelobes."""
        return len(self.lags if self.weights is None else self.weights)


class ConstraintPart(Part):
    """A part that the default solver meets with multipliers and a penalty.

    A new one needs only `make_form`, if that is a `Constraint` on the waveform.

    Attributes:
        takes_received: Whether the map of its `Constraint` takes `Hx` in place of `X`.
        has_priority: Whether it is kept when not every constraint can be met.
        always_feasible: Whether the paper's feasible point meets it.
        is_lower_bound: Whether a smaller `value` asks for less, down to nothing at 0.
    """

    takes_received = has_priority = always_feasible = is_lower_bound = False

    def make_form(self) -> Constraint | LagLimit:
        """Return the constraint in one of the two forms that the solver knows."""
        raise NotImplementedError

    @cached_property
    def form(self) -> Any:
        """The `Constraint` or the `LagLimit` that `make_form` returns."""
        return self.make_form()

    @property
    def uses_filter(self) -> bool:
        return isinstance(self.form, Constraint) and self.form.uses_filter

    def check(self) -> None:
        """Test the functions of a `Constraint`."""
        if isinstance(self.form, Constraint):
            self.form.check(*self.random_pair(0))

    def shortfall(self, m: Metrics) -> float:
        """Return the distance of the map from its set."""
        return self.form.distance(m.scored.X, m.scored.F)

    def is_safely_met(self, m: Metrics) -> bool:
        """Return whether a solver may stop here. A part can ask for some headroom first."""
        return self.shortfall(m) <= 0

    def relaxations(self, m: Metrics) -> list[Relaxation]:
        """Return the ways to ask for less than a design has missed, the mildest first."""

        def scaled(share: float | None) -> ConstraintPart | None:
            if share is None or not self.is_lower_bound:
                return None
            return type(self)(self.problem, self.keyword, share * self.value)

        return [scaled]

    def out_of_reach(self, m: Metrics, reached: float, unit: str, cure: str) -> str:
        """Return the `advice` of a constraint whose argument has the name of the part."""
        asked = argument(self.name, f"{getattr(self.problem, self.name):.4g}")
        return (
            f"It could not reach {asked}, only {reached:.3g}, which is "
            f"{self.shortfall(m):.3g}{unit} short: {cure}."
        )
