"""The cuts of a model as variables of the results, from which `bem.response.sections` makes the sectional loads."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.linalg import block_diag

from bem.accuracy.derived import error_of
from bem.accuracy.self_check import with_checks
from bem.bodies.rigid_body import carried, cross_matrix
from bem.equations.surface_terms import scattered_share
from bem.flow.potentials import Flow
from bem.model.cut import Cut
from bem.model.placed import PlacedBody
from bem.model.structure import Structure
from bem.response.drag import member_strips
from bem.response.dynamics import Dynamics
from bem.response.mass import MATRIX
from bem.response.responses import Motions
from bem.response.sections import Sections
from bem.structural.parts import Boxes, Parts, inertia_of, moves
from bem.structural.sections import WettedParts, of_masses, of_tank
from bem.sweep.dataset import with_findings
from meshes.geometry.measures import extent
from meshes.geometry.panels import Floats
from meshes.messages import Finding, InputError

_LOAD = ("part", "part_load")
_PER_MOTION = (*_LOAD, "radiating_dof")


@dataclass(frozen=True)
class CutBody:
    """One body of a `structure`, the `index`-th, with its parts: that ahead of each cut, and then the whole."""

    structure: Structure
    index: int

    @classmethod
    def all_of(cls, structure: Structure) -> list[CutBody]:
        """Those that have cuts."""
        return [cls(structure, n) for n, body in enumerate(structure.bodies) if body.given.cuts or body.given.cut]

    @property
    def body(self) -> PlacedBody:
        """The body itself."""
        return self.structure.bodies[self.index]

    @cached_property
    def corners(self) -> Floats:
        """(n, 3), m, in the hull's axes: of the wetted panels and the ends of any members.

        A hull that was floated has its dry parts too, so that a count gives the same cuts at any draft.
        """
        (turn, shift), hull = self.body.frame, self.body.hull
        ends = [member.point([0.0, 1.0]) for member in hull.members]
        panels = (
            hull.whole.placement.of(hull.whole.source.panels) if hull.whole and self.body.attitude else self.body.wetted
        )
        return (np.concatenate([panels.corners.reshape(-1, 3), *ends]) - shift) @ turn

    @cached_property
    def cuts(self) -> list[Cut]:
        """Those across x, and then the planes."""
        stations = self.body.given.cuts
        if isinstance(stations, int):
            ends = self.corners[:, 0].min(), self.corners[:, 0].max()
            stations = (np.linspace(*ends, stations + 2)[1:-1].round(6) + 0.0).tolist()
        across = [Cut(name=f"x = {x:.10g}", point=(x, 0.0, self.body.given.cut_height)) for x in stations]
        return across + [cut.changed(name=cut.name or f"cut {n}") for n, cut in enumerate(self.body.given.cut, 1)]

    @cached_property
    def parts(self) -> Parts:
        """In the sea's axes. The whole body's point is its rotation centre."""
        (turn, shift), normals = self.body.frame, np.array([cut.normal for cut in self.cuts])
        points = np.array([cut.point for cut in self.cuts]) @ turn.T + shift
        normals = normals / np.linalg.norm(normals, axis=1, keepdims=True) @ turn.T
        return Parts(np.vstack([points, self.body.rotation_center]), np.vstack([normals, np.zeros(3)]))

    @cached_property
    def axes(self) -> Floats:
        """(parts, 6, 6): from loads about the origin to those about each part's point; at a cut, in the hull's axes."""
        shifted, turn = np.array([carried(-point).T for point in self.parts.points]), self.body.frame[0]
        shifted[:-1] = block_diag(turn.T, turn.T) @ shifted[:-1]
        return shifted

    @cached_property
    def motions(self) -> Floats:
        """(6, modes): its translation and rotation about the origin in each mode of the structure."""
        return self.structure.rigid_motions(self.body)

    def wetted(self, flow: Flow) -> tuple[WettedParts, NDArray[np.bool_]]:
        """The sea's pressure on its parts on one mesh level, and which of that level's panels are its own."""
        model, sea = flow._model, flow._sea
        own = model.motions[self.structure.dofs.index(self.structure.dof(self.body, "Surge"))].any(axis=1)
        solid = model.hull.panels[own[~model.thin]]
        return WettedParts(self.parts, model.wetted[own], model.thin[own], solid, self.body.hull.members, sea), own

    def masses(self, results: xr.Dataset) -> tuple[Boxes, Floats]:
        """Its own mass as boxes, without the liquid; and the inertia (6, 6) about the origin that they should have."""
        if (boxes := self.body.boxes) is not None:
            return boxes, inertia_of(boxes.moments(self.parts))[-1]
        if not self.body.given.moves:
            return Boxes(np.zeros(1), self.body.rotation_center[None], np.zeros((1, 3, 3))), np.zeros((6, 6))
        back = np.linalg.pinv(self.motions)
        inertia = back.T @ results.inertia_matrix.transpose(*MATRIX).values @ back
        inertia -= sum(tank.frozen_inertia for tank in self.body.tanks)
        mass = inertia[0, 0]
        centre = np.array([inertia[5, 1], inertia[3, 2], inertia[4, 0]]) / mass
        own = inertia[3:, 3:] + mass * cross_matrix(centre) @ cross_matrix(centre)
        return Boxes.equivalent(mass, centre, own), inertia

    def shares(self, boxes: Boxes) -> tuple[Floats, Floats]:
        """(parts, 6, 6): what each part takes of a load that is spread as the mass is; and as the members' drag is."""
        size = extent(self.body.wetted)
        frames = np.linalg.svd(boxes.edges)[2]  # a point or a line of mass needs some inertia, to take a moment
        lengths = np.maximum(np.linalg.svd(boxes.edges)[1], 1e-4 * size)
        thick = Boxes(boxes.masses + 1e-300, boxes.centres, lengths[..., None] * frames)
        by_mass = inertia_of(thick.moments(self.parts))
        by_drag = by_mass = by_mass / by_mass[-1, 0, 0]
        if members := self.body.hull.members:
            strips, _, cd = member_strips(tuple(members), self.body.sea.depth)
            tensors = np.einsum("na,nai,naj->nij", cd * strips.reference_area, strips.axes, strips.axes)
            by_drag = self.parts.point_loads(strips.point, tensors @ moves(strips.point))
            by_drag = by_drag / max(by_drag[-1, :3, :3].max(), 1e-300) + 1e-6 * by_mass
        return by_mass @ np.linalg.inv(by_mass[-1]), by_drag @ np.linalg.inv(by_drag[-1])


