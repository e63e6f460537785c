"""The sweep pushes no class of sheets in a way that the heap does not."""

from types import SimpleNamespace

import numpy as np
import pytest

from oscsim.engines import grid, heap, sweep
from oscsim.measures import fidelity
from oscsim.measures.fidelity import HALO, false_rate, step_errors

BOUND = 5e-7  # on N times the false friction of the halo, in v_dyn²/t_dyn
PHYSICAL_DIFFUSION = 5e-4  # N D at its least, just below the barrier


@pytest.mark.parametrize(
    "energy, particles, steps",
    [(-3.2, 24, 400), (-3.3, 80, 200), (-3.1, 200, 60), (-2.8, 500, 20), (-3.3, 1000, 6)]
    + [(-3.1, 4000, 1)],
)
def test_no_false_friction_or_diffusion(energy, particles, steps):
    errors = step_errors(energy, particles, steps, seed=0)
    from_wall = np.minimum(errors.x, 1 - errors.x)
    classes = errors.height > HALO, errors.height < 0.3, from_wall < from_wall.quantile(0.05)
    for among in classes:
        assert 0 < abs(false_rate(errors, among).value) < BOUND
        assert false_rate(errors, among, power=2).value < 1e-6 * PHYSICAL_DIFFUSION


@pytest.mark.parametrize("energy, particles, steps", [(-3.1, 200, 120), (-2.8, 500, 10)])
def test_a_longer_lag_is_caught(energy, particles, steps, monkeypatch):
    def lagging(sheets, duration, method, stop):
        after, crossings = sweep.step_with_lag(sheets, duration, 1.0, 3 + particles / 32, stop)
        return (after, crossings) if crossings >= 0 else heap.step(sheets, duration, stop)

    monkeypatch.setattr(fidelity, "grid", SimpleNamespace(step=lagging, method_of=grid.method_of))
    errors = step_errors(energy, particles, steps, seed=0)
    assert false_rate(errors, errors.height > HALO).high < -5 * BOUND
