"""Name the likely cause of a wrong result, from how it differs from the right one."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._core.models.checks import Array

Pairs = list[tuple[Array, Array]]  # what the reader got, and what was expected, on each input

CHANGES: dict[str, Callable[[Array], Any]] = {
    "is the conjugate of the answer: a conjugate is missing or misplaced.": np.conj,
    "is the transpose of the answer.": np.matrix_transpose,
    "is the conjugate transpose of the answer: check the order.": lambda A: A.mT.conj(),
    "has the wrong sign.": np.negative,
    "is half the answer: a factor of two is missing.": lambda A: A / 2,
    "is twice the answer: a factor of two too many.": lambda A: A * 2,
    "is the square of the answer: a square root is missing.": np.square,
    "is the square root of the answer: a square is missing.": np.sqrt,
    "is one over the answer: a ratio is upside down.": lambda A: 1 / A,
    "has lost its imaginary part.": np.real,
    "is in reverse order along its first axis.": lambda A: A[::-1],
}


def same(got: Any, wanted: Any) -> bool:
    """Whether two results have one shape, and differ by no more than rounding."""
    floor = 1e-9 + 1e-7 * np.abs(wanted).max(initial=0)
    return np.shape(got) == np.shape(wanted) and np.allclose(got, wanted, rtol=1e-6, atol=floor)


def _always(test: Callable[[Array, Array], Any], pairs: Pairs) -> bool:
    try:
        return all(test(got, wanted) for got, wanted in pairs)
    except (ValueError, IndexError):  # a number has no transpose
        return False


def _factor(got: Array, wanted: Array) -> complex:
    return complex(np.vdot(wanted, got) / np.vdot(wanted, wanted))


def diagnose(pairs: Pairs) -> str:
    """Return the rest of a sentence that starts with the result's name."""
    wrong = [(got, wanted) for got, wanted in pairs if not same(got, wanted)]
    for message, change in CHANGES.items():
        if _always(lambda got, wanted: same(got, change(wanted)), pairs):  # noqa: B023
            return message
    got, wanted = wrong[0]
    if got.shape != wanted.shape:
        return f"has shape {got.shape}, and the answer has shape {wanted.shape}."
    if not np.isfinite(got).all():
        return "holds NaN or infinity: look for a division by zero."
    factor = _factor(got, wanted)
    if len(wrong) > 1 and _always(lambda a, b: same(a, factor * b), pairs):
        return f"is always {np.real_if_close(factor):.4g} times the answer: check the constants."
    if len(wrong) > 1 and _always(lambda a, b: same(a, b + (got - wanted).flat[0]), pairs):
        return "is always off by the same amount: a term is missing, or one too many."
    if max(b.size for _, b in wrong) > 1:
        if _always(lambda a, b: same(a, _factor(a, b) * b), wrong):
            return "is a multiple of the answer: check what you multiply and divide by."
        if _always(lambda a, b: same(abs(a), abs(b)), wrong):
            return "has the right magnitudes and the wrong phases: check signs and conjugates."
        if _always(lambda a, b: same(np.sort(a, None), np.sort(b, None)), wrong):
            return "has the right numbers in the wrong places: check the shifts and the axes."
    if len(wrong) < len(pairs):
        return (
            f"is right on {len(pairs) - len(wrong)} of {len(pairs)} test inputs. "
            "Reread each step of the task with this input in mind, or open the hint."
        )
    return "is not the expected one. Work through this input by hand, or open the hint."
