"""What a check says, as text and as a coloured box."""

from dataclasses import dataclass, field
from html import escape
from typing import Literal

from ..._tools.files.notes import printable

# The mark, and the class of box that both JupyterLab and the book know how to colour.
LOOKS = {
    "right": ("✓ ", "success"),
    "wrong": ("✗ ", "danger"),
    "note": ("", "warning"),
    "waiting": ("", "info"),
}
PRE = "margin:0.2em 0;padding:0;background:none;color:inherit;white-space:pre;overflow-x:auto"


@dataclass(frozen=True, repr=False)
class Verdict:
    """True if the answer is right. In a notebook it shows its message.

    `evidence` is rows of texts by their titles; those of one row stand side by side.
    """

    state: Literal["right", "wrong", "note", "waiting"]
    message: str
    evidence: list[dict[str, str]] = field(default_factory=list)

    def __bool__(self) -> bool:
        return self.state == "right"

    def __repr__(self) -> str:
        texts = [f"{title}:\n{text}" for row in self.evidence for title, text in row.items()]
        mark = LOOKS[self.state][0]
        mark = mark if printable(mark) == mark else f"{self.state.capitalize()}: "
        return printable("\n\n".join([mark + self.message, *texts]))

    def box(self) -> str:
        """Return the verdict as HTML."""
        mark, colour = LOOKS[self.state]
        message = "".join(
            f"<b>{escape(piece)}</b>" if index % 2 else escape(piece)
            for index, piece in enumerate(self.message.split("`"))
        )
        rows = "".join(
            '<div style="display:flex;flex-wrap:wrap;column-gap:2.5em;margin-top:0.6em">'
            + "".join(
                f'<div style="max-width:100%"><b>{escape(title)}</b>'
                f'<pre style="{PRE}">{escape(text)}</pre></div>'
                for title, text in row.items()
            )
            + "</div>"
            for row in self.evidence
        )
        style = "margin:0.2em 0;padding:0.5em 0.8em;color:#1A1A1A"  # the box is pale in any theme
        return f'<div class="alert alert-{colour}" style="{style}">{mark}{message}{rows}</div>'

    def _repr_html_(self) -> str | None:
        return None if self.state == "waiting" else self.box()
