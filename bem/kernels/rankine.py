"""Integrals of the Rankine source 1/r, and of its images in the surface and the bed, over flat panels."""

import math
from typing import Any

from numba import types
from numpy.typing import NDArray

from bem.kernels.compiler import inner, kernel
from bem.kernels.scatter import scatter, second_row
from bem.kernels.simd import LANES, address, any_negative, larger, load, on_stack, single, sqrt, store

# Columns of the array that describes the source panels, one panel in each row.
# N is the normal, V the direction of a derivative at the source, and M the quadrupole moment.
X, Y, Z, NX, NY, NZ, VX, VY, VZ, AREA, SHARE, RADIUS, MXX, MYY, MZZ, MXY, MXZ, MYZ = range(18)
FIELDS = 18
_EDGE = 1.00037  # keeps the pairs of an even grid off the edge of the reach, where rounding would choose their rule
_lanes = on_stack(types.float32, 3 * LANES)


@inner
def _exact(x: float, y: float, z: float, corners: Any, j: int, nx: float, ny: float, nz: float) -> tuple:
    """∫ dS / r over panel j, and its gradient at the point, which is given relative to the panel's centre.

    The integral is Σ d L - height Ω, where L is ∫ dl / r along an edge, d the distance to that edge in the panel's
    plane, and Ω the solid angle. Its gradient is -Σ m L - n Ω, where m is the edge's outward normal.
    """
    height = x * nx + y * ny + z * nz
    value = gx = gy = gz = angle_sine = 0.0
    angle_cosine = 1.0
    bx, by, bz = corners[12 * j + 9] - x, corners[12 * j + 10] - y, corners[12 * j + 11] - z
    rb = math.sqrt(bx * bx + by * by + bz * bz)
    in_plane = abs(height) <= 1e-9 * rb
    for at in range(12 * j, 12 * j + 12, 3):
        ax, ay, az, ra = bx, by, bz, rb
        bx, by, bz = corners[at] - x, corners[at + 1] - y, corners[at + 2] - z
        rb = math.sqrt(bx * bx + by * by + bz * bz)
        ex, ey, ez = bx - ax, by - ay, bz - az
        length = math.sqrt(ex * ex + ey * ey + ez * ez)
        if length == 0.0:
            continue
        mx, my, mz = (ey * nz - ez * ny) / length, (ez * nx - ex * nz) / length, (ex * ny - ey * nx) / length
        distance = ax * mx + ay * my + az * mz
        gap = ra + rb - length
        line = math.log((ra + rb + length) / (gap if gap > 1e-15 * length else 1e-15 * length))
        value += distance * line
        gx, gy, gz = gx - mx * line, gy - my * line, gz - mz * line
        # Half the solid angle of the triangle of this edge and the point's foot, added by complex multiplication.
        sine = distance * length
        cosine = ra * rb + ax * bx + ay * by + az * bz + abs(height) * (ra + rb)
        angle_cosine, angle_sine = angle_cosine * cosine - angle_sine * sine, angle_cosine * sine + angle_sine * cosine
    angle = 0.0 if in_plane else math.copysign(2.0 * math.atan2(angle_sine, angle_cosine), height)
    return value - height * angle, gx - nx * angle, gy - ny * angle, gz - nz * angle


