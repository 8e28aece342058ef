"""A short version of the course, in Firefox."""

import shutil

import pytest
from in_browser import PATIENCE, Editor, open_page, solutions


def test_an_exercise_a_build_stop_and_the_street(site):
    sync_api = pytest.importorskip("playwright.sync_api")
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("no Firefox on the PATH")
    with sync_api.sync_playwright() as playwright:
        browser = playwright.firefox.launch(channel="moz-firefox", executable_path=program)
        window = browser.new_context()
        window.set_default_timeout(PATIENCE)
        tab = open_page(window, site, 1)
        editor = Editor(tab, "1c")
        assert "is waiting" in editor.run()
        editor.write("while True: pass")
        tab.keyboard.press("Shift+Enter")
        editor.results.get_by_text("Running").wait_for()
        assert "Stopped." in editor.press("Stop").wait()
        assert "✓ Right" in editor.run(solutions(1)["1c"])
        assert "written 2 of" in Editor(tab, "build-channel").run(solutions(1)["build-channel"])

        street = open_page(window, site, 10).locator(".isac-yours")
        assert street.locator("[data-part=whose]").inner_text().startswith("You wrote 2 of")
        street.get_by_role("button", name="Run the solver").click()
        assert "times the limit. Drag" in street.locator(".isac-verdict").inner_text()
        browser.close()
