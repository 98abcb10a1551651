"""The threads of BLAS: one while the cores are busy, since its idle threads spin; and all on a Dask worker."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be controlled)
from threadpoolctl import ThreadpoolController

from bem.kernels.machine import core_count, dask_worker

_lock = threading.Lock()
_holders: list[Any] = []
_tasks: list[int] = []  # that share the cores of this Dask worker, once BLAS has been set for them


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def share_worker_cores(tasks: int | None = None) -> None:
    """On a Dask worker, whose nanny limits BLAS to one thread, give it the cores divided by the `tasks` that use them.

    Those are the threads of all workers on this machine, if known, and otherwise this worker's.
    """
    if (tasks is None and _tasks) or not (worker := dask_worker()) or not worker.nanny:
        return
    with _lock:
        if not _holders:
            _tasks[:] = [tasks or worker.state.nthreads]
            _controller().limit(limits=max(core_count() // _tasks[0], 1), user_api="blas")


@contextmanager
def serial_blas() -> Iterator[None]:
    """One BLAS thread, until the last of the threads that ask for it has left."""
    share_worker_cores()
    with _lock:
        _holders.append(_holders[0] if _holders else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            limiter = _holders.pop()
            if not _holders:
                limiter.restore_original_limits()


share_worker_cores()  # for a task that is the first to import waveloads
