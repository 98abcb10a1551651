"""Integrals of the Rankine source 1/r, and of its images in the surface and the bed, over flat panels."""

import math

import numpy as np
from numpy.typing import NDArray

from bem.kernels.compiler import inner, kernel
from bem.kernels.scatter import new_row, scatter
from bem.kernels.simd import LANES, any_negative, item, larger, load, single, sqrt, store

# Rows of the array that describes the source panels, one panel in each column.
# N is the normal, V the direction of a derivative at the source, and M the quadrupole moment.
X, Y, Z, NX, NY, NZ, VX, VY, VZ, AREA, SHARE, RADIUS, MXX, MYY, MZZ, MXY, MXZ, MYZ = range(18)
_EDGE = 1.00037  # keeps the pairs of an even grid off the edge of the reach, where rounding would choose their rule


@inner
def _exact(x: float, y: float, z: float, corners: NDArray, j: int, nx: float, ny: float, nz: float) -> tuple:
    """∫ dS / r over panel j, and its gradient at the point, which is given relative to the panel's centre.

    The integral is Σ d L - height Ω, where L is ∫ dl / r along an edge, d the distance to that edge in the panel's
    plane, and Ω the solid angle. Its gradient is -Σ m L - n Ω, where m is the edge's outward normal.
    """
    height = x * nx + y * ny + z * nz
    value = gx = gy = gz = angle_sine = 0.0
    angle_cosine = 1.0
    bx, by, bz = corners[j, 3, 0] - x, corners[j, 3, 1] - y, corners[j, 3, 2] - z
    rb = math.sqrt(bx * bx + by * by + bz * bz)
    in_plane = abs(height) <= 1e-9 * rb
    for corner in range(4):
        ax, ay, az, ra = bx, by, bz, rb
        bx, by, bz = corners[j, corner, 0] - x, corners[j, corner, 1] - y, corners[j, corner, 2] - z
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
    points: NDArray,
    directions: NDArray,
    on_source: bool,
    sources: NDArray,
    corners: NDArray,
    images: NDArray,
    reach: float,
    layout: tuple,
    single_layer: NDArray,
    double_layer: NDArray,
) -> None:
    """Fill rows `first` to `last` of both matrices with the Rankine terms of -1/(4πr).

    Each row of `images` is (strength, flip, shift): the point is moved to flip z + shift. Panels within `reach`
    times their radius are integrated exactly, the others by their area and second moments. The derivative is
    at the source along V if `on_source`, or else at the point along its row of `directions`.
    """
    count = sources.shape[1]
    s_row, d_row, total = new_row(count), new_row(count), new_row(count)
    s_term, d_term, margin = new_row(count), new_row(count), new_row(count)
    # Past the differences all is in single precision, and in units of the largest panel, lest a power overflow.
    unit, table = 1e-300, np.empty(sources.shape, np.float32)
    for j in range(count):
        unit = sources[RADIUS, j] if sources[RADIUS, j] > unit else unit
    for row in range(VX, MYZ + 1):
        scale = unit**-4.0 if row >= MXX else reach / unit if row == RADIUS else unit**-2.0 if row == AREA else 1.0
        for j in range(0, count, LANES):
            store(table, row * count + j, single(load(sources, row * count + j) * scale))
    inverse_unit = 1 / unit
    for i in range(first, last):
        px, py, ux, uy = points[i, 0], points[i, 1], directions[i, 0], directions[i, 1]
        for j in range(0, count, LANES):
            store(s_row, j, load(table, AREA * count + j) * 0.0)
            store(d_row, j, load(s_row, j))
        for image in range(images.shape[0]):
            pz, uz = images[image, 1] * points[i, 2] + images[image, 2], images[image, 1] * directions[i, 2]
            strength = images[image, 0] / (-4.0 * math.pi)
            for j in range(0, count, LANES):
                x = single((px - load(sources, X * count + j)) * inverse_unit)
                y = single((py - load(sources, Y * count + j)) * inverse_unit)
                z = single((pz - load(sources, Z * count + j)) * inverse_unit)
                square, near = x * x + y * y + z * z, load(table, RADIUS * count + j)
                inverse = 1.0 / sqrt(larger(square, near * near))
                x, y, z = x * inverse, y * inverse, z * inverse
                xx, yy, zz = load(table, MXX * count + j), load(table, MYY * count + j), load(table, MZZ * count + j)
                xy, xz, yz = load(table, MXY * count + j), load(table, MXZ * count + j), load(table, MYZ * count + j)
                qx, qy, qz = xx * x + xy * y + xz * z, xy * x + yy * y + yz * z, xz * x + yz * y + zz * z
                inverse2, area = inverse * inverse, load(table, AREA * count + j)
                quadrupole = (qx * x + qy * y + qz * z) * inverse2
                if on_source:
                    vx, vy = 0.0 - load(table, VX * count + j), 0.0 - load(table, VY * count + j)
                    vz = 0.0 - load(table, VZ * count + j)
                    along, across = vx * x + vy * y + vz * z, vx * qx + vy * qy + vz * qz
                else:
                    along, across = ux * x + uy * y + uz * z, ux * qx + uy * qy + uz * qz
                potential = (area + quadrupole) * inverse * unit
                slope = (2.0 * across * inverse2 - (area + 5.0 * quadrupole) * along) * inverse2
                gap = square - near * near * _EDGE
                if any_negative(gap):
                    store(margin, 0, gap)
                    store(s_term, 0, potential)
                    store(d_term, 0, slope)
                    for lane in range(LANES):
                        k = j + lane
                        if item(margin, lane) < 0.0 and k < corners.shape[0]:
                            nx, ny, nz = sources[NX, k], sources[NY, k], sources[NZ, k]
                            s_term[lane], gx, gy, gz = _exact(
                                px - sources[X, k], py - sources[Y, k], pz - sources[Z, k], corners, k, nx, ny, nz
                            )
                            if on_source:
                                d_term[lane] = -(gx * sources[VX, k] + gy * sources[VY, k] + gz * sources[VZ, k])
                            else:
                                d_term[lane] = gx * ux + gy * uy + gz * uz
                    potential, slope = load(s_term, 0), load(d_term, 0)
                factor = load(table, SHARE * count + j) * strength
                store(s_row, j, load(s_row, j) + factor * potential)
                store(d_row, j, load(d_row, j) + factor * slope)
        for row, out in ((s_row, single_layer), (d_row, double_layer)):
            scatter(row, i, layout, out[:0], out, total)
