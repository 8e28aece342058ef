"""Figures. A panel is a function that draws on one Axes; `show` lays panels side by side."""

import io
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import LogLocator, MaxNLocator
from numpy.typing import ArrayLike
from PIL import Image
from scipy.interpolate import RegularGridInterpolator

import isac_tutorial as isac

Panel = Callable[[Axes], object]

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PINK, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
GREY, INK = "#8A8A8A", "#222222"
METHOD_COLOURS = {
    "fast": BLUE,
    "alm": RED,
    "fixed-penalty": ORANGE,
    "admm": PINK,
    "exact-peak": GREEN,
    "exact-integrated": SKY,
    "matched": GREY,
}
STYLE: Any = {
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, PINK, RED, SKY]),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.formatter.useoffset": False,
    "font.size": 9.5,
    "grid.alpha": 0.25,
    "legend.fontsize": 8.5,
    "legend.framealpha": 0.85,
    "legend.edgecolor": "none",
    "lines.linewidth": 1.8,
    "lines.markersize": 4,
}
DPI = 100


def render(panels: Sequence[Panel], columns: int | None = None, height: float = 3.1) -> bytes:
    """Return the panels as a PNG. `height` is that of one row, in inches.

    Margins are fixed, which is twice as fast as fitting them and keeps a widget's axes still.
    """
    columns = columns or (2 if len(panels) == 4 else min(len(panels), 3))
    rows, width = -(-len(panels) // columns), 7.2 if columns == 1 else 8.8
    w, h = width / columns, height
    with mpl.rc_context(STYLE):
        figure = Figure((width, rows * h), DPI, facecolor="white")
        for index, panel in enumerate(panels):
            row, column = divmod(index, columns)
            left, bottom = (column * w + 0.7) / width, (rows - 1 - row + 0.5 / h) / rows
            panel(figure.add_axes((left, bottom, (w - 0.85) / width, (1 - 0.82 / h) / rows)))
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
    file = io.BytesIO()
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3])
    picture.quantize(256, Image.Quantize.MEDIANCUT).save(file, "png")  # a third of the size
    return file.getvalue()


def show(*panels: Panel, alt: str, columns: int | None = None, height: float = 3.1) -> None:
    """Display panels in a notebook. `alt` says what they show to a reader who cannot see them."""
    data = {"image/png": render(panels, columns, height), "text/plain": alt}
    display(data, metadata={"image/png": {"alt": alt}}, raw=True)


def db(amplitude: ArrayLike, reference: float = 1.0) -> Any:
    """Return `20 log10(amplitude / reference)`, no lower than -200."""
    return 20 * np.log10(np.maximum(np.abs(amplitude) / reference, 1e-10))


def lines(
    x: ArrayLike | None,
    curves: Mapping[str, Any],
    xlabel: str,
    ylabel: str,
    *,
    guides: Mapping[str, Any] | None = None,
    points: Mapping[str, tuple[Any, Any]] | None = None,
    bands: Mapping[str, Any] | None = None,
    style: str = "-",
    legend: Any = "best",
    taper: bool = False,
    **axes: Any,
) -> Panel:
    """Draw labelled curves over `x` (None counts from 1), or as `(x, y)` tuples.

    `guides` are dashed: a level, or a curve over `x`. `points` are marked. `bands` shade
    `(low, high)` round the curve of the same label. A label that starts with a method's name takes
    that method's colour. `taper` draws each three curves thick to thin, so that all show where
    they coincide. Other keywords, such as `yscale` or `title`, go to the Axes.
    """

    def panel(ax: Axes) -> None:
        for index, (label, y) in enumerate(curves.items()):
            at, y = y if isinstance(y, tuple) else (np.arange(1, len(y) + 1) if x is None else x, y)
            colour = METHOD_COLOURS.get(label.replace(",", " ").split(" ")[0])
            (line,) = ax.plot(at, y, style, label=label, color=colour)
            if taper:
                line.set_linewidth([5, 3, 1.2][index % 3])
            if bands and label in bands:
                ax.fill_between(at, *bands[label], color=line.get_color(), alpha=0.2, linewidth=0)
        for (label, y), dashes in zip((guides or {}).items(), ["--", ":", "-."], strict=False):
            look: Any = {"color": INK, "linestyle": dashes, "linewidth": 1.1, "label": label}
            ax.plot(np.asarray(x), y, **look) if np.ndim(y) else ax.axhline(y, **look)
        marks = zip((points or {}).items(), "oDs^", [INK, RED, GREEN, PINK], strict=False)
        for (label, at), marker, colour in marks:
            ax.plot(*at, marker, color=colour, markersize=6, label=label, zorder=5)
        _dress(ax, legend, xlabel=xlabel, ylabel=ylabel, **axes)
        if (
            ax.get_xscale() == "linear"
            and "xticks" not in axes
            and (x is None or np.asarray(x).dtype.kind == "i")
        ):
            ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))

    return panel


