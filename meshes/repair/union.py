"""The union of parts that run into each other, such as braces and columns."""

from itertools import pairwise

import manifold3d
import numpy as np
import shapely

from meshes.geometry.measures import extent, flipped_where, volume_shares
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.polygons import polygon_panels
from meshes.messages import Finding, InputError
from meshes.repair.seams import joined_by_seams, stitched
from meshes.repair.topology import Indices, Topology, components, index_nodes

_MOST_PARTS = 5000
_WHOLE = 1e-9  # the share of a panel's area that may be missing from one that was not cut


def unite(panels: Panels, topology: Topology, open_levels: list[float], findings: list[str]) -> Panels | None:
    """The surface of the union, facing outward; or None if no part cuts another, or the parts are not solids.

    A part may be open at the given levels of z (m), and at ends that are buried in others. Panels that no other part
    cuts stay as they are.
    """
    if not len(_overlapping(panels, joined_by_seams(topology))):
        return None
    if topology.loose.any():
        panels = stitched(panels, topology)
        topology = Topology.of(panels, open_levels)
    crowd = _overlapping(panels, topology.patch)
    if not len(crowd) or (topology.sharing > 2).any() or topology.one_sided.any():
        return None
    chosen = np.isin(topology.patch, crowd)
    agreeing, solids = flipped_where(panels, topology.against), []
    for patch in crowd:
        numbers = np.flatnonzero(topology.patch == patch)
        if (closed := _solid(agreeing[numbers], numbers, len(panels), open_levels)) is None:
            return None
        solids.append(closed)
    mesh = manifold3d.Manifold.batch_boolean(solids, manifold3d.OpType.Add).to_mesh64()
    origin = np.array(mesh.face_id, dtype=np.intp)
    pieces = Panels(np.array(mesh.vert_properties)[np.array(mesh.tri_verts, dtype=np.intp)[:, [0, 1, 2, 2]], :3])
    pieces, origin = pieces[origin < len(panels)], origin[origin < len(panels)]
    left = np.bincount(origin, pieces.areas, len(panels)) / agreeing.areas
    whole, gone = chosen & (left > 1 - _WHOLE), chosen & (left < _WHOLE)
    damaged = np.bincount(topology.patch, chosen & ~whole) * np.bincount(topology.patch, ~gone)
    if not damaged.any():
        return None
    whole &= np.bincount(origin, minlength=len(panels)) <= 2 - panels.is_triangle  # or a neighbour's node lies on it
    facing = np.bincount(origin, pieces.areas * (pieces.normals * agreeing.normals[origin]).sum(axis=1), len(panels))
    trimmed = np.flatnonzero(chosen & ~whole & ~gone)
    order = np.argsort(origin, kind="stable")
    bounds = np.searchsorted(origin[order], [trimmed, trimmed + 1]).T
    remains = [_merged(pieces[order[first:last]]) for first, last in bounds]
    findings.append(
        Finding(
            f"United {np.count_nonzero(damaged)} parts that overlap: dropped {gone.sum()} panels that lie inside or "
            f"against another part, and trimmed {len(trimmed)}.",
            "united",
        )
    )
    kept = flipped_where(agreeing, facing < 0)[whole | ~chosen]
    return kept + Panels(np.concatenate([np.empty((0, 4, 3)), *remains]))


def _overlapping(panels: Panels, part: Indices) -> Indices:
    """The parts whose bounding box meets that of another."""
    count = part.max() + 1
    if not 1 < count <= _MOST_PARTS:
        return np.empty(0, dtype=np.intp)
    low, high = np.full((count, 3), np.inf), np.full((count, 3), -np.inf)
    np.minimum.at(low, part, panels.corners.min(axis=1))
    np.maximum.at(high, part, panels.corners.max(axis=1))
    meet = (low[:, None] <= high).all(axis=2)
    return np.flatnonzero((meet & meet.T).sum(axis=1) > 1)


def _solid(part: Panels, numbers: Indices, cap_number: int, open_levels: list[float]) -> manifold3d.Manifold | None:
    """The part with its openings closed. Each triangle carries the number of its panel, or `cap_number`."""
    try:
        caps = _caps(part, open_levels)
    except (InputError, shapely.errors.ShapelyError):
        return None
    closed, numbers = part + caps, np.r_[numbers, np.full(len(caps), cap_number)]
    volume = volume_shares(closed).sum()
    if abs(volume) <= 1e-6 * extent(part) * part.areas.sum():
        return None
    points, faces = index_nodes(closed)
    second = ~closed.is_triangle
    triangles = np.concatenate([faces[:, :3], faces[second][:, [0, 2, 3]]])[:, :: 1 if volume > 0 else -1]
    mesh = manifold3d.Mesh64(
        points, np.ascontiguousarray(triangles, dtype=np.uint64), face_id=np.r_[numbers, numbers[second]].astype("u8")
    )
    try:
        solid = manifold3d.Manifold(mesh)
    except getattr(manifold3d, "ManifoldError", ()):  # before version 4 the result is empty instead
        return None
    return None if solid.is_empty() else solid


def _caps(part: Panels, open_levels: list[float]) -> Panels:
    """Panels that close the openings. Those on one level may be rings, as round a moonpool."""
    caps = [np.empty((0, 4, 3))]
    loops = _outlines(part)
    for level in open_levels:
        on_level = [loop for loop in loops if (loop[:, 2] == level).all()]
        loops = [loop for loop in loops if (loop[:, 2] != level).any()]
        if on_level:
            rings = [shapely.LinearRing(loop[:, :2]) for loop in on_level]
            region = shapely.build_area(shapely.multilinestrings(rings))
            flat = shapely.get_coordinates(shapely.constrained_delaunay_triangles(region)).reshape(-1, 4, 2)
            cap = Panels(np.pad(flat[:, [0, 1, 2, 2]], ((0, 0), (0, 0), (0, 1)), constant_values=level))
            upward = not max(rings, key=lambda ring: shapely.Polygon(ring).area).is_ccw
            caps.append(flipped_where(cap, (cap.normals[:, 2] > 0) != upward).corners)
    return Panels(np.concatenate([*caps, *(polygon_panels(loop[::-1]) for loop in loops)]))


def _outlines(panels: Panels) -> list[Floats]:
    """The closed lines (k, 3) of edges that belong to one panel only, in the panels' own direction."""
    topology = Topology.of(panels, [])
    ends = topology.ends[topology.sharing == 1]
    following = dict(ends.tolist())
    if len(following) != len(ends) or set(following) != set(following.values()):
        raise InputError("its open edges branch")
    loop = components(len(topology.points), *ends.T)[ends[:, 0]]
    lines = []
    for first, count in zip(*np.unique(loop, return_index=True, return_counts=True)[1:], strict=True):
        nodes = [ends[first, 0]]
        for _ in range(count - 1):
            nodes.append(following[nodes[-1]])
        lines.append(topology.points[nodes])
    return lines


def _merged(triangles: Panels) -> Floats:
    """What is left of one panel, in pieces that do not depend on how it was cut into triangles, if it has no hole."""
    try:
        lines = _outlines(triangles)
        normal = triangles.areas @ triangles.normals
        turning = [sum(np.cross(a - line[0], b - line[0]) @ normal for a, b in pairwise(line)) for line in lines]
        if lines and min(turning) > 0:
            return np.concatenate([polygon_panels(line) for line in lines])
    except InputError:
        pass
    return triangles.corners
