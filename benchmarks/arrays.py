"""Time whole designs for large arrays, beside those of an earlier commit, on one thread each.

python -m benchmarks.arrays [--against 4e77f6b] [--patience 300]

Each design runs in a process of its own, so that its memory can be read. It needs git and Unix.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

import numpy as np

from .release import ROOT, unpacked

PROBLEMS = {  # how many, by antennas, users, T and beams
    (32, 4, 128, 0): 12,
    (48, 8, 128, (-30, 0, 30)): 5,
    (32, 8, 256, None): 5,
    (32, 8, 1024, 0): 2,
    (48, 6, 256, 20): 2,
    (64, 8, 256, 0): 2,
    (64, 16, 1024, 0): 2,
}
DESIGN = """
import json, resource, sys, time
from threadpoolctl import threadpool_limits
import isac_tutorial as isac

seed, patience, N, users, T, beams = json.loads(sys.argv[1])
problem = isac.example_problem(seed, antennas=N, users=users, block_length=T, beams=beams)
with threadpool_limits(1):
    start = time.process_time()
    late = lambda step: time.process_time() - start > patience
    design = isac.solve(problem, callback=late, progress=False)
seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
print(json.dumps([seconds, design.metrics.objective, int(design.converged), megabytes]))
"""


def design(folder: Path | str, *request: object) -> list[float]:
    """Return the seconds, objective, convergence and megabytes of the package in a folder."""
    command = [sys.executable, "-c", DESIGN, json.dumps(request)]
    return json.loads(subprocess.check_output(command, cwd=folder))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default="4e77f6b")
    parser.add_argument("--patience", type=float, default=300, help="seconds for one design")
    args = parser.parse_args()
    with unpacked(args.against) as earlier:
        for size, count in PROBLEMS.items():
            rows = [
                [design(folder, seed, args.patience, *size) for folder in (ROOT, earlier)]
                for seed in range(200, 200 + count)
            ]
            now, then = np.mean(rows, axis=0)
            print(
                f"{size!s:28} {now[0]:5.1f} s against {then[0]:5.1f}: {then[0] / now[0]:4.1f} x  "
                f"objective {now[1] / then[1]:.3f} x  converged {now[2]:.0%} against {then[2]:.0%}"
                f"  {now[3]:.0f} MB",
                flush=True,
            )


if __name__ == "__main__":
    main()
