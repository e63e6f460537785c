"""The book's panels, in one style. Line styles follow the paper's captions."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.transforms import Affine2D

from .equilibria import Equilibrium, equilibrium
from .measures.peaks import potential
from .state import State
from .statistics import Estimate, mean_time
from .units import Array

# Okabe and Ito's palette, which survives colour blindness.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
BLUE, RED, GREEN, PINK, ORANGE, SKY = COLOURS
TIME = r"$t\ /\ t_\mathrm{dyn}$"
ENERGY = r"$E\ /\ |E_{c1}|$"
POSITION = r"$x\ /\ L$"
VELOCITY = r"$v\ /\ v_\mathrm{dyn}$"
LEVEL = r"$\varepsilon$ / barrier"
STYLE: dict[Any, Any] = {  # for `matplotlib.rc_context`, to give any figure the book's look
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
}
LEGEND: dict[str, Any] = {"frameon": False, "columnspacing": 1, "handletextpad": 0.4}
# The one marker of the mesh's results: ``estimates(axes, points, **MESH)``.
MESH: dict[str, Any] = {"marker": "D", "mfc": "none", "color": PINK, "label": "mesh"}

# In inches. Letters of 10 points are still legible when a WIDE figure is shrunk to fit a phone.
NARROW, WIDE = 5.2, 6.0
ROW, TITLE = 2.4, 0.7
BINS = 30  # as in the paper
BOX = np.linspace(0, 1, 301)  # where a curve across the box is drawn
THERMAL_SPEEDS = 3.2  # shown on a velocity axis; one sheet in 700 is faster
HEADROOM = 1.3  # above the highest equilibrium curve, for the noise of a histogram
SHIFT = 0.05  # in |E_c1|; two-stage runs stand this far to the right, as in the paper
LANES = sorted(np.linspace(-0.024, 0.024, 21), key=abs)  # in |E_c1|; runs fan out, not to fuse

ENERGIES = [  # from top to bottom, with the paper's line style for their levels
    ("self_gravity", r"$\Phi$", "--", BLUE),
    ("kinetic", "$K$", "-", RED),
    ("external", "$V$", ":", GREEN),
]

Panel = Callable[[Axes, State, Sequence[Equilibrium]], None]


def ink() -> Any:
    """The colour of text: black, or white under a dark style."""
    return matplotlib.rcParams["text.color"]


def _figure(rows: float, columns: int, title: str) -> Figure:
    figure = Figure((NARROW if columns == 1 else WIDE, TITLE + ROW * rows), layout="constrained")
    figure.suptitle(title, size="medium")
    return figure


def _style(*grid: Axes) -> None:
    """Set on each panel, since Matplotlib's own settings are shared between threads."""
    for axes in grid:
        axes.set_prop_cycle(color=COLOURS)
        axes.spines[["top", "right"]].set_visible(False)


def panels(count: int, title: str = "", columns: int = 2, **sharing: Any) -> tuple[Figure, Any]:
    """A figure and a flat list of its axes. Matplotlib's own settings are left as they are."""
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure = _figure(rows, columns, title)
    axes = figure.subplots(rows, columns, squeeze=False, **sharing).ravel()
    _style(*axes)
    for spare in axes[count:]:
        spare.remove()
    return figure, list(axes[:count])


def legend(figure: Figure, columns: int = 4) -> None:
    """One legend for all panels, below them, where it hides nothing."""
    handles: dict[str, Any] = {}
    for axes in figure.axes:
        lines, labels = axes.get_legend_handles_labels()
        handles.update(zip(labels, lines, strict=True))
    figure.legends.clear()
    look: dict[str, Any] = {"loc": "outside lower center", "ncols": columns, **LEGEND}
    figure.legend(list(handles.values()), list(handles), markerscale=1.5, **look)


def setting(energy: float, particles: int | None = None, engine: str = "auto") -> str:
    """N and E, for a title, which also owns up to the mesh."""
    level = rf"$E = {energy:g}\,|E_{{c1}}|$" + (" on the mesh" if engine == "mesh" else "")
    return f"$N = {particles}$, {level}" if particles else level


def evolution(
    start: Equilibrium, title: str, *histories: pd.DataFrame, both: bool = True
) -> Figure:
    """Energies and masses in time, with their levels in `start` and n = ±1: a row per history.

    Each energy has a strip with its own scale. The masses are in the second of a row's axes:
    `both`, or M_L alone.
    """
    goal = equilibrium(1, start.energy)
    figure = _figure(1.5 * len(histories), 2, title)
    rows = figure.add_gridspec(len(histories))
    for row, history in enumerate(histories):
        grid = rows[row].subgridspec(4, 2, height_ratios=[3, 3, 3, 1])
        top = figure.add_subplot(grid[0, 0])
        masses = figure.add_subplot(grid[:, 1])
        strips = [top, *(figure.add_subplot(grid[at, 0], sharex=top) for at in (1, 2, 3))]
        _style(masses, *strips)
        _energies(strips, history, start, goal)
        _masses(masses, history, goal, both)
        for axes in strips[-1], masses:
            axes.set(xlabel=TIME, xlim=history.index[[0, -1]])
            axes.locator_params("x", nbins=3)
    return figure


