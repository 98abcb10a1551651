"""Base panels on a surface, and the graded levels that are drawn from them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from meshes.geometry.guards import require_panel_count
from meshes.geometry.measures import LEVEL_TOLERANCE, edge_lengths
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.plates import touching
from meshes.geometry.split import with_standard_triangles
from meshes.surfaces.facets import Indices, Mask, angle_between, dot, following, sums, unit, welded
from meshes.surfaces.lifting import lifted
from meshes.surfaces.patches import CubicPatches
from meshes.surfaces.remesh import Spacing, remeshed
from meshes.surfaces.roots import joined_to_hull, shared_sides
from meshes.surfaces.triangulation import SEAM, Triangulation
from meshes.surfaces.wedge import Wedge

_WARP, _WARP_WITH_PLATES = 0.15, 2e-4  # twist (rad); and that times the cosine of the skew
_FACETS_ERROR = 1.5  # times the height of the surface over panels that could not follow it
_WIDEST = np.radians(145.0)  # corner of a quadrilateral


@dataclass(frozen=True, eq=False)
class BaseMesh:
    """Quadrilaterals and triangles that cover a wedge of a surface, with the creases along their sides.

    Attributes
    ----------
    corners, normals : (n, 4, 3)
        A triangle repeats its third corner.
    face : (n,)
        The smooth face of the surface that each lies on.
    spans : (n, 4, 2), m
        Where each side starts and ends on the creases; not finite if it is none.
    graded : (n, 4, 2)
        Whether the nodes of each side crowd toward its start, and its end.
    curved
        Whether the panels follow the surface, or stay in the base panels.
    solid
        How many of the first are the hull's, where plates follow them; else zero.
    """

    patches: CubicPatches
    wedge: Wedge
    corners: Floats
    normals: Floats
    face: Indices
    spans: Floats
    graded: Mask
    curved: bool = True
    solid: int = 0

    @classmethod
    def of(
        cls,
        patches: CubicPatches,
        wedge: Wedge,
        corners: Floats,
        normals: Floats,
        face: Indices,
        spans: Floats,
        curved: bool = True,
        roots: Mask | None = None,
    ) -> BaseMesh:
        """Grade every side toward the sharp creases that it meets, and a crease toward its corners.

        `roots` (n, 4) marks the corners at which a plate meets a hull. The flow there varies over the plate's span.
        """
        curves, crease = patches.curves, np.isfinite(spans[:, :, 0])
        sharp = np.zeros(crease.shape, bool)
        sharp[crease] = curves.sharp[curves.arc(spans[crease].mean(axis=1))]
        nodes = welded(corners, 0.1 * LEVEL_TOLERANCE * patches.facets.size)[1]
        ends = np.stack([nodes, np.roll(nodes, -1, axis=1)], axis=2)
        on_edge = np.bincount(ends[sharp].ravel(), minlength=nodes.max() + 1) > 0
        graded = np.where(sharp[:, :, None], np.isin(spans, curves.corners), on_edge[ends])
        if roots is not None:
            on_root = np.stack([roots, np.roll(roots, -1, axis=1)], axis=2)
            graded |= on_root & ~on_root[:, :, ::-1]
        graded[ends[:, :, 0] == ends[:, :, 1]] = False

        # A triangle is drawn as a quadrilateral with one side pinched: at the corner where its edges meet, opposite
        # its one edge, or at the one corner that differs from the others.
        triangle, three = nodes[:, 2] == nodes[:, 3], [0, 1, 3]
        marked, edges = on_edge[nodes[:, :3]], sharp[:, three]
        lengths = np.linalg.norm(corners[:, [2, 0, 1]] - corners[:, [1, 2, 0]], axis=2)
        meeting, facing = edges & np.roll(edges, 1, axis=1), np.roll(edges, -1, axis=1)
        odd = marked != (marked.sum(axis=1, keepdims=True) > 1)
        apex = (8 * meeting + 4 * facing + 2 * odd - lengths / lengths.max(axis=1, keepdims=True)).argmax(axis=1)
        turn = np.where(triangle[:, None], (apex[:, None] + [1, 2, 0, 0]) % 3, np.arange(4))
        side = np.where(triangle[:, None], np.where(np.arange(4) == 2, 2, np.array(three)[turn % 3]), np.arange(4))
        rows = np.arange(len(face))[:, None]
        return cls(
            patches,
            wedge,
            corners[rows, turn],
            normals[rows, turn],
            face,
            spans[rows, side],
            graded[rows, side],
            curved,
        )

    def __len__(self) -> int:
        return len(self.face) * len(self.wedge.maps)

    def draw(self, level: int, pattern: int | None = None) -> tuple[Panels, Indices, float]:
        """Each base panel as `level` × `level` panels; the base panel of each; and the share of area that is folded.

        The nodes are moved off the surface, so that each flat panel cuts off as much as it adds. With a `pattern`
        they move further, by that one of the surface's perturbations.
        """
        require_panel_count(len(self) * level**2, f"Level {level} of the surface would have", "refine less")
        nodes, normals, on, facet = self._nodes(level)
        (cells, parents), size = self._cells(level), self.patches.facets.size
        points, index = welded(nodes, 0.01 * LEVEL_TOLERANCE * size)
        if self.solid:  # a plate's root has nodes of its own until both have been moved
            index[self.solid :] += len(points)
            points = np.concatenate([points, points])
        grids = index
        planes = sums(index.ravel(), on.reshape(index.size, -1).astype(float), len(points)) > 0
        index, normals = index.ravel()[cells], normals.reshape(-1, 3)[cells]
        kept = (index != np.roll(index, 1, axis=1)).sum(axis=1) > 2
        index, normals, parents = index[kept], normals[kept], parents[kept]
        more: Floats | float = 0.0
        if pattern is not None and self.curved:
            more = self.patches.perturbations[pattern, facet.ravel()[cells[kept]]].mean(axis=1)
            more += np.copysign(self.wedge.excess, more @ Panels(points[index]).areas) * (pattern == 0)
        elif pattern is not None:  # the panels stay on the facets, and so have the facets' own error
            more = _FACETS_ERROR * self._facet_sags[parents]
        if self.curved or pattern is not None:
            points = lifted(points, index, normals, more, self.patches.facets)
        if self.solid:
            points = joined_to_hull(points, grids, shared_sides(self.corners, self.solid, 0.1 * LEVEL_TOLERANCE * size))
        points[:, 2] = 0.0 - np.abs(points[:, 2])  # a node just under the waterline may have been moved over it
        panels = with_standard_triangles(self.wedge.within(self.wedge.onto(points, planes), planes)[index])
        folded = dot(panels.normals, unit(normals.sum(axis=1))) < 0.2
        kept = panels.areas > 1e-16 * size**2
        share = panels.areas[folded].sum() / panels.areas.sum()
        return self.wedge.whole(panels[kept]), np.tile(parents[kept], len(self.wedge.maps)), float(share)

    def _nodes(self, level: int) -> tuple[Floats, Floats, Mask, Indices]:
        """The grid (n, level + 1, level + 1) of each base panel: points, normals, mirror planes and facets."""
        t = np.linspace(0, 1, level + 1)
        rules = np.array([[t, np.sin(np.pi * t / 2)], [1 - np.sin(np.pi * t[::-1] / 2), np.sin(np.pi * t / 2) ** 2]])
        shares = rules[self.graded[:, :, 0].astype(int), self.graded[:, :, 1].astype(int)]
        pinched = (self.corners[:, 2] == self.corners[:, 3]).all(axis=1)
        shares[pinched, 2] = 1 - shares[pinched, 0, ::-1]
        start, end = self.corners[:, :, None], np.roll(self.corners, -1, axis=1)[:, :, None]
        sides = start + shares[..., None] * (end - start)
        crease = np.isfinite(self.spans[:, :, 0]) & self.curved
        if crease.any():
            (first, last), share = self.spans[crease].T[:, :, None], shares[crease]
            arcs = self.patches.curves.at(first + share * (last - first))
            sides[crease] += arcs - (arcs[:, :1] + share[..., None] * (arcs[:, -1:] - arcs[:, :1]))

        # Coons's patch between the four sides, blended by the shares at which the lines of the grid cross.
        low, right, high, left = (
            shares[:, 0, :, None],
            shares[:, 1, None],
            1 - shares[:, 2, ::-1, None],
            1 - shares[:, 3, None, ::-1],
        )
        u = (low + (high - low) * left) / (1 - (high - low) * (right - left))
        u, v = u[..., None], (left + (right - left) * u)[..., None]

        def bilinear(values: Floats) -> Floats:
            a, b, c, d = values.swapaxes(0, 1)[:, :, None, None]
            return (1 - v) * (a + u * (b - a)) + v * (d + u * (c - d))

        nodes = (1 - v) * sides[:, 0, :, None] + v * sides[:, 2, ::-1, None] - bilinear(self.corners)
        nodes += (1 - u) * sides[:, 3, None, ::-1] + u * sides[:, 1, None]
        rims: tuple[Any, ...] = (np.s_[:, 0], np.s_[-1, :], np.s_[::-1, -1], np.s_[0, ::-1])
        touching = self._touching
        fixed, on = np.zeros(nodes.shape[:3], bool), np.zeros((*nodes.shape[:3], touching.shape[2]), bool)
        for k, rim in enumerate(rims):
            here = (slice(None), *rim)
            nodes[here] = sides[:, k]
            fixed[here] |= (crease[:, k] | (pinched & (k == 2)))[:, None] | (t % 1 == 0)
            on[here] |= (touching[:, k] & touching[:, (k + 1) % 4])[:, None]
            on[here][:, 0] |= touching[:, k]
        normals = unit(bilinear(self.normals))
        if not self.curved:
            return nodes, normals, on, np.zeros(fixed.shape, np.intp)
        foot = self.patches.foot(nodes.reshape(-1, 3), normals.reshape(-1, 3), np.repeat(self.face, (level + 1) ** 2))
        nodes = np.where(fixed[..., None], nodes, foot.points.reshape(nodes.shape))
        return nodes, foot.normals.reshape(nodes.shape), on, foot.facet.reshape(fixed.shape)

    def _cells(self, level: int) -> tuple[Indices, Indices]:
        """The corners (k, 4) of the panels among the nodes of all grids, and the base panel of each."""
        grid = np.arange(len(self.face) * (level + 1) ** 2).reshape(-1, level + 1, level + 1)
        cells = np.stack([grid[:, :-1, :-1], grid[:, 1:, :-1], grid[:, 1:, 1:], grid[:, :-1, 1:]], axis=3)
        a, b, c, d = self.corners.swapaxes(0, 1)
        # The shorter diagonal, unless it would cut off a corner between two edges of the wedge.
        edges = np.isfinite(self.spans[:, :, 0]) | (self._touching & np.roll(self._touching, -1, axis=1)).any(axis=2)
        closed = (edges & np.roll(edges, 1, axis=1)) @ np.array([-1, 1, -1, 1])
        other = np.where(closed != 0, closed > 0, dot(d - b, d - b) < 0.999 * dot(c - a, c - a))
        cells = np.where(other[:, None, None, None], cells[..., [1, 2, 3, 0]], cells)
        halves = cells[..., [[0, 1, 2, 2], [0, 2, 3, 3]]]
        cells = np.where(self._warped[:, None, None, None, None], halves, cells[..., None, :])
        kept = np.broadcast_to(self._warped[:, None, None, None] | np.array([True, False]), cells.shape[:-1])
        return cells[kept], kept.nonzero()[0]

    @cached_property
    def _facet_sags(self) -> Floats:
        """How far (m) the surface lies outside each base panel, where those are the given panels."""
        facets = self.patches.facets
        sags = self.patches.bulges + np.copysign(self.patches.roughness, self.patches.bulges)
        return np.bincount(facets.parent, facets.areas * sags, len(self.face)) / (
            np.bincount(facets.parent, facets.areas, len(self.face)) + 1e-300
        )

    @cached_property
    def _touching(self) -> Mask:
        """Which corners (n, 4, planes) lie on each mirror plane."""
        return np.abs((self.corners - self.wedge.centre) @ self.wedge.planes.T) < 1e-3 * self.wedge.slack

    @cached_property
    def _warped(self) -> Mask:
        """The base panels whose parts are so twisted that they are cut into triangles.

        The solver makes a twisted part flat, and makes up for the gaps that this opens. A plate's equation does not,
        and is left with an error of first order if the part is skewed too.
        """
        nodes = self._nodes(2)[0]
        a, b, c, d = nodes[:, :-1, :-1], nodes[:, 1:, :-1], nodes[:, 1:, 1:], nodes[:, :-1, 1:]
        along, across = b - a + c - d, d - a + c - b
        area = np.cross(along, across)
        twist = dot(a - b + c - d, area) / (dot(area, area) ** 0.75 + 1e-300)
        if self.patches.thin.any():
            return np.abs(twist * dot(unit(along), unit(across))).max(axis=(1, 2)) > _WARP_WITH_PLATES
        return np.abs(twist).max(axis=(1, 2)) > _WARP


def new_base(patches: CubicPatches, wedge: Wedge, spacing: Spacing, grids: bool) -> BaseMesh:
    """Coarse panels of even size, quadrilaterals wherever two triangles make a good one."""
    mesh = remeshed(patches, wedge, spacing, grids)
    nodes = mesh.blocks + _paired(mesh)
    spans = [[mesh.border.get(edge, SEAM) for edge in zip(row, [*row[1:], row[0]], strict=True)] for row in nodes]
    points, normals, face = (np.array(values)[nodes] for values in (mesh.points, mesh.normals, mesh.face))
    return BaseMesh.of(patches, wedge, points, unit(normals), face[:, 0], np.array(spans))


def _paired(mesh: Triangulation) -> list[list[int]]:
    """The nodes of each panel. The squarest pairs are joined first."""
    apex = mesh.apex
    pairs = np.array([(a, apex[b, a], b, c) for (a, b), c in apex.items() if a < b and (b, a) in apex], int).reshape(
        -1, 4
    )
    corners = np.array(mesh.points)[pairs]
    sides = unit(np.roll(corners, -1, axis=1) - corners)
    widest = angle_between(sides, -np.roll(sides, 1, axis=1)).max(axis=1)
    panels, taken = [], set[frozenset[int]]()
    for a, d, b, c in pairs[np.argsort(widest, kind="stable")[: (widest < _WIDEST).sum()]].tolist():
        halves = {frozenset((a, b, c)), frozenset((a, b, d))}
        if not halves & taken and min(mesh.uprightness(a, d, c), mesh.uprightness(b, c, d)) > 0.5:
            taken |= halves
            panels.append([a, d, b, c])
    return panels + [[a, b, c, c] for a, b, c in mesh.triangles() if frozenset((a, b, c)) not in taken]


def own_base(patches: CubicPatches, panels: Panels, nodes: Indices, curved: bool, solid: int) -> BaseMesh:
    """The `panels` from which the facets of `patches` were cut, with their `nodes` (n, 4) among those of the facets.

    The first `solid` of them are the hull's, and the others plates.
    """
    facets, count = patches.facets, len(patches.facets.points)

    def find(known: Indices, wanted: Indices) -> Indices:
        order = np.argsort(known)
        found = order[np.searchsorted(known, wanted, sorter=order).clip(max=len(known) - 1)]
        return np.where(known[found] == wanted, found, -1)

    own, rows = np.repeat(facets.parent, 3) * count, np.arange(len(nodes))[:, None] * count
    corner = find(own + facets.start, rows + nodes)
    creases = np.flatnonzero(patches.creases)
    side = find(np.append(own[creases] + facets.start[creases], -1), rows + nodes)
    along = np.append(facets.start[following(creases)], -1)[side] == np.roll(nodes, -1, axis=1)
    spans = np.where(along[:, :, None], np.append(patches.curves.of_side[creases], [SEAM], axis=0)[side], np.inf)
    corners = patches.corners.reshape(-1, 3)[corner] if curved else facets.points[nodes]
    normals = patches.normals.reshape(-1, 3)[corner] if curved else np.repeat(panels.normals[:, None], 4, axis=1)
    roots, widths = np.zeros(nodes.shape, bool), panels.areas / edge_lengths(panels).max(axis=1)
    reach = np.repeat(0.02 * widths[:solid], 4)
    roots.flat[touching(panels.corners[:solid].reshape(-1, 3), reach, panels[solid:])[0]] = True
    # Only a plate that shares the hull's nodes is graded toward it: narrow panels would feel the slit of any other.
    plate, root = shared_sides(corners, solid, 0.1 * LEVEL_TOLERANCE * facets.size)[:, :2].T
    roots |= np.isin(nodes, nodes[plate[:, None], (root[:, None] + [0, 1]) % 4])
    face = patches.face[corner[:, 0] // 3]
    base = BaseMesh.of(patches, Wedge(np.zeros(3)), corners, normals, face, spans, curved, roots)
    return replace(base, solid=solid if solid < len(panels) else 0)
