"""Time three designs beside those of an earlier commit, in one run and on one thread each.

python -m benchmarks.release [--against f0b96c5] [--only NAME]

The two versions take turns on each problem, since a machine's speed drifts. A short design is
repeated, and its best time counts. It needs git and Unix.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]
CASES = {"table1": (20, 9), "readme": (20, 3), "large": (5, 1)}  # problems, and repeats of each
WORKER = """
import json, sys, time
from threadpoolctl import threadpool_limits
import isac_tutorial as isac

on_air = dict(alpha=1, pslr_db=30, roll_off=0.25)
readme = dict(taps=isac.sample_channel(), beams=[-30, 30], margin=isac.margin_for(1e-3, 18))
cases = dict(table1={}, readme=on_air | readme, large=on_air | dict(antennas=64, margin=0.3))
isac.solve(isac.example_problem())
for name, seed in map(json.loads, sys.stdin):
    problem = isac.example_problem(seed, **cases[name])
    with threadpool_limits(1):
        start = time.process_time()
        design = isac.solve(problem, progress=False)
    seconds, met = time.process_time() - start, design.converged and design.metrics.feasible
    print(json.dumps([seconds, design.metrics.objective, int(met)]), flush=True)
"""


@contextmanager
def unpacked(commit: str) -> Iterator[str]:
    """Yield a folder that holds the package as it was at a commit."""
    with tempfile.TemporaryDirectory() as folder:
        archive = ["git", "archive", "--end-of-options", commit, "isac_tutorial"]
        files = subprocess.check_output(archive, cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=files, check=True)
        yield folder


def start_worker(folder: Path | str) -> subprocess.Popen[str]:
    pipe = subprocess.PIPE
    command = [sys.executable, "-c", WORKER]
    return subprocess.Popen(command, cwd=folder, stdin=pipe, stdout=pipe, text=True)


def design(worker: subprocess.Popen[str], name: str, seed: int) -> list[float]:
    """Return the seconds, the objective, and whether the run converged and met every limit."""
    assert worker.stdin and worker.stdout
    print(json.dumps([name, seed]), file=worker.stdin, flush=True)
    return json.loads(worker.stdout.readline())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default="f0b96c5")
    parser.add_argument("--only", choices=CASES, action="append")
    args = parser.parse_args()
    with unpacked(args.against) as folder, start_worker(ROOT) as new, start_worker(folder) as old:
        for name in args.only or CASES:
            problems, repeats = CASES[name]
            runs = [
                [[design(worker, name, seed) for worker in (new, old)] for _ in range(repeats)]
                for seed in range(5, 5 + problems)
            ]
            best = np.min(runs, axis=1)
            (now, then), ratios = best.mean(axis=0), best[:, 0] / best[:, 1].clip(1e-12)
            print(
                f"{name:7} {now[0]:.3f} s against {then[0]:.3f}: {now[0] / then[0]:.2f} x the time "
                f"(worst {ratios[:, 0].max():.2f}), {now[1] / then[1]:.3f} x the objective "
                f"(worst {ratios[:, 1].max():.3f}); converged {now[2]:.0%} against {then[2]:.0%}",
                flush=True,
            )


if __name__ == "__main__":
    main()
