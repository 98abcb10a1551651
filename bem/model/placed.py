"""One body of a model, with its hull in the water."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import meshes
from bem.accuracy import fitting
from bem.bodies.displacement import Displacement, Surface
from bem.bodies.generalised import GeneralisedMode
from bem.bodies.rigid_body import RIGID_DOFS
from bem.model.body import Body
from bem.model.floating import floated
from bem.model.member import platform_of
from bem.model.mode_sets import ModeSet, with_modes
from bem.model.tank import PlacedTank
from bem.model.water import Water
from bem.model.weight import WeightTable
from bem.response.mass import Mass
from bem.structural.parts import Boxes
from meshes.floating.equilibrium import Attitude
from meshes.geometry.lid import build_lid, leanest_lid
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.split import shortest_resolved_wave, split_for_wave
from meshes.loading import hull_in_water
from meshes.messages import Finding, InputError
from meshes.shapes.base import Sizing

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

    given: Body
    hull: meshes.Hull
    sea: Water
    shape: meshes.Shape | None = None
    mode_sets: tuple[ModeSet, ...] = ()
    tanks: tuple[PlacedTank, ...] = ()
    weights: WeightTable | None = None
    attitude: Attitude | None = None  # if it was floated
    attitude_error: Attitude | None = None

    @classmethod
    def all_of(
        cls, bodies: Sequence[Body], sea: Water, jointed: Sequence[str] = (), true_surface: bool = False
    ) -> list["PlacedBody"]:
        """Load each mesh, and mesh each shape for long waves. Bodies without a name get distinct ones.

        A body with `float` does so on its panels, or on its `true_surface`, as a solve with a tolerance needs.
        """
        placed, taken, ends = [], {body.name for body in bodies}, {name.casefold() for name in jointed}
        for body in bodies:
            name, shape = body.name, _shape(body)
            if name is None:
                kind = body.mesh.name if isinstance(body.mesh, meshes.Hull) else type(body.shape or shape).__name__
                name = stem = (Path(body.file).stem if body.file else kind).replace("__", "_")
                while name in taken:
                    name = f"{stem}_{1 + sum(str(other).startswith(stem) for other in taken)}"
                    stem = name if name in taken else stem
                taken.add(name)
            weights = WeightTable.of(body.weight, body.weights) if body.has_weights else None
            body = body if weights is None else _weighed(body, weights)
            if body.float and name.casefold() in ends:
                raise InputError(f"{name!r} has a joint, so it cannot float alone. Leave out float, and place it.")
            if body.sink is None and (name.casefold() in ends or body.free is not None):  # it lies where it is held
                body = body.model_copy(update={"sink": False})
            attitudes: tuple[Attitude | None, ...] = (None, None)
            if body.float:
                body, found = floated(body, name, sea, true_surface)
                shape, attitudes = found.shape and _at(found.shape, body.position), (found.attitude, found.error)
                hull = shape.mesh(water_depth=sea.depth) if shape else _translated(found.hull, body.position, sea)
                hull = replace(hull, findings=found.hull.findings)
            else:
                body, hull = (body, shape.mesh(water_depth=sea.depth)) if shape else _at_its_draft(body, sea)
            hull, mode_sets = with_modes(body, replace(hull, name=name))
            placed.append(cls(body, hull, sea, shape, mode_sets, (), weights, *attitudes)._with_tanks())
        return placed

    def _with_tanks(self) -> "PlacedBody":
        """With its liquids. Those that its file marks are then no longer left out."""
        tanks = tuple(PlacedTank.all_of(self.given.tank, self.hull, self.frame, self.sea))
        return replace(self, hull=_without(self.hull, "tank"), tanks=tanks)

    @property
    def frame(self) -> tuple[Floats, Floats]:
        """The rotation R (3, 3) and the shift t (m) that take a point r in the hull's axes to R r + t in the sea's."""
        attitude = self.attitude or Attitude()
        return attitude.turn, attitude.shift + self.given.position

    @property
    def boxes(self) -> Boxes | None:
        """Its weights in the sea's axes, if they are given."""
        (turn, shift), own = self.frame, self.weights and self.weights.boxes
        return None if own is None else Boxes(own.masses, own.centres @ turn.T + shift, own.edges @ turn.T)

    def for_waves(self, wavelength: float, split: bool | None) -> "PlacedBody":
        """With a shape or a CAD file meshed for this shortest `wavelength` (m), and large panels split if asked."""
        if self.shape is not None:
            hull = self.shape.mesh(wavelength=wavelength, water_depth=self.sea.depth)
            kept = tuple(dict.fromkeys((*hull.findings, *self.hull.findings)))
            return replace(self, hull=replace(hull, name=self.hull.name, findings=kept))
        hull = self.hull
        if not self.has_own_panels and shortest_resolved_wave(hull.panels) > wavelength:
            split_for_wave(hull.panels, wavelength)  # refuses a wave that would take too many panels
            panels = hull.surface.draw(1.0, wavelength).panels
            said = Finding(
                f"Drew {len(panels)} panels in their place, for the shortest wave ({wavelength:.3g} m).", "drawn"
            )
            hull, split = replace(hull, panels=panels, lid=build_lid(panels), findings=(*hull.findings, said)), True
        if not split:
            return self
        fine = hull.for_sea(self.sea.depth, wavelength)
        if not hull.own_lid and len(fine.lid) > len(hull.lid):
            fine = replace(fine, lid=leanest_lid(fine.panels, fine.lid))
        return replace(self, hull=fine)

    @property
    def has_own_panels(self) -> bool:
        """Whether its file gave panels, and not a surface on which we draw them."""
        return self.shape is None and not self.hull.surface.exact

    def fitted(self, split: bool | None, omega: Floats, **how: Any) -> "PlacedBody":
        """With a mesh from a file split until it suits both the body and waves of `omega` (rad/s)."""
        if self.shape is not None:
            return self
        return replace(self, hull=fitting.fitted(self.hull, split, omega, rotation_center=self.rotation_center, **how))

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
        """Its mass properties, in the sea's axes."""
        given = self.given
        centre = None if given.center_of_mass is None else np.add(given.position, given.center_of_mass)
        return Mass(given.mass, centre, given.inertia, given.radii_of_gyration, [t.frozen_inertia for t in self.tanks])

    @property
    def free(self) -> list[str]:
        """The rigid modes that the body names, or all six if it has a mass property; and its generalised ones."""
        rigid = RIGID_DOFS * (not self.mass.is_empty) if self.given.free is None else self.given.free
        return [*dict.fromkeys(rigid), *self.modes]

    @property
    def footprint(self) -> Surface | None:
        """The face on which it stands on the bed, if it does."""
        return Displacement.of(self.hull.panels).footprint if np.isfinite(self.sea.depth) and self.hull.volume else None

    @property
    def modes(self) -> dict[str, GeneralisedMode]:
        """Its generalised modes, by name."""
        return {name: mode for one in self.mode_sets for name, mode in one.modes.items()}


