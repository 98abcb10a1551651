"""A platform as HydroDyn's strip theory computes it, so that coefficients meant for HydroDyn are fitted to that.

HydroDyn counts overlapping volume twice, so each member is shortened to what lies outside its neighbours. It takes the
wave on a member's axis, stops where that axis leaves the water, and has no pressure on a slanted waterplane.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fk_reference import strip
from fk_reference.strip_layout import Strips, free_fractions
from fk_reference.waves import Wave
from meshes.geometry.member import Member
from meshes.geometry.panels import Floats
from meshes.messages import InputError
from validation.small_body.frame import Complexes, Frame

_CELLS = 200  # along a member, in finding where it is buried
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_ON = 1e-6  # m: an end this near the bed or still water lies on it


@dataclass(frozen=True)
class HydroDynMember:
    """One member as it is entered in HydroDyn, with a joint of its own at each end. Pairs are (start, end).

    Attributes
    ----------
    member
        Its name, ends, section and twist, after any shortening.
    ca, cd : (A, B)
        Ca and Cd of a round member, twice; CaA and CaB, and CdA and CdB, of a rectangular one. Side A is the width.
    cp
        Cp, and the member's own AxCp: under 1 where part of its section lies in a neighbour.
    joint_ca, joint_cd, joint_cp
        AxCa, AxCd and AxCp of its joints.
    taper_ca, taper_cd
        The member's own AxCa and AxCd, which act on a taper.
    """

    member: Member
    ca: tuple[float, float]
    cd: tuple[float, float]
    cp: float
    joint_ca: tuple[float, float]
    joint_cd: tuple[float, float]
    joint_cp: tuple[float, float]
    taper_ca: float
    taper_cd: float


@dataclass(frozen=True, eq=False)
class HydroDynFrame(Frame):
    """The shortened members. Each has its strips along the axis, and then one for its start and one for its end.

    A strip's `volume` acts only across its member, and its `plan_area` is the area on which the pressure pushes along
    the axis. Both hold Cp. The coefficients keep the meaning that they have in `meshes.Member`.
    """

    cp: tuple[float, ...] = ()  # of each member

    @classmethod
    def shortened(cls, exact: Frame, water_depth: float) -> HydroDynFrame:
        """From the strips of the members' exact union."""
        members: list[Member] = []
        parts, ca, cd, filled = [], [], [], []
        fractions = _shared_fractions(exact.members)
        for index, (whole, free) in enumerate(zip(exact.members, fractions, strict=True)):
            own = exact.strips.where((exact.strips.member == index) & (exact.strips.volume == 0))
            pieces = list(_pieces(whole, free, water_depth))
            for number, (first, last, cp) in enumerate(pieces, start=1):
                name = whole.name + f", part {number}" * (len(pieces) > 1)
                member = replace(whole.between(first, last), name=name, maccamy_fuchs=False)
                exposed = [own.where((own.share == end) & (number == (1, len(pieces))[end])) for end in (0, 1)]
                parts.append(strips := _strips(len(members), member, cp, exposed, water_depth))
                members.append(member)
                filled.append(cp)
                shares = np.append(first + (last - first) * strips.share[:-2], [0, 1])
                ca.append(_spread(whole.added_mass_coefficients, whole.ca_end, shares))
                cd.append(_spread(whole.cd, whole.cd_end, shares))
        if not members:
            raise InputError("No member has its axis under water, so HydroDyn's strip theory would give no load.")
        strips = Strips._make(np.concatenate(values) for values in zip(*parts, strict=True))
        return cls(tuple(members), strips, np.concatenate(ca), np.concatenate(cd), exact.rotation_center, tuple(filled))

    def excitation(self, waves: Wave) -> Complexes:
        """Σ ρ (Cp + Ca) V u̇ across each member, and Σ (AxCp p A + ρ AxCa V_end u̇) along it: N/m and N m/m."""
        moves = strip.motions(self.strips, self.rotation_center).reshape(-1, 6)

        def undisturbed(wave: Wave) -> Complexes:
            pressure, acceleration = strip.field(wave, self.strips.point)
            forces = self.strips.volume[:, None] * strip.along_axes(self.strips, acceleration)
            forces[..., 2] = self.strips.plan_area * pressure
            return wave.rho * forces.reshape(*forces.shape[:-2], -1) @ moves

        return self._by_row(waves, undisturbed) + self.diffraction(waves)

    def entries(self) -> Iterator[HydroDynMember]:
        """Each member with its coefficients as HydroDyn defines them."""
        for index, (member, cp) in enumerate(zip(self.members, self.cp, strict=True)):
            own = self.strips.member == index
            strips, ca, cd = self.strips.where(own), self.ca[own], self.cd[own]
            areas = member.area([0, 1])
            yield HydroDynMember(
                member,
                ca=_pair(cp * ca[0, 1::-1] * ca_factors(member)[::-1]),
                cd=_pair(cp * cd[0, 1::-1]),
                cp=cp,
                joint_ca=_pair(ca[-2:, 2] * strips.reference_volume[-2:, 2] / _joint_volume(areas)),
                joint_cd=_pair(2 * cd[-2:, 2] * strips.reference_area[-2:, 2] / areas),  # HydroDyn's factor is ¼
                joint_cp=_pair(np.abs(strips.plan_area[-2:]) / areas),
                taper_ca=cp * float(ca[:-2, 2].mean()),
                taper_cd=2 * cp * float(cd[:-2, 2].mean()),
            )


