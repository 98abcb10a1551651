"""Repairs that look at single nodes and single panels."""

import numpy as np
from scipy.spatial import KDTree

from meshes.geometry.measures import LEVEL_TOLERANCE, distinct_rows, edge_lengths, extent
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.split import with_standard_triangles
from meshes.messages import Finding
from meshes.repair.topology import Indices, Mask, Topology, components, index_nodes

_NEAR = 1e-4  # of the body's size: nodes this near are one, if that is also little against the panels round them
_LITTLE = 0.02  # of the shortest edge at a node


def merge_nodes(panels: Panels, findings: list[str]) -> Panels:
    """Move nodes that differ by round-off to their mean, which keeps any symmetry. Other nodes stay as they are."""
    points, faces = index_nodes(panels)
    size = extent(panels)
    reach = _reach(panels, faces, _NEAR * size)
    distances, neighbours = KDTree(points).query(points, k=6, distance_upper_bound=_NEAR * size)
    close = distances <= np.minimum(reach[:, None], np.append(reach, 0)[neighbours])
    first, second = np.nonzero(close)[0], neighbours[close]
    mergeable = _may_merge(faces, len(points), first, second)
    group = components(len(points), first[mergeable], second[mergeable])
    counts = np.bincount(group)
    if len(counts) == len(points):
        return panels
    low, high = np.full((len(counts), 3), np.inf), np.full((len(counts), 3), -np.inf)
    np.minimum.at(low, group, points)
    np.maximum.at(high, group, points)
    if (apart := (high - low).max()) > 1e-12 * size:
        findings.append(
            Finding(f"Merged {len(points) - len(counts)} duplicate nodes, at most {apart:.2g} m apart.", "merged_nodes")
        )
    return Panels(((low + high) / 2)[group][faces])


def _may_merge(faces: Indices, count: int, first: Indices, second: Indices) -> Mask:
    """Which pairs of nodes both lie on open edges, or are the ends of one edge. Not the two sides of a stem."""
    if (first == second).all():
        return first == second
    ends = np.sort(np.stack([faces, np.roll(faces, -1, axis=1)], axis=2).reshape(-1, 2), axis=1)
    edges, uses = np.unique(ends[ends[:, 0] != ends[:, 1]] @ [count, 1], return_counts=True)
    is_open = np.zeros(count, dtype=bool)
    is_open[np.r_[np.divmod(edges[uses != 2], count)]] = True
    joined = np.isin(np.minimum(first, second) * count + np.maximum(first, second), edges)
    return joined | (is_open[first] & is_open[second])


def snap_to_surface(panels: Panels, findings: list[str]) -> Panels:
    """Put on z = 0 the nodes that miss it by round-off; by a little more, if the mesh ends at the waterline."""
    points, faces = index_nodes(panels)
    z, size = points[:, 2], extent(panels)
    allowed = 2e-3 * -z.min()
    near = np.abs(z) <= _reach(panels, faces, allowed if z.max() <= allowed else 10 * LEVEL_TOLERANCE * size)
    if (farthest := np.abs(z[near]).max(initial=0)) > LEVEL_TOLERANCE * size:
        findings.append(
            Finding(
                f"Moved {np.count_nonzero(z[near])} nodes onto the waterline, by at most {farthest:.2g} m.", "snapped"
            )
        )
    z[near] = 0.0
    return Panels(points[faces])


def drop_useless(panels: Panels, findings: list[str]) -> Panels:
    """Drop panels that have no area, and all but one of those that have the same corners."""
    panels = with_standard_triangles(panels.corners)
    a, b, c, d = panels.corners.transpose(1, 0, 2)
    folded = (a == c).all(axis=1) | (b == d).all(axis=1)
    flat = folded | (panels.areas <= 0.01 * LEVEL_TOLERANCE * extent(panels) * edge_lengths(panels).max(axis=1))
    if flat.any():
        findings.append(Finding(f"Dropped {flat.sum()} degenerate panels, which have no area.", "degenerate"))
    panels = panels[~flat]
    faces = index_nodes(panels)[1]
    faces[panels.is_triangle, 3] = -1
    first, label = distinct_rows(np.sort(faces, axis=1))
    if len(first) == len(panels):
        return panels
    findings.append(Finding(f"Dropped {len(panels) - len(first)} doubled panels (duplicates of others).", "doubled"))
    first = np.sort(first)
    panels, was_doubled = panels[first], np.bincount(label)[label[first]] > 1
    topology = Topology.of(panels, [0.0])
    if (walls := _inner_walls(topology, was_doubled)).any():
        findings.append(
            Finding(f"United parts that lie face to face: dropped the {walls.sum()} panels between them.", "united")
        )
        return panels[~walls]
    return _without_flaps(panels, was_doubled, findings)


