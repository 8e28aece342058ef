"""The small board that shows which parts of the solver are the reader's."""

from dataclasses import dataclass, field

from .exercises.parts import CHAPTERS

# The mark, the style and the words for each state. The colours read on light and dark pages.
LOOKS = {
    "yours": ("✓ ", "border:1px solid #00795A;background:#00795A;color:#FFFFFF", "yours"),
    "edited": (
        "✎ ",
        "border:1px solid #0072B2;background:#0072B2;color:#FFFFFF",
        "edited or copied in, and passing its check",
    ),
    "failing": (
        "✗ ",
        "border:1px solid #B84E00;background:#B84E00;color:#FFFFFF",
        "edited or copied in, and failing its check",
    ),
    "borrowed": ("", "border:1px dashed #8A8A8A", "borrowed"),
}


def _chip(text: str, state: str) -> str:
    mark, style, _ = LOOKS[state]
    shape = "display:inline-block;margin:2px;padding:0 6px;border-radius:9px;white-space:nowrap"
    return f'<span style="{shape};{style}">{mark}{text}</span>'


@dataclass(frozen=True, repr=False)
class Board:
    """`states` has a key of `LOOKS` for each part. `dropped` parts have lost their last answer."""

    states: dict[str, str]
    dropped: list[str] = field(default_factory=list)

    def _notes(self) -> list[str]:
        note = "my_isac.py no longer holds your last answer for {}. Its Build cell can put it back."
        return [note.format(", ".join(self.dropped))] if self.dropped else []

    def _title(self) -> str:
        own = sum(state != "borrowed" for state in self.states.values())
        return f"Your solver: you have written {own} of its {len(self.states)} parts."

    def _groups(self) -> dict[str, list[str]]:
        groups = {state: [n for n, s in self.states.items() if s == state] for state in LOOKS}
        return {state: names for state, names in groups.items() if names}

    def __repr__(self) -> str:
        lines = [f"{LOOKS[state][2]}: {', '.join(n)}" for state, n in self._groups().items()]
        return "\n".join([self._title(), *lines, *self._notes()])

    def _repr_html_(self) -> str:
        key = "".join(_chip(LOOKS[state][2], state) for state in self._groups())
        chapters = "".join(
            f'<span style="display:inline-block;margin-right:1em"><b>{chapter}</b> '
            + "".join(_chip(name, self.states[name]) for name in names)
            + "</span>"
            for chapter, names in CHAPTERS.items()
        )
        return (
            '<div class="isac-board" style="font-size:0.85em;line-height:1.5;margin:0.4em 0">'
            f"<div><b>{self._title()}</b> By chapter:</div>{chapters}<div>Key: {key}</div>"
            f"{''.join(self._notes())}</div>"
        )
