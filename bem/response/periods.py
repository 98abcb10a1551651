"""The natural periods of floating bodies."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline
from scipy.linalg import block_diag
from scipy.optimize import brentq, linear_sum_assignment

from bem.accuracy.derived import error_of
from bem.response.dynamics import Dynamics
from bem.response.speed import is_under_way
from bem.sweep.layout import solved_waves
from meshes.geometry.panels import Floats
from meshes.messages import InputError

_NO_STIFFNESS = 1e-9  # of the largest eigenvalue
_COUPLED, _MOST_SLOSHING = 1e-5, 30  # a sloshing mass over the body's, from which it counts; and how many may
_FEW_MODES = 36  # with more, the eigenvalues are interpolated between the solved frequencies


@dataclass(frozen=True)
class NaturalPeriod:
    """One free oscillation of the coupled modes.

    Attributes
    ----------
    dof
        The mode that holds most of its potential energy, as far as that gives each mode an oscillation of its own.
    period : s
        inf where nothing restores the body, and NaN where it is unstable.
    damping_ratio
        Radiation and external damping over the critical damping.
    solved
        Whether the period lies among those solved. If not, it rests on the added mass of the nearest one.
    error : s
        The estimated error that the mesh leaves in the period; NaN for results without a tolerance.
    """

    dof: str
    period: float
    damping_ratio: float = np.nan
    solved: bool = True
    error: float = np.nan


def natural_periods(results: xr.Dataset, sloshing: bool = False) -> list[NaturalPeriod]:
    """The undamped roots of det(C - ω² (M + A(ω))) = 0, for the dataset of `with_motions`, in the order of the modes.

    A mode may have several, where its added mass swings, as between twin hulls. With `sloshing` the list goes on
    with the oscillations that are mostly of a tank's liquid, each named after its tank.
    """
    if is_under_way(results):
        raise InputError("Natural periods are those at rest. Pass results without a forward speed.")
    found = _oscillations(results, sloshing)
    periods = np.array([mode.period for mode in found])
    if not (finite := np.isfinite(periods)).any():
        return found

    def matched(other: xr.Dataset) -> Floats:
        """The same oscillations on another mesh, each as a curve of its own."""
        theirs = np.sort(
            [mode.period for mode in _oscillations(other, sloshing) if np.isfinite(mode.period)] or [np.nan]
        )
        if len(theirs) == finite.sum():
            return theirs[None, periods[finite].argsort().argsort()]
        return theirs[None, np.abs(theirs - periods[finite, None]).argmin(axis=1)]

    errors = np.full(len(found), np.nan)
    if (bars := error_of(results, matched)) is None:
        return found
    errors[finite] = bars[0]
    return [replace(mode, error=float(error)) for mode, error in zip(found, errors, strict=True)]


class _WithSloshing(Dynamics):
    """The same equation with the amplitudes of the sloshing modes that matter as further unknowns, and so no poles."""

    def __init__(self, results: xr.Dataset) -> None:
        super().__init__(results)
        self.of_bodies, self._more = len(self.dofs), 0
        if not self.sloshing or not self.dofs:
            return
        modes, omega = self.sloshing.moved_by(self.linkage.basis), solved_waves(results).omega.values
        coupling = (modes.inertial**2 / np.diag(self.mass).clip(min=1e-300)).sum(axis=1)
        coupling *= modes.omega < 2 * omega.max(initial=0.0)
        chosen = np.sort(np.argsort(-coupling)[: min((coupling > _COUPLED).sum(), _MOST_SLOSHING)])
        modes, self._more = modes.some(chosen), len(chosen)
        relative = np.hstack([-modes.tilting, np.eye(self._more)])
        self.mass = np.block([[self.mass, modes.inertial.T], [modes.inertial, np.eye(self._more)]])
        self.damping = np.pad(self.damping, (0, self._more)) + (relative.T * 2 * modes.damping * modes.omega) @ relative
        self.stiffness = block_diag(self.stiffness, np.diag(modes.omega**2))
        self.dofs = [*self.dofs, *map(str, results.tank.values[results.sloshing_tank.values[chosen]])]

    def reduced(self, matrices: Floats) -> Floats:
        matrices, more = super().reduced(matrices), getattr(self, "_more", 0)
        return np.pad(matrices, (0, more)) if more else matrices


def _oscillations(results: xr.Dataset, sloshing: bool) -> list[NaturalPeriod]:
    dynamics, results = _WithSloshing(results), solved_waves(results)
    omega, few = results.omega.values, len(dynamics.dofs) <= _FEW_MODES
    if not len(omega) or not dynamics.dofs:
        return []
    mass, radiation = (_held_spline(omega, results[name].values) for name in ("added_mass", "radiation_damping"))
    grid = np.linspace(omega[0], omega[-1], min(4 * len(omega), 2000)) if few else omega
    modes = cache(lambda w: dynamics.modes(mass(w)))
    squares = np.array([modes(w)[0] for w in grid])
    noise = _NO_STIFFNESS * np.abs(squares).max()

    def root(branch: int, low: int) -> float:
        ends, values = grid[low : low + 2], squares[low : low + 2, branch]
        return brentq(lambda w: (modes(w)[0][branch] if few else np.interp(w, ends, values)) - w**2, *ends)

    roots: list[tuple[int, float]] = []
    for branch, square in enumerate(squares.T):
        if square[0] <= noise:
            roots.append((branch, 0.0))
            continue
        above = square > grid**2
        own = [] if above[0] else [np.sqrt(square[0])]
        own += [root(branch, int(low)) for low in np.flatnonzero(above[:-1] & ~above[1:])]  # the other way is none
        roots += [(branch, float(w)) for w in own + ([np.sqrt(square[-1])] if above[-1] else [])]

    # Equal periods, such as roll and pitch of a buoy, must be named from one decomposition: hence the rounding.
    near = [float(f"{w:.3g}") if few else grid[np.abs(grid - w).argmin()] for _, w in roots]
    shapes = np.array([modes(w)[1][:, branch] for w, (branch, _) in zip(near, roots, strict=True)])
    loose = np.array([abs(squares[0, branch]) <= noise for branch, _ in roots])
    places = _leading(shapes, dynamics, loose, np.array([w == 0 for _, w in roots]))
    found = []
    for (branch, w), shape, place in zip(roots, shapes, places, strict=True):
        if w == 0:
            found.append(NaturalPeriod(dynamics.dofs[place], np.nan if squares[0, branch] < -noise else np.inf))
        else:
            ratio = dynamics.damping_ratio(w, mass(w), radiation(w), shape)
            found.append(NaturalPeriod(dynamics.dofs[place], 2 * np.pi / w, ratio, bool(omega[0] <= w <= omega[-1])))
    return [
        found[number] for number in np.argsort(places, kind="stable") if sloshing or places[number] < dynamics.of_bodies
    ]


def _leading(shapes: Floats, dynamics: Dynamics, loose: np.ndarray, still: np.ndarray) -> np.ndarray:
    """The mode that names each of `shapes` (roots, modes). Only a mode's further roots repeat a name.

    The `loose` ones have no stiffness, and take what the others leave. All that are `still` need a name of their own.
    """
    energy = np.abs(shapes * np.where(loose[:, None], shapes @ dynamics.mass.T, shapes @ dynamics.stiffness.T))
    shares = energy / (energy.sum(axis=1, keepdims=True) + 1e-300) * np.where(loose, 1e-3, 1.0)[:, None]
    places = shares.argmax(axis=1)
    rows, columns = linear_sum_assignment(shares + 2.0 * still[:, None], maximize=True)
    places[rows] = columns
    return places


def _held_spline(omega: Floats, values: Floats) -> Callable[[float], Floats]:
    """A cubic spline that keeps its end values outside its range."""
    if len(omega) == 1:
        return lambda _: values[0]
    spline = CubicSpline(omega, values)
    return lambda w: spline(np.clip(w, omega[0], omega[-1]))
