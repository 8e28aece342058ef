"""The package keeps to what book/contributing.md says of it: its layers, its size and its parts."""

import ast
import inspect
import os
import re
import shutil
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import numpy as np
import pytest

import isac_tutorial as isac
from isac_tutorial.course.exercises import parts

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "isac_tutorial"
PAGE = (ROOT / "book/contributing.md").read_text(encoding="utf-8")
LAYERS = [name.replace("/", ".") for name in re.findall(r"^\| `([\w/]+)/` \| ", PAGE, re.M)][:8]
SOURCES = {
    path.relative_to(PACKAGE).as_posix(): path.read_text(encoding="utf-8")
    for path in PACKAGE.rglob("*.py")
}
DRAWING = {"_core/problem/design.py", "_tools/cli/design.py", "_tools/cli/reproduce.py"}
ON_FIRST_USE = {"cvxpy", "scipy", "threadpoolctl", "tqdm"}


def imports(file, source):
    """Yield the full name of each import, and whether it waits until a function is called."""
    package, tree = ".".join(Path("isac_tutorial", file).parts[:-1]), ast.parse(source)

    def inside(kind):
        return {inner for node in ast.walk(tree) if kind(node) for inner in ast.walk(node)}

    late = inside(lambda node: isinstance(node, ast.FunctionDef))
    never = inside(lambda node: isinstance(node, ast.If) and "TYPE_CHECK" in ast.unparse(node.test))
    for node in set(ast.walk(tree)) - never:
        if isinstance(node, ast.Import):
            yield from ((alias.name, node in late) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((f"{module}.{alias.name}", node in late) for alias in node.names)


def layer(name):
    """Return a name's row in the table. What the package itself exports may be from the tools."""
    name = name.removeprefix("isac_tutorial").lstrip(".") + "."
    rows = [row for row, folder in enumerate(LAYERS) if name.startswith(folder + ".")]
    return rows[0] if rows else LAYERS.index("_tools" if name[:6] != "_core." else "_core.solvers")


def forbidden_imports(file, source):
    found = []
    for name, late in imports(file, source):
        library = name.partition(".")[0]
        if library == "isac_tutorial":
            draws = late and file in DRAWING and ".course." in name
            allowed = draws or layer(name) <= layer(file.replace("/", "."))
        else:
            basic = library in {*sys.stdlib_module_names, "numpy"} - {"multiprocessing"}
            allowed = basic or not file.startswith("_core") or (late and library in ON_FIRST_USE)
        found += [] if allowed else [name]
    return found


def test_imports_run_down_the_table_of_layers():
    assert LAYERS[0] == "_core.models" and LAYERS[-2:] == ["_tools", "course"]
    assert {file: bad for file in SOURCES if (bad := forbidden_imports(file, SOURCES[file]))} == {}
    flat = {file for file in SOURCES if "/" not in file}
    assert flat == {"__init__.py", "__main__.py", "alm.py", "_fast.py"}


@pytest.mark.parametrize(
    ("file", "source"),
    [
        ("_core/models/radar.py", "from isac_tutorial.course import plot"),
        ("_core/models/radar.py", "import isac_tutorial.course"),
        ("_core/models/radar.py", "import isac_tutorial as isac"),
        ("_core/models/radar.py", "from ... import course"),
        ("_core/models/radar.py", "from .. import Problem"),
        ("_core/alm/_steps.py", "def f():\n    from ..fast.kernel import Kernel"),
        ("_core/fast/kernel.py", "from scipy import fft"),
        ("_core/fast/kernel.py", "def f():\n    import matplotlib"),
        ("_core/solvers/solve.py", "import multiprocessing"),
        ("_core/problem/design.py", "from ...course import sheet"),
        ("_tools/streams/solve.py", "def f():\n    from isac_tutorial.course import plot"),
    ],
)
def test_that_test_notices_a_forbidden_import(file, source):
    assert forbidden_imports(file, source)


def test_no_solver_or_report_names_a_further_constraint():
    words = r"\b(margin|roll_off|far_pslr_db|papr_db|Margin|FarSidelobes|PaprLimit)\b"
    for file, source in SOURCES.items():
        if file.startswith(("_core/alm", "_core/fast", "_core/solvers", "_core/problem/measure")):
            assert not re.search(words, source), file


def test_the_package_is_no_larger_than_the_page_says():
    stated = re.search(r"is ([\d,]+) lines\. It is over that by ([\d,]+) lines", PAGE).groups()
    budget, over = (int(number.replace(",", "")) for number in stated)
    lines = sum(text.count("\n") for file, text in SOURCES.items() if file[:7] != "course/")
    assert budget == 8500 and over - 50 < lines - budget <= over


def test_the_papers_path_is_short_and_whole():
    section = PAGE[PAGE.index("### The paper's path") : PAGE.index("### A new built-in")]
    path = {f"_core/{name}" for name in re.findall(r"`(\w+/\w+\.py)`", section)}
    assert sum(SOURCES[file].count("\n") for file in path) < 3000

    problem, used = isac.example_problem(), set()
    sys.setprofile(lambda frame, *_: used.add(Path(frame.f_code.co_filename)))
    try:
        repr(isac.solve(problem.replace(), "alm", callback=lambda step: True))
    finally:
        sys.setprofile(None)
    ours = {file.relative_to(PACKAGE).as_posix() for file in used if PACKAGE in file.parents}
    assert len(ours) > 15 and ours - path == {
        "_core/models/array.py",  # only for the table
        "_core/solvers/progress.py",
        "_core/solvers/threads.py",
    }


def python(script, folder, *arguments, package_in=ROOT):
    environment = os.environ | {"PYTHONPATH": str(package_in), "PYTHONUTF8": "1"}
    command = [sys.executable, "-W", "error::UserWarning", "-c", script, *arguments]
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_the_core_and_the_checks_need_only_numpy(tmp_path):
    script = """if True:
        import sys

        class OnlyNumpy:
            def find_spec(self, name, *_):
                allowed = {*sys.stdlib_module_names, "numpy", "isac_tutorial", "mine"}
                if name.partition(".")[0] not in allowed - {"multiprocessing"}:
                    raise ModuleNotFoundError(name, name=name)

        sys.meta_path.insert(0, OnlyNumpy())
        import isac_tutorial as isac
        from isac_tutorial.course import check, my
        from isac_tutorial.course.exercises import EXERCISES

        problem = isac.example_problem(margin=0.3, roll_off=0.25, pslr_db=30, papr_db=1)
        print(design := isac.solve(problem, progress=True))
        assert design.converged and isac.solve(isac.example_problem(), "alm", callback=id)
        for label, exercise in EXERCISES.items():
            assert check(label, exercise.solution), label
        assert my.channel(problem.taps, design.waveform).shape == (4, 64)
        import mine
        my.build(mine.project_sphere)"""
    answer = inspect.getsource(parts.solved()["project_sphere"])
    (tmp_path / "mine.py").write_text(f"import numpy as np\n{answer}", encoding="utf-8")
    assert "0.3 asked, met" in python(script, tmp_path)
    assert answer in (tmp_path / "my_isac.py").read_text(encoding="utf-8")


def test_a_new_constraint_is_one_file_and_one_keyword(tmp_path):
    section = PAGE[PAGE.index("### A new built-in") :]
    part, imported, field = re.findall(r"```python\n(.*?)```", section, re.S)[:3]
    core = shutil.copytree(PACKAGE, tmp_path / "isac_tutorial") / "_core"
    (core / "parts/mean.py").write_text(part, encoding="utf-8")
    problem = SOURCES["_core/problem/problem.py"]
    problem = problem.replace("from ..parts.", f"{imported}\nfrom ..parts.", 1)
    problem = problem.replace("\n    def __post_init__", f"{field}\n    def __post_init__", 1)
    (core / "problem/problem.py").write_text(problem, encoding="utf-8")

    np.save(tmp_path / "h.npy", isac.random_channel())
    script = """if True:
        import isac_tutorial as isac, pytest
        from isac_tutorial._tools.cli import main

        assert main("design h.npy --mean-db 40 --margin 0.2 --out d.npz".split()) == 0
        design, plain = isac.load_design("d.npz"), isac.solve(isac.example_problem())
        assert design.problem.mean_db == 40 and design.metrics.feasible
        problem = isac.example_problem(mean_db=40)
        assert "mean_db" in isac.measure(problem, plain.waveform, plain.receive_filter).shortfalls
        print(isac.solve_stream(problem, bytes(100), jobs=1))
        with pytest.raises(ValueError, match="has no mean_db"):
            isac.solve(problem, "alm")"""
    printed = python(script, tmp_path, package_in=tmp_path)
    assert re.search(
        r"mean_db +40 asked, met\n.*mean_db, worst block +40 asked, met\n", printed, re.S
    )
    means = abs(np.load(tmp_path / "d.npz")["X"].mean(axis=1)) * 8**0.5
    assert 0.0099 < means.max() <= 0.01
    with pytest.raises(ValueError, match="'mean_db', which is new; upgrade"):
        isac.load_design(tmp_path / "d.npz")
