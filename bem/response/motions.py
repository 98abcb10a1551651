"""How floating bodies move in regular waves: response amplitude operators (RAOs) and natural periods."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq, linear_sum_assignment

from bem.sweep.layout import solved_waves
from meshes.geometry.panels import Floats

_MATRIX = ("influenced_dof", "radiating_dof")
_NO_STIFFNESS = 1e-9  # of the largest eigenvalue


@dataclass(frozen=True)
class NaturalPeriod:
    """One free oscillation of the coupled modes.

    Attributes
    ----------
    dof
        The mode that holds most of its potential energy.
    period : s
        inf where nothing restores the body, and NaN where it is unstable.
    damping_ratio
        Radiation and external damping over the critical damping.
    solved
        Whether the period lies among those solved. If not, it rests on the added mass of the nearest one.
    """

    dof: str
    period: float
    damping_ratio: float = np.nan
    solved: bool = True


def with_motions(
    results: xr.Dataset,
    free: Sequence[str] | None = None,
    stiffness: ArrayLike | None = None,
    damping: ArrayLike | None = None,
) -> xr.Dataset:
    """`results` with `rao`, the motion ξ per metre of wave amplitude (m/m and rad/m), along `radiating_dof`.

    `free` names the modes that move (all by default). `stiffness` and `damping` are matrices over all modes, such as
    those of moorings and viscous drag, in SI units. All three are stored with the results.

    Notes
    -----
    (-ω² (M + A) - iω (B + damping) + C + stiffness) ξ = X. The RAO is NaN at zero and infinite frequency.
    """
    dofs = results.influenced_dof.values
    zeros = np.zeros((len(dofs), len(dofs)))
    results = results.assign(
        external_stiffness=(_MATRIX, zeros + (0.0 if stiffness is None else np.asarray(stiffness, dtype=float))),
        external_damping=(_MATRIX, zeros + (0.0 if damping is None else np.asarray(damping, dtype=float))),
        free_dof=("radiating_dof", np.isin(dofs, dofs if free is None else list(free)).astype(np.int8)),
    )
    dimension = results.omega.dims[0]
    omega = results.omega.values
    waves = (omega > 0) & np.isfinite(omega)
    mass, radiation = (results[n].transpose(dimension, *_MATRIX).values for n in ("added_mass", "radiation_damping"))
    force = results.excitation_force.transpose(dimension, "wave_direction", "influenced_dof").values
    rao = np.full(force.shape, np.nan, dtype=complex)
    rao[waves] = Dynamics(results).response(omega[waves], mass[waves], radiation[waves], force[waves])
    attributes = {"long_name": "Motion per wave amplitude", "units": "m/m or rad/m"}
    return results.assign(rao=((dimension, "wave_direction", "radiating_dof"), rao, attributes))


class Dynamics:
    """The equation of motion of the free modes, from the dataset that `with_motions` returns."""

    def __init__(self, results: xr.Dataset) -> None:
        if not {"inertia_matrix", "hydrostatic_stiffness"} <= set(results.data_vars):
            raise ValueError("Motions need an inertia_matrix and a hydrostatic_stiffness in the results.")
        self.free = np.flatnonzero(results.free_dof.values)
        self.dofs = [str(dof) for dof in results.radiating_dof.values[self.free]]
        names = ("inertia_matrix", "external_damping", "hydrostatic_stiffness", "external_stiffness")
        self.mass, self.damping, still, moored = (self._own(results[n].transpose(*_MATRIX).values) for n in names)
        self.stiffness = still + moored

    def _own(self, matrices: Floats) -> Floats:
        return matrices[..., self.free[:, None], self.free]

    def response(self, omega: Floats, added_mass: Floats, radiation: Floats, force: NDArray[Any]) -> NDArray[Any]:
        """The motions (omega, heading, mode) under `force` of that shape; zero in the modes held fixed."""
        w = omega[:, None, None]
        impedance = self.stiffness - w**2 * (self.mass + self._own(added_mass))
        impedance = impedance - 1j * w * (self.damping + self._own(radiation))
        motions = np.zeros(force.shape, dtype=complex)
        motions[..., self.free] = np.linalg.solve(impedance, force[..., self.free].swapaxes(1, 2)).swapaxes(1, 2)
        return motions

    def modes(self, added_mass: Floats) -> tuple[Floats, Floats]:
        """Rising ω² and the shapes (columns) of C x = ω² (M + A) x."""
        values, shapes = np.linalg.eig(np.linalg.solve(self.mass + self._own(added_mass), self.stiffness))
        order = np.argsort(values.real)
        return values.real[order], shapes[:, order]

    def damping_ratio(self, omega: float, added_mass: Floats, radiation: Floats, shape: Floats) -> float:
        """xᴴ B x / (2 ω xᴴ (M + A) x) for the shape x."""
        damping, mass = self.damping + self._own(radiation), self.mass + self._own(added_mass)
        return max(float((shape.conj() @ damping @ shape / (2 * omega * shape.conj() @ mass @ shape)).real), 0.0)


def natural_periods(results: xr.Dataset) -> list[NaturalPeriod]:
    """The undamped roots of det(C - ω² (M + A(ω))) = 0, for the dataset of `with_motions`, in the order of the modes.

    A mode may have several, where its added mass swings, as between twin hulls.
    """
    dynamics, results = Dynamics(results), solved_waves(results)
    omega = results.omega.values
    if not len(omega):
        return []
    mass, radiation = (_held_spline(omega, results[name].values) for name in ("added_mass", "radiation_damping"))
    grid = np.linspace(omega[0], omega[-1], min(4 * len(omega), 2000))
    squares = np.array([dynamics.modes(mass(w))[0] for w in grid])
    noise = _NO_STIFFNESS * np.abs(squares).max()

    def described(branch: int, w: float) -> NaturalPeriod:
        # Equal periods, such as roll and pitch of a buoy, must be named from one decomposition: hence the rounding.
        shapes = dynamics.modes(mass(float(f"{w:.3g}")))[1]
        energy = np.abs(shapes * (dynamics.stiffness @ shapes))
        energy[:, np.abs(squares[0]) <= noise] = 0
        _, places = linear_sum_assignment((energy / (energy.sum(axis=0) + 1e-300)).T, maximize=True)
        dof = dynamics.dofs[places[branch]]
        if w == 0:
            return NaturalPeriod(dof, np.nan if squares[0, branch] < -noise else np.inf)
        ratio = dynamics.damping_ratio(w, mass(w), radiation(w), shapes[:, branch])
        return NaturalPeriod(dof, 2 * np.pi / w, ratio, solved=bool(omega[0] <= w <= omega[-1]))

    found = []
    for branch, square in enumerate(squares.T):
        if square[0] <= noise:
            found.append(described(branch, 0.0))
            continue
        above = square > grid**2
        roots = [] if above[0] else [np.sqrt(square[0])]
        for low in np.flatnonzero(above[:-1] & ~above[1:]):  # a crossing the other way is no resonance
            roots.append(brentq(lambda w, n=branch: dynamics.modes(mass(w))[0][n] - w**2, grid[low], grid[low + 1]))
        roots += [np.sqrt(square[-1])] if above[-1] else []
        found += [described(branch, float(root)) for root in roots]
    return sorted(found, key=lambda mode: dynamics.dofs.index(mode.dof))


def _held_spline(omega: Floats, values: Floats) -> Any:
    """A cubic spline that keeps its end values outside its range."""
    if len(omega) == 1:
        return lambda _: values[0]
    spline = CubicSpline(omega, values)
    return lambda w: spline(np.clip(w, omega[0], omega[-1]))
