"""The velocity of a panel of constant dipole strength, which is that of a vortex along its edges (Biot and Savart)."""

import math

from numpy.typing import NDArray

from bem.kernels.compiler import inner, kernel


@inner
def _ring(x: float, y: float, z: float, ux: float, uy: float, uz: float, corners: NDArray, j: int) -> float:
    """4π times the velocity along u at (x, y, z) of a unit vortex round panel j. An edge adds nothing on itself."""
    total = 0.0
    bx, by, bz = corners[j, 3, 0] - x, corners[j, 3, 1] - y, corners[j, 3, 2] - z
    rb = math.sqrt(bx * bx + by * by + bz * bz)
    for corner in range(4):
        ax, ay, az, ra = bx, by, bz, rb
        bx, by, bz = corners[j, corner, 0] - x, corners[j, corner, 1] - y, corners[j, corner, 2] - z
        rb = math.sqrt(bx * bx + by * by + bz * bz)
        both = ra * rb
        opening = both + ax * bx + ay * by + az * bz
        if opening > 1e-14 * both:
            turning = ux * (ay * bz - az * by) + uy * (az * bx - ax * bz) + uz * (ax * by - ay * bx)
            total += turning * (ra + rb) / (both * opening)
    return total


@kernel
def fill_vortex_pieces(
    first: int, last: int, pieces: tuple, rows_of: tuple, columns_of: tuple, images: NDArray, out: NDArray
) -> None:
    """Write ∂/∂u ∫ ∂G/∂n dS, for G = -1/4πr and its `images`, to the pieces from `first` to `last`.

    `rows_of` holds each row's point, direction u and panel number; `columns_of` each column's corners, share and panel
    number. The first image is the source itself, and is left out on a row's own panel.
    """
    row_starts, rows, column_starts, columns, offsets = pieces
    points, directions, row_panels = rows_of
    corners, shares, column_panels = columns_of
    for piece in range(first, last):
        at = offsets[piece]
        for i in rows[row_starts[piece] : row_starts[piece + 1]]:
            x, y, ux, uy = points[i, 0], points[i, 1], directions[i, 0], directions[i, 1]
            for j in columns[column_starts[piece] : column_starts[piece + 1]]:
                total = 0.0
                for image in range(1 if row_panels[i] == column_panels[j] else 0, images.shape[0]):
                    z, uz = images[image, 1] * points[i, 2] + images[image, 2], images[image, 1] * directions[i, 2]
                    total += images[image, 0] * _ring(x, y, z, ux, uy, uz, corners, j)
                out[at] = total * shares[j] / (4.0 * math.pi)
                at += 1
