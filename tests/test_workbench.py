"""`my_isac.py` keeps good answers, refuses bad ones, and never loses an edit."""

import ast
import itertools
import json
import linecache
import os
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from isac_tutorial.course import solver_file, workbench
from isac_tutorial.course.exercises.parts import PARTS

SPHERE = "def project_sphere(Y, power):\n    return Y * power**0.5 / np.linalg.norm(Y)"
MODULUS = "def project_modulus(Y, modulus):\n    return modulus * np.exp(1j * np.angle(Y))"
SHIFTS = "def shifts(X, lags):\n    return np.array([np.roll(X, k, 1) for k in lags])"
NUMBERS = itertools.count()
CALLS = []  # a test's my_isac.py counts its calls here


class Reader:
    """Runs Build cells, each in a workbench of its own, as if the kernel had been restarted."""

    def __init__(self, folder, shown):
        self.folder, self.file, self.shown = folder, folder / "my_isac.py", shown

    @property
    def my(self):
        return workbench.Workbench(self.folder)

    def build(self, text, name="project_sphere", **namespace):
        cell = f"<cell {next(NUMBERS)}>"
        linecache.cache[cell] = len(text), None, text.splitlines(True), cell
        exec(compile(text, cell, "exec"), namespace)
        self.shown.clear()
        self.my.build(namespace[name])
        return self.shown[0]

    def edit(self, old, new):
        assert old in self.file.read_text()
        self.file.write_text(self.file.read_text().replace(old, new))


@pytest.fixture
def reader(tmp_path, monkeypatch):
    shown = []
    monkeypatch.setattr(workbench, "display", lambda *things: shown.extend(things))
    return Reader(tmp_path, shown)


def test_a_good_answer_is_kept_and_a_better_one_replaces_it(reader):
    assert reader.my.missing() == list(PARTS) and not list(reader.folder.iterdir())
    assert reader.build(SPHERE) and SPHERE in reader.file.read_text()
    assert reader.my.board().states["project_sphere"] == "yours"
    assert reader.build(SPHERE + "  # ξ is no concern of this one")
    text = reader.file.read_text(encoding="utf-8")
    assert text.count("def project_sphere") == 1 and "ξ" in text


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return None", "waiting"),
        ("return Y", "multiple of the answer"),
        ("return Y @ power", "line 2, in project_sphere:\n    return Y @ power"),
        ("return Y * power**0.5 / size(Y)", "It uses `size`"),
        ("return my.project_ball(Y, power)", "plain names"),
        ("from isac_tutorial import alm\n    return alm.project_sphere(Y, power)", "stand alone"),
    ],
)
def test_a_bad_answer_replaces_nothing(reader, body, message):
    cell = f"def project_sphere(Y, power):\n    {body}"
    assert not reader.build(cell) and not list(reader.folder.iterdir())
    reader.build(SPHERE)
    before = reader.file.read_bytes()
    verdict = reader.build(cell, size=np.linalg.norm)  # the notebook has it, and the file has not
    assert not verdict and message in repr(verdict) and reader.file.read_bytes() == before


def test_helpers_come_along_and_trials_do_not(reader):
    cell = """from numpy.linalg import norm
HALF = 0.5
Y = [3, 4]
def unit(Y):
    return Y / norm(Y)
def project_sphere(Y, power):
    return unit(Y) * power**HALF
trial = project_sphere(Y, 2)"""
    assert reader.build(cell)
    alone = {}
    exec(reader.file.read_text(), alone)
    assert np.allclose(alone["project_sphere"](np.array([3, 4]), 4), [1.2, 1.6])
    assert not {"Y", "trial"} & alone.keys()

    before = reader.file.read_text()
    clash = "def unit(Y):\n    return np.exp(1j * np.angle(Y))\n"
    clash += "def project_modulus(Y, modulus):\n    return modulus * unit(Y)"
    assert "another name" in repr(reader.build(clash, "project_modulus"))
    assert reader.file.read_text() == before


def test_imports_are_merged_and_the_file_stays_in_order(reader):
    uses = "from numpy.linalg import norm, det\n" + SPHERE.replace("np.linalg.norm(Y)", "norm(Y)")
    assert reader.build(uses + " * det([[1]])")
    reader.edit("import det", "import det, inv")
    other = "from numpy.linalg import norm\nONE = 1\n" + MODULUS.replace("s):", "s, k=ONE):")
    assert reader.build(other + " * norm([k])", "project_modulus")
    order = ["import norm", "import det, inv", "class", "ONE =", "def project_m", "def project_s"]
    text = reader.file.read_text()
    assert sorted(order, key=text.index) == order and text.count("import norm") == 1
    assert set(reader.my.board().states.values()) == {"yours", "borrowed"}


