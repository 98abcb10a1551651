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
def _plain(offset: int, width: int) -> tuple:
    weights, offsets, strides = np.empty((1, 1), np.float32), np.empty(1, np.int64), np.empty(1, np.int64)
    weights[0, 0], offsets[0], strides[0] = 1.0, offset, width
    return weights, offsets, strides, width


@kernel
def fill_rankine_pieces(
    first: int, last: int, pieces: tuple, geometry: tuple, corners: NDArray, images: NDArray, reach: float, out: tuple
) -> None:
    """`fill_rankine` on the pieces from `first` to `last`. The sources are rows here, and `corners` is (n, 12)."""
    row_starts, rows, column_starts, columns, offsets = pieces
    points, directions, on_source, sources = geometry
    for piece in range(first, last):
        top, bottom, left, right = (
            row_starts[piece],
            row_starts[piece + 1],
            column_starts[piece],
            column_starts[piece + 1],
        )
        width = right - left
        fill_rankine(
            top - top,
            bottom - top,
            _rows_of(points, rows, top, bottom),
            _rows_of(directions, rows, top, bottom),
            on_source,
            _columns_of(sources, columns, left, right, width + -width % LANES),
            _rows_of(corners, columns, left, right).reshape(width, 4, 3),
            images,
            reach,
            _plain(offsets[piece], width),
            out[0],
            out[1],
        )


@kernel
def fill_wave_pieces(
    first: int, last: int, pieces: tuple, geometry: tuple, tables: tuple, profiles: tuple, near: tuple, layers: tuple
) -> None:
    """`fill_wave` likewise. `profiles` are (n, 3), `near` is empty, and `layers` holds the bases and the outputs."""
    row_starts, rows, column_starts, columns, offsets = pieces
    points, directions, on_source, sources = geometry
    for piece in range(first, last):
        top, bottom, left, right = (
            row_starts[piece],
            row_starts[piece + 1],
            column_starts[piece],
            column_starts[piece + 1],
        )
        width = right - left
        count = width + -width % LANES
        fill_wave(
            top - top,
            bottom - top,
            _rows_of(points, rows, top, bottom),
            _rows_of(directions, rows, top, bottom),
            on_source,
            _columns_of(sources, columns, left, right, count),
            tables,
            (
                _columns_of(profiles[0], rows, top, bottom, bottom - top),
                _columns_of(profiles[1], columns, left, right, count),
            ),
            near,
            _plain(offsets[piece], width),
            layers[0],
            layers[1],
        )
