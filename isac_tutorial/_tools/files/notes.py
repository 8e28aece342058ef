"""What a loader has to say: a report of what it did, and its doubts."""

import sys
import warnings
from collections.abc import Callable, Iterable

from ..._core.models.checks import InputWarning


def printable(text: str) -> str:
    """Return the text, with an escape for any character that this terminal cannot show."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def listed(values: Iterable[object], most: int = 16) -> str:
    """Return the first few values, with commas."""
    words = [str(value) for value in values]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if words[most:] else "")


class Notes:
    """Passes each line to `report`, and keeps the doubts until the load has succeeded."""

    def __init__(self, report: Callable[[str], object] | None) -> None:
        if report and not callable(report):
            raise ValueError("report must be a function that takes a line, such as print, or None.")
        self.report = report
        self.doubts: list[str] = []

    def say(self, line: str) -> None:
        """Report what was done."""
        if self.report and line:
            self.report(printable(line) if self.report is print else line)

    def doubt(self, line: str) -> None:
        """Note a reason to think that the array was misread."""
        self.doubts.append(line)

    def warn(self) -> None:
        """Raise the doubts as warnings, at the line that called the loader."""
        for line in self.doubts:
            warnings.warn(line, InputWarning, stacklevel=3)
