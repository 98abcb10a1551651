"""The tutorial's commands run in turn, and print and write what it says."""

import re
import shlex
import shutil

import pytest

from tests.run_command import EXAMPLES
from validation.cli import main

TEXT = (EXAMPLES.parent / "docs/tutorial.md").read_text("utf-8")
BLOCKS = re.findall(r"```(\w+)\n(.*?)```", TEXT, re.DOTALL)
NUMBER = r"-?\d+(?:\.\d+)?"


def assert_printed(line, printed):
    """The line is there, with each of its numbers within 1 %."""
    found = re.search(f"({NUMBER})".join(map(re.escape, re.split(NUMBER, line))), printed)
    assert found, printed
    assert list(map(float, found.groups())) == pytest.approx(list(map(float, re.findall(NUMBER, line))), rel=0.01)


def follow(blocks, folder, monkeypatch, capsys):
    shutil.copytree(EXAMPLES, folder / "examples")
    monkeypatch.chdir(folder)
    printed, names = "", {}
    for kind, block in blocks:
        if kind == "console":
            with pytest.raises(SystemExit) as ending:
                main(shlex.split(block)[1:])
            printed = capsys.readouterr().out
            assert ending.value.code == 0, printed
        elif kind == "text":
            for line in block.splitlines():
                assert_printed(line, printed)
        elif kind == "python":
            exec(block, names)
    return names


def test_the_case_file_shown_is_the_example():
    (shown,) = (block for kind, block in BLOCKS if kind == "toml")
    assert (EXAMPLES / "workboat.toml").read_text("utf-8").endswith(shown)


def test_the_hull_is_checked_and_solved(tmp_path, monkeypatch, capsys):
    follow(BLOCKS[:3], tmp_path, monkeypatch, capsys)
    assert "crease" in (tmp_path / "out/hull.html").read_text("utf-8")
    assert "Wave loads" in (tmp_path / "out/first/report.html").read_text("utf-8")


@pytest.mark.slow
def test_it_floats_gets_error_bars_and_is_exported(tmp_path, monkeypatch, capsys):
    roll = follow(BLOCKS[3:], tmp_path, monkeypatch, capsys)["roll"]
    assert 0 < roll.rao_error.max() < 0.05 * abs(roll.rao).max()
    assert abs(roll.rao[0]) == pytest.approx(roll.wavenumber[0].item(), rel=0.15)  # it follows a long wave's slope
    for name in re.findall(r"`((?:results|excitation|radiation|points)\.\w+)`", TEXT):
        assert (tmp_path / "out/workboat" / name).is_file()
