"""The influence of a set of panels on a set of points: the checked front of the kernels."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from bem.green.dispersion import Dispersion
from bem.green.near_surface import NearSurface
from bem.green.sources import Sources
from bem.green.tables import Extent, Heights, Tables, build_tables, imaginary_tables
from bem.kernels import rankine
from bem.kernels.compiler import over_rows
from bem.kernels.progress import portion
from bem.kernels.simd import LANES
from bem.kernels.wave import fill_wave
from meshes.geometry.panels import Panels
from meshes.messages import InputError

Pair = tuple[NDArray, NDArray]  # the single and the double layer, flat, in single precision
WaveFiller = Callable[["Pieces", Pair, Pair], None]  # writes the first pair plus the wave term to the second
_CACHED = 250_000  # pairs, of 8 bytes each
SURFACE_TOLERANCE = 1e-7  # m: a point this close to z = 0 is on it


class Layout(NamedTuple):
    """Where the kernels put a row: see `bem.kernels.scatter`."""

    weights: NDArray
    offsets: NDArray
    strides: NDArray
    width: int

    @classmethod
    def plain(cls, columns: int) -> "Layout":
        """An ordinary matrix, row by row."""
        return cls(np.ones((1, 1), np.float32), np.zeros(1, np.int64), np.array([columns]), columns)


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

    @classmethod
    def band(cls, first: int, last: int, columns: int) -> "Pieces":
        """Whole rows of an ordinary matrix, as one piece."""
        rows, every = np.arange(first, last, dtype=np.int32), np.arange(columns, dtype=np.int32)
        return cls(np.array([0, len(rows)]), rows, np.array([0, columns]), every, np.array([first, last]) * columns)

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


def new_pair(size: int) -> Pair:
    """Room for both layers."""
    return np.empty(size, np.float32), np.empty(size, np.float32)


_BY_PIECE = Layout.plain(0)  # each piece has its own place
_NO_ADDITIONS = (np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0), np.empty(0))


def _run(kernel: Callable[..., None], pieces: Pieces, first: int, last: int, *arguments: object) -> None:
    """Call `fill_rankine` or `fill_wave` on a range of pieces, with the scratch arrays that it needs."""
    count = int(np.diff(pieces.column_starts[first : last + 1]).max(initial=0)) + 2 * LANES
    scratch = _aligned(3 * count, np.float64), _aligned(rankine.FIELDS * count, np.float32)
    kernel(first, last, tuple(pieces), *arguments, scratch)


def _aligned(size: int, dtype: type) -> NDArray:
    """Zeros that start on a cache line."""
    room: NDArray = np.zeros(size + LANES, dtype)
    return room[-room.ctypes.data % 64 // room.itemsize :]


class Influence:
    """Integrals of G = -(1/r + ...)/4π and of its derivative over `sources`, seen from `points` (n, 3), m.

    The derivative is at each point along its row of `directions`, or at the sources if that is None.
    The Rankine terms are exact within `reach` panel radii. `water_depth` is None where there is no free surface.
    """

    def __init__(
        self,
        points: NDArray,
        directions: NDArray | None,
        sources: Sources,
        water_depth: float | None,
        layout: Layout | None = None,
        reach: float = 8.0,
    ) -> None:
        self.points = np.array(points, dtype=float, order="C")
        self.directions = None if directions is None else np.array(directions, dtype=float, order="C")
        self.sources, self.water_depth, self.reach = sources, water_depth, float(reach)
        self.layout = layout or Layout.plain(len(sources))
        self.size = len(self.points) * len(self.layout.weights) * self.layout.width
        for name, where in (("point", self.points), ("panel", sources.panels.centres)):
            _check_in_water(name, where, water_depth)
        along = self.points if self.directions is None else self.directions
        self.geometry = (self.points, along, self.directions is None, sources.packed)

    @cached_property
    def extent(self) -> Extent:
        """The ranges that the tables must cover."""
        points, centres = self.points, self.sources.panels.centres
        low, high = points.min(axis=0) - centres.max(axis=0), points.max(axis=0) - centres.min(axis=0)
        farthest = float(np.hypot(*np.maximum(-low, high)[:2]))
        shallowest = float(-points[:, 2].max() - centres[:, 2].max())
        smallest_panel, tree = float(self.sources.panels.radii.min()), cKDTree(centres)
        same, images = max(1e-4 * smallest_panel, 1e-10 * farthest), points * [1, 1, -1]
        highest = tree.query(images[np.argsort(images[:, 2])[:16]], k=[1, 2, 3])[0]  # a bound, for a quick search
        bound = 1.001 * highest[highest > same].min(initial=np.inf)
        distances = tree.query(images, k=[1, 2, 3], distance_upper_bound=bound)[0]
        apart = distances[distances > same]
        closest = float(apart.min(initial=np.inf))
        if len(apart.ravel()) < distances.size or np.isinf(closest):  # a point on a panel's own image
            closest = min(closest, smallest_panel / 2)
        deepest = float(-points[:, 2].min() - centres[:, 2].min())
        return Extent(max(farthest, closest), closest, shallowest, deepest, float(low[2]), float(high[2]))

    @cached_property
    def near_surface(self) -> NearSurface:
        """The corrections for panels close to a point's image."""
        return NearSurface(self.points, self.directions, self.sources, self.extent.closest)

    def images(self, image_strength: float) -> NDArray:
        """The source and its images, as `rankine.fill_rankine` takes them."""
        images = [(1.0, 1.0, 0.0)]
        if self.water_depth is not None:
            images.append((image_strength, -1.0, 0.0))
            if np.isfinite(self.water_depth):
                images.append((1.0, -1.0, -2.0 * self.water_depth))
        return np.array(images)

    def tables(self, wave: Dispersion) -> Tables | None:
        """The tables of the real wave term, if there is one."""
        if self.water_depth is None or (np.isinf(wave.water_depth) and not wave.propagates):
            return None
        return build_tables(self._tabulated(wave), self.extent, self._levels)

    @cached_property
    def _levels(self) -> Heights | None:
        return Heights.of(self.points[:, 2], self.sources.packed[:, rankine.Z])

    def profiles(self, wave: Dispersion) -> tuple[NDArray, NDArray]:
        """The propagating mode and the level of each point and source, as `fill_wave` takes them."""
        at_points, at_sources = (np.zeros((len(own), 3), np.float32) for own in (self.points, self.sources))
        if (wave := self._tabulated(wave)).propagates:
            at_points[:, :2] = wave.strength * wave.profile(self.points[:, 2]).T
            at_sources[:, :2] = wave.profile(self.sources.packed[:, rankine.Z]).T
        if self._levels:
            at_points[:, 2], at_sources[:, 2] = self._levels.of_points, self._levels.of_sources
        return at_points, at_sources

    def _tabulated(self, wave: Dispersion) -> Dispersion:
        """A very long wave for zero frequency: what depends on k is of order (kR)² ln kR, below single precision."""
        return (
            wave
            if wave.wavenumber
            else Dispersion(1e-5 / max(self.extent.farthest, wave.water_depth), wave.water_depth)
        )

    def fill_rankine(self, out: Pair, image_strength: float = 1.0) -> None:
        """Write the source and its images to `out`. The surface image is negative at infinite frequency."""
        arguments = (self.sources.corners, self.images(image_strength), self.reach)
        self._fill(rankine.fill_rankine, *arguments, tuple(self.layout), (new_pair(0), tuple(out)))

    def fill_rankine_pieces(self, pieces: Pieces, out: Pair, image_strength: float = 1.0) -> None:
        """The same for any `pieces` of the matrices."""
        arguments = (self.geometry, self.sources.corners, self.images(image_strength), self.reach, tuple(_BY_PIECE))
        layers = new_pair(0), out
        pieces.share_out(lambda first, last: _run(rankine.fill_rankine, pieces, first, last, *arguments, layers))

    def wave_filler(self, wave: Dispersion) -> WaveFiller | None:
        """What adds the real wave term to pieces, without what `near_surface` adds; None if there is no such term."""
        if (tables := self.tables(wave)) is None:
            return None
        arguments = (self.geometry, tuple(tables), self.profiles(wave), _NO_ADDITIONS, tuple(_BY_PIECE))

        def fill(pieces: Pieces, base: Pair, out: Pair) -> None:
            pieces.share_out(lambda first, last: _run(fill_wave, pieces, first, last, *arguments, (base, out)))

        return fill

    def _fill(self, kernel: Callable[..., None], *arguments: object) -> None:
        count = len(self.sources)

        def fill(first: int, last: int) -> None:
            _run(kernel, Pieces.band(first, last, count), 0, 1, self.geometry, *arguments)

        over_rows(fill, len(self.points), count)

    def fill_real(self, wave: Dispersion, out: Pair, keep: bool) -> None:
        """Write the real part to `out`. With `keep` the Rankine terms are stored for the next frequency.

        In finite depth the Green function at zero frequency is infinite by a constant, which is left out.
        """
        stored = keep and np.isfinite(wave.wavenumber)
        if not stored:
            with portion(0.5):
                self.fill_rankine(out, -1.0 if np.isinf(wave.wavenumber) else 1.0)
        rankine_part, tables = self.rankine if stored else out, self.tables(wave)
        if tables is None:
            for target, layer in zip(out, rankine_part, strict=True):
                target[:] = layer
            return
        nu = self._tabulated(wave).nu if np.isfinite(wave.wavenumber) else 0.0
        with portion(1.0 if stored else 0.5):
            self._fill_wave(wave, tables, nu, rankine_part, out)

    def real_product(self, wave: Dispersion, sources: NDArray, dipoles: NDArray, keep: bool) -> NDArray:
        """The real single layer times `sources`, less the double layer times `dipoles`; all in single precision.

        The layout must be plain. With the Rankine terms kept, the rows are made a few at a time and stay in the cache.
        """
        count = len(self.sources)
        if not (keep and np.isfinite(wave.wavenumber)) or (tables := self.tables(wave)) is None:
            self.fill_real(wave, room := new_pair(self.size), keep)
            return room[0].reshape(-1, count) @ sources - room[1].reshape(-1, count) @ dipoles
        near, step = self.near_surface.additions(self._tabulated(wave).nu), max(_CACHED // count, 1)
        arguments = (self.geometry, tuple(tables), self.profiles(wave), near)
        stored, product = self.rankine, np.empty((len(self.points), sources.shape[1]), np.float32)

        def fill(first: int, last: int) -> None:
            room = new_pair(step * count)
            for start in range(first, last, step):
                end = min(start + step, last)
                layout = self.layout._replace(offsets=np.array([-start * count], np.int64))
                layers = tuple(one[start * count :] for one in stored), room
                _run(fill_wave, Pieces.band(start, end, count), 0, 1, *arguments, tuple(layout), layers)
                single, double = (one[: (end - start) * count].reshape(-1, count) for one in room)
                product[start:end] = single @ sources - double @ dipoles

        over_rows(fill, len(self.points), count)
        return product

    @cached_property
    def rankine(self) -> Pair:
        """The Rankine terms of all finite frequencies, integrated once."""
        pair = new_pair(self.size)
        self.fill_rankine(pair)
        return pair

    def dense(self, wave: Dispersion) -> Pair:
        """Both layers as complex matrices (points, panels), without the jump across a point's own panel."""
        parts = new_pair(self.size)
        self.fill_real(wave, parts, keep=True)
        single, double = (part.astype(complex).reshape(len(self.points), -1) for part in parts)
        if self.water_depth is not None and wave.propagates:
            tables = imaginary_tables(build_tables(wave, self.extent), self.extent)
            self._fill_wave(wave, tables, 0.0, new_pair(0), parts)
            single.imag, double.imag = (part.reshape(single.shape) for part in parts)
        return single, double

    def _fill_wave(self, wave: Dispersion, tables: Tables, nu: float, base: Pair, out: Pair) -> None:
        near = self.near_surface.additions(nu)
        self._fill(fill_wave, tuple(tables), self.profiles(wave), near, tuple(self.layout), (tuple(base), tuple(out)))


def _check_in_water(name: str, points: NDArray, water_depth: float | None) -> None:
    if not np.isfinite(points).all():
        raise InputError(f"A {name} has a coordinate that is not finite. Remove it.")
    if water_depth is None:
        return
    top, bottom = points[:, 2].max(), points[:, 2].min()
    if top > SURFACE_TOLERANCE:
        raise InputError(f"A {name} lies above the water, at z = {top:.6g} m. Keep to z <= 0.")
    if bottom < -water_depth * (1 + 1e-9):
        raise InputError(f"A {name} lies under the bed, at z = {bottom:.6g} m. Keep to z >= {-water_depth:.6g} m.")


def own_panel_jump(panels: Panels, water_depth: float | None) -> NDArray:
    """The double layer's jump across each panel: a half, and another half from the image of a panel on the surface."""
    on_surface = (water_depth is not None) & (panels.centres[:, 2] > -SURFACE_TOLERANCE)
    return np.where(on_surface, 1.0, 0.5)
