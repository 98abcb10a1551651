"""How well the error bars hold: solves with a tolerance, against every exact solution in three dimensions."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import bem
import meshes
from bem.accuracy.convergence import SOLVED, ConvergenceStudy
from bem.accuracy.request import Request
from fk_reference import Wave, pile_second_order, truncated_cylinder
from validation.cases._calibration_bodies import CalibrationBody, calibration_bodies
from validation.cases._meshed import lathe

LEAST_COVERAGE, LARGEST_MEDIAN = 0.95, 5.0
_MOST_PANELS = 30_000
_NOISE = 1e-5  # of a curve's peak: a smaller bar on an interpolation is only the solver's rounding
_SWEEPS = ("sweep of a moonpool", "sweep of twin hulls")
_SECOND_ORDER = ("drift of a pile", "QTFs of a pile", "drift of a truncated cylinder")
_SECOND_ORDER_MEDIAN = 10.0  # their errors are near the rounding of single precision

Trials = Iterator[tuple[NDArray, NDArray, NDArray | float]]  # true errors, bars, and how well the truth is known


@dataclass(frozen=True)
class Score:
    """Over `points` values: the share whose true error is within the bar, and the median of bar over true error."""

    family: str
    points: int
    coverage: float
    median: float

    @property
    def passed(self) -> bool:
        """Whether the bars hold, and are not far too wide."""
        widest = _SECOND_ORDER_MEDIAN if self.family in _SECOND_ORDER else LARGEST_MEDIAN
        return self.coverage >= LEAST_COVERAGE and not self.median > widest


def _against_theory(case: CalibrationBody, tolerance: float) -> Trials:
    wave = case.wave
    sea: dict[str, Any] = {"water_depth": float(wave.water_depth), "wave_direction": float(wave.wave_direction)}
    accuracy: dict[str, Any] = {"tolerance": tolerance, "max_panels": _MOST_PANELS}
    results = bem.solve(case.body, wavenumber=wave.wavenumber, rotation_center=case.centre, **sea, **accuracy)
    for name, exact in case.exact.items():
        peaks = np.abs(exact).max(axis=0)
        live = peaks > 1e-9 * peaks.max()
        errors = np.abs(results[name].values - exact)[:, live]
        yield errors, results[f"{name}_error"].values[:, live], case.rounding * peaks[live]


def sweep_trials(family: str, random: np.random.Generator, frequencies: int = 80) -> Trials:
    """The finest mesh as interpolated in frequency, through its resonances, against that mesh solved throughout."""
    body: meshes.Shape | meshes.Hull
    if family == _SWEEPS[0]:
        inner, draft = random.uniform(2, 5), random.uniform(3, 6)
        body = meshes.Hull(lathe(np.array([(inner, 0), (inner, -draft), (10, -draft), (10, 0)]), 32))
    else:
        body = meshes.TwinHull(24.0, 4.0, random.uniform(9, 14), random.uniform(3, 5))
    request = Request.of(body, omega=np.linspace(0.3, 2.0, frequencies), wave_direction=1.0, tolerance=0.02)
    study = ConvergenceStudy(request, request.family.levels()).refine(0.02, 1, _MOST_PANELS / 3)
    level = study.solved[-1]
    whole = request.solve(level.solution.job.model)
    for name in SOLVED:
        peaks = np.abs(whole.values[name]).max(axis=0)
        live = (level.gaps[name] > _NOISE * peaks) & (peaks > 1e-3 * whole.peaks(name, 1.0))
        yield np.abs(level.solution.values[name] - whole.values[name])[live], level.gaps[name][live], 0.0


def second_order_trials(family: str, random: np.random.Generator) -> Trials:
    """The force and the moment on a cylinder of any proportions, given as a shape or as a mesh."""
    radius = 10 ** random.uniform(-0.5, 1.3)
    draft = depth = radius * 10 ** random.uniform(-0.5, 1.1)
    if truncated := family == _SECOND_ORDER[2]:
        draft = radius * 10 ** random.uniform(-0.4, 0.5)
        depth = draft * random.uniform(1.2, 5)
    wave = Wave(wavenumber=random.uniform(0.15, 1.8, 3) / radius, water_depth=depth)
    facets = meshes.Hull(lathe(np.array([*[(0, -draft)] * truncated, (radius, -draft), (radius, 0)]), 24))
    body = facets if random.random() < 0.3 else meshes.VerticalCylinder(radius, draft)
    sea: dict[str, Any] = {"omega": wave.omega, "water_depth": depth, "max_panels": _MOST_PANELS}
    if family != _SECOND_ORDER[1]:
        results = bem.solve_drift(body, tolerance=1e-2 if truncated else 2e-3, **sea)
        loads = truncated_cylinder.mean_drift(wave, radius, draft)
        exact = {("mean_drift_force", mode): loads[:, mode] for mode in ((0, 2, 4) if truncated else (0, 4))}
    else:
        results = bem.solve_qtf(body, tolerance=5e-3, kind="both", **sea)
        other = Wave(omega=wave.omega[:, None], water_depth=depth)
        exact = {
            (f"{kind}_qtf", mode): pile_second_order.qtf(other, wave, radius, kind, mode == 4).total
            for kind in ("difference", "sum")
            for mode in (0, 4)
        }
    for (name, mode), values in exact.items():
        yield np.abs(results[name].values[..., 0, mode] - values), results[f"{name}_error"].values[..., 0, mode], 0.0


def steps(count: int) -> int:
    """How many bodies `calibrate` solves."""
    return 2 * count + 10 * (count // 3) + 1 + 3 * (count >= 3)


def calibrate(count: int, seed: int, done: Callable[[], None] = lambda: None) -> list[Score]:
    """The score of each family, then of all together. Curves that are zero by symmetry are left out.

    A table with few digits can only show that a bar fails, so it counts toward the coverage and not the median.
    """
    held: dict[str, list[bool]] = {}
    ratios: dict[str, list[float]] = {}
    work = [(case.family, _against_theory(case, tolerance)) for case, tolerance in calibration_bodies(count, seed)]
    work += [(name, sweep_trials(name, np.random.default_rng([seed, 2]))) for name in _SWEEPS if count >= 3]
    random = np.random.default_rng([seed, 3])
    work += [(name, second_order_trials(name, random)) for name in _SECOND_ORDER * (count // 3)]
    for own, trials in work:
        for errors, bars, rounding in trials:
            for family in (own,) if own in _SWEEPS + _SECOND_ORDER else (own, "all"):
                held.setdefault(family, []).extend((errors <= bars + rounding).ravel())
                ratios.setdefault(family, []).extend([] if np.any(rounding) else (bars / (errors + 1e-300)).ravel())
        done()
    return [
        Score(name, len(held[name]), float(np.mean(held[name])), float(np.median(ratios[name] or np.nan)))
        for name in sorted(held, key=lambda name: (name == "all", name in _SWEEPS + _SECOND_ORDER))
    ]
