"""The slow route, against conservation laws, equilibrium 2, and a second method for each part."""

import tracemalloc

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import oscsim
from oscsim import equilibrium, theory
from oscsim.book import trial
from oscsim.measures.peaks import peak_mass
from oscsim.measures.wells import starting_peaks
from oscsim.theory import balescu_lenard as bl
from oscsim.theory import law

ENERGY = -2.5


@pytest.fixture(scope="module")
def route():
    return theory.slow_route(ENERGY)


def rate(energy, collective=True):
    return bl.growing_mode(bl.equal_peaks(equilibrium(2, energy)), collective).rate


@pytest.mark.parametrize("energy", [-2.3, -3.2])
def test_equal_peaks_are_equilibrium_2(energy):
    eq = equilibrium(2, energy)
    found = bl.equal_peaks(eq).observables()
    for name in "energy", "kinetic", "self_gravity", "external", "mass_left":
        assert found[name] == approx(getattr(eq, name), abs=5e-4)
    assert (found["mass"], found["barrier_left"]) == approx((1, eq.barrier), rel=5e-4)


@pytest.mark.parametrize(
    "energy, dressed, bare",
    [(-2.3, 30.94, 26.58), (-2.73, 0.04084, 0.03846), (-3.3, 1.0056e-5, 0.9950e-5)],
)
def test_the_growth_rate_is_that_of_the_linearised_equation(energy, dressed, bare):
    """The references come from a thermal response in cosine modes, on other orbits and knots."""
    assert theory.imbalance_rate(energy) == approx(dressed, rel=0.01)
    assert theory.imbalance_rate(energy, collective=False) == approx(bare, rel=0.01)


def test_the_inertia_predicts_what_poissons_equation_gives(route):
    peaks = route.at(0.2)
    drift = np.tile(np.sin(np.linspace(0, np.pi, bl.KNOTS)) ** 2, 2)
    _, tangent, per_u = bl.inertia(peaks, drift)
    du = 1e-4 * np.cos(np.arange(per_u.size) / 9)
    after = bl.changed(peaks, tangent @ du, peaks)
    gain = after.imbalance - peaks.imbalance
    assert gain == approx(per_u @ du, rel=0.01) and abs(after.mass - peaks.mass) < 0.01 * abs(gain)


