"""The panels of a network of blocks, at one level."""

import numpy as np
from numpy.typing import NDArray

from meshes.cad.network import Network, Use, on_side
from meshes.cad.spacing import EdgeCounts
from meshes.cad.trim import Plane
from meshes.geometry.measures import distinct_rows
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.split import with_standard_triangles

_SIDES = ((slice(None), 0), (-1, slice(None)), (slice(None), -1), (0, slice(None)))


def panels_of(network: Network, spacing: EdgeCounts, factor: int) -> tuple[Panels, NDArray[np.intp]]:
    """Panels with `factor` times the coarsest counts, facing along each block's s × t; and the block of each.

    Neighbours share their nodes. The nodes stand off the surface by two thirds of the sag of the chords at them, so
    that the panels cut off as much volume as they add.
    """
    on_edges: dict[int, Floats] = {}
    corners, sags, owners = [], [], []
    for number, block in enumerate(network.blocks):
        counts = factor * spacing.grids[number]
        shares = [_along_side(uses, spacing, factor) for uses in network.sides[number]]
        picks = [np.linspace(0, len(own) - 1, counts[n % 2] + 1).round().astype(int) for n, own in enumerate(shares)]
        places = _places([own[pick] if len(own) else own for own, pick in zip(shares, picks, strict=True)], counts)
        nodes = block.at(places)
        bows = [_sags(nodes.swapaxes(0, axis), block.at(_between(places.swapaxes(0, axis)))) for axis in (0, 1)]
        for side, uses in enumerate(network.sides[number]):
            line = [network.vertices[network.corners[number, [(0, 1, 2, 0)[side]]]]]
            for use in uses:
                if use.edge not in on_edges:
                    on_edges[use.edge] = _edge_nodes(network, spacing, factor, use, side)
                line.append(on_edges[use.edge][:: 1 if use.forward else -1][1:])
            nodes[_SIDES[side]] = np.concatenate(line)[picks[side].clip(min=0)]
        along_s, along_t = bows[0], bows[1].swapaxes(0, 1)
        cells = [(slice(None, -1), slice(None, -1)), (slice(1, None), slice(None, -1))]
        cells += [(slice(1, None), slice(1, None)), (slice(None, -1), slice(1, None))]
        corners.append(np.stack([nodes[i, j] for i, j in cells], axis=2).reshape(-1, 4, 3))
        sags.append(np.stack([along_s[:, j] + along_t[i] for i, j in cells], axis=2).reshape(-1, 4, 3))
        owners.append(np.full(counts.prod(), number))
    flat = [(plane, nodes) for edge, nodes in on_edges.items() if (plane := network.edges[edge].plane) is not None]
    panels = with_standard_triangles(_stood_off(np.concatenate(corners), np.concatenate(sags), flat))
    real = panels.areas > 1e-14 * panels.areas.sum()
    return panels[real], np.concatenate(owners)[real]


def _along_use(use: Use, spacing: EdgeCounts, factor: int) -> Floats:
    shares = spacing.nodes(use.edge, factor)
    return np.interp(shares if use.forward else 1 - shares[::-1], np.linspace(0, 1, len(use.shares)), use.shares)


def _along_side(uses: list[Use], spacing: EdgeCounts, factor: int) -> Floats:
    """The s or t of a side's nodes. A side that is a point has none."""
    return np.concatenate([[0.0], *(_along_use(use, spacing, factor)[1:] for use in uses)]) if uses else np.empty(0)


def _edge_nodes(network: Network, spacing: EdgeCounts, factor: int, use: Use, side: int) -> Floats:
    nodes = network.blocks[use.block].at(on_side(side, _along_use(use, spacing, factor)))[:: 1 if use.forward else -1]
    nodes[[0, -1]] = network.vertices[list(network.edges[use.edge].ends)]
    return nodes


def _places(shares: list[Floats], counts: NDArray[np.intp]) -> Floats:
    """The grid (ns + 1, nt + 1, 2) in the unit square whose straight lines join the nodes of opposite sides."""
    even = [np.linspace(0, 1, count + 1) for count in counts]
    full = [next(one for one in (shares[n], shares[n - 2], even[n % 2]) if len(one)) for n in range(4)]
    low, high, left, right = full[0][:, None], full[2][:, None], full[3], full[1]
    s = (low + left * (high - low)) / (1 - (high - low) * (right - left))
    return np.stack([s, left + s * (right - left)], axis=2)


def _between(places: Floats) -> Floats:
    return (places[1:] + places[:-1]) / 2


def _sags(nodes: Floats, middles: Floats) -> Floats:
    """From the middle of each chord along the first axis to its arc, at right angles to the chord."""
    chords, offsets = np.diff(nodes, axis=0), middles - _between(nodes)
    along = (offsets * chords).sum(axis=2) / np.maximum((chords**2).sum(axis=2), 1e-300)
    return offsets - along[..., None] * chords


def _stood_off(corners: Floats, sags: Floats, flat: list[tuple[Plane, Floats]]) -> Floats:
    """The corners (n, 4, 3) moved by their mean sag, weighted by area. Those of `flat` lines go onto their planes."""
    points = np.concatenate([corners.reshape(-1, 3), *(line for _, line in flat)])
    first, label = distinct_rows(points)
    own, rest = np.split(label, [4 * len(corners)])
    areas = np.repeat(Panels(corners).areas, 4)
    totals = np.column_stack([np.bincount(own, areas * values, len(first)) for values in sags.reshape(-1, 3).T])
    nodes = points[first] + 2 / 3 * totals / np.bincount(own, areas, len(first)).clip(min=1e-300)[:, None]
    planes = list({id(plane): plane for plane, _ in flat}.values())
    which = np.repeat([[p is plane for p in planes].index(True) for plane, _ in flat], [len(line) for _, line in flat])
    marks = np.zeros((len(nodes), len(planes)), dtype=bool)
    marks[rest, which.astype(np.intp)] = True
    for kind in np.unique(marks[marks.any(axis=1)], axis=0) if planes else ():
        chosen, active = (marks == kind).all(axis=1), [plane for plane, on in zip(planes, kind, strict=True) if on]
        heights = np.column_stack([plane.height(nodes[chosen]) for plane in active])
        nodes[chosen] -= heights @ np.linalg.pinv([plane.normal for plane in active]).T
        for plane in active:
            if plane.normal[2]:  # the surface and the bed are met to the last digit
                nodes[chosen, 2] = plane.offset * plane.normal[2] + 0.0
    return nodes[own].reshape(-1, 4, 3)
