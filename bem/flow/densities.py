"""The layers on the hull that make a disturbed wave, and the incident wave itself.

A field u is scaled so that ρg u is its pressure and, on z = 0, u its elevation: u = iωφ/g.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bem.bodies.model import Model
from bem.equations.surface_terms import scattered_share
from bem.green.dispersion import Dispersion
from bem.kernels.harmonics import fill_harmonics
from meshes import Panels


def plane_wave(wave: Dispersion, headings: NDArray, points: NDArray) -> NDArray:
    """Z(z) exp(ik(x cos β + y sin β)) and its gradient (1/m) at `points` (n, 3), m, as an array (4, n, headings)."""
    along = wave.wavenumber * np.array([np.cos(headings), np.sin(headings)])
    phase, (profile, slope) = np.exp(1j * (points[:, :2] @ along)), wave.profile(points[:, 2])[..., None]
    value = profile * phase
    return np.stack([value, 1j * along[0] * value, 1j * along[1] * value, slope * phase])


@dataclass(frozen=True)
class Densities:
    """The field ∫ (G `sources` - `dipoles` ∂G/∂n) dS, for several columns: both are (panels, columns).

    On the hull, `dipoles` is that field plus `carried` times the incident wave.
    """

    sources: NDArray
    dipoles: NDArray
    carried: float = 0.0

    @classmethod
    def radiated(cls, model: Model, potentials: NDArray) -> "Densities":
        """The potential of unit velocity in each mode, from its values (modes, panels) on the hull."""
        normal = model.load_weights / model.wetted.areas * ~model.thin
        return cls(normal.T.astype(complex), potentials.T)

    @classmethod
    def scattered(cls, model: Model, wave: Dispersion, headings: NDArray, total: NDArray) -> "Densities":
        """The scattered wave of the fixed body, from the total one (headings, panels) on the hull.

        The incident wave's own layers make no field outside the hull, so any share of them may be taken away. As in
        the solve, all of it goes in long waves, where its error would drown the scattered wave, and none in short.
        """
        panels = model.wetted
        carried = 1 - scattered_share(wave.wavenumber, panels)
        incident = plane_wave(wave, headings, panels.centres) * ((1 - carried) * ~model.thin)[:, None]
        return cls(-np.einsum("kph,pk->ph", incident[1:], panels.normals), total.T - incident[0], carried)

    def plus(self, other: "Densities", weights: NDArray) -> "Densities":
        """With the columns of `other` added, by `weights` (its columns, these columns)."""
        return Densities(self.sources + other.sources @ weights, self.dipoles + other.dipoles @ weights, self.carried)

    def outgoing(self, panels: Panels, wave: Dispersion, centre: NDArray) -> NDArray:
        """The amplitudes a (2 orders, columns) of the waves that leave: u → Z Σ √ε_m H_m(kr) (a cos mθ + a' sin mθ).

        r and θ are measured from `centre` (3,), m. Graf's addition theorem gives them.
        """
        positions = panels.centres - centre
        values, slopes = regular_waves(positions, panels.normals, wave, orders_needed(positions, wave))
        areas = panels.areas[:, None] * (-0.25j * wave.strength / np.pi)
        return real_times(values.T, areas * self.sources) - real_times(slopes.T, areas * self.dipoles)


def orders_needed(positions: NDArray, wave: Dispersion) -> int:
    """The order past which J_m(kρ)² is below 1e-9 at all `positions` (n, 3), m."""
    reach = wave.wavenumber * np.hypot(positions[:, 0], positions[:, 1]).max(initial=0.0)
    return int(reach + 4 * np.cbrt(reach)) + 4


def regular_waves(positions: NDArray, directions: NDArray, wave: Dispersion, orders: int) -> NDArray:
    """√ε_m Z J_m(kρ) (cos mθ, sin mθ) and its derivative along `directions`: (2, n, 2 orders)."""
    waves = np.empty((2, len(positions), 2 * max(orders, orders_needed(positions, wave))))
    profile = wave.profile(positions[:, 2])
    fill_harmonics(np.ascontiguousarray(positions), np.array(directions, order="C"), profile, wave.wavenumber, *waves)
    return waves[..., : 2 * orders]


def real_times(real: NDArray, other: NDArray) -> NDArray:
    """A real matrix times a complex one, without a complex copy of the first."""
    return (real @ np.ascontiguousarray(other, complex).view(float)).view(complex)
