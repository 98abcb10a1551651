"""A solved liquid: its sloshing modes with their error, the level at its walls, and the pressure on them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.optimize import brentq

from bem.bodies.rigid_body import carried, inertia_matrix
from bem.linear.threads import serial_blas
from bem.tanks.interior import Interior, PanelSolution
from bem.tanks.modes import Modes
from meshes.geometry.panels import Floats, Panels
from meshes.tanks.liquid import Liquid

WALLS = {
    "fore": (1, 0),
    "aft": (-1, 0),
    "port": (0, 1),
    "starboard": (0, -1),
    "fore port": (1, 1),
    "fore starboard": (1, -1),
    "aft port": (-1, 1),
    "aft starboard": (-1, -1),
}
"""The places where the level is given: the points of the free surface that lie farthest in these directions."""
TOLERANCE = 2e-3
"""Of the first modes' ω_n², and of the rotary inertia: refinement stops there."""
_MOST_ELEMENTS = 4500
_QUADRATURE = 5e-5  # of ω_n²: what the polynomials' quadrature may leave on any mesh


@dataclass(frozen=True, eq=False)
class _Pool:
    """One pool's problem and finest solution; the `energy` that is extrapolated from the meshes, and its `error`."""

    interior: Interior
    finest: PanelSolution
    energy: Floats
    error: Floats

    @classmethod
    def solve(cls, pool: Liquid, tolerance: float) -> _Pool:
        """Refine until the error is under `tolerance`. It falls as h², or as slowly as h round a thin baffle."""
        interior = Interior(pool)
        first = interior.solve(interior.patches.mesh(2))
        best = cls(interior, first, first.energy, first.of_panels)
        if best.size(best.error) <= tolerance / 4:
            return best
        middle = interior.solve(interior.patches.mesh(4))
        rest = (middle.energy - first.energy) / 3
        best = cls(interior, middle, middle.energy + rest, 3 * rest)
        for level in (8, 6, 5) if best.size(best.error) > tolerance else ():
            if (mesh := interior.patches.mesh(level)).element.max() < _MOST_ELEMENTS:
                last = interior.solve(mesh)
                ratio = best.size(last.energy - middle.energy) / best.size(middle.energy - first.energy)
                rest = (last.energy - middle.energy) / ((level / 4) ** _order(level, ratio) - 1)
                return cls(interior, last, last.energy + rest, 2 * rest)
        return best

    @cached_property
    def eigen(self) -> tuple[Floats, Floats]:
        """g / ω_n² (m), falling, and the modes (shapes, n). A shape too fine for the panels is kept as a stiff one."""
        lengths, vectors = np.linalg.eigh(self.energy[6:, 6:])
        least = 0.02 * self.interior.patches.sizes.min()
        return np.maximum(lengths[::-1], min(least, 0.5 * lengths.max(initial=0.0))), vectors[:, ::-1]

    def size(self, change: Floats) -> float:
        """What a change of the energy does to the first two modes and to the rotary inertia, as a share."""
        (lengths, vectors), pool = (part[..., :2] for part in self.eigen), self.interior.pool
        modal = np.einsum("sn,sn->n", vectors, change[6:, 6:] @ vectors) / lengths
        frozen = pool.volume * (np.trace(pool.spread) - np.diag(pool.spread))
        rotary = np.diag(change)[3:6] / np.maximum(frozen, np.diag(self.energy)[3:6])
        return float(np.abs(np.concatenate([modal, rotary])).max()) + 1e-300

    def potentials(self, points: Floats, elements: NDArray[np.intp]) -> Floats:
        """(points, columns) at `points` on these `elements`, with no mean over the free surface."""
        mesh, rest = self.finest.mesh, self.finest.rest
        if mesh.free.any():
            areas = mesh.panels.areas[mesh.free]
            datum = self.interior.mean_polynomials + areas @ rest[mesh.element[mesh.free]] / areas.sum()
        else:
            vent = self.interior.surface_centre
            nearest = np.linalg.norm(mesh.panels.centres - vent, axis=1).argmin()
            datum = self.interior.polynomials(vent[None])[0] + rest[mesh.element[nearest]]
        return self.interior.polynomials(points) + rest[elements] - datum


