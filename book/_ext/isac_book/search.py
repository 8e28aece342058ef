"""Give the search the glossary's terms, and let every page mark the words that were found."""

import json
import re
from collections.abc import Iterator
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

GLOSSARY = "chapters/glossary"


def _rows(glossary: nodes.document) -> Iterator[nodes.row]:
    return (row for row in glossary.findall(nodes.row) if isinstance(row.parent, nodes.tbody))


def add_anchors(app: Sphinx, doctree: nodes.document) -> None:
    """Give each row of the glossary an address, such as `#term-range-sidelobe`."""
    if app.env.docname == GLOSSARY:
        for row in _rows(doctree):
            row["ids"].append("-".join(["term", *re.findall(r"\w+", row[0].astext().lower())]))


def _entry(row: nodes.row) -> dict[str, Any]:
    term, others = row[0].astext(), row[1].astext().partition("Also:")[2]
    names = [name.strip() for name in re.split("[,;.()]", f"{term},{others}")]
    return {"term": term, "anchor": row["ids"][-1], "names": [name for name in names if name]}


def add_terms(app: Sphinx, page: str, *_: object) -> None:
    """Write the terms, with their other names, into the search page for search.js."""
    if page == "search":
        entries = [_entry(row) for row in _rows(app.env.get_doctree(GLOSSARY))]
        glossary = json.dumps({"page": GLOSSARY, "entries": entries})
        app.add_js_file(None, body=f"const GLOSSARY = {glossary};")


def connect(app: Sphinx) -> None:
    app.connect("doctree-read", add_anchors)
    app.connect("html-page-context", add_terms)
    # These run before MathJax, which replaces the text of each formula.
    for name in ("words.js", "matches.js"):
        app.add_js_file(name, priority=400, loading_method="defer")
