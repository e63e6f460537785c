"""The book's panels, in one style. Line styles follow the paper's captions."""

from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from numpy.typing import ArrayLike

from .equilibria import Equilibrium, equilibrium
from .state import State
from .statistics import Estimate, mean_time

# Okabe and Ito's palette, which survives colour blindness.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
BLUE, RED, GREEN = COLOURS[:3]
TIME = r"$t\ /\ t_\mathrm{dyn}$"
ENERGY = r"$E\ /\ |E_{c1}|$"
POSITION = r"$x\ /\ L$"
VELOCITY = r"$v\ /\ v_\mathrm{dyn}$"
LEVEL = r"$\varepsilon$ / barrier"
STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": "medium",
    "legend.fontsize": "small",
    "legend.edgecolor": "none",
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
}

Panel = Callable[[Axes, State, Sequence[Equilibrium]], None]


def panels(count: int, title: str = "", columns: int = 2, **sharing: Any) -> tuple[Figure, Any]:
    """A figure and a flat list of its axes."""
    matplotlib.rcParams.update(STYLE)
    columns = min(count, columns)
    rows = -(-count // columns)
    figure = Figure((6.5 if columns == 1 else 9, 0.9 + 3 * rows), layout="constrained")
    figure.suptitle(title)
    axes = figure.subplots(rows, columns, squeeze=False, **sharing).ravel()
    for spare in axes[count:]:
        spare.remove()
    return figure, list(axes[:count])


def setting(energy: float, particles: int | None = None) -> str:
    """N and E, for a title."""
    return f"$N = {particles}$, " * bool(particles) + rf"$E = {energy:g}\,|E_{{c1}}|$"


def evolution(start: Equilibrium, title: str, *histories: pd.DataFrame) -> Figure:
    """Energies and masses in time, with their levels in `start` and n = ±1: a row per history."""
    figure, grid = panels(2 * len(histories), title)
    for left, right, history in zip(grid[::2], grid[1::2], histories, strict=True):
        _evolution(left, right, history, start)
    return figure


def _evolution(left: Axes, right: Axes, history: pd.DataFrame, start: Equilibrium) -> None:
    goal = equilibrium(1, start.energy)
    end = history.index[-1]
    labelled: list[tuple[str, float]] = []  # levels that are close share a label
    parts = [("kinetic", "$K$", "-"), ("self_gravity", r"$\Phi$", "--"), ("external", "$V$", ":")]
    for (name, symbol, style), colour in zip(parts, COLOURS, strict=False):
        left.plot(history[name], color=colour, lw=0.8, label=symbol)
        levels = {str(start.n): getattr(start, name), "±1": getattr(goal, name)}
        for n, level in levels.items():
            left.plot([0, end], [level, level], "k", ls=style, lw=0.8, label=f"_{name}, n = {n}")
            side = "bottom" if level == max(levels.values()) else "top"
            if not any(n == other and abs(level - at) < 0.5 for other, at in labelled):
                left.text(end, level, f" $n={n}$", va=side, size="x-small")
                labelled.append((n, level))
    left.plot(history.energy, color=COLOURS[3], label="$E$")
    left.set(xlabel=TIME, ylabel=r"energy / $|E_{c1}|$", xlim=(0, end))
    left.legend(ncols=4, loc="center", bbox_to_anchor=(0.5, 0.58), columnspacing=1)
    right.plot(history.mass_left, "--", lw=0.8, label="$M_L$")
    right.plot(1 - history.mass_left, "-", lw=0.8, label="$M_R$")
    right.plot([0, end], [goal.mass_left] * 2, "k", lw=0.8, label=r"$n=\pm1$")
    right.plot([0, end], [1 - goal.mass_left] * 2, "k", lw=0.8, label="_lesser mass, n = ±1")
    right.set(xlabel=TIME, ylabel="mass / $M$", xlim=(0, end), ylim=(0, 1.1))
    right.legend(ncols=3, loc="upper center")
    for axes in left, right:
        axes.locator_params("x", nbins=5)


def _histogram(axes: Axes, values: ArrayLike, span: tuple[float, float]) -> None:
    counts, edges = np.histogram(values, 30, span)
    heights = counts / np.size(values) / np.diff(edges)
    axes.plot(edges, [*heights, heights[-1]], drawstyle="steps-post", label="sheets")
    axes.fill_between(edges, [*heights, heights[-1]], step="post", alpha=0.15)


def _fastest(equilibria: Sequence[Equilibrium]) -> float:
    return 4 * max(eq.temperature for eq in equilibria) ** 0.5


def _mean_field(axes: Axes, grid: ArrayLike, curves: dict[int, Any]) -> None:
    for (n, curve), colour, dashes in zip(curves.items(), ["k", RED], [2, 5], strict=False):
        axes.plot(grid, curve, color=colour, dashes=(dashes, 1.5), label=f"$n={n}$")
    axes.set_ylim(0, 1.3 * max(curve.max() for curve in curves.values()))


def density(axes: Axes, state: State, equilibria: Sequence[Equilibrium]) -> None:
    """ρ(x) in 30 bins, with two equilibria."""
    x = np.linspace(0, 1, 301)
    _histogram(axes, state.x, (0, 1))
    _mean_field(axes, x, {eq.n: eq.density(x) for eq in equilibria})
    axes.set(xlabel=POSITION, ylabel=r"$\rho\ /\ \bar\rho$", xlim=(0, 1))


def velocities(axes: Axes, state: State, equilibria: Sequence[Equilibrium]) -> None:
    """f(v) in 30 bins, with two equilibria."""
    v = np.linspace(-1, 1, 301) * _fastest(equilibria)
    _histogram(axes, state.v, (v[0], v[-1]))
    _mean_field(axes, v, {eq.n: eq.velocity_distribution(v) for eq in equilibria})
    axes.set(xlabel=VELOCITY, ylabel=r"$f(v)\ v_\mathrm{dyn}$", xlim=(v[0], v[-1]))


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
        axes.set_title(_clock(state))
    if panel is not phase_space:
        grid[0].legend()
    return figure


def portrait(state: State, equilibria: Sequence[Equilibrium]) -> Figure:
    """Phase space, density and velocities of one state: a frame for a slider."""
    figure, grid = panels(3, _clock(state), columns=3)
    for axes, panel in zip(grid, [phase_space, density, velocities], strict=True):
        panel(axes, state, equilibria)
    grid[2].legend(loc="upper right")
    figure.set_layout_engine(None)  # so that nothing jumps between frames
    figure.set_size_inches(9, 3.2)
    figure.subplots_adjust(0.08, 0.16, 0.98, 0.9, wspace=0.33)
    return figure


def estimates(axes: Axes, points: dict[Any, Estimate], style: str = "o", **options: Any) -> None:
    """Values with their intervals, and an arrow on each lower limit."""
    x, found = list(points), list(points.values())
    colour = axes.plot(x, [one.value for one in found], style, **options)[0].get_color()
    for name in "low", "high":
        ends = [getattr(one, name) for one in found]
        axes.plot(x, ends, "_", color=colour, label=f"_{options.get('label')}, {name}")
    for at, one in points.items():
        if np.isfinite(one.high):
            axes.vlines(at, one.low, one.high, colour, lw=1)
        if one.cut_off:  # beside the bar, where it hides no run
            axes.annotate(
                "↑", (at, one.value), (2, 0), textcoords="offset points", color=colour, size=13
            )


def passages(axes: Axes, runs: pd.DataFrame, two_stage: bool = False) -> None:
    """Each run's transition time against energy, and their mean."""
    if runs.empty:
        return
    marker, line, colour, shift = ("s", "--", RED, 0.03) if two_stage else ("x", "-", BLUE, 0)
    kind = "two-stage " * two_stage
    for reached, symbol, name in (True, marker, "runs"), (False, "^", "runs cut off"):
        if len(some := runs[runs.reached == reached]):
            look: dict[str, Any] = {"color": colour, "mfc": "none", "mew": 0.6, "alpha": 0.5}
            look = look if reached else {"color": GREEN, "ms": 6, "zorder": 3}
            axes.plot(some.energy + shift, some.time, symbol, label=kind + name, **look)
    means = {group.energy.iloc[0] + shift: mean_time(group) for _, group in runs.groupby("energy")}
    estimates(axes, means, line, color="#7a2e00" if two_stage else "k", label=f"{kind}mean")
    axes.set(xlabel=ENERGY, yscale="log")


def points(figure: Figure) -> pd.DataFrame:
    """Every point that a figure draws, with its panel and its series."""
    rows = [
        (panel, str(line.get_label()).strip("_"), x, y)
        for panel, axes in enumerate(figure.axes, 1)
        for line in axes.lines
        for x, y in np.asarray(line.get_xydata())
    ]
    return pd.DataFrame(rows, columns=["panel", "series", "x", "y"])
