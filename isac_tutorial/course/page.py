"""Run a reader's code for the book's web pages. It needs only NumPy.

A page keeps the reader's work, and sends `my_isac.py` with each request. So nothing is lost when
it ends this Python. Requests, reports and replies are JSON, and the page shows them as plain text.
"""

import ast
import io
import json
import linecache
import re
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import asdict, replace
from typing import Any
from unittest.mock import patch

import numpy as np

import isac_tutorial as isac

from . import source, street, tiny, workbench
from .board import Board
from .exercises import check
from .exercises.parts import PARTS
from .exercises.verdict import Verdict
from .solver_file import Record
from .workbench import Refusal, my

CELL = "<editor>"  # the file name of an editor's code
MOST_PRINTED = 20_000  # characters in one run, so that a loop that prints cannot freeze the page
REDRAW = 0.15  # seconds between two pictures of the street
# What to add to an error that may have no cause in JupyterLab.
ADVICE = {
    "No module named": "This page's Python has only NumPy. For other libraries, use JupyterLab.",
    "NameError": "Check the spelling. An editor does not know the chapter's variables and "
    "functions, so copy the lines that define one.",
}

Send = Callable[[dict[str, Any]], object]


class _Printed(io.TextIOBase):
    """Sends each line to the page at once, so that it is there even if the code never ends."""

    def __init__(self, send: Send) -> None:
        self.send, self.waiting, self.room = send, "", MOST_PRINTED

    def write(self, text: str) -> int:
        if self.room >= 0:
            self.waiting += text[: self.room]
            self.room -= len(text)
            if self.room < 0:
                self.waiting += f"\n[Only the first {MOST_PRINTED:,} characters are shown.]\n"
            if "\n" in self.waiting:
                self.flush()
        return len(text)

    def flush(self) -> None:
        if self.waiting:
            self.send({"printed": self.waiting})
        self.waiting = ""


def answer(request: str, report: Callable[[str], object]) -> str:
    """Do the request's `task`. Return what to show, and the solver's file if it has changed."""
    asked, shown = json.loads(request), list[Any]()
    before = _unpack(asked["solver"])

    def send(message: dict[str, Any]) -> None:
        report(json.dumps(message))

    def display(*things: object) -> None:
        for thing in things:
            if isinstance(thing, Verdict | Board):
                shown.append(thing)
            else:
                print(repr(thing))

    printed = _Printed(send)
    with redirect_stdout(printed), redirect_stderr(printed):
        with patch.object(workbench, "display", display):
            try:
                display(*TASKS[asked["task"]](asked, send))
            except Refusal as refusal:
                display(Verdict("wrong", str(refusal)))
            except BaseException as error:  # `exit()` too
                display(_exception(error))
        solver = _pack() if _files() != before else None
    printed.flush()
    verdicts = [_for_the_page(verdict) for verdict in shown if isinstance(verdict, Verdict)]
    return json.dumps(
        {
            "verdicts": [asdict(verdict) for verdict in verdicts],
            "lines": [n for verdict in verdicts for n in _lines(verdict, asked["task"])[-1:]],
            "board": any(isinstance(thing, Board) for thing in shown),
            "solver": solver,
        }
    )


def _files() -> list[bytes]:
    paths = my._file.path, my._file.record_path
    return [path.read_bytes() if path.is_file() else b"" for path in paths]


def _unpack(solver: dict[str, Any] | None) -> list[bytes]:
    """Make the folder hold the page's solver, and return what its files then contain."""
    for path, key in [(my._file.path, "text"), (my._file.record_path, "record")]:
        path.unlink(missing_ok=True)
        if solver:
            path.write_bytes(solver[key].encode(errors="replace"))
    my._checked = solver["checked"] if solver else {}
    sys.modules.pop("my_isac", None)  # so that `import my_isac` finds the present one
    return _files()


def _pack() -> dict[str, Any] | None:
    """Return the solver as a page stores it, or None if its file cannot be imported."""
    if not isinstance(board := my.board(), Board):
        return None
    return {
        "text": my._file.read().text,
        "record": my._file.record().to_json(),
        "checked": my._checked,
        "states": board.states,
        "notes": board._notes(),
        "whose": street.whose(board.states),
    }


def _run_cell(asked: dict[str, Any], _: Send) -> list[Any]:
    """Run code as a notebook would, but in a new namespace. Return its last value, if any."""
    code = asked["code"]
    linecache.cache[CELL] = len(code), None, code.splitlines(True), CELL
    names = {"np": np, "isac": isac, "my": my, "check": check, "tiny": tiny, "input": _no_input}
    names |= {"__name__": "__main__", "display": workbench.display}
    module = ast.parse(code, CELL)
    last = module.body.pop() if module.body and isinstance(module.body[-1], ast.Expr) else None
    exec(compile(module, CELL, "exec"), names)
    if not isinstance(last, ast.Expr):
        return []
    value = eval(compile(ast.Expression(last.value), CELL, "eval"), names)
    return [] if value is None else [value]


def _no_input(*_: object) -> None:
    raise RuntimeError("`input` does not work in this page. Write the value in your code")


