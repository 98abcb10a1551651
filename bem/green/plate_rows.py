"""The rows of plates: the normal derivative of Green's identity, where other panels have the identity itself.

With μ the jump in potential across a plate, or the potential on a hull, a plate's row is

    ℓ ∂/∂n ∫ μ ∂G/∂n dS = ℓ (∫ v ∂G/∂n_x dS - v),

and the length ℓ makes a panel's own term the usual jump. The Rankine terms of the left side are vortex rings. Its
wave term is a central difference of the double layer's, which is smooth on the scale of the panel's depth.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from bem.green.dispersion import Dispersion
from bem.green.entries import Entries
from bem.green.influence import Influence, Pair, Pieces, WaveFiller, new_pair, own_panel_jump
from bem.green.sources import Sources
from bem.kernels.vortex import fill_vortex_pieces
from meshes.geometry.plates import PlateEdges, middles

_BEND, _BLEND = np.log(2) / np.pi**2, 2.6
_FURTHEST = 0.06  # of a panel's width: how far the turn at one edge may move its point
_KINK = np.log(2) / (2 * np.pi)


def collocation_points(sources: Sources, thin: NDArray, edges: PlateEdges) -> NDArray:
    """Where each of the `thin` panels meets its condition, m; `edges` are theirs.

    At the centroid, constant jumps converge at first order only. So take the mesh as the smooth image of an even grid,
    mirrored at a free edge, where the jump falls as the root of the distance, and use the image of each cell's middle:
    by cubic interpolation, each edge draws the point toward itself by an eighth of `inner` less `outer`. A triangle is
    three times as wide as its `inner`, not twice.

    Vortices that run round a bend leave a first-order error too. Take a row of panels of length L and width Δ, with
    the curvature κ. Against a smooth sheet of strength γ, its polygons induce at a panel's middle

        ½ γ κ Σ (-1)^(m + n) / (√(a² + b²) + |a|),    a = 2πm / Δ,  b = 2πn / L,  (m, n) ≠ (0, 0).

    The sum is -(ln 2 / π) G, where G is the larger of L and Δ / 2, blended here to 3 %. A step δ across the row
    induces ½ γ π δ / Δ, so the point moves by (ln 2 / π²) κ Δ G toward the outside of the bend.
    """
    plates = sources.panels[thin]
    widths = np.where(plates.is_triangle, 1.5, 1.0)[:, None]
    pulls = widths * np.clip((1 - edges.outer / np.where(edges.lengths > 0, edges.inner, np.inf)) / 8, -0.3, 0.3)
    pulls *= edges.lengths > 0
    long = np.maximum(2 * np.linalg.norm(edges.arms, axis=2), 1e-300)
    wide = plates.areas[:, None] / long
    steps = _BEND / 2 * wide / long * (long**_BLEND + (wide / 2) ** _BLEND) ** (1 / _BLEND)  # half of κ at each end
    steps = np.minimum(steps, _FURTHEST * wide / np.maximum(np.linalg.norm(edges.turns, axis=2), 1e-9))
    return middles(plates) + (pulls[..., None] * edges.arms - steps[..., None] * edges.turns).sum(axis=1)


class _SeenFrom(Entries):
    """`Entries` whose rows are other points than the panels' centres."""

    def __init__(
        self, points: NDArray, directions: NDArray | None, sources: Sources, own: int, water_depth: float
    ) -> None:
        self.sources, self.representatives = sources, own
        self.influence = Influence(points, directions, sources, water_depth)


