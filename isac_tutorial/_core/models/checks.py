"""Turn what a caller passed into clean numbers and arrays, or say what is wrong with it.

A message gets each argument's name from `argument`: `max_lag` in Python, and `--max-lag` in a
command. So the command line never has to rewrite a message.
"""

import math
import numbers
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_flags: ContextVar[dict[str, str] | None] = ContextVar("flags", default=None)
Array = NDArray[Any]
Seed = int | np.random.Generator | None

MAX_ENTRIES = 2**24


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
    """Return whether the user can give this argument: in a command, only if it has a flag."""
    flags = _flags.get()
    return flags is None or name in flags


class InputWarning(UserWarning):
    """An input can be used, but is probably not what was meant."""


def shape_of(name: str, value: ArrayLike, axes: tuple[str, ...]) -> tuple[int, ...]:
    """Return the shape of a non-empty array with the named axes, without copying it."""
    layout = f"({', '.join(axes)})"
    try:
        shape = np.shape(value)
    except ValueError:
        raise ValueError(f"{name} has rows of unequal length; give an array {layout}.") from None
    if len(shape) != len(axes) or 0 in shape:
        raise ValueError(f"{name} has shape {shape}; give a non-empty array {layout}.")
    return shape


def complex_array(name: str, value: ArrayLike, axes: tuple[str, ...]) -> Array:
    """Return a finite, read-only, complex copy of `value`."""
    shape_of(name, value, axes)
    given = np.asarray(value)
    if given.dtype.kind not in "biufc":
        raise ValueError(f"{name} holds {given.dtype} values; give real or complex numbers.")
    array = np.array(given, dtype=complex, order="C")
    if not np.isfinite(array).all():
        where = tuple(int(i) for i in np.argwhere(~np.isfinite(array))[0])
        raise ValueError(f"{name} holds NaN or infinity, first at {where}; give finite values.")
    return frozen(array)


def frozen(array: Array) -> Array:
    """Return the array, made read-only."""
    array.setflags(write=False)
    return array


def reals(name: str, value: Any) -> Array:
    """Return `value` as an array of floats, of any shape."""
    try:
        if not np.iscomplexobj(value) and value is not None:
            return np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{name} must be a real number, or an array of them.")


def integers(name: str, value: Any) -> Array:
    """Return `value` as a vector of integers."""
    try:
        vector = np.atleast_1d(value)
        if vector.ndim == 1 and (vector.dtype.kind in "iu" or not vector.size):
            return vector.astype(int)
    except ValueError:
        pass
    raise ValueError(f"{name} must be a list of integers, such as range(-6, 7).")


def _scalar(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray) and value.ndim == 0 else value


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` as a finite float from `low` to `high`."""
    value = _scalar(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{argument(name)} must be a finite real number, not {value!r}.")
    if not low <= float(value) <= high:
        raise ValueError(f"{argument(name)} must lie in [{low:g}, {high:g}], not {value}.")
    return float(value)


def positive(name: str, value: Any) -> float:
    """Return `value` as a finite float above zero."""
    result = number(name, value)
    if result <= 0:
        raise ValueError(f"{argument(name)} must be positive, not {value}.")
    return result


def per_user(name: str, value: Any, users: int | None, low: float, high: float) -> Any:
    """Return one number as a float, or one for each of so many `users` as a read-only vector."""
    if not isinstance(value, list | tuple) and not np.ndim(value):
        return number(name, value, low, high)
    values = [number(name, entry, low, high) for entry in value]
    if not values or len(values) not in (1, users or len(values)):
        raise ValueError(
            f"{argument(name)} has {len(values)} entries; give one number, or one for each of the "
            f"{f'{users} ' if users else ''}users."
        )
    return values[0] if len(values) == 1 else frozen(np.array(values))


def figures(values: Any, form: str = ".4g") -> str:
    """Return one number, or each user's, as text."""
    return ", ".join(format(value, form) for value in np.ravel(values))


def whole(name: str, value: Any, low: int = 1) -> int:
    """Return `value` as an int of at least `low`."""
    value = _scalar(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < low:
        raise ValueError(f"{argument(name)} must be an integer of at least {low}, not {value!r}.")
    return int(value)


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    """Return the choice that `value` names, in any letter case."""
    for choice in choices:
        if isinstance(value, str) and value.lower() == choice.lower():
            return choice
    raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def generator(seed: Seed) -> np.random.Generator:
    """Return the random generator that `seed` stands for."""
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    return np.random.default_rng(whole("seed", seed, 0))


def within_size_limit(antennas: int, users: int, block_length: int, max_lag: int) -> None:
    """Refuse a problem whose largest working array would pass `MAX_ENTRIES` numbers."""
    entries = antennas * max(block_length, antennas) * max(2 * max_lag + 1, users, 16)
    if entries > MAX_ENTRIES:
        raise ValueError(
            f"The problem is too large: antennas x max(T, antennas) x max(2 max_lag + 1, users, 16)"
            f" is {entries:,} and the limit is {MAX_ENTRIES:,}. "
            "Shorten the block (symbols), lower max_lag, or use fewer antennas or users (taps)."
        )
