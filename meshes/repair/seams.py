"""Loose edges that run alongside others: patches that meet at hanging nodes, or with a narrow gap."""

from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from meshes.geometry.panels import Floats, Panels
from meshes.geometry.polygons import polygon_panels
from meshes.messages import InputError
from meshes.repair.topology import Indices, Topology, components, index_nodes

_WIDEST = 0.15  # of the longer edge. Eight chords of a circle stand off from it by 0.1
_PARALLEL = 0.8  # cosine
_MOST_PAIRS = 20_000_000


def find_seams(edges: Floats, panel: Indices) -> tuple[Indices, Floats]:
    """For each loose edge (e, 2, 3) of a `panel` (e,): the edge that faces it, or -1, and the gap between them, m."""
    start, along = edges[:, 0], edges[:, 1] - edges[:, 0]
    length = np.linalg.norm(along, axis=1)
    middles = start + along / 2
    tree = KDTree(middles)
    if tree.query_ball_point(middles, 0.75 * length, return_length=True).sum() > _MOST_PAIRS:
        raise InputError(f"{len(edges):,} panel edges meet no other: export the mesh with its nodes merged.")
    near = tree.query_ball_point(middles, 0.75 * length)
    i = np.repeat(np.arange(len(edges)), [len(found) for found in near])
    j = np.fromiter(chain.from_iterable(near), dtype=np.intp)
    keep = (panel[i] != panel[j]) & (np.abs((along[i] * along[j]).sum(axis=1)) > _PARALLEL * length[i] * length[j])
    i, j = np.r_[i[keep], j[keep]], np.r_[j[keep], i[keep]]

    share = ((middles[i] - start[j]) * along[j]).sum(axis=1) / length[j] ** 2
    distance = np.linalg.norm(middles[i] - start[j] - share.clip(0, 1)[:, None] * along[j], axis=1)
    # An edge that merely continues this one, round the same hole, does not face it.
    beyond = (np.abs(share - 0.5) - 0.5) * length[j]
    facing = np.flatnonzero((beyond < 0.2 * length[i]) & (distance <= _WIDEST * np.maximum(length[i], length[j])))
    facing = facing[np.argsort(distance[facing])]
    nearest = facing[np.unique(i[facing], return_index=True)[1]]
    partner, gap = np.full(len(edges), -1), np.zeros(len(edges))
    partner[i[nearest]], gap[i[nearest]] = j[nearest], distance[nearest]
    return partner, gap


def stitched(panels: Panels, topology: Topology) -> Panels:
    """The surface with its seams closed: each hanging node becomes a corner of the panel whose edge it faces."""
    ends, panel = topology.ends[topology.loose], topology.panel[topology.loose]
    if not len(ends) or not (seam := find_seams(topology.points[ends], panel)[0] >= 0).any():
        return panels
    ends, panel, points = ends[seam], panel[seam], topology.points
    nodes, along = np.unique(ends), points[ends[:, 1]] - points[ends[:, 0]]
    length = np.linalg.norm(along, axis=1)
    near = KDTree(points[nodes]).query_ball_point(points[ends].mean(axis=1), 0.55 * length)
    edge = np.repeat(np.arange(len(ends)), [len(found) for found in near])
    node = nodes[np.fromiter(chain.from_iterable(near), dtype=np.intp)]
    offset = points[node] - points[ends[edge, 0]]
    share = (offset * along[edge]).sum(axis=1) / length[edge] ** 2
    distance = np.linalg.norm(offset - share[:, None] * along[edge], axis=1)
    faces = index_nodes(panels)[1]
    own = (faces[panel[edge]] == node[:, None]).any(axis=1)
    facing = np.flatnonzero(~own & (np.abs(share - 0.5) < 0.5) & (distance <= _WIDEST * length[edge]))
    facing = facing[np.argsort(distance[facing])]
    facing = facing[np.unique(node[facing], return_index=True)[1]]
    inserted: dict[tuple[int, int], list[int]] = {}
    for pair in facing[np.argsort(share[facing])]:
        inserted.setdefault(tuple(ends[edge[pair]]), []).append(node[pair])
    changed = np.unique(panel[edge[facing]])
    outlines = [
        [n for a, b in zip(face, np.roll(face, -1), strict=True) for n in (a, *inserted.get((a, b), ()))]
        for face in faces[changed]
    ]
    pieces = [np.delete(panels.corners, changed, axis=0), *(polygon_panels(points[outline]) for outline in outlines)]
    return Panels(np.concatenate(pieces))


def joined_by_seams(topology: Topology) -> Indices:
    """For each panel, a label shared by all that are joined edge to edge or across seams."""
    patch, panel = topology.patch, topology.panel[topology.loose]
    if not len(panel):
        return patch
    partner = find_seams(topology.points[topology.ends[topology.loose]], panel)[0]
    return components(patch.max() + 1, patch[panel[partner >= 0]], patch[panel[partner[partner >= 0]]])[patch]


def clashing_seam(panels: Panels, open_levels: list[float]) -> Floats | None:
    """A point on a seam whose two sides face opposite ways, if a fair share of all the seams do."""
    topology = Topology.of(panels, open_levels)
    edges = topology.points[topology.ends[topology.loose]]
    if not len(edges):
        return None
    partner, along = find_seams(edges, topology.panel[topology.loose])[0], edges[:, 1] - edges[:, 0]
    clash = (partner >= 0) & ((along * along[partner]).sum(axis=1) > 0)
    return edges[clash][0].mean(axis=0) if clash.sum() > max(2, 0.1 * (partner >= 0).sum()) else None
