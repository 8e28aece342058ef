"""Time the solvers side by side on Table I problems, on one thread, to the same tolerance.

python -m benchmarks.compare [--problems 20] [--slow-problems 3] [--only WORD] [--omni]
python -m benchmarks.compare --promises  # requests with a margin, a pulse or far lags
python -m benchmarks.compare --tune      # how the peers' settings below were chosen
"""

import argparse
import itertools
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import isac_tutorial as isac
from isac_tutorial._tools.experiments.plan import BEAMS

from . import peers

Solver = Callable[[isac.Problem], peers.Result]


def ours(method: str, problem: isac.Problem, max_inner: int | None = None) -> peers.Result:
    settings = None if max_inner is None else isac.alm.Settings(max_inner=max_inner)
    design = isac.solve(
        problem, method, tolerance=peers.TOLERANCE, settings=settings, progress=False
    )
    return design.waveform, design.receive_filter, design.converged


# The fastest settings in `--tune` whose objective is within 0.5 % of the default solver's.
LBFGSB = partial(peers.alm_around, peers.lbfgsb, budget=25, growth=1.6)
PYMANOPT = partial(peers.alm_around, peers.conjugate_gradients, budget=50, growth=1.6)
SOLVERS: dict[str, Solver] = {
    "fast": partial(ours, "fast"),
    "L-BFGS-B": partial(LBFGSB, shared=False),
    "L-BFGS-B, our kernel": partial(peers.lbfgsb_on_kernel, budget=25),
    "Pymanopt": partial(PYMANOPT, shared=False),
    "Pymanopt, our kernel": partial(PYMANOPT, shared=True),
    "alm": partial(ours, "alm"),
    "alm, best inner cap": partial(ours, "alm", max_inner=3),
    "dense": peers.dense,
    "SLSQP": peers.slsqp,
}
SLOW = ("dense", "SLSQP")
PROMISES: list[dict[str, Any]] = [
    {},
    {"pslr_db": 40},
    {"constellation": "8psk", "margin": 0.15},
    {"constellation": "16qam", "margin": 0.15, "receive_gain": 0.5},
    {"far_pslr_db": 15},
    {"roll_off": 0.25},
    {"far_pslr_db": 8, "beams": None},
    {"far_pslr_db": 15, "roll_off": 0.25, "profile": "ETU"},
]
WITH_PROMISES: dict[str, Solver] = {
    "fast": SOLVERS["fast"],
    "L-BFGS-B, our kernel": partial(peers.lbfgsb_on_kernel, budget=100),
}


def with_promises(seed: int) -> isac.Problem:
    usual: dict[str, Any] = {"alpha": 1, "pslr_db": 30, "margin": 0.3}
    return isac.example_problem(seed, **usual | PROMISES[seed % len(PROMISES)])


def run(solver: Solver, problems: list[isac.Problem]) -> np.ndarray:
    """Return rows of seconds, objective, peak over limit, and convergence."""
    rows = []
    for problem in problems:
        times: list[float] = []
        while len(times) < 3 and sum(times) < 3:  # the least of three, where that is affordable
            start = time.process_time()
            X, F, converged = solver(problem)
            times.append(time.process_time() - start)
        seconds, m = min(times), isac.measure(problem, X, F)
        rows.append((seconds, m.objective, m.peak_sidelobe / m.limit, converged))
    return np.array(rows)


def report(name: str, rows: np.ndarray, fast: np.ndarray) -> None:
    (seconds, objective, _, _), base = rows.mean(axis=0), fast[: len(rows)].mean(axis=0)
    print(
        f"{name:36} {seconds:7.3f} s  {seconds / base[0]:7.1f} x fast  "
        f"objective {objective / base[1]:.3f} x  "
        f"peak / limit {rows[:, 2].max():.4f}  converged {rows[:, 3].sum():.0f} of {len(rows)}",
        flush=True,
    )


def tune(problems: list[isac.Problem], promises: bool) -> None:
    budgets, rivals = (25, 50, 100, 200), dict[str, Solver]()
    if promises:
        rivals = {f"lbfgsb {n}": partial(peers.lbfgsb_on_kernel, budget=n) for n in budgets}
    else:
        inners = (peers.lbfgsb, peers.conjugate_gradients)
        for inner, budget, growth in itertools.product(inners, budgets, (1.6, 2.5)):
            rivals[f"{inner.__name__} {budget} {growth}"] = partial(
                peers.alm_around, inner, budget=budget, growth=growth, shared=True
            )
        rivals |= {f"alm {n}": partial(ours, "alm", max_inner=n) for n in (2, 3, 5, 10, 20, 50)}
    fast = run(SOLVERS["fast"], problems)
    for name, solver in rivals.items():
        report(name, run(solver, problems), fast)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=20)
    parser.add_argument("--slow-problems", type=int, default=3)
    parser.add_argument("--only", default="")
    parser.add_argument("--promises", action="store_true")
    parser.add_argument("--omni", action="store_true")
    parser.add_argument("--tune", action="store_true")
    args = parser.parse_args()
    warnings.simplefilter("ignore", isac.ConvergenceWarning)
    seeds = range(9000, 9008) if args.tune else range(200, 200 + args.problems)
    options = BEAMS["omni"] if args.omni else {}
    problems = [
        with_promises(seed) if args.promises else isac.example_problem(seed, **options)
        for seed in seeds
    ]
    solvers = WITH_PROMISES if args.promises else SOLVERS
    with threadpool_limits(1):
        run(SOLVERS["fast"], problems[:1])  # imports and caches are not part of a solve
        if args.tune:
            tune(problems, args.promises)
            return
        # Problem by problem, so that a slow spell of the machine falls on every solver alike.
        rows: dict[str, list[np.ndarray]] = {
            name: [] for name in solvers if args.only in name or name == "fast"
        }
        for index, problem in enumerate(problems):
            for name in rows:
                if name not in SLOW or index < args.slow_problems:
                    rows[name].append(run(solvers[name], [problem])[0])
        for name in filter(rows.get, rows):
            report(name, np.array(rows[name]), np.array(rows["fast"]))


if __name__ == "__main__":
    main()
