"""The bodies of a job: loaded, placed, checked, and given their mass properties."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy.linalg import block_diag

import meshes
from bem.accuracy import fitting
from bem.bodies.displacement import Displacement
from bem.bodies.rigid_body import RIGID_DOFS
from bem.response.mass import Mass, with_masses
from bem.response.motions import with_motions
from meshes.geometry.panels import Floats, Panels
from meshes.shapes.base import Sizing
from validation.job.schema import CaseFile
from validation.job.tables.body import BodyTable
from validation.job.tables.member import platform_of
from validation.job.tables.sea import SeaTable

_OUT_OF_BALANCE = 0.01  # mass over displaced mass, less one


@dataclass(frozen=True)
class _Placed(meshes.Shape):
    """A shape moved sideways, which still meshes itself, and so converges to its true form."""

    shape: meshes.Shape
    position: tuple[float, float, float]

    @property
    def volume(self) -> float:
        return self.shape.volume

    @property
    def waterplane_area(self) -> float:
        return self.shape.waterplane_area

    def _panels(self, sizing: Sizing) -> tuple[Panels, Panels]:
        panels, lid = self.shape._panels(sizing)
        return panels.translated(self.position), lid.translated(self.position)


@dataclass(frozen=True)
class PlacedBody:
    """One `[[body]]` with its hull in the sea, and the shape that the hull was meshed from, if any."""

    given: BodyTable
    hull: meshes.Hull
    sea: SeaTable
    shape: meshes.Shape | None = None

    @classmethod
    def all_of(cls, case: CaseFile) -> list["PlacedBody"]:
        """Load each mesh, and mesh each shape for long waves. Bodies without a name get distinct ones."""
        placed, taken = [], {body.name for body in case.body}
        for body in case.body:
            name, file, shape = body.name, body.mesh or body.members, _shape(body)
            if name is None:
                name = stem = (Path(file).stem if file else type(body.shape or shape).__name__).replace("__", "_")
                while name in taken:
                    name = f"{stem}_{1 + sum(str(other).startswith(stem) for other in taken)}"
                    stem = name if name in taken else stem
                taken.add(name)
            body, hull = (body, shape.mesh(water_depth=case.sea.depth)) if shape else _floated(body, case.sea)
            placed.append(cls(body, replace(hull, name=name), case.sea, shape))
        return placed

    def for_waves(self, wavelength: float, split: bool | None) -> "PlacedBody":
        """With a shape meshed for this shortest `wavelength` (m), and a mesh's large panels split if asked."""
        if self.shape is not None:
            hull = self.shape.mesh(wavelength=wavelength, water_depth=self.sea.depth)
            return replace(self, hull=replace(hull, name=self.hull.name))
        return replace(self, hull=self.hull.for_sea(self.sea.depth, wavelength)) if split else self

    def fitted(self, split: bool | None, omega: Floats, headings: Floats) -> "PlacedBody":
        """With a mesh from a file split until it suits both the body and these waves (rad/s, rad)."""
        if self.shape is not None:
            return self
        how = {"wave_direction": headings, "rotation_center": self.rotation_center, **self.sea.arguments}
        return replace(self, hull=fitting.fitted(self.hull, split, omega, **how))

    @property
    def wetted(self) -> Panels:
        """The solid hull's panels and the plates'."""
        return self.hull.panels + self.hull.plates

    @property
    def rotation_center(self) -> Floats:
        """In the sea's axes, m."""
        return np.add(self.given.position, self.given.rotation_center)

    @property
    def mass(self) -> Mass:
        """The mass properties given, in the sea's axes."""
        body = self.given
        centre = None if body.center_of_mass is None else np.add(body.position, body.center_of_mass)
        return Mass(body.mass, centre, body.inertia, body.radii_of_gyration)

    def hydrostatics(self) -> xr.Dataset:
        """The hull's hydrostatics with the mass properties given."""
        if self.given.moves and Displacement.of(self.hull.panels).footprint is not None:
            raise ValueError(f"{self.hull.name!r} stands on the sea bed and cannot move. Remove its mass properties.")
        return self.mass.hydrostatics(self.hull, self.rotation_center, self.sea.rho, self.sea.g)

    def doubts(self) -> Iterator[str]:
        """What makes the motions of this body doubtful."""
        if self.given.moves:
            yield from self.mass.doubts(self.hull, self.hydrostatics(), bool(self.given.stiffness))