def _energies(strips: list[Axes], run: pd.DataFrame, start: Equilibrium, goal: Equilibrium) -> None:
    span = run.index[[0, -1]]
    *parts, total = strips
    for axes, (name, symbol, style, colour) in zip(parts, ENERGIES, strict=True):
        axes.plot(run[name], color=colour, lw=0.8, label=symbol)
        levels = {str(start.n): getattr(start, name), "±1": getattr(goal, name)}
        for n, level in levels.items():
            axes.plot(span, [level] * 2, color=ink(), ls=style, lw=0.8, label=f"_{name}, n = {n}")
            side = "bottom" if level == max(levels.values()) else "top"  # close levels share a gap
            axes.text(span[1], level, f" $n={n}$", va=side)
        axes.set_ylabel(symbol + r"$\ /\ |E_{c1}|$")
        axes.margins(y=0.2)
        axes.tick_params(labelbottom=False)
    total.plot(run.energy, color=PINK, label="$E$")
    total.set(ylabel="$E$", yticks=[start.energy], ylim=(start.energy - 0.1, start.energy + 0.1))


def _masses(axes: Axes, run: pd.DataFrame, goal: Equilibrium, both: bool) -> None:
    axes.plot(run.mass_left, "--" if both else "-", lw=0.8, label="$M_L$")
    if both:
        axes.plot(1 - run.mass_left, "-", lw=0.8, label="$M_R$")
    for level, label in (goal.mass_left, r"$n=\pm1$"), (1 - goal.mass_left, "_lesser mass, n = ±1"):
        axes.plot(run.index[[0, -1]], [level] * 2, color=ink(), lw=0.8, label=label)
    axes.set_ylabel(r"mass / $M_\mathrm{tot}$")
    legend_above(axes)


def legend_above(axes: Axes) -> None:
    """A legend in one line above a panel."""
    axes.legend(loc="lower right", bbox_to_anchor=(1.05, 1), ncols=4, handlelength=1, **LEGEND)


def _histogram(axes: Axes, values: Array, grid: Array, curves: dict[int, Array]) -> None:
    """The sheets' distribution over the span of `grid`, and the curve of each equilibrium n."""
    counts, edges = np.histogram(values, BINS, (grid[0], grid[-1]))
    heights = np.append(counts, counts[-1]) / values.size / (edges[1] - edges[0])
    axes.plot(edges, heights, drawstyle="steps-post", label="sheets")
    axes.fill_between(edges, heights, step="post", alpha=0.15)
    for (n, curve), colour, dashes in zip(curves.items(), [ink(), RED], [2, 5], strict=False):
        axes.plot(grid, curve, color=colour, dashes=(dashes, 1.5), label=f"$n={n}$")
    axes.set(xlim=(grid[0], grid[-1]), ylim=(0, HEADROOM * np.max(list(curves.values()))))


def _fastest(equilibria: Sequence[Equilibrium]) -> float:
    return THERMAL_SPEEDS * max(eq.temperature for eq in equilibria) ** 0.5


def density(axes: Axes, state: State, equilibria: Sequence[Equilibrium]) -> None:
    """ρ(x) in 30 bins, with two equilibria."""
    _histogram(axes, state.x, BOX, {eq.n: eq.density(BOX) for eq in equilibria})
    axes.set(xlabel=POSITION, ylabel=r"$\rho\ /\ \bar\rho$")


def velocities(axes: Axes, state: State, equilibria: Sequence[Equilibrium]) -> None:
    """f(v) in 30 bins, with two equilibria."""
    v = (2 * BOX - 1) * _fastest(equilibria)
    _histogram(axes, state.v, v, {eq.n: eq.velocity_distribution(v) for eq in equilibria})
    axes.set(xlabel=VELOCITY, ylabel=r"$f(v)\ v_\mathrm{dyn}$")


def phase_space(axes: Axes, state: State, equilibria: Sequence[Equilibrium]) -> None:
    """A dot for each sheet, in a frame that holds the hotter equilibrium."""
    top = max(_fastest(equilibria), 1.02 * abs(state.v).max())
    axes.plot(state.x, state.v, ".", ms=3, mew=0, label="_sheets")
    axes.set(xlabel=POSITION, ylabel=VELOCITY, xlim=(0, 1), ylim=(-top, top))


def _clock(state: State) -> str:
    return rf"$t = {round(state.time, 2):.10g}\ t_\mathrm{{dyn}}$"


