"""Any entries of the real part of the two layers, for a matrix that is never written out."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bem.green.dispersion import Dispersion
from bem.green.influence import Influence, Pair
from bem.green.near_surface import NearSurface
from bem.green.sources import Sources
from bem.kernels.compiler import over_rows
from bem.kernels.pieces import fill_rankine_pieces, fill_wave_pieces


class Pieces(NamedTuple):
    """Dense pieces of a matrix. Piece p has `rows[row_starts[p]:row_starts[p + 1]]`, and its columns likewise.

    Its entries lie row by row from `offsets[p]` on.
    """

    row_starts: NDArray
    rows: NDArray
    column_starts: NDArray
    columns: NDArray
    offsets: NDArray

    @classmethod
    def of(cls, rows: Sequence[NDArray], columns: Sequence[NDArray]) -> "Pieces":
        """From the rows and the columns of each piece; none may be empty."""
        heights, widths = (np.array([0, *map(len, lists)]) for lists in (rows, columns))
        flat = [np.concatenate([np.empty(0, np.int32), *lists], dtype=np.int32) for lists in (rows, columns)]
        return cls(heights.cumsum(), flat[0], widths.cumsum(), flat[1], (heights * widths).cumsum())

    @property
    def number(self) -> int:
        """How many pieces there are."""
        return len(self.offsets) - 1

    @property
    def size(self) -> int:
        """How many entries they have."""
        return int(self.offsets[-1])

    def each(self) -> Iterator[tuple[NDArray, NDArray, slice]]:
        """The rows, the columns and the place of the entries of each piece."""
        for p in range(self.number):
            rows = self.rows[self.row_starts[p] : self.row_starts[p + 1]]
            yield rows, self.columns[self.column_starts[p] : self.column_starts[p + 1]], slice(*self.offsets[p : p + 2])

    def share_out(self, work: Callable[[int, int], None]) -> None:
        """Call `work(first, last)` on ranges that cover all pieces, on every core."""
        over_rows(work, self.number, self.size // max(self.number, 1))


WaveFiller = Callable[[Pieces, Pair, Pair], None]  # writes the first pair plus the wave term to the second


class Entries:
    """The influence of `sources` on their own centres, as in `Influence`. Subclasses may give rows of another kind.

    Under symmetry the panels are all images of the first `representatives`. Any row may be asked for.
    """

    def __init__(
        self, sources: Sources, representatives: int, water_depth: float | None, adjoint: bool = False
    ) -> None:
        panels = sources.panels
        self.sources, self.representatives = sources, representatives
        self.influence = influence = Influence(
            panels.centres, panels.normals if adjoint else None, sources, water_depth
        )
        self._geometry = (*influence.geometry[:3], np.ascontiguousarray(sources.packed.T))

    def fill_rankine(self, pieces: Pieces, out: Pair, image_strength: float = 1.0) -> None:
        """Write the source and its images to `out`. The surface image is negative at infinite frequency."""
        corners, images = self.sources.corners.reshape(-1, 12), self.influence.images(image_strength)
        arguments = (tuple(pieces), self._geometry, corners, images, self.influence.reach, out)
        pieces.share_out(lambda *limits: fill_rankine_pieces(*limits, *arguments))

    def wave_filler(self, wave: Dispersion) -> WaveFiller | None:
        """What adds the wave term of one frequency, without `corrections`; None if there is no such term."""
        tables = self.influence.tables(wave)
        if tables is None:
            return None
        profiles = tuple(np.ascontiguousarray(profile.T) for profile in self.influence.profiles(wave))
        nothing = (np.zeros(len(self.sources) + 1, np.int64), np.empty(0, np.int64), np.empty(0), np.empty(0))

        def fill(pieces: Pieces, base: Pair, out: Pair) -> None:
            arguments = (tuple(pieces), self._geometry, tuple(tables), profiles, nothing, (base, out))
            pieces.share_out(lambda *limits: fill_wave_pieces(*limits, *arguments))

        return fill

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
