"""What every format's reader gives: named arrays, within the same limits, or one kind of error."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...._core.models.checks import MAX_ENTRIES, Array

MAX_VARIABLES, MAX_DEPTH, MAX_BYTES = 10_000, 16, 16 * MAX_ENTRIES
PARTS = (("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q"))


class FileError(ValueError):
    """A fault whose message is already fit for the user."""


@dataclass(frozen=True)
class Variable:
    """An array in a file.

    `shape` is as the program that wrote it shows it, and `matlab` says that this program drops
    trailing axes of length 1. `note` is what the reader of the format has to report.
    """

    name: str
    shape: tuple[int, ...]
    fetch: Callable[[], Array]
    matlab: bool = False
    pickled: bool = False
    note: str = ""

    def read(self) -> Array:
        """Return the values, unless there are too many."""
        if math.prod(self.shape) > MAX_ENTRIES:
            raise too_large(f"{self.name!r}, of shape {self.shape},")
        return self.fetch()


def too_large(what: str, limit: str = f"{MAX_ENTRIES:,} values") -> FileError:
    """Return the error for something past a limit."""
    return FileError(
        f"{what} is over the limit of {limit}; save only the part you need, "
        "or read that part yourself and pass it in place of the file."
    )


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever a reader raises on a broken file into one plain error."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except FileError as error:
        raise ValueError(f"{path}: {error}") from None
    except MemoryError:
        raise
    except Exception as error:  # SciPy, h5py and zipfile have no common class for bad data
        detail = " ".join(str(error).split())[:80] or type(error).__name__
        raise ValueError(
            f"{path} is truncated or damaged ({detail}); copy or save it again."
        ) from error


def _part_names(dtype: np.dtype) -> list[str]:
    names = {name.lower(): name for name in dtype.names or () if dtype[name].kind in "iuf"}
    pairs = [pair for pair in PARTS if set(pair) == names.keys()]
    return [names[part] for pair in pairs for part in pair]


def is_numeric(dtype: np.dtype) -> bool:
    """Whether values are numbers, or records of a real and an imaginary part."""
    return dtype.kind in "iufc" or bool(_part_names(dtype))


def as_numbers(values: Array) -> Array:
    """Return numbers as they are, and records of two parts as complex numbers."""
    names = _part_names(values.dtype)
    return values[names[0]] + 1j * values[names[1]] if names else values


def matlab_range(name: str, first: float, last: float, step: float) -> Variable:
    """Return `first:step:last`, which Octave stores as these three numbers."""
    count = max(0, math.floor((last - first) / step + 1e-9) + 1) if step else 0
    return Variable(name, (1, count), lambda: first + step * np.arange(count)[None], matlab=True)
