"""The `isac-tutorial` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

from . import __version__, _checks

EXPERIMENTS = ("convergence", "sweeps", "comparison")
MAX_TRIALS = 100_000


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"isac-tutorial: {message}\nSee: {self.prog} --help\n")


def parser() -> argparse.ArgumentParser:
    """Return the parser of every subcommand."""
    top = _Parser(prog="isac-tutorial", description="Learn and design ISAC waveforms.")
    top.add_argument("--version", action="version", version=__version__)
    commands = top.add_subparsers(required=True, metavar="COMMAND")

    sub = commands.add_parser("reproduce", help="rerun the paper's experiments")
    sub.set_defaults(run=_reproduce)
    add = sub.add_argument
    add(
        "--trials",
        type=int,
        default=1000,
        metavar="N",
        help="convergence trials (1000); every other case gets N / 100, and at least 2",
    )
    add(
        "--jobs",
        type=int,
        default=os.cpu_count() or 1,
        metavar="J",
        help="local processes (one per processor)",
    )
    add(
        "--out",
        type=Path,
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
    return top


def _reproduce(args: argparse.Namespace) -> int:
    from ._experiments.plan import all_cases
    from ._experiments.run import run_cases

    _checks.number("--trials", args.trials, 1, MAX_TRIALS)
    jobs, seed = _checks.whole("--jobs", args.jobs), _checks.whole("--seed", args.seed, 0)
    cases = [case for case in all_cases() if case.experiment in (args.only or EXPERIMENTS)]
    command = f"isac-tutorial reproduce --trials {args.trials} --seed {seed}"
    command += "".join(f" --only {name}" for name in args.only or ())
    if args.max_steps is not None:
        cap = _checks.whole("--max-steps", args.max_steps)
        cases = [replace(case, max_steps=min(case.max_steps or cap, cap)) for case in cases]
        command += f" --max-steps {cap}"
    summary = run_cases(
        cases,
        args.out,
        trials=args.trials,
        seed=seed,
        jobs=jobs,
        scheduler=args.scheduler,
        command=command,
    )
    from .course.reproduction import save_figures

    figures = save_figures(summary, args.out / "figures")
    print(f"Wrote summary.npz and {len(figures)} figures to {args.out}")
    for failure in summary.record["failures"]:
        print(f"Failed, and left out (run again to retry): {failure}", file=sys.stderr)
    return 1 if summary.record["failures"] else 0


def main(argv: Sequence[str] | None = None) -> int:
    """Run a subcommand and return its exit status."""
    args = parser().parse_args(argv)
    try:
        return int(args.run(args))
    except (ValueError, OSError) as error:
        print(f"isac-tutorial: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("isac-tutorial: interrupted.", file=sys.stderr)
        return 130
