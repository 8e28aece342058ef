"""Set up isac-tutorial in .venv, then use it.

python start.py               open the tour in JupyterLab
python start.py read [ARGS]   build the book if need be, and open it; --help lists the ARGS
python start.py quick [ARGS]  run the tests that are not slow, which catch most mistakes
python start.py test [ARGS]   run every test and notebook; ARGS go to pytest
python start.py book          build the book into book/_build/html
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
BIN = ROOT / ".venv" / ("Scripts" if os.name == "nt" else "bin")
PYTHON = BIN / ("python.exe" if os.name == "nt" else "python")
PYTEST = ["pytest", "-n", "auto", "--maxprocesses", "4", "--dist", "loadfile"]
TASKS = {  # name: what to install, what to run
    "lab": (".", ["jupyterlab", "notebooks", "--LabApp.default_url=/lab/tree/00-tour.ipynb"]),
    "quick": (".[test,book,dask]", [*PYTEST, "-m", "not slow"]),
    "test": (".[test,book,dask]", PYTEST),
    "book": (".[book]", ["sphinx", "-W", "--keep-going", "-E", "book", "book/_build/html"]),
    "read": (".[book]", ["tools.read_book"]),
}


def run(*arguments: str) -> int:
    """Run a module in the environment, with the environment's programs first on the path."""
    path = str(BIN) + os.pathsep + os.environ.get("PATH", "")
    environment = {**os.environ, "PATH": path, "JUPYTER_PREFER_ENV_PATH": "1"}
    process = subprocess.Popen([str(PYTHON), "-m", *arguments], cwd=ROOT, env=environment)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:  # the child got it too, and JupyterLab asks before it quits
            if arguments[0] == "pip":  # its failure must not be taken for a reason to try again
                process.wait()
                raise


def set_up(task: str) -> None:
    """Make the environment and install into it, unless nothing has changed since the last time."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "known-good.txt"))
    digest, stamp = hashlib.sha256(wanted + bytes(ROOT)).hexdigest(), BIN / f"{task}.installed"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == digest:
        return
    print("Installing into .venv; this takes a few minutes the first time.", flush=True)
    try:
        venv.create(BIN.parent, with_pip=True, symlinks=os.name != "nt")
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"Could not make .venv: {error}\nOn Debian or Ubuntu, install python3-venv.")
    install = ("pip", "install", "--quiet", "--editable", TASKS[task][0])
    if run(*install, "--constraint", "known-good.txt"):
        print("The known-good versions did not install here; trying the newest.", flush=True)
        if run(*install):
            sys.exit("The installation failed; see pip's message above, and check the network.")
    stamp.write_text(digest)


def main() -> int:
    task, *rest = sys.argv[1:] or ["lab"]
    if task not in TASKS:
        print(__doc__)
        return 0 if task in ("-h", "--help") else 2
    if sys.version_info < (3, 11):  # noqa: UP036 - an older Python has to get this far
        sys.exit("isac-tutorial needs Python 3.11 or newer; run this script with one.")
    try:
        set_up({"quick": "test", "read": "book"}.get(task, task))
    except KeyboardInterrupt:
        print("Interrupted. The same command will finish the installation.", file=sys.stderr)
        return 130
    if task in ("quick", "test"):  # the tests run side by side, so threads would only fight
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if task == "lab":  # turns off the news pop-up, which covers the page
        os.environ.setdefault("JUPYTER_CONFIG_PATH", str(ROOT / "isac_tutorial/data/jupyter"))
    if task == "lab" and hasattr(os, "geteuid") and os.geteuid() == 0:  # as in a container
        rest.append("--allow-root")
    return run(*TASKS[task][1], *rest)


if __name__ == "__main__":
    sys.exit(main())
