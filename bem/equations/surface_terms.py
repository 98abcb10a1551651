"""Panels on the free surface: a lid, a piston and a damping lid, and the equations that the last two give.

On z = 0, ∂G/∂z = νG, so a piston's double layer is a single layer of velocity νφ. It is taken as that, since the
single layer is integrated far more exactly there. A damping lid is a single layer of velocity -iενφ.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bem.bodies.lid_weights import distance_to_waterline, lid_weights
from bem.bodies.model import Model
from bem.equations.boundary import InfluenceMatrices
from bem.green.dispersion import Dispersion
from bem.linear.compressed import CompressionError
from bem.linear.dense import SingularSystemError, SplitMatrix
from bem.linear.gmres import by_gmres
from bem.linear.solver import solve_checked
from meshes import Panels

_DIRECT = 700  # unknowns of a block, up to which factorising is the quicker
_RESIDUAL = 4e-6


@dataclass(frozen=True)
class Unknowns:
    """The blocks of a model's unknowns, one for each of its panels.

    They are the potential on the `hull`, its jump across the `plates`, the dipoles on the `lid` against irregular
    frequencies, and the potential on the `damping_lid`. The first two are `wetted`.
    """

    hull: slice
    plates: slice
    lid: slice
    damping_lid: slice

    @classmethod
    def of(cls, model: Model) -> "Unknowns":
        """In the order of `Model.panels`."""
        ends = [0, len(model.hull.panels), len(model.wetted), len(model.panels) - len(model.damped), len(model.panels)]
        return cls(*map(slice, ends, ends[1:]))

    @property
    def wetted(self) -> slice:
        """The hull and the plates."""
        return slice(self.plates.stop)

    def spread(self, block: slice, values: NDArray | bool = True) -> NDArray:
        """An array over all unknowns, with `values` in one block and zero in the others."""
        values = np.asarray(values)
        whole = np.zeros((self.damping_lid.stop, *values.shape[1:]), values.dtype)
        whole[block] = values
        return whole


class SurfaceTerms:
    """What the representatives `own` of a model need where they lie on the surface.

    Attributes
    ----------
    outside
        Which of them have a potential that the incident wave is part of: not plates, and not the lid.
    """

    def __init__(self, model: Model, own: NDArray) -> None:
        unknowns, self._full_lid = Unknowns.of(model), model.full_lid
        self._lid, self._damped = unknowns.spread(unknowns.lid)[own], unknowns.spread(unknowns.damping_lid)[own]
        self._level = unknowns.spread(unknowns.wetted, model.level)[own]
        self._damping = unknowns.spread(unknowns.damping_lid, model.damping)[own]
        self._clearance = distance_to_waterline(model.hull.panels, model.panels.centres[own[self._lid]])
        self.outside = unknowns.spread(unknowns.hull)[own] | self._damped

    def weights(self, wave: Dispersion) -> NDArray | None:
        """The factors on the double layer's columns, from the first that is not one; None if all are."""
        weights = np.where(self._damped | (self._level & wave.propagates), 0.0, 1.0)
        if not self._full_lid:
            weights[self._lid] = lid_weights(self._clearance, wave)
        return weights[np.argmax(weights != 1) :] if (weights != 1).any() else None

    def rates(self, wave: Dispersion, share: float) -> NDArray:
        """(2, n), 1/m: the single layer's velocity over the scattered potential, and over the incident one.

        `share` is how far the scattered potential is solved for, and not the total.
        """
        nu, damping = wave.nu if wave.propagates else 0.0, -1j * self._damping
        return nu * np.array([self._level + damping, (1 - share) * self._level + damping])


def solve_damped(matrices: InfluenceMatrices, rates: NDArray, right_sides: NDArray) -> NDArray:
    """The x (blocks, n, columns) with D x - S (rates x) = `right_sides`. `rates` is (n, 1), 1/m."""
    single, double = matrices.single, matrices.double

    def product(values: NDArray) -> NDArray:
        return double @ values - single @ (rates * values)

    if not (isinstance(single, SplitMatrix) and isinstance(double, SplitMatrix)):
        return solve_checked(product, [by_gmres(product)], right_sides, _RESIDUAL, _stalled)[0]

    def factorised(residuals: NDArray, _: float) -> NDArray | None:
        damped, whole = np.flatnonzero(rates), double.dense()
        columns = single.real[..., damped] + 1j * single.left @ single.right[:, damped].mT
        whole[..., damped] -= columns * rates[damped, 0]
        try:
            return np.linalg.solve(whole, residuals)
        except np.linalg.LinAlgError:
            return None

    methods = [by_gmres(product), factorised] if len(rates) > _DIRECT else [factorised]
    return solve_checked(product, list(methods), right_sides, _RESIDUAL, SingularSystemError)[0]


def _stalled(residual: float) -> CompressionError:
    return CompressionError(
        f"The iteration with a damping lid or a piston did not converge: it stalled at a residual of {residual:.2g}. "
        "Use matrices='dense'."
    )


def blended_wavenumbers(wetted: Panels) -> NDArray:
    """Those (rad/m) between which `scattered_share` falls from one to zero: kℓ = 1/4 and 1, for a wetted area 2πℓ²."""
    return np.array([0.25, 1.0]) / np.sqrt(wetted.areas.sum() / (2 * np.pi))


def scattered_share(wavenumber: float, wetted: Panels) -> float:
    """How far to solve D φ_s = S ∂φ_s/∂n, and not D (φ_s + φ_I) = φ_I. Both hold, and so does any blend.

    The second is the more accurate in short waves. Its error does not vanish as the wave grows long, though the
    scattered wave does, so the first takes over there, smoothly.
    """
    low, high = blended_wavenumbers(wetted)
    t = float(np.clip(np.log(max(wavenumber / low, 1e-300)) / np.log(high / low), 0, 1))
    return 1 - t * t * (3 - 2 * t)
