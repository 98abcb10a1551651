"""The inverse of the lid's own block, which preconditions compressed equations in short waves.

That block is a wave equation on the waterplane. GMRES alone takes two or three steps for each sloshing mode in it.
"""

from typing import cast

import numpy as np
from numpy.typing import NDArray

from bem.equations.blocks import Blocks
from bem.equations.boundary import Boundary
from bem.green.dispersion import Dispersion
from bem.kernels.machine import available_memory
from bem.linear.preconditioner import PartInverse
from bem.linear.split_matrix import SplitMatrix
from meshes.geometry.panels import Panels

_FEWEST_MODES = 5.0  # in one block, by Weyl's law
_LARGEST = 6000  # unknowns of one block


class LidInverse:
    """For the representatives `rows` of `panels`, which lie on the surface."""

    def __init__(self, panels: Panels, blocks: Blocks, water_depth: float | None, adjoint: bool, rows: NDArray) -> None:
        self._rows, self._water_depth, self._adjoint = rows, water_depth, adjoint
        self._areas = panels.areas[blocks.symmetry.images[0, rows]]
        if len(rows):
            chosen, self._blocks = blocks.part(rows)
            self._panels = panels[chosen]

    def at(self, wave: Dispersion, scales: NDArray) -> list[PartInverse] | None:
        """One for each batch, where the double layer's columns have these `scales`; None if it would not pay or fit."""
        weights = scales[self._rows]
        if not len(weights) or not wave.propagates:
            return None
        d = max(batch.d for batch in self._blocks.batches)
        modes = d * wave.nu**2 * float(self._areas @ weights**2) / (4 * np.pi)
        if modes < _FEWEST_MODES or d * len(weights) > _LARGEST or 64 * self._blocks.entries > available_memory():
            return None
        boundary = Boundary(self._panels, self._blocks, self._water_depth, self._adjoint, keep=False)
        doubles = (cast(SplitMatrix, layers.double) for layers in boundary.at(wave, None, weights))
        return [PartInverse(self._rows, double.dense(np.complex64)) for double in doubles]
