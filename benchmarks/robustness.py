"""Solve seeded random problems from users' whole range, with no tuning, and count the failures.

python -m benchmarks.robustness [--problems 300] [--first-seed 0] [--ratio]
"""

import argparse
import time
import warnings

import numpy as np

import isac_tutorial as isac


def random_problem(seed: int, ratio: bool = False) -> isac.Problem:
    """Draw sizes, weight, limit, beams and scales. A tenth of the problems have alpha 0 or 1."""
    rng = np.random.default_rng([seed, 1])
    N, T = int(rng.choice([4, 6, 8, 8, 12])), int(rng.choice([32, 61, 64, 64, 128]))
    beams = [None, float(rng.integers(-45, 46)), (-30.0, 0.0, 30.0)][rng.integers(3)]
    base = isac.example_problem(
        seed,
        antennas=N,
        users=int(rng.integers(1, N // 2 + 1)),
        block_length=T,
        max_lag=int(rng.integers(1, 9)),
        alpha=float(np.clip(rng.uniform(-0.055, 1.055), 0, 1)),
        limit_db=(decibels := rng.uniform(10, 60)),
        beams=beams,
        constellation=str(rng.choice(["qpsk", "8psk", "16qam"])),
        profile=str(rng.choice(["EPA", "EVA", "ETU"])),
    )
    # Half keep the default scales; the others multiply ||X|| and ||F|| by 0.001 to 1,000 each.
    x, f = 10 ** rng.uniform(-3, 3, 2) if seed % 2 else (1, 1)
    scaled = base.replace(
        modulus=base.modulus * x,
        filter_power=base.filter_power * f**2,
        desired=base.desired * x * f,
        sidelobe_limit=base.xi * x * f,
    )
    return scaled.replace(pslr_db=decibels) if ratio else scaled


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=300)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--ratio", action="store_true", help="ask for pslr_db, not a level")
    args = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)  # failures are counted below
    converged, feasible, seconds = 0, 0, []
    for seed in range(args.first_seed, args.first_seed + args.problems):
        problem = random_problem(seed, args.ratio)
        start = time.process_time()
        design = isac.solve(problem, progress=False)
        seconds.append(time.process_time() - start)
        converged += design.converged
        feasible += design.metrics.feasible
        if not design.converged:
            print(
                f"seed {seed}: optimality {design.history.optimality[-1]:.1e}, {problem}",
                flush=True,
            )
    middle, high, most = np.percentile(seconds, [50, 90, 100])
    print(f"{args.problems} problems: {converged} converged, {feasible} strictly feasible")
    print(f"seconds: median {middle:.2f}, 90th percentile {high:.1f}, longest {most:.0f}")


if __name__ == "__main__":
    main()
