"""A platform as strip theory sees it: strips, each with the coefficients of its member."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fk_reference import strip
from fk_reference.strip_layout import Strips, cut
from fk_reference.waves import Wave
from meshes.geometry.member import Member
from meshes.geometry.panels import Floats

Complexes = NDArray[np.complex128]

_cut = lru_cache(maxsize=128)(cut)


@dataclass(frozen=True, eq=False)
class Frame:
    """The `strips` of `members`, with `ca` and `cd` (strips, 3), and the point (m) that moments are taken about."""

    members: tuple[Member, ...]
    strips: Strips
    ca: Floats
    cd: Floats
    rotation_center: Floats

    @classmethod
    def of(cls, members: tuple[Member, ...], water_depth: float, rotation_center: Floats) -> Frame:
        """From `Platform.wet_members`."""
        strips = _cut(members, water_depth)

        def spread(across: list[Any], ends: list[Any]) -> Floats:
            sides, axial = (np.array([np.broadcast_to(x, 2) for x in pairs])[strips.member] for pairs in (across, ends))
            return np.column_stack([sides, axial[:, 0] + strips.share * (axial[:, 1] - axial[:, 0])])

        ca = spread([member.added_mass_coefficients for member in members], [member.ca_end for member in members])
        cd = spread([member.cd for member in members], [member.cd_end for member in members])
        return cls(members, strips, ca, cd, rotation_center)

    def each(self, fact: Callable[[Member], Any]) -> NDArray[Any]:
        """A fact about each strip's member."""
        return np.array([fact(member) for member in self.members])[self.strips.member]

    def only(self, wanted: Callable[[Member], bool]) -> Frame:
        """The strips of some members."""
        chosen = self.each(wanted)
        return replace(self, strips=self.strips.where(chosen), ca=self.ca[chosen], cd=self.cd[chosen])

    def groups(self) -> dict[str, list[Member]]:
        """The members that have strips, by group."""
        found: dict[str, list[Member]] = {}
        for index in np.unique(self.strips.member):
            found.setdefault(self.members[index].group, []).append(self.members[index])
        return found

    def diffraction(self, waves: Wave) -> Complexes:
        """The added-mass term (wavenumber, heading, 6), N/m and N m/m, in waves laid out (wavenumber, heading)."""
        corrected = self.each(lambda member: member.maccamy_fuchs)
        return self._by_row(
            waves, lambda w: strip.diffraction(w, self.strips, self.ca, corrected, self.rotation_center)
        )

    def excitation(self, waves: Wave) -> Complexes:
        """Strip theory's whole load, likewise."""
        pressure = self._by_row(waves, lambda wave: strip.froude_krylov(wave, self.strips, self.rotation_center))
        return pressure + self.diffraction(waves)

    def _by_row(self, waves: Wave, loads: Callable[[Wave], Any]) -> Complexes:
        if not len(self.ca):
            return np.zeros((waves.wavenumber.size, np.size(waves.wave_direction), 6), complex)
        blocks = 1 + waves.wavenumber.size * np.size(waves.wave_direction) * len(self.ca) // 1_000_000
        rows = np.array_split(waves.wavenumber, min(blocks, waves.wavenumber.size))
        return np.concatenate([loads(waves.replace(wavenumber=some)) for some in rows])
