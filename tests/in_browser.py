"""Use the book's editors as a reader does."""

import re
from contextlib import contextmanager

import nbformat
from chapters import NOTEBOOKS, exercises
from isac_book import editors

PATIENCE = 180_000  # milliseconds. The tests share two cores, and the benchmark has the times.


def solutions(chapter):
    """Return the folded solutions of a chapter, by the names of their editors."""
    found = exercises(nbformat.read(NOTEBOOKS[chapter], 4))
    return {editors.describe(solved)["name"]: solved for _, solved in found}


@contextmanager
def new_window(browser, **options):
    """A browser with nothing stored. None of the course's scripts may fail in it."""
    with browser.new_context(**options) as window:
        errors = []
        window.set_default_timeout(PATIENCE)
        window.route("**/mathjax/**", lambda route: route.abort())  # test_book typesets each page
        window.on("weberror", lambda error: errors.append(error.error.stack))
        yield window
        assert [stack for stack in errors if re.search("course/|street/|codemirror", stack)] == []


def open_page(window, site, page):
    """Open a chapter by its number, or another page by its name, in a new tab."""
    tab = window.new_page()
    tab.goto(site + (page if isinstance(page, str) else f"chapters/{NOTEBOOKS[page].stem}.html"))
    return tab


class Editor:
    def __init__(self, tab, name):
        self.tab, self.root = tab, tab.locator(f".isac-editor[data-name^='{name}']")
        self.box = self.root.locator(".cm-content")
        self.results = self.root.locator(".isac-results")

    def write(self, code):
        self.root.scroll_into_view_if_needed()
        self.box.focus()
        self.tab.keyboard.press("Control+a")
        self.tab.keyboard.insert_text(code)
        return self

    def text(self):
        self.root.scroll_into_view_if_needed()
        self.box.wait_for()
        return "\n".join(self.root.locator(".cm-line").all_text_contents())

    def press(self, button):
        self.root.get_by_role("button", name=button, exact=True).click()
        return self

    def wait(self):
        """Return what is shown once the run has ended."""
        self.root.locator("[data-busy=false]").wait_for(state="attached")
        return self.results.inner_text()

    def run(self, code=None):
        if code is not None:
            self.write(code)
        self.root.locator("[data-part=run]").click()
        return self.wait()

    def states(self):
        return self.root.locator(".isac-verdict").evaluate_all("v => v.map(e => e.dataset.state)")


def download(tab, button):
    with tab.expect_download() as started:
        tab.get_by_role("button", name=button).click()
    return started.value.path().read_bytes()


def load(tab, name, content):
    """Choose a file on the page "Your work", and return what the page says."""
    message = tab.locator("[data-part=message]")
    message.evaluate("message => message.replaceChildren()")
    with tab.expect_file_chooser() as chooser:
        tab.get_by_role("button", name="Load a file").click()
    chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})
    return message.locator(".isac-verdict").inner_text()
