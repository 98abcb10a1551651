"""The loads on the shells of a finite-element model, in still water and in one wave."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bem.bodies.rigid_body import RIGID_DOFS, carried
from bem.equations.surface_terms import scattered_share
from bem.flow.densities import plane_wave
from bem.flow.potentials import Flow
from bem.green.dispersion import Dispersion
from bem.model.finite_elements import FiniteElements
from bem.model.sections import CutBody
from bem.model.structure import Structure
from bem.response.drag import Drag, regular_wave_load
from bem.response.responses import Motions
from bem.structural.parts import linear_field, moves, side_middles, tilt_stiffness
from bem.structural.sections import incident_head
from bem.structural.wetted_faces import WettedFaces, likely_placement, wetted_faces
from bem.sweep.dataset import findings
from meshes.geometry.halfspace import as_panels, triangles_of, vector_areas
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.placement import Placement
from meshes.geometry.slender import carried_water, slender_panels
from meshes.messages import Finding, InputError

_COVERED, _FITS = 0.02, 0.1  # shares of a wetted area: from which a gap is reported, and refused


@dataclass(frozen=True, eq=False)
class PlacedShells:
    """A finite-element `model` on its body of a `structure`, in the sea's axes."""

    model: FiniteElements
    structure: Structure

    @cached_property
    def index(self) -> int:
        """Of the body."""
        names = [name.casefold() for name in self.structure.names]
        if (wanted := (self.model.body or "").casefold()) not in names and (wanted or len(names) > 1):
            raise InputError(f"Give [finite_elements] the name of its body: one of {', '.join(self.structure.names)}.")
        index = names.index(wanted) if wanted else 0
        if (body := self.structure.bodies[index]).modes:
            raise InputError(f"Load cases are for a rigid body. Leave out the generalised modes of {body.hull.name!r}.")
        return index

    @cached_property
    def placement(self) -> Placement:
        """From the mesh's axes to the sea's."""
        model, (turn, shift) = self.model, self.structure.bodies[self.index].frame
        own = Placement.checked(None, model.scale, model.rotate, model.translate)
        return replace(own, turn=turn @ own.turn, shift=turn @ own.shift + shift)

    @cached_property
    def panels(self) -> Panels:
        """The shells."""
        return self.placement.of(self.model.shells.panels)

    def warnings(self) -> Iterator[Finding]:
        """Where the shells do not quite cover the hull or a tank. A mesh that does not fit is refused."""
        body, name = self.structure.bodies[self.index], Path(self.model.mesh).name
        walls = [(f"the hull of {body.hull.name}", body.wetted, 0.0)]
        walls += [(tank.name, as_panels(tank.liquid.walls), tank.liquid.level) for tank in body.tanks if tank.mass]
        for number, (what, wall, level) in enumerate(walls):
            share = np.abs(wetted_faces(self.panels, wall, level).areas).sum() / wall.areas.sum()
            text = f"The shells of {name} cover {100 * share:.3g} % of the wetted surface of {what}."
            if abs(share - 1) > _FITS and not number:
                (turn, shift), spans = body.frame, np.ptp(self.panels.corners, axis=(0, 1))
                advice = likely_placement(self.model.shells.panels, Panels((wall.corners - shift) @ turn))
                raise InputError(
                    f"{text} They span {' by '.join(f'{span:.4g}' for span in spans)} m. "
                    f"{advice or 'Check that the mesh is of the whole hull.'} The keys scale, rotate and translate of "
                    "[finite_elements] take it to the hull's axes."
                )
            if abs(share - 1) > _FITS:
                raise InputError(f"{text} Give the tank's walls as shells, and its shape on their middle surfaces.")
            if abs(share - 1) > _COVERED:
                yield Finding.warning("shells_cover", f"{text} Look for a gap, or for elements twice over.", "sections")


