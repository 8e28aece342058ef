"""The street of the tour and of chapter 10. The book runs it, with these settings, in the page."""

from functools import cache
from html import escape
from typing import Any

import numpy as np
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

import isac_tutorial as isac

from . import diagrams, icons, plot, street
from .board import Board
from .figure import Panel
from .rivals import least_squares_filter
from .style import BLUE, FAINT, GREEN, GREY, INK, RED, SKY
from .widget import Explorer, Slider
from .workbench import my

BEAMS = range(-40, 41, 2)
BINS, ANGLES = np.arange(1, 10), np.arange(-50, 51, 2)
LORRY, CYCLIST = isac.Target(3, 0), isac.Target(6, 0, 0.1)
SCENE = {
    "design": Slider("design", ["joint", "matched", "least squares"]),
    "lorry_bin": Slider("lorry's range bin", BINS.tolist(), LORRY.range_bin),
    "cyclist_bin": Slider("cyclist's range bin", BINS.tolist(), CYCLIST.range_bin),
    "lorry_angle": Slider("lorry off the beam (°)", range(-30, 31, 2), 0),
    "cyclist_angle": Slider("cyclist off the beam (°)", range(-30, 31, 2), 0),
}
ALT = (
    "A street with a base station's beam on a lorry and a cyclist; the radar's image of it; "
    "the brightest echo in each range bin; and the symbols that the users receive."
)


