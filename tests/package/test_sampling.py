import hashlib

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import oscsim
from oscsim import equilibrium, evolve
from oscsim.sampling import DRAWS
from oscsim.statistics import distances


@pytest.mark.parametrize("particles", [1, 2, 7, 500])
@pytest.mark.parametrize("n, energy", [(0, -2.5), (1, -2.0), (-1, -6.0), (2, -2.8), (-2, -2.8)])
def test_samples_have_the_exact_energy(n, energy, particles):
    state = equilibrium(n, energy).sample(particles, seed=1)
    assert state.x.size == particles
    assert state.energy == approx(energy, rel=1e-13)


def test_samples_follow_their_equilibrium_and_no_other():
    eq = equilibrium(1, -2.0)
    state = eq.sample(20000, seed=1)
    assert max(distances(state, eq)) < 1.63 / 20000**0.5
    assert min(distances(state, equilibrium(1, -4.0))) > 1.63 / 20000**0.5
    assert stats.pearsonr(state.x, state.v**2).pvalue > 0.01


def test_other_draws():
    eq = equilibrium(2, -2.8)
    assert {eq.sample(50, seed, "balanced").mass_left for seed in range(9)} == {0.5}
    assert np.std([eq.sample(50, seed, "unscaled").energy for seed in range(9)]) > 0.01


def digest(states):
    return hashlib.sha256(b"".join(s.x.tobytes() + s.v.tobytes() for s in states)).hexdigest()[:12]


def test_initial_states_and_the_heap_have_the_bits_of_engine_version_1(monkeypatch):
    monkeypatch.delattr(np.random, "Generator")  # its methods have no stable stream
    states = [
        oscsim.realization(n, energy, size, 0, index, draw)
        for n, energy in [(0, -2.0), (2, -2.8), (2, -3.1)]
        for size in (10, 50, 500)
        for index in (0, 1)
        for draw in DRAWS
    ]
    assert digest(states) == "4e99b1c70e7c"
    assert digest(evolve(state, 3.5, "heap") for state in states) == "2c59ced1d3d0"


def test_the_seeds_that_coincide_are_those_documented():
    def first(seed):
        return equilibrium(0, -2).sample(5, seed).x[0]

    assert first(1) == first([1]) == first([1, 0]) != first([0, 1]) == first(2**32)
