"""What runs where a frequency is solved: in this process, or in an executor's worker."""

import threading
from contextlib import nullcontext

import numpy as np

from bem.kernels.compiler import keep_to_one_core
from bem.kernels.machine import dask_worker
from bem.linear.solver import SolverError
from bem.linear.threads import serial_blas, share_worker_cores
from bem.sweep.frequency import OwnSolver
from bem.sweep.job import Arrays, FrequencySolver, Job
from bem.sweep.memory import fit_in_memory
from bem.sweep.stock import StockSolver
from meshes.messages import InputError

Outcome = Arrays | str  # the results of a frequency, or why there are none

_lock = threading.Lock()
_prepared: dict[str, tuple[Job, FrequencySolver, threading.Semaphore]] = {}  # the last job sent here


def new_solver(job: Job) -> FrequencySolver:
    """Build the part of the job that does not depend on frequency."""
    if (own := getattr(job, "new_solver", None)) is not None:  # a job that does more than solve, as at second order
        return own()
    return OwnSolver(job) if job.engine == "waveloads" else StockSolver(job)


def attempt(job: Job, solver: FrequencySolver, wavenumber: float) -> Outcome:
    """Solve one frequency. A failure becomes its reason, so that it does not cost the others. A bug is raised."""
    try:
        with serial_blas() if job.small else nullcontext():
            arrays = solver(wavenumber)
    except (SolverError, np.linalg.LinAlgError, MemoryError, InputError) as error:
        return " ".join(str(error).split()) or type(error).__name__
    if not all(np.isfinite(values).all() for values in arrays.values()):
        return "The solve gave a value that is not finite. Check the mesh for crossing panels, and the units."
    return arrays


def remote_attempt(
    key: str, job: Job | None, wavenumber: float, threads: dict[str, int] | None = None
) -> Outcome | None:
    """The task that an executor runs. Without `job`, None says that this worker has not been sent it yet.

    `threads` holds, for each Dask worker's address, the threads of all workers on its machine.
    """
    with _lock:
        if key not in _prepared:
            if job is None:
                return None
            _prepared.clear()
            worker, side_by_side = dask_worker(), len(job.wavenumbers) + 1
            try:
                if worker:  # which alone knows its memory, and lets no more frequencies run at once than fit in it
                    share_worker_cores((threads or {}).get(worker.address))
                    where = f" on the worker {worker.name}"
                    job, side_by_side = fit_in_memory(job, len(job.wavenumbers), None, worker.state.nthreads, where)
                _prepared[key] = job, new_solver(job), threading.Semaphore(side_by_side)
            except MemoryError as error:
                return str(error) or "A worker ran out of memory."
        job, solver, turn = _prepared[key]
    with turn, keep_to_one_core() if job.small else nullcontext():
        return attempt(job, solver, wavenumber)


def forget(key: str) -> None:
    """Free a job's matrices, if this process holds them."""
    with _lock:
        _prepared.pop(key, None)
