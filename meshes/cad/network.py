"""How blocks meet: the edges between their corners, and which of those are sharp."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from meshes.cad.blocks import Block
from meshes.cad.curves import distances
from meshes.cad.trim import NEAR, Plane
from meshes.geometry.panels import Floats
from meshes.repair.topology import components
from meshes.surfaces.facets import dot, unit

_ALONG = np.linspace(0, 1, 257)
_ON_EDGE = np.linspace(0, 1, 33)
_PROBES = np.array([2, 6, 11, 16, 21, 26, 30])  # of those, where an edge's sharpness is measured
_INWARD = np.array([[0.0, 1.0], [-1.0, 0.0], [0.0, -1.0], [1.0, 0.0]])
_ONWARD = np.tile(np.eye(2), (2, 1))


def on_side(side: int, shares: Floats) -> Floats:
    """The places (n, 2) of the unit square along one of a block's sides."""
    fixed = np.full(len(shares), float(side in (1, 2)))
    return np.column_stack([fixed, shares] if side % 2 else [shares, fixed])


class Use(NamedTuple):
    """An edge as a stretch of a block's side.

    `shares` are the side's s or t at even steps of length along the stretch, and `forward` tells whether the edge runs
    that way too. `normal` (along s × t) and `inward` are unit vectors (k, 3) at even places along the edge.
    """

    edge: int
    block: int
    side: int
    shares: Floats
    forward: bool
    normal: Floats
    inward: Floats


@dataclass
class Edge:
    """A curve between two vertices, with `points` (k, 3) at even steps; and its plane, if it is open."""

    ends: tuple[int, int]
    points: Floats
    length: float
    uses: list[Use] = field(default_factory=list)
    plane: Plane | None = None