def gallery(
    panel: Panel, states: Sequence[State], equilibria: Sequence[Equilibrium], title: str
) -> Figure:
    """One kind of panel for each state."""
    figure, grid = panels(len(states), title)
    for axes, state in zip(grid, states, strict=True):
        panel(axes, state, equilibria)
        axes.set_title(_clock(state), size="medium")
    if panel is not phase_space:
        legend(figure)
    return figure


def mark(figure: Figure, x: Array, v: Array, marked: Any, names: tuple[str, str]) -> None:
    """In a `gallery` of `phase_space`, cross some columns of `trajectories`; add the separatrix."""
    for axes, at_x, at_v in zip(figure.axes, x, v, strict=True):
        axes.lines[0].set(data=(at_x[~marked], at_v[~marked]), label=names[1], zorder=3)
        axes.plot(at_x[marked], at_v[marked], "x", color=RED, ms=3, mew=0.6, label=names[0])
        level = potential(State(at_x, at_v), BOX)
        edge = np.sqrt(2 * (level.max() - level))  # the speed that just reaches the top
        axes.plot(BOX, edge, BOX, -edge, color=ink(), lw=0.8, label="separatrix")
    legend(figure)


def portrait(state: State, equilibria: Sequence[Equilibrium]) -> Figure:
    """Phase space, density and velocities of one state: a frame for a slider."""
    figure, grid = panels(3, _clock(state), columns=3)
    for axes, panel in zip(grid, [phase_space, density, velocities], strict=True):
        panel(axes, state, equilibria)
    legend(figure)
    figure.set_layout_engine(None)  # so that nothing jumps between frames
    figure.subplots_adjust(left=0.12, bottom=0.27, right=0.98, top=0.9, wspace=0.55)
    return figure


def estimates(axes: Axes, points: dict[Any, Estimate], style: str = "o", **options: Any) -> None:
    """Values with their intervals, and an arrow on each lower limit."""
    x, found = list(points), list(points.values())
    options.setdefault("ms", 4.5)
    style = style.replace("o", "") if "marker" in options else style
    [line] = axes.plot(x, [one.value for one in found], style or " ", **options)
    colour = line.get_color()
    for name in "low", "high":
        ends = [getattr(one, name) for one in found]
        axes.plot(x, ends, "_", color=colour, ms=4.5, label=f"_{options.get('label')}, {name}")
    for at, one in points.items():
        if np.isfinite(one.high):
            axes.vlines(at, one.low, one.high, color=colour, lw=1)
        if one.cut_off:  # beside the bar, where it hides no run
            axes.annotate(
                "↑", (at, one.value), (2, 0), textcoords="offset points", color=colour, size=13
            )


def passages(axes: Axes, runs: pd.DataFrame, two_stage: bool = False) -> None:
    """Each run's transition time against energy, and their mean. The mesh's runs go alone."""
    if runs.empty:
        return
    kind, marker, line, shift, colour = "", "x", "-", 0.0, SKY
    mean: dict[str, Any] = {"color": ink()}
    if "engine" in runs and (runs.engine == "mesh").any():
        if runs.engine.nunique() > 1:
            raise ValueError("the mesh's runs must not be pooled with exact ones; draw each apart")
        kind, colour, mean = "mesh ", PINK, dict(MESH)
    if two_stage:
        kind, marker, line, shift, colour = f"{kind}two-stage ", "s", "--", SHIFT, RED
        mean["color"] = RED
    ended, cut_off = runs[runs.reached], runs[~runs.reached]
    look: dict[str, Any] = {"color": colour, "mfc": "none", "mew": 0.5, "ms": 2.5, "zorder": 1}
    for lane, offset in enumerate(LANES[: len(ended)]):
        some = ended.iloc[lane :: len(LANES)]
        aside = Affine2D().translate(offset, 0) + axes.transData  # `points` keeps the true energy
        axes.plot(
            some.energy + shift, some.time, marker, label=f"{kind}runs", transform=aside, **look
        )
    if len(cut_off):
        label = f"{kind}runs cut off"
        axes.plot(cut_off.energy + shift, cut_off.time, "^", color=GREEN, label=label)
    means = {energy + shift: mean_time(group) for energy, group in runs.groupby("energy")}
    estimates(axes, means, line, **mean | {"label": f"{kind}mean"})
    axes.set(xlabel=ENERGY, yscale="log")
    axes.locator_params("x", nbins=5)


def points(figure: Figure) -> pd.DataFrame:
    """Every point that a figure draws, with its panel and its series."""
    rows = [
        (panel, str(line.get_label()).strip("_"), x, y)
        for panel, axes in enumerate(figure.axes, 1)
        for line in axes.lines
        for x, y in np.asarray(line.get_xydata())
    ]
    return pd.DataFrame(rows, columns=["panel", "series", "x", "y"])
