"""Find a function's source in a notebook cell, and put it into the text of a module."""

import ast
import builtins
import copy
import linecache
import symtable
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile
from typing import Any


@dataclass(frozen=True)
class Statement:
    """A top-level statement that binds a name, on lines `start` up to `end` (from 0)."""

    node: ast.stmt
    text: str
    start: int
    end: int

    def uses(self) -> set[str]:
        """Return the global names that it reads, apart from Python's own."""
        tables = _tables(symtable.symtable(ast.unparse(self.node), "", "exec"))
        symbols = [symbol for table in tables for symbol in table.get_symbols()]
        names = {s.get_name() for s in symbols if s.is_global() and s.is_referenced()}
        return names - vars(builtins).keys()

    def is_import(self) -> bool:
        return isinstance(self.node, ast.Import | ast.ImportFrom)

    def imports(self) -> set[str]:
        """Return the packages that it imports, at any depth."""
        nodes = list(ast.walk(self.node))
        modules = [alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names]
        modules += [n.module or "" for n in nodes if isinstance(n, ast.ImportFrom)]
        return {module.split(".")[0] for module in modules}


def _tables(table: symtable.SymbolTable) -> Iterator[symtable.SymbolTable]:
    yield table
    for child in table.get_children():
        yield from _tables(child)


def _bound_by(node: ast.AST) -> Iterator[str]:
    """Yield the names that a statement binds or deletes in the scope where it stands."""
    if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
        yield node.name
    elif isinstance(node, ast.alias):
        yield (node.asname or node.name).split(".")[0]
    elif isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
        yield node.id
    elif not isinstance(node, ast.Lambda | ast.comprehension):
        for child in ast.iter_child_nodes(node):
            yield from _bound_by(child)


@lru_cache(8)  # one Build asks about the same few texts many times
def statements(source: str) -> Mapping[str, Statement]:
    """Return the statement that last binds each top-level name, in the order of the source.

    An import of several names counts as one import for each. A name that is bound inside a block,
    such as an `if`, has the whole block as its statement.
    """
    lines, found = source.split("\n"), dict[str, Statement]()
    for node in ast.parse(source).body:
        start = min(n.lineno for n in [node, *getattr(node, "decorator_list", [])]) - 1
        end = node.end_lineno or node.lineno
        whole, bound = Statement(node, "\n".join(lines[start:end]), start, end), {}
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                single = copy.copy(node)
                single.names = [alias]
                [name] = _bound_by(alias)
                bound[name] = Statement(single, ast.unparse(single), start, end)
        else:
            bound = dict.fromkeys(_bound_by(node), whole)
        found = {name: s for name, s in found.items() if name not in bound} | bound
    return found


def cell_of(function: Callable[..., Any]) -> str:
    """Return the text of the cell or file that defines a function, or "" if there is none."""
    lines = linecache.getlines(function.__code__.co_filename)
    try:
        ast.parse("".join(lines))
    except SyntaxError:  # IPython's own syntax, such as %time
        from IPython.core.inputtransformer2 import TransformerManager

        return TransformerManager().transform_cell("".join(lines))
    return "".join(lines)


def needed(
    name: str, found: Mapping[str, Statement], known: Collection[str]
) -> dict[str, Statement]:
    """Return a name's statement and those that it depends on, leaving out the `known` names."""
    wanted, queue = {name}, [name]
    while queue:
        new = (found[queue.pop()].uses() & found.keys()) - wanted - set(known)
        wanted, queue = wanted | new, queue + list(new)
    return {name: statement for name, statement in found.items() if name in wanted}


def _end_of_opening(source: str) -> int:
    """Return how many lines the first comments, the docstring and the first imports take."""
    module = ast.parse(source)
    end = len(list(takewhile(lambda line: line.startswith("#"), source.split("\n"))))
    for index, node in enumerate(module.body):
        is_docstring = index == 0 and ast.get_docstring(module) is not None
        if not (is_docstring or isinstance(node, ast.Import | ast.ImportFrom)):
            break
        end = node.end_lineno or end
    return end


def with_statement(source: str, name: str, new: Statement, before: Collection[str]) -> str:
    """Return the source with a statement in place of the name's old one.

    A new import joins the others. Anything else that is new goes ahead of the names in `before`.
    """
    found, lines = statements(source), source.rstrip().split("\n")
    if name in found and found[name].text == new.text:
        return source
    if name in found:
        lines[found[name].start : found[name].end] = [new.text]
    elif new.is_import():
        lines.insert(_end_of_opening(source), new.text)
    elif later := [found[other].start for other in before if other in found]:
        at = min(later)
        while at and lines[at - 1].startswith("#"):  # a comment belongs to what follows it
            at -= 1
        lines[at:at] = [new.text, "", ""]
    else:
        lines += ["", "", new.text]
    return "\n".join(lines) + "\n"
