"""The Neumann problem inside one pool of liquid, for rigid motions of the walls and for shapes of the free surface.

Each potential is a harmonic polynomial P, fitted to its normal velocity v, plus a boundary-element solution ψ for
the rest r = v - ∂P/∂n. For any harmonic P, ∮ v φ dS = ∮ (v + r) P dS + ∮ r ψ dS, so the panels' error touches only a
term that is quadratic in r. In a convex tank that term is tiny; round a baffle it is the panels that do the work.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray
from scipy import linalg
from scipy.sparse import csr_array

from bem.green.influence import Influence, new_pair
from bem.green.sources import Sources
from bem.kernels.solid_harmonics import solid_harmonics
from meshes.geometry.panels import Floats
from meshes.tanks.liquid import Liquid
from meshes.tanks.patches import Patches, TankMesh

_DEGREE = 11  # of the harmonic polynomials
_ALONG, _ACROSS = 11, 6  # degrees of the free surface's shapes: along its length, and at least across it
_GAUSS, _MOST_GAUSS = 12, 6  # points each way: for a panel whose radius is the base size, and on any
_GAUSS_PANELS = (25_000, 4_000)  # under which every panel has two points each way, and three
_PAIRS = 8_000_000  # of elements and panels, held at a time
_POINTS = 20_000  # at a time


class PanelSolution(NamedTuple):
    """On one `mesh`: the `energy` (columns, columns) ∮ v_i φ_j dS, its part `of_panels`, and ψ (elements, columns)."""

    mesh: TankMesh
    energy: Floats
    of_panels: Floats
    rest: Floats


@dataclass(frozen=True, eq=False)
class Interior:
    """The problem of one pool. Its columns are six rigid modes about the pool's centre, then the surface's shapes.

    In a rigid mode the free surface stays level, and rises as its centroid does. The shapes are polynomials with no
    mean, orthonormal over the free surface, and in them the walls stand still.
    """

    pool: Liquid

    @cached_property
    def patches(self) -> Patches:
        """What every mesh is drawn from."""
        return Patches.of(self.pool)

    @cached_property
    def _quadrature(self) -> tuple[Floats, Floats, Floats, NDArray[np.bool_]]:
        """Points, weights, normals, and which points lie on the free surface."""
        mesh, parts = self.patches.mesh(1), []
        # Products of the polynomials vary fast, and no refinement of the panels would show an error here.
        least = 1 + sum(len(mesh.panels) < most for most in _GAUSS_PANELS)
        order = np.clip(np.ceil(_GAUSS * mesh.panels.radii / self.patches.sizes.max()), least, _MOST_GAUSS).astype(int)
        order[mesh.free] = np.maximum(order[mesh.free] + 1, 3)
        if mesh.free.any():  # a small free surface still needs points enough for all its shapes
            order[mesh.free] = np.maximum(order[mesh.free], int(np.ceil(self._fewest / np.sqrt(mesh.free.sum()))))
        if len(order) < 100:  # fewer calls outweigh more points
            order = np.where(mesh.free, order[mesh.free].max(initial=0), order[~mesh.free].max())
        for own in np.unique(order):
            panels, free = mesh.panels[order == own], mesh.free[order == own]
            points, weights = panels.gauss_points(own)
            parts.append(
                (points.reshape(-1, 3), weights.ravel(), panels.normals.repeat(own**2, 0), free.repeat(own**2))
            )
        points, weights, normals, free = (np.concatenate(part) for part in zip(*parts, strict=True))
        return points, weights, normals, free

    @property
    def _fewest(self) -> float:
        return (_ALONG + 2) * np.sqrt(len(self._pieces))

    @cached_property
    def _pieces(self) -> list[tuple[shapely.Polygon, Floats, Floats]]:
        """Each separate piece of the free surface, with the centre and the half axes of the rectangle round it."""
        pieces = []
        for part in shapely.get_parts(self.pool.surface):
            if part.area > 1e-4 * self.pool.surface_area:
                a, b, c = shapely.get_coordinates(shapely.oriented_envelope(part))[:3]
                pieces.append((part, (a + c) / 2, np.array(sorted([b - a, c - b], key=np.linalg.norm)[::-1]) / 2))
        return pieces

    def _legendre(self, points: Floats) -> Floats:
        """Products of Legendre polynomials (points, n), each on one piece of the free surface."""
        columns, owner = [np.empty((len(points), 0))], np.zeros(len(points), int)
        if len(self._pieces) > 1:
            where = shapely.points(points[:, :2])
            owner = np.argmin([shapely.distance(part, where) for part, _, _ in self._pieces], axis=0)
        for index, (_, centre, axes) in enumerate(self._pieces):
            length, width = np.linalg.norm(axes, axis=1)
            across = max(_ACROSS, round(_ALONG * width / length))
            i, j = np.nonzero(
                np.add.outer(np.arange(_ALONG + 1) * across, np.arange(across + 1) * _ALONG) <= _ALONG * across
            )
            s, t = np.clip((points[:, :2] - centre) @ np.linalg.inv(axes), -1, 1).T
            columns.append(legvander(s, _ALONG)[:, i] * legvander(t, across)[:, j] * (owner == index)[:, None])
        return np.hstack(columns)

    @cached_property
    def _orthonormal(self) -> tuple[Floats, Floats]:
        """The means of `_legendre`, and the matrix that makes shapes of it."""
        points, weights, _, free = self._quadrature
        values = self._legendre(points[free])
        means = weights[free] @ values / max(weights[free].sum(), 1e-300)
        sizes, vectors = np.linalg.eigh(((values - means).T * weights[free]) @ (values - means))
        kept = sizes > 1e-7 * sizes.max(initial=0.0)
        return means, vectors[:, kept] / np.sqrt(sizes[kept])

    def shapes(self, points: Floats) -> Floats:
        """The shapes (points, shapes), 1/m, at `points` (n, 2 or 3) of the free surface."""
        means, matrix = self._orthonormal
        return (self._legendre(points) - means) @ matrix

    @cached_property
    def surface_centre(self) -> Floats:
        """The centroid (3,) of the free surface, m; in a full tank the highest point, where it is taken as vented."""
        points, weights, _, free = self._quadrature
        if free.any():
            return np.average(points[free], axis=0, weights=weights[free])
        corners = self.pool.walls.reshape(-1, 3)
        top = corners[corners[:, 2] >= self.pool.level - 1e-6 * self.patches.sizes.max()]
        return (top.min(axis=0) + top.max(axis=0)) / 2

    @cached_property
    def tilts(self) -> Floats:
        """(shapes, 6): the part in each shape of the rise of a lid that is fixed to the tank, in each rigid mode."""
        points, weights, _, free = self._quadrature
        x, y, _ = (points[free] - self.surface_centre).T
        rises = np.zeros((len(x), 6))
        rises[:, 3], rises[:, 4] = y, -x
        return (self.shapes(points[free]).T * weights[free]) @ rises

    def _velocities(self, points: Floats, normals: Floats, free: NDArray[np.bool_]) -> Floats:
        """The normal velocity (points, columns)."""
        arms = np.where(free[:, None], self.surface_centre, points) - self.pool.centre
        shapes = np.zeros((len(points), self._orthonormal[1].shape[1]))
        shapes[free] = self.shapes(points[free])
        return np.hstack([normals, np.cross(arms, normals), shapes])

    @cached_property
    def _axes(self) -> Floats:
        """To the polynomials' own coordinates. Their pole is the principal axis that differs most from the others."""
        sizes, axes = np.linalg.eigh(self.pool.spread)
        axes = axes if sizes[2] * sizes[0] > sizes[1] ** 2 else axes[:, ::-1]
        return axes / np.linalg.norm(self.pool.walls - self.pool.centre, axis=2).max()

    def _harmonics(self, points: Floats, normals: Floats) -> tuple[Floats, Floats]:
        """The harmonic polynomials (points, n) and their normal derivatives."""
        return solid_harmonics((points - self.pool.centre) @ self._axes, normals @ self._axes, _DEGREE)

    @cached_property
    def _fit(self) -> tuple[Floats, Floats]:
        """The coefficients (n, columns) of P, and ∮ (v + r) P dS.

        P leaves the least kinetic energy to ψ (Trefftz's method). A little of ∮ r² dS is added to that energy, so
        that no error of the quadrature can make it indefinite.
        """
        points, weights, normals, free = self._quadrature
        values, slopes = self._harmonics(points, normals)
        values -= np.average(values, axis=0, weights=weights)
        velocities = self._velocities(points, normals, free)
        tests = (values + 0.02 * self.patches.sizes.min() * slopes).T * weights
        gram = tests @ slopes
        scale = np.diag(gram)[:, None] ** -0.5
        fit = scale * _least_energy(scale * (gram + gram.T) / 2 * scale.T, scale * (tests @ velocities))
        return fit, ((2 * velocities - slopes @ fit).T * weights) @ (values @ fit)

    def polynomials(self, points: Floats) -> Floats:
        """P (points, columns) at `points` (n, 3), m."""
        return self._harmonics(points, np.zeros_like(points))[0] @ self._fit[0]

    @cached_property
    def mean_polynomials(self) -> Floats:
        """The mean (columns,) of P over the free surface."""
        points, weights, _, free = self._quadrature
        return np.average(self.polynomials(points[free]), axis=0, weights=weights[free])

    def solve(self, mesh: TankMesh) -> PanelSolution:
        """Solve ψ/2 - ∮ ψ ∂G/∂n dS = -∮ G r dS, with G = -1/(4πR) and n out of the liquid."""
        panels, element = mesh.panels, mesh.element
        count = element.max() + 1
        gather = csr_array((np.ones(len(panels)), (element, np.arange(len(panels)))))
        areas, misfit = gather @ panels.areas, self._misfit(mesh)
        fluxes = gather @ (panels.areas[:, None] * misfit)
        middles = gather @ (panels.areas[:, None] * panels.centres) / areas[:, None]
        order = np.lexsort([np.linalg.norm(panels.centres - middles[element], axis=1), element])
        points = panels.centres[order[np.searchsorted(element[order], np.arange(count))]]

        matrix, right, sources = np.empty((count, count)), np.empty(fluxes.shape), Sources(panels)
        for rows in np.array_split(np.arange(count), -(-count * len(panels) // _PAIRS)):
            influence = Influence(points[rows], None, sources, None, reach=4.0)
            influence.fill_rankine(layers := new_pair(influence.size))
            single, double = (layer.reshape(len(rows), -1) for layer in layers)
            matrix[rows], right[rows] = -(gather @ double.T).T, -single @ misfit.astype(np.float32)
        matrix[np.diag_indices(count)] -= matrix.sum(axis=1)  # a constant solves it exactly: this is the half
        matrix += areas / areas.sum()  # and this settles the constant
        rest = linalg.lu_solve(linalg.lu_factor(matrix, overwrite_a=True, check_finite=False), right)
        of_panels = (fluxes.T @ rest + rest.T @ fluxes) / 2
        return PanelSolution(mesh, (self._fit[1] + self._fit[1].T) / 2 + of_panels, of_panels, rest)

    def _misfit(self, mesh: TankMesh) -> Floats:
        """The mean (panels, columns) of r on each panel."""
        misfit = np.empty((len(mesh.panels), self._fit[0].shape[1]))
        for free, order in ((True, 5 if mesh.free.sum() < 150 else 3), (False, 1 + (len(mesh.panels) < 8000))):
            chosen = np.flatnonzero(mesh.free == free)
            for start in range(0, len(chosen), _POINTS // order**2):
                panels = mesh.panels[rows := chosen[start : start + _POINTS // order**2]]
                points, weights = panels.gauss_points(order)
                points, normals = points.reshape(-1, 3), panels.normals.repeat(order**2, axis=0)
                rest = self._velocities(points, normals, np.full(len(points), free))
                rest -= self._harmonics(points, normals)[1] @ self._fit[0]
                misfit[rows] = ((weights / panels.areas[:, None])[:, None] @ rest.reshape(*weights.shape, -1))[:, 0]
        return misfit - np.average(misfit, axis=0, weights=mesh.panels.areas)


def _least_energy(gram: Floats, loads: Floats) -> Floats:
    """Solve with a matrix of unit diagonal, leaving out what rounding or the quadrature has made singular."""
    try:
        return linalg.cho_solve(linalg.cho_factor(gram + 1e-11 * np.eye(len(gram))), loads)
    except linalg.LinAlgError:
        sizes, vectors = np.linalg.eigh(gram)
        kept = sizes > max(1e-11, -10 * sizes[0])
        return vectors[:, kept] / sizes[kept] @ (vectors[:, kept].T @ loads)
