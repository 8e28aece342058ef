"""Run tasks on local processes, in such a way that neither Ctrl-C nor a crash can hang them."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import wait
from types import ModuleType
from typing import Any

import cloudpickle

from . import Outcomes, Task


def on_processes(function: Callable[..., Any], tasks: Sequence[Task], jobs: int) -> Outcomes:
    """Run on `jobs` processes. A task whose process dies is tried once more.

    Each process has a pipe of its own, which closes when it dies. A `ProcessPoolExecutor` would
    wait for ever on one that is killed halfway through sending its result.
    """
    waiting = deque((task, 1) for task in tasks)
    processes: dict[Any, Any] = {}  # by our end of the pipe, as is `running`
    running: dict[Any, tuple[Task, int]] = {}
    if os.name == "posix":  # started later, it would undo `_ctrl_c_held`
        resource_tracker.ensure_running()
    try:
        while waiting or running:
            while len(processes) < min(jobs, len(waiting) + len(running)):
                with _ctrl_c_held(), _main_hidden():
                    processes.update([_start()])
            for pipe in [pipe for pipe in processes if pipe not in running][: len(waiting)]:
                running[pipe] = task, _ = waiting.popleft()
                with suppress(OSError):  # if it has died, we find out below
                    pipe.send_bytes(_packed(function, task))
            for pipe in wait(list(running)):
                task, attempt = running.pop(pipe)
                try:
                    outcome = _received(pipe)
                except (EOFError, OSError):
                    _stop(pipe, processes.pop(pipe))
                    if attempt == 1:
                        waiting.appendleft((task, 2))
                        continue
                    outcome = RuntimeError("its process died twice, perhaps for lack of memory")
                yield task, outcome
    finally:
        for pipe, process in processes.items():
            _stop(pipe, process)


def _start() -> tuple[Any, Any]:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    with theirs:
        (process := context.Process(target=_serve, args=(theirs,), daemon=True)).start()
    return ours, process


def _stop(pipe: Any, process: Any) -> None:
    process.kill()
    process.join()
    pipe.close()


def _serve(pipe: Any) -> None:
    """Answer each call that comes down the pipe, with its result or its exception."""
    _die_with_parent()
    with suppress(EOFError, OSError):
        while parcel := pipe.recv_bytes():
            try:
                function, task = pickle.loads(parcel)
                outcome = function(*task)
            except Exception as error:
                error.add_note(f"In a worker:\n{traceback.format_exc()}")
                outcome = error
            pipe.send_bytes(cloudpickle.dumps(outcome))


def _received(pipe: Any) -> Any:
    parcel = pipe.recv_bytes()
    try:
        return pickle.loads(parcel)
    except Exception as error:  # such as an exception of the user's that cannot be rebuilt
        return error


def _packed(function: Callable[..., Any], task: Task) -> bytes:
    """Pickle a call, with any lambdas and any functions of the user's own script in it."""
    try:
        return bytes(cloudpickle.dumps((function, task)))
    except (TypeError, pickle.PicklingError) as error:
        raise ValueError(f"The work cannot go to another process ({error}); give jobs=1.") from None


@contextmanager
def _main_hidden() -> Iterator[None]:
    """Keep a new worker from running the user's script again, as it otherwise would."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def _mask_ctrl_c(how: str) -> None:
    if hasattr(signal, "pthread_sigmask"):  # Windows has none
        signal.pthread_sigmask(getattr(signal, how), [signal.SIGINT])


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """Put off Ctrl-C while a worker is made. It inherits that, and so imports in peace."""
    pressed: list[int] = []
    on_main = threading.current_thread() is threading.main_thread()
    before = (
        signal.signal(signal.SIGINT, lambda number, _: pressed.append(number)) if on_main else None
    )
    _mask_ctrl_c("SIG_BLOCK")
    try:
        yield
    finally:
        _mask_ctrl_c("SIG_UNBLOCK")
        if on_main:
            signal.signal(signal.SIGINT, before)
        if pressed:
            signal.raise_signal(signal.SIGINT)


def _die_with_parent() -> None:
    """Keep a worker from outliving a parent that was killed, or from printing on Ctrl-C."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    _mask_ctrl_c("SIG_UNBLOCK")
    parent = multiprocessing.parent_process()
    assert parent is not None

    def watch() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
