"""The normal of the true surface at each node, from a quadric fitted to the nodes round it.

A quadric is exact for planes, cylinders, cones, spheres and ellipsoids, and of second order for anything else.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy.sparse import csr_array, diags_array

from meshes.geometry.panels import Floats
from meshes.surfaces.chords import balanced, chord_misfits
from meshes.surfaces.creases import SHARP, straight_sides
from meshes.surfaces.facets import Facets, Indices, Mask, angle_between, dot, following, sums, unit

_RIDGE = np.array([1e-12, 1e-10, 1e-10, 1e-7, 1e-7, 1e-7, 1e-5, 1e-5, 1e-5])  # on the terms of `_terms`
_EXACT = 0.04  # of the facets' sag: a smaller misfit is rounding
_FREE_FORM = 0.25  # the share of a face's nodes with a larger one, above which it is no quadric
_TRUST = 0.01  # the weight of a quadric's normal against the chords, if its misfit is the facets' sag
_HUB = 14  # neighbours of a node, beyond which they are no neighbours of each other


def _terms(local: Floats) -> Floats:
    x, y, z = local.T
    return np.array([np.ones(len(x)), x, y, x * x, x * y, y * y, z * z, x * z, y * z])


@dataclass(frozen=True)
class Quadrics:
    """At each of some `origins` (n, 3): z = Σ coefficient × term, in scaled `axes` (n, 3, 3) with z near the normal."""

    origins: Floats
    axes: Floats
    coefficients: Floats
    misfit: Floats

    @classmethod
    def fit(cls, points: Floats, guess: Floats, stencil: csr_array, through: bool = True) -> Quadrics:
        """By least squares over each row of `stencil`, whose entries are weights; `through` the node itself or not."""
        pairs, count = stencil.tocoo(), len(points)
        row, offsets = pairs.row, points[pairs.col] - points[pairs.row]
        weights = pairs.data / np.bincount(row, pairs.data, count)[row]
        heights = dot(offsets, guess[row])
        level = offsets - heights[:, None] * guess[row]
        spread = sums(row, weights[:, None] * (level[:, :, None] * level[:, None]).reshape(-1, 9), count)
        variance, directions = np.linalg.eigh(spread.reshape(-1, 3, 3))
        widths = np.sqrt(np.maximum(variance[:, 1:], 1e-10 * variance[:, 2:]) + 1e-200)
        rise = np.sqrt(np.bincount(row, weights * heights**2, count)) + 1e-4 * widths[:, 0]
        tangents = directions[:, :, 1:].swapaxes(1, 2) / widths[:, :, None]
        axes = np.concatenate([tangents, (guess / rise[:, None])[:, None]], axis=1)
        local = np.einsum("pik,pk->pi", axes[row], offsets)
        terms = _terms(local)
        terms[0] *= not through
        matrix = np.zeros((count, 9, 9))
        for i, j in combinations_with_replacement(range(9), 2):
            matrix[:, i, j] = matrix[:, j, i] = np.bincount(row, weights * terms[i] * terms[j], count)
        right = sums(row, (terms * weights * local[:, 2]).T, count)
        coefficients = np.linalg.solve(matrix + np.diag(_RIDGE), right[:, :, None])[:, :, 0]
        residuals = dot(coefficients[row], terms.T) - local[:, 2]
        return cls(points, axes, coefficients, rise * np.sqrt(np.bincount(row, weights * residuals**2, count)))

    def above(self, which: Indices, points: Floats) -> tuple[Floats, Floats]:
        """How far (m) the quadrics `which` lie outside `points`, and their normals there."""
        local = np.einsum("pik,pk->pi", self.axes[which], points - self.origins[which])
        (x, y, z), c = local.T, self.coefficients[which].T
        slopes = [
            -(c[1] + 2 * c[3] * x + c[4] * y + c[7] * z),
            -(c[2] + c[4] * x + 2 * c[5] * y + c[8] * z),
            1 - (2 * c[6] * z + c[7] * x + c[8] * y),
        ]
        gradient = np.einsum("ip,pik->pk", slopes, self.axes[which])
        return ((c * _terms(local)).sum(axis=0) - z) / (np.linalg.norm(gradient, axis=1) + 1e-300), unit(gradient)


@dataclass(frozen=True)
class NodeNormals:
    """What is known at each fan: the corners at one node that no crease parts.

    Attributes
    ----------
    fan
        Of each corner.
    points, normals
        Of each fan. A node that a cut left on a chord is put back on the surface.
    quadrics, trusted, guessed
        The fit at each fan; whether its normal was taken from it; and whether it is only the mean of the facets'.
    straight
        The sides that lie in the surface.
    free_form, local
        Whether a fan is on a face that no quadrics fit, whose normals are then `balanced`; and its normal before that.
    """

    fan: Indices
    points: Floats
    normals: Floats
    quadrics: Quadrics
    trusted: Mask
    guessed: Mask
    straight: Mask
    free_form: Mask
    local: Floats

    @classmethod
    def of(cls, facets: Facets, creases: Mask) -> NodeNormals:
        """Flat faces keep their normal right up to their edge, and a straight line its direction."""
        fan, sides = facets.fans(~creases), np.arange(len(creases))
        count, ahead, facing = fan.max() + 1, fan[following(sides)], np.repeat(facets.normals, 3, axis=0)
        node = np.empty(count, np.intp)
        node[fan] = facets.start
        guess, flat = unit(sums(fan, facing * facets.openings[:, None], count)), np.repeat(facets.flat, 3)
        straight = straight_sides(facets, creases)
        links = csr_array(
            (np.ones(2 * (~flat).sum()), (np.r_[fan[~flat], ahead[~flat]], np.r_[ahead[~flat], fan[~flat]])),
            shape=(count, count),
        ).sign()
        points = _put_back(facets, node, fan, guess, links)
        ruled = np.bincount(np.r_[fan[straight & ~creases], ahead[straight & ~creases]], minlength=count) > 0
        lines = _line_directions(facets, straight, fan)
        on_plane = (np.bincount(fan, flat, count) > 0) | lines[:, :, 1].any(axis=1)
        quadrics = Quadrics.fit(points, guess, _stencil(links, ruled, np.bincount(fan, creases, count) > 0, on_plane))
        fitted = quadrics.above(np.arange(count), points)[1]
        widest = np.zeros(count)
        np.maximum.at(widest, fan, angle_between(guess[fan], facing))
        near = links @ widest / np.maximum(links.sum(axis=1), 1)
        sound = angle_between(fitted, guess) <= np.minimum(2.5 * np.maximum(widest, near) + 1e-3, SHARP)
        normals = np.where(sound[:, None], fitted, guess)
        squared = unit(normals - np.einsum("nkj,nj->nk", lines, np.einsum("nkj,nk->nj", lines, normals)))
        normals = np.where((angle_between(squared, normals) < SHARP / 2)[:, None], squared, normals)
        planes = sums(fan[flat], (facing * np.repeat(facets.areas, 3)[:, None])[flat], count)
        normals = np.where(planes.any(axis=1, keepdims=True), unit(planes), normals)
        chords, on_flat = np.array([fan, ahead]), planes.any(axis=1)
        sags = np.bincount(fan, facets.sags * ~creases) / np.bincount(fan) + 1e-9 * facets.size
        misfits = np.bincount(fan, np.abs(chord_misfits(points, normals, chords)[0])) / np.bincount(fan)
        exact = on_flat | (misfits < _EXACT * sags) | (sound & (quadrics.misfit < _EXACT * sags))
        face = np.empty(count, np.intp)
        face[fan] = np.repeat(facets.joined(~creases), 3)
        free_form = (np.bincount(face, ~exact * sags) > _FREE_FORM * np.bincount(face, ~on_flat * sags))[face]
        # In a strip from crease to crease some quadric always fits, and says nothing.
        strip = (np.bincount(fan, creases) > 0)[fan].reshape(-1, 3).all(axis=1)
        telling = sound & (np.bincount(fan, strip.repeat(3)) == 0)
        trust = np.where(free_form & ~on_flat, _TRUST * telling / (quadrics.misfit / sags + 1e-3), np.inf)
        first, normals = normals, balanced(points, normals, chords[:, ~flat], trust)
        if free_form.any():  # a straight side stays straight
            squared = unit(normals - np.einsum("nkj,nj->nk", lines, np.einsum("nkj,nk->nj", lines, normals)))
            normals = np.where(
                (np.isfinite(trust) & (angle_between(squared, normals) < 0.1))[:, None], squared, normals
            )
        trusted = (angle_between(normals, fitted) < 0.02 * widest + 1e-6) & ~on_flat & ~free_form
        sides = np.flatnonzero(straight)
        for ends in (fan[sides], ahead[sides]):  # between two rings of nodes alone, a fit is free to bulge
            off = quadrics.above(ends, (points[fan[sides]] + points[ahead[sides]]) / 2)[0]
            trusted[ends[np.abs(off) > 1e-7 * facets.size + 3 * quadrics.misfit[ends]]] = False
        guessed = ~sound & (angle_between(normals, guess) < 1e-9) & ~ruled
        return cls(fan, points, normals, quadrics, trusted, guessed, straight, free_form, first)


def _stencil(links: csr_array, ruled: Mask, on_edge: Mask, on_plane: Mask) -> csr_array:
    """Two rings, or three at an edge. None reaches into a plane, or from a doubly curved part into a ruled one."""
    passable = (links.sum(axis=1) <= _HUB) & ~on_plane

    def further(ring: csr_array) -> csr_array:
        freely, always = (ring @ diags_array(1.0 * mask) @ links for mask in (passable & ~ruled, passable))
        return (ring + freely + diags_array(1.0 * ruled) @ always).sign()

    second = further(links)
    return csr_array(links + 0.1 * second + 0.02 * further(diags_array(1.0 * on_edge) @ second))


def _line_directions(facets: Facets, straight: Mask, fan: Indices) -> Floats:
    """At each fan, columns (n, 3, 3) that span the straight sides which leave it. Those not needed are zero."""
    sides = np.flatnonzero(straight)
    directions = np.tile(unit(facets.along[sides]), (2, 1))
    hubs = np.r_[fan[sides], fan[following(sides)]]
    spread = sums(hubs, (directions[:, :, None] * directions[:, None]).reshape(-1, 9), fan.max() + 1)
    values, vectors = np.linalg.eigh(spread.reshape(-1, 3, 3))
    held = values > np.maximum(0.03 * values[:, 2:], 1e-9)
    held[:, 0] = False
    return vectors * held[:, None]


def _put_back(facets: Facets, node: Indices, fan: Indices, guess: Floats, links: csr_array) -> Floats:
    """The point of each fan. Where all nodes below agree on a quadric that passes the waterline by, that is taken."""
    points = facets.points[node]
    rim = np.bincount(fan, facets.on_rim, len(node)) > 0
    alone = rim & (np.bincount(node)[node] == 1)
    ring, passable = diags_array(1.0 * alone) @ links, diags_array(1.0 * (links.sum(axis=1) <= _HUB))
    for _ in range(4):
        ring = (ring + ring @ passable @ links).sign()
    ring = csr_array(ring @ diags_array(1.0 * ~rim))
    ring.eliminate_zeros()
    which = np.flatnonzero(ring.sum(axis=1) >= 20)
    if not len(which):
        return points
    quadrics = Quadrics.fit(points, guess, ring, through=False)
    gap, normals = quadrics.above(which, points[which])
    row, column = ring[which].nonzero()
    levels = np.unique(np.column_stack([row, np.round(points[column, 2] / (1e-4 * facets.size))]), axis=0)[:, 0]
    longest = np.zeros(len(node))
    np.maximum.at(longest, fan, facets.lengths)
    level = normals * [1, 1, 0]
    cut = (np.abs(gap) > 20 * quadrics.misfit[which] + 1e-6 * facets.size) & (np.abs(gap) < 0.1 * longest[which])
    cut &= (np.bincount(levels.astype(int), minlength=len(which)) >= 4) & (dot(level, level) > 0.1)
    # Only outward from a chord: toward the side on which the quadric bulges.
    bulge = np.bincount(row, -dot(points[column] - points[which][row], normals[row]), len(which))
    cut &= gap * bulge > 0
    points[which[cut]] += (gap / dot(level, level).clip(min=0.1))[cut, None] * level[cut]
    return points