@pytest.mark.parametrize(
    "first", ["HALF, ONE = 0.5, 1", "HALF = 0.5; ONE = 1", "HALF = 0.5\nONE = 1"]
)
def test_a_constant_of_the_same_name_cannot_break_an_earlier_part(reader, first):
    assert reader.build(f"{first}\n{SPHERE.replace('0.5', 'HALF')} * ONE")
    before = reader.file.read_text()
    verdict = reader.build(f"HALF = 1\n{MODULUS} * HALF", "project_modulus")
    assert "another name" in repr(verdict) and reader.file.read_text() == before
    assert reader.build(f"ONE = my.ONE\n{MODULUS} * ONE", "project_modulus", my=reader.my)
    assert "my.ONE" not in reader.file.read_text()


@pytest.mark.parametrize("lose_record", [False, True])
def test_an_edit_outlives_the_cell_and_later_builds(reader, lose_record):
    reader.build(SPHERE)
    reader.edit("power**0.5", "np.sqrt(power)")
    reader.edit("def project_sphere", "# A note of mine.\nMINE = 1\n\n\ndef project_sphere")
    if lose_record:
        (reader.folder / ".my_isac.json").write_text("{")
    edited = reader.file.read_text()
    for cell in (SPHERE, SPHERE + "  # changed"):
        assert "you have edited" in repr(reader.build(cell)) and reader.file.read_text() == edited
    assert reader.build(MODULUS, "project_modulus")
    assert reader.file.read_text().replace(MODULUS + "\n\n\n", "") == edited
    assert reader.my.board().states["project_sphere"] == "edited"

    reader.edit("def project_sphere", "def old_project_sphere")
    assert reader.build(SPHERE) and "np.sqrt(power)" in reader.file.read_text()


def test_chapters_and_borrowed_parts_run_on_the_file_as_it_is_now(reader):
    my, X = reader.my, np.ones((1, 4))
    assert my.correlations(X, X, [0]) == 4
    reader.build(SHIFTS, "shifts")
    reader.edit("return np.array(", "return 10 * np.array(")
    assert my.correlations(X, X, [0]) == 40 and "correlations" in my.missing()
    assert my.board().states["shifts"] == "failing"
    assert "always 10 times" in repr(reader.build(SHIFTS, "shifts"))


@pytest.mark.parametrize("damage", ["def broken(:", "1 / 0"])
def test_a_broken_file_is_named_and_left_alone(reader, damage):
    reader.build(SPHERE)
    text = reader.file.read_text() + damage
    reader.file.write_text(text)
    line = f"Line {len(text.splitlines())} of my_isac.py"
    assert line in repr(reader.build(MODULUS, "project_modulus")) and line in repr(
        reader.my.board()
    )
    with pytest.raises(ValueError, match=line):
        reader.my.channel  # noqa: B018
    assert reader.file.read_text() == text


@pytest.mark.parametrize(
    ("encoding", "newline", "readable"),
    [
        ("utf-8-sig", "\r\n", True),
        ("utf-8", "\r", True),
        ("utf-16", "\n", False),
        ("cp1252", "\n", False),
    ],
)
def test_a_file_saved_by_another_editor(reader, encoding, newline, readable):
    reader.build(SPHERE)
    reader.file.write_text(reader.file.read_text() + "# 20°\n", encoding, newline=newline)
    before, verdict = reader.file.read_bytes(), reader.build(MODULUS, "project_modulus")
    if readable:
        assert verdict and reader.my.board().states["project_sphere"] == "yours"
        assert "# 20°" in reader.file.read_text(encoding="utf-8")
    else:
        assert "Save it as UTF-8" in repr(verdict) and reader.file.read_bytes() == before


def test_a_folder_that_cannot_be_written_is_named(reader):
    reader.folder = reader.folder / "gone"
    assert "my_isac.py cannot be written; name a file in a folder" in repr(reader.build(SPHERE))


def save_in_place(path, text):
    path.write_text(text)


def save_by_renaming(path, text):
    path.with_name("scratch").write_text(text)
    path.with_name("scratch").replace(path)


