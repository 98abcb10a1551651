"""The terms of the equation of motion, and what the responses are made from, as variables of the results.

A term is a function in `OF_MOTION`, and its variable's name in `bem.response.dynamics`, which sums them all.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.linalg import block_diag

from bem.bodies.generalised import PistonMode
from bem.bodies.rigid_body import RIGID_DOFS, modes_by_body, pressure_stiffness
from bem.flow.potentials import Flow, elevation_parts
from bem.flow.surface_points import sampling
from bem.kernels.compiler import keep_to_one_core
from bem.linear.threads import serial_blas
from bem.model import sections
from bem.model.liquids import with_sloshing
from bem.model.mode_sets import modal_matrix
from bem.model.moorings import with_lines, with_steady_offset
from bem.model.relative import with_point_pairs
from bem.model.structure import Structure
from bem.response.joints import with_joints
from bem.response.mass import MATRIX, rigid_places, with_mass_of_each
from bem.response.motions import with_quadratic_damping
from bem.response.points import Station, rigid_shapes, with_points
from meshes.floating.equilibrium import Attitude
from meshes.geometry.panels import Floats, Panels
from meshes.messages import InputError

_FEW_PAIRS = 200_000  # of points and panels

Term = Callable[[xr.Dataset, Structure], xr.Dataset]


@dataclass(frozen=True)
class PressureTerm:
    """Variables that are linear in the potentials, such as the wave at a point. They are taken on each mesh level."""

    is_needed: Callable[[Structure], bool]
    of: Callable[[Structure, Flow], dict[str, xr.Variable]]


def with_motion_terms(results: xr.Dataset, structure: Structure) -> xr.Dataset:
    """`results` with all that the equation of motion needs beside the hydrodynamic coefficients, if any body moves."""
    for term in OF_MOTION if structure.moves else ():
        results = term(results, structure)
    return results


def with_terms(results: xr.Dataset, structure: Structure) -> xr.Dataset:
    """The same, and what the other responses and the report need."""
    results = with_motion_terms(results, structure)
    for term in OF_RESPONSES:
        results = term(results, structure)
    return results


def _with_masses(results: xr.Dataset, structure: Structure) -> xr.Dataset:
    return with_mass_of_each(results, structure.names, [body.mass for body in structure.bodies])


def _with_springs(results: xr.Dataset, structure: Structure) -> xr.Dataset:
    """Each body's own stiffness and damping, linear and quadratic, with those of its generalised modes."""

    def whole(key: str) -> Floats:
        return block_diag(*(block_diag(b.given.matrix(key), modal_matrix(b.mode_sets, key)) for b in structure.bodies))

    results = results.assign(
        external_stiffness=(MATRIX, whole("stiffness")), external_damping=(MATRIX, whole("damping"))
    )
    return with_quadratic_damping(results, matrix) if (matrix := whole("quadratic_damping")).any() else results


def _with_roll_damping(results: xr.Dataset, structure: Structure) -> xr.Dataset:
    if not structure.roll_damping:
        return results
    terms = {term.dof: (term.linear, term.quadratic, term.critical) for term in structure.roll_damping}
    linear, quadratic, critical = np.transpose([terms.get(dof, (0.0, 0.0, 0.0)) for dof in structure.dofs])
    results = results.assign(
        external_damping=results.external_damping + np.diag(linear),
        critical_roll_damping=("radiating_dof", critical, {"units": "N m s/rad"}),
    )
    whole = np.diag(quadratic) + (results.quadratic_damping.values if "quadratic_damping" in results else 0.0)
    return with_quadratic_damping(results, whole) if whole.any() else results


def _with_free_modes(results: xr.Dataset, structure: Structure) -> xr.Dataset:
    free = [mode in body.free for body in structure.bodies for mode in (*RIGID_DOFS, *body.modes)]
    pistons = [
        isinstance(mode, PistonMode) for body in structure.bodies for mode in (*RIGID_DOFS, *body.modes.values())
    ]
    results = results.assign(free_dof=("radiating_dof", np.array(free, dtype=np.int8)))
    return results.assign(piston_dof=("radiating_dof", np.array(pistons, dtype=np.int8))) if any(pistons) else results


def _with_joints(results: xr.Dataset, structure: Structure) -> xr.Dataset:
    modes = {structure.dof(body, name): mode for body in structure.bodies for name, mode in body.modes.items()}
    return with_joints(results, structure.names, structure.joints, modes)


def _with_wet_undersides(results: xr.Dataset, structure: Structure) -> xr.Dataset:
    """A body that reaches the bed and yet moves, as a flap does, has water under it."""
    stiffness = results.buoyancy_stiffness.values.copy()
    for body, places in zip(structure.bodies, rigid_places(results), strict=True):
        if set(body.free) & set(RIGID_DOFS) and (footprint := body.footprint) is not None:
            stiffness[np.ix_(places, places)] += (
                body.sea.rho * body.sea.g * pressure_stiffness(footprint, body.rotation_center)
            )
    return results.assign(buoyancy_stiffness=results.buoyancy_stiffness.copy(data=stiffness))


