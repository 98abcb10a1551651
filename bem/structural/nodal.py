"""Loads at points, as forces on the nodes of a shell mesh that have the same resultant."""

import numpy as np
from scipy.spatial import KDTree

from bem.structural.parts import Boxes, cross_matrices
from meshes.geometry.panels import Floats, Panels

_ELEMENTS = 4  # whose corners share one load
_MOST_CELLS = 6000  # into which all weights together are cut


class NodalForces:
    """Shares the load at each of `points` (k, 3), m, among the corners of the nearest `shells`, as an RBE3 does.

    `corners` (shells, 4) has the indices of their nodes, of which there are `count`.
    """

    def __init__(self, points: Floats, shells: Panels, corners: np.ndarray, count: int) -> None:
        nearest = KDTree(shells.centres).query(points, [*range(1, min(_ELEMENTS, len(shells)) + 1)])[1]
        self._nodes, self._count = corners[nearest].reshape(len(points), 4 * nearest.shape[1]), count
        places = shells.corners[nearest].reshape(*self._nodes.shape, 3)
        self._arms, self._offsets = places - places.mean(axis=1, keepdims=True), points - places.mean(axis=1)
        turning = cross_matrices(self._arms)
        self._compliance = np.linalg.pinv(-(turning @ turning).sum(axis=1), hermitian=True)

    def __call__(self, loads: Floats) -> Floats:
        """The forces (count, 3), N, of a force and a moment `loads` (k, 6) at each point."""
        turns = (self._compliance @ (loads[:, 3:] + np.cross(self._offsets, loads[:, :3]))[..., None])[..., 0]
        forces = np.zeros((self._count, 3))
        np.add.at(forces, self._nodes, loads[:, None, :3] / self._nodes.shape[1] + np.cross(turns[:, None], self._arms))
        return forces


def point_masses(boxes: Boxes, spacing: float) -> tuple[Floats, Floats]:
    """Points (n, 3), m, about `spacing` (m) apart, and masses (n,), kg, with the inertia of the `boxes`."""
    lengths = np.linalg.norm(boxes.edges, axis=2)
    while np.ceil(lengths / (2 * spacing)).clip(min=1).prod(axis=1).sum() > _MOST_CELLS + len(lengths):
        spacing *= 1.2
    points, masses = [], []
    for mass, centre, edges, cells in zip(*boxes, np.ceil(lengths / (2 * spacing)), strict=True):
        gauss = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
        along = [(np.arange(n)[:, None] + gauss).ravel() / n - 0.5 if n else np.zeros(1) for n in cells]
        points.append(centre + np.stack(np.meshgrid(*along), axis=-1).reshape(-1, 3) @ edges)
        masses.append(np.full(len(points[-1]), mass / len(points[-1])))
    return np.concatenate(points), np.concatenate(masses)
