"""The paper's algorithm, piece by piece. `isac_tutorial.solve(method="alm")` runs the whole."""

from ..models import project_ball, project_modulus, project_sphere
from ._feasible import (
    eigenvector_filter,
    feasible_point,
    random_point,
    sidelobe_block,
    trivial_point,
)
from ._lagrangian import (
    Point,
    lagrangian,
    lagrangian_gradient,
    residual,
    stationarity,
    subgradient_bound,
)
from ._loops import Settings, bsum, outer_steps, sweep, update_multipliers, update_penalty
from ._majorization import Block, majorizer, squarem
from ._steps import c_step, f_step, filter_block, waveform_block, x_step

__all__ = [
    "Block",
    "Point",
    "Settings",
    "bsum",
    "c_step",
    "eigenvector_filter",
    "f_step",
    "feasible_point",
    "filter_block",
    "lagrangian",
    "lagrangian_gradient",
    "majorizer",
    "outer_steps",
    "project_ball",
    "project_modulus",
    "project_sphere",
    "random_point",
    "residual",
    "sidelobe_block",
    "squarem",
    "stationarity",
    "subgradient_bound",
    "sweep",
    "trivial_point",
    "update_multipliers",
    "update_penalty",
    "waveform_block",
    "x_step",
]
