"""Pressures, loads by strip and the wave field, from the potentials of the direct method."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np
import shapely
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from bem.bodies.walls import clearances
from bem.flow.given_motions import motion_amplitudes
from bem.flow.kochin import kochin
from bem.flow.strips import parts_below
from bem.flow.surface_points import sampling
from bem.flow.water_points import Surroundings
from bem.flow.waves import Waves
from bem.sweep.solution import Solution
from meshes import Panels
from meshes.messages import InputError


class DryPoints(UserWarning):
    """Some points lie inside a hull or out of the water, and have no value."""


class Flow:
    """The flow round some bodies. Values are complex, for unit wave amplitude and time factor exp(-iωt).

    Where a method takes `motions` and is given none, the bodies of `Solution.flow` move as the model has them, and
    those of `bem.solve_flow` are fixed.

    Attributes
    ----------
    results : Dataset
        What `bem.solve` returns.
    panels : meshes.Panels
        The hull's panels, with their `centres`, `normals` and `areas`.
    """

    def __init__(self, solution: Solution, results: xr.Dataset) -> None:
        self.results, self._solution, self._motions = results, solution, results.get("rao")
        self.panels: Panels = solution.job.model.wetted
        self._model, self._sea, self._frequencies = solution.job.model, solution.job.sea, solution.frequencies
        if "total_potential" not in solution.values:
            raise InputError(" ".join(solution.findings))
        self._total, self._radiated = solution.values["total_potential"], solution.values["radiation_potential"]

    @property
    def pressure(self) -> xr.DataArray:
        """The pressure p = iωρφ of the incident and the scattered wave on each panel of the fixed body, Pa/m."""
        return self._labelled(self._sea.rho * self._sea.g * self._total, ("wave_direction", "panel"), "Pa/m")

    @property
    def radiation_pressure(self) -> xr.DataArray:
        """The pressure p = ρω²φ_j on each panel for unit motion in each mode, Pa/m or Pa/rad."""
        if np.isinf(self._frequencies.omega).any():
            raise InputError("The radiation pressure is infinite at infinite frequency. Solve without it.")
        values = self._sea.rho * self._frequencies.omega[:, None, None] ** 2 * self._radiated
        return self._labelled(values, ("radiating_dof", "panel"), "Pa/m or Pa/rad")

    @property
    def radiation_potential(self) -> xr.DataArray:
        """The potential φ_j on each panel for unit velocity in each mode, m or m²/rad."""
        return self._labelled(self._radiated, ("radiating_dof", "panel"), "m or m²/rad")

    def strip_loads(self, edges: ArrayLike, axis: str = "z") -> xr.DataArray:
        """The wave load -∫ p n_i dS on each strip of the fixed hull, in N/m and N m/m, not divided by its width.

        `edges` (m) rise along `axis`, "x", "y" or "z"; the coordinate `strip` is their midpoints. A panel that an
        edge crosses is shared by area. One that lies in an edge's plane goes to the strip above, or to the last.
        """
        levels = np.asarray(edges, dtype=float)
        if axis not in ("x", "y", "z"):
            raise InputError(f"axis must be 'x', 'y' or 'z', not {axis!r}.")
        if levels.ndim != 1 or len(levels) < 2 or not (np.isfinite(levels).all() and (np.diff(levels) > 0).all()):
            raise InputError(f"edges must be two or more finite, rising numbers, not {edges!r}.")
        pressure, below = self.pressure.values, []
        for index, level in enumerate(levels):
            areas, centroids = parts_below(self.panels, "xyz".index(axis), level, closed=index == len(levels) - 1)
            weights = (self._model.motions_at(centroids) * self.panels.normals).sum(axis=2) * areas
            below.append(-pressure @ weights.T)
        loads = np.diff(np.stack(below, axis=2), axis=2)
        strips = self._labelled(loads, ("wave_direction", "strip", "influenced_dof"), "N/m or N m/m")
        return strips.assign_coords(strip=("strip", (levels[1:] + levels[:-1]) / 2, {"units": "m"}))

    def elevation(self, points: ArrayLike, motions: xr.DataArray | None = None, part: str = "total") -> xr.DataArray:
        """The wave elevation η = η_I + ∫ (G ∂η/∂n - η ∂G/∂n) dS at `points` (n, 2), in m/m.

        `motions` is an RAO, as `cpt.post_pro.rao` returns it. `part` is "total",
        "incident", "scattered" (by the fixed body) or "radiated" (by its motions). Points on the waterline give the
        run-up. Points inside the hull or on a piston give NaN, with a warning. On a damping lid the value is the
        pressure head iωφ/g, whose amplitude is within ε²/2 of the elevation's.
        """
        return self._on_surface(points, self._waves(motions, part), "wave_direction", "m/m")

    def radiation_elevation(self, points: ArrayLike) -> xr.DataArray:
        """The elevation ω²φ_j/g at `points` (n, 2) for unit motion in each mode, in m/m or m/rad."""
        return self._on_surface(points, self._radiated_waves(), "radiating_dof", "m/m or m/rad")

    def pressure_at(self, points: ArrayLike, motions: xr.DataArray | None = None, part: str = "total") -> xr.DataArray:
        """The dynamic pressure iωρφ at `points` (n, 3) that are fixed in space, in Pa/m.

        `motions` and `part` are those of `elevation`. Points out of the water give NaN, with a warning.
        """
        where, waves = _checked(points, 3), self._waves(motions, part)
        places = self._surroundings.place(where)
        places.dry[self._behind_a_wall(where)] = True
        values = np.full((*waves.shape, len(where)), np.nan + 0j)
        values[..., ~places.dry] = waves.at(places.points[~places.dry]) * (self._sea.rho * self._sea.g)
        _warn(places.dry, "inside the hull or out of the water", "pressure", 3)
        return _located(self._labelled(values, ("wave_direction", "point"), "Pa/m"), where)

    def velocity_at(self, points: ArrayLike, motions: xr.DataArray | None = None, part: str = "total") -> xr.DataArray:
        """The water's velocity ∇φ at `points` (n, 3), in m/s for each m of amplitude, along `space_coordinate`.

        The other arguments are those of `pressure_at`. Within a panel's length of the hull the velocity is
        extrapolated from farther out. It is zero at zero and infinite frequency.
        """
        where, waves = _checked(points, 3), self._waves(motions, part)
        places = self._surroundings.place(where)
        places.dry[self._behind_a_wall(where)] = True
        near, probes, shares = self._surroundings.probes(places)
        direct = np.setdiff1d(np.flatnonzero(~places.dry), near)
        found = waves.gradient(np.concatenate([places.points[direct], probes.reshape(-1, 3)]), self._surroundings)
        values = np.full((*waves.shape, len(where), 3), np.nan + 0j)
        values[:, :, direct] = found[:, :, : len(direct)]
        outer = found[:, :, len(direct) :].reshape(*waves.shape, len(near), 3, 3)
        values[:, :, near] = np.einsum("fhnpk,np->fhnk", outer, shares)
        omega = np.where(self._frequencies.omega > 0, self._frequencies.omega, np.inf)
        values *= -1j * (self._sea.g / omega)[:, None, None, None]
        _warn(places.dry, "inside the hull or out of the water", "velocity", 3)
        return _located(self._labelled(values, ("wave_direction", "point", "space_coordinate"), "m/s/m"), where)

    def kochin(self, theta: ArrayLike, motions: xr.DataArray | None = None) -> xr.DataArray:
        """The Kochin function of the scattered potential, and of the one that `motions` radiate, in m³/s/m.

        `theta` (rad) is the direction in which a wave leaves. As in Capytaine, and about the origin,
        H(θ) = ∫ (∂φ/∂n - φ ∂/∂n) Z(z) exp(-ik(x cos θ + y sin θ)) dS / 4π. Far away,
        φ → -iC Z(z) H(θ) √(2 / πkr) exp(i(kr - π/4)), with C = 2πk² / ((k² - ν²) h + ν), or 2πk in deep water.
        At zero and infinite frequency no wave leaves, and H is zero.
        """
        return self._far_away(theta, self._waves(motions, "total"), "wave_direction", "m³/s/m")

    def radiation_kochin(self, theta: ArrayLike) -> xr.DataArray:
        """The same as `kochin`, for the potential -iωφ_j of unit motion in each mode."""
        return self._far_away(theta, self._radiated_waves(), "radiating_dof", "m³/s/m or m³/s/rad")

    @cached_property
    def _walls(self) -> Panels:
        """The solid hull, without a piston on the surface."""
        solid = self._model.hull.panels
        return solid[~self._model.level[: len(solid)]]

    @cached_property
    def _surroundings(self) -> Surroundings:
        return Surroundings(self.panels, self._walls, self._sea.water_depth)

    def _behind_a_wall(self, points: NDArray) -> NDArray:
        return clearances(getattr(self._solution.job, "walls", ()), points).min(axis=1, initial=0.0) < -1e-6

    def _waves(self, motions: xr.DataArray | None, part: str) -> Waves:
        if part not in ("total", "incident", "scattered", "radiated"):
            raise InputError(f"part must be 'total', 'incident', 'scattered' or 'radiated', not {part!r}.")
        motions = self._motions if motions is None else motions
        amplitudes = motion_amplitudes(motions, self._frequencies, self._sea, list(self._model.dofs))
        moving, incident, scattered = (part in ("total", name) for name in ("radiated", "incident", "scattered"))
        return Waves(self._solution, amplitudes * moving, incident, scattered)

    def _radiated_waves(self) -> Waves:
        each = np.eye(len(self._model.dofs), dtype=complex)
        return Waves(self._solution, np.broadcast_to(each, (len(self._total), *each.shape)), False, False)

    def _on_surface(self, points: ArrayLike, waves: Waves, dimension: str, units: str) -> xr.DataArray:
        values, inside = self._surface_values(where := _checked(points, 2), waves)
        _warn(inside, "inside the hull" + " or behind a wall" * hasattr(self._solution.job, "walls"), "elevation", 4)
        return _located(self._labelled(values, (dimension, "point"), units), where)

    def _surface_values(self, where: NDArray, waves: Waves) -> tuple[NDArray, NDArray]:
        """The elevation (frequency, column, point), and which points lie inside a hull."""
        first, second, weight, inside = sampling(self._walls, where)
        pistons = shapely.STRtree(shapely.polygons(self.panels.corners[self._model.level, :, :2]))
        inside[pistons.query(shapely.points(where), "intersects")[0]] = True
        inside[self._behind_a_wall(where)] = True
        values, shared = np.full((*waves.shape, len(where)), np.nan + 0j), (weight > 0) & ~inside
        found = waves.at(np.pad(np.concatenate([first[~inside], second[shared]]), [(0, 0), (0, 1)]))
        values[..., ~inside], others = np.split(found, [(~inside).sum()], axis=2)
        values[..., shared] += weight[shared] * (others - values[..., shared])
        return values, inside

    def _far_away(self, theta: ArrayLike, waves: Waves, dimension: str, units: str) -> xr.DataArray:
        if getattr(self._solution.job, "walls", ()):
            raise InputError("Kochin functions are those of open water. Beside a wall, take the elevation at points.")
        angles = np.atleast_1d(np.asarray(theta, dtype=float))
        if angles.ndim != 1 or not np.isfinite(angles).all():
            raise InputError(f"theta must be a finite angle in radians, or a flat list of them, not {theta!r}.")
        values = np.zeros((*waves.shape, len(angles)), complex)
        for index, wave, densities in waves.disturbances():
            scale = self._sea.g / (1j * self._frequencies.omega[index])
            values[index] = scale * kochin(waves.panels, wave, densities, angles).T
        pattern = self._labelled(values, (dimension, "theta"), units)
        return pattern.assign_coords(theta=("theta", angles, {"units": "rad"}))

    def _labelled(self, values: NDArray, dimensions: tuple[str, ...], units: str) -> xr.DataArray:
        names = (self._frequencies.given, *dimensions)
        shared = set(names) - {"point"}  # the named points of the results are others
        coordinates: dict[Any, Any] = {n: c for n, c in self.results.coords.items() if set(c.dims) <= shared}
        return xr.DataArray(values, coordinates, names, attrs={"units": units})


def elevation_parts(flow: Flow, points: ArrayLike) -> tuple[xr.DataArray, xr.DataArray]:
    """`elevation` round the fixed bodies and `radiation_elevation`, in one pass and without a warning."""
    count, modes = len(flow._sea.directions), len(flow._model.dofs)
    each = np.broadcast_to(np.eye(count + modes, modes, -count, complex), (len(flow._total), count + modes, modes))
    values = flow._surface_values(_checked(points, 2), Waves(flow._solution, each))[0]
    return (
        flow._labelled(values[:, :count], ("wave_direction", "point"), "m/m"),
        flow._labelled(values[:, count:], ("radiating_dof", "point"), "m/m or m/rad"),
    )


def _checked(points: ArrayLike, width: int) -> NDArray:
    where = np.atleast_2d(np.asarray(points, dtype=float))
    if where.ndim != 2 or where.shape[1] != width or not np.isfinite(where).all():
        kind = "pairs (x, y)" if width == 2 else "triples (x, y, z)"
        raise InputError(f"points must be finite {kind}, of shape (n, {width}), not of shape {where.shape}.")
    return where


def _located(values: xr.DataArray, where: NDArray) -> xr.DataArray:
    return values.assign_coords({name: ("point", column) for name, column in zip("xyz", where.T, strict=False)})


def _warn(dry: NDArray, place: str, quantity: str, level: int) -> None:
    if dry.any():
        warnings.warn(f"{dry.sum()} of the points are {place}: their {quantity} is NaN.", DryPoints, stacklevel=level)
