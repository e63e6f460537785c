"""A store never loses, changes or mixes up a row."""

import errno
import itertools
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from conftest import SETTING, posix, times, wait_for_rows
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import oscsim
from oscsim.ensembles.store import Store


def job(store, realizations, before=""):
    arguments = SETTING | {"realizations": realizations, "store": str(store)}
    code = f"import oscsim\n{before}\noscsim.transition_times(**{arguments})"
    return subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE, text=True)


def test_a_file_cut_at_any_byte_gives_the_unbroken_result(store):
    quick = {"realizations": 2, "energy": -2.4, "particles": 20, "store": store}
    expected = times(**quick)
    content = store.read_bytes()
    for end in range(len(content) + 1):
        store.write_bytes(content[:end])
        assert_frame_equal(times(**quick), expected)
        assert store.read_bytes().splitlines() == content.splitlines()


def test_kill_9(store):
    with job(store, 300) as child:
        wait_for_rows(store, 5)
        child.kill()
    resumed = times(300, store=store)
    assert 0 < resumed.attrs["computed"] < 300
    assert_frame_equal(resumed, times(300))


@posix
def test_a_full_disk(store):
    limit = (
        "oscsim.transition_times(2, -2.5, 30, 1)\n"
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
    )
    assert "File too large" in job(store, 30, limit).communicate()[1]
    assert store.stat().st_size == 1000
    assert_frame_equal(times(30, store=store), times(30))


def test_two_jobs_share_a_store(store):
    children = [job(store, count) for count in (200, 300)]
    assert [child.communicate()[1] for child in children] == ["", ""]
    assert sorted(pd.read_csv(store).realization) == list(range(300))
    assert_frame_equal(times(300, store=store), times(300))


COLUMNS = {"realization": int, "flag": bool, "count": int, "size": float, "note": str}
VALUES = st.fixed_dictionaries(
    {
        "flag": st.booleans() | st.booleans().map(np.bool_),
        "count": st.integers() | st.integers(-100, 100).map(np.int8),
        "size": st.floats() | st.floats(width=32).map(np.float32) | st.integers(-9, 9),
        "note": st.text(st.characters(categories=None))
        | st.text(' ,;"\\\n\r\t\0é.1')
        | st.sampled_from(["nan", "oscsim-1", "realization", "1,5"]),
    }
)


@given(st.lists(VALUES, min_size=1, max_size=4), st.sampled_from(",;\t"))
@pytest.mark.filterwarnings("error")
def test_any_row_comes_back_exactly(tmp_path_factory, values, separator):
    path = tmp_path_factory.mktemp("any") / "rows.csv"
    path.write_text(separator.join([*COLUMNS, "format"]) + "\n")
    rows = [{"realization": at} | row for at, row in enumerate(values)]
    for row in rows:
        Store(path, COLUMNS, ["realization"]).add(row)
    plain = [{name: kind(row[name]) for name, kind in COLUMNS.items()} for row in rows]
    assert repr(list(Store(path, COLUMNS, ["realization"]).rows.values())) == repr(plain)


class Profile(NamedTuple):
    density: np.ndarray


class Count(NamedTuple):
    count: int


def widths(measure, store=None):
    return oscsim.ensemble(measure, 0, -2, 10, 2, 0, 1, store=store)


def test_what_cannot_come_back_is_refused(store):
    def profile(*_) -> Profile:
        pytest.fail("a run was started")

    def fraction(*_) -> Count:
        return Count(2.5)

    with pytest.raises(ValueError, match="'density' is annotated"):
        widths(profile, store)
    with pytest.raises(oscsim.EnsembleError, match="2.5 cannot be stored exactly"):
        widths(fraction, store)
    assert not store.read_bytes()


@pytest.mark.parametrize("name", ["runs.csv.gz", "runs.ZIP", "runs.xlsx"])
def test_a_name_that_promises_another_format_is_refused_unless_it_is_in_use(store, name):
    with pytest.raises(ValueError, match="end its name in .csv"):
        times(1, store=store.with_name(name))
    times(1, store=store)
    assert times(2, store=store.rename(store.with_name(name))).attrs["computed"] == 1


@pytest.mark.parametrize("name", ["a:b", "a:12345678", "a, b;", "a~b+c"])
def test_a_measure_may_have_any_name(store, name):
    Store(store, {"realization": int}, ["realization"], name).add({"realization": 0})
    assert len(Store(store, {"realization": int}, ["realization"], name).rows) == 1
    assert not Store(store, {"realization": int}, ["realization"], "a").rows


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", ["=A1", "+A1", "-A1", "@A1"])
def test_text_is_not_written_as_a_formula(store, text):
    columns, row = {"realization": int, "note": str}, {"realization": 0, "note": text}
    Store(store, columns, ["realization"]).add(row)
    [cell] = pd.read_csv(store).note
    assert cell.startswith("\\x")
    for spelling in cell, text:  # the second is that of earlier releases
        store.write_text(store.read_text().replace(cell, spelling))
        assert list(Store(store, columns, ["realization"]).rows.values()) == [row]


