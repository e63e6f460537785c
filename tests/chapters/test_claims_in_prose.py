"""What each page says at its published settings, set against the record that `make book` kept."""

import re

import numpy as np
import pandas as pd
import pytest
from conftest import NOTEBOOKS, ROOT, markdown, unavailable
from pytest import approx

from oscsim import __version__, book, equilibrium, statistics, theory
from oscsim.book import pages

ANSWER = (
    "The wait grows as N ln N, so t ∝ N is a fair guide over the paper's sizes, but not the law."
)
RUN = "realization time reached"
RELEASED_FIELDS = {
    "fig01": "means trapped cut_off energy_error audit",
    "fig02": f"{RUN} averages levels energy_error",
    "fig03": f"{RUN} distances",
    "fig04": f"{RUN} temperatures distances",
    "fig05": "realization flips unsettled audit",
    "fig06": "realization settled last_flip audit",
    "fig07": f"{RUN} two_stage times temperatures",
    "fig08": "means mesh_means energy_error audit",
    "fig09": "exponents slopes verdicts by_draw means mesh_means audit",
    "fig10": f"{RUN} flux_factor lost delay merger_duration losses final energy_error audit",
    "fig11": f"{RUN} lighter smaller distances",
    "fig12": f"{RUN} temperatures distances",
    "fig13": f"{RUN} times middle mass_left",
    "fig14": f"{RUN} times kinetic wall_density",
}
WORDS = {"partly": "partly reproduced"}


@pytest.fixture(autouse=True)
def built():
    if not (pages.EXECUTED / "verdict.ipynb").exists():
        unavailable("the book is not built: run make book")


def executed(name):
    return pages.EXECUTED / NOTEBOOKS[name].relative_to(ROOT / "book")


def record(name):
    return book.record_of(str(executed(name).relative_to(pages.EXECUTED).with_suffix("")), {})


def points(name):
    return pd.read_csv(executed(name).with_suffix(".csv"))


def one_peak(distances):
    return distances.get("from n = 1", distances.get("from n = -1"))


@pytest.mark.parametrize("name", sorted(NOTEBOOKS.keys() - {"experiment"}))
def test_a_published_page_names_its_version_and_rests_on_stored_runs(name):
    assert record(name)["oscsim"] == __version__
    assert record(name).get("audit", {"computed": 0})["computed"] == 0
    assert "describes the published run" not in executed(name).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", RELEASED_FIELDS)
def test_a_figures_record_keeps_its_released_fields(name):
    assert set(RELEASED_FIELDS[name].split()) <= record(name).keys()


def test_fig01():
    direct = {
        (row["particles"], row["energy"]): row["direct"].value for row in record("fig01")["means"]
    }
    cold = {at: time for at, time in direct.items() if at[1] < -1.7}
    assert 1 < min(cold.values()) and max(cold.values()) < 10
    assert all(direct[1000, energy] < 2 * direct[50, energy] for _, energy in cold)
    assert direct[1000, -1.6] > 5 * direct[1000, -1.8]  # the knee
    assert all(direct[1000, -e / 10] > 5 * direct[50, -e / 10] for e in range(11, 17))
    assert direct[1000, -1.1] < direct[1000, -1.3] / 3
    assert record("fig01")["trapped"]["50"]["1000"] >= record("fig01")["trapped"]["50"]["50"]


def test_fig02():
    found = record("fig02")
    assert found["transition"] == approx(found["time"])
    assert found["mean"].value == approx(7, rel=0.1)
    way = {name: share.value for name, share in found["way"].items()}
    assert way == approx({"self_gravity": 1, "kinetic": 0.8, "external": 0.5}, abs=0.07)
    assert found["energy_error"] < 1e-10


def test_fig03():
    for row in record("fig03")["distances"]:
        assert statistics.shot_noise(1000) < one_peak(row) < row["from n = 0"] / 2


def test_fig04():
    for row in record("fig04")["distances"]:
        assert 1 < one_peak(row) / statistics.shot_noise(1000) < 1.5


