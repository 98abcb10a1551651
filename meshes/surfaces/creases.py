"""Which edges between facets are edges of the body, and which only stand for its curvature."""

import numpy as np
from scipy.sparse import csr_array

from meshes.surfaces.base import Reading
from meshes.surfaces.chords import balanced
from meshes.surfaces.facets import LEVEL_ANGLE, Facets, Indices, Mask, dot, following, groups, sums, unit

ROUND, SHARP, PLAIN = np.radians([25.0, 38.0, 62.0])  # 15 sides are round, 9 are not, and 5 never are
_LEAST_KNUCKLE = np.radians(2.0)
_KINK = 3.0  # a bend that many times those beside it is no sample of a curve
_JUMP, _KEEL_JUMP = 0.8, 0.55  # of the bend at a crease, which the curvature of the faces beside it does not explain
_FEW_RULINGS = 0.02  # of the sides of a face: fewer are a chance among irregular triangles
_POINTED = 5e-3  # rad that the angles round a cone's tip lack of a full turn. On a cylinder they lack none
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
        return _reviewed(facets, _anchored(facets, fixed, knuckle), possible & (bend < ROUND), knuckle), none
    creases = _reviewed(facets, _anchored(facets, fixed, knuckle | (possible & (bend > SHARP))), possible, knuckle)
    prismatic = possible & (bend > ROUND) & ~creases & straight_sides(facets, creases)
    return creases, _anchored(facets, creases, prismatic) & ~creases


def _reviewed(facets: Facets, creases: Mask, possible: Mask, kinks: Mask) -> Mask:
    """The `creases` that the angles gave, less the pleats of uneven facets, and with those `possible` that they missed.

    A pleat is short, and rounding it would move the surface no further than rounding any other side does. A keel, a
    fading chine or a knuckle between long facets is taken if the normals fitted on its two hands differ as it bends.
    """
    bend, inner = np.abs(facets.bends), facets.twin >= 0
    smooth = ~creases & (bend > 3 * LEVEL_ANGLE) & ~facets.level
    if not smooth.any():
        return creases
    usual = np.quantile(facets.sags[smooth], 0.7)
    run, planar = _runs(facets, creases), np.repeat(facets.coplanar, 3)
    flat = np.repeat(facets.flat, 3)
    sure = (np.bincount(run)[run] >= 8) | (np.bincount(run, facets.sags > 4 * usual)[run] > 0)
    sure |= ((bend > PLAIN) & (planar | planar[facets.twin])) | (flat & flat[facets.twin])
    creases = _anchored(facets, creases & (sure | ~inner), creases & (facets.bends > PLAIN))

    possible = possible & (bend > _LEAST_KNUCKLE) & inner
    keel, between_planes, run = on_centre_plane(facets), planar & planar[facets.twin], _runs(facets, kinks)
    long = between_planes & (facets.sags > 8 * np.quantile(facets.sags[smooth], 0.25))
    if (between_planes & (long | keel)).any():  # a pile's strips may meet on the centre plane too
        carried = _carried_on(facets)
        strips = between_planes & carried & carried[facets.twin]
        long, keel = long & ~strips, keel & ~strips
    trial = creases | possible & (keel | long | (np.bincount(run)[run] >= 8))
    onward = continuations(facets, creases | possible & (kinks | between_planes | (bend > ROUND)))
    for _ in range(200):
        ends = np.flatnonzero(trial & (np.bincount(facets.start[trial], minlength=len(facets.points)) == 1)[facets.end])
        ends = onward[ends][onward[ends] >= 0]
        if trial[ends].all():
            break
        trial[ends] = trial[facets.twin[ends]] = True
    if (trial == creases).all():
        return creases
    fan, every = facets.fans(~trial), np.arange(len(trial))
    count, facing = fan.max() + 1, np.repeat(facets.normals, 3, axis=0)
    points = np.empty((count, 3))
    points[fan] = facets.points[facets.start]
    guess = unit(sums(fan, facing * (facets.openings * np.where(flat, 1e6, 1.0))[:, None], count))
    chords, near = np.array([fan, fan[following(every)]]), np.bincount(fan, trial & ~creases) > 0
    for _ in range(3):
        near |= np.bincount(chords.ravel(), near[chords[::-1]].ravel()) > 0
    normals = balanced(points, guess, chords, np.where(near & (np.bincount(fan, flat) == 0), 0.0, np.inf))[fan]
    beyond = normals[following(facets.twin)]
    parted = fan != fan[following(facets.twin)]
    jump = np.arctan2(dot(np.cross(normals, beyond), unit(facets.along)), dot(normals, beyond)) * np.sign(facets.bends)
    run, weights = _runs(facets, trial & ~creases), parted * facets.lengths
    jumps, bends = (np.bincount(run, weights * values)[run] for values in (jump, bend))
    notable = np.bincount(run, weights * (facets.sags - usual / 2))[run] > 0
    notable |= jumps > ROUND / 2 * np.bincount(run, weights)[run]
    creases = creases | trial & notable & (jumps > np.where(keel, _KEEL_JUMP, _JUMP) * bends)
    run, loose_end = (
        _runs(facets, trial & ~creases),
        np.bincount(facets.start[creases], minlength=len(facets.points)) == 1,
    )
    gap = (np.bincount(run, trial & ~creases & loose_end[facets.start]) == 2) & (np.bincount(run) <= 6)
    creases |= gap[run]
    alone = np.bincount(facets.start[creases], minlength=len(facets.points)) == 1
    return creases & ~(inner & alone[facets.start] & alone[facets.end])  # one side alone parts no normals


