"""The stiffness and inertia matrices of a rigid body about any point."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bem.bodies.displacement import Displacement, Surface
from meshes.geometry.panels import Floats

RIGID_DOFS = ("Surge", "Sway", "Heave", "Roll", "Pitch", "Yaw")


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
        given = {"mass": mass, "centre of mass": center_of_mass, "inertia": inertia}
        assumed = ", ".join(name for name, value in given.items() if value is None)
        notes = [f"Not given, and assumed to be as for the displaced water: {assumed}."] if assumed else []
        if water.footprint is not None:
            notes.append("The body stands on the bed: no pressure acts under it, and its stiffness counts none there.")
        mass = rho * water.volume if mass is None else float(mass)
        centre = water.centre if center_of_mass is None else np.asarray(center_of_mass, dtype=float)
        if not 0 < mass < np.inf:
            raise ValueError(f"The mass must be a positive number of kilograms, not {mass}.")
        if centre.shape != (3,) or not np.isfinite(centre).all():
            raise ValueError(f"The center_of_mass must be three finite coordinates, not {centre.tolist()}.")
        uniform = mass * (np.trace(water.spread) * np.eye(3) - water.spread)
        return cls(water, rho, g, centre, mass, uniform if inertia is None else _tensor(inertia), tuple(notes))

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
        pressure = _vertical_force_stiffness(water.volume, to_buoyancy)
        pressure[2:5, 2:5] += rise @ water.waterplane @ rise.T
        if water.footprint is not None:
            pressure -= _pressure_stiffness(water.footprint, centre)
        pressure *= self.rho * self.g

        velocity = np.hstack([np.eye(3), -_cross_matrix(to_mass)])  # of the centre of mass, in each mode
        inertia = self.mass * velocity.T @ velocity
        inertia[3:, 3:] += self.inertia
        return {
            "hydrostatic_stiffness": pressure + _vertical_force_stiffness(-self.mass * self.g, to_mass),
            "buoyancy_stiffness": pressure,
            "inertia_matrix": inertia,
        }


def _tensor(inertia: ArrayLike) -> Floats:
    values = np.asarray(inertia, dtype=float)
    tensor = np.diag(values) if values.shape == (3,) else values
    if tensor.shape != (3, 3) or not np.isfinite(tensor).all():
        raise ValueError("The inertia must be three moments or a 3 by 3 tensor, in kg m² about the centre of mass.")
    if np.abs(tensor - tensor.T).max() > 1e-6 * np.abs(tensor).max() or np.linalg.eigvalsh(tensor)[0] <= 0:
        raise ValueError("The inertia must be symmetric, with positive moments about every axis. Check its entries.")
    return tensor


def _cross_matrix(vector: Floats) -> Floats:
    """The matrix that takes a to `vector` × a."""
    return np.cross(np.eye(3), vector)


def _vertical_force_stiffness(force: float, arm: Floats) -> Floats:
    stiffness = np.zeros((6, 6))
    stiffness[3, 3] = stiffness[4, 4] = force * arm[2]
    stiffness[3:5, 5] = -force * arm[:2]
    return stiffness


def _pressure_stiffness(surface: Surface, centre: Floats) -> Floats:
    """The stiffness over ρg of any surface: the pressure changes with depth, and its resultants turn with the body."""
    arms = surface.points - centre
    normals = np.hstack([surface.areas, np.cross(arms, surface.areas)])
    stiffness = np.zeros((6, 6))
    stiffness[:, 2:5] = -normals.T @ np.column_stack([np.ones(len(arms)), arms[:, 1], -arms[:, 0]])
    load = surface.points[:, 2] @ normals
    stiffness[:, 3:] += np.vstack([_cross_matrix(load[:3]), _cross_matrix(load[3:])])
    return stiffness
