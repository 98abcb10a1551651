"""A submerged horizontal cylinder in beam seas, whose middle nears Taylor's circle as it lies deeper and longer."""

import math
from dataclasses import asdict
from functools import partial

import numpy as np

import meshes
from fk_reference import submerged, taylor
from fk_reference.waves import Wave
from validation.cases._long_waves import with_long_waves
from validation.cases._solved_shape import SolvedShape, ratios
from validation.cases._strips import middle_strip, with_approach
from validation.study.records import Case, Size

SHAPE = meshes.HorizontalCylinder(radius=2.0, length=40.0, centre_depth=6.0)
BEAM_SEAS = math.pi / 2
_STEPS = (1, 2, 4)  # length, depth and wavelength, in those of the first
_WAVELENGTH = 80.0


def run() -> Case:
    """The whole cylinder for D/L up to 0.3, and then its mid-body strip."""
    size = Size(name="diameter", symbol="D", metres=2 * SHAPE.radius)
    centre = (0.0, 0.0, -SHAPE.centre_depth)
    solution = SolvedShape(
        SHAPE,
        size,
        ratios((0.02, 5), (0.3, 16)),
        "this horizontal cylinder",
        tolerance=5e-3,
        wave_direction=BEAM_SEAS,
        rotation_center=centre,
    )
    alone = partial(submerged.horizontal_cylinder_froude_krylov, **asdict(SHAPE), rotation_center=centre)
    description = (
        f"A cylinder of radius {SHAPE.radius:g} m and length {SHAPE.length:g} m, lying across the waves with its axis "
        f"{SHAPE.centre_depth:g} m down in deep water. To approach Taylor's circle, 2 ρ π a² times the "
        "acceleration, its length, its depth and the wavelength are then doubled together."
    )
    case = solution.case("horizontal_cylinder", "Submerged horizontal cylinder", description)
    case = case.adding(checks=[solution.froude_krylov_check(alone)], charts=solution.theory_charts(alone))
    misses = dict(
        zip(("Horizontal force", "Vertical force"), np.transpose([_strip_errors(step) for step in _STEPS]), strict=True)
    )
    depths = np.multiply(_STEPS, SHAPE.centre_depth / SHAPE.radius)
    case = with_approach(case, "Taylor's circle", "Depth of the axis over radius", depths, misses, 0.01)
    return with_long_waves(case, solution, {(BEAM_SEAS, "Sway"): 1, (BEAM_SEAS, "Heave"): 1})


def _strip_errors(step: int) -> list[float]:
    shape = meshes.HorizontalCylinder(SHAPE.radius, step * SHAPE.length, step * SHAPE.centre_depth)
    wave = Wave(wavelength=step * _WAVELENGTH)
    strip, _ = middle_strip(shape, shape.length / 10, wavenumber=[wave.wavenumber])
    circle = taylor.submerged_circle(wave, shape.radius, shape.centre_depth)
    return [
        abs(strip.sel(influenced_dof=dof).item() / force - 1)
        for dof, force in (("Sway", circle.horizontal), ("Heave", circle.vertical))
    ]
