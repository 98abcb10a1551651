"""A few mirror planes of a mesh, which let the field on one wedge of the sea stand for the whole."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from meshes import Panels
from meshes.geometry.symmetry import Symmetry

_MOST_PLANES = 8  # with more, the wedge would be too thin to mesh well


@dataclass(frozen=True, eq=False)
class Mirrors:
    """A group of vertical mirror planes through one axis.

    Attributes
    ----------
    centre : (3,), m
        Where the axis meets the surface.
    angle : rad
        The direction of the first plane. The wedge lies between it and the next, anticlockwise.
    matrices : (elements, 3, 3)
        The identity comes first.
    panels : (elements, panels) of int
        The panel onto which each element maps each panel.
    signs : (elements, panels)
        -1 where that panel faces the other way, as a thin plate in a mirror plane does: its dipole changes sign.
    """

    centre: NDArray
    angle: float
    matrices: NDArray
    panels: NDArray
    signs: NDArray

    @classmethod
    def none(cls, panels: Panels, angle: float = 0.0) -> "Mirrors":
        """The identity alone, about the middle of the panels in axes that are turned by `angle` (rad)."""
        axes, same = _turn(np.array([angle]))[0], np.arange(len(panels))[None]
        plan = panels.corners.reshape(-1, 3) @ axes * [1, 1, 0]
        return cls(axes @ (plan.min(axis=0) + plan.max(axis=0)) / 2, angle, np.eye(3)[None], same, np.ones(same.shape))

    @classmethod
    def of(cls, panels: Panels, symmetry: Symmetry) -> "Mirrors":
        """Up to eight of the planes of `symmetry`."""
        if not symmetry.mirrored:
            return cls.none(panels)
        planes = max(n for n in range(1, _MOST_PLANES + 1) if symmetry.order % n == 0)
        turns = 2 * np.pi * np.arange(planes) / planes
        matrices = np.concatenate([_turn(turns), _turn(turns + 2 * symmetry.angle) * [1, -1, 1]])
        centre = np.append(symmetry.centre, 0.0)
        if planes == 1:  # any point of the plane will do, and the middle keeps series about it short
            along = _turn(np.array([symmetry.angle]))[0, :, 0]
            reach = (panels.corners - centre) @ along
            centre = centre + along * (reach.min() + reach.max()) / 2
        marks = panels.centres - centre + 1e-3 * panels.radii[:, None] * panels.normals
        images = cKDTree(marks).query(marks @ matrices.mT)[1]
        signs = np.sign((panels.normals @ matrices.mT * panels.normals[images]).sum(axis=2))
        return cls(centre, symmetry.angle, matrices, images, signs)

    def __len__(self) -> int:
        return len(self.matrices)

    def images(self, points: NDArray) -> NDArray:
        """Points (n, 3), m, under each element: (elements, n, 3)."""
        return (points - self.centre) @ self.matrices.mT + self.centre


def _turn(angles: NDArray) -> NDArray:
    cosine, sine, zero = np.cos(angles), np.sin(angles), np.zeros(len(angles))
    return np.array([[cosine, -sine, zero], [sine, cosine, zero], [zero, zero, zero + 1]]).transpose(2, 0, 1)
