"""The wave term between points and panel centres, by cubic interpolation in the tables of `bem.green.tables`."""

import math
from typing import Any

from numba import types

from bem.kernels.compiler import inner, kernel
from bem.kernels.rankine import AREA, FIELDS, SHARE, VX
from bem.kernels.scatter import scatter, second_row
from bem.kernels.simd import (
    LANES,
    address,
    floor,
    gather,
    larger,
    load,
    log2_fraction,
    log2_whole,
    on_stack,
    single,
    sqrt,
    store,
)

NODES_PER_OCTAVE = 24  # of the logarithmic grids in R and in depth; even
NODES_PER_RADIAN = 24  # of the even grid in kR

# Rows of the scratch array after the two of the result, each with a value for every source.
_VX, _VY, _VZ, _PROFILE, _SLOPE, _LEVEL, _WEIGHT = range(2, 9)
# Columns go through the passes in chunks that stay in the first-level cache. These are the sections of their room.
_CHUNK = 128
_RADIAL, _PHASE, _DX, _DY, _SUM_WEIGHTS, _DIFFERENCE_WEIGHTS, _NODES, _END = (
    _CHUNK * start for start in (0, 1, 2, 3, 4, 8, 12, 28)
)
_SUM_NODE, _DIFFERENCE_NODE, _PHASE_NODE = 0, _CHUNK, 2 * _CHUNK
_work, _starts = on_stack(types.float32, _END), on_stack(types.int32, 3 * _CHUNK)


@inner
def _cubic(a: Any) -> tuple:
    """The Lagrange polynomials through 0, 1, 2 and 3."""
    b, c, d = a - 1.0, a - 2.0, a - 3.0
    return b * (c * d) * (-1 / 6), a * (c * d) * 0.5, (a * b) * d * -0.5, (a * b) * c * (1 / 6)


@inner
def _stencil(whole: Any, fraction: Any, work: Any, at: int) -> Any:
    """Store the four weights for the position `whole + fraction` on a grid, and return the first of their nodes."""
    node = larger(whole + floor(fraction) - 1.0, 0.0)
    a, b, c, d = _cubic((whole - node) + fraction)
    store(work, at, a)
    store(work, at + _CHUNK, b)
    store(work, at + 2 * _CHUNK, c)
    store(work, at + 3 * _CHUNK, d)
    return node


@inner
def _between_rows(table: Any, node: int, stride: int, work: Any, at: int) -> Any:
    """Four nodes along R, of four components each, interpolated between four rows."""
    upper = load(table, node) * work[at] + load(table, node + stride) * work[at + _CHUNK]
    lower = load(table, node + 2 * stride) * work[at + 2 * _CHUNK]
    return upper + (lower + load(table, node + 3 * stride) * work[at + 3 * _CHUNK])


