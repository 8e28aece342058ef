"""What to compare, for the parts that return several things or have no single right answer."""

from typing import Any

import numpy as np
from numpy.linalg import norm

import isac_tutorial as isac

from ..._core.models.checks import Array
from .diagnosis import same
from .exercise import Function
from .states import packaged


def _unpacked(result: Any, names: str) -> dict[str, Any]:
    wanted = names.split(", ")
    if not isinstance(result, tuple | list) or len(result) != len(wanted):
        raise TypeError(f"it should return {len(wanted)} things: {names}")
    return dict(zip(wanted, result, strict=True))


def returns(names: str) -> Function:
    return lambda answer, *inputs: _unpacked(answer(*inputs), names)


def of_modulus(answer: Function, Y: Array, modulus: float) -> dict[str, Any]:
    X = answer(Y, modulus)  # where Y is 0, any phase will do
    return {"result": X if np.shape(X) != Y.shape else np.where(Y == 0, abs(X), X)}


def of_block(name: str, answer: Function, p: Any, C: Array, V: Array, *rest: Any) -> dict[str, Any]:
    A, B, lam, project = _unpacked(answer(p, C, V, *rest), "A, B, lam, project").values()
    if not (callable(A) and callable(project)):
        raise TypeError("`A` and `project` should be functions, such as `lambda V: V @ M`")
    return {f"A({name} + 1)": A(V + 1), "B": B, "lam": lam, f"project({name} + 1)": project(V + 1)}


def _design(p: isac.Problem, X: Array, F: Array, slack: float) -> dict[str, Any]:
    return {
        "X has the modulus (is X in its place among your results?)": np.allclose(abs(X), p.modulus),
        "squared norm of F": norm(F) ** 2,
        "no sidelobe exceeds xi": isac.peak_sidelobe(X, F, p.max_lag) <= slack * p.xi,
    }


def of_feasible(answer: Function, p: Any, X: Array, F: Array) -> dict[str, Any]:
    C, F, X = _unpacked(answer(p, X, F), "C, F, X").values()
    return _design(packaged(p), X, F, 1) | {
        "C holds the sidelobes of X and F": same(C, isac.correlations(X, F, p.lags)),
        "the result is the trivial point": np.allclose(X, X[0, 0]),
        "X": X,  # F is an eigenvector, so its phase is free
    }


def of_history(answer: Function, *inputs: Any) -> dict[str, Any]:
    """The first step at which anything differs is reported first."""
    history, seen = list(answer(*inputs)), {}
    names = "rho", "U", "C", "F", "X", "primal", "dual"
    for ell in range(inputs[-1]):
        seen[f"the stop rule lets step {ell + 1} run"] = ell < len(history)
        step = history[min(ell, len(history) - 1)]
        if not isinstance(step, dict) or not step.keys() >= set(names):
            raise TypeError(f"each entry of its list should be a dict of {', '.join(names)}")
        seen |= {f"{name} at step {ell + 1}": step[name] for name in names}
    return seen | {"number of steps": len(history)}


def of_solve(answer: Function, *inputs: Any) -> dict[str, Any]:
    """Readers draw their starts in many ways, so this asks only what every start achieves."""
    *arguments, seed = inputs
    problem = isac.Problem(*arguments)
    X, F = _unpacked(answer(*arguments, seed), "X, F").values()
    again, other = (np.allclose(X, answer(*arguments, s)[0]) for s in (seed, seed + 1))
    trivial = isac.alm.trivial_point(problem)
    share = problem.objective(X, F) / problem.objective(trivial.X, trivial.F)
    return _design(problem, X, F, 1.02) | {
        "the objective is under a tenth of the trivial point's": share < 0.1,
        "the seed, and nothing else, decides X": again and not other,
    }
