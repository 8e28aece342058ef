"""The editors in a real browser: loading, failures, the keyboard, and a small dark screen."""

import re

import nbformat
import pytest
from chapters import NOTEBOOKS
from in_browser import Editor, download, new_window, open_page, solutions
from isac_book import pages

RIGHT = solutions(1)["1c"]
FOCUS = "document.activeElement.dataset.part ?? document.activeElement.className"


@pytest.fixture
def window(browser):
    with new_window(browser) as window:
        yield window


def test_python_loads_at_the_first_touch_and_then_comes_from_the_cache(window, site):
    asked, held = [], []
    window.on("request", lambda request: asked.append(request.url))
    window.route("**/numpy*.bin", lambda route: held.append(route))
    editor = Editor(open_page(window, site, 1), "1c")
    editor.text()
    assert not [url for url in asked if re.search(r"worker|\.bin", url)]
    editor.box.click()
    editor.tab.wait_for_function(
        "bar => bar.value > 0.5 && bar.value < 1 && !bar.hidden",
        arg=editor.root.locator("progress").element_handle(),
    )
    assert "Loading Python" in editor.results.inner_text()
    held[0].continue_()
    assert "is waiting" in editor.run()

    asked.clear()
    assert "is waiting" in Editor(open_page(window, site, 2), "2a").run()
    assert [url for url in asked if ".bin" in url or not url.startswith((site, "blob:"))] == []


def test_a_failed_download_says_what_to_do_and_can_be_tried_again(window, site):
    editor = Editor(open_page(window, site, 1), "1c")
    editor.tab.evaluate("Python.PATIENCE = 3000")
    for pattern, answer, said in [
        ("**/worker.js*", lambda route: route.abort(), "script did not arrive"),
        ("**/numpy*.bin", lambda route: route.fulfill(status=503), "answered 503"),
        ("**/numpy*.bin", lambda route: route.fulfill(body="<h1>Log in</h1>"), "incomplete"),
        ("**/numpy*.bin", lambda route: None, "has stopped"),
    ]:
        window.route(pattern, answer)
        shown = editor.run(RIGHT)
        assert said in shown and "try again" in shown and editor.text() == RIGHT
        window.unroute(pattern)
    editor.tab.evaluate("Python.PATIENCE = 100000")
    assert "✓ Right" in editor.run()


def test_an_endless_loop_and_a_crash_lose_nothing(window, site):
    tab = open_page(window, site, 1)
    editor, other = Editor(tab, "1c"), Editor(tab, "build-channel")
    tab.evaluate("Results.SLOW = 1000")
    loop = "while True:\n    print('again')"
    editor.write(loop).press("Check")
    editor.results.get_by_text("characters are shown").wait_for()
    editor.results.get_by_text("press Stop").wait_for()
    other.write(solutions(1)["build-channel"]).press("Check")  # the page still answers
    other.results.get_by_text("Other code on this page").wait_for()
    assert "Stopped." in editor.press("Stop").wait() and editor.text() == loop
    assert "kept in my_isac.py" in other.wait()

    assert "Python crashed" in editor.run("import os\nos._exit(1)")
    assert "MemoryError" in editor.run("x = bytearray(2**31 - 1), bytearray(2**31 - 1)")
    assert re.search("RecursionError|crashed", editor.run("f = lambda: sum(f() for _ in 'a')\nf()"))
    assert editor.run("len(my.missing())").split()[0] == "20"


def test_an_error_marks_its_line_and_text_stays_text(window, site):
    editor = Editor(open_page(window, site, 1), "1c")
    markup = "<img src=x onerror=alert(1)>"
    code = RIGHT.replace(
        "    return", f"    print('{markup}')\n    raise OSError('`{markup}`')\n    #"
    )
    assert editor.run(code).count(markup) == 3 and editor.results.locator("img").count() == 0
    assert "raise OSError" in editor.root.locator(".isac-error-line").inner_text()
    assert "only NumPy" in editor.run("import scipy")
    assert 'this line: check("1c", first_sample)' in editor.run(solutions(1)["1b"])
    assert editor.root.locator("[data-part=passed]").inner_text() == ""


def test_the_keyboard_is_enough(window, site):
    tab = open_page(window, site, 1)
    editor, press = Editor(tab, "1c"), tab.keyboard.press
    stub = editor.text()
    editor.root.get_by_role("button", name="Check").focus()
    press("Shift+Tab")
    press("Control+End")
    tab.keyboard.type("\nif 4 / 2:\nprint('in')")  # "/" must not open the search
    assert editor.text() == stub + "\nif 4 / 2:\n    print('in')"
    press("Control+]")
    assert editor.text().endswith("\n        print('in')")
    press("Shift+Enter")
    assert editor.wait().startswith("in\n") and "cm-content" in tab.evaluate(FOCUS)
    assert [press("Tab") or tab.evaluate(FOCUS) for _ in range(3)] == ["run", "stop", "reset"]
    press("Enter")
    assert editor.text() == stub
    press("Tab")
    press("Enter")  # brings the code back
    assert editor.text().endswith("print('in')") and tab.evaluate(FOCUS) == "run"


