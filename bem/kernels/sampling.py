"""Spread samples over the clusters that are far from one cluster, the more densely the nearer they are."""

import math

from numpy.typing import NDArray

from bem.kernels.compiler import kernel


@kernel
def spread_samples(
    cluster: int,
    partners: NDArray,
    tree: tuple,
    weights: tuple,
    distant: float,
    panels: NDArray,
    counts: NDArray,
    shares: NDArray,
) -> int:
    """Fill the first of `panels`, and the `counts` of weight that each stands for, and return how many those are.

    `partners` (n, 2) holds clusters and elements of the symmetry. `weights` holds one for each cluster, by which the
    samples are shared among those, and the running sum of the panels', by which they are within each. The share
    `distant` is spread as if the kernel fell as one over the distance, and the rest as its cube.
    `shares` (2, n) is scratch.
    """
    low, high, diagonal, start, end, order = tree
    totals, summed = weights
    close = far = 1e-300
    for p in range(len(partners)):
        other, element, square = partners[p, 0], partners[p, 1], 0.0
        for axis in range(3):
            before = low[0, cluster, axis] - high[element, other, axis]
            behind = low[element, other, axis] - high[0, cluster, axis]
            square += before * before if before > 0 else behind * behind if behind > 0 else 0.0
        distance = math.sqrt(square) + 0.2 * diagonal[other]
        shares[0, p], shares[1, p] = totals[other] / (distance * distance * distance), totals[other] / distance
        close, far = close + shares[0, p], far + shares[1, p]
    found, place = 0, 0.5
    for p in range(len(partners)):
        share = len(panels) * ((1 - distant) * shares[0, p] / close + distant * shares[1, p] / far)
        first, last = start[partners[p, 0]], end[partners[p, 0]]
        weight = summed[last] - summed[first]
        while place < share:
            below, above = first, last
            while above - below > 1:
                middle = (below + above) >> 1
                below, above = (
                    (middle, above) if summed[middle] - summed[first] <= place / share * weight else (below, middle)
                )
            panel = partners[p, 1] * len(order) + order[below]
            if not found or panels[found - 1] != panel:
                panels[found], counts[found] = panel, 0.0
                found += 1
            counts[found - 1] += weight / share
            place += 1.0
        place -= share
    return found
