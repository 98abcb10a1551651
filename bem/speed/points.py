"""The elevation at named points under way: ζ = -(-iω_e + W·∇) φ / g, from the potential at a few places round each."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from bem.flow.surface_points import sampling
from meshes.geometry import measures
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.waterplane import waterplane

_STENCIL = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])
_CLEAR = 0.003  # of the stencil's arm: no place lies nearer to a hull


@dataclass(frozen=True)
class Probes:
    """The `places` (n, 3), m, on z = 0, and the `weights` (3, points, n) that give a value, its ∂/∂x and its ∂/∂y.

    A point within a waterline has no weights.
    """

    places: Floats
    weights: Floats

    @classmethod
    def at(cls, hull: Panels, points: Floats) -> "Probes":
        """For `points` (n, 2), m. The differences are over half a panel, and one-sided beside the hull."""
        edges = measures.rim(hull)
        arm = np.median(np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1)) / 2 if len(edges) else hull.radii.mean()
        first, second, share, inside = sampling(hull, (points[:, None] + arm * _STENCIL).reshape(-1, 2))
        values = np.hstack([np.diag(1 - share), np.diag(share)]).reshape(len(points), len(_STENCIL), -1)
        inside = inside.reshape(len(points), -1)
        values = np.where(inside[..., None], values[:, :1], values) * ~inside[:, :1, None]
        spans = arm * np.maximum((~inside[:, 1:]).reshape(-1, 2, 2).sum(axis=2), 1)
        slopes = (values[:, 1::2] - values[:, 2::2]) / spans[..., None]
        used = values.any(axis=(0, 1))
        weights = np.concatenate([values[:, :1], slopes], axis=1).transpose(1, 0, 2)[..., used]
        places = np.vstack([first, second])[used]
        if len(edges) and len(places):
            solid, spots = shapely.buffer(waterplane(hull), _CLEAR * arm), shapely.points(places)
            moved = shapely.get_coordinates(shapely.shortest_line(solid.boundary, spots))[::2]
            places = np.where(shapely.contains(solid, spots)[:, None], moved, places)
        return cls(np.pad(places, [(0, 0), (0, 1)]), weights)

    def rate(self, omega: float, flow: Floats, potentials: NDArray) -> NDArray:
        """(ω_e + i W·∇) of `potentials` (n, columns), as (points, columns). `flow` (2, points) is W, m/s."""
        value, *slopes = self.weights @ potentials
        return omega * value + 1j * (flow[..., None] * slopes).sum(axis=0)
