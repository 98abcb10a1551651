"""The influence of panels on many close points, taken only at the few from which the others follow.

The points are halved into a tree of clusters. The panels that are far from a cluster make a smooth field on it, which
is evaluated at its skeleton and interpolated (an interpolative decomposition). One skeleton serves all frequencies.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray
from scipy import sparse

from bem.green.dispersion import Dispersion
from bem.green.influence import Influence, Pair, Pieces, WaveFiller, new_pair
from bem.green.sources import Sources
from bem.green.tables import Heights, Tables, build_tables
from bem.kernels.simd import LANES
from bem.linear.pattern import Pass, add_product
from bem.linear.skeletons import decompose

_LEAF = 48  # points
_APART = 0.6  # a far panel's distance from a cluster, over the cluster's diagonal
_WIDEST = 8.0  # k times the diagonal of a cluster that has a skeleton
_SAMPLED = np.array([1.0, 0.9, 0.72, 0.5, 0.25, 0.03])  # wavenumbers, over the highest
_COUNT = (12, 0.33)  # panels sampled at each: so many, and so many more for each candidate
_TOLERANCE = 1e-7  # of a skeleton, over the potential: single precision, since callers take differences
_NODES = 14  # in z - ζ, which lies within ± h while the bed's term is singular at ± 2h: they give it to 1e-8
_CHECKED, _WORST = 8, 1e-4  # points that are also evaluated whole, and the error there past which all are


@dataclass
class _Cluster:
    """`rows` are its skeleton's points, and `slots` where their values are summed. `far` marks panels."""

    points: NDArray
    far: NDArray
    parent: "_Cluster | None"
    depth: int
    distances: NDArray
    children: list["_Cluster"] = field(default_factory=list)
    rows: NDArray = field(init=False)
    slots: NDArray = field(init=False)


