import io
import json
import sys

import pytest
from conftest import run

from oscsim import __version__, plots
from oscsim.notebook import brief, gather, record, say
from oscsim.notebook.output import render
from oscsim.statistics import Estimate


@pytest.mark.parametrize("kind", ["png", "pdf", "svg"])
def test_a_figure_has_the_same_bytes_on_any_day(kind, monkeypatch):
    pictures = []
    for epoch in "0", "86400":
        monkeypatch.setenv("SOURCE_DATE_EPOCH", epoch)
        figure, [axes] = plots.panels(1)
        axes.plot([0, 1], "o-")
        pictures.append(render(figure, kind))
    assert pictures[0] == pictures[1]


def test_a_record_of_format_1_opens_from_one_path_or_many(tmp_path, monkeypatch):
    output = {"data": {"application/json": {"format": 1, "mean": {"value": 2.5}}}}
    path = tmp_path / "one.ipynb"
    path.write_text(json.dumps({"cells": [{"outputs": [output]}]}))
    for variable in "HOME", "USERPROFILE":  # Windows reads the second
        monkeypatch.setenv(variable, str(tmp_path))
    for paths in path, str(path), "~/one.ipynb", [path], tmp_path.glob("*.ipynb"):
        assert gather(paths)["mean.value"].tolist() == [2.5]


def test_prose_prints_to_a_log_that_is_not_utf8(monkeypatch):
    log = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", log)
    say("E = −2 ± 1, Λ")
    assert log.buffer.getvalue().decode("cp1252").strip() == r"E = -2 ± 1, \u039b"


@pytest.mark.parametrize(
    "value, text",
    [
        (Estimate(48_900, 44_400, 53_500), "49,000 ± 5,000"),
        (Estimate(6.68, 6.4, 6.99), "6.7 ± 0.3"),
        (Estimate(-0.601, -0.618, -0.584), "−0.601 ± 0.017"),
        (Estimate(1640, 702, 3390), "1,600 (700 to 3,400)"),
        (Estimate(30.2, 25, 35, cut_off=True), "≥ 30 ± 5"),
        (Estimate(-0.001, -0.3, 0.3), "0.0 ± 0.3"),
    ],
)
def test_a_number_has_the_digits_that_its_error_supports(value, text):
    assert brief(value) == text


@pytest.mark.parametrize("kind", ["png", "pdf", "svg"])
def test_a_figure_names_the_version(kind):
    picture = render(plots.panels(1, "From $n = 0$")[0], kind)
    assert f"oscsim {__version__}".encode() in picture and b"/Type3" not in picture


def test_a_parameters_text_is_shown_as_it_is(capsys):
    record({"store": "a`<b>`b"})
    assert "``store = 'a`<b>`b'``" in capsys.readouterr().out


def test_a_table_shows_in_a_terminal(tmp_path):
    pytest.importorskip("IPython")
    code = "from oscsim import notebook; notebook.table([{'N': 400 + 17}])"
    assert "417" in run(sys.executable, "-m", "IPython", "-c", code, IPYTHONDIR=str(tmp_path))
