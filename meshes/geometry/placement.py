"""From the axes of a file to those of the sea."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from meshes.geometry.guards import positive, three_numbers
from meshes.geometry.panels import Floats, Panels
from meshes.messages import InputError

MAX_COORDINATE = 1e12


@dataclass(frozen=True, eq=False)
class Placement:
    """The coordinates that a mirror image negates, then a scale, a rotation matrix (3, 3) and a shift (3,), m."""

    mirror: str
    scale: float
    turn: Floats
    shift: Floats

    @classmethod
    def checked(cls, mirror: object, scale: object, rotate: object, translate: object) -> Placement:
        """From what a user gave. `rotate` is in radians, about x, then y, then z."""
        planes = "" if mirror is None else mirror.strip().lower() if isinstance(mirror, str) else "?"
        if planes not in ("", "x", "y", "xy", "yx"):
            raise InputError(f"mirror must be 'x', 'y' or 'xy', the coordinates that change sign, not {mirror!r}.")
        turn = Rotation.from_euler("xyz", three_numbers("rotate", rotate, MAX_COORDINATE)).as_matrix()
        turn = np.where(np.abs(turn - turn.round()) < 1e-15, turn.round(), turn)  # right angles stay exact
        factor = min(positive("scale", scale), MAX_COORDINATE)
        return cls(planes, factor, turn, three_numbers("translate", translate, MAX_COORDINATE))

    @property
    def sets_draft(self) -> bool:
        """Whether it moves the body up or down, or tilts it."""
        return bool(self.shift[2] != 0 or self.turn[2, 2] != 1)

    def then(self, turn: Floats, shift: Floats) -> Placement:
        """The same, followed by a rotation `turn` (3, 3) about the origin and a `shift` (3,), m."""
        return replace(self, turn=turn @ self.turn, shift=turn @ self.shift + shift)

    def of(self, panels: Panels) -> Panels:
        """The panels scaled, turned and moved. Mirroring is left to their source."""
        return Panels((panels.corners * self.scale) @ self.turn.T + self.shift)


def require_one_side(points: Floats, mirror: str, size: float) -> None:
    """Refuse to mirror `points` (..., 3) of a body `size` across in a plane that passes through it."""
    for name in mirror:
        values = points[..., "xy".index(name)]
        if min(values.max(), -values.min()) > 1e-3 * size:
            raise InputError(
                f"The body already lies on both sides of {name} = 0, from {values.min():.6g} to {values.max():.6g}, "
                "perhaps by its file's own symmetry flag: leave out mirror, which acts in the file's own axes."
            )