class Loads(NamedTuple):
    """On a body in its own axes: `pressures` (shells,) along their normals, and `point_loads` (k, 6).

    `field` (6,) is the force a + α × r on a unit mass. The `known` load (6,) about the origin is the one that all
    these leave to the supports and to what acts at no known place.
    """

    pressures: NDArray[Any]
    point_loads: NDArray[Any]
    field: NDArray[Any]
    known: NDArray[Any]


class Loading:
    """The loads on some `shells` in the waves of a `flow`."""

    def __init__(self, shells: PlacedShells, flow: Flow) -> None:
        self.shells, self.flow, self.results = shells.panels, flow, flow.results
        self.cut = cut = CutBody(shells.structure, shells.index)
        self.wetted, self.own = cut.wetted(flow)
        self.sea, self.motions = self.wetted.sea, Motions(flow.results)
        self.hull = wetted_faces(self.shells, self.wetted.panels, 0.0)
        self._interpolation = linear_field(self.wetted.panels, self.hull.points, self.hull.panels)
        self._solid = ~self.wetted.thin[self.hull.panels]
        self._tanks = [
            (tank.sloshing, faces, walls.pressures(faces.points, faces.panels))
            for tank in cut.body.tanks
            for walls in tank.sloshing.walls
            for faces in [wetted_faces(self.shells, walls.panels, tank.liquid.level)]
        ]
        slender = triangles_of(slender_panels(cut.body.hull.members, self.sea.water_depth))[0]
        self._skin, self._areas = side_middles(slender), vector_areas(slender).repeat(3, axis=0) / 3
        self._carried = carried_water(cut.body.hull.members, self.sea.water_depth)
        assert self.motions.sections
        self.sections, self._attached = self.motions.sections, self.motions.sections.attachments.bodies == shells.index
        self.points = np.vstack([self._skin, self._carried[0], self.sections.attachments.points[self._attached]])
        self.free = np.array([mode in cut.body.free for mode in RIGID_DOFS]) & cut.body.given.moves
        self.boxes, self.inertia = cut.masses(self.results)

    def _on_shells(self, faces: WettedFaces, pressures: NDArray[Any]) -> NDArray[Any]:
        """Each shell's mean, along its normal, of `pressures` that push along the wall's."""
        total = np.zeros(len(self.shells), pressures.dtype)
        np.add.at(total, faces.elements, faces.areas * pressures)
        return total / self.shells.areas.clip(min=1e-300)

    def _at_points(self, heads: NDArray[Any], carried_forces: NDArray[Any], attached: NDArray[Any]) -> NDArray[Any]:
        forces = np.vstack([-self.sea.rho * self.sea.g * heads[:, None] * self._areas, carried_forces])
        return np.vstack([np.pad(forces, [(0, 0), (0, 3)]), attached[self._attached]])

    def _about_origin(self, loads: NDArray[Any]) -> NDArray[Any]:
        """From the loads (parts, 6) of `Sections`, that on the whole body."""
        return np.linalg.pinv(self.cut.motions).T @ self.sections.in_modes(loads)

    def in_still_water(self) -> Loads:
        """The hydrostatic pressures, gravity, and the static loads of lines and joints."""
        sea, hull = self.sea, self.hull
        pressures = self._on_shells(hull, sea.rho * sea.g * hull.points[:, 2] * self._solid)
        for tank, faces, _ in self._tanks:
            pressures += self._on_shells(faces, tank.density * sea.g * (tank.liquid.level - faces.points[:, 2]))
        at_points = self._at_points(-self._skin[:, 2], 0 * self._carried[0], self.sections.attachments.static)
        known = self._about_origin(self.sections.in_still_water)
        return Loads(pressures, at_points, -sea.g * np.eye(6)[2], known)

    def in_wave(self, row: int, column: int, amplitude: float) -> tuple[Loads, NDArray[Any]]:
        """The complex loads of unit amplitude at one frequency and heading, and the sectional loads (cuts, modes)."""
        results, sea, hull, motions = self.results, self.sea, self.hull, self.motions
        if not motions.waves.all():
            raise InputError(f"A wave of the load cases could not be solved. {' '.join(findings(results))}")
        if amplitude and (drag := Drag.of(results)):
            motions = Motions(results, regular_wave_load(results, drag, 2 * amplitude)[0])
        omega, k, rao = results.omega.values[row], results.wavenumber.values[row], motions.rao[row, column]
        wave, heading, motion = (
            Dispersion(k, sea.water_depth),
            results.wave_direction.values[[column]],
            self.cut.motions @ rao,
        )

        def incident(points: Floats) -> NDArray[Any]:
            return incident_head(wave, heading, points)[:, 0]

        share, panels = scattered_share(k, self.flow.panels), self.wetted.panels
        heads = (self.flow._total[row, column] + omega**2 / sea.g * rao @ self.flow._radiated[row])[self.own]
        heads = self._interpolation @ (heads - share * incident(panels.centres) * ~self.wetted.thin)
        heads += (share * incident(hull.points) - moves(hull.points)[:, 2] @ motion) * self._solid
        pressures = self._on_shells(hull, -sea.rho * sea.g * heads)
        for tank, faces, (inertial, level, modal) in self._tanks:
            sloshing = tank.modes.amplitudes(np.array([omega]))[0] @ motion
            pressures += self._on_shells(faces, omega**2 * (inertial @ motion + modal @ sloshing) + level @ motion)

        points, tensors = self._carried
        relative = omega**2 * moves(points) @ motion - sea.g * plane_wave(wave, heading, points)[1:, :, 0].T
        joints = motions.at_joints["joint_load"][row, column] if motions.at_joints else None
        at_points = self._at_points(
            incident(self._skin) - moves(self._skin)[:, 2] @ motion,
            sea.rho * (tensors @ relative[..., None])[..., 0],
            self.sections.attachments.in_waves(rao, joints),
        )
        on_parts, further = motions.on_parts[row, column], (motions.load - motions.excitation)[row, column]
        unplaced = self.sections.unplaced(np.array([omega]))[0] @ rao + further if motions.dynamics else 0 * rao
        known = self._about_origin(on_parts) - np.linalg.pinv(self.cut.motions).T @ unplaced
        field = (omega**2 * np.eye(6) - tilt_stiffness(np.eye(6), sea.g)) @ motion
        return Loads(pressures, at_points, field, known), self.sections.of_cuts(on_parts)

    def balanced(self, loads: Loads) -> tuple[Loads, NDArray[Any], float]:
        """With the field that balances them in the free modes; what was unbalanced (6,); and that as a share."""
        forces = (loads.pressures * self.shells.areas)[:, None] * self.shells.normals
        where, pivot = np.vstack([self.shells.centres, self.points]), self.cut.body.rotation_center
        forces, to_pivot = np.vstack([forces, loads.point_loads[:, :3]]), carried(-pivot).T
        total = np.r_[forces.sum(axis=0), np.cross(where, forces).sum(axis=0) + loads.point_loads[:, 3:].sum(axis=0)]
        total = total + self.inertia @ loads.field
        left = np.linalg.solve(to_pivot, self.free * (to_pivot @ total))
        change = np.linalg.lstsq(self.inertia, left, rcond=1e-12)[0] if self.inertia.any() else 0.0
        sizes = np.linalg.norm(forces, axis=1)
        middle = np.average(where, axis=0, weights=sizes + 1e-300)
        gross = np.array([sizes.sum(), sizes @ np.linalg.norm(where - middle, axis=1)]) + 1e-300
        missed = np.linalg.norm((carried(-middle).T @ (total - loads.known)).reshape(2, 3), axis=1)
        return (
            loads._replace(field=loads.field - change),
            to_pivot @ (total - loads.known),
            float((missed / gross).max()),
        )
