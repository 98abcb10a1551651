"""The edges of plates with no thickness, and the symmetry of a body that has such plates."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from meshes.geometry.measures import LEVEL_TOLERANCE, distinct_rows, edge_lengths, extent, flipped_where
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.symmetry import Symmetry, find_symmetry

_UNSEEN = 0.25  # of the distance from a panel's middle to its edge: a narrower gap there is no gap
_SNAP = 0.4  # of the width of the narrowest plate panel at a node: how far that node may be moved onto a wall
_CANDIDATES = 24


class PlateEdges(NamedTuple):
    """The four edges of each panel of a plate.

    Attributes
    ----------
    inner, outer : (n, 4), m
        From the edge to the panel's own middle, and to that of the panel beyond. `outer` is `inner` where a wall, the
        surface or the bed lies beyond, and `-inner` at a free edge.
    lengths : (n, 4), m
    arms : (n, 4, 3), m
        From the panel's middle to that of each edge.
    turns : (n, 4, 3)
        Where a row of quadrilaterals goes on across the edge: the sine of the angle by which it turns within the
        plate, as a vector along the edge toward the inside of the turn. Else zero.
    """

    inner: Floats
    outer: Floats
    lengths: Floats
    arms: Floats
    turns: Floats

    @property
    def free(self) -> NDArray[np.bool_]:
        """Which edges (n, 4) the water flows round."""
        return self.outer < 0

    @classmethod
    def of(cls, plates: Panels, walls: Panels, water_depth: float) -> "PlateEdges":
        """Find what lies beyond each edge by position alone, so that nodes need not match."""
        starts, hubs = plates.corners, middles(plates)
        along = np.roll(starts, -1, axis=1) - starts
        lengths, points = np.linalg.norm(along, axis=2), starts + along / 2
        along = along / np.maximum(lengths, 1e-300)[..., None]
        outward = np.cross(along, plates.normals[:, None])
        inner = ((points - hubs[:, None]) * outward).sum(axis=2)
        own, edge = np.nonzero(lengths > 0)
        reach, outer = _UNSEEN * inner[own, edge], -inner

        spot, other = touching(points[own, edge], reach, plates)
        spot, other = spot[own[spot] != other], other[own[spot] != other]
        arms, ahead = hubs[other] - points[own, edge][spot], along[own, edge][spot]
        across = np.linalg.norm(np.cross(arms, ahead), axis=1)
        beyond = (arms * outward[own, edge][spot]).sum(axis=1) > -0.9 * across  # not a neighbour on our own side
        counts = np.bincount(spot[beyond], minlength=len(own))
        means = np.bincount(spot[beyond], across[beyond], len(own)) / np.maximum(counts, 1)
        outer[own, edge] = np.where(counts > 0, means, outer[own, edge])

        rays, turns = points - hubs[:, None], np.zeros(starts.shape)
        apart = np.linalg.norm(points[other] - points[own, edge][spot, None], axis=2).min(axis=1)
        in_row = beyond & (apart < 0.1 * lengths[own, edge][spot])
        in_row &= np.bincount(spot[in_row], minlength=len(own))[spot] == 1
        in_row &= ~plates.is_triangle[other] & ~plates.is_triangle[own[spot]]
        at, onward = (own[spot[in_row]], edge[spot[in_row]]), arms[in_row]
        # Both directions are measured from the edge, so that a fold along it is no turn.
        before, after = (np.arcsin(_cosines(ray, along[at])) for ray in (rays[at], onward))
        turns[at] = np.sin(after - before)[:, None] * along[at]

        z, slack = points[own, edge, 2], 10 * LEVEL_TOLERANCE * extent(plates + walls)
        held = (z > -slack) & (plates.centres[own, 2] < -slack) | (z < slack - water_depth)
        held[touching(points[own, edge], reach, walls)[0]] = True
        outer[own[held], edge[held]] = inner[own[held], edge[held]]
        return cls(inner, outer, lengths, rays, turns)


def _cosines(vectors: Floats, directions: Floats) -> Floats:
    return ((vectors * directions).sum(axis=1) / np.linalg.norm(vectors, axis=1)).clip(-1, 1)


def rooted(plates: Panels, walls: Panels) -> Panels:
    """The plates, with each node that nearly meets a node of the `walls`, or else an edge, moved onto it.

    Water leaks through a slit at a plate's root in proportion to its width over that of the panels beside it.
    """
    if not len(plates) or not len(walls):
        return plates
    first, node = distinct_rows(plates.corners.reshape(-1, 3))
    points, reach = plates.corners.reshape(-1, 3)[first], np.full(len(first), np.inf)
    np.minimum.at(reach, node, np.repeat(_SNAP * plates.areas / edge_lengths(plates).max(axis=1), 4))
    nearest, distances = _on_edges(points, walls)
    corners = walls.corners.reshape(-1, 3)
    away, corner = KDTree(corners).query(points)
    nearest = np.where((away <= 2 * distances)[:, None], corners[corner], nearest)
    return Panels(np.where((distances <= reach)[:, None], nearest, points)[node])


def astray(plates: Panels, walls: Panels) -> Floats:
    """The middles (n, 3), m, of the plates' edges that meet a wall well inside one of its panels."""
    edges = PlateEdges.of(plates, Panels.empty(), np.inf)
    points = ((plates.corners + np.roll(plates.corners, -1, axis=1)) / 2)[edges.free]
    spot, wall = touching(points, _UNSEEN * np.minimum(edges.inner, edges.lengths)[edges.free], walls)
    widths = (walls.areas / edge_lengths(walls).max(axis=1))[wall]
    ends = (plates.corners[edges.free], np.roll(plates.corners, -1, axis=1)[edges.free])
    along = (ends[1] - ends[0])[spot]
    lies_on = np.abs((along * walls.normals[wall]).sum(axis=1)) < 0.5 * np.linalg.norm(along, axis=1)  # no keel's end
    off = lies_on * np.max([_on_edges(places[spot], walls)[1] for places in (points, *ends)], axis=0)
    return points[np.unique(spot[off > 0.15 * widths])]


