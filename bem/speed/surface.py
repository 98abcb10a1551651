"""The free surface beside the hulls, where the steady flow W differs from the stream V of the Green function.

There g ∂φ/∂z + (-iω_e + ∇·W)(-iω_e + W·∇) φ = 0. Let D = -iω_e + W·∇ and D* = -iω_e - W·∇, and D₀ and D₀* be the same
of V. Green's identity keeps 1/g ∬ (Dφ D*G - D₀φ D₀*G) dS over the surface, and U/g ∮ n_x φ D₀*G dl along the waterline.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array, diags_array, eye_array
from scipy.spatial import cKDTree

from bem.speed.green import fading
from meshes.geometry.panels import Floats

_REACH = np.array([0.1, 1.1])  # times L and B²/L of a waterplane: their sum is how far out W is followed
_NEARBY = 2.6  # cells
_CELLS, _MOST_WATERPLANES = 260, 6  # about so many cells round each waterplane, up to so many of them
_CLEAR = 0.08  # of a cell: no point lies nearer to a hull
_RESOLVED = 2.0  # the wavenumber, times a cell's length, at which the integral has faded to 1/e


@dataclass(frozen=True)
class NearSurface:
    """A quadrature of that surface: a grid of cells, cut by the waterlines.

    Attributes
    ----------
    points, areas : (n, 3), m, and (n,), m²
        With a mirror, the second half are the images of the first. The areas fade with the distance from the hulls.
    gradient
        Its x and y, as matrices on the values at the points, 1/m.
    step : m
        The length of a cell.
    """

    points: Floats
    areas: Floats
    gradient: tuple[csr_array, csr_array]
    step: float

    @classmethod
    def around(cls, waterplane: shapely.Geometry, mirror: float | None = None) -> "NearSurface":
        """`mirror` is the y (m) of the waterplane's line of symmetry, if that is used."""
        parts = np.array([part for part in shapely.get_parts(waterplane) if part.area])
        bounds = shapely.bounds(parts)
        along, breadth = (bounds[:, 2:] - bounds[:, :2]).max(axis=0)
        length = max(along, breadth)
        reach, solid = _REACH @ [length, breadth**2 / length], shapely.union_all(parts)
        shapely.prepare(solid)
        water = shapely.buffer(solid, 1.3 * reach).area - solid.area
        stretch = np.sqrt(np.clip(along / breadth / 2, 1.0, 2.0))
        steps = np.sqrt(water / (_CELLS * min(len(parts), _MOST_WATERPLANES))) * np.array([stretch, 1 / stretch])
        origin = np.reshape(solid.bounds, (2, 2)).mean(axis=0)
        origin[1] = origin[1] if mirror is None else mirror
        ends = np.floor((bounds.reshape(-1, 2, 2) + [[-1.3 * reach], [1.3 * reach]] - origin) / steps).astype(int)
        cells = np.unique(np.hstack([np.mgrid[a : c + 1, b : d + 1].reshape(2, -1) for (a, b), (c, d) in ends]), axis=1)
        corners = origin + steps * (cells.T if mirror is None else cells.T[cells[1] >= 0])
        points, areas = _in_water(shapely.box(*corners.T, *(corners + steps).T), solid, _CLEAR * steps[1])
        shares = np.clip((1.3 - shapely.distance(solid, shapely.points(points)) / reach) / 0.6, 0.0, 1.0)
        points, areas, shares = (one[shares > 0] for one in (points, areas, shares))
        if mirror is not None:
            points = np.vstack([points, points * [1, -1] + [0, 2 * mirror]])
            areas, shares = np.tile(areas, 2), np.tile(shares, 2)
        gradient = _gradient(points, areas / steps.prod() * np.minimum(5 * shares, 1.0), steps, solid)
        return cls(np.pad(points, [(0, 0), (0, 1)]), areas * shares, gradient, float(steps[0]))

    def resolved(self, wavenumber: float) -> float:
        """The share of the integral that is kept in waves of this wavenumber (rad/m)."""
        return float(fading(np.asarray(wavenumber * self.step), _RESOLVED))

    def disturbance(self, speed: float, surge: NDArray) -> Floats:
        """w = W - V (n, 3), m/s, from the potential `surge` (n,), m, of the hulls at unit speed under a rigid lid."""
        return speed * np.column_stack([*(part @ surge for part in self.gradient), 0 * surge])

    def layers(self, speed: float, omega: float, disturbance: Floats) -> tuple[csr_array, csr_array]:
        """The integrand is (w·∇φ) D₀*G - Dφ w·∇G. Returns the sources, and the strengths of the dipoles w, over φ."""
        uniform, still = -speed * self.gradient[0], -1j * omega * eye_array(len(self.points))
        disturbed = sum(diags_array(disturbance[:, k]) @ part for k, part in enumerate(self.gradient))
        areas = diags_array(self.areas)
        return csr_array((still - uniform.T) @ areas @ disturbed), csr_array(areas @ (still + uniform + disturbed))


def _in_water(cells: NDArray, solid: shapely.Geometry, margin: float) -> tuple[Floats, Floats]:
    """A point (n, 2) in each piece of the `cells` that lies outside `solid`, and the area of that piece."""
    pieces = shapely.get_parts(shapely.difference(cells, solid))
    clear = shapely.difference(pieces, shapely.buffer(solid, margin))
    pieces, clear = pieces[shapely.area(clear) > 0], clear[shapely.area(clear) > 0]
    middles = shapely.centroid(clear)
    middles = np.where(shapely.contains(clear, middles), middles, shapely.point_on_surface(clear))
    return shapely.get_coordinates(middles), shapely.area(pieces)


def _gradient(points: Floats, shares: Floats, steps: Floats, solid: shapely.Geometry) -> tuple[csr_array, csr_array]:
    """That of a quadric through the points nearby, but for those beyond a hull. It changes smoothly as they move."""
    pairs = cKDTree(points / steps).query_pairs(_NEARBY, output_type="ndarray")
    pairs = pairs[~shapely.intersects(solid, shapely.linestrings(points[pairs]))]
    own, other = np.vstack([pairs, pairs[:, ::-1]]).T
    arms = (points[other] - points[own]) / steps
    distances, powers = np.linalg.norm(arms, axis=1), np.column_stack([arms, arms**2, arms.prod(axis=1)])
    weights = shares[other] * (1 - distances / _NEARBY) ** 2 / (distances**2 + 0.1) ** 1.5
    moments = np.zeros((len(points), 5, 5)) + np.diag([1e-5, 1e-5, 1e-3, 1e-3, 1e-3])  # too few points give a plane
    np.add.at(moments, own, weights[:, None, None] * powers[:, :, None] * powers[:, None])
    slopes = np.einsum("pkl,pl->kp", np.linalg.inv(moments)[own, :2], powers) * weights / steps[:, None]
    places, shape = (np.r_[own, own], np.r_[other, own]), (len(points), len(points))
    along, across = (csr_array((np.r_[row, -row], places), shape=shape) for row in slopes)
    return along, across