def test_fig05():
    assert record("fig05")["unsettled"].low > 0.9
    assert set(points("fig05").panel) == {1, 2, 3}


def test_fig06():
    found = record("fig06")
    assert found["settled"].low > 0.5 and found["last_flip"].high < 5000
    left = points("fig06").query("series == '$M_L$' and time > 1e4").mass
    assert abs(left.mean() - 0.5) == approx(equilibrium(1, -1.3).mass_left - 0.5, rel=0.25)


def test_fig07():
    first, second, third = record("fig07")["temperatures"]
    assert first < second < third == approx(equilibrium(1, -2.5).temperature, rel=0.15)
    assert record("fig07")["time"] > 100 * record("fig07")["times"][1]


def test_fig08():
    rows = {(row["N"], row["E"]): row for row in record("fig08")["means"]}
    for (size, energy), row in rows.items():
        if energy <= book.COLD:
            assert 0.5 < row["over the formula"].value < 2
            assert size == 50 or row["spread"].high < rows[50, energy]["spread"].low
    assert rows[500, -2.3]["over the formula"].high < 0.1
    assert 10 < rows[50, -2.3]["mean"].value < 100 and rows[500, -3.1]["mean"].value > 1e6


def test_fig09():
    found = record("fig09")
    assert found["verdicts"] == {"exact": "rises", "mesh": "rises"}
    factors = {(row["model"], row["E"]): row["t/N grows by"] for row in found["excess"]}
    for energy in found["energies"]:
        exact, mesh = factors["exact", energy], factors["mesh", energy]
        assert exact.high > 1 and exact.low < 2 and mesh.value > exact.value


@pytest.mark.parametrize("name", ["fig08", "fig09"])
def test_the_exported_means_are_those_of_the_stored_runs(name):
    means = points(name).query("kind == 'mean'").set_index(["energy", "particles", "engine"])
    files = [pages.BOOK_DATA / f"two_peaks{model}.csv" for model in ("", "_mesh")]
    runs = pd.concat(map(pd.read_csv, files)).query("seed == 0 and draw == 'scaled'")
    stored = runs.groupby(means.index.names).time.agg(["mean", "size"]).loc[means.index]
    assert means.y.tolist() == approx(stored["mean"].tolist())
    assert means.runs.tolist() == stored["size"].tolist()
    assert means.x.tolist() == means.index.get_level_values(means.x_name.iloc[0]).tolist()


def test_fig10():
    found = record("fig10")
    assert found["mean"].low < 47_000 < found["mean"].high
    assert found["lost"].value == approx(0.5, rel=0.25) and found["merger_duration"].high < 10
    assert found["flux_factor"].low < 0.15 and found["flux_factor"].high > 0.25
    assert found["energy_error"] < 1e-10


def test_fig11():
    found = record("fig11")
    start, *_, end = found["distances"]
    assert max(start["from n = 2"], one_peak(end)) < statistics.shot_noise(500)
    assert 0.05 < found["smaller"][1] < found["lighter"][1] < 0.25


def test_fig12():
    start, before, after, _ = record("fig12")["temperatures"]
    assert 2 * start < before < after
    _, before, after, _ = record("fig12")["distances"]
    assert statistics.shot_noise(500) < before["from n = 2"] < one_peak(before)
    assert statistics.shot_noise(500) < one_peak(after) < after["from n = 2"]


def test_fig13():
    _, before, after, _ = record("fig13")["wall_density"]
    assert after < 0.5 and before > 1
    sheets = points("fig13").query("panel == 2 and kind == 'sheet'")
    for wall in 0, 1:
        assert sheets[abs(sheets.position - wall) < 0.1].series.nunique() == 2


def test_fig14():
    found = record("fig14")
    assert np.diff(found["times"]).tolist() == [4, 2, 2]
    assert found["wall_density"][0] > 0.5 > found["wall_density"][-1]


