"""What nbval cannot see: that figures and widgets work, and that each chapter has its pieces."""

import io
import re

import numpy as np
import pytest
from chapters import NOTEBOOKS, cells, number
from matplotlib.figure import Figure
from PIL import Image
from scipy.linalg import sqrtm

import isac_tutorial as isac
from isac_tutorial.course import Explorer, Slider, figure, plot
from isac_tutorial.course.labels import label_curves
from isac_tutorial.course.rivals import image_by_templates, least_squares_filter, mvdr_templates

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def test_a_widget_still_offers_its_picture_as_a_png():
    explorer = Explorer(
        lambda n: [plot.lines(None, {"y": [1, n]}, "x", "y")], "", n=Slider("n", [2, 0])
    )
    before = bytes(explorer.image.value)
    explorer.controls["n"].index = 1
    assert before.startswith(b"\x89PNG") and bytes(explorer.image.value) != before


@pytest.mark.parametrize("seed", range(12))
def test_labels_stand_clear_of_every_curve_and_of_each_other(seed):
    walks = np.random.default_rng(seed).normal(size=(3, 40)).cumsum(axis=1)
    ax = Figure((5, 3.6), 72).add_subplot()
    plot.lines(None, {f"walk {i}": walk for i, walk in enumerate(walks)}, "x", "y")(ax)
    label_curves(ax)
    boxes = [text.get_window_extent().padded(-1) for text in ax.texts]
    assert len(boxes) == 3 and all(box.count_overlaps(boxes) == 1 for box in boxes)
    for line in ax.lines[:3]:
        path = line.get_transform().transform_path(line.get_path())
        assert not any(path.intersects_bbox(box, filled=False) for box in boxes)


def test_pictures_on_one_scale_share_a_colour_bar():
    same = [plot.matrix(np.eye(3) * size, "", top=2) for size in (1, 2)]
    assert ["magnitude" in svg for svg in figure.pictures(same)] == [False, False, True]
    own = [plot.matrix(np.eye(3) * size, "") for size in (1, 2)]
    assert ["magnitude" in svg for svg in figure.pictures(own)] == [True, True]


def test_copied_ticks_give_the_picture_that_matplotlibs_own_give(monkeypatch):
    def bars(ax):
        ax.barh(["one", "two", "three"], [1, 20, 300])
        ax.tick_params("y", labelcolor="red", labelrotation=20)

    curves = {"up": np.arange(1.0, 30), "down": 1 / np.arange(1.0, 30)}
    panels = [plot.lines(None, curves, "x", "y", yscale="log"), plot.matrix(np.eye(3), ""), bars]
    quick = figure.pictures(panels), figure.render(panels)
    monkeypatch.setattr(figure, "_copy_ticks", lambda figure: None)
    assert quick == (figure.pictures(panels), figure.render(panels))


def test_the_least_squares_rival_clears_the_beam_and_keeps_its_shape():
    p = isac.example_problem(seed=3, beams=20, max_lag=4)
    X, W = isac.alm.random_point(p, seed=0).X, sqrtm(p.desired + 1e-9 * np.eye(8))
    F = least_squares_filter(p, X)
    # R_d has rank 2, and 2 rows at 9 lags are fewer than T, so the fit is exact up to a scale.
    response, sidelobes = W @ X @ F.conj().T, W @ isac.correlations(X, F, p.lags)
    assert np.linalg.norm(sidelobes) < 0.01 * np.linalg.norm(response)
    wanted = W @ p.desired
    assert np.vdot(response, wanted).real > 0.9999 * np.linalg.norm(response) * np.linalg.norm(
        wanted
    )


def test_the_mvdr_rival_minimises_the_ghosts_of_targets_all_round():
    p = isac.example_problem(seed=3, antennas=5, block_length=20, beams=20, max_lag=2)
    X, rng = isac.alm.random_point(p, seed=0).X, np.random.default_rng(0)
    around = np.degrees(np.arcsin(np.linspace(-1, 1, 20, endpoint=False)))
    scenes = [isac.echoes(X, [isac.Target(0, angle)]) for angle in around]

    def cost(f):
        ghosts = [image_by_templates(D, f[None], p.lags, [17]) for D in scenes]
        return np.sum(np.square(ghosts)) / 20 / 5 + 0.3 * np.linalg.norm(f) ** 2

    (f,), s = mvdr_templates(p, X, [17], 0.3), isac.steering(17, 5) @ X
    assert np.vdot(f, s) == pytest.approx(isac.beampattern(p.desired, 17))
    for step in 1e-3 * rng.normal(size=(10, 40)).view(complex):
        step -= s * np.vdot(s, step) / np.vdot(s, s)  # so that the mainlobe stays
        assert cost(f + step) == pytest.approx(cost(f - step), rel=1e-10)
        assert cost(f + step) > cost(f)
    expected = isac.radar_image(scenes[3], X[::-1], range(4), around)
    found = image_by_templates(scenes[3], isac.steering(around, 5) @ X[::-1], range(4), around)
    assert np.allclose(found, expected)


