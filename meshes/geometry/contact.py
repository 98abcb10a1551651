"""Hulls that touch: the walls that they share are dry. Hulls that cross, or lie one inside the other, are refused."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from meshes.geometry.measures import close_pairs, extent, neighbours
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.polygons import polygon_panels
from meshes.messages import Finding, InputError

_GAP = 1e-4  # of the smaller body's size: any narrower gap is contact
_SMOOTH = np.cos(np.radians(35))  # facets that turn by less stand for a curved wall
_FACING = -np.cos(np.radians(20))
_RAY, _ACROSS = np.array([0.8137, 0.5813, 0.0]), np.array([-0.5813, 0.8137, 0.0])  # level: hulls are open above
_CHUNK = 50_000


class Exposed(NamedTuple):
    """What the sea reaches of a hull: `panels`, each a part of one of the hull's own, its parent."""

    panels: Panels
    parents: NDArray[np.intp]


def exposed(hulls: Mapping[str, Panels]) -> tuple[dict[str, Exposed], list[str]]:
    """Each hull without the walls, or parts of walls, that lie against another hull; and findings that say so.

    Two meshes of one curved wall coincide if they are no further apart than their facets stand off from it.
    Overlap raises an InputError that names both hulls.
    """
    covers: dict[str, list[tuple[NDArray, NDArray, Floats]]] = {name: [] for name in hulls}
    findings: list[str] = []
    for first, second, gap in _close(hulls):
        near = [_near(hulls[one], hulls[other], 100 * gap) for one, other in ((first, second), (second, first))]
        a, b = hulls[first][near[0]], hulls[second][near[1]]
        if len(a) and len(b):
            i, j, slack, area = _coinciding(a, b, gap)
        else:
            i, j, slack, area = np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0), 0.0
        depth = max(gap, slack.max(initial=0.0))
        _require_outside((first, second), (a, b), (hulls[first], hulls[second]), depth)
        if len(i):
            covers[first].append((near[0][i], b.corners[j], slack))
            covers[second].append((near[1][j], a.corners[i], slack))
            findings.append(
                Finding(
                    f"{first} and {second} touch over {area:.4g} m². The walls that coincide are dry, and were left "
                    "out; each body keeps its whole volume in the hydrostatics.",
                    "contact",
                )
            )
    return {name: _uncovered(name, panels, covers[name]) for name, panels in hulls.items()}, findings


def require_apart(hulls: Mapping[str, Panels]) -> None:
    """Raise an InputError that names the first two hulls that overlap. They may touch."""
    exposed(hulls)


def inside(points: Floats, panels: Panels) -> NDArray[np.bool_]:
    """Which `points` (n, 3), m, lie in the hull: a level ray from there leaves by more panels than it enters by."""
    triangles = _triangles(panels.corners)
    shadows = np.stack([triangles @ _ACROSS, triangles[..., 2]], axis=-1)
    spots = np.column_stack([points @ _ACROSS, points[:, 2]]) + 1e-9 * extent(panels) * np.array([0.7371, -0.4139])
    tree = shapely.STRtree(shapely.box(*shadows.min(axis=1).T, *shadows.max(axis=1).T))
    point, hit = tree.query(shapely.points(spots))
    u, v = (shadows[hit] - spots[point, None]).transpose(2, 0, 1)
    opposite = np.roll(u * np.roll(v, -1, 1) - v * np.roll(u, -1, 1), -1, 1)
    turn = np.sign(opposite.sum(axis=1))
    ahead = turn * (opposite * ((triangles[hit] - points[point, None]) @ _RAY)).sum(axis=1) > 0
    crossed = (opposite * turn[:, None] > 0).all(axis=1) & ahead
    return np.bincount(point[crossed], turn[crossed], len(points)) > 0


def crossing(panels: Panels, other: Panels) -> Floats | None:
    """A point (m) where an edge of `panels` passes through one of `other`."""
    pairs = np.column_stack(close_pairs(panels, other, 0.0))
    for i, j in (pairs[start : start + _CHUNK].T for start in range(0, len(pairs), _CHUNK)):
        heights = np.einsum("pck,pk->pc", panels.corners[i] - other.centres[j, None], other.normals[j])
        following = np.roll(heights, -1, axis=1)
        clear = np.minimum(np.abs(heights), np.abs(following)) > 1e-9 * other.radii[j, None]
        pair, edge = np.nonzero((heights * following < 0) & clear)
        start, end = panels.corners[i[pair], edge], panels.corners[i[pair], (edge + 1) % 4]
        points = start + (heights[pair, edge] / (heights - following)[pair, edge])[:, None] * (end - start)
        if (within := covers_point(other[j[pair]], points)).any():
            return points[within][0]
    return None


