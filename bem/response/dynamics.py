"""The equation of motion."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.response.linkage import SPRINGS, Linkage
from bem.response.mass import summed
from bem.response.tanks import stored_modes
from meshes.geometry.panels import Floats
from meshes.messages import InputError

# The terms of the equation of motion, as variables of the results. Joints add theirs through `Linkage`.
_MASS = ("inertia_matrix", "tank_static_mass")
_DAMPING = ("external_damping",)
_STIFFNESS = ("hydrostatic_stiffness", "tank_stiffness", "mooring_stiffness", *SPRINGS)


class Dynamics:
    """The equation of motion, from the dataset that `with_motions` returns. All its terms are summed here.

    `mass`, `damping` and `stiffness` are those of the motions that the joints and the held modes leave, each named in
    `dofs` after the mode that leads it. `whole` holds the same three over all modes. `sloshing` has the tanks'
    oscillators, whose added mass and damping `impedance` takes anew at each frequency.
    """

    def __init__(self, results: xr.Dataset) -> None:
        if not {"inertia_matrix", "hydrostatic_stiffness"} <= set(results.data_vars):
            raise InputError("Motions need an inertia_matrix and a hydrostatic_stiffness in the results.")

        self.linkage = linkage = Linkage(results)
        self.free, self.sloshing = linkage.leads, stored_modes(results)
        self.dofs = [str(dof) for dof in results.radiating_dof.values[self.free]]
        self.whole = (
            summed(results, _MASS),
            summed(results, _DAMPING) + linkage.spread(linkage.dampers),
            summed(results, _STIFFNESS) + linkage.spread(linkage.springs) + linkage.restoring(),
        )
        self.mass, self.damping, self.stiffness = (self.reduced(matrix) for matrix in self.whole)

    def reduced(self, matrices: NDArray[Any]) -> NDArray[Any]:
        """Matrices (..., modes, modes) among the motions that are left."""
        if self.linkage.count:
            return self.linkage.basis.T @ matrices @ self.linkage.basis
        return matrices[..., self.free[:, None], self.free]

    def impedance(self, omega: Floats, added_mass: Floats, radiation: Floats) -> NDArray[Any]:
        """C - ω² (M + A) - iω (B + B_radiation) over all modes, (omega, modes, modes), at `omega` (rad/s)."""
        w, (mass, damping, stiffness) = omega[:, None, None], self.whole
        if self.sloshing:
            of_tanks = self.sloshing.coefficients(omega)
            added_mass, radiation = added_mass + of_tanks[0], radiation + of_tanks[1]
        return stiffness - w**2 * (mass + added_mass) - 1j * w * (damping + radiation)

    def response(self, omega: Floats, added_mass: Floats, radiation: Floats, force: NDArray[Any]) -> NDArray[Any]:
        """The motions (omega, heading, mode) under `force` of that shape; zero in the modes held fixed."""
        impedance, basis = self.reduced(self.impedance(omega, added_mass, radiation)), self.linkage.basis
        if self.linkage.count:
            return np.linalg.solve(impedance, (force @ basis).swapaxes(1, 2)).swapaxes(1, 2) @ basis.T
        motions = np.zeros(force.shape, dtype=complex)
        motions[..., self.free] = np.linalg.solve(impedance, force[..., self.free].swapaxes(1, 2)).swapaxes(1, 2)
        return motions

    def joint_motions(self, motions: NDArray[Any]) -> NDArray[Any]:
        """(..., joint, 6), m and rad: each joint's second body relative to its first, for `motions` (..., mode)."""
        return np.tensordot(motions, self.linkage.moving @ self.linkage.relative, (-1, -1))

    def joint_loads(
        self, omega: Floats, added_mass: Floats, radiation: Floats, force: NDArray[Any], motions: NDArray[Any]
    ) -> NDArray[Any]:
        """(omega, heading, joint, 6), N and N m: the oscillating load of each joint on its second body.

        It is taken at the joint's point, in the axes of the first body, and holds the joint's spring and damper.
        """
        w, impedance = omega[:, None, None], self.impedance(omega, added_mass, radiation)
        take_off = (1j * w * self.linkage.dampers - self.linkage.springs)[..., None] * self.joint_motions(motions)
        return take_off + self.linkage.reactions(motions @ impedance.swapaxes(1, 2) - force)

    def modes(self, added_mass: Floats) -> tuple[Floats, Floats]:
        """Rising ω² and the shapes (columns) of C x = ω² (M + A) x."""
        values, shapes = np.linalg.eig(np.linalg.solve(self.mass + self.reduced(added_mass), self.stiffness))
        order = np.argsort(values.real)
        return values.real[order], shapes[:, order]

    def damping_ratio(self, omega: float, added_mass: Floats, radiation: Floats, shape: Floats) -> float:
        """xᴴ B x / (2 ω xᴴ (M + A) x) for the shape x."""
        damping, mass = self.damping + self.reduced(radiation), self.mass + self.reduced(added_mass)
        return max(float((shape.conj() @ damping @ shape / (2 * omega * shape.conj() @ mass @ shape)).real), 0.0)