def test_no_button_loses_a_right_answer_or_a_draft(window, site):
    editor = Editor(open_page(window, site, 1), "1c")
    editor.run(RIGHT)
    editor.write("# a new idea").press("Reset").write("# another").press("Reset").press("Reset")
    editor.tab.reload()
    assert (
        "your code here" in editor.text() and "earlier version passed" in editor.root.inner_text()
    )
    assert editor.press("Show my code that passed").text() == RIGHT
    shown = [editor.press("Bring back my code").text() for _ in range(4)]
    assert shown == ["# another", "# a new idea", RIGHT, "# another"]


def test_without_codemirror_a_plain_box_does_the_job(window, site):
    window.route("**/codemirror.js", lambda route: route.abort())
    editor = Editor(open_page(window, site, 1), "1c")
    editor.root.locator("textarea").fill(RIGHT)
    editor.tab.keyboard.press("Shift+Enter")
    assert "✓ Right" in editor.wait()


def test_without_scripts_each_editor_and_street_says_so(browser, site):
    with new_window(browser, java_script_enabled=False) as window:
        tab = open_page(window, site, 10)
        assert tab.get_by_text("This editor needs scripts").count() == len(solutions(10)) + 1
        assert tab.get_by_text("The live street needs scripts").is_visible()
        assert tab.locator("figure:has(.isac-yours) img").count() == 0  # no stored design


def test_a_filter_of_the_street_that_does_not_arrive_is_reported(window, site):
    window.route("**/filters*.js", lambda route: route.abort())
    tab = open_page(window, site, "index.html")
    tab.get_by_label("least squares").check()
    assert "has not arrived" in tab.locator("[data-part=status]").inner_text()
    assert tab.locator(".radar").evaluate("view => getComputedStyle(view).opacity") != "1"


def test_from_disk_each_editor_says_how_to_run_it_and_keeps_its_draft(window, built):
    tab = open_page(window, built.as_uri() + "/", 10)
    assert tab.get_by_text("python start.py read").count() == len(solutions(10)) + 2
    editor = Editor(tab, "10a").write("# from disk")
    tab.keyboard.press("Shift+Enter")
    tab.reload()
    assert editor.text() == "# from disk"
    editor.results.get_by_role("link").click()
    assert b"# from disk" in download(tab, "Download all my work")


def test_a_narrow_dark_page_holds_every_result(browser, site):
    options = {"viewport": {"width": 390, "height": 800}, "color_scheme": "dark", "has_touch": True}
    with new_window(browser, **options) as window:
        tab = open_page(window, site, 1)
        editor = Editor(tab, "build-channel")
        editor.run(solutions(1)["build-channel"].replace("Y, -d", "Y, d") + "\nprint('x' * 300)")
        assert editor.states() == ["right", "wrong"]
        outside = editor.root.evaluate(
            """root => [root, ...root.querySelectorAll('button, pre, .cm-line, .isac-chip')]
                .filter(part => part.getBoundingClientRect().right > 390).length"""
        )
        assert outside == 0
        for part in (".cm-content", ".tok-keyword", ".isac-verdict", ".isac-printed"):
            colour = editor.root.locator(part).first.evaluate("e => getComputedStyle(e).color")
            assert min(map(int, re.findall(r"\d+", colour)[:3])) > 150, part


def test_the_book_calls_no_stored_result_the_readers(built):
    for path in NOTEBOOKS:
        cells = [
            cell for cell in nbformat.read(path, 4).cells if not pages.editors.is_exercise(cell)
        ]
        for cell in [cell for cell in cells if cell.cell_type == "code"]:
            if not cell.source.endswith("my.board()") and "your_street(" not in cell.source:
                words = re.findall(r'(?:caption=|title=|picture\()".*', cell.source)
                printed = [o.get("text") or o.data.get("text/plain") for o in cell.outputs]
                assert not re.search(r"\byours?\b", str([words, printed]), re.I), cell.source
        page = (built / f"chapters/{path.stem}.html").read_text("utf-8")
        assert "you have written 0" not in page and "parts are borrowed" not in page
        uses_parts = any(re.search(r"\bmy\.", c.source) for c in cells if c.cell_type == "code")
        assert ("come from the book's finished solver" in page) == uses_parts
