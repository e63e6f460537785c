import io
import json
import sys

import pytest

from oscsim import plots
from oscsim.notebook import gather, say
from oscsim.notebook.output import render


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
