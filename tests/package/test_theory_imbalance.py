import numpy as np
import pytest
from pytest import approx

from oscsim import equilibrium, theory
from oscsim.theory import imbalance, resistance
from oscsim.theory.two_peaks import thermal_rate


@pytest.mark.parametrize("energy", [-2.8, -3.1])
def test_cold_peaks_part_as_thermal_ones_do(energy):
    """The two rates share neither C nor the orbits of equilibrium 2."""
    assert theory.imbalance_rate(energy, False) == approx(thermal_rate(energy), rel=0.06)


def test_warm_peaks_part_faster_than_thermal_ones():
    assert theory.imbalance_rate(-2.4, collective=False) > 1.5 * thermal_rate(-2.4)


def test_collective_effects_are_included_by_default():
    """The reference is an independent program, on a coarser grid."""
    assert theory.imbalance_rate(-2.4) == approx(2.21, rel=0.01)
    assert theory.imbalance_rate(-2.4, collective=False) == approx(1.89, rel=0.01)


def test_one_disturbance_gains_entropy_where_the_peaks_are_vlasov_stable():
    """They turn stable at E = −2.255, where C passes through infinity."""
    gaining = [
        np.sum(np.linalg.eigvalsh(imbalance.curvature(equilibrium(2, energy))) < 0)
        for energy in (-2.25, -2.26, -3.1)
    ]
    assert gaining == [0, 1, 1]


@pytest.mark.parametrize("energy", imbalance.ENERGIES)
def test_the_rate_is_converged_at_both_ends_of_its_range(monkeypatch, energy):
    default = theory.imbalance_rate(energy)
    for module, name in (imbalance, "POINTS"), (imbalance, "MODES"), (resistance, "KNOTS"):
        monkeypatch.setattr(module, name, 2 * getattr(module, name))
    finer = imbalance._rate.__wrapped__(energy, True)
    assert finer == approx(default, rel=0.005) and finer != default


@pytest.mark.parametrize("energy", [-2.29, -3.31, np.nan, "-2.5", [-2.5]])
def test_an_energy_out_of_range_is_refused(energy):
    with pytest.raises(ValueError, match="energy"):
        theory.imbalance_rate(energy)