def has_cuts(structure: Structure) -> bool:
    """Whether any body has."""
    return bool(CutBody.all_of(structure))


def _joined(each: Sequence[NDArray[Any]], axis: int) -> NDArray[Any]:
    """The parts of several bodies along an `axis`: all that lie ahead of cuts, and then the whole bodies."""
    cuts, wholes = zip(*(np.split(values, [-1], axis) for values in each), strict=True)
    return np.concatenate([*cuts, *wholes], axis)


def of_pressures(structure: Structure, flow: Flow) -> dict[str, xr.Variable]:
    """What the sea puts on each part, on the mesh level of `flow`."""
    each = []
    for one in CutBody.all_of(structure):
        wetted, own = one.wetted(flow)
        waves = [
            wetted.waves(k, scattered_share(k, flow.panels), total[:, own], radiated[:, own])
            for k, total, radiated in zip(flow.results.wavenumber.values, flow._total, flow._radiated, strict=True)
        ]
        fixed, moving = map(np.array, zip(*waves, strict=True))
        load, stiffness, added = (one.axes @ np.atleast_3d(values) for values in wetted.statics)
        on_parts = (one.axes @ fixed[..., None])[..., 0], one.axes @ moving
        each.append((*on_parts, load[..., 0], stiffness @ one.motions, added @ one.motions))
    frequency = flow.results.omega.dims[0]
    described = {
        "part_excitation": ((frequency, "wave_direction", *_LOAD), "Wave load on each part of the fixed body"),
        "part_radiation": ((frequency, *_PER_MOTION), "A + iB/ω of each part"),
        "part_buoyancy": (_LOAD, "Load of the still-water pressure on each part"),
        "part_buoyancy_stiffness": (_PER_MOTION, "Its stiffness, in axes that move with the body"),
        "part_member_mass": (_PER_MOTION, "Added mass of each part's slender members"),
    }
    return {
        name: xr.Variable(dims, _joined(values, dims.index("part")), {"long_name": title})
        for (name, (dims, title)), values in zip(described.items(), zip(*each, strict=True), strict=True)
    }


def with_cuts(results: xr.Dataset, structure: Structure) -> xr.Dataset:
    """`results` with the place of each cut, and what the masses and the tanks put on each part."""
    if not (bodies := CutBody.all_of(structure)) or "part_excitation" not in results:
        return results
    each = [_of_masses(one, results) for one in bodies]
    variables: dict[str, Any] = {
        name: (dims, _joined([one[name][1] for one in each], 0)) for name, (dims, _) in each[0].items()
    }
    cuts = [(one, cut) for one in bodies for cut in one.cuts]
    labels: list[Any] = [f"{one.body.hull.name}, " * (len(bodies) > 1) + str(cut.name) for one, cut in cuts]
    if len(bodies) == 1 and not bodies[0].body.given.cut:
        labels = [cut.point[0] for _, cut in cuts]
    places = {
        "cut_point": (("cut", "space_coordinate"), [cut.point for _, cut in cuts], {"units": "m"}),
        "cut_normal": (("cut", "space_coordinate"), [cut.normal for _, cut in cuts]),
    }
    return results.assign(variables | places).assign_coords(cut=labels)