@dataclass(frozen=True, eq=False)
class Network:
    """The `vertices` (n, 3) and `edges` of `blocks`; for each block, the edges along each of its `sides`."""

    blocks: list[Block]
    vertices: Floats
    edges: list[Edge]
    sides: list[list[list[Use]]]
    corners: np.ndarray

    @classmethod
    def of(cls, blocks: list[Block], planes: list[Plane], size: float, gap: float) -> Network:
        """Join the blocks of a body `size` (m) across, where they lie within `gap` (m). It is open along `planes`."""
        lines = [[block.at(on_side(side, _ALONG)) for side in range(4)] for block in blocks]
        points = np.array([[line[0][0], line[0][-1], line[2][0], line[2][-1]] for line in lines]).reshape(-1, 3)
        label = components(len(points), *KDTree(points).query_pairs(gap, output_type="ndarray").T)
        vertices = np.column_stack([np.bincount(label, values) for values in points.T]) / np.bincount(label)[:, None]
        network, tree = cls(blocks, vertices, [], [], label.reshape(-1, 4)), KDTree(vertices)
        between: dict[frozenset[int], list[int]] = {}
        for number, corners in enumerate(network.corners):
            network.sides.append([])
            for side, ends in enumerate(corners[[[0, 1], [1, 3], [2, 3], [0, 2]]]):
                stops = _stops(lines[number][side], ends, vertices, tree, gap)
                network.sides[-1].append(
                    [
                        network._use(number, side, lines[number][side], stops[n : n + 2], between, gap)
                        for n in range(len(stops) - 1)
                    ]
                )
        for edge in network.edges:
            near = (plane for plane in planes if np.abs(plane.height(edge.points)).max() <= max(2 * NEAR * size, gap))
            edge.plane = next(near, None) if len(edge.uses) == 1 else None
        return network

    def _use(
        self,
        block: int,
        side: int,
        line: Floats,
        stops: list[tuple[float, int]],
        between: dict[frozenset[int], list[int]],
        gap: float,
    ) -> Use:
        """Enter the stretch of a side between two stops: as a new edge, or as one that a neighbour has."""
        (start, first), (end, last) = stops
        shares = np.interp(start + (end - start) * _ALONG, distances(line), _ALONG)
        places = on_side(side, shares[::8])
        beside = [places[_PROBES] + step for step in (1e-3 * _INWARD[side], *np.outer([1e-3, -1e-3], _ONWARD[side]))]
        points, (inner, ahead, behind) = self.blocks[block].at(places), map(self.blocks[block].at, beside)
        tangent, inward = unit(ahead - behind), inner - points[_PROBES]
        inward = unit(inward - dot(inward, tangent)[:, None] * tangent)
        normal = np.cross(tangent, inward) * (1 if side < 2 else -1)
        known = between.setdefault(frozenset((first, last)), [])
        reach = 2 * gap + 2e-3 * (end - start)
        number = next((n for n in known if np.linalg.norm(self.edges[n].points[16] - points[16]) <= reach), None)
        if number is None:
            known.append(number := len(self.edges))
            self.edges.append(Edge((first, last), points, end - start))
        misses = np.linalg.norm(self.edges[number].points[[8, 24]] - points[8], axis=1)
        forward = misses[0] <= misses[1] if first == last else first == self.edges[number].ends[0]
        order = slice(None, None, 1 if forward else -1)
        use = Use(number, block, side, shares, bool(forward), normal[order], inward[order])
        self.edges[number].uses.append(use)
        return use

    def along(self, edge: Edge) -> Floats:
        """Close points (k, 3), m, along an edge."""
        use = edge.uses[0]
        return self.blocks[use.block].at(on_side(use.side, use.shares))

    def folds(self, outward: Floats, mirrors: list[Plane]) -> Floats:
        """The angle (rad) by which the surface turns across each edge: positive if convex, and π at a free edge.

        It is taken where the edge is sharpest, since a skeg's keel or a chine may fade out along it.
        `outward` is 1 for the blocks whose s × t points into the water, and -1 for the others.
        """
        angles = np.zeros(len(self.edges))
        lone = [n for n, edge in enumerate(self.edges) if len(edge.uses) == 1 and edge.plane is None]
        cloud = np.array([self.edges[n].points for n in lone]).reshape(len(lone), len(_ON_EDGE), 3)
        for number, edge in enumerate(self.edges):
            own, other = edge.uses[0], edge.uses[-1].inward
            if edge.plane is not None:
                if not any(edge.plane is mirror for mirror in mirrors):
                    continue
                other = own.inward - 2 * np.outer(own.inward @ edge.plane.normal, edge.plane.normal)
            elif len(edge.uses) == 1:  # patches that do not quite meet, or the rim of a sheet
                gaps = np.linalg.norm(cloud - edge.points[16], axis=2).min(axis=1)
                gaps[[self.edges[n].uses[0].block == own.block for n in lone]] = np.inf
                facing = self.edges[lone[gaps.argmin()]]
                if gaps.min() > 0.03 * max(edge.length, facing.length):
                    angles[number] = np.pi
                    continue
                middle = [len(_PROBES) // 2]  # their other places need not match
                own = own._replace(normal=own.normal[middle], inward=own.inward[middle])
                other = facing.uses[0].inward[middle]
            turns = np.arctan2(-dot(other, own.normal) * outward[own.block], -dot(other, own.inward))
            angles[number] = turns.max() if turns.max() > -turns.min() / 4 else turns.min()
        return angles


def _stops(line: Floats, ends: np.ndarray, vertices: Floats, tree: KDTree, gap: float) -> list[tuple[float, int]]:
    """The vertices on a side, each with its distance along it. A side that is a point has none."""
    travelled = distances(line)
    if ends[0] == ends[1] and travelled[-1] <= 8 * gap:
        return []
    stops, steps = [(0.0, int(ends[0])), (travelled[-1], int(ends[1]))], np.diff(line, axis=0)
    lengths = np.diff(travelled)
    for vertex in set(tree.query_ball_point(line[len(line) // 2], travelled[-1])) - set(ends):
        offsets = vertices[vertex] - line[:-1]
        shares = ((offsets * steps).sum(axis=1) / np.maximum(lengths**2, 1e-300)).clip(0, 1)
        misses = np.linalg.norm(offsets - shares[:, None] * steps, axis=1)
        at = int(misses.argmin())
        distance = travelled[at] + shares[at] * lengths[at]
        if misses[at] <= gap + 4e-3 * lengths[at] and gap / 2 < distance < travelled[-1] - gap / 2:
            stops.append((distance, vertex))
    return sorted(stops)
