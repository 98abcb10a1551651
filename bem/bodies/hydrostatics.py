"""Hydrostatic stiffness and rigid-body inertia, under Capytaine's names."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from capytaine.bodies.dofs import AbstractDof, DofOnSubmesh, RotationDof, is_rigid_body_dof, rigid_body_dofs
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from bem.bodies.displacement import Displacement
from bem.bodies.generalised import GeneralisedMode
from bem.bodies.rigid_body import ON_THE_BED, RIGID_DOFS, RigidBody, assumptions
from meshes.geometry.panels import Floats, Panels
from meshes.messages import InputError

NO_MODAL_MASS = "The generalised modes have no inertia or structural stiffness here."
_GIVEN = "1 for a floating body whose centre of mass was given, not assumed"
_MATRICES = {
    "hydrostatic_stiffness": "Hydrostatic stiffness, of pressure and weight",
    "buoyancy_stiffness": "Hydrostatic stiffness of the pressure alone",
    "inertia_matrix": "Inertia matrix",
}


def hydrostatics(
    panels: Panels,
    rotation_center: ArrayLike,
    rho: float,
    g: float,
    center_of_mass: ArrayLike | None = None,
    mass: float | None = None,
    inertia: ArrayLike | None = None,
    modes: Mapping[str, AbstractDof] | None = None,
) -> xr.Dataset:
    """The hydrostatics of one body in its six rigid modes, exact on the polyhedron, and in any further `modes`.

    Parameters
    ----------
    panels
        The wetted surface: open at the waterline, and at the bottom if the body stands on the bed.
    rotation_center, center_of_mass : (3,), m
    rho, g : kg/m³, m/s²
    mass : kg
    inertia : (3,) or (3, 3), kg m²
        The moments of inertia, or the inertia tensor, about the centre of mass.
    modes
        Generalised modes by name. They get the stiffness of the pressure, and no weight or inertia.

    Returns
    -------
    Dataset
        `hydrostatic_stiffness`, `buoyancy_stiffness` (the same without the weight), `inertia_matrix`, `disp_mass`,
        `center_of_buoyancy`, `draught`, `waterplane_area`, and the coordinate `center_of_mass`. A mass property that
        is not given is that of a uniform solid filling the displaced volume: `attrs["hydrostatics_note"]` says which.
    """
    body = RigidBody.of(Displacement.of(panels), rho, g, center_of_mass, mass, inertia)
    matrices = body.matrices(np.asarray(rotation_center, dtype=float))
    notes = list(body.notes)
    if modes:
        rigid = rigid_body_dofs(rotation_center=np.asarray(rotation_center, dtype=float))
        pressure = rho * g * _flexible_stiffness(panels, [*rigid.values(), *modes.values()])
        pressure[:6, :6] = 0
        matrices = {
            name: np.pad(matrix, (0, len(modes))) + pressure * (name != "inertia_matrix")
            for name, matrix in matrices.items()
        }
        notes.append(NO_MODAL_MASS)
    particulars = _particulars(body, panels, center_of_mass is not None)
    return _dataset([*RIGID_DOFS, *(modes or ())], matrices, particulars, notes)


def joined(names: Sequence[str], each: Sequence[xr.Dataset]) -> xr.Dataset:
    """The `hydrostatics` of several bodies as one dataset, with modes named as in "buoy__Heave"."""
    if len(each) == 1:
        return each[0]
    named = list(zip(names, each, strict=True))
    dofs = [f"{name}__{dof}" for name, one in named for dof in one.influenced_dof.values]
    matrices = {key: block_diag(*(one[key].values for one in each)) for key in _MATRICES}
    rest = [one.drop_dims(["influenced_dof", "radiating_dof"]).assign_coords(body=name) for name, one in named]
    own = [name for name in ("center_of_mass", "rotation_center") if name in each[0].coords]
    notes = [f"{name}: {note}" for name, one in named if (note := one.attrs["hydrostatics_note"])]
    return _dataset(dofs, matrices, xr.concat(rest, "body", coords=own), notes)


def _flexible_stiffness(panels: Panels, dofs: Sequence[AbstractDof]) -> Floats:
    """C_ij / ρg = -∫ n_j (w_i + z div u_i) dS, with n into the water (Newman 1994), by four points on each panel."""
    if not len(panels):
        return np.zeros((len(dofs), len(dofs)))
    points, weights = panels.gauss_points()
    points, areas = points.reshape(-1, 3), (weights[..., None] * panels.normals[:, None]).reshape(-1, 3)
    motions = np.array([dof.evaluate_motion_at_points(points) for dof in dofs], dtype=float)
    swelling = np.array([np.einsum("pii->p", dof.evaluate_gradient_of_motion_at_points(points)) for dof in dofs])
    return -(motions[..., 2] + points[:, 2] * swelling) @ np.sum(motions * areas, axis=2).T


def body_hydrostatics(body: Any, rho: float, g: float) -> xr.Dataset:
    """The hydrostatics of a Capytaine body or multibody in its own modes, as `hydrostatics` gives them.

    A `hydrostatic_stiffness` or `inertia_matrix` set on a body is kept. The stiffness of generalised modes follows
    Capytaine. A matrix that cannot be had is left out, and `attrs["hydrostatics_note"]` says why.
    """
    dofs, parts = list(body.dofs), list(body.bodies)
    blocks, particulars, notes = [], [], []
    for part in parts:
        heights = Panels.from_capytaine(part.mesh).corners[..., 2]
        wetted = part.immersed_part() if heights.size and heights.max() > 1e-6 * np.ptp(heights) else part
        panels = _solid(wetted)
        try:
            rigid = RigidBody.of(Displacement.of(panels), rho, g, part.center_of_mass, part.mass, None)
        except InputError as error:
            given = {name: _given(body, name) for name in _MATRICES if hasattr(body, name)}
            return _dataset(dofs, given, xr.Dataset(), [f"{part.name} has no hydrostatics. {error}"])
        known = {name for name in _MATRICES if hasattr(part, name) or hasattr(body, name)}
        matrices, remarks = _in_own_modes(part, wetted, rigid, known)
        blocks.append(matrices)
        particulars.append(_particulars(rigid, panels, part.center_of_mass is not None).assign_coords(body=part.name))
        notes += [f"{part.name}: {remark}" if len(parts) > 1 else remark for remark in remarks]
    whole = {name: block_diag(*(b[name] for b in blocks)) for name in _MATRICES if all(name in b for b in blocks)}
    whole |= {name: _given(body, name) for name in _MATRICES if hasattr(body, name)}
    each = particulars[0] if len(parts) == 1 else xr.concat(particulars, "body", coords=["center_of_mass"])
    return _dataset(dofs, whole, each, notes)


def _solid(part: Any) -> Panels:
    """A body's panels without its thin plates, which have the same pressure on both sides."""
    panels = Panels.from_capytaine(part.mesh)
    return panels[~np.broadcast_to(getattr(part, "thin", False), len(panels))]


