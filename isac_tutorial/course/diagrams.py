"""Drawings of the geometry: the scene, the array, the frame, the echo windows, the projections."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Arc, Circle, Rectangle, Wedge

from .plot import BLUE, GREEN, GREY, INK, ORANGE, RED, SKY, Panel


def _arrow(ax: Axes, start: Any, end: Any, colour: str = INK, style: str = "->") -> None:
    ax.annotate("", end, start, arrowprops={"arrowstyle": style, "color": colour, "linewidth": 1.3})


def _canvas(ax: Axes, x: tuple[float, float], y: tuple[float, float]) -> None:
    ax.set(xlim=x, ylim=y, aspect=1)
    ax.set_position((0.01, 0.01, 0.98, 0.98))
    ax.axis("off")


def scene(ax: Axes) -> None:
    """A base station that lights up two targets and serves two users with one signal."""
    _canvas(ax, (-3.2, 11), (-3, 3))
    ax.add_patch(Wedge((0, 0), 9.3, -10, 10, color=SKY, alpha=0.25, linewidth=0))
    ax.plot(np.zeros(8), np.linspace(-0.8, 0.8, 8), ">", color=INK, markersize=6)
    ax.text(-0.4, 0, "base station\nsends $X$,\nfilters echoes\nwith $F$", ha="right", va="center")
    for x, y, size, label in [(6.2, 0.45, 22, "lorry"), (8.3, -0.6, 8, "cyclist")]:
        ax.plot(x, y, "s", color=RED, markersize=size)
        ax.text(x + 0.15 + size / 60, y, label, va="center")
        _arrow(ax, (x - 0.4, 0.93 * y), (0.4, y / 6), RED)
    ax.text(3.6, 0.0, "echoes", color=RED, va="center")
    for x, y in [(4.2, 2.3), (5, -2.3)]:
        ax.plot(x, y, "o", color=GREEN, markersize=11)
        ax.text(x + 0.35, y, "user: wants a row of symbols $S$", va="center")
        _arrow(ax, (0.3, y / 4), (x - 0.25, 0.96 * y), GREEN)
    ax.text(1.5, 1.55, "channel $H$", color=GREEN, rotation=23, ha="center", va="center")


def array(ax: Axes) -> None:
    """A plane wave that meets a line of antennas at an angle."""
    _canvas(ax, (-2.6, 7.4), (-1, 3.2))
    theta = np.radians(30)
    toward = np.array([-np.sin(theta), np.cos(theta)])
    for n in range(4):
        foot = np.array([1.6 * n, 0])
        edge = foot + 1.6 * n * np.sin(theta) * toward
        ax.plot(*np.transpose([foot, edge]), color=RED, linewidth=3)
        _arrow(ax, edge, edge + (2.6 - 0.55 * n) * toward, GREY)
        ax.plot(*foot, "v", color=INK, markersize=10)
        ax.text(foot[0], -0.5, f"$n={n}$", ha="center")
    ax.plot([0, 4.4], [0, 4.4 * np.tan(theta)], "--", color=BLUE, linewidth=1.2)
    ax.plot([0, 0], [0, 2.6], ":", color=INK, linewidth=1)
    ax.add_patch(Arc((0, 0), 2.6, 2.6, theta1=90, theta2=120))
    for x, y, text, colour in [
        (-0.5, 1.42, r"$\theta$", INK),
        (-0.5, 2.7, "broadside", INK),
        (-2.5, 2.4, "to the target", GREY),
        (4.5, 2.5, "wavefront", BLUE),
        (4.5, 0.9, r"extra path $n\,d_a\,\sin\theta$", RED),
        (0.05, -0.95, "$d_a$ = half a wavelength", INK),
    ]:
        ax.text(x, y, text, color=colour)
    _arrow(ax, (0.15, -0.05), (1.45, -0.05), style="<->")


def timeline(
    rows: Mapping[str, Sequence[tuple[float, float, str]]], window: tuple[float, float], title: str
) -> Panel:
    """Draw rows of `(start, length, label)` segments, and the window that a receiver keeps."""
    colours = {"block": SKY, "prefix": ORANGE, "suffix": GREEN}

    def panel(ax: Axes) -> None:
        for row, (name, segments) in enumerate(rows.items()):
            for start, length, label in segments:
                colour = colours.get(label, "#DDDDDD")
                ax.add_patch(
                    Rectangle(
                        (start, -row - 0.25), length, 0.5, facecolor=colour, edgecolor="white"
                    )
                )
                ax.text(start + length / 2, -row, label, ha="center", va="center", fontsize=8.5)
            ax.text(window[0] + 0.4, 0.32 - row, name, fontsize=9)
        ax.add_patch(
            Rectangle(
                (window[0], 0.55 - len(rows)),
                window[1] - window[0],
                len(rows) + 0.15,
                fill=False,
                linestyle="--",
            )
        )
        ax.autoscale()
        ax.set(yticks=[], xlabel="time (samples)", title=title)
        ax.spines["left"].set_visible(False)

    return panel


def projection(
    project: Callable[[Any], Any], filled: bool, title: str, labels: tuple[str, str]
) -> Panel:
    """Draw where `project` sends some points of the plane, taken as complex numbers."""
    points = np.array(
        [1.6 + 0.9j, -0.3 + 0.35j, -1.5 - 1.1j, 0.25 - 0.45j, -0.9 + 1.5j, 1.3 - 1.4j]
    )

    def panel(ax: Axes) -> None:
        ax.add_patch(Circle((0, 0), 1, facecolor=(SKY, 0.3 * filled), edgecolor=BLUE, linewidth=2))
        for z in points:
            to = complex(np.ravel(project(np.array([[z]])))[0])
            _arrow(ax, (z.real, z.imag), (to.real, to.imag), GREY)
            ax.plot(z.real, z.imag, "o", color=ORANGE, markersize=8)
            ax.plot(to.real, to.imag, "o", color=INK)
        ax.set(
            xlim=(-2, 2), ylim=(-2, 2), aspect=1, title=title, xlabel=labels[0], ylabel=labels[1]
        )

    return panel