def widths_at_root(plates: Panels, walls: Panels) -> Floats:
    """For each edge (n, 4) of the plates: the mean width (m), across it, of the walls' panels that it stands on."""
    along = (np.roll(plates.corners, -1, axis=1) - plates.corners).reshape(-1, 3)
    lengths, reach = np.linalg.norm(along, axis=1), np.repeat(plates.areas / edge_lengths(plates).max(axis=1), 4)
    edge, wall = touching(plates.corners.reshape(-1, 3) + along / 2, _UNSEEN / 2 * reach, walls)
    across = np.cross(along[edge], walls.normals[wall]) / np.maximum(lengths[edge], 1e-300)[:, None]
    widths = np.ptp(np.einsum("pck,pk->pc", walls.corners[wall], across), axis=1)
    return (np.bincount(edge, widths, len(along)) / np.bincount(edge, minlength=len(along)).clip(min=1)).reshape(-1, 4)


def _on_edges(points: Floats, panels: Panels) -> tuple[Floats, Floats]:
    """The nearest point (n, 3) on an edge of the `panels` to each of `points`, and its distance, m."""
    starts = panels.corners.reshape(-1, 3)
    along = np.roll(panels.corners, -1, axis=1).reshape(-1, 3) - starts
    marks = np.concatenate([starts + along / 2, starts])
    near = KDTree(marks).query(points, k=range(1, min(_CANDIDATES, len(marks)) + 1))[1] % len(starts)
    shares = ((points[:, None] - starts[near]) * along[near]).sum(axis=2) / ((along[near] ** 2).sum(axis=2) + 1e-300)
    feet = starts[near] + shares.clip(0, 1)[..., None] * along[near]
    distances = np.linalg.norm(feet - points[:, None], axis=2)
    return feet[np.arange(len(points)), distances.argmin(axis=1)], distances.min(axis=1)


def middles(panels: Panels) -> Floats:
    """The mean (n, 3) of each panel's distinct corners, m."""
    return np.where(panels.is_triangle[:, None], panels.corners[:, :3].mean(axis=1), panels.corners.mean(axis=1))


def touching(points: Floats, reach: Floats, panels: Panels) -> tuple[NDArray, NDArray]:
    """The pairs of a point and a panel that comes within the point's `reach` (m) of it."""
    if not len(panels):
        return np.empty(0, np.intp), np.empty(0, np.intp)
    marks = np.concatenate([(panels.corners + np.roll(panels.corners, -1, axis=1)) / 2, panels.corners], axis=1)
    near = KDTree(marks.reshape(-1, 3)).query(points, k=range(1, min(_CANDIDATES, 8 * len(panels)) + 1))[1] // 8
    spot, other = np.divmod(np.unique(np.arange(len(points))[:, None] * len(panels) + near), len(panels))
    arms, normals = points[spot, None] - panels.corners[other], panels.normals[other]
    along = (np.roll(panels.corners, -1, axis=1) - panels.corners)[other]
    shares = ((arms * along).sum(axis=2) / np.maximum((along**2).sum(axis=2), 1e-300)).clip(0, 1)
    distances = np.linalg.norm(arms - shares[..., None] * along, axis=2).min(axis=1)
    over = (np.einsum("pck,pk->pc", np.cross(along, arms), normals) >= 0).all(axis=1)
    distances[over] = np.minimum(distances, np.abs((arms[:, 0] * normals).sum(axis=1)))[over]
    return spot[distances <= reach[spot]], other[distances <= reach[spot]]


@dataclass(frozen=True, eq=False)
class SignedSymmetry(Symmetry):
    """A symmetry in which an image may face the other way from the panel that lies there: its `signs` entry is -1."""

    signs: Floats


def signs_of(symmetry: Symmetry) -> Floats | None:
    """The signs (size, representatives) of the images, if any is negative."""
    return symmetry.signs if isinstance(symmetry, SignedSymmetry) else None


def all_images(panels: Panels, symmetry: Symmetry) -> Panels:
    """The images of all representatives, element by element, each facing as the image of its representative does."""
    every, signs = panels[symmetry.images.ravel()], signs_of(symmetry)
    return every if signs is None else flipped_where(every, signs.ravel() < 0)


def two_sided_symmetry(panels: Panels, thin: NDArray[np.bool_]) -> Symmetry:
    """As `find_symmetry`, where it does not matter which way the `thin` panels face."""
    if not thin.any():
        return find_symmetry(panels)
    # Each plate is matched as its two faces, drawn a little apart.
    shift = 1e3 * LEVEL_TOLERANCE * extent(panels) * 0.7319 * (thin[:, None] * panels.normals)[:, None]
    found = find_symmetry(Panels(panels.corners + shift) + Panels((panels.corners - shift)[thin]).flipped())
    images = np.r_[np.arange(len(panels)), np.flatnonzero(thin)][found.images]
    signs = np.where(found.images < len(panels), 1.0, -1.0)
    first = (images[0] == images.min(axis=0)) & (signs[0] > 0)
    kept = {field.name: getattr(found, field.name) for field in fields(Symmetry)} | {"images": images[:, first]}
    return SignedSymmetry(**kept, signs=signs[:, first]) if (signs[:, first] < 0).any() else Symmetry(**kept)
