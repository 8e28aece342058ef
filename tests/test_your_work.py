"""The reader's work stays in the browser, and moves in and out of it."""

import json
from pathlib import Path

import pytest
from in_browser import Editor, download, load, new_window, open_page, solutions
from test_workbench import SPHERE, Reader

from isac_tutorial.course import workbench

STORED = Path(__file__).parent / "data" / "work-1.json"
CHANNEL, SHIFTS = solutions(1)["build-channel"], solutions(2)["build-shifts"]
REFUSE = "Object.defineProperty(window, 'localStorage', {get() { throw new DOMException('', 'SecurityError'); }})"  # noqa: E501
FILL = """() => {
    for (let size = 2 ** 22, i = 0; size >= 1; size /= 2) {
        try { while (true) localStorage.setItem(`other ${i++}`, 'x'.repeat(size)); } catch {}
    }
}"""


@pytest.fixture
def window(browser):
    with new_window(browser) as window:
        yield window


def items(tab):
    return tab.evaluate("Store.all()")


def test_two_tabs_that_build_at_once_keep_both_answers(window, site):
    first, second = (open_page(window, site, chapter) for chapter in (1, 2))
    slow, quick = Editor(first, "build-channel"), Editor(second, "build-shifts")
    quick.run()
    # The first tab is held after it has built on the old file, until the second has saved.
    slow.run()
    first.evaluate(
        "() => { window.finish = Python.receive; Python.receive = m => (window.held = m); }"
    )
    slow.write(CHANNEL).press("Check")
    first.wait_for_function("window.held?.reply")
    assert "kept" in quick.run(SHIFTS)
    first.locator(".isac-board-place").get_by_text("written 2 of").wait_for()
    first.evaluate("() => { Python.receive = finish; finish(held); }")
    assert "written 4 of" in slow.wait()
    second.locator(".isac-board-place").get_by_text("written 4 of").wait_for()

    same = Editor(open_page(window, site, 1), "1a")
    same.text()
    Editor(first, "1a").write("# typed in the first tab")
    same.root.get_by_text("typed in the first tab").wait_for()
    same.tab.reload()
    assert same.text() == "# typed in the first tab"


def test_an_edit_of_the_file_survives_a_build_in_another_tab(window, site):
    build = Editor(open_page(window, site, 1), "build-channel")
    build.run(CHANNEL)
    tab = open_page(window, site, "your-work.html")
    file, before = Editor(tab, "my_isac.py"), items(tab)["solver"]["text"]
    file.write(before.replace("Return Hx", "Mine: return Hx"))
    Editor(open_page(window, site, 2), "build-shifts").run(SHIFTS)
    assert "they stay: shifts, correlations." in file.run()
    assert "Mine: return Hx" in items(tab)["solver"]["text"] and "def shifts" in file.text()
    assert "you have edited" in build.run()
    build.results.get_by_role("link", name="Open my_isac.py").click()
    assert build.tab.locator(":target h2").inner_text().startswith("Your my_isac.py")
    assert "Mine" not in file.press("Show the version before the last save").text()

    assert "fail their checks: channel" in file.run(file.text().replace("X, d,", "X, -d,"))
    whose = open_page(window, site, 10).locator("[data-part=whose]").inner_text()
    assert whose.startswith("These parts in my_isac.py fail their checks: channel.")


@pytest.mark.parametrize("fault", ["refused", "full", "newer"])
def test_storage_that_fails_is_reported_at_once_and_the_work_can_be_downloaded(window, site, fault):
    if fault == "refused":
        window.add_init_script(REFUSE)
    tab = open_page(window, site, 1)
    if fault == "newer":
        tab.evaluate("localStorage['isac-tutorial/format_version'] = 2")
        tab.reload()
    warning, editor = tab.get_by_role("alert"), Editor(tab, "build-channel")
    if fault == "full":
        assert warning.count() == 0
        tab.evaluate(FILL)
        editor.write("# one")
    said = {"refused": "does not let", "full": "is full", "newer": "newer version"}[fault]
    assert said in warning.inner_text() and warning.evaluate(
        "box => box.getBoundingClientRect().bottom <= innerHeight + 1"
    )
    assert "written 2 of" in editor.run(CHANNEL)
    work = json.loads(download(tab, "Download my work"))
    assert "def channel(" in work["items"]["solver"]["text"]
    if fault == "newer":
        assert tab.evaluate("Object.entries(localStorage).filter(([k]) => k.includes('isac'))") == [
            ["isac-tutorial/format_version", "2"]
        ]
    if fault == "full":  # once there is room, everything is stored
        tab.evaluate("localStorage.clear()")
        editor.write("# two")
        assert warning.count() == 0
        tab.reload()
        assert "written 2 of" in tab.locator(".isac-board-place").inner_text()