def test_an_interval_holds_the_true_mean_19_times_in_20():
    draws = np.random.default_rng(0).normal(3, 2, (2000, 5))
    assert 0.935 < np.mean([abs(m - 3) < half for m, half in map(plot.interval, draws)]) < 0.965


def test_a_widget_shows_its_failure_and_escapes_its_labels():
    def draw(n):
        return [plot.lines(None, {"y": [1, 1 / n]}, "x", "y")]

    explorer = Explorer(draw, 'a "<u>"', caption="<s>", n=Slider("<u>", [1, 2]))
    page = explorer._repr_mimebundle_()["text/html"]
    assert page.count("<img") == 1 and "<u>" not in page and "<s>" not in page
    failing = Explorer(draw, "", n=Slider("n", [1, 0]))
    with pytest.raises(ZeroDivisionError):
        failing.controls["n"].index = 1
    assert "could not be drawn" in failing.message.value


@pytest.mark.parametrize("panels", [1, 2])
def test_a_dragged_point_is_drawn_where_the_pointer_is(panels):
    def draw(a, b):
        def plane(ax):
            ax.plot(a, b, "s", color="#FF0000")
            ax.set(xlim=(-3, 3), ylim=(-1, 4), aspect=1)

        return [plane] * panels

    sliders = {"b": Slider("b", [0, 1, 3]), "a": Slider("a", [-2, 0, 0.5, 2])}
    explorer = Explorer(draw, "", drag=("a", "b"), **sliders)
    explorer.box.children[-2].value = "3,1 0"  # as drag.js writes it
    assert [explorer.controls[name].value for name in "ab"] == [2, 1]
    pixels = np.asarray(Image.open(io.BytesIO(explorer.image.value)))
    first = pixels[:, : pixels.shape[1] // panels]
    down, across = np.argwhere((first == (255, 0, 0)).all(axis=2)).mean(axis=0) / first.shape[:2]
    assert [explorer.places[0][3], explorer.places[1][1]] == pytest.approx(
        [across, down], abs=0.005
    )


def test_a_slider_may_still_be_called_drag():
    explorer = Explorer(lambda drag: [plot.bars({"y": drag}, "x")], "", drag=Slider("d", [1, 2]))
    assert list(explorer.controls) == ["drag"]


@each_notebook
def test_notebooks_are_stored_as_one_clean_run(path):
    code = cells(path, "code")
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
    pages = "".join(o.get("data", {}).get("text/html", "") for o in outputs)
    assert "isac-still" in pages and not any("image/png" in o.get("data", {}) for o in outputs)
    figures = re.findall(r'<figure.*?<img alt="(.*?)".*?</figure>', pages)
    numbers = [f"{number(path)}.{n + 1}" for n in range(len(figures))]
    assert all(figures) and re.findall(r"<figcaption[^>]*><b>Figure (P?[\d.]+)\.", pages) == numbers


@each_notebook
def test_plumbing_is_folded_under_a_line_that_says_what_it_is(path):
    assert cells(path, "code")[0].source.startswith("# Imports\n")
    for cell in cells(path, "code"):
        heading = re.match(
            r"# (Imports$|Set up: .|Check: .|Draw Figure (P?[\d.]+)$)", cell.source, re.M
        )
        assert bool(heading) == cell.metadata.get("jupyter", {}).get("source_hidden", False)
        draws = re.search(r"^(show|Explorer|studio|your_street)\(", cell.source, re.M)
        assert bool(draws) == bool(heading and heading[2]), cell.source
        assert not draws or f'caption="Figure {heading[2]}. ' in cell.source
        checks = re.search(r"assert |expect\.(equal|less|at_most)\(", cell.source)
        assert checks or not cell.source.startswith("# Check")


@each_notebook
def test_a_chapter_ends_with_what_was_learned_and_what_to_read(path):
    learned, reading = cells(path, "markdown")[-1].source.split("## Read next")
    assert learned.startswith("## What you can now do") and learned.count("\n* ") >= 2
    assert reading.count("\n* ") in (2, 3)


def test_each_term_of_the_glossary_is_in_the_chapter_that_it_names():
    folder = NOTEBOOKS[0].parent
    table = cells(folder / "glossary.ipynb", "markdown")[-1].source
    rows = re.findall(r"^\| \*\*([^*(,]+).*\((\S+\.ipynb)\) \|$", table, re.M)
    assert len(rows) == table.count("\n") - 1
    for term, name in rows:
        text = " ".join(cell.source for cell in cells(folder / name, "markdown")).lower()
        assert all(word.rstrip("s") in text for word in term.lower().split()), term
