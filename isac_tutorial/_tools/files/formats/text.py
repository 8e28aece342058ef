"""Bytes to text, for the two formats that are text."""

import codecs
import io
from pathlib import Path

from .variable import MAX_BYTES, too_large

MARKS = {  # UTF-32 first, since its little-endian mark starts with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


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
