"""Meshes such as users bring, of bodies whose true form is known."""

import numpy as np
from scipy.spatial import ConvexHull, Delaunay

from meshes import Panels
from meshes.geometry.clip import cut
from meshes.geometry.measures import flipped_where
from meshes.geometry.panels import Floats
from meshes.geometry.split import grid_panels


def lathe(profile: Floats, sides: int) -> Panels:
    """Quadrilaterals with their corners on the surface that a `profile` of (r, z), m, sweeps from keel to waterline."""
    angles = 2 * np.pi * (np.arange(sides + 1) % sides)[:, None] / sides
    r, z = np.transpose(profile)
    return grid_panels(np.stack([r * np.cos(angles) + 0.0, r * np.sin(angles) + 0.0, z + 0 * angles], axis=2))


def cylinder_quadrilaterals(radius: float, draft: float, sides: int, rows: int = 4) -> Panels:
    """A truncated cylinder as a mesher for panel codes gives it."""
    steps = np.linspace(0, 1, rows + 1)
    return lathe(
        np.array([(radius * s, -draft) for s in steps] + [(radius, draft * (s - 1)) for s in steps[1:]]), sides
    )


def cylinder_slivers(radius: float, draft: float, sides: int) -> Panels:
    """A cylinder as a CAD program exports it, cut at the waterline: two slivers a side, and a fan from the rim."""
    wall = lathe(np.array([(radius, -draft), (radius, 0.6 * draft)]), sides).corners
    rim = wall[:, 0]
    fan = np.stack([np.broadcast_to(rim[0], rim[2:].shape), rim[2:], rim[1:-1], rim[1:-1]], axis=1)
    return cut(Panels(np.concatenate([wall[:, [0, 1, 2, 2]], wall[:, [0, 2, 3, 3]], fan])), 0.0, keep_below=True).wet


def cylinder_triangles(radius: float, draft: float, sides: int, random: np.random.Generator) -> Panels:
    """A truncated cylinder in irregular triangles, with about `sides` of them round it."""
    step = 2 * np.pi / sides

    def ring(count: int) -> Floats:
        return 2 * np.pi * (np.arange(count) + random.uniform(-0.25, 0.25, count) + random.uniform()) / count

    rows, rim = max(2, round(draft / radius / step)), ring(sides)
    angles = np.concatenate([rim, *(ring(sides) for _ in range(rows))])
    levels = np.repeat(np.arange(rows + 1.0), sides)
    levels[sides:-sides] += random.uniform(-0.25, 0.25, (rows - 1) * sides)
    wall = np.column_stack([radius * np.cos(angles), radius * np.sin(angles), draft * (levels / rows - 1)])
    # On a barrel the convex hull joins each node to its neighbours.
    height = step * (levels - rows / 2)
    girth = 1 - 0.3 * (height / max(1.0, height.max())) ** 2
    hull = ConvexHull(np.column_stack([girth * np.cos(angles), girth * np.sin(angles), height])).simplices
    sides_only = wall[hull[np.ptp(levels[hull], axis=1) > 0]]
    rings = max(2, round(1 / step))
    inner = np.concatenate([[0], *(k / rings * np.exp(1j * ring(max(4, sides * k // rings))) for k in range(1, rings))])
    floor = np.concatenate(
        [wall[:sides], np.column_stack([radius * inner.real, radius * inner.imag, -draft + 0 * inner.real])]
    )
    return _outward(np.concatenate([sides_only, floor[Delaunay(floor[:, :2]).simplices]]), (0, 0, -draft / 2))


def ellipsoid_quadrilaterals(axes: Floats, depth: float, sides: int) -> Panels:
    """An ellipsoid of half `axes` (m) with its centre at `depth` (m), by latitude and longitude."""
    latitude = np.linspace(-np.pi / 2, np.pi / 2, sides // 2 + 1)
    sphere = lathe(np.column_stack([np.cos(latitude).round(15), np.sin(latitude)]), sides)
    return Panels(sphere.corners * axes).translated((0, 0, -depth))


def ellipsoid_triangles(axes: Floats, depth: float, nodes: int, random: np.random.Generator) -> Panels:
    """The same in irregular triangles, over so many `nodes` on a shaken spiral."""
    z, angle = 1 - (2 * np.arange(nodes) + 1) / nodes, np.pi * (3 - np.sqrt(5)) * np.arange(nodes)
    points = np.column_stack([np.sqrt(1 - z**2) * np.cos(angle), np.sqrt(1 - z**2) * np.sin(angle), z])
    points += random.uniform(-0.8, 0.8, points.shape) / np.sqrt(nodes)
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return _outward(points[ConvexHull(points).simplices] * axes, (0, 0, 0)).translated((0, 0, -depth))


def rounded(panels: Panels, decimals: int) -> Panels:
    """As a file with so many `decimals` of a metre holds them."""
    return Panels(panels.corners.round(decimals) + 0.0)


def _outward(triangles: Floats, inside: tuple[float, float, float]) -> Panels:
    panels = Panels(triangles[:, [0, 1, 2, 2]])
    return flipped_where(panels, ((panels.centres - inside) * panels.normals).sum(axis=1) < 0)
