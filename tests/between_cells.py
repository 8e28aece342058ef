"""A plugin that adds tests between the cells that nbval runs, so that a chapter runs only once."""

import re
from pathlib import Path

import pytest
from chapters import NOTEBOOKS
from isac_book import recorder
from test_claims import broken_claims

FOLDERS = [str(Path(__file__).parent), str(recorder.ROOT / "book" / "_ext")]
# The studio, a plain widget and one with Play. test_book moves every chapter's controls.
MOVE_CONTROLS = (0, 2, 9)


class InKernel(pytest.Item):
    """Calls a function of `in_kernel.py` in the notebook's kernel, and leaves no name there."""

    def __init__(self, *, call, **options):
        super().__init__(**options)
        self.call = call

    def runtest(self):
        function, *arguments = self.call
        code = f"import sys; sys.path += set({FOLDERS}) - set(sys.path)\n"
        code += f"import in_kernel; in_kernel.{function}(*{arguments})"
        reply = self.parent.kernel.kc.execute(
            f"exec({code!r}, {{}})",
            silent=True,
            stop_on_error=False,
            reply=True,
            timeout=self.config.option.nbval_cell_timeout,
        )["content"]
        if reply["status"] != "ok":
            trace = "\n".join(reply.get("traceback", []))
            pytest.fail(re.sub(r"\x1b\[[\d;]*m", "", trace), pytrace=False)

    def reportinfo(self):
        return self.path, 0, self.nodeid


def with_tests_between(notebook, cells):
    """Yield nbval's tests of a chapter's cells, with ours among them."""

    def test(name, *call, slow=True):
        item = InKernel.from_parent(notebook, name=name, call=call)
        if slow:
            item.add_marker("slow")
        return item

    chapter, widgets = NOTEBOOKS.index(notebook.path), 0
    claims = list(broken_claims(chapter))
    yield test("Watch what the chapter uses", "start", slow=False)
    for item in cells:
        for claim, source, code, assertion in claims:
            if source == item.cell.source:
                yield test(f"A false claim fails: {claim}", "fails", code, assertion)
        yield item
        if recorder.still(item.cell) and not recorder.is_studio(item.cell):
            yield test(f"Frames of {item.name}", "record_frames", f"{notebook.path.stem}/{widgets}")
            widgets += 1
        if recorder.still(item.cell) and chapter in MOVE_CONTROLS:
            yield test(f"Controls of {item.name}", "move_controls", slow=False)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    if collector.path in NOTEBOOKS and report.passed:
        report.result = list(with_tests_between(collector, report.result))
    return report
