"""Ship hulls with an exact surface: B-spline strakes through random proportions, and panels on them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy.interpolate import BSpline

from meshes import Panels
from meshes.geometry.measures import flipped_where
from meshes.geometry.panels import Floats
from meshes.geometry.split import grid_panels

_FREEBOARD = 0.45  # of the draft
_ARC = np.array([1, np.sqrt(0.5), 1])  # the weights that make three poles a quarter circle


def knots(poles: int) -> tuple[Floats, int]:
    """Even knots from 0 to 1, clamped at both ends, and the degree: cubic where there are poles enough."""
    degree = min(3, poles - 1)
    return np.r_[np.zeros(degree), np.linspace(0, 1, poles - degree + 1), np.ones(degree)], degree


@dataclass(frozen=True, eq=False)
class Strake:
    """A NURBS patch of the port side: `poles` (stern to bow, keel to deck, 3), m, with `weights` across it."""

    poles: Floats
    weights: Floats

    def at(self, u: Floats, v: Floats) -> Floats:
        """The points (n, m, 3), m, at `u` (n,) along it and `v` (n, m) across, both from 0 to 1."""
        along, across = (BSpline(knots(n)[0], np.eye(n), knots(n)[1]) for n in self.poles.shape[:2])
        basis = across(v) * self.weights
        return np.einsum("ni,nmj,ijk->nmk", along(u), basis / basis.sum(axis=2, keepdims=True), self.poles)

    def wetted(self, u: Floats, v: Floats) -> Floats:
        """The same for `v` (m,) from its lower edge to its upper one, or to the waterline."""
        low, high = np.zeros((len(u), 1)), np.ones((len(u), 1))
        for _ in range(52):
            dry = self.at(u, middle := (low + high) / 2)[..., 2] > 0
            low, high = np.where(dry, low, middle), np.where(dry, middle, high)
        return self.at(u, high * v).round(10) + 0.0

    @cached_property
    def sides(self) -> Floats:
        """Its wetted length and girth, m."""
        grid = self.wetted(*[np.linspace(0, 1, 17)] * 2)
        return np.array([np.linalg.norm(np.diff(grid, axis=k), axis=2).sum(axis=k).max() for k in (0, 1)])


@dataclass(frozen=True, eq=False)
class Ship:
    """`strakes`, from stern to bow and from keel to deck. An end that is off the centre plane is a plane transom."""

    strakes: list[list[Strake]]

    @property
    def length(self) -> float:
        """Of the poles, m."""
        return float(np.ptp(np.concatenate([row[0].poles[..., 0].ravel() for row in self.strakes])))

    def panels(self, level: int, graded: bool) -> Panels:
        """About 14 by 4 quadrilaterals on each side, times `level` each way; even, or `graded` to all edges."""
        lengths, girths = (np.array([[one.sides[k] for one in row] for row in self.strakes]).max(1 - k) for k in (0, 1))
        curved = np.array([one.poles.shape[1] > 2 for one in self.strakes[0]])
        along = np.ceil(14 * (lengths / lengths.sum()) ** 0.8 - 0.01).astype(int) * level
        across = np.maximum(np.ceil(4 * (girths / girths.sum()) ** 0.7 - 0.01), 1 + curved).astype(int) * level

        def steps(count: int) -> Floats:
            return np.sin(np.linspace(0, np.pi / 2, count + 1)) ** 2 if graded else np.linspace(0, 1, count + 1)

        grids = [
            [one.wetted(steps(n), steps(m)) for one, m in zip(row, across, strict=True)]
            for row, n in zip(self.strakes, along, strict=True)
        ]
        half = sum((grid_panels(grid) for row in grids for grid in row), Panels.empty())
        half = half if half.normals[:, 1] @ half.areas > 0 else half.flipped()
        for end, sign in ((0, -1), (-1, 1)):
            edge = np.concatenate([grids[end][0][end, :1], *(grid[end, 1:] for grid in grids[end])])
            if edge[:, 1].any():
                middle, shares = edge[0] * [1, 0, 0], np.linspace(0, 1, 2 * level + 1)[:, None, None]
                fan = grid_panels(middle + (np.sin(np.pi / 2 * shares) if graded else shares) * (edge - middle))
                half += flipped_where(fan, sign * fan.normals[:, 0] < 0)
        return half + Panels(half.corners * [1, -1, 1] + 0.0).flipped()


def _lofted(size: Floats, x: Floats, y: Floats, z: Floats, seams: tuple[int, ...] = (), arc: int = -1) -> list[Strake]:
    """Strakes that part at the columns `seams` of poles whose x, y and z are in half lengths, half beams and drafts."""
    poles = np.stack(np.broadcast_arrays(x, y, z), axis=2) * size * [0.5, 0.5, 1]
    ends = [0, *seams, poles.shape[1] - 1]
    return [
        Strake(poles[:, a : b + 1], _ARC if a == arc else np.ones(b - a + 1))
        for a, b in zip(ends, ends[1:], strict=False)
    ]


def _size(random: Generator, length: float, length_to_beam: float, beam_to_draft: float) -> Floats:
    length, length_to_beam, beam_to_draft = random.uniform(0.85, 1.15, 3) * [length, length_to_beam, beam_to_draft]
    return length / np.cumprod([1, length_to_beam, beam_to_draft])


def _column(*values: float) -> Floats:
    return np.array(values, float)[:, None]


def _levels(keel: Floats, *shares: float) -> Floats:
    """The z of each pole: `shares` of the way from the `keel` of its station to the waterline, then the deck."""
    return np.column_stack([keel * (np.array(shares) - 1), np.full(len(keel), _FREEBOARD)])


def _fine(random: Generator) -> Ship:
    """Sharp at stem, stern and keel, with a raked stem and flared sides."""
    full, rise, rake = random.uniform([0.55, 0.15, 0.02], [0.8, 0.35, 0.08])
    z = _levels(_column(0.8, 0.95, 1, 1, 1, 1, 0.9), 0, rise, 0.6, 0.95)
    x = _column(-1, -0.8, -0.45, 0, 0.45, 0.8, 1) * (1 + rake * z)
    y = _column(0, 0.6 * full, 1.3 * full, 1.05, 1.15 * full, 0.4 * full, 0) * [0, 0.6, 0.95, 1, 1.03]
    return Ship([_lofted(_size(random, 90, 8, 2.2), x, y, z)])


def _full(random: Generator) -> Ship:
    """A tanker: a flat bottom, a parallel middle body, a blunt round bow and a shallow transom."""
    bilge, stern, transom = random.uniform([0.2, 0.2, 0.5], [0.35, 0.35, 0.7])
    z = _levels(_column(stern, 0.5, 0.95, 1, 1, 1, 1, 1, 1, 0.92, 0.8), 0, 0, 0, 0, bilge, 0.6, 0.9)
    x = _column(-1, -0.9, -0.72, -0.5, -0.2, 0.15, 0.5, 0.75, 0.92, 1, 1)
    y = _column(transom, 0.8, 0.97, 1, 1, 1, 1, 1, 0.8, 0.35, 0) * [0, 0.3, 1 - bilge, 1, 1, 1, 1, 1]
    return Ship([_lofted(_size(random, 200, 5.5, 2.9), x, y, z)])


def _bulb(random: Generator) -> Ship:
    """Round bilges, a transom, and a bulb under a fine waterline."""
    reach, width, stern = random.uniform([0.08, 0.25, 0.25], [0.14, 0.36, 0.4])
    z = _levels(_column(stern, 0.55, 0.95, 1, 1, 1, 1, 1, 0.98, 0.92), 0, 0, 0.2, 0.5, 0.75, 0.95)
    x = _column(-1, -0.82, -0.55, -0.2, 0.2, 0.5, 0.72, 0.86, 0.96, 0.96) + np.zeros(7)
    x[-3:] += _column(0.4, 1, 1) * reach * [-0.3, 0.3, 1.2, 1, -0.2, -0.1, 0.3]
    y = _column(0.75, 0.9, 1, 1, 1, 0.9, 0.5, 0, 0, 0) * [0, 0.55, 0.95, 1, 1, 1, 1]
    y[-3:-1] = width * np.array([[0, 0.6, 1, 0.9, 0.5, 0.6, 1.1], [0, 0.45, 0.8, 0.7, 0.1, 0.1, 0.3]])
    return Ship([_lofted(_size(random, 140, 6.5, 2.8), x, y, z)])


def _chine(random: Generator) -> Ship:
    """A planing boat: a V bottom, a hard chine that rises to the stem, and a transom."""
    chine, flare, rake = random.uniform([0.35, 0.05, 0.08], [0.55, 0.14, 0.16])
    keel, knuckle = _column(0.85, 0.92, 1, 1.03, 0.98, 0.6), chine * _column(1, 1, 1, 0.9, 0.6, 0.35)
    z = np.column_stack([-keel, -0.52 * (keel + knuckle), -knuckle, np.full(6, _FREEBOARD)])
    x = _column(-1, -0.7, -0.2, 0.35, 0.8, 1) + _column(0, 0, 0, 0.3, 0.7, 1) * rake * z
    y = _column(0.88, 0.95, 1.02, 1, 0.5, 0) * [0, 0.5 - flare / 2, 1 - flare, 1]
    return Ship([_lofted(_size(random, 20, 3.6, 4.5), x, y, z, seams=(2,))])


def _skeg(random: Generator) -> Ship:
    """A bottom that rises aft over a skeg, whose root fades into the flat of the keel."""
    root, stern, depth = random.uniform([0.12, 0.25, 0.8], [0.2, 0.4, 1])
    z = _levels(_column(stern, 0.5, 0.85, 1, 1, 1, 1, 0.85), 0, 0, 0, 0.1, 0.55, 0.9)
    z[:, 0] = -np.array([depth, depth, 1, 1, 1, 1, 1, 0.85])
    x = _column(-1, -0.82, -0.55, -0.2, 0.2, 0.55, 0.82, 1) + _column(0, 0, 0, 0, 0, 0.01, 0.03, 0.06) * z
    y = _column(0.8, 0.92, 1, 1, 1, 0.9, 0.45, 0) * [0, root, 0.5, 0.9, 1, 1, 1]
    return Ship([_lofted(_size(random, 60, 4.6, 2.9), x, y, z, seams=(1,))])


def _bilged(random: Generator) -> Ship:
    """A barge with a circular bilge, and a rake at each end that leaves the bottom at a knuckle."""
    size, (radius, aft, fore) = _size(random, 70, 3.5, 4), random.uniform([0.2, 0.1, 0.18], [0.35, 0.2, 0.3])
    x, z = _column(-1, aft - 1, 1 - fore, 1), -_column(0.6, 1, 1, 0.45) + radius * np.array([0, 0, 0, 1, 0])
    z[:, -1], y = _FREEBOARD, np.array([0, 1 - 2 * radius * size[2] / size[1], 1, 1, 1])
    return Ship([_lofted(size, x[k : k + 2], y, z[k : k + 2], seams=(1, 3), arc=1) for k in range(3)])


FORMS: dict[str, Callable[[Generator], Ship]] = {
    "fine form": _fine,
    "full form": _full,
    "bulb and transom": _bulb,
    "hard chine": _chine,
    "skeg": _skeg,
    "bilge radius": _bilged,
}
