"""Each kind of geometry afloat: its envelope, and its wetted surface in any attitude."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from meshes.floating.equilibrium import Attitude, Envelope, Load, sinking, walls_above
from meshes.formats.source import Source
from meshes.geometry.halfspace import enclosed, triangles_of
from meshes.geometry.lid import build_lid
from meshes.geometry.measures import extent, on_surface, open_bottom, rim_area, volume_shares
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.placement import Placement
from meshes.geometry.slender import slender_panels
from meshes.hull import Hull, WholeHull
from meshes.messages import Finding, InputError
from meshes.shapes.base import Shape, Sizing
from meshes.shapes.platform import Platform
from meshes.whole import is_wetted_only, sound_below, uncut_panels, wetted_hull

_VERTICAL = 1e-3  # the z of a wall's unit normal
_SETTLED = 5e-5  # rad, and of the draft: a hull is cut again if its true surface moves it by more
_HALVINGS = 7  # of the hull's height, in search of the level up to which it is closed


class Afloat(NamedTuple):
    """A `hull` in the `attitude` in which it floats, and the `shape` that meshes it there, if one does.

    `error` holds the estimated errors of heel and trim (rad) and of the rise (m), if the true surface was measured.
    """

    attitude: Attitude
    hull: Hull
    shape: Shape | None = None
    error: Attitude | None = None


def afloat(body: WholeHull | Hull | Shape, load: Load, rho: float, *, level: bool, true_surface: bool) -> Afloat:
    """The `body` floating its `load` in water of density `rho` (kg/m³); with no trim or heel if `level`.

    The panels of a mesh float it, unless `true_surface`: then the smooth hull through their nodes does. A surface that
    ends at the waterline is taken to go on as vertical walls.

    Raises
    ------
    InputError
        If it sinks, capsizes, or takes water over an open edge.
    """

    def balance(envelope: Envelope, start: Attitude) -> Attitude:
        return envelope.level(load(np.eye(3))[0], rho) if level else envelope.balance(load, rho, start)

    if isinstance(body, Hull) and body.whole is not None and not body.wetted_only:
        body = body.whole
    if isinstance(body, WholeHull) and is_wetted_only(body):
        findings = list(body.findings)
        body = replace(wetted_hull(body, math.inf, findings), findings=tuple(findings))
    kind = _Whole(body) if isinstance(body, WholeHull) else _Wetted(body)
    envelope = kind.envelope(Attitude())
    attitude = balance(envelope, Attitude())
    if isinstance(kind, _Whole) and envelope.freeboard(attitude) < 0 and any(attitude[:2]):
        with suppress(InputError):  # with a sheer line, the hull may be closed higher up once it is trimmed
            envelope = kind.envelope(attitude)
        attitude = balance(envelope, attitude)
    kind.require_freeboard(envelope, attitude, load(attitude.turn)[0], rho)
    found = kind.wetted(attitude)
    for _ in range(4 if true_surface or found.hull.members else 0):
        rough, best = (
            balance(replace(envelope, surplus=envelope.surplus + measured - envelope.displaced(attitude)), attitude)
            for measured in _displaced(found, true_surface)
        )
        moved = np.abs(np.subtract(best, attitude))
        if (moved / [1, 1, -found.hull.panels.corners[..., 2].min()]).max() < _SETTLED:
            break
        attitude, found, moved = best, kind.wetted(best), 0.1 * moved
    if not true_surface:
        return found
    return found._replace(error=Attitude(*(moved + np.abs(np.subtract(best, rough))).tolist()))


def _displaced(found: Afloat, true_surface: bool) -> list[Floats]:
    """A rougher and a better estimate of the displaced volume and its first moments, as `Envelope.displaced` gives."""
    hull, attitude, each = found.hull, found.attitude, []
    levels = hull.surface.first_levels[-2:]
    for panels in (hull.surface.draw(level).panels for level in levels) if true_surface else [hull.panels] * 2:
        solid = enclosed(triangles_of(panels + slender_panels(hull.members))[0], np.zeros(3))
        each.append(solid.volume * np.r_[1.0, (solid.centre - attitude.shift) @ attitude.turn])
    if true_surface and not hull.surface.exact:  # the volume of panels through points of a surface errs by O(h²)
        return [each[1], each[1] + (each[1] - each[0]) / ((levels[1] / levels[0]) ** 2 - 1)]
    return each


def _cut(whole: WholeHull, attitude: Attitude, *said: Finding) -> Hull:
    findings = [*whole.findings, *said]
    moved = replace(whole, placement=whole.placement.then(attitude.turn, attitude.shift))
    hull = wetted_hull(moved, math.inf, findings)
    return replace(hull, findings=tuple(findings), wetted_only=False).refined(whole.split)


@dataclass(frozen=True)
class _Whole:
    """A file that reaches above the water."""

    whole: WholeHull

    @cached_property
    def _panels(self) -> Panels:
        return uncut_panels(self.whole, 1.5)

    def envelope(self, frame: Attitude) -> Envelope:
        """As high as the hull is closed, when it is turned as in `frame`."""
        panels = Panels(self._panels.corners @ frame.turn.T)
        keel, top = panels.corners[..., 2].min(), panels.corners[..., 2].max()
        low, high, errors, found = keel, top, [], None
        for attempt in range(-2, _HALVINGS):  # under water altogether, up to its top, and then by halves
            level = (1.01 * top - 0.01 * keel, top)[attempt] if attempt < 0 else (low + high) / 2
            try:
                sound = sound_below(panels, level, drawn=not isinstance(self.whole.source, Source))
            except InputError as error:
                high = min(high, level)
                errors.append(error)
                continue
            low, found = level, Envelope.of(sound, frame._replace(rise=-level))
            if attempt < 0:
                break
        if found is None:
            raise errors[-1]
        return found

    def require_freeboard(self, envelope: Envelope, attitude: Attitude, mass: float, rho: float) -> None:
        """Refuse an attitude in which water comes over the open edge."""
        if (freeboard := envelope.freeboard(attitude)) > -1e-6 * extent(self._panels):
            return
        upright = self.envelope(Attitude())
        if upright.freeboard(upright.level(mass, rho)) < 0:
            most = upright.displaced(Attitude(rise=-upright.freeboard(Attitude())))[0]
            raise sinking(mass, rho * most, "as high as it is closed,")
        raise InputError(
            f"It floods: at a heel of {np.degrees(attitude.heel):.3g}° and a trim of {np.degrees(attitude.trim):.3g}°, "
            f"the open edge of its surface lies {-freeboard:.3g} m under water. Check the weights, or give a hull with "
            "a deck."
        )

    def wetted(self, attitude: Attitude) -> Afloat:
        """The file, cut and meshed at that waterline."""
        return Afloat(attitude, _cut(self.whole, attitude))


@dataclass(frozen=True)
class _Wetted:
    """A shape, a platform or a mesh, of which only the part below z = 0 is at hand."""

    body: Hull | Shape

    @cached_property
    def _hull(self) -> Hull:
        return self.body.mesh() if isinstance(self.body, Shape) else self.body

    def envelope(self, frame: Attitude) -> Envelope:
        """With vertical walls above its waterline."""
        panels = self._hull.panels + slender_panels(self._hull.members)
        if not len(self._hull.panels) or open_bottom(panels) is not None:
            raise InputError("It has no closed bottom, so it cannot float. Leave out float.")
        if on_surface(panels).any() or (self._hull.members and isinstance(self.body, Hull)):
            raise InputError(
                "Its mesh cannot be cut again. Give the platform itself, or a hull with its moonpool open."
            )
        return Envelope.of(panels, frame)

    def require_freeboard(self, envelope: Envelope, attitude: Attitude, mass: float, rho: float) -> None:
        """Refuse a waterline so far above the one drawn that the hull there is a guess."""
        draft = -self._hull.panels.corners[..., 2].min()
        if -envelope.freeboard(attitude) > draft:
            raise InputError(
                f"It sinks, as far as its surface shows: to float {mass:.6g} kg the water must rise "
                f"{-envelope.freeboard(attitude):.3g} m above the waterline at which it ends, where the draft is "
                f"{draft:.3g} m. Check the weights, or give a hull that reaches higher."
            )

    def wetted(self, attitude: Attitude) -> Afloat:
        """Its walls stretched to the new waterline if they are vertical, and otherwise cut there."""
        body, hull = self.body, self._hull
        if not any(attitude[:2]) and abs(attitude.rise) < 1e-9 * extent(hull.panels):
            return Afloat(Attitude(), hull, body if isinstance(body, Shape) else None)
        if isinstance(body, Platform):
            moved = replace(body, members=[member.placed(attitude.turn, attitude.shift) for member in body.members])
            return Afloat(attitude, moved.mesh(), moved)
        kept = tuple(one for one in hull.findings if Finding.of(one).code not in ("lid", "drawn", "body_axes"))
        walls = walls_above(hull.panels, 1.0)
        above = -float(attitude.of(walls.corners[:, 0])[:, 2].min(initial=np.inf))
        rises, foot = above > 1e-6 * extent(hull.panels), _foot_of_walls(hull, attitude)
        said = [_wall_sided(hull.panels, above)] if rises else []
        if foot is not None and isinstance(body, Shape):
            stretched = _Stretched(body, attitude, foot)
            return Afloat(attitude, replace(stretched.mesh(), findings=tuple(said)), stretched)
        if hull.whole is not None and not rises and (foot is None or hull.surface.exact):
            return Afloat(attitude, _cut(hull.whole, attitude))
        if foot is not None:
            panels, plates = _stretch(hull.panels, attitude, foot), Panels(attitude.of(hull.plates.corners))
            found = Hull(panels, build_lid(panels), hull.name, (*kept, *said), reading=hull.reading, plates=plates)
            return Afloat(attitude, found)
        solid = hull.panels + walls_above(hull.panels, 2 * above) if rises else hull.panels
        source = Source(solid + hull.plates, thin=np.arange(len(solid) + len(hull.plates)) >= len(solid))
        whole = WholeHull(source, Placement("", 1.0, np.eye(3), np.zeros(3)), hull.reading, kept)
        return Afloat(attitude, _cut(whole, attitude, *said))


def _wall_sided(panels: Panels, above: float) -> Finding:
    """That the hull was continued by `above` (m). It is a warning if its own walls slope, so that this matters."""
    text = f"The surface ends at its own waterline, and was continued {above:.3g} m up as vertical walls."
    at_waterline = panels.corners[..., 2].max(axis=1) > -1e-6 * extent(panels)
    slopes = np.abs(panels.normals[at_waterline, 2])
    girth = np.linalg.norm(np.diff(walls_above(panels, 1.0).corners[:, :2], axis=1), axis=2).sum()
    if above * slopes.mean() * girth < 0.005 * rim_area(panels):
        return Finding(text, "wall_sided")
    return Finding.warning("wall_sided", f"{text} Its own walls slope there: give a hull that reaches higher.")


def _foot_of_walls(hull: Hull, attitude: Attitude) -> float | None:
    """The z (m) down to which the hull's walls are vertical, if the new waterline keeps well above it."""
    others = hull.panels[np.abs(hull.panels.normals[:, 2]) > _VERTICAL] + hull.plates
    foot, waterline = float(others.corners[..., 2].max()), walls_above(hull.panels, 1.0).corners[:, 0]
    reached = len(waterline) and foot < 0 and _waterline(waterline, attitude).min() > 0.9 * foot
    return foot if reached else None