def _inner_walls(topology: Topology, was_doubled: Mask) -> Mask:
    """The patches that two parts both have, and that are hemmed in by them all round."""
    patch, crowded = topology.patch, topology.sharing == 3
    hemmed = topology.closed & (np.bincount(patch[topology.panel], crowded) > 0)
    walls = (hemmed & (np.bincount(patch, ~was_doubled) == 0))[patch]
    return walls if 3 * (crowded & walls[topology.panel]).sum() <= crowded.sum() else np.zeros_like(walls)


def _without_flaps(panels: Panels, was_doubled: Mask, findings: list[str]) -> Panels:
    """Along stem and keel, both sides of a ship may have the same triangles in the centre plane. They bound nothing."""
    topology = Topology.of(panels, [])
    patch, crowded = topology.patch, np.bincount(topology.panel, topology.sharing == 3)
    flaps = ((np.bincount(patch, ~(was_doubled & panels.is_triangle)) == 0) & (np.bincount(patch, crowded) > 0))[patch]
    if not flaps.any() or panels.areas[flaps].sum() > _LITTLE * panels.areas.sum():
        return panels
    findings.append(
        Finding(
            f"Dropped {flaps.sum()} triangles with no thickness, where two sides of the hull coincide.", "degenerate"
        )
    )
    return panels[~flaps]


def make_convex(panels: Panels, findings: list[str]) -> Panels:
    """Put the corners of a crossed quadrilateral in order, and cut one with a dent into two triangles."""
    corners = panels.corners.copy()
    orders = np.array([[0, 1, 2, 3], [0, 1, 3, 2], [0, 2, 1, 3]])
    spans = np.array([np.linalg.norm(_spans(corners[:, order]), axis=1) for order in orders])
    crossed = ~panels.is_triangle & (_dents(corners).sum(axis=1) >= 2) | (spans[0] < 1e-9 * spans.max(axis=0))
    if crossed.any():
        corners[crossed] = np.take_along_axis(corners[crossed], orders[spans[:, crossed].argmax(axis=0), :, None], 1)
        findings.append(Finding(f"Put in order the corners of {crossed.sum()} panels whose edges crossed.", "crossed"))
    dents = _dents(corners)
    dented = dents.any(axis=1)
    if not dented.any():
        return Panels(corners)
    findings.append(Finding(f"Cut {dented.sum()} concave panels into two triangles each.", "concave"))
    halves = (dents[dented].argmax(axis=1)[:, None] + [0, 1, 2, 2, 2, 3, 0, 0]) % 4
    return Panels(corners[~dented]) + Panels(np.take_along_axis(corners[dented], halves[:, :, None], axis=1))


def _spans(corners: Floats) -> Floats:
    return np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])


def _dents(corners: Floats) -> Mask:
    """Which corners (n, 4) turn the wrong way."""
    ahead = np.roll(corners, -1, axis=1) - corners
    span = _spans(corners)
    return np.einsum("nck,nk->nc", np.cross(np.roll(ahead, 1, axis=1), ahead), span) < -1e-3 * (span**2).sum(1)[:, None]


def _reach(panels: Panels, faces: Indices, most: float) -> Floats:
    """How far each node may be moved, m: always by round-off, and up to `most` where the panels round it are large."""
    least = LEVEL_TOLERANCE * extent(panels)
    lengths = edge_lengths(panels)
    lengths[lengths <= least] = np.inf
    shortest = np.full(faces.max() + 1, np.inf)
    np.minimum.at(shortest, faces, np.minimum(lengths, np.roll(lengths, 1, axis=1)))
    return np.maximum(least, np.minimum(most, _LITTLE * shortest))
