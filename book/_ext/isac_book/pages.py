"""Copy the notebooks into the book, with their folds and with widgets that need no kernel."""

import itertools
import re
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from . import frames, recorder, street

NOTEBOOKS = sorted((Path(__file__).parents[3] / "notebooks").glob("*.ipynb"))
# How a folded cell's first line opens, its tag, and the words that take its place. The stored
# outputs are those of a run in which every check passed.
FOLDS = [
    ("# Check: ", "check", "✓ Checked: "),
    ("# Draw ", "drawing", "The code that draws "),
    ("# ", "set-up", ""),
]


def _fold(cell: Any, tag: str, words: str) -> None:
    cell.metadata.tags = ["hide-input", f"isac-{tag}"]
    words = words.replace("{", "{{").replace("}", "}}")
    cell.metadata.mystnb = {"code_prompt_show": words, "code_prompt_hide": words}


def _adapt(cell: Any) -> None:
    if "exercise" in cell.metadata.get("tags", []):
        cell.outputs = []  # a verdict on the stub means nothing without a kernel
        if "# your code here" in cell.source:
            _fold(cell, "set-up", "The cell to fill in")
    elif cell.metadata.get("jupyter", {}).get("source_hidden"):
        first, cell.source = cell.source.split("\n", 1)
        opening, tag, words = next(fold for fold in FOLDS if first.startswith(fold[0]))
        _fold(cell, tag, words + first.removeprefix(opening))
        if first == "# Imports":
            cell.outputs = []  # the board of a reader's own parts


def copy_notebooks(folder: Path) -> None:
    """Sphinx reads only its own folder."""
    folder.mkdir(exist_ok=True)
    for stale in folder.glob("*.ipynb"):
        stale.unlink()
    for path in NOTEBOOKS:
        notebook = nbformat.read(path, as_version=4)
        numbers = itertools.count()
        for cell in notebook.cells:
            if data := recorder.still(cell):
                data["text/html"] = (
                    street.html(data["text/html"], "../")
                    if recorder.is_studio(cell)
                    else frames.html(f"{path.stem}/{next(numbers)}", data)
                )
            _adapt(cell)
        nbformat.write(notebook, folder / path.name)


def relink(app: Sphinx, doctree: nodes.document) -> None:
    """Point links at pages and anchors, where JupyterLab wants notebooks and cells."""
    for raw in doctree.findall(nodes.raw):
        text = re.sub(r'(href="[\w-]+)\.ipynb(?:(#)cell-id=)?', r"\1.html\2", raw.astext())
        raw.children = [nodes.Text(text)]


def polish(body: str) -> str:
    """Mend what myst-nb and MathJax leave rough in a page's HTML."""
    # This label would hide from a screen reader the line that says what a fold holds.
    body = body.replace(' aria-label="Toggle hidden content"', "")
    body = re.sub(
        r'(?<=admonition-title">).*', lambda m: re.sub("`(.*?)`", r"<samp>\1</samp>", m[0]), body
    )
    # No line should open with the comma that follows a formula.
    formula = r'<span class="math[^>]*>[^<]*</span>[.,;:)]+'
    return re.sub(formula, r'<span style="white-space:nowrap">\g<0></span>', body)


class Street(SphinxDirective):
    """The tour's studio, under a caption of its own."""

    has_content = True

    def run(self) -> list[nodes.Node]:
        [cell] = filter(recorder.is_studio, nbformat.read(NOTEBOOKS[0], as_version=4).cells)
        page = street.html(recorder.still(cell)["text/html"], "", " ".join(self.content))
        return [nodes.raw("", page, format="html")]