@pytest.mark.parametrize("save", [save_in_place, save_by_renaming])
@pytest.mark.parametrize("links", [True, False])
def test_a_save_at_any_line_of_a_build_survives(reader, save, links, monkeypatch):
    """An editor saves just before each line that the Build runs, one line in each run."""
    if not links:
        monkeypatch.delattr(os, "link")
    monkeypatch.setattr(os, "fsync", lambda _: None)
    reader.build(SPHERE)
    start, record = reader.file.read_text(), (reader.folder / ".my_isac.json").read_bytes()
    edited = start.replace("power**0.5", "np.sqrt(power)")
    watched = {workbench.Workbench._keep.__code__}

    def build_with_a_save_at(moment):
        reader.file.write_text(start)
        (reader.folder / ".my_isac.json").write_bytes(record)
        count = itertools.count()

        def trace(frame, event, _):
            code = frame.f_code
            if code not in watched and code.co_filename != solver_file.__file__:
                return None
            if event == "line" and next(count) == moment:
                save(reader.file, edited)
            return trace

        before = sys.gettrace()
        sys.settrace(trace)
        try:
            verdict = reader.build(MODULUS, "project_modulus")
        finally:
            sys.settrace(before)
        return verdict, next(count)

    monkeypatch.setattr(workbench.Workbench, "board", lambda _: None)
    _, lines = build_with_a_save_at(-1)
    lost, with_answer = [], 0
    for moment in range(lines):
        verdict, _ = build_with_a_save_at(moment)
        assert verdict
        lost += [moment] * ("np.sqrt(power)" not in reader.file.read_text())
        with_answer += MODULUS in reader.file.read_text()
    # Without hard links, one line lies between "the name is free" and taking it.
    assert len(lost) <= (0 if links else 1)
    assert lines > 60 and with_answer > 0.8 * lines  # only a later save drops the answer


def test_an_edit_of_the_same_part_during_its_check_stays(reader, monkeypatch):
    reader.build(SPHERE)
    judge, edits = workbench.judge, [("power**0.5", "np.sqrt(power)")]

    def slowly(*arguments):
        while edits:
            reader.edit(*edits.pop())
        return judge(*arguments)

    monkeypatch.setattr(workbench, "judge", slowly)
    assert "you have edited" in repr(reader.build(SPHERE + "  # again"))
    assert "np.sqrt(power)" in reader.file.read_text()


def test_a_build_that_changes_nothing_does_not_write(reader):
    reader.build(SPHERE)
    before = reader.file.stat()
    assert reader.build(SPHERE)
    assert (reader.file.stat().st_ino, reader.file.stat().st_mtime) == (
        before.st_ino,
        before.st_mtime,
    )


def test_notebooks_that_build_at_once_keep_every_answer(tmp_path, monkeypatch):
    monkeypatch.setattr(workbench, "display", lambda *things: None)
    cells = {"project_sphere": SPHERE, "project_modulus": MODULUS, "shifts": SHIFTS}
    for attempt in range(5):
        (folder := tmp_path / str(attempt)).mkdir()

        def build(name, folder=folder):
            cell = f"<cell {next(NUMBERS)}>"
            linecache.cache[cell] = 0, None, cells[name].splitlines(True), cell
            exec(compile(cells[name], cell, "exec"), namespace := {})
            workbench.Workbench(folder).build(namespace[name])

        with ThreadPoolExecutor(3) as pool:
            list(pool.map(build, cells))
        states = workbench.Workbench(folder).board().states
        assert [states[name] for name in cells] == ["yours"] * 3


def test_a_kernel_that_was_killed_while_it_wrote_loses_nothing(reader, monkeypatch):
    reader.build(SPHERE)
    reader.file.rename(reader.folder / ".my_isac.previous")
    (reader.folder / ".my_isac.lock").mkdir()
    monkeypatch.setattr(solver_file, "ABANDONED", 0.05)
    assert reader.build(MODULUS, "project_modulus")
    assert SPHERE in reader.file.read_text() and MODULUS in reader.file.read_text()


def test_an_answer_that_an_open_tab_overwrote_is_named_and_can_be_restored(reader):
    reader.build(SPHERE)
    in_the_tab, better = reader.file.read_text(), SPHERE + "  # better"
    assert reader.build(better) and reader.build(MODULUS, "project_modulus")
    reader.file.write_text(in_the_tab)
    assert "last answer for project_modulus, project_sphere" in repr(reader.my.board())
    assert reader.build(better) and reader.build(MODULUS, "project_modulus")
    assert better in reader.file.read_text() and "last answer" not in repr(reader.my.board())


