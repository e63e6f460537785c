"""The book's style: its colours, labels and headings, and empty panels in that style."""

import math
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._support.checks import instance

# Okabe and Ito's palette, which survives colour blindness.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
BLUE, RED, GREEN, PINK, ORANGE, SKY = COLOURS
TIME = r"$t\ /\ t_\mathrm{dyn}$"
ENERGY = r"$E\ /\ |E_{c1}|$"
POSITION = r"$x\ /\ L$"
VELOCITY = r"$v\ /\ v_\mathrm{dyn}$"
LEVEL = r"$\varepsilon$ / barrier"
LEGEND: dict[str, Any] = {"frameon": False, "columnspacing": 1, "handletextpad": 0.4}
# The one marker of the mesh's results: ``estimates(axes, points, **MESH)``.
MESH: dict[str, Any] = {"marker": "D", "mfc": "none", "color": PINK, "label": "mesh"}

# In inches. Letters of 10 points are still legible when a WIDE figure is shrunk to fit a phone.
NARROW, WIDE = 5.2, 6.0
ROW, TITLE = 2.4, 0.7
SHIFT = 0.05  # in |E_c1|; two-stage runs stand this far to the right, as in the paper

LABELS = {  # of an axis, by the column that it shows
    "time": TIME,
    "energy": ENERGY,
    "particles": "$N$",
    "position": POSITION,
    "velocity": VELOCITY,
    "density": r"$\rho\ /\ \bar\rho$",
    "distribution": r"$f(v)\ v_\mathrm{dyn}$",
    "mass": r"mass / $M_\mathrm{tot}$",
    "self_gravity": r"$\Phi\ /\ |E_{c1}|$",
    "kinetic": r"$K\ /\ |E_{c1}|$",
    "external": r"$V\ /\ |E_{c1}|$",
    "total": ENERGY,
}
# Line styles follow the paper's captions.
PASSAGES: dict[str, dict[str, Any]] = {
    "runs cut off": {"marker": "^", "ms": 5, "color": GREEN},
    "two-stage runs": {"marker": "s", "color": RED, "aside": SHIFT},
    "two-stage runs cut off": {"marker": "^", "ms": 5, "color": GREEN, "aside": SHIFT},
    "two-stage mean": {"ls": "--", "color": RED, "aside": SHIFT},
}
LOOKS: dict[str, dict[str, Any]] = {  # by the kind of a series, and then by its name
    "run": {"ls": "", "marker": "x", "ms": 2.5, "mew": 0.5, "mfc": "none", "color": SKY},
    "sheet": {"ls": "", "marker": ".", "ms": 3, "mew": 0, "color": BLUE},
    "history": {"lw": 0.8, "color": BLUE},
    "histogram": {"drawstyle": "steps-post", "color": BLUE},
    "theory": {"lw": 0.8},
    **PASSAGES,
    **{f"mesh {name}": look for name, look in PASSAGES.items()},
    "the paper's formula": {"ls": "--", "lw": 1.3, "color": RED},
    "the law": {"ls": ":", "lw": 2.2, "color": GREEN},
    "the law, out of range": {"lw": 3, "alpha": 0.45, "color": GREEN},
    "$E$": {"color": PINK, "lw": 1.3},
    "$K$": {"color": RED},
    "$V$": {"color": GREEN},
    "$M_L$": {"ls": "--"},
    "$M_R$": {"color": RED},
    "lesser mass, n = ±1": {"label": "_lesser mass, n = ±1"},  # one legend entry serves both
    "$n=0$": {"dashes": (2, 1.5), "lw": 1.5},
    "$n=2$": {"dashes": (2, 1.5), "lw": 1.5},
    "$n=1$": {"dashes": (5, 1.5), "lw": 1.5, "color": RED},
    "$n=-1$": {"dashes": (5, 1.5), "lw": 1.5, "color": RED},
}
MARKED: dict[str, Any] = {"marker": "x", "mew": 0.6, "color": RED}  # sheets that we follow


def ink() -> Any:
    """The colour of text: black, or white under a dark style."""
    return matplotlib.rcParams["text.color"]


def blank(rows: float, columns: int, title: str) -> Figure:
    figure = Figure((NARROW if columns == 1 else WIDE, TITLE + ROW * rows), layout="constrained")
    figure.suptitle(title, size="medium")
    return figure


def restyle(*grid: Axes) -> None:
    """Set on each panel, since Matplotlib's own settings are shared between threads."""
    for axes in grid:
        axes.set_prop_cycle(color=COLOURS)
        axes.spines[["top", "right"]].set_visible(False)


def panels(count: int, title: str = "", columns: int = 2, **sharing: Any) -> tuple[Figure, Any]:
    """A figure and a flat list of its axes. Matplotlib's own settings are left as they are."""
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure = blank(rows, columns, title)
    axes = figure.subplots(rows, columns, squeeze=False, **sharing).ravel()
    restyle(*axes)
    for spare in axes[count:]:
        spare.remove()
    return figure, list(axes[:count])


def legend(figure: Figure, columns: int = 4) -> None:
    """One legend for all panels, below them, where it hides nothing."""
    instance("figure", figure, Figure)
    handles: dict[str, Any] = {}
    for axes in figure.axes:
        lines, labels = axes.get_legend_handles_labels()
        handles.update(zip(labels, lines, strict=True))
    figure.legends.clear()
    look: dict[str, Any] = {"loc": "outside lower center", "ncols": columns, **LEGEND}
    figure.legend(list(handles.values()), list(handles), markerscale=1.5, **look)


def setting(energy: float, particles: int | None = None, engine: str = "auto") -> str:
    """N and E, for a title. It also says so if the run is a particle-mesh one."""
    level = rf"$E = {energy:g}\,|E_{{c1}}|$" + (", particle-mesh" if engine == "mesh" else "")
    return f"$N = {particles}$, {level}" if particles else level


def legend_above(axes: Axes) -> None:
    """A legend in one line above a panel."""
    axes.legend(loc="lower right", bbox_to_anchor=(1.05, 1), ncols=4, handlelength=1, **LEGEND)


def clock(time: float) -> str:
    """The heading of a snapshot."""
    return rf"$t = {round(time, 2):.10g}\ t_\mathrm{{dyn}}$"
