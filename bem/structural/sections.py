"""What the sea, the masses and the tanks put on each part of a body, before its motions are known.

In a motion ξ about the origin the load on a part is X + (ω² A + iωB - C) ξ, in axes that move with the body, and what
the sloshing modes add. So a cut has the coefficients of a generalised mode that moves only the part ahead of it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bem.bodies.sea import Sea
from bem.flow.densities import plane_wave
from bem.green.dispersion import Dispersion
from bem.structural.parts import (
    Boxes,
    Parts,
    SurfaceLoads,
    constant_field,
    inertia_of,
    linear_field,
    moves,
    side_middles,
    tilt_stiffness,
)
from bem.tanks.sloshing import Sloshing
from meshes.geometry.halfspace import triangles_of
from meshes.geometry.member import Member
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.slender import carried_water, slender_panels


class Statics(NamedTuple):
    """On each part: the `load` (parts, 6) in still water, and the matrices (parts, 6, 6) that do not depend on ω."""

    load: Floats
    stiffness: Floats
    inertia: Floats


def of_masses(boxes: Boxes, parts: Parts, g: float) -> Statics:
    """Weight, the tilt of gravity, and inertia."""
    inertia = inertia_of(boxes.moments(parts))
    return Statics(-g * inertia[..., 2], tilt_stiffness(inertia, g), inertia)


def of_tank(tank: Sloshing, parts: Parts) -> tuple[Statics, Floats, Floats]:
    """The pressure on the walls while the surface stays level; and a_n and b_n (parts, 6, n) of each sloshing mode.

    The whole tank has exactly the load of the equation of motion. What the panels miss of that, and the couple of the
    damping, are shared among the parts by wetted area.
    """
    modes, frozen, g = tank.modes, tank.frozen_inertia, tank.g
    stiffness = tilt_stiffness(frozen, g) + tank.stiffness
    exact = np.column_stack([-g * frozen[:, 2], stiffness, frozen + modes.level_mass, modes.inertial.T])
    heights = parts.heights(tank.liquid.walls.reshape(-1, 3))
    shares = ((heights >= 0).all(axis=1) & (heights > 0).any(axis=1)).astype(float)
    loads = shares[:, None, None] * exact
    if (crossed := (heights > 0).any(axis=1) & (shares == 0)).any():
        chosen = Parts(*(np.vstack([one[crossed], np.zeros(3)]) for one in parts))
        found, areas = np.zeros((len(chosen.points), *exact.shape)), np.zeros(len(chosen.points))
        for walls in tank.walls:
            triangles, own = triangles_of(walls.panels)
            points, surface = side_middles(triangles), SurfaceLoads.of(triangles, chosen)
            inertial, heads, modal = walls.pressures(points, own.repeat(3))
            still = tank.density * g * (tank.liquid.level - points[:, 2])
            found += surface(np.column_stack([still, -heads, inertial, modal]))
            areas += surface.areas
        shares[crossed] = areas[:-1] / areas[-1]
        loads[crossed] = found[:-1] + shares[crossed, None, None] * (exact - found[-1])
    statics = Statics(loads[..., 0], loads[..., 1:7], loads[..., 7:13])
    return statics, loads[..., 13:], shares[:, None, None] * modes.tilting.T


@dataclass(frozen=True, eq=False)
class WettedParts:
    """The sea's pressure on the parts of one body: on its `panels`, some `thin`, and on its slender `members`.

    The panels are flat, as the solver has them. Still water acts on the `solid` ones as they were given, with no gaps.
    """

    parts: Parts
    panels: Panels
    thin: NDArray[np.bool_]
    solid: Panels
    members: Sequence[Member]
    sea: Sea

    @cached_property
    def _hull(self) -> tuple[SurfaceLoads, Floats, NDArray[np.intp]]:
        triangles, own = triangles_of(self.panels)
        return SurfaceLoads.of(triangles, self.parts), side_middles(triangles), own.repeat(3)

    @cached_property
    def _slender(self) -> tuple[SurfaceLoads, Floats] | None:
        if not len(panels := slender_panels(self.members, self.sea.water_depth)):
            return None
        triangles = triangles_of(panels)[0]
        return SurfaceLoads.of(triangles, self.parts), side_middles(triangles)

    @cached_property
    def _carried(self) -> tuple[Floats, Floats]:
        return carried_water(self.members, self.sea.water_depth)

    @cached_property
    def _of_panel_values(self) -> SurfaceLoads:
        """Constant on a whole panel, as the solver has it. On a panel that a plane crosses the gradient counts."""
        surface, points, own = self._hull
        constant, needed = constant_field(own, len(self.panels)), surface.on_crossed
        linear = linear_field(self.panels, points[needed], own[needed])
        return surface.after(constant, constant_field(needed, len(own)).T @ linear)

    def _of_field(self, field: Callable[[Floats], NDArray[Any]], hull_share: float) -> NDArray[Any]:
        """The load (parts, 6, columns) of a pressure head (m) that is a function `field` of points (n, 3)."""
        surface, points, own = self._hull
        load = hull_share * surface(field(points) * ~self.thin[own, None]) if hull_share else 0.0
        if self._slender:
            load = load + self._slender[0](field(self._slender[1]))
        return -self.sea.rho * self.sea.g * np.asarray(load)

    @cached_property
    def statics(self) -> Statics:
        """The still-water pressure -ρgz, its change -ρg u_z, and the added mass of the slender members."""
        triangles = triangles_of(self.solid + slender_panels(self.members, self.sea.water_depth))[0]
        skin = side_middles(triangles)
        heads = np.column_stack([-skin[:, 2], moves(skin)[:, 2]])
        loads = -self.sea.rho * self.sea.g * SurfaceLoads.of(triangles, self.parts)(heads)
        points, tensors = self._carried
        added = self.parts.point_loads(points, self.sea.rho * tensors @ moves(points))
        return Statics(loads[..., 0], loads[..., 1:], added)

    def waves(self, wavenumber: float, share: float, total: NDArray[Any], radiated: NDArray[Any]) -> tuple[Any, Any]:
        """X (headings, parts, 6) and A + iB/ω (parts, 6, modes) at one frequency.

        `total` (headings, panels) is the pressure head on the fixed body, and `radiated` (modes, panels) the potential
        of unit velocity. Of the incident wave, the `share` that the solver integrates over each panel is here too.
        """
        sea, wave, headings = self.sea, Dispersion(wavenumber, self.sea.water_depth), np.array(self.sea.directions)

        def incident(points: Floats) -> NDArray[Any]:
            return incident_head(wave, headings, points)

        rest = total.T - share * incident(self.panels.centres) * ~self.thin[:, None] if share else total.T
        loads = -sea.rho * self._of_panel_values(np.hstack([sea.g * rest, radiated.T]))
        fixed = loads[..., : len(total)] + self._of_field(incident, share)
        points, tensors = self._carried
        if len(points) and wave.propagates:
            slopes = plane_wave(wave, headings, points)[1:].transpose(1, 0, 2)
            fixed = fixed - sea.rho * sea.g * self.parts.point_loads(points, tensors @ slopes)
        return np.moveaxis(fixed, 2, 0), loads[..., len(total) :]


def incident_head(wave: Dispersion, headings: Floats, points: Floats) -> NDArray[Any]:
    """The pressure head (points, headings), m/m, of the incident waves. At zero frequency the whole sea rises."""
    if not wave.propagates:
        return np.full((len(points), len(headings)), complex(wave.wavenumber == 0))
    phases = wave.wavenumber * points[:, :2] @ np.array([np.cos(headings), np.sin(headings)])
    return wave.profile(points[:, 2])[0][:, None] * np.exp(1j * phases)
