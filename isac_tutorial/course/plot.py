"""The panels that figures are made of: curves, bars, pictures, and views of a design."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

import isac_tutorial as isac

from .._core.models.array import AntennaArray, array_of
from .._core.models.geometry import norms
from .._core.models.pulse import raised_cosine
from .figure import Coloured, Panel, Scale
from .figure import render as render
from .figure import show as show
from .labels import name as name
from .style import BLUE, GREEN, GREY, INK, ORANGE, PINK, RED, SKY, SLATE, WHITE, method_colour
from .style import METHOD_COLOURS as METHOD_COLOURS

# From nothing to blue, so that a zero is the colour of the page in either theme.
CLEAR_TO_BLUE = LinearSegmentedColormap.from_list("", [("#1F87D0", 0.05), ("#1F87D0", 1.0)])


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
    that method's colour. Labels are written beside their curves, unless they start with "_" or
    `legend` is None; in a moving figure, fix their places with `legend={label: (x, y)}`. `taper`
    draws the first curve wide and pale, so that it shows under the rest. Other keywords, such as
    `yscale` or `title`, go to the Axes.
    """

    def panel(ax: Axes) -> None:
        for index, (label, y) in enumerate(curves.items()):
            at, y = y if isinstance(y, tuple) else (np.arange(1, len(y) + 1) if x is None else x, y)
            (line,) = ax.plot(at, y, style, label=label, color=method_colour(label))
            if taper and not index:
                line.set(linewidth=7, markersize=10, markeredgewidth=0, alpha=0.35)
            if bands and label in bands:
                ax.fill_between(at, *bands[label], color=line.get_color(), alpha=0.2, linewidth=0)
        for (label, y), dashes in zip((guides or {}).items(), ["--", ":", "-."], strict=False):
            look: Any = {"color": INK, "linestyle": dashes, "linewidth": 1.2, "label": label}
            ax.plot(np.asarray(x), y, **look) if np.ndim(y) else ax.axhline(y, **look)
        marks = zip((points or {}).items(), "oDs^", [INK, RED, GREEN, PINK], strict=False)
        for (label, at), marker, colour in marks:
            colour = method_colour(label) or colour
            ax.plot(*at, marker, color=colour, markersize=7, label=label, zorder=5)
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
    for axis in (ax.xaxis, ax.yaxis):
        if axis.get_scale() == "log":
            narrow = np.divide(*axis.get_view_interval()[::-1]) < 100
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if narrow else (1,), numticks=7))
            axis.set_major_formatter(_power_of_ten)
            axis.set_minor_locator(NullLocator())
    if not legend or isinstance(legend, Mapping):
        for line in ax.lines:
            if legend and (label := str(line.get_label())) in legend:
                name(ax, label, legend[label], line.get_color())
            line.set_label("_")


def _power_of_ten(value: float, _: object) -> str:
    digit, power = f"{value:.0e}".split("e")
    raised = str(int(power)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"10{raised}" if digit == "1" and not 0.01 <= value < 1e4 else f"{value:g}"


def interval(trials: ArrayLike) -> tuple[float, float]:
    """Return the mean of some trials, and half the width of its 95 % confidence interval."""
    from scipy.stats import t

    x = np.asarray(trials, float)
    half = t.ppf(0.975, len(x) - 1) * x.std(ddof=1) / len(x) ** 0.5 if len(x) > 1 else 0
    return float(x.mean()), float(half)


def bars(values: Mapping[str, Any], xlabel: str, **axes: Any) -> Panel:
    """Draw one horizontal bar per value, with its label and its size above it.

    An array of trials is drawn as its mean, with a whisker for the 95 % interval.
    """

    def panel(ax: Axes) -> None:
        for row, (label, value) in enumerate(values.items()):
            if np.ndim(value):
                value, half = interval(value)
                ax.errorbar(value, -row, xerr=half, color=INK, linewidth=1.2, capsize=2.5)
            ax.barh(-row, value, 0.34, color=method_colour(label) or SLATE)
            text = f"{label}: {float(f'{value:.3g}') if abs(value) > 1e-9 else 0:g}".replace(
                " -", " −"
            )
            name(ax, text, (0.01, 0.42 - row), INK, ha="left", xycoords=ax.get_yaxis_transform())
        _dress(ax, xlabel=xlabel, yticks=[], **{"ylim": (0.65 - len(values), 0.7)} | axes)
        box = ax.get_position()
        ax.set_position((0.06, box.y0, box.x1 - 0.06, box.height))

    return panel


def heatmap(
    values: ArrayLike,
    xlabel: str,
    ylabel: str,
    unit: str,
    *,
    extent: tuple[float, float, float, float] | None = None,
    limits: tuple[float | None, float | None] = (0, None),
    cmap: Any = "viridis",
    **axes: Any,
) -> Coloured:
    """Draw a matrix with a colour bar. With an `extent`, its first row is at the bottom."""
    A = np.asarray(values)
    low, high = (
        (A.min() if limits[0] is None else limits[0]),
        (A.max() if limits[1] is None else limits[1]),
    )

    def panel(ax: Axes) -> None:
        look: Any = {"origin": "lower" if extent else "upper", "interpolation": "none"}
        ax.imshow(A, cmap, aspect="auto", extent=extent, clim=(low, high), **look)
        ax.yaxis.set_major_locator(MaxNLocator(7, integer=True))
        ax.set(xlabel=xlabel, ylabel=ylabel, **axes)

    return Coloured(panel, Scale(cmap, low, high, unit))


def matrix(A: ArrayLike, title: str, top: float | None = None) -> Panel:
    """Draw the magnitudes of a matrix's entries. Panels with the same `top` share a colour bar."""
    return heatmap(
        np.abs(A), "column", "row", "magnitude", title=title, cmap=CLEAR_TO_BLUE, limits=(0, top)
    )


def contours(x: Any, y: Any, values: Any, over: Panel, through: Any = None) -> Panel:
    """Draw a function's level curves, one of them `through` a point, and another panel on top."""
    from scipy.interpolate import RegularGridInterpolator  # it takes half a second to import

    def panel(ax: Axes) -> None:
        levels = np.unique(np.quantile(np.asarray(values), np.linspace(0.08, 0.97, 11) ** 2))
        if through is not None:
            height = RegularGridInterpolator((y, x), values)(through[::-1]).item()
            levels[abs(levels - height).argmin()] = height
        ax.contour(x, y, values, levels, colors=GREY, linewidths=0.6, linestyles="-")
        over(ax)
        ax.grid(False)
        ax.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))

    return panel


