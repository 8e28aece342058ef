"""Choose the penalty that shows Fixed Penalty and ADMM at their best, on seeds of its own.

    python -m benchmarks.baseline_penalties fixed-penalty
    python -m benchmarks.baseline_penalties admm

The best penalty has the lowest objective among those that end within 2 % of the sidelobe limit.
"""

import argparse
import warnings

import numpy as np

import isac_tutorial as isac
from isac_tutorial._tools.experiments.plan import BEST_STEPS, SCENARIOS, scenario


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("method", choices=BEST_STEPS)
    parser.add_argument("--only", choices=SCENARIOS, action="append", help="may be repeated")
    args = parser.parse_args()
    method = args.method
    warnings.simplefilter("ignore", isac.ConvergenceWarning)
    for beams in args.only or SCENARIOS:
        problems = [scenario(seed, **SCENARIOS[beams]) for seed in (9001, 9002)]
        for rho in (0.03, 0.1, 0.3, 1, 3, 10):
            settings, steps = isac.alm.Settings(rho=rho), BEST_STEPS[method]
            designs = [
                isac.solve(p, method, settings=settings, max_steps=steps, progress=False)
                for p in problems
            ]
            objective = np.mean([d.metrics.objective for d in designs])
            peak = max(d.metrics.peak_sidelobe / d.metrics.limit for d in designs)
            sweeps = np.mean([d.history.inner_iterations.sum() for d in designs])
            print(
                f"{beams:10} rho {rho:4}: objective {objective:6.1f}, "
                f"peak / limit {peak:.3f}, {sweeps:.0f} sweeps",
                flush=True,
            )


if __name__ == "__main__":
    main()