@pytest.mark.parametrize("owner, action", [(os, "replace"), (Path, "open")])
def test_a_file_that_is_open_elsewhere_for_a_moment(store, monkeypatch, owner, action):
    store.write_text("format,realization\n")  # in this order, each row replaces the file
    allowed, is_denied = getattr(owner, action), itertools.cycle([True, True, False])

    def as_on_windows(*arguments, **options):
        if store in arguments and next(is_denied):
            raise PermissionError(errno.EACCES, "Access is denied")
        return allowed(*arguments, **options)

    monkeypatch.setattr(owner, action, as_on_windows)
    Store(store, {"realization": int}, ["realization"]).add({"realization": 7})
    assert pd.read_csv(store).realization.tolist() == [7]


def test_writers_that_take_turns_read_each_row_once(store, monkeypatch):
    writers = [Store(store, {"realization": int}, ["realization"]) for _ in range(2)]
    read, lines = Store._read, []
    monkeypatch.setattr(Store, "_read", lambda self, line: lines.append(line) or read(self, line))
    for index in range(20):
        writers[index % 2].add({"realization": 19 - index})
    assert len(lines) == 19
    writers[0].sort()
    writers[1].add({"realization": 20})
    writers[1].sort()
    assert pd.read_csv(store).realization.tolist() == list(range(21))


def test_lost_digits_are_reported_and_a_changed_setting_is_not_used(store):
    exact = times(2, energy=-2.63, store=store)
    rows = pd.read_csv(store)
    rows.assign(time=rows.time.round(-1)).to_csv(store, index=False)
    with pytest.warns(UserWarning, match="2 rows .* lost digits"):
        assert times(2, energy=-2.63, store=store).time.equals(exact.time.round(-1))
    rows.round({"energy": 1}).to_csv(store, index=False)
    with pytest.warns(UserWarning, match="lost digits"):
        assert_frame_equal(times(2, energy=-2.6, store=store), times(2, energy=-2.6))


def test_a_stale_answer_about_the_files_size_loses_no_row(store, monkeypatch):
    one, other = (Store(store, {"realization": int}, ["realization"]) for _ in range(2))
    one.add({"realization": 0})
    stale, stat = store.stat(), os.stat
    monkeypatch.setattr(os, "stat", lambda p, **k: stale if str(p) == str(store) else stat(p, **k))
    for index in range(1, 6):
        (one if index % 2 else other).add({"realization": index})
    one.add({"realization": 4})
    assert pd.read_csv(store).realization.tolist() == list(range(6))


@posix
@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS])
def test_a_mount_without_locks_is_named_before_any_run(store, monkeypatch, code):
    """On the second, filelock would change to a lock that other machines do not see."""

    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", refuse)
    with pytest.raises(OSError, match="file system that has locks"):
        times(store=store)
    assert not store.exists()


@pytest.mark.parametrize("with_notes", [False, True])
def test_raising_max_time_rewrites_the_file_once(store, monkeypatch, with_notes):
    times(20, store=store, max_time=1)
    if with_notes:
        pd.read_csv(store).assign(note="mine").to_csv(store, index=False)
    calls = []
    for name in "_begin", "_rewrite":

        def counted(*arguments, name=name, method=getattr(Store, name)):  # noqa: B008
            calls.append(name)
            return method(*arguments)

        monkeypatch.setattr(Store, name, counted)
    assert times(20, store=store, max_time=2).attrs["computed"] == 20
    assert calls == ["_begin", "_rewrite"]
    assert pd.read_csv(store).max_time.tolist() == [2] * 20


def test_a_job_killed_while_it_raises_max_time_loses_nothing(store, monkeypatch):
    times(3, store=store, max_time=1)
    with monkeypatch.context() as killed:
        killed.setattr(Store, "sort", lambda _: None)
        times(2, store=store)
    assert len(pd.read_csv(store)) == 5
    assert times(3, store=store).attrs["computed"] == 1
    assert pd.read_csv(store).time.tolist() == times(3).time.tolist()


@posix
def test_another_users_lock_file_is_no_obstacle(store, monkeypatch):
    lock, opener = Path(f"{store}.lock"), os.open
    lock.write_text("theirs")

    def as_a_stranger(path, flags, *args, **options):
        if str(path) == str(lock) and lock.exists() and lock.read_text() and flags & os.O_RDWR:
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return opener(path, flags, *args, **options)

    monkeypatch.setattr(os, "open", as_a_stranger)
    assert len(times(2, store=store)) == 2
    assert lock.stat().st_mode & 0o666 == 0o666
