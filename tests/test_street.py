"""The front page's street, opened from disk. Python scores what its JavaScript computes."""

import io

import numpy as np
import pytest
from PIL import Image

import isac_tutorial as isac
from isac_tutorial._core.fast.kernel import Kernel
from isac_tutorial.course import studio

# At a large alpha, two starts of the same solver can end 10 % apart, so we compare means. The port
# is slow, so it gets its further starts only if the first few are not clearly as good.
STARTS, FIRST_STARTS = 8, 2
READ = """
const m = Street.matrix, list = A => [A.rows, A.columns, [...A.data]];
const problem = {...p, taps: p.taps.map(m), symbols: m(p.symbols), desired: m(p.desired)};
const solver = new Fast(problem, STREET.constants, STREET.tolerance, p.seed);
"""
SOLVE = f"""([p, late]) => {{ {READ}
    const run = solver.steps(null, () => late);
    let step;
    do step = run.next(); while (!step.done);
    return [step.value.X, step.value.F].map(list);
}}"""
EVALUATE = f"""([p, X, F, U, rho]) => {{ {READ}
    Object.assign(solver, {{rho, U: Object.fromEntries(solver.lags.map((k, i) => [k, m(U[i])]))}});
    const here = solver.evaluate(m(X), m(F));
    return [here.value, [...here.gradient]];
}}"""
SHOWN = """() => {
    const {X, F} = document.querySelector('.isac-street').street.joint;
    return [X, F].map(A => [A.rows, A.columns, [...A.data]]);
}"""
VIEWS = """street => [...street.querySelectorAll('.view')].map(view => {
    const {x, y} = street.getBoundingClientRect(), box = view.getBoundingClientRect();
    return [box.left - x, box.top - y, box.right - x, box.bottom - y];
})"""


def to_js(A):
    return [*A.shape, np.array(A, complex, order="C").view(float).ravel().tolist()]


def from_js(A):
    return np.array(A[2], float).view(complex).reshape(A[:2])


def exported(p, seed=1):
    return {
        "seed": seed,
        "taps": [to_js(tap) for tap in p.taps.transpose(2, 0, 1)],
        "symbols": to_js(p.symbols),
        "desired": to_js(p.desired),
        "alpha": p.alpha,
        "maxLag": p.max_lag,
        "limit": p.xi,
        "modulus": p.modulus,
        "filterPower": p.filter_power,
    }


def settled(page):
    page.wait_for_selector(".isac-street[aria-busy=false]")
    page.wait_for_function("!document.querySelector('.scores').textContent.includes('…')")
    return page


def opened(browser, built, name="index.html", **options):
    """Open a page. Unless asked, it leaves out the slow replay with which the street starts."""
    usual = {"viewport": {"width": 1280, "height": 720}, "reduced_motion": "reduce"}
    page = browser.new_page(**usual | options)
    page.goto((built / name).as_uri())
    return page


@pytest.fixture(scope="module")
def page(browser, built):
    return settled(opened(browser, built))


def assert_as_good_as_python(p, pairs):
    ours = np.mean([isac.solve(p, seed=seed).metrics.objective for seed in range(STARTS)])
    found = []
    for X, F in pairs:
        assert np.allclose(abs(X), p.modulus) and np.isclose(np.sum(abs(F) ** 2), p.filter_power)
        assert (metrics := isac.measure(p, X, F)).feasible
        found.append(metrics.objective)
        if len(found) >= FIRST_STARTS and np.mean(found) < 1.02 * ours:
            break
    assert np.mean(found) < 1.05 * ours


def test_the_value_and_gradient_are_the_kernels(page):
    p = isac.example_problem(
        1, antennas=5, users=3, block_length=21, max_lag=4, beams=25, limit_db=6
    )
    z, rng = isac.alm.random_point(p, seed=0), np.random.default_rng(0)
    U = rng.normal(size=z.C.shape) * (0.1 + 0.2j)
    kernel = Kernel(p, aim=0.998)
    kernel.set(U, 0.7)
    here = kernel.at(z.X, z.F)
    assert 0 < np.count_nonzero(kernel.multipliers(here).any(axis=(1, 2))) < 8  # some are slack
    value, gradient = page.evaluate(
        EVALUATE, [exported(p), to_js(z.X), to_js(z.F), list(map(to_js, U)), 0.7]
    )
    turns, rest = np.split(here.gradient, [z.X.size])  # the kernel holds X^T and F^H
    in_F = rest.view(complex).reshape(21, 5).T.conj()
    assert np.isclose(value, here.value)
    assert np.allclose(gradient, [*turns.reshape(21, 5).T.ravel(), *to_js(in_F)[2]])


@pytest.mark.parametrize("seed", range(8))
def test_the_port_solves_problems_from_python(page, seed):
    rng = np.random.default_rng(seed)
    p = isac.example_problem(
        seed,
        alpha=rng.choice([0.01, 0.05, 0.2, 0.5, 0.9]),
        max_lag=int(rng.integers(1, 11)),
        limit_db=rng.choice([10, 20, 30, 45]),
        beams=rng.choice(studio.BEAMS),
    )
    runs = (page.evaluate(SOLVE, [exported(p, 1 + start), False]) for start in range(STARTS))
    assert_as_good_as_python(p, (map(from_js, run) for run in runs))


