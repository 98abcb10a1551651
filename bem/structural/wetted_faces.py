"""Which faces of a finite-element mesh the sea or a tank's liquid wets; and where a mesh that misses should lie."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from meshes.geometry.halfspace import as_panels, clipped, triangles_of
from meshes.geometry.measures import close_pairs, extent
from meshes.geometry.panels import Floats, Panels

_PARALLEL = 0.8  # the least cosine between an element and the panel that it lies on
_GAUSS = np.eye(3) / 2 + 1 / 6  # exact for quadratics, and inside the triangle
_UNITS = {"millimetres": 0.001, "centimetres": 0.01, "inches": 0.0254, "feet": 0.3048}
_SAMPLES = 150


class WettedFaces(NamedTuple):
    """Quadrature `points` (n, 3), m, on the wet parts of `elements`, each with the one of the wall's `panels` there.

    `areas` (n,), m², are positive where the element's normal is the wall's, and negative where it is opposite.
    """

    points: Floats
    areas: Floats
    elements: NDArray[np.intp]
    panels: NDArray[np.intp]


def wetted_faces(shells: Panels, wall: Panels, level: float) -> WettedFaces:
    """The parts of `shells` below z = `level` (m) that lie on a `wall`. Of parallel plates, the nearest is taken.

    The two meshes may be up to a fifth of their elements' size apart, as the facets of one curved surface are.
    """
    size, corners = np.sqrt(wall.areas.sum()), shells.corners
    low, high = wall.corners.min(axis=(0, 1)) - 0.03 * size, wall.corners.max(axis=(0, 1)) + 0.03 * size
    near = np.flatnonzero((corners.max(axis=1) >= low).all(axis=1) & (corners.min(axis=1) <= high).all(axis=1))
    triangles, own = triangles_of(shells[near])
    pieces, parent = clipped(triangles, level - triangles[..., 2])
    kept = as_panels(pieces).areas > 1e-12 * size**2
    faces, elements = as_panels(pieces[kept]), near[own[parent[kept]]]
    points, found = _GAUSS @ pieces[kept], []
    i, j = close_pairs(faces, wall, 0.03 * size) if len(faces) else (elements, elements)
    cosines = np.einsum("nk,nk->n", faces.normals[i], wall.normals[j])
    for side in (1, -1):
        pair = side * cosines > _PARALLEL
        point, panel = (3 * i[pair, None] + np.arange(3)).ravel(), j[pair].repeat(3)
        reach = np.minimum(0.2 * (faces.radii[point // 3] + wall.radii[panel]), 0.03 * size)
        point, panel, gaps = _nearest(points.reshape(-1, 3), point, wall, panel, reach, 1e-4 * size)
        found.append((point, panel, gaps, np.full(len(point), side)))
    point, panel, gaps, sides = (np.concatenate(part) for part in zip(*found, strict=True))
    where = points.reshape(-1, 3)[point]
    clear = ~_screened(where, gaps, wall.normals[panel], faces[np.unique(point // 3)], 1e-4 * size)
    face = point[clear] // 3
    return WettedFaces(where[clear], sides[clear] * faces.areas[face] / 3, elements[face], panel[clear])


def _offsets(points: Floats, panels: Panels, own: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """The height (m) of each point over the plane of its `own` panel, and how far its foot lies outside that panel."""
    inward = np.cross(panels.normals[:, None], np.roll(panels.corners, -1, axis=1) - panels.corners)
    inward /= np.maximum(np.linalg.norm(inward, axis=2, keepdims=True), 1e-300)
    outside = np.einsum("nck,nck->nc", panels.corners[own] - points[:, None], inward[own]).max(axis=1, initial=0.0)
    return np.einsum("nk,nk->n", points - panels.centres[own], panels.normals[own]), outside


def _nearest(
    points: Floats, point: NDArray[np.intp], wall: Panels, panel: NDArray[np.intp], reach: Floats, slack: float
) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
    """Of pairs of a `point` and a `panel`, each point's closest within `reach`, and its height over that panel."""
    gaps, outside = _offsets(points[point], wall, panel)
    within = np.flatnonzero((np.abs(gaps) <= reach + slack) & (outside <= np.abs(gaps) + slack))
    within = within[np.lexsort([np.hypot(gaps, outside)[within], point[within]])]
    best = within[np.diff(point[within], prepend=-1) > 0]
    return point[best], panel[best], gaps[best]


