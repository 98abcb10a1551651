"""The wave term between points and panel centres, by cubic interpolation in the tables of `bem.green.tables`."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bem.kernels.compiler import inner, kernel
from bem.kernels.rankine import AREA, SHARE, VX, VY, VZ, X, Y, Z
from bem.kernels.scatter import new_row, scatter
from bem.kernels.simd import (
    LANES,
    floor,
    fold,
    item,
    larger,
    load,
    load16,
    load_first,
    load_fourth,
    load_second,
    load_third,
    log2_fraction,
    log2_whole,
    single,
    sqrt,
    store,
)

NODES_PER_OCTAVE = 24  # of the logarithmic grids in R and in depth; even
NODES_PER_RADIAN = 24  # of the even grid in kR

# The Lagrange polynomials through 0, 1, 2, 3, by falling power; each is repeated for a node's four components.
_LAGRANGE = np.repeat(np.linalg.inv(np.vander(np.arange(4.0))), 4, axis=1).astype(np.float32)

# Columns go through three passes in chunks that stay in the first-level cache. These are the scratch sections.
_CHUNK = 128
_RADIAL, _PHASE, _DX, _DY, _SUM_WEIGHTS, _DIFFERENCE_WEIGHTS, _SMOOTH, _BESSEL, _END = (
    _CHUNK * start for start in (0, 1, 2, 3, 4, 8, 12, 16, 20)
)
_SUM_NODE, _DIFFERENCE_NODE, _PHASE_NODE = 0, _CHUNK, 2 * _CHUNK


@inner
def _stencil(whole: Any, fraction: Any, work: NDArray, at: int) -> Any:
    """Store the four weights for the position `whole + fraction` on a grid, and return the first of their nodes."""
    node = larger(whole + floor(fraction) - 1.0, 0.0)
    a = (whole - node) + fraction
    b, c, d = a - 1.0, a - 2.0, a - 3.0
    store(work, at, b * (c * d) * (-1 / 6))
    store(work, at + _CHUNK, a * (c * d) * 0.5)
    store(work, at + 2 * _CHUNK, (a * b) * d * -0.5)
    store(work, at + 3 * _CHUNK, (a * b) * c * (1 / 6))
    return node


@inner
def _between_rows(table: NDArray, node: int, stride: int, work: NDArray, at: int) -> Any:
    upper = load16(table, node) * item(work, at) + load16(table, node + stride) * item(work, at + _CHUNK)
    lower = load16(table, node + 2 * stride) * item(work, at + 2 * _CHUNK)
    return upper + (lower + load16(table, node + 3 * stride) * item(work, at + 3 * _CHUNK))


@inner
def _along(nodes: Any, lagrange: tuple, work: NDArray, position: int, result: int) -> None:
    """Interpolate between four nodes of four components."""
    t = item(work, position)
    store(work, result, fold(nodes * (((lagrange[0] * t + lagrange[1]) * t + lagrange[2]) * t + lagrange[3])))


@kernel
def fill_wave(
    first: int,
    last: int,
    points: NDArray,
    directions: NDArray,
    on_source: bool,
    sources: NDArray,
    tables: tuple,
    profiles: tuple,
    near: tuple,
    layout: tuple,
    bases: tuple,
    outputs: tuple,
) -> None:
    """Write `bases` plus the wave term to rows `first` to `last` of the single- and double-layer `outputs`.

    `tables` is a `Tables`. `profiles` holds Z and Z' at the points (times the propagating mode's strength) and at
    the sources, and then their rows of `by_level`.
    `near` is a sparse matrix of additions for the panels close to a point's image.
    """
    by_sum, by_difference, bessel, wavenumber, unit, closest, shallowest, lowest, difference_step, by_level = tables
    at_points, at_sources = profiles
    near_starts, near_columns, near_single, near_double = near
    count, stride = sources.shape[1], 4 * by_sum.shape[1]
    s_row, d_row, total = new_row(count), new_row(count), new_row(count)
    work, nodes = new_row(_END), np.empty(3 * _CHUNK, np.int32)
    lagrange = load16(_LAGRANGE, 0), load16(_LAGRANGE, 16), load16(_LAGRANGE, 32), load16(_LAGRANGE, 48)
    for i in range(first, last):
        px, py, pz = points[i, 0], points[i, 1], points[i, 2]
        ux, uy, uz = directions[i, 0], directions[i, 1], directions[i, 2]
        profile, slope, level = at_points[0, i], at_points[1, i], at_points[2, i]
        for start in range(0, count, _CHUNK):
            size = _CHUNK if start + _CHUNK < count else count - start

            for j in range(0, size, LANES):  # where each pair lies in the tables
                x, y = px - load(sources, X * count + start + j), py - load(sources, Y * count + start + j)
                z = load(sources, Z * count + start + j)
                depth = -pz - z
                square = larger(x * x + y * y, closest * closest - depth * depth)
                store(work, _DX + j, single(x))
                store(work, _DY + j, single(y))
                scaled = single(square * (1 / (unit * unit)) + 1.0)
                whole = log2_whole(scaled) * (NODES_PER_OCTAVE / 2)
                fraction = log2_fraction(scaled) * (NODES_PER_OCTAVE / 2) - 0.5
                column = larger(whole + floor(fraction) - 1.0, 0.0)
                store(work, _RADIAL + j, (whole - column) + fraction)
                if by_level.size:
                    row = load(at_sources, 2 * count + start + j) + level
                    store(nodes, _SUM_NODE + j, row * stride + column * 4.0)
                else:
                    scaled = single((depth - shallowest) * (1 / unit) + 1.0)
                    whole, fraction = log2_whole(scaled) * NODES_PER_OCTAVE, log2_fraction(scaled) * NODES_PER_OCTAVE
                    store(
                        nodes, _SUM_NODE + j, _stencil(whole, fraction, work, _SUM_WEIGHTS + j) * stride + column * 4.0
                    )
                    if by_difference.size:
                        position = single((pz - lowest - z) * (1 / difference_step))
                        row = _stencil(floor(position), position - floor(position), work, _DIFFERENCE_WEIGHTS + j)
                        store(nodes, _DIFFERENCE_NODE + j, row * stride + column * 4.0)
                phase = sqrt(square) * (wavenumber * NODES_PER_RADIAN)
                store(work, _PHASE + j, single(phase - floor(phase) + 1.0))
                store(nodes, _PHASE_NODE + j, single(floor(phase)))

            if by_level.size:  # look each pair up, four components at a time
                for j in range(size):
                    _along(load16(by_level, item(nodes, _SUM_NODE + j)), lagrange, work, _RADIAL + j, _SMOOTH + 4 * j)
            else:
                for j in range(size):
                    rows = _between_rows(by_sum, item(nodes, _SUM_NODE + j), stride, work, _SUM_WEIGHTS + j)
                    if by_difference.size:
                        node = item(nodes, _DIFFERENCE_NODE + j)
                        rows = rows + _between_rows(by_difference, node, stride, work, _DIFFERENCE_WEIGHTS + j)
                    _along(rows, lagrange, work, _RADIAL + j, _SMOOTH + 4 * j)
            for j in range(size):
                _along(load16(bessel, 4 * item(nodes, _PHASE_NODE + j)), lagrange, work, _PHASE + j, _BESSEL + 4 * j)

            for j in range(0, size, LANES):  # put the terms together
                at, here = _SMOOTH + 4 * j, start + j
                wave, source_profile = load_first(work, _BESSEL + 4 * j), load(at_sources, here)
                both = source_profile * profile
                radial = load_second(work, at) + both * load_second(work, _BESSEL + 4 * j) * (wavenumber * wavenumber)
                dx, dy = load(work, _DX + j), load(work, _DY + j)
                if on_source:
                    vertical = load_third(work, at) - load_fourth(work, at)
                    vertical = vertical + wave * load(at_sources, count + here) * profile
                    vx, vy = single(load(sources, VX * count + here)), single(load(sources, VY * count + here))
                    derivative = vertical * single(load(sources, VZ * count + here)) - radial * (dx * vx + dy * vy)
                else:
                    vertical = load_third(work, at) + load_fourth(work, at) + wave * source_profile * slope
                    derivative = vertical * uz + radial * (dx * ux + dy * uy)
                area = load(sources, AREA * count + here) * load(sources, SHARE * count + here)
                weight = single(area) * (-0.25 / math.pi)
                store(s_row, here, weight * (load_first(work, at) + both * wave))
                store(d_row, here, weight * derivative)

        for entry in range(near_starts[i], near_starts[i + 1]):
            s_row[near_columns[entry]] += near_single[entry]
            d_row[near_columns[entry]] += near_double[entry]
        for layer in range(2):
            scatter(d_row if layer else s_row, i, layout, bases[layer], outputs[layer], total)
