"""Tell a reader whether their function is right, and what is likely wrong if it is not."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .exercises import EXERCISES, Exercise

CASES = 12


@dataclass(frozen=True, repr=False)
class Verdict:
    """True if the answer is right. In a notebook it shows its message."""

    right: bool
    message: str

    def __bool__(self) -> bool:
        return self.right

    def __repr__(self) -> str:
        return self.message


def check(number: str, answer: Callable[..., Any]) -> Verdict:
    """Try the answer to an exercise, such as "4.2", on several random inputs."""
    if number not in EXERCISES:
        raise ValueError(
            f"There is no exercise {number!r}; give its number as text, such as '4.2'."
        )
    if not callable(answer):
        return Verdict(False, "✗ Pass the function itself, without calling it.")
    exercise = EXERCISES[number]
    cases = [exercise.inputs(np.random.default_rng(seed)) for seed in range(CASES)]
    results = []
    for case in cases:
        given = copy.deepcopy(case)
        try:
            result = answer(*given)
            if result is None:
                return Verdict(
                    False,
                    f"Exercise {number} is waiting: return your result, then run this cell again.",
                )
            results.append(np.asarray(result, dtype=complex))
        except Exception as error:
            return Verdict(False, f"✗ Your function gave {type(error).__name__}: {error}")
        if any(
            isinstance(a, np.ndarray) and not np.array_equal(a, b)
            for a, b in zip(case, given, strict=True)
        ):
            return Verdict(
                False, "✗ Your function changed its input. Write `A = A + B`, not `A += B`."
            )
    expected = [np.asarray(exercise.solution(*case)) for case in cases]
    if _same(results, expected):
        return Verdict(True, f"✓ Right, on all {CASES} test inputs.")
    return Verdict(False, f"✗ {_diagnosis(exercise, cases, results, expected)}")


def _same(results: list[Any], expected: list[Any]) -> bool:
    return all(
        np.shape(a) == np.shape(b) and np.allclose(a, b, rtol=1e-6, atol=1e-9)
        for a, b in zip(results, expected, strict=True)
    )


def _diagnosis(
    exercise: Exercise, cases: list[Any], results: list[Any], expected: list[Any]
) -> str:
    for message, mistake in exercise.mistakes.items():
        if _same(results, [mistake(*case) for case in cases]):
            return message
    usual: dict[str, Callable[[Any], Any]] = {
        "You have the conjugate of the answer: a conjugate is missing or misplaced.": np.conj,
        "You have the transpose of the answer.": np.transpose,
        "You have the conjugate transpose of the answer: check the order.": lambda A: A.conj().T,
        "The sign is wrong.": np.negative,
        "You have half the answer: a factor of two is missing.": lambda A: A / 2,
        "You have twice the answer: a factor of two too many.": lambda A: A * 2,
    }
    for message, change in usual.items():
        if _same(results, [change(A) for A in expected]):
            return message
    for got, wanted in zip(results, expected, strict=True):
        if got.shape != wanted.shape:
            return f"Your result has shape {got.shape}, and the answer has shape {wanted.shape}."
        if not np.isfinite(got).all():
            return "Your result holds NaN or infinity: look for a division by zero."
    right = sum(_same([a], [b]) for a, b in zip(results, expected, strict=True))
    return f"Right on {right} of {CASES} test inputs, and not by a mistake we know. Try the hint."
