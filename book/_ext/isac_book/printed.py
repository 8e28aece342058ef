"""Let printed sentences wrap on a narrow page, while printed tables keep their columns."""

import re
from typing import Any

from sphinx.application import Sphinx

OUTPUT = re.compile(r'(<div class="output stream[^>]*><div[^>]*><pre><span></span>)([^<]*)')
# `expect` prints long values one under another: a sign, a name, two spaces, and then the value.
NAMED_ROW = re.compile(r"(  (?:[ =≤]|&lt;) [^\s\[](?:\S| (?! ))* {2,})(\S.*)")
FURTHER_ROW = re.compile(r"( {5,})(\[.*)")


def _span(kind: str, text: str) -> str:
    return f'<span class="isac-{kind}">{text}</span>'


def mark_lines(text: str) -> str:
    """Tell the style sheet what each line of an output is. No character changes."""
    lines, in_check = [], False
    for line in text.split("\n"):
        in_check = line.startswith("✓") or (in_check and line.startswith("  "))
        if in_check and (row := NAMED_ROW.fullmatch(line)):
            line = _span("array-name", row[1]) + row[2]
        elif in_check and (row := FURTHER_ROW.fullmatch(line)):
            line = _span("array-margin", row[1]) + row[2]
        elif in_check or (line and "  " not in line and not line.lstrip().startswith("[")):
            line = _span("sentence", line)
        lines.append(line)
    return "\n".join(lines)


def mark_outputs(app: Sphinx, page: str, _: str, context: dict[str, Any], __: object) -> None:
    body = context.get("body", "")
    context["body"] = OUTPUT.sub(lambda output: output[1] + mark_lines(output[2]), body)


def connect(app: Sphinx) -> None:
    app.connect("html-page-context", mark_outputs)
