"""What the boundary-integral equations are posed on, and the two matrices that they have at each frequency."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from bem.equations.blocks import Blocks
from bem.green.dispersion import Dispersion
from bem.green.gaps import gap_shares
from bem.green.influence import Pair, own_panel_jump
from bem.green.plate_rows import PlateRows
from bem.green.sources import Sources
from bem.linear.farm import FarmSolver
from bem.linear.solver import Matrices
from meshes.geometry.panels import Panels
from meshes.geometry.plates import PlateEdges, all_images


@dataclass(frozen=True, eq=False)
class Boundary:
    """Flat panels in their symmetry `blocks`, seen from their own centres.

    `water_depth` (m) is None where there is no free surface. The double layer's derivative is at the source, for the
    direct method, or at the point if `adjoint`. Panels that are `thin` are plates, which may end on the solid `walls`.
    The gaps that making the `warped` panels flat has opened are counted in the jump.
    """

    panels: Panels
    blocks: Blocks
    water_depth: float | None
    adjoint: bool = False
    thin: NDArray | None = None
    walls: Panels | None = None
    warped: Panels | None = None

    @cached_property
    def own(self) -> Panels:
        """The representatives: one panel of each set of images."""
        return self.panels[self.blocks.symmetry.images[0]]

    @cached_property
    def sources(self) -> Sources:
        """All images of the representatives."""
        return Sources(all_images(self.panels, self.blocks.symmetry), self.blocks.shares)

    @cached_property
    def jump(self) -> NDArray:
        """The double layer's jump across each representative."""
        jump = own_panel_jump(self.own, self.water_depth)
        if self.warped is not None:
            solid = (jump < 1) & (True if self.thin is None else ~self.thin[self.blocks.symmetry.images[0]])
            jump[solid] += gap_shares(self.own.centres[solid], self.warped)
        return jump

    def plate_rows(self, own_only: bool) -> tuple[NDArray, PlateRows, NDArray] | None:
        """Which `sources` get a plate's row, those rows, and each representative's scale ℓ (m), which is else zero."""
        if self.thin is None or not self.thin.any():
            return None
        assert self.walls is not None
        assert self.water_depth is not None
        images, n = self.blocks.symmetry.images.ravel(), self.blocks.width
        chosen = self.thin[images] & (np.arange(len(images)) < (n if own_only else len(images)))
        places, own = (np.cumsum(self.thin) - 1)[images[chosen]], int(chosen[:n].sum())
        edges = PlateEdges.of(self.panels[self.thin], self.walls, self.water_depth)
        rows = PlateRows(self.sources, images, chosen, PlateEdges(*(e[places] for e in edges)), own, self.water_depth)
        scales = np.zeros(n)
        scales[chosen[:n]] = rows.scales[:own]
        return chosen, rows, scales


@dataclass(frozen=True)
class InfluenceMatrices:
    """The single and the double layer of one batch of blocks at one frequency; the latter holds the jump."""

    single: Matrices
    double: Matrices
    wave_scales: NDArray  # (blocks, rank, 1): the right factors are the regular waves times area, and times these
    plate_scales: NDArray | None = None  # (n,), m: the length by which a plate's row is scaled; else zero
    farm_solver: Callable[[NDArray], FarmSolver] | None = None  # from its rates; there is one where it pays

    @property
    def compression_error(self) -> float:
        """The error measured in all products and solves so far, as a share of the potential; zero if dense."""
        return self.single.error + self.double.error

    def far_field(self, potential: NDArray, velocity: NDArray) -> NDArray:
        """The amplitude ∫ (φ ∂u/∂n - u ∂φ/∂n) dS of each outgoing wave, whose regular counterpart is u."""
        moving = np.flatnonzero(velocity.any(axis=(0, 2)))  # of a farm, few
        rows = moving if 4 * len(moving) < velocity.shape[1] else slice(None)
        slopes, values = (
            (right.mT @ np.ascontiguousarray(own, complex).view(float)).view(complex)
            for right, own in ((self.double.right, potential), (self.single.right[:, rows], velocity[:, rows]))
        )
        return (slopes - values) / self.wave_scales


class Operator(Protocol):
    """The boundary-integral operators of one `boundary`, with what all frequencies share."""

    boundary: Boundary
    size: int  # of the real entries that a frequency stores of one matrix

    def at(
        self, wave: Dispersion, room: Pair | None = None, lid_weights: NDArray | None = None
    ) -> list[InfluenceMatrices]:
        """Each batch of blocks at one frequency. Their real parts lie in `room`, if it is given.

        `lid_weights` scale the double layer's columns of the last representatives, but for the jump.
        """
