"""A set of flat panels as plain arrays, and its quick conversion to and from Capytaine."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import capytaine as cpt
import numpy as np
from numpy.typing import ArrayLike, NDArray

from meshes.geometry.capytaine_private import parts_of, preset

Floats = NDArray[np.float64]

_gauss_rule = cache(np.polynomial.legendre.leggauss)


@dataclass(frozen=True, eq=False)
class Panels:
    """Quadrilaterals and triangles, with centres, normals and areas defined as in Capytaine.

    Attributes
    ----------
    corners : array (n, 4, 3), m
        Anticlockwise seen from the water. A triangle repeats its third corner.
    """

    corners: Floats

    def __post_init__(self) -> None:
        corners = np.array(self.corners, dtype=float).reshape(-1, 4, 3)
        corners.flags.writeable = False
        object.__setattr__(self, "corners", corners)

    @classmethod
    def empty(cls) -> Panels:
        """No panels."""
        return cls(np.empty((0, 4, 3)))

    @classmethod
    def from_capytaine(cls, mesh: Any) -> Panels:
        """The panels of any Capytaine mesh, symmetric ones included, in its order."""
        if mesh.nb_faces == 0:
            return cls.empty()
        if parts := parts_of(mesh):
            return cls(np.concatenate([cls.from_capytaine(part).corners for part in parts]))
        return cls(np.asarray(mesh.vertices)[np.asarray(mesh.faces)])

    def __len__(self) -> int:
        return len(self.corners)

    def __getitem__(self, selection: Any) -> Panels:
        return Panels(self.corners[selection])

    def __add__(self, other: Panels) -> Panels:
        return Panels(np.concatenate([self.corners, other.corners]))

    @cached_property
    def _triangle_areas(self) -> Floats:
        a, b, c, d = self.corners.transpose(1, 0, 2)
        return np.linalg.norm([np.cross(b - a, c - a), np.cross(c - a, d - a)], axis=2) / 2

    @cached_property
    def areas(self) -> Floats:
        """Areas (n,), m²."""
        return self._triangle_areas.sum(axis=0)

    @cached_property
    def centres(self) -> Floats:
        """Centroids (n, 3), m."""
        a, b, c, d = self.corners.transpose(1, 0, 2)
        second = self._triangle_areas[1] / np.where(self.areas > 0, self.areas, 1.0)
        return a + ((b - a) + (c - a) + second[:, None] * (d - b)) / 3

    @cached_property
    def normals(self) -> Floats:
        """Unit normals (n, 3) into the water: the cross product of the diagonals."""
        a, b, c, d = self.corners.transpose(1, 0, 2)
        cross = np.cross(c - a, d - b)
        length = np.linalg.norm(cross, axis=1, keepdims=True)
        return cross / np.where(length > 0, length, 1.0)

    @cached_property
    def radii(self) -> Floats:
        """Distance (n,) from each centroid to its farthest corner, m."""
        return np.linalg.norm(self.corners - self.centres[:, None], axis=2).max(axis=1, initial=0.0)

    @cached_property
    def is_triangle(self) -> NDArray[np.bool_]:
        """Which panels are triangles, (n,)."""
        return (self.corners[:, 2] == self.corners[:, 3]).all(axis=1)

    def flipped(self) -> Panels:
        """The same panels facing the other way."""
        order = np.where(self.is_triangle[:, None], [0, 2, 1, 1], [0, 3, 2, 1])
        return Panels(np.take_along_axis(self.corners, order[:, :, None], axis=1))

    def translated(self, shift: ArrayLike) -> Panels:
        """The panels moved by `shift` (3,), m."""
        return Panels(self.corners + np.asarray(shift, dtype=float))

    def gauss_points(self, order: int = 2) -> tuple[Floats, Floats]:
        """Gauss-Legendre points (n, order², 3), m, and weights (n, order²), m², that sum to each panel's area."""
        nodes, weights = _gauss_rule(int(order))
        s, t = (grid.ravel() for grid in np.meshgrid((1 + nodes) / 2, (1 + nodes) / 2))
        shape = np.stack([(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t], axis=1)
        along_s = np.stack([t - 1, 1 - t, t, -t], axis=1) @ self.corners
        along_t = np.stack([s - 1, -s, s, 1 - s], axis=1) @ self.corners
        jacobian = np.einsum("nqk,nk->nq", np.cross(along_s, along_t), self.normals)
        shares = jacobian * np.outer(weights, weights).ravel()
        total = shares.sum(axis=1, keepdims=True)
        return shape @ self.corners, shares * self.areas[:, None] / np.where(total != 0, total, 1.0)

    def to_capytaine(self, name: str | None = None) -> cpt.Mesh:
        """The same panels, in the same order, as a Capytaine mesh."""
        points = self.corners.reshape(-1, 3)
        order = np.lexsort(points.T[::-1])  # several times quicker than numpy.unique along an axis
        first = np.diff(points[order], axis=0, prepend=np.nan).any(axis=1)
        vertices, faces = points[order[first]], np.empty((len(self), 4), int)
        faces.ravel()[order] = np.cumsum(first) - 1
        mesh = cpt.Mesh(vertices, faces.tolist(), name=name, auto_clean=False, auto_check=False)
        preset(
            mesh,
            faces=faces,
            faces_centers=self.centres,
            faces_normals=self.normals,
            faces_areas=self.areas,
            faces_radiuses=self.radii,
            quadrature_points=(self.centres[:, None, :], self.areas[:, None]),
        )
        return mesh
