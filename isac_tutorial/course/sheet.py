"""A design on one sheet: the channel as it was understood, above what was made for it."""

from collections.abc import Callable
from textwrap import fill

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import isac_tutorial as isac

from .._core.models.array import AntennaArray, array_of, view_responses
from . import plot
from .figure import Coloured
from .labels import label_curves
from .style import PAPER, STYLE

MAX_NAMED = 6  # users, after which the colours would repeat


def channel_views(taps: np.ndarray, array: AntennaArray | None = None) -> list[plot.Panel]:
    """Return each user's power over delay, frequency and direction, in dB from its own peak."""
    users, antennas, count = taps.shape
    grid, array = np.linspace(-0.5, 0.5, max(129, 4 * count + 1)), array_of(array, antennas)
    spectrum = np.fft.fft(taps * (-1) ** np.arange(count), len(grid) - 1)
    # A user toward an angle hears v^T X, so its taps are multiples of that steering vector.
    (azimuths, elevations), v = array.view(), view_responses(array)
    toward = np.array([np.vecdot(v, v @ (h @ h.conj().T).T).real.clip(0) for h in taps])
    title, ticks = "Channel: where the users are", plot.angle_ticks(azimuths)

    def view(x: np.ndarray, power: np.ndarray, xlabel: str, **axes: object) -> plot.Panel:
        names = [f"{'_' * (users > MAX_NAMED)}user {m}" for m in range(users)]
        levels = [np.maximum(plot.db(row**0.5, row.max() ** 0.5 or 1), -40) for row in power]
        options: dict = {"ylim": (min(np.min(levels), -15) - 1, 4)} | axes
        curves = dict(zip(names, levels, strict=True))
        return plot.lines(x, curves, xlabel, "power (dB from its peak)", **options)

    return [
        view(
            np.arange(count),
            np.sum(abs(taps) ** 2, axis=1),
            "tap (samples of delay)",
            title="Channel: delay profile",
            style="o-",
            xlim=(-0.5, max(count, 4) - 0.5),
        ),
        view(
            grid[:-1],
            np.sum(abs(spectrum) ** 2, axis=1),
            "frequency (cycles per sample)",
            title="Channel: frequency response",
            legend=None,
        ),
        view(azimuths, toward[..., 0], "angle (degrees)", title=title, xticks=ticks)
        if len(elevations) == 1
        else _users_map(toward, azimuths, elevations, title),
    ]


def _users_map(
    power: np.ndarray, azimuths: np.ndarray, elevations: np.ndarray, title: str
) -> Coloured:
    """Draw the strongest user in each direction, and put each user's number on its own peak."""
    shares = power / power.max(axis=(1, 2), keepdims=True).clip(1e-300)
    base = plot.direction_map(shares.max(axis=0).T, azimuths, elevations, title=title)

    def panel(ax: Axes) -> None:
        base(ax)
        for user, share in enumerate(shares):
            across, up = np.unravel_index(share.argmax(), share.shape)
            ax.text(
                azimuths[across],
                elevations[up],
                str(user),
                ha="center",
                va="center",
                color="#000001",
            )

    return Coloured(panel, base.scale)


def sheet(design: isac.Design, new_figure: Callable[..., Figure] = Figure) -> Figure:
    """Return the figure of `Design.plot`."""
    problem = design.problem
    panels = [*channel_views(problem.taps, problem.array), *plot.design_views(design)]
    with mpl.rc_context(STYLE):
        figure = new_figure(figsize=(14, 8), dpi=100, facecolor=PAPER)
        margins = {"left": 0.06, "right": 0.98, "bottom": 0.08, "top": 0.87}
        axes = figure.subplots(2, 3, gridspec_kw=margins | {"wspace": 0.25, "hspace": 0.34})
        figure.suptitle(fill(str(problem), 150), x=0.06, ha="left", size=11, parse_math=False)
        for panel, ax in zip(panels, axes.flat, strict=True):
            panel(ax)
            if isinstance(panel, Coloured):
                figure.colorbar(ax.collections[0], ax=ax, pad=0.02).ax.set_title("dB")
            elif ax.dataLim.ymax > ax.get_ylim()[1]:  # sidelobes beyond K can top the mainlobe
                ax.set_ylim(top=ax.dataLim.ymax + 0.05 * ax.dataLim.height)
            label_curves(ax)
        figure.draw_without_rendering()  # ticks take their style when they are first drawn
    return figure


def pyplot_sheet(design: isac.Design) -> Figure:
    """Return the sheet as one of pyplot's figures, so that `plt.show()` opens it."""
    from matplotlib import pyplot

    figure = sheet(design, pyplot.figure)
    if "inline" in mpl.get_backend():  # or a notebook would show it twice
        pyplot.close(figure)
    return figure
