import os
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import pytest

# `python start.py quick` leaves out the tests that are marked `slow`, those that need a browser or
# the book, and those whose names start like one of these. Of the chapters it runs only the cheap.
SLOW = (
    "test_commands.py::test_a_script_can_plot",
    "test_ctrl_c.py",
    "test_error_rates.py::test_a_user_out_of_reach",
    "test_own_files.py",
    "test_exercises.py::test_a_part_must_suit",
    "test_exercises.py::test_each_usual_mistake",
    "test_exercises.py::test_no_result_however_odd",
    "test_fast.py::test_a_large_array",
    "test_fast.py::test_the_narrow_filter",
    "test_frames.py",
    "test_hosting.py",
    "test_page.py::test_the_street",
    "test_promises.py::test_a_far_ratio_that_spoils",
    "test_promises.py::test_what_cannot_be_met",
    "test_reader.py::test_the_check",
    "test_reader.py::test_the_ten_builds",
    "test_reproduce.py",
    "test_saved_designs.py::test_a_design_loads_back_whole[problem2",
    "test_solve.py::test_edge_cases",
    "test_stream.py::test_a_plain_script",
    "test_stream.py::test_memory_grows",
    "test_stream.py::test_nor_does_dask",
    "test_workbench.py::test_a_save_at_any_line",
)
CHEAP_CHAPTERS = ("01", "04", "08")
# The workers take whole files, in this order. The chapters leave their frames for the book, so they
# come first, and of them the later ones, which are longer. The street comes when the book is built.
# Files that are not named go last, where short ones keep every worker busy to the end.
ORDER = [
    "reader",
    "book",
    "whole_course",
    "editors",
    "your_work",
    "exercises",
    "reproduce",
    "jupyterlab",
    "stream",
    "street",
    "ctrl_c",
    "promises",
    "fast",
]


def readers_files():
    root = Path(__file__).parents[1]
    folders = ("", "notebooks", "tests", "book", "book/chapters")
    return {path: path.read_bytes() for f in folders for path in (root / f).glob("*my_isac.*")}


BEFORE = readers_files()


def pytest_configure(config):
    config.option.loadscopereorder = False  # xdist would sort the files by their number of tests


def place(item):
    if item.path.suffix == ".ipynb":
        return -1 - int(item.path.name[:2]) if item.path.name[0].isdigit() else -1
    name = item.path.stem.removeprefix("test_")
    return ORDER.index(name) if name in ORDER else len(ORDER)


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if (
            f"{item.path.name}::{item.name}".startswith(SLOW)
            or {"browser", "built"} & {*getattr(item, "fixturenames", ())}
            or (item.path.suffix == ".ipynb" and not item.path.name.startswith(CHEAP_CHAPTERS))
        ):
            item.add_marker("slow")
    items.sort(key=place)
    return (yield)


def pytest_sessionfinish(session):
    """Fail a run that left a my_isac.py behind or, with ISAC_NO_SKIPS set, skipped a test."""
    if readers_files() != BEFORE:
        print("\nA test wrote a my_isac.py into the checkout.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("ISAC_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The book, built once however many workers ask for it."""
    pytest.importorskip("myst_nb")
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "book"
    try:
        folder.mkdir()
    except FileExistsError:
        deadline = time.monotonic() + 900
        while not (folder / "status").exists() and time.monotonic() < deadline:
            time.sleep(1)
    else:
        source = Path(__file__).parents[1] / "book"
        status = subprocess.call([sys.executable, "-m", "sphinx", "-Wq", source, folder / "html"])
        (folder / "partial").write_text(str(status))
        (folder / "partial").rename(folder / "status")
    assert (folder / "status").read_text() == "0", "the book did not build"
    return folder / "html"


@pytest.fixture(scope="module")
def site(built):
    """The book's address on a plain static host, under a sub-path."""
    from http.server import SimpleHTTPRequestHandler

    from tools.read_book import Server

    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *arguments):
            pass

    with Server(("127.0.0.1", 0), partial(Quiet, directory=built.parent)) as server:
        server.handle_error = lambda *_: None  # a closed tab breaks its connections
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{built.name}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api")
    from benchmarks.street import find_browser

    program = find_browser()
    if program is None:
        pytest.skip("no Chromium or Chrome on the PATH; install one, or name it in ISAC_BROWSER")
    with sync_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=["--disable-gpu", "--disable-quic"]
        )
        yield browser
        browser.close()