@kernel
def fill_rankine(
    first: int,
    last: int,
    pieces: tuple,
    geometry: tuple,
    corners: NDArray,
    images: NDArray,
    reach: float,
    layout: tuple,
    layers: tuple,
    scratch: tuple,
) -> None:
    """Write the Rankine terms of -1/(4πr) to the `pieces` from `first` to `last` of both matrices.

    `geometry` holds the points, their directions, whether the derivative is instead at the source along V, and the
    sources. Each row of `images` is (strength, flip, shift): the point is moved to flip z + shift. Panels within
    `reach` times their radius are integrated exactly, the others by their area and second moments. `layout` and
    `layers` are for `scatter`, and `scratch` has room for 3 rows of doubles and `FIELDS` of singles.
    """
    row_starts, rows, column_starts = address(pieces[0]), address(pieces[1]), address(pieces[2])
    columns, on_source, sources = address(pieces[3]), geometry[2], address(geometry[3])
    points, directions, mirrors = address(geometry[0]), address(geometry[1]), address(images)
    places, table, lanes = address(scratch[0]), address(scratch[1]), _lanes()
    for piece in range(first, last):
        left, n = column_starts[piece], column_starts[piece + 1] - column_starts[piece]
        count = second_row(n)  # the first two rows of `table` take the result
        # Past the differences all is in single precision, and in units of the largest panel, lest a power overflow.
        unit = 1e-300
        for j in range(n):
            radius = sources[columns[left + j] * FIELDS + RADIUS]
            unit = radius if radius > unit else unit
        inverse_unit, inverse_area = 1 / unit, 1 / (unit * unit)
        for field in range(FIELDS):
            scale = reach * inverse_unit if field == RADIUS else inverse_area if field == AREA else 1.0
            scale = inverse_area * inverse_area if field >= MXX else scale
            for j in range(count):
                value = sources[columns[left + (j if j < n else 0)] * FIELDS + field]
                if field <= Z:
                    places[field * count + j] = value
                else:
                    table[field * count + j] = value * scale
        for i in range(row_starts[piece], row_starts[piece + 1]):
            p = 3 * rows[i]
            px, py, ux, uy = points[p], points[p + 1], directions[p], directions[p + 1]
            for image in range(0, images.size, 3):
                pz, uz = mirrors[image + 1] * points[p + 2] + mirrors[image + 2], mirrors[image + 1] * directions[p + 2]
                strength = mirrors[image] / (-4.0 * math.pi)
                for j in range(0, n, LANES):
                    x = single((px - load(places, X * count + j)) * inverse_unit)
                    y = single((py - load(places, Y * count + j)) * inverse_unit)
                    z = single((pz - load(places, Z * count + j)) * inverse_unit)
                    square, near = x * x + y * y + z * z, load(table, RADIUS * count + j)
                    inverse = 1.0 / sqrt(larger(square, near * near))
                    x, y, z = x * inverse, y * inverse, z * inverse
                    xy, xz = load(table, MXY * count + j), load(table, MXZ * count + j)
                    yz, area = load(table, MYZ * count + j), load(table, AREA * count + j)
                    qx = load(table, MXX * count + j) * x + xy * y + xz * z
                    qy = xy * x + load(table, MYY * count + j) * y + yz * z
                    qz = xz * x + yz * y + load(table, MZZ * count + j) * z
                    inverse2 = inverse * inverse
                    quadrupole = (qx * x + qy * y + qz * z) * inverse2
                    if on_source:
                        vx, vy = load(table, VX * count + j), load(table, VY * count + j)
                        vz = load(table, VZ * count + j)
                        along, across = 0.0 - (vx * x + vy * y + vz * z), 0.0 - (vx * qx + vy * qy + vz * qz)
                    else:
                        along, across = ux * x + uy * y + uz * z, ux * qx + uy * qy + uz * qz
                    potential = (area + quadrupole) * inverse * unit
                    slope = (2.0 * across * inverse2 - (area + 5.0 * quadrupole) * along) * inverse2
                    gap = square - near * near * _EDGE
                    if any_negative(gap):
                        store(lanes, 0, potential)
                        store(lanes, LANES, slope)
                        store(lanes, 2 * LANES, gap)
                        for lane in range(LANES if j + LANES < n else n - j):
                            if lanes[2 * LANES + lane] < 0.0:
                                k = columns[left + j + lane]
                                s = k * FIELDS
                                dx, dy, dz = px - sources[s + X], py - sources[s + Y], pz - sources[s + Z]
                                nx, ny, nz = sources[s + NX], sources[s + NY], sources[s + NZ]
                                lanes[lane], gx, gy, gz = _exact(dx, dy, dz, address(corners), k, nx, ny, nz)
                                inward = gx * sources[s + VX] + gy * sources[s + VY] + gz * sources[s + VZ]
                                lanes[LANES + lane] = -inward if on_source else gx * ux + gy * uy + gz * uz
                        potential, slope = load(lanes, 0), load(lanes, LANES)
                    factor = load(table, SHARE * count + j) * strength
                    store(table, j, load(table, j) + factor * potential if image else factor * potential)
                    store(table, count + j, load(table, count + j) + factor * slope if image else factor * slope)
            at = address(pieces[4])[piece] + (i - row_starts[piece]) * n
            scatter(table, rows[i], at, n, layout, layers[0], layers[1])
