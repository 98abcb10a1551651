"""Lines of many points, and the outline of a region as smooth curves between its corners."""

import numpy as np
import shapely

from meshes.geometry.panels import Floats

Loop = list[Floats]  # curves (k, 2), each ending where the next begins, with the region on their left

_KINK = np.radians(4)
_SHORTEST = 4e-5  # of the body's size: a shorter curve is part of its neighbour


def distances(line: Floats) -> Floats:
    """The length of a line (k, d) up to each of its points."""
    return np.r_[0.0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1))]


def along(line: Floats, shares: Floats | float) -> Floats:
    """The points (..., d) at `shares` of a line's length."""
    travelled = distances(line)
    return np.stack([np.interp(shares * travelled[-1], travelled, values) for values in line.T], axis=-1)


def split(line: Floats, share: float) -> tuple[Floats, Floats]:
    """The line before and after a share of its length."""
    travelled, point = distances(line), along(line, share)
    place = travelled / travelled[-1] - share
    return np.vstack([line[place < -1e-9], point]), np.vstack([point, line[place > 1e-9]])


def headings(line: Floats, count: int = 48) -> Floats:
    """The direction, rad, of each of `count` equal parts of a plane line, with no jumps."""
    steps = np.diff(along(line, np.linspace(0, 1, count + 1)), axis=0)
    return np.unwrap(np.arctan2(steps[:, 1], steps[:, 0]))


def turn(first: Floats | float, second: Floats | float) -> Floats:
    """The angle from one direction to another, between -π and π."""
    return (np.subtract(second, first) + np.pi) % (2 * np.pi) - np.pi


def outlines(region: shapely.Geometry, size: float) -> list[list[Loop]]:
    """For each polygon of a region on a body `size` (m) across, its outer loop and then its holes."""
    polygons = shapely.get_parts(shapely.orient_polygons(region))
    return [[_loop(shapely.get_coordinates(ring), size) for ring in shapely.get_rings(one)] for one in polygons]


def _loop(ring: Floats, size: float) -> Loop:
    """The ring parted at its kinks, and where a straight line runs into an arc."""
    ring = ring[1:][np.diff(distances(ring)) > 1e-7 * size]
    steps = np.roll(ring, -1, axis=0) - ring
    lengths, heading = np.linalg.norm(steps, axis=1), np.arctan2(steps[:, 1], steps[:, 0])
    turns, before = np.abs(turn(np.roll(heading, 1), heading)), np.roll(lengths, 1)
    into_arc = (lengths > 40 * before) & (np.roll(turns, 1) > 1e-4) & (lengths > 40 * np.roll(lengths, 2))
    out_of_arc = (before > 40 * lengths) & (np.roll(turns, -1) > 1e-4) & (before > 40 * np.roll(lengths, -1))
    tangent = (into_arc | out_of_arc) & (np.maximum(lengths, before) > 0.03 * lengths.sum())
    corners = np.flatnonzero((turns > _KINK) | tangent)
    start = corners[0] if len(corners) else int((ring @ [1.0, 1.0]).argmax())
    ring = np.roll(ring, -start, axis=0)
    ring = np.vstack([ring, ring[0]])
    travelled, cuts = distances(ring), [0]
    for corner in corners[1:] - start:
        if min(travelled[corner] - travelled[cuts[-1]], travelled[-1] - travelled[corner]) > _SHORTEST * size:
            cuts.append(corner)
    return [ring[first : last + 1] for first, last in zip(cuts, [*cuts[1:], len(ring) - 1], strict=True)]
