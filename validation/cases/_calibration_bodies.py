"""Random bodies that have an exact solution: as built-in shapes, and as meshes such as users bring."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

import fk_reference as fk
import meshes
from fk_reference import ellipsoid
from meshes.geometry.clip import cut
from validation.cases import _meshed as meshed

_TOLERANCES, _MESH_TOLERANCES = (5e-3, 1e-3, 2e-4), (5e-3, 2e-3, 1e-3)
_FAR = 200.0  # largest half axes down: the surface changes the added mass by the cube of its inverse


@dataclass(frozen=True)
class CalibrationBody:
    """A body in some waves, and its exact coefficients, each known to within `rounding` of its peak."""

    family: str
    body: meshes.Shape | meshes.Hull
    wave: fk.Wave
    exact: dict[str, NDArray]
    rounding: float = 0.0
    centre: tuple[float, float, float] = (0.0, 0.0, 0.0)


def _waves(random: Generator, radius: float, depth: float, highest_ka: float) -> fk.Wave:
    ka = np.sort(np.append(10 ** random.uniform(-2, np.log10(highest_ka), 3), random.uniform(0.3, highest_ka, 3)))
    return fk.Wave(wavenumber=ka / radius, water_depth=depth, wave_direction=random.uniform(0, np.pi))


def _cylinder(random: Generator, on_bed: bool) -> CalibrationBody:
    radius = 10 ** random.uniform(-1, 1.3)
    draft = radius * 10 ** random.uniform(-0.6, 0.7)
    depth = draft if on_bed else draft * random.choice([1.2, 1.6, 3.0, 10.0, np.inf])
    wave = _waves(random, radius, depth, 5.0 if on_bed else 3.0)
    added_mass, damping = fk.truncated_cylinder.radiation(wave, radius, draft)
    excitation = fk.truncated_cylinder.excitation(wave, radius, draft)[:, None]
    exact = {"added_mass": added_mass, "radiation_damping": damping, "excitation_force": excitation}
    return CalibrationBody(
        "pile" if on_bed else "truncated cylinder", meshes.VerticalCylinder(radius, draft), wave, exact
    )


def _array(random: Generator) -> CalibrationBody:
    legs, depth = random.integers(2, 5), random.uniform(1.5, 5)
    ring = random.uniform(1.5, 3) / np.sin(np.pi / legs) * np.exp(2j * np.pi * np.arange(legs) / legs)
    positions, wave = tuple(zip(ring.real, ring.imag, strict=True)), _waves(random, 1.0, depth, 2.0)
    exact = {"excitation_force": fk.pile_array.excitation(wave, 1.0, positions)[:, None]}
    return CalibrationBody("array of piles", meshes.CylinderArray(1.0, depth, positions), wave, exact)


def hemisphere() -> CalibrationBody:
    """Of radius 1, at the frequencies of Hulme's table."""
    wave, table = fk.Wave(wavenumber=np.array(fk.hemisphere.KA)), fk.hemisphere.hulme()
    added_mass, damping = np.zeros((2, len(fk.hemisphere.KA), 6, 6))
    added_mass[:, 2, 2], damping[:, 2, 2], added_mass[:, 0, 0], damping[:, 0, 0] = (
        np.array(table) * wave.rho * 2 * np.pi / 3
    )
    exact = {"added_mass": added_mass, "radiation_damping": damping * wave.omega[:, None, None]}
    return CalibrationBody(
        "hemisphere", meshes.Hemisphere(1.0), wave, exact, rounding=5e-4
    )  # four decimals of about 0.1


def _meshed_cylinder(
    random: Generator, kind: str, mesher: Callable[[float, float, int], meshes.Panels]
) -> CalibrationBody:
    case = _cylinder(random, on_bed=False)
    shape = case.body
    assert isinstance(shape, meshes.VerticalCylinder)
    panels = mesher(shape.radius, shape.draft, int(random.integers(16, 65)))
    return replace(case, family=f"cylinder, {kind}", body=meshes.Hull(panels))


def _rounded_triangles(random: Generator, radius: float, draft: float, sides: int) -> meshes.Panels:
    """To five digits of the radius. The keel's level is exact, as that of a design is."""
    corners = meshed.cylinder_triangles(radius, draft, max(sides, 24), random).corners
    return meshes.Panels(
        meshed.rounded(meshes.Panels(corners / [radius, radius, draft]), 4).corners * [radius, radius, draft]
    )


def _meshed_array(random: Generator) -> CalibrationBody:
    case = _array(random)
    shape = case.body
    assert isinstance(shape, meshes.CylinderArray)
    leg = meshed.lathe(np.array([(1, -shape.draft), (1, 0)]), int(random.integers(16, 49)))
    legs = meshes.Panels(np.array([leg.translated((x, y, 0)).corners for x, y in shape.positions]))
    return replace(case, family="array of piles, quadrilaterals", body=meshes.Hull(legs))


def _ellipsoid(random: Generator, irregular: bool) -> CalibrationBody:
    axes = random.permutation([1.0, random.uniform(0.55, 0.8), random.uniform(0.3, 0.45)])
    if irregular:
        panels = meshed.rounded(meshed.ellipsoid_triangles(axes, _FAR, int(random.integers(300, 900)), random), 5)
    else:
        panels = meshed.ellipsoid_quadrilaterals(axes, _FAR, 4 * int(random.integers(7, 13)))
    wave = fk.Wave(wavenumber=np.array([0.5]))
    exact = {"added_mass": ellipsoid.added_mass(axes, float(wave.rho))[None]}
    return CalibrationBody("ellipsoid, both kinds", meshes.Hull(panels), wave, exact, centre=(0.0, 0.0, -_FAR))


def _meshed_hemisphere(random: Generator) -> CalibrationBody:
    sphere = meshed.ellipsoid_triangles(np.ones(3), 0.0, int(random.integers(500, 1500)), random)
    panels = cut(meshed.rounded(sphere, 5), 0.0, keep_below=True).wet
    return replace(hemisphere(), family="hemisphere, irregular triangles", body=meshes.Hull(panels))


def calibration_bodies(count: int, seed: int) -> Iterator[tuple[CalibrationBody, float]]:
    """`count` piles and truncated cylinders, a third as many of each other family, and hemispheres; with tolerances."""
    random, other = np.random.default_rng(seed), np.random.default_rng([seed, 1])
    for index in range(count):
        tolerance = _TOLERANCES[index % len(_TOLERANCES)]
        yield from ((_cylinder(random, on_bed), tolerance) for on_bed in (True, False))
        if index % 3 == 2:
            yield _array(random), _TOLERANCES[index // 3 % 2]
            tolerance = _MESH_TOLERANCES[index // 3 % 3]
            yield _meshed_cylinder(other, "quadrilaterals", meshed.cylinder_quadrilaterals), tolerance
            yield _meshed_cylinder(other, "slivers", meshed.cylinder_slivers), tolerance
            yield (
                _meshed_cylinder(other, "rounded triangles", lambda *size: _rounded_triangles(other, *size)),
                tolerance,
            )
            yield _meshed_array(other), tolerance
            yield from ((_ellipsoid(other, irregular), tolerance) for irregular in (False, True))
    yield hemisphere(), 1e-3
    if count >= 3:
        yield _meshed_hemisphere(other), 2e-3
