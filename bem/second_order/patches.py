"""Quadrature on walls and horizontal sheets, with the field's gradient taken from its values alone."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import sparse

from bem.second_order.rims import Rim
from bem.second_order.triangles import Sizes, element, triangulate
from meshes.geometry.measures import distinct_rows

_HIGHEST = 6  # the degree of the polynomials on a wall's largest patch


@dataclass(frozen=True, eq=False)
class Patch:
    """Quadrature `points` (q, 3), m, with `areas` (q,), m², and `normals` (q, 3) out of the enclosed water.

    `operators` are four matrices (q, rim nodes + own `nodes`): they give the field and its gradient at the points.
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
    region: shapely.Geometry, rim: Rim, place: tuple[int, int], sizes: Sizes, facing: float, slack: float
) -> Patch:
    """A `region` at the rim's level, facing up (1) or down (-1). `place` is the rim's first node, and all rims' count.

    The polynomials are of degree two on the triangles that touch the hull, and three or four on the others. A node on
    the rim takes the rim's own values.
    """
    vertices, triangles = triangulate(region, sizes, rim, slack)
    corners = vertices[triangles]
    spans = corners[:, 1:] - corners[:, :1]
    doubled = np.abs(np.linalg.det(spans))
    large = np.sqrt(doubled) > np.maximum(
        0.4 * sizes(corners.mean(axis=1)), 2 * np.median(rim.sizes) if len(rim) else 0
    )
    orders = np.where((rim.distances(vertices) <= slack)[triangles].any(axis=1), 2, 3 + large)
    nodes, walls, blocks, points, areas = [], [], [], [], []
    for order in np.unique(orders).tolist():
        chosen, (own, gauss, weights, shapes) = orders == order, element(order)
        nodes.append((own @ corners[chosen]).reshape(-1, 2))
        walls.append(rim.distances(nodes[-1]) <= slack if order == 2 else np.zeros(len(nodes[-1]), bool))
        slopes = np.einsum("tka,aqn->ktqn", np.linalg.inv(spans[chosen]), shapes[1:])
        blocks.append([_diagonal(block) for block in (np.broadcast_to(shapes[0], slopes[0].shape), *slopes)])
        points.append((gauss @ corners[chosen]).reshape(-1, 2))
        areas.append(np.outer(doubled[chosen], weights).ravel())

    plan, wall = np.concatenate(nodes), np.concatenate(walls)
    first, label = distinct_rows(np.round(plan[~wall] / (0.01 * slack)))
    from_rim = sparse.coo_array(rim.interpolation(plan[wall]))
    rows = np.concatenate([np.flatnonzero(wall)[from_rim.row], np.flatnonzero(~wall)])
    columns = np.concatenate([place[0] + from_rim.col, place[1] + label])
    gather = sparse.csr_array(
        (np.concatenate([from_rim.data, np.ones(len(label))]), (rows, columns)), (len(plan), place[1] + len(first))
    )
    operators = [sparse.block_diag(parts, format="csr") @ gather for parts in zip(*blocks, strict=True)]
    operators.append(sparse.csr_array(operators[0].shape))
    weights = np.concatenate(areas)
    at_level = [
        np.column_stack([xy, np.full(len(xy), rim.level)]) for xy in (plan[~wall][first], np.concatenate(points))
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
