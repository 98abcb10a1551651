"""The stiffness and inertia matrices of a rigid body about any point."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bem.bodies.displacement import Displacement, Surface
from meshes.geometry.panels import Floats
from meshes.messages import InputError

RIGID_DOFS = ("Surge", "Sway", "Heave", "Roll", "Pitch", "Yaw")
ON_THE_BED = "The body stands on the bed: no pressure acts under it, and its stiffness counts none there."


@dataclass(frozen=True)
class RigidBody:
    """A hull's displacement, its sea and its mass properties (SI units; `inertia` is about the centre of mass)."""

    water: Displacement
    rho: float
    g: float
    center_of_mass: Floats
    mass: float
    inertia: Floats
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls,
        water: Displacement,
        rho: float,
        g: float,
        center_of_mass: ArrayLike | None,
        mass: float | None,
        inertia: ArrayLike | None,
    ) -> "RigidBody":
        """Check the mass properties, and take those not given from a uniform solid that fills the displaced volume."""
        notes = assumptions(mass, center_of_mass, inertia)
        if water.footprint is not None:
            notes.append(ON_THE_BED)
        centre = water.centre if center_of_mass is None else np.asarray(center_of_mass, dtype=float)
        if mass is not None and not 0 < mass < np.inf:
            raise InputError(f"The mass must be a positive number of kilograms, not {mass}.")
        mass = rho * water.volume if mass is None else float(mass)  # a lone plate displaces none
        if centre.shape != (3,) or not np.isfinite(centre).all():
            raise InputError(f"The center_of_mass must be three finite coordinates, not {centre.tolist()}.")
        uniform = mass * (np.trace(water.spread) * np.eye(3) - water.spread)
        return cls(water, rho, g, centre, mass, uniform if inertia is None else inertia_tensor(inertia), tuple(notes))

    def matrices(self, centre: Floats) -> dict[str, Floats]:
        """The (6, 6) matrices for rotations about `centre` (m); moments are about that point as it moves.

        Notes
        -----
        With r measured from `centre` and w = (1, y, -x), the heave, roll and pitch block is ρg ∫ w wᵀ dA over the
        waterplane. A vertical force F at r (buoyancy ρgV, weight -mg) adds F z to C44 and C55, -F x to C46 and -F y
        to C56.
        """
        water = self.water
        to_buoyancy, to_mass = water.centre - centre, self.center_of_mass - centre
        rise = np.array([[1, 0, 0], [to_buoyancy[1], 0, 1], [-to_buoyancy[0], -1, 0]])
        pressure = vertical_force_stiffness(water.volume, to_buoyancy)
        pressure[2:5, 2:5] += rise @ water.waterplane @ rise.T
        if water.footprint is not None:
            pressure -= pressure_stiffness(water.footprint, centre)
        pressure *= self.rho * self.g
        return {
            "hydrostatic_stiffness": pressure + vertical_force_stiffness(-self.mass * self.g, to_mass),
            "buoyancy_stiffness": pressure,
            "inertia_matrix": inertia_matrix(self.mass, to_mass, self.inertia),
        }


def assumptions(mass: float | None, center_of_mass: ArrayLike | None, inertia: ArrayLike | None) -> list[str]:
    """A sentence on the mass properties that were not given, if there are any."""
    given = {"mass": mass, "centre of mass": center_of_mass, "inertia": inertia}
    assumed = ", ".join(name for name, value in given.items() if value is None)
    return [f"Not given, and assumed to be as for the displaced water: {assumed}."] if assumed else []


def carried(arm: Floats) -> Floats:
    """(6, 6): the translation and rotation, in each mode, of the point at `arm` (m) from the rotation centre."""
    return np.block([[np.eye(3), -cross_matrix(arm)], [np.zeros((3, 3)), np.eye(3)]])


def inertia_matrix(mass: float, arm: Floats, tensor: Floats) -> Floats:
    """(6, 6), of a `mass` (kg) at `arm` (m) from the rotation centre, with its own inertia `tensor` (kg m²)."""
    velocity = carried(arm)[:3]
    matrix = mass * velocity.T @ velocity
    matrix[3:, 3:] += tensor
    return matrix


def inertia_tensor(inertia: ArrayLike) -> Floats:
    """The checked tensor of three moments or of three rows of three."""
    values = np.asarray(inertia, dtype=float)
    tensor = np.diag(values) if values.shape == (3,) else values
    if tensor.shape != (3, 3) or not np.isfinite(tensor).all():
        raise InputError("The inertia must be three moments or a 3 by 3 tensor, in kg m² about the centre of mass.")
    if np.abs(tensor - tensor.T).max() > 1e-6 * np.abs(tensor).max() or np.linalg.eigvalsh(tensor)[0] <= 0:
        raise InputError("The inertia must be symmetric, with positive moments about every axis. Check its entries.")
    return tensor


def cross_matrix(vector: Floats) -> Floats:
    """The matrix that takes a to `vector` × a."""
    return np.cross(np.eye(3), vector)


def vertical_force_stiffness(force: float, arm: Floats) -> Floats:
    """(6, 6), of an upward `force` (N) that acts at `arm` (m) from the rotation centre and moves with the body."""
    stiffness = np.zeros((6, 6))
    stiffness[3, 3] = stiffness[4, 4] = force * arm[2]
    stiffness[3:5, 5] = -force * arm[:2]
    return stiffness


def pressure_stiffness(surface: Surface, centre: Floats) -> Floats:
    """The stiffness over ρg of any surface: the pressure changes with depth, and its resultants turn with the body."""
    arms = surface.points - centre
    normals = np.hstack([surface.areas, np.cross(arms, surface.areas)])
    stiffness = np.zeros((6, 6))
    stiffness[:, 2:5] = -normals.T @ np.column_stack([np.ones(len(arms)), arms[:, 1], -arms[:, 0]])
    load = surface.points[:, 2] @ normals
    stiffness[:, 3:] += np.vstack([cross_matrix(load[:3]), cross_matrix(load[3:])])
    return stiffness


def modes_by_body(dofs: Iterable[Any]) -> dict[str, dict[str, int]]:
    """The place of each mode of each body, from names such as "buoy__Heave". A lone body is called ""."""
    bodies: dict[str, dict[str, int]] = {}
    for place, dof in enumerate(dofs):
        body, _, mode = str(dof).rpartition("__")
        bodies.setdefault(body, {})[mode] = place
    return bodies