class PlateRows:
    """The real parts of the rows of the `thin` ones of `sources`, numbered among themselves.

    `numbers` tells which sources are one and the same panel, and the first `own` thin ones are representatives.

    Attributes
    ----------
    scales : m
        ℓ of each row.
    """

    def __init__(
        self, sources: Sources, numbers: NDArray, thin: NDArray, edges: PlateEdges, own: int, water_depth: float
    ) -> None:
        plates, self._own, self._count = sources.panels[thin], own, len(sources)
        points, normals = collocation_points(sources, thin, edges), plates.normals
        self._rows_of = (points, np.ascontiguousarray(normals), numbers[thin].astype(np.int64))
        self._columns_of = (sources.panels.corners.copy(), np.array(sources.shares, float), numbers.astype(np.int64))
        self._slopes = _SeenFrom(points, normals, sources, own, water_depth)

        each = np.arange(len(plates) + 1)
        alone = Pieces(each, each[:-1].astype(np.int32), each, np.flatnonzero(thin).astype(np.int32), each)
        itself, jumps = np.empty(len(plates), np.float32), own_panel_jump(plates, water_depth)
        apart = (*self._rows_of[:2], np.full(len(plates), -1, np.int64))
        fill_vortex_pieces(0, len(plates), tuple(alone), apart, self._columns_of, np.array([[1.0, 1.0, 0.0]]), itself)
        self.scales = jumps * sources.shares[thin] / itself

        on_waterline = (plates.corners[..., 2] > -1e-3 * plates.radii[:, None]).sum(
            axis=1, where=edges.lengths > 0
        ) == 2
        self._columns = np.flatnonzero(thin)[:own]
        self._kinks = (_KINK * on_waterline * (1 - normals[:, 2] ** 2))[:own]

        depths, level = -points[:, 2], jumps > 0.5
        self._depths = depths[:own]
        steps = np.minimum(0.1 * np.sqrt(plates.areas), (water_depth - depths) / 2)
        steps = np.where(level, steps, np.minimum(steps, 0.05 * depths))
        ahead, behind = (np.where(level, share, 1.0) * steps for share in (2.0, 0.0))  # a panel on z = 0 faces down
        ends = np.stack([points + ahead[:, None] * normals, points - behind[:, None] * normals], axis=1)
        self._values, self._steps = _SeenFrom(ends.reshape(-1, 3), None, sources, 2 * own, water_depth), 2 * steps

    def fill_rankine(self, pieces: Pieces, out: Pair, image_strength: float) -> None:
        """As `Entries.fill_rankine`."""
        self._slopes.fill_rankine(pieces, (out[1], out[0]), image_strength)
        arguments = (tuple(pieces), self._rows_of, self._columns_of, self._slopes.influence.images(image_strength))
        pieces.share_out(lambda *limits: fill_vortex_pieces(*limits, *arguments, out[1]))
        scales = by_entry(pieces, self.scales)
        for layer in out:
            layer[: pieces.size] *= scales

    def wave_filler(self, wave: Dispersion) -> WaveFiller | None:
        """As `Entries.wave_filler`."""
        slopes, values = self._slopes.wave_filler(wave), self._values.wave_filler(wave)
        if slopes is None or values is None:
            return None

        def fill(pieces: Pieces, base: Pair, out: Pair) -> None:
            (unused, term), none, size = new_pair(pieces.size), new_pair(0), pieces.size
            slopes(pieces, none, (unused, term))
            np.add(base[0][:size], term * by_entry(pieces, self.scales), out=out[0][:size])
            behind = np.empty_like(term)
            for side, layer in enumerate((term, behind)):
                values(pieces._replace(rows=2 * pieces.rows + np.int32(side)), none, (unused, layer))
            term -= behind
            term *= by_entry(pieces, self.scales / self._steps)
            np.add(base[1][:size], term, out=out[1][:size])

        return fill

    def corrections(self, wave: Dispersion) -> tuple[csr_array, csr_array] | None:
        """What `NearSurface` adds to both layers (representatives, sources)."""
        slopes, values = self._slopes.corrections(wave), self._values.corrections(wave)
        if slopes is None or values is None:
            return None
        single = csr_array((slopes[3], slopes[1], slopes[0]), shape=(self._own, self._count))
        ends = csr_array((values[3], values[1], values[0]), shape=(2 * self._own, self._count))
        double = (ends[::2] - ends[1::2]).multiply(self._near_both)
        # At the waterline the jump has the slope νμ, so with its image it has a kink, whose logarithm the wave term
        # cancels. Steps of the jump miss ν μ ln 2 / 2π of it, summed over the depth: the top row makes that good.
        kinks = -wave.nu * self._kinks * self._steps[: self._own] / (1 + (2 * wave.nu * self._depths) ** 2)
        double = double + csr_array((kinks, (np.arange(self._own), self._columns)), shape=single.shape)
        scales = self.scales[: self._own, None]
        return single.multiply(scales).tocsr(), double.multiply(scales / self._steps[: self._own, None]).tocsr()

    @cached_property
    def _near_both(self) -> csr_array:
        """Ones where a panel is corrected at both ends of a difference."""
        near = self._values.corrections(Dispersion(1.0, np.inf))
        assert near is not None
        ends = csr_array((np.ones(len(near[1])), near[1], near[0]), shape=(2 * self._own, self._count))
        return ends[::2].multiply(ends[1::2])