def _in_own_modes(part: Any, wetted: Any, rigid: RigidBody, known: set[str]) -> tuple[dict[str, Floats], list[str]]:
    """The matrices of one body in its modes, and what the user should know of them. Those `known` were given."""
    dofs = list(part.dofs.values())
    plain = [index for index, dof in enumerate(dofs) if is_rigid_body_dof(dof)]
    matrices = {name: np.zeros((len(dofs), len(dofs))) for name in _MATRICES}
    centres = {row: tuple(getattr(dofs[row], "rotation_center", rigid.water.centre)) for row in plain}
    for centre in set(centres.values()):  # each moment is taken about its own axis
        modes = np.array([_six_vector(dofs[column], np.array(centre)) for column in plain])
        own = [centres[row] == centre for row in plain]
        for name, matrix in rigid.matrices(np.array(centre)).items():
            matrices[name][np.ix_(np.array(plain)[own], np.array(plain))] = modes[own] @ matrix @ modes.T

    given = {name: _given(part, name) for name in _MATRICES if hasattr(part, name)}
    notes = [] if {"hydrostatic_stiffness", "inertia_matrix"} <= known else list(rigid.notes)
    if notes and "inertia_matrix" in known:  # only the weight's stiffness is ours
        notes = assumptions(part.mass, part.center_of_mass, rigid.inertia) + [ON_THE_BED] * (ON_THE_BED in notes)
    if len(plain) < len(dofs):
        pressure = np.ones((len(dofs), len(dofs))) * rigid.rho * rigid.g
        pressure[np.ix_(plain, plain)] = 0
        if all(is_rigid_body_dof(dof) or isinstance(dof, GeneralisedMode) for dof in dofs):
            pressure *= _flexible_stiffness(_solid(wetted), dofs)
            matrices = {name: matrix + pressure * (name != "inertia_matrix") for name, matrix in matrices.items()}
            return matrices | given, [*notes, NO_MODAL_MASS]
        pressure *= _modal_stiffness(wetted)
        stiffness, buoyancy = (matrices[name] + pressure for name in ("hydrostatic_stiffness", "buoyancy_stiffness"))
        matrices = {} if any(isinstance(dof, DofOnSubmesh) for dof in dofs) else {"buoyancy_stiffness": buoyancy}
        if "inertia_matrix" not in known:
            notes.append("Generalised modes have no known inertia: set the body's inertia_matrix to get motions.")
        if "hydrostatic_stiffness" not in known:
            if any(isinstance(dof, DofOnSubmesh) for dof in dofs):
                notes.append("Bodies merged into one have no known stiffness: pass them as a Multibody.")
            else:
                matrices["hydrostatic_stiffness"] = stiffness
                notes.append("Generalised modes are taken as free of divergence; their stiffness holds no weight.")
    return matrices | given, notes


