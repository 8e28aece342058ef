"""The wheel and the notebooks, as files that a reader can take from the book."""

import shutil
import tempfile
import zipfile
from pathlib import Path

from docutils import nodes
from hatchling.builders.wheel import WheelBuilder
from sphinx.util.docutils import SphinxDirective

import isac_tutorial as isac

from .recorder import ROOT
from .runtime import zipped

FOLDER = "downloads"
WHEEL, ARCHIVE = f"isac_tutorial-{isac.__version__}-py3-none-any.whl", "isac-notebooks.zip"


def publish(notebooks: list[Path], book: Path) -> None:
    """Both are made from a clean copy, so that no my_isac.py of yours is in them."""
    shipped = [*notebooks, ROOT / "notebooks" / "my_isac_solved.py"]
    shutil.rmtree(book / FOLDER, ignore_errors=True)
    with tempfile.TemporaryDirectory() as copy:
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / "isac_tutorial", Path(copy, "isac_tutorial"), ignore=ignore)
        Path(copy, "notebooks").mkdir()
        for path in [*shipped, ROOT / "pyproject.toml", ROOT / "README.md", ROOT / "LICENSE"]:
            shutil.copyfile(path, copy / path.relative_to(ROOT))
        list(WheelBuilder(copy).build(directory=str(book / FOLDER), versions=["standard"]))
    files = {f"isac-notebooks/{path.name}": path.read_bytes() for path in shipped}
    (book / FOLDER / ARCHIVE).write_bytes(zipped(files, zipfile.ZIP_DEFLATED))


class Downloads(SphinxDirective):
    """The two links, and the commands that lead from the wheel to JupyterLab."""

    def run(self) -> list[nodes.Node]:
        return self.parse_text_to_nodes(
            f'Download <a href="{FOLDER}/{WHEEL}" download>the package, as a wheel</a>. It has the '
            "notebooks in it. You need Python 3.11 or newer, best in a new virtual environment. "
            "Run these two commands in the folder of the download:\n\n"
            f"```text\npython -m pip install {WHEEL}\nisac-tutorial lab\n```\n\n"
            f'You can also download <a href="{FOLDER}/{ARCHIVE}" download>the notebooks alone</a>. '
            "They need the package to run."
        )
