"""A cubic patch over each facet, and the nearest point of that surface to any other."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from meshes.geometry.panels import Floats, Panels
from meshes.geometry.split import split_evenly
from meshes.surfaces.base import FREE_FORM
from meshes.surfaces.curves import CreaseCurves
from meshes.surfaces.facets import Facets, Indices, Mask, dot, following, unit
from meshes.surfaces.quadrics import NodeNormals
from meshes.surfaces.roughness import roughness

_SAMPLES = 40  # along the body, from which the search for a nearest point starts
_TURN = 0.02  # of the body's size: how far apart a radian between two normals sets two points, in that search
_STEPS = 40
_RETRIES = (2, 3, 4, 6, 9, 14, 22, 40)
_ROUGHEST = 5e-5  # of the body's size: a larger misfit of a quadric is the hull's form, not its nodes' rounding
_SAFETY = 2.0
_ROUGH_SHARE = 0.75  # of the roughness, in each of three patterns whose effects are summed
_SAGS, _UNUSUAL = 4.0, 25.0  # the most that the surface may leave a facet, over its own sag and over the usual one
_LEAST_UNCERTAINTY = 0.001  # of the bulge over a facet; twice that where no quadric fits


class Foot(NamedTuple):
    """Where points meet the surface: the point (m), the normal, the facet, and how far (m) beyond its edge they are."""

    points: Floats
    normals: Floats
    facet: Indices
    beyond: Floats


@dataclass(frozen=True, eq=False)
class CubicPatches:
    """The recovered surface.

    Attributes
    ----------
    face
        For each facet, the smooth face that it lies on.
    corners, normals : (t, 3, 3)
        At the corners of each facet.
    lifts : (t, 7, 3), m
        How far the inner Bézier points lie off the facet: two for each side, and the middle one.
    strays : (t,), m
        Where the fit left the facets by more than their bends allow, and was held back: that allowance. Else zero.
    thin
        Which facets are plates.
    cut
        Whether the waterline was cut through the facets, so that its nodes lie on chords and not on the surface.
    cut_from
        The patches that reach above the water, if these are their wet part; and the one that each facet lies in.
    """

    facets: Facets
    creases: Mask
    curves: CreaseCurves
    nodes: NodeNormals
    face: Indices
    corners: Floats
    normals: Floats
    lifts: Floats
    strays: Floats
    thin: Mask
    cut: bool = False
    cut_from: tuple[CubicPatches, Indices] | None = None

    @classmethod
    def of(cls, facets: Facets, creases: Mask, thin: Mask, nodes: NodeNormals | None = None) -> CubicPatches:
        """Cubic arcs along all sides, square to the normals at their ends, and circular where those allow it."""
        nodes, sides = nodes or NodeNormals.of(facets, creases), np.arange(len(creases))
        curves = CreaseCurves.of(facets, creases, nodes, thin)
        fans = np.array([nodes.fan, nodes.fan[following(sides)]])
        (start, end), normals = nodes.points[fans], nodes.normals[fans]
        chord = end - start
        tip = _tips(fans, np.abs(dot(unit(chord), normals)))[fans]
        normals = np.where(tip[:, :, None], normals[::-1], normals)
        turn = normals[1] - normals[0]
        circular = 3 / 16 * dot(chord, turn)[:, None] * turn
        handles = chord + circular - dot(chord + circular, normals)[:, :, None] * normals
        lifts = (handles - chord) / 3 * np.array([1, -1])[:, None, None]
        lifts[:, nodes.straight | (tip.any(axis=0) & ~creases)] = 0.0
        flat = np.repeat(facets.flat, 3)
        lifts[:, flat | (flat[facets.twin] & ~creases)] = 0.0
        on = np.flatnonzero(creases)
        if len(on):
            controls = curves.controls[curves.arc(curves.of_side[on].mean(axis=1))]
            controls = np.where((np.diff(curves.of_side[on]) > 0)[:, :, None], controls, controls[:, ::-1])
            lifts[:, on] = controls[:, 1] - start[on] - chord[on] / 3, controls[:, 2] - end[on] + chord[on] / 3

        heights, allowed = 0.75 * np.linalg.norm(lifts, axis=2).max(axis=0), _allowed_sags(facets, creases, nodes)
        strays = heights > allowed
        lifts[:, strays] *= (allowed[strays] / heights[strays] / _SAGS)[:, None]
        strays = (strays * allowed / _SAGS).reshape(-1, 3).mean(axis=1)

        lifts = lifts.swapaxes(0, 1).reshape(-1, 6, 3)
        middle = np.where(tip[0].reshape(-1, 3).any(axis=1), 2 / 3, 1 / 4)  # the mean height of a cone, or a quadric
        lifts = np.concatenate([lifts, middle[:, None, None] * lifts.sum(axis=1, keepdims=True)], axis=1)
        normals = np.where(tip[0][:, None], np.repeat(facets.normals, 3, axis=0), normals[0]).reshape(-1, 3, 3)
        face, corners = facets.joined(~creases), start.reshape(-1, 3, 3)
        return cls(facets, creases, curves, nodes, face, corners, normals, lifts, strays, thin)

    @property
    def is_free_form(self) -> bool:
        """Whether a notable part of it is twisted, and fits no quadric."""
        twisted = self.nodes.free_form[self.nodes.fan[::3]] & ~self.facets.coplanar
        return bool(self.facets.areas @ twisted > FREE_FORM * self.facets.areas.sum())

    @cached_property
    def perturbations(self) -> Floats:
        """Patterns (1 or 3, t) by which (m) the true surface may lie further out over each facet, or further in.

        The first follows from how far the quadrics at its corners disagree, and is at least a share of its bulge.
        Any `roughness` joins it, all outward. One load may feel little of that, so it is also laid out with the sides
        against the bottom, and with the middle against the ends.
        """
        facet, fans, bulge = np.arange(len(self.face)), self.nodes.fan.reshape(-1, 3), np.abs(self.bulges)
        gaps = self._gaps(facet, self.cubic(facet, np.full((len(facet), 3), 1 / 3))[0])
        gap = gaps.mean(axis=1)
        size = np.minimum(_SAFETY * np.minimum(np.ptp(gaps, axis=1), np.abs(gap)), bulge)
        least = bulge * (_LEAST_UNCERTAINTY * (2 - self.nodes.trusted[fans]) + 0.5 * self.nodes.guessed[fans]).mean(
            axis=1
        )
        if (misfits := self.nodes.quadrics.misfit[self.nodes.trusted]).size:  # what even the best fits show is rounding
            least += min(np.quantile(misfits, 0.2), _ROUGHEST * self.facets.size) / 2 * ~self.facets.flat
        fitted = np.copysign(size, gap) + np.copysign(least, np.copysign(size, gap) @ self.facets.areas)
        areas, rough = self.facets.areas, _ROUGH_SHARE * self.roughness
        first = fitted + np.copysign(rough, fitted @ areas)
        if rough @ areas <= 0.2 * np.abs(fitted) @ areas + 1e-7 * self.facets.size * areas.sum():
            return first[None]
        places = self.corners.mean(axis=1)[:, :2]
        along = places @ np.linalg.eigh(np.cov(places.T, aweights=areas))[1][:, 1]
        ends = np.cos(2 * np.pi * (along - along.min()) / (np.ptp(along) + 1e-300) + 0.8)
        return np.array([first, np.copysign(rough, 0.7 - np.abs(self.facets.normals[:, 2])), np.copysign(rough, ends)])

    @cached_property
    def roughness(self) -> Floats:
        """The part (m) of the uncertainty over each facet that no quadric explains, and whose sign is unknown."""
        if self.cut_from:
            return self.cut_from[0].roughness[self.cut_from[1]]
        usual = np.average(np.abs(self.bulges), weights=self.facets.areas * ~self.facets.flat + 1e-300)
        return roughness(self.facets, self.creases, self.nodes, self.strays, self.cut * float(usual))

    def _gaps(self, facet: Indices, points: Floats) -> Floats:
        """How far (n, 3), m, the quadric at each corner lies outside `points`; zero where it is not to be trusted."""
        fans, gaps = self.nodes.fan.reshape(-1, 3)[facet], np.zeros((len(facet), 3))
        row, corner = np.nonzero(self.nodes.trusted[fans] & ~self.facets.flat[facet, None])
        limit = self._rises[facet[row]]
        gaps[row, corner] = np.clip(self.nodes.quadrics.above(fans[row, corner], points[row])[0], -limit, limit)
        return gaps

    @cached_property
    def _rises(self) -> Floats:
        """The most (m) by which a quadric may move the cubic over each facet."""
        return np.abs(dot(self.lifts, self.facets.normals[:, None])).max(axis=1) / 4

    def at(self, facet: Indices, shares: Floats) -> tuple[Floats, Floats]:
        """The points (m) and normals at barycentric `shares` (n, 3) of each `facet`, drawn to the quadrics."""
        points, normals = self.cubic(facet, shares)
        return points + dot(shares, self._gaps(facet, points))[:, None] * normals, normals

    def cubic(self, facet: Indices, shares: Floats) -> tuple[Floats, Floats]:
        """The same on the cubics alone, with the normals interpolated between the corners."""
        u, v, w = shares.T
        weights = 3 * np.array([u * u * v, u * v * v, v * v * w, v * w * w, w * w * u, w * u * u, 2 * u * v * w])
        points = np.einsum("nc,nck->nk", shares, self.corners[facet])
        points += np.einsum("cn,nck->nk", weights, self.lifts[facet])
        return points, unit(np.einsum("nc,nck->nk", shares, self.normals[facet]))

    def panels(self, facets: Indices, n: int) -> Panels:
        """Each of `facets` as n² triangles with their corners on the surface."""
        shares = split_evenly(Panels(np.eye(3)[[0, 1, 2, 2]]), n).corners.reshape(-1, 3)
        return Panels(self.at(np.repeat(facets, len(shares)), np.tile(shares, (len(facets), 1)))[0])

    @cached_property
    def bulges(self) -> Floats:
        """The mean height (m) of the surface over each facet."""
        return dot(self.lifts.sum(axis=1), self.facets.normals) / 10

    def foot(self, points: Floats, normals: Floats, face: Indices | None = None) -> Foot:
        """The nearest points of the surface where it faces about as `normals` do, on the faces `face` or on any."""
        tree = self._anywhere if face is None else self._by_face
        keys = self._keys(points, normals, face)
        foot = self._descend(points, tree.query(keys, eps=0.5)[1])
        for rank in _RETRIES:  # the way from the nearest sample may end at a crease
            lost = np.flatnonzero(foot.beyond > 1e-5 * self.facets.size)
            if not len(lost) or rank > tree.n:
                break
            sample = tree.query(keys[lost], k=[rank])[1][:, 0]
            other = self._descend(points[lost], sample)
            misses = [
                np.hypot(np.linalg.norm(at - points[lost], axis=1), off)
                for at, off in ((other.points, other.beyond), (foot.points[lost], foot.beyond[lost]))
            ]
            better = (misses[0] < misses[1]) & (dot(other.normals, normals[lost]) > 0.5)
            better &= face is None or self.face[other.facet] == face[lost]
            for values, new in zip(foot, other, strict=True):
                values[lost[better]] = new[better]
        return foot

    def _descend(self, points: Floats, samples: Indices) -> Foot:
        facet, shares = self._samples[0][samples], self._samples[1][samples]
        found, facing, beyond = np.empty_like(points), np.empty_like(points), np.full(len(points), np.inf)
        best, where, active = facet.copy(), shares.copy(), np.arange(len(points))
        for _ in range(_STEPS):
            on, normal = self.cubic(facet, shares)
            offset = points[active] - on
            slip = offset - dot(offset, normal)[:, None] * normal
            miss = np.linalg.norm(slip, axis=1)
            better = miss < beyond[active]
            chosen = active[better]
            found[chosen], facing[chosen] = (on + slip)[better], normal[better]
            beyond[chosen], best[chosen], where[chosen] = miss[better], facet[better], shares[better]
            moved, wanted = self._step(facet, shares, slip)
            going = (miss > 1e-7 * self.facets.size) & ((moved != facet) | (np.abs(wanted - shares).max(axis=1) > 1e-7))
            active, facet, shares = active[going], moved[going], wanted[going]
            if not len(active):
                break
        found += dot(where, self._gaps(best, found))[:, None] * facing
        return Foot(found, facing, best, beyond)

    def _step(self, facet: Indices, shares: Floats, slip: Floats) -> tuple[Indices, Floats]:
        """Go by `slip` (m) over the facets, as far as the next one. A crease stops the way."""
        change = np.einsum("nck,nk->nc", self._gradients[facet], slip)
        wanted, rows = shares + change, np.arange(len(facet))
        sides = 3 * facet[:, None] + np.array([1, 2, 0], np.intp)  # opposite each corner
        with np.errstate(divide="ignore", invalid="ignore"):
            reach = np.where((wanted < -1e-9) & ~self.creases[sides], shares / -change, np.inf)
        out = reach.argmin(axis=1)
        leaves = np.isfinite(reach[rows, out])
        wanted = (shares + np.where(leaves, reach[rows, out], 1.0)[:, None] * change).clip(min=0.0)
        wanted /= wanted.sum(axis=1, keepdims=True)
        rows, side = rows[leaves], sides[rows, out][leaves]
        twin, facet = self.facets.twin[side], facet.copy()
        ends = wanted[rows, side % 3], wanted[rows, (side + 1) % 3]
        wanted[rows], facet[rows] = 0.0, twin // 3
        wanted[rows, (twin + 1) % 3], wanted[rows, twin % 3] = ends
        return facet, wanted

    @cached_property
    def _gradients(self) -> Floats:
        """Of the three shares over each facet, 1/m."""
        opposite = np.roll(self.corners, -2, axis=1) - np.roll(self.corners, -1, axis=1)
        area = np.cross(opposite[:, 0], opposite[:, 1])
        return np.cross(area[:, None], opposite) / (dot(area, area) + 1e-300)[:, None, None]

    @cached_property
    def _samples(self) -> tuple[Indices, Floats]:
        """Facets and shares of points all over the surface, in rows along each facet's shortest side."""
        lengths = self.facets.lengths.reshape(-1, 3)
        across, along = (
            np.ceil(_SAMPLES * f(lengths, axis=1) / self.facets.size).astype(int) for f in (np.min, np.max)
        )
        facet = np.repeat(np.arange(len(lengths)), across * along)
        index = np.arange(len(facet)) - np.searchsorted(facet, facet)
        s, t = (index % across[facet] + 0.5) / across[facet], (index // across[facet] + 0.4) / along[facet]
        shares = np.column_stack([(1 - s) * (1 - t), s * (1 - t), t])
        return facet, np.take_along_axis(shares, (np.arange(3) - lengths.argmin(axis=1)[facet, None]) % 3, axis=1)

    def _keys(self, points: Floats, normals: Floats, face: Indices | None) -> Floats:
        keys = np.hstack([points / self.facets.size, _TURN * normals])
        return keys if face is None else np.column_stack([keys, 10.0 * face])

    @cached_property
    def _anywhere(self) -> KDTree:
        return KDTree(self._keys(*self.cubic(*self._samples), None))

    @cached_property
    def _by_face(self) -> KDTree:
        return KDTree(self._keys(*self.cubic(*self._samples), self.face[self._samples[0]]))


def _allowed_sags(facets: Facets, creases: Mask, nodes: NodeNormals) -> Floats:
    """How far (m) the surface may lie from each side: a few times the sag that the bends round its two ends show."""
    smooth, ends = ~creases & ~facets.level, np.array([facets.start, facets.end])
    nearby = np.zeros(len(facets.points))
    own = np.repeat((smooth * np.abs(facets.bends)).reshape(-1, 3).max(axis=1), 3)
    for node in ends:
        np.maximum.at(nearby, node, own)
    allowed = _SAGS * nearby[ends].max(axis=0) * facets.lengths / 8
    if smooth.any():  # a lone facet that sags far more than the others ends at a knuckle that was missed
        usual = np.quantile(facets.sags[smooth], 0.5, weights=facets.lengths[smooth], method="inverted_cdf")
        allowed = np.minimum(allowed, max(_UNUSUAL * usual, 2e-3 * facets.size))
    # A crease between plane faces is straight, and one round a plane face is as curved as the face beside it.
    return (
        np.where(creases & ~nodes.free_form[nodes.fan], np.maximum(allowed, facets.lengths / 6), allowed)
        + 1e-9 * facets.size
    )


def _tips(fans: Indices, slopes: Floats) -> Mask:
    """The fans at the tip of a cone: every side leaves them steeply, and lies in the surface at its other end."""
    blunt = (slopes[0] < 0.03) | (slopes[1] > 0.2 * slopes[0])
    return np.bincount(fans[0], blunt) == 0
