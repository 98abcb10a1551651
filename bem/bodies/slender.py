"""The members of platforms in a dataset, and what the slender ones add to its loads, added mass and buoyancy."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from bem.bodies.hydrostatics import hydrostatics
from bem.bodies.rigid_body import RIGID_DOFS
from meshes.geometry.member import Member
from meshes.geometry.panels import Floats
from meshes.geometry.slender import carried_water, slender_panels
from meshes.messages import Finding, InputError

MEMBERS_VERSION = 1
_MATRIX = ("influenced_dof", "radiating_dof")
_STATIC_MATRICES = ("hydrostatic_stiffness", "buoyancy_stiffness", "inertia_matrix")


def members_of(body: Any) -> list[tuple[Member, ...]]:
    """For each body in an argument of `bem.solve`, the members that it was made from, if any."""
    given = body if isinstance(body, Sequence) else [body]
    each = [getattr(part, "waveloads_hull", part) for one in given for part in getattr(one, "bodies", [one])]
    return [tuple(getattr(one, "wet_members", getattr(one, "members", None) or ())) for one in each]


def stored_members(results: xr.Dataset) -> list[tuple[Member, ...]]:
    """For each body of the results, its members; nothing at all if no body is a platform."""
    stored = json.loads(results.attrs.get("members", "{}"))
    if stored.get("version", MEMBERS_VERSION) != MEMBERS_VERSION:
        raise InputError(f"These results hold members in version {stored['version']}: upgrade waveloads to read them.")
    return [tuple(Member(**fields) for fields in members) for members in stored.get("bodies", [])]


def body_modes(results: xr.Dataset, body: int) -> tuple[list[str], Floats]:
    """The names that the six rigid modes of a body have, if it has them, and its rotation centre (m)."""
    names = np.ravel(results.body.values) if "body" in results.coords else [""]
    prefix = f"{names[body]}__" if len(names) > 1 else ""
    centres = results.rotation_center.values if "rotation_center" in results.coords else np.zeros(3)
    return [prefix + dof for dof in RIGID_DOFS], np.broadcast_to(centres, (len(names), 3))[body]


def with_members(results: xr.Dataset, each: Sequence[tuple[Member, ...]]) -> xr.Dataset:
    """`results` with the members of `each` body, and with the share of the slender ones in every value.

    Notes
    -----
    A slender member adds the undisturbed pressure over the volume that it displaces outside the others, and on each
    strip the load ρ Ca V u̇ and the added mass ρ Ca V. It makes no waves, and does not feel those of the hull.
    """
    if not any(each):
        return results
    stored = {"version": MEMBERS_VERSION, "bodies": [[asdict(member) for member in members] for members in each]}
    results = results.assign_attrs(members=json.dumps(stored, default=np.generic.item))
    for index, members in enumerate(each):
        if any(member.slender for member in members):
            results = _with_slender(results, index, members)
    return results


def slender_findings(each: Sequence[tuple[Member, ...]]) -> list[Finding]:
    """What a reader of the results must know of the slender members, if there are any."""
    count = sum(member.slender for members in each for member in members)
    text = (
        f"Slender members ({count}) have no panels. Their strip loads, added mass and buoyancy are in the rigid modes "
        "of these results and of any export, so a program that reads them must add only the drag."
    )
    return [Finding(text, "slender_members")] if count else []


def _with_slender(results: xr.Dataset, body: int, members: Sequence[Member]) -> xr.Dataset:
    depth, rho, g = (float(results[name]) for name in ("water_depth", "rho", "g"))
    panels, (dofs, centre) = slender_panels(members, depth), body_modes(results, body)
    if not len(panels):
        return results
    points, tensors = carried_water(members, depth)
    moves = _moves(points - centre)
    carried = rho * np.einsum("nij,nik->njk", tensors, moves)  # the six loads of a unit acceleration along each axis
    skin, weights = panels.gauss_points()
    pushed = np.einsum("pqi,pqik->pqk", weights[..., None] * panels.normals[:, None], _moves(skin - centre))
    headings = np.ravel(results.wave_direction.values)
    loads = np.zeros((2, results.wavenumber.size, len(headings), 6), complex)
    for row, k in enumerate(results.wavenumber.values):
        if np.isfinite(k):
            loads[0, row] = -rho * g * _wave(k, depth, headings, skin.reshape(-1, 3))[0] @ pushed.reshape(-1, 6)
            loads[1, row] = -g * np.tensordot(_wave(k, depth, headings, points)[1], carried, 2)
    statics = hydrostatics(panels, centre, rho, g)
    forces = (results.omega.dims[0], "wave_direction", "influenced_dof")
    additions = {
        "Froude_Krylov_force": (forces, loads[0]),
        "diffraction_force": (forces, loads[1]),
        "excitation_force": (forces, loads.sum(axis=0)),
        "added_mass": (_MATRIX, np.einsum("nij,nik->jk", moves, carried)),
        **{name: (_MATRIX, statics[name].values) for name in _STATIC_MATRICES},
    }
    for name, (dims, values) in additions.items():
        modes = [dim for dim in _MATRIX if dim in dims]
        more = xr.DataArray(values, dict.fromkeys(modes, dofs), dims)
        more = more.reindex({dim: results[dim].values for dim in modes}, fill_value=0)
        for held in {name, f"mesh_{name}"} & set(results.data_vars):
            results = results.assign({held: results[held].copy(data=(results[held].variable + more.variable).values)})
    return _with_buoyancy(results, body, statics) if "disp_mass" in results else results


def _with_buoyancy(results: xr.Dataset, body: int, statics: xr.Dataset) -> xr.Dataset:
    displaced = float(np.ravel(results.disp_mass.values)[body])
    share = float(statics.disp_mass) / (displaced + float(statics.disp_mass))
    results = results.copy()
    for name in ("disp_mass", "waterplane_area", "center_of_buoyancy", "center_of_mass"):
        values = np.array(results[name].values, dtype=float)
        rows = values.reshape(results.disp_mass.size, -1)
        more = statics[name].values
        rows[body] += share * (more - rows[body]) if name.startswith("center") else more
        results[name] = results[name].variable.copy(data=values)
    return results


def _moves(arms: Floats) -> Floats:
    """How points (..., 3) move along x, y and z in each rigid mode, (..., 3, 6)."""
    along = np.broadcast_to(np.eye(3), (*arms.shape, 3))
    return np.concatenate([along, np.cross(arms[..., None, :], along)], axis=-1)


def _wave(k: float, depth: float, headings: Floats, points: Floats) -> tuple[Any, Any]:
    """The pressure head (headings, n) of waves of unit amplitude at `points`, and its gradient (headings, n, 3)."""
    along = np.column_stack([np.cos(headings), np.sin(headings)])
    z = points[:, 2]
    image, norm = (np.exp(-2 * k * (z + depth)), 1 + np.exp(-2 * k * depth)) if k else (1.0, 2.0)
    common = np.exp(k * (z + 1j * along @ points[:, :2].T)) / norm
    head = common * (1 + image)
    return head, k * np.dstack([1j * head[..., None] * along[:, None], common * (1 - image)])
