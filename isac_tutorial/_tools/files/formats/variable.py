"""What every format's reader shares: named arrays, the same limits, one kind of error, and text."""

import codecs
import io
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...._core import Array
from ...._core.models.checks import MAX_ENTRIES

MAX_VARIABLES, MAX_DEPTH, MAX_BYTES = 10_000, 16, 16 * MAX_ENTRIES
PARTS = (("real", "imag"), ("re", "im"), ("r", "i"), ("i", "q"))
MARKS = {  # UTF-32 first, since its little-endian mark starts with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class FileError(ValueError):
    """A fault whose message is already fit for the user."""


@dataclass(frozen=True)
class Variable:
    """An array in a file.

    `shape` is as the program that wrote it shows it, and `matlab` says that this program drops
    trailing axes of length 1. `note` is what the reader of the format has to report, and
    a table's `header` may name its `axes`.
    """

    name: str
    shape: tuple[int, ...]
    fetch: Callable[[], Array]
    matlab: bool = False
    pickled: bool = False
    note: str = ""
    axes: str = ""
    header: Sequence[str] = ()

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


def decoded(data: bytes) -> str:
    """Return the text, with every line ending as a newline.

    Numbers are the same bytes in UTF-8 and in the legacy code pages, so those need no telling
    apart: only a title can come out wrong.
    """
    encoding = next((name for mark, name in MARKS.items() if data.startswith(mark)), "utf-8")
    even, odd = (data[start:512:2].count(0) for start in (0, 1))
    if encoding == "utf-8" and max(even, odd) > 0.4 * len(data[:512]) > 8 * min(even, odd):
        encoding = "utf-16-le" if odd > even else "utf-16-be"  # with no mark
    text = io.TextIOWrapper(io.BytesIO(data), encoding, errors="replace").read()
    return text.replace("\ufeff", "").rstrip("\x1a")


def read_text(path: Path) -> str:
    """Return a file's text, unless there is too much of it."""
    if path.stat().st_size > MAX_BYTES:
        raise too_large("its text", f"{MAX_BYTES >> 20} MiB")
    return decoded(path.read_bytes())