def _with_modal_masses(results: xr.Dataset, structure: Structure) -> xr.Dataset:
    inertia, stiffness = results.inertia_matrix.values.copy(), results.hydrostatic_stiffness.values.copy()
    for body, places in zip(structure.bodies, modes_by_body(results.influenced_dof.values).values(), strict=True):
        rigid = [places[name] for name in RIGID_DOFS]
        for one in body.mode_sets:
            own = [places[name] for name in one.modes]
            modal, coupling = one.inertia(inertia[rigid[0], rigid[0]], body.rotation_center)
            inertia[np.ix_(own, own)] = modal
            inertia[np.ix_(rigid, own)], inertia[np.ix_(own, rigid)] = coupling, coupling.T
            stiffness[np.ix_(rigid[3:5], own)] += body.sea.g * coupling[[1, 0]] * [[1], [-1]]  # the weight that shifts
        free = [places[name] for name in body.free]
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


def _stations(structure: Structure) -> list[Station]:
    """A point's name carries its body's where another body has a point of that name."""
    names, stations = Counter(point.name for body in structure.bodies for point in body.given.point), []
    dofs = structure.dofs
    for body in structure.bodies:
        rigid = [dofs.index(structure.dof(body, mode)) for mode in RIGID_DOFS] if body.given.point else []
        for point in body.given.point:
            position, shapes = np.add(body.given.position, point.position), np.zeros((3, len(dofs)))
            shapes[:, rigid] = rigid_shapes(position, body.rotation_center)
            for label, mode in body.modes.items():
                shapes[:, dofs.index(structure.dof(body, label))] = mode.carried(position)[:3]
            name = point.name if names[point.name] == 1 else f"{point.name} of {body.hull.name}"
            stations.append(Station(name, position, shapes))
    return stations


def point_places(structure: Structure) -> Floats:
    """The x and y (n, 2), m, of all named points."""
    return np.reshape([station.position[:2] for station in _stations(structure)], (-1, 2))


def _has_points_over_water(structure: Structure) -> bool:
    hulls = Panels(np.concatenate([body.hull.panels.corners for body in structure.bodies]))
    return bool(len(places := point_places(structure))) and not sampling(hulls, places)[3].all()


def _wave_at_points(structure: Structure, flow: Flow) -> dict[str, xr.Variable]:
    places = point_places(structure)
    with serial_blas(), keep_to_one_core(len(places) * len(flow.panels) < _FEW_PAIRS):  # idle threads would spin
        fixed, moving = elevation_parts(flow, places)
    return {"point_diffracted_elevation": fixed.variable, "point_radiated_elevation": moving.variable}


def _with_points(results: xr.Dataset, structure: Structure) -> xr.Dataset:
    return with_points(results, stations) if (stations := _stations(structure)) else results


def _with_attitudes(results: xr.Dataset, structure: Structure) -> xr.Dataset:
    """The trim and the heel of each body, and the height of its origin, if any body was floated."""
    if not any(body.attitude for body in structure.bodies):
        return results
    like = results.disp_mass
    about = {"heel": ("Heel, positive as roll", "rad"), "trim": ("Trim, positive as pitch", "rad")}
    about["origin_height"] = ("Height of the hull's own origin above still water", "m")
    values = {"": [(*(b.attitude or Attitude())[:2], b.frame[1][2]) for b in structure.bodies]}
    if any(body.attitude_error for body in structure.bodies):
        values["_error"] = [body.attitude_error or Attitude() for body in structure.bodies]
    for suffix, rows in values.items():
        for (name, (title, unit)), column in zip(about.items(), np.transpose(rows), strict=True):
            attributes = {"long_name": title + ", estimated absolute error" * bool(suffix), "units": unit}
            results = results.assign({name + suffix: (like.dims, column.reshape(like.shape), attributes)})
    return results


def _with_creases(results: xr.Dataset, structure: Structure) -> xr.Dataset:
    """The creases of the hulls that came from files, as a solve to a tolerance stores them."""
    creases = [b.hull.surface.creases for b in structure.bodies if b.shape is None and "crease_ends" not in results]
    if not sum(map(len, creases)):
        return results
    return results.assign(crease_ends=(("crease", "end", "space_coordinate"), np.concatenate(creases), {"units": "m"}))


OF_MOTION: tuple[Term, ...] = (
    _with_wet_undersides,
    with_lines,
    _with_masses,
    _with_modal_masses,
    with_sloshing,
    _with_springs,
    _with_roll_damping,
    _with_free_modes,
    _with_joints,
)
OF_PRESSURES = (
    PressureTerm(_has_points_over_water, _wave_at_points),
    PressureTerm(sections.has_cuts, sections.of_pressures),
)
OF_RESPONSES: tuple[Term, ...] = (
    _with_points,
    with_point_pairs,
    with_sloshing,
    sections.with_cuts,
    sections.with_still_water,
    with_steady_offset,
    _with_attitudes,
    _with_creases,
)
