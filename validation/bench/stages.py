"""Where the time of one frequency goes, beside what this machine can do; and the small jobs."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any, cast
from unittest import mock

import numpy as np

import fk_reference as fk
from bem.equations.blocks import Blocks
from bem.equations.boundary import Boundary
from bem.equations.operators import CompressedOperator, DenseOperator
from bem.green.dispersion import Dispersion
from bem.green.influence import new_pair
from bem.green.tables import build_tables
from bem.kernels.compiler import keep_to_one_core
from bem.linear.dense import DenseSolver, RealLU, SplitMatrix
from bem.linear.threads import serial_blas
from bem.sweep.frequency import OwnSolver
from meshes import Hull
from meshes.geometry.symmetry import Symmetry
from validation.bench.bodies import DEPTH, OMEGA, box
from validation.bench.figure import Figure
from validation.bench.races import ours, timed


def _best(work: Callable[[], Any]) -> float:
    return min(timed(work)[0] for _ in range(3))


def stages(hull: Hull) -> list[Figure]:
    """The stages of the box in 30 m at a middle frequency, on one core."""
    panels, wave, size = hull.panels, Dispersion(0.1, DEPTH), len(hull.panels)
    with serial_blas(), keep_to_one_core():
        operator, room = DenseOperator(Boundary(panels, Blocks(Symmetry.none(panels)), DEPTH)), new_pair(size**2)
        influence = operator.influence
        rankine, tables = (
            _best(lambda: influence.fill_rankine(room)),
            _best(lambda: build_tables(wave, influence.extent)),
        )
        assembly, copy = (
            _best(lambda: influence.fill_real(wave, room, True)),
            _best(lambda: list(map(np.copyto, room, influence.rankine))),
        )
        (layers,) = operator.at(wave, room)
        (single,), (matrix,) = cast(SplitMatrix, layers.single), cast(SplitMatrix, layers.double)
        right_sides = single @ np.column_stack([panels.normals, np.cross(panels.centres, panels.normals)])
        vectors = np.ones((size, 16), np.float32)
        gemm = 2e-9 * size**3 / _best(lambda: matrix.real @ matrix.real)
        factors, product = (
            _best(lambda: RealLU(matrix, single.real)(right_sides)),
            _best(lambda: matrix.real_product(vectors)),
        )
        solve = _best(lambda: DenseSolver(matrix, once=True)(right_sides))
    return [
        Figure("Rankine terms, once for a mesh", 1e9 * rankine / size**2, "ns a pair", "source and two images"),
        Figure("Tables of the wave term", 1e3 * tables, "ms"),
        Figure(
            "Wave term",
            1e9 * (assembly - tables) / size**2,
            "ns a pair",
            f"a plain copy: {1e9 * copy / size**2:.1f}",
        ),
        Figure("Solve, six modes", 1e3 * solve, "ms"),
        Figure("  its matrix product", 100 * 32e-9 * size**2 / product / gemm, "% of GEMM", f"{1e3 * product:.2g} ms"),
        Figure("Real LU", 100 * 2e-9 / 3 * size**3 / factors / gemm, "% of GEMM", f"{1e3 * factors:.0f} ms"),
        Figure("GEMM, single precision", gemm, "Gflop/s"),
    ]


def shares(hull: Hull) -> Iterator[Figure]:
    """Of the processor time of the box's whole sweep in 30 m, with the matrices that `bem.solve` chooses."""
    parts: dict[str, list[tuple[type, str]]] = {
        "Rankine terms and skeletons, once": [(OwnSolver, "_new_operator")],
        "wave term": [(CompressedOperator, "at"), (DenseOperator, "at")],
        "solve": [(OwnSolver, "_solve_batch")],
    }
    spent = dict.fromkeys(parts, 0.0)

    def counted(name: str, method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            start, result = time.thread_time(), method(*arguments)
            spent[name] += time.thread_time() - start
            return result

        return call

    with ExitStack() as stack, serial_blas():
        stack.enter_context(mock.patch("numba.config.NUMBA_NUM_THREADS", 1))
        for name, methods in parts.items():
            for owner, method in methods:
                stack.enter_context(mock.patch.object(owner, method, counted(name, getattr(owner, method))))
        whole = ours(hull, DEPTH, False).processor
    spent["the rest"] = whole - sum(spent.values())
    for name, seconds in spent.items():
        yield Figure(
            f"Share of a sweep: {name}", 100 * seconds / whole, "%", f"{1e3 * seconds / len(OMEGA):.2g} ms a frequency"
        )


def small_jobs() -> Iterator[Figure]:
    """Many frequencies on a small mesh, against the same on next to no mesh; and a million values of theory."""
    omega = np.linspace(OMEGA[0], OMEGA[-1], 500)
    small, tiny = box(counts=(26, 10, 2)), box(counts=(4, 2, 1))
    for symmetry in (False, True):
        seconds, overhead = (ours(hull, DEPTH, symmetry, omega).seconds for hull in (small, tiny))
        work = f"500 frequencies, {len(small.panels)} panels, symmetry {'found' if symmetry else 'off'}"
        yield Figure(work, seconds, "s", f"overhead and tables alone ({len(tiny.panels)} panels): {overhead:.2f} s")
    omega = np.geomspace(0.01, 10, 1_000_000)
    yield Figure("A million dispersion roots", _best(lambda: fk.dispersion.wavenumber(omega, 20.0)), "s", at_most=1)
    force = _best(lambda: fk.pile.maccamy_fuchs(fk.Wave(omega=omega, water_depth=20.0), 5.0))
    yield Figure("A million MacCamy-Fuchs forces", force, "s", at_most=1)
