"""Two solvers' coefficients on common frequencies, and how far apart they are."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from bem.sweep.layout import by_omega, finite_frequencies
from bem.sweep.solution import peak
from meshes.geometry.panels import Floats

QUANTITIES = ("added_mass", "radiation_damping", "excitation_force")
_SAME_FREQUENCY = 2e-5  # WAMIT's files hold periods to 7 digits, and its input often to fewer
_NEGLIGIBLE_MODE = 2e-3
_NEGLIGIBLE_COUPLING = 1e-2

Curves = dict[str, NDArray[Any]]
"""For each quantity an array (omega, mode or heading, mode)."""


@dataclass(frozen=True)
class Pair:
    """Our curves and theirs at the same `omega` (rad/s) and `headings` (rad). What either lacks is NaN in `theirs`.

    `levers` (m; 1 for a translation) turn moments into forces, so that all modes can be set against each other.
    """

    omega: Floats
    headings: Floats
    dofs: list[str]
    levers: Floats
    ours: Curves
    theirs: Curves
    froude_krylov: NDArray[np.complex128]
    interpolated: bool

    @classmethod
    def of(cls, results: xr.Dataset, other: xr.Dataset) -> "Pair":
        """Use the frequencies that both have. With too few, interpolate the denser curves to the other's."""
        results, other = (finite_frequencies(by_omega(dataset)) for dataset in (results, other))
        other = with_headings(other, results.wave_direction.values)
        mine, yours = results.omega.values, other.omega.values
        within = [a[_overlap(a, b)] for a, b in ((mine, yours), (yours, mine))]
        shared = mine[_nearest(mine, yours) >= 0]
        omega = min((a for a in within if len(a)), key=len, default=shared)
        if len(shared) >= len(omega) / 2:
            omega = shared
        ours = {name: _at(results[name], omega) for name in QUANTITIES}
        theirs = {name: _at(other[name], omega) + 0 * ours[name] for name in QUANTITIES if name in other}
        dofs = [str(dof) for dof in results.influenced_dof.values]
        pressure = _at(results.Froude_Krylov_force, omega)
        headings = results.wave_direction.values
        return cls(omega, headings, dofs, _levers(results), ours, theirs, pressure, len(omega) != len(shared))

    def sample(self, count: int) -> "Pair":
        """At most `count` of the frequencies, evenly spread."""
        rows = slice(None, None, -(-len(self.omega) // count))
        ours, theirs = ({name: a[rows] for name, a in curves.items()} for curves in (self.ours, self.theirs))
        return replace(self, omega=self.omega[rows], ours=ours, theirs=theirs, froude_krylov=self.froude_krylov[rows])

    def scale(self, name: str) -> Floats:
        """A size for each curve of a quantity that stays above zero where symmetry makes the curve vanish."""
        sizes = self._mode_sizes(name)
        sizes = np.maximum(sizes, 10 * _NEGLIGIBLE_MODE * sizes.max() + 1e-300)
        if name == "excitation_force":
            return sizes * self.levers
        return np.outer(*[np.sqrt(sizes) * self.levers] * 2)

    def significant(self, name: str) -> NDArray[np.bool_]:
        """Which curves of a quantity are not zero by symmetry."""
        peaks, sizes = peak(self.ours[name]), self._mode_sizes(name)
        if name == "excitation_force":
            return peaks / self.levers > _NEGLIGIBLE_MODE * sizes.max()
        modes, own = sizes > _NEGLIGIBLE_MODE * sizes.max(), np.sqrt(np.diag(peaks))
        return np.outer(modes, modes) & (peaks > _NEGLIGIBLE_COUPLING * np.outer(own, own))

    def _mode_sizes(self, name: str) -> Floats:
        peaks = peak(self.ours[name])
        return peaks.max(axis=0) / self.levers if name == "excitation_force" else np.diag(peaks) / self.levers**2


def with_headings(other: xr.Dataset, headings: Floats) -> xr.Dataset:
    """`other` at `headings` (rad), 360° apart being the same; NaN where it has none within 0.01°."""
    if "wave_direction" not in other.dims:
        return other
    apart = np.abs(np.angle(np.exp(1j * (headings[:, None] - other.wave_direction.values))))
    other = other.isel(wave_direction=apart.argmin(axis=1)).assign_coords(wave_direction=headings)
    found = xr.DataArray(apart.min(axis=1) < np.radians(0.01), dims="wave_direction")
    return other.assign(excitation_force=other.excitation_force.where(found))


def _overlap(omega: Floats, other: Floats) -> NDArray[np.bool_]:
    low, high = other.min(initial=np.inf), other.max(initial=0.0)
    return (omega >= low * (1 - _SAME_FREQUENCY)) & (omega <= high * (1 + _SAME_FREQUENCY))


def _nearest(omega: Floats, grid: Floats) -> NDArray[np.intp]:
    """The place of each `omega` in the rising `grid`, or -1."""
    if not len(grid):
        return np.full(len(omega), -1)
    places = np.searchsorted((grid[1:] + grid[:-1]) / 2, omega)
    return np.where(np.abs(grid[places] - omega) <= _SAME_FREQUENCY * omega, places, -1)


def _at(curves: xr.DataArray, omega: Floats) -> NDArray[Any]:
    grid, values = curves.omega.values, curves.values
    places = _nearest(omega, grid)
    if (places >= 0).all():
        return values[places]
    present = np.isfinite(values).any(axis=0)
    whole = np.isfinite(values[:, present]).all(axis=1)
    if whole.sum() < 2:
        return np.full((len(omega), *values.shape[1:]), np.nan, values.dtype)
    spline = CubicSpline(grid[whole], np.nan_to_num(values[whole]))
    return np.where(present & _overlap(omega, grid[whole])[:, None, None], spline(omega), np.nan)


def _levers(results: xr.Dataset) -> Floats:
    """Each body's largest distance from each axis of rotation; a panel belongs to the nearest centre of buoyancy."""
    points = results.hull_corners.values.reshape(-1, 3)
    middles = results.center_of_buoyancy.values.reshape(-1, 3)
    owner = np.linalg.norm(points[:, None] - middles, axis=2).argmin(axis=1)
    levers = []
    for body, centre in enumerate(np.broadcast_to(results.rotation_center.values, middles.shape)):
        squares = ((points[owner == body] if body in owner else points) - centre) ** 2
        levers += [1.0, 1.0, 1.0, *np.sqrt((squares.sum(axis=1, keepdims=True) - squares).max(axis=0))]
    return np.array(levers)
