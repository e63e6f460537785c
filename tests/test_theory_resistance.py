import shutil
from pathlib import Path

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


@pytest.fixture
def computed(monkeypatch, tmp_path):
    """The depths computed so far, by a stand-in that works from a copy of the sources."""
    calls = []

    def stand_in(depth, collective):
        calls.append(depth)
        return np.eye(2) * depth + collective

    copy = shutil.copytree(Path(resistance.__file__).parents[1], tmp_path / "oscsim")
    monkeypatch.setattr(resistance, "__file__", str(copy / "theory" / "resistance.py"))
    monkeypatch.setattr(resistance, "CACHE", tmp_path / "cache")
    monkeypatch.setattr(resistance, "DEPTHS", [2.0])
    monkeypatch.setattr(resistance, "resistance", stand_in)
    return calls


def test_each_table_is_kept(computed):
    for collective in False, True, False, True:
        assert resistance.table(collective)[0, 0, 0] == 2 + collective
    assert len(computed) == 2


def test_a_table_follows_the_sources_and_the_versions(computed, monkeypatch, tmp_path):
    resistance.table(False)
    with (tmp_path / "oscsim" / "equilibria.py").open("a") as source:
        source.write("\n")
    resistance.table(False)
    monkeypatch.setattr(resistance.scipy, "__version__", "another")
    resistance.table(False)
    assert len(computed) == 3


@pytest.mark.parametrize("damage", ["empty", "cut off", "wrong number"])
def test_a_damaged_table_is_rebuilt(computed, damage):
    expected = resistance.table(False)
    path = resistance.CACHE / "bare.npz"
    whole = path.read_bytes()
    wrong = whole.replace(expected.tobytes(), (expected + 1).tobytes())
    path.write_bytes({"empty": b"", "cut off": whole[:200], "wrong number": wrong}[damage])
    for _ in range(2):
        assert np.array_equal(resistance.table(False), expected)
    assert len(computed) == 2


def test_a_table_needs_no_writable_folder(computed):
    resistance.CACHE.write_text("a file, where the folder should be")
    assert resistance.table(False)[0, 0, 0] == 2
