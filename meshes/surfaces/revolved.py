"""A recovered surface that is round about an upright axis, drawn in rings so that the solver can use that."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from meshes.geometry.guards import require_panel_count
from meshes.geometry.lid import build_lid
from meshes.geometry.measures import rim
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.split import grid_panels, with_standard_triangles
from meshes.surfaces.facets import Indices, unit
from meshes.surfaces.lifting import lifted
from meshes.surfaces.patches import CubicPatches
from meshes.surfaces.remesh import Spacing
from meshes.surfaces.triangulation import SEAM, RemeshingError, Triangulation
from meshes.surfaces.wedge import Wedge

_TURNS = 2 * np.pi * (np.arange(16) * (math.sqrt(5) - 1) / 2 % 1)  # the meridians whose mean is the profile
_EDGE_PANELS = 2.0  # within s of a sharp edge lie so many times asinh √(s / the shortest length) further panels
_FINER = 1.5  # than irregular panels, since rings cost little


@dataclass(frozen=True)
class _Arc:
    """A smooth part of the profile: `points` and `normals` (k, 2) in r and z, and which of its ends are `sharp`."""

    points: Floats
    normals: Floats
    face: int
    sharp: tuple[bool, bool]

    @property
    def reached(self) -> Floats:
        return np.r_[0.0, np.linalg.norm(np.diff(self.points, axis=0), axis=1).cumsum()]

    def places(self, level: int, spacing: Spacing, shortest: float) -> Floats:
        """The distances (m) along it of the nodes of a `level`: one smooth map of even steps, whatever the level."""
        reached, steps = self.reached, np.linspace(0, 1, 401)
        dense = reached[-1] * np.sin(np.pi * steps / 2) ** 2
        z = np.interp(dense, reached, self.points[:, 1])
        turned = np.interp(dense, reached, np.r_[0.0, np.linalg.norm(np.diff(self.normals, axis=0), axis=1).cumsum()])
        sizes = [spacing.at(level) for level in (z[1:] + z[:-1]) / 2]
        total = _FINER * np.r_[0.0, np.hypot(np.diff(dense) / sizes, np.diff(turned) / spacing.turn).cumsum()]
        for sharp, sign, distance in zip(self.sharp, (1, -1), (dense, dense[-1] - dense), strict=True):
            total += sharp * sign * _EDGE_PANELS * np.arcsinh(np.sqrt(distance / shortest))
        wanted = np.linspace(total[0], total[-1], level * max(1, round(total[-1] - total[0])) + 1)
        return reached[-1] * np.sin(np.pi * np.interp(wanted, total, steps) / 2) ** 2


class Revolved:
    """The profile of `patches` that are round about the axis of `wedge`, with panels of this `spacing`."""

    def __init__(self, patches: CubicPatches, wedge: Wedge, spacing: Spacing) -> None:
        self.patches, self._wedge, self._spacing = patches, wedge, spacing
        self._arcs = self._profile(Triangulation(patches, wedge))
        points = np.concatenate([arc.points for arc in self._arcs])
        around = max(2 * np.pi * r / (spacing.wave - z / 2) for r, z in points.tolist())
        self._sectors = 4 * math.ceil(max(4.0, _FINER * around / 4))
        lengths = [arc.reached[-1] for arc in self._arcs]
        self._shortest = max(min(*lengths, points[:, 0].max()) / 2, 1e-3 * max(lengths))

    def _profile(self, mesh: Triangulation) -> list[_Arc]:
        """From the border of the wedge on its first plane."""
        wedge, curves = self._wedge, self.patches.curves
        outward = np.array([[np.cos(wedge.angle), np.sin(wedge.angle), 0], [0, 0, 1]])
        local = np.array(mesh.points) - wedge.centre
        on = np.abs(local @ wedge.planes[0]) < 1e-3 * wedge.slack
        after = {a: b for (a, b), span in mesh.border.items() if span == SEAM and on[a] and on[b]}
        arc_at = {
            node: int(curves.arc(np.array(sum(span) / 2)))
            for edge, span in mesh.border.items()
            if span != SEAM
            for node in edge
        }
        arcs = []
        for first in sorted(set(after) - set(after.values())):
            nodes = [first]
            while nodes[-1] in after:
                nodes.append(after.pop(nodes[-1]))
            points, sharp = local[nodes] @ outward.T, []
            for end in (0, -1):
                sharp.append(nodes[end] in arc_at and bool(curves.sharp[arc_at[nodes[end]]]))
                points[end] = self._circle(arc_at[nodes[end]]) if nodes[end] in arc_at else (0.0, points[end, 1])
            arcs.append(_Arc(points, np.array(mesh.normals)[nodes] @ outward.T, mesh.face[first], (sharp[0], sharp[1])))
        if after or not arcs:
            raise RemeshingError("The profile is a closed curve.")
        return arcs

    def _circle(self, arc: int) -> tuple[float, float]:
        """The mean radius and level (m) of the crease to which an `arc` belongs."""
        spans = self.patches.curves.spans
        chain = np.r_[0, np.cumsum(spans[1:, 0] > spans[:-1, 1])]
        own = spans[chain == chain[arc]]
        points = self.patches.curves.at(own[0, 0] + np.ptp(own) * (np.arange(997) + 0.5) / 997) - self._wedge.centre
        return float(np.hypot(*points[:, :2].T).mean()), float(points[0, 2] + (points[:, 2] - points[0, 2]).mean())

    def _nodes(self, arc: _Arc, level: int, pattern: int) -> tuple[Floats, Floats, Floats]:
        """Points and normals (k, 2) of a `level` on the mean meridian, and the uncertainty (m) of each."""
        places = arc.places(level, self._spacing, self._shortest)
        points, normals = (
            np.column_stack([np.interp(places, arc.reached, c) for c in v.T]) for v in (arc.points, arc.normals)
        )
        start, axes = points.copy(), _meridians(_TURNS)
        foot = self.patches.foot(
            (points @ axes).reshape(-1, 3) + self._wedge.centre,
            unit(normals @ axes).reshape(-1, 3),
            np.full(len(places) * len(axes), arc.face),
        )
        points, normals = (
            (v.reshape(len(axes), -1, 3) @ axes.mT).mean(axis=0)
            for v in (foot.points - self._wedge.centre, foot.normals)
        )
        for end, share in ((0, 1 - places / places[-1]), (-1, places / places[-1])):
            if start[end, 0]:  # both faces must end on the one crease
                points += share[:, None] * (start[end] - points[end])
        points[[0, -1]] = np.where(start[[0, -1], :1] > 0, start[[0, -1]], points[[0, -1]] * [0, 1])
        return (
            points,
            unit(normals),
            self.patches.perturbations[pattern, foot.facet].reshape(len(axes), -1).mean(axis=0),
        )

    def draw(self, level: int, pattern: int | None = None) -> tuple[Panels, Indices, float]:
        """The panels of a `level`, as `BaseMesh.draw` gives them."""
        parts, sectors = [self._nodes(arc, level, pattern or 0) for arc in self._arcs], self._sectors * level
        points, normals, uncertainty = (np.concatenate(values) for values in zip(*parts, strict=True))
        require_panel_count(sectors * len(points), f"Level {level} of the surface would have", "refine less")
        rows = np.delete(np.arange(len(points)), np.cumsum([len(part[0]) for part in parts]) - 1)
        profile, node = np.unique(points, axis=0, return_inverse=True)

        # Two sectors are enough to lift the meridian between them.
        axes = _meridians(2 * np.pi / sectors * np.arange(-1, 2))
        ring = np.arange(3)[:, None] * len(profile) + node.ravel()
        ring[:, points[:, 0] == 0] = ring[1, points[:, 0] == 0]
        more = np.tile((uncertainty[rows] + uncertainty[rows + 1]) / 2, 2) * (pattern is not None)
        moved = lifted(
            (profile @ axes).reshape(-1, 3), _cells(ring, rows), _cells(normals @ axes, rows), more, self.patches.facets
        )
        points = moved[ring[1]][:, ::2] * (points * [1, 0] + [0, 1] > 0)
        grid = (
            points @ _meridians(2 * np.pi * (np.arange(sectors + 1) % sectors) / sectors).round(15) + self._wedge.centre
        )
        panels = with_standard_triangles(_cells(grid + 0.0, rows))
        return panels, np.zeros(len(panels), np.intp), 0.0

    def lid(self, panels: Panels, level: int) -> Panels:
        """Rings inside the waterline of the `panels` of a `level`, similar from level to level."""
        ends = rim(panels)[:, 0] - self._wedge.centre[:2]
        radii = np.sort(np.hypot(*ends.T))[:: self._sectors * level].tolist()
        nominal = sorted(r for arc in self._arcs for r, z in arc.points[[0, -1]] if r and abs(z) < self._wedge.slack)
        if len(nominal) != len(radii):
            return build_lid(panels)
        axes, lid = (
            _meridians(2 * np.pi * np.linspace(0, 1, self._sectors * level + 1)).round(15)[:, :1],
            Panels.empty(),
        )
        edges = np.array([radii, nominal]).T if len(radii) % 2 == 0 else np.array([[0, *radii], [0, *nominal]]).T
        for (inner, low), (outer, high) in edges.reshape(-1, 2, 2):
            rings = level * max(2, round(_FINER * (high - low) / self._spacing.wave))
            grid = np.linspace(inner, outer, rings + 1)[:, None] * axes + self._wedge.centre
            lid += grid_panels(grid + 0.0)
        return lid


def _meridians(angles: np.ndarray) -> Floats:
    """For each of `angles` (rad), the directions (2, 3) of r and z."""
    zero = np.zeros(len(angles))
    return np.array([[np.cos(angles), np.sin(angles), zero], [zero, zero, zero + 1]]).transpose(2, 0, 1)


def _cells(grid: np.ndarray, rows: Indices) -> np.ndarray:
    """The corners (n, 4, ...) of the panels between the meridians of a `grid`, from each of `rows` to the next."""
    corners = [grid[:-1, rows], grid[:-1, rows + 1], grid[1:, rows + 1], grid[1:, rows]]
    return np.stack(corners, axis=2).reshape(-1, 4, *grid.shape[2:])
