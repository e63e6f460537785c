"""The book's data is what the plan says, from today's engine."""

import pandas as pd
import pytest

from oscsim.book import data
from oscsim.book.plan import BOOK_DATA, PLAN, file_name
from oscsim.ensembles import open_store
from oscsim.statistics import mean_time
from oscsim.transitions import passage

FILES = {file_name(planned.measure, planned.start): planned.measure for planned in PLAN}


@pytest.mark.filterwarnings("error")  # a row that fails its checksum
@pytest.mark.parametrize("name", FILES)
def test_stored_rows_are_planned_sorted_and_whole(name):
    store = open_store(BOOK_DATA / name, FILES[name])
    plans = [planned for planned in PLAN if file_name(planned.measure, planned.start) == name]
    wanted = {store.key_of(vars(run)) for planned in plans for run in planned.settings()}
    assert store.rows.keys() == wanted
    assert list(store.rows) == sorted(store.rows)
    rows = pd.read_csv(BOOK_DATA / name)
    assert len(rows) == len(store.rows)
    if FILES[name] is passage:
        assert rows.reached.all()
        assert rows.energy_error.max() < 1e-10


def test_the_engines_agree_where_the_barrier_is_high():
    rows = pd.read_csv(BOOK_DATA / "two_peaks.csv").query("particles == 50 and energy == -3.1")
    exact, fast = (rows[rows.engine == engine] for engine in ("heap", "auto"))
    assert len(exact) == len(fast) == 200
    ratio = mean_time(fast).over(mean_time(exact))
    assert ratio.low < 1 < ratio.high


def test_make_data_gives_the_stored_lines(tmp_path, monkeypatch):
    monkeypatch.setattr(data, "BOOK_DATA", tmp_path)
    for count in 3, 5:
        data.fill(PLAN[0], count)
    lines = (tmp_path / "homogeneous.csv").read_text().splitlines()
    assert len(lines) == 6
    assert set(lines) <= set((BOOK_DATA / "homogeneous.csv").read_text().splitlines())