def _carried_on(facets: Facets) -> Mask:
    """The sides whose plane face bends about as gently at its far side, as a strip of a cylinder does."""
    plane, sides = np.repeat(facets.joined(facets.level), 3), np.flatnonzero(~facets.level & (facets.twin >= 0))
    sides = sides[(np.abs(facets.bends[sides]) < SHARP) & (np.bincount(plane[sides])[plane[sides]] < 200)]
    members = csr_array((np.ones(len(sides)), (sides, plane[sides])), shape=(len(plane), plane.max() + 1))
    one, other = (members @ members.T).nonzero()
    opposite = dot(unit(facets.along[one]), unit(facets.along[other])) < -np.cos(ROUND)
    return np.bincount(one, opposite & (facets.bends[other] / facets.bends[one] > 1 / _KINK), len(plane)) > 0


def _runs(facets: Facets, among: Mask) -> Indices:
    """A label for each side, shared by its twin and by those `among` these that carry each other on."""
    onward, paired = continuations(facets, among), np.flatnonzero(facets.twin >= 0)
    sides = np.flatnonzero(onward >= 0)
    sides = sides[onward[facets.twin[onward[sides]]] == facets.twin[sides]]
    return groups(len(among), np.r_[sides, paired], np.r_[onward[sides], facets.twin[paired]])


def on_centre_plane(facets: Facets) -> Mask:
    """The sides in the upright plane through the body's longest axis, where a ship has its keel and its stem."""
    corners = facets.points[facets.triangles][..., :2]
    middle = np.average(corners.mean(axis=1), axis=0, weights=facets.areas)
    arms = np.concatenate([corners - middle, 3 * (corners.mean(axis=1, keepdims=True) - middle)], axis=1)
    spread, axes = np.linalg.eigh(np.einsum("t,tci,tcj->ij", facets.areas, arms, arms))
    on = np.abs((facets.points[:, :2] - middle) @ axes[:, 0]) < 3e-4 * facets.size
    opposite = facets.normals[:, :2] @ axes[:, 0]
    return (
        on[facets.start]
        & on[facets.end]
        & (np.repeat(opposite, 3) * opposite[facets.twin // 3] < 0)
        & (spread[1] > 1.5 * spread[0])
    )


def arguable(facets: Facets, creases: Mask) -> Mask:
    """The `creases` that may as well be a tight bend in few facets, as a bilge in three panels is."""
    tight = np.minimum(facets.heights, facets.heights[facets.twin]) < -facets.points[:, 2].min() / 2
    blunt = creases & (facets.twin >= 0) & (np.abs(facets.bends) < PLAIN) & tight
    return blunt & ~_kinks(facets, PLAIN) if blunt.any() else blunt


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
    tip = (np.bincount(fan, ~reaches) == 0) & (np.bincount(fan, facets.openings) < 2 * np.pi - _POINTED)
    in_strip = np.repeat(facets.coplanar, 3)
    rulings = ~creases & ~facets.level & reaches & ((on_crease[fan] & in_strip) | (tip & ~on_crease)[fan])
    face = np.repeat(facets.joined(~creases), 3)
    few = np.bincount(face, rulings) < _FEW_RULINGS * np.bincount(face, ~creases & ~facets.level)
    return rulings & ~few[face]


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
    in_strip = np.repeat(facets.coplanar, 3)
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


def continuations(facets: Facets, among: Mask) -> Indices:
    """For each side `among` these, the one that carries it on most nearly straight and bends the same way; or -1."""
    sides, onward = np.flatnonzero(among & (facets.twin >= 0)), np.full(len(among), -1)
    sides = sides[np.bincount(facets.start[sides], minlength=len(facets.points))[facets.start[sides]] <= 40]
    shape, ones = (len(among), len(facets.points)), np.ones(len(sides))
    arriving, leaving = (csr_array((ones, (sides, ends[sides])), shape=shape) for ends in (facets.end, facets.start))
    one, other = (arriving @ leaving.T).nonzero()
    cosine = dot(unit(facets.along[one]), unit(facets.along[other]))
    order = np.argsort(cosine, kind="stable")
    order = order[((cosine > np.cos(ROUND)) & (facets.bends[one] * facets.bends[other] > 0))[order]]
    onward[one[order]] = other[order]
    return onward