def test_model_and_tutorial():
    assert record("model")["void_slope"] == approx(-0.5, rel=0.1)
    assert abs(record("tutorial")["energy_change"]) < 1e-10


def test_instability():
    found = record("instability")
    assert all(row["measured"].value == approx(row["theory"], rel=0.05) for row in found["rates"])
    assert found["threshold"] == approx(-2.255, abs=0.002)


def test_many_sheets():
    found = record("many")
    assert -1.7 < found["knee"] < -1.5  # where the times of Fig. 1 jump
    assert max(row["final"].value for row in found["levels"]) < 0.9
    small, *_, large = found["mergers"]
    assert large["N"] == 16 * small["N"] and large["wait"].low > 10 * small["wait"].high
    for name in "duration", "mass before":
        assert large[name].value == approx(small[name].value, rel=0.3)


def test_orbits():
    found = record("orbits")
    assert [row["core"] for row in found["powers"]] == approx([1, -2, -3], abs=0.1)
    assert found["limit"] == approx(1, abs=0.25) and found["mismatch"] < 1e-3


def test_friction():
    warm, *_, cold = wells = record("friction")["wells"]
    assert warm["least 2γT/D in the halo"] < 0
    assert 0.75 < cold["least 2γT/D in the halo"] < cold["greatest"] < 1.25
    assert all(50 < well["D / estimate"] < 150 for well in wells)


def test_particles():
    found = record("particles")
    assert found["misses"]["collective"] < 0.15 < found["misses"]["bare"]
    for size in 500, 2000:
        bare, collective = (found[name][0][f"N = {size}"] for name in ("ratios", "collective"))
        assert bare.high < 0.65 < collective.low < 1  # in the core
        assert found["drift"][str(size)]["0.05"].low > 0
    for row in found["ratios"][5:]:  # the halo
        assert 0.5 < row["N = 2000"].value < 2
        assert row["N = 500"].value == approx(row["N = 2000"].value, rel=0.5)


def test_escape():
    found = record("escape")
    for row in found["times"]:
        assert row["τ measured / predicted"].value == approx(1, abs=0.25)
        assert 1 < row["t measured / τ predicted"].value < 10
        assert row["t measured / Eq. 60"].value < 0.1
    slope, expected = found["slopes"]["measured"], found["slopes"]["Eq. 60"]
    assert slope.value == approx(expected, rel=0.25) and min(slope.low, expected) > 1.25
    assert found["power"] == approx(2, abs=0.1)


def test_parting():
    rows = record("parting")["measured"]
    ratios = [row["mesh over Λ"].value for row in rows]
    assert ratios == approx([1] * 6, abs=0.2) and np.median(ratios) < 1
    assert rows[0]["Λ"] / rows[-1]["Λ"] == approx(300, rel=0.15)


def test_law():
    found = record("law")
    for model in "exact", "mesh":
        assert found["growth"][model]["verdict"] == "rises"
        assert 1 < found["over"][model].low < found["over"][model].high < 1.2
        growth = found["growth"][model]
        assert growth["mean"].value == approx(0.5, abs=0.1)
        assert growth["spread"].low < 0 < growth["spread"].high < growth["power"]
    cold = {float(energy): size for energy, size in found["critical_sizes"].items()}
    assert all(60 < size < 140 for energy, size in cold.items() if energy <= -2.6)
    assert sum(row["wait"] > 4.6 for row in found["means"]) == 2  # above the frame
    warm = [row for row in found["means"] if row["particles"] == 500 and row["energy"] > -2.6]
    assert all(row["wait"] < theory.law.scaled_lifetime(row["size"]).mean() for row in warm)
    assert [row["passes"] for row in found["trials"]] == 4 * ["yes"]
    assert [row["runs"] for row in found["trials"]] == [200, 150, 100, 60]
    assert [row["N"] for row in found["trials"] if row["spread"].value > 1.5] == [8000]
    assert sorted({row["particles"] for row in found["means"]})[-2:] == [4000, 8000]


