"""`my`: the reader's own solver, which grows in `my_isac.py` as they do the Build exercises."""

import ast
import hashlib
import inspect
import linecache
import re
import traceback
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._tools.files.shipped import SOLVED
from . import source
from .board import Board
from .exercises import parts
from .exercises.checker import judge
from .exercises.parts import PARTS
from .exercises.verdict import Verdict
from .solver_file import Refusal, SolverFile, header

GIVEN = {"np", "Problem", *PARTS}  # what any part may use without defining it
OURS = {"isac_tutorial", "my_isac_solved"}
TRIES = 20  # to add an answer to a file that something else keeps saving
Statements = Mapping[str, source.Statement]


class Workbench:
    """The parts of the solver, as attributes: the reader's if written, and otherwise borrowed.

    Beside the file lies `.my_isac.json`, which holds each statement that `build` has written. A
    statement that is not in that record is the reader's edit, and `build` leaves it alone.
    """

    def __init__(self, folder: Path) -> None:
        self._file = SolverFile(folder)
        self._loaded: tuple[str, dict[str, Any]] | None = None
        self._checked: dict[str, bool] = {}  # whether an edited part passed, by its `_digest`

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_"):  # IPython probes for such names
            text = self._file.read().text
            if self._loaded is None or self._loaded[0] != text:
                self._loaded = text, self._namespace(text)
            if name in self._loaded[1]:
                return self._loaded[1][name]
        raise AttributeError(f"my_isac.py has no {name!r}; my.board() lists the parts.")

    def __dir__(self) -> list[str]:
        return [*PARTS, "board", "build", "missing"]

    def missing(self) -> list[str]:
        """Return the names of the parts that are still borrowed."""
        return borrowed(self._namespace(self._file.read().text))

    def board(self) -> Board | Verdict:
        """Show which parts are the reader's. One that they edited is checked again."""
        try:
            version = self._file.read()
            namespace = self._namespace(version.text)
        except Refusal as refusal:
            return Verdict("wrong", str(refusal))
        found, edited = source.statements(version.text), self._edited(version.text)
        states, checked = dict.fromkeys(PARTS, "borrowed"), {}
        for name in [name for name in PARTS if name not in borrowed(namespace)]:
            if name in found and not (edited and edited & source.needed(name, found, GIVEN).keys()):
                states[name] = "yours"
                continue
            if (key := _digest(name, version.text)) not in self._checked:
                self._checked[key] = bool(judge(name, parts.exercise(name), namespace[name]))
            checked[key] = self._checked[key]
            states[name] = "edited" if checked[key] else "failing"
        self._checked = checked
        last = self._file.record().written if version.stored else {}
        held = {name: statement.text for name, statement in found.items()}
        dropped = [n for n in PARTS if n in last and n not in edited and held.get(n) != last[n]]
        return Board(states, dropped)

    def build(self, *answers: Callable[..., Any]) -> None:
        """Check each function, keep in `my_isac.py` those that pass, and show the verdicts."""
        verdicts = [self._verdict(answer) for answer in answers]
        display(*verdicts, *([self.board()] if any(verdicts) else []))

    def _verdict(self, answer: Callable[..., Any]) -> Verdict:
        name = getattr(answer, "__name__", "")
        if not inspect.isfunction(answer) or name not in PARTS:
            return Verdict("wrong", "Pass the function itself, under the name that it was given.")
        try:
            verdict = self._keep(name, answer)
        except Refusal as refusal:
            verdict = Verdict("wrong", str(refusal))
        if verdict.state == "waiting":
            return verdict
        return replace(verdict, message=f"`{name}`: {verdict.message}")

    def _keep(self, name: str, answer: Callable[..., Any]) -> Verdict:
        new = _statements_of(name, answer)
        namespace = self._with_answer(self._file.read().text, new, answer)
        if not (verdict := judge(name, parts.exercise(name), namespace[name])):
            return verdict if verdict.state == "waiting" else self._blame(name, new, verdict)
        for _ in range(TRIES):  # the check took time, so the file is read again
            version = self._file.read()
            merged = merge(version.text, new)
            if edited := self._edit_in_the_way(name, version.text, merged, answer):
                stays = judge(name, parts.exercise(name), getattr(self, name))
                message = (
                    f"{verdict.message} But you have edited `{edited}` in my_isac.py, or copied it "
                    "there, so that version stays. To use this cell's, delete it there and run "
                    "this cell again."
                )
                fails = f" The version in the file fails its check. {stays.message}"
                return Verdict("note", message + ("" if stays else fails), stays.evidence)
            if self._file.replace(version, merged, {n: s.text for n, s in new.items()}):
                return Verdict("right", f"{verdict.message} It is kept in my_isac.py.")
        raise Refusal("It is right, but my_isac.py keeps changing. Run this cell again.")

    def _blame(self, name: str, new: Statements, verdict: Verdict) -> Verdict:
        """A right answer fails too, if it calls an edited part that is wrong. Name that part."""
        used = source.needed(name, {**_all_statements(self._file.read().text), **new}, ())
        states = board.states if isinstance(board := self.board(), Board) else {}
        if not (
            failing := [n for n in states if states[n] == "failing" and n in used and n != name]
        ):
            return verdict
        return Verdict(
            "wrong",
            f"It cannot be checked yet. It uses `{failing[0]}`, and the version of that part in "
            "my_isac.py fails its own check. First correct that part there, or delete it.",
        )

    def _with_answer(self, text: str, new: Statements, answer: Any) -> dict[str, Any]:
        """Return the file's namespace, with the answer and its helpers in it."""
        namespace = self._namespace(text)
        if unknown := set().union(*(s.uses() for s in new.values())) - {*new, *namespace}:
            raise Refusal(_unknown(min(unknown)))
        # Compiled as part of the cell, so that an exception names a line that the reader can see.
        module = ast.Module([statement.node for statement in new.values()], [])
        exec(compile(module, answer.__code__.co_filename, "exec"), namespace)
        return namespace

    def _edit_in_the_way(self, name: str, text: str, merged: str, answer: Any) -> str | None:
        """Return a name whose edit the merged text would lose. Refuse one that breaks a part."""
        is_own = name not in borrowed(self._namespace(text))
        old, now = source.statements(text), source.statements(merged)
        replaced = {n for n in old if n not in now or now[n].text != old[n].text}
        edited = replaced & self._edited(text)
        if name in edited or (is_own and name not in old):  # such as by `from x import *`
            return name
        namespace = self._with_answer(text, _statements_of(name, answer), answer)
        _refuse_clashes(old, now, replaced - {name}, name, namespace)
        if not edited:
            self._namespace(merged)  # never write a file that cannot be imported
        return min(edited, default=None)

    def _namespace(self, text: str) -> dict[str, Any]:
        """Run the text over the finished file, so that borrowed parts call the reader's."""
        namespace, path = parts.solved(), str(self._file.path)
        linecache.checkcache(path)
        try:
            exec(compile(text, path, "exec"), namespace)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == path]
            line = lines[0] if lines else getattr(error, "lineno", None) or 1
            raise Refusal(
                f"Line {line} of my_isac.py raises {type(error).__name__}: "
                f"{getattr(error, 'msg', error)}. Correct it there, and try again."
            ) from None
        return namespace

    def _edited(self, text: str) -> set[str]:
        record = self._file.record()
        return {
            name for name, s in source.statements(text).items() if s.text not in record.texts(name)
        }


