"""The panels of a network of blocks: how many lie along each edge, where their nodes go, and the grids between."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, eye_array, hstack

from meshes.cad.curves import distances
from meshes.cad.faces import parameter_grid
from meshes.cad.network import Network, Use, on_side
from meshes.cad.trim import Plane
from meshes.geometry.measures import distinct_rows
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.split import with_standard_triangles

# All for the coarsest level, which has half as many panels each way as level 1.
_PANELS = 50  # on a body with no curvature and no edges
_PER_TURN = 9
_PER_INNER_TURN, _LEAST_INNER = 9, 0.5  # panels to a turn inside a block; fewer than half a panel more are left out
_GROWTH = 0.6  # of a panel's width, for each such width from a tight bend inside a block
_PER_WAVELENGTH = 5
_AT_EDGE, _AT_WATERLINE = 3.0, 1.0  # further panels within s of a right-angled edge, over asinh √(s / ℓ)
_SHORTFALL = 25  # panels that are worth spending so that one row of them need not taper to a point
_MOST_SWEEPS = 3  # blocks across which an edge's grading is followed
_FAINT = np.radians(8)  # an edge that turns less is no crease
_SHARES = (1 - np.cos(np.linspace(0, np.pi, 1025))) / 2
_SIDES = ((slice(None), 0), (-1, slice(None)), (slice(None), -1), (0, slice(None)))


@dataclass(frozen=True, eq=False)
class EdgeCounts:
    """For each edge its count of panels, and the share of them up to each of `_SHARES`; for each block its counts."""

    counts: NDArray[np.intp]
    progress: Floats
    grids: NDArray[np.intp]

    @classmethod
    def of(cls, network: Network, folds: Floats, area: float, wavelength: float, copies: int) -> EdgeCounts:
        """The coarsest level, in waves of `wavelength` (m), of a body of `area` (m²) and of `copies` of the network."""
        size = np.sqrt(area / _PANELS)
        strength, reach = _grading(network, folds, size)
        wanted, inner = np.empty((len(network.edges), len(_SHARES))), _inner_bends(network)
        for number, edge in enumerate(network.edges):
            plain = _panels_along(edge.points, size, wavelength)
            wanted[number] = np.interp(_SHARES, np.linspace(0, 1, len(plain)), plain)
            if (more := np.maximum(np.diff(inner[number] - wanted[number]), 0)).sum() > _LEAST_INNER:
                wanted[number, 1:] += more.cumsum()
            for end, sign, share in ((0, 1, _SHARES), (1, -1, 1 - _SHARES)):
                graded = np.arcsinh(np.sqrt(share * edge.length / reach[edge.ends[end]]))
                wanted[number] += sign * strength[number, end] * (graded - graded[0])
        across = np.zeros((len(network.blocks), 2))
        for number, block in enumerate(network.blocks):  # a block may bulge between its sides
            grid = block.at(parameter_grid(np.zeros(2), np.ones(2), 17))
            across[number] = [_panels_along(line, size, wavelength)[-1] for line in (grid[:, 8], grid[8])]
        counts, grids = _counts(network, wanted[:, -1], across, _SHORTFALL * copies)
        spare = (1 - wanted[:, -1] / counts).clip(0, 0.85)
        return cls(counts, _aligned(network, counts, wanted / wanted[:, -1:], strength.max(axis=1) > 0, spare), grids)

    def nodes(self, edge: int, factor: int) -> Floats:
        """The shares of an edge's length at which its nodes lie, with `factor` times the coarsest count."""
        return np.interp(np.linspace(0, 1, factor * self.counts[edge] + 1), self.progress[edge], _SHARES)


def is_crease(folds: Floats) -> NDArray[np.bool_]:
    """Which of the edges that turn by `folds` (rad) are sharp."""
    return np.abs(folds) > _FAINT


def _panels_along(line: Floats, size: float, wavelength: float) -> Floats:
    """The panels up to each point of a line that its length, its bends and the waves that reach it ask for."""
    steps, lengths = np.diff(line, axis=0), np.diff(distances(line))
    bends = np.arctan2(np.linalg.norm(np.cross(steps[1:], steps[:-1]), axis=1), (steps[1:] * steps[:-1]).sum(axis=1))
    bends = np.convolve(np.pad(bends, 2, mode="edge"), [0.125, 0.375, 0.375, 0.125], mode="valid")
    waves = lengths / np.hypot(wavelength, (line[1:, 2] + line[:-1, 2]).clip(max=0))
    asked = np.linalg.norm([lengths / size, _PER_TURN * bends / (2 * np.pi), _PER_WAVELENGTH * waves], axis=0)
    return np.r_[0.0, np.cumsum(asked)]


