"""Cutting faces by a plane: the water's surface, the bed, or a plane of symmetry."""

from typing import NamedTuple

import numpy as np
import shapely

from meshes.cad.faces import CHORD, Face, parameter_grid, polygons_of, simplified
from meshes.geometry.panels import Floats

NEAR = 1e-4  # of the body's size: what comes this near to a plane ends on it
_SHAVE = 2e-6  # of the body's size: taken off beside a cut, so that an edge in the plane leaves no sliver
_GRID = 98
_MARGIN, _MARGIN_AT_POLE = 1e-4, 7e-3  # of the face: the grid keeps off its boundary, which may lie in the plane


class Plane(NamedTuple):
    """The points x with normal · x = offset (m). The unit normal points to the side that is cut away."""

    normal: Floats
    offset: float

    def height(self, points: Floats) -> Floats:
        """How far `points` (..., 3) lie beyond the plane, m."""
        return points @ self.normal - self.offset


def trimmed(faces: list[Face], plane: Plane, size: float) -> list[Face]:
    """What lies behind `plane` of the faces of a body `size` (m) across. Faces in the plane are dropped."""
    kept = []
    for face in faces:
        heights = plane.height(face.samples[1])
        if heights.min() >= -NEAR * size:
            continue
        if heights.max() > NEAR * size:
            face = face.within(polygons_of(face.region & _behind(face, plane, size), size))
        if not face.region.is_empty:
            kept.append(face)
    return kept


def _behind(face: Face, plane: Plane, size: float) -> shapely.Geometry:
    """The parameters whose points lie behind the plane, out to beyond the face's own."""
    low, high = np.reshape(face.region.bounds, (2, 2))
    margins, reach = np.full((2, 2), _MARGIN) * [[1], [1.37]], 0.05 * (high - low) + 100 * _SHAVE * size
    frame = face.at(parameter_grid(low, high, 5))
    for end, axis in np.ndindex(2, 2):  # near a pole, the least miss of the plane would swing the cut right round it
        rim = frame.take(-end, axis=axis)
        if np.ptp(rim, axis=0).max() <= 0.1 * NEAR * size and abs(miss := plane.height(rim).mean()) <= NEAR * size:
            plane, margins[end, axis] = Plane(plane.normal, plane.offset + miss), _MARGIN_AT_POLE
    grid = parameter_grid(low + margins[0] * (high - low), high - margins[1] * (high - low), _GRID)
    lines = [shapely.box(*(low - reach), *(high + reach)).exterior]
    for contour in _contours(grid, plane.height(face.at(grid))):
        line = simplified(_polished(contour, face, plane, size), size)
        if len(line) > 1 and (contour[0] != contour[-1]).any():
            line = _led_out(_led_out(line, low, high, reach)[::-1], low, high, reach)
        lines += [shapely.LineString(line)] if len(line) > 1 else []
    cells = shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))
    inner = shapely.intersection(cells, shapely.box(*low, *high))
    cells, inner = cells[~shapely.is_empty(inner)], inner[~shapely.is_empty(inner)]
    behind = plane.height(face.at(shapely.get_coordinates(shapely.point_on_surface(inner)))) < 0
    return shapely.union_all(cells[behind]).buffer(-_SHAVE * size, join_style="mitre")


def _contours(grid: Floats, values: Floats) -> list[Floats]:
    """The lines (k, 2) along which `values` on the grid change sign."""
    index = np.arange(values.size).reshape(values.shape)
    a, b, c, d = (part.ravel() for part in (index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]))
    triangles = np.concatenate([np.column_stack([a, b, c]), np.column_stack([a, c, d])])
    edges = np.sort(np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2), axis=2).reshape(-1, 2)
    heights = values.ravel()[edges]
    crossed = (heights[:, 0] > 0) != (heights[:, 1] > 0)
    ends, heights = grid.reshape(-1, 2)[edges[crossed]], heights[crossed]
    share = (heights[:, :1] / (heights[:, :1] - heights[:, 1:])).clip(1e-9, 1 - 1e-9)
    segments = (ends[:, 0] + share * (ends[:, 1] - ends[:, 0])).reshape(-1, 2, 2)
    if not len(segments):
        return []
    merged = shapely.line_merge(shapely.multilinestrings(segments))
    return [shapely.get_coordinates(line) for line in shapely.get_parts(merged)]


def _polished(line: Floats, face: Face, plane: Plane, size: float) -> Floats:
    """The contour moved onto the plane by Newton's method, with points added until its chords follow the curve."""
    low, high = np.reshape(face.region.bounds, (2, 2))
    cell = (high - low) / _GRID

    def settled(uv: Floats) -> Floats:
        for _ in range(4):
            slope = np.column_stack([face.at(uv, order) @ plane.normal for order in ((1, 0), (0, 1))]) * cell
            step = slope * (plane.height(face.at(uv)) / ((slope**2).sum(axis=1) + 1e-30))[:, None]
            uv = uv - step.clip(-0.3, 0.3) * cell
        return uv

    travelled = np.r_[0, np.cumsum(np.linalg.norm(np.diff(line, axis=0) / cell, axis=1))]
    even = np.linspace(0, travelled[-1], int(travelled[-1]) + 5)
    line = settled(np.column_stack([np.interp(even, travelled, values) for values in line.T]))
    for _ in range(5):
        middles = (line[1:] + line[:-1]) / 2
        on_curve = settled(middles)
        if not (poor := np.linalg.norm(on_curve - middles, axis=1) > CHORD * size).any():
            break
        line = np.insert(line, np.flatnonzero(poor) + 1, on_curve[poor], axis=0)
    return line


def _led_out(line: Floats, low: Floats, high: Floats, reach: Floats) -> Floats:
    """The line with its end carried straight on over the face's boundary, and then out through the frame."""
    along = (line[-1] - line[-2]) / (high - low)
    end = line[-1] + 0.02 * (high - low) * along / np.linalg.norm(along)
    side = int((np.abs(np.array([low, high]) - line[-1]) / (high - low)).argmin())
    outside = end.copy()
    outside[side % 2] = np.r_[low - 2 * reach, high + 2 * reach][side]
    return np.vstack([line[:-1], end, outside])
