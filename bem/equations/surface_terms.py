"""Panels on the free surface: a lid, a piston and a damping lid, and the equations that the last two give.

On z = 0, ∂G/∂z = νG, so a piston's double layer is a single layer of velocity νφ. It is taken as that, since the
single layer is integrated far more exactly there. A damping lid is a single layer of velocity -iενφ.
"""

import numpy as np
from numpy.typing import NDArray

from bem.bodies.lid_weights import distance_to_waterline, lid_weights
from bem.bodies.model import Model
from bem.equations.boundary import Layers
from bem.green.dispersion import Dispersion
from bem.linear.compressed import CompressionError
from bem.linear.gmres import GROUP, grouped, iterate, ungrouped
from bem.linear.split_matrix import SplitMatrix

_DIRECT = 700  # unknowns of a block, up to which factorising is the quicker
_MOST_ITERATIONS, _RESTARTS = 150, 4
_RESIDUAL = 4e-6  # of the right-hand side plus the solution


class SurfaceTerms:
    """What the representatives `own` of a model need where they lie on the surface.

    Attributes
    ----------
    outside
        Which of them have a potential that the incident wave is part of: not plates, and not the lid.
    """

    def __init__(self, model: Model, own: NDArray) -> None:
        first_damped, self._full_lid = len(model.panels) - len(model.damped), model.full_lid
        self._lid, self._damped = (own >= len(model.wetted)) & (own < first_damped), own >= first_damped
        self._level = np.pad(model.level, (0, len(model.panels) - len(model.wetted)))[own]
        self._damping = np.pad(model.damping, (first_damped, 0))[own]
        self._clearance = distance_to_waterline(model.hull.panels, model.panels.centres[own[self._lid]])
        self.outside = (own < len(model.hull.panels)) | self._damped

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


def solve_damped(layers: Layers, rates: NDArray, right_sides: NDArray) -> NDArray:
    """The x (blocks, n, columns) with D x - S (rates x) = `right_sides`. `rates` is (n, 1), 1/m."""
    single, double = layers.single, layers.double
    iterating = len(rates) > _DIRECT or not isinstance(double, SplitMatrix)
    if iterating and (found := _iterated(layers, rates, right_sides)) is not None:
        return found
    if not (isinstance(single, SplitMatrix) and isinstance(double, SplitMatrix)):
        raise CompressionError("The iteration with a damping lid or a piston did not converge. Use matrices='dense'.")
    damped, matrices = np.flatnonzero(rates), double.dense()
    matrices[..., damped] -= (single.real[..., damped] + 1j * single.left @ single.right[:, damped].mT) * rates[
        damped, 0
    ]
    return np.linalg.solve(matrices, right_sides)


def _iterated(layers: Layers, rates: NDArray, right_sides: NDArray) -> NDArray | None:
    """By GMRES, with each column of each block on its own; None if that does not converge."""

    def apply(values: NDArray) -> NDArray:
        return layers.double @ values - layers.single @ (rates * values)

    solution, residual, sizes = np.zeros_like(right_sides), right_sides, np.linalg.norm(right_sides, axis=1)
    for _ in range(_RESTARTS + 1):
        lengths = np.linalg.norm(residual, axis=1)
        blocks, columns = np.nonzero(~(lengths <= _RESIDUAL * (sizes + np.linalg.norm(solution, axis=1))))
        if not len(blocks):
            return solution

        def product(groups: NDArray, active: NDArray, where: tuple = (blocks, columns)) -> NDArray:
            live = (GROUP * active[:, None] + np.arange(GROUP)).ravel()
            block, column = (index[live[live < len(index)]] for index in where)
            values = np.zeros_like(right_sides)
            values[block, :, column] = ungrouped(groups.view(np.complex64), len(block)).T
            return grouped(apply(values)[block, :, column].T, np.complex64).view(np.float32)

        unit = grouped(residual[blocks, :, columns].T / lengths[blocks, columns])
        step = ungrouped(iterate(product, unit, _MOST_ITERATIONS, _RESIDUAL / 2)[0], len(blocks))
        solution[blocks, :, columns] += (step * lengths[blocks, columns]).T
        residual = right_sides - apply(solution)
    return None
