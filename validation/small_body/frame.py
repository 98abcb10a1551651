"""A platform as strip theory sees it: strips, each with the coefficients of its member."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bem.response.drag import member_strips
from fk_reference import strip
from fk_reference.strip_layout import Strips
from fk_reference.waves import Wave
from meshes.geometry.member import Member
from meshes.geometry.panels import Floats

Complexes = NDArray[np.complex128]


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
        return cls(members, *member_strips(members, water_depth), rotation_center)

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
