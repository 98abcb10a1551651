import errno
import os
import signal
import subprocess
import sys

import pytest
import xarray as xr

from bem.sweep.frequency import OwnSolver
from tests.run_command import BUOY, run

OPTIONS = "--periods 3:8:1 --depth 20 --no-limits"

# The command, which is killed when its fourth frequency is written but not yet renamed.
KILLED = """
import os, signal, sys
from validation.cli import main

rename, saved = os.replace, []

def replace(old, new):
    saved.extend([new] * str(new).endswith(".npz"))
    if len(saved) == 4:
        os.kill(os.getpid(), signal.SIGKILL)
    rename(old, new)

os.replace = replace
main(sys.argv[1:])
"""


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return run(BUOY, tmp_path_factory.mktemp("unbroken"), OPTIONS).results


@pytest.fixture
def solved(monkeypatch):
    """The wavenumbers that are solved, but for the very long wave that stands for zero frequency in the formulas."""
    solve, wavenumbers = OwnSolver.__call__, []

    def counted(self, wavenumber):
        wavenumbers.extend([wavenumber] if wavenumber > 1e-4 else [])
        return solve(self, wavenumber)

    monkeypatch.setattr(OwnSolver, "__call__", counted)
    return wavenumbers


def assert_goes_on(folder, unbroken, solved):
    assert not (folder / "results.nc").exists()
    solved.clear()
    xr.testing.assert_identical(run(BUOY, folder, OPTIONS).results, unbroken)
    assert len(solved) == 3
    assert not list(folder.rglob("*.tmp"))


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_after_a_kill_the_same_command_goes_on(tmp_path, unbroken, solved):
    command = [sys.executable, "-c", KILLED, "run", BUOY, "--out", tmp_path, *OPTIONS.split()]
    assert subprocess.run(command, capture_output=True).returncode == -signal.SIGKILL
    assert_goes_on(tmp_path, unbroken, solved)


@pytest.mark.parametrize(
    "stop, status, words", [(KeyboardInterrupt(), 130, ""), (OSError(errno.ENOSPC, "No space"), 2, "the disk is full")]
)
def test_after_ctrl_c_or_a_full_disk_the_same_command_goes_on(tmp_path, unbroken, solved, stop, status, words):
    def flush(_):
        if len(list(tmp_path.rglob("*.npz"))) == 3:
            raise stop

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", flush)
        stopped = run(BUOY, tmp_path, OPTIONS)
    assert (stopped.status, words in stopped.err) == (status, True)
    assert_goes_on(tmp_path, unbroken, solved)


def test_only_unchanged_input_reuses_work(tmp_path, solved):
    mesh = tmp_path / "buoy.gdf"
    mesh.write_text(BUOY.read_text())

    def count(options):
        solved.clear()
        assert run(mesh, tmp_path, f"--no-limits {options}").status == 0
        return len(solved)

    changes = ["", "--periods 4,5", "--rho 1000", "--headings 10", "--rotation-center 0,0,-1"]
    assert [count(f"--periods 4 {change}") for change in changes] == [1, 1, 1, 1, 1]
    mesh.write_text(BUOY.read_text().replace("-2.500000", "-2.500001"))
    assert count("--periods 4") == 1
