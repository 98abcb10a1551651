"""The solid angle of the gaps that open round warped panels when they are made flat."""

import math

from numpy.typing import NDArray

from bem.kernels.compiler import kernel


@kernel
def add_gap_angles(
    first: int, last: int, points: NDArray, clusters: NDArray, spheres: NDArray, triangles: NDArray, out: NDArray
) -> None:
    """Add to `out` the solid angle (sr) of the panels' `triangles` (n, 8, 3, 3) at `points` `first` to `last`.

    `spheres` (n, 4) holds each panel's centre and reach, over whose outer half its part fades. Each row of `clusters`
    is a sphere round the reach of as many panels in a row. The formula is Van Oosterom and Strackee's.
    """
    size = len(spheres) // len(clusters)
    for i in range(first, last):
        x, y, z = points[i, 0], points[i, 1], points[i, 2]
        for k in range(len(clusters)):
            ax, ay, az = clusters[k, 0] - x, clusters[k, 1] - y, clusters[k, 2] - z
            if ax * ax + ay * ay + az * az > clusters[k, 3] * clusters[k, 3]:
                continue
            for j in range(k * size, k * size + size):
                ax, ay, az = spheres[j, 0] - x, spheres[j, 1] - y, spheres[j, 2] - z
                square = ax * ax + ay * ay + az * az
                if square >= spheres[j, 3] * spheres[j, 3]:
                    continue
                real, imaginary = 1.0, 0.0  # the half angles are added by complex multiplication
                for t in range(8):
                    ax, ay, az = triangles[j, t, 0, 0] - x, triangles[j, t, 0, 1] - y, triangles[j, t, 0, 2] - z
                    bx, by, bz = triangles[j, t, 1, 0] - x, triangles[j, t, 1, 1] - y, triangles[j, t, 1, 2] - z
                    cx, cy, cz = triangles[j, t, 2, 0] - x, triangles[j, t, 2, 1] - y, triangles[j, t, 2, 2] - z
                    a, b = math.sqrt(ax * ax + ay * ay + az * az), math.sqrt(bx * bx + by * by + bz * bz)
                    c = math.sqrt(cx * cx + cy * cy + cz * cz)
                    sine = ax * (by * cz - bz * cy) + ay * (bz * cx - bx * cz) + az * (bx * cy - by * cx)
                    cosine = a * b * c + (ax * bx + ay * by + az * bz) * c
                    cosine += (ax * cx + ay * cy + az * cz) * b + (bx * cx + by * cy + bz * cz) * a
                    real, imaginary = real * cosine - imaginary * sine, real * sine + imaginary * cosine
                share = 2.0 - 2.0 * math.sqrt(square) / spheres[j, 3]
                out[i] += 2.0 * math.atan2(imaginary, real) * (share if share < 1.0 else 1.0)
