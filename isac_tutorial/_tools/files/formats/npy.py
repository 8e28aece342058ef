"""NumPy's .npy and .npz."""

import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import IO

from numpy.lib import format as npy

from ...._core import Array
from .variable import Variable, as_numbers, is_numeric


def single(path: Path) -> Iterator[Variable]:
    """Yield the array of a .npy file."""
    return _variable(path.stem, lambda: path.open("rb"))


def archive(path: Path) -> Iterator[Variable]:
    """Yield the arrays of a .npz file."""

    @contextmanager
    def member(name: str) -> Iterator[IO[bytes]]:
        with zipfile.ZipFile(path) as zipped, zipped.open(name) as file:
            yield file

    with zipfile.ZipFile(path) as zipped:
        names = [name for name in zipped.namelist() if name.endswith(".npy")]
    for name in names:
        yield from _variable(name.removesuffix(".npy"), partial(member, name))


def _variable(
    name: str, opened: Callable[[], AbstractContextManager[IO[bytes]]]
) -> Iterator[Variable]:
    with opened() as file:
        old = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)

    def fetch() -> Array:
        with opened() as file:
            return as_numbers(npy.read_array(file, allow_pickle=False))

    if dtype.hasobject or is_numeric(dtype):
        yield Variable(name, shape, fetch, pickled=dtype.hasobject)
