"""One straight member of a platform: its place, its section and its coefficients in Morison's equation."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from meshes.geometry.guards import three_numbers
from meshes.geometry.panels import Floats
from meshes.messages import InputError

Pair = float | tuple[float, float]

_SHORTEST, _LONGEST = 1e-6, 1e6  # m
_LARGEST_COEFFICIENT = 1e3
_UPRIGHT = 1e-9  # the sine of the tilt below which a member is vertical
# Wendel (1950): a rectangle's added mass over that of the circle on its side across the flow, by across / along.
_ASPECTS = (0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 1e3)
_OVER_CIRCLE = (2.23, 1.98, 1.70, 1.51, 1.36, 1.21, 1.14, 1.0)


@dataclass(frozen=True)
class Member:
    """A straight, solid member with flat ends, round or rectangular, that may taper.

    Attributes
    ----------
    start, end : (x, y, z), m
        The ends of its axis. It may reach above the water, and into other members.
    diameter : m
        Of a round member: one number, or those at the start and at the end.
    width, height : m
        Of a rectangular member, likewise. Without twist the width is level, or along x if the member is vertical.
    twist : rad
        Turns the section, right-handed about the way from start to end.
    slender
        Leaves it out of the panels. It then adds only its strip loads, added mass and buoyancy.
    name, group
        What reports call it, and the set of members with which it shares fitted coefficients. By default, members of
        the same section and slope are a group.
    ca, cd
        Added mass over ρ × section area, and drag over ½ ρ u² × the side that faces the flow, for each metre: one
        number, or those for flow along the width and along the height. `ca` is by default that of the section in
        unbounded water: 1 for a circle.
    ca_end, cd_end
        The same along the axis, on exposed ends, steps and tapers: over ρ (2/3) π r³, and over ½ ρ u² × their area.
        One number, or those of the start and of the end.
    maccamy_fuchs
        Whether strip theory corrects its inertia load for diffraction, as on a pile. For round members.
    """

    start: tuple[float, float, float]
    end: tuple[float, float, float]
    diameter: Pair | None = None
    _: KW_ONLY
    width: Pair | None = None
    height: Pair | None = None
    twist: float = 0.0
    slender: bool = False
    name: str = ""
    group: str = ""
    ca: Pair | None = None
    cd: Pair = 0.6
    ca_end: Pair = 0.6
    cd_end: Pair = 0.6
    maccamy_fuchs: bool = False

    def __post_init__(self) -> None:
        who = f"member {self.name}" if self.name else "a member"
        values: dict[str, Any] = {
            key: tuple((three_numbers(f"The {key} of {who}", getattr(self, key), _LONGEST) + 0.0).tolist())
            for key in ("start", "end")
        }
        if math.dist(values["start"], values["end"]) < _SHORTEST:
            raise InputError(f"Both ends of {who} lie at {values['start']}, so it has no length: move one of them.")
        given = [key for key in ("diameter", "width", "height") if getattr(self, key) is not None]
        if given not in (["diameter"], ["width", "height"]):
            raise InputError(
                f"Give {who} either a diameter, or a width and a height; it has {' and '.join(given) or 'none'}."
            )
        for key in given:
            values[key] = _one_or_two(f"The {key} of {who}", getattr(self, key), _SHORTEST, _LONGEST)
        for key in ("cd", "ca_end", "cd_end", *(() if self.ca is None else ("ca",))):
            least = 0.0 if key.startswith("cd") else -_LARGEST_COEFFICIENT
            values[key] = _one_or_two(f"{key} of {who}", getattr(self, key), least, _LARGEST_COEFFICIENT)
        if not isinstance(self.twist, int | float | np.number) or not math.isfinite(self.twist):
            raise InputError(f"The twist of {who} must be a finite angle in radians, not {self.twist!r}.")
        if self.maccamy_fuchs and self.diameter is None:
            raise InputError(f"MacCamy and Fuchs's correction is for round members: take it off {who}.")
        for key, value in values.items():
            object.__setattr__(self, key, value)

    @property
    def is_round(self) -> bool:
        """Whether its section is a circle."""
        return self.diameter is not None

    @cached_property
    def length(self) -> float:
        """From start to end, m."""
        return math.dist(self.start, self.end)

    @cached_property
    def axes(self) -> Floats:
        """Unit vectors along the width, the height and the axis, as the rows of a right-handed (3, 3) matrix."""
        along = np.subtract(self.end, self.start) / self.length
        tilt = math.hypot(*along[:2])
        level = np.array([1.0, 0.0, 0.0]) if tilt < _UPRIGHT else np.array([-along[1], along[0], 0.0]) / tilt
        wide = math.cos(self.twist) * level + math.sin(self.twist) * np.cross(along, level)
        return np.array([wide, np.cross(along, wide), along])

    @cached_property
    def sides(self) -> Floats:
        """[[width, height] at the start, [width, height] at the end], m. For a round member each is the diameter."""
        sizes: Any = (self.diameter, self.diameter) if self.is_round else (self.width, self.height)
        return np.column_stack([np.broadcast_to(size, 2) for size in sizes])

    @cached_property
    def added_mass_coefficients(self) -> Floats:
        """`ca` for flow along the width and along the height, with its default filled in."""
        if self.ca is not None or self.is_round:
            return np.broadcast_to(1.0 if self.ca is None else self.ca, 2)
        along = self.sides.mean(axis=0)
        aspect = along[::-1] / along
        return np.interp(np.log(aspect), np.log(_ASPECTS), _OVER_CIRCLE) * math.pi / 4 * aspect

    @property
    def volume(self) -> float:
        """Of the whole member by itself, wet or dry, m³."""
        return float(self.area(np.array([0.0, 0.5, 1.0])) @ [1, 4, 1] * self.length / 6)

    def sides_at(self, share: ArrayLike) -> Floats:
        """Width and height (..., 2), m, at `share` of the way from start to end."""
        return self.sides[0] + np.asarray(share)[..., None] * (self.sides[1] - self.sides[0])

    def area(self, share: ArrayLike) -> Floats:
        """Of the section at `share` of the way from start to end, m²."""
        return self.sides_at(share).prod(axis=-1) * (math.pi / 4 if self.is_round else 1.0)

    def point(self, share: ArrayLike, across: ArrayLike = (0.0, 0.0)) -> Floats:
        """The points (..., 3), m, at `share` of the way, and `across` (..., 2) half-sides from the axis."""
        share = np.asarray(share, dtype=float)
        on_axis = self.start + share[..., None] * np.subtract(self.end, self.start)
        return on_axis + (np.asarray(across) * self.sides_at(share) / 2) @ self.axes[:2]

    def outline(self, count: int = 16) -> Floats:
        """`count` places on the rim of the section, as `across` of `point`. A multiple of 8 holds the corners."""
        angles = 2 * np.pi * np.arange(count) / count
        ring = np.column_stack([np.cos(angles), np.sin(angles)])
        return ring if self.is_round else ring / np.abs(ring).max(axis=1, keepdims=True)

    def distance(self, points: ArrayLike) -> Floats:
        """How far `points` (..., 3) lie outside it, m: negative inside, and too small beyond an edge."""
        local = (np.asarray(points) - self.start) @ self.axes.T
        along = local[..., 2]
        half = self.sides_at((along / self.length).clip(0, 1)) / 2
        slant = np.hypot(1, (self.sides[1] - self.sides[0]) / (2 * self.length))
        if self.is_round:
            side = (np.hypot(local[..., 0], local[..., 1]) - half[..., 0]) / slant[0]
        else:
            side = ((np.abs(local[..., :2]) - half) / slant).max(axis=-1)
        return np.maximum(side, np.maximum(-along, along - self.length))

    def between(self, first: float, last: float) -> Member:
        """The part between two shares of the way. Below 0 and above 1 it is lengthened, with its taper."""
        sides = self.sides_at([first, last]).clip(min=_SHORTEST)
        sizes: dict[str, Any] = (
            {"diameter": sides[:, 0]} if self.is_round else {"width": sides[:, 0], "height": sides[:, 1]}
        )
        ends: Any = self.point([first, last])
        return replace(self, start=ends[0], end=self.end if last == 1 else ends[1], **sizes)

    def placed(self, turn: ArrayLike, shift: ArrayLike = (0.0, 0.0, 0.0)) -> Member:
        """The member turned about the origin by the rotation matrix `turn`, then moved by `shift` (m)."""
        start, end = np.array([self.start, self.end]) @ np.transpose(turn) + shift
        moved = replace(self, start=tuple(start), end=tuple(end), twist=0.0)
        cosine, sine = moved.axes[:2] @ (np.asarray(turn) @ self.axes[0])
        return replace(moved, twist=0.0 if abs(sine) < _UPRIGHT else math.atan2(sine, cosine))


def _one_or_two(name: str, value: Any, least: float, most: float) -> Pair:
    with suppress(TypeError, ValueError):
        numbers = np.asarray(value)
        if numbers.dtype.kind in "iuf" and numbers.shape in ((), (2,)) and (least <= numbers).all():
            first, second = np.broadcast_to(numbers, 2).astype(float).tolist()
            if max(first, second) <= most:
                return first if first == second else (first, second)
    raise InputError(f"{name} must be a number from {least:g} to {most:g}, or a pair of them, not {value!r}.")
