"""What happens at each stage of Sphinx's build."""

import shutil
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from isac_tutorial.course.widget import DRAG_SCRIPT

from . import downloads, editors, equations, frames, pages, runtime, street
from .commands import CommandHelp


def add_scripts(app: Sphinx, page: str, _: str, context: dict[str, Any], __: object) -> None:
    """Give each page the scripts that it needs, and no others."""
    body = context["body"] = pages.polish(context.get("body", ""))
    scripts = {
        "data-explorer": ["explorer.js"],
        "isac-drag": [DRAG_SCRIPT.name],
        "#eq-": [equations.FILE, "equations.js"],
        "isac-street": street.SCRIPTS,
        "isac-editor": editors.SCRIPTS,
        "isac-work": ["course/work.js"],
        "isac-yours": ["course/your-street.js"],
    }
    names = [name for sign, names in scripts.items() if sign in body for name in names]
    for name in editors.EVERY_PAGE + (["search.js"] if page == "search" else names):
        app.add_js_file(name, loading_method="defer")
    if "#eq-" in body:  # the preview needs MathJax, even on a page with no mathematics of its own
        context["has_maths_elements"] = True


def write_data(app: Sphinx) -> None:
    """Export from Python what the scripts need."""
    static = Path(app.outdir) / "_static"
    street.export(static / "street")
    shutil.copyfile(DRAG_SCRIPT, static / DRAG_SCRIPT.name)
    equations.export(pages.NOTEBOOKS, static)
    editors.export(pages.NOTEBOOKS, runtime.publish(Path(app.outdir)), static / "course")
    downloads.publish(pages.NOTEBOOKS, Path(app.outdir))
    frames.publish(pages.NOTEBOOKS, Path(app.outdir) / "_frames")
    pages.copy_notebooks(Path(app.srcdir) / "chapters")


def tidy(app: Sphinx, error: Exception | None) -> None:
    """Empty the theme's 1.5 MB icon script, which repeats its web font. Mend the downloads."""
    for script in Path(app.outdir).glob("_static/scripts/fontawesome.js"):
        script.write_text("")
    # A reader should get the notebook as it was written, and not our adapted copy.
    for download in Path(app.outdir).glob("_sources/chapters/*.ipynb"):
        for original in pages.NOTEBOOKS:
            if original.name == download.name:
                download.write_bytes(original.read_bytes())
    if error is None:
        Path(app.outdir, ".built").touch()  # `start.py read` compares the sources' times with this


def connect(app: Sphinx) -> None:
    app.connect("builder-inited", write_data, priority=100)
    app.connect("doctree-read", pages.relink)
    app.connect("doctree-resolved", equations.reflow)
    app.connect("html-page-context", add_scripts, priority=100)
    app.connect("build-finished", tidy)
    app.add_directive("command-help", CommandHelp)
    app.add_directive("downloads", downloads.Downloads)
    app.add_directive("street", pages.Street)
    app.add_directive("work", editors.Work)
