"""What the book's Python answers, tested here without a browser."""

import json
import re

import nbformat
import numpy as np
import pytest
from chapters import NOTEBOOKS, exercises
from test_street import exported, from_js
from test_workbench import MODULUS, SHIFTS, SPHERE

import isac_tutorial as isac
from isac_tutorial.course import page
from isac_tutorial.course.exercises import parts
from isac_tutorial.course.solver_file import SolverFile


class Page:
    """Keeps the solver, as a page does."""

    solver = None

    def ask(self, task="cell", **request):
        self.reports = []
        request = json.dumps({"task": task, "solver": self.solver, **request})
        reply = json.loads(page.answer(request, lambda text: self.reports.append(json.loads(text))))
        self.solver = reply["solver"] or self.solver
        self.printed = "".join(report.get("printed", "") for report in self.reports)
        self.said = " ".join(verdict["message"] for verdict in reply["verdicts"])
        return reply

    def build(self, code):
        self.ask(code=f"{code}\nmy.build({code[4 : code.index('(')]})")

    def save(self, code, base="", record=""):
        return self.ask("file", code=code, base=base, record=record)


@pytest.fixture
def tab(tmp_path, monkeypatch):
    monkeypatch.setattr(page.my, "_file", SolverFile(tmp_path))
    monkeypatch.setattr(page.my, "_checked", {})
    return Page()


@pytest.mark.parametrize(
    ("code", "said", "lines"),
    [
        ("x = 1\ndef f(:\n    pass", "SyntaxError", [2]),
        ("x = 1\nreturn 2", "'return' outside function", [2]),
        ("if 1:\n\tx = 1\n        y = 2", "TabError", [3]),
        ("x = 1\0", "null bytes", []),
        ("def f():\n    return 1 / 0\n\nf()", "ZeroDivisionError", [2]),
        ("def f():\n    return f()\nf()", "RecursionError", [2]),
        ("raise SystemExit", "raised SystemExit.", [1]),
        ("input()", "does not work in this page", [1]),
        ("T + 1", "does not know the chapter's variables", [1]),
        ("import no_such_library", "only NumPy", [1]),
        ("def f(h, x):\n    return h[99]\ncheck('1b', f)", "IndexError", [2]),
        ("check('99z', abs)", "no exercise '99z'", [1]),
    ],
)
def test_an_error_is_a_verdict_that_names_its_line(tab, code, said, lines):
    reply = tab.ask(code=code)
    assert said in tab.said and reply["lines"] == lines and reply["solver"] is None


def test_a_run_prints_as_a_notebook_does_and_remembers_nothing(tab):
    tab.ask(code="import sys\nx = 2\nprint('a', end='')\nprint('b', file=sys.stderr)\nnp.ones(x)")
    assert tab.printed == "ab\narray([1., 1.])\n"
    tab.ask(code="x")
    assert "NameError" in tab.said
    tab.ask(code="for i in range(10**5): print(i)")
    assert len(tab.printed) < 20_100 and tab.printed.endswith("characters are shown.]\n")


def test_the_solver_is_the_one_that_the_page_sends(tab):
    tab.build(SPHERE)
    assert (
        tab.solver["states"]["project_sphere"] == "yours" and "1 of the 22" in tab.solver["whose"]
    )
    assert tab.ask(code="len(my.missing())")["solver"] is None and tab.printed == "21\n"
    tab.solver = None
    tab.ask(code="len(my.missing())")
    assert tab.printed == "22\n"


def test_an_edit_keeps_what_was_built_since_it_began(tab):
    tab.build(SPHERE)
    tab.build(SHIFTS)
    base = tab.solver["text"]
    tab.build(f"{MODULUS} * ONE\nONE = 1")
    tab.save(base.replace("power**0.5", "np.sqrt(power)").replace(SHIFTS, ""), base)
    states = tab.solver["states"]
    assert "they stay: project_modulus." in tab.said and "ONE = 1" in tab.solver["text"]
    found = [states[name] for name in ("project_sphere", "project_modulus", "shifts")]
    assert found == ["edited", "yours", "borrowed"]


def test_a_loaded_file_joins_the_parts_that_are_there(tab):
    tab.build(SPHERE)
    tab.build(SHIFTS)
    tab.save(f"# coding: latin-1\n# 20°\n{SPHERE.replace('0.5', '0.6')}\n{MODULUS}\n")
    assert "stay: shifts." in tab.said and "in this browser: project_sphere." in tab.said
    assert "fail their checks: project_sphere." in tab.said and "multiple of the answer" in tab.said
    exec(tab.solver["text"].encode(), alone := {})
    assert {"np", "Problem", "shifts", "project_modulus"} < alone.keys()
    assert "# 20°" in tab.solver["text"]


def test_a_file_that_cannot_run_is_not_saved(tab):
    tab.build(SPHERE)
    for code in ("x = 1\n1 / 0", "x = 1\ndef f(:"):
        reply = tab.save(code)
        assert reply["solver"] is None and reply["lines"] == [2] and not reply["board"]


def test_a_file_with_no_part_is_not_taken_for_a_solver(tab):
    assert tab.save("print('hello')")["solver"] is None and "no part of the solver" in tab.said


@pytest.mark.parametrize(("chapter", "number"), [(7, 5.42), (8, 6.67), (9, 7.38)])
def test_the_lines_of_a_hint_run_after_the_solution_and_print_its_number(tab, chapter, number):
    notebook = nbformat.read(NOTEBOOKS[chapter], 4)
    cell, solved = [*exercises(notebook)][-1]
    hint = notebook.cells[notebook.cells.index(cell) + 1].source.split("</details>")[0]
    tab.ask(code=solved + "\n" + re.search(r"```python\n(.*?)```", hint, re.S)[1])
    assert str(number) in hint and float(tab.printed.split()[-1]) == pytest.approx(
        number, abs=0.006
    )


def test_a_download_with_its_record_is_still_the_readers_build(tab):
    tab.build(SPHERE)
    old, tab.solver = tab.solver, None
    tab.save(old["text"], record=old["record"])
    assert tab.solver == old


def test_the_street_runs_the_readers_parts_and_reports_each_step(tab):
    p = isac.example_problem(
        antennas=3, users=2, block_length=16, max_lag=1, limit_db=15, beams=None
    )
    tab.save("def project_sphere(Y, power):\n    print(end='.')\n    " + SPHERE.split("\n    ")[1])
    assert tab.ask("street", problem=exported(p), seed=0)["verdicts"] == [] and "..." in tab.printed
    first, *_, last = [report["design"] for report in tab.reports if "design" in report]
    X, F = from_js(last["X"]), from_js(last["F"])
    assert first["step"] == 1 < last["step"] and np.allclose(abs(X), p.modulus)
    assert isac.peak_sidelobe(X, F, 1) / p.xi == pytest.approx(last["level"], 1e-4)
    assert last["level"] <= 1.02 and p.objective(X, F) < 1.3 * isac.solve(p).metrics.objective

    tab.save(parts.solved_source().replace('return last["X"], last["F"]', "return None"))
    tab.ask("street", problem=exported(p), seed=0)
    assert "`solve` did not return X and F" in tab.said
