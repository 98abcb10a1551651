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
from bem.bodies.hydrostatics import hydrostatics
from bem.bodies.rigid_body import RIGID_DOFS
from bem.response.motions import with_motions
from meshes.geometry.measures import extent
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.split import shortest_resolved_wave
from meshes.shapes.base import Sizing
from validation.job.schema import BodyTable, CaseFile, SeaTable

_MOST_UNASKED = 10_000  # panels, up to which a mesh is split without being asked
_BALANCE = 0.01  # the share by which mass may differ from the displaced mass, or their centres by of the body's size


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
        members, taken = [], {body.name for body in case.body}
        for body in case.body:
            name = body.name
            if name is None:
                name = stem = (Path(body.mesh).stem if body.mesh else type(body.shape).__name__).replace("__", "_")
                while name in taken:
                    name = f"{stem}_{1 + sum(str(other).startswith(stem) for other in taken)}"
                    stem = name if name in taken else stem
                taken.add(name)
            hull = _loaded(body, case.sea.depth) if body.mesh else _shape(body).mesh(water_depth=case.sea.depth)
            members.append(cls(body, replace(hull, name=name), case.sea))
        return members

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

    def hydrostatics(self) -> xr.Dataset:
        """The hull's hydrostatics with the mass properties given."""
        body, panels = self.given, self.hull.panels
        water = Displacement.of(panels)
        if body.moves and water.footprint is not None:
            raise ValueError(f"{self.hull.name!r} stands on the sea bed and cannot move. Remove its mass properties.")
        centre = None if body.center_of_mass is None else np.add(body.position, body.center_of_mass)
        inertia = body.inertia
        if body.radii_of_gyration:
            inertia = (body.mass or self.sea.rho * water.volume) * np.square(body.radii_of_gyration)
        try:
            return hydrostatics(panels, self.rotation_center, self.sea.rho, self.sea.g, centre, body.mass, inertia)
        except ValueError as error:
            raise ValueError(f"{self.hull.name!r}: {error}") from None

    def doubts(self) -> Iterator[str]:
        """What makes the motions of this body doubtful."""
        if not self.given.moves:
            return
        name, found = self.hull.name, self.hydrostatics()
        if self.given.center_of_mass is None or not (self.given.inertia or self.given.radii_of_gyration):
            yield f"The rotations of {name} rest on assumed mass properties. {found.attrs['hydrostatics_note']}"
        share = float(found.inertia_matrix[0, 0] / found.disp_mass)
        if abs(share - 1) > _BALANCE and not self.given.stiffness:
            yield (
                f"The mass of {name} is {100 * share:.4g} % of the {float(found.disp_mass):.6g} kg that it displaces, "
                "so it would not float at this draft. Check the mass, or give its moorings' stiffness."
            )
        offset = float(np.linalg.norm((found.center_of_mass - found.center_of_buoyancy)[:2]))
        if offset > _BALANCE * extent(self.hull.panels):
            yield (
                f"The centre of mass of {name} lies {offset:.3g} m to the side of its centre of buoyancy, so it would "
                "not float level. center_of_mass is measured from the body's position."
            )


def _loaded(body: BodyTable, water_depth: float) -> meshes.Hull:
    load = partial(meshes.load, str(body.mesh), body.scale, tuple(np.add(body.translate, body.position)))
    hull = load(water_depth=water_depth)
    on_bed = hull.panels.corners[:, :, 2].min() <= -water_depth
    if on_bed and hull.doubts and hull.wetted_only:  # it may have been cut, though made to float
        load().require_afloat(water_depth)
    return hull


def _shape(body: BodyTable) -> meshes.Shape:
    return _Placed(body.shape, body.position) if any(body.position) else body.shape


def dof_names(members: list[PlacedBody]) -> list[str]:
    """The names of all modes, as Capytaine gives them."""
    return [f"{m.hull.name}__{dof}" if len(members) > 1 else dof for m in members for dof in RIGID_DOFS]


def solve_arguments(members: list[PlacedBody]) -> dict[str, Any]:
    """The `body`, and for one body the `rotation_center`, of `bem.solve`."""
    if len(members) > 1:
        # A file's own lid goes with its body; for the others the solver builds one that is more accurate.
        return {"body": [m.hull.to_capytaine(m.rotation_center, lid=m.hull.own_lid) for m in members]}
    (only,) = members
    return {"body": only.hull if only.given.mesh else _shape(only.given), "rotation_center": only.rotation_center}


def with_mass_properties(results: xr.Dataset, members: list[PlacedBody]) -> xr.Dataset:
    """`results` with the given mass properties and the motions, if any body has them. The others are held fixed."""
    if not any(member.given.moves for member in members):
        return results
    if len(members) == 1:  # the mesh that was solved may be finer
        members = [replace(members[0], hull=replace(members[0].hull, panels=Panels(results.hull_corners.values)))]
    each = [member.hydrostatics() for member in members]
    dims = ("influenced_dof", "radiating_dof")
    for name in ("hydrostatic_stiffness", "inertia_matrix"):
        results = results.assign({name: (dims, block_diag(*(one[name] for one in each)), each[0][name].attrs)})
    centres = np.array([one.center_of_mass for one in each]).reshape(results.center_of_buoyancy.shape)
    results = results.assign_coords(center_of_mass=(results.center_of_buoyancy.dims, centres, {"units": "m"}))
    notes = [(member.hull.name, one.attrs["hydrostatics_note"]) for member, one in zip(members, each, strict=True)]
    results = results.assign_attrs(hydrostatics_note=" ".join(f"{name}: {note}" for name, note in notes if note))

    def matrix(key: str) -> Floats:
        given = [np.array(getattr(member.given, key) or np.zeros(6)) for member in members]
        return block_diag(*(np.diag(values) if values.ndim == 1 else values for values in given))

    free = [dof for index, dof in enumerate(dof_names(members)) if members[index // 6].given.moves]
    return with_motions(results, free, matrix("stiffness"), matrix("damping"))
