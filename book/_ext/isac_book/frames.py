"""Put the widgets into the book, with every setting drawn, so that their sliders need no kernel."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from html import escape
from pathlib import Path

from isac_tutorial.course import figure

from . import recorder


def _draw(notebook: Path) -> None:
    """Run a chapter in a process of its own, which has yet to import the package."""
    print(f"drawing the widgets of {notebook.name}", flush=True)
    path = os.pathsep.join(map(str, [Path(__file__).parents[1], recorder.ROOT]))
    with tempfile.TemporaryDirectory() as empty:  # so that no my_isac.py of yours is found
        result = subprocess.run(
            [sys.executable, "-m", recorder.__name__, notebook, recorder.CACHE / notebook.stem],
            cwd=empty,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONUTF8": "1", "PYTHONPATH": path},
            capture_output=True,
        )
    if result.returncode:
        error = result.stderr.decode()
        raise RuntimeError(f"The widgets of {notebook.name} could not be drawn:\n{error}")


def publish(notebooks: list[Path], target: Path) -> None:
    """Bring every chapter's pictures up to date, and copy them into the built book."""
    behind = [path for path in notebooks if recorder.stale(path, recorder.CACHE / path.stem)]
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
        list(pool.map(_draw, behind))
    shutil.rmtree(target, ignore_errors=True)
    for notebook in notebooks:
        for number, _ in enumerate(recorder.widgets(notebook)):
            name, private = f"{notebook.stem}/{number}", shutil.ignore_patterns(recorder.RECORD)
            shutil.copytree(recorder.CACHE / name, target / name, ignore=private)


def control(label: str, texts: list[str], start: int, name: str = "", play: bool = False) -> str:
    """Return one labelled slider."""
    return (
        f'<div class="isac-control"><label><span>{escape(label)}</span> '
        f'<output aria-hidden="true">{escape(texts[start])}</output>'
        f'<input type="range" name="{name}" min="0" max="{len(texts) - 1}" value="{start}" '
        f'aria-label="{escape(label)}" aria-valuetext="{escape(texts[start])}" '
        'autocomplete="off"></label>'
        + ('<button type="button">Play</button>' if play else "")
        + "</div>"
    )


def html(name: str, stored: dict[str, str]) -> str:
    """Return a widget's first picture, and controls that explorer.js wakes.

    `name` is its folder. Its words come from its `stored` output, as those of any figure do.
    """
    folder = recorder.CACHE / name
    record = json.loads((folder / recorder.RECORD).read_text())
    sliders, frames, first = record["sliders"], record["frames"], 0
    for slider in sliders:
        first = first * len(slider["texts"]) + slider["start"]
    svgs = [(folder / f"{picture}.svg").read_text("utf-8") for picture in frames[first]]
    page = figure.figure_html(svgs, record["panels"], record["columns"], stored["text/plain"], "")
    caption = "".join(re.findall("<figcaption.*</figcaption>", stored["text/html"], re.S))
    drag = record.get("drag")
    data = {"sliders": sliders, "frames": frames, "drag": drag, "folder": f"../_frames/{name}/"}
    controls = "".join(control(s["label"], s["texts"], s["start"], play=s["play"]) for s in sliders)
    opening, rest = page.removesuffix("</figure>").split(">", 1)
    if drag:  # the markup that drag.js looks for
        opening = opening.replace("isac-figure", "isac-figure isac-drag")
        rest = rest.replace("<img ", '<img class="isac-plane" ', 1)
        rest += f'<p class="isac-point" data-places="{record["places"]}"><input type="hidden"></p>'
    return (
        f'{opening} data-explorer="{escape(json.dumps(data))}">'
        f'<div class="isac-controls" hidden>{controls}<div role="status"></div></div>'
        f"{rest}{caption}</figure>"
    )
