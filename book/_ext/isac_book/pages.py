"""Copy the notebooks into the book, with their folds and with widgets that need no kernel."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from . import editors, frames, recorder, street

NOTEBOOKS = sorted((Path(__file__).parents[3] / "notebooks").glob("*.ipynb"))
# How a folded cell's first line opens, its tag, and the words that take its place. The stored
# outputs are those of a run in which every check passed.
FOLDS = [
    ("# Check: ", "check", "✓ Checked: "),
    ("# Draw ", "drawing", "The code that draws "),
    ("# ", "set-up", ""),
]
STORED = (
    '<p class="isac-stored">The stored figures and printed numbers on this page come from the '
    "book's finished solver. Only what you run yourself uses your parts. "
    '<a href="../your-work.html">Your work</a> has your file.</p>'
)
SCRATCH = """## Try your own code

Use this editor for your own trials. It has NumPy and the package, but it cannot draw.
It does not know the variables and functions of this chapter, so copy the lines that you need.
"""


def _fold(cell: Any, tag: str, words: str) -> None:
    cell.metadata.tags = ["hide-input", f"isac-{tag}"]
    words = words.replace("{", "{{").replace("}", "}}")
    cell.metadata.mystnb = {"code_prompt_show": words, "code_prompt_hide": words}


def _markup(html: str) -> Any:
    return nbformat.v4.new_raw_cell(html, metadata={"format": "text/html"})


def _adapt(cell: Any) -> list[Any]:
    """Return what stands for a cell in the book."""
    if editors.is_exercise(cell):
        return [_markup(editors.exercise(cell.source))]
    if cell.cell_type == "code" and cell.source == "my.board()":
        return [_markup(editors.BOARD + STORED)]
    if cell.metadata.get("jupyter", {}).get("source_hidden"):
        first, cell.source = cell.source.split("\n", 1)
        opening, tag, words = next(fold for fold in FOLDS if first.startswith(fold[0]))
        if tag == "check" and re.search(r"\bmy\.", cell.source):
            words = "✓ Checked with the book's solver: "
        _fold(cell, tag, words + first.removeprefix(opening))
        if cell.source.endswith("my.board()"):
            cell.outputs = []
            return [cell, _markup(editors.BOARD + STORED)]
    return [cell]


def _with_widgets(cell: Any, name: str, numbers: Iterator[int]) -> Any:
    """Put into a cell's output the controls that need no kernel."""
    if not (data := recorder.still(cell)):
        return cell
    if not recorder.is_studio(cell):
        data["text/html"] = frames.html(f"{name}/{next(numbers)}", data)
        return cell
    data["text/html"] = street.html(data["text/html"], "../", yours="your_street(" in cell.source)
    cell.outputs = cell.outputs[-1:]  # not the stored line on whose solver it is
    return cell


def copy_notebooks(folder: Path) -> None:
    """Sphinx reads only its own folder."""
    folder.mkdir(exist_ok=True)
    for stale in folder.glob("*.ipynb"):
        stale.unlink()
    for path in NOTEBOOKS:
        notebook, numbers = nbformat.read(path, as_version=4), itertools.count()
        cells = [_with_widgets(cell, path.stem, numbers) for cell in notebook.cells]
        notebook.cells = [piece for cell in cells for piece in _adapt(cell)]
        if any(cell.cell_type == "code" for cell in notebook.cells):
            scratch = [nbformat.v4.new_markdown_cell(SCRATCH), _markup(editors.scratch(path.stem))]
            notebook.cells[-1:-1] = scratch  # before "What you can now do"
        nbformat.write(notebook, folder / path.name)


def relink(app: Sphinx, doctree: nodes.document) -> None:
    """Point links at pages and anchors, where JupyterLab wants notebooks and cells."""
    for raw in doctree.findall(nodes.raw):
        text = re.sub(r'(href="[\w-]+)\.ipynb(?:(#)cell-id=)?', r"\1.html\2", raw.astext())
        raw.children = [nodes.Text(text)]
        if "isac-editor" in text:  # or a search for "stop" would find every chapter's buttons
            raw["classes"].append("no-search")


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
