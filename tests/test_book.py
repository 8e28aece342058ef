import io
import json
import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
from helpers import drag
from PIL import Image

import isac_tutorial as isac

ROOT = Path(__file__).parents[1]
CHAPTERS = [f"chapters/{path.stem}.html" for path in sorted(ROOT.glob("notebooks/*.ipynb"))]
PAGES = [f"{path.stem}.html" for path in sorted(ROOT.glob("book/*.md"))] + CHAPTERS
MAX_BYTES = 3_000_000

# The text of the article, folded parts too, without code or typeset mathematics.
PROSE = """() => {
    const article = document.querySelector('article').cloneNode(true);
    article.querySelectorAll('pre, code, .sig, mjx-container, .isac-editor')
        .forEach(node => node.remove());
    return article.textContent;
}"""

SCROLLING = """() => [...document.querySelectorAll('article div.math, article span.math')]
    .filter(e => e.clientWidth + 1 < (e.matches('div') ? e.scrollWidth
        : e.querySelector('mjx-math').offsetWidth)
        || e.firstElementChild.getBoundingClientRect().left < e.getBoundingClientRect().left - 1)
    .map(e => `${e.scrollWidth} > ${e.clientWidth}: ${e.textContent.slice(-40)}`)"""

# Pictures whose smallest words, 11.5 points as drawn, come out under 9 px high.
SHRUNK = """() => [...document.querySelectorAll('.isac-panels img')]
    .filter(image => 11.5 * image.width / (0.75 * image.naturalWidth) < 9)
    .map(image => image.alt)"""


@pytest.fixture(scope="module")
def window(browser):
    with browser.new_context() as context:
        context.new_page()  # keeps it open
        yield context


@pytest.fixture
def page(window):
    """A new tab, which costs the browser a third of what a new window does."""
    with window.new_page() as page:
        yield page


@cache
def anchors(path):
    return set(re.findall(r'id="([^"]+)"', path.read_text(encoding="utf-8")))


@pytest.mark.parametrize("name", PAGES)
def test_page(page, built, site, name):
    faults, fetched = [], set()

    def inspect(route):
        if route.request.url.startswith(site):
            fetched.add(built / urlsplit(route.request.url.removeprefix(site)).path)
            route.continue_()
        else:
            faults.append(f"outside request: {route.request.url}")
            route.abort()

    page.route("**/*", inspect)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.goto(site + name)
    page.evaluate("window.MathJax?.startup?.promise")

    assert page.locator("mjx-merror, .traceback, .stderr").count() == 0
    assert page.locator("mjx-container [style*='color: red']").count() == 0  # an unknown macro
    assert not re.findall(r".{0,30}(?:\$|\\[a-zA-Z(\[]|\*\*).{0,30}", page.evaluate(PROSE))
    assert page.evaluate(
        "[...document.querySelectorAll('article img')]"
        ".every(image => image.naturalWidth && (image.previousSibling || image.alt.includes(' ')))"
    )
    for link in page.evaluate("[...document.links].map(a => a.href)"):
        if link.startswith(site):
            target = built / unquote(urlsplit(link.removeprefix(site)).path)
            assert target.is_file(), link
            assert not (anchor := urlsplit(link).fragment) or unquote(anchor) in anchors(target), (
                link
            )

    if name in CHAPTERS:
        assert page.locator(f"a[href$='{Path(name).stem}.ipynb']").count() == 1  # the download
        assert (built / f"_sources/{name[:-4]}ipynb").read_bytes() == (
            ROOT / f"notebooks/{Path(name).stem}.ipynb"
        ).read_bytes()
    assert not [path for path in fetched if path.suffix == ".bin"]  # Python waits to be wanted
    assert page.locator("article img:not(figure img)").count() == 0
    assert page.locator("figure").count() == page.locator("figcaption > b").count()
    assert (
        page.locator("article pre:not(.isac-results *)").count()
        == page.locator("button.copybtn").count()
    )
    if name != "index.html":
        listed = page.locator(".bd-sidebar-secondary .toc-h2").count()
        assert listed == page.locator("article h2").count()
    assert sum(path.stat().st_size for path in fetched) < MAX_BYTES  # scripts and fonts too

    page.set_viewport_size({"width": 390, "height": 800})
    page.evaluate("document.querySelectorAll('details:not(.hide)').forEach(d => d.open = true)")
    page.wait_for_function("document.documentElement.scrollWidth <= 390", timeout=10_000)
    assert page.evaluate(SCROLLING) == []
    assert page.evaluate(SHRUNK) == []
    assert not faults


def picture(element):
    element.page.wait_for_function("[...document.images].every(image => image.complete)")
    return np.asarray(Image.open(io.BytesIO(element.screenshot())).convert("L"))


# Play waits up to 900 ms at each step. This cuts every wait to 60 ms, which is its shortest.
HURRY = "const wait = setTimeout; setTimeout = (call, ms) => wait(call, Math.min(ms, 60));"

# The page watches itself: on a busy machine, steps of 60 ms pass between two looks from outside.
PAUSE_AT_THE_THIRD_STEP = """control => {
    const part = name => control.querySelector(name);
    control.played = [];
    new MutationObserver(() => {
        if (control.played.push(part("input").value) === 3) part("button").click();
    }).observe(part("output"), {childList: true});
}"""


