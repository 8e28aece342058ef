"""Run the trials that a results folder still lacks, and summarise them all."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from tqdm import tqdm

from .. import __version__
from .plan import Case
from .store import Store
from .summary import Summary, summarise
from .trial import run_trial
from .workers import on_cluster, on_processes


def run_cases(
    cases: list[Case],
    folder: Path,
    *,
    trials: int,
    seed: int,
    jobs: int,
    scheduler: str | None = None,
    command: str = "",
    trial: Callable[[Case, int, int], dict[str, Any]] = run_trial,
) -> Summary:
    """Write and return the summary. Its record lists the trials that failed, and why."""
    store = Store(folder, seed, cases)
    wanted = [(case, seed, number) for case in cases for number in range(case.trials(trials))]
    missing = [task for task in wanted if store.load(task[0], task[2]) is None]
    outcomes = (
        on_cluster(trial, missing, scheduler) if scheduler else on_processes(trial, missing, jobs)
    )
    failures = []
    done = len(wanted) - len(missing)
    with tqdm(total=len(wanted), initial=done, unit="trial", smoothing=0.02, delay=0.5) as bar:
        for (case, _, number), outcome in outcomes:
            if isinstance(outcome, BaseException):
                failures.append(f"{case.name} trial {number}: {type(outcome).__name__}: {outcome}")
            else:
                store.save(case, number, outcome)
            bar.update()

    held = {}
    for case in cases:
        loaded = (store.load(case, number) for number in range(case.trials(trials)))
        if finished := [result for result in loaded if result is not None]:
            held[case.name] = summarise(finished)
    record = {
        "command": command,
        "version": __version__,
        "trials": trials,
        "failures": sorted(failures),
    }
    summary = Summary(held, store.settings | record)
    summary.save(folder / "summary.npz")
    return summary
