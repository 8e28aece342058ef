"""Drawings of the geometry: the scene, the array, the frame, the echo windows, the projections."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Arc, Circle, Rectangle, Wedge

from . import icons
from .figure import Panel
from .labels import name
from .style import BLUE, GREEN, GREY, INK, ORANGE, PAPER, RED, SKY


def arrow(ax: Axes, start: Any, end: Any, colour: str = INK, style: str = "-|>") -> None:
    """Draw an arrow between two points, each an `(x, y)` pair or a complex number."""
    start, end = ((z.real, z.imag) if np.ndim(z) == 0 else z for z in (start, end))
    look = {"arrowstyle": style, "color": colour, "linewidth": 1.5, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", end, start, arrowprops=look | {"mutation_scale": 10}, annotation_clip=False)


def canvas(ax: Axes, x: tuple[float, float], y: tuple[float, float], title: str = "") -> None:
    """Turn a panel into a blank sheet to draw on, with the same scale along both sides."""
    ax.set(xlim=x, ylim=y, aspect=1, title=title)
    ax.set_position((0.02, 0.01, 0.96, ax.get_position().y1 - 0.01 if title else 0.98))
    ax.axis("off")


def scene(ax: Axes) -> None:
    """A base station that lights up two targets and serves two users with one signal."""
    canvas(ax, (-2.3, 10), (-3.3, 3.3))
    ax.add_patch(Wedge((0, 0), 9.9, -11, 11, color=SKY, alpha=0.25, linewidth=0))
    icons.draw(ax, "station", (-0.5, -0.5), 0.042, INK)
    ax.text(-0.6, -1.6, "base station:\nsends X, filters\nechoes with F", ha="center", va="top")
    for x, y, label, above in [(5.9, 0.45, "lorry", 1), (8.4, -0.6, "cyclist", 1)]:
        icons.draw(ax, label, (x, y), 0.04, RED)
        name(ax, label, (x, y + above), RED)
        arrow(ax, (x - 1.2, 0.85 * y), (0.7, y / 5), RED)
    name(ax, "echoes", (3.6, -0.03), RED, gid=None)
    for x, y in [(3.8, 2.5), (4.4, -2.5)]:
        icons.draw(ax, "user", (x, y), 0.04, GREEN)
        name(ax, "a user wants a row of S", (x + 0.6, y), GREEN, ha="left")
        arrow(ax, (0.5, y / 5), (x - 0.5, 0.92 * y), GREEN)
    name(ax, "channel H", (1.6, 1.7), GREEN, rotation=32)


def array(ax: Axes) -> None:
    """A plane wave that meets a line of antennas at an angle."""
    canvas(ax, (-2.8, 7.6), (-1.2, 3.2))
    theta = np.radians(30)
    toward = np.array([-np.sin(theta), np.cos(theta)])
    for n in range(4):
        foot = np.array([1.6 * n, 0])
        edge = foot + 1.6 * n * np.sin(theta) * toward
        ax.plot(*np.transpose([foot, edge]), color=RED, linewidth=3)
        arrow(ax, edge, edge + (2.6 - 0.55 * n) * toward, GREY)
        ax.plot(*foot, "v", color=INK, markersize=10)
        ax.text(foot[0], -0.5, f"n = {n}", ha="center")
    ax.plot([0, 4.4], [0, 4.4 * np.tan(theta)], "--", color=BLUE, linewidth=1.2)
    ax.plot([0, 0], [0, 2.6], ":", color=INK, linewidth=1)
    ax.add_patch(Arc((0, 0), 2.6, 2.6, theta1=90, theta2=120))
    for x, y, text, colour in [
        (-0.5, 1.42, "θ", INK),
        (-0.5, 2.7, "broadside", INK),
        (-2.8, 2.4, "to the target", GREY),
        (4.5, 2.5, "wavefront", BLUE),
        (4.5, 0.9, "extra path n dₐ sin θ", RED),
        (0.05, -1.05, "dₐ = half a wavelength", INK),
    ]:
        ax.text(x, y, text, color=colour)
    arrow(ax, (0.15, -0.05), (1.45, -0.05), style="<->")


def timeline(
    rows: Mapping[str, Sequence[tuple[float, float, str]]], window: tuple[float, float], title: str
) -> Panel:
    """Draw rows of `(start, length, label)` segments, and the window that a receiver keeps."""
    colours = {"block": SKY, "prefix": ORANGE, "suffix": GREEN}

    def panel(ax: Axes) -> None:
        for row, (words, segments) in enumerate(rows.items()):
            for start, length, label in segments:
                colour = colours.get(label, GREY)
                ax.add_patch(
                    Rectangle(
                        (start, -row - 0.25), length, 0.5, facecolor=(colour, 0.45), edgecolor=PAPER
                    )
                )
                ax.text(start + length / 2, -row, label, ha="center", va="center")
            ax.text(window[0] + 0.4, 0.3 - row, words)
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
        box = ax.get_position()
        ax.set_position((0.02, box.y0, 0.96, box.height))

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
            arrow(ax, (z.real, z.imag), (to.real, to.imag), GREY)
            ax.plot(z.real, z.imag, "o", color=ORANGE, markersize=8)
            ax.plot(to.real, to.imag, "o", color=INK)
        ax.set(
            xlim=(-2, 2), ylim=(-2, 2), aspect=1, title=title, xlabel=labels[0], ylabel=labels[1]
        )

    return panel
