"""A folder holds the files of one run."""

import os

import pytest

from tests.run_command import BUOY, run
from validation.study.renewal import WAITING, renewed


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize("locked", ["radiation.csv", "summary.json"])
def test_a_locked_file_leaves_the_earlier_run_whole_and_the_new_one_beside_it(tmp_path, monkeypatch, locked):
    run(BUOY, tmp_path, "--periods 6 --no-limits")
    before, replace = contents(tmp_path), os.replace

    def as_on_windows(source, target):
        if target == tmp_path / locked:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", as_on_windows)
        done = run(BUOY, tmp_path, "--periods 7 --no-limits")
    assert (done.status, locked in done.err, WAITING in done.err) == (2, True, True)
    assert contents(tmp_path) == before
    assert contents(tmp_path / WAITING).keys() == before.keys()
    assert run(BUOY, tmp_path, "--periods 7 --no-limits").results.period == 7
    assert not (tmp_path / WAITING).exists()


def test_a_stopped_run_keeps_its_numbers_without_the_earlier_report(tmp_path):
    for name in ("results.nc", "report.html", "notes.txt"):
        (tmp_path / name).write_text("old")
    with pytest.raises(KeyboardInterrupt), renewed(tmp_path, ["report.html"]) as new:
        new.mkdir()
        (new / "results.nc").write_text("new")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"results.nc": b"new", "notes.txt": b"old"}
