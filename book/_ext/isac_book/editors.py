"""The markup of the editors and the board, and what their scripts need to know of the course."""

import hashlib
import json
import re
from html import escape
from pathlib import Path
from string import Template
from typing import Any

import nbformat
from docutils import nodes
from sphinx.util.docutils import SphinxDirective

from isac_tutorial.course import street
from isac_tutorial.course.board import LOOKS
from isac_tutorial.course.exercises.parts import CHAPTERS, PARTS
from isac_tutorial.course.solver_file import header

EVERY_PAGE = [f"course/{name}.js" for name in ("data", "store", "progress")]
SCRIPTS = [f"course/{name}.js" for name in ("python", "results", "code", "editor")]
WORKER = Path(__file__).parents[2] / "_static" / "course" / "worker.js"
SCRATCH = """# These names are ready: np, isac, my, and tiny (the problem of the worked examples).
# Each run starts again with only these names.
print(my.channel(tiny.taps, tiny.X))
"""
BOARD = (
    '<div class="isac-board-place"><p>The board of your solver needs scripts. '
    "If it does not appear here, reload the page.</p></div>"
)


def is_exercise(cell: Any) -> bool:
    return "exercise" in cell.metadata.get("tags", [])


def describe(code: str) -> dict[str, Any]:
    """Return an exercise's `name`, under which answers are stored, and the `parts` of a Build."""
    if found := re.search(r'^check\("(\w+)"', code, re.M):
        return {"name": found[1], "parts": []}
    if found := re.search(r"^my\.build\((.+)\)", code, re.M):
        parts = re.findall(r"\w+", found[1])
        return {"name": f"build-{parts[0]}", "parts": parts}
    raise ValueError(f"This exercise needs a last line with check(...) or my.build(...):\n{code}")


def _editor(kind: str, name: str, title: str, code: str, verb: str) -> str:
    template = Template(Path(__file__).with_name("editor.html").read_text("utf-8"))
    fields = {"kind": kind, "name": name, "title": title, "code": code, "verb": verb}
    escaped = {key: escape(text) for key, text in fields.items()}
    return template.substitute(escaped, rows=code.count("\n") + 1)


def exercise(code: str) -> str:
    """Return the editor for an exercise's cell."""
    name, parts = describe(code).values()
    title = f"Build: {', '.join(parts)}" if parts else f"Exercise {name}"
    return _editor("exercise", name, title, code, "Check")


def scratch(chapter: str) -> str:
    """Return a chapter's editor for the reader's own trials."""
    return _editor("scratch", f"scratch-{chapter}", "Your own code", SCRATCH, "Run")


def export(notebooks: list[Path], python: dict[str, Any], folder: Path) -> None:
    """Write the exercises of each chapter, the parts of the solver and the files of Python."""
    cells = {path.stem: nbformat.read(path, as_version=4).cells for path in notebooks}
    data = {
        "exercises": {
            chapter: [describe(cell.source) for cell in found if is_exercise(cell)]
            for chapter, found in cells.items()
        },
        "parts": CHAPTERS,
        "looks": {
            state: {"mark": mark, "style": style, "words": words}
            for state, (mark, style, words) in LOOKS.items()
        },
        "whose": street.whose(dict.fromkeys(PARTS, "borrowed")),
        "python": python,
        "worker": hashlib.sha256(WORKER.read_bytes()).hexdigest()[:8],  # so that no old one is used
    }
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "data.js").write_text(f"const COURSE = {json.dumps(data)};\n")


class Work(SphinxDirective):
    """One piece of the page "Your work": the board, the buttons, or the editor of the file."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        loaded = _editor("file", "loaded", "The loaded file", "", "Run and save")
        pieces = {
            "board": BOARD,
            "buttons": Template(
                Path(__file__).with_name("work.html").read_text("utf-8")
            ).substitute(loaded=loaded),
            "file": _editor("file", "my_isac.py", "my_isac.py", header(), "Run and save"),
        }
        return [nodes.raw("", pieces[self.arguments[0]], format="html")]
