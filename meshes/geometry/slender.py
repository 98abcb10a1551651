"""What slender members add to a hull: the water that they displace outside it, and the water that they carry along."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from meshes.geometry.clip import cut
from meshes.geometry.member import Member
from meshes.geometry.panels import Floats, Panels

_SIDES, _STATIONS, _SAMPLES = 8, 16, 400


class _Piece(NamedTuple):
    """A stretch of a slender member that lies in no earlier member, and the share of each end that is in the water."""

    member: Member
    exposed: Floats


def slender_pieces(members: Sequence[Member]) -> Iterator[_Piece]:
    """The stretches of the slender ones among `members`, which stand in the order in which they claim volume."""
    if not any(member.slender for member in members):
        return
    middles = np.array([member.point(0.5) for member in members])
    radii = np.array([(member.length + 2 * member.sides.max()) / 2 for member in members])
    shares = np.linspace(0, 1, _SAMPLES + 1)
    for index, member in enumerate(members):
        if not member.slender:
            continue
        near = np.flatnonzero(np.linalg.norm(middles - middles[index], axis=1) <= radii + radii[index]).tolist()
        # Fibres at the section's radius of gyration find the mean depth of a cut that is curved as well as slanted.
        across = member.outline(_SIDES) * (0.5**0.5 if member.is_round else 2 / 3)
        fibres = member.point(shares[:, None], across)
        clear = _clearance(fibres, [members[other] for other in near if other < index], member)
        high, low = np.maximum(clear[1:], clear[:-1]), np.minimum(clear[1:], clear[:-1])
        free = np.where(low > 0, 1.0, (high / np.maximum(high - low, 1e-300)).clip(0, 1)).mean(axis=1)
        beyond = member.point(np.array([[-1e-6], [1 + 1e-6]]), across)
        wet = (_clearance(beyond, [members[other] for other in near if other != index], member) > 0).mean(axis=1)
        for first, last in np.flatnonzero(np.diff(free > 0, prepend=False, append=False)).reshape(-1, 2):
            middle = first + int(free[first:last].argmax())
            start, stop = (middle - free[first:middle].sum()) / _SAMPLES, (middle + free[middle:last].sum()) / _SAMPLES
            if (stop - start) * member.length > 1e-5:
                yield _Piece(member.between(start, stop), wet * [first == 0, last == _SAMPLES])


def _clearance(points: Floats, others: list[Member], member: Member) -> Floats:
    return np.min([np.full(points.shape[:-1], member.length), *(other.distance(points) for other in others)], axis=0)


def slender_panels(members: Sequence[Member], water_depth: float = math.inf) -> Panels:
    """Prisms with the volume of each slender piece, open at still water and the bed: for buoyancy and pressure."""
    prisms = [np.empty((0, 4, 3))]
    for member, _ in slender_pieces(members):
        widen = math.sqrt(2 * math.pi / _SIDES / math.sin(2 * math.pi / _SIDES)) if member.is_round else 1.0
        shares = np.concatenate([[0], np.linspace(0, 1, _STATIONS + 1), [1]])
        scales = np.pad(np.full(_STATIONS + 1, widen), 1)
        rings = member.point(shares[:, None], scales[:, None, None] * member.outline(_SIDES))
        turned = np.roll(rings, -1, axis=1)
        quads = np.stack([rings[:-1], turned[:-1], turned[1:], rings[1:]], axis=2)
        quads[0] = quads[0][:, [2, 3, 0, 1]]  # a triangle repeats its last corner
        prisms.append(quads.reshape(-1, 4, 3))
    panels = Panels(np.concatenate(prisms))
    for level, keep_below in ((0.0, True), (-water_depth, False)):
        if len(panels) and math.isfinite(level):
            panels = cut(panels, level, keep_below=keep_below, tolerance=1e-9).wet
    return panels


def carried_water(members: Sequence[Member], water_depth: float = math.inf) -> tuple[Floats, Floats]:
    """Points (n, 3), m, on the slender members, and the added mass over ρ (n, 3, 3), m³, that each stands for."""
    points, tensors = [np.empty((0, 3))], [np.empty((0, 3, 3))]
    nodes, weights = np.polynomial.legendre.leggauss(_STATIONS)
    for member, exposed in slender_pieces(members):
        ends = member.point([0.0, 1.0])[:, 2]
        rise, reach = ends[1] - ends[0], float(np.abs(member.axes[:2, 2]) @ member.sides.max(axis=0)) / 2
        if abs(rise) > 2 * reach:
            (first, last), wet = np.sort((np.array([-water_depth, 0]) - ends[0]) / rise).clip(0, 1), 1.0
        else:  # it lies along the surface or the bed, if it meets either
            z = member.point(0.5, np.concatenate([member.outline(64) * r for r in (0.41, 0.71, 0.91)]))[:, 2]
            first, last, wet = 0.0, 1.0, float(((z < 0) & (z > -water_depth)).mean())
        shares = np.append(first + (last - first) * (1 + nodes) / 2, [0.0, 1.0])
        lengths = np.append(wet * (last - first) * member.length * weights / 2, [0.0, 0.0])
        area, sides = member.area(shares), member.sides_at(shares)
        cap = area**1.5 * (2 / (3 * math.sqrt(math.pi)) if member.is_round else 1 / 3)
        axial = 1.5 * cap * np.abs(((member.sides[1] - member.sides[0]) / sides).sum(axis=1)) * lengths / member.length
        axial[-2:] = (cap[-2:] * (1 - (1 - exposed) ** 1.5)) * ((ends < 0) & (ends > -water_depth))
        axial *= np.interp(shares, [0, 1], np.broadcast_to(member.ca_end, 2))
        volumes = np.column_stack([np.outer(area * lengths, member.added_mass_coefficients), axial])
        points.append(member.point(shares))
        tensors.append(np.einsum("na,ai,aj->nij", volumes, member.axes, member.axes))
    return np.concatenate(points).clip([-np.inf, -np.inf, -water_depth], [np.inf, np.inf, 0]), np.concatenate(tensors)
