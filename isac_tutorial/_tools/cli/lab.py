"""Copy the notebooks to a folder, and open the tour in JupyterLab."""

import argparse
import hashlib
import json
import os
import signal
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

from ..files.atomic import as_path, atomic_write
from ..files.shipped import NOTEBOOKS, SOLVED

RECORD, FORMAT_VERSION = ".isac-notebooks.json", 1
TOUR = "00-tour.ipynb"
# Turns off the news pop-up, which covers the page. Your own settings come first.
DEFAULTS = Path(__file__).parents[2] / "data" / "jupyter"


def fingerprint(path: Path) -> str | None:
    """Return a digest of what a reader could edit. Running a notebook does not change it."""
    try:
        text = path.read_text("utf-8-sig")
        if path.suffix == ".ipynb":
            cells = [(c["cell_type"], "".join(c["source"])) for c in json.loads(text)["cells"]]
            text = json.dumps([cell for cell in cells if cell[1].strip()])
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _recorded(path: Path) -> dict[str, str]:
    try:
        record = json.loads(path.read_bytes())
        return dict(record["copied"]) if record["format_version"] == FORMAT_VERSION else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}  # every file that differs from ours then counts as edited


def update(folder: Path) -> dict[str, list[str]]:
    """Return the names of the files that were "copied", "replaced" and "kept"."""
    # The first release kept no record of its copies, so the package holds one for it.
    first = json.loads((files("isac_tutorial") / "data" / "notebooks-0.1.0.json").read_bytes())
    record = _recorded(folder / RECORD)
    done: dict[str, list[str]] = {"copied": [], "replaced": [], "kept": []}
    for source in [*sorted(NOTEBOOKS.glob("*.ipynb")), SOLVED]:
        name, target = source.name, folder / source.name
        ours, theirs, exists = fingerprint(source), fingerprint(target), os.path.lexists(target)
        unedited = theirs and theirs in (record.get(name), first.get(name))
        if theirs != ours and exists and (target.is_symlink() or not unedited):
            done["kept"].append(name)
            continue
        if theirs != ours:
            with atomic_write(target) as file:
                file.write(source.read_bytes())
            done["replaced" if exists else "copied"].append(name)
        record[name] = str(ours)
    if record != _recorded(folder / RECORD):
        with atomic_write(folder / RECORD) as file:
            file.write(json.dumps({"format_version": FORMAT_VERSION, "copied": record}).encode())
    return done


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=as_path,
        default=Path("." if os.path.exists(SOLVED.name) else "isac-notebooks"),
        metavar="DIR",
        help="where the notebooks go (isac-notebooks, or this folder if they are here)",
    )
    parser.add_argument("--copy-only", action="store_true", help="stop after the copy")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument("--port", type=int, help="where JupyterLab listens (8888)")


def run(args: argparse.Namespace) -> int:
    if args.folder.is_file():
        raise ValueError(f"{args.folder} is a file; name a folder for the notebooks.")
    args.folder.mkdir(parents=True, exist_ok=True)
    done = update(args.folder)
    print(f"Copied {len(done['copied'])} files to {args.folder}")
    if done["replaced"]:
        print(f"Updated {len(done['replaced'])} that you had not edited.")
    if done["kept"]:
        print(f"Kept your own {', '.join(done['kept'])}. Rename or delete one to get a fresh copy.")
    sys.stdout.flush()
    if args.copy_only:
        return 0
    command = [sys.executable, "-m", "jupyterlab", "--allow-root"]  # a container often runs as root
    command += [f"--LabApp.default_url=/lab/tree/{TOUR}"]
    command += ["--no-browser"] if args.no_browser else []
    command += [] if args.port is None else [f"--port={args.port}"]
    folders = os.pathsep.join(filter(None, [os.environ.get("JUPYTER_CONFIG_PATH"), str(DEFAULTS)]))
    lab = subprocess.Popen(
        command, cwd=args.folder, env=os.environ | {"JUPYTER_CONFIG_PATH": folders}
    )
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is JupyterLab's to answer
    return lab.wait()
