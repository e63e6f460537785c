"""A store never loses, changes or mixes up a row."""

import errno
import itertools
import os
import subprocess
import sys
import warnings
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
from oscsim._support.files import is_store, locked
from oscsim.ensembles import request, rows
from oscsim.ensembles.store import Store
from oscsim.measures.transitions import passage


def job(store, realizations, before=""):
    arguments = SETTING | {"realizations": realizations, "store": str(store)}
    code = f"import oscsim\n{before}\noscsim.transition_times(**{arguments})"
    return subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE, text=True)


def row(index, **results):
    return vars(request.Setting(2, -2.6, 50, 0, index, "scaled", "auto", 2, 10.0)) | results


def rows_in(path, columns=request.SETTING):
    store = Store(path, columns)
    assert not store.damaged
    runs = [attempts for group in store.groups.values() for attempts in group.values()]
    return [one for attempts in runs for one in attempts.values()]


@pytest.mark.parametrize("ending", [b"\n", b"\r\n"])
def test_a_file_cut_at_any_byte_is_made_whole(store, ending, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)

    def fill():
        opened = Store(store, request.SETTING)
        for index in range(2):
            opened.add("mine", row(index))

    fill()
    content = store.read_bytes().replace(b"\n", ending)
    for end in range(len(content) + 1):
        store.write_bytes(content[:end])
        fill()
        assert store.read_bytes().splitlines() == content.splitlines()


def test_kill_9(store):
    with job(store, 3000) as child:
        wait_for_rows(store, 5)
        child.kill()
    kept = oscsim.read_store(store)
    assert 5 <= len(kept) < 3000
    start = oscsim.equilibrium(2, SETTING["energy"])
    again = [passage(state, start, 1e7, "auto").time for state in oscsim.initial_states(kept)]
    assert kept.time.tolist() == again
    assert_frame_equal(times(10, store=store), times(10))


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
    children = [job(store, count) for count in (60, 100)]
    assert [child.communicate()[1] for child in children] == ["", ""]
    assert sorted(pd.read_csv(store).realization) == list(range(100))
    assert_frame_equal(times(100, store=store), times(100))


COLUMNS = request.SETTING | {"flag": bool, "count": int, "size": float, "note": str}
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
    given_rows = [row(at, **results) for at, results in enumerate(values)]
    for one in given_rows:
        Store(path, COLUMNS).add("mine", one)
    plain = [{name: kind(one[name]) for name, kind in COLUMNS.items()} for one in given_rows]
    assert repr(rows_in(path, COLUMNS)) == repr(plain)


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


@pytest.mark.parametrize("name", ["a:b", "a:12345678", "a, b;", "größe"])
def test_a_measure_may_have_any_name(store, name):
    Store(store, request.SETTING).add(name, row(0))
    assert list(Store(store, request.SETTING).groups) == [(name, "scaled")]


@pytest.mark.parametrize("text", ["=A1", "+A1", "-A1", "@A1"])
def test_text_is_not_written_as_a_formula(store, text):
    columns = request.SETTING | {"note": str}
    Store(store, columns).add("mine", row(0, note=text))
    [cell] = pd.read_csv(store).note
    assert cell.startswith("\\x")
    for spelling in cell, text:  # the second is that of earlier releases
        store.write_text(store.read_text().replace(cell, spelling))
        assert rows_in(store, columns) == [row(0, note=text)]


def test_a_file_that_is_open_elsewhere_for_a_moment(store, monkeypatch):
    allowed, is_denied = Path.open, itertools.cycle([True, True, False])

    def as_on_windows(path, *arguments, **options):
        if path == store and next(is_denied):
            raise PermissionError(errno.EACCES, "Access is denied")
        return allowed(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", as_on_windows)
    Store(store, request.SETTING).add("mine", row(7))
    assert rows_in(store) == [row(7)]


def test_writers_that_take_turns_only_append_and_read_each_row_once(store, monkeypatch):
    writers = [Store(store, request.SETTING) for _ in range(2)]
    read, checksums = [], rows._checksums
    monkeypatch.setattr(rows, "_checksums", lambda one: read.append(one) or checksums(one))
    for index in range(20):
        writers[index % 2].add("mine", row(19 - index))
    assert len(read) <= 3 * 20  # as it is written, and by each of the two
    writers[0].add("mine", row(0))
    assert pd.read_csv(store).realization.tolist() == list(range(20))[::-1]


def test_a_file_that_is_saved_again_while_a_job_runs_is_read_anew(store):
    writer = Store(store, request.SETTING)
    for index in range(3):
        writer.add("mine", row(index))
    table = pd.read_csv(store)
    table[sorted(table)].assign(note="a long one" * 9).to_csv(store, sep=";", index=False)
    writer.add("mine", row(3))
    assert rows_in(store) == [row(index) for index in range(4)]


DAMAGE = {
    "digits": lambda table: table.assign(time=table.time.round(-1) + 0.5),
    "setting": lambda table: table.assign(seed=1),
    "a word": lambda table: table.assign(reached="maybe"),
    "an empty cell": lambda table: table.assign(time=None),
    "no format": lambda table: table.assign(format=None),
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_row_that_fails_its_checksum_stays_and_its_run_is_made_again(store, damage):
    right = times(2, store=store)
    damage(pd.read_csv(store)).to_csv(store, index=False)
    damaged = store.read_bytes()
    with pytest.warns(UserWarning, match="2 rows fail their checksum, the first on line 2"):
        assert_frame_equal(times(2, store=store), right)
    assert store.read_bytes().startswith(damaged)
    with warnings.catch_warnings(action="error"):
        assert times(2, store=store).attrs["computed"] == 0


def test_two_sound_rows_that_disagree_are_refused(store, tmp_path):
    columns = request.SETTING | {"size": float}
    Store(store, columns).add("mine", row(0, size=1.0))
    Store(tmp_path / "other.csv", columns).add("mine", row(0, size=2.0))
    store.write_text(store.read_text() + (tmp_path / "other.csv").read_text())
    with pytest.raises(ValueError, match="line 4 repeats a run, but its size was 1.0"):
        Store(store, columns)


def test_a_store_is_told_from_other_files(store, tmp_path):
    assert not is_store(store) and not is_store(tmp_path)
    runs = times(2, store=store)
    assert is_store(store)
    store.write_text(store.read_text(), encoding="utf-16")
    assert is_store(store)
    runs.to_csv(store)
    assert not is_store(store)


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


@posix
def test_any_user_of_a_shared_folder_may_take_the_lock(store):
    with locked(store):
        assert Path(f"{store}.lock").stat().st_mode & 0o666 == 0o666
