"""A smooth piece of a surface: a spline, and the region of its parameters that belongs to the body."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from scipy.interpolate import BSpline, NdBSpline, make_interp_spline
from scipy.spatial import KDTree

from meshes.geometry.panels import Floats
from meshes.messages import InputError

CHORD = 3e-7  # of the body's size: how far the line that stands for a curve may lie from it
_GRID = 25
_MOST_PARTS = 500  # of one face


@dataclass(frozen=True, eq=False)
class Face:
    """A trimmed B-spline surface, facing either way. Its parameters are stretched to be roughly lengths, m.

    Attributes
    ----------
    knots, control
        The knots in u and in v, and the control points (nu, nv, 3), m.
    region
        The polygon or polygons of (u, v) that it covers.
    number
        Which of its file's faces or patches it is, counted from 0.
    """

    knots: tuple[Floats, Floats]
    control: Floats
    region: shapely.Geometry
    number: int

    @classmethod
    def whole(cls, knots: tuple[Floats, Floats], control: Floats, number: int) -> tuple[Face, Floats]:
        """An untrimmed spline, and the factors (2,) by which its parameters were stretched."""
        ends = np.array([t[[len(t) - count - 1, count]] for t, count in zip(knots, control.shape, strict=False)]).T
        grid = parameter_grid(ends[0], ends[1], 9)
        points = cls(knots, control, shapely.Polygon(), number).at(grid)
        lengths = [np.linalg.norm(np.diff(points, axis=axis), axis=2).sum(axis=axis).max() for axis in (0, 1)]
        stretch = np.maximum(lengths, 1e-12) / (ends[1] - ends[0])
        region = shapely.box(*(ends * stretch).ravel())
        return cls((knots[0] * stretch[0], knots[1] * stretch[1]), control, region, number), stretch

    @classmethod
    def through(cls, u: Floats, v: Floats, points: Floats, number: int) -> tuple[Face, Floats]:
        """As `whole`, for the quintic spline through `points` (nu, nv, 3) at the parameters `u` and `v`."""
        along_v = _interpolated(v, points.swapaxes(0, 1))
        along_u = _interpolated(u, along_v.c.swapaxes(0, 1))
        return cls.whole((along_u.t, along_v.t), along_u.c, number)

    def at(self, uv: Floats, derivative: tuple[int, int] = (0, 0)) -> Floats:
        """The points (..., 3), m, at the parameters (..., 2), or a derivative there."""
        return self._spline(uv, nu=derivative)

    @cached_property
    def _spline(self) -> NdBSpline:
        degrees = tuple(len(t) - count - 1 for t, count in zip(self.knots, self.control.shape, strict=False))
        return NdBSpline(self.knots, np.ascontiguousarray(self.control), degrees)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.samples[1])

    def within(self, region: shapely.Geometry) -> Face:
        """The same spline on another region."""
        return replace(self, region=region)

    @cached_property
    def samples(self) -> tuple[Floats, Floats]:
        """Parameters (n, 2) all over the face and along its boundary, and the points (n, 3) there."""
        low, high = np.reshape(self.region.bounds, (2, 2))
        grid = parameter_grid(low, high, _GRID).reshape(-1, 2)
        rim = shapely.get_coordinates(shapely.segmentize(self.region, (high - low).max() / _GRID))
        rim = rim[np.sort(np.unique(np.round((rim - low) / (high - low) * 200), axis=0, return_index=True)[1])]
        uv = np.concatenate([grid[shapely.contains_xy(self.region, *grid.T)], rim])
        return uv, self.at(uv)

    @cached_property
    def quadrature(self) -> tuple[Floats, Floats]:
        """Points (n, 3), m, and weights (n,), m², by Green's theorem: from each bit of the boundary along u."""
        low, high = np.reshape(self.region.bounds, (2, 2))
        spans = [len(np.unique(t)) for t in self.knots]
        region = shapely.segmentize(
            shapely.orient_polygons(self.region), (high - low)[1] / np.clip(2 * spans[1], 8, 100)
        )
        rings = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(region))]
        start, step = np.concatenate([ring[:-1] for ring in rings]), np.concatenate([np.diff(r, axis=0) for r in rings])
        counts = np.abs(step[:, 1]) > 0
        rim = (start[counts, None] + step[counts, None] * (0.5 + np.array([-1, 1])[:, None] / 12**0.5)).reshape(-1, 2)
        nodes, weights = np.polynomial.legendre.leggauss(min(2 * spans[0] + 2, max(16, 40_000 // len(rim))))
        widths = rim[:, :1] - low[0]
        uv = np.stack(np.broadcast_arrays(low[0] + widths * (1 + nodes) / 2, rim[:, 1:]), axis=2).reshape(-1, 2)
        stretch = np.linalg.norm(np.cross(self.at(uv, (1, 0)), self.at(uv, (0, 1))), axis=1)
        return self.at(uv), stretch * (np.repeat(step[counts, 1], 2)[:, None] * widths * weights / 4).ravel()

    @property
    def area(self) -> float:
        """m²."""
        return 0.0 if self.region.is_empty else float(self.quadrature[1].sum())

    def offsets(self, points: Floats, reach: float) -> tuple[Floats, Floats]:
        """How far `points` (n, 3) lie from the face, m, and its normals there; inf for those beyond `reach` (m)."""
        heights, normals = np.full(len(points), np.inf), np.zeros((len(points), 3))
        low, high = self._tree.mins, self._tree.maxes
        margin = 0.02 * (high - low).max() + reach
        which = np.flatnonzero(((points >= low - margin) & (points <= high + margin)).all(axis=1))
        if not len(which):
            return heights, normals
        low, high = np.reshape(self.region.bounds, (2, 2))
        distances, nearest = self._tree.query(points[which], k=4)  # the nearest may be across a seam
        near = distances < 4 * np.linalg.norm(high - low) / _GRID
        at, which = self.samples[0][nearest[near]], which[np.nonzero(near)[0]]
        slopes, moving = np.zeros((len(at), 2, 3)), np.arange(len(at))
        for _ in range(8):  # Gauss-Newton
            if not len(moving):
                break
            here = at[moving]
            slope = slopes[moving] = np.stack([self.at(here, (1, 0)), self.at(here, (0, 1))], axis=1)
            pull = slope @ (points[which[moving]] - self.at(here))[..., None]
            step = np.linalg.solve(slope @ slope.swapaxes(1, 2) + 1e-12 * np.eye(2), pull)[..., 0]
            at[moving] = (here + step).clip(low, high)
            moving = moving[np.linalg.norm(at[moving] - here, axis=1) > 0.1 * reach]
        misses = points[which] - self.at(at)
        found = np.flatnonzero(np.linalg.norm(misses, axis=1) <= reach)
        shapely.prepare(self.region)
        found = found[shapely.dwithin(self.region, shapely.points(at[found]), reach)]
        found = found[np.argsort(-np.linalg.norm(misses[found], axis=1))]  # the best is written last
        across = np.cross(slopes[found, 0], slopes[found, 1])
        normals[which[found]] = across / np.linalg.norm(across, axis=1, keepdims=True).clip(min=1e-6)  # 0 at a pole
        heights[which[found]] = (misses[found] * normals[which[found]]).sum(axis=1)
        return heights, normals


def _interpolated(at: Floats, values: Floats) -> BSpline:
    """The quintic spline through `values` along their first axis, or the straight line if that serves."""
    line = make_interp_spline(at[[0, -1]], values[[0, -1]], k=1)
    straight = np.abs(line(at) - values).max() <= 1e-11 * np.abs(values).max()
    return line if straight else make_interp_spline(at, values, k=5)


def parameter_grid(low: Floats, high: Floats, count: int) -> Floats:
    """An even grid (count, count, 2) between two corners."""
    return np.stack(np.meshgrid(*np.linspace(low, high, count).T, indexing="ij"), axis=2)


def size_of(faces: list[Face]) -> float:
    """The longest side of the faces' bounding box, m."""
    return float(np.ptp(np.concatenate([face.samples[1] for face in faces]), axis=0).max())


def simplified(line: Floats, size: float) -> Floats:
    """The line (k, 2) without the points that it does not need on a body of `size` (m)."""
    chord = CHORD * min(size, 30 * np.ptp(line, axis=0).max())
    return shapely.get_coordinates(shapely.simplify(shapely.linestrings(line), chord, preserve_topology=False))


def enclosed(curves: list[Floats], size: float) -> shapely.Geometry:
    """The region inside `curves` (k, 2), which come in any order and direction, and may miss each other a little."""
    left = [line for curve in curves if len(line := simplified(curve, size)) > 1]
    while (stray := _dangling(left)) is not None:  # the unused side of a seam
        del left[stray]
    region = shapely.Polygon()
    while left:
        loop = left.pop()
        while left:
            gaps = np.linalg.norm(np.array([line[[0, -1]] for line in left]) - loop[-1], axis=2)
            if len(loop) > 3 and np.linalg.norm(loop[0] - loop[-1]) < gaps.min():
                break
            which, backward = divmod(int(gaps.argmin()), 2)
            loop = np.concatenate([loop, left.pop(which)[:: -1 if backward else 1][1:]])
        if len(loop) > 3:
            region = region ^ polygons_of(shapely.make_valid(shapely.Polygon(loop[:-1])), size)
    return polygons_of(region, size)


def _dangling(lines: list[Floats]) -> int | None:
    """A line with an end that is far from the end of any other."""
    ends = np.array([line[[0, -1]] for line in lines]).reshape(-1, 2)
    if len(ends) < 4:
        return None
    gaps = KDTree(ends).query(ends, k=2)[0][:, 1].reshape(-1, 2).max(axis=1)
    stray = np.flatnonzero(
        gaps > [0.5 * np.ptp(line, axis=0).max() + 1e-4 * np.ptp(ends, axis=0).max() for line in lines]
    )
    return int(stray[0]) if len(stray) else None


def polygons_of(geometry: shapely.Geometry, size: float) -> shapely.Geometry:
    """The polygons in `geometry` that are more than a hair's breadth wide on a body of `size` (m)."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon(list(parts[shapely.area(parts) > 3e-6 * size * shapely.length(parts)]))


def moved(faces: list[Face], matrix: Floats, shift: Floats | float = 0.0) -> list[Face]:
    """The faces with their points x taken to matrix · x + shift (m). `matrix` (3, 3) keeps angles."""
    scale = abs(np.linalg.det(matrix)) ** (1 / 3)
    return [
        replace(
            face,
            knots=(face.knots[0] * scale, face.knots[1] * scale),
            control=face.control @ matrix.T + shift,
            region=shapely.transform(face.region, lambda uv: uv * scale),
        )
        for face in faces
    ]


def between_knuckles(face: Face, size: float) -> list[Face]:
    """The smooth parts of a face whose spline has kinks along lines of constant u or v."""
    low, high = np.reshape(face.region.bounds, (2, 2))
    lines = [
        np.r_[2 * low[axis] - high[axis], _kinks(face, axis, low, high), 2 * high[axis] - low[axis]] for axis in (0, 1)
    ]
    if len(lines[0]) == len(lines[1]) == 2:
        return [face]
    if (count := (len(lines[0]) - 1) * (len(lines[1]) - 1)) > _MOST_PARTS:
        raise InputError(f"Face {face.number} is creased into {count:,} parts, as a mesh is: export it as a mesh.")
    cells = shapely.box(lines[0][:-1, None], lines[1][:-1], lines[0][1:, None], lines[1][1:]).ravel()
    parts = (polygons_of(part, size) for part in shapely.intersection(face.region, cells))
    return [face.within(part) for part in parts if not part.is_empty]


def _kinks(face: Face, axis: int, low: Floats, high: Floats) -> Floats:
    span, knots = high[axis] - low[axis], np.unique(face.knots[axis])
    knots = knots[(knots > low[axis] + 2e-3 * span) & (knots < high[axis] - 2e-3 * span)]
    uv = np.empty((len(knots), 7, 2))
    uv[..., axis], uv[..., 1 - axis] = knots[:, None], np.linspace(low, high, 9)[1:-1, 1 - axis]

    def bend(share: float) -> Floats:
        step, here = share * span * np.eye(2)[axis], face.at(uv)
        before, after = here - face.at(uv - step), face.at(uv + step) - here
        return np.arctan2(np.linalg.norm(np.cross(before, after), axis=2), (before * after).sum(axis=2)).max(axis=1)

    if not len(knots):
        return knots
    sharp = bend(2e-4)  # a smooth bend would be a fifth of that over five times the length
    found = np.flatnonzero((sharp > np.radians(2)) & (sharp > 0.6 * bend(1e-3)))
    runs = np.split(found, np.flatnonzero(np.diff(knots[found]) > 1e-3 * span) + 1) if len(found) else []
    return np.array([knots[run[sharp[run].argmax()]] for run in runs])
