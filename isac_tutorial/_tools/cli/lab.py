"""Copy the notebooks to a folder, and open the tour in JupyterLab."""

import argparse
import os
import signal
import subprocess
import sys
from pathlib import Path

from ..files.atomic import as_path
from . import copies

TOUR = "00-tour.ipynb"
# Turns off the news pop-up, which covers the page. Your own settings come first.
DEFAULTS = Path(__file__).parents[2] / "data" / "jupyter"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=as_path,
        default=Path("isac-notebooks"),
        metavar="DIR",
        help="where the notebooks go (isac-notebooks)",
    )
    parser.add_argument("--copy-only", action="store_true", help="stop after the copy")


def run(args: argparse.Namespace) -> int:
    if args.folder.is_file():
        raise ValueError(f"{args.folder} is a file; name a folder for the notebooks.")
    args.folder.mkdir(parents=True, exist_ok=True)
    done = copies.update(args.folder)
    print(f"Copied {len(done['copied'])} files to {args.folder}")
    if done["replaced"]:
        print(f"Updated {len(done['replaced'])} that you had not edited.")
    if done["kept"]:
        print(f"Kept your own {', '.join(done['kept'])}. Rename or delete one to get a fresh copy.")
    sys.stdout.flush()
    if args.copy_only:
        return 0
    command = [sys.executable, "-m", "jupyterlab", TOUR]
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in a container
        command.append("--allow-root")
    folders = os.pathsep.join(filter(None, [os.environ.get("JUPYTER_CONFIG_PATH"), str(DEFAULTS)]))
    lab = subprocess.Popen(
        command, cwd=args.folder, env=os.environ | {"JUPYTER_CONFIG_PATH": folders}
    )
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is JupyterLab's to answer
    return lab.wait()
