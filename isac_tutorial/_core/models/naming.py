"""How a message names an argument: as `max_lag` in Python, and as `--max-lag` in a command.

A message asks for each name here. So nothing has to rewrite it afterwards, and the name of a
user's file or variable is never mistaken for an argument.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_flags: ContextVar[dict[str, str] | None] = ContextVar("flags", default=None)


@contextmanager
def as_flags(**flags: str) -> Iterator[None]:
    """Let messages call these arguments by these flags, as in `as_flags(max_lag="--max-lag")`."""
    token = _flags.set((_flags.get() or {}) | flags)
    try:
        yield
    finally:
        _flags.reset(token)


def argument(name: str, value: object = None) -> str:
    """Return an argument as the user would type it, with its `value` if one is given."""
    flag = (_flags.get() or {}).get(name)
    if value is None:
        return flag or name
    if flag and isinstance(value, list):
        value = " ".join(map(str, value))
    return f"{flag} {value}" if flag else f"{name}={value}"


def can_be_given(name: str) -> bool:
    """Return whether the user can give this argument: always in Python, and else if it has a flag."""
    flags = _flags.get()
    return flags is None or name in flags
