"""Where the frequencies run, and what happens when something goes wrong on the way."""

import multiprocessing
import os
import shutil
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
import psutil
import pytest
import threadpoolctl
from rich.progress import Task, TaskID

import bem
from bem.kernels.compiler import kernel
from bem.sweep import memory, progress, worker
from bem.sweep.frequency import OwnSolver
from tests.bem.samples import bowl, box, gap
from tests.conftest import require

HULL, WAVES = box(counts=(12, 8, 4)), {"omega": np.linspace(0.3, 2.0, 24), "water_depth": 6, "wave_direction": 0.4}


@pytest.fixture(scope="module")
def serial():
    return bem.solve(HULL, **WAVES)


@pytest.mark.parametrize("symmetry", [True, False])
def test_several_cores_give_the_same_bits_as_one(monkeypatch, symmetry):
    results = []
    for cores in (1, 3):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", cores)
        results.append(bem.solve(box(counts=(18, 12, 6)), omega=[0.5, 1.0, 1.5], symmetry=symmetry))
    assert gap(*results) == 0


def test_a_thread_pool_builds_the_shared_part_once(monkeypatch, serial):
    built, build = [], worker.new_solver
    monkeypatch.setattr(worker, "new_solver", lambda job: built.append(job) or build(job))
    with ThreadPoolExecutor(3) as pool:
        assert gap(bem.solve(HULL, executor=pool, **WAVES), serial) == 0
    assert len(built) == 1


def test_a_process_pool_is_sent_the_mesh_only_until_it_has_it(serial):
    sent = []

    class Counting(ProcessPoolExecutor):
        def submit(self, function, key, job, wavenumber):
            sent.append(job is not None)
            return super().submit(function, key, job, wavenumber)

    with Counting(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        assert gap(bem.solve(HULL, executor=pool, **WAVES), serial) == 0
    assert sent == [True] + [False] * 23


def test_an_executor_that_stops_leaves_what_was_solved(serial):
    class Stopping(ThreadPoolExecutor):
        left = 5

        def submit(self, *arguments):
            self.left -= 1
            if self.left < 0:
                self.shutdown()
            return super().submit(*arguments)

    results = bem.solve(HULL, executor=Stopping(1), **WAVES)
    assert gap(results.isel(omega=slice(5)), serial.isel(omega=slice(5))) == 0
    assert "19 values of omega" in bem.findings(results)[0]


def test_a_dask_cluster_gives_the_same_numbers_though_a_worker_is_killed(serial, tmp_path):
    distributed = require("distributed")
    settings = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 0, "processes": False, "protocol": "tcp"}
    with distributed.LocalCluster(**settings) as cluster, distributed.Client(cluster) as client:
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            cluster.scheduler_address,
            "--host",
            "127.0.0.1",
        ]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--local-directory", str(tmp_path)]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=120)
            addresses, saved_at_kill = {pid: address for address, pid in client.run(os.getpid).items()}, []

            def kill_half_way():
                for _ in range(60_000):
                    saved = len(list(tmp_path.glob("saved/*/*.npz")))
                    busy = [w for w in workers if cluster.scheduler.workers[addresses[w.pid]].processing]
                    if saved >= 4 and busy:
                        busy[0].kill()
                        return saved_at_kill.append(saved)
                    time.sleep(0.002)
                return None

            killer = threading.Thread(target=kill_half_way, daemon=True)
            killer.start()
            results = bem.solve(HULL, executor=client, checkpoint=tmp_path / "saved", **WAVES)
        finally:
            for process in workers:
                process.kill()
                process.wait()
    assert saved_at_kill[0] < 24
    assert gap(results, serial) == 0


def test_one_failed_frequency_is_reported_and_solved_next_time(monkeypatch, tmp_path, serial):
    solve, asked, broken = OwnSolver.__call__, [], serial.wavenumber.values[3]

    def failing_once(self, wavenumber):
        asked.append(wavenumber)
        if wavenumber == broken and asked.count(broken) == 1:
            raise MemoryError("The factors did not fit.")
        return solve(self, wavenumber)

    monkeypatch.setattr(OwnSolver, "__call__", failing_once)
    results = bem.solve(HULL, checkpoint=tmp_path, **WAVES)
    assert np.isnan(results.added_mass).any(["influenced_dof", "radiating_dof"]).values.nonzero()[0].tolist() == [3]
    assert np.isnan(results.radiation_damping[3]).all()
    assert bem.findings(results) == ["No result (NaN) at omega 0.5217 rad/s. The factors did not fit."]
    assert not bem.self_checks(results)[0].passed
    assert gap(bem.solve(HULL, checkpoint=tmp_path, **WAVES), serial) == 0
    assert len(asked) == 25
    bem.solve(HULL, checkpoint=tmp_path, **WAVES | {"water_depth": 7})
    assert len(asked) == 49


