"""The cores and the memory that this process may use."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import psutil


def core_count() -> int:
    """The cores to use: all that the process may run on, or `NUMBA_NUM_THREADS`."""
    return int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


def dask_worker() -> Any:
    """The Dask worker whose task this thread runs, if there is one."""
    with suppress(KeyError, ValueError):
        return (distributed := sys.modules["distributed"]) and distributed.get_worker()
    return None


def available_memory() -> float:
    """The bytes that this process may still take, less a tenth, within any limit of its container, job or worker."""
    free = float(psutil.virtual_memory().available)
    if (worker := dask_worker()) and (ceiling := worker.memory_manager.memory_limit):
        free = max(min(free, ceiling - psutil.Process().memory_info().rss), 0.0)
    if sys.platform == "linux" and (space := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
        free = max(min(free, space - psutil.Process().memory_info().vms), 0.0)  # `ulimit -v`, as some queues set it
    try:
        group = Path("/sys/fs/cgroup", Path("/proc/self/cgroup").read_text().split("::")[-1].strip().lstrip("/"))
        for folder in (group, *group.parents):
            limit = folder / "memory.max"
            if limit.exists() and limit.read_text().strip() != "max":
                used = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())["anon"]
                free = min(free, int(limit.read_text()) - int(used))
    except (OSError, ValueError, KeyError):  # not Linux, or no control groups of version 2
        pass
    return 0.9 * free
