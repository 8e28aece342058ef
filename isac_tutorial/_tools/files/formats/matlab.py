"""MATLAB's files before version 7.3, through SciPy."""

import math
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...._core import Array
from ...._core.models.checks import MAX_ENTRIES
from .variable import MAX_BYTES, MAX_DEPTH, Variable, too_large


def variables(path: Path, version: int) -> Iterator[Variable]:
    """Yield the arrays of a file of version 4, which has no structs or cells, or 5 (up to 7)."""
    from scipy.io import loadmat, whosmat

    def load(name: str) -> Array:
        with path.open("rb") as file:
            return loadmat(file, variable_names=[name])[name]

    sizes = list(_unpacked_sizes(path)) if version == 5 else []
    with path.open("rb") as file:
        listing = whosmat(file)
    for index, (name, shape, matlab_class) in enumerate(listing):
        if matlab_class in ("struct", "cell"):
            # What is inside cannot be listed without reading all of it.
            if sizes[index] > MAX_BYTES or math.prod(shape) > MAX_ENTRIES:
                raise too_large(repr(name))
            yield from _inside(name, load(name), 0)
        elif matlab_class.startswith(("double", "single", "int", "uint")) and name[:2] != "__":
            yield Variable(name, tuple(map(int, shape)), partial(load, name), matlab=True)


def _unpacked_sizes(path: Path) -> Iterator[int]:
    """Yield the bytes that each variable of a version 5 file unpacks to, from its tag alone."""
    total, at = path.stat().st_size, 128
    with path.open("rb") as file:
        tag = struct.Struct("<II" if file.read(at)[126:] == b"IM" else ">II")
        while at != total:
            file.seek(at)
            element, size = tag.unpack(file.read(8))
            if (at := at + 8 + size) > total:
                raise EOFError("it ends inside a variable")
            compressed = element == 15
            yield (
                tag.unpack(zlib.decompressobj().decompress(file.read(4096), 8))[1]
                if compressed
                else size
            )


def _inside(name: str, value: Any, depth: int) -> Iterator[Variable]:
    """Walk what SciPy made of a struct or a cell. Names follow MATLAB, which counts from 1."""
    if not isinstance(value, np.ndarray) or depth > MAX_DEPTH:
        return
    if value.dtype.kind in "iufc":
        yield Variable(name, value.shape, lambda: value, matlab=True)
    elif value.dtype.hasobject:
        for number, item in enumerate(value.ravel("F"), 1):
            if value.dtype.names is None:
                yield from _inside(f"{name}{{{number}}}", item, depth + 1)
            for field in value.dtype.names or ():
                owner = name if value.size == 1 else f"{name}({number})"
                yield from _inside(f"{owner}.{field}", item[field], depth + 1)
