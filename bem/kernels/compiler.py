"""How kernels are compiled and cached, and how their rows are shared among the cores."""

import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from typing import Any

import numba
from numba.core import event

from bem.kernels.machine import core_count
from bem.kernels.progress import reached

_STEP = 20_000_000  # pairs between two reports of progress

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "no_cfunc_wrapper": True,
}
INNER_OPTIONS: Any = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, and cache beside the package or, where that is read-only, in the user's cache folder."""
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder can be written to
        return numba.njit(**_OPTIONS)(function)


def inner(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return numba.njit(**INNER_OPTIONS)(function)


@cache
def _say_compiling() -> None:
    print("waveloads: compiling the kernels, which takes about fifteen seconds, once.", file=sys.stderr, flush=True)


class _CompilationNotice(event.Listener):
    def on_start(self, started: Any) -> None:
        if str(started.data["dispatcher"].py_func.__module__).startswith(f"{__package__}."):
            _say_compiling()

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompilationNotice())

_thread = threading.local()


@contextmanager
def keep_to_one_core(alone: bool = True) -> Iterator[None]:
    """Mark the calling thread as one of several that already fill the cores; or, while they wait for it, as not."""
    before, _thread.alone = getattr(_thread, "alone", False), alone
    try:
        yield
    finally:
        _thread.alone = before


def over_rows(work: Callable[[int, int], None], rows: int, columns: int) -> None:
    """Call `work(first, last)` on ranges that cover all rows, on every core if there is enough to do.

    Plain threads are used, not Numba's pool: its idle threads spin, which slows the BLAS call that comes next.
    """
    cores = 1 if getattr(_thread, "alone", False) or rows * columns < 50_000 else core_count()
    long = rows * columns // _STEP
    if cores == 1 and long < 2:
        work(0, rows)
        return
    pieces = min(rows, max(4 * cores, long))
    ranges = pairwise(rows * piece // pieces for piece in range(pieces + 1))

    def alone(limits: tuple[int, int]) -> None:
        with keep_to_one_core():
            work(*limits)

    with ThreadPoolExecutor(cores) as pool:
        for count, _ in enumerate(pool.map(alone, ranges), 1):
            reached(count / pieces)