def test_a_job_that_cannot_fit_is_refused_before_it_starts(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 1.1e8)
    monkeypatch.setattr(OwnSolver, "__init__", lambda *_: pytest.fail("the job was started"))
    with pytest.raises(ValueError, match=r"1,024 panels .* needs 0\.11\d+ GB .* About 9\d+ panels would fit"):
        bem.solve(box(counts=(24, 16, 8)), omega=1.0, symmetry=False, lid=False)


def test_short_of_memory_the_rankine_terms_are_not_kept_and_the_numbers_stay(monkeypatch):
    arguments = {"omega": [0.5, 1.0], "symmetry": False, "lid": False}
    roomy = bem.solve(HULL, **arguments)
    monkeypatch.setattr(memory, "available_memory", lambda: 100e6 + 256 * 6e3 + 9 * 256**2)
    assert gap(bem.solve(HULL, **arguments), roomy) == 0


def test_a_kernel_compiles_where_no_cache_can_be_written():
    namespace = {}
    exec("def twice(x):\n    return 2 * x", namespace)  # it has no file, so Numba finds no place for its cache
    assert kernel(namespace["twice"])(21) == 42


def test_the_stock_engine_is_lent_the_zero_frequency_of_finite_depth():
    stock, ours = (bem.solve(box(), omega=0, water_depth=6, engine=engine) for engine in ("capytaine", "waveloads"))
    surge = {"radiating_dof": "Surge", "influenced_dof": "Surge"}
    assert stock.added_mass.sel(surge).item() == pytest.approx(ours.added_mass.sel(surge).item(), rel=1e-5)
    assert "waveloads' engine solved that one" in " ".join(bem.findings(stock))


def test_the_bar_tells_the_time_left_from_its_own_pace():
    task = Task(TaskID(0), "", 10, 4.0, lambda: 60.0, fields={"at_start": 2})
    task.start_time = 0.0
    assert str(progress._TimeLeft().render(task)) == "0:03:00 left"


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize("bug", [ValueError, NotImplementedError])
def test_a_bug_in_one_frequency_is_raised_and_not_taken_for_a_failed_solve(monkeypatch, pooled, bug):
    def faulty(self, wavenumber):
        raise bug("a slip in the code")

    monkeypatch.setattr(OwnSolver, "__call__", faulty)
    with ThreadPoolExecutor(1) as pool, pytest.raises(bug, match="a slip"):
        bem.solve(box(), omega=[1.0, 2.0], executor=pool if pooled else None)


def _blas_threads():
    return {pool["num_threads"] for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "blas"}


@pytest.mark.slow
@pytest.mark.needs("distributed")
def test_a_dask_worker_under_a_nanny_gives_blas_all_its_cores():
    from distributed import Client, LocalCluster

    settings = {"host": "127.0.0.1", "dashboard_address": None, "env": {"NUMBA_NUM_THREADS": "2"}}
    with LocalCluster(n_workers=1, threads_per_worker=1, **settings) as cluster, Client(cluster) as client:
        assert np.isfinite(bem.solve(box(), omega=1.0, executor=client).added_mass).all()
        assert client.submit(_blas_threads).result() == {2}


@pytest.mark.slow
def test_a_cached_kernel_is_compiled_again_when_a_file_that_it_inlines_changes(tmp_path):
    folder = tmp_path / "bem" / "kernels"
    shutil.copytree(Path(bem.__file__).parent / "kernels", folder, ignore=shutil.ignore_patterns("__pycache__"))
    (folder.parent / "__init__.py").touch()
    (folder / "outer.py").write_text(
        "from bem.kernels.compiler import kernel\nfrom bem.kernels.part import part\n"
        "@kernel\ndef outer():\n    return part()\n"
    )
    command, printed = [sys.executable, "-c", "from bem.kernels.outer import outer; print(outer())"], []
    for value in (1, 22):
        (folder / "part.py").write_text(f"from bem.kernels.compiler import inner\npart = inner(lambda: {value})\n")
        printed.append(int(subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout))
    assert printed == [1, 22]


def test_a_round_body_keeps_whole_potentials_though_it_skips_the_blocks_that_no_wave_reaches():
    hull, waves = bowl(40, 4), {"omega": [0.0, 0.8, 2.0], "wave_direction": 0.3, "lid": False}
    ours, plain = (bem.solve_flow(hull, symmetry=symmetry, **waves).pressure for symmetry in (True, False))
    assert abs(ours - plain).max() < 1e-5 * abs(plain).max()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells a process its limits")
def test_a_limit_on_address_space_counts_as_one_on_memory(monkeypatch):
    taken = psutil.Process().memory_info().vms
    monkeypatch.setattr(psutil.Process, "rlimit", lambda *_: (taken + 2e8, -1))
    assert 1e8 < memory.available_memory() < 2.5e8
