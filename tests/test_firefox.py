"""A short version of the course in Firefox, through Mozilla's own driver."""

import shutil
import socket

import pytest
from chapters import NOTEBOOKS
from in_browser import PATIENCE, solutions

SCROLL = "arguments[0].scrollIntoView({block: 'center', behavior: 'instant'})"
PASTE = """
const event = new ClipboardEvent('paste', {bubbles: true, clipboardData: new DataTransfer()});
event.clipboardData.setData('text/plain', arguments[1]);
arguments[0].dispatchEvent(event);
"""


@pytest.fixture
def firefox(tmp_path):
    driver = pytest.importorskip("marionette_driver.marionette")
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("no Firefox on the PATH")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    log = str(tmp_path / "firefox.log")
    browser = driver.Marionette(port=port, bin=program, headless=True, gecko_log=log)
    try:
        browser.start_session()
        browser.timeout.implicit = PATIENCE / 1000  # how long it waits for an element
        yield browser
    finally:
        browser.cleanup()


def test_an_exercise_a_build_stop_and_the_street(firefox, site):
    from marionette_driver.keys import Keys

    def find(selector):
        return firefox.find_element("css selector", selector)

    def click(selector):
        firefox.execute_script(SCROLL, [find(selector)])
        find(selector).click()

    def check(name, code):
        click(f"[data-name={name}] .isac-editor-title")
        box = find(f"[data-name={name}] .cm-content")
        box.send_keys(Keys.CONTROL, "a")
        firefox.execute_script(PASTE, [box, code], sandbox=None)
        box.send_keys(Keys.SHIFT, Keys.ENTER)

    def result(root):
        find(f"{root} [data-busy=false] .isac-verdict")
        return find(f"{root} .isac-results").text

    firefox.navigate(f"{site}chapters/{NOTEBOOKS[1].stem}.html")
    click("[data-name='1c'] [data-part=run]")
    assert "is waiting" in result("[data-name='1c']")
    check("'1c'", "while True: pass")
    find("[data-name='1c'] [data-busy=true]")
    click("[data-name='1c'] [data-part=stop]")
    assert "Stopped." in result("[data-name='1c']")
    check("'1c'", solutions(1)["1c"])
    assert "✓ Right" in result("[data-name='1c']")
    check("build-channel", solutions(1)["build-channel"])
    assert "written 2 of" in result("[data-name=build-channel]")

    firefox.navigate(f"{site}chapters/{NOTEBOOKS[10].stem}.html")
    assert find("[data-part=whose]").text.startswith("You wrote 2 of")
    click(".isac-yours [data-part=run]")
    assert "times the limit. Drag" in result(".isac-yours")
