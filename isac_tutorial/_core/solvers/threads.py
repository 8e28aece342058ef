"""Keep the BLAS on one thread while a small problem is solved."""

from contextlib import AbstractContextManager, nullcontext
from functools import cache

from threadpoolctl import ThreadpoolController

from ..problem.problem import Problem

# Below this many multiplications in the largest product, waking threads costs more than it saves.
MIN_THREADED_WORK = 10_000_000

_controller = cache(ThreadpoolController)  # finding the libraries takes milliseconds


def threads_for(problem: Problem) -> AbstractContextManager[object]:
    """Return a context that sets the BLAS's threads for this problem, and restores them."""
    work = (2 * problem.max_lag + 1) * problem.antennas**2 * problem.block_length
    return (
        _controller().limit(limits=1, user_api="blas")
        if work < MIN_THREADED_WORK
        else nullcontext()
    )
