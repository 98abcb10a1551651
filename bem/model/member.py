"""The members of a platform, one table each, and the platform that they or a file make."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator
from scipy.spatial.transform import Rotation

import meshes
from bem.model.table import IN_RADIANS, Angle, Flag, Number, Table, Text, Vector, shaped
from meshes.formats.raft import MAX_MEMBERS
from meshes.messages import InputError
from meshes.shapes.platform import Platform, load_platform

OneOrTwo = Annotated[Any, AfterValidator(shaped("a number, or two as [first, second]", (), (2,)))]


def _band(periods: list[float]) -> list[float]:
    if not 0 < min(periods) < max(periods):
        raise InputError(f"it must be two different periods above zero, not {periods}")
    return sorted(periods)


Band = Annotated[Any, AfterValidator(shaped("two periods, [shortest, longest]", (2,))), AfterValidator(_band)]


class Member(Table):
    """A straight member of a platform: the keys of `[[body.member]]`. A `meshes.Member` serves in its place.

    The keys are the arguments of `meshes.Member`, and `headings` (rad), each of which makes a copy turned about z.
    """

    PLACE = "under [[body.member]]"
    start: Vector | None = None
    end: Vector | None = None
    diameter: OneOrTwo = None
    width: OneOrTwo = None
    height: OneOrTwo = None
    twist: Angle = 0.0
    headings: Annotated[tuple[Number, ...], Field(min_length=1, max_length=360), IN_RADIANS] = (0.0,)
    slender: Flag = False
    name: Text | None = None
    group: Text | None = None
    ca: OneOrTwo = None
    cd: OneOrTwo = None
    ca_end: OneOrTwo = None
    cd_end: OneOrTwo = None
    maccamy_fuchs: Flag = False

    @model_validator(mode="after")
    def _is_a_member(self) -> Self:
        if self.start is None or self.end is None:
            raise InputError("a member needs start = [x, y, z] and end = [x, y, z]")
        _ = self._first
        return self

    @property
    def _first(self) -> meshes.Member:
        given = self.model_dump(exclude={"headings", "twist", "group"}, exclude_none=True)
        return meshes.Member(**given, twist=self.twist, group=self.group or self.name or "")

    def copies(self) -> list[meshes.Member]:
        """The member at each heading. Those of a named table are one group."""
        member = self._first
        turns = (Rotation.from_euler("z", heading).as_matrix() for heading in self.headings)
        return [member.placed(turn) if heading else member for heading, turn in zip(self.headings, turns, strict=True)]


def platform_of(
    file: str | Path | None, tables: tuple[Member | meshes.Member, ...], join: bool, slender_below: float | None
) -> Platform:
    """The members of `file`, if there is one, and those of `tables`."""
    if (count := sum(len(table.headings) if isinstance(table, Member) else 1 for table in tables)) > MAX_MEMBERS:
        raise InputError(f"{count:,} members are past the limit of {MAX_MEMBERS:,}: leave the thinnest out.")
    more = [member for table in tables for member in (table.copies() if isinstance(table, Member) else [table])]
    if file is None:
        if slender_below is not None:
            raise InputError('slender_below belongs with members = "FILE". Give a [[body.member]] slender = true')
        return Platform(more, join)
    read = load_platform(file, join=join, slender_below=slender_below)
    return Platform([*read.members, *more], join, read.notes)
