import numpy as np
import pytest
from pytest import approx
from scipy.integrate import cumulative_simpson, simpson, solve_ivp

import oscsim
from oscsim import equilibrium

# From an independent shooting solution: n, E, T, K, Φ, V, M_L, contrast.
REFERENCE = [
    (0, -2.0, 0.035975701, 0.5505461, 2.550546, -5.101092, 0.5, 1),
    (1, -1.3, 0.098478037, 1.507037, 2.380684, -5.187721, 0.6803118, 3.261510),
    (1, -2.0, 0.091479051, 1.399929, 1.997598, -5.397528, 0.8158177, 10.06459),
    (1, -2.8, 0.082728353, 1.266015, 1.586485, -5.652500, 0.9017114, 29.88482),
    (2, -2.5, 0.021944563, 0.3358237, 3.301750, -6.137574, 0.5, 16.19444),
    (2, -2.8, 0.018403533, 0.2816344, 3.489181, -6.570815, 0.5, 90.16648),
    (2, -3.1, 0.014107313, 0.2158881, 3.610878, -6.926766, 0.5, 1090.520),
]
STATES = [(1, -1.000001), (1, -2.0), (-1, -5.0), (1, -6.9), (2, -3.5), (-2, -2.8), (3, -2.6)]


@pytest.mark.parametrize("row", REFERENCE)
def test_reference_values(row):
    eq = equilibrium(row[0], row[1])
    found = eq.temperature, eq.kinetic, eq.self_gravity, eq.external, eq.mass_left, eq.contrast
    assert found == approx(row[2:], rel=5e-7)
    assert equilibrium(row[0], temperature=eq.temperature).energy == approx(row[1], abs=1e-9)


@pytest.mark.parametrize("n, energy", STATES)
def test_energies_are_the_integrals_of_the_density(n, energy):
    eq, x = equilibrium(n, energy), np.linspace(0, 1, 20001)
    density = eq.density(x)
    mass = cumulative_simpson(density, x=x, initial=0)
    assert (mass[-1], mass[10000]) == approx((1, eq.mass_left), abs=1e-8)
    self_gravity = simpson(mass * (1 - mass), x=x) / 2
    external = -simpson(density * ((x - 0.5) ** 2 + 0.25), x=x) / 2
    found = np.array([self_gravity, external]) / oscsim.ENERGY_UNIT
    assert found == approx([eq.self_gravity, eq.external], rel=1e-7)


@pytest.mark.parametrize("n, energy", STATES)
def test_potential_solves_poisson(n, energy):
    eq, x = equilibrium(n, energy), np.linspace(0, 1, 50)
    shot = solve_ivp(
        lambda _, y: [y[1], np.exp(-y[0] / eq.temperature) - 1],
        (0, 1),
        [float(eq.potential(0)), 0],
        "DOP853",
        x,
        rtol=1e-13,
        atol=1e-15,
    )
    assert np.exp(-shot.y[0] / eq.temperature) == approx(eq.density(x), rel=1e-7)
    assert shot.y[1, -1] == approx(0, abs=1e-8)


def test_limits_in_the_paper():
    assert oscsim.critical_energy(1) == -1
    assert oscsim.critical_energy(2) == approx(-2.16291, abs=1e-5)
    assert [oscsim.lowest_energy(n) for n in (0, 2, 1)] == approx([-2.55055, -3.826, -7.652], 1e-4)
    assert equilibrium(1, -6.9).contrast > 1e12
    cold, x = equilibrium(1, temperature=0.002), np.linspace(0, 0.006, 9)
    assert cold.density(x) == approx(250 / np.cosh(250 * x) ** 2, rel=0.05)
    assert cold.depth == approx(250, rel=0.05)


@pytest.mark.parametrize(
    "n, energy, message",
    [(1, -0.5, "< energy < -1,"), (2, -2, "-2.16291"), (2, -4, "-3.826"), (0, -3, "-2.550546")],
)
def test_a_state_that_does_not_exist_gives_the_range(n, energy, message):
    with pytest.raises(ValueError, match=message):
        equilibrium(n, energy)
