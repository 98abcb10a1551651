"""How well the error bars hold: solves with a tolerance, against every exact solution in three dimensions."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import bem
import fk_reference as fk
import meshes

LEAST_COVERAGE, LARGEST_MEDIAN = 0.95, 5.0
_TOLERANCES = (5e-3, 1e-3, 2e-4)
_MOST_PANELS = 30_000


@dataclass(frozen=True)
class Specimen:
    """A body in some waves, and its exact coefficients, each known to within `rounding` of its peak."""

    family: str
    shape: meshes.Shape
    wave: fk.Wave
    exact: dict[str, NDArray]
    rounding: float = 0.0


@dataclass(frozen=True)
class Score:
    """Over `points` values: the share whose true error is within the bar, and the median of bar over true error."""

    family: str
    points: int
    coverage: float
    median: float


def _waves(random: np.random.Generator, radius: float, depth: float, highest_ka: float) -> fk.Wave:
    ka = np.sort(np.append(10 ** random.uniform(-2, np.log10(highest_ka), 3), random.uniform(0.3, highest_ka, 3)))
    return fk.Wave(wavenumber=ka / radius, water_depth=depth, wave_direction=random.uniform(0, np.pi))


def _cylinder(random: np.random.Generator, on_bed: bool) -> Specimen:
    radius = 10 ** random.uniform(-1, 1.3)
    draft = radius * 10 ** random.uniform(-0.6, 0.7)
    depth = draft if on_bed else draft * random.choice([1.2, 1.6, 3.0, 10.0, np.inf])
    wave = _waves(random, radius, depth, 5.0 if on_bed else 3.0)
    added_mass, damping = fk.truncated_cylinder.radiation(wave, radius, draft)
    excitation = fk.truncated_cylinder.excitation(wave, radius, draft)[:, None]
    exact = {"added_mass": added_mass, "radiation_damping": damping, "excitation_force": excitation}
    return Specimen("pile" if on_bed else "truncated cylinder", meshes.VerticalCylinder(radius, draft), wave, exact)


def _array(random: np.random.Generator) -> Specimen:
    legs, depth = random.integers(2, 5), random.uniform(1.5, 5)
    ring = random.uniform(1.5, 3) / np.sin(np.pi / legs) * np.exp(2j * np.pi * np.arange(legs) / legs)
    positions, wave = tuple(zip(ring.real, ring.imag, strict=True)), _waves(random, 1.0, depth, 2.0)
    exact = {"excitation_force": fk.pile_array.excitation(wave, 1.0, positions)[:, None]}
    return Specimen("array of piles", meshes.CylinderArray(1.0, depth, positions), wave, exact)


def _hemisphere() -> Specimen:
    wave, table = fk.Wave(wavenumber=np.array(fk.hemisphere.KA)), fk.hemisphere.hulme()
    added_mass, damping = np.zeros((2, len(fk.hemisphere.KA), 6, 6))
    added_mass[:, 2, 2], damping[:, 2, 2], added_mass[:, 0, 0], damping[:, 0, 0] = (
        np.array(table) * wave.rho * 2 * np.pi / 3
    )
    exact = {"added_mass": added_mass, "radiation_damping": damping * wave.omega[:, None, None]}
    return Specimen("hemisphere", meshes.Hemisphere(1.0), wave, exact, rounding=5e-4)  # four decimals of about 0.1


def specimens(count: int, seed: int) -> Iterator[tuple[Specimen, float]]:
    """`count` piles and as many truncated cylinders, a third as many arrays, and the hemisphere; with tolerances."""
    random = np.random.default_rng(seed)
    for index in range(count):
        tolerance = _TOLERANCES[index % len(_TOLERANCES)]
        yield from ((_cylinder(random, on_bed), tolerance) for on_bed in (True, False))
        if index % 3 == 2:
            yield _array(random), _TOLERANCES[index // 3 % 2]
    yield _hemisphere(), 1e-3


def calibrate(count: int, seed: int, done: Callable[[], None] = lambda: None) -> list[Score]:
    """The score of each family, then of all together. Curves that are zero by symmetry are left out.

    A table with few digits can only show that a bar fails, so it counts toward the coverage and not the median.
    """
    held: dict[str, list[bool]] = {}
    ratios: dict[str, list[float]] = {}
    for specimen, tolerance in specimens(count, seed):
        wave = specimen.wave
        sea: dict[str, Any] = {"water_depth": float(wave.water_depth), "wave_direction": float(wave.wave_direction)}
        results = bem.solve(
            specimen.shape, wavenumber=wave.wavenumber, tolerance=tolerance, max_panels=_MOST_PANELS, **sea
        )
        for name, exact in specimen.exact.items():
            peaks = np.abs(exact).max(axis=0)
            live = peaks > 1e-9 * peaks.max()
            errors, bars = np.abs(results[name].values - exact)[:, live], results[f"{name}_error"].values[:, live]
            for family in (specimen.family, "all"):
                held.setdefault(family, []).extend((errors <= bars + specimen.rounding * peaks[live]).ravel())
                ratios.setdefault(family, []).extend([] if specimen.rounding else (bars / errors).ravel())
        done()
    return [
        Score(name, len(held[name]), float(np.mean(held[name])), float(np.median(ratios[name] or np.nan)))
        for name in sorted(held, key=lambda name: name == "all")
    ]
