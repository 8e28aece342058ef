"""Run tasks here, on local processes or on a cluster, and hand back each outcome as it comes."""

import hashlib
import os
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Any

Task = tuple[Any, ...]
Outcomes = Generator[tuple[Task, Any], None, None]  # each task with its result, or its exception

UNSIGNED = "0.1.0"  # the release whose results name no version


def processors() -> int:
    """Return how many processors this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def code_version() -> str:
    """Return the package's version, and a digest of the code that a task's result depends on."""
    from ... import __version__

    package = Path(__file__).parents[2]
    folders = ("_core", "_tools/experiments", "_tools/streams")
    sources = [path for folder in folders for path in sorted((package / folder).rglob("*.py"))]
    digest = hashlib.sha256("".join(path.read_text("utf-8") for path in sources).encode())
    return f"{__version__}+{digest.hexdigest()[:8]}"


def run_tasks(
    function: Callable[..., dict[str, Any]],
    tasks: Sequence[Task],
    jobs: int | None,
    scheduler: str | None,
    **bar_options: Any,
) -> Outcomes:
    """Run on the cluster of `scheduler`, or else on `jobs` processes, or else in this process.

    Each result has to hold its worker's `code_version` as "version". `bar_options` go to tqdm.
    """
    from tqdm import tqdm

    from .cluster import on_cluster
    from .processes import on_processes

    if scheduler is not None:
        outcomes = on_cluster(function, tasks, scheduler)
    else:
        outcomes = on_processes(function, tasks, jobs) if jobs else _here(function, tasks)
    with tqdm(**bar_options) as bar, closing(outcomes):
        for task, outcome in outcomes:
            _check_same_code(outcome)
            yield task, outcome
            bar.update()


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


def _here(function: Callable[..., Any], tasks: Sequence[Task]) -> Outcomes:
    """Run one task after another."""
    for task in tasks:
        try:
            outcome = function(*task)
        except Exception as error:
            outcome = error
        yield task, outcome
