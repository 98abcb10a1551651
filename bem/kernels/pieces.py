"""The kernels of the Green function, on pieces of a matrix that have any rows and any columns."""

import numpy as np
from numpy.typing import NDArray

from bem.kernels.compiler import inner, kernel
from bem.kernels.rankine import fill_rankine
from bem.kernels.simd import LANES, item
from bem.kernels.wave import fill_wave


@inner
def _rows_of(table: NDArray, chosen: NDArray, first: int, last: int) -> NDArray:
    width = table.shape[1]
    out = np.empty((last - first, width), table.dtype)
    for i in range(last - first):
        for j in range(width):
            out[i, j] = item(table, item(chosen, first + i) * width + j)
    return out


@inner
def _columns_of(table: NDArray, chosen: NDArray, first: int, last: int, count: int) -> NDArray:
    """Rows of `table` as `count` columns, the last one repeated."""
    height = table.shape[1]
    out = np.empty((height, count), table.dtype)
    for j in range(count):
        start = item(chosen, first + j if first + j < last else last - 1) * height
        for i in range(height):
            out[i, j] = item(table, start + i)
    return out


@inner
def _taken(pieces: tuple, piece: int, geometry: tuple) -> tuple:
    """Where a piece's rows and columns are listed; its points, directions and sources; and its layout."""
    row_starts, rows, column_starts, columns, offsets = pieces
    points, directions, _, sources = geometry
    top, bottom, left, right = row_starts[piece], row_starts[piece + 1], column_starts[piece], column_starts[piece + 1]
    width = right - left
    weights, starts, strides = np.empty((1, 1), np.float32), np.empty(1, np.int64), np.empty(1, np.int64)
    weights[0, 0], starts[0], strides[0] = 1.0, offsets[piece], width
    seen = _rows_of(points, rows, top, bottom), _rows_of(directions, rows, top, bottom)
    panels = _columns_of(sources, columns, left, right, width + -width % LANES)
    return (top, bottom, left, right), seen, panels, (weights, starts, strides, width)


@kernel
def fill_rankine_pieces(
    first: int, last: int, pieces: tuple, geometry: tuple, corners: NDArray, images: NDArray, reach: float, out: tuple
) -> None:
    """`fill_rankine` on the pieces from `first` to `last`. The sources are rows here, and `corners` is (n, 12)."""
    for piece in range(first, last):
        (top, bottom, left, right), (points, directions), sources, layout = _taken(pieces, piece, geometry)
        own, start = (
            _rows_of(corners, pieces[3], left, right).reshape(right - left, 4, 3),
            top - top,
        )  # a literal 0 would compile anew
        fill_rankine(start, bottom - top, points, directions, geometry[2], sources, own, images, reach, layout, *out)


@kernel
def fill_wave_pieces(
    first: int, last: int, pieces: tuple, geometry: tuple, tables: tuple, profiles: tuple, near: tuple, layers: tuple
) -> None:
    """`fill_wave` likewise. `profiles` are (n, 3), `near` is empty, and `layers` holds the bases and the outputs."""
    for piece in range(first, last):
        (top, bottom, left, right), (points, directions), sources, layout = _taken(pieces, piece, geometry)
        at_points, start = _columns_of(profiles[0], pieces[1], top, bottom, bottom - top), top - top
        own = at_points, _columns_of(profiles[1], pieces[3], left, right, sources.shape[1])
        fill_wave(start, bottom - top, points, directions, geometry[2], sources, tables, own, near, layout, *layers)