def _inner_bends(network: Network) -> Floats:
    """The panels up to each of `_SHARES` of each edge that the bends inside its blocks ask for.

    A ship's side may be one face, whose stem shows nothing of the bilge and whose keel nothing of the bulb.
    """
    asked, steps = np.zeros((len(network.edges), len(_SHARES) - 1)), np.linspace(0, 1, 65)
    for block, sides in zip(network.blocks, network.sides, strict=True):
        grid = block.at(parameter_grid(np.zeros(2), np.ones(2), len(steps)))
        normals = np.cross(*np.gradient(grid, axis=(0, 1), edge_order=2))
        normals /= np.maximum(np.linalg.norm(normals, axis=2, keepdims=True), 1e-300)
        for side, uses in enumerate(sides):
            lines = normals.swapaxes(0, side % 2)[1:-1, 4:-4]  # a side that is a point has no normal
            turns = np.quantile(np.linalg.norm(np.diff(lines, axis=0), axis=2), 0.75, axis=1)
            lengths = np.linalg.norm(np.diff(grid.swapaxes(0, side % 2), axis=0), axis=2).mean(axis=1) + 1e-300
            widths = lengths / (np.pad(turns, 1, mode="edge") * _PER_INNER_TURN / (2 * np.pi) + 1e-9)
            middles = lengths.cumsum() - lengths / 2
            widths = (widths + _GROWTH * np.abs(middles - middles[:, None])).min(axis=1)
            panels = np.r_[0.0, (lengths / widths).cumsum()]
            for use in uses:
                places = np.interp(
                    _SHARES if use.forward else 1 - _SHARES, np.linspace(0, 1, len(use.shares)), use.shares
                )
                asked[use.edge] = np.maximum(asked[use.edge], np.abs(np.diff(np.interp(places, steps, panels))))
    return np.pad(asked.cumsum(axis=1), ((0, 0), (1, 0)))


def _tightness(line: Floats, size: float) -> float:
    """1 for a line that turns by a right angle in much less than `size` (m), and 0 for one that bends gently."""
    first, last = line[1] - line[0], line[-1] - line[-2]
    turn = np.arctan2(np.linalg.norm(np.cross(first, last)), first @ last)
    return float(np.clip(min(turn, 1.5) / 1.5 - distances(line)[-1] / (2 * size), 0, 1))


def _grading(network: Network, folds: Floats, size: float) -> tuple[Floats, Floats]:
    """How strongly each end of each edge is graded; and at each vertex, the length ℓ (m) over which.

    An edge is graded where it runs up to a convex crease, at which the flow is singular; to a tight bend,
    such as a bilge; or to the waterline.
    """
    sharpness = _AT_EDGE * np.where(is_crease(folds), folds / (np.pi / 2), 0).clip(0, 1.3)
    rounding = [_AT_EDGE / 2 * _tightness(edge.points, size) for edge in network.edges]
    meeting: list[list[tuple[int, int, Floats]]] = [[] for _ in network.vertices]
    for number, edge in enumerate(network.edges):
        if edge.plane is not None and edge.plane.normal[2] > 0.5:
            sharpness[number] = _AT_WATERLINE
        for end, step in enumerate((edge.points[1] - edge.points[0], edge.points[-2] - edge.points[-1])):
            meeting[edge.ends[end]].append((number, end, step / np.linalg.norm(step)))
    strength, reach = np.zeros((len(network.edges), 2)), np.full(len(network.vertices), size)
    for ends in meeting:
        for number, end, direction in ends:
            strength[number, end] = max(
                sharpness[n] if abs(direction @ other) < 0.93 else rounding[n] * (n != number and not rounding[number])
                for n, _, other in ends
            )
    for sides in network.sides:  # a side that leaves a crease at a tangent must still carry its grading
        for side, last in np.ndindex(4, 2):
            crossed = sides[((3, 1), (0, 2))[side % 2][last]]
            if sides[side] and crossed:
                use, other = sides[side][-last], crossed[-(side in (1, 2))]
                end = last if use.forward else 1 - last
                strength[use.edge, end] = max(strength[use.edge, end], sharpness[other.edge])
    for edge, graded in zip(network.edges, strength, strict=True):
        if graded.min() > _AT_WATERLINE:  # between two creases, as across the edge of a plate
            reach[list(edge.ends)] = reach[list(edge.ends)].clip(max=max(edge.length, size / 30))
    return strength, reach


