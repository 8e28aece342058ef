"""Watch what a running chapter uses: functions of the package, data files and libraries.

Each function of the package is loaded with one more line, which notes that it ran. A tracer could
tell the same, but would make Matplotlib much slower.
"""

import ast
import os
import sys
from collections.abc import Iterator
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.metadata import packages_distributions
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, TypedDict

PACKAGE = "isac_tutorial"
_distributions = cache(packages_distributions)


class Uses(TypedDict):
    """What a run has used. Paths start from the folder that holds the package."""

    modules: dict[str, list[str]]  # each one that was imported, and its functions that ran
    files: list[str]  # needed as a whole
    libraries: list[str]


def functions(module: ast.Module) -> Iterator[tuple[str, ast.FunctionDef]]:
    """Yield each function and method, by name. One that is inside another is a part of it."""
    for node in module.body:
        if isinstance(node, ast.FunctionDef):
            yield node.name, node
        elif isinstance(node, ast.ClassDef):
            methods = (method for method in node.body if isinstance(method, ast.FunctionDef))
            yield from ((f"{node.name}.{method.name}", method) for method in methods)


def read(path: Path) -> bytes:
    """Return a file's bytes, or none if it is not there."""
    return path.read_bytes() if path.is_file() else b""


class _Loader(SourceFileLoader):
    """Loads a module so that its functions add their names to `ran`."""

    def __init__(self, name: str, path: str, source: bytes, ran: set[str]) -> None:
        super().__init__(name, path)
        self.source, self.ran = source, ran

    def get_code(self, fullname: str) -> CodeType:
        module = ast.parse(self.source, self.path)
        for name, function in functions(module):
            note = ast.parse(f"__ran__.add({name!r})").body[0]
            ast.increment_lineno(note, function.lineno - 1)
            function.body.insert(ast.get_docstring(function) is not None, note)
        return compile(module, self.path, "exec", dont_inherit=True)

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__ran__"] = self.ran
        super().exec_module(module)


class Watch:
    """Watches this process from now on, and has it import the package that is in `root`.

    Attributes:
        contents: Each file as it was when it was used, in case it is edited during the run.
    """

    def __init__(self, root: Path) -> None:
        if PACKAGE in sys.modules:
            raise RuntimeError(f"Start watching before {PACKAGE} is imported.")
        self.root = root
        self.contents: dict[str, bytes] = {}
        self._ran: dict[str, set[str]] = {}
        self._folders = tuple(f"{root / name}{os.sep}" for name in (PACKAGE, "notebooks"))
        self._started_python = False
        sys.meta_path.insert(0, self)
        sys.addaudithook(self._audit)

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        """Python asks this at each import."""
        if name.partition(".")[0] != PACKAGE:
            return None
        spec = PathFinder.find_spec(name, path or [str(self.root)])
        if spec and spec.origin:
            file = self._keep(Path(spec.origin))
            ran = self._ran.setdefault(file, set())
            spec.loader = _Loader(name, spec.origin, self.contents[file], ran)
        return spec

    def _keep(self, path: Path) -> str:
        name = path.relative_to(self.root).as_posix()
        if name not in self.contents:
            self.contents[name] = b""  # first, since reading it comes back here
            self.contents[name] = read(path)
        return name

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and isinstance(arguments[0], str | os.PathLike):
            if (path := os.path.realpath(arguments[0])).startswith(self._folders):
                self._keep(Path(path))
        elif event in ("subprocess.Popen", "os.system"):
            self._started_python |= any(word in str(arguments[:2]) for word in ("python", "isac"))

    def uses(self) -> Uses:
        """Return all that has been used so far."""
        files = self.contents.keys() - self._ran.keys()
        workers = any(name.startswith("multiprocessing.popen_") for name in list(sys.modules))
        if workers or self._started_python:  # another process is unseen, and may use anything
            everything = (self.root / PACKAGE).rglob("*.*")
            files |= {self._keep(path) for path in everything if path.suffix != ".pyc"}
        imported = {name.partition(".")[0] for name in list(sys.modules)} - {PACKAGE}
        return {
            "modules": {file: sorted(ran) for file, ran in sorted(self._ran.items())},
            "files": sorted(files),
            "libraries": sorted({d for name in imported for d in _distributions().get(name, [])}),
        }
