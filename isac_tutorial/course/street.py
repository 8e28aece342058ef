"""Run the reader's solver for the street, and report each outer step. It needs only NumPy."""

from collections.abc import Callable
from typing import Any

import numpy as np

import isac_tutorial as isac

from .._core.models.checks import Array
from .workbench import Refusal, Workbench

# With the defaults of `outer_loop`, some starts take too long for a browser. Chapter 10 tells the
# reader of these values, and book/performance.md says what they cost.
FIRST_RHO, GAMMA, TOLERANCE = 0.01, 1.1, 0.02

Report = Callable[[int, Array, Array], object]  # takes the outer step, X and F


def whose(states: dict[str, str]) -> str:
    """Say which parts of the solver are borrowed, and which fail. `states` are those of a board."""
    missing, failing = ([n for n in states if states[n] == s] for s in ("borrowed", "failing"))
    if len(missing) == len(states):
        return f"All {len(states)} parts are borrowed from the book's finished solver."
    words = f"You wrote all {len(states)} parts of this solver."
    if missing:
        words = f"You wrote {len(states) - len(missing)} of the {len(states)} parts of this solver."
        words += f" Borrowed from the book's finished solver: {', '.join(missing)}."
    if failing:
        warning = f"These parts in my_isac.py fail their checks: {', '.join(failing)}."
        words = f"{warning} So the run may be slow or wrong. {words}"
    return words


def design(my: Workbench, p: isac.Problem, seed: int, report: Report) -> tuple[Array, Array]:
    """Return `X` and `F` from the reader's `solve`. Raise `Refusal` if they are no design."""
    namespace, steps = my._namespace(my._file.read().text), 0
    inner, outer = namespace["bsum"], namespace["outer_loop"]

    def bsum(*arguments: Any, **keywords: Any) -> Any:
        nonlocal steps
        _, F, X = point = inner(*arguments, **keywords)
        report(steps := steps + 1, *_checked(p, (X, F), "bsum"))
        return point

    def outer_loop(p: Any, z: Any, z_feasible: Any, *_: Any, **__: Any) -> Any:
        return outer(p, z, z_feasible, FIRST_RHO, GAMMA, True, TOLERANCE)

    namespace |= {"bsum": bsum, "outer_loop": outer_loop}
    arrays = (np.array(A) for A in (p.taps, p.symbols, p.desired))
    pair = namespace["solve"](*arrays, p.alpha, p.max_lag, p.xi, p.modulus, p.filter_power, seed)
    return _checked(p, pair, "solve")


def _checked(p: isac.Problem, pair: Any, name: str) -> tuple[Array, Array]:
    shape = (2, p.antennas, p.block_length)
    try:
        X, F = both = np.array(pair, complex)
        if both.shape == shape and np.isfinite(both).all():
            return X, F
    except (TypeError, ValueError):
        pass
    raise Refusal(
        f"`{name}` did not return X and F as finite matrices of shape {shape[1:]}. "
        "Look on the board for a part that fails its check."
    )