def _waterline(points: Floats, attitude: Attitude) -> Floats:
    """The z (m), in the hull's axes, of the water over or under `points` (..., 3)."""
    up = attitude.turn[2]
    return -(attitude.rise + points[..., :2] @ up[:2]) / up[2]


def _stretch(panels: Panels, attitude: Attitude, foot: float) -> Panels:
    """The panels afloat, with the walls above z = `foot` (m) stretched to the water. Their rows stay as they are."""
    corners = panels.corners.copy()
    share = (1 - corners[..., 2] / foot).clip(min=0)
    corners[..., 2] += share * _waterline(corners, attitude)
    corners = attitude.of(corners)
    corners[..., 2][panels.corners[..., 2] == 0] = 0.0
    return Panels(corners)


@dataclass(frozen=True)
class _Stretched(Shape):
    """A shape with vertical walls, afloat. It still meshes itself, and so converges to its true form."""

    shape: Shape
    attitude: Attitude
    foot: float

    @property
    def volume(self) -> float:
        return float(volume_shares(self.mesh().panels).sum())

    @property
    def waterplane_area(self) -> float:
        return self.shape.waterplane_area / self.attitude.turn[2, 2]

    def _panels(self, sizing: Sizing) -> tuple[Panels, Panels]:
        panels, lid = self.shape._panels(replace(sizing, water_depth=math.inf))
        return _stretch(panels, self.attitude, self.foot), _stretch(lid, self.attitude, self.foot)
