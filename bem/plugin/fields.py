"""The potential and velocity of sources at any number of points, in bounded memory."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from bem.accuracy.self_check import LOG
from bem.green.influence import SURFACE_TOLERANCE, Influence, own_panel_jump
from bem.green.sources import Sources
from bem.plugin.green_function import REACH, SAME_PLACE, bounded_wave, panels_of, points_of

_AT_A_TIME = 1_000_000  # pairs of a point and a panel
_KEPT = 2_000_000  # entries, up to which a matrix is kept for the next problem
_KEPT_ON_THE_HULL = 40_000_000  # forward speed asks for this one in every problem


class FieldPoints:
    """Points, or the centres of a mesh, as seen from the panels of `mesh` in one wave.

    A point that is not in the water gets NaN, and one warning tells of them all.
    """

    def __init__(
        self, where: Any, mesh: Any, free_surface: float = 0.0, water_depth: float = np.inf, wavenumber: Any = 1.0
    ) -> None:
        self.wave, self.depth = bounded_wave(free_surface, water_depth, wavenumber)
        self.panels, self.points = panels_of(mesh), points_of(where)[0]
        self.kept = len(self.points) * len(self.panels) <= (_KEPT_ON_THE_HULL if where is mesh else _KEPT)
        wet, z = np.isfinite(self.points).all(axis=1), self.points[:, 2]
        if self.depth is not None:
            wet &= (z <= SURFACE_TOLERANCE) & (z >= -self.depth * (1 + 1e-9))
        if not wet.all():
            first = ", ".join(f"{x:.6g}" for x in self.points[~wet][0])
            LOG.warning(
                f"{(~wet).sum()} of the {len(wet)} points, first ({first}), lie above the water or under the bed, or "
                "are not finite. Their values are NaN: keep z between the bed and 0."
            )
        self.wet = np.flatnonzero(wet)

    def rows(self, chosen: NDArray, axis: int | None) -> NDArray:
        """∫ G dS (m) over each panel at the `chosen` points, or its derivative along `axis` on the water's side."""
        points, direction = self.points[chosen], np.eye(3)[axis or 0]
        along, sources = np.tile(direction, (len(points), 1)), Sources(self.panels, direction=direction)
        single, derivative = Influence(points, along, sources, self.depth, reach=REACH).dense(self.wave)
        if axis is None:
            return single
        distances, nearest = self._centres.query(points)
        on = np.flatnonzero(distances <= SAME_PLACE * self.panels.radii[nearest])
        derivative[on, nearest[on]] += (own_panel_jump(self.panels, self.depth) * self.panels.normals[:, axis])[
            nearest[on]
        ]
        return derivative

    @cached_property
    def _centres(self) -> cKDTree:
        return cKDTree(self.panels.centres)


class FieldMatrix:
    """The matrix (points, panels) from sources to their potential, or with `axis` to a component of their velocity.

    It acts like a complex array, but a large one is only ever made a few rows at a time.
    """

    dtype = np.dtype(complex)
    ndim = 2

    def __init__(self, field: FieldPoints, axis: int | None = None) -> None:
        self._field, self._axis = field, axis
        self._kept: dict[int, NDArray] = {}
        self.shape = (len(field.points), len(field.panels))

    def __len__(self) -> int:
        return self.shape[0]

    def __matmul__(self, sources: Any) -> Any:
        if hasattr(sources, "symbol"):  # Capytaine's symbolic zero and infinity unwrap themselves
            return NotImplemented
        strengths = np.asarray(sources)
        return self._gathered(strengths.shape[1:], lambda rows: rows @ strengths)

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray:
        return self._gathered(self.shape[1:], lambda rows: rows).astype(dtype or complex, copy=False)

    def __getitem__(self, index: Any) -> Any:
        return np.asarray(self)[index]

    def _gathered(self, shape: tuple[int, ...], action: Any) -> NDArray:
        field, values = self._field, np.full((self.shape[0], *shape), complex(np.nan, np.nan))
        step = max(_AT_A_TIME // max(self.shape[1], 1), 16)
        for start in range(0, len(field.wet), step):
            chosen, rows = field.wet[start : start + step], self._kept.get(start)
            if rows is None:
                rows = field.rows(chosen, self._axis).astype(np.complex64)  # all that the kernels give
                if field.kept:
                    self._kept[start] = rows
            values[chosen] = action(rows)
        return values
