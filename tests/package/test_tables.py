"""A figure's table holds the true values, and all of them are drawn."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import oscsim
from oscsim import plots, tables
from oscsim.plots.charts import HEADROOM


def test_a_table_of_passages_has_each_run_and_each_mean_where_they_are():
    runs = oscsim.transition_times(0, [-2.0, -1.2], 30, 8, max_time=4)
    table = tables.passages(runs, "two-stage ")
    assert table.x.equals(table.energy) and table.y.equals(table.time)
    single, means = table[table.kind == "run"], table[table.kind == "mean"]
    assert sorted(single.time) == sorted(runs.time)
    assert 0 < sum(single.series == "two-stage runs cut off") == sum(~runs.reached)
    assert means.time.tolist() == approx(runs.groupby("energy").time.mean().tolist())
    assert (means.runs == 8).all() and (means.low < means.time).all()


def test_the_mesh_has_means_of_its_own():
    runs = oscsim.transition_times(0, -2.0, 30, 3)
    both = pd.concat([runs, runs.assign(engine="mesh", time=2 * runs.time)])
    assert tables.means(both).time.tolist() == approx([runs.time.mean(), 2 * runs.time.mean()])


@pytest.mark.parametrize("quantity", ["position", "velocity"])
def test_a_histogram_holds_all_the_mass_and_no_bar_leaves_its_axes(quantity):
    eq = oscsim.equilibrium(0, -2.0)
    table = tables.histograms([eq.sample(40, 1)], [eq], quantity)
    bars = table[table.kind == "histogram"]
    assert bars.y.sum() * np.diff(bars.x).mean() == approx(1)
    [axes] = plots.chart(table, "", [""]).axes
    assert axes.get_ylim()[1] > bars.y.max() > HEADROOM * table.y[table.kind == "theory"].max()
    assert axes.get_xlim() == approx((table.x.min(), table.x.max()))


def test_the_energies_of_an_evolution_add_up(state):
    start = oscsim.equilibrium(2, -2.8)
    table = tables.evolution(start, oscsim.history(state, [0, 1, 2]))
    total = table.series == "$E$"
    assert table.y[total].tolist() == approx([-2.8] * 3)
    parts = table[(table.kind == "history") & ~total]
    sums = parts.groupby([parts.panel == tables.MASSES, "time"]).y.sum()
    assert sums.tolist() == approx([-2.8] * 3 + [1] * 3)
    assert len(plots.points(plots.strips(table, ""))) == len(table)


def test_the_energies_share_one_scale(state):
    table = tables.evolution(oscsim.equilibrium(2, -2.8), oscsim.history(state, [0, 1]))
    figure = plots.strips(table, "")
    figure.draw_without_rendering()
    energies = [axes for axes in figure.axes if "mass" not in axes.get_ylabel()]
    scales = [axes.bbox.height / np.ptp(axes.get_ylim()) for axes in energies]
    assert scales == approx([scales[0]] * 4, rel=0.01)


@pytest.mark.parametrize(
    "call, name",
    [
        (lambda: tables.means([1, 2]), "runs"),
        (lambda: tables.passages([1, 2]), "runs"),
        (lambda: tables.evolution(0, pd.DataFrame()), "start"),
        (lambda: tables.histograms([[0.5]], [], "position"), "states"),
        (lambda: tables.separatrix([0.5]), "state"),
        (lambda: plots.chart({}, "", [""]), "points"),
        (lambda: plots.draw(plots.panels(1)[0], pd.DataFrame()), "axes"),
        (lambda: plots.portrait([0.5], []), "state"),
        (lambda: plots.legend(plots.panels(1)), "figure"),
    ],
)
def test_a_wrong_type_is_refused_by_name(call, name):
    with pytest.raises(TypeError, match=name):
        call()


def test_a_theory_of_one_point_can_be_seen():
    table = tables.series("the law", "theory", {"energy": [-2.8], "time": [9]}, "energy", "time")
    [line] = plots.chart(table, "", [""]).axes[0].lines
    assert line.get_marker() == "_"
