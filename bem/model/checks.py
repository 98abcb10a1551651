"""Whether the bodies of a model can move as asked, and would rest as drawn: found before any solve."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from bem.bodies.hydrostatics import hydrostatics, joined
from bem.model.joint import require_movable
from bem.model.liquids import tank_warnings
from bem.model.moorings import line_warnings
from bem.model.placed import PlacedBody
from bem.model.sections import cut_warnings
from bem.model.structure import Structure
from bem.model.terms import with_motion_terms
from bem.response.dynamics import Dynamics
from bem.response.mass import rigid_places, static_load
from meshes.geometry.measures import extent
from meshes.geometry.panels import Floats
from meshes.geometry.slender import slender_panels
from meshes.messages import Finding, InputError

MAX_POINTS = 1000
_BALANCE = 0.01  # the share by which mass may differ from the displaced mass, or their centres by of the body's size
_LEVEL = np.radians(2.0)  # the heel or trim up to which a body counts as level
_SLACK_LINES = 10.0  # a hanging chain's pull over its vertical stiffness may be this many lengths of the body


class _Balance(NamedTuple):
    """A body's rigid modes, its mass and displaced mass, its static load, and from its buoyancy to its weight."""

    places: list[int]
    mass: float
    displaced: float
    load: Floats
    apart: Floats

    @classmethod
    def of_each(cls, statics: xr.Dataset) -> list["_Balance"]:
        masses, load = np.diag(statics.inertia_matrix.values), static_load(statics)
        apart = (statics.center_of_mass - statics.center_of_buoyancy).values.reshape(-1, 3)
        each = zip(rigid_places(statics), np.atleast_1d(statics.disp_mass.values), apart, strict=True)
        return [cls(places, masses[places[0]], water, load[places], offset) for places, water, offset in each]


def structure_warnings(structure: Structure) -> Iterator[Finding]:
    """What makes the motions doubtful. Bodies and joints that cannot move, and points that cannot be, are refused."""
    _require_sound_points(structure)
    yield from tank_warnings(structure)
    yield from cut_warnings(structure)
    if not structure.moves:
        return
    jointed = {name for joint in structure.joints for name in joint.between}
    statics = statics_of(structure)
    dynamics = Dynamics(statics)
    linkage = dynamics.linkage
    require_movable(statics, linkage)
    yield from line_warnings(statics, structure)
    for body, balance in zip(structure.bodies, _Balance.of_each(statics), strict=True):
        name, motions = body.hull.name, linkage.basis[balance.places]
        if not body.given.moves:
            continue
        _require_room(body, motions, name in jointed)
        if (notes := body.mass.assumptions) and _turns_on_assumed_mass(body, motions):
            yield Finding.warning(
                "assumed_mass", f"The rotations of {name} rest on assumed mass properties. {notes[0]}"
            )
        if body.modes and body.given.free is None and body.free == list(body.modes):
            yield Finding.warning(
                "held",
                f"{name} has no mass properties, so only its generalised modes move. Give its center_of_mass to let it "
                "float, or free = [] to say that it is held.",
            )
        else:
            yield from _imbalance(body, balance, dynamics, name in jointed)


def _require_sound_points(structure: Structure) -> None:
    if (count := sum(len(body.given.point) for body in structure.bodies)) > MAX_POINTS:
        raise InputError(f"There are {count} named points, and the limit is {MAX_POINTS}. Take fewer.")
    for body in structure.bodies:
        for point in body.given.point:
            if point.position[2] + body.given.position[2] < -structure.water.depth:
                raise InputError(f"The point {point.name!r} lies under the sea bed. z points up from still water.")


def statics_of(structure: Structure) -> xr.Dataset:
    """The hydrostatics and every term of the equation of motion, with no solve."""
    return with_motion_terms(joined(structure.names, [_statics(body) for body in structure.bodies]), structure)


def _statics(body: PlacedBody) -> xr.Dataset:
    solid = body.hull.panels + slender_panels(body.hull.members, body.sea.depth)
    try:
        found = hydrostatics(solid, body.rotation_center, body.sea.rho, body.sea.g, modes=body.modes)
    except InputError as error:
        raise InputError(f"{body.hull.name!r}: {error}") from None
    return found.assign_coords(rotation_center=("space_coordinate", body.rotation_center))


def _require_room(body: PlacedBody, motions: Floats, jointed: bool) -> None:
    """Refuse a body on the bed that could rise from it without turning. `motions` (6, n) are those that it has."""
    if body.footprint is None:
        return
    rank = [np.linalg.matrix_rank(motions[rows], 1e-6) for rows in ([3, 4], [2, 3, 4])]
    if rank[1] > rank[0]:
        remedy = "Change its joint" if jointed else "Remove its mass properties"
        raise InputError(
            f"{body.hull.name!r} stands on the sea bed and cannot move up and down. {remedy}, or hold it by a hinge, "
            "or by a `free` list without heave."
        )


