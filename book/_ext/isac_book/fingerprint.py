"""A digest of all that a widget's pictures depend on, and of little else.

It covers the chapter's code up to the widget, the files and libraries that were used, and these
pieces of the package's modules:

* the body of each function that ran;
* each statement that does more on import than define a name;
* the definition of every name that any of those mentions, and so on. Names are matched by their
  spelling alone, which can only take in too much.

Code that did not run cannot start to run unless one of these changes. Comments, docstrings, layout
and the words of captions are left out.
"""

import ast
import hashlib
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from .watch import Uses, functions

OWN = ("recorder.py", "reuse.py", "watch.py", "fingerprint.py")


class Piece(NamedTuple):
    """A part of a module. It counts when a name that it `defines` is wanted; if none, always."""

    text: str
    defines: set[str]
    mentions: set[str]


def _parse(source: str | bytes) -> ast.Module:
    """Parse code, and drop the words that are only for people."""
    module = ast.parse(source)
    for node in ast.walk(module):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = node.body[ast.get_docstring(node) is not None :]
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("show", "Explorer"):
            words = [k.value for k in node.keywords if k.arg in ("alt", "caption")]
            for text in [*words, *node.args[1:2]]:
                if isinstance(text, ast.Constant):
                    text.value = ""
    return module


def _mentions(*nodes: ast.AST) -> set[str]:
    """Return every name in some code, and every string, which `getattr` might take for one."""
    fields = {ast.Name: "id", ast.Attribute: "attr", ast.alias: "name", ast.Constant: "value"}
    inner = (part for node in nodes for part in ast.walk(node))
    return {str(getattr(part, fields[type(part)])) for part in inner if type(part) in fields}


def _defines(node: ast.stmt) -> set[str]:
    """Return the names that a statement defines, or none if it is there to do something else."""
    match node:
        case ast.FunctionDef() | ast.ClassDef():  # a decorator that ran may have put it in a table
            return {node.name, *(f"@{name}" for name in _mentions(*node.decorator_list))}
        case ast.Assign(targets=[ast.Name(name)]):
            return {name}
        case ast.AnnAssign(target=ast.Name(name)) | ast.AugAssign(target=ast.Name(name)):
            return {name}
    return set()


@cache
def _pieces(file: str, source: bytes) -> tuple[list[Piece], list[ast.stmt]]:
    """Cut a module into pieces, and list its imports. The body of `f` is named "file:f"."""
    module, pieces, imports = _parse(source), [], list[ast.stmt]()
    for name, function in functions(module):
        body, function.body = ast.Module(function.body, []), []
        pieces.append(Piece(name + ast.dump(body), {f"{file}:{name}"}, _mentions(body)))
        pieces[-1].mentions.add(name.partition(".")[0])
    for node in module.body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            imports.append(node)
            origin = getattr(node, "level", 0), getattr(node, "module", None)
            for alias in node.names:
                names = {alias.asname or alias.name.partition(".")[0]} - {"*"}
                pieces.append(Piece(f"{origin}{ast.dump(alias)}", names, {alias.name}))
        else:
            pieces.append(Piece(ast.dump(node), _defines(node), _mentions(node)))
    return pieces, imports


def _imported(root: Path, file: str, imports: list[ast.stmt]) -> Iterator[str]:
    """Yield the modules of the package that these imports load, since loading may have effects."""
    for node in imports:
        level, module = getattr(node, "level", 0), getattr(node, "module", None) or ""
        start = (Path(file).parents[level - 1] if level else Path()).joinpath(*module.split("."))
        for path in [start, *(start / name.replace(".", "/") for name in _mentions(node))]:
            if path.name and ((root / path).is_dir() or (root / f"{path}.py").is_file()):
                yield path.as_posix()


def _needed(uses: Uses, names: set[str], read: Callable[[str], bytes]) -> list[tuple[str, str]]:
    """Return the pieces of the package that count, given the names that the chapter mentions."""
    pieces = [(file, piece) for file in uses["modules"] for piece in _pieces(file, read(file))[0]]
    for file, ran in uses["modules"].items():
        names = names | {f"{file}:{name}" for name in ran} | {f"@{name}" for name in ran}
    while True:
        needed = [(file, p) for file, p in pieces if not p.defines or p.defines & names]
        if not (new := set[str]().union(*(piece.mentions for _, piece in needed)) - names):
            return [(file, piece.text) for file, piece in needed]
        names = names | new


@cache
def _version(library: str) -> str:
    return next((found.version for found in metadata.distributions(name=library)), "")


@cache
def _plain(source: bytes) -> str:
    return ast.dump(_parse(source))


def fingerprint(cells: Sequence[str], uses: Uses, root: Path, read: Callable[[str], bytes]) -> str:
    """Return the digest for a run of `cells`. `read` returns a file, by its path from `root`."""
    code = [_parse(cell) for cell in cells]
    drawers = [path.read_bytes() for path in map(Path(__file__).with_name, OWN)]
    parts = [
        [ast.dump(cell) for cell in code],
        _needed(uses, _mentions(*code), read),
        sorted({m for f in uses["modules"] for m in _imported(root, f, _pieces(f, read(f))[1])}),
        [
            _plain(read(f)) if f.endswith(".py") else hashlib.sha256(read(f)).digest()
            for f in uses["files"]
        ],
        [sys.version, *map(_version, uses["libraries"]), *map(_plain, drawers)],
    ]
    return hashlib.sha256(repr(parts).encode()).hexdigest()
