import errno
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bem.sweep import checkpoint
from bem.sweep.checkpoint import Checkpoint

IDENTITY = {"corners": np.arange(12.0).reshape(4, 3), "depth": np.inf, "engine": "waveloads", "lid": True}
ARRAYS = {"radiation": np.array([[1 + 2j, np.inf]]), "count": np.array(3)}


def assert_same(arrays):
    assert arrays.keys() == ARRAYS.keys()
    for name, value in ARRAYS.items():
        np.testing.assert_array_equal(arrays[name], value, strict=True)


@pytest.mark.parametrize("omega", [0.0, 0.1 + 0.2, np.float64(2), np.inf])
def test_a_new_checkpoint_finds_the_saved_frequency_and_no_neighbour(tmp_path, omega):
    Checkpoint(tmp_path, IDENTITY).save(omega, ARRAYS)
    again = Checkpoint(tmp_path, dict(reversed(IDENTITY.items())))
    assert_same(again.load(omega))
    assert again.load(np.nextafter(omega, 1)) is None


@pytest.mark.parametrize(
    "change",
    [
        {"corners": IDENTITY["corners"] + 1e-14},
        {"corners": IDENTITY["corners"].reshape(3, 4)},
        {"depth": 30.0},
        {"engine": "capytaine"},
        {"lid": False},
        {"more": None},
    ],
)
def test_changed_input_never_reuses_work(tmp_path, change):
    Checkpoint(tmp_path, IDENTITY).save(1.0, ARRAYS)
    assert Checkpoint(tmp_path, IDENTITY | change).load(1.0) is None


def test_a_changed_solver_never_reuses_work(tmp_path, monkeypatch):
    Checkpoint(tmp_path, IDENTITY).save(1.0, ARRAYS)
    monkeypatch.setattr(checkpoint, "version", lambda _: "99")
    monkeypatch.setattr(checkpoint, "_solver_fingerprint", checkpoint._solver_fingerprint.__wrapped__)
    assert Checkpoint(tmp_path, IDENTITY).load(1.0) is None


@given(where=st.floats(0, 1, exclude_max=True), byte=st.integers(1, 255), cut=st.booleans())
def test_a_damaged_file_never_gives_other_numbers(tmp_path, where, byte, cut):
    store = Checkpoint(tmp_path, IDENTITY)
    store.save(1.0, ARRAYS)
    (path,) = store.folder.iterdir()
    content = bytearray(path.read_bytes())
    place = int(where * len(content))
    content[place] ^= byte
    path.write_bytes(content[:place] if cut else content)
    if (arrays := store.load(1.0)) is not None:  # a date or other field that nothing reads
        assert not cut
        assert_same(arrays)


def test_a_full_disk_is_named_and_loses_nothing(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    store = Checkpoint(tmp_path, IDENTITY)
    store.save(1.0, ARRAYS)
    monkeypatch.setattr(os, "fsync", full)
    for omega in (1.0, 2.0):
        with pytest.raises(OSError, match="^Cannot write .* disk is full.*same command again"):
            store.save(omega, {"other": np.zeros(2)})
    assert_same(store.load(1.0))
    assert len(list(store.folder.iterdir())) == 1
