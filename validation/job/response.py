"""From a solved dataset to motions: mass properties, generalised modes, moorings and joints."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.linalg import block_diag

from bem.bodies.displacement import Displacement, Surface
from bem.bodies.generalised import PistonMode
from bem.bodies.hydrostatics import hydrostatics, joined
from bem.bodies.rigid_body import RIGID_DOFS, modes_by_body, pressure_stiffness
from bem.response.joints import with_joints
from bem.response.linkage import Linkage
from bem.response.mass import MATRIX, Mass, rigid_places, static_load, with_mass_of_each
from bem.response.motions import with_motions
from meshes.geometry.measures import extent
from meshes.geometry.panels import Floats
from meshes.geometry.slender import slender_panels
from meshes.messages import InputError
from validation.job.bodies import PlacedBody
from validation.job.joints import joints_of, require_movable
from validation.job.modes import structure
from validation.job.schema import CaseFile

_BALANCE = 0.01  # the share by which mass may differ from the displaced mass, or their centres by of the body's size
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


def with_response(results: xr.Dataset, case: CaseFile, bodies: list[PlacedBody]) -> xr.Dataset:
    """`results` with the given mass properties and the motions, if any body has them. The others are held fixed."""
    if not any(body.given.moves for body in bodies):
        return results
    results = _assembled(results, case, bodies)
    free = results.radiating_dof.values[results.free_dof.values > 0].tolist()
    return with_motions(results, free, results.external_stiffness.values, results.external_damping.values)


def response_doubts(case: CaseFile, bodies: list[PlacedBody]) -> list[str]:
    """What makes the motions doubtful, found before any solve. Bodies and joints that cannot move raise ValueError."""
    jointed = {name for joint in joints_of(case, bodies) for name in joint.between}
    if not any(body.given.moves for body in bodies):
        return []
    statics = _assembled(joined([body.hull.name for body in bodies], [_statics(body) for body in bodies]), case, bodies)
    linkage = Linkage(statics)
    require_movable(statics, linkage)
    doubts = []
    for body, places in zip(bodies, rigid_places(statics), strict=True):
        if body.given.moves:
            _require_room(body, linkage.basis[places], body.hull.name in jointed)
            if (notes := _mass(body).assumptions) and _turns_on_assumed_mass(body, linkage.basis[places]):
                doubts.append(f"The rotations of {body.hull.name} rest on assumed mass properties. {notes[0]}")
    table = _Balance.of_each(statics)
    for number, body in enumerate(bodies):
        if body.modes and body.given.free is None and _free(body) == list(body.modes):
            doubts.append(
                f"{body.hull.name} has no mass properties, so only its generalised modes move. Give its center_of_mass "
                "to let it float, or free = [] to say that it is held."
            )
        elif body.given.moves:
            doubts += _imbalance(body, table[number], linkage, body.hull.name in jointed)
    return doubts


def _mass(body: PlacedBody) -> Mass:
    given = body.given
    centre = None if given.center_of_mass is None else np.add(given.position, given.center_of_mass)
    return Mass(given.mass, centre, given.inertia, given.radii_of_gyration)


def _free(body: PlacedBody) -> list[str]:
    """The rigid modes that the body names, or all six if it has a mass property; and its generalised ones."""
    given = body.given
    weighed = any(one is not None for one in (given.mass, given.center_of_mass, given.inertia, given.radii_of_gyration))
    return [*dict.fromkeys(RIGID_DOFS * weighed if given.free is None else given.free), *body.modes]


def _statics(body: PlacedBody) -> xr.Dataset:
    solid = body.hull.panels + slender_panels(body.hull.members, body.sea.depth)
    try:
        found = hydrostatics(solid, body.rotation_center, body.sea.rho, body.sea.g, modes=body.modes)
    except ValueError as error:
        raise InputError(f"{body.hull.name!r}: {error}") from None
    return found.assign_coords(rotation_center=("space_coordinate", body.rotation_center))


def _assembled(results: xr.Dataset, case: CaseFile, bodies: list[PlacedBody]) -> xr.Dataset:
    """With all that the equation of motion needs beside the hydrodynamic coefficients."""
    names, dofs = [body.hull.name for body in bodies], results.influenced_dof.values
    results = with_mass_of_each(_with_wet_undersides(results, bodies), names, [_mass(body) for body in bodies])
    results = _with_modal_masses(results, bodies)

    def external(key: str) -> Floats:
        blocks = []
        for body in bodies:
            given = np.array(getattr(body.given, key) or np.zeros(6))
            blocks += [np.diag(given) if given.ndim == 1 else given, structure(body.mode_sets, key)]
        return block_diag(*blocks)

    free = [mode in _free(body) for body in bodies for mode in (*RIGID_DOFS, *body.modes)]
    results = results.assign(
        external_stiffness=(MATRIX, external("stiffness")),
        external_damping=(MATRIX, external("damping")),
        free_dof=("radiating_dof", np.array(free, dtype=np.int8)),
    )
    every = [mode for body in bodies for mode in (*[None] * 6, *body.modes.values())]
    modes = {str(dof): mode for dof, mode in zip(dofs, every, strict=True) if mode is not None}
    if any(pistons := [isinstance(mode, PistonMode) for mode in every]):
        results = results.assign(piston_dof=("radiating_dof", np.array(pistons, dtype=np.int8)))
    return with_joints(results, names, joints_of(case, bodies), modes)


def _with_wet_undersides(results: xr.Dataset, bodies: list[PlacedBody]) -> xr.Dataset:
    """A body that reaches the bed and yet moves, as a flap does, has water under it."""
    stiffness = results.buoyancy_stiffness.values.copy()
    for body, places in zip(bodies, rigid_places(results), strict=True):
        if set(_free(body)) & set(RIGID_DOFS) and (footprint := _footprint(body)) is not None:
            stiffness[np.ix_(places, places)] += (
                body.sea.rho * body.sea.g * pressure_stiffness(footprint, body.rotation_center)
            )
    return results.assign(buoyancy_stiffness=results.buoyancy_stiffness.copy(data=stiffness))


def _footprint(body: PlacedBody) -> Surface | None:
    return Displacement.of(body.hull.panels).footprint if np.isfinite(body.sea.depth) and body.hull.volume else None


def _with_modal_masses(results: xr.Dataset, bodies: list[PlacedBody]) -> xr.Dataset:
    inertia, stiffness = results.inertia_matrix.values.copy(), results.hydrostatic_stiffness.values.copy()
    for body, places in zip(bodies, modes_by_body(results.influenced_dof.values).values(), strict=True):
        rigid = [places[name] for name in RIGID_DOFS]
        for one in body.mode_sets:
            own = [places[name] for name in one.modes]
            modal, coupling = one.inertia(inertia[rigid[0], rigid[0]], body.rotation_center)
            inertia[np.ix_(own, own)] = modal
            inertia[np.ix_(rigid, own)], inertia[np.ix_(own, rigid)] = coupling, coupling.T
            stiffness[np.ix_(rigid[3:5], own)] += body.sea.g * coupling[[1, 0]] * [[1], [-1]]  # the weight that shifts
        free = [places[name] for name in _free(body)]
        if body.modes and not _is_a_mass(inertia[np.ix_(free, free)]):
            raise InputError(
                f"The modes of {body.hull.name!r} move more mass than its mass and inertia allow. Give the body's "
                "inertia, and the mass_per_length or the modal mass of each [[body.mode]]."
            )
    return results.assign(
        inertia_matrix=results.inertia_matrix.copy(data=inertia),
        hydrostatic_stiffness=results.hydrostatic_stiffness.copy(data=stiffness),
    )


def _is_a_mass(matrix: Floats) -> bool:
    sizes = np.sqrt(np.where(np.diag(matrix) > 0, np.diag(matrix), 1.0))
    return bool(np.linalg.eigvalsh(matrix / np.outer(sizes, sizes))[0] > -1e-6)


def _require_room(body: PlacedBody, motions: Floats, jointed: bool) -> None:
    """Refuse a body on the bed that could rise from it without turning. `motions` (6, n) are those that it has."""
    if _footprint(body) is None:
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


def _imbalance(body: PlacedBody, balance: _Balance, linkage: Linkage, jointed: bool) -> Iterator[str]:
    """Whether weight and buoyancy would move the body from where it is drawn, for all its joints and moorings."""
    name, size, (_, stretch, loose) = body.hull.name, extent(body.wetted), linkage.statics
    places, mass, displaced, load, apart = balance
    weight = body.sea.g * max(mass, displaced)
    sinks = abs(loose[places[2]]) > _BALANCE * body.sea.g * displaced
    sinks |= abs(load[2]) > _BALANCE * weight and not -size <= stretch[places[2]] <= _SLACK_LINES * size
    if sinks and jointed:
        yield (
            f"{name} and the bodies joined to it weigh {abs(loose[places[2]] or load[2]) / body.sea.g:.4g} kg "
            f"{'more' if (loose[places[2]] or load[2]) < 0 else 'less'} than they displace, and no joint or spring "
            "carries that, so they would not float at this draft. Check the masses."
        )
    elif sinks:
        share = f"{100 * mass / displaced:.4g} % of" if displaced else "more than"
        yield (
            f"The mass of {name} is {share} the {displaced:.6g} kg that it displaces, so it "
            "would not float at this draft. Check the mass, or give its moorings' stiffness in heave."
        )
    if jointed or body.given.free is not None:
        moment = float(np.linalg.norm(loose[places[3:5]]))
        if moment > _BALANCE * weight * size and not sinks:
            yield (
                f"Weight and buoyancy turn {name} by a moment of {moment:.3g} N m that no joint or spring holds, so it "
                "would not rest as drawn. center_of_mass is measured from the body's position, and a joint's point "
                "from the origin."
            )
        return
    if not displaced:
        return
    if (offset := float(np.linalg.norm(apart[:2]))) > _BALANCE * size:
        yield (
            f"The centre of mass of {name} lies {offset:.3g} m to the side of its centre of buoyancy, so it would not "
            "float level. center_of_mass is measured from the body's position."
        )
