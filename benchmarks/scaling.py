"""Measure how the solvers grow with size, what a warm start or a stream saves, and what threads do.

python -m benchmarks.scaling
"""

import time
import tracemalloc
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

import isac_tutorial as isac


def per_iteration(problem: isac.Problem, method: str = "fast", steps: int = 3) -> float:
    """Return the seconds per inner iteration over the early steps; the least of 5 runs."""
    times = []
    for _ in range(5):
        marks: list[tuple[float, int]] = []

        def mark(step: isac.Step, marks: list[tuple[float, int]] = marks) -> bool:
            marks.append((time.perf_counter(), step.inner_iterations))
            return step.number == steps

        isac.solve(problem, method, callback=mark, progress=False)
        times.append((marks[-1][0] - marks[0][0]) / sum(count for _, count in marks[1:]))
    return min(times)


def peak_megabytes(problem: isac.Problem, method: str) -> float:
    tracemalloc.start()
    isac.solve(problem, method, callback=lambda step: step.number == 5, progress=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def seconds(problem: isac.Problem, start: isac.Design | None = None) -> float:
    begin = time.perf_counter()
    isac.solve(problem, start=start, progress=False)
    return time.perf_counter() - begin


def streams(problem: isac.Problem, blocks: int = 64) -> None:
    """Time a stream beside separate designs, and the two ways that it might share work."""
    S = np.array([isac.random_symbols(*problem.symbols.shape, seed=n) for n in range(blocks)])
    each = [problem.replace(symbols=symbols) for symbols in S]
    ways: dict[str, Callable[[], Sequence[isac.Design]]] = {
        "separate": lambda: [isac.solve(p) for p in each],
        "stream": lambda: isac.solve_stream(problem, S, jobs=1, progress=False),
        "started from another block": lambda: [isac.solve(p, start=other) for p in each],
    }
    other = isac.solve(problem)
    for name, way in ways.items():
        begin, designs = time.process_time(), way()
        objective = np.mean([design.metrics.objective for design in designs])
        print(f"{blocks} blocks, {name}: {time.process_time() - begin:.2f} s, {objective:.2f}")
    # Blocks laid end to end take the arithmetic of a batch, in the NumPy calls of one block.
    for count in (4, 16, 64):
        batch = per_iteration(isac.example_problem(block_length=count * problem.block_length))
        print(f"a batch of {count}: {batch / count / per_iteration(problem):.2f} of the time")


def main() -> None:
    problems = [isac.example_problem(seed) for seed in range(200, 220)]
    with threadpool_limits(1):
        for method in ("fast", "alm"):
            for T in (64, 640, 6400):
                p = isac.example_problem(block_length=T)
                print(
                    f"{method:4} T = {T:4}: "
                    f"{1e3 * per_iteration(p, method):7.3f} ms per iteration, "
                    f"{peak_megabytes(p, method):6.1f} MB"
                )
        large = isac.example_problem(antennas=64, users=16, block_length=1024, beams=None)
        print(
            f"64 antennas, 16 users, T = 1024: {1e3 * per_iteration(large):.0f} ms per iteration,",
            *(f"{m} {peak_megabytes(large, m):.0f} MB" for m in ("fast", "alm")),
        )

        # With next to nothing to multiply, what is left is the interpreter and NumPy's dispatch.
        tiny = isac.example_problem(antennas=2, users=1, block_length=8, max_lag=1, beams=None)
        overhead = per_iteration(tiny)
        for T in (64, 640):
            print(
                f"arithmetic at T = {T}: "
                f"{1 - overhead / per_iteration(isac.example_problem(block_length=T)):.0%}"
            )

        designs = [isac.solve(p) for p in problems]
        limit = problems[0].xi
        for label, change in [
            ("alpha + 0.01", {"alpha": 0.21}),
            ("alpha + 0.05", {"alpha": 0.25}),
            ("limit + 1 dB", {"sidelobe_limit": limit * 10**-0.05}),
        ]:
            warm, cold = np.transpose(
                [
                    (seconds(d.problem.replace(**change), d), seconds(d.problem.replace(**change)))
                    for d in designs
                ]
            )
            print(
                f"{label}: warm over cold {warm.sum() / cold.sum():.2f} in all, "
                f"{np.median(warm / cold):.2f} median"
            )
        streams(problems[0])
        one = per_iteration(problems[0])

    default = per_iteration(problems[0])
    with patch("isac_tutorial._core.solvers.solve.threads_for", lambda problem: nullcontext()):
        unguarded = per_iteration(problems[0])
    print(
        f"default threads over one thread: {default / one:.2f}; "
        f"{unguarded / one:.2f} without our limit"
    )


if __name__ == "__main__":
    main()
