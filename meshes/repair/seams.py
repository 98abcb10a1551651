"""Loose edges that run alongside others: patches that meet at hanging nodes, or with a narrow gap."""

from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from meshes.geometry.panels import Floats
from meshes.repair.topology import Indices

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
        raise ValueError(f"{len(edges):,} panel edges meet no other: export the mesh with its nodes merged.")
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
