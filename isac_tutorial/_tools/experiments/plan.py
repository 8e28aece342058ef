"""Which cases Section IV needs, and how many trials each gets."""

import math
from dataclasses import dataclass, field
from typing import Any

from ..._core import Problem, Seed
from ..._core.problem.scenario import example_problem

# The paper raises alpha for the omnidirectional beam without giving a value.
BEAMS: dict[str, dict[str, Any]] = {
    "three": {"beams": [-30, 0, 30], "beamwidth": 10},
    "omni": {"beams": None, "alpha": 0.5},
}
SWEEPS: dict[str, tuple[float, ...]] = {
    "max_lag": (2, 4, 6, 8, 10),
    "limit_db": (20, 25, 30, 35, 40),
    "alpha": (0.02, 0.05, 0.2, 0.5, 0.8, 0.95),
}
LENGTHS = (32, 64, 96, 128, 192, 256)
TABLE_I = {"max_lag": 6, "limit_db": 30, "alpha": 0.2}
# The paper's introduction gives each sample a modulus of 1. The limit and R_d keep their sizes.
UNIT = {"modulus": 1}
SCENARIOS = BEAMS | {f"unit-{beams}": problem | UNIT for beams, problem in BEAMS.items()}

# What `python -m benchmarks.baseline_penalties` finds.
BEST_STEPS = {"fixed-penalty": 1000, "admm": 5000}
BEST_RHO: dict[str, dict[str, float]] = {
    "fixed-penalty": {"three": 3, "omni": 10, "unit-three": 0.3, "unit-omni": 3},
    "admm": {"three": 0.3, "omni": 3, "unit-three": 0.03, "unit-omni": 1},
}


@dataclass(frozen=True)
class Case:
    """One setting: keywords for `scenario`, `solve` and `alm.Settings`."""

    name: str
    experiment: str
    method: str = "alm"
    problem: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    max_steps: int | None = None

    def trials(self, requested: int, paired: int | None = None) -> int:
        """The paper averages only its convergence figures; the rest get `paired`, or 1 in 100."""
        if self.experiment == "convergence":
            return requested
        return paired or min(requested, max(2, math.ceil(requested / 100)))


def scenario(seed: Seed, modulus: float | None = None, **options: Any) -> Problem:
    """Return `example_problem`'s problem, with another modulus if one is given."""
    problem = example_problem(seed, **options)
    return problem if modulus is None else problem.replace(modulus=modulus)


def sweep_name(parameter: str, value: float) -> str:
    """Return the case at one point of a sweep. The sweeps share their Table I point."""
    return "table1" if value == TABLE_I[parameter] else f"{parameter}-{value:g}"


def all_cases() -> list[Case]:
    """Return every case, the long experiment last."""
    cases = {
        sweep_name(key, value): Case(
            sweep_name(key, value), "sweeps", problem=TABLE_I | {key: value}
        )
        for key, values in SWEEPS.items()
        for value in values
    }
    compared = [
        Case(f"{name}-{label}", "comparison" if name in BEAMS else "readings", method, p, s, steps)
        for name, p in SCENARIOS.items()
        for label, method, s, steps in _contestants(name)
    ]
    # What else the paper may have meant by two of its rivals.
    for name, p in SCENARIOS.items():
        compared += [
            Case(f"{name}-admm-plain", "readings", "admm", p, {"rho": 1, "squarem": False}),
            Case(f"{name}-exact-peak-short", "readings", "exact-peak", p, max_steps=10),
        ]
    return [
        *cases.values(),
        *compared,
        *(
            Case(f"length-{T}-{method}", "lengths", method, {"block_length": T})
            for T in LENGTHS
            for method in ("fast", "exact-integrated")
        ),
        Case("unit-convergence", "readings", problem=UNIT, settings={"stop": "bound"}),
        Case("convergence", "convergence", settings={"stop": "bound"}),
    ]


def _contestants(beams: str) -> list[tuple[str, str, dict[str, Any], int | None]]:
    """Each baseline with the paper's settings, and once more, as "-best", at its best."""
    rows: list[tuple[str, str, dict[str, Any], int | None]] = [
        (method, method, {}, None) for method in ("alm", "fast", "matched", *BEST_STEPS)
    ]
    for method, steps in BEST_STEPS.items():
        rows.append((f"{method}-best", method, {"rho": BEST_RHO[method][beams]}, steps))
    for method in ("exact-peak", "exact-integrated"):
        # The paper gives this search no budget; Table I's for one BSUM run is 50 sweeps.
        rows += [(method, method, {}, 50), (f"{method}-best", method, {}, None)]
    return rows
