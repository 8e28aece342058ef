"""The cell that chapters 16, 17 and 19 give the reader, run on files of other sizes."""

import re

import nbformat
import numpy as np
import pytest
from chapters import NOTEBOOKS, cells

import isac_tutorial as isac

SAVED = {16: "mine-design.mat", 17: "mine-margin.mat", 19: "mine-stream.mat"}


@pytest.mark.parametrize("chapter", SAVED)
@pytest.mark.parametrize(("shape", "length"), [((2, 4, 5), 150), ((4, 8, 6), 1), ((1, 6, 40), 33)])
def test_it_takes_its_sizes_from_the_file(chapter, shape, length, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    taps = rng.normal(size=(*shape, 2)) @ [1, 1j] * np.exp(-2 * np.arange(shape[2]) / shape[2])
    np.save("mine.npy", taps * 10 ** rng.uniform(-6, -5, (shape[0], 1, 1)))
    code, message = cells(NOTEBOOKS[chapter], "code"), rng.bytes(length)
    (source,) = [cell.source for cell in code if cell.id == "own-file-cell"]
    source = re.sub(r"(?m)^my_file = .*", 'my_file = "mine.npy"', source)
    source = re.sub(r"(?m)^my_message = .*", "my_message = message", source)
    source = source.replace("tolerance=0.02", "tolerance=0.02, jobs=1")  # which starts sooner
    exec(f"{code[0].source}\n{source}", {"message": message})

    saved = isac.load_design(SAVED[chapter])
    assert saved.problem.taps.shape == shape
    if chapter == 19:
        assert (tmp_path / "mine-received.bin").read_bytes() == message
    else:
        assert saved.metrics.feasible


@pytest.mark.parametrize("chapter", SAVED)
def test_it_is_open_and_no_other_cell_uses_it(chapter):
    for cell in nbformat.read(NOTEBOOKS[chapter], 4).cells:
        if cell.id == "own-file-cell":
            assert not cell.metadata and not re.search(r"assert|expect\.", cell.source)
        elif cell.cell_type == "code":
            assert not re.search(r"\bmy_[a-z]", cell.source)
