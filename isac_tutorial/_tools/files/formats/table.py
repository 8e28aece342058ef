"""One matrix as text, as NumPy, MATLAB, pandas or a spreadsheet writes it.

Every separator is tried on the first lines, and the one that makes most sense of them is kept.
Comments, a heading and labels beside the rows are left out, and reported. Other text is an error.
"""

import csv
import re
from collections.abc import Iterator
from itertools import chain, dropwhile, islice
from pathlib import Path

import numpy as np

from ...._core import Array
from ...._core.models.checks import MAX_ENTRIES
from . import entries
from .variable import FileError, Variable, read_text, too_large

SEPARATORS = "\t;|, "  # in order of preference
SAMPLE_LINES, MAX_LINE = 100, 2**22
PLAIN = str.maketrans("−–\xa0\u202f\u2009“”", '--   ""')
COMMENT = re.compile(r"%|//|```|\]$|#(?!N/A|[A-Z/0]+[!?])")  # a spreadsheet's #DIV/0! is no comment
REAL = r"(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|inf|nan)"
# A real part, an imaginary part or both. The unit may stand after its number, before it, or alone.
NUMBER = re.compile(
    rf"(?:(?P<real>[+-]?{REAL})(?=[+-]|$))?"
    rf"(?:(?P<sign>[+-]{{0,2}})(?:(?P<first>{REAL})(?:\*1?)?(?:im|[ij])|[ij]\*?(?P<last>{REAL})?))?"
)
FIGURES = re.compile(r"[-+(.]*\d[-+\d.,eij() ]*", re.I)
PAIR = re.compile(r"\( ?([^\s,()]+) ?, ?([^\s,()ij]+) ?\)")  # (1,2), as in C++ and Fortran
# The spaces that separate nothing: those of "1 + 2i", "1 +2i" and "( 1+2 i )".
LOOSE = re.compile(
    r"(?<=[-+*(]) | (?=[-+] |[)*])|(?<=[\d.]) (?=[ij]\b|[-+][\d.,]+(e[-+]?\d+)?[ij])", re.I
)
SCALE = re.compile(rf"({REAL}) ?\*")  # MATLAB prints a common factor above a matrix: 1.0e-03 *
Row = tuple[int, list[str]]  # a line's number, and its cells


def variables(path: Path) -> Iterator[Variable]:
    """Yield the file's one matrix, or the arrays of a table with one entry in each row."""
    values, header, notes = read_table(read_text(path))
    note = " ".join(notes)
    arrays = list(entries.variables(path.stem, header, values, note))
    yield from arrays or [
        Variable(path.stem, values.shape, lambda: values, note=note, header=header)
    ]


def read_table(text: str) -> tuple[Array, list[str], list[str]]:
    """Return the matrix in a text, the headings of its columns if it has any, and a report."""
    if (breaks := text.count("\n")) > MAX_ENTRIES:
        raise too_large("its table")
    comments: list[tuple[int, str]] = []
    lines = _lines(text, comments)
    sample = list(islice(lines, SAMPLE_LINES))
    sense = {mark: _sense([line for _, line in sample], mark) for mark in SEPARATORS}
    mark = max(sense, key=lambda mark: sense[mark])
    if mark == "," and sense[";"][0] == sense[","][0] > 0:
        raise FileError(
            "its commas could be separators or decimal marks; put a space after each separator, "
            "or use decimal points."
        )
    factors = {at: float(match[1]) for at, line in sample if (match := SCALE.fullmatch(line))}
    top = [(at, cells) for at, line in sample if (cells := _cells(line, mark))]
    data = (k for k, (at, cells) in enumerate(top) if at not in factors and _is_data(cells))
    if (start := next(data, None)) is None:
        raise FileError("it does not start with rows of numbers; write them as 1+2i or (1+2j).")
    if len(top) > start + 1 and _is_header(top[start], top[start + 1][1]):
        start += 1
    at, first = top[start]
    if len(first) * (breaks + 1 - at) > MAX_ENTRIES:
        raise too_large("its table")
    rest = ((at, cells) for at, line in lines if (cells := _cells(line, mark)))
    values, columns = _matrix(top[start], chain(top[start:], rest))
    above = [line.lstrip("#% ") for number, line in sorted(sample + comments[:99]) if number < at]
    header = _header([_cells(line, mark) for line in above], first, columns)
    if _has_row_numbers(values, header, first[columns[0]]):
        values, header, columns = values[:, 1:], header[1:], columns[1:]
    left_out = [f"line {at} ({line[:40]!r})" for at, line in sample[:start] if at not in factors]
    left_out += [f"{len(comments)} comment line{'s' * (len(comments) > 1)}"] * bool(comments)
    left_out += ["the labels or numbers beside the rows"] * (sum(map(bool, first)) > len(columns))
    notes = [f"Left out of the numbers: {', and '.join(left_out)}."] * bool(left_out)
    for at, factor in factors.items():
        values = values * factor
        notes.append(f"Multiplied by {factor:g}, as line {at} says.")
    return values if values.imag.any() else values.real, header, notes


