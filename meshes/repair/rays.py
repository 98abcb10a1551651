"""What lies on either side of a panel, found by counting the panels that a line through it crosses."""

from collections.abc import Iterator

import numpy as np
import shapely

from meshes.geometry.measures import extent, rim
from meshes.geometry.panels import Floats, Panels
from meshes.repair.topology import Indices, Mask

CONTACT = 1e-5  # of the body's size: surfaces this near coincide
_CHUNK = 2000


def windings(panels: Panels, open_levels: list[float], chosen: Indices) -> tuple[Indices, Indices, Indices]:
    """For the `chosen` panels: how many bodies enclose the point just in front, and just behind; and the step between.

    A proper surface gives 0, 1 and 1. The step counts the panels at the point itself, with their signs; where it is
    not the difference of the other two, the line has slipped through a gap.
    """
    contact = CONTACT * extent(panels)
    own, owner = _triangles(panels, contact)
    caps = [_cap(panels, level)[:, half] for level in open_levels for half in ([0, 1, 2], [0, 2, 3])]
    triangles = np.concatenate([own, *caps])
    points, normals = _points_on(own, owner, chosen)
    direction = np.abs(normals).argmax(axis=1)
    counts = np.zeros((3, len(chosen)), dtype=np.intp)
    for axis in range(3):
        rays = np.flatnonzero(direction == axis)
        for ray, distance, facing in _crossings(triangles, points[rays], axis):
            forward = np.sign(normals[rays[ray], axis])
            side = np.where(distance * forward > contact, 0, np.where(distance * forward < -contact, 1, 2))
            np.add.at(counts, (side, rays[ray]), np.where((facing * forward > 0) == (side != 1), 1, -1))
    return counts[0], counts[1], counts[2]


def shut_in(panels: Panels, chosen: Indices, on_bed: bool) -> Mask:
    """Which of the `chosen` panels see others, from both their sides, in four level directions and downward.

    It does not matter which way any panel faces. A hull that stands `on_bed` needs no floor.
    """
    contact = CONTACT * extent(panels)
    triangles, owner = _triangles(panels, contact)
    points, normals = _points_on(triangles, owner, chosen)
    step = 3 * contact * normals / np.linalg.norm(normals, axis=1, keepdims=True)
    points = np.concatenate([points + step, points - step])
    blocked = np.zeros((3, 2, len(points)), dtype=bool)
    blocked[2, 1], blocked[2, 0] = True, on_bed
    for axis in range(3):
        for ray, distance, _ in _crossings(triangles, points, axis):
            blocked[axis, (distance > 0).astype(int), ray] = True
    return np.asarray(blocked.reshape(12, -1).all(axis=0))


def _normals(triangles: Floats) -> Floats:
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])


def _points_on(triangles: Floats, owner: Indices, chosen: Indices) -> tuple[Floats, Floats]:
    """A seeded random point on each chosen panel, so that no line follows an edge of a grid; and its normal."""
    normals = _normals(triangles)
    random, running = np.random.default_rng(0), np.r_[0, np.cumsum(np.linalg.norm(normals, axis=1))]
    low, high = running[np.searchsorted(owner, [chosen, chosen + 1])]
    picked = np.searchsorted(running, low + random.uniform(0.01, 0.99, len(chosen)) * (high - low)) - 1
    weights = 0.05 + 0.85 * random.dirichlet([1, 1, 1], len(chosen))
    return np.einsum("nc,nck->nk", weights, triangles[picked]), normals[picked]


def _crossings(triangles: Floats, points: Floats, axis: int) -> Iterator[tuple[Indices, Floats, Floats]]:
    """Where lines along an axis meet triangles: each line's point, the distance (m), and the normal's component."""
    normals, across = _normals(triangles), [(axis + 1) % 3, (axis + 2) % 3]
    facing = np.flatnonzero(np.abs(normals[:, axis]) > 1e-12 * np.linalg.norm(normals, axis=1))
    shadows = triangles[facing][:, :, across]
    tree = shapely.STRtree(shapely.box(*shadows.min(axis=1).T, *shadows.max(axis=1).T))
    for start in range(0, len(points), _CHUNK):
        ray, hit = tree.query(shapely.points(points[start : start + _CHUNK][:, across]))
        ray, hit = start + ray, facing[hit]
        offsets = triangles[hit] - points[ray, None]
        u, v = offsets[:, :, across[0]], offsets[:, :, across[1]]
        inside = ((u * np.roll(v, -1, 1) - v * np.roll(u, -1, 1)) * normals[hit, axis, None] > 0).all(axis=1)
        met = normals[hit[inside]]
        yield ray[inside], (offsets[inside, 0] * met).sum(axis=1) / met[:, axis], met[:, axis]


def _triangles(panels: Panels, contact: float) -> tuple[Floats, Indices]:
    """Triangles (m, 3, 3) in the order of their panels, and each one's panel.

    A warped panel fans out from its middle: cut along a diagonal, one half of it could lie in a stem's own plane.
    """
    corners, index = panels.corners, np.arange(len(panels))
    warped = np.abs(((corners[:, 1] - corners[:, 0]) * panels.normals).sum(axis=1)) > 0.01 * contact
    second = ~warped & ~panels.is_triangle
    with_middle = np.concatenate([corners[warped], corners[warped].mean(axis=1, keepdims=True)], axis=1)
    fans = with_middle[:, [[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]]].reshape(-1, 3, 3)
    owner = np.r_[index[~warped], index[second], np.repeat(index[warped], 4)]
    order = np.argsort(owner, kind="stable")
    return np.concatenate([corners[~warped, :3], corners[second][:, [0, 2, 3]], fans])[order], owner[order]


def _cap(panels: Panels, level: float) -> Floats:
    """Strips from each edge of the rim to one line. Counted with their signs, they close the opening."""
    edges = rim(panels, level)
    strips = np.concatenate([edges, edges[:, ::-1]], axis=1)
    strips[:, 2:, 1] = panels.corners[:, :, 1].min()
    return np.pad(strips, ((0, 0), (0, 0), (0, 1)), constant_values=level)