def _floated(body: BodyTable, sea: SeaTable) -> tuple[BodyTable, meshes.Hull]:
    """The hull, sunk to its mass if need be, and the body with its `position` moved along.

    Unasked, only a whole hull sinks that would not float as it lies, and that nothing places or holds in heave.
    """
    held = body.stiffness is not None and np.diag(body.stiffness).reshape(6, -1)[2].any()
    placed = body.translate[2] or body.position[2] or held
    if body.mass is None or body.sink is False or (body.sink is None and placed):
        return body, _loaded(body, sea)
    if body.sink is None:
        with suppress(ValueError):  # as when it lies above the water; any other fault is raised again below
            hull = _loaded(body, sea)
            if hull.wetted_only or abs(body.mass / sea.rho - hull.volume) <= _OUT_OF_BALANCE * hull.volume:
                return body, hull
    hull = _loaded(body, sea, body.mass)
    up = np.array([0, 0, sum(getattr(text, "dz", 0.0) for text in hull.findings)])
    centre = body.rotation_center if "rotation_center" in body.model_fields_set else tuple(-up)
    return body.model_copy(update={"position": tuple(body.position + up), "rotation_center": centre}), hull


def _loaded(body: BodyTable, sea: SeaTable, mass: float | None = None) -> meshes.Hull:
    water_depth, shift = sea.depth, tuple(np.add(body.translate, body.position))
    how = body.model_dump(include={"mirror", "surface", "thin"})
    how["rotate"] = np.radians(body.rotate)
    load = partial(meshes.load, str(body.mesh), body.scale, shift, mass=mass, rho=sea.rho, **how)
    hull = load(water_depth=water_depth)
    on_bed = hull.panels.corners[:, :, 2].min(initial=0) <= -water_depth
    if on_bed and hull.doubts and hull.wetted_only:  # it may have been cut, though made to float
        load().require_afloat(water_depth)
    return hull


def _shape(body: BodyTable) -> meshes.Shape | None:
    if body.is_platform:
        platform = platform_of(body.members, body.member, body.join, body.slender_below)
        return platform.translated(body.position) if any(body.position) else platform
    return _Placed(body.shape, body.position) if body.shape and any(body.position) else body.shape


def dof_names(bodies: list[PlacedBody]) -> list[str]:
    """The names of all modes, as Capytaine gives them."""
    return [f"{m.hull.name}__{dof}" if len(bodies) > 1 else dof for m in bodies for dof in RIGID_DOFS]


def solve_arguments(bodies: list[PlacedBody]) -> dict[str, Any]:
    """The `body`, and for one body the `rotation_center`, of `bem.solve`."""
    if len(bodies) > 1:
        # A file's own lid goes with its body; for the others the solver builds one that is more accurate.
        return {"body": [m.hull.to_capytaine(m.rotation_center, lid=m.hull.own_lid) for m in bodies]}
    (only,) = bodies
    return {"body": only.shape or only.hull, "rotation_center": only.rotation_center}


def with_mass_properties(results: xr.Dataset, bodies: list[PlacedBody]) -> xr.Dataset:
    """`results` with the given mass properties and the motions, if any body has them. The others are held fixed."""
    if not any(body.given.moves for body in bodies):
        return results
    if len(bodies) == 1:  # the mesh that was solved may be finer
        bodies = [replace(bodies[0], hull=replace(bodies[0].hull, panels=Panels(results.hull_corners.values)))]
    results = with_masses(results, [one.hull.name for one in bodies], [one.hydrostatics() for one in bodies])

    def matrix(key: str) -> Floats:
        given = [np.array(getattr(body.given, key) or np.zeros(6)) for body in bodies]
        return block_diag(*(np.diag(values) if values.ndim == 1 else values for values in given))

    free = [dof for index, dof in enumerate(dof_names(bodies)) if bodies[index // 6].given.moves]
    return with_motions(results, free, matrix("stiffness"), matrix("damping"))
