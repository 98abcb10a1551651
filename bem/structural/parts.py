"""The parts of a body that lie ahead of planes, and the loads of pressures and masses on them.

Loads are six numbers, forces and then moments about the origin, in the sea's axes.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack
from scipy.spatial import KDTree

from bem.bodies.rigid_body import cross_matrix
from meshes.geometry.halfspace import box_panels, clipped, triangles_of, vector_areas
from meshes.geometry.measures import distinct_rows, neighbours
from meshes.geometry.panels import Floats, Panels

_CUBE = triangles_of(box_panels(np.full(3, -0.5), np.full(3, 0.5)))[0]
_TO_CORNERS = 1 - 2 * np.eye(3)  # a linear function at the corners, from the middles of the sides opposite them
_ON_PLANE = 1e-6  # m
_SMOOTH = 0.7  # the least cosine between the normals of panels that tell each other's gradient


class Parts(NamedTuple):
    """Each part is the side of the plane through one of `points` (n, 3), m, to which its unit normal points.

    A normal of zero stands for the whole body. A face that lies in a plane belongs to the side that the solid or the
    liquid behind it is on. A point in the plane is not ahead of it.
    """

    points: Floats
    normals: Floats

    def heights(self, where: Floats) -> Floats:
        """(parts, ...), m: how far the points `where` (..., 3) lie ahead of each plane."""
        offsets = np.einsum("pk,pk->p", self.points, self.normals) - ~self.normals.any(axis=1)
        heights = np.moveaxis(where @ self.normals.T - offsets, -1, 0)
        return np.where(np.abs(heights) > _ON_PLANE, heights, 0.0)

    def point_loads(self, where: Floats, forces: NDArray[Any]) -> NDArray[Any]:
        """(parts, 6, ...) of `forces` (n, 3, ...), N, at the points `where` (n, 3), m."""
        moments = np.einsum("nij,nj...->ni...", cross_matrices(where), forces)
        return np.tensordot(self.heights(where) > 0, np.concatenate([forces, moments], axis=1), 1)


def cross_matrices(vectors: Floats) -> Floats:
    """(..., 3, 3): each takes a to its vector × a."""
    return np.cross(np.eye(3), vectors[..., None, :])


def moves(points: Floats) -> Floats:
    """(..., 3, 6): how `points` (..., 3), m, move in the six rigid modes about the origin."""
    return np.concatenate([np.broadcast_to(np.eye(3), (*points.shape, 3)), -cross_matrices(points)], axis=-1)


def side_middles(triangles: Floats) -> Floats:
    """(3 n, 3), m: the middle of the side opposite each corner. They integrate a quadratic exactly."""
    return ((triangles.sum(axis=1, keepdims=True) - triangles) / 2).reshape(-1, 3)


@dataclass(frozen=True, eq=False)
class SurfaceLoads:
    """∫ p (n, r × n) dS over each part of a surface, as a linear map of p.

    The triangles that no plane crosses are summed in groups that lie ahead of the same planes, so the work does not
    grow with the number of parts. `areas` (parts,), m², is how much of the surface each part has.
    """

    _groups: Floats
    _whole: csr_array
    _crossed: csr_array
    areas: Floats

    @classmethod
    def of(cls, triangles: Floats, parts: Parts) -> SurfaceLoads:
        """The map of p at the `side_middles` of `triangles` (n, 3, 3), m, on each of which it is taken as linear."""
        heights, count = parts.heights(triangles), len(triangles)
        some = (heights > 0).any(axis=2)
        backing = (heights == 0).all(axis=2) & (parts.normals @ vector_areas(triangles).T < 0)
        ahead = (some & (heights >= 0).all(axis=2)) | backing
        first, group = distinct_rows(np.packbits(ahead, axis=0).T)
        part, crossed = np.nonzero(some & ~ahead)
        shares, own = clipped(np.broadcast_to(np.eye(3), (len(part), 3, 3)), heights[part, crossed])
        pieces = shares @ triangles[crossed[own]]
        areas = ahead @ np.linalg.norm(vector_areas(triangles), axis=1)
        areas += np.bincount(part[own], np.linalg.norm(vector_areas(pieces), axis=1), len(ahead))
        return cls(
            ahead[:, first].astype(float),
            _summed(_weights(triangles) @ _TO_CORNERS, group, np.arange(count), (len(first), count)),
            _summed(_weights(pieces) @ shares @ _TO_CORNERS, part[own], crossed[own], (len(ahead), count)),
            areas,
        )

    def after(self, whole: csr_array, crossed: csr_array) -> SurfaceLoads:
        """The map of other values, of which those matrices make p on the whole triangles and on the crossed ones."""
        return SurfaceLoads(self._groups, self._whole @ whole, self._crossed @ crossed, self.areas)

    @property
    def on_crossed(self) -> NDArray[np.intp]:
        """The values that the crossed triangles need."""
        return np.unique(self._crossed.indices)

    def __call__(self, values: NDArray[Any]) -> NDArray[Any]:
        """The loads (parts, 6, columns) of `values` (n, columns)."""
        if np.iscomplexobj(values):  # spares a complex copy of each matrix
            return self(np.ascontiguousarray(values, complex).view(float)).view(complex)
        columns = values.shape[1]
        whole = self._groups @ (self._whole @ values).reshape(self._groups.shape[1], 6 * columns)
        return (whole.reshape(6 * len(whole), columns) + self._crossed @ values).reshape(len(whole), 6, columns)


def _weights(triangles: Floats) -> Floats:
    """(n, 6, 3): the load of a pressure that is 1 at one corner and 0 at the others."""
    areas, arms = vector_areas(triangles)[:, None], (triangles + triangles.sum(axis=1, keepdims=True)) / 12
    return np.concatenate([np.broadcast_to(areas / 3, arms.shape), np.cross(arms, areas)], axis=2).swapaxes(1, 2)


def _summed(weights: Floats, sums: NDArray[np.intp], triangles: NDArray[np.intp], counts: tuple[int, int]) -> csr_array:
    rows, columns = np.broadcast_arrays(
        6 * sums[:, None, None] + np.arange(6)[:, None], 3 * triangles[:, None, None] + np.arange(3)
    )
    return csr_array((weights.ravel(), (rows.ravel(), columns.ravel())), shape=(6 * counts[0], 3 * counts[1]))


def constant_field(own: NDArray[np.intp], count: int) -> csr_array:
    """The matrix that gives each point the value of its `own` one of `count` panels."""
    return csr_array((np.ones(len(own)), (np.arange(len(own)), own)), shape=(len(own), count))


def linear_field(panels: Panels, points: Floats, own: NDArray[np.intp]) -> csr_array:
    """The matrix (points, panels) that interpolates from the panels' centres to `points` on their `own` panels.

    Each panel's gradient is fitted by least squares to its neighbours on the same smooth face.
    """
    count, centres, normals = len(panels), panels.centres, panels.normals
    nearest = KDTree(centres).query(centres, [*range(2, min(count, 5) + 1)] or [1])[1]
    touching, wanted = neighbours(panels), np.isin(np.arange(count), own)
    pairs = np.r_[touching[0] * count + touching[1], (np.arange(count)[:, None] * count + nearest).ravel()]
    i, j = np.divmod(np.unique(pairs[wanted[pairs // count]]), count)
    steps = centres[j] - centres[i]
    rises, squares = np.einsum("nk,nk->n", steps, normals[i]), np.einsum("nk,nk->n", steps, steps)
    kept = (np.einsum("nk,nk->n", normals[i], normals[j]) > _SMOOTH) & (rises**2 < 0.25 * squares)
    i, j, steps = i[kept], j[kept], (steps - rises[:, None] * normals[i])[kept]
    weighted = steps / squares[kept, None]
    normal = np.tile(1e-3 * np.eye(3), (count, 1, 1))
    np.add.at(normal, i, weighted[:, :, None] * steps[:, None])
    slopes = np.linalg.solve(normal[i], weighted[..., None])[..., 0]
    differences = (np.r_[i, i], np.r_[j, i])
    gradient = vstack([csr_array((np.r_[one, -one], differences), shape=(count, count)) for one in slopes.T])
    places = (np.arange(len(own)).repeat(3), (own[:, None] + count * np.arange(3)).ravel())
    offsets = csr_array(((points - centres[own]).ravel(), places), shape=(len(own), 3 * count))
    return csr_array(constant_field(own, count) + offsets @ gradient)


class Boxes(NamedTuple):
    """`masses` (n,), kg, each spread evenly over a box with a centre (n, 3) and `edges` (n, 3, 3) as rows, m."""

    masses: Floats
    centres: Floats
    edges: Floats

    @classmethod
    def equivalent(cls, mass: float, centre: Floats, inertia: Floats) -> Boxes:
        """The one box with this `mass` (kg), `centre` (m) and `inertia` (3, 3), kg m², if a solid can have it."""
        squares, axes = np.linalg.eigh((np.trace(inertia) / 2 * np.eye(3) - inertia) / mass)
        return cls(np.array([mass]), centre[None], (np.sqrt(12 * squares.clip(min=0)) * axes).T[None])

    def moments(self, parts: Parts) -> Floats:
        """(parts, 4, 4): ∫ p pᵀ dm over each part, with p = (1, x, y, z)."""
        heights, slopes = parts.heights(self.centres), np.einsum("nek,pk->pne", self.edges, parts.normals)
        reach = np.abs(slopes).sum(axis=2) / 2
        crossed = np.abs(heights) < reach - _ON_PLANE
        unit = np.zeros((*heights.shape, 4, 4))
        unit[(heights > 0) & ~crossed] = np.diag([1, 1 / 12, 1 / 12, 1 / 12])
        unit[crossed] = _in_unit_cube(heights[crossed], slopes[crossed])
        frames = np.zeros((len(self.masses), 4, 4))
        frames[:, 0, 0], frames[:, 0, 1:], frames[:, 1:, 1:] = 1, self.centres, self.edges
        return np.einsum("n,pnij->pij", self.masses, frames.swapaxes(1, 2) @ unit @ frames)


def _in_unit_cube(heights: Floats, slopes: Floats) -> Floats:
    """∫ p pᵀ dV (n, 4, 4) over the part of the unit cube where heights + slopes · s > 0, as cones from that plane."""
    values = heights[:, None, None] + np.einsum("tck,nk->ntc", _CUBE, slopes)
    faces, own = clipped(np.tile(_CUBE, (len(heights), 1, 1)), values.reshape(-1, 3))
    apexes = (-heights[:, None] * slopes / (slopes**2).sum(axis=1, keepdims=True))[own // len(_CUBE)]
    volumes = np.einsum("nk,nk->n", faces[:, 0] - apexes, vector_areas(faces)) / 3
    corners = np.pad(np.concatenate([faces, apexes[:, None]], axis=1), [(0, 0), (0, 0), (1, 0)], constant_values=1)
    sums, moments = corners.sum(axis=1), np.zeros((len(heights), 4, 4))
    each = (corners.swapaxes(1, 2) @ corners + sums[:, :, None] * sums[:, None]) * (volumes / 20)[:, None, None]
    np.add.at(moments, own // len(_CUBE), each)
    return moments


def inertia_of(moments: Floats) -> Floats:
    """The inertia matrices (parts, 6, 6) about the origin, from `Boxes.moments`."""
    mass, first, second = moments[:, :1, :1] * np.eye(3), cross_matrices(moments[:, 0, 1:]), moments[:, 1:, 1:]
    rotary = np.trace(second, axis1=1, axis2=2)[:, None, None] * np.eye(3) - second
    return np.block([[mass, -first], [first, rotary]])


def tilt_stiffness(inertia: Floats, g: float) -> Floats:
    """(..., 6, 6): minus the load m g θ × e_z that gravity adds, in the axes of a tilted body of this `inertia`."""
    return np.concatenate([0 * inertia[..., :3], g * inertia[..., :3] @ cross_matrix(np.array([0.0, 0.0, 1.0]))], -1)
