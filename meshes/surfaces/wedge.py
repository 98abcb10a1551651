"""The mirror planes of a surface, whatever its facets are like, and the wedge between two of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from meshes.geometry.panels import Floats, Panels
from meshes.surfaces.facets import Mask, dot
from meshes.surfaces.patches import CubicPatches

_ORDERS = (8, 6, 5, 4, 3, 2)  # a body of revolution gets the first
_THINNEST = 0.02  # half the angle (rad) of a stem
_MOST_PROBES = 6000
_LOST = 0.005  # the share of probes whose search for an image may end short, among slivers


@dataclass(frozen=True)
class Wedge:
    """The part of a body between upright mirror planes through `centre` (3,), m, at `angle` and `angle` + π / `order`.

    Order 1 is a half, and order 0 the whole of a body that has no mirror plane. `slack` (m) is how far a point may
    miss its image, and `excess` (m) how far, on average, the rest of the body lies outside the images of the wedge.
    """

    centre: Floats
    angle: float = 0.0
    order: int = 0
    slack: float = 0.0
    excess: float = 0.0
    round: bool = False  # whether every plane through the axis is a mirror

    @cached_property
    def planes(self) -> Floats:
        """The normals (0, 1 or 2, 3) of the planes, toward the wedge."""
        angles = [self.angle + np.pi / 2, self.angle + np.pi / max(self.order, 1) - np.pi / 2][: self.order]
        return np.array([[np.cos(angle), np.sin(angle), 0.0] for angle in angles]).reshape(-1, 3).round(15)

    def onto(self, points: Floats, on: Mask) -> Floats:
        """`points` (..., 3) moved onto the planes that they are marked to be `on` (..., planes)."""
        moved = points - (on * ((points - self.centre) @ self.planes.T)) @ self.planes
        axis = self.centre * [1, 1, 0] + points * [0, 0, 1]
        return np.where(on.sum(axis=-1, keepdims=True) > 1, axis, moved)

    def within(self, points: Floats, on: Mask) -> Floats:
        """`points` (n, 3) kept inside the planes that they are not `on`: at a thin stem the two sides could cross."""
        for plane, marked in zip(self.planes, on.T, strict=True):
            heights = (points - self.centre) @ plane
            if marked.any() and (heights[~marked] < _THINNEST * np.ptp(points, axis=0).max()).any():
                least = _THINNEST * KDTree(points[marked]).query(points)[0]
                points = points + (~marked * np.maximum(least - heights, 0.0))[:, None] * plane
        return points

    @cached_property
    def maps(self) -> Floats:
        """The matrices (images, 3, 3) that take the wedge to all its images; every second one mirrors."""
        mirrors = [_mirror(self.angle + step * np.pi / self.order) for step in range(self.order)]
        return np.array([one for mirror in mirrors for one in (mirror @ mirrors[0], mirror)] or [np.eye(3)]).round(15)

    def whole(self, panels: Panels) -> Panels:
        """The panels of the wedge with all their images."""
        images = [Panels((panels.corners - self.centre) @ matrix.T + self.centre + 0.0) for matrix in self.maps]
        return Panels(np.concatenate([(one.flipped() if k % 2 else one).corners for k, one in enumerate(images)]))


def _mirror(angle: float) -> Floats:
    cosine, sine = np.cos(2 * angle), np.sin(2 * angle)
    return np.array([[cosine, sine, 0], [sine, -cosine, 0], [0, 0, 1.0]])


def find_wedge(patches: CubicPatches) -> Wedge:
    """The narrowest wedge whose images are the surface, as nearly as that is known."""
    facets = patches.facets
    every = np.arange(len(facets.areas))
    fine = patches.panels(every, int(np.clip(np.sqrt(1e5 / len(every)), 1, 8)))
    slack = 6e-5 * facets.size + 0.1 * np.abs(patches.bulges).max()
    centre = np.average(fine.centres, axis=0, weights=fine.areas) * [1, 1, 0]
    centre[np.abs(centre) < slack] = 0.0

    # Every small part must have its image too: so corners are probed, and the middles of facets.
    chosen = np.random.default_rng(0).permutation(len(every))[:_MOST_PROBES]
    chosen = np.concatenate([chosen, np.unique(patches.face, return_index=True)[1]])
    facet = np.repeat(chosen, 2)
    shares = np.where(np.arange(len(facet))[:, None] % 2, 0.002 + 0.994 * np.eye(3)[facet % 3], 1 / 3)
    points, normals = patches.at(facet, shares)
    limit = slack + 2 * patches.roughness.max()  # each half of a rough surface is as likely as the other

    def gaps(matrix: Floats, which: slice | np.ndarray) -> tuple[Floats, Floats]:
        images = (points[which] - centre) @ matrix.T + centre
        foot = patches.foot(images, normals[which] @ matrix.T)
        return dot(foot.points - images, foot.normals), foot.beyond

    def mirrors(angle: float) -> bool:
        for which in (slice(60), slice(None)):
            gap, beyond = gaps(_mirror(angle), which)
            missed, face = np.hypot(gap, beyond) > limit, patches.face[facet[which]]
            if (np.abs(gap) > 2 * limit).any() or missed.sum() > 1 + _LOST * len(missed):
                return False
        return bool((2 * np.bincount(face, missed) <= np.bincount(face)).all())

    places = (fine.centres - centre) @ [1, 1j, 0] / facets.size
    moments = {power: fine.areas @ places**power / (fine.areas @ np.abs(places) ** power) for power in range(2, 9)}
    power = next((power for power, moment in moments.items() if abs(moment) > 2e-3), 2)
    own = (np.angle(moments[power]) + np.pi * np.arange(2)) / power % np.pi
    angle = next((angle for angle in (0.0, np.pi / 2, *own) if mirrors(angle)), None)
    if angle is None:
        return Wedge(centre)
    order = next((order for order in _ORDERS if mirrors(angle + np.pi / order)), 1)
    wedge = Wedge(centre, float(angle), order, slack)
    inside = np.flatnonzero(((points[::2] - centre) @ wedge.planes.T >= 0).all(axis=1))[:300] * 2
    if not len(inside):
        return wedge
    excess = np.mean(
        [np.average(gaps(matrix, inside)[0], weights=facets.areas[facet[inside]]) for matrix in wedge.maps]
    )
    return Wedge(centre, float(angle), order, slack, float(excess), order == _ORDERS[0] and mirrors(angle + 0.17))
