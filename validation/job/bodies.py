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
from bem.bodies.displacement import Displacement
from bem.bodies.rigid_body import RIGID_DOFS
from bem.response.mass import Mass, with_masses
from bem.response.motions import with_motions
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.split import shortest_resolved_wave
from meshes.shapes.base import Sizing
from validation.job.schema import CaseFile
from validation.job.tables.body import BodyTable
from validation.job.tables.sea import SeaTable

_MOST_UNASKED = 10_000  # panels, up to which a mesh is split without being asked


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
    """One `[[body]]` with its hull in the sea."""

    given: BodyTable
    hull: meshes.Hull
    sea: SeaTable

    @classmethod
    def all_of(cls, case: CaseFile) -> list["PlacedBody"]:
        """Load each mesh, and mesh each shape for long waves. Bodies without a name get distinct ones."""
        placed, taken = [], {body.name for body in case.body}
        for body in case.body:
            name = body.name
            if name is None:
                name = stem = (Path(body.mesh).stem if body.mesh else type(body.shape).__name__).replace("__", "_")
                while name in taken:
                    name = f"{stem}_{1 + sum(str(other).startswith(stem) for other in taken)}"
                    stem = name if name in taken else stem
                taken.add(name)
            hull = _loaded(body, case.sea.depth) if body.mesh else _shape(body).mesh(water_depth=case.sea.depth)
            placed.append(cls(body, replace(hull, name=name), case.sea))
        return placed

    def for_waves(self, wavelength: float, split: bool | None) -> "PlacedBody":
        """With a shape meshed for this shortest `wavelength` (m), and a mesh's large panels split if asked.

        Unasked, only a mesh that is far too coarse is split, and not one that came with its lid, ready for a solver.
        """
        if self.given.shape is not None:
            hull = _shape(self.given).mesh(wavelength=wavelength, water_depth=self.sea.depth)
            return replace(self, hull=replace(hull, name=self.hull.name))
        if split is None and not self.hull.own_lid and shortest_resolved_wave(self.hull.panels) > 2 * wavelength:
            with suppress(ValueError):  # far too many panels: the self-checks name the frequencies that are left
                finer = self.for_waves(wavelength, True)
                return finer if len(finer.hull.panels) <= _MOST_UNASKED else self
        return replace(self, hull=self.hull.for_sea(self.sea.depth, wavelength)) if split else self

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


def _loaded(body: BodyTable, water_depth: float) -> meshes.Hull:
    load = partial(meshes.load, str(body.mesh), body.scale, tuple(np.add(body.translate, body.position)))
    hull = load(water_depth=water_depth)
    on_bed = hull.panels.corners[:, :, 2].min() <= -water_depth
    if on_bed and hull.doubts and hull.wetted_only:  # it may have been cut, though made to float
        load().require_afloat(water_depth)
    return hull


def _shape(body: BodyTable) -> meshes.Shape:
    return _Placed(body.shape, body.position) if any(body.position) else body.shape


def dof_names(bodies: list[PlacedBody]) -> list[str]:
    """The names of all modes, as Capytaine gives them."""
    return [f"{m.hull.name}__{dof}" if len(bodies) > 1 else dof for m in bodies for dof in RIGID_DOFS]


def solve_arguments(bodies: list[PlacedBody]) -> dict[str, Any]:
    """The `body`, and for one body the `rotation_center`, of `bem.solve`."""
    if len(bodies) > 1:
        # A file's own lid goes with its body; for the others the solver builds one that is more accurate.
        return {"body": [m.hull.to_capytaine(m.rotation_center, lid=m.hull.own_lid) for m in bodies]}
    (only,) = bodies
    return {"body": only.hull if only.given.mesh else _shape(only.given), "rotation_center": only.rotation_center}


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
