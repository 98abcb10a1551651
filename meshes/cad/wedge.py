"""The symmetry of a set of faces, and the wedge of them whose images make the whole."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from meshes.cad.curves import along, outlines
from meshes.cad.faces import Face
from meshes.cad.trim import NEAR, Plane, trimmed
from meshes.geometry.panels import Floats, Panels

_TOLERANCE = 3e-5  # of the body's size: how far a point's image may lie off the surface
_ROUGH = 2e-4  # the same, before the centre is settled
_HIGHEST = 24  # order of rotation that is looked for, short of a body of revolution
_NO_ANGLE = 0.3183  # rad: one at which no seam is likely
_POINTS = 24  # tried on each face


@dataclass(frozen=True, eq=False)
class Sector:
    """Faces that are repeated `order` times about the vertical through `centre` (3,), and also `mirrored` if so marked.

    They lie anticlockwise from the direction `angle` (rad). A `revolved` body has even rings of panels.
    """

    faces: list[Face]
    centre: Floats
    angle: float = 0.0
    order: int = 1
    mirrored: bool = False
    revolved: bool = False

    @property
    def planes(self) -> list[Plane]:
        """Those that bound the wedge."""
        copies = self.order * (1 + self.mirrored)
        turns = (-np.pi / 2, 2 * np.pi / copies + np.pi / 2)[: min(copies - 1, 2)]
        normals = [np.array([np.cos(self.angle + turn), np.sin(self.angle + turn), 0.0]).round(15) for turn in turns]
        return [Plane(normal, float(normal @ self.centre)) for normal in normals]

    @property
    def maps(self) -> Floats:
        """The matrices (n, 3, 3) that make the images about the centre. The first is the identity."""
        turns = np.array([_turn(2 * np.pi * step / self.order) for step in range(self.order)])
        return np.concatenate([turns, turns @ _mirror(self.angle)]) if self.mirrored else turns

    def images(self, points: Floats) -> list[Floats]:
        """All images of `points` (..., 3)."""
        return [(points - self.centre) @ matrix.T + self.centre for matrix in self.maps]

    def whole(self, panels: Panels) -> Panels:
        """The panels of the wedge with all their images, facing the same side."""
        corners = np.array(self.images(panels.corners))
        step = 2.0 ** (math.frexp(np.abs(corners).max())[1] - 36)  # so that neighbours agree to the last digit
        corners[..., :2] = (corners[..., :2] / step).round() * step + 0.0
        images = [Panels(one) for one in corners]
        return Panels(
            np.concatenate([(one.flipped() if n >= self.order else one).corners for n, one in enumerate(images)])
        )


def wedge_of(faces: list[Face], size: float) -> Sector:
    """The least part of a body `size` (m) across that mirrors and rotations about a vertical make whole."""
    points, weights = (np.concatenate(values) for values in zip(*(face.quadrature for face in faces), strict=True))
    trial = _Trial(faces, size, weights @ points / weights.sum() * [1, 1, 0])
    if trial.holds(_turn, 1.0) and trial.holds(_turn, _NO_ANGLE):
        wedge = Sector(_revolved(faces, trial.centre, size), trial.centre, 0.0, 4, mirrored=True, revolved=True)
    else:
        moments = _moments(points - trial.centre, weights, size)
        plain = [power for power in moments if power <= 6]  # higher ones are too rough to rule an order out
        orders = (n for n in range(_HIGHEST, 1, -1) if not any(power % n for power in plain))
        order = next((n for n in orders if trial.holds(_turn, 2 * np.pi / n)), 1)
        lowest = min((power for power in moments if power % order == 0), default=order)
        angles = (np.angle(moments.get(lowest, 1.0)) + np.pi * np.arange(lowest)) / lowest
        mirrored = any(trial.holds(_mirror, angle) for angle in (0.0, np.pi / 2, *angles))
        wedge = Sector([], trial.centre, trial.angle if mirrored else _NO_ANGLE, order, mirrored)
        wedge = replace(wedge, faces=_inside(faces, wedge, size))
    share = len(wedge.maps) * sum(face.area for face in wedge.faces) / weights.sum()
    return wedge if abs(share - 1) < 1e-3 else Sector(faces, np.zeros(3))  # a sheet in a mirror plane would be lost


def _moments(points: Floats, weights: Floats, size: float) -> dict[int, complex]:
    """The integrals of powers of x + iy that do not vanish: those are multiples of the order of rotation."""
    place = points @ [1, 1j, 0] / size
    weighted, moments = weights * (2 + np.abs(place) ** 2 + (points[:, 2] - points[:, 2].min()) / size), {}
    for power in range(1, _HIGHEST + 1):
        weighted = weighted * place
        if abs(weighted.sum()) > 3e-3 * abs(np.abs(weighted) @ np.sign(weights)):
            moments[power] = weighted.sum()
    return moments


class _Trial:
    """Tries maps about a `centre` that is roughly known. One that holds settles it, and a mirror's `angle`."""

    def __init__(self, faces: list[Face], size: float, centre: Floats) -> None:
        self._faces, self._size, self.centre, self.angle = faces, size, centre, 0.0
        each = [face.samples[1] for face in faces]
        self._probes = np.concatenate([points[:: max(1, len(points) // _POINTS) | 1] for points in each])

    def holds(self, matrix: Callable[[float], Floats], angle: float) -> bool:
        """Whether the map, slightly adjusted by least squares, takes the surface onto itself."""
        for probes in (self._probes[:: len(self._probes) // 12 + 1], self._probes):
            arms = probes - self.centre
            images = arms @ matrix(angle).T + self.centre
            heights, normals = np.full(len(probes), np.inf), np.zeros((len(probes), 3))
            for face in self._faces:
                left = np.flatnonzero(np.abs(heights) > 1e-7 * self._size)
                own, facing = face.offsets(images[left], _ROUGH * self._size)
                nearer = np.abs(own) < np.abs(heights[left])
                heights[left[nearer]], normals[left[nearer]] = own[nearer], facing[nearer]
            if np.isinf(heights).any():
                return False
        swing = arms @ (matrix(angle + 1e-6) - matrix(angle)).T / (1e-6 * self._size) * (matrix is _mirror)
        slopes = np.column_stack([normals @ (np.eye(3) - matrix(angle))[:, :2], (swing * normals).sum(axis=1)])
        step = np.linalg.lstsq(slopes, -heights, rcond=1e-3)[0]
        misfit = np.abs(heights + slopes @ step)
        if np.quantile(misfit, 0.98) > _TOLERANCE * self._size:  # a few, at edges, have found the wrong face
            return False
        step = np.linalg.lstsq(
            slopes[misfit <= _TOLERANCE * self._size], -heights[misfit <= _TOLERANCE * self._size], 1e-3
        )[0]
        unit = 10.0 ** math.floor(math.log10(self._size) - 3)
        self.centre = _rounded(self.centre + [*step[:2], 0], unit, 1e-6 * self._size)
        self.angle = float(_rounded(np.array(angle + step[2] / self._size), np.radians(0.1), 2e-6))
        return True


def _rounded(values: Floats, unit: float, slack: float) -> Floats:
    """A round figure is likelier than one that nearly is."""
    nearest = (values / unit).round() * unit + 0.0
    return np.where(np.abs(values - nearest) < slack, nearest, values)


def _turn(angle: float) -> Floats:
    cosine, sine = np.round([np.cos(angle), np.sin(angle)], 15)
    return np.array([[cosine, -sine, 0.0], [sine, cosine, 0.0], [0.0, 0.0, 1.0]])


def _mirror(angle: float) -> Floats:
    return _turn(2 * angle) * [1, -1, 1]


def _inside(faces: list[Face], wedge: Sector, size: float) -> list[Face]:
    for plane in wedge.planes:
        faces = trimmed(faces, plane, size)
    return faces


def _revolved(faces: list[Face], centre: Floats, size: float) -> list[Face]:
    """An eighth of a body of revolution, made anew from its profile, so that its panels lie in even rings."""
    wedge, shares = Sector([], centre, _NO_ANGLE, 4, True), np.linspace(0, 1, 129)
    angles, made = np.linspace(0, np.pi / 4, 17), []
    for face in _inside(faces, wedge, size):
        for curve in (curve for piece in outlines(face.region, size) for loop in piece for curve in loop):
            points = face.at(along(curve, shares))
            if (
                np.abs(wedge.planes[0].height(points)).max() > NEAR * size
                or np.ptp(points, axis=0).max() < NEAR * size / 5
            ):
                continue
            radius = np.abs((points - centre) @ [1, 1j, 0])
            radius[[0, -1]] *= radius[[0, -1]] > NEAR * size
            ring = radius[:, None] * np.exp(1j * angles)
            grid = np.stack(np.broadcast_arrays(ring.real, ring.imag, points[:, 2:]), axis=2) + centre
            made.append(Face.through(shares, angles, grid, face.number)[0])
    return made