class CompressedInfluence(Influence):
    """An `Influence` whose `real_product` is quick for waves up to the wavenumber `highest` (rad/m)."""

    def __init__(self, points: NDArray, sources: Sources, water_depth: float, highest: float) -> None:
        super().__init__(points, None, sources, water_depth)
        self._highest = highest
        clusters = self._tree()
        self._spread, self._slots = self._find_skeletons(clusters)
        self._checked = (len(points) * ((np.arange(_CHECKED) * 0.618034 + 0.3) % 1)).astype(int)
        blocks = [(one.points, one.points, ~one.far) for one in clusters if not one.children]
        blocks += [(one.rows, one.slots, one.far & ~one.parent.far) for one in clusters if one.parent and one.far.any()]
        blocks.append((self._checked, self._slots + np.arange(_CHECKED), np.ones(len(sources), bool)))
        rows, slots, columns = zip(
            *((*own, np.flatnonzero(panels)) for *own, panels in blocks if panels.any()), strict=True
        )
        self._pieces, self._gather = Pieces.of(rows, columns), Pieces.of(slots, columns)
        self.stored = self._pieces.size
        self._rankine_pieces: Pair | None = None

    def tables(self, wave: Dispersion) -> Tables | None:
        """As `Influence.tables`. A dozen heights make hundreds of z - ζ, in which the bed's term is smooth."""
        if not self._fewer_heights:
            return super().tables(wave)
        heights, weights = self._fewer_heights
        tables = build_tables(self._tabulated(wave), self.extent, heights)
        by_bed = np.tensordot(weights, tables.by_difference, 1)
        return tables._replace(by_level=np.add(tables.by_sum[heights.depths[1]], by_bed, out=by_bed))

    @cached_property
    def _fewer_heights(self) -> tuple[Heights, NDArray] | None:
        """Heights with Chebyshev's nodes for z - ζ, and the weights (pairs of heights, nodes) that interpolate."""
        if not self._levels or self.water_depth == np.inf or len(self._levels.differences[0]) < 2 * _NODES:
            return None
        (values, which), nodes = self._levels.differences, chebyshev.chebpts1(_NODES)
        middle, half = (values.max() + values.min()) / 2, np.ptp(values) / 2
        wanted, known = (chebyshev.chebvander(x, _NODES - 1) for x in ((values[which] - middle) / half, nodes))
        heights = replace(self._levels, differences=(middle + half * nodes, np.zeros(1, int)))
        return heights, (wanted @ np.linalg.inv(known)).astype(np.float32)

    def real_product(self, wave: Dispersion, sources: NDArray, dipoles: NDArray, keep: bool) -> NDArray:
        """As `Influence.real_product`, to which it turns where the skeletons do not serve."""
        if not 0 < wave.wavenumber <= self._highest * (1 + 1e-9):
            return super().real_product(wave, sources, dipoles, False)
        rankine = self._rankine_pieces or self._rankine_of(self._pieces)
        self._rankine_pieces = rankine if keep else None
        width = sources.shape[1]
        sums = np.zeros((-(-width // LANES), self._slots + _CHECKED, LANES), np.float32)
        layers = _filled(self._pieces, self.wave_filler(wave), rankine)
        for entries, layer in zip(layers, (sources, -dipoles), strict=True):
            lanes = np.zeros((len(layer), len(sums) * LANES), np.float32)
            lanes[:, :width] = layer
            add_product(
                self._gather, entries, np.ascontiguousarray(lanes.reshape(len(layer), -1, LANES).swapaxes(0, 1)), sums
            )
        self._spread.add(sums, sums)
        values = sums.swapaxes(0, 1).reshape(sums.shape[1], -1)[:, :width]
        product = values[: len(self.points)]
        if np.abs(product[self._checked] - values[self._slots :]).max() > _WORST * np.abs(product).max():
            return super().real_product(wave, sources, dipoles, False)
        starts, columns, *near = self.near_surface.additions(wave.nu)
        single, double = (sparse.csr_array((own, columns, starts), (len(product), len(sources))) for own in near)
        return (product + single @ sources - double @ dipoles).astype(np.float32)

    def _tree(self) -> list[_Cluster]:
        """All clusters, each after its parent."""
        panels = self.sources.panels
        clusters = [_Cluster(np.arange(len(self.points)), np.zeros(len(panels), bool), None, 0, np.empty(0))]
        for parent in clusters:
            if len(parent.points) <= _LEAF:
                continue
            places = self.points[parent.points]
            for half in np.array_split(np.argsort(places[:, np.ptp(places, axis=0).argmax()], kind="stable"), 2):
                low, high = places[half].min(axis=0), places[half].max(axis=0)
                gaps, diagonal = panels.centres - panels.centres.clip(low, high), float(np.linalg.norm(high - low))
                distances = np.sqrt(np.einsum("pk,pk->p", gaps, gaps), dtype=np.float32)
                far = (distances > _APART * diagonal + panels.radii) & (self._highest * diagonal < _WIDEST)
                parent.children.append(
                    _Cluster(parent.points[half], far | parent.far, parent, parent.depth + 1, distances)
                )
            clusters += parent.children
        return clusters

    def _find_skeletons(self, clusters: list[_Cluster]) -> tuple[Pass, int]:
        """From the leaves up, each among its children's. Returns what spreads their values down, and the slots."""
        areas, steps = self.sources.panels.areas, []
        waves = [Dispersion(self._highest * share, self.water_depth or np.inf) for share in _SAMPLED]
        tables, count = [self.wave_filler(wave) for wave in waves], len(self.points)
        length = 0.25 * np.sqrt(areas.sum() / (2 * np.pi))  # a potential over its normal velocity
        for depth in range(clusters[-1].depth, 0, -1):
            level = [one for one in clusters if one.depth == depth and one.far.any()]
            for one in level:
                one.rows = np.concatenate([child.rows for child in one.children] or [one.points])
                one.slots = np.concatenate([child.slots for child in one.children] or [one.points])
            samples = [_samples(one, areas, int(_COUNT[0] + _COUNT[1] * len(one.rows))) for one in level]
            seen: list[list[NDArray]] = [[] for _ in level]
            for index, own in enumerate(tables if level else ()):
                pieces = Pieces.of([one.rows for one in level], [panels[index] for panels, _ in samples])
                single, double = _filled(pieces, own, self._rankine_of(pieces))
                for found, (_, weights), (rows, _, place) in zip(seen, samples, pieces.each(), strict=True):
                    found.append(single[place].reshape(len(rows), -1) * (weights[index] / length))
                    found.append(double[place].reshape(len(rows), -1) * weights[index])
            for one, found in zip(level, seen, strict=True):
                matrix = np.hstack(found)
                chosen, weights = decompose(matrix @ matrix.T, _TOLERANCE)
                steps.append((one.slots, count + np.arange(len(chosen)), weights.T, depth))
                one.rows, one.slots, count = one.rows[chosen], steps[-1][1], count + len(chosen)
        return Pass(*zip(*steps[::-1], strict=True)) if steps else Pass([], [], []), count

    def _rankine_of(self, pieces: Pieces) -> Pair:
        self.fill_rankine_pieces(pieces, out := new_pair(pieces.size))
        return out


def _filled(pieces: Pieces, fill: WaveFiller | None, rankine: Pair) -> Pair:
    assert fill is not None
    fill(pieces, rankine, out := new_pair(pieces.size))
    return out


def _samples(cluster: _Cluster, areas: NDArray, count: int) -> tuple[NDArray, NDArray]:
    """For each sampled wavenumber, `count` far panels, most of them close by; and how many each stands for."""
    far = np.flatnonzero(cluster.far)
    shares = areas[far] / cluster.distances[far] ** np.array([[3], [1]])
    density = [0.7, 0.3] @ (shares / shares.sum(axis=1, keepdims=True))
    total = count * len(_SAMPLED)
    chosen = np.searchsorted(np.cumsum(density), (np.arange(total) + 0.5) / total).clip(max=len(far) - 1)
    return tuple(own.reshape(count, -1).T for own in (far[chosen], 1 / (total * density[chosen])))
