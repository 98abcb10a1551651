"""What joints do to the equation of motion: the motions that they leave, their loads, and their restoring moment."""

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.linalg import null_space, qr

from bem.bodies.rigid_body import RIGID_DOFS, cross_matrix
from bem.response.joints import freedoms, locks
from bem.response.mass import has_known_weights, points_of_bodies, rigid_places, static_load, summed, weight_stiffness
from meshes.geometry.panels import Floats

SPRINGS = ("external_stiffness",)  # the terms of the stiffness that can hold a static load
BALANCE = 0.05  # of a jointed body's weight: a larger imbalance is taken as meant, and as held by its moorings
ALIGNED = 1e-4  # constraints that differ by less than this share are one: typed coordinates are rounded


class Linkage:
    """The joints of a dataset of `with_joints`, of which there may be none, among the modes of its `free_dof`.

    Attributes
    ----------
    relative : (joints, 6, modes)
        The second body's translation and rotation at each joint, relative to the first's.
    moving : (joints, 6, 6)
        The projection of that on what the joint leaves free.
    basis, leads
        The columns of `basis` (modes, n) span the motions that are left. Each is 1 in its own mode of `leads`, and 0
        in the others.
    """

    def __init__(self, results: xr.Dataset) -> None:
        self._results, self.free = results, np.flatnonzero(results.free_dof.values)
        kinds = np.array([str(dof).rpartition("__")[2] for dof in results.radiating_dof.values])
        self._rigid, self._turning = np.isin(kinds, RIGID_DOFS), np.isin(kinds, RIGID_DOFS[3:])
        self.count = results.sizes.get("joint", 0)
        self._sides, self.moving = np.zeros((0, 2, 6, len(kinds))), np.zeros((self.count, 6, 6))
        self._locked = np.zeros((0, self.count, 6))  # each constraint, as a unit load of one joint
        self._length, self.springs, self.dampers = 1.0, np.zeros(0), np.zeros(0)
        if self.count:
            self._length = float(np.cbrt(results.disp_mass.max() / results.rho)) or 1.0
            self._sides = results.joint_kinematics.transpose("joint", "joint_side", "joint_component", ...).values
            self.springs, self.dampers = results.joint_stiffness.values, results.joint_damping.values
            described = list(zip(results.joint_type.values, results.joint_axis.values, strict=True))
            self.moving = np.array([(rows := freedoms(*one)).T @ rows for one in described])
            lever, own = np.repeat([1.0, self._length], 3), np.eye(self.count)
            locked = [np.outer(own[n], row * lever) for n, one in enumerate(described) for row in locks(*one)]
            self._locked = np.reshape(locked, (-1, self.count, 6))
        self.relative = self._sides[:, 1] - self._sides[:, 0]
        self._scale = np.where(self._turning, 1 / self._length, 1.0)
        self._constraints = np.tensordot(self._locked, self.relative, 2) * self._scale
        self.basis, self.leads = self._motions(self.free)

    def _motions(self, free: NDArray[np.intp]) -> tuple[Floats, NDArray[np.intp]]:
        basis = np.eye(len(self._scale))[:, free]
        if not self._constraints[:, free].any():
            return basis, free
        _, sizes, rows = np.linalg.svd(self._constraints[:, free], full_matrices=False)
        rows = rows[sizes > ALIGNED]
        # What is eliminated: translations before rotations, so that a flap keeps its pitch, and later bodies first.
        order = np.where(self._rigid, np.where(self._turning, 1e-2, 1.0), 1e-4)[free] * (1 + 1e-6 * free)
        columns = qr(rows * order, mode="r", pivoting=True)[1] if len(rows) else np.arange(len(free))
        bound, kept = columns[: len(rows)], np.sort(columns[len(rows) :])
        follow = -np.linalg.solve(rows[:, bound], rows[:, kept])
        follow[np.abs(follow) < 1e-12] = 0
        follow *= self._scale[free[bound], None] / self._scale[free[kept]]
        return basis[:, kept] + basis[:, bound] @ follow, free[kept]

    @property
    def indeterminate(self) -> bool:
        """Whether some load could go through more than one joint, or through a mode that is held."""
        return len(self._locked) > len(self.free) - len(self.leads)

    def spread(self, coefficients: Floats) -> Floats:
        """The matrix (modes, modes) of a spring or damper on each joint's free motion."""
        weighted = coefficients[:, None, None] * (self.moving @ self.relative)
        return np.tensordot(self.relative, weighted, ((0, 1), (0, 1)))

    def reactions(self, needed: NDArray[Any], among: NDArray[np.intp] | None = None) -> NDArray[Any]:
        """The loads (..., joints, 6) on each joint's second body, N and N m, that give the load `needed` (..., modes).

        Where there is more than one answer, this is the smallest.
        """
        among = self.free if among is None else among
        left, sizes, right = np.linalg.svd(self._constraints[:, among], full_matrices=False)
        inverse = right[sizes > ALIGNED].T / sizes[sizes > ALIGNED] @ left[:, sizes > ALIGNED].T
        return np.tensordot((needed * self._scale)[..., among] @ inverse, self._locked, 1)

    @property
    def _holding(self) -> Floats:
        """The springs that can hold weight or buoyancy, which a fender or a hawser does not."""
        ends = self._results.get("joint_has_ends")
        return self.springs if ends is None else self.springs * (1 - ends.values)

    @cached_property
    def _all_springs(self) -> Floats:
        return self.spread(self._holding) + summed(self._results, SPRINGS)

    @cached_property
    def excess_buoyancy(self) -> Floats:
        """For each body, its share (N) of the buoyancy, less the weight, that no joint or spring holds.

        A body that is a little light would rise until it balances. That is taken as so much more weight at its centre
        of mass, which leaves the stiffness ρgV GM. Left out, it would act at the rotation centre, a choice of axes.
        """
        results = self._results
        if not has_known_weights(results):
            return np.zeros(0)
        heaves = [places[2] for places in rigid_places(results)]
        slides = self._motions(self.free[(self._rigid & ~self._turning)[self.free]])[0]
        slides = slides @ null_space(self._all_springs @ slides, 1e-12) if slides.size else slides
        roots = np.sqrt(np.diag(results.inertia_matrix.values)[heaves])
        load = static_load(results)
        excess = roots * np.linalg.lstsq(slides[heaves].T * roots, slides.T @ load, rcond=1e-9)[0]
        if not self.count or self._holding.any() or self._all_springs[heaves, heaves].any():
            return excess
        # A float on an arm turns about its hinge instead. If a slight change of weight balances it, that is taken too.
        basis, leads = self._motions(self.free[self._rigid[self.free]])
        basis, weights = basis * self._scale[leads], float(results.g) * roots**2
        each = np.array([load - static_load(results, own) for own in np.diag(roots)]) @ basis
        shares = np.linalg.lstsq(each.T, basis.T @ load, rcond=1e-9)[0]
        balanced = np.abs(shares @ each - load @ basis).max(initial=0.0) <= 1e-6 * weights.sum()
        return roots * shares if balanced and (np.abs(roots * shares) <= BALANCE * weights).all() else excess

    @cached_property
    def statics(self) -> tuple[Floats, Floats, Floats]:
        """The joints' static loads (joints, 6), the springs' stretch (modes), and the load that nothing holds (modes).

        The bodies are at rest where they are drawn. Weight and buoyancy along a motion that is left free are held by
        the preload of the springs and moorings that act on it; the joints hold the rest.
        """
        rigid = self.free[self._rigid[self.free]]
        basis, leads = self._motions(rigid)
        unbalanced, springs = static_load(self._results), self._all_springs
        load = static_load(self._results, self.excess_buoyancy) if self.excess_buoyancy.any() else unbalanced
        scaled = basis * self._scale[leads]
        scaled = scaled[:, (springs @ scaled).any(axis=0)]
        stretch = scaled @ np.linalg.lstsq(scaled.T @ springs @ scaled, scaled.T @ load, rcond=1e-12)[0]
        loose = np.zeros(len(load))
        loose[leads] = basis.T @ (unbalanced - springs @ stretch)
        if not self.count:
            return np.zeros((0, 6)), stretch, loose
        preload = -self._holding[:, None] * (self.moving @ self.relative @ stretch)
        return preload + self.reactions(springs @ stretch - load, rigid), stretch, loose

    def restoring(self) -> Floats:
        """The stiffness (modes, modes) of the static loads, whose arms and directions turn with the bodies.

        Notes
        -----
        A load (F, M) is fixed in the first body's axes and acts at a point of the second. With r that point's arm on
        a body, θ the body's rotation and d the joint's own translation, the moment on the second body changes by
        (θ₂ × r₂) × F, that on the first by -(θ₁ × r₁ + d) × F, and the load itself by θ₁ × F and θ₁ × M.
        """
        stiffness = np.zeros((len(self._scale),) * 2)
        if self.excess_buoyancy.any():
            stiffness += weight_stiffness(self._results, self.excess_buoyancy)
        if not self.count:
            return stiffness
        bodies = list(zip(rigid_places(self._results), points_of_bodies(self._results, "rotation_center"), strict=True))
        points = self._results.joint_point.values
        for sides, relative, point, load in zip(self._sides, self.relative, points, self.statics[0], strict=True):
            force, moment = cross_matrix(load[:3]), cross_matrix(load[3:])
            stiffness += relative.T @ np.vstack([force, moment]) @ sides[0, 3:]
            for places, pivot in bodies:
                turns, first, second = places[3:], *sides[:, 0, places[0]]  # 1 on the side that the body is on
                stiffness[np.ix_(turns, turns)] += (first - second) * force @ cross_matrix(point - pivot)
                if first:
                    stiffness[turns] -= force @ relative[:3]
        return stiffness