def _turns_on_assumed_mass(body: PlacedBody, motions: Floats) -> bool:
    given = body.given
    lacking = given.center_of_mass is None or (given.inertia is None and given.radii_of_gyration is None)
    return lacking and bool(motions[3:].any())


def _imbalance(body: PlacedBody, balance: _Balance, dynamics: Dynamics, jointed: bool) -> Iterator[Finding]:
    """Whether weight and buoyancy would move the body from where it is drawn, for all its joints and moorings."""
    name, size, (_, stretch, loose) = body.hull.name, extent(body.wetted), dynamics.linkage.statics
    places, mass, displaced, load, apart = balance
    weight = body.sea.g * max(mass, displaced)
    sinks = abs(loose[places[2]]) > _BALANCE * body.sea.g * displaced
    sinks |= abs(load[2]) > _BALANCE * weight and not -size <= stretch[places[2]] <= _SLACK_LINES * size
    if sinks and jointed:
        yield Finding.warning(
            "balance",
            f"{name} and the bodies joined to it weigh {abs(loose[places[2]] or load[2]) / body.sea.g:.4g} kg "
            f"{'more' if (loose[places[2]] or load[2]) < 0 else 'less'} than they displace, and no joint or spring "
            "carries that, so they would not float at this draft. Check the masses.",
        )
    elif sinks and body.given.is_moored:
        yield Finding.warning(
            "balance",
            f"The mass of {name} and its lines' pull come to {displaced - load[2] / body.sea.g:.6g} kg, and it "
            f"displaces {displaced:.6g} kg, so it would not float at this draft. A mass of "
            f"{mass + load[2] / body.sea.g:.6g} kg would.",
        )
    elif sinks:
        share = f"{100 * mass / displaced:.4g} % of" if displaced else "more than"
        yield Finding.warning(
            "balance",
            f"The mass of {name} is {share} the {displaced:.6g} kg that it displaces, so it "
            "would not float at this draft. Check the mass, or give its moorings' stiffness in heave.",
        )
    if jointed or body.given.free is not None or body.given.is_moored:
        moment = float(np.linalg.norm(loose[places[3:5]]))
        tilt = _tilt(dynamics, loose[dynamics.free], places)
        if (moment > _BALANCE * weight * size or tilt > _LEVEL) and not sinks:
            yield Finding.warning(
                "balance",
                f"Weight and buoyancy turn {name} by a moment of {moment:.3g} N m that no joint or spring holds, so it "
                f"would not rest as drawn{_by(tilt)}. center_of_mass is measured from the body's position, and a "
                "joint's point from the origin.",
            )
        return
    if not displaced:
        return
    couple = np.zeros(len(loose))
    couple[places[3:5]] = body.sea.g * mass * apart[[1, 0]] * [-1, 1]
    offset, tilt = float(np.linalg.norm(apart[:2])), _tilt(dynamics, dynamics.linkage.basis.T @ couple, places)
    if offset > _BALANCE * size or tilt > _LEVEL:
        yield Finding.warning(
            "balance",
            f"The centre of mass of {name} lies {offset:.3g} m to the side of its centre of buoyancy, so it would not "
            f"float level{_by(tilt)}. center_of_mass is measured from the body's position.",
        )


def _tilt(dynamics: Dynamics, load: Floats, places: list[int]) -> float:
    """The heel or trim (rad) of the body at `places` under a static `load` on the motions that are left.

    It is that of initial stability, tan θ = M / (Δ g GM), and zero where nothing restores the body.
    """
    stiffness = dynamics.stiffness
    sizes, turns = np.sqrt(np.abs(np.diag(stiffness))), dynamics.linkage.basis[places[3:5]]
    coupled = new = turns.any(axis=0)
    while new.any():  # of a farm, only a few motions act on this body's
        new = stiffness[new].any(axis=0) & ~coupled
        coupled = coupled | new
    if not (held := coupled & (np.diag(stiffness) > 0)).any():
        return 0.0
    scaled = stiffness[np.ix_(held, held)] / np.outer(sizes[held], sizes[held])
    motion = np.linalg.lstsq(scaled, load[held] / sizes[held], rcond=1e-6)[0] / sizes[held]
    return float(np.arctan(np.linalg.norm(turns[:, held] @ motion)))


def _by(tilt: float) -> str:
    return f": it would heel or trim by about {np.degrees(tilt):.2g}°" if tilt > _LEVEL / 4 else ""