def by_entry(pieces: Pieces, values: NDArray) -> NDArray:
    """For each entry of `pieces`, that one of `values` which belongs to its row."""
    heights, widths = (np.diff(starts[: pieces.number + 1]) for starts in (pieces.row_starts, pieces.column_starts))
    own = values[pieces.rows[: heights.sum()]]
    return np.repeat(own if own.dtype == bool else own.astype(np.float32), np.repeat(widths, heights))


class PlateEntries(Entries):
    """`Entries` in which the `thin` sources have the rows `plates`."""

    def __init__(self, sources: Sources, own: int, water_depth: float, thin: NDArray, plates: PlateRows) -> None:
        super().__init__(sources, own, water_depth)
        self._thin, self._plates, self._place = thin, plates, (np.cumsum(thin) - 1).astype(np.int32)

    def fill_rankine(self, pieces: Pieces, out: Pair, image_strength: float = 1.0) -> None:
        for thin, part, where in self._parts(pieces):
            fill = self._plates.fill_rankine if thin else super().fill_rankine
            fill(part, own := new_pair(part.size), image_strength)
            out[0][: pieces.size][where], out[1][: pieces.size][where] = own

    def wave_filler(self, wave: Dispersion) -> WaveFiller | None:
        ordinary, plates = super().wave_filler(wave), self._plates.wave_filler(wave)
        if ordinary is None or plates is None:
            return None

        def fill(pieces: Pieces, base: Pair, out: Pair) -> None:
            for thin, part, where in self._parts(pieces):
                own = base[0][: pieces.size][where], base[1][: pieces.size][where]
                (plates if thin else ordinary)(part, own, own)
                out[0][: pieces.size][where], out[1][: pieces.size][where] = own

        return fill

    def corrections(self, wave: Dispersion) -> tuple[NDArray, NDArray, NDArray, NDArray] | None:
        ordinary, plates = super().corrections(wave), self._plates.corrections(wave)
        if ordinary is None or plates is None:
            return None
        starts, columns, single, double = ordinary
        rows, both = np.repeat(np.arange(self.representatives), np.diff(starts)), (plates[0] + 1j * plates[1]).tocoo()
        kept = ~self._thin[rows]
        rows = np.r_[rows[kept], np.flatnonzero(self._thin)[both.row]]
        order, values = np.argsort(rows, kind="stable"), np.r_[(single + 1j * double)[kept], both.data]
        starts = np.searchsorted(rows[order], np.arange(self.representatives + 1))
        return starts, np.r_[columns[kept], both.col][order], values.real[order], values.imag[order]

    def _parts(self, pieces: Pieces) -> list[tuple[bool, Pieces, NDArray]]:
        """The ordinary rows of `pieces` and those of plates, as pieces of their own, and which entries are theirs."""
        heights, widths = (np.diff(starts[: pieces.number + 1]) for starts in (pieces.row_starts, pieces.column_starts))
        rows, columns = pieces.rows[: heights.sum()], pieces.columns[: widths.sum()]
        piece, entries, parts = np.repeat(np.arange(pieces.number), heights), by_entry(pieces, self._thin), []
        for thin in (False, True):
            chosen = self._thin[rows] == thin
            tall = np.bincount(piece[chosen], minlength=pieces.number)
            if (used := tall > 0).any():
                tall, wide = np.r_[0, tall[used]], np.r_[0, widths[used]]
                own, across = self._place[rows[chosen]] if thin else rows[chosen], columns[np.repeat(used, widths)]
                part = Pieces(tall.cumsum(), own, wide.cumsum(), across, (tall * wide).cumsum())
                parts.append((thin, part, entries == thin))
        return parts
