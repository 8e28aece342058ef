"""Run tasks on a Dask cluster."""

import math
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any

from . import Outcomes, Task


def on_cluster(function: Callable[..., Any], tasks: Sequence[Task], scheduler: str) -> Outcomes:
    """Run on a Dask cluster, which gives a lost worker's tasks to the others."""
    if not isinstance(scheduler, str) or not scheduler:
        raise ValueError("scheduler must be an address, such as 'tcp://HOST:8786'.")
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise ValueError("A scheduler needs Dask; run: pip install distributed") from None
    try:
        client = Client(scheduler, timeout=10)
    except (OSError, ValueError):
        raise ValueError(
            f"No Dask scheduler answers at {scheduler}; start one, or check the address."
        ) from None
    with client:
        pending = {client.submit(function, *task, pure=False): task for task in tasks}
        finished, staffed, looked = as_completed(pending), True, -math.inf
        while pending:
            if finished.has_ready():
                future = next(finished)
                try:
                    outcome = future.result()
                except Exception as error:
                    outcome = error
                yield pending.pop(future), outcome
                future.release()
                continue
            if time.monotonic() > looked + 2:
                was, staffed, looked = staffed, bool(client.nthreads()), time.monotonic()
                if was and not staffed:
                    message = f"Waiting: the scheduler has no workers. Run: dask worker {scheduler}"
                    print(message, file=sys.stderr, flush=True)
            time.sleep(0.02)
