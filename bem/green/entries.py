"""Any entries of the real part of the two layers, for a matrix that is never written out."""

from functools import cached_property

from numpy.typing import NDArray

from bem.green.dispersion import Dispersion
from bem.green.influence import Influence, Pair, Pieces, WaveFiller
from bem.green.near_surface import NearSurface
from bem.green.sources import Sources


class Entries:
    """The influence of `sources` on their own centres, as in `Influence`. Subclasses may give rows of another kind.

    Under symmetry the panels are all images of the first `representatives`. Any row may be asked for.
    """

    def __init__(
        self, sources: Sources, representatives: int, water_depth: float | None, adjoint: bool = False
    ) -> None:
        panels = sources.panels
        self.sources, self.representatives = sources, representatives
        self.influence = Influence(panels.centres, panels.normals if adjoint else None, sources, water_depth)

    def fill_rankine(self, pieces: Pieces, out: Pair, image_strength: float = 1.0) -> None:
        """Write the source and its images to `out`. The surface image is negative at infinite frequency."""
        self.influence.fill_rankine_pieces(pieces, out, image_strength)

    def wave_filler(self, wave: Dispersion) -> WaveFiller | None:
        """What adds the wave term of one frequency, without `corrections`; None if there is no such term."""
        return self.influence.wave_filler(wave)

    def corrections(self, wave: Dispersion) -> tuple[NDArray, NDArray, NDArray, NDArray] | None:
        """What `NearSurface` adds to the representatives' rows: row starts, columns, and both layers' entries."""
        if self.influence.water_depth is None or not wave.propagates:
            return None
        return self._near_surface.additions(wave.nu)

    @cached_property
    def _near_surface(self) -> NearSurface:
        influence, own = self.influence, slice(self.representatives)
        directions = None if influence.directions is None else influence.directions[own]
        return NearSurface(influence.points[own], directions, self.sources, influence.extent.closest)
