"""What the book ships besides its pages, and `start.py read`."""

import json
import os
import socket
import subprocess
import sys
import time
import urllib.request
import zipfile
from pathlib import Path

import pytest

from tools import read_book

ROOT = Path(__file__).parents[1]


def test_the_downloads_hold_the_notebooks_as_written(built):
    [wheel] = (built / "downloads").glob("*.whl")
    assert wheel.name in (built / "index.html").read_text("utf-8")
    shipped = [*ROOT.glob("notebooks/*.ipynb"), ROOT / "notebooks/my_isac_solved.py"]
    for file, folder in [
        (wheel, "isac_tutorial/notebooks/"),
        ("isac-notebooks.zip", "isac-notebooks/"),
    ]:
        with zipfile.ZipFile(built / "downloads" / file) as archive:
            names = [name for name in archive.namelist() if name.startswith(folder)]
            found = {name.removeprefix(folder): archive.read(name) for name in names}
        assert found == {path.name: path.read_bytes() for path in shipped}


def test_every_download_is_pinned_by_hash_and_every_licence_is_shipped(built):
    packages = json.loads((ROOT / "book/runtime/package-lock.json").read_bytes())["packages"]
    del packages[""]
    assert all(
        p["integrity"].startswith("sha512-") and "resolved" not in p for p in packages.values()
    )
    licences = (built / "_python/licences.txt").read_text("utf-8-sig")
    names = ["Pyodide", "Python", "@codemirror/view", "@lezer/python", "style-mod", "w3c-keyname"]
    assert [name for name in names if f"=\n{name}\n" not in licences] == []
    assert "NumPy Developers" in licences


@pytest.mark.parametrize("pin", ["numpy.txt", "package-lock.json"])
def test_a_download_with_another_hash_stops_the_build(tmp_path, monkeypatch, pin):
    runtime = pytest.importorskip("isac_book.runtime")
    for path in filter(Path.is_file, runtime.PINS.iterdir()):
        (tmp_path / path.name).write_bytes(path.read_bytes())
    text = (tmp_path / pin).read_text()
    at = (
        text.index("sha256:") if pin == "numpy.txt" else text.index("sha512-", text.index("/crelt"))
    )
    (tmp_path / pin).write_text(text[: at + 7] + "0000" + text[at + 11 :])
    monkeypatch.setattr(runtime, "WORK", tmp_path)
    monkeypatch.setattr(runtime, "MODULES", tmp_path / "node_modules")
    with pytest.raises(runtime.NotFetched, match="EINTEGRITY|DO NOT MATCH THE HASHES"):
        runtime._download()


def test_read_builds_only_when_a_source_is_newer(tmp_path, monkeypatch):
    monkeypatch.setattr(read_book, "ROOT", tmp_path)
    monkeypatch.setattr(read_book, "BOOK", tmp_path)
    (tmp_path / "notebooks").mkdir()
    assert not read_book.is_fresh()
    (tmp_path / ".built").touch()
    for name, fresh in [("my_isac.py", True), ("01.ipynb", False)]:
        (path := tmp_path / "notebooks" / name).touch()
        os.utime(path, (time.time() + 5,) * 2)
        assert read_book.is_fresh() == fresh


def test_read_serves_the_book_and_never_moves_to_another_port(built):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    script = f"from tools import read_book as r; r.BOOK = r.Path({str(built)!r}); r.main()"
    command = [sys.executable, "-c", script, "--no-browser", "--port", str(port)]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout.readline() == f"The book is at http://localhost:{port}/\n"
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert b"One signal, two jobs" in direct.open(f"http://localhost:{port}/").read()
            second = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
            assert second.returncode == 1 and "already running" in second.stderr
        finally:
            server.terminate()
