"""Tests that run inside a chapter's kernel, between its cells. `between_cells.py` calls them."""

import copy
import os
import tempfile
import traceback
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from IPython import get_ipython
from isac_book import recorder
from isac_book.watch import Watch

WATCH = Watch(recorder.ROOT)
FOLDER = tempfile.TemporaryDirectory()
DONE = []  # the cells that ran without an error


def start():
    os.chdir(FOLDER.name)  # what a chapter saves beside itself must not land in the checkout
    get_ipython().events.register("post_run_cell", lambda cell: cell.success and DONE.append(cell))


@contextmanager
def strict_warnings():
    """As pyproject.toml has them for the other tests."""
    import isac_tutorial as isac

    with warnings.catch_warnings():
        for kind in (RuntimeWarning, isac.ConvergenceWarning, isac.InputWarning):
            warnings.simplefilter("error", kind)
        yield


def record_frames(name):
    """Leave the frames of the last cell's widget where the book will find them.

    They are filed under the cells that really ran, so the book refuses those of a broken run.
    """
    if not Path("my_isac.py").exists():  # the book does not show a reader's own parts
        cells = [cell.info.raw_cell for cell in DONE]
        with warnings.catch_warnings():  # or a later cell would not repeat a warning given here
            recorder.record(DONE[-1].result, cells, WATCH, recorder.CACHE / name)


@strict_warnings()
def move_controls():
    """Each control of the last cell's widget changes the picture at both ends."""
    explorer = DONE[-1].result
    assert explorer.controls
    for name, control in explorer.controls.items():
        start, pictures = control.index, []
        for index in (0, len(control.options) - 1):
            control.index = index
            pictures.append([bytes(image.value) for image in explorer.box.children[1].children])
        assert pictures[0] != pictures[1] and not explorer.message.value, name
        control.index = start


@strict_warnings()
def fails(code, assertion):
    """Run code on a copy of the chapter's names, and see that this assertion stops it."""
    names = {
        name: copy.deepcopy(value) if isinstance(value, np.random.Generator) else value
        for name, value in get_ipython().user_ns.items()
    }
    try:
        exec(code, names | {"show": lambda *panels, **options: None})
    except AssertionError as error:
        frames = traceback.extract_tb(error.__traceback__)
        last = [frame for frame in frames if frame.filename == "<string>"][-1]
        assert assertion in "".join(code.split("\n")[last.lineno - 1 : last.end_lineno])
    else:
        raise AssertionError("The claim is false, and no assertion noticed.")