def _modal_stiffness(body: Any) -> Floats:
    """Capytaine's C_ij / ρg = -∫ w_i n_j dS (Newman 1994). Its own routine fails on a mix of rigid and other modes."""
    mesh = body.mesh
    motions = np.real(
        [dof.evaluate_motion(mesh) if isinstance(dof, AbstractDof) else dof for dof in body.dofs.values()]
    )
    return (
        -(motions[..., 2] * mesh.faces_areas * ~np.asarray(getattr(body, "thin", False)))
        @ np.sum(motions * mesh.faces_normals, axis=2).T
    )


def _six_vector(dof: Any, centre: Floats) -> Floats:
    """A rigid mode as the translation of `centre` and the rotation about it."""
    if isinstance(dof, RotationDof):
        return np.concatenate([np.cross(dof.direction, centre - dof.rotation_center), dof.direction])
    return np.concatenate([dof.direction, np.zeros(3)])


def _given(body: Any, name: str) -> Floats:
    matrix, dofs = getattr(body, name), list(body.dofs)
    if isinstance(matrix, xr.DataArray) and {"influenced_dof", "radiating_dof"} <= set(matrix.coords):
        matrix = matrix.sel(influenced_dof=dofs, radiating_dof=dofs).transpose("influenced_dof", "radiating_dof")
    if np.shape(matrix) != (len(dofs), len(dofs)):
        raise InputError(f"The {name} of {body.name} has shape {np.shape(matrix)}: it needs a row for each mode.")
    return np.asarray(matrix, dtype=float)


def _particulars(body: RigidBody, panels: Panels, centre_given: bool) -> xr.Dataset:
    water, space = body.water, "space_coordinate"
    return xr.Dataset(
        {
            "center_of_buoyancy": (space, water.centre, {"long_name": "Centre of buoyancy", "units": "m"}),
            "draught": ((), -panels.corners[..., 2].min(initial=0.0), {"long_name": "Draught", "units": "m"}),
            "disp_mass": ((), body.rho * water.volume, {"long_name": "Displaced mass", "units": "kg"}),
            "waterplane_area": ((), water.waterplane[0, 0], {"long_name": "Waterplane area", "units": "m²"}),
            "center_of_mass_given": ((), np.int8(centre_given and water.footprint is None), {"long_name": _GIVEN}),
        },
        coords={
            space: ["x", "y", "z"],
            "center_of_mass": (space, body.center_of_mass, {"units": "m"}),
            "rho": body.rho,
            "g": body.g,
        },
    )


def _dataset(dofs: Sequence[str], matrices: dict[str, Floats], rest: xr.Dataset, notes: Sequence[str]) -> xr.Dataset:
    dims = ("influenced_dof", "radiating_dof")
    variables = {name: (dims, matrix, {"long_name": _MATRICES[name]}) for name, matrix in matrices.items()}
    dataset = rest.assign(variables).assign_coords({dim: list(dofs) for dim in dims})
    return dataset.assign_attrs(hydrostatics_note=" ".join(notes))
