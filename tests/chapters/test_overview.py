"""The landing page, the article, the model, the tutorial, the verdict and the method."""

import re

from conftest import ROOT, markdown
from published import executed, record
from pytest import approx

from oscsim import book, equilibrium
from oscsim.notebook.records import read_outputs

NUMBER = re.compile(r"\d+(?:[.,]\d+)*(?: ± [\d.,]*\d| \([\d.,]+ to [\d.,]+\))?")


def printed(name):
    """A page's prose, with what it has computed."""
    outputs = read_outputs(executed(name))
    computed = ["".join(one.get("data", {}).get("text/markdown", "")) for one in outputs]
    return " ".join(" ".join([markdown(executed(name)), *computed]).split())


def test_model_and_tutorial_as_published():
    assert record("model")["void_slope"] == approx(-0.5, rel=0.1)
    tutorial = record("tutorial")
    assert abs(tutorial["energy_change"]) < 1e-10
    assert tutorial["means"]["-2.9"] > 10 * tutorial["means"]["-2.5"]
    assert tutorial["mesh_kinetic"] == approx(equilibrium(1, -2.3).kinetic, rel=0.3)


def test_a_step_of_a_path_is_small_in_memory():
    assert 1 < record("benchmark")["path"]["megabytes"] < 500


def test_method_as_published():
    found = record("method")
    assert found["errors"][-1] < found["errors"][0] / 100 < 1e-8
    assert found["chances"]["sweep"] > 0.01 > found["chances"]["control"]
    for row in found["drifts"]:
        assert abs(row["false drift"].value) < 5 < abs(row["real drift"]) / 1000
    assert found["energy_error"] < 1e-10
    assert found["mesh"]["pooled"].value == approx(1, abs=0.05)
    assert found["mesh"]["with_energy"].low < 0 < found["mesh"]["with_energy"].high
    trend = found["mesh"]["with_size"]  # t/N itself rises by a quarter in each unit of ln N
    assert -0.1 < trend.low < trend.value < 0 and trend.high < 0.01
    for row in found["barriers"]:  # the mesh refuses about where the merger time would be 2% out
        assert (abs(row["error"]) < 0.02) == (row["cells"] > 1)
    outside = found["outside"]
    assert outside["bare"] < 0.01 and outside["collective"] < 0.03
    assert outside["exact"] == approx(1.597, abs=0.01)
    assert outside["runs"].low < outside["exact"] < outside["runs"].high


def test_unsaid_as_published():
    found = record("unsaid")
    assert (
        found["means"]["balanced"].low
        > found["means"]["scaled"].high
        < found["means"]["unscaled"].low
    )
    assert all(ratio.low > 1.15 for ratio in found["by_size"].values())


def test_each_grade_and_number_of_the_verdict_is_on_the_page_that_it_links_to():
    claims = record("verdict")["claims"]
    assert len({row["page"] for row in claims if row["page"].startswith("figures/")}) == 14
    for row in claims:
        text = printed(row["page"].split("/")[-1].split("_")[0])
        assert f"**{row['verdict'].capitalize()}:**" in text, row["claim"]
        assert set(NUMBER.findall(row["finding"])) <= set(NUMBER.findall(text)), row["finding"]


def test_the_verdicts_prose():
    claims = record("verdict")["claims"]
    exceptions = " ".join(row["claim"] for row in claims if row["verdict"] != "reproduced")
    assert not re.search("route|Einstein|merger time|unstable", exceptions)
    assert "close to thermal" in exceptions
    assert record("fig09")["exponents"]["all"]["up to 500 sheets"].low > 1
    close = record("fig03")["distances"] + record("fig04")["distances"]
    for row in close + record("fig12")["distances"][1:3]:
        assert min(one for name, one in row.items() if name.startswith("from")) > row["shot noise"]


def test_the_pages_that_sum_up_name_the_same_exceptions():
    claims = record("verdict")["claims"]
    for name in "index", "article":
        text = printed(name)
        assert all((row["claim"] in text) == (row["verdict"] != "reproduced") for row in claims)


def test_the_articles_prose():
    found = record("article")
    assert all(row["all runs"].value == approx(1, abs=0.1) for row in found["over"].values())
    assert set(found["outcomes"]) == {"passes", "undecided", "fails"}
    assert record("slow")["over"]["mesh -2.5 4000 0.2"].value == approx(0.5, abs=0.1)
    options = {"realizations": 200, "max_time": book.NO_LIMIT, "engine": "mesh"}
    stored = book.Archive().transition_times(2, -2.8, 500, **options).time
    assert stored[:40].mean() > stored.mean()  # the runs that the browser repeats


def test_the_readme_has_the_books_numbers():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    sources = {"fast": "fig02", "slow": "fig10", "law": "law"}
    for name, headline in record("index")["headlines"].items():
        assert headline in readme and headline in printed(sources[name])
    assert f"a factor of {record('verdict')['draw'].value:.1f}." in readme


def test_model(execute):
    record = execute("model", energy=-2.4, frames=2)
    assert record["temperatures"]["0"] < record["temperatures"]["2"] < record["temperatures"]["1"]
    assert record["void_slope"] == approx(-0.5, rel=0.1)


def test_tutorial(execute):
    record = execute("tutorial", realizations=3)
    assert record["means"]["-2.9"] > 3 * record["means"]["-2.5"]


def test_method(execute):
    record = execute("method", particles=60, duration=2, realizations=20, seed=0)
    assert record["errors"][-1] < record["errors"][0] / 100 < 1e-8
    assert record["ratio"]["low"] < 1 < record["ratio"]["high"]


def test_unsaid(execute):
    means = execute("unsaid", energy=-2.7, particles=30, realizations=100)["means"]
    assert means["balanced"]["low"] > means["scaled"]["high"]
