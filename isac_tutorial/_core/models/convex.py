"""Solve a CVXPY program with SCS."""

import warnings
from typing import Any


def solve_convex(program: Any, **accuracy: float) -> None:
    """Set the program's variables to a solution, or to None if there is none."""
    data, chain, inverse = program.get_problem_data("SCS")
    result = chain.solve_via_data(program, data, solver_opts=accuracy)
    if "interrupted" in result["info"]["status"]:  # SCS takes Ctrl-C for itself
        raise KeyboardInterrupt
    with warnings.catch_warnings():  # a nearly optimal answer serves as well as an optimal one
        warnings.filterwarnings("ignore", "Solution may be inaccurate")
        program.unpack_results(result, chain, inverse)