def merge(text: str, new: Statements) -> str:
    """Return the file with these statements, each in its place, and with what parts may use."""
    given = {
        n: s for n, s in source.statements(header()).items() if n not in source.statements(text)
    }
    later = list(PARTS)
    for name in sorted(new.keys() & PARTS.keys(), key=later.index):
        text = source.with_statement(text, name, new[name], later[later.index(name) :])
    for name, statement in {**given, **new}.items():
        if name not in PARTS:
            users = PARTS if name in given else new.keys() & PARTS.keys()
            text = source.with_statement(text, name, statement, users)
    return text


def borrowed(namespace: dict[str, Any]) -> list[str]:
    """Return the parts that still come from the finished file."""
    codes = {name: getattr(namespace.get(name), "__code__", None) for name in PARTS}
    return [n for n, code in codes.items() if code and Path(code.co_filename).name == SOLVED.name]


def _all_statements(text: str) -> Statements:
    """Return the statements of a file, and the borrowed ones that complete it."""
    return {**source.statements(parts.solved_source()), **source.statements(text)}


def _digest(name: str, text: str) -> str:
    """Return what decides a part's check: the whole file, except the functions it cannot reach."""
    found = _all_statements(text)
    unused = found.keys() - source.needed(name, found, ()).keys()
    kept = [node for node in ast.parse(text).body if getattr(node, "name", None) not in unused]
    return hashlib.sha256(repr([name, *map(ast.dump, kept)]).encode()).hexdigest()[:16]


def display(*things: object) -> None:
    """Show things as a notebook does, or print them where there is no IPython."""
    try:
        from IPython.display import display
    except ImportError:
        print(*things, sep="\n")
    else:
        display(*things)


def _statements_of(name: str, answer: Callable[..., Any]) -> Statements:
    """Return the statements of the answer's cell that make up the part."""
    # A line such as `gram = my.gram` only fetches what the file will have anyway.
    cell = re.sub(r"(?m)^(\w+) *= *my\.\1 *(#.*)?$", "", source.cell_of(answer))
    found = source.statements(cell)
    if name not in found:
        raise Refusal("Its source cannot be found. Define it with `def` in a notebook cell.")
    new = source.needed(name, found, GIVEN | {"my"})
    if any(statement.imports() & OURS for statement in new.values()):
        raise Refusal("my_isac.py has to stand alone. Use NumPy and your earlier parts.")
    return new


def _refuse_clashes(
    old: Statements, now: Statements, helpers: set[str], name: str, namespace: dict[str, Any]
) -> None:
    """Refuse to replace helpers if that loses a name, or breaks a part other than `name`."""
    for other in old.keys() - now.keys():
        raise Refusal(
            f"my_isac.py defines one of this cell's helpers on a line with `{other}`, which would "
            "be lost. Give yours another name."
        )
    for other in sorted(PARTS.keys() & old.keys() - {name}):
        shared = source.needed(other, old, GIVEN).keys() & helpers
        if shared and not judge(other, parts.exercise(other), namespace[other]):
            raise Refusal(
                f"`{other}` needs the `{min(shared)}` that my_isac.py already has, and fails with "
                "this cell's. Give yours another name."
            )


def _unknown(name: str) -> str:
    if name == "my":
        return "Inside a part, call the others by their plain names: `channel`, not `my.channel`."
    return (
        f"It uses `{name}`, which my_isac.py would not have. A part can use its arguments, `np`, "
        "what is already in the file, and helpers in this same cell: copy it in here."
    )


my = Workbench(Path.cwd())
