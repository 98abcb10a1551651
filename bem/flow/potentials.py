"""Pressures, loads by strip and the wave field, from the potentials of the direct method."""

import warnings
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from bem.flow.strips import parts_below
from bem.flow.surface_points import sampling
from bem.green.dispersion import Dispersion
from bem.green.influence import Influence
from bem.green.sources import Sources
from bem.sweep.solution import Solution
from meshes import Panels

_PAIRS = 4_000_000  # of points and panels, held at a time


class Flow:
    """What `bem.solve_flow` returns. Values are complex, for unit wave amplitude and time factor exp(-iωt).

    Attributes
    ----------
    results : Dataset
        What `bem.solve` returns.
    panels : meshes.Panels
        The hull's panels, with their `centres`, `normals` and `areas`.
    """

    def __init__(self, solution: Solution, results: xr.Dataset) -> None:
        self.results = results
        self.panels: Panels = solution.job.model.wetted
        self._model, self._sea, self._frequencies = solution.job.model, solution.job.sea, solution.frequencies
        if "total_potential" not in solution.values:
            raise ValueError(" ".join(solution.findings))
        self._total, self._radiated = solution.values["total_potential"], solution.values["radiation_potential"]

    @property
    def pressure(self) -> xr.DataArray:
        """The pressure p = iωρφ of the incident and the scattered wave on each panel of the fixed body, Pa/m."""
        return self._labelled(self._sea.rho * self._sea.g * self._total, ("wave_direction", "panel"), "Pa/m")

    @property
    def radiation_pressure(self) -> xr.DataArray:
        """The pressure p = ρω²φ_j on each panel for unit motion in each mode, Pa/m or Pa/rad."""
        if np.isinf(self._frequencies.omega).any():
            raise ValueError("The radiation pressure is infinite at infinite frequency. Solve without it.")
        values = self._sea.rho * self._frequencies.omega[:, None, None] ** 2 * self._radiated
        return self._labelled(values, ("radiating_dof", "panel"), "Pa/m or Pa/rad")

    def strip_loads(self, edges: ArrayLike, axis: str = "z") -> xr.DataArray:
        """The wave load -∫ p n_i dS on each strip of the fixed hull, in N/m and N m/m, not divided by its width.

        `edges` (m) rise along `axis`, "x", "y" or "z"; the coordinate `strip` is their midpoints. A panel that an
        edge crosses is shared by area. One that lies in an edge's plane goes to the strip above, or to the last.
        """
        levels = np.asarray(edges, dtype=float)
        if axis not in ("x", "y", "z"):
            raise ValueError(f"axis must be 'x', 'y' or 'z', not {axis!r}.")
        if levels.ndim != 1 or len(levels) < 2 or not (np.isfinite(levels).all() and (np.diff(levels) > 0).all()):
            raise ValueError(f"edges must be two or more finite, rising numbers, not {edges!r}.")
        pressure, below = self.pressure.values, []
        for index, level in enumerate(levels):
            areas, centroids = parts_below(self.panels, "xyz".index(axis), level, closed=index == len(levels) - 1)
            weights = (self._model.motions_at(centroids) * self.panels.normals).sum(axis=2) * areas
            below.append(-pressure @ weights.T)
        loads = np.diff(np.stack(below, axis=2), axis=2)
        strips = self._labelled(loads, ("wave_direction", "strip", "influenced_dof"), "N/m or N m/m")
        return strips.assign_coords(strip=("strip", (levels[1:] + levels[:-1]) / 2, {"units": "m"}))

    def elevation(self, points: ArrayLike) -> xr.DataArray:
        """The total wave elevation η = η_I - ∫ (iωφ/g) ∂G/∂n dS round the fixed body at `points` (n, 2), in m/m.

        Points on the waterline give the run-up. Points inside the hull give NaN, with a warning.
        """
        where = np.atleast_2d(np.asarray(points, dtype=float))
        if where.ndim != 2 or where.shape[1] != 2 or not np.isfinite(where).all():
            raise ValueError(f"points must be finite pairs (x, y), of shape (n, 2), not of shape {where.shape}.")
        first, second, weight, inside = sampling(self._model.hull.panels, where)
        values, shared = np.full((*self._total.shape[:2], len(where)), np.nan + 0j), weight > 0
        values[..., ~inside] = self._on_surface(first[~inside])
        values[..., shared] += weight[shared] * (self._on_surface(second[shared]) - values[..., shared])
        if inside.any():
            warnings.warn(f"{inside.sum()} of the points are inside the hull: their elevation is NaN.", stacklevel=2)
        field = self._labelled(values, ("wave_direction", "point"), "m/m")
        return field.assign_coords(x=("point", where[:, 0]), y=("point", where[:, 1]))

    def _on_surface(self, points: NDArray) -> NDArray:
        values = np.zeros((*self._total.shape[:2], len(points)), complex)
        headings, sources = np.array(self._sea.directions), Sources(self.panels)
        step = max(1, _PAIRS // len(sources))
        for start in range(0, len(points), step):
            batch = slice(start, start + step)
            influence = Influence(np.pad(points[batch], [(0, 0), (0, 1)]), None, sources, self._sea.water_depth)
            travelled = np.column_stack([np.cos(headings), np.sin(headings)]) @ points[batch].T
            for index, k in enumerate(self._frequencies.wavenumber):
                wave = Dispersion(k, self._sea.water_depth)
                if wave.propagates:
                    values[index, :, batch] = (
                        np.exp(1j * k * travelled) - self._total[index] @ influence.dense(wave)[1].T
                    )
                else:  # the whole sea rises, or none of it
                    values[index, :, batch] = k == 0
        return values

    def _labelled(self, values: NDArray, dimensions: tuple[str, ...], units: str) -> xr.DataArray:
        names = (self._frequencies.given, *dimensions)
        coordinates: dict[Any, Any] = {n: c for n, c in self.results.coords.items() if set(c.dims) <= set(names)}
        return xr.DataArray(values, coordinates, names, attrs={"units": units})