def test_a_run_that_is_cut_short_is_brought_within_the_limit(page):
    p = isac.example_problem(2, limit_db=45, max_lag=10, alpha=0.01)
    assert isac.measure(p, *map(from_js, page.evaluate(SOLVE, [exported(p), True]))).feasible


def test_the_sliders_ask_for_what_they_say_and_the_table_is_true(browser, built):
    page = settled(opened(browser, built))
    page.evaluate(
        "Street.DEADLINE = Infinity"
    )  # how far a busy machine gets is the benchmark's job
    for name, presses in [("beam", 6), ("limit_db", 1), ("alpha", -1), ("max_lag", 2)]:
        for _ in range(abs(presses)):
            page.locator(f"[name={name}]").press("ArrowRight" if presses > 0 else "ArrowLeft")
        settled(page)
    for name, keys in [("lorry", ["Right"] * 4 + ["Down"]), ("cyclist", ["Right"] * 7 + ["Up"])]:
        for key in keys:
            page.locator(f"[data-part={name}]").press(f"Arrow{key}")
    p = isac.example_problem(0, beams=12, limit_db=35, alpha=0.1, max_lag=8)
    joint = [*map(from_js, page.evaluate(SHOWN))]
    assert_as_good_as_python(p, [joint])

    link = isac.solve(p, method="matched").waveform
    pairs = [joint, (link, link), (link, studio.least_squares_filter(p, link))]
    for (X, F), row in zip(pairs, page.locator(".scores tr").all()[1:], strict=True):
        lorry, cyclist = (
            isac.radar_image(isac.echoes(X, [target]), F, studio.BINS, studio.ANGLES)
            for target in (isac.Target(2, 8), isac.Target(7, 14, 0.1))
        )
        v, Y, S = isac.steering(14, 8), p.channel(X), p.symbols
        wanted = [
            20 * np.log10(cyclist[6, studio.ANGLES == 14][0] / np.delete(lorry, 1, axis=0).max()),
            20 * np.log10(abs(np.vdot(v @ F, v @ X)) / np.linalg.norm(v @ F)),
            isac.measure(p, X, F).sum_rate(6),
            100 * np.mean((Y.real * S.real < 0) | (Y.imag * S.imag < 0)),
        ]
        texts = row.locator("td").all_inner_texts()
        shown = [float(text.split()[0].replace("−", "-")) for text in texts]
        assert np.all(abs(np.subtract(shown, wanted)) <= [0.51, 0.51, 0.051, 0.51]), (shown, wanted)


def pictures_of_the_views(page):
    """Cut them from one screenshot, which is quicker than taking one of each."""
    street = page.locator(".isac-street")
    whole = Image.open(io.BytesIO(street.screenshot()))
    return [whole.crop(box).tobytes() for box in street.evaluate(VIEWS)]


@pytest.mark.parametrize(
    ("name", "motion"), [("index.html", "no-preference"), ("chapters/00-tour.html", "reduce")]
)
def test_every_control_changes_the_picture(browser, built, name, motion):
    page = settled(opened(browser, built, name, reduced_motion=motion))
    seen = [pictures_of_the_views(page)]

    def changed(action):
        action()
        settled(page)
        seen.append(pictures_of_the_views(page))
        return [old != new for old, new in zip(*seen[-2:], strict=True)]

    assert page.locator(".isac-street input").count() == 7
    for slider in page.locator(".isac-street [type=range]").all():
        assert all(changed(lambda slider=slider: slider.press("ArrowLeft")))
    assert all(changed(page.get_by_label("matched filter").check))
    assert changed(page.get_by_label("least squares").check) == [True, True, True, False]
    for target in ("lorry", "cyclist"):
        page.locator(f"[data-part={target}] .icon").hover(force=True)
        page.mouse.down()
        box = page.locator("[data-part=street]").bounding_box()
        x, y = box["x"] + 0.65 * box["width"], box["y"] + (0.3 + 0.04 * len(target)) * box["height"]
        assert changed(lambda x=x, y=y: page.mouse.move(x, y))[:3] == [True] * 3
        page.mouse.up()
    assert all(changed(page.get_by_role("button", name="Replay design").click))


def test_a_finger_drags_a_target_and_not_the_page(browser, built):
    page = settled(opened(browser, built, viewport={"width": 390, "height": 844}, has_touch=True))
    cyclist, session = page.locator("[data-part=cyclist]"), page.context.new_cdp_session(page)
    box = cyclist.locator("rect").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    for step in range(12):
        points = [{"x": x, "y": y - 4 * step}] if step < 11 else []
        kind = "touchStart" if step == 0 else "touchMove" if points else "touchEnd"
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert "range bin 8, 0 degrees" in cyclist.get_attribute("aria-label")
    assert page.evaluate("scrollY") == 0


def test_it_fits_the_first_screen(page):
    box = page.locator(".isac-street").bounding_box()
    assert box["y"] + box["height"] <= 720


def test_without_scripts_there_is_a_still_picture_and_no_dead_control(browser, built):
    for name in ("index.html", "chapters/00-tour.html"):
        page = opened(browser, built, name, java_script_enabled=False)
        assert page.locator("figure:has(.isac-street) img:visible").count() == 4
        assert page.locator("article input:visible").count() == 0
