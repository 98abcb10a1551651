"""Time a sweep with waveloads and with stock Capytaine, and compare the answers."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import capytaine as cpt
import numpy as np
import xarray as xr
from numpy.typing import NDArray

import bem
from meshes import Hull
from meshes.geometry.capytaine_private import NO_WAVELENGTH_CHECK
from validation.bench.bodies import DEPTH, HEADINGS, OMEGA, box, plain_body


@dataclass(frozen=True)
class Lap:
    """The seconds that the whole sweep takes, and its results at all or some of the frequencies.

    `processor` is the time of all threads together, which other work on the machine changes far less.
    """

    seconds: float
    results: xr.Dataset
    processor: float = np.nan

    @classmethod
    def of(cls, work: Callable[[], xr.Dataset]) -> "Lap":
        """Run `work`, and time it."""
        start = time.process_time()
        return cls(*timed(work), time.process_time() - start)


def median_lap(work: Callable[[], Lap], count: int = 5) -> Lap:
    """The middle one of several, since one sweep lasts only as long as a passing disturbance of the machine."""
    laps = sorted((work() for _ in range(count)), key=lambda lap: lap.seconds)
    return replace(laps[count // 2], processor=float(np.median([lap.processor for lap in laps])))


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """The seconds that `work` takes, and what it returns."""
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def quiet() -> None:
    """Both solvers warn of the coarse meshes and long waves that the benchmark chooses on purpose."""
    for name in ("waveloads", "capytaine"):
        logging.getLogger(name).setLevel(logging.ERROR)


def warm_up() -> float:
    """Compile or load every kernel, and return the seconds that it took."""
    return sum(ours(box(0.8), DEPTH, False, OMEGA[:1], form).seconds for form in ("dense", "compressed"))


def ours(hull: Hull, depth: float, symmetry: bool, omega: NDArray = OMEGA, matrices: str = "auto") -> Lap:
    """`bem.solve` from a plain Capytaine body: with its set-up, hydrostatics and self-checks."""
    settings: dict[str, Any] = {"wave_direction": HEADINGS, "water_depth": depth, "lid": len(hull.lid) > 0}
    return Lap.of(lambda: bem.solve(plain_body(hull), omega=omega, symmetry=symmetry, matrices=matrices, **settings))


def drop_in(hull: Hull, depth: float, symmetry: bool) -> Lap:
    """A Capytaine script in which only the engine is changed."""
    solver = cpt.BEMSolver(engine=bem.Engine(symmetry=symmetry), method="direct")
    return Lap.of(lambda: _script(solver, plain_body(hull), depth, OMEGA))


def stock(hull: Hull, depth: float, samples: int, mirrors: tuple[str, ...] = ()) -> Lap:
    """Stock Capytaine at its fastest, from `samples` of the frequencies. Set-up counts once; its table, never."""
    greens = [cpt.Delhommeau(), *([cpt.LiangWuNoblesseGF()] if np.isinf(depth) else [])]
    omega, runs = OMEGA[((np.arange(samples) + 0.5) * len(OMEGA) / samples).astype(int)], []
    for green in greens:
        solver = cpt.BEMSolver(green_function=green, method="direct")
        set_up, body = timed(lambda: _prepared(plain_body(hull, mirrors)))
        lap, scale = Lap.of(lambda: _script(solver, body, depth, omega)), len(OMEGA) / samples  # noqa: B023
        runs.append(Lap(set_up + lap.seconds * scale, lap.results, set_up + lap.processor * scale))
    return min(runs, key=lambda run: run.seconds)


def difference(run: Lap, reference: Lap) -> float:
    """The largest difference in added mass, damping or excitation, as a share of the curve's peak.

    Curves under a hundredth of the largest in the same unit, such as those that symmetry makes zero, are left out.
    """
    gaps, turns = [], np.arange(6) // 3
    for name in ("added_mass", "radiation_damping", "excitation_force"):
        order = run.results[name].dims
        values, other = run.results[name], reference.results[name].transpose(*order).values
        peaks = np.abs(values.values).max(axis=0)
        units = np.broadcast_to(turns + (0 if "wave_direction" in order else turns[:, None]), peaks.shape)
        kept = peaks > 0.01 * np.array([peaks[units == unit].max(initial=0.0) for unit in range(3)])[units]
        gaps.append(
            (np.abs(values.sel(omega=reference.results.omega.values).values - other)[:, kept] / peaks[kept]).max()
        )
    return float(np.max(gaps))


def _prepared(body: cpt.FloatingBody) -> cpt.FloatingBody:
    """Work out what Capytaine keeps of a mesh, so that it is not charged again for each frequency."""
    for mesh in (body.mesh, body.mesh_including_lid):
        for name in ("faces_centers", "faces_normals", "faces_areas", "faces_radiuses", "quadrature_points"):
            getattr(mesh, name)
    return body


def _script(solver: cpt.BEMSolver, body: cpt.FloatingBody, depth: float, omega: NDArray) -> xr.Dataset:
    wanted = {"omega": omega, "wave_direction": HEADINGS, "radiating_dof": list(body.dofs), "water_depth": depth}
    matrix = xr.Dataset(coords=wanted | {"rho": 1025.0})
    return solver.fill_dataset(matrix, body, hydrostatics=False, progress_bar=False, **NO_WAVELENGTH_CHECK)
