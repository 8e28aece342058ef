"""Octave's default format: each variable is some lines such as `# rows: 4`, and then its values."""

import math
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ...._core import Array
from .variable import MAX_DEPTH, FileError, Variable, matlab_range, read_text

HEADER = re.compile(r"^ *[#%] name: (.*\S)\s*\n *[#%] type: (?:global )?(.*\S)", re.M)
NUMERIC = re.compile(r"(float |u?int\d+ )?(complex )?(diagonal )?(matrix|scalar)")
Block = tuple[str, str, str]  # a variable's name, its type, and the text up to the next one


def variables(path: Path) -> Iterator[Variable]:
    """Yield the arrays of a file, those in structs and cells too."""
    blocks = _blocks(read_text(path))
    for name, kind, body in blocks:
        yield from _walk(name, kind, body, blocks, 0)


def _blocks(text: str) -> Iterator[Block]:
    header = HEADER.search(text)
    while header:
        following = HEADER.search(text, header.end())
        yield header[1], header[2], text[header.end() : following.start() if following else None]
        header = following


def _walk(name: str, kind: str, body: str, rest: Iterator[Block], depth: int) -> Iterator[Variable]:
    """Yield one variable's arrays. What a struct or a cell holds is taken from `rest`."""
    if depth > MAX_DEPTH:
        raise FileError(f"it nests over {MAX_DEPTH} levels deep; save only the array you need.")
    if kind.endswith("range"):
        yield matlab_range(name, *map(float, body.rpartition("increment")[2].split()[:3]))
    elif NUMERIC.fullmatch(kind):
        shape, start = _shape(body)
        yield Variable(name, shape, partial(_values, kind, shape, body, start), matlab=True)
    elif kind == "cell":
        for number in range(1, math.prod(_shape(body)[0]) + 1):
            # A struct array keeps one cell for each field, and "(*)" stands for the entry.
            entry = name.replace("(*)", f"({number})") if "(*)" in name else f"{name}{{{number}}}"
            yield from _walk(entry, *_next(rest)[1:], rest, depth + 1)
    elif "string" not in kind and (length := re.search(r"[#%] length: (\d+)", body)):
        for _ in range(int(length[1])):  # fields, or the variables that a function has captured
            field, *block = _next(rest)
            inner = f"{name}{'(*)' if kind == 'struct' else ''}.{field}"
            found = list(_walk(inner, block[0], block[1], rest, depth + 1))
            yield from found if "struct" in kind else []


def _next(rest: Iterator[Block]) -> Block:
    if (block := next(rest, None)) is None:
        raise EOFError("it ends inside a struct or a cell")
    return block


def _shape(body: str) -> tuple[tuple[int, ...], int]:
    """Return the shape, and where in the body the values start."""
    sizes = re.match(r"\s*[#%] (?:rows: (\d+)\s+[#%] columns: (\d+)|ndims: \d+\s+([\d ]+))", body)
    if not sizes:
        return (1, 1), 0
    return tuple(map(int, " ".join(filter(None, sizes.groups())).split())), sizes.end()


def _values(kind: str, shape: tuple[int, ...], body: str, start: int) -> Array:
    if not body.rstrip(" ").endswith("\n") and not body.endswith(")"):
        raise EOFError("it ends inside a number")
    text = re.sub(r"[#%].*", "", body[start:]).translate(str.maketrans("(,)", "   "))
    values = np.fromstring(re.sub(r"NA\b", "NaN", text), sep=" ")
    values = values.view(complex) if "complex" in kind else values
    if "diagonal" in kind:
        matrix = np.zeros(shape, values.dtype)
        matrix[np.diag_indices(min(shape))] = values.reshape(min(shape))
        return matrix
    # A matrix is written row by row, and anything with `ndims` in Octave's own order.
    return values.reshape(shape, order="F" if "ndims" in body[:start] else "C")
