"""The paper's algorithm, piece by piece. `isac_tutorial.solve(method="alm")` runs the whole."""

from ._core.alm import *  # noqa: F403
from ._core.alm import __all__ as __all__