def covers_point(panels: Panels, points: Floats) -> NDArray[np.bool_]:
    """Whether each panel, seen along its normal, holds its own one of `points` (n, 3), m; edges count."""
    arms = panels.corners - points[:, None]
    turns = np.einsum("pck,pk->pc", np.cross(arms, np.roll(arms, -1, axis=1)), panels.normals)
    return (turns >= -1e-9 * panels.areas[:, None]).all(axis=1)


def shrunk(panels: Panels, depth: float, margin: float) -> Panels:
    """Each panel sunk by `depth` (m) behind itself, with its edges drawn in by at least `margin` (m) if it has room."""
    arms = panels.corners - panels.centres[:, None]
    edges = np.roll(arms, -1, axis=1) - arms
    lengths = np.linalg.norm(edges, axis=2)
    reach = np.where(lengths > 0, np.linalg.norm(np.cross(arms, edges), axis=2) / np.maximum(lengths, 1e-300), np.inf)
    scale = 1 - margin / reach.min(axis=1, initial=np.inf)
    moved = panels.centres[:, None] + scale[:, None, None] * arms - depth * panels.normals[:, None]
    return Panels(moved[scale > 0.05])


def _triangles(corners: Floats) -> Floats:
    return np.concatenate([corners[:, [0, 1, 2]], corners[:, [0, 2, 3]]])


def _close(hulls: Mapping[str, Panels]) -> Iterator[tuple[str, str, float]]:
    """The pairs whose bounding boxes meet, and the gap (m) below which they touch."""
    names = [name for name, panels in hulls.items() if len(panels)]
    low, high = (np.array([end(hulls[name].corners, axis=(0, 1)) for name in names]) for end in (np.min, np.max))
    for first in range(len(names) - 1):
        gaps = _GAP * np.minimum((high - low).max(axis=1), (high - low)[first].max())
        meet = np.maximum(low - high[first], low[first] - high).max(axis=1) <= gaps
        yield from ((names[first], names[other], float(gaps[other])) for other in np.flatnonzero(meet) if other > first)


def _near(panels: Panels, other: Panels, margin: float) -> NDArray[np.intp]:
    """The panels that reach into the bounding box of `other`."""
    low, high = other.corners.min(axis=(0, 1)) - margin, other.corners.max(axis=(0, 1)) + margin
    return np.flatnonzero(((panels.corners.max(axis=1) >= low) & (panels.corners.min(axis=1) <= high)).all(axis=1))


def _sagittas(panels: Panels) -> Floats:
    """How far (m) each facet stands off from the smooth wall through its corners."""
    i, j = neighbours(panels)
    smooth = (panels.normals[i] * panels.normals[j]).sum(axis=1) > _SMOOTH
    bends = np.abs(((panels.normals[i] - panels.normals[j]) * (panels.centres[i] - panels.centres[j])).sum(axis=1))
    sagittas = np.zeros(len(panels))
    np.maximum.at(sagittas, i[smooth], bends[smooth] / 8)
    return sagittas


def _axes(panels: Panels) -> Floats:
    """Two unit vectors (n, 2, 3) in each panel, which make a right-handed frame with its normal."""
    first = panels.corners[:, 2] - panels.corners[:, 0]
    first = first / np.linalg.norm(first, axis=1, keepdims=True)
    return np.stack([first, np.cross(panels.normals, first)], axis=1)


def _seen_in(panels: Panels, corners: Floats) -> NDArray:
    """Polygons of `corners` (n, 4, 3), each in the plane of its own one of `panels`."""
    flat = np.einsum("pck,pak->pca", corners - panels.centres[:, None], _axes(panels))
    return shapely.convex_hull(shapely.multipoints(flat))


def _coinciding(a: Panels, b: Panels, gap: float) -> tuple[NDArray, NDArray, Floats, float]:
    """The pairs of panels that lie against each other, the gap (m) that each may have, and their common area (m²)."""
    i, j = close_pairs(a, b, gap)
    slack = gap + 1.1 * (_sagittas(a)[i] + _sagittas(b)[j])
    heights = np.einsum("pck,pk->pc", b.corners[j] - a.centres[i, None], a.normals[i])
    likely = (a.normals[i] * b.normals[j]).sum(axis=1) < _FACING
    likely &= (heights.min(axis=1) <= slack) & (heights.max(axis=1) >= -slack)
    i, j, slack = i[likely], j[likely], slack[likely]
    own, other = a[i], b[j]
    common = shapely.intersection(_seen_in(own, own.corners), _seen_in(own, other.corners))
    flat, pair = shapely.get_coordinates(common, return_index=True)
    points = own.centres[pair] + np.einsum("pa,pak->pk", flat, _axes(own)[pair])
    gaps = ((points - other.centres[pair]) * other.normals[pair]).sum(axis=1)
    widest, narrowest = np.zeros(len(i)), np.full(len(i), np.inf)
    np.maximum.at(widest, pair, np.abs(gaps))
    np.minimum.at(narrowest, pair, gaps)
    areas = shapely.area(common)
    chosen = (widest <= slack) & (areas > gap * shapely.length(common) / 2)
    chosen &= (narrowest[chosen] <= gap).any()  # walls that nowhere meet have a true gap, however narrow
    return i[chosen], j[chosen], slack[chosen], float(areas[chosen].sum())


