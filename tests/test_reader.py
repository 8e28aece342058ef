"""Play the reader, and test the solver that they end with against independent formulas."""

import ast
import subprocess
import symtable
import sys

import dense
import nbformat
import numpy as np
import pytest
from chapters import NOTEBOOKS, exercises
from helpers import numerical_gradient, odd_state
from nbclient import NotebookClient
from numpy.testing import assert_allclose

import isac_tutorial as isac
from isac_tutorial import alm
from isac_tutorial.course.exercises import parts
from isac_tutorial.course.exercises.checker import judge

NO_PICTURES = "from isac_tutorial import course; course.show = lambda *panels, **options: None"
ALONE = """
import sys
sys.modules["isac_tutorial"] = sys.modules["scipy"] = None  # importing either is now an error
import numpy as np
from my_isac import solve
arguments = {name: A if A.ndim else A.item() for name, A in np.load("p.npz").items()}
np.savez("design.npz", *solve(**arguments))
"""


def defined(source):
    symbols = symtable.symtable(source, "cell", "exec").get_symbols()
    return {s.get_name() for s in symbols if s.is_assigned() or s.is_imported()}


def needed(sources):
    """Return the names that some cells take from the cells before them."""

    def used(table):
        own = {s.get_name() for s in table.get_symbols() if s.is_global() and s.is_referenced()}
        return own.union(*map(used, table.get_children()))

    names = set()
    for source in reversed(sources):
        names = (names | used(symtable.symtable(source, "cell", "exec"))) - defined(source)
    return names


def from_the_exercises_on(notebook):
    """Return the imports, the solved exercises and all after them, and what those need.

    The other cells call parts that equal the borrowed ones to the letter, and nbval runs them so.
    """
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for cell, solved in exercises(notebook):
        cell.source = solved
    first = code.index(next(exercises(notebook))[0])
    kept = code[first:]
    for cell in reversed(code[1:first]):
        if defined(cell.source) & needed([later.source for later in kept]):
            kept.insert(0, cell)
    return [nbformat.v4.new_code_cell(NO_PICTURES), code[0], *kept]


def test_the_ten_builds_leave_the_finished_solver(tmp_path):
    for chapter, path in enumerate(NOTEBOOKS[1:11], 1):
        notebook = nbformat.read(path, 4)
        notebook.cells = from_the_exercises_on(notebook)
        NotebookClient(notebook, kernel_name="python3").execute(cwd=tmp_path)
        text = (tmp_path / "my_isac.py").read_text()
        written = [node.name for node in ast.parse(text).body if isinstance(node, ast.FunctionDef)]
        assert written == [name for name, number in parts.PARTS.items() if number <= chapter]
        assert set(text.strip().split("\n\n\n")) <= set(
            parts.solved_source().strip().split("\n\n\n")
        )
    assert text == parts.solved_source() and len(text.splitlines()) <= 200
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert "Every part is yours.\n" in [output.get("text") for output in outputs]

    p = isac.example_problem(seed=3)
    names = "taps symbols desired alpha max_lag sidelobe_limit modulus filter_power"
    np.savez(tmp_path / "p.npz", **{name: getattr(p, name) for name in names.split()})
    subprocess.run([sys.executable, "-c", ALONE], cwd=tmp_path, check=True)
    X, F = np.load(tmp_path / "design.npz").values()
    assert_allclose(abs(X), p.modulus)
    assert_allclose(np.linalg.norm(F) ** 2, p.filter_power)
    assert isac.peak_sidelobe(X, F, p.max_lag) < 1.02 * p.xi
    assert p.objective(X, F) < 1.1 * isac.solve(p).metrics.objective


def test_a_build_needs_no_earlier_cell(tmp_path):
    notebook = nbformat.read(NOTEBOOKS[3], 4)
    notebook.cells = [nbformat.v4.new_code_cell([*exercises(notebook)][-1][1])]
    NotebookClient(notebook, kernel_name="python3").execute(cwd=tmp_path)
    assert "def objective" in (tmp_path / "my_isac.py").read_text()


@pytest.mark.parametrize("seed", range(5))
def test_the_parts_equal_the_dense_formulas(seed):
    (p, z, U, rho), my = odd_state(seed), parts.solved()
    paper, point = dense.Paper(p), (z.C, z.F, z.X)
    assert_allclose(my["lagrangian"](p, *point, U, rho), paper.lagrangian(*point, U, rho))
    assert_allclose(my["c_step"](p, *point, U, rho, 0.7), paper.c_step(*point, U, rho, 0.7))
    F = my["mm_step"](z.F, *my["filter_block"](p, z.C, z.X, U, rho))
    X = my["mm_step"](z.X, *my["waveform_block"](p, z.C, z.F, U, rho))
    assert_allclose(F, paper.f_step(*point, U, rho))
    assert_allclose(X, paper.x_step(*point, U, rho))

    G_X, G_F = my["gradient"](p, z.X, z.F)
    assert_allclose(G_X, numerical_gradient(lambda X: paper.f(X, z.F), z.X), atol=1e-5)
    assert_allclose(G_F, numerical_gradient(lambda F: paper.f(z.X, F), z.F), atol=1e-5)

    for _ in range(8):
        z, point = alm.sweep(p, z, U, rho), my["sweep"](p, *point, U, rho)
    assert_allclose(point[2], z.X, atol=1e-7)
    assert_allclose(my["stationarity"](p, *point, U, rho), alm.stationarity(p, z, U, rho), 1e-5)


@pytest.mark.parametrize("name", ["feasible_point", "sweep", "bsum", "outer_loop"])
def test_the_checks_allow_for_another_readers_rounding(name):
    my = parts.solved()
    my["channel"] = isac.apply_channel
    my["correlations"] = lambda X, F, lags: np.array([X @ np.roll(F, -k, 1).conj().T for k in lags])
    my["project_modulus"] = lambda Y, modulus: alm.project_modulus(Y, modulus * (1 + 4e-16))
    my["gram"] = lambda V, lags: sum(A.conj().T @ A for A in my["shifts"](V, lags))
    assert judge(name, parts.exercise(name), my[name])


@pytest.mark.parametrize("offset", [10, 20, 30])
def test_the_check_of_solve_takes_any_random_start(offset):
    solve = parts.solved()["solve"]
    assert judge("solve", parts.exercise("solve"), lambda *a: solve(*a[:-1], a[-1] + offset))