def _save_file(asked: dict[str, Any], _: Send) -> list[Any]:
    """Make an edited or loaded text the reader's file.

    It began as `base`. A part that was saved since then stays, unless the text changes it too.
    """
    text = re.sub(r"\A((?:.*\n)??[ \t]*#.*?coding[:=][ \t]*)[-\w.]+", r"\1utf-8", asked["code"])
    if len(workbench.borrowed(my._namespace(text))) == len(PARTS) and not asked["base"]:
        raise Refusal(
            "This file has no part of the solver, so it was not saved. Load another file."
        )
    version = my._file.read()
    now = source.statements(version.text)
    base, new = (
        {name: statement.text for name, statement in source.statements(each).items()}
        for each in (asked["base"], text)
    )
    newer = {name for name, s in now.items() if s.text not in (base.get(name), new.get(name))}
    untouched = {name for name in newer if new.get(name) == base.get(name)}
    kept = [name for name in PARTS if name in untouched]
    carried = {n: s for name in kept for n, s in source.needed(name, now, PARTS).items()}
    merged = workbench.merge(text, {n: s for n, s in carried.items() if n in untouched})
    my._namespace(merged)
    my._file.path.write_bytes(merged.encode())
    record = my._file.record()
    for name, written in Record.from_json(asked["record"]).written.items():
        record = record.after(record.written | {name: written})
    my._file.record_path.write_bytes(record.to_json().encode())

    states = board.states if isinstance(board := my.board(), Board) else {}
    failing = [name for name, state in states.items() if state == "failing"]
    replaced = [name for name in PARTS if name in newer - untouched]
    remarks = {
        "These parts were already saved in this browser, and they stay": kept,
        "These parts replace different versions in this browser": replaced,
        "These parts fail their checks": failing,
    }
    said = [f"{remark}: {', '.join(names)}." for remark, names in remarks.items() if names]
    saved = Verdict("note" if failing else "right", " ".join(["my_isac.py is saved.", *said]))
    return [saved, *map(_why_it_fails, failing[:3]), board]


def _why_it_fails(name: str) -> Verdict:
    verdict = workbench.judge(name, workbench.parts.exercise(name), getattr(my, name))
    return replace(verdict, message=f"`{name}`: {verdict.message}")


def _design(asked: dict[str, Any], send: Send) -> list[Any]:
    """Design for the street. A matrix travels as its rows, its columns and pairs of numbers."""
    given, steps, due = asked["problem"], 0, 0.0

    def array(matrix: list[Any]) -> Any:
        return np.array(matrix[2], float).view(complex).reshape(matrix[:2])

    def show(X: Any, F: Any) -> None:
        level = isac.peak_sidelobe(X, F, problem.max_lag) / problem.xi
        X, F = ([*A.shape, A.ravel().view(float).round(7).tolist()] for A in (X, F))
        send({"design": {"step": steps, "level": level, "X": X, "F": F}})

    def report(step: int, X: Any, F: Any) -> None:
        nonlocal steps, due
        steps = step
        if time.monotonic() >= due:
            due = time.monotonic() + REDRAW
            show(X, F)

    taps = np.stack([array(tap) for tap in given["taps"]], axis=2)
    numbers = (given[key] for key in ("alpha", "maxLag", "limit", "modulus", "filterPower"))
    problem = isac.Problem(taps, array(given["symbols"]), array(given["desired"]), *numbers)
    show(*street.design(my, problem, asked["seed"], report))
    return []


TASKS = {"cell": _run_cell, "file": _save_file, "street": _design}


def _exception(error: BaseException) -> Verdict:
    """Describe an exception, with the lines of the reader's own that led to it."""
    frames = [
        (frame.filename, frame.lineno, frame.name, frame.line)
        for frame in traceback.extract_tb(error.__traceback__)
    ]
    words = str(error).strip()
    if isinstance(error, SyntaxError) and error.filename == CELL:
        words, frames = error.msg, [(CELL, error.lineno, "<module>", (error.text or "").strip())]
    lines = [
        f"{'' if file == CELL else 'my_isac.py, '}line {number}"
        f"{'' if name == '<module>' else f', in {name}'}:\n    {text}"
        for file, number, name, text in frames
        if file == CELL or file.endswith("my_isac.py")
    ]
    message = f"Your code raised {type(error).__name__}{': ' * bool(words)}{words[:2000]}."
    return Verdict("wrong", message, [{"Where": "\n".join(lines[-3:])}] if lines else [])


def _for_the_page(verdict: Verdict) -> Verdict:
    advice = [words for error, words in ADVICE.items() if error in verdict.message]
    return replace(verdict, message=" ".join([verdict.message, *advice]))


def _lines(verdict: Verdict, task: str) -> list[int]:
    """Return the lines of the editor that a verdict names."""
    where = "\n".join(row.get("Where", "") for row in verdict.evidence)
    found = re.findall(r"(?m)^line (\d+)", where)
    if task == "file":
        found += re.findall(r"^Line (\d+) of my_isac", verdict.message)
    return list(map(int, found))