def _require_outside(
    names: tuple[str, str], near: tuple[Panels, Panels], whole: tuple[Panels, Panels], depth: float
) -> None:
    """Refuse hulls of which one reaches more than `depth` (m) into the other."""
    for one, other in ((0, 1), (1, 0)):
        inner = shrunk(near[one], 1.5 * depth, 3 * depth)
        if not len(inner):
            continue
        points = inner.centres[inner.centres[:, 2] < 0]
        within = inside(points, whole[other])
        point = crossing(inner, near[other]) if len(near[other]) else None
        if point is None and within.all() and within.any() and len(near[one]) == len(whole[one]):
            raise InputError(f"The body {names[one]!r} lies inside {names[other]!r}: they overlap. Move one of them.")
        if point is not None or within.any():
            place = ", ".join(f"{x + 0.0:.4g}" for x in (points[within][0] if point is None else point).round(6))
            raise InputError(
                f"The bodies {names[0]!r} and {names[1]!r} overlap near ({place}) m. They may touch, but not cross: "
                "move one of them (`position` in a case file), or mesh them as one body."
            )


def _uncovered(name: str, panels: Panels, covers: list[tuple[NDArray, NDArray, Floats]]) -> Exposed:
    """What is left of `panels` under `covers`: the numbers of covered panels, the corners over each, and the slack."""
    if not covers:
        return Exposed(panels, np.arange(len(panels)))
    covered, corners, slack = (np.concatenate(part) for part in zip(*covers, strict=True))
    shadows, order = _seen_in(panels[covered], corners), np.argsort(covered, kind="stable")
    numbers, starts = np.unique(covered[order], return_index=True)
    touched, whole = panels[numbers], np.setdiff1d(np.arange(len(panels)), numbers)
    pieces, parents = [panels.corners[whole]], [whole]
    outlines, axes = _seen_in(touched, touched.corners), _axes(touched)
    for place, own in enumerate(np.split(order, starts[1:])):
        width = min(slack[own].max(), 0.1 * outlines[place].area / outlines[place].length)
        shadow = shapely.union_all(shapely.buffer(shadows[own], width, join_style="mitre"))
        if shadow.covers(outlines[place]):
            continue
        rest = shapely.difference(outlines[place], shapely.buffer(shadow, -width, join_style="mitre"))
        rest = shapely.buffer(shapely.buffer(rest, -width, join_style="mitre"), width, join_style="mitre")
        for ring in _convex_rings(shapely.simplify(shapely.intersection(rest, outlines[place]), width / 10)):
            pieces.append(polygon_panels(_on_corners(touched.centres[place] + ring @ axes[place], touched[[place]])))
            parents.append(np.full(len(pieces[-1]), numbers[place]))
    kept = np.concatenate(parents)
    if not len(kept):
        raise InputError(f"No wall of {name!r} is in the water: other bodies cover them all. Leave it out.")
    order = np.argsort(kept, kind="stable")
    return Exposed(Panels(np.concatenate(pieces)[order]), kept[order])


def _convex_rings(region: shapely.Geometry) -> Iterator[Floats]:
    """Anticlockwise outlines (k, 2) of convex polygons that tile `region`."""
    for part in shapely.get_parts(region):
        if part.area > 0:
            convex = part.area > (1 - 1e-9) * part.convex_hull.area
            for tile in [part] if convex else shapely.get_parts(shapely.constrained_delaunay_triangles(part)):
                yield shapely.get_coordinates(shapely.orient_polygons(tile))[:-1]


def _on_corners(points: Floats, panel: Panels) -> Floats:
    """`points` with the coordinates that they share with the panel's corners made exact, such as z = 0."""
    for axis in range(3):
        for value in panel.corners[0, :, axis]:
            points[np.abs(points[:, axis] - value) <= 1e-7 * panel.radii[0], axis] = value
    return points
