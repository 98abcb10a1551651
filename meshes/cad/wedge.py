"""The symmetry of a set of faces, and the wedge of them whose images make the whole."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from meshes.cad.curves import along, outlines
from meshes.cad.faces import Face
from meshes.cad.trim import NEAR, Plane, trimmed
from meshes.geometry.panels import Floats, Panels

_TOLERANCE = 3e-5  # of the body's size: how far a point's image may lie off the surface
_HIGHEST = 24  # order of rotation that is looked for, short of a body of revolution
_NO_ANGLE = 0.3183  # rad: one at which no seam is likely
_POINTS = 24  # tried on each face


@dataclass(frozen=True, eq=False)
class Wedge:
    """Faces that are repeated `order` times about the vertical through `centre` (3,), and also `mirrored` if so marked.

    They lie anticlockwise from the direction `angle` (rad).
    """

    faces: list[Face]
    centre: Floats
    angle: float = 0.0
    order: int = 1
    mirrored: bool = False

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
        images = [Panels(corners) for corners in self.images(panels.corners)]
        return Panels(
            np.concatenate([(one.flipped() if n >= self.order else one).corners for n, one in enumerate(images)])
        )


def wedge_of(faces: list[Face], size: float) -> Wedge:
    """The least part of a body `size` (m) across that mirrors and rotations about a vertical make whole."""
    points, weights = (np.concatenate(values) for values in zip(*(face.quadrature for face in faces), strict=True))
    centre = weights @ points / weights.sum() * [1, 1, 0]
    step = 10.0 ** math.floor(math.log10(size) - 3)  # a round figure is likelier than one that nearly is
    centre = np.where(
        np.abs(centre - (centre / step).round() * step) < 1e-5 * size, (centre / step).round() * step, centre
    )
    probes = np.concatenate([own[:: max(1, len(own) // _POINTS) | 1] for _, own in (face.samples for face in faces)])

    def holds(matrix: Floats) -> bool:
        for chosen in (probes[:: len(probes) // 12 + 1], probes):
            left = (chosen - centre) @ matrix.T + centre
            for face in faces:
                left = left[~face.holds(left, _TOLERANCE * size)] if len(left) else left
            if len(left):
                return False
        return True

    place = (points - centre) @ [1, 1j, 0]
    place /= np.abs((probes - centre) @ [1, 1j, 0]).max()
    weighted = weights * (1 + np.abs(place) ** 2 + points[:, 2] / size - points[:, 2].min() / size)
    moments = {}
    for power in range(1, _HIGHEST + 1):  # only multiples of the order of rotation are left
        weighted = weighted * place
        if abs(weighted.sum()) > 1e-3 * abs(np.abs(weighted) @ np.sign(weights)):
            moments[power] = weighted.sum()
    if holds(_turn(1.0)) and holds(_turn(_NO_ANGLE)):
        wedge = Wedge(_revolved(faces, centre, size), centre, 0.0, 4, True)
    else:
        plain = [power for power in moments if power <= 6]  # higher ones are too rough to rule an order out
        orders = (n for n in range(_HIGHEST, 1, -1) if not any(power % n for power in plain))
        order = next((n for n in orders if holds(_turn(2 * np.pi / n))), 1)
        lowest = min((power for power in moments if power % order == 0), default=order)
        angles = np.degrees(np.angle(moments.get(lowest, 1.0)) + np.pi * np.arange(lowest)) / lowest
        angles = np.radians(np.r_[0, 90, np.where(np.abs(angles - angles.round(1)) < 5e-3, angles.round(1), angles)])
        angle = next((angle for angle in angles if holds(_mirror(angle))), None)
        bare = Wedge([], centre, _NO_ANGLE if angle is None else angle, order, angle is not None)
        wedge = Wedge(_inside(faces, bare, size), centre, bare.angle, order, bare.mirrored)
    share = len(wedge.maps) * sum(face.area for face in wedge.faces) / weights.sum()
    return wedge if abs(share - 1) < 1e-3 else Wedge(faces, np.zeros(3))  # a sheet in a mirror plane would be lost


def _turn(angle: float) -> Floats:
    cosine, sine = np.round([np.cos(angle), np.sin(angle)], 15)
    return np.array([[cosine, -sine, 0.0], [sine, cosine, 0.0], [0.0, 0.0, 1.0]])


def _mirror(angle: float) -> Floats:
    return _turn(2 * angle) * [1, -1, 1]


def _inside(faces: list[Face], wedge: Wedge, size: float) -> list[Face]:
    for plane in wedge.planes:
        faces = trimmed(faces, plane, size)
    return faces


def _revolved(faces: list[Face], centre: Floats, size: float) -> list[Face]:
    """An eighth of a body of revolution, made anew from its profile, so that its panels lie in even rings."""
    wedge, shares = Wedge([], centre, _NO_ANGLE, 4, True), np.linspace(0, 1, 129)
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