def _lines(text: str, comments: list[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Yield each line that has something on it, with its number. Comments go to `comments`."""
    at, counted = 1, 0
    for match in re.finditer(r"[^\n]+", text):
        at, counted = at + text.count("\n", counted, match.start()), match.start()
        if match.end() - match.start() > MAX_LINE:
            raise too_large(f"line {at}", f"{MAX_LINE:,} characters")
        line = re.sub(" +", " ", match[0].translate(PLAIN)).rstrip(" \t;,|").lstrip(" ")
        if COMMENT.match(line):
            comments.append((at, line))
        elif line:
            yield at, PAIR.sub(r"\1+\2j", line)


def _cells(line: str, mark: str) -> list[str]:
    if mark == " ":
        line = LOOSE.sub("", " ".join(line.split()))
    quoted = csv.reader([line], delimiter=mark, skipinitialspace=True)
    cells = [cell.strip() for cell in (next(quoted) if '"' in line else line.split(mark))]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _number(cell: str) -> complex | None:
    cell = cell.strip("'").lower().replace(",", ".")
    if cell.startswith("(") and not re.search("[ij]", cell):  # in a ledger, (1) means -1
        return None
    try:
        return complex(cell.replace("i", "j"))  # the usual spellings, at speed
    except ValueError:
        cell = re.sub(r" ?([-+*ij]) ?", r"\1", cell.strip("( )")).replace("d", "e")
    if not cell or not (match := NUMBER.fullmatch(cell)):
        return None
    if match["sign"] is None:
        return complex(float(match["real"]))
    imaginary = float(match["first"] or match["last"] or 1) * (-1) ** match["sign"].count("-")
    return complex(float(match["real"] or 0), imaginary)


def _sense(lines: list[str], mark: str) -> tuple[int, bool]:
    """Return how many lines a separator makes into rows of numbers, and if it separates any."""
    whole, most = 0, 0
    for line in lines:
        cells = _cells(line[:2000], mark)[: -1 if len(line) > 2000 else None]
        numbers = [_number(cell) for cell in dropwhile(_is_label, _without_remarks(cells)) if cell]
        whole += bool(numbers) and None not in numbers and _is_data(cells)
        most = max(most, len(numbers) - numbers.count(None))
    return whole, most > 1


def _is_label(cell: str) -> bool:
    return not cell or cell[0].isalpha() and _number(cell) is None


def _is_data(cells: list[str]) -> bool:
    """A row with a slip in it is still data, so that it is refused and not skipped as a title."""
    filled = [cell for cell in cells if cell]
    numbers = [
        cell
        for cell in filled
        if _number(cell) is not None or (len(filled) > 1 and FIGURES.fullmatch(cell))
    ]
    imaginary = any(re.search(r"\d.*[ij]|[ij].*\d", cell, re.I) for cell in numbers)
    return imaginary or 2 * len(numbers) > len(filled)


def _is_header(row: Row, below: list[str]) -> bool:
    """Whether a row numbers the columns, as 0,1,2 does from pandas. It is refused if in doubt."""
    words = [cell for cell in row[1] if not _is_label(cell)]
    if not any(words == [str(k + n) for k in range(len(words))] for n in (0, 1)):
        return False

    def mostly(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, cell, re.I)) for cell in below) > len(words)

    has_corner = len(words) < len(below) and not _is_label(below[0])
    if has_corner or (len(words) > 2 and mostly(r"[ij]\W*$|j\d")):
        return True
    if mostly(r"\d[.,e]|\d[ij]") or (len(words) > 2 and words[0] == "0"):
        raise FileError(
            f"line {row[0]} could number the columns, or be a row of data; start it with # if it "
            f"is a header, or else write {words[0]}.0 for its {words[0]}."
        )
    return False


def _header(above: list[list[str]], first: list[str], columns: list[int]) -> list[str]:
    """Return the heading of each column of numbers, or none. Units may follow on the next line."""
    cells = max(
        reversed(above), key=lambda row: sum(map(bool, map(entries.index_word, row))), default=[]
    )
    if len(cells) == len(first) - 1 > 1 and len(_without_remarks(first)) == len(first):
        cells = ["", *cells]  # R gives the rows' names no heading
    return [cells[k] for k in columns] if len(cells) > columns[-1] else []


def _has_row_numbers(values: Array, header: list[str], first: str) -> bool:
    """Whether the first column, whose top is `first`, numbers the rows. Refuse if in doubt."""
    rows, columns = values.shape
    counts = any(np.array_equal(values[:, 0], np.arange(rows) + n) for n in (0, 1))
    if not counts or columns == 1 or not first.isdecimal():
        return False
    if header:  # one column that numbers things is a label, and two make a table of entries
        numbering = [bool(entries.index_word(heading)) for heading in header]
        return not header[0] or (numbering[0] and not any(numbering[1:]))
    if rows == 1 or 2 * np.sum(values != values.real.round()) <= values[:, 1:].size:
        return False
    if rows > 2 and 2 * np.count_nonzero(values.imag) > values[:, 1:].size:
        return True
    raise FileError(
        "its first column could number the rows, or be data; delete it if it numbers them, or "
        f"else write {first}.0 for its first {first}."
    )


def _matrix(first: Row, rows: Iterator[Row]) -> tuple[Array, list[int]]:
    """Return the numbers, and their columns. Every row must be laid out as the first."""
    top, model = first[0], _without_remarks(first[1])
    labels = next((k for k, cell in enumerate(model) if not _is_label(cell)), 0)
    skipped = [k < labels or not cell for k, cell in enumerate(model)]
    decimal: dict[str, str] = {}

    def numbers() -> Iterator[complex]:
        for at, row in rows:
            cells = _without_remarks(row)
            if len(cells) != len(model):
                raise FileError(
                    f"line {at} has {len(cells)} entries and line {top} has {len(model)}; "
                    "give every row the same number, and start any other line with #."
                )
            for column, (cell, skip) in enumerate(zip(cells, skipped, strict=True)):
                if (number := _number(cell)) is not None and not skip:
                    for mark in {".", ","}.intersection(cell).difference(decimal):
                        decimal[mark] = f"{cell[:40]!r} in line {at}"
                    yield number
                elif number is not None or not skip:
                    at, cell = (top, model[column]) if skip else (at, cell)
                    raise FileError(
                        f"entry {column + 1} of line {at}, {cell[:40]!r}, is not a number; "
                        "write it as 1.5+2i, with no mark between thousands."
                    )

    values = np.fromiter(numbers(), complex).reshape(-1, skipped.count(False))
    if len(decimal) > 1:
        raise FileError(
            f"it has both {decimal['.']} and {decimal[',']}; use one decimal mark, and none "
            "between thousands."
        )
    return values, [k for k, skip in enumerate(skipped) if not skip]


def _without_remarks(cells: list[str]) -> list[str]:
    return list(dropwhile(_is_label, reversed(cells)))[::-1]
