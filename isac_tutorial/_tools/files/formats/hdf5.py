"""HDF5, as h5py, MATLAB 7.3 and Octave each write it. The last two store their axes reversed."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...._core import Array
from .variable import (
    MAX_DEPTH,
    MAX_VARIABLES,
    FileError,
    Variable,
    as_numbers,
    is_numeric,
    matlab_range,
)

NOT_NUMBERS = ("char", "logical", "string", "bool", "sparse", "function", "permutation")


def variables(path: Path, from_matlab: bool = False) -> Iterator[Variable]:
    """Yield the arrays of an HDF5 or MATLAB 7.3 file, but none whose data lie in another file."""
    import h5py

    seen = set()

    def walk(name: str, node: Any, depth: int) -> Iterator[Variable]:
        if depth > MAX_DEPTH or not isinstance(node, h5py.Group | h5py.Dataset):
            return
        kind = np.array(node.attrs.get("MATLAB_class", ""), "S").item().decode()
        if {"MATLAB_empty", "OCTAVE_EMPTY_MATRIX"} & {*node.attrs}:
            return
        if "OCTAVE_NEW_FORMAT" in node.attrs:  # a group of two: what it is, and the thing itself
            parts = dict(_members(node))
            kind, node = parts["type"][()].decode(), parts["value"]
        if any(word in kind for word in NOT_NUMBERS):
            return
        if isinstance(node, h5py.Group) or h5py.check_ref_dtype(node.dtype):
            if node.id not in seen:  # links can form loops
                seen.add(node.id)
                for child_name, child in _children(name, node, kind, from_matlab):
                    yield from walk(child_name, child, depth + 1)
        elif node.external or node.is_virtual or node.shape is None:
            return
        elif kind.endswith("range"):
            yield matlab_range(name, *node[()].tolist())
        elif is_numeric(node.dtype):
            reverse = from_matlab or bool(kind)
            fetch = partial(_values, path, node.ref, reverse)
            yield Variable(name, node.shape[:: -1 if reverse else 1], fetch, matlab=reverse)

    with _opened(path) as file:
        yield from walk("", file, 0)


def _members(group: Any) -> Iterator[tuple[str, Any]]:
    import h5py

    for key in group:
        if key[0] != "#" and isinstance(group.get(key, getlink=True), h5py.HardLink):
            yield key, group[key]


def _children(name: str, node: Any, kind: str, from_matlab: bool) -> Iterator[tuple[str, Any]]:
    """Yield what a group, a struct or a cell holds, under the names that MATLAB would use."""
    if hasattr(node, "keys"):
        for key, child in _members(node):
            if kind == "cell":  # Octave's, whose members are _0, _1, ... and dims
                yield from [(f"{name}{{{int(key[1:]) + 1}}}", child)] if key != "dims" else []
            elif kind == "struct" and "OCTAVE_NEW_FORMAT" in child.attrs:  # one cell per field
                for number, entry in _children("", dict(_members(child))["value"], "cell", False):
                    yield f"{name}({number[1:-1]}).{key}", entry
            else:
                yield (f"{name}{'.' if from_matlab or kind else '/'}{key}" if name else key), child
        return
    if node.size > MAX_VARIABLES:
        raise FileError(
            f"{name!r} holds over {MAX_VARIABLES:,} arrays; save only the one you need."
        )
    owner, _, field = name.rpartition(".")  # a struct array keeps one such list per field
    for index, reference in enumerate(np.ravel(node[()]), 1):
        if reference:
            cell = kind == "cell" or not owner
            yield (
                f"{name}{{{index}}}" if cell else f"{owner}({index}).{field}",
                node.file[reference],
            )


def _opened(path: Path) -> Any:
    import h5py

    try:
        return h5py.File(path, "r")
    except OSError as error:
        if "unable to lock" in str(error) or "already open for write" in str(error):
            raise FileError("another program has it open for writing; close it there.") from None
        raise


def _values(path: Path, reference: Any, reverse: bool) -> Array:
    import h5py

    with _opened(path) as file:
        dataset = file[reference]
        try:
            values = as_numbers(np.asarray(dataset[()]))
        except OSError:
            settings = dataset.id.get_create_plist()
            for number, *_ in map(settings.get_filter, range(settings.get_nfilters())):
                if not h5py.h5z.filter_avail(number):
                    raise FileError(
                        f"it needs HDF5's compression filter {number}, which is not installed; "
                        "save it with gzip or none, or install hdf5plugin and import that first."
                    ) from None
            raise
    return values.T if reverse else values
