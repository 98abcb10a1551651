"""Generalised modes as functions of position, so that they are the same on every mesh."""

from abc import abstractmethod
from typing import Any

import numpy as np
import shapely
from capytaine.bodies.dofs import AbstractDof
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline, make_interp_spline
from scipy.optimize import brentq

from meshes.geometry.panels import Floats

BEAM_ENDS = {"free": (2, 3), "pinned": (0, 2), "clamped": (0, 1)}  # the derivatives that vanish there


class GeneralisedMode(AbstractDof):
    """A mode of a body beyond its six rigid ones. Its coordinate is a length, m."""

    @abstractmethod
    def carried(self, point: Floats) -> Floats:
        """The translation and the rotation (6,) of the structure at `point` (m)."""


class LineMode(GeneralisedMode):
    """u = w(s) `direction`, where s runs from 0 at `start` to 1 at `end` (m). Beyond them w keeps its last value.

    `profile` is w, as a spline of SciPy's. Sections move sideways without turning, as in Newman (1994).
    """

    def __init__(self, start: ArrayLike, end: ArrayLike, direction: ArrayLike, profile: Any) -> None:
        self.start, self.span = np.asarray(start, dtype=float), np.subtract(end, start, dtype=float)
        self.direction, self.profile = np.asarray(direction) / np.linalg.norm(np.asarray(direction)), profile

    @classmethod
    def tabulated(cls, start: ArrayLike, end: ArrayLike, direction: ArrayLike, s: Floats, w: Floats) -> "LineMode":
        """Linear between the values `w` at rising stations `s`, the first at `start` and the last at `end`."""
        return cls(start, end, direction, make_interp_spline((s - s[0]) / (s[-1] - s[0]), w, k=1))

    def _stations(self, points: Floats) -> Floats:
        return (points - self.start) @ self.span / (self.span @ self.span)

    def evaluate_motion_at_points(self, points: Floats) -> Floats:
        """The motion (points, 3), m/m."""
        return np.outer(self.profile(self._stations(points).clip(0, 1)), self.direction)

    def evaluate_gradient_of_motion_at_points(self, points: Floats) -> Floats:
        """∂u_i/∂x_j (points, i, j), 1/m."""
        s = self._stations(points)
        slopes = self.profile(s.clip(0, 1), 1) * (np.abs(s - 0.5) <= 0.5 + 1e-9)
        return np.multiply.outer(slopes, np.outer(self.direction, self.span) / (self.span @ self.span))

    def carried(self, point: Floats) -> Floats:
        """The translation at `point` (m), and the rotation of the line there."""
        tangent = self.span / np.linalg.norm(self.span)
        slope = self.evaluate_gradient_of_motion_at_points(point[None])[0] @ tangent
        return np.concatenate([self.evaluate_motion_at_points(point[None])[0], np.cross(tangent, slope)])


class PistonMode(GeneralisedMode):
    """The rise, relative to its body, of the panels at z = 0 within `opening`. They lie within `slack` (m) of it."""

    def __init__(self, opening: shapely.Geometry, slack: float) -> None:
        self.opening, self.slack = opening, slack

    def evaluate_motion_at_points(self, points: Floats) -> Floats:
        """The motion (points, 3), m/m."""
        on_top = (points[:, 2] > -self.slack) & shapely.intersects_xy(self.opening, points[:, 0], points[:, 1])
        return np.outer(on_top, [0.0, 0.0, 1.0])

    def evaluate_gradient_of_motion_at_points(self, points: Floats) -> Floats:
        """Zero."""
        return np.zeros((len(points), 3, 3))

    def carried(self, point: Floats) -> Floats:
        """Zero: it moves the water alone."""
        return np.zeros(6)


def beam_shapes(ends: tuple[str, str], count: int) -> list[tuple[float, CubicSpline]]:
    """κ and w(s) of the first bending modes of a uniform beam, w'''' = κ⁴ w on 0 ≤ s ≤ 1, with a largest |w| of 1.

    `ends` are two of "free", "pinned" and "clamped". The last of the largest values is positive.
    """

    def terms(kappa: float, s: Any, order: int) -> Floats:
        """The derivatives, over κ^order, of four solutions that stay bounded at any κ."""
        turned = kappa * s + order * np.pi / 2
        return np.array([np.cos(turned), np.sin(turned), (-1) ** order * np.exp(-kappa * s), np.exp(kappa * (s - 1))])

    def conditions(kappa: float) -> Floats:
        return np.array([terms(kappa, s, order) for s, end in enumerate(ends) for order in BEAM_ENDS[end]])

    def determinant(kappa: float) -> float:
        return float(np.linalg.det(conditions(kappa)))

    grid, s = np.arange(1.0, (count + 2) * np.pi, 0.5), np.linspace(0, 1, 100 * count + 101)
    shapes = []
    for low in np.flatnonzero(np.diff(np.sign([determinant(kappa) for kappa in grid])))[:count]:
        kappa = brentq(determinant, grid[low], grid[low + 1], xtol=1e-14)
        w = np.linalg.svd(conditions(kappa))[2][-1] @ terms(kappa, s, 0)
        sign = np.sign(w[np.abs(w) > 0.99 * np.abs(w).max()][-1])
        shapes.append((kappa, CubicSpline(s, sign * w / np.abs(w).max())))
    return shapes
