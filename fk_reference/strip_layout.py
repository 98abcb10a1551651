"""Cut any set of members into strips, so that no volume and no waterplane is counted twice at a joint."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from fk_reference import _checks, _quadrature
from fk_reference._errors import InputError
from fk_reference._solids import Solid, Span, below, free_spans

_PLAN_LINES = 400
_CELLS, _JOINT_CELLS, _ORDER = 6, 6, 4
_HAIR = 1e-6  # of a member's size


class Strips(NamedTuple):
    """Points on the members, each with the share of them that it stands for. All arrays have one row for each point.

    Attributes
    ----------
    member : int
    point : (3,), m
    axes : (3, 3)
        The directions of its member's width, height and axis, as rows.
    diameter : m
        Of the section there; for a rectangle, its larger side.
    volume : m³
        Displaced.
    plan_area : m²
        Of the waterplane or, negative, of the footprint on the bed.
    reference_volume : (3,), m³
        Times ρ Ca, the added mass along each of `axes`: the volume across the member, and (2/3) π r³ on an exposed end.
    reference_area : (3,), m²
        Times ½ ρ Cd |u| u, the drag along each of `axes`.
    share
        Of the way from its member's start to its end.
    """

    member: np.ndarray
    point: np.ndarray
    axes: np.ndarray
    diameter: np.ndarray
    volume: np.ndarray
    plan_area: np.ndarray
    reference_volume: np.ndarray
    reference_area: np.ndarray
    share: np.ndarray

    def where(self, chosen: Any) -> "Strips":
        """The rows that a mask or an index picks."""
        return Strips._make(values[chosen] for values in self)


def cut(members: Sequence[Any], water_depth: float = np.inf) -> Strips:
    """The strips of `members` between the bed and still water. Where members overlap, the earlier one has the volume.

    Each member has the attributes `start`, `axes`, `length`, `sides` and `is_round`, as `Solid` and `meshes.Member` do.

    Notes
    -----
    A member is a bundle of straight fibres, each of which enters and leaves a convex neighbour once, at places known in
    closed form. A member that nothing cuts has Gauss points on its axis, and is integrated to rounding. An end is
    exposed where there is water just beyond it.
    """
    depth = _checks.single("water_depth", _checks.depth(water_depth))
    solids, boxes = _solids(members)
    parts = []
    for index, (solid, (low, high)) in enumerate(zip(solids, boxes, strict=True)):
        if low[2] >= 0 or high[2] <= -depth:
            continue
        hair = _HAIR * max(solid.length, solid.sides.max())
        near = np.flatnonzero((boxes[:, 0] <= high + hair).all(axis=1) & (boxes[:, 1] >= low - hair).all(axis=1))
        earlier, others = [solids[n] for n in near if n < index], [solids[n] for n in near if n != index]
        parts += [_along(index, solid, earlier, depth), *_ends(index, solid, earlier, others, depth, hair)]
        for level, inward in ((0.0, -1.0), (-depth, 1.0)):
            if low[2] < level + inward * hair < high[2]:
                parts.append(_plan(index, solid, earlier, level, inward * hair * 1e-3))
    if not parts:
        raise InputError("members must reach into the water, between the bed and z = 0")
    strips = Strips._make(np.concatenate(values) for values in zip(*parts, strict=True))
    strips.point[:, 2] = strips.point[:, 2].clip(-depth, 0)
    return strips.where((strips.volume > 0) | (strips.plan_area != 0) | (strips.reference_area[:, 2] > 0))


def free_fractions(members: Sequence[Any], cells: int) -> np.ndarray:
    """The share (member, cell) of each of `cells` equal lengths of each member that lies in no earlier member."""
    (solids, boxes), edges = _solids(members), np.linspace(0, 1, cells + 1)
    fractions = np.ones((len(solids), cells))
    for index, (solid, (low, high)) in enumerate(zip(solids, boxes, strict=True)):
        near = np.flatnonzero((boxes[:index, 0] < high).all(axis=1) & (boxes[:index, 1] > low).all(axis=1))
        if len(near):
            origins = solid.face(0.0)
            taken = [solids[n].span(origins, solid.face(1.0) - origins) for n in near]
            starts, stops = free_spans((np.zeros(len(origins)), np.ones(len(origins))), taken)
            starts, stops = starts[stops > starts], stops[stops > starts]
            free = np.minimum(stops, edges[:, None]).sum(axis=1) - np.minimum(starts, edges[:, None]).sum(axis=1)
            fractions[index] = np.diff(free) * cells / len(origins)
    return fractions


def _solids(members: Sequence[Any]) -> tuple[list[Solid], np.ndarray]:
    """The members as solids, and the box (member, 2, 3) round each."""
    solids = [
        Solid(np.array(m.start, float), np.array(m.axes), m.length, np.array(m.sides), m.is_round) for m in members
    ]
    return solids, np.array([solid.bounds() for solid in solids]).reshape(-1, 2, 3)


def _strips(index: int, solid: Solid, point: np.ndarray, share: np.ndarray, **given: np.ndarray) -> Strips:
    count = len(share)
    values: dict[str, Any] = dict.fromkeys(("volume", "plan_area"), np.zeros(count))
    values |= dict.fromkeys(("reference_volume", "reference_area"), np.zeros((count, 3))) | given
    axes, diameter = np.broadcast_to(solid.axes, (count, 3, 3)), solid.sides_at(share).max(axis=1)
    return Strips(np.full(count, index), point, axes, diameter, share=share, **values)


def _end_volume(solid: Solid, area: np.ndarray) -> np.ndarray:
    """(2/3) π r³ of a circle of this area, and area^(3/2) / 3 for a rectangle."""
    return area**1.5 * (2 / (3 * np.sqrt(np.pi)) if solid.is_round else 1 / 3)


def _along(index: int, solid: Solid, earlier: list[Solid], depth: float) -> Strips:
    origins = solid.face(0.0)
    steps = solid.face(1.0) - origins
    taken = [*_dry(origins, steps, depth), *(other.span(origins, steps) for other in earlier)]
    taken = [span for span in taken if (span[0].clip(min=0) < span[1].clip(max=1)).any()]
    starts, stops = free_spans((np.zeros(len(origins)), np.ones(len(origins))), taken)
    edges = _edges(solid, taken)

    def filled(share: np.ndarray) -> np.ndarray:
        return share * (solid.area(0.0) + 4 * solid.area(share / 2) + solid.area(share))

    # (cell, fibre): the volume that is left of each fibre, over that of the cell
    left = np.array([(filled(stops.clip(*cell)) - filled(starts.clip(*cell))).sum(axis=1) for cell in _pairs(edges)])
    left /= len(origins) * np.diff(filled(edges))[:, None]
    free = left.sum(axis=1)
    weights = np.repeat(left / np.maximum(free, 1e-300)[:, None], _ORDER, axis=0)
    share, length = _quadrature.composite(edges, _ORDER)
    length = length * solid.length * np.repeat(free * (free > 1e-9), _ORDER)
    sides, area = solid.sides_at(share), solid.area(share)
    widening = np.abs(((solid.sides[1] - solid.sides[0]) / sides).sum(axis=1)) * area / solid.length  # |dA/ds|
    volumes = np.column_stack([area, area, 1.5 * _end_volume(solid, area) / area * widening])
    return _strips(
        index,
        solid,
        weights @ origins + share[:, None] * (weights @ steps),
        share,
        volume=area * length,
        reference_volume=volumes * length[:, None],
        reference_area=np.column_stack([sides[:, ::-1], widening]) * length[:, None],
    )


def _pairs(edges: np.ndarray) -> Iterator[tuple[float, float]]:
    return zip(edges[:-1], edges[1:], strict=True)


def _edges(solid: Solid, taken: list[Span]) -> np.ndarray:
    """The bounds of the cells: even, but closer where a neighbour cuts in, and toward the surface."""
    edges = [np.linspace(0, 1, _CELLS + 1)]
    for ends in (ends for span in taken for ends in span):
        if len(inner := ends[(ends > 0) & (ends < 1)]):
            edges.append(np.linspace(inner.min(), inner.max(), _JOINT_CELLS + 1))
    rise = solid.length * solid.axes[2, 2]
    if abs(rise) > solid.sides.max():  # short waves crowd to the surface
        edges.append((-abs(rise) / _CELLS / 2.0 ** np.arange(4) - solid.start[2]) / rise)
    merged = np.unique(np.concatenate(edges).clip(0, 1))
    return np.append(merged[:-1][np.diff(merged) > 1e-9], 1.0)


def _ends(
    index: int, solid: Solid, earlier: list[Solid], others: list[Solid], depth: float, hair: float
) -> Iterator[Strips]:
    for share, outward in ((0.0, -solid.axes[2]), (1.0, solid.axes[2])):
        spokes = solid.spokes(share)
        centre = np.broadcast_to(solid.start + share * solid.length * solid.axes[2], spokes.shape)
        beyond = centre + hair * outward
        taken = [*_dry(beyond, spokes, depth), *(other.span(beyond, spokes) for other in others)]
        taken += [other.span(centre - hair * outward, spokes) for other in earlier]  # two ends in one plane
        starts, stops = free_spans((np.zeros(len(spokes)), np.ones(len(spokes))), taken)
        area, part = solid.area(share), min((stops**2 - starts**2).sum() / len(spokes), 1.0)
        if part > 1e-4:
            middle = centre[:1] + 2 / 3 * (stops**3 - starts**3).sum(axis=1) @ spokes / (len(spokes) * part)
            volume = _end_volume(solid, area) - _end_volume(solid, area * (1 - part))
            sizes = {"reference_volume": np.array([[0, 0, volume]]), "reference_area": np.array([[0, 0, area * part]])}
            yield _strips(index, solid, middle, np.array([share]), **sizes)


def _dry(origins: np.ndarray, steps: np.ndarray, depth: float) -> list[Span]:
    """Where lines lie above the water, and under the bed."""
    return [below(-origins[:, 2], -steps[:, 2]), below(origins[:, 2] + depth, steps[:, 2])]


def _plan(index: int, solid: Solid, earlier: list[Solid], level: float, inward: float) -> Strips:
    """The section at `level`, a hair `inward` of it, from level lines that run along the member's plan."""
    along, tilt = solid.axes[2], np.hypot(*solid.axes[2, :2])
    forward = solid.axes[0] if tilt < 1e-9 else along * [1, 1, 0] / tilt
    aside = np.cross([0, 0, 1], forward)
    shares = np.array([(level - solid.start[2]) / (solid.length * along[2])] if tilt < 1e-9 else [0.0, 1.0])
    sides = solid.sides_at(shares)
    half = sides.max() / 2 if solid.is_round else (sides @ np.abs(solid.axes[:2] @ aside)).max() / 2
    angles, weights = _quadrature.composite(np.linspace(-np.pi / 2, np.pi / 2, _PLAN_LINES // 8 + 1))
    origins = np.append(solid.start[:2], level + inward) + np.outer(half * np.sin(angles), aside)
    widths = (half * np.cos(angles) * weights)[:, None]
    enters, leaves = solid.span(origins, forward)
    hit = enters < leaves
    if not hit.any():
        return _strips(index, solid, np.empty((0, 3)), np.empty(0))
    origins, widths, own = origins[hit], widths[hit], (enters[hit], leaves[hit])
    starts, stops = free_spans(own, [other.span(origins, forward) for other in earlier])
    first, last = own[0].min(), own[1].max()
    long = last - first > 2 * solid.sides.max() or abs(along[2]) < 0.5  # a column's waterplane acts on its axis
    areas, points = [], []
    for cell in _pairs(np.linspace(first, last, 49 if long else 2)):
        low, high = starts.clip(*cell), stops.clip(*cell)
        pieces = widths * (high - low)
        areas.append(pieces.sum())
        moment = pieces.sum(axis=1) @ origins + (pieces * (high + low) / 2).sum() * forward
        points.append([*moment[:2] / max(areas[-1], 1e-300), level])
    share = ((np.array(points) - solid.start) @ along / solid.length).clip(0, 1)
    return _strips(index, solid, np.array(points), share, plan_area=-np.sign(inward) * np.array(areas))
