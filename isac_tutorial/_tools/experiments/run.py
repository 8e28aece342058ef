"""Run the trials that a results folder still lacks, and summarise them all."""

from collections import Counter
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from ... import __version__
from ..workers import UNSIGNED, run_tasks
from .plan import Case
from .store import Store, Summary, summarise
from .trial import run_trial


def run_cases(
    cases: list[Case],
    folder: Path,
    *,
    trials: int,
    seed: int,
    jobs: int,
    paired: int | None = None,
    scheduler: str | None = None,
    command: str = "",
    trial: Callable[[Case, int, int], dict[str, Any]] = run_trial,
) -> Summary:
    """Write and return the summary. Its record lists the trials that failed, and why."""
    store = Store(folder, seed, cases)
    numbers = {case.name: range(case.trials(trials, paired)) for case in cases}
    wanted = [(case, seed, number) for case in cases for number in numbers[case.name]]
    missing = [task for task in wanted if store.load(task[0].name, task[2]) is None]
    bar = {"total": len(wanted), "initial": len(wanted) - len(missing), "unit": "trial"}
    outcomes = run_tasks(trial, missing, jobs, scheduler or None, smoothing=0.02, delay=0.5, **bar)
    failures = []
    with closing(outcomes):
        for (case, _, number), outcome in outcomes:
            if isinstance(outcome, BaseException):
                failures.append(f"{case.name} trial {number}: {type(outcome).__name__}: {outcome}")
            else:
                store.save(case.name, number, outcome)

    # The summary is of the whole folder: it includes the cases that this run left alone.
    held, versions = {}, Counter[str]()
    for name in store.settings["cases"]:
        loaded = (store.load(name, number) for number in numbers.get(name) or store.numbers(name))
        if finished := [result for result in loaded if result is not None]:
            versions.update(str(result.pop("version", UNSIGNED)) for result in finished)
            held[name] = summarise(finished)
    record = {
        "command": command,
        "version": __version__,
        "trial_versions": versions,
        "trials": trials,
        "failures": sorted(failures),
    }
    summary = Summary(held, store.settings | record)
    summary.save(folder / "summary.npz")
    return summary
