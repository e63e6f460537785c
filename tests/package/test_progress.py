"""A log gets a line now and then, in a script and under papermill. A notebook gets a bar."""

import re
import time

import nbformat
import papermill
import pytest
from numba.core.compiler_lock import global_compiler_lock

from oscsim._support import progress, threads


@pytest.fixture(autouse=True)
def enabled(monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE")


def test_a_log_gets_a_line_a_minute(monkeypatch, capsys):
    with progress.progress(150, " runs") as meter:
        for second in range(1, 151):
            monkeypatch.setattr(meter, "_time", lambda now=second + 1e-3: meter.start_t + now)
            meter.update()
    first, second, end = capsys.readouterr().err.split("\n")
    assert first == "oscsim: 40% done in 01:00"
    assert re.fullmatch("oscsim: 8[01]% done in 02:0[01]", second)
    assert end == ""


def test_the_log_goes_on_during_one_long_run(monkeypatch, capsys):
    def until_logged(_):
        deadline = time.monotonic() + 30
        while "0% done" not in capsys.readouterr().err:
            assert time.monotonic() < deadline
            time.sleep(0.01)

    monkeypatch.setattr(progress, "LOG_INTERVAL", 0)
    threads.parallel(lambda _: [until_logged(line) for line in range(3)], [1])


def test_papermill_gets_lines_and_not_a_widget(tmp_path):
    cell = """from oscsim._support import progress, threads
progress.LOG_INTERVAL = progress.BAR_DELAY = 0
threads.parallel(str, range(3));"""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell)])
    nbformat.write(notebook, tmp_path / "in.ipynb")
    done = papermill.execute_notebook(
        tmp_path / "in.ipynb", None, kernel_name="python3", language="python", progress_bar=False
    )
    log = "".join(output.get("text", "") for output in done.cells[0].outputs)
    assert re.findall(r"^oscsim: (\d) of 3 runs", log, re.MULTILINE) == ["1", "2", "3"]


@pytest.fixture
def watched(monkeypatch):
    monkeypatch.setattr(progress, "_is_watched", lambda: True)


def test_a_notebooks_bar_is_not_on_red_and_is_wiped_at_the_end(watched, monkeypatch, capsys):
    monkeypatch.setattr(progress, "BAR_DELAY", 0)
    with progress.progress(1.0, " runs") as bar:
        for _ in range(10):
            bar.update(0.1)  # these add up to just under the total
    printed = capsys.readouterr()
    assert "to go" in printed.out and not printed.err
    assert "\n" not in printed.out and not printed.out.split("\r")[-2].strip()


def test_the_forecast_leaves_out_the_time_of_compiling(watched, monkeypatch):
    now = [0.0]
    monkeypatch.setattr("numba.core.event.timer", lambda: now[0])
    with global_compiler_lock:  # before the bar, and so no concern of it
        now[0] += 100
    with progress.progress(100, " t_dyn") as bar:
        monkeypatch.setattr(bar, "_time", lambda: bar.start_t + now[0] - 100)
        with global_compiler_lock:
            now[0] += 20
        now[0] += 0.5
        bar.update(1)
        assert str(bar).endswith("00:20 so far, ? to go")
        now[0] += 3.5
        bar.update(24)
        assert str(bar).endswith("00:24 so far, 00:12 to go")
