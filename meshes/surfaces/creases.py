"""Which edges between facets are edges of the body, and which only stand for its curvature."""

import numpy as np
from scipy.sparse import csr_array

from meshes.surfaces.base import Reading
from meshes.surfaces.facets import LEVEL_ANGLE, Facets, Indices, Mask, dot, following, groups, unit

ROUND, SHARP, PLAIN = np.radians([25.0, 38.0, 62.0])  # 15 sides are round, 9 are not, and 5 never are
_LEAST_KNUCKLE = np.radians(2.0)
_KINK = 3.0  # a bend that many times those beside it is no sample of a curve
_LONG = 3.5  # an edge that many times as long as the one that continues it is straight


def find_creases(facets: Facets, reading: Reading, faces: Indices | None = None) -> tuple[Mask, Mask]:
    """The sides at which the surface is not smooth, loose ones included; and those of which the facets cannot tell.

    `faces` labels the smooth face of each parent panel, where that is known.
    """
    loose, bend, none = facets.twin < 0, np.abs(facets.bends), np.zeros(len(facets.twin), bool)
    own, other = np.repeat(np.arange(len(facets.triangles)), 3), facets.twin // 3
    if reading == "faceted":
        return ~facets.level, none
    possible = ~facets.level & ((facets.parent[own] != facets.parent[other]) | (bend > PLAIN))
    if faces is not None:
        possible &= faces[facets.parent[own]] != faces[facets.parent[other]]
    knuckle = possible & (bend > _LEAST_KNUCKLE) & _kinks(facets, PLAIN if reading == "smooth" else SHARP)
    fixed = loose | (possible & (bend > PLAIN)) | (knuckle & (bend > ROUND))
    fixed |= possible & (bend > _LEAST_KNUCKLE) & facets.flat[own] & facets.flat[other]
    knuckle &= ~_stray(facets, fixed, _anchored(facets, fixed, knuckle) & ~fixed)
    if reading == "smooth":
        return _anchored(facets, fixed, knuckle), none
    creases = _anchored(facets, fixed, knuckle | (possible & (bend > SHARP)))
    prismatic = possible & (bend > ROUND) & ~creases & straight_sides(facets, creases)
    return creases, _anchored(facets, creases, prismatic) & ~creases


def _kinks(facets: Facets, steepest: float) -> Mask:
    """The sides whose bend the facets beyond, on neither hand, carry on before a bend of `steepest` (rad)."""
    sides = np.flatnonzero(np.abs(facets.bends) > _LEAST_KNUCKLE)
    fan = facets.fans(np.abs(facets.bends) <= steepest)
    members = csr_array((np.ones(len(fan)), (fan, np.arange(len(fan)) // 3)))
    row, beyond = members[fan[following(sides, 2)]].nonzero()
    side = sides[row]
    own, far = facets.normals[side // 3], facets.normals[beyond]
    turn = np.arctan2(dot(np.cross(far, own), unit(facets.along[side])), dot(far, own)) * np.sign(facets.bends[side])
    support = np.zeros(len(fan))
    np.maximum.at(support, side, turn)
    return np.abs(facets.bends) > _KINK * np.maximum(support, support[facets.twin])


def _anchored(facets: Facets, fixed: Mask, wanted: Mask) -> Mask:
    """The `fixed` sides, and those `wanted` that close a loop or run from one fixed side to another."""
    count = len(facets.points)
    held = np.bincount(np.r_[facets.start[fixed], facets.end[fixed]], minlength=count) > 0
    sides = np.flatnonzero(wanted & ~fixed)
    while True:
        ends = held | (np.bincount(facets.start[sides], minlength=count) > 1)
        kept = ends[facets.start[sides]] & ends[facets.end[sides]]
        if kept.all():
            result = fixed.copy()
            result[sides] = True
            return result
        sides = sides[kept]


def _stray(facets: Facets, fixed: Mask, found: Mask) -> Mask:
    """Those `found` that only go round a few facets at the waterline, where the cut left nothing to compare with."""
    count = len(facets.points)
    run = groups(count, facets.start[found], facets.end[found])
    inner = np.bincount(run[facets.start[fixed & ~facets.on_rim]], minlength=count) > 0
    return found & (~inner & (np.bincount(run[facets.start[found]], minlength=count) < 16))[run[facets.start]]


def _rulings(facets: Facets, creases: Mask, fan: Indices) -> Mask:
    """The sides of strips that reach from one crease to another, and those from a crease to the tip of a cone."""
    on_crease = np.bincount(fan, creases) > 0
    reaches = on_crease[fan[following(np.arange(len(fan)))]]
    tip = np.bincount(fan, ~reaches) == 0
    in_strip = np.repeat(facets.level.reshape(-1, 3).any(axis=1), 3)
    return ~creases & ~facets.level & reaches & ((on_crease[fan] & in_strip) | (tip & ~on_crease)[fan])


def straight_sides(facets: Facets, creases: Mask) -> Mask:
    """The sides that lie in the surface: in line with the next, or far longer than the one that carries them on."""
    fan, count = facets.fans(~creases), len(facets.twin)
    # Each side leaves two fans, forward from its start and backward from its end. Diagonals say nothing.
    sides = np.flatnonzero(~facets.level & ((facets.twin < np.arange(count)) | creases))
    spoke, hub = np.tile(sides, 2), np.concatenate([fan[sides], fan[following(sides)]])
    direction = np.concatenate([unit(facets.along[sides]), -unit(facets.along[sides])])
    few = np.flatnonzero(np.bincount(hub)[hub] <= 16)
    at = csr_array((np.ones(len(few)), (few, hub[few])), shape=(len(hub), fan.max() + 1))
    one, other = (at @ at.T).nonzero()
    cosine, length = -dot(direction[one], direction[other]), facets.lengths[spoke]
    best = np.full(len(hub), -1.0)
    np.maximum.at(best, one, cosine)
    long = (cosine == best[one]) & (cosine > np.cos(ROUND)) & (length[one] > _LONG * length[other])
    in_strip = np.repeat(facets.level.reshape(-1, 3).any(axis=1), 3)
    long &= (in_strip & (in_strip[facets.twin] | creases) | creases & in_strip[facets.twin])[spoke[one]]
    long &= creases[spoke[one]] == creases[spoke[other]]
    # Two sides in line may be a chance, or a turning point: a third settles it, and so does the end of the face.
    in_line = (best > np.cos(LEVEL_ANGLE / 3)).reshape(2, -1)
    on_crease = np.bincount(fan[creases], minlength=fan.max() + 1)[hub].reshape(2, -1) > 0
    ruled = in_line.any(axis=0) & (in_line | on_crease | (best > np.cos(ROUND / 2)).reshape(2, -1)).all(axis=0)
    straight = np.zeros(count, bool)
    straight[spoke[one[long]]] = straight[sides[ruled]] = True
    straight |= _rulings(facets, creases, fan)
    return straight | (straight[facets.twin] & (facets.twin >= 0))
