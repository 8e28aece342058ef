"""Rerun the paper's experiments, and write their figures and data."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from ..._core import checks
from ..files.atomic import as_path
from ..workers import processors

EXPERIMENTS = ("convergence", "sweeps", "comparison", "readings", "lengths")
MAX_TRIALS = 100_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--trials",
        type=int,
        default=1000,
        metavar="N",
        help="convergence trials (1000); every other case gets N / 100, and at least 2",
    )
    add("--paired-trials", type=int, metavar="M", help="give every other case M trials instead")
    add(
        "--jobs",
        type=int,
        default=processors(),
        metavar="J",
        help="local processes (one per processor that this one may use)",
    )
    add(
        "--out",
        type=as_path,
        default=Path("results"),
        metavar="DIR",
        help="where results go, and where a stopped run resumes (results)",
    )
    add(
        "--only",
        choices=EXPERIMENTS,
        action="append",
        help="run this experiment alone; may be repeated",
    )
    add("--seed", type=int, default=0, help="decides every channel and start (0)")
    add("--max-steps", type=int, metavar="M", help="cut every run short, for a quick look")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, not on local processes")


def run(args: argparse.Namespace) -> int:
    from ..experiments.plan import all_cases
    from ..experiments.run import run_cases

    checks.number("--trials", args.trials, 1, MAX_TRIALS)
    jobs, seed = checks.whole("--jobs", args.jobs), checks.whole("--seed", args.seed, 0)
    cases = [case for case in all_cases() if case.experiment in (args.only or EXPERIMENTS)]
    command = f"isac-tutorial reproduce --trials {args.trials} --seed {seed}"
    if args.paired_trials is not None:
        checks.number("--paired-trials", args.paired_trials, 1, MAX_TRIALS)
        command += f" --paired-trials {args.paired_trials}"
    command += "".join(f" --only {name}" for name in args.only or ())
    if args.max_steps is not None:
        cap = checks.whole("--max-steps", args.max_steps)
        cases = [replace(case, max_steps=min(case.max_steps or cap, cap)) for case in cases]
        command += f" --max-steps {cap}"
    summary = run_cases(
        cases,
        args.out,
        trials=args.trials,
        paired=args.paired_trials,
        seed=seed,
        jobs=jobs,
        scheduler=args.scheduler,
        command=command,
    )
    from ...course.reproduction import save_figures

    figures = save_figures(summary, args.out / "figures")
    print(f"Wrote summary.npz and {len(figures)} figures to {args.out}")
    if len(versions := summary.record["trial_versions"]) > 1:
        counts = ", ".join(f"{count} by {version}" for version, count in versions.items())
        print(f"Several versions made these trials: {counts}.")
    for failure in summary.record["failures"]:
        print(f"Failed, and left out (run again to retry): {failure}", file=sys.stderr)
    return 1 if summary.record["failures"] else 0