def _weighed(body: Body, weights: WeightTable) -> Body:
    """With the mass, the centre and the inertia of its `weights`."""
    mass, centre, inertia = weights.sums
    if np.linalg.eigvalsh(inertia)[0] <= 0 or np.linalg.cond(inertia) > 1e12:
        inertia += 1e-12 * max(np.trace(inertia), mass) * np.eye(3)  # points on one line have none about it
    keys = {"mass": mass, "center_of_mass": tuple(centre.tolist()), "inertia": tuple(map(tuple, inertia.tolist()))}
    return body.model_copy(update=keys)


def _without(hull: meshes.Hull, code: str) -> meshes.Hull:
    """The hull without its findings of this `code`."""
    return replace(hull, findings=tuple(finding for finding in hull.findings if Finding.of(finding).code != code))


def _translated(hull: meshes.Hull, position: tuple[float, float, float], sea: Water) -> meshes.Hull:
    return (hull.translated(position) if any(position) else hull).for_sea(sea.depth)


def _at_its_draft(body: Body, sea: Water) -> tuple[Body, meshes.Hull]:
    """The hull, moved up or down to float its mass if need be, and the body with its `position` moved along.

    Unasked, only a whole hull is moved that would not float as it lies, and that nothing places or holds in heave.
    """
    placed = body.translate[2] or body.position[2] or body.matrix("stiffness")[2, 2] or body.is_moored
    if isinstance(body.mesh, meshes.Hull):  # which meshes.load may have placed
        placed = placed or body.mesh.whole is None or body.mesh.whole.placement.sets_draft
    if body.mass is None or body.sink is False or (body.sink is None and placed):
        return body, _loaded(body, sea)
    mass = body.mass + sum(tank.mass for tank in body.tank)
    if body.sink is None:
        with suppress(InputError):  # as when it lies above the water; any other fault is raised again below
            hull = _loaded(body, sea)
            if hull.wetted_only or abs(mass / sea.rho - hull.volume) <= _OUT_OF_BALANCE * hull.volume:
                return body, _without(hull, "body_axes")
    hull = _loaded(body, sea, mass)
    up = np.array([0, 0, hull.raised_by])
    centre = body.rotation_center if "rotation_center" in body.model_fields_set else tuple(-up)
    return body.model_copy(update={"position": tuple(body.position + up), "rotation_center": centre}), hull


def _loaded(body: Body, sea: Water, mass: float | None = None) -> meshes.Hull:
    water_depth, shift = sea.depth, tuple(np.add(body.translate, body.position))
    if isinstance(given := body.mesh, meshes.Hull):
        if mass is None and not shift[2]:
            given.require_afloat(water_depth)
            return _translated(given, body.position, sea)
        if (whole := given.whole) is None:
            raise InputError(
                f"{given.name!r} ends at its waterline, so it cannot move up or down. Read it with meshes.load."
            )
        moved = replace(whole, placement=whole.placement.then(np.eye(3), np.array(shift)), split=1)
        return hull_in_water(moved, given.name, water_depth, (mass, sea.rho) if mass else None).refined(whole.split)
    how = {key: getattr(body, key) for key in ("mirror", "rotate", "surface", "thin")}
    load = partial(meshes.load, str(body.mesh), body.scale, shift, mass=mass, rho=sea.rho, **how)
    hull = load(water_depth=water_depth)
    on_bed = hull.panels.corners[:, :, 2].min(initial=0) <= -water_depth
    if on_bed and hull.warnings and hull.wetted_only:  # it may have been cut, though made to float
        load().require_afloat(water_depth)
    return hull


def _shape(body: Body) -> meshes.Shape | None:
    shape = platform_of(body.members, body.member, body.join, body.slender_below) if body.is_platform else body.shape
    return shape and _at(shape, body.position)


def _at(shape: meshes.Shape, position: tuple[float, float, float]) -> meshes.Shape:
    if not any(position):
        return shape
    return shape.translated(position) if isinstance(shape, meshes.Platform) else _Placed(shape, position)
