"""How long a reader of the book waits for a verdict, and for their solver on the street.

python -m benchmarks.editors [--starts 10]

It needs the built book, and Chromium or Chrome on the PATH or in ISAC_BROWSER.
"""

import argparse
import json
import re
import sys
import threading
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import BrowserContext, Locator, sync_playwright

from tools.read_book import BOOK, ROOT, Handler, Server

from .street import find_browser

CHAPTERS = sorted(ROOT.glob("notebooks/[0-9p]*.ipynb"))[1:]  # the tour has no exercise
# Presses the button. Returns the seconds until the result is there, and whether it is right.
RUN = """async (root) => {
    const results = root.querySelector('.isac-results'), start = performance.now();
    root.querySelector('[data-part=run]').click();
    while (results.dataset.busy === 'true') await new Promise(wake => setTimeout(wake, 5));
    const states = [...results.querySelectorAll('.isac-verdict')].map(box => box.dataset.state);
    const isRight = states.length > 0 && states.every(state => state === 'right');
    return [(performance.now() - start) / 1000, isRight];
}"""


def solutions(notebook: bytes) -> list[str]:
    """Return the folded solution of each exercise."""
    cells = json.loads(notebook)["cells"]
    after = [
        cells[i + 1] for i, c in enumerate(cells) if "exercise" in c["metadata"].get("tags", [])
    ]
    pattern = re.compile(r"Solution</summary>\s+```python\n(.*?)\n```", re.S)
    return [pattern.findall("".join(cell["source"]))[0] for cell in after]


def seconds(root: Locator) -> float:
    taken, is_right = root.evaluate(RUN)
    if not is_right:
        sys.exit(f"A run failed: {root.locator('.isac-results').inner_text()}")
    return float(taken)


def summary(name: str, times: list[float]) -> None:
    median, high, longest = np.percentile(times, [50, 95, 100])
    print(f"{name:38} {len(times):4} {median:7.2f} {high:7.2f} {longest:7.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--starts", type=int, default=10, help="of a new browser, and of the street"
    )
    args = parser.parse_args()
    if not (BOOK / ".built").exists() or not (program := find_browser()):
        sys.exit("Build the book with `python start.py book`, and install Chromium or Chrome.")
    server = Server(("127.0.0.1", 0), partial(Handler, directory=str(BOOK)))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])

        def do_chapter(window: BrowserContext, path: Path, most: int = 99) -> dict[str, float]:
            """Store the solutions as drafts, which starts no Python. Then check each."""
            tab = window.pages[0] if window.pages else window.new_page()
            tab.goto(f"http://127.0.0.1:{server.server_port}/chapters/{path.stem}.html")
            tab.evaluate("window.MathJax?.startup?.promise")
            editors, times = tab.locator("[data-kind=exercise]").all(), {}
            for editor, text in list(zip(editors, solutions(path.read_bytes()), strict=True))[
                :most
            ]:
                name = str(editor.get_attribute("data-name"))
                tab.evaluate("items => Store.set(items)", {f"draft/{name}": {"text": text}})
                editor.scroll_into_view_if_needed()
                times[name] = seconds(editor)
            return times

        print(f"{'seconds':38} {'runs':>4} {'median':>7} {'95 %':>7} {'longest':>7}")
        cold: list[float] = []
        for _ in range(args.starts):
            with browser.new_context() as window:
                cold += do_chapter(window, CHAPTERS[0], most=1).values()
        summary("first verdict, with nothing cached", cold)

        window = browser.new_context()
        chapters = [list(do_chapter(window, path).items()) for path in CHAPTERS]
        later = dict(pair for chapter in chapters for pair in chapter[1:])
        summary("first verdict of a later page", [chapter[0][1] for chapter in chapters[1:]])
        summary("later exercises", [t for name, t in later.items() if "build" not in name])
        summary("Builds", [t for name, t in later.items() if "build" in name])
        print("  over 1 s:", ", ".join(f"{name} {t:.1f}" for name, t in later.items() if t > 1))

        do_chapter(window, CHAPTERS[9], most=1)
        street = window.pages[0].locator(".isac-yours")
        street.scroll_into_view_if_needed()
        summary("the street, with Python started", [seconds(street) for _ in range(args.starts)])


if __name__ == "__main__":
    main()