def with_still_water(results: xr.Dataset, structure: Structure) -> xr.Dataset:
    """`results` with `still_water_section_load`, and with the check that the loads close behind the stern."""
    if not (motions := Motions(results) if "part_excitation" in results else None) or not (
        sections := motions.sections
    ):
        return results

    def still(level: xr.Dataset) -> Floats:
        parts = Sections(level, Dynamics(level) if "free_dof" in level else None)
        return parts.of_cuts(parts.in_still_water)

    dims, unit, title = ("cut", "influenced_dof"), {"units": "N or N m"}, "Sectional load in still water"
    variables = {
        "still_water_section_load": (dims, sections.of_cuts(sections.in_still_water), {"long_name": title, **unit})
    }
    if (error := error_of(results, still)) is not None:
        variables["still_water_section_load_error"] = (dims, error, {"long_name": f"{title}, estimated error", **unit})
    check = sections.closure(motions.on_parts, motions.values("part_excitation", "wave_direction", *_LOAD))
    return with_findings(with_checks(results.assign(variables), [check] if check else []), sections.warnings())


def _of_masses(one: CutBody, results: xr.Dataset) -> dict[str, tuple[tuple[str, ...], NDArray[Any]]]:
    parts, axes, count = one.parts, one.axes, len(one.parts.points)
    boxes, wanted = one.masses(results)
    (load, stiffness, inertia), (by_mass, by_drag) = of_masses(boxes, parts, one.body.sea.g), one.shares(boxes)
    inertia = inertia + by_mass @ (wanted - inertia[-1])  # radii of gyration that no solid has
    sloshing = [np.zeros((2, count, 6, 0))]
    for body in one.structure.bodies:
        for tank in body.tanks:
            if body is one.body:
                statics, *modal = of_tank(tank.sloshing, parts)
                load, stiffness, inertia = load + statics.load, stiffness + statics.stiffness, inertia + statics.inertia
            sloshing.append(
                np.array(modal) if body is one.body else np.zeros((2, count, 6, len(tank.sloshing.modes[0])))
            )
    to_origin = np.linalg.pinv(one.motions).T  # from loads in the modes
    found = {
        "part_body": (("part",), np.full(count, one.index)),
        "part_body_length": (("part",), np.full(count, np.ptp(one.corners, axis=0).max())),
        "part_point": (("part", "space_coordinate"), parts.points),
        "part_normal": (("part", "space_coordinate"), parts.normals),
        "part_axes": ((*_LOAD, "part_load_at_origin"), axes),
        "part_weight": (_LOAD, (axes @ load[..., None])[..., 0]),
        "part_weight_stiffness": (_PER_MOTION, axes @ stiffness @ one.motions),
        "part_inertia": (_PER_MOTION, axes @ inertia @ one.motions),
        "part_share": ((*_LOAD, "influenced_dof"), axes @ by_mass @ to_origin),
        "part_drag_share": ((*_LOAD, "influenced_dof"), axes @ by_drag @ to_origin),
    }
    if (of_modes := axes @ np.concatenate(sloshing, axis=3)).size:
        found |= {f"part_sloshing_{name}": ((*_LOAD, "sloshing_mode"), of_modes[n]) for n, name in enumerate("ab")}
    return found


def cut_warnings(structure: Structure) -> Iterator[Finding]:
    """What the sectional loads assume. Cuts that cannot be are refused."""
    for one in CutBody.all_of(structure):
        body, name = one.body, one.body.hull.name
        if body.modes:
            raise InputError(
                f"{name!r} has generalised modes, and sectional loads are for a rigid body. Leave out its cuts or its "
                "modes."
            )
        names = [cut.name for cut in one.cuts]
        if twice := [label for label in names if names.count(label) > 1]:
            raise InputError(f"Two cuts of {name!r} are called {twice[0]!r}. Give each a name of its own.")
        size, heights = (
            np.ptp(one.corners, axis=0).max(),
            Parts(*(p[:-1] for p in one.parts)).heights(body.wetted.corners),
        )
        gaps = np.maximum(heights.min(axis=(1, 2)), -heights.max(axis=(1, 2)))
        if far := [label for label, gap in zip(names, gaps, strict=True) if gap > 0.25 * size]:
            low, high = one.corners[:, 0].min(), one.corners[:, 0].max()
            text = f"The cut {far[0]} lies far outside {name}, which runs from x = {low:.5g} to {high:.5g} m."
            yield Finding.warning("cut_outside", f"{text} Cuts are in the hull's own axes, in metres.", "sections")
        if body.boxes is None and body.given.moves:
            text = (
                f"The sectional loads of {name} rest on an assumed spread of its mass: evenly over the one box that "
                "has its centre and inertia. Give its weights, as [[body.weight]] or a table."
            )
            yield Finding.warning("assumed_weights", text, "sections")
        elif not body.given.moves:
            text = f"{name} is fixed and has no mass, so its sectional loads are those of the liquids' pressures alone."
            yield Finding(text, "no_weights", section="sections")
        if body.given.moves and len(body.free) < 6:
            text = (
                f"What holds {name} in its fixed modes acts at no known place, and is left out of its sectional loads."
            )
            yield Finding(text, "held_modes", section="sections")
