"""Triangles cut by any plane, and the moments of the solid that they enclose."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.panels import Floats, Panels


class Solid(NamedTuple):
    """A `volume` (m³), its `centre` (3,), m, and the mean `spread` (3, 3), m², of (r - centre)(r - centre)ᵀ."""

    volume: float
    centre: Floats
    spread: Floats


def triangles_of(panels: Panels) -> tuple[Floats, NDArray[np.intp]]:
    """Triangles (n, 3, 3), m, and the panel of each. A warped panel gives four about its middle, a flat one two."""
    corners, index = panels.corners, np.arange(len(panels))
    warp = np.abs(np.einsum("nk,nk->n", corners[:, 1] - corners[:, 0], panels.normals))
    warped = (warp > 1e-6 * panels.radii) & ~panels.is_triangle
    flat = ~warped & ~panels.is_triangle
    hubs = np.broadcast_to(corners[warped].mean(axis=1, keepdims=True), corners[warped].shape)
    fans = np.stack([hubs, corners[warped], np.roll(corners[warped], -1, axis=1)], axis=2).reshape(-1, 3, 3)
    triangles = np.concatenate([corners[~warped][:, :3], corners[flat][:, [0, 2, 3]], fans])
    return triangles, np.concatenate([index[~warped], index[flat], index[warped].repeat(4)])


def as_panels(triangles: Floats) -> Panels:
    """Triangles (n, 3, 3), m, as panels."""
    return Panels(triangles[:, [0, 1, 2, 2]])


def vector_areas(triangles: Floats) -> Floats:
    """Area times normal (n, 3), m²."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2


def clipped(triangles: Floats, heights: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """The parts of `triangles` (n, 3, 3) where a linear function, `heights` (n, 3) at the corners, is positive.

    Returns them as triangles that face the same way, and the index of the one that each is part of.
    """
    count = (heights > 0).sum(axis=1)
    whole = (count > 0) & (heights >= 0).all(axis=1)
    crossed = np.flatnonzero((count > 0) & ~whole)
    tip = count[crossed] == 1  # the lone corner is kept, and not cut off
    lone = ((heights[crossed] > 0) == tip[:, None]).argmax(axis=1)
    order = (lone[:, None] + np.arange(3)) % 3
    points, values = triangles[crossed[:, None], order], heights[crossed[:, None], order][..., None]
    a, b, c = points.transpose(1, 0, 2)
    # Symmetric in the two ends, so that neighbours agree on the point to the last bit.
    ab, ac = (
        np.where(values[:, k] == 0, points[:, k], (values[:, 0] * points[:, k] - values[:, k] * a))
        / np.where(values[:, k] == 0, 1.0, values[:, 0] - values[:, k])
        for k in (1, 2)
    )
    pieces = [np.stack(corners, axis=1) for corners in ((a, ab, ac), (ab, b, c), (ab, c, ac))]
    return (
        np.concatenate([triangles[whole], pieces[0][tip], pieces[1][~tip], pieces[2][~tip]]),
        np.concatenate([np.flatnonzero(whole), crossed[tip], crossed[~tip], crossed[~tip]]),
    )


def enclosed(triangles: Floats, apex: Floats) -> Solid:
    """The solid inside outward `triangles` (n, 3, 3), m. They may leave open any plane through `apex` (3,), m."""
    arms = triangles - apex
    volumes = np.einsum("nk,nk->n", arms[:, 0], vector_areas(arms)) / 3
    volume, sums = float(volumes.sum()), arms.sum(axis=1)
    if volume == 0:
        return Solid(0.0, np.array(apex, dtype=float), np.zeros((3, 3)))
    centre = volumes @ sums / (4 * volume)
    second = (np.einsum("n,nci,ncj->ij", volumes, arms, arms) + (sums.T * volumes) @ sums) / (20 * volume)
    return Solid(volume, apex + centre, second - np.outer(centre, centre))


def box_panels(low: Floats, high: Floats) -> Panels:
    """The six faces, normals outward, of the box between two opposite corners (3,), m."""
    nodes = np.where((np.arange(8)[:, None] >> np.arange(3)) & 1, high, low)
    return Panels(nodes[[[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]]])
