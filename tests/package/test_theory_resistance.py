import numpy as np
import pytest
from pytest import approx

from oscsim.theory import resistance


@pytest.mark.parametrize("collective", [False, True])
def test_only_a_change_of_temperature_dissipates_nothing(collective):
    form = resistance.dissipation(resistance.peak(3.0), collective)
    scale = abs(form).max()
    assert form == approx(form.T, abs=1e-9 * scale)
    assert form.sum(axis=1) == approx(0, abs=1e-9 * scale)  # the shapes add up to a uniform u
    assert np.linalg.eigvalsh(form)[1] > 1e-6 * scale


def test_the_resistance_matches_another_method():
    """The reference expands the couplings in 48 cosines, on an even grid of frequencies."""
    assert resistance.resistance(2.0).ravel() == approx([5.71, -97.4, -97.4, 2077], rel=0.03)
    assert resistance.resistance(4.5).ravel() == approx([248, 905, 905, 33570], rel=0.05)


@pytest.mark.parametrize("collective, tolerance", [(False, 0.05), (True, 0.2)])
@pytest.mark.parametrize("names", [["HARMONICS"], ["CELLS"], ["STEPS"], ["STEPS", "KNOTS"]])
def test_the_resistance_is_converged(monkeypatch, names, collective, tolerance):
    index = 7  # the depth of the paper's example, where blocking makes convergence slow
    default = resistance.table(collective)[index]
    for name in names:
        monkeypatch.setattr(resistance, name, 2 * getattr(resistance, name))
    finer = resistance.resistance(resistance.DEPTHS[index], collective)
    assert finer == approx(default, rel=tolerance)
    assert not np.array_equal(finer, default)


@pytest.mark.parametrize("index", range(resistance.DEPTHS.size))
def test_the_table_is_what_the_code_computes(index):
    """Every bare row, and every third collective one. If this fails, call `write_table`."""
    for collective in [False] if index % 3 else [False, True]:
        again = resistance.resistance(resistance.DEPTHS[index], collective)
        assert resistance.table(collective)[index] == approx(again, rel=1e-5)


def test_the_table_is_written_as_it_is_read(monkeypatch, tmp_path):
    def stand_in(depth, collective):
        return np.array([[1, 2], [3, 4]]) * depth / 7 + collective

    monkeypatch.setattr(resistance, "TABLE", tmp_path / "table.csv")
    monkeypatch.setattr(resistance, "resistance", stand_in)
    resistance.write_table()
    assert np.array_equal(resistance.table(True)[4], stand_in(resistance.DEPTHS[4], True))