def test_a_record_of_the_last_release_is_read(reader):
    reader.file.write_text(solver_file.header() + "\n\n" + SPHERE + "\n")
    record = {"format_version": 1, "written": {"project_sphere": SPHERE}}
    (reader.folder / ".my_isac.json").write_text(json.dumps(record))
    assert reader.my.board().states["project_sphere"] == "yours"
    assert reader.build(SPHERE + "  # better")


@pytest.mark.parametrize(
    "text",
    [
        "# My notes\n",
        '#!/usr/bin/env python\n"""Mine."""\nfrom __future__ import annotations\nONE = 1\n',
        "ONE = np.ones(1)\nimport math\n",
    ],
)
def test_a_file_that_the_reader_began_gets_what_the_parts_need(reader, text):
    reader.file.write_text(text)
    assert reader.build(SPHERE)
    exec(reader.file.read_text(), alone := {})
    assert alone["project_sphere"](np.ones(4), 4)[0] == 1 and "Problem" in alone
    assert set(text.splitlines()) < set(reader.file.read_text().splitlines())
    assert ast.get_docstring(ast.parse(reader.file.read_text())) == ast.get_docstring(
        ast.parse(text)
    )


@pytest.mark.parametrize(
    "block",
    [
        "if True:\n{}",
        "try:\n{}\nfinally:\n    pass",
        "exec('''if 1:\n{}''')",
        SPHERE + "\nif 1:\n{}",
    ],
)
def test_a_part_inside_a_block_is_an_edit(reader, block):
    reader.build(SPHERE)
    reader.edit(SPHERE, block.format(textwrap.indent(SPHERE.replace("0.5", "0.6"), "    ")))
    before = reader.file.read_text()
    assert reader.my.board().states["project_sphere"] == "failing"
    assert "that version stays" in repr(reader.build(SPHERE)) and reader.file.read_text() == before


def test_a_file_keeps_its_encoding_and_its_line_ends(reader):
    reader.file.write_bytes(b"# coding: latin-1\r\n# 20\xb0\r\n")
    assert reader.build(SPHERE) and reader.build(MODULUS + "  # 30°", "project_modulus")
    stored = reader.file.read_bytes()
    assert stored.startswith(b"# coding: latin-1\r\n# 20\xb0\r\n") and b"# 30\xb0\r\n" in stored
    assert stored.count(b"\n") == stored.count(b"\r\n")
    assert "save it as UTF-8" in repr(reader.build(SHIFTS + "  # ξ", "shifts"))
    assert reader.file.read_bytes() == stored


def test_a_later_line_that_fetches_the_part_does_not_hide_it(reader):
    cell = f"{SPHERE}\nanswer = project_sphere\nproject_sphere = my.project_sphere"
    assert reader.build(cell, "answer", my=reader.my)


def test_an_edited_part_is_checked_again_only_when_something_that_it_uses_changes(reader):
    reader.build(SHIFTS, "shifts")
    own = "def correlations(X, F, k):\n    CALLS.append(1)\n    return shifts(X, k) @ F.conj().T"
    reader.file.write_text(f"{reader.file.read_text()}from {__name__} import CALLS\n{own}\n")
    my = reader.my
    assert my.board().states["correlations"] == "edited" and CALLS
    CALLS.clear()
    reader.file.write_text(f"{reader.file.read_text()}{SPHERE}\n")
    assert my.board().states["correlations"] == "edited" and not CALLS
    reader.edit("return np.array(", "return 2 * np.array(")
    assert my.board().states["correlations"] == "failing"


def test_a_right_answer_is_not_blamed_for_a_wrong_part_that_it_uses(reader):
    reader.build(SHIFTS, "shifts")
    reader.edit("X, k,", "X, -k,")
    right = "def correlations(X, F, lags):\n    return shifts(X, lags) @ F.conj().T"
    assert "It uses `shifts`" in reader.build(right, "correlations").message
    through_borrowed = "def lagrangian(p, C, F, X, U, rho):\n    return correlations(X, F, p.lags)"
    assert "It uses `shifts`" in reader.build(through_borrowed, "lagrangian").message
    assert "shifts" not in reader.build(SPHERE + " * 2").message
