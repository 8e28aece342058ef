"""Draw every setting of a chapter's widgets, and keep the pictures in `book/_build/frames`.

    python -m isac_book.recorder NOTEBOOK FOLDER

Each widget has a folder, numbered from 0, with its pictures and a record of what they depend on.
The tests fill these while they run the chapters. The book runs a chapter only if one is stale.
"""

import gc
import itertools
import json
import math
import re
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from .fingerprint import fingerprint
from .reuse import once_each, text_measured_once
from .watch import Watch, read

ROOT = Path(__file__).resolve().parents[3]
CACHE = ROOT / "book" / "_build" / "frames"
RECORD = "record.json"
MAX_SETTINGS = 600  # of one widget; each takes about a tenth of a second to draw


def still(cell: Any) -> Any:
    """Return the stored output of a cell's widget, or None if it has none."""
    outputs = [output.get("data", {}) for output in cell.get("outputs", [])]
    return next((d for d in outputs if "isac-still" in "".join(d.get("text/html", ""))), None)


def is_studio(cell: Any) -> bool:
    """Whether this cell shows a street, which the book solves live and draws no frames of."""
    return bool(still(cell) and re.search(r"(?m)^(studio|your_street)\(", "".join(cell["source"])))


def widgets(notebook: Path) -> list[list[str]]:
    """Return, for each widget that has frames, the code cells up to and including its own."""
    # As plain JSON, since nbformat takes each process seconds to import.
    cells = [c for c in json.loads(notebook.read_bytes())["cells"] if c["cell_type"] == "code"]
    code = ["".join(cell["source"]) for cell in cells]
    return [code[: i + 1] for i, cell in enumerate(cells) if still(cell) and not is_studio(cell)]


def is_fresh(folder: Path, cells: list[str], root: Path = ROOT) -> bool:
    """Whether a widget's folder holds what these cells would draw now."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
        now = fingerprint(cells, record["uses"], root, lambda name: read(root / name))
        pictures = set(itertools.chain(*record["frames"]))
        return now == record["fingerprint"] and len(list(folder.glob("*.svg"))) == len(pictures)
    except (OSError, ValueError, LookupError, TypeError, SyntaxError):
        return False


def stale(notebook: Path, folder: Path, root: Path = ROOT) -> list[int]:
    """Return the numbers of the chapter's widgets that have to be drawn."""
    found = enumerate(widgets(notebook))
    return [number for number, cells in found if not is_fresh(folder / str(number), cells, root)]


def _draw(explorer: Any, folder: Path) -> dict[str, Any]:
    """Write each different picture once, and return which of them each setting shows."""
    from isac_tutorial.course import figure

    sliders, frames, names = explorer.sliders, [], dict[str, int]()
    if (count := math.prod(len(s.values) for s in sliders.values())) > MAX_SETTINGS:
        raise ValueError(
            f"{explorer.alt!r} has {count} settings; keep to {MAX_SETTINGS} with fewer values."
        )
    picture = once_each(figure.picture)
    for values in itertools.product(*(slider.values for slider in sliders.values())):
        panels = explorer.draw(**dict(zip(sliders, values, strict=True)))
        svgs = [picture(drawing) for drawing in figure.drawings(panels, None, explorer.height)]
        for svg in svgs:
            if svg not in names:
                names[svg] = len(names)
                (folder / f"{names[svg]}.svg").write_text(svg, encoding="utf-8")
        frames.append([names[svg] for svg in svgs])
    fields = ("label", "texts", "start", "play", "milliseconds")
    return {
        "sliders": [{name: getattr(s, name) for name in fields} for s in sliders.values()],
        "frames": frames,
        "drag": explorer.drag and [list(sliders).index(name) for name in explorer.drag],
        "places": explorer.drag and explorer.places,
        "panels": len(panels),
        "columns": figure.columns_for(panels),
    }


def record(explorer: Any, cells: list[str], watch: Watch, folder: Path) -> None:
    """Bring a widget's folder up to date. `cells` made it, and `watch` saw them run."""
    if is_fresh(folder, cells, watch.root):
        return
    gc.freeze()  # each figure sets off collections, which need not search the libraries
    gc.set_threshold(50_000)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as aside, text_measured_once():
        (new := Path(aside, "new")).mkdir()
        drawn, uses = _draw(explorer, new), watch.uses()
        digest = fingerprint(cells, uses, watch.root, watch.contents.__getitem__)
        (new / RECORD).write_text(json.dumps(drawn | {"uses": uses, "fingerprint": digest}))
        if not is_fresh(folder, cells, watch.root):  # another process may have been quicker
            shutil.rmtree(folder, ignore_errors=True)
            new.rename(folder)


def run(notebook: Path, folder: Path, root: Path = ROOT) -> None:
    """Run a chapter as far as its last stale widget, and draw those that are stale."""
    chapter, numbers = widgets(notebook), stale(notebook, folder, root)
    watch, namespace, done = Watch(root), dict[str, Any](), 0
    from isac_tutorial import course

    vars(course)["show"] = lambda *panels, **options: None  # those figures are stored already
    for number in numbers:
        cells = chapter[number]
        for source in cells[done:]:
            exec(re.sub(r"^Explorer\(", "_ = Explorer(", source, flags=re.M), namespace)
        record(namespace["_"], cells, watch, folder / str(number))
        done = len(cells)


if __name__ == "__main__":
    run(*map(Path, sys.argv[1:]))