@pytest.mark.parametrize("name", [name for name in CHAPTERS if re.search(r"/(\d|primer)", name)])
def test_every_control_changes_its_picture_from_disk(page, built, name):
    page.route("**/mathjax/**", lambda route: route.abort())  # test_page has typeset this page
    page.add_init_script(HURRY)
    page.goto((built / name).as_uri())
    figures = page.locator("[data-explorer]").all()
    inputs = page.locator("article input:not(.isac-street *, [type=hidden])").count()
    assert 0 < inputs == sum(figure.locator(".isac-control").count() for figure in figures)
    for figure in figures:
        panels = figure.locator(".isac-panels")
        sources = "element => [...element.children].map(image => image.src).join()"

        def settle(before, figure=figure, sources=sources):
            panels = figure.locator(".isac-panels").element_handle()
            page.wait_for_function(f"([e, old]) => ({sources})(e) !== old", arg=[panels, before])

        for control in figure.locator(".isac-control").all():
            slider, seen, ends = control.locator("input"), [], []
            start = slider.input_value()
            for key in ("End", "Home") if start == "0" else ("Home", "End"):
                before = panels.evaluate(sources)
                slider.press(key)
                settle(before)
                seen.append(picture(panels))
                ends.append(control.locator("output").inner_text())
            assert not np.array_equal(*seen), control.inner_text()
            if control.locator("button").count():
                steps = abs(int(ends[1]) - int(ends[0]))
                assert steps == int(slider.get_attribute("max"))  # it skips no step
                control.evaluate(PAUSE_AT_THE_THIRD_STEP)
                control.get_by_role("button", name="Play").click()
                page.wait_for_function("e => e.played.length > 2", arg=control.element_handle())
                page.wait_for_timeout(250)
                assert control.evaluate("e => e.played") == ["0", "1", "2"]
            slider.fill(start)


def test_a_point_follows_the_pointer_on_its_plane(page, built):
    page.route("**/mathjax/**", lambda route: route.abort())
    page.goto((built / "chapters/primer-3-optimisation.html").as_uri())
    figure = page.locator(".isac-drag").first
    plane, sliders = figure.locator(".isac-plane"), figure.locator("input[type=range]").all()
    places = json.loads(figure.locator("[data-places]").get_attribute("data-places"))
    for _ in range(2):  # the second time, the sliders have moved since the last drag
        sliders[0].fill("0")
        before = picture(plane)
        drag(plane, places, start=(1, 1), end=(6, 3))
        assert [slider.input_value() for slider in sliders[:2]] == ["6", "3"]
        page.wait_for_timeout(300)
        assert not np.array_equal(picture(plane), before)
    plane.hover(position={"x": 5, "y": 5})  # with the button up
    assert sliders[0].input_value() == "6"


def test_a_missing_picture_is_reported_and_the_last_one_stays(page, site):
    page.goto(site + CHAPTERS[1])
    page.route("**/_frames/**", lambda route: route.abort())
    page.locator("[data-explorer] input").first.press("End")
    page.get_by_text("did not load").wait_for()
    assert page.locator("[data-explorer] img").first.get_attribute("src").startswith("data:")


def test_figures_follow_the_theme_button_and_not_only_the_system(browser, built):
    page = browser.new_page(color_scheme="light")
    page.goto((built / CHAPTERS[1]).as_uri())
    figure = page.locator("figure").first
    light = picture(figure)
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    dark = picture(figure)
    assert np.mean(light > 240) > 0.85 and np.mean(dark < 30) > 0.85
    assert picture(figure.locator("img").first).max() > 180  # and the words are light


def test_only_the_mathematics_is_open(page, built):
    page.goto((built / CHAPTERS[1]).as_uri())
    page.evaluate("document.querySelectorAll('.isac-editor').forEach(editor => editor.remove())")
    shown = page.locator("article").inner_text()
    assert "def link_matrix" in shown and "✓ Checked: the Toeplitz matrix" in shown
    assert not re.search(r"assert np|import numpy|alt=", shown)
    assert "(by hand)" in shown  # what a folded check prints stays open
    page.get_by_text("Checked: the Toeplitz matrix").first.click()
    opened = page.locator("article").inner_text()
    assert opened.count("expect.equal(") > shown.count("expect.equal(")


def test_a_link_previews_an_equation_of_another_chapter(page, built):
    page.goto((built / CHAPTERS[8]).as_uri())
    link = page.locator("article a[href*='.html#eq-']").first
    link.hover()
    preview = page.get_by_role("tooltip").filter(has=page.locator("mjx-container"))
    assert preview.locator(".isac-number").inner_text() == link.inner_text()
    page.keyboard.press("Escape")
    assert preview.count() == 0


def test_the_api_page_has_every_public_name(built):
    wanted = {f"isac_tutorial.{name}" for name in isac.__all__ if name != "alm"}
    wanted |= {f"isac_tutorial.alm.{name}" for name in isac.alm.__all__}
    assert wanted <= anchors(built / "api.html")


def test_search_finds_a_chapter(page, site):
    page.goto(f"{site}search.html?q=SQUAREM")
    page.locator("#search-results a[href*='09-bsum']").first.wait_for()
    assert page.locator("#search-results li").count() > 1
    page.locator("#search-results .context").nth(3).wait_for()
    quoted = " ".join(page.locator("#search-results .context").all_text_contents())
    assert "SQUAREM" in quoted and not re.search(r"\\|\.ipynb|\.pdf", quoted)


def test_the_whole_algorithm_shows_every_line_of_the_solved_file(page, site):
    page.goto(f"{site}algorithm.html")
    shown = "".join(page.locator(".highlight-default pre").all_text_contents())
    assert shown.split() == (ROOT / "notebooks/my_isac_solved.py").read_text().split()
