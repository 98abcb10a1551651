"""Polynomial elements on upright walls and on graded triangles. They give a field's gradient from its values."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import sparse, special
from scipy.spatial import Delaunay, cKDTree

from bem.second_order.waterline import Waterline
from meshes.geometry.measures import distinct_rows

_HIGHEST = 6  # the degree of the polynomials on a wall's largest patch
Sizes = Callable[[NDArray], NDArray]  # the side (m) that a triangle may have at points (n, 2)
_PASSES, _LONGEST = 3, 1.1


@dataclass(frozen=True, eq=False)
class Patch:
    """Quadrature `points` (q, 3), m, with `areas` (q,), m², and `normals` (q, 3) out of the enclosed water.

    `operators` are four matrices (q, waterline nodes + own `nodes`): the field and its gradient at the points.
    `lines` (q,), m, are the weights of the integral along a wall's edge on the surface.
    """

    nodes: NDArray
    operators: list[sparse.csr_array]
    points: NDArray
    normals: NDArray
    areas: NDArray
    lines: NDArray

    def layered(self, shared: int, step: float) -> "Patch":
        """With the nodes doubled at ± `step` (m) along the one normal, for the derivative across the patch."""
        normal, own = self.normals[0], [operator[:, shared:] for operator in self.operators]
        empty, across = sparse.csr_array((len(self.points), shared)), np.append(0.0, normal / (2 * step))
        operators = [
            sparse.hstack([empty, part / 2 + weight * own[0], part / 2 - weight * own[0]], format="csr")
            for part, weight in zip(own, across, strict=True)
        ]
        nodes = np.concatenate([self.nodes + step * normal, self.nodes - step * normal])
        return replace(self, nodes=nodes, operators=operators)


def sheet(
    region: shapely.Geometry, line: Waterline, place: tuple[int, int], sizes: Sizes, facing: float, slack: float
) -> Patch:
    """A `region` at the level of `line`, facing up (1) or down (-1). `place` is its first node, and all lines' count.

    The polynomials are of degree two on the triangles that touch the hull, and three or four on the others. A node on
    the waterline takes the waterline's own values.
    """
    vertices, triangles = triangulate(region, sizes, line, slack)
    corners = vertices[triangles]
    spans = corners[:, 1:] - corners[:, :1]
    doubled = np.abs(np.linalg.det(spans))
    large = np.sqrt(doubled) > np.maximum(
        0.4 * sizes(corners.mean(axis=1)), 2 * np.median(line.sizes) if len(line) else 0
    )
    orders = np.where((line.distances(vertices) <= slack)[triangles].any(axis=1), 2, 3 + large)
    nodes, walls, blocks, points, areas = [], [], [], [], []
    for order in np.unique(orders).tolist():
        chosen, (own, gauss, weights, shapes) = orders == order, element(order)
        nodes.append((own @ corners[chosen]).reshape(-1, 2))
        walls.append(line.distances(nodes[-1]) <= slack if order == 2 else np.zeros(len(nodes[-1]), bool))
        slopes = np.einsum("tka,aqn->ktqn", np.linalg.inv(spans[chosen]), shapes[1:])
        blocks.append([_diagonal(block) for block in (np.broadcast_to(shapes[0], slopes[0].shape), *slopes)])
        points.append((gauss @ corners[chosen]).reshape(-1, 2))
        areas.append(np.outer(doubled[chosen], weights).ravel())

    plan, wall = np.concatenate(nodes), np.concatenate(walls)
    first, label = distinct_rows(np.round(plan[~wall] / (0.01 * slack)))
    from_line = sparse.coo_array(line.interpolation(plan[wall]))
    rows = np.concatenate([np.flatnonzero(wall)[from_line.row], np.flatnonzero(~wall)])
    columns = np.concatenate([place[0] + from_line.col, place[1] + label])
    gather = sparse.csr_array(
        (np.concatenate([from_line.data, np.ones(len(label))]), (rows, columns)), (len(plan), place[1] + len(first))
    )
    operators = [sparse.block_diag(parts, format="csr") @ gather for parts in zip(*blocks, strict=True)]
    operators.append(sparse.csr_array(operators[0].shape))
    weights = np.concatenate(areas)
    at_level = [
        np.column_stack([xy, np.full(len(xy), line.level)]) for xy in (plan[~wall][first], np.concatenate(points))
    ]
    return Patch(at_level[0], operators, at_level[1], np.tile([0, 0, facing], (len(weights), 1)), weights, 0 * weights)


def wall(ends: NDArray, levels: tuple[float, float], sizes: Callable[[NDArray], NDArray], shared: int) -> Patch:
    """The upright rectangle on `ends` (2, 2), m, between two `levels` (m), facing right. `sizes` takes points."""
    length = float(np.linalg.norm(ends[1] - ends[0]))
    axes = np.array([[*(ends[1] - ends[0]) / length, 0], [0, 0, 1]])
    origin, cells = np.append(ends[0], 0.0), np.array([[[0, levels[0]], [length, levels[1]]]])
    found: list[tuple] = []
    while len(cells):
        sides = cells[:, 1] - cells[:, 0]
        marks = cells[:, :1] + sides[:, None] * [[0.15, 1], [0.85, 1], [0.5, 0.5], [0.5, 0]]
        shares = sides / sizes(origin + marks.reshape(-1, 2) @ axes).reshape(-1, 4).min(axis=1)[:, None]
        done = shares.max(axis=1) <= 1
        found += zip(
            cells[done], np.clip(np.ceil(2 + (_HIGHEST - 2) * shares[done]), 3, _HIGHEST).astype(int), strict=True
        )
        halves, longer = np.stack([cells[~done]] * 2), shares[~done].argmax(axis=1)
        rows = np.arange(len(longer))
        halves[0, rows, 1, longer] = halves[1, rows, 0, longer] = cells[~done].mean(axis=1)[rows, longer]
        cells = halves.reshape(-1, 2, 2)

    places, areas, lines, along, up = [], [], [], [], []
    for (low, high), degrees in found:
        (s, ws, ds), (z, wz, dz) = map(_lobatto, low, high, degrees)
        places.append(np.column_stack([np.repeat(s, len(z)), np.tile(z, len(s))]))
        areas.append(np.outer(ws, wz).ravel())
        lines.append(np.outer(ws, z == 0).ravel())
        along.append(np.kron(ds, np.eye(len(z))))
        up.append(np.kron(np.eye(len(s)), dz))
    flat = np.concatenate(places)
    first, label = distinct_rows(flat)
    gather = sparse.csr_array(
        (np.ones(len(flat)), (np.arange(len(flat)), shared + label)), (len(flat), shared + len(first))
    )
    across, rising = (sparse.csr_array(sparse.block_diag(blocks)) @ gather for blocks in (along, up))
    points, normals = origin + flat @ axes, np.tile(np.cross(*axes), (len(flat), 1))
    operators = [gather, axes[0, 0] * across, axes[0, 1] * across, rising]
    return Patch(points[first], operators, points, normals, np.concatenate(areas), np.concatenate(lines))


def _diagonal(blocks: NDArray) -> sparse.csr_array:
    count, rows, columns = blocks.shape
    places = np.broadcast_to((columns * np.arange(count))[:, None, None] + np.arange(columns), blocks.shape)
    starts = columns * np.arange(count * rows + 1)
    return sparse.csr_array((blocks.ravel(), places.ravel(), starts), (count * rows, count * columns))


def _lobatto(low: float, high: float, degree: int) -> tuple[NDArray, NDArray, NDArray]:
    """Gauss-Lobatto nodes, their weights, and the matrix that differentiates the polynomial through them."""
    shares, weights, derivative = _LOBATTO[degree]
    return low * (1 - shares) + high * shares, weights * (high - low), derivative / (high - low)


def _unit_lobatto(degree: int) -> tuple[NDArray, NDArray, NDArray]:
    legendre = np.polynomial.Legendre.basis(degree)
    nodes = (1 + np.concatenate([[-1], legendre.deriv().roots(), [1]])) / 2
    powers = np.vander(nodes, increasing=True)
    slopes = np.roll(powers, 1, axis=1) * np.arange(degree + 1)
    return nodes, 1 / (degree * (degree + 1) * legendre(2 * nodes - 1) ** 2), slopes @ np.linalg.inv(powers)


_LOBATTO = {degree: _unit_lobatto(degree) for degree in range(3, _HIGHEST + 1)}


def triangulate(region: shapely.Geometry, sizes: Sizes, line: Waterline, slack: float) -> tuple[NDArray, NDArray]:
    """Vertices (n, 2), m, and triangles (m, 3). Edges on the `line` stay whole; `slack` (m) is the rounding."""
    rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(region))]
    segments = np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])
    segments = segments[_lengths(segments) > slack]
    free = line.distances(segments.mean(axis=1)) > slack
    while (long := free & (_lengths(segments) > sizes(segments.mean(axis=1)))).any():
        segments, free = _halved(segments, long), np.concatenate([free[~long], free[long], free[long]])

    inner, room = _scattered(region, sizes)
    marks = np.concatenate([segments[:, 0] * (1 - t) + segments[:, 1] * t for t in (0, 0.25, 0.5, 0.75)])
    distance, nearest = cKDTree(marks).query(inner)
    inner = inner[distance > np.maximum(0.4 * room, 0.6 * np.tile(_lengths(segments), 4)[nearest])]
    for _ in range(_PASSES):  # triangles that touch the hull are of low degree, so none may reach far from it
        segments, vertices, triangles = _conforming(region, segments, inner, slack)
        corners = vertices[triangles[(line.distances(vertices) <= slack)[triangles].any(axis=1)]]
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
