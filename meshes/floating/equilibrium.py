"""Where weight and buoyancy balance: exact on a polyhedron, at any angle."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from meshes.geometry.halfspace import Solid, clipped, enclosed, triangles_of
from meshes.geometry.measures import rim
from meshes.geometry.panels import Floats, Panels
from meshes.messages import InputError

Load = Callable[[Floats], tuple[float, Floats]]
"""For a rotation (3, 3) of the hull: the mass (kg) that it carries, and the centre (3,), m, of that, turned."""

_LEVEL = 2e-5  # rad: a smaller angle is round-off in a mesh, and would only cost the body its symmetry
_LARGEST_STEP, _LARGEST_ANGLE = np.radians(4), np.radians(60)
_PROBE = 1e-5  # rad


class Attitude(NamedTuple):
    """A point r of the hull lies at R r + (0, 0, `rise`), m. R turns by `heel` about x, and then by `trim` about y."""

    heel: float = 0.0
    trim: float = 0.0
    rise: float = 0.0

    @property
    def turn(self) -> Floats:
        """R, (3, 3)."""
        return Rotation.from_euler("xy", [self.heel, self.trim]).as_matrix()

    @property
    def shift(self) -> Floats:
        """(3,), m."""
        return np.array([0.0, 0.0, self.rise])

    def of(self, points: Floats) -> Floats:
        """Where `points` (..., 3) of the hull lie, m."""
        return points @ self.turn.T + self.shift


def walls_above(panels: Panels, height: float) -> Panels:
    """Vertical walls of `height` (m) on the waterline of `panels`."""
    foot = np.pad(rim(panels), ((0, 0), (0, 0), (0, 1)))
    return Panels(np.concatenate([foot, foot[:, ::-1] + [0, 0, height]], axis=1))


@dataclass(frozen=True, eq=False)
class Envelope:
    """The outward `triangles` (n, 3, 3), m, that keep water out of a hull, in its own axes.

    If the hull is open at the top, they go on as vertical walls above the nodes `edge` (k, 3) of that opening.
    `surplus` is what the true surface displaces beyond them: its volume (m³), and the three first moments (m⁴).
    """

    triangles: Floats
    edge: Floats
    surplus: Floats = field(default_factory=lambda: np.zeros(4))

    @classmethod
    def of(cls, panels: Panels, frame: Attitude = Attitude()) -> Envelope:  # noqa: B008
        """From a sound surface, open at z = 0 or closed, that lies in the attitude `frame`."""
        walls = walls_above(panels, 3 * float(np.ptp(panels.corners, axis=(0, 1)).max()))
        parts = triangles_of(panels + walls)[0], walls.corners[:, 0]
        return cls(*((points - frame.shift) @ frame.turn for points in parts))

    def displaced(self, attitude: Attitude) -> Floats:
        """The volume (m³) under water, and its first moments (m⁴) in the hull's axes."""
        solid = _below(attitude.of(self.triangles), 0.0)
        return solid.volume * np.r_[1.0, (solid.centre - attitude.shift) @ attitude.turn] + self.surplus

    def freeboard(self, attitude: Attitude) -> float:
        """The least height (m) of the open edge above the water; inf for a closed hull."""
        return float(attitude.of(self.edge)[:, 2].min(initial=np.inf))

    def balance(self, load: Load, rho: float, start: Attitude = Attitude()) -> Attitude:  # noqa: B008
        """The stable attitude in water of density `rho` (kg/m³), by Newton's method from `start`.

        The lever is the level distance from the centre of buoyancy to that of mass, at the draft that floats the
        mass. Its slopes with heel and trim are the metacentric heights, free surfaces included.

        Raises
        ------
        InputError
            If the hull sinks, is unstable upright, or capsizes.
        """
        angles = np.array(start[:2])
        for step_count in range(60):
            lever = self._lever(angles, load, rho)[0]
            probed = [self._lever(angles + _PROBE * axis, load, rho)[0] for axis in np.eye(2)]
            heights = (lever - np.array(probed)).T / _PROBE
            if np.linalg.eigvals(heights).real.min() <= 0 or np.abs(angles).max() > _LARGEST_ANGLE:
                raise _unstable(heights, None if step_count == 0 and not angles.any() else angles, lever)
            step = np.linalg.solve(heights, lever)
            angles = angles + step * min(1.0, _LARGEST_STEP / max(np.abs(step).max(), 1e-300))
            if np.abs(step).max() < 1e-9:
                angles[np.abs(angles) < _LEVEL] = 0.0
                return Attitude(float(angles[0]), float(angles[1]), self._lever(angles, load, rho)[1])
        raise _unstable(heights, angles, lever)

    def level(self, mass: float, rho: float) -> Attitude:
        """The attitude with no trim or heel in which it floats `mass` (kg)."""
        return Attitude(rise=self._lever(np.zeros(2), lambda _: (mass, np.zeros(3)), rho)[1])

    def _lever(self, angles: Floats, load: Load, rho: float) -> tuple[Floats, float]:
        """The moments about x and y over the weight (m) at this heel and trim, and the rise (m) that floats it."""
        turn = Attitude(*angles).turn
        (mass, centre), turned = load(turn), self.triangles @ turn.T
        wanted, keel, top = mass / rho - self.surplus[0], turned[..., 2].min(), turned[..., 2].max()
        if wanted >= (most := _below(turned, top).volume) and (not len(self.edge) or not angles.any()):
            if len(self.edge):
                most = _below(turned, self.edge[:, 2].min()).volume
            raise sinking(
                mass, rho * (most + self.surplus[0]), "up to its top" if len(self.edge) else "wholly submerged"
            )
        wanted = float(np.clip(wanted, 1e-12 * most, most))
        level = float(brentq(lambda z: _below(turned, z).volume - wanted, keel, top, xtol=1e-14 * (top - keel)))
        buoyant = (wanted * _below(turned, level).centre + turn @ self.surplus[1:]) / (wanted + self.surplus[0])
        return np.array([buoyant[1] - centre[1], centre[0] - buoyant[0]]), -level


def sinking(mass: float, most: float, how: str) -> InputError:
    """The refusal of a `mass` (kg) above the `most` (kg) that a hull can displace."""
    return InputError(
        f"It sinks: it weighs {mass:.6g} kg with any liquids, and {how} it displaces {most:.6g} kg. Check the weights "
        "and the scale, or give a mesh that reaches higher."
    )


def _below(triangles: Floats, level: float) -> Solid:
    wet = clipped(triangles, level - triangles[..., 2])[0]
    return enclosed(wet, np.array([*triangles[0, 0, :2], level]))


def _unstable(heights: Floats, angles: Floats | None, lever: Floats) -> InputError:
    """`angles` are those at which it failed, or None if it did so upright."""
    remedy = "Lower the centre of mass or fill the slack tanks, and check that the weights are in the hull's own axes."
    if angles is None:
        least = np.linalg.eigvals(heights).real.min()
        about = "roll" if heights[0, 0] <= heights[1, 1] else "pitch"
        return InputError(
            f"It would capsize or loll: upright, at the draft that floats it, its GM in {about} is {least:.3g} m with "
            f"any free surfaces. {remedy}"
        )
    worse = int(np.abs(angles).argmax())
    return InputError(
        f"It capsizes: at a {('heel', 'trim')[worse]} of {abs(np.degrees(angles[worse])):.0f}° its weight still "
        f"turns it over, by a lever of {abs(lever[worse]):.3g} m. Move weight toward the middle. {remedy}"
    )
