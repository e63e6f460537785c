"""Draw the `tables` of points, and read the points back from a figure."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from .. import tables
from .._support.checks import instance
from ..statistics import Estimate
from .style import BLUE, LABELS, LOOKS, MESH, PINK, blank, ink, legend, panels, restyle

HEADROOM = 1.3  # above the highest equilibrium curve, for the noise of a histogram
LANES = sorted(np.linspace(-0.024, 0.024, 21), key=abs)  # in |E_c1|; spreads the runs sideways
ROOM = 0.06  # in |E_c1|, on each side of them
MARGIN = 0.2  # above and below each energy's curve, as a share of the widest swing

LEVELS = {"self_gravity": "--", "kinetic": "-", "external": ":"}  # the paper's line styles


def draw(axes: Axes, points: pd.DataFrame, looks: dict[str, Any] | None = None) -> None:
    """Each series of one of the `tables`. `looks` has Matplotlib's options, by a series' name.

    The option `aside` moves a series on the page, and not in the data.
    """
    instance("axes", axes, Axes)
    instance("points", points, pd.DataFrame)
    for (name, kind), one in points.groupby(["series", "kind"], sort=False):
        look = {"label": name, "color": ink()} | LOOKS.get(kind, {})
        has_bars = kind in ("mean", "ratio")
        on_mesh = "engine" in one and (one.engine == "mesh").all()
        if on_mesh and has_bars:
            look |= MESH | {"label": name}
        if on_mesh and kind == "run":
            look["color"] = PINK
        look |= LOOKS.get(name, {}) | (looks or {}).get(name, {})
        if has_bars:
            found = map(Estimate, one.y, one.low, one.high, one.cut_off)
            style = "o" + look.pop("ls", "-")
            estimates(axes, dict(zip(one.x, found, strict=True)), style, **look)
            continue
        aside, lanes = look.pop("aside", 0), LANES if kind == "run" else [0]
        xs, ys = one.x.to_numpy(float), one.y.to_numpy(float)
        if kind == "histogram":  # from the middles of the bars to their edges
            xs, ys = np.append(xs, 2 * xs[-1] - xs[-2]) - (xs[1] - xs[0]) / 2, np.append(ys, ys[-1])
            axes.fill_between(xs, ys, step="post", alpha=0.15, color=BLUE)
            top = max(1.03 * ys.max(), HEADROOM * points.y[points.kind == "theory"].max())
            axes.set(xlim=xs[[0, -1]], ylim=(0, top))
        if kind == "run":  # room around the lanes, lest those of one energy fill the axes
            axes.update_datalim([(xs.min() - ROOM, ys[0]), (xs.max() + ROOM, ys[0])])
        if kind == "theory" and len(one) == 1:  # which makes no line
            look |= {"marker": "_", "ms": 16, "mew": 2}
        for lane, offset in enumerate(lanes[: len(one)]):
            x, y = xs[lane :: len(lanes)], ys[lane :: len(lanes)]
            axes.plot(x, y, transform=_moved(axes, aside + offset), **look)
    if len(points):
        across, up = points.x_name.iloc[0], points.y_name.iloc[0]
        axes.set(xlabel=LABELS.get(across, across), ylabel=LABELS.get(up, up))


def _moved(axes: Axes, aside: float) -> Any:
    return Affine2D().translate(aside, 0) + axes.transData if aside else axes.transData


def chart(
    points: pd.DataFrame,
    title: str,
    headings: Sequence[str],
    looks: dict[str, Any] | None = None,
    **layout: Any,
) -> Figure:
    """`draw` each panel of a table under its heading. `layout` is that of `panels`."""
    instance("points", points, pd.DataFrame)
    figure, grid = panels(len(headings), title, **layout)
    for panel, (axes, heading) in enumerate(zip(grid, headings, strict=True), 1):
        draw(axes, points[points.panel == panel], looks)
        axes.set_title(heading, size="medium")
    legend(figure, 3)
    return figure


def strips(points: pd.DataFrame, title: str, looks: dict[str, Any] | None = None) -> Figure:
    """Draw `tables.evolution`: the energies on one broken axis, and the masses beside them."""
    instance("points", points, pd.DataFrame)
    symbols = dict(tables.STRIPS.values())
    swings = points.groupby("panel").y.agg(np.ptp)[list(symbols)]
    margin = MARGIN * swings.max() or MARGIN
    figure = blank(1.6, 2, title)
    mosaic: Any = [[panel, tables.MASSES] for panel in symbols]
    for panel, axes in figure.subplot_mosaic(mosaic, height_ratios=swings + 2 * margin).items():
        shown = points[points.panel == panel]
        restyle(axes)
        if panel == tables.MASSES:
            draw(axes, shown, looks)
        else:
            _strip(axes, shown, looks or {})
            axes.set_ylim(shown.y.min() - margin, shown.y.max() + margin)
            axes.set_ylabel(symbols[panel], rotation=0, ha="right", va="center")
        axes.set_xlim(shown.x.min(), shown.x.max())
        axes.locator_params("x", nbins=3)
    figure.align_ylabels()
    figure.axes[0].set_title(r"energy / $|E_{c1}|$", size="medium")
    legend(figure, 5)
    return figure


def _strip(axes: Axes, points: pd.DataFrame, looks: dict[str, Any]) -> None:
    """One energy. Its levels are named at their ends, so it needs no entry in the legend."""
    levels = points[points.kind == "theory"].drop_duplicates("series", keep="last")
    styles = {level.series: {"ls": LEVELS[level.y_name]} for level in levels.itertuples()}
    draw(axes, points, styles | looks)
    for line in axes.lines:
        line.set_label(f"_{line.get_label()}")
    for level in levels.itertuples():  # two that are close share no gap
        side = "bottom" if level.y == levels.y.max() else "top"
        axes.text(level.x, level.y, f" $n = {level.n}$", va=side)
    if levels.empty:  # the total energy, which is constant
        axes.set_yticks([round(points.y.iloc[0], 2)])
    axes.label_outer()


def estimates(axes: Axes, points: dict[Any, Estimate], style: str = "o", **options: Any) -> None:
    """Values with their intervals, and an arrow on each lower limit. `aside` is as in `draw`."""
    instance("axes", axes, Axes)
    x, found, place = list(points), list(points.values()), _moved(axes, options.pop("aside", 0))
    style = style.replace("o", "") if "marker" in options else style
    options = {"ms": 4.5, "transform": place} | options
    [line] = axes.plot(x, [one.value for one in found], style or " ", **options)
    look: dict[str, Any] = {"color": line.get_color(), "transform": place}
    for name in "low", "high":
        ends = [getattr(one, name) for one in found]
        axes.plot(x, ends, "_", ms=4.5, label=f"_{options.get('label')}, {name}", **look)
    for at, one in points.items():
        if np.isfinite(one.high):
            axes.vlines(at, one.low, one.high, lw=1, **look)
        if one.cut_off:
            axes.text(at, one.value, " ↑", size=13, **look)  # beside the bar, where it hides no run


def passages(axes: Axes, runs: pd.DataFrame, two_stage: bool = False) -> None:
    """`draw` the `tables.passages` of some runs."""
    instance("runs", runs, pd.DataFrame)
    runs = runs if "engine" in runs else runs.assign(engine="auto")
    draw(axes, tables.passages(runs, "two-stage " if two_stage else ""))
    axes.set(yscale="log")


def points(figure: Figure) -> pd.DataFrame:
    """The points of every line in any figure, with its panel and its series."""
    instance("figure", figure, Figure)
    rows = [
        (panel, str(line.get_label()).strip("_"), x, y)
        for panel, axes in enumerate(figure.axes, 1)
        for line in axes.lines
        if line.get_transform().contains_branch(axes.transData)  # a line across the axes has none
        for x, y in np.asarray(line.get_xydata())
    ]
    return pd.DataFrame(rows, columns=["panel", "series", "x", "y"])
