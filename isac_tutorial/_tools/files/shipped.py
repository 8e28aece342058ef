"""Where the course's own files are."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[2]
# Inside the package in a wheel, and beside it in a clone.
NOTEBOOKS = (_PACKAGE if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent) / "notebooks"
SOLVED = NOTEBOOKS / "my_isac_solved.py"
