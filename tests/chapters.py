"""Read the chapters, their exercises and their folded solutions."""

import re
from pathlib import Path

import nbformat

FOLDER = Path(__file__).parents[1] / "notebooks"
PRIMERS = sorted(FOLDER.glob("primer-*.ipynb"))
NOTEBOOKS = sorted(FOLDER.glob("[0-9]*.ipynb")) + PRIMERS  # so chapter n has the index n


def number(path):
    """Return what a notebook's figures and exercises are numbered by: "4", or "P1" for a primer."""
    return f"P{path.name.split('-')[1]}" if path in PRIMERS else str(int(path.name[:2]))


def cells(path, kind):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


def exercises(notebook):
    """Yield each exercise cell, and its folded solution, which can replace the whole cell."""
    for cell, folds in zip(notebook.cells, notebook.cells[1:], strict=False):
        if "exercise" in cell.metadata.get("tags", []):
            assert "<summary>Hint</summary>" in folds.source
            solution = re.search(r"Solution</summary>\s+```python\n(.*?)\n```", folds.source, re.S)
            assert solution[1].splitlines()[-1] == cell.source.splitlines()[-1]
            yield cell, solution[1]
