"""Sectional loads: the sum of all loads on the part of a body that lies ahead of a cut, in the body's own axes.

The results hold coefficients for each `part`: first those ahead of the cuts, then each body with cuts as a whole.
On a whole body the sum is the equation of motion, so it must vanish.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.accuracy.self_check import SelfCheck, percent
from bem.bodies.rigid_body import cross_matrix
from bem.response.dynamics import Dynamics
from bem.response.mass import rigid_places, summed, weight_stiffness
from bem.response.tanks import in_order, stored_modes
from bem.structural.parts import Parts, cross_matrices
from meshes.geometry.panels import Floats
from meshes.messages import Finding

CLOSURE = "sectional loads close"
_CLOSES = 5e-3


class Attachments(NamedTuple):
    """Loads at `points` (n, 3), m, of `bodies` (n,), of which -1 is the ground, in axes that move with each body.

    They are `static` (n, 6), `per_motion` (n, 6, modes), and `of_joints` (n, joints) times each joint's own load.
    """

    points: Floats
    bodies: NDArray[np.intp]
    static: Floats
    per_motion: Floats
    of_joints: Floats

    def in_waves(self, rao: NDArray[Any], joints: NDArray[Any] | None) -> NDArray[Any]:
        """(..., n, 6), for the motions `rao` (..., modes) and the loads of the `joints` (..., joints, 6)."""
        return np.tensordot(rao, self.per_motion, (-1, -1)) + (0.0 if joints is None else self.of_joints @ joints)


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
        return in_order(self._results, name)

    @cached_property
    def attachments(self) -> Attachments:
        """The fairleads of the lines, and both sides of each joint."""
        return Attachments(*map(np.concatenate, zip(self._fairleads(), *self._joint_sides(), strict=True)))

    @property
    def _joints(self) -> int:
        return self._dynamics.linkage.count if self._dynamics else 0

    def _fairleads(self) -> Attachments:
        """A line's pretension does not turn with the body."""
        count = self._results.sizes.get("line", 0) if "line_force" in self._results else 0
        static, moving = np.zeros((count, 6)), np.zeros((count, 6, len(self._free)))
        if not count:
            return Attachments(np.zeros((0, 3)), np.zeros(0, int), static, moving, np.zeros((0, self._joints)))
        bodies, static[:, :3] = self._values("line_body"), self._values("line_force")
        turns = np.eye(len(self._free))[np.array(self._places)[bodies, 3:]]
        moving[:, :3] = self._values("line_force_per_motion") + cross_matrices(static[:, :3]) @ turns
        return Attachments(self._values("line_fairlead"), bodies, static, moving, np.zeros((count, self._joints)))

    def _joint_sides(self) -> Iterator[Attachments]:
        """A joint's load is fixed in its first body's axes, and acts at a point of the second."""
        if not self._dynamics or not (count := self._joints):
            return
        linkage, points = self._dynamics.linkage, self._values("joint_point")
        surges = self._results.joint_kinematics.transpose("joint_side", "joint", "joint_component", ...).values[:, :, 0]
        held = surges[..., [places[0] for places in self._places]] != 0
        first, second = np.where(held.any(axis=2), held.argmax(axis=2), -1)
        static, relative = linkage.statics[0], linkage.relative
        slid = np.pad(cross_matrices(static[:, :3]) @ relative[:, :3], [(0, 0), (3, 0), (0, 0)])
        turned = (cross_matrices(static.reshape(-1, 2, 3)) @ relative[:, None, 3:]).reshape(count, 6, -1)
        yield Attachments(points, first, -static, slid, -np.eye(count))
        yield Attachments(points, second, static, turned, np.eye(count))

    @cached_property
    def _from_attachments(self) -> Floats:
        """(parts, 6, attachments, 6): what each part gets of a force and a moment at each."""
        points, bodies = self.attachments[:2]
        to_origin = np.tile(np.eye(6), (len(points), 1, 1))
        to_origin[:, 3:, :3] = cross_matrices(points)
        on_part = (self._parts.heights(points) > 0) & (self._bodies[:, None] == bodies)
        return np.einsum("pij,njk,pn->pink", self._values("part_axes"), to_origin, on_part)

    @cached_property
    def placed_static(self) -> Floats:
        """(parts, 6): the still-water loads that act at known places."""
        attached = np.tensordot(self._from_attachments, self.attachments.static, 2)
        return self._values("part_buoyancy") + self._values("part_weight") + attached

    def in_modes(self, loads: NDArray[Any]) -> NDArray[Any]:
        """The loads (..., modes) on the whole bodies, of `loads` (..., parts, 6)."""
        whole = np.zeros((*loads.shape[:-2], len(self._free)), loads.dtype)
        for part in range(self.cuts, len(self._bodies)):
            whole[..., self._places[self._bodies[part]]] = loads[..., part, :]
        return whole

    def of_cuts(self, loads: NDArray[Any]) -> NDArray[Any]:
        """(..., cut, modes): of `loads` (..., parts, 6), each cut's under the names of its own body's modes."""
        named = np.zeros((*loads.shape[:-2], self.cuts, len(self._free)), loads.dtype)
        places = np.array(self._places)[self._bodies[: self.cuts]]
        named[..., np.arange(self.cuts)[:, None], places] = loads[..., : self.cuts, :]
        return named

    @cached_property
    def imbalance(self) -> Floats:
        """(parts, 6): each part's share of what balances the static loads, in the modes that are free."""
        return -self._values("part_share") @ (self._free * self.in_modes(self.placed_static))

    @property
    def in_still_water(self) -> Floats:
        """(parts, 6)."""
        return self.placed_static + self.imbalance

    def unplaced(self, omega: Floats) -> NDArray[Any]:
        """(omega, modes, modes): the load of unit motion that acts at no known place, in the bodies' axes."""
        results, static = self._results, self.in_modes(self.placed_static)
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
        per_motion = w**2 * (inertia + radiation) - stiffness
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
        return loads + np.tensordot(self.attachments.in_waves(rao, joints), self._from_attachments, ((2, 3), (2, 3)))

    def warnings(self) -> list[Finding]:
        """Where the static imbalance, whose place is not known, matters to the still-water loads."""
        levers, weights = self._levers, np.abs(self._values("part_weight")[:, 2]).max()
        shared, loads = (np.abs(one * levers)[: self.cuts].max() for one in (self.imbalance, self.in_still_water))
        if shared <= max(0.1 * loads, 1e-3 * weights):
            return []
        force, moment = np.linalg.norm(self.imbalance[self.cuts :].reshape(-1, 2, 3), axis=2).max(axis=0)
        text = (
            f"Weight and buoyancy are {force / 1e3:.3g} kN and {moment / 1e3:.3g} kN m out of balance. That was spread "
            "as the mass is, and the still-water sectional loads depend on it. Let the hull float, with float = true."
        )
        return [Finding.warning("section_balance", text, "sections")]

    @property
    def _levers(self) -> Floats:
        return np.repeat([1.0, 2 / self._values("part_body_length").max()], 3)

    def closure(self, loads: NDArray[Any], excitation: NDArray[Any]) -> SelfCheck | None:
        """That the `loads` of `in_waves` vanish on each whole body, in the modes that are free."""
        if not (self._free * self.in_modes(np.ones(loads.shape[2:]))).any() or not len(loads):
            return None
        levers = self._levers
        largest = max(np.abs(one * levers).max() for one in (loads[:, :, : self.cuts], excitation))
        error = float(np.abs(self._free * self.in_modes(loads * levers)).max() / max(largest, 1e-300))
        allowed = max(_CLOSES, 2 * float(self._results.attrs.get("tolerance") or 0.0))
        message = "The loads on the whole body, as a share of the largest at any cut or of the excitation."
        if not error <= allowed:
            remedy = "Refine the mesh, or give a smaller tolerance."
            if self._results.attrs.get("engine") != "waveloads":
                remedy = "The pressures are from waveloads' engine, and the motions are not: leave out engine."
            message = f"Behind the stern the sectional loads miss zero by {percent(error)} of the largest. {remedy}"
        return SelfCheck(CLOSURE, error, allowed, error <= allowed, message)