def constellation(
    received: ArrayLike, symbols: ArrayLike, title: str = "Received symbols", whole: bool = False
) -> Panel:
    """Draw what the users receive, coloured by the symbol that was meant.

    The axes follow the symbols, and with `whole` they also make room for every sample.
    """
    y, (meant, which) = np.ravel(received), np.unique(np.ravel(symbols), return_inverse=True)
    edge = 1.8 * float(np.mean(abs(meant) ** 2) ** 0.5 or 1)
    edge = max(edge, 1.05 * whole * abs(np.r_[y.real, y.imag]).max())
    if (side := round(len(meant) ** 0.5)) > 2 and len(np.unique(meant.real.round(9))) == side:
        which = 2 * (which // side) + which % 2  # so that neighbours in a QAM differ
    cross = 22 if len(meant) <= 8 else 8
    size = 7 if np.quantile(abs(y - np.ravel(symbols)), 0.75) < 0.01 else 4  # for a pile

    def panel(ax: Axes) -> None:
        ax.plot(meant.real, meant.imag, "+", color=INK, markersize=cross, markeredgewidth=1)
        for index, colour in enumerate([BLUE, ORANGE, GREEN, PINK]):
            dots = y[which % 4 == index]
            ax.plot(dots.real, dots.imag, "o", color=colour, markersize=size, markeredgewidth=0)
        _dress(
            ax,
            xlabel="in phase",
            ylabel="quadrature",
            title=title,
            aspect=1,
            xlim=(-edge, edge),
            ylim=(-edge, edge),
        )
        ax.locator_params(nbins=4, steps=[1, 2, 5, 10])

    return panel


def beampattern(
    responses: Mapping[str, Any],
    desired: Any = None,
    *,
    array: AntennaArray | None = None,
    **axes: Any,
) -> Panel:
    """Draw the beampattern of each response `X F^H`, and the desired one dashed.

    An `array` that resolves elevation gets a map of the last response.
    """
    azimuths, elevations = array_of(array, len(last := [*responses.values()][-1])).view()
    axes = {"title": "Beampattern"} | axes

    def pattern(R: Any) -> Any:
        return isac.beampattern(R, azimuths, array=array, elevation_deg=elevations[:, None])

    if len(elevations) > 1:
        return direction_map(
            pattern(last),
            azimuths,
            elevations,
            None if desired is None else pattern(desired),
            **axes,
        )
    curves = {label: pattern(R)[0] for label, R in responses.items()}
    guides = None if desired is None else {"desired": pattern(desired)[0]}
    axes = {"xticks": angle_ticks(azimuths), "ylim": (0, None)} | axes
    return lines(azimuths, curves, "angle (degrees)", "response (linear)", guides=guides, **axes)


def angle_ticks(angles: Any) -> Any:
    """Return the multiples of 15, 45 or 90 degrees within these angles."""
    step = 15 if np.ptp(angles) < 100 else 45 if np.ptp(angles) <= 180 else 90
    return range(int(np.ceil(angles[0] / step)) * step, int(angles[-1]) + 1, step)


def direction_map(
    power: Any, azimuths: Any, elevations: Any, outline: Any = None, **axes: Any
) -> Coloured:
    """Draw a power `(elevations, azimuths)` in dB, and dash where `outline` is half of its peak."""
    scale = Scale("viridis", -25, 0, "dB")

    def panel(ax: Axes) -> None:
        levels = db(power**0.5, power.max() ** 0.5 or 1)
        ax.pcolormesh(azimuths, elevations, levels, clim=(scale.low, scale.high), rasterized=True)
        if outline is not None and outline.min() < (half := outline.max() / 2):
            ax.contour(azimuths, elevations, outline, [half], colors=RED, linestyles="--")
        ax.set(xticks=angle_ticks(azimuths), yticks=angle_ticks(elevations))
        ax.set(xlabel="azimuth (degrees)", ylabel="elevation (degrees)", **axes)

    return Coloured(panel, scale)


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
    axes = {"title": "Range sidelobes", "ylim": (-50, 3)} | axes

    def panel(ax: Axes) -> None:
        ax.axvspan(-max_lag - 0.5, max_lag + 0.5, color=SKY, alpha=0.13, linewidth=0)
        lines(
            lags,
            curves,
            "lag k (samples)",
            "relative to mainlobe (dB)",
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
    names: Sequence[str] = (),
) -> Panel:
    """Draw a range-angle image in dB below its peak, ring any `targets`, and give them `names`."""
    half = (angles[1] - angles[0]) / 2
    extent = (angles[0] - half, angles[-1] + half, range_bins[0] - 0.5, range_bins[-1] + 0.5)
    base = heatmap(
        db(values, np.max(values) or 1),
        "angle (degrees)",
        "range bin",
        "dB from the peak",
        extent=extent,
        limits=(floor, 0),
        title=title,
    )

    def panel(ax: Axes) -> None:
        base(ax)
        at = [t.angle_deg for t in targets], [t.range_bin for t in targets]
        ax.scatter(*at, 170, facecolors="none", edgecolors=RED, linewidths=2)
        plate = {"facecolor": "#000001", "alpha": 0.6, "linewidth": 0, "pad": 2}
        for text, t in zip(names, targets, strict=False):
            side = -1 if t.angle_deg > 15 else 1
            look: Any = {"ha": "left" if side > 0 else "right", "va": "center", "bbox": plate}
            row = t.range_bin + (
                0.9 if t.range_bin < range_bins[-1] else -0.9
            )  # clear of its sidelobes
            ax.text(t.angle_deg + 9 * side, row, text, color=WHITE, **look)

    return Coloured(panel, base.scale)


def design_views(design: isac.Design) -> list[Panel]:
    """Return three views of a design: beampattern, sidelobes and constellation."""
    p, X, F, m = design.problem, design.waveform, design.receive_filter, design.metrics
    K, reach = p.max_lag, min(max(14, p.max_lag + 4), p.block_length // 2)
    down = m.pslr_db if K else m.far_pslr_db

    def ranges(ax: Axes) -> None:
        sidelobes(
            {design.method: (X, F)},
            K,
            m.limit if K else None,
            reach=reach,
            ylim=(min(-58, -8 - min(down, 200)), 3),
            title=f"Range sidelobes: {-down:.0f} dB".replace("-", "−"),
        )(ax)
        if p.roll_off is not None:  # the true curve through the dots, in place of straight lines
            delays = np.linspace(-reach, reach, 16 * reach + 1)
            lags = np.arange(-reach - 40, reach + 41)
            weights = raised_cosine(delays[:, None] - lags, p.roll_off)
            echoes = np.tensordot(weights, isac.correlations(X, F, lags), 1)
            ax.lines[0].set(linestyle="", markersize=4)
            ax.plot(delays, db(norms(echoes), m.mainlobe), color=ax.lines[0].get_color())
        if p.far_pslr_db is not None:
            ax.hlines([-p.far_pslr_db] * 2, [-reach, K + 1], [-K - 1, reach], INK, "dotted")

    link = f"{m.sum_rate():.1f} bit/s/Hz" if p.margin is None else f"margin {m.margin:.2g}"
    Y, S = p.channel(X), p.received_symbols
    sizes = np.mean(abs(Y) ** 2, axis=1, keepdims=True).clip(1e-300) ** 0.5
    if np.ndim(p.margin) or np.ndim(p.receive_gain) or (p.margin and sizes.max() < 0.03):
        # The users may be many dB apart. A PSK has no receive gain to scale them by.
        gains = np.reshape(p.receive_gain, (-1, 1))
        Y, S = Y / (sizes if np.all(gains == 1) else gains), p.symbols
        link = "users scaled"
    return [
        beampattern({design.method: X @ F.conj().T}, p.desired, array=p.array),
        ranges,
        constellation(Y, S, f"Received: {link}", p.margin is not None),
    ]


def overview(
    design: isac.Design, targets: Sequence[isac.Target], names: Sequence[str] = ()
) -> list[Panel]:
    """Return those three views, and the design's image at the elevation of the first target."""
    bins, angles, array = np.arange(7), np.arange(-60, 61), design.problem.array
    if array is not None:  # a measured table may be narrower
        angles = angles[(angles >= array.view()[0][0]) & (angles <= array.view()[0][-1])]
    echo = isac.echoes(design.waveform, targets, array=array)
    elevation = targets[0].elevation_deg if targets else 0
    picture = isac.radar_image(
        echo, design.receive_filter, bins, angles, array=array, elevation_deg=elevation
    )
    return [*design_views(design), image(picture, bins, angles, targets=targets, names=names)]
