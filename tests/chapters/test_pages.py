"""A page that sums up the chapters reads their records, or runs them if it must."""

import json

from oscsim import __version__, book
from oscsim.book import pages


def test_other_parameters_run_the_chapter(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    parameters = pages.PUBLISHED | {"realizations": 3}
    record = book.record_of("figures/fig04_fast_velocities", parameters)
    assert (record["realizations"], record["oscsim"]) == (3, __version__)
    assert record["realization"] < 3


def test_a_record_gives_back_its_estimates(monkeypatch, tmp_path):
    record = {
        "oscsim": __version__,
        "mean": {"value": 2, "low": None, "high": None, "cut_off": True},
    }
    cell = {"outputs": [{"data": {"application/json": record}}]}
    (tmp_path / "made_up.ipynb").write_text(json.dumps({"cells": [cell]}))
    monkeypatch.setattr(pages, "EXECUTED", tmp_path)
    mean = book.record_of("made_up", pages.PUBLISHED)["mean"]
    assert str(mean) == "≥ 2 (too few runs for an interval)"