def _dress(ax: Axes, legend: Any = "best", **axes: Any) -> None:
    ax.set(**{key: axes.pop(key) for key in ("xscale", "yscale") if key in axes})
    ax.set(**axes)
    ax.grid(True)
    if ax.get_yscale() == "log" and np.divide(*ax.get_ylim()[::-1]) < 100:
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter("")
    if legend and len(ax.get_legend_handles_labels()[1]) > 1:
        ax.legend(loc=legend)


def bars(values: Mapping[str, float], xlabel: str, **axes: Any) -> Panel:
    """Draw one horizontal bar per value, labelled above it."""

    def panel(ax: Axes) -> None:
        for row, (label, value) in enumerate(values.items()):
            ax.barh(
                -row,
                value,
                0.38,
                color=METHOD_COLOURS.get(label.replace(",", " ").split(" ")[0], BLUE),
            )
            ax.text(0.01, 0.26 - row, label, transform=ax.get_yaxis_transform(), fontsize=9)
        _dress(ax, xlabel=xlabel, yticks=[], **{"ylim": (0.6 - len(values), 0.8)} | axes)

    return panel


def heatmap(
    values: ArrayLike,
    xlabel: str,
    ylabel: str,
    unit: str,
    *,
    extent: tuple[float, float, float, float] | None = None,
    limits: tuple[float | None, float | None] = (0, None),
    cmap: str = "viridis",
    **axes: Any,
) -> Panel:
    """Draw a matrix with a colour bar. With an `extent`, its first row is at the bottom."""

    def panel(ax: Axes) -> None:
        origin: Any = "lower" if extent else "upper"
        picture = ax.imshow(
            np.asarray(values),
            cmap,
            aspect="auto",
            extent=extent,
            origin=origin,
            clim=limits,
            interpolation="nearest",
        )
        box, inch = ax.get_position(), 1 / ax.figure.bbox.width * DPI
        ax.set_position((box.x0 - 0.1 * inch, box.y0, box.width - 0.52 * inch, box.height))
        bar = ax.figure.add_axes((box.x1 - 0.56 * inch, box.y0, 0.08 * inch, box.height))
        ax.figure.colorbar(picture, cax=bar, label=unit, ticks=MaxNLocator(4))
        ax.yaxis.set_major_locator(MaxNLocator(7, integer=True))
        ax.set(xlabel=xlabel, ylabel=ylabel, **axes)

    return panel


def matrix(A: ArrayLike, title: str) -> Panel:
    """Draw the magnitudes of a matrix's entries."""
    return heatmap(np.abs(A), "column", "row", "magnitude", title=title, cmap="Blues")


def contours(x: Any, y: Any, values: Any, over: Panel, through: Any) -> Panel:
    """Draw a function's level curves, one of them `through` a point, and another panel on top."""

    def panel(ax: Axes) -> None:
        levels = np.unique(np.quantile(np.asarray(values), np.linspace(0.04, 0.97, 12) ** 2))
        height = RegularGridInterpolator((y, x), values)(through[::-1]).item()
        levels[abs(levels - height).argmin()] = height
        ax.contour(x, y, values, levels, colors=GREY, linewidths=0.6)
        over(ax)
        ax.grid(False)

    return panel


