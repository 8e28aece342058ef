"""Make notebooks that are written for JupyterLab into the pages of the book."""

from typing import Any


def setup(app: Any) -> None:
    """Sphinx calls this. `recorder` has to load without Sphinx, and before the package does."""
    from . import hooks, printed, search

    hooks.connect(app)
    printed.connect(app)
    search.connect(app)
