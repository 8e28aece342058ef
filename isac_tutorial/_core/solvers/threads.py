"""Keep the BLAS on one thread while a small problem is solved."""

from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

from ..problem.problem import Problem

# Below this many multiplications in the largest product, waking threads costs more than it saves.
MIN_THREADED_WORK = 10_000_000


@cache  # finding the libraries takes milliseconds
def _controller() -> Any:
    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:  # as in a browser, which has one thread anyway
        return None
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[object]:
    """Return a context in which the BLAS has one thread. Its threads are restored afterwards."""
    return _controller().limit(limits=1, user_api="blas") if _controller() else nullcontext()


def threads_for(problem: Problem) -> AbstractContextManager[object]:
    """Return a context that sets the BLAS's threads for this problem."""
    work = (2 * problem.max_lag + 1) * problem.antennas**2 * problem.block_length
    return one_thread() if work < MIN_THREADED_WORK else nullcontext()
