"""What nbval cannot see: that sliders are alive, and that exercises tell right from wrong."""

import re
from pathlib import Path

import nbformat
import numpy as np
import pytest

import isac_tutorial as isac
from isac_tutorial.course import Explorer, Slider, check, plot
from isac_tutorial.course.exercises import EXERCISES

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("[0-9]*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def cells(path, kind):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


@each_notebook
def test_every_control_changes_the_picture_at_both_ends(path, monkeypatch):
    made, construct = [], Explorer.__init__
    monkeypatch.setattr(
        Explorer, "__init__", lambda self, *a, **k: (construct(self, *a, **k), made.append(self))[0]
    )
    monkeypatch.setattr("isac_tutorial.course.show", lambda *panels, **options: None)
    namespace, code = {}, [cell.source for cell in cells(path, "code")]
    last = max(i for i, source in enumerate(code) if re.search(r"\b(Explorer|studio)\(", source))
    for source in code[: last + 1]:
        before = len(made)
        exec(source, namespace)
    assert len(made) > before
    for explorer in made:
        for name, control in explorer.controls.items():
            start, pictures = control.index, []
            for index in (0, len(control.options) - 1):
                control.index = index
                pictures.append(bytes(explorer.image.value))
            assert pictures[0] != pictures[1] and not explorer.message.value, name
            control.index = start


@pytest.mark.parametrize("path", NOTEBOOKS[1:], ids=lambda path: path.stem)
def test_every_folded_solution_passes_and_every_stub_waits(path):
    stubs = [cell.source for cell in cells(path, "code") if "# your code here" in cell.source]
    text = "\n".join(cell.source for cell in cells(path, "markdown"))
    solutions = re.findall(r"<summary>Solution</summary>\s+```python\n(.*?)```", text, re.S)
    numbers = [re.search(r'check\("([\d.]+)"', stub)[1] for stub in stubs]
    assert numbers == [n for n in EXERCISES if int(n.split(".")[0]) == int(path.stem[:2])]
    assert 2 <= len(numbers) == text.count("<summary>Hint</summary>") <= 4
    for number, stub, solution in zip(numbers, stubs, solutions, strict=True):
        name, namespace = re.match(r"def (\w+)", stub)[1], {"np": np, "isac": isac, "check": check}
        exec(
            stub,
            namespace,
        )
        assert "waiting" in repr(check(number, namespace[name]))
        exec(solution, namespace)
        answer = namespace[name]
        assert check(number, answer), number
        assert not check(number, lambda *a, f=answer: 1.01 * f(*a))


@pytest.mark.parametrize("number", EXERCISES)
def test_each_usual_mistake_is_named(number):
    assert EXERCISES[number].mistakes
    for message, mistake in EXERCISES[number].mistakes.items():
        verdict = check(number, mistake)
        assert not verdict and message in repr(verdict)


def spoil(M):
    M *= 2
    return 1


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda M: 1 / 0, "ZeroDivisionError"),
        (lambda: 1, "TypeError"),
        (lambda M: M, "shape"),
        (lambda M: np.nan, "NaN"),
        (lambda M: 1, "Right on 0 of 12"),
        (spoil, "changed its input"),
        (3, "function itself"),
    ],
)
def test_a_broken_answer_gets_a_verdict_not_a_traceback(answer, message):
    assert message in repr(check("4.2", answer))


def test_a_widget_shows_its_failure_and_escapes_its_labels():
    def draw(n):
        return [plot.lines(None, {"y": [1, 1 / n]}, "x", "y")]

    explorer = Explorer(draw, 'a "<b>"', n=Slider("<i>", [1, 2]))
    page = explorer._repr_mimebundle_()["text/html"]
    assert page.count("<img") == 2 and "<b>" not in page and "<i>" not in page
    failing = Explorer(draw, "", n=Slider("n", [1, 0]))
    with pytest.raises(ZeroDivisionError):
        failing.controls["n"].index = 1
    assert "could not be drawn" in failing.message.value


@each_notebook
def test_notebooks_are_stored_as_one_clean_run(path):
    code = cells(path, "code")
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
    assert any("isac-frames" in o.get("data", {}).get("text/html", "") for o in outputs)
    assert all(o.metadata["image/png"]["alt"] for o in outputs if "image/png" in o.get("data", {}))
