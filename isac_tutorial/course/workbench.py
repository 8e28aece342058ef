"""`my`: the reader's own solver, which grows in `my_isac.py` as they do the Build exercises."""

import ast
import inspect
import json
import linecache
import tokenize
import traceback
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._tools.files.atomic import atomic_write
from . import source
from .board import Board
from .exercises import parts
from .exercises.checker import judge
from .exercises.parts import PARTS
from .exercises.verdict import Verdict

GIVEN = {"np", "Problem", *PARTS}  # what any part may use without defining it
OURS = {"isac_tutorial", "my_isac_solved"}
Statements = dict[str, source.Statement]


class Refusal(ValueError):
    """Why an answer cannot be kept, or the reader's file cannot be used."""


class Workbench:
    """The parts of the solver, as attributes: the reader's if written, and otherwise borrowed.

    Beside the file lies `.my_isac.json`, which holds each statement as `build` last wrote it. A
    statement that differs from its record is the reader's edit, and `build` leaves it alone.
    """

    def __init__(self, folder: Path) -> None:
        self._path, self._record = folder / "my_isac.py", folder / ".my_isac.json"
        self._loaded: tuple[bytes, dict[str, Any]] | None = None

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_"):  # IPython probes for such names
            stored = self._path.read_bytes() if self._path.exists() else b""
            if self._loaded is None or self._loaded[0] != stored:
                self._loaded = stored, self._namespace(self._text())
            if name in self._loaded[1]:
                return self._loaded[1][name]
        raise AttributeError(f"my_isac.py has no {name!r}; my.board() lists the parts.")

    def __dir__(self) -> list[str]:
        return [*PARTS, "board", "build", "missing"]

    def missing(self) -> list[str]:
        """Return the names of the parts that are still borrowed."""
        namespace = self._namespace(self._text(), borrow=False)
        return [name for name in PARTS if name not in namespace]

    def board(self) -> Board | Verdict:
        """Show which parts are the reader's. One that they edited is checked again."""
        try:
            missing, text = self.missing(), self._text()
        except Refusal as refusal:
            return Verdict("wrong", str(refusal))
        found, edited, states = source.statements(text), self._edited(text), {}
        for name in PARTS:
            if name in missing:
                states[name] = "borrowed"
            elif name in found and not edited & source.needed(name, found, GIVEN).keys():
                states[name] = "yours"
            else:
                passes = judge(name, parts.exercise(name), getattr(self, name))
                states[name] = "edited" if passes else "failing"
        return Board(states)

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
        text, new = self._text(), _statements_of(name, answer)
        namespace = self._namespace(text)
        if unknown := set().union(*(s.uses() for s in new.values())) - {*new, *namespace}:
            raise Refusal(_unknown(min(unknown)))
        # Compiled as part of the cell, so that an exception names a line that the reader can see.
        module = ast.Module([statement.node for statement in new.values()], [])
        exec(compile(module, answer.__code__.co_filename, "exec"), namespace)

        merged = source.with_statement(text, name, new[name], [*PARTS][[*PARTS].index(name) :])
        for helper, statement in new.items():
            merged = source.with_statement(merged, helper, statement, [name])
        old, now = source.statements(text), source.statements(merged)
        replaced = {n for n in old if n not in now or now[n].text != old[n].text}
        _refuse_clashes(old, now, replaced - {name}, name, namespace)
        if not (verdict := judge(name, parts.exercise(name), namespace[name])):
            return verdict
        if edited := replaced & self._edited(text):
            stays = judge(name, parts.exercise(name), getattr(self, name))
            message = (
                f"{verdict.message} But you have edited `{min(edited)}` in my_isac.py, so that "
                "version stays. To use this cell's, delete it there and run this cell again."
            )
            fails = "" if stays else f" The version in the file fails its check. {stays.message}"
            return Verdict("note", message + fails, stays.evidence)
        self._namespace(merged)  # never write a file that cannot be imported
        self._save(merged, {n: s.text for n, s in new.items()})
        return Verdict("right", f"{verdict.message} It is kept in my_isac.py.")

    def _text(self) -> str:
        """Return the reader's file, or what a new one starts with."""
        try:
            with tokenize.open(self._path) as file:  # decodes it as Python would
                if (text := file.read()).strip():
                    return text
        except FileNotFoundError:
            pass
        except (SyntaxError, UnicodeDecodeError):
            raise Refusal("Python cannot decode my_isac.py. Save it as UTF-8.") from None
        except OSError as error:
            raise Refusal(f"my_isac.py cannot be read: {error.strerror}.") from None
        return parts.solved_source().split("\n\n\ndef ")[0] + "\n"

    def _namespace(self, text: str, borrow: bool = True) -> dict[str, Any]:
        """Run the text over the finished file, so that borrowed parts call the reader's."""
        namespace = parts.solved() if borrow else {"__name__": "my_isac"}
        linecache.checkcache(str(self._path))
        try:
            exec(compile(text, self._path, "exec"), namespace)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == str(self._path)]
            line = lines[0] if lines else getattr(error, "lineno", None) or 1
            raise Refusal(
                f"Line {line} of my_isac.py raises {type(error).__name__}: "
                f"{getattr(error, 'msg', error)}. Mend it there, and run this cell again."
            ) from None
        return namespace

    def _written(self) -> dict[str, str]:
        try:
            return dict(json.loads(self._record.read_bytes())["written"])
        except (OSError, ValueError, LookupError, TypeError):  # then all of it counts as edited
            return {}

    def _edited(self, text: str) -> set[str]:
        written = self._written()
        return {name for name, s in source.statements(text).items() if written.get(name) != s.text}

    def _save(self, text: str, written: dict[str, str]) -> None:
        record = json.dumps({"format_version": 1, "written": self._written() | written}, indent=1)
        try:
            for path, content in [(self._path.resolve(), text), (self._record, record)]:
                with atomic_write(path) as file:
                    file.write(content.encode())
        except OSError as error:
            raise Refusal(
                f"It is right, but {error} The file goes in the same folder as the notebooks."
            ) from None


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
    found = source.statements(source.cell_of(answer))
    if name not in found:
        raise Refusal("Its source cannot be found. Define it with `def` in a notebook cell.")
    fetched = {n for n, s in found.items() if ast.unparse(s.node) == f"{n} = my.{n}"}
    new = source.needed(name, found, GIVEN | fetched | {"my"})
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