def test_the_runs_are_more_spread_than_the_law_and_more_of_them_end_early():
    files = [pages.BOOK_DATA / f"two_peaks{model}.csv" for model in ("", "_mesh")]
    for runs in map(pd.read_csv, files):
        runs = runs.query("energy == -2.8 and particles == 500")
        law = theory.lifetime_law(-2.8, 500)
        assert runs.time.std() > law.std() and np.mean(runs.time < law.ppf(0.02)) > 0.02


def test_lifetime():
    found = record("lifetime")
    assert np.median([row["rank"] for row in found["ratios"] if row["E"] <= book.COLD]) > 0.7
    assert all(
        row["bare"].high < 0.7 for row in found["ratios"] if row["N"] == 500 and row["E"] > -2.6
    )
    assert found["pooled"]["bare"].value == approx(1, abs=0.15)
    sweep, heap = (row["over Eq. 63"] for row in found["exact"] if row["N"] == 500)
    assert heap.value == approx(sweep.value, rel=0.6) and heap.high < 0.1


def test_method():
    found = record("method")
    assert found["errors"][-1] < found["errors"][0] / 100 < 1e-8
    assert found["chances"]["sweep"] > 0.01 > found["chances"]["control"]
    for row in found["drifts"]:
        assert abs(row["halo"].value) < 5 < abs(row["real, in the halo"]) / 1000
    assert found["energy_error"] < 1e-10
    assert found["mesh"]["pooled"].value == approx(1, abs=0.05)
    assert found["mesh"]["with_energy"].low < 0 < found["mesh"]["with_energy"].high
    trend = found["mesh"]["with_size"]  # t/N itself rises by a quarter in each unit of ln N
    assert -0.1 < trend.low < trend.value < 0 and trend.high < 0.01
    for row in found["barriers"]:  # the mesh refuses about where the lifetime would be 2% out
        assert (abs(row["error"]) < 0.02) == (row["cells"] > 1)
    outside = found["outside"]
    assert outside["bare"] < 0.01 and outside["collective"] < 0.03
    assert outside["exact"] == approx(1.597, abs=0.01)
    assert outside["runs"].low < outside["exact"] < outside["runs"].high


def test_unsaid():
    found = record("unsaid")
    assert (
        found["means"]["balanced"].low
        > found["means"]["scaled"].high
        < found["means"]["unscaled"].low
    )
    assert all(row["balanced / scaled"].low > 1.15 for row in found["by_size"])


def test_experiment():
    printed = re.search(
        r"K settles at ([\d.]+), and the thermal K is ([\d.]+)", executed("experiment").read_text()
    )
    assert 0.7 < float(printed[1]) / float(printed[2]) < 0.9


def test_each_chapter_repeats_its_verdicts():
    claims = record("verdict")["claims"]
    for row in claims:
        text = markdown(ROOT / f"book/{row['page']}.ipynb").lower()
        assert f"**{WORDS.get(row['verdict'], row['verdict'])}:**" in text, row["claim"]
    assert len({row["page"] for row in claims if row["page"].startswith("figures/")}) == 14
    principal = [row["verdict"] for row in claims if row["topic"] == "principal"]
    assert principal == ["reproduced"] * 2 + ["partly"] * 3 + ["reproduced"] * 3
    [slip] = [row["claim"] for row in claims if row["verdict"] == "not reproduced"]
    assert "Eq. 61" in slip


def test_the_question_of_n_has_one_answer_and_the_readme_has_the_headlines():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    texts = [markdown(NOTEBOOKS[name]) for name in ("fig09", "law", "verdict", "index", "article")]
    assert all(ANSWER in " ".join(text.split()) for text in [*texts, readme])
    sources = {"fast": "fig02", "slow": "fig10", "law": "law"}
    for name, headline in record("index")["headlines"].items():
        assert headline in readme
        assert headline in executed(sources[name]).read_text(encoding="utf-8")