def _order(level: int, ratio: float) -> float:
    """The order p, from 1 to 2, at which the change from level 4 to `level` is `ratio` times that from 2 to 4."""

    def excess(p: float) -> float:
        return (4.0**-p - level**-p) / (2.0**-p - 4.0**-p) - ratio

    return 1.0 if excess(1) <= 0 else 2.0 if excess(2) >= 0 else float(brentq(excess, 1, 2))


@dataclass(frozen=True, eq=False)
class Sloshing:
    """A solved `liquid` of `density` (kg/m³). Its six modes of motion are about the origin."""

    liquid: Liquid
    density: float
    damping: float
    g: float
    _pools: tuple[_Pool, ...]

    @classmethod
    def of(cls, liquid: Liquid, density: float, damping: float, g: float, tolerance: float = TOLERANCE) -> Sloshing:
        """Solve the interior problem. `damping` is the share of critical, in every mode."""
        with serial_blas():  # the matrices are mostly too small to share
            return cls(liquid, density, damping, g, tuple(_Pool.solve(pool, tolerance) for pool in liquid.pools))

    @property
    def error(self) -> float:
        """The estimated error of the first modes' ω_n² and of the rotary inertia, as a share."""
        return max((pool.size(pool.error) for pool in self._pools), default=0.0)

    @property
    def panel_count(self) -> int:
        """Of the finest mesh."""
        return sum(len(pool.finest.mesh.panels) for pool in self._pools)

    @cached_property
    def frozen_inertia(self) -> Floats:
        """(6, 6), of the liquid as a solid."""
        return self.density * frozen_inertia(self.liquid, self.liquid.centre)

    @cached_property
    def _order(self) -> NDArray[np.intp]:
        return np.argsort(-np.concatenate([[], *(pool.eigen[0] for pool in self._pools)]), kind="stable")

    @cached_property
    def modes(self) -> Modes:
        """The oscillators."""
        return self._modes(perturbed=False)

    @cached_property
    def perturbed_modes(self) -> Modes:
        """The same, moved by their estimated error: what that changes in a result is that result's error bar."""
        return self._modes(perturbed=True)

    def _modes(self, perturbed: bool) -> Modes:
        lengths, inertial, tilting, level_mass = [np.empty(0)], [np.empty((0, 6))], [np.empty((0, 6))], np.zeros((6, 6))
        for pool in self._pools:
            (own, vectors), move = pool.eigen, carried(pool.interior.pool.centre)
            energy, tilts = (
                pool.energy + perturbed * pool.error,
                vectors.T @ pool.interior.tilts * np.sqrt(own[:, None]),
            )
            if perturbed:
                change = np.einsum("sn,sn->n", vectors, pool.error[6:, 6:] @ vectors)
                own = (own + change + np.copysign(_QUADRATURE * own, change)).clip(own / 2, 2 * own)
            rigid = energy[:6, :6] - frozen_inertia(pool.interior.pool, np.zeros(3))
            rigid[:3, :3] = rigid[2] = rigid[:, 2] = 0.0  # a level liquid translates as a solid does
            lengths.append(own)
            inertial.append(vectors.T @ (energy[6:, :6] * [1, 1, 0, 1, 1, 1]) @ move / np.sqrt(own[:, None]))
            tilting.append(tilts)
            level_mass += move.T @ rigid @ move
        a, b = (np.sqrt(self.density) * np.concatenate(part)[self._order] for part in (inertial, tilting))
        omega = np.sqrt(self.g / np.concatenate(lengths)[self._order])
        return Modes(omega, a, b, self.density * level_mass, np.full(len(omega), self.damping))

    @cached_property
    def stiffness(self) -> Floats:
        """(6, 6): -ρg times the second moments of the free surface, exact on the polyhedron."""
        stiffness = np.zeros((6, 6))
        (xx, xy), (_, yy) = -self.density * self.g * self.liquid.surface_moments
        stiffness[3:5, 3:5] = [[yy, -xy], [-xy, xx]]
        return stiffness + 0.0

    def _by_mode(self, index: int, values: Floats) -> Floats:
        """From `values` (points, shapes) for unit rise in one pool's shapes, those (points, n) for unit q_n."""
        blocks = [np.zeros((len(values), len(pool.eigen[0]))) for pool in self._pools]
        lengths, vectors = self._pools[index].eigen
        blocks[index] = values @ vectors / np.sqrt(self.density * lengths)
        return np.hstack(blocks)[:, self._order]

    def levels(self, points: Floats) -> tuple[Floats, Floats]:
        """The rise (m) of the liquid against the tank at `points` (k, 2) of the free surface.

        Returns its part (k, 6) for unit motion, and its part (k, n) for unit q_n.
        """
        direct, modal = np.zeros((len(points), 6)), np.zeros((len(points), len(self._order)))
        slack = [index for index, pool in enumerate(self._pools) if pool.interior.pool.surface_area]
        gaps = [shapely.distance(self._pools[index].interior.pool.surface, shapely.points(points)) for index in slack]
        for place, index in enumerate(slack):
            own, interior = np.argmin(gaps, axis=0) == place, self._pools[index].interior
            x, y = (points[own] - interior.surface_centre[:2]).T
            direct[own, 3], direct[own, 4], modal[own] = -y, x, self._by_mode(index, interior.shapes(points[own]))
        return direct, modal

    @cached_property
    def wall_points(self) -> Floats:
        """The places (8, 2), m, named in `WALLS`; the centre of the liquid if it has no free surface."""
        return farthest(self.liquid.surface) if self.liquid.surface_area else np.tile(self.liquid.centre[:2], (8, 1))

    @cached_property
    def clearances(self) -> Floats:
        """(8, 2), m: how far the roof is above, and the floor below, the liquid's surface just inside each place."""
        if not self.liquid.surface_area:
            return np.full((len(WALLS), 2), np.inf)
        region = self.liquid.surface
        inside = farthest(region.buffer(-0.2 * region.area / region.length, join_style="mitre"))
        return np.array([self.liquid.clearances(point) for point in inside])

    @cached_property
    def walls(self) -> tuple[TankWalls, ...]:
        """The wetted panels of each pool."""
        return tuple(TankWalls(self, index) for index in range(len(self._pools)))


