import matplotlib
import matplotlib.style
import numpy as np
import pytest
from matplotlib.colors import to_rgb

import oscsim
from oscsim import plots


def figures(state):
    eq = oscsim.equilibrium(2, -2.8)
    figure, [axes] = plots.panels(1)
    runs = oscsim.transition_times(0, -2.5, 30, 3)
    plots.passages(axes, runs)
    plots.passages(axes, runs, two_stage=True)
    evolution = plots.evolution(eq, "", oscsim.history(state, [0, 1]))
    return figure, evolution, plots.portrait(state, [eq])


def test_the_users_settings_are_left_alone(state):
    before = dict(matplotlib.rcParams)
    figures(state)
    assert dict(matplotlib.rcParams) == before


@pytest.mark.parametrize("style", ["default", "dark_background"])
def test_every_line_stands_out_from_its_background(state, style):
    with matplotlib.style.context(style):
        for axes in [axes for figure in figures(state) for axes in figure.axes]:
            for line in axes.lines:
                contrast = np.subtract(to_rgb(line.get_color()), to_rgb(axes.get_facecolor()))
                assert abs(contrast).max() > 0.5, line.get_label()
