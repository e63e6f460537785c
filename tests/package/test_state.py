import pickle

import numpy as np
import pytest
from conftest import times

from oscsim import State


def test_a_state_is_ordered_and_read_only():
    state = State((0.9, 0.1), [1, 2])
    assert (state.x.tolist(), state.v.tolist()) == ([0.1, 0.9], [2, 1])
    with pytest.raises(ValueError, match="read-only"):
        state.x[0] = 0


def test_format_1_opens_and_a_later_one_is_named(tmp_path):
    fields = {"x": [0.25], "v": [1.0], "time": 3.0, "crossings": 7}
    np.savez(tmp_path / "one.npz", format=1, **fields)
    np.savez(tmp_path / "later.npz", format=3, **fields)
    assert State.load(tmp_path / "one.npz") == State(**fields)
    with pytest.raises(ValueError, match="has format 3"):
        State.load(tmp_path / "later.npz")


def test_a_damaged_file_is_refused(state, tmp_path):
    path = tmp_path / "state.npz"
    state.save(path)
    good = path.read_bytes()
    flipped = good.replace(state.v[:1].tobytes(), bytes(8))
    for content in b"", b"x,v\n", good[: len(good) // 2], good[:-9], flipped:
        path.write_bytes(content)
        with pytest.raises(ValueError, match="damaged"):
            State.load(path)


def test_a_state_is_not_saved_over_a_store(state, store):
    times(2, store=store)
    before = store.read_bytes()
    with pytest.raises(ValueError, match="would overwrite .* a store"):
        state.save(store)
    assert store.read_bytes() == before


def test_a_pickle_is_whole_and_read_only():
    state = State([0.25], [1.0], 3.0, 7, first_energy=-2.0)
    again = pickle.loads(pickle.dumps(state))
    assert (again, again.first_energy, again.x.flags.writeable) == (state, -2.0, False)