@dataclass(frozen=True, eq=False)
class TankWalls:
    """The walls of one pool, and the pressure on them."""

    sloshing: Sloshing
    index: int

    @cached_property
    def _pool(self) -> _Pool:
        return self.sloshing._pools[self.index]

    @cached_property
    def panels(self) -> Panels:
        """Normals out of the liquid."""
        mesh = self._pool.finest.mesh
        return mesh.panels[~mesh.free]

    def pressures(self, points: Floats, panels: NDArray[np.intp]) -> tuple[Floats, Floats, Floats]:
        """At `points` (k, 3) that move with the tank, on or near these `panels`: p = (ω² U + V) ξ + ω² W q, in Pa.

        Returns U and V (k, 6), and W (k, n).
        """
        mesh, interior, density = self._pool.finest.mesh, self._pool.interior, self.sloshing.density
        potentials = density * self._pool.potentials(points, mesh.element[~mesh.free][panels])
        x, y, _ = density * self.sloshing.g * (points - interior.surface_centre).T
        heads = np.zeros((len(points), 6))
        heads[:, 3], heads[:, 4] = -y, x
        return (
            potentials[:, :6] @ carried(interior.pool.centre),
            heads,
            self.sloshing._by_mode(self.index, potentials[:, 6:]),
        )


def frozen_inertia(liquid: Liquid, arm: Floats) -> Floats:
    """The inertia (6, 6) at unit density, with the centre of volume at `arm` (m)."""
    return liquid.volume * inertia_matrix(1.0, arm, np.trace(liquid.spread) * np.eye(3) - liquid.spread)


def farthest(region: shapely.Geometry) -> Floats:
    """The points (8, 2) of a `region` that lie farthest in the directions of `WALLS`; of a flat wall, its middle."""
    corners = shapely.get_coordinates(region)
    sizes = np.ptp(corners, axis=0)
    reach = (corners / sizes) @ np.array(list(WALLS.values())).T
    middles = []
    for near in (reach >= reach.max(axis=0) - 2e-3).T:
        middles.append((corners[near].min(axis=0) + corners[near].max(axis=0)) / 2)
    return shapely.get_coordinates(shapely.shortest_line(region.boundary, shapely.points(middles)))[::2]
