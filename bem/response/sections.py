"""Sectional loads: the sum of all loads on the part of a body that lies ahead of a cut, in the body's own axes.

The results hold coefficients for each `part`: first those ahead of the cuts, then each body with cuts as a whole.
On a whole body the sum is the equation of motion, so it must vanish.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.accuracy.self_check import SelfCheck
from bem.bodies.rigid_body import cross_matrix
from bem.response.dynamics import Dynamics
from bem.response.mass import rigid_places, summed, weight_stiffness
from bem.response.tanks import stored_modes
from bem.structural.parts import Parts, cross_matrices
from meshes.geometry.panels import Floats

CLOSURE = "sectional loads close"
_CLOSES = 5e-3


class Sections:
    """The parts of `results`. Each load is six numbers about the part's own point, in N and N m.

    A spring, a damper or a drag that is given as a matrix acts at no known place. Its load is shared among the parts as
    their mass is, which is what a finite-element program's inertia relief does. So is any static imbalance.
    """

    def __init__(self, results: xr.Dataset, dynamics: Dynamics | None) -> None:
        self._results, self._dynamics, self.cuts = results, dynamics, results.sizes["cut"]
        self._bodies, self._places = self._values("part_body"), rigid_places(results)
        self._parts = Parts(self._values("part_point"), self._values("part_normal"))
        self._free = self._values("free_dof") if dynamics else np.zeros(results.sizes["radiating_dof"])

    def _values(self, name: str) -> NDArray[Any]:
        return self._results.variables[name].values

    def _at(self, points: Floats, bodies: NDArray[np.intp]) -> Floats:
        """(parts, 6, n, 6): what each part gets of a force and a moment at each of `points` (n, 3) on `bodies`."""
        to_origin = np.tile(np.eye(6), (len(points), 1, 1))
        to_origin[:, 3:, :3] = cross_matrices(points)
        on_part = (self._parts.heights(points) > 0) & (self._bodies[:, None] == bodies)
        return np.einsum("pij,njk,pn->pink", self._values("part_axes"), to_origin, on_part)

    def _turns(self, bodies: NDArray[np.intp]) -> Floats:
        """(n, 3, modes): the rotation of each of `bodies`, of which -1 is the ground."""
        unit = np.eye(len(self._free))
        return np.array([unit[self._places[body][3:]] * (body >= 0) for body in bodies]).reshape(-1, 3, len(unit))

    @cached_property
    def _of_lines(self) -> tuple[Any, Any]:
        """The static load (parts, 6), and that of unit motion (parts, 6, modes). The pretension does not turn."""
        if "line_force" not in self._results:
            return 0.0, 0.0
        bodies, force = self._values("line_body"), self._values("line_force")
        onto = self._at(self._values("line_fairlead"), bodies)[..., :3]
        change = self._values("line_force_per_motion") + cross_matrices(force) @ self._turns(bodies)
        return np.tensordot(onto, force, 2), np.tensordot(onto, change, 2)

    @cached_property
    def _of_joints(self) -> tuple[Any, Any, Any]:
        """The same, and the map (parts, 6, joints, 6) of the joints' loads, which are in their first bodies' axes."""
        if not self._dynamics or not (linkage := self._dynamics.linkage).count:
            return 0.0, 0.0, None
        surges = self._results.joint_kinematics.transpose("joint_side", "joint", "joint_component", ...).values[:, :, 0]
        held = surges[..., [places[0] for places in self._places]] != 0
        first, second = np.where(held.any(axis=2), held.argmax(axis=2), -1)
        on_first, on_second = (self._at(self._values("joint_point"), bodies) for bodies in (first, second))
        static = linkage.statics[0]
        turned = (cross_matrices(static.reshape(-1, 2, 3)) @ linkage.relative[:, None, 3:]).reshape(len(static), 6, -1)
        slid = cross_matrices(static[:, :3]) @ linkage.relative[:, :3]
        moving = np.tensordot(on_second, turned, 2) + np.tensordot(on_first[..., 3:], slid, 2)
        return np.tensordot(on_second - on_first, static, 2), moving, on_second - on_first

    @cached_property
    def _placed_static(self) -> Floats:
        return self._values("part_buoyancy") + self._values("part_weight") + self._of_lines[0] + self._of_joints[0]

    def in_modes(self, loads: NDArray[Any]) -> NDArray[Any]:
        """The loads (..., modes) on the whole bodies, of `loads` (..., parts, 6)."""
        whole = np.zeros((*loads.shape[:-2], len(self._free)), loads.dtype)
        for part in range(self.cuts, len(self._bodies)):
            whole[..., self._places[self._bodies[part]]] = loads[..., part, :]
        return whole

    def of_cuts(self, loads: NDArray[Any]) -> NDArray[Any]:
        """(..., cut, modes): of `loads` (..., parts, 6), each cut's under the names of its own body's modes."""
        named = np.zeros((*loads.shape[:-2], self.cuts, len(self._free)), loads.dtype)
        named[..., np.arange(self.cuts)[:, None], np.array(self._places)[self._bodies[: self.cuts]]] = loads[
            ..., : self.cuts, :
        ]
        return named

    @cached_property
    def imbalance(self) -> Floats:
        """(parts, 6): each part's share of what balances the static loads, in the modes that are free."""
        return -self._values("part_share") @ (self._free * self.in_modes(self._placed_static))

    @property
    def in_still_water(self) -> Floats:
        """(parts, 6)."""
        return self._placed_static + self.imbalance

    def unplaced(self, omega: Floats) -> NDArray[Any]:
        """(omega, modes, modes): the load of unit motion that acts at no known place, in the bodies' axes."""
        results, static = self._results, self.in_modes(self._placed_static)
        stiffness = summed(results, ["external_stiffness"])
        if self._dynamics and (excess := self._dynamics.linkage.excess_buoyancy).any():
            stiffness = stiffness + weight_stiffness(results, excess)
        for places in self._places:  # what holds the static loads does not turn with the body
            stiffness[np.ix_(places, places[3:])] += np.vstack([*map(cross_matrix, static[places].reshape(2, 3))])
        return self._free[:, None] * (1j * omega[:, None, None] * summed(results, ["external_damping"]) - stiffness)

    def in_waves(
        self,
        omega: Floats,
        excitation: NDArray[Any],
        radiation: NDArray[Any],
        rao: NDArray[Any],
        drag: NDArray[Any],
        joints: NDArray[Any] | None,
    ) -> NDArray[Any]:
        """(omega, heading, parts, 6), for each metre of wave amplitude.

        `excitation` has that shape, and `radiation` (omega, parts, 6, modes) is A + iB/ω. `rao` and the `drag` on the
        bodies are (omega, heading, modes), and the loads of the `joints` (omega, heading, joints, 6).
        """
        if not self._dynamics:
            return excitation
        w, shape = omega[:, None, None, None], radiation.shape
        stiffness = self._values("part_buoyancy_stiffness") + self._values("part_weight_stiffness")
        inertia = self._values("part_inertia") + self._values("part_member_mass")
        per_motion = w**2 * (inertia + radiation) - stiffness + self._of_lines[1] + self._of_joints[1]
        per_motion += self._values("part_share") @ self.unplaced(omega)[:, None]
        if modes := stored_modes(self._results):
            inertial, tilting = (self._values(f"part_sloshing_{n}").reshape(-1, len(modes.omega)) for n in "ab")
            for own in np.array_split(np.arange(len(modes.omega)), -(-len(modes.omega) // 100)):
                per_motion += modes.some(own).loads(omega, inertial[:, own], tilting[:, own]).reshape(shape)
        loads = excitation + (rao @ per_motion.reshape(len(omega), -1, shape[3]).swapaxes(1, 2)).reshape(
            excitation.shape
        )
        if drag.any():
            loads += np.tensordot(self._free * drag, self._values("part_drag_share"), (-1, -1))
        return loads if joints is None else loads + np.tensordot(joints, self._of_joints[2], ((2, 3), (2, 3)))

    def closure(self, loads: NDArray[Any], excitation: NDArray[Any]) -> SelfCheck | None:
        """That the `loads` of `in_waves` vanish on each whole body, in the modes that are free."""
        if not (self._free * self.in_modes(np.ones(loads.shape[2:]))).any() or not len(loads):
            return None
        levers = np.repeat([1.0, 2 / self._values("part_body_length").max()], 3)
        largest = max(np.abs(one * levers).max() for one in (loads[:, :, : self.cuts], excitation))
        error = float(np.abs(self._free * self.in_modes(loads * levers)).max() / max(largest, 1e-300))
        allowed = max(_CLOSES, 2 * float(self._results.attrs.get("tolerance") or 0.0))
        message = "The loads on the whole body, as a share of the largest at any cut or of the excitation."
        if not error <= allowed:
            message = (
                f"Behind the stern the sectional loads miss zero by {100 * error:.2g} % of the largest. Check that the "
                "inertia is one that a solid can have, or give the body's weights."
            )
        return SelfCheck(CLOSURE, error, allowed, error <= allowed, message)