def _screened(points: Floats, gaps: Floats, normals: Floats, faces: Panels, slack: float) -> NDArray[np.bool_]:
    """Which `points`, at heights `gaps` over the wall, have one of the `faces` nearer to it, as a flange has."""
    screened, off = np.zeros(len(points), bool), np.flatnonzero(np.abs(gaps) > 10 * slack)
    if len(off):
        feet = points[off] - gaps[off, None] * normals[off]
        i, j = close_pairs(Panels(feet.repeat(4, axis=0)), faces, float(np.abs(gaps).max()))
        heights, outside = _offsets(feet[i], faces, j)
        parallel = np.abs(np.einsum("nk,nk->n", normals[off][i], faces.normals[j])) > 0.95
        apart = np.abs(_offsets(points[off][i], faces, j)[0]) > 0.5 * np.abs(gaps[off][i])
        screened[off[i[parallel & apart & (outside <= slack) & (np.abs(heights) < 0.7 * np.abs(gaps[off][i]))]]] = True
    return screened


def likely_placement(shells: Panels, hull: Panels) -> str:
    """Advice on the scale, rotation and translation that put `shells`, as their file has them, on a wetted `hull`."""
    rng = np.random.default_rng(0)
    samples = hull.centres[rng.choice(len(hull), _SAMPLES, p=hull.areas / hull.areas.sum())]
    low, high = hull.corners.min(axis=(0, 1)), hull.corners.max(axis=(0, 1))
    unit = min((1.0, *_UNITS.values()), key=lambda one: abs(np.log(one * extent(shells) / extent(hull))))
    shells, best = Panels(shells.corners * unit), (0.0, np.eye(3), np.zeros(3))
    tree, ends = KDTree(shells.centres), np.array([shells.corners.min(axis=(0, 1)), shells.corners.max(axis=(0, 1))])
    for turn in sorted(Rotation.create_group("O").as_matrix().round(), key=lambda one: -np.trace(one)):
        first, last = np.sort(ends @ turn.T, axis=0)
        keel, middle = low[2] - first[2], (low + high - first - last) / 2
        for shift in ([0, 0, 0], [0, 0, keel], *([x, middle[1], keel] for x in (middle[0], low[0] - first[0]))):
            points = (samples - shift) @ turn
            near = tree.query(points, [*range(1, min(len(shells), 8) + 1)])[1]
            distances = np.hypot(*_offsets(points.repeat(near.shape[1], axis=0), shells, near.ravel()))
            share = float((distances.reshape(near.shape).min(axis=1) < 0.005 * np.sqrt(hull.areas.sum())).mean())
            best = (share, turn, np.array(shift, dtype=float)) if share > best[0] + 0.03 else best
    advice = [f"scale = {unit:g}, for {name}" for name, size in _UNITS.items() if size == unit]
    if best[0] < 0.85:
        return f"Its size suggests {advice[0]}." if advice else ""
    if np.trace(best[1]) < 3:
        quarters = [(x, y, z) for x in (0, 90, -90, 180) for y in (0, 90, -90) for z in (0, 90, -90, 180)]
        turns = Rotation.from_euler("xyz", quarters, degrees=True).as_matrix()
        advice.append(
            f"rotate = {list(quarters[np.abs(turns - best[1]).sum(axis=(1, 2)).round().argmin()])} in degrees"
        )
    if best[2].round(3).any():
        advice.append(f"translate = {(best[2].round(3) + 0.0).tolist()}")
    return f"It would fit with {'; '.join(advice or ['no scale, rotate or translate'])}."
