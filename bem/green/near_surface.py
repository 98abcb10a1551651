"""What one quadrature point misses of the wave term on panels close to a point's image in the surface."""

from itertools import chain

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from bem.green.sources import Sources
from bem.kernels.logarithm import integrate_logarithm

_REACH = 4.0  # in panel radii


class NearSurface:
    """The exact integrals of Λ = -2 ln(r1 - z - ζ) less their one-point values. They do not depend on frequency.

    Near the image the wave term is νΛ, and its vertical derivative ν ∂Λ/∂z + ν²Λ. A lid panel holds its own image,
    where the kernel evaluates the wave term at the distance `closest` instead; so does the one-point value here.
    """

    def __init__(self, points: NDArray, directions: NDArray | None, sources: Sources, closest: float) -> None:
        panels, images = sources.panels, points * [1, 1, -1]
        shallow = np.flatnonzero(images[:, 2].min() - panels.centres[:, 2] < _REACH * panels.radii)
        reaches = _REACH * panels.radii[shallow]
        found = cKDTree(images).query_ball_point(panels.centres[shallow], reaches, return_sorted=False)
        rows = np.fromiter(chain.from_iterable(found), np.int64)
        order = np.argsort(rows, kind="stable")
        rows, self._columns = rows[order], np.repeat(shallow, [len(near) for near in found]).astype(np.int64)[order]
        self._starts = np.searchsorted(rows, np.arange(len(points) + 1))

        offsets = panels.centres[self._columns] - images[rows]
        exact = np.zeros((len(rows), 4))
        normals = np.array(panels.normals, order="C")
        integrate_logarithm(np.ascontiguousarray(offsets), sources.corners, normals, self._columns, exact)
        self._distance = np.maximum(np.linalg.norm(offsets, axis=1), closest)
        span = self._distance + np.abs(offsets[:, 2])
        horizontal = -offsets[:, :2] / (self._distance * span)[:, None]
        one_point = 2 * np.column_stack([-np.log(span), horizontal, 1 / self._distance])
        missed = exact - panels.areas[self._columns, None] * one_point
        missed *= sources.shares[self._columns, None] / (-4 * np.pi)
        along = sources.directions[self._columns] if directions is None else directions[rows] * [-1, -1, 1]
        self._value, self._vertical = missed[:, 0], along[:, 2]
        self._derivative = np.einsum("pk,pk->p", missed[:, 1:], along)

    def additions(self, nu: float) -> tuple[NDArray, NDArray, NDArray, NDArray]:
        """Row starts, columns, and the additions to the single and the double layer, for ν = ω²/g (1/m).

        They fade beyond νr1 = 1, where the wave term no longer follows its singularity.
        """
        factor = nu / (1 + (nu * self._distance) ** 2)
        single = factor * self._value
        return self._starts, self._columns, single, factor * self._derivative + nu * self._vertical * single