def test_the_first_format_opens_whole_from_a_file_and_from_the_browser(window, site):
    stored, tab = (
        json.loads(STORED.read_bytes())["items"],
        open_page(window, site, "your-work.html"),
    )
    assert "has not been run" in load(tab, "my-isac-work.json", STORED.read_bytes())
    assert "written 0 of" in tab.locator(".isac-board-place").inner_text()
    Editor(tab, "loaded").root.locator("[data-part=run]").click()
    tab.get_by_text("my_isac.py is saved").wait_for()
    loaded = json.loads(download(tab, "Download all my work"))["items"]
    assert {k: v["text"] for k, v in loaded.items()} == {k: v["text"] for k, v in stored.items()}
    assert loaded["solver"]["states"] == stored["solver"]["states"]

    tab.get_by_role("button", name="Delete all my work").click()
    tab.get_by_role("button", name="Yes, delete").click()
    assert items(tab) == {}
    for key, item in stored.items():
        tab.evaluate(
            "([k, v]) => (localStorage[`isac-tutorial/${k}`] = v)", [key, json.dumps(item)]
        )
    tab = open_page(window, site, 1)
    assert items(tab) == stored and Editor(tab, "1a").text() == stored["draft/1a"]["text"]
    assert tab.locator("a.current .isac-count").inner_text() == "2/6"


def test_loading_asks_before_it_replaces_code(window, site):
    Editor(open_page(window, site, 1), "1a").write("# newer")
    tab = open_page(window, site, "your-work.html")
    assert "different code for: 1a." in load(tab, "w.json", STORED.read_bytes())
    assert list(items(tab)) == ["draft/1a"]
    tab.get_by_role("button", name="Keep this browser's").click()
    assert items(tab)["draft/1a"]["text"] == "# newer" and "answer/1c" in items(tab)
    load(tab, "w.json", STORED.read_bytes())
    tab.get_by_role("button", name="Use the file's").click()
    assert items(tab)["draft/1a"]["text"] != "# newer"
    assert tab.get_by_role("group", name="The loaded file").count() == 1


def test_a_bad_file_is_refused_and_changes_nothing(window, site):
    tab, whole = open_page(window, site, "your-work.html"), STORED.read_bytes()
    for name, content, said in [
        ("<b>notes.txt", b"x", "<b>notes.txt was not loaded"),
        ("a.py", b"#" * 200_001, "larger than 200 kB"),
        ("a.py", b" \n", "empty"),
        ("a.py", "x = 1".encode("utf-16"), "UTF-8"),
        ("a.py", "x = 1".encode("utf-16-le"), "UTF-8"),
        ("a.py", "# 20°".encode("latin-1"), "UTF-8"),
        ("a.json", whole[:-20], "not a whole download"),
        ("a.json", b"null", "not a whole download"),
        ("a.json", whole.replace(b'_version": 1', b'_version": 2'), "newer version"),
        ("a.json", whole.replace(b'"text"', b'"txt"', 1), "damaged"),
        ("a.json", whole.replace(b"draft/1a", b"__proto__"), "damaged"),
    ]:
        assert said in load(tab, name, content) and items(tab) == {}


def test_the_solver_moves_to_jupyterlab_and_back_and_runs_only_when_asked(
    window, site, tmp_path, monkeypatch
):
    build = Editor(open_page(window, site, 1), "build-channel")
    build.run(CHANNEL)
    tab = open_page(window, site, "your-work.html")
    (tmp_path / "my_isac.py").write_bytes(download(tab, "Download my_isac.py"))
    reader = Reader(tmp_path, [])
    monkeypatch.setattr(workbench, "display", lambda *things: reader.shown.extend(things))
    assert len(reader.my.missing()) == 20 and reader.build(SPHERE)

    text = reader.file.read_text() + "print('<b>it ran</b>')\n"
    load(tab, "my_isac.py", text.replace("\n", "\r\n").encode("utf-8-sig"))
    said = build.run()
    assert "it ran" not in said and "written 2 of" in said and "not in use yet" in said
    tab.reload()
    Editor(tab, "loaded").root.locator("[data-part=run]").click()
    tab.get_by_text("my_isac.py is saved").wait_for()
    assert download(tab, "Download my_isac.py").decode() == text
    said = build.run()
    assert "<b>it ran</b>" in said and "written 3 of" in said
