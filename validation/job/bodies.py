"""The bodies of a job: loaded, placed and checked."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import meshes
from bem.accuracy import fitting
from bem.bodies.generalised import GeneralisedMode
from bem.bodies.rigid_body import RIGID_DOFS
from meshes.geometry.lid import build_lid
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.split import shortest_resolved_wave, split_for_wave
from meshes.shapes.base import Sizing
from validation.job.modes import ModeSet, with_modes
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
    mode_sets: tuple[ModeSet, ...] = ()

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
            jointed = any(name.casefold() == end.casefold() for joint in case.joint for end in joint.between)
            if body.sink is None and (jointed or body.free is not None):  # it lies where its joints and guides are
                body = body.model_copy(update={"sink": False})
            body, hull = (body, shape.mesh(water_depth=case.sea.depth)) if shape else _floated(body, case.sea)
            hull, mode_sets = with_modes(body, replace(hull, name=name))
            placed.append(cls(body, hull, case.sea, shape, mode_sets))
        return placed

    def for_waves(self, wavelength: float, split: bool | None) -> "PlacedBody":
        """With a shape or a CAD file meshed for this shortest `wavelength` (m), and large panels split if asked."""
        if self.shape is not None:
            hull = self.shape.mesh(wavelength=wavelength, water_depth=self.sea.depth)
            return replace(self, hull=replace(hull, name=self.hull.name))
        hull = self.hull
        if not self.has_own_panels and shortest_resolved_wave(hull.panels) > wavelength:
            split_for_wave(hull.panels, wavelength)  # refuses a wave that would take too many panels
            panels = hull.surface.draw(1.0, wavelength).panels
            said = f"Drew {len(panels)} panels in their place, for the shortest wave ({wavelength:.3g} m)."
            hull, split = replace(hull, panels=panels, lid=build_lid(panels), findings=(*hull.findings, said)), True
        return replace(self, hull=hull.for_sea(self.sea.depth, wavelength)) if split else self

    @property
    def has_own_panels(self) -> bool:
        """Whether its file gave panels, and not a surface on which we draw them."""
        return self.shape is None and not self.hull.surface.exact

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
    def modes(self) -> dict[str, GeneralisedMode]:
        """Its generalised modes, by name."""
        return {name: mode for one in self.mode_sets for name, mode in one.modes.items()}


def fitted_together(case: CaseFile, bodies: list[PlacedBody], split: bool | None, *waves: Floats) -> list[PlacedBody]:
    """Each body fitted alone to the `waves` (rad/s, rad). Meshes that we split must pass side by side too."""
    alone = [body.fitted(split, *waves) for body in bodies]
    ours = [
        new.shape is None and bool(split or len(new.wetted) > len(old.wetted))
        for new, old in zip(alone, bodies, strict=True)
    ]
    if len(bodies) == 1 or not any(ours):
        return alone

    def finer(n: int) -> list[PlacedBody]:
        return [replace(b, hull=b.hull.refined(n)) if own else b for b, own in zip(alone, ours, strict=True)]

    how = {"wave_direction": waves[1], "damping_lid": [table.lid for table in case.damping_lid], **case.sea.arguments}
    n = fitting.further_split(lambda n: solve_arguments(finer(n))["body"], bool(split), waves[0], **how)
    said = (f"Each panel was split {n} by {n}, to pass the self-checks beside the other bodies.",) * (n > 1)
    return [
        replace(body, hull=replace(body.hull, findings=(*body.hull.findings, *said))) if own else body
        for body, own in zip(finer(n), ours, strict=True)
    ]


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
    up = np.array([0, 0, hull.raised_by])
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
    return [f"{m.hull.name}__{dof}" if len(bodies) > 1 else dof for m in bodies for dof in (*RIGID_DOFS, *m.modes)]


def solve_arguments(bodies: list[PlacedBody]) -> dict[str, Any]:
    """The `body`, and for one body the `rotation_center`, of `bem.solve`."""
    if len(bodies) > 1 or bodies[0].modes:
        # A file's own lid goes with its body; for the others the solver builds one that is more accurate.
        each = [m.hull.to_capytaine(m.rotation_center, lid=m.hull.own_lid) for m in bodies]
        for body, placed in zip(each, bodies, strict=True):
            body.dofs.update(placed.modes)
        return {"body": each if len(each) > 1 else each[0]}
    (only,) = bodies
    return {"body": only.shape or only.hull, "rotation_center": only.rotation_center}
