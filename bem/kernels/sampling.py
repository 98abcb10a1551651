"""Spread samples over the clusters that are far from one cluster, the more densely the nearer they are."""

import math

import numpy as np
from numpy.typing import NDArray

from bem.kernels.compiler import kernel

_DISTANT = 0.3  # share of the samples that is spread as if the kernel hardly decayed, as waves do


@kernel
def spread_samples(cluster: int, partners: NDArray, tree: tuple, panels: NDArray, counts: NDArray) -> int:
    """Fill the first of `panels`, and the `counts` that each stands for, and return how many those are.

    `partners` (n, 2) holds clusters and elements of the symmetry. The samples lie evenly along their summed shares.
    """
    low, high, diagonal, areas, start, end, order = tree
    shares, close, distant = np.empty((2, len(partners))), 0.0, 0.0
    for p in range(len(partners)):
        other, element, square = partners[p, 0], partners[p, 1], 0.0
        for axis in range(3):
            before = low[0, cluster, axis] - high[element, other, axis]
            behind = low[element, other, axis] - high[0, cluster, axis]
            square += before * before if before > 0 else behind * behind if behind > 0 else 0.0
        distance = math.sqrt(square) + 0.2 * diagonal[other]
        shares[0, p], shares[1, p] = areas[other] / distance**3, areas[other] / distance
        close, distant = close + shares[0, p], distant + shares[1, p]
    found, place = 0, 0.5
    for p in range(len(partners)):
        share = len(panels) * ((1 - _DISTANT) * shares[0, p] / close + _DISTANT * shares[1, p] / distant)
        first, size = start[partners[p, 0]], end[partners[p, 0]] - start[partners[p, 0]]
        while place < share:
            panel = partners[p, 1] * len(order) + order[first + int(place / share * size) % size]
            if not found or panels[found - 1] != panel:
                panels[found], counts[found] = panel, 0.0
                found += 1
            counts[found - 1] += size / share
            place += 1.0
        place -= share
    return found