def _aligned(
    network: Network, counts: NDArray[np.intp], progress: Floats, graded: NDArray[np.bool_], spare: Floats
) -> Floats:
    """`progress`, where each edge that is not `graded` sets its `spare` share of panels as the opposite side does.

    The lines of a block then run square. Slanting ones would twist its panels on a curved face.
    """
    progress, settled = progress.copy(), graded.copy()
    pairs = [(sides[n], sides[n - 2]) for sides in network.sides for n in range(4) if sides[n] and sides[n - 2]]
    for _ in range(_MOST_SWEEPS):
        leading = settled.copy()
        for own, opposite in pairs:
            if settled[[use.edge for use in own]].all() or not leading[[use.edge for use in opposite]].any():
                continue
            places, counted = [], []
            for use, (start, length, before) in zip(opposite, _stretches(network, counts, opposite), strict=True):
                places.append(start + length * _SHARES)
                counted.append(
                    before + counts[use.edge] * (progress[use.edge] if use.forward else 1 - progress[use.edge, ::-1])
                )
            for use, (start, length, _) in zip(own, _stretches(network, counts, own), strict=True):
                if not settled[use.edge]:
                    lead = np.interp(start + length * _SHARES, np.concatenate(places), np.concatenate(counted))
                    lead = (lead - lead[0]) / (lead[-1] - lead[0])
                    progress[use.edge] += spare[use.edge] * (
                        (lead if use.forward else 1 - lead[::-1]) - progress[use.edge]
                    )
                    settled[use.edge] = True
        if (leading == settled).all():
            break
    return progress


def _stretches(network: Network, counts: NDArray[np.intp], side: list[Use]) -> Floats:
    """For each edge of a side: the share of the side before it, its own share, and the panels before it."""
    lengths, panels = np.array([(network.edges[use.edge].length, counts[use.edge]) for use in side]).T
    return np.column_stack(
        [(np.cumsum(lengths) - lengths) / lengths.sum(), lengths / lengths.sum(), np.cumsum(panels) - panels]
    )


def _counts(
    network: Network, wanted: Floats, across: Floats, shortfall: float
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Whole counts for the edges, at least those `wanted`, and equal on opposite sides; and each block's two counts.

    A side may have fewer, at a cost of `shortfall` panels for each: rows of the block then end on it in a point.
    """
    least, least_across = (np.maximum(1, np.round(np.minimum(values, 1e6))) for values in (wanted, across.ravel()))
    chains = [
        (2 * block + side % 2, [use.edge for use in uses])
        for block, sides in enumerate(network.sides)
        for side, uses in enumerate(sides)
        if uses
    ]
    rows, columns = np.array([(row, edge) for row, (_, edges) in enumerate(chains) for edge in edges]).T
    sums = coo_array((np.ones(len(rows)), (rows, columns)), shape=(len(chains), len(wanted)))
    owner = np.array([grid for grid, _ in chains])
    grids = coo_array((np.ones(len(chains)), (np.arange(len(chains)), owner)), shape=(len(chains), len(least_across)))
    # The unknowns: a cheap and a dear surplus on each edge, each block's counts, and each side's shortfall.
    row_sizes = least_across.copy()
    np.maximum.at(row_sizes, owner, sums @ least)
    cost = np.r_[1 / wanted.clip(min=0.3), 4 / wanted.clip(min=0.3), row_sizes.reshape(-1, 2)[:, ::-1].ravel()]
    cost = np.r_[cost, np.full(len(chains), shortfall)]
    lower = np.r_[np.zeros(2 * len(wanted)), least_across, np.zeros(len(chains))]
    upper = np.r_[np.ceil(wanted / 2), np.full(len(cost) - len(wanted), np.inf)]
    balance = LinearConstraint(hstack([sums, sums, -grids, eye_array(len(chains))]), -sums @ least, -sums @ least)
    options = {"node_limit": 200, "time_limit": 30, "mip_rel_gap": 0.02}
    found = milp(
        cost, integrality=np.ones(len(cost)), bounds=Bounds(lower, upper), constraints=balance, options=options
    )
    counts = least if found.x is None else least + found.x[: 2 * len(wanted)].reshape(2, -1).sum(axis=0).round()
    np.maximum.at(least_across, owner, sums @ counts)
    return counts.astype(np.intp), least_across.astype(np.intp).reshape(-1, 2)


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
