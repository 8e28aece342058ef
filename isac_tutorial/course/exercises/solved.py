"""The finished solver, `my_isac_solved.py`: the answers to the Build exercises."""

from functools import cache
from types import CodeType
from typing import Any

from ..._tools.files.shipped import SOLVED


@cache
def solved_source() -> str:
    """Return the text of the finished file."""
    return SOLVED.read_text(encoding="utf-8")


@cache
def _compiled() -> CodeType:
    return compile(solved_source(), SOLVED, "exec")


def solved() -> dict[str, Any]:
    """Return a fresh namespace with the finished file's functions."""
    namespace: dict[str, Any] = {"__name__": "my_isac"}
    exec(_compiled(), namespace)
    return namespace
