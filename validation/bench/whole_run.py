"""What a whole run costs in processor time, beside a bare solve of the same frequencies."""

import contextlib
import io
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import bem
import meshes
from validation.bench.figure import Figure
from validation.job.running import run_file

_OMEGA = np.linspace(0.2, 2.15, 40)  # rad/s: they hold 99 % of the sea state's variance
_CASE = """
second_order = "mean"
sea = {depth = 50}
sea_state = {hs = 2, tp = 9}
[[body]]
shape = "Barge"
length = 30
beam = 12
draft = 3
center_of_mass = [0, 0, 0.5]
radii_of_gyration = [4.2, 7.5, 7.8]
stiffness = [4e4, 4e4, 0, 0, 0, 5e6]
damping = [2e4, 4e4, 0, 3e6, 0, 3e6]
point = {name = "bow", position = [16, 0, 4]}
"""


def whole_run(repeats: int = 3) -> Iterator[Figure]:
    """A barge at 40 frequencies with a point, a sea state, mean drift and the report, without small-body limits."""

    def solve() -> None:
        bem.solve(meshes.Barge(30, 12, 3), omega=_OMEGA, wave_direction=np.radians([90, 180]), water_depth=50)

    def run() -> None:
        with tempfile.TemporaryDirectory() as folder:
            (case := Path(folder) / "barge.toml").write_text(_CASE)
            with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
                run_file(case, Path(folder) / "out", omega=_OMEGA, headings=[90, 180], no_limits=True)

    run()  # loads every kernel and module
    laps = [(_processor_time(run), _processor_time(solve)) for _ in range(repeats)]
    whole, bare = (statistics.median(each) for each in zip(*laps, strict=True))
    detail = f"{whole:.3g} s of processor time against {bare:.3g}"
    yield Figure("A barge's whole run, with drift and report", whole / bare, "plain solves", detail, at_most=3)


def _processor_time(work: Callable[[], None]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start