def settings(problem: isac.Problem) -> dict[str, Slider]:
    """Return the sliders that change the design."""
    T = problem.block_length
    return {
        "limit_db": Slider("sidelobe limit (dB)", range(10, 46, 5), 30),
        "alpha": Slider("radar weight α", [0.01, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9], 0.2),
        "max_lag": Slider("lags K", range(1, min(11, (T + 1) // 2)), min(6, (T - 1) // 2)),
        "beam": Slider("beam (degrees)", BEAMS, 0),
    }


def _street(R: Any, desired: Any, targets: list[isac.Target]) -> Panel:
    def place(distance: Any, angle: Any) -> tuple[Any, Any]:
        return distance * np.sin(np.radians(angle)), distance * np.cos(np.radians(angle))

    def panel(ax: Axes) -> None:
        diagrams.canvas(ax, (-7.6, 7.6), (-1.9, 10), "The street")
        ax.add_patch(Rectangle((-1.7, 0.8), 3.4, 9.2, color=FAINT, alpha=0.6, linewidth=0))
        around = np.arange(-90, 91)
        wanted, got = isac.beampattern(desired, around), isac.beampattern(R, around)
        ax.fill(*place(9.8 * got / wanted.max(), around), color=SKY, alpha=0.45, linewidth=0)
        ax.plot(*place(9.8 * wanted / wanted.max(), around), "--", color=BLUE, linewidth=1)
        icons.draw(ax, "station", (0, -0.6), 0.05, INK)
        plot.name(ax, "base station", (0.9, -1.2), INK, ha="left")
        for x, y in [(-6.3, 1.2), (-4.2, 0.4), (4.6, 1.5), (6.5, 0.9)]:
            icons.draw(ax, "user", (x, y), 0.05, GREEN)
        plot.name(ax, "users", (-5.4, -0.9), GREEN)
        for target, label in zip(targets, ("lorry", "cyclist"), strict=True):
            x, y = place(target.range_bin, target.angle_deg)
            icons.draw(ax, label, (x, y), 0.045, RED)
            plot.name(
                ax, label, (x + 1.5 * (1 if x < 5 else -1), y), RED, ha="left" if x < 5 else "right"
            )

    return panel


def _profile(picture: Any, targets: list[isac.Target], title: str) -> Panel:
    levels = plot.db(picture.max(axis=1), picture.max())
    names = {t.range_bin: n for t, n in zip(targets[::-1], ("cyclist", "lorry"), strict=True)}

    def panel(ax: Axes) -> None:
        ax.bar(BINS, levels + 60, 0.7, -60, color=[RED if i in names else GREY for i in BINS])
        for i, label in names.items():
            plot.name(ax, label, (i, levels[i - BINS[0]] + 4), RED)
        ax.set(xlabel="range bin", ylabel="brightest echo (dB)", title=title)
        ax.set(xticks=BINS, ylim=(-60, 9))

    return panel


def _views(p: isac.Problem, X: Any, F: Any, beam: int, scene: dict[str, Any]) -> list[Panel]:
    edge = int(ANGLES[-1])  # a target stays inside the radar's picture
    targets = [
        isac.Target(
            scene[f"{n}_bin"], min(max(beam + scene[f"{n}_angle"], -edge), edge), t.amplitude
        )
        for n, t in [("lorry", LORRY), ("cyclist", CYCLIST)]
    ]
    picture = isac.radar_image(isac.echoes(X, targets), F, BINS, ANGLES)
    m = isac.measure(p, X, F)
    return [
        _street(X @ F.conj().T, p.desired, targets),
        plot.image(
            picture, BINS, ANGLES, "What the radar sees", -40, targets, ("lorry", "cyclist")
        ),
        _profile(picture, targets, "Targets, and grey sidelobes"),
        plot.constellation(p.channel(X), p.symbols, f"Users: {m.sum_rate():.1f} bit/s/Hz"),
    ]


def studio(problem: isac.Problem, caption: str = "") -> Explorer:
    """Return sliders for the limit, alpha, `K` and the beam that redesign from the last design.

    Others switch to a rival and move the targets, whose angles count from the middle of the beam.
    The channel and the symbols are the problem's.
    """
    N, T = problem.antennas, problem.block_length
    trace = (problem.waveform_power * problem.filter_power) ** 0.5
    desired = cache(lambda beam: isac.desired_response(N, beam, trace=trace))
    matched = cache(lambda: isac.solve(problem, method="matched", progress=False))
    last: dict[int, isac.Design] = {}  # a design for another beam is a worse start than none

    def draw(limit_db: int, alpha: float, max_lag: int, beam: int, **scene: Any) -> list[Panel]:
        nonlocal last
        rest = {name: slider.values[slider.start] for name, slider in SCENE.items()} | scene
        limit = isac.limit_from_db(
            limit_db, N, T, modulus=problem.modulus, filter_power=problem.filter_power
        )
        p = problem.replace(
            alpha=alpha, max_lag=max_lag, sidelobe_limit=limit, desired=desired(beam)
        )
        if rest["design"] == "joint":
            # The looser tolerance changes nothing that the eye can see. The limit is still strict.
            design = isac.solve(p, start=last.get(beam), tolerance=0.02, progress=False)
            X, F, last = design.waveform, design.receive_filter, {beam: design}
        else:
            X, F = matched().waveform, matched().receive_filter
            F = F if rest["design"] == "matched" else least_squares_filter(p, X)
        return _views(p, X, F, beam, rest)

    return Explorer(draw, ALT, caption=caption, height=3.1, **settings(problem), **SCENE)


def _paragraph(words: str) -> dict[str, str]:
    return {"text/plain": words, "text/html": f"<p>{escape(words)}</p>"}


def your_street(problem: isac.Problem, seed: int = 0, caption: str = "") -> Explorer:
    """Design with the reader's own solver, and return sliders that move the targets."""
    if not isinstance(board := my.board(), Board):
        raise ValueError(board.message)
    whose = street.whose(board.states)
    line = display(_paragraph(whose), raw=True, display_id=True)

    def report(step: int, X: Any, F: Any) -> None:
        if line and step % 5 == 1:
            level = isac.peak_sidelobe(X, F, problem.max_lag) / problem.xi
            now = f"Outer step {step}: the highest sidelobe is {level:.2f} times the limit."
            line.update(_paragraph(f"{whose} {now}"), raw=True)

    X, F = street.design(my, problem, seed, report)
    if line:
        line.update(_paragraph(whose), raw=True)
    sliders: dict[str, Any] = {name: s for name, s in SCENE.items() if name != "design"}
    return Explorer(
        lambda **scene: _views(problem, X, F, 0, scene), ALT, caption=caption, **sliders
    )
