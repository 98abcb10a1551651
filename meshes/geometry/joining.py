"""From members as they are typed to solids that can be united: named, in order, and truly joined where they touch."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from meshes.geometry.member import Member
from meshes.geometry.panels import Floats
from meshes.messages import Finding

_SAME = 2e-6  # of the platform's size: coordinates this close differ only by how they were rounded
_GAP, _WIDEST_GAP = 0.03, 0.05  # an end this near a neighbour is meant to meet it: of its own thickness, and in m
_HOLD = 1e-3  # of its thickness: how far an end goes into a neighbour at the least
_SMALL_WEDGE = 5e-4  # of the platform's volume


def named(members: Sequence[Member]) -> list[Member]:
    """Each member with a name of its own, and a group: by default its number, and its section and slope."""
    names = [member.name or str(number) for number, member in enumerate(members, 1)]
    counts, seen, result = Counter(names), Counter[str](), []
    for member, name in zip(members, names, strict=True):
        seen[name] += 1
        name = f"{name} {seen[name]}" if counts[name] > 1 else name
        result.append(replace(member, name=name, group=member.group or f"{section_words(member)}, {_slope(member)}"))
    return result


def section_words(member: Member) -> str:
    """Such as "Ø 10 to 6.5 m" or "12.5 × 7 m"."""
    ends = [f"{width:.4g}" if member.is_round else f"{width:.4g} × {height:.4g}" for width, height in member.sides]
    return f"{'Ø ' * member.is_round}{' to '.join(dict.fromkeys(ends))} m"


def _slope(member: Member) -> str:
    degrees = 5 * round(math.degrees(math.asin(min(abs(member.axes[2, 2]), 1.0))) / 5)
    return {0: "level", 90: "vertical"}.get(degrees, f"at {degrees}°")


def levels(member: Member) -> tuple[float, float]:
    """Its lowest and its highest z, m."""
    z = member.point(np.array([[0.0], [1.0]]), member.outline(64))[..., 2]
    return float(z.min()), float(z.max())


def joined(members: Sequence[Member], to_axes: bool) -> tuple[list[Member], list[str]]:
    """The members that are wet, in the order in which they claim shared volume, and findings on what was changed.

    Panelled members come before slender ones, columns before the rest, and the thick before the thin. An end that
    stops at a neighbour's side would touch it along a line: it is sunk into it, or with `to_axes` run to its axis.
    """
    wet = _snapped([member for member in members if levels(member)[0] < 0])
    wet.sort(key=lambda m: (m.slender, abs(m.axes[2, 2]) < 0.95, -float(f"{m.area(0.5):.6g}")))
    wedge = _SMALL_WEDGE * sum(member.volume for member in wet)
    ends = np.array([[member.start, member.end] for member in wet])
    gaps = np.array([member.distance(ends) for member in wet])  # (neighbour, member, end)
    solids, sunk, barely = [], list[str](), list[str]()
    for index, member in enumerate(wet):
        shares = [0.0, 1.0]
        for end, outward in ((0, -1), (1, 1)):
            near = np.abs(gaps[:, index, end]) <= min(_GAP * member.sides[end].min(), _WIDEST_GAP)
            for host in (wet[other] for other in np.flatnonzero(near) if other != index):
                reach, whole = _reach(member, end, host, to_axes, wedge)
                if reach:
                    shares[end] += outward * reach / member.length
                    (sunk if whole else barely).append(member.name)
                    break
        solids.append(member if shares == [0, 1] else member.between(*shares))
    findings: list[str] = []
    if sunk:
        findings.append(
            Finding(
                f"Extended {len(sunk)} ends into the neighbour at whose surface they stopped: {_some(sunk)}.",
                "extended",
            )
        )
    if barely:
        findings.append(
            Finding.warning(
                "line_contact",
                f"{len(barely)} ends meet a rounded neighbour along a line only ({_some(barely)}), so water fills the "
                "wedges on either side. If the real members are welded all round, set join to true: it runs each such "
                "end to its neighbour's axis.",
            )
        )
    return solids, findings


def _some(names: list[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:6]) + (f" and {len(distinct) - 6} more" if len(distinct) > 6 else "")


def _snapped(members: list[Member]) -> list[Member]:
    if not members:
        return []
    ends = np.array([[member.start, member.end] for member in members])
    size = max(np.ptp(ends.reshape(-1, 3), axis=0).max(), *(member.sides.max() for member in members))
    near = min(_SAME * size, min(member.length for member in members) / 10)
    for axis in range(3):
        values, places = np.unique(np.append(np.abs(ends[..., axis]), 0.0), return_inverse=True)
        first = np.maximum.accumulate(np.where(np.diff(values, prepend=-np.inf) > near, values, 0.0))
        ends[..., axis] = np.sign(ends[..., axis]) * first[places[:-1]].reshape(-1, 2)
    return [replace(m, start=tuple(start), end=tuple(end)) for m, (start, end) in zip(members, ends, strict=True)]


def _reach(member: Member, end: int, host: Member, to_axis: bool, wedge: float) -> tuple[float, bool]:
    """How far (m) to lengthen an end that lies at `host`'s surface, and whether the joint is then whole."""
    outward, thickness = member.axes[2] * (2 * end - 1), member.sides[end].min()
    centre, rim, hold = member.point(end), member.point(end, member.outline()), _HOLD * thickness
    gap = float(host.distance(centre))
    approach = (gap - float(host.distance(centre + hold * outward))) / hold
    flat = np.abs(host.distance(centre + (rim - centre) / 20) - gap).max() < 1e-9 * thickness
    if approach < 0.1 or host.distance(rim).max() < 0 or (flat and gap < 1e-9 * thickness):
        return 0.0, True
    if flat:
        return gap, True
    across = outward - (outward @ host.axes[2]) * host.axes[2]
    if to_axis and across @ across > 0.01:
        return max(float((host.start - centre) @ across / (across @ across)), 0.0), True
    steps: Floats = np.linspace(0, 2 * member.sides[end].max(), 201)[1:]
    buried = steps[host.distance(rim + steps[:, None, None] * outward).max(axis=1) < -10 * hold]
    if len(buried) and buried[0] * member.area(end) <= wedge:
        return float(buried[0]), True
    return max((gap + hold) / approach, 0.0) if host.distance(rim).min() > -hold else 0.0, False


def merged(members: Sequence[Member]) -> list[Member]:
    """The same solid from fewer members: those of one section that continue each other in a straight line are one."""
    result: list[Member] = []
    for member in members:
        while (index := next((n for n, other in enumerate(result) if _continues(member, other)), None)) is not None:
            other = result.pop(index)
            points = sorted([member.start, member.end, other.start, other.end], key=member.axes[2].__matmul__)
            member = replace(member, start=points[0], end=points[-1])
        result.append(member)
    return result


def _continues(member: Member, other: Member) -> bool:
    if member.is_round != other.is_round or (np.vstack([member.sides, other.sides]) != member.sides[0]).any():
        return False
    local, hair = (np.array([other.start, other.end]) - member.start) @ member.axes.T, 1e-9 * member.length
    in_line = (
        np.abs(local[:, :2]).max() < hair and local[:, 2].min() < member.length + hair and local[:, 2].max() > -hair
    )
    return bool(in_line and (member.is_round or abs(member.axes[0] @ other.axes[0]) > 1 - 1e-12))
