"""How kernels are compiled and cached, and how their rows are shared among the cores."""

import gc
import hashlib
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, cast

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
    "_nrt": False,  # kernels allocate no arrays, and compile faster without reference counts
}


@cache
def _source_hash() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, and cache beside the package or, where that is read-only, in the user's cache folder.

    Numba watches only a kernel's own file, and not those that it inlines. So the name under which it is cached holds
    a hash of this whole folder.
    """
    function.__qualname__ += f"_{_source_hash()}"
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder can be written to
        return numba.njit(**_OPTIONS)(function)


def inner(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "forceinline": True, **_OPTIONS}
    return numba.njit(**options)(function)


@cache
def _say_compiling() -> None:
    print("waveloads: compiling the kernels, which takes a few seconds, once.", file=sys.stderr, flush=True)


class _Compilation(event.Listener):
    """Says that a kernel is being compiled, and meanwhile turns off what would double the time for no gain.

    That is the garbage collector, and LLVM's own unrolling and vectorising. Numba compiles one function at a time.
    """

    _before: tuple | None = None

    def on_start(self, started: Any) -> None:
        dispatcher, config = started.data["dispatcher"], cast(Any, numba.config)
        if self._before is None and str(dispatcher.py_func.__module__).startswith(f"{__package__}."):
            _say_compiling()
            self._before = dispatcher, gc.isenabled(), config.OPT, config.LOOP_VECTORIZE
            config.OPT, config.LOOP_VECTORIZE = type(config.OPT)(1), False
            gc.disable()

    def on_end(self, ended: Any) -> None:
        if self._before and ended.data["dispatcher"] is self._before[0]:
            config = cast(Any, numba.config)
            (_, collecting, config.OPT, config.LOOP_VECTORIZE), self._before = self._before, None
            if collecting:
                gc.enable()


event.register("numba:compile", _Compilation())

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
