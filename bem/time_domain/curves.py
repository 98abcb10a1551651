"""Coefficients between and beyond the solved frequencies, and the added mass that the damping implies."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.special import xlogy

from bem.bodies.rigid_body import RIGID_DOFS, modes_by_body
from bem.green.dispersion import solve_dispersion
from bem.sweep.layout import by_omega, solved_waves
from meshes.geometry.panels import Floats

ADDED_MASS_TOLERANCE = 0.02
_WEAK = 4e-3  # a mode below this share of its body's strongest is measured against that share
_DIP = 0.1  # added mass that passes through zero is measured against this share of its largest
_BETWEEN = 8  # points for each solved interval


def slope_jumps(nodes: Floats) -> Floats:
    """The matrix that takes values at `nodes` to the slope before each node less the slope after; zero outside."""
    slopes = np.diff(np.eye(len(nodes)), axis=0) / np.diff(nodes)[:, None]
    return -np.diff(np.pad(slopes, ((1, 1), (0, 0))), axis=0)


def ogilvie(nodes: Floats, damping: Floats, omega: Floats) -> Floats:
    """A(ω) - A(∞) = (2/π) PV∫ B(s) / (s² - ω²) ds, exact for B linear between `nodes`, and zero beyond them.

    The first node is 0, where B is 0. Frequencies are in rad/s.
    """
    weights, jumps = np.zeros((len(omega), len(nodes))), slope_jumps(nodes)
    for sign in (1, -1):
        apart = sign * omega[:, None] - nodes
        weights += sign * xlogy(apart, np.abs(apart)) @ jumps
        weights[:, -1] += sign * np.log(np.maximum(np.abs(apart[:, -1]), 1e-3 * nodes[-1]))
    return np.tensordot(weights / (np.pi * omega[:, None]), damping, 1)


@dataclass(frozen=True)
class CoefficientCurves:
    """The solved waves of a dataset, along rising `omega`, and its added mass at infinite frequency if it has one."""

    waves: xr.Dataset
    limit: Floats | None

    @classmethod
    def of(cls, results: xr.Dataset) -> "CoefficientCurves":
        """Without the frequencies that failed."""
        results = by_omega(results)
        results = results.sel(radiating_dof=results.influenced_dof.values)
        limit = results.added_mass.values[np.isinf(results.omega.values)]
        if "excitation_force" in results:
            waves = solved_waves(results)
        else:
            finite = np.isfinite(results.added_mass.values).all(axis=(1, 2)) & np.isfinite(results.omega.values)
            waves = results.isel(omega=finite & (results.omega.values > 0))
        return cls(waves, limit[0] if len(limit) and np.isfinite(limit).all() else None)

    @property
    def omega(self) -> Floats:
        """The solved frequencies, rad/s."""
        return self.waves.omega.values

    @cached_property
    def arms(self) -> Floats:
        """1 for a translation and its body's size (m) for a rotation, which makes modes comparable."""
        peaks = np.abs(np.einsum("fii->fi", self.waves.added_mass.values)).max(axis=0)
        bodies, arms = modes_by_body(self.waves.influenced_dof.values), np.ones(len(peaks))
        volumes = np.ravel(self.waves.disp_mass / self.waves.rho) if "disp_mass" in self.waves else np.empty(0)
        for number, modes in enumerate(bodies.values()):
            turning = [place for name, place in modes.items() if name in RIGID_DOFS[3:]]
            shifting = [place for place in modes.values() if place not in turning]
            if len(volumes) == len(bodies) and volumes[number] > 0:
                arms[turning] = np.cbrt(volumes[number])
            elif turning and shifting and peaks[shifting].any() and peaks[turning].any():
                arms[turning] = np.sqrt(peaks[turning].max() / peaks[shifting].max())
        return arms

    def floored(self, peaks: Floats, power: int) -> Floats:
        """Each mode's peak, but no less than a small share of its body's largest. `power` is 1 for loads, else 2."""
        peaks, levers = peaks.copy(), self.arms**power
        for modes in modes_by_body(self.waves.influenced_dof.values).values():
            own = list(modes.values())
            peaks[own] = np.maximum(peaks[own], _WEAK * (peaks[own] / levers[own]).max() * levers[own])
        return np.maximum(peaks, 1e-100)

    @cached_property
    def mass_scale(self) -> Floats:
        """(omega, modes, modes): what an error in added mass is a share of, √(|A_ii| |A_jj|) at that frequency."""
        own = np.abs(np.einsum("fii->fi", self.waves.added_mass.values))
        peaks = self.floored(own.max(axis=0), 2)
        root = np.sqrt(np.where(peaks > own.max(axis=0), peaks, np.maximum(own, _DIP * np.median(own, axis=0))))
        return root[:, :, None] * root[:, None, :]

    def gaps(self, whole: bool = False) -> Floats:
        """(omega, modes, modes): added mass rebuilt from A(∞) and the damping, less the solved one, over `mass_scale`.

        The damping is linear between the solved frequencies and ends with them, as HydroDyn takes it. If `whole`, it
        is the smooth curve of `damping`.
        """
        plain = np.pad(self.omega, (1, 0)), np.pad(self.waves.radiation_damping.values, ((1, 0), (0, 0), (0, 0)))
        omega, damping = self.damping if whole else plain
        rebuilt = np.asarray(self.limit) + ogilvie(omega, damping, self.omega)
        return (rebuilt - self.waves.added_mass.values) / self.mass_scale

    def worst(self, gaps: Floats, among: NDArray[np.bool_] | None = None) -> tuple[float, str]:
        """The largest of `gaps` (omega, modes, modes) at the frequencies `among`, and where it is, in words."""
        sizes = np.abs(gaps) * (1.0 if among is None else among[:, None, None])
        at, row, column = np.unravel_index(sizes.argmax(), sizes.shape)
        modes = " and ".join(dict.fromkeys(self.waves.influenced_dof.values[[row, column]]))
        return float(sizes.max()), f"{modes} at {2 * np.pi / self.omega[at]:.4g} s"

    @cached_property
    def between(self) -> Floats:
        """The solved frequencies, with several more in each interval."""
        count = len(self.omega)
        steps = max(1, min(_BETWEEN, 2000 // count))
        return np.interp(np.arange((count - 1) * steps + 1) / steps, np.arange(count), self.omega)

    @cached_property
    def damping(self) -> tuple[Floats, Floats]:
        """Frequencies from 0 to far above those solved, and B on them: a cubic spline, with a power law at each end.

        Each mode's power is that of its last two frequencies, kept within what theory allows: B rises from zero at
        least as ω, and in the end falls at least as 1/ω³.
        """
        omega, values = self.omega, self.waves.radiation_damping.values
        own = np.log(np.maximum(np.einsum("fii->fi", values), 1e-300))

        def beyond(end: int, before: int, ratios: Floats, bounds: tuple[float, float]) -> Floats:
            powers = np.clip((own[end] - own[before]) / np.log(omega[end] / omega[before]), *bounds)
            roots = ratios[:, None] ** (powers / 2)
            return values[end] * roots[:, :, None] * roots[:, None, :]

        low, high = np.linspace(0, 1, 17)[:-1], np.geomspace(1, 8, 81)[1:]
        parts = (
            beyond(0, 1, low, (1, 7)),
            CubicSpline(omega, values)(self.between),
            beyond(-1, -2, high, (-30, -3)) * np.minimum((8 - high) / 4, 1)[:, None, None],
        )
        return np.concatenate([low * omega[0], self.between, high * omega[-1]]), np.concatenate(parts)

    def travel(self, omega: Floats) -> NDArray[Any]:
        """(omega, heading, mode): exp(i k · x) at each mode's body, which turns too fast to interpolate."""
        return np.exp(1j * self.phases(omega))

    def phases(self, omega: Floats) -> Floats:
        """(omega, heading, mode): k · x at each mode's body, rad."""
        waves, bodies = self.waves, modes_by_body(self.waves.influenced_dof.values)
        places = np.zeros((waves.sizes["influenced_dof"], 2))
        if {"center_of_buoyancy", "water_depth"} <= set(waves.variables):
            for modes, centre in zip(bodies.values(), waves.center_of_buoyancy.values.reshape(-1, 3), strict=False):
                places[list(modes.values())] = centre[:2]
        headings = waves.wave_direction.values
        distances = np.column_stack([np.cos(headings), np.sin(headings)]) @ places.T
        wavenumbers = solve_dispersion(omega**2 / float(waves.g), float(waves.get("water_depth", np.inf)))
        return wavenumbers[:, None, None] * distances

    def load_curve(self, name: str) -> Callable[[Floats], NDArray[Any]]:
        """A wave load of that `name` as a function of frequency, up to the highest solved."""
        spline = self._at_the_body(name)
        return lambda omega: spline(omega) * self.travel(omega)

    def _at_the_body(self, name: str) -> CubicSpline:
        """The load without its `travel`, through zero frequency by X(-ω) = X(ω)*."""
        near = self.waves[name].values / self.travel(self.omega)
        return CubicSpline(np.concatenate([-self.omega[::-1], self.omega]), np.concatenate([near[::-1].conj(), near]))

    def excitation(self, omega: Floats) -> NDArray[Any]:
        """X (omega, heading, mode) from zero frequency on. Above those solved it fades out."""
        solved, spline = self.omega, self._at_the_body("excitation_force")
        near = spline(solved)
        above = np.maximum(omega - solved[-1], 0)[:, None, None]
        last, slope = spline(solved[-1]), spline(solved[-1], 1)
        turning = (slope * last.conj()).imag / np.maximum(
            np.abs(last) ** 2, 1e-4 * np.abs(near).max(axis=0) ** 2 + 1e-300
        )
        fading = np.cos(np.pi / 2 * np.minimum(above / (0.3 * solved[-1]), 1)) ** 2 * np.exp(1j * turning * above)
        return spline(np.minimum(omega, solved[-1])) * fading * self.travel(omega)
