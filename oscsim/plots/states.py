"""Pictures of a state, beside the equilibria that it lies between."""

from collections.abc import Callable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import tables
from .._support.checks import instance
from ..equilibria import Equilibrium
from ..state import State
from .charts import draw
from .style import LOOKS, POSITION, VELOCITY, clock, legend, panels

Panel = Callable[[Axes, State, Sequence[Equilibrium]], None]


def density(axes: Axes, state: State, equilibria: Sequence[Equilibrium]) -> None:
    """ρ(x) in 30 bins, with two equilibria."""
    draw(axes, tables.histograms([state], equilibria, "position"))


def velocities(axes: Axes, state: State, equilibria: Sequence[Equilibrium]) -> None:
    """f(v) in 30 bins, with two equilibria."""
    draw(axes, tables.histograms([state], equilibria, "velocity"))


def phase_space(axes: Axes, state: State, equilibria: Sequence[Equilibrium]) -> None:
    """A dot for each sheet, in a frame that holds the hotter equilibrium."""
    instance("state", state, State)
    top = max(tables.fastest(equilibria), 1.02 * abs(state.v).max())
    axes.plot(state.x, state.v, label="_sheets", **LOOKS["sheet"])
    axes.set(xlabel=POSITION, ylabel=VELOCITY, xlim=(0, 1), ylim=(-top, top))


def gallery(
    panel: Panel, states: Sequence[State], equilibria: Sequence[Equilibrium], title: str
) -> Figure:
    """One kind of panel for each state."""
    figure, grid = panels(len(states), title)
    for axes, state in zip(grid, states, strict=True):
        panel(axes, state, equilibria)
        axes.set_title(clock(state.time), size="medium")
    if panel is not phase_space:
        legend(figure)
    return figure


def portrait(state: State, equilibria: Sequence[Equilibrium]) -> Figure:
    """Phase space, density and velocities of one state: a frame for a slider."""
    instance("state", state, State)
    figure, grid = panels(3, clock(state.time), columns=3)
    for axes, panel in zip(grid, [phase_space, density, velocities], strict=True):
        panel(axes, state, equilibria)
    legend(figure)
    figure.set_layout_engine(None)  # so that nothing jumps between frames
    figure.subplots_adjust(left=0.12, bottom=0.27, right=0.98, top=0.9, wspace=0.55)
    return figure
