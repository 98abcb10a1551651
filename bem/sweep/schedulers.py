"""Three ways to run the frequencies. Each yields (index, outcome) as they end."""

import os
import uuid
from collections import Counter, deque
from collections.abc import Callable, Generator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Future,
    ThreadPoolExecutor,
    as_completed,
    wait,
)
from typing import Any

from bem.equations.forms import NotEnoughMemoryError
from bem.kernels.compiler import keep_to_one_core
from bem.kernels.progress import watched
from bem.linear.threads import serial_blas
from bem.sweep.job import FrequencySolver, Job
from bem.sweep.memory import fit_in_memory
from bem.sweep.worker import Outcome, attempt, new_solver, remote_attempt

Outcomes = Generator[tuple[int, Outcome], None, None]

_IDLE_WORKER = 300e6  # bytes, with waveloads loaded


def run_here(
    job: Job, tasks: dict[int, float], side_by_side: int, advance: Callable[[float], None], built: list[FrequencySolver]
) -> Outcomes:
    """In this process: `side_by_side` frequencies at a time on a core each, or one on all cores.

    `advance` is told of the progress, within each frequency too, in steps that add up to one for each. `built`
    holds the job's solver from an earlier call, or gets it.
    """
    set_up = 3.0 if job.matrices == "compressed" else 0.5 * job.keep  # about so many frequencies' time
    share = 0.0 if built else set_up / (set_up + len(tasks))
    if not built:
        with watched(lambda step: advance(step * share * len(tasks))):
            built.append(new_solver(job))
    solver = built[0]

    def solve(index: int) -> tuple[int, Outcome]:
        with watched(lambda step: advance(step * (1 - share))):
            return index, attempt(job, solver, tasks[index])

    if side_by_side == 1:
        yield from map(solve, tasks)
        return

    def on_one_core(index: int) -> tuple[int, Outcome]:
        with keep_to_one_core():
            return solve(index)

    with serial_blas(), ThreadPoolExecutor(side_by_side) as pool:
        try:
            for future in as_completed([pool.submit(on_one_core, index) for index in tasks]):
                yield future.result()
        finally:
            pool.shutdown(cancel_futures=True)


def run_on_executor(job: Job, tasks: dict[int, float], executor: Any) -> Outcomes:
    """On a `concurrent.futures` executor. A task carries the mesh only after a worker has said that it lacks it."""
    width = getattr(executor, "_max_workers", None) or os.cpu_count() or 1
    waiting = deque((index, position < width) for position, index in enumerate(tasks))
    running: dict[Future, int] = {}
    unfinished = set(tasks)
    try:
        while waiting or running:
            while waiting and len(running) < width:
                index, with_job = waiting.popleft()
                try:
                    running[executor.submit(remote_attempt, job.key, job if with_job else None, tasks[index])] = index
                except RuntimeError as error:  # it was shut down
                    raise BrokenExecutor(error) from error
            for future in sorted(wait(running, return_when=FIRST_COMPLETED).done, key=lambda f: bool(f.exception())):
                index, outcome = running.pop(future), future.result()
                if outcome is None:
                    waiting.appendleft((index, True))
                else:
                    unfinished.remove(index)
                    yield index, outcome
    except (BrokenExecutor, CancelledError) as error:  # what has ended is kept
        for index in sorted(unfinished):
            yield index, f"The executor stopped ({error}). Start it anew, and run again."
    finally:
        for future in running:
            future.cancel()


def run_on_dask(job: Job, tasks: dict[int, float], client: Any) -> Outcomes:
    """On a Dask client. The job is the result of a task, so the scheduler can send it again if its worker dies."""
    from distributed import KilledWorker
    from distributed import as_completed as each_completed

    workers = client.sync(client.scheduler.identity)["workers"] if client.scheduler else {}
    places, on_host = _large_enough(job, workers), Counter[str]()
    for worker in workers.values():
        on_host[worker["host"]] += worker["nthreads"]
    threads = {address: on_host[worker["host"]] for address, worker in workers.items()}
    sent = client.submit(_same, job, key=f"waveloads-job-{uuid.uuid4().hex}", **places)
    futures = {
        client.submit(remote_attempt, job.key, sent, k, threads, key=f"{sent.key}-{index}", **places): index
        for index, k in tasks.items()
    }
    try:
        for future in each_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except (KilledWorker, CancelledError, OSError) as error:
                outcome = f"The cluster lost this task ({type(error).__name__}: {error}). Check its workers' memory."
            yield futures[future], outcome
    finally:
        client.cancel([*futures, sent])


def _large_enough(job: Job, workers: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `submit` that keep the job off the workers whose limit is too low. If all are, it is refused."""
    limits = {address: 0.9 * (worker["memory_limit"] or float("inf")) for address, worker in workers.items()}
    fitting: list[str] = []
    for address in sorted(limits, key=lambda address: -limits[address]):
        try:
            fit_in_memory(job, 1, limits[address] - _IDLE_WORKER, where=" on the largest worker")
        except NotEnoughMemoryError:
            if not fitting:
                raise
            return {"workers": fitting, "allow_other_workers": True}
        fitting.append(address)
    return {}


def _same(job: Job) -> Job:
    return job
