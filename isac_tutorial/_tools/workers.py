"""Run tasks here, on local processes or on a cluster, and hand back each outcome as it comes."""

import hashlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

UNSIGNED = "0.1.0"  # the release whose results name no version


def processors() -> int:
    """Return how many processors this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def code_version() -> str:
    """Return the package's version, and a digest of the code that a task's result depends on."""
    from .. import __version__

    package, folders = Path(__file__).parents[1], ("_core", "_tools/experiments", "_tools/streams")
    sources = [path for folder in folders for path in sorted((package / folder).rglob("*.py"))]
    digest = hashlib.sha256("".join(path.read_text("utf-8") for path in sources).encode())
    return f"{__version__}+{digest.hexdigest()[:8]}"


def run_tasks(
    function: Callable, tasks: Sequence[tuple], jobs: int | None, scheduler: str | None, **bar: Any
) -> Generator[tuple[tuple, Any], None, None]:
    """Yield each task with its result, or its exception. `bar` has the options of tqdm.

    They run on the cluster of `scheduler`, or else on `jobs` processes, or else in this process.
    Each result has to hold its worker's `code_version` as "version".
    """
    from tqdm import tqdm

    with ExitStack() as stack:
        outcomes = ((task, _outcome(partial(function, *task))) for task in tasks)
        if scheduler is not None or jobs:
            pool = Processes(jobs or 1) if scheduler is None else _cluster(scheduler)
            stack.callback(pool.close)
            outcomes = _as_completed(pool, function, tasks, scheduler)
        progress = stack.enter_context(tqdm(**bar))
        for task, outcome in outcomes:
            _check_same_code(outcome)
            yield task, outcome
            progress.update()


def _outcome(call: Callable[[], Any]) -> Any:
    try:
        return call()
    except Exception as error:
        return error


def _as_completed(pool: Any, function: Callable, tasks: Sequence[tuple], address: Any) -> Generator:
    """Submit every task, and yield the outcomes. Say so if a cluster has no workers."""
    pending, finished, has_workers = {}, queue.SimpleQueue[Any](), True
    for task in tasks:
        future = pool.submit(function, *task, **({"pure": False} if address else {}))
        future.add_done_callback(finished.put)
        pending[future] = task
    while pending:
        try:
            future = finished.get(timeout=1)
            yield pending.pop(future), _outcome(future.result)
        except queue.Empty:
            had_workers, has_workers = has_workers, not address or bool(pool.nthreads())
            if had_workers and not has_workers:
                message = f"Waiting: the scheduler has no workers. Run: dask worker {address}"
                print(message, file=sys.stderr, flush=True)


def _check_same_code(outcome: Any) -> None:
    """Refuse the outcome of a worker that runs other code, or cannot even find the function."""
    version = code_version()
    if isinstance(outcome, dict):
        version = str(outcome.get("version", UNSIGNED))
    elif isinstance(outcome, ModuleNotFoundError) and "isac_tutorial" in str(outcome):
        version = "of another release, or none"
    if version != code_version():
        raise ValueError(
            f"A worker runs isac-tutorial {version}, and this is {code_version()}; "
            "install the same on every worker. Its results were not kept."
        )


def _cluster(scheduler: str) -> Any:
    """Connect to a Dask cluster, which gives a lost worker's tasks to the others."""
    if not isinstance(scheduler, str) or not scheduler:
        raise ValueError("scheduler must be an address, such as 'tcp://HOST:8786'.")
    try:
        from distributed import Client

        return Client(scheduler, timeout=10)
    except ImportError:
        raise ValueError("A scheduler needs Dask; run: pip install distributed") from None
    except (OSError, ValueError):
        raise ValueError(
            f"No Dask scheduler answers at {scheduler}; start one, or check the address."
        ) from None


class Processes:
    """Local workers. A task whose worker dies is tried once more.

    Each has pipes of its own, which close when it dies. A `ProcessPoolExecutor` would wait for ever
    on one that is killed halfway through its result. Each is also out of reach of Ctrl-C, and does
    not run the user's script again.
    """

    def __init__(self, jobs: int) -> None:
        from concurrent.futures import ThreadPoolExecutor

        self.threads, self.closed = ThreadPoolExecutor(jobs), False
        self.workers: dict[int, Any] = {}  # by the thread that talks to it

    def submit(self, function: Callable, *task: Any) -> Any:
        """Return the future of a call. It may hold lambdas, and functions of the user's script."""
        return self.threads.submit(self._call, partial(function, *task))

    def _call(self, call: Callable[[], Any]) -> Any:
        import cloudpickle

        try:
            parcel, me = cloudpickle.dumps(call), threading.get_ident()
        except (TypeError, pickle.PicklingError) as error:
            raise ValueError(f"The work cannot go to a worker ({error}); give jobs=1.") from None
        for _ in range(2):
            worker: Any = self.workers.get(me) or _start_worker()
            self.workers[me] = worker
            with suppress(EOFError, OSError, pickle.UnpicklingError):
                if not self.closed:
                    pickle.dump(parcel, worker.stdin)
                    worker.stdin.flush()
                    return pickle.loads(pickle.load(worker.stdout))
            _stop_worker(self.workers.pop(me))
        raise RuntimeError("its process died twice, perhaps for lack of memory")

    def close(self) -> None:
        """Stop every worker, whatever it is doing."""
        self.closed = True
        self.threads.shutdown(wait=False, cancel_futures=True)
        for worker in list(self.workers.values()):
            worker.kill()
        self.threads.shutdown()
        for worker in self.workers.values():
            _stop_worker(worker)


def _start_worker() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "PYTHONSAFEPATH": "1"},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # the same, on Windows
    )


def _stop_worker(worker: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), worker:  # which closes its pipes, and waits
        worker.kill()


def serve() -> None:
    """Be a worker: answer each call on the standard input, and exit as soon as that closes."""
    import cloudpickle

    replies, parcels = os.fdopen(os.dup(1), "wb"), queue.SimpleQueue[bytes]()
    os.dup2(2, 1)  # what a task prints must not mix with the replies

    def listen() -> None:
        with suppress(Exception):
            while True:
                parcels.put(pickle.load(sys.stdin.buffer))
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        outcome = _outcome(lambda: pickle.loads(parcels.get())())
        if isinstance(outcome, Exception):
            outcome.add_note(f"In a worker:\n{''.join(traceback.format_exception(outcome))}")
        pickle.dump(cloudpickle.dumps(outcome), replies)
        replies.flush()