def check_path(route):
    table, energy = route.table, route.end.eq.energy
    assert table.mass.to_numpy() == approx(1, abs=1e-3)
    assert table.energy.to_numpy() == approx(energy, rel=1e-3)
    assert (np.diff(table.entropy) > 0).all() and (np.diff(table.index) > 0).all()
    slowness = np.diff(table.index) / np.diff(table.imbalance)
    assert slowness[-1] < 0.02 * slowness[len(slowness) // 2]  # it ends in a fold
    assert route.stability(route.end.imbalance) == approx(1, abs=0.15)
    assert route.stability(route.end.imbalance - 0.03) < 0.6


def test_a_path_conserves_mass_and_energy_and_ends_where_the_mean_field_turns_unstable(route):
    check_path(route)


def test_so_does_a_cold_path_and_the_table_of_the_law_is_current():
    """This energy lies between two rows of the table."""
    check_path(theory.slow_route(-2.85))
    assert law.constants(-2.85) == approx(law.table_row(-2.85), rel=0.015)


def test_a_path_that_stalls_is_extrapolated_within_its_stated_error(route, monkeypatch):
    def stalling(*_):
        steps = zip(route.table.index - route.table.index[0], route.points, strict=True)
        return [(time, peaks) for time, peaks in steps if time and peaks.imbalance < 0.25]

    monkeypatch.setattr(theory.route, "_follow", stalling)
    with pytest.warns(UserWarning, match="stalled at y = 0.24"):
        short = theory.SlowRoute(ENERGY, True)
    y = short.end.imbalance
    assert 0 < route.time_left(y) < 2 * short.time_left(y)


def test_a_whole_path_is_small_in_memory():
    tracemalloc.start()
    theory.SlowRoute(-2.4, True)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert 1e6 < peak < 500e6


def test_a_row_of_the_table_recomputes(route):
    assert law.constants(ENERGY) == approx(law.table_row(ENERGY), rel=2e-3)


def test_the_entropy_rises_as_the_resonances_say(route):
    """One side is −∫ f ln f along the path, and the other uᵀQu at one point."""
    entropy = [route.at(y).observables()["entropy"] for y in (0.11, 0.13)]
    peaks = route.at(0.12)
    u = np.concatenate([profile.u for profile in peaks.profiles])
    elapsed = route.time_left(0.11) - route.time_left(0.13)
    assert np.diff(entropy)[0] / elapsed == approx(u @ bl.dissipation(peaks, True) @ u, rel=0.02)


def test_a_faint_imbalance_grows_exponentially(route):
    assert route.rate * route.time_left([1e-4, 0.01]) == approx(
        np.log(route.limit / np.array([1e-4, 0.01])), abs=0.005
    )


def test_the_frozen_core_keeps_its_f_and_the_losing_peak_is_not_thermal(route):
    first, last = route.points[0], route.at(0.25)
    assert last.distribution("right", 0) == approx(first.distribution("right", 0), rel=0.02)
    inner, middle, top = np.log(last.distribution("right", last.wells[1].barrier * np.r_[0:1:3j]))
    assert middle - top > 4 * (inner - middle) > 0


def test_without_collective_effects_the_route_is_slower():
    dressed, bare = (theory.slow_route(-2.35, collective) for collective in (True, False))
    assert bare.time_left(0.05) > dressed.time_left(0.05)
    assert bare.stability(bare.end.imbalance) == approx(1, abs=0.05)


@pytest.mark.parametrize("name", ["KNOTS", "FREQUENCIES", "HARMONICS", "CELLS"])
def test_the_growth_rate_is_converged(monkeypatch, name):
    default = rate(-2.6)
    monkeypatch.setattr(bl, name, 2 * getattr(bl, name))
    assert rate(-2.6) == approx(default, rel=0.01) and rate(-2.6) != default


def test_a_sample_has_the_peaks_masses_and_energies_and_keeps_them(route):
    peaks = route.at(0.2)
    state, expected = peaks.sample(40_000, seed=1), peaks.observables()
    assert state == peaks.sample(40_000, seed=1) and state.energy == approx(ENERGY)
    for seen in state, oscsim.evolve(state, 20, "mesh"):
        assert 0.5 - peak_mass(seen) == approx(0.2, abs=0.015)
        for name in "mass_left", "kinetic", "self_gravity", "external":
            assert getattr(seen, name) == approx(expected[name], abs=0.03)
    assert stats.ks_2samp(state.x, route.at(0.17).sample(40_000, seed=2).x).pvalue < 1e-3


def test_it_is_a_draw_that_a_store_tells_from_another(route, store):
    def mean_time(imbalance):
        draw = route.draw(imbalance)
        runs = oscsim.transition_times(2, ENERGY, 1000, 8, engine="mesh", draw=draw, store=store)
        return runs.time.mean(), runs.attrs["computed"]

    early, late, again = mean_time(0.1), mean_time(0.25), mean_time(0.1)
    assert early[0] > 3 * late[0] and (late[1], again) == (8, (early[0], 0))


def test_the_committed_predictions_are_those_of_the_equation(route):
    imbalances, times = zip(*trial.TIME_LEFT[ENERGY].items(), strict=True)
    assert route.time_left(imbalances) == approx(times, rel=0.01)
    assert route.table.mass_left.iloc[-1] == approx(trial.WINNING_MASS[ENERGY], abs=0.002)
    for y in imbalances:
        stored = starting_peaks(route.end.eq, y).observables()
        assert stored == approx(route.at(y).observables(), rel=2e-3)
    for one in trial.FROM_EQUAL_PEAKS:
        found = theory.lifetime_law(one.energy, one.particles)
        assert (found.mean(), found.std()) == approx((one.mean, one.spread), rel=0.01)


def test_bad_arguments_are_named(route):
    for call, name in [
        (lambda: theory.slow_route(-2.2), "energy .* from -3.3 to -2.3"),
        (lambda: theory.slow_route(ENERGY, "yes"), "collective"),
        (lambda: route.at(0.4), "imbalance .* to 0.29"),
        (lambda: route.draw(-0.1), "imbalance"),
        (lambda: route.end.distribution("middle", 0), "family"),
        (lambda: route.end.distribution("right", 1), "epsilon"),
        (lambda: route.end.sample(0, 1), "particles"),
    ]:
        with pytest.raises(ValueError, match=name):
            call()
