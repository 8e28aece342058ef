import json
import os
import re
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
from chapters import NOTEBOOKS, exercises
from helpers import drag


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Start `isac-tutorial lab` with settings of its own, and yield its address."""
    tmp_path = tmp_path_factory.mktemp("lab")
    config = {
        "LabApp": {
            "expose_app_in_browser": True,
            "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
            "extension_manager": "readonly",
        },
    }
    (tmp_path / "jupyter_server_config.json").write_text(json.dumps(config))
    homes = {f"JUPYTER_{name}_DIR": str(tmp_path) for name in ("CONFIG", "DATA", "RUNTIME")}
    command = [sys.executable, "-m", "isac_tutorial", "lab", str(tmp_path / "notebooks")]
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command += ["--no-browser", "--port", str(port)]
    log = (tmp_path / "log").open("w")
    process = subprocess.Popen(command, stderr=log, env=os.environ | homes)
    deadline = time.monotonic() + 90
    while not (found := [p for p in tmp_path.glob("jpserver-*.json") if p.stat().st_size]):
        assert time.monotonic() < deadline and process.poll() is None
        time.sleep(0.2)
    server = json.loads(found[0].read_text())
    assert server["port"] == port
    while not (printed := re.search(r"http://localhost\S+token=\w+", Path(log.name).read_text())):
        assert time.monotonic() < deadline
        time.sleep(0.2)
    yield server | {"printed": printed[0]}
    os.kill(server["pid"], signal.SIGTERM)
    process.wait(30)
    log.close()


@pytest.fixture(scope="module")
def page(browser, lab):
    """One window for all the tests, since JupyterLab takes some seconds to load."""
    with browser.new_page(viewport={"width": 1300, "height": 1000}) as page:
        page.set_default_timeout(180_000)
        page.goto(lab["printed"])  # it opens the tour
        wait_for_kernel(page, "00-tour.ipynb")
        yield page


def wait_for_kernel(page, name):
    page.wait_for_function(
        """name => {
            const session = window.jupyterapp?.shell.currentWidget?.sessionContext?.session;
            return session?.path === name && session.kernel?.status === 'idle';
        }""",
        arg=name,
    )


def open_notebook(page, name):
    """Open it, and close whatever another test has left open."""
    page.evaluate(
        """async path => {
            const wanted = await jupyterapp.commands.execute('docmanager:open', {path});
            [...jupyterapp.shell.widgets('main')].forEach(tab => tab === wanted || tab.dispose());
        }""",
        name,
    )
    wait_for_kernel(page, name)


def scroll_to(page, text):
    page.evaluate(
        """text => {
            const notebook = jupyterapp.shell.currentWidget.content;
            const has = cell => cell.model.sharedModel.getSource().includes(text);
            return notebook.scrollToItem(notebook.widgets.findIndex(has), 'start');
        }""",
        text,
    )


def test_the_tours_widgets_answer_in_jupyterlab(page, lab):
    assert lab["token"] and lab["hostname"] == "localhost"
    open_notebook(page, "00-tour.ipynb")
    page.locator("figure figcaption", has_text="Figure 0.1.").wait_for()  # before anything has run
    assert page.locator(".jp-Placeholder", has_text="# Imports").is_visible()
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    pixels = (
        """img => fetch(img.src).then(r => r.arrayBuffer()).then(b => new Uint8Array(b).join())"""
    )
    for number, move in [
        ("0.7", lambda cell: cell.locator(".noUi-handle").first.press("ArrowLeft")),
        ("0.2", lambda cell: cell.locator(".widget-play button").first.click()),
    ]:
        scroll_to(page, f"# Draw Figure {number}")
        cell = page.locator(".jp-Cell", has_text=f"Figure {number}.")
        picture = cell.locator("img.widget-image").nth(1)
        before, address = picture.evaluate(pixels), picture.get_attribute("src")
        move(cell)
        page.wait_for_function(
            "([img, old]) => img.src !== old", arg=[picture.element_handle(), address]
        )
        assert picture.evaluate(pixels) != before and cell.locator("figcaption").is_visible()
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    assert page.get_by_text("Jupyter news").count() == 0

    # Saved, and opened again without its kernel, it has its pictures and no error.
    page.evaluate(
        """async () => {
            const {context, sessionContext} = jupyterapp.shell.currentWidget;
            await context.save();
            await sessionContext.shutdown();
        }"""
    )
    saved = nbformat.read(Path(lab["root_dir"], "00-tour.ipynb"), 4)
    assert [cell for cell in saved.cells if "widget-view" in str(cell.get("outputs"))] == []
    page.reload()
    wait_for_kernel(page, "00-tour.ipynb")
    scroll_to(page, "# Draw Figure 0.2")
    page.locator("figure figcaption", has_text="Figure 0.2.").wait_for()
    assert page.get_by_text("model not found").count() == 0


def test_a_point_can_be_dragged_in_jupyterlab(page):
    open_notebook(page, "primer-3-optimisation.ipynb")
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    scroll_to(page, "drag=(")
    widget = page.locator(".isac-drag").first
    plane = widget.locator(".isac-plane")
    places = json.loads(widget.locator("[data-places]").get_attribute("data-places"))
    address = plane.get_attribute("src")
    drag(plane, places, start=(1, 1), end=(6, 3))
    for handle, index in zip(widget.locator(".noUi-handle").all(), ("6.0", "3.0"), strict=False):
        handle.and_(page.locator(f"[aria-valuenow='{index}']")).wait_for(timeout=30_000)
    page.wait_for_function("([img, old]) => img.src !== old", arg=[plane.element_handle(), address])


def test_a_link_opens_another_notebook_at_its_equation(page):
    open_notebook(page, "07-filter-step.ipynb")
    scroll_to(page, "## The Lagrangian as a function of F")
    page.get_by_role("link", name="(6.8)").first.click()
    page.wait_for_function(
        """() => {
            const top = document.querySelector('[data-jupyter-id=eq-6-8], #eq-6-8')
                ?.getBoundingClientRect().top;
            return top > 50 && top < innerHeight;
        }""",
        timeout=30_000,
    )


def test_a_build_cell_keeps_its_answer_beside_the_notebook(page, lab):
    open_notebook(page, "01-communication-link.ipynb")
    solved = [*exercises(nbformat.read(NOTEBOOKS[1], 4))][-1][1]
    page.evaluate(
        """text => {
            const notebook = jupyterapp.shell.currentWidget.content;
            const source = cell => cell.model.sharedModel.getSource();
            const isBuild = cell => source(cell).includes('my.build(');
            notebook.activeCellIndex = notebook.widgets.findIndex(isBuild);
            notebook.activeCell.model.sharedModel.setSource(text);
            return jupyterapp.commands.execute('notebook:run-cell')
                .then(() => notebook.scrollToItem(notebook.activeCellIndex, 'end'));
        }""",
        solved.replace("Y, -d", "Y, d"),
    )
    colours = {
        page.locator(f".jp-mod-active .alert-{kind}").evaluate(
            "box => getComputedStyle(box).background"
        )
        for kind in ("success", "danger")
    }
    assert len(colours) == 2
    kept = Path(lab["root_dir"], "my_isac.py").read_text()
    assert "def channel(" in kept and "def channel_adjoint(" not in kept
