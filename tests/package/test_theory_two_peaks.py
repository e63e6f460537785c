import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from oscsim import State, equilibrium, realization, theory
from oscsim.theory import two_peaks
from oscsim.theory.resistance import heat


def test_a_state_is_split_at_the_top_of_its_potential():
    state = realization(2, -2.8, 40, seed=1, index=0)
    x = (np.arange(400_000) + 0.5) / 400_000
    pull = np.searchsorted(state.x, x) / 40 - x
    top = x[np.cumsum(pull).argmax()]
    left = state.x < top
    held = np.sum(state.v[left] ** 2) / 80 - np.sum(pull[x < top] ** 2) / 2 / x.size
    assert two_peaks.split(state) == approx([left.mean(), held], abs=1e-6)
    mirrored = two_peaks.split(State(1 - state.x, state.v))
    assert two_peaks.split(state) + mirrored == approx([1, heat(-2.8)])


def test_the_entropy_is_boltzmanns_and_the_force_is_its_gradient():
    eq, total = equilibrium(2, -2.8), heat(-2.8)
    density = eq.density((np.arange(2000) + 0.5) / 2000)
    boltzmann = np.log(2 * np.pi * np.e * eq.temperature) / 2 - np.mean(density * np.log(density))
    assert two_peaks.entropy(np.array([[0.5, total / 2]]), total) == approx(boltzmann, abs=1e-5)
    z, nudges = np.array([[0.56, total / 2 - 0.004]]), 1e-6 * np.eye(2)
    gradient = (two_peaks.entropy(z + nudges, total) - two_peaks.entropy(z - nudges, total)) / 2e-6
    assert two_peaks.motion(z, total, False)[0][0] == approx(gradient, rel=1e-3)


def test_a_warm_peak_loses_sheets_at_its_own_rate_however_cold_the_other_is():
    """Kramers: the flow is f(B) on one side less f(B) on the other, times a slowly varying factor.

    Here the right peak is cooled until its f(B) is e⁴ times lower, and hardly counts.
    """
    warm = heat(equilibrium(2, -3.3).energy) / 2
    z = np.array([[0.5, warm]] * 2)
    total = warm + np.array([heat(-3.34), heat(-3.44)]) / 2
    both = two_peaks.peaks(z, total, False)
    at_barrier = np.exp(-both.rarity)
    force, mobility = two_peaks.motion(z, total, False)
    flow = -force[:, 0] / np.linalg.inv(mobility)[:, 0, 0]
    slow_factor = 1 / np.sum(both.resistance[..., 0, 0] * at_barrier, axis=0)
    assert force[1, 0] < -3
    assert flow == approx(slow_factor * (at_barrier[0] - at_barrier[1]), rel=0.1)


def test_a_kick_is_one_orbits_diffusion_at_the_top_of_a_deep_well():
    eq, total = equilibrium(2, -3.5), heat(-3.5)
    top = eq.barrier - eq.temperature / 2
    period = 2 * np.pi / theory.Orbit(eq, top).frequency
    both = two_peaks.peaks(np.array([[0.5, total / 2]]), total, False)
    assert two_peaks.kick_variance(both) == approx(theory.diffusion(eq, top, 1) * period, rel=0.15)


def heat_carried(temperatures, kicks):
    """The steady flow to the right, if sheets take a Gaussian kick at each visit to a peak.

    Energies count from the barrier, where each peak's own Boltzmann density is 1.
    """
    width = min(kicks) / 4
    energy = (
        np.arange(-round(8 * max(kicks) / width), 12 * max(temperatures) / width) + 0.5
    ) * width
    passing, deep = energy > 0, energy < -4 * max(kicks)
    left, right = (
        norm.pdf(energy[:, None], energy - kick**2 / (2 * temperature), kick) * width
        for temperature, kick in zip(temperatures, kicks, strict=True)
    )
    visit = np.block([[left * ~passing, left * passing], [right * passing, right * ~passing]])
    visit[np.tile(deep, 2)] = 0
    thermal = np.concatenate([deep * np.exp(-energy / one) for one in temperatures])
    leaving = np.linalg.solve(np.eye(thermal.size) - visit, thermal).reshape(2, -1)
    return np.sum((leaving[0] - leaving[1]) * passing * energy) * width


@pytest.mark.parametrize(
    "temperatures, kicks",
    [((1.01, 1), (0.5, 0.5)), ((1.01, 1), (0.6, 0.2)), ((2, 1), (0.25, 0.1))],
    ids=["large kicks", "unequal kicks", "unequal temperatures"],
)
def test_peaks_in_series_conduct_heat_as_a_sheet_that_bounces_between_them(temperatures, kicks):
    """Adding the two resistances as they stand would be wrong by 15%, 8% and 37%."""
    temperature, variance = np.array(temperatures)[:, None], np.array(kicks)[:, None] ** 2
    resistance = np.zeros((2, 1, 2, 2))
    resistance[..., 0, 0], resistance[..., 1, 1] = 1, 2 / (temperature * variance)
    both = two_peaks.Peaks(None, None, None, temperature, np.zeros((2, 1)), resistance)
    force = 1 / temperatures[1] - 1 / temperatures[0]
    flow = two_peaks.in_series(both, size=1)[0, 1, 1] * force
    assert flow == approx(heat_carried(temperatures, kicks), rel=0.04)
