"""A loader's messages: the report of what it did, and its warnings."""

import sys
import warnings
from collections.abc import Callable, Iterable

from ..._core import InputWarning


def printable(text: str) -> str:
    """Return the text, with an escape for any character that this terminal cannot show."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def comma_list(values: Iterable[object], most: int = 16) -> str:
    """Return the first few values, with commas."""
    words = [str(value) for value in values]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if words[most:] else "")


class Notes:
    """Passes each line to `report`, and keeps the warnings until the load has succeeded."""

    def __init__(self, report: Callable[[str], object] | None) -> None:
        if report and not callable(report):
            raise ValueError("report must be a function that takes a line, such as print, or None.")
        self.report = report
        self.warnings: list[str] = []  # reasons to think that the array was misread

    def say(self, line: str) -> None:
        """Report what was done."""
        if self.report and line:
            self.report(printable(line) if self.report is print else line)

    def raise_warnings(self) -> None:
        """Raise the warnings, at the line that called the loader."""
        for line in self.warnings:
            warnings.warn(line, InputWarning, stacklevel=3)
