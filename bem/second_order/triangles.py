"""Graded triangles on a region of a horizontal plane, and polynomials on them."""

from collections.abc import Callable
from functools import cache

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import special
from scipy.spatial import Delaunay, cKDTree

from bem.second_order.rims import Rim

Sizes = Callable[[NDArray], NDArray]  # the side (m) that a triangle may have at points (n, 2)
_PASSES, _LONGEST = 3, 1.1


def triangulate(region: shapely.Geometry, sizes: Sizes, rim: Rim, slack: float) -> tuple[NDArray, NDArray]:
    """Vertices (n, 2), m, and triangles (m, 3). Edges on the `rim` stay whole; `slack` (m) is the rounding."""
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(region))]
    segments = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])
    segments = segments[_lengths(segments) > slack]
    free = rim.distances(segments.mean(axis=1)) > slack
    while (long := free & (_lengths(segments) > sizes(segments.mean(axis=1)))).any():
        segments, free = _halved(segments, long), np.concatenate([free[~long], free[long], free[long]])

    inner, room = _scattered(region, sizes)
    marks = np.concatenate([segments[:, 0] * (1 - t) + segments[:, 1] * t for t in (0, 0.25, 0.5, 0.75)])
    distance, nearest = cKDTree(marks).query(inner)
    inner = inner[distance > np.maximum(0.4 * room, 0.6 * np.tile(_lengths(segments), 4)[nearest])]
    for _ in range(_PASSES):  # triangles that touch the hull are of low degree, so none may reach far from it
        segments, vertices, triangles = _conforming(region, segments, inner, slack)
        corners = vertices[triangles[(rim.distances(vertices) <= slack)[triangles].any(axis=1)]]
        longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
        middles = corners.mean(axis=1)
        if not len(middles) or not (long := longest > _LONGEST * sizes(middles)).any():
            break
        inner = np.concatenate([inner, middles[long]])
    return vertices, triangles


def _conforming(region: shapely.Geometry, segments: NDArray, inner: NDArray, slack: float) -> tuple[NDArray, ...]:
    """The boundary's segments, the vertices and the triangles. A segment that is no edge of the triangles is halved."""
    for _ in range(8):
        vertices = np.concatenate([segments[:, 0], inner])
        triangles = Delaunay(vertices - vertices.mean(axis=0)).simplices.astype(np.int64)
        ends = np.column_stack([np.arange(len(segments)), cKDTree(segments[:, 0]).query(segments[:, 1])[1]])
        sides = np.sort(np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2), axis=2) @ [len(vertices), 1]
        missing = ~np.isin(np.sort(ends, axis=1) @ [len(vertices), 1], sides) & (_lengths(segments) > 4 * slack)
        if not missing.any():
            break
        segments = _halved(segments, missing)
    corners = vertices[triangles]
    spans = corners[:, 1:] - corners[:, :1]
    solid = np.abs(np.linalg.det(spans)) > 1e-5 * (spans**2).sum(axis=(1, 2))
    return segments, vertices, triangles[solid & shapely.contains_xy(region, *corners.mean(axis=1).T)]


def _lengths(segments: NDArray) -> NDArray:
    return np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1)


def _halved(segments: NDArray, which: NDArray) -> NDArray:
    start, middle, end = segments[which, 0], segments[which].mean(axis=1), segments[which, 1]
    return np.concatenate([segments[~which], np.stack([start, middle], axis=1), np.stack([middle, end], axis=1)])


def _scattered(region: shapely.Geometry, sizes: Sizes) -> tuple[NDArray, NDArray]:
    """The centres of a quadtree's cells within the region, and the size allowed at each."""
    low, high = np.reshape(region.bounds, (2, 2))
    cells, found = (low + high)[None] / 2, []
    largest = float(sizes(np.array(np.meshgrid(*np.linspace(low, high, 9).T)).reshape(2, -1).T).max())
    side = 0.999 * largest * 2.0 ** np.ceil(np.log2(max((high - low).max() / largest, 1.0) * 1.01))
    shapely.prepare(region)
    while len(cells):
        cells = cells[shapely.dwithin(region, shapely.points(cells), 0.71 * side)]
        allowed = sizes(cells)
        done = side <= allowed * 1.2
        found.append(np.column_stack([cells, allowed])[done])
        cells = (cells[~done, None] + side / 4 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])).reshape(-1, 2)
        side /= 2
    kept = np.concatenate(found)
    kept = kept[shapely.contains_xy(region, kept[:, 0], kept[:, 1])]
    return kept[:, :2], kept[:, 2]


@cache
def element(order: int) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """Lagrange's triangle: nodes (n, 3) and Gauss points (q, 3), barycentric; weights that sum to ½; and (3, q, n).

    The last holds each node's polynomial at the points, and its derivatives in the second and third coordinate.
    """
    powers = np.array([(i, j) for i in range(order + 1) for j in range(order + 1 - i)])
    count = min(order + 1, max(order, 3))
    (s, along), (t, across) = special.roots_jacobi(count, 1, 0), special.roots_legendre(count)
    x, y = np.repeat((1 + s) / 2, count), np.outer((1 - s) / 2, (1 + t) / 2).ravel()

    def monomials(u: NDArray, v: NDArray, du: int = 0, dv: int = 0) -> NDArray:
        i, j = powers.T
        return i**du * j**dv * u[:, None] ** np.maximum(i - du, 0) * v[:, None] ** np.maximum(j - dv, 0)

    shapes = np.stack([monomials(x, y), monomials(x, y, du=1), monomials(x, y, dv=1)])
    nodes = np.column_stack([order - powers.sum(axis=1), powers]) / order
    shapes = shapes @ np.linalg.inv(monomials(nodes[:, 1], nodes[:, 2]))
    return nodes, np.column_stack([1 - x - y, x, y]), np.outer(along, across).ravel() / 8, shapes
