"""Whether a floating body returns to where it floats."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from bem.accuracy.self_check import SelfCheck
from bem.bodies.rigid_body import modes_by_body
from meshes.geometry.panels import Floats

STABILITY = "stability"
_ROTATIONS = ("Roll", "Pitch", "Yaw")
_DIAGONAL = 0.2  # the tangent of the angle from x or y at which an axis counts as neither
_NEUTRAL = 0.005  # a negative GM up to this share of the centre of buoyancy's depth may come from the facets alone


def stability_checks(statics: xr.Dataset) -> list[SelfCheck]:
    """The check of the bodies whose centre of mass was given, floating freely; none if there is no such body."""
    if not {"hydrostatic_stiffness", "center_of_mass_given"} <= set(statics.data_vars):
        return []
    dofs = statics.influenced_dof.values
    bodies, given = list(modes_by_body(dofs).values()), np.atleast_1d(statics.center_of_mass_given.values)
    places = [place for modes, known in zip(bodies, given, strict=False) if known for place in modes.values()]
    if not places or len(bodies) != len(given):
        return []
    remedy = "Lower center_of_mass. Moorings are not counted here: if they hold it upright, a case file takes them."
    stiffness = statics.hydrostatic_stiffness.transpose("influenced_dof", "radiating_dof").values
    return [stability(statics, stiffness, np.eye(len(dofs))[:, places], places, remedy)]


def stability(statics: xr.Dataset, stiffness: Floats, basis: Floats, leads: Sequence[int], remedy: str) -> SelfCheck:
    """Whether `stiffness` (modes, modes) has no negative eigenvalue among the motions in the columns of `basis`.

    `leads` holds the mode that names each column. The error is the most negative eigenvalue over ρg V^(2/3), with
    rotations measured by the motion at the arm V^(1/3).
    """
    dofs, weights, volumes = statics.influenced_dof.values, *_displaced(statics)
    lengths, kinds = np.cbrt(volumes), np.array([str(dof).rpartition("__")[2] for dof in dofs])
    depths = np.abs(statics.center_of_buoyancy.values.reshape(-1, 3)[_owners(statics), 2])
    allowance = _NEUTRAL * weights * np.minimum(depths, lengths) * np.isin(kinds, _ROTATIONS[:2])
    scale = (np.where(np.isin(kinds, _ROTATIONS), 1 / lengths, 1.0) / np.sqrt(weights / lengths))[list(leads)]
    motions = csr_array(basis * scale)
    scaled = motions.T @ (stiffness + np.diag(allowance)) @ motions
    scaled[np.abs(scaled) < 1e-9 * np.abs(scaled).max()] = 0  # or the equal roll and pitch of a buoy would mix
    values, shapes = _eigen(scaled)
    tolerance = float(1e-6 + 1e-12 * np.abs(values).max())
    negative = values.real < -tolerance
    error = max(float(-values.real.min()), 0.0)
    if not negative.any():
        return SelfCheck(STABILITY, error, tolerance, True, "No motion has a negative stiffness.")
    words = []
    for shape in sorted(shapes[:, negative].T, key=lambda shape: int(np.abs(shape).argmax())):
        column = int(np.abs(shape).argmax())
        body, _, mode = str(dofs[place := leads[column]]).rpartition("__")
        motion, name = basis[:, column], mode.lower()
        if mode in _ROTATIONS[:2]:
            tilts = [
                n
                for n, lead in enumerate(leads)
                if str(dofs[lead]) in (f"{body}__{m}".lstrip("_") for m in _ROTATIONS[:2])
            ]
            axis = (shape[tilts] / shape[column]).real
            if len(axis) == 2 and np.abs(axis).min() > _DIAGONAL:
                motion = basis[:, tilts] @ axis / np.linalg.norm(axis)
                name = f"roll and pitch together, about an axis {np.degrees(np.arctan(axis[1] / axis[0])):.0f}° from x"
        height = float(motion @ stiffness @ motion / weights[place])
        size = f" (GM = {height:.3g} m)" if mode in _ROTATIONS[:2] and height < 0 else ""
        words.append(f"{name}{body and f' of {body}'}{size}")
    words = list(dict.fromkeys(words))
    listed = " and ".join(words[:6]) + " and more" * (len(words) > 6)
    message = f"The body is unstable in {listed}: it would not stay as it lies, so its motions are not real. {remedy}"
    return SelfCheck(STABILITY, error, tolerance, False, message)


def _eigen(matrix: Floats) -> tuple[NDArray, NDArray]:
    """Eigenvalues and vectors, found apart for each set of coupled motions, of which a farm has thousands."""
    labels = connected_components(csr_array(matrix), directed=False)[1]
    values, shapes = np.zeros(len(matrix), complex), np.zeros(matrix.shape, complex)
    for label in np.unique(labels):
        own = np.flatnonzero(labels == label)
        values[own], shapes[np.ix_(own, own)] = np.linalg.eig(matrix[np.ix_(own, own)])
    return values, shapes


def _owners(statics: xr.Dataset) -> list[int]:
    bodies = [str(dof).rpartition("__")[0] for dof in statics.influenced_dof.values]
    numbers = {body: number for number, body in enumerate(dict.fromkeys(bodies))}
    return [numbers[body] for body in bodies]


def _displaced(statics: xr.Dataset) -> tuple[Floats, Floats]:
    """The weight (N) and the volume (m³) of the water that each mode's body displaces."""
    masses = np.atleast_1d(statics.disp_mass.values)[_owners(statics)]
    masses = np.where(masses > 0, masses, float(statics.rho))  # a lone plate counts as 1 m³
    return masses * float(statics.g), masses / float(statics.rho)
