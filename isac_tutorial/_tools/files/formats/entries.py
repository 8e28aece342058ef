"""A table with one entry in each row, such as `rx,tx,tap,re,im`, read by its header."""

import math
import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...._core import Array
from ...._core.models.checks import MAX_ENTRIES
from .variable import PARTS, FileError, Variable, too_large

# The word of `axes` for each column that numbers the entries. "0" is an axis to pick from.
INDEX_NAMES = {
    "user": "user|ue|rx|receiver",
    "antenna": "antenna|ant|tx|txant|txantenna|port|element",
    "tap": "tap|lag",
    "subcarrier": "subcarrier|sc",
    "path": "path|ray",
    "azimuth": "azimuth|az",
    "elevation": "elevation|el",
    "0": "trial|time|snapshot|batch|rxant|rxantenna",
    "unknown": "row|col|column|index|id|no|number|symbol|sample",
}


def index_word(heading: str) -> str | None:
    """Return the word for a column that numbers things, or None for any other column."""
    name = re.sub(r"[\W_]", "", heading.lower())
    for word, names in INDEX_NAMES.items():
        if re.fullmatch(f"({names})(index|idx|id|no|number|deg)?", name):
            return word
    return None


def variables(name: str, header: list[str], table: Array, note: str) -> Iterator[Variable]:
    """Yield an array for each column of values, or nothing if this is not such a table.

    Two or more columns must number the entries. Columns such as re and im make one array.
    """
    names = [re.sub(r"(?<=imag)inary", "", heading.lower()) for heading in header]
    pair = next(([names.index(n) for n in both] for both in PARTS if {*both} <= {*names}), [])
    words = {k: word for k, heading in enumerate(header) if (word := index_word(heading))}
    for k in range(min(pair, default=0)):  # so do any whole numbers before the values
        if not (table[:, k].real % 1).any() and not re.match("delay|tau|toa", names[k]):
            words.setdefault(k, "unknown")
    if not 2 <= len(words) < len(header):
        return
    words = dict(sorted(words.items()))
    axes, places, labels = zip(*(_axis(w, table[:, k].real) for k, w in words.items()), strict=True)
    shape = tuple(map(len, labels))
    _check_each_entry_once([header[k] for k in words], axes, places, shape)

    def filled(column: Array) -> Array:
        values = np.zeros(shape, column.dtype)
        values[places] = column
        return values

    note += f" Read one entry from each row, numbered by {', '.join(header[k] for k in words)}."
    if missing := math.prod(shape) - len(table):
        note += f" Took the {missing:,} entries that have no row as 0."
    columns = {header[k]: table[:, k] for k in range(len(header)) if k not in [*words, *pair]}
    if pair:
        note += f" Other columns: {', '.join(map(repr, columns))}." * bool(columns)
        columns = {name: table[:, pair[0]] + 1j * table[:, pair[1]]} | columns
    known = "" if "unknown" in axes else ",".join(axes)
    for number, (heading, column) in enumerate(columns.items()):
        named = "" if pair and number else known
        yield Variable(heading, shape, partial(filled, column), note=note.strip(), axes=named)
    for word, angles in zip(axes, labels, strict=True):
        if word in ("azimuth", "elevation"):
            yield Variable(f"{word}s", angles.shape, angles.copy)


def _axis(word: str, column: Array) -> tuple[str, Array, Array]:
    """Return an axis's word, each row's place on it, and the label of each place."""
    if word not in ("tap", "subcarrier") and np.isfinite(column).all():
        labels, places = np.unique(column, return_inverse=True)
        return word, places, labels
    if not (column % 1 == 0).all() or abs(column).max() > MAX_ENTRIES / 2:
        raise FileError(f"its column of {word}s must count them; give whole numbers from 0.")
    low, high = int(column.min()), int(column.max())
    if word == "subcarrier" and low < 0:
        word, low, high = "centred-subcarrier", min(low, -high), max(high, -low - 1)
    return word, (column - low).astype(int), np.arange(low, high + 1)


def _check_each_entry_once(
    headings: list[str], axes: tuple[str, ...], places: tuple[Array, ...], shape: tuple[int, ...]
) -> None:
    """Refuse an entry with two rows, or a link with none. Taps and paths may have gaps."""
    if math.prod(shape) > MAX_ENTRIES:
        raise too_large(f"the array of shape {shape} that its rows number")
    counts = np.zeros(shape, int)
    np.add.at(counts, places, 1)
    if counts.max() > 1:
        raise FileError(
            f"several rows have the same {', '.join(headings)}; give each entry once, and "
            "count with numbers. For delays, add a column named tap (for samples) or path."
        )
    sparse = tuple(k for k, word in enumerate(axes) if re.search("tap|path|subcarrier", word))
    if not (links := counts.any(axis=sparse)).all():
        raise FileError(
            f"it has no row for {(~links).sum():,} of its {links.size:,} links; "
            f"give one for every {', '.join(headings)}, with 0 for no signal."
        )
