"""Write each curve's name beside it, in its colour, where it covers nothing."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D

from .style import FONT_SIZE, FOR_WORDS

SIDES = np.array([(0, 1), (1, 1), (1, 0), (-1, 1), (0, -1), (1, -1), (-1, -1), (-1, 0)])
GAPS = np.array([5, 18, 36])  # in pixels; beyond the first, a thin line leads to the curve


def name(ax: Axes, text: str, at: Any, colour: Any, **options: Any) -> None:
    """Write a label that can be read over grid lines, centred on a point of the data."""
    colour = to_hex(colour).upper()
    look: Any = {"ha": "center", "va": "center", "gid": "halo", "zorder": 9} | options
    ax.annotate(text, at, color=FOR_WORDS.get(colour, colour), **look)


def _ink(ax: Axes, line: Line2D) -> Any:
    """Return the pixels, about 3 apart, that a line passes through inside the axes."""
    xy = line.get_transform().transform(line.get_xydata())
    xy = np.clip(xy[np.isfinite(xy).all(axis=1)], -3e3, 3e3)
    if line.get_linestyle() != "None" and len(xy) > 1:
        along = np.r_[0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T))]
        even = np.linspace(0, along[-1], min(2 + int(along[-1] / 3), 1000))
        xy = np.transpose([np.interp(even, along, part) for part in xy.T])
    return xy[np.all((xy + 1 >= ax.bbox.min) & (xy - 1 <= ax.bbox.max), axis=1)]


def _distances(centres: Any, half: Any, pixels: Any) -> Any:
    """Return how far each pixel lies outside the box round each centre."""
    x, y = (abs(centres[:, i, None] - pixels[:, i]) - half[i] for i in (0, 1))
    return np.maximum(np.maximum(x, y), 0)


def label_curves(ax: Axes) -> None:
    """Name the labelled lines of a finished panel, unless there is only one, or a legend."""
    named = [line for line in ax.lines if not str(line.get_label()).startswith("_")]
    if len(named) < 2 or ax.get_legend():
        return
    ax.autoscale_view()  # pixels mean nothing until the limits and the box are settled
    ax.apply_aspect()
    ink, (low, high) = {line: _ink(ax, line) for line in ax.lines}, ax.bbox.get_points()
    taken: list[tuple[Any, Any]] = []
    for line in sorted(named, key=lambda line: len(ink[line])):  # a dot has the fewest choices
        own, text = ink[line], str(line.get_label())
        if not len(own):
            continue
        others = np.vstack([(-99, -99), *(xy for key, xy in ink.items() if key is not line)])
        half = FONT_SIZE * np.array([0.25 * len(text) + 0.15, 0.55])
        picks = np.unique(np.linspace(0, len(own) - 1, 21).astype(int))
        pick, side, gap = (grid.ravel() for grid in np.meshgrid(picks, range(8), GAPS))
        reach = gap / np.hypot(*SIDES[side].T) + line.get_markersize() / 5
        centres = own[pick] + SIDES[side] * (half + reach[:, None])
        to_own, to_others = (_distances(centres, half, xy) for xy in (own, others))
        apart = _distances(own[picks], (0, 0), others).min(axis=1)[np.searchsorted(picks, pick)]
        outside = np.maximum(low + 2 - centres + half, centres + half - high - (6, 0))
        cost = (
            200 * np.any(outside > 0, axis=1)
            + 25 * np.sqrt(np.sum(to_own < 2, axis=1) + np.sum(to_others < 3, axis=1))
            + sum(300 * np.all(abs(centres - c) < half + h + 2, axis=1) for c, h in taken)
            + 1.5 * np.maximum(14 - to_others.min(axis=1), 0)  # it might be read as another's
            + 1.5 * np.maximum(10 - apart, 0)  # curves that coincide there cannot be told apart
            + 0.7 * gap
            + 0.3 * side
            + 5 * abs(pick / len(own) - 0.7)
        )
        best, to_data = cost.argmin(), ax.transData.inverted().transform
        taken.append((centres[best], half))
        name(ax, text, to_data(centres[best]), line.get_color(), annotation_clip=False)
        if gap[best] > GAPS[0]:
            ends = to_data([own[pick[best]], centres[best] - SIDES[side[best]] * half])
            ax.add_artist(Line2D(*ends.T, color=line.get_color(), linewidth=0.7))