def constellation(
    received: ArrayLike, symbols: ArrayLike, title: str = "Received symbols"
) -> Panel:
    """Draw what the users receive, coloured by the symbol that was meant."""
    y, (meant, which) = np.ravel(received), np.unique(np.ravel(symbols), return_inverse=True)

    def panel(ax: Axes) -> None:
        ax.scatter(
            y.real, y.imag, 9, np.array([BLUE, ORANGE, GREEN, PINK])[which % 4], linewidths=0
        )
        ax.plot(meant.real, meant.imag, "+", color=INK, markersize=10, markeredgewidth=1.5)
        _dress(
            ax,
            xlabel="in phase",
            ylabel="quadrature",
            title=title,
            aspect=1,
            xlim=(-1.8, 1.8),
            ylim=(-1.8, 1.8),
            xticks=[-1, 0, 1],
            yticks=[-1, 0, 1],
        )

    return panel


def beampattern(responses: Mapping[str, Any], desired: Any = None, **axes: Any) -> Panel:
    """Draw the beampattern of each response `X F^H`, and the desired one dashed."""
    angles = np.arange(-90, 91)
    curves = {label: isac.beampattern(R, angles) for label, R in responses.items()}
    guides = None if desired is None else {"desired": isac.beampattern(desired, angles)}
    axes = {"title": "Beampattern", "xticks": range(-90, 91, 45), "ylim": (0, None)} | axes
    return lines(angles, curves, "angle (degrees)", "response (linear)", guides=guides, **axes)


def sidelobes(
    pairs: Mapping[str, tuple[Any, Any]],
    max_lag: int,
    limit: float | None = None,
    reach: int = 14,
    **axes: Any,
) -> Panel:
    """Draw `||X J_k F^H||` over the mainlobe for each `(X, F)`, shading the lags up to `max_lag`.

    The `limit` is drawn against the last pair's mainlobe.
    """
    lags = np.arange(-reach, reach + 1)
    levels = {label: isac.correlation_levels(X, F, lags) for label, (X, F) in pairs.items()}
    curves = {label: db(level, level[reach]) for label, level in levels.items()}
    guides = {"limit": db(limit, list(levels.values())[-1][reach])} if limit else None
    axes = {"title": "Range sidelobes", "ylim": (-50, 3), "legend": "lower left"} | axes

    def panel(ax: Axes) -> None:
        ax.axvspan(-max_lag - 0.5, max_lag + 0.5, color=SKY, alpha=0.13, linewidth=0)
        lines(
            lags,
            curves,
            "lag k (samples)",
            "level over mainlobe (dB)",
            guides=guides,
            style="o-",
            **axes,
        )(ax)

    return panel


def image(
    values: Any,
    range_bins: Any,
    angles: Any,
    title: str = "Radar image",
    floor: float = -40,
    targets: Sequence[isac.Target] = (),
) -> Panel:
    """Draw a range-angle image in dB below its peak, and ring any `targets`."""
    extent = (angles[0], angles[-1], range_bins[0] - 0.5, range_bins[-1] + 0.5)
    base = heatmap(
        db(values, np.max(values) or 1),
        "angle (degrees)",
        "range bin",
        "dB",
        extent=extent,
        limits=(floor, 0),
        title=title,
    )

    def panel(ax: Axes) -> None:
        base(ax)
        at = [t.angle_deg for t in targets], [t.range_bin for t in targets]
        ax.scatter(*at, 90, facecolors="none", edgecolors=RED, linewidths=1.6)

    return panel


def overview(design: isac.Design, targets: Sequence[isac.Target]) -> list[Panel]:
    """Return four views of a design: beampattern, sidelobes, constellation and image."""
    p, X, F, m = design.problem, design.waveform, design.receive_filter, design.metrics
    bins, angles = np.arange(7), np.arange(-60, 61)
    picture = isac.radar_image(isac.echoes(X, targets), F, bins, angles)
    return [
        beampattern({design.method: X @ F.conj().T}, p.desired, legend="upper right"),
        sidelobes(
            {design.method: (X, F)},
            p.max_lag,
            m.limit,
            ylim=(-58, 3),
            title=f"Range sidelobes: {m.pslr_db:.0f} dB down",
        ),
        constellation(p.channel(X), p.symbols, f"Received: {m.sum_rate():.1f} bit/s/Hz"),
        image(picture, bins, angles, targets=targets),
    ]