@kernel
def fill_wave(
    first: int,
    last: int,
    pieces: tuple,
    geometry: tuple,
    tables: tuple,
    profiles: tuple,
    near: tuple,
    layout: tuple,
    layers: tuple,
    scratch: tuple,
) -> None:
    """Write the first pair of `layers` plus the wave term to the second. Other arguments are as in `fill_rankine`.

    `tables` is a `Tables`. `profiles` holds Z, Z' and the row of `by_level` for each point (the first two times the
    propagating mode's strength) and for each source. `near` is a sparse matrix of additions for the panels close to a
    point's image: it needs pieces of whole rows, and may be empty.
    """
    by_sum, by_difference, bessel, wavenumber, unit, closest, shallowest, lowest, difference_step, by_level = tables
    row_starts, rows, column_starts = address(pieces[0]), address(pieces[1]), address(pieces[2])
    columns, on_source, sources = address(pieces[3]), geometry[2], address(geometry[3])
    points, directions, at_points = address(geometry[0]), address(geometry[1]), address(profiles[0])
    places, table, work, nodes = address(scratch[0]), address(scratch[1]), _work(), _starts()
    stride, levels, finite = 4 * by_sum.shape[1], by_level.size > 0, by_difference.size > 0
    smooth = address(by_level) if levels else work
    for piece in range(first, last):
        left, n = column_starts[piece], column_starts[piece + 1] - column_starts[piece]
        count = second_row(n)
        for j in range(count):
            k = columns[left + (j if j < n else 0)]
            table[_WEIGHT * count + j] = sources[k * FIELDS + AREA] * sources[k * FIELDS + SHARE] * (-0.25 / math.pi)
            for axis in range(3):
                places[axis * count + j] = sources[k * FIELDS + axis]
                table[(_VX + axis) * count + j] = sources[k * FIELDS + VX + axis]
                table[(_PROFILE + axis) * count + j] = address(profiles[1])[3 * k + axis]
        for i in range(row_starts[piece], row_starts[piece + 1]):
            p = 3 * rows[i]
            px, py, pz, profile = points[p], points[p + 1], points[p + 2], at_points[p]
            ux, uy, uz, slope = directions[p], directions[p + 1], directions[p + 2], at_points[p + 1]
            for start in range(0, n, _CHUNK):
                size = _CHUNK if start + _CHUNK < n else (n - start + LANES - 1) & -LANES

                for j in range(0, size, LANES):  # where each pair lies in the tables
                    x, y = px - load(places, start + j), py - load(places, count + start + j)
                    z = load(places, 2 * count + start + j)
                    depth = -pz - z
                    square = larger(x * x + y * y, closest * closest - depth * depth)
                    store(work, _DX + j, single(x))
                    store(work, _DY + j, single(y))
                    scaled = single(square * (1 / (unit * unit)) + 1.0)
                    whole = log2_whole(scaled) * (NODES_PER_OCTAVE / 2)
                    fraction = log2_fraction(scaled) * (NODES_PER_OCTAVE / 2) - 0.5
                    column = larger(whole + floor(fraction) - 1.0, 0.0)
                    store(work, _RADIAL + j, (whole - column) + fraction)
                    if levels:
                        row = load(table, _LEVEL * count + start + j) + at_points[p + 2]
                    else:
                        scaled = single((depth - shallowest) * (1 / unit) + 1.0)
                        whole, fraction = log2_whole(scaled), log2_fraction(scaled)
                        row = _stencil(whole * NODES_PER_OCTAVE, fraction * NODES_PER_OCTAVE, work, _SUM_WEIGHTS + j)
                        if finite:
                            position = single((pz - lowest - z) * (1 / difference_step))
                            other = _stencil(floor(position), position - floor(position), work, _DIFFERENCE_WEIGHTS + j)
                            store(nodes, _DIFFERENCE_NODE + j, other * stride + column * 4.0)
                    store(nodes, _SUM_NODE + j, row * stride + column * 4.0)
                    phase = sqrt(square) * (wavenumber * NODES_PER_RADIAN)
                    store(work, _PHASE + j, single(phase - floor(phase) + 1.0))
                    store(nodes, _PHASE_NODE + j, single(floor(phase)) * 2.0)

                for j in range(0 if levels else size):  # interpolate in height, into a table of each pair's own
                    own = _between_rows(address(by_sum), nodes[_SUM_NODE + j], stride, work, _SUM_WEIGHTS + j)
                    if finite:
                        node = nodes[_DIFFERENCE_NODE + j]
                        own = own + _between_rows(address(by_difference), node, stride, work, _DIFFERENCE_WEIGHTS + j)
                    store(work, _NODES + LANES * j, own)
                    nodes[_SUM_NODE + j] = _NODES + LANES * j

                for j in range(0, size, LANES):  # interpolate in R, and put the terms together
                    here = start + j
                    a, b, c, d = _cubic(load(work, _RADIAL + j))
                    t0, r0, s0, d0, t1, r1, s1, d1 = gather(smooth, nodes, _SUM_NODE + j, 0)
                    value, radial, of_sum, of_gap = t0 * a + t1 * b, r0 * a + r1 * b, s0 * a + s1 * b, d0 * a + d1 * b
                    t0, r0, s0, d0, t1, r1, s1, d1 = gather(smooth, nodes, _SUM_NODE + j, 8)
                    value, radial = value + t0 * c + t1 * d, radial + r0 * c + r1 * d
                    of_sum, of_gap = of_sum + s0 * c + s1 * d, of_gap + d0 * c + d1 * d
                    a, b, c, d = _cubic(load(work, _PHASE + j))
                    f0, g0, f1, g1, f2, g2, f3, g3 = gather(address(bessel), nodes, _PHASE_NODE + j, 0)
                    wave, source_profile = f0 * a + f1 * b + f2 * c + f3 * d, load(table, _PROFILE * count + here)
                    both = source_profile * profile
                    radial = radial + both * (g0 * a + g1 * b + g2 * c + g3 * d) * (wavenumber * wavenumber)
                    dx, dy = load(work, _DX + j), load(work, _DY + j)
                    if on_source:
                        vertical = of_sum - of_gap + wave * load(table, _SLOPE * count + here) * profile
                        along = dx * load(table, _VX * count + here) + dy * load(table, _VY * count + here)
                        derivative = vertical * load(table, _VZ * count + here) - radial * along
                    else:
                        vertical = of_sum + of_gap + wave * source_profile * slope
                        derivative = vertical * uz + radial * (dx * ux + dy * uy)
                    weight = load(table, _WEIGHT * count + here)
                    store(table, here, weight * (value + both * wave))
                    store(table, count + here, weight * derivative)

            if near[1].size:
                for entry in range(address(near[0])[rows[i]], address(near[0])[rows[i] + 1]):
                    k = address(near[1])[entry]
                    table[k] += address(near[2])[entry]
                    table[count + k] += address(near[3])[entry]
            at = address(pieces[4])[piece] + (i - row_starts[piece]) * n
            scatter(table, rows[i], at, n, layout, layers[0], layers[1])
