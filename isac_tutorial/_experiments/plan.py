"""Which cases Section IV needs, and how many trials each gets."""

import math
from dataclasses import dataclass, field
from typing import Any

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
TABLE_I = {"max_lag": 6, "limit_db": 30, "alpha": 0.2}

# What `python -m benchmarks.baseline_penalties` finds.
BEST_STEPS = {"fixed-penalty": 1000, "admm": 5000}
BEST_RHO: dict[str, dict[str, float]] = {
    "fixed-penalty": {"three": 3, "omni": 10},
    "admm": {"three": 0.3, "omni": 3},
}


@dataclass(frozen=True)
class Case:
    """One setting: keywords for `example_problem`, `solve` and `alm.Settings`."""

    name: str
    experiment: str
    method: str = "alm"
    problem: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    max_steps: int | None = None

    def trials(self, requested: int) -> int:
        """The paper averages only its convergence figures; the rest get a hundredth as many."""
        if self.experiment == "convergence":
            return requested
        return min(requested, max(2, math.ceil(requested / 100)))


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
        Case(f"{beams}-{label}", "comparison", method, problem, settings, steps)
        for beams, problem in BEAMS.items()
        for label, method, settings, steps in _contestants(beams)
    ]
    return [
        *cases.values(),
        *compared,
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
