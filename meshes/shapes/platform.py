"""A platform made of members, typed in or read from the input of HydroDyn or RAFT."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import pdist

from meshes.cad.members import united
from meshes.cad.surface import ExactSurface
from meshes.formats import hydrodyn, raft
from meshes.formats.text import read_text
from meshes.geometry import measures
from meshes.geometry.guards import positive, three_numbers
from meshes.geometry.joining import joined, levels, merged, named
from meshes.geometry.lid import build_lid
from meshes.geometry.member import Member
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.slender import slender_panels
from meshes.hull import Hull
from meshes.messages import Finding, InputError
from meshes.shapes.base import Shape, Sizing
from meshes.shapes.cylinders import CylinderArray
from meshes.shapes.round import VerticalCylinder

_THIN = 0.2  # of the thickest member
_FEW_PANELS = 1000  # a body this simple is drawn twice as finely, which costs little
_LARGEST_FILE = 5_000_000  # bytes

_union = lru_cache(maxsize=16)(united)  # seconds of work, which equal platforms share


@lru_cache(maxsize=16)
def _exact_surface(solids: tuple[Member, ...], water_depth: float) -> ExactSurface:
    return ExactSurface(_union(solids).faces, water_depth)


@dataclass(frozen=True, repr=False)
class Platform(Shape):
    """One rigid body, the exact union of its `members`, cut at still water and at the bed. It needs the extra `cad`.

    Attributes
    ----------
    members
        Those above the water are kept, and take no part.
    join
        Whether an end that stops at a neighbour's side, as in a Morison model, runs on to that neighbour's axis.
        Otherwise it goes in only as far as a sound joint needs.
    notes
        What the reader of its file had to say.
    """

    members: Sequence[Member]
    join: bool = False
    notes: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        members = tuple(self.members) if np.iterable(self.members) else ()
        if not members or not all(isinstance(member, Member) for member in members):
            raise InputError(f"A Platform takes a list of one or more meshes.Member, not {self.members!r:.80}.")
        if len(members) > raft.MAX_MEMBERS:
            raise InputError(
                f"{len(members)} members are past the limit of {raft.MAX_MEMBERS}: leave the thinnest out."
            )
        object.__setattr__(self, "members", members)
        wet = [member for member in members if levels(member)[0] < 0]
        if not wet:
            raise InputError("No member of the platform reaches into the water, which lies below z = 0: lower it.")
        if all(member.slender for member in wet):
            raise InputError("Every wet member is slender, which leaves nothing to solve: unmark the thickest.")

    def __repr__(self) -> str:
        return f"Platform({len(self.members)} members)"

    @cached_property
    def _joined(self) -> tuple[list[Member], list[str]]:
        return joined(named(self.members), self.join)

    @property
    def wet_members(self) -> tuple[Member, ...]:
        """The members as they are solved: named, joined, and in the order in which they claim shared volume."""
        return tuple(self._joined[0])

    @property
    def findings(self) -> tuple[str, ...]:
        """What was changed or left out on the way from the members to the body."""
        return (*self.notes, *self._joined[1])

    @cached_property
    def _solids(self) -> tuple[tuple[Member, ...], Floats]:
        """What is to be united, bare of all but its shape, and how far (m) the union is then to be moved."""
        panelled = merged([member for member in self.wet_members if not member.slender])
        bare = (Member(m.start, m.end, m.diameter, width=m.width, height=m.height, twist=m.twist) for m in panelled)
        return tuple(bare), np.zeros(3)

    def _as_legs(self, water_depth: float = math.inf) -> tuple[Shape, Floats] | None:
        """Equal upright cylinders that stand apart as the shape that meshes them best, and how far (m) to move it."""
        solids, shift = self._solids
        first, places = solids[0], np.array([member.start[:2] for member in solids])
        drafts = {min(-min(member.start[2], member.end[2]), water_depth) for member in solids}
        upright = all(m.start[:2] == m.end[:2] and max(m.start[2], m.end[2]) >= 0 for m in solids)
        if not (upright and isinstance(first.diameter, float) and len(drafts) == 1):
            return None
        if any(m.diameter != first.diameter for m in solids) or (pdist(places) < 1.1 * first.diameter).any():
            return None
        if len(solids) == 1:
            return VerticalCylinder(first.diameter / 2, drafts.pop()), shift + np.append(places, 0)
        return CylinderArray(first.diameter / 2, drafts.pop(), tuple(map(tuple, places))), shift

    @property
    def _panelled(self) -> Any:
        legs = self._as_legs()
        return legs[0] if legs else _union(self._solids[0])

    @cached_property
    def _slender(self) -> Panels:
        return slender_panels(self.wet_members)

    @property
    def volume(self) -> float:
        """Of the union below still water, slender members included, m³."""
        return self._panelled.volume + (float(measures.volume_shares(self._slender).sum()) if len(self._slender) else 0)

    @property
    def waterplane_area(self) -> float:
        """Of the union, slender members included, m²."""
        return self._panelled.waterplane_area + (measures.rim_area(self._slender) if len(self._slender) else 0)

    def translated(self, shift: ArrayLike) -> Platform:
        """The platform moved by `shift` (x, y, z), m."""
        moved = three_numbers("shift", shift)
        platform = replace(self, members=[member.placed(np.eye(3), moved) for member in self.members])
        if not moved[2]:
            vars(platform)["_solids"] = self._solids[0], self._solids[1] + moved
        return platform

    def _surface(self, water_depth: float) -> ExactSurface:
        solids = self._solids[0]
        clear = min(levels(member)[0] for member in solids) > -0.999 * water_depth
        return _exact_surface(solids, math.inf if clear else water_depth)

    def _panels(self, sizing: Sizing) -> tuple[Panels, Panels]:
        surface = self._surface(sizing.water_depth)
        factor = 2 if len(surface.draw(0.5).panels) < _FEW_PANELS / 4 else 1
        panels = surface.draw(factor * sizing.refinement, sizing.wavelength).panels
        return panels.translated(self._solids[1]), build_lid(panels).translated(self._solids[1])

    def mesh(self, *, wavelength: float = math.inf, water_depth: float = math.inf, refinement: float = 1.0) -> Hull:
        """The panels of all members but the slender ones, as `Shape.mesh` makes them. The hull keeps the members."""
        sizing = {"wavelength": wavelength, "water_depth": water_depth, "refinement": refinement}
        if legs := self._as_legs(positive("water_depth", water_depth, infinite=True)):
            hull, findings = legs[0].mesh(**sizing).translated(legs[1]), list(self.findings)
        else:
            hull, surface, shift = super().mesh(**sizing), self._surface(water_depth), self._solids[1]
            hull = replace(hull, source=surface.translated(shift) if shift.any() else surface)
            findings = [*self.findings, *surface.repairs]
        if buried := sum(levels(member)[0] < -1.001 * water_depth for member in self.wet_members):
            findings.append(
                Finding.warning(
                    "below_bed",
                    f"The bed, at a depth of {water_depth:g} m, cuts {buried} of the members, so the platform stands "
                    "in it. If it is to float, increase the depth.",
                )
            )
        return replace(hull, name="Platform", members=self.wet_members, findings=tuple(findings))


def load_platform(path: str | os.PathLike[str], *, join: bool = False, slender_below: float | None = None) -> Platform:
    """The platform in the member tables of a HydroDyn input or a RAFT design, with its coefficients.

    Parameters
    ----------
    join
        As for `Platform`.
    slender_below : m
        Members thinner than this are slender; 0 panels them all. By default a member is slender if the file leaves it
        out of its potential-flow model, and it is under a fifth as thick as the thickest.

    Raises
    ------
    OSError, ValueError
        With the file's name, the line, the cause and the remedy.
    """
    if slender_below is not None:
        slender_below = positive("slender_below", slender_below, zero=True)
    if os.path.isfile(path) and os.path.getsize(path) > _LARGEST_FILE:
        raise InputError(f"{path} is larger than any table of members, at over 5 MB: check the name.")
    text = read_text(path)
    try:
        members, notes = (hydrodyn if hydrodyn.is_hydrodyn(text) else raft).read_members(text)
        thickest = max((member.sides.min(axis=1).max() for member in members if levels(member)[0] < 0), default=0.0)
        limit = _THIN * thickest if slender_below is None else slender_below
        members = [
            replace(member, slender=bool(member.sides.max() < limit) and (member.slender or slender_below is not None))
            for member in members
        ]
        return Platform(members, join, tuple(notes))
    except InputError as error:
        raise InputError(f"{path}{', ' if str(error).startswith('line') else ': '}{error}") from None
