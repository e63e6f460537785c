"""papermill runs the theory chapters with small parameters, and their physics is checked."""

from pytest import approx


def test_instability(execute):
    record = execute("instability", energies=-2.4, modes=2, particles=4000, realizations=3)
    assert [row["measured"]["value"] for row in record["rates"]] == approx([0.867, 0.542], rel=0.15)
    assert record["threshold"] == approx(-2.255, abs=0.002)


def test_many(execute):
    record = execute("many", filmed=2000, frames=2)
    assert -1.7 < record["knee"] < -1.5  # where the times of Fig. 1 jump
    assert max(row["final"]["value"] for row in record["levels"]) < 0.9
    small, *_, large = record["mergers"]
    assert large["wait"]["low"] > small["wait"]["high"]
    assert large["duration"]["value"] == approx(small["duration"]["value"], rel=0.3)


def test_orbits(execute):
    record = execute("orbits", start=1, energy=-4)
    assert record["mismatch"] < 1e-3
    assert [row["core"] for row in record["powers"]] == approx([1, -2, -3], abs=0.1)


def test_friction(execute):
    [well] = execute("friction", energies=-3.5)["wells"]
    assert max(well["convergence"], well["imbalance"]) < 0.02
    assert 0.8 < well["least 2γT/D in the halo"] < 1 < well["greatest"] < 1.6


def test_particles(execute):
    record = execute("particles")
    for size in 500, 2000:
        bare, collective = (record[name][0][f"N = {size}"] for name in ("ratios", "collective"))
        assert bare["high"] < 0.65 < collective["low"] < 1  # in the core
        assert record["drift"][str(size)]["0.05"]["low"] > 0


def test_escape(execute):
    [row] = execute(
        "escape", energies=-2.7, particles=200, realizations=8, watched=6, duration=1500
    )["times"]
    assert 0.5 < row["τ measured / predicted"]["value"] < 2
    assert row["t measured / τ predicted"]["low"] > 0


def test_parting(execute):
    [row] = execute("parting", energies=-3.0, collective=False)["rates"]
    assert row["Λ"] == approx(row["if thermal"], rel=0.06)


def test_lifetime(execute):
    record = execute("lifetime", particles=100, realizations=30, fresh_runs=3)
    [row] = [row for row in record["ratios"] if (row["N"], row["E"]) == (50, -2.8)]
    assert row["bare"]["value"] == approx(1, abs=0.4)
    assert row["collective"]["value"] < row["bare"]["value"]
    assert row["rank"] > 0.7
    sweep, heap = (row["over Eq. 63"] for row in record["exact"] if row["N"] == 500)
    assert heap["value"] == approx(sweep["value"], rel=0.6) and heap["high"] < 0.1
    assert [row["mesh over Λ"]["value"] for row in record["rates"]] == approx([1] * 6, abs=0.25)
    assert record["slopes"][0]["1/2Λ"] == approx(12.2, abs=0.1)
    for row in record["thresholds"]:
        assert row["N = 100, E = −2.8"] == approx(1, abs=0.1)