def ca_factors(member: Member) -> Floats:
    """HydroDyn's Ca over ours, for flow along the width and along the height: its area is a circle on the side met."""
    along = member.sides.mean(axis=0)
    return np.ones(2) if member.is_round else 4 / math.pi * along / along[::-1]


def _pair(values: Floats) -> tuple[float, float]:
    return float(values[0]) + 0.0, float(values[1]) + 0.0


def _joint_volume(area: Floats) -> Floats:
    """(2/3) π r³ of the circle of this area, whatever the section."""
    return 2 / (3 * math.sqrt(math.pi)) * area**1.5


def _across(member: Member, shares: Floats) -> Floats:
    """The areas (n, 2), m², that our Ca multiplies."""
    return math.pi / 4 * member.sides_at(shares)[:, ::-1] ** 2 * ca_factors(member)


def _spread(across: Any, ends: Any, shares: Floats) -> Floats:
    """Coefficients (strips, 3). HydroDyn takes one value along a taper."""
    axial = np.interp(shares, [0, 1], np.broadcast_to(ends, 2))
    axial[:-2] = axial[:-2].mean()
    return np.column_stack([np.broadcast_to(across, (len(shares), 2)), axial])


def _between_levels(member: Member, low: float, high: float) -> tuple[float, float]:
    """The shares of the way between which the axis lies between two heights (m)."""
    z, rise = member.start[2], member.end[2] - member.start[2]
    if abs(rise) < _ON:
        return 0.0, float(low <= z <= high)
    return _pair(np.sort((np.array([low, high]) - z) / rise).clip(0, 1))


def _shared_fractions(members: tuple[Member, ...]) -> Floats:
    """`free_fractions`, with members of one group sharing their overlap, so that a symmetric platform stays so."""
    runs = itertools.groupby(range(len(members)), lambda index: members[index].group)
    backwards = [index for _, run in runs for index in reversed(list(run))]
    return (free_fractions(members, _CELLS) + free_fractions([members[n] for n in backwards], _CELLS)[backwards]) / 2


def _pieces(member: Member, free: Floats, water_depth: float) -> Iterator[tuple[float, float, float]]:
    """The shares of the way at which each unburied piece begins and ends, and its Cp.

    `free` is the share of each cell that lies in no earlier member. A piece ends where it keeps the volume of the
    stretch over which the member passes into its neighbour.
    """
    edges = np.linspace(0, 1, len(free) + 1)
    enters, leaves = _between_levels(member, -water_depth, 0.0)
    kept = np.pad(free > max(0.45 * free.max(), 1e-3), 1)
    runs = np.flatnonzero(np.diff(kept)).reshape(-1, 2)
    bounds = [0, *((runs[:-1, 1] + runs[1:, 0]) // 2), len(free)]
    total = np.append(0, free.cumsum()) / len(free)
    for (start, stop), before, after in zip(runs, bounds, bounds[1:], strict=False):
        reach = max(1, min(math.ceil(2 * member.sides.max() / member.length * len(free)), (stop - start) // 2))
        inner, outer = start + reach, stop - reach
        first = edges[inner] - (total[inner] - total[before]) / free[start:inner].max()
        last = edges[outer] + (total[after] - total[outer]) / free[outer:stop].max()
        if (wet := min(last, leaves) - max(first, enters)) * member.length < 1e-3:
            continue
        ends = edges[[before, after]].clip(enters, leaves)
        cp = float(np.diff(np.interp(ends, edges, total))[0] / wet)
        first, last = np.round([first, last], 9).clip(*_between_levels(member, -water_depth, math.inf))
        yield float(first), float(last), 1.0 if cp > 0.995 else round(cp, 3)


def _strips(index: int, member: Member, cp: float, exposed: list[Strips], water_depth: float) -> Strips:
    """`exposed` are the strips that the exact union has on the start and on the end."""
    first, last = _between_levels(member, -water_depth, 0.0)
    along, lengths = first + (last - first) * (_NODES + 1) / 2, cp * (last - first) * member.length * _WEIGHTS / 2
    shares, area = np.append(along, [0.0, 1.0]), member.area(along)
    widening = ((member.sides[1] - member.sides[0]) / member.sides_at(along)).sum(axis=1) * area / member.length
    taper = np.sqrt(area) * np.abs(widening) * (1 / math.sqrt(math.pi) if member.is_round else 0.5)
    points = member.point(shares)
    level = abs(member.end[2] - member.start[2]) < _ON
    wet = (points[-2:, 2] > _ON - water_depth) & (points[-2:, 2] < (_ON if level else -_ON))
    volumes, areas = np.zeros((2, 2, 3))
    volumes[:, 2] = wet * np.array([end.reference_volume[:, 2].sum() for end in exposed])
    areas[:, 2] = wet * np.array([end.reference_area[:, 2].sum() for end in exposed])
    sides = member.sides_at(along)[:, ::-1]
    points[:, 2] = points[:, 2].clip(-water_depth, 0)
    return Strips(
        member=np.full(len(shares), index),
        point=points,
        axes=np.broadcast_to(member.axes, (len(shares), 3, 3)),
        diameter=member.sides_at(shares).max(axis=1),
        volume=np.append(area * lengths, [0, 0]),
        plan_area=np.append(widening * lengths, cp * wet * member.area([0, 1]) * [1, -1]),
        reference_volume=np.vstack([np.column_stack([_across(member, along), taper]) * lengths[:, None], volumes]),
        reference_area=np.vstack([np.column_stack([sides, np.abs(widening)]) * lengths[:, None], areas]),
        share=shares,
    )
