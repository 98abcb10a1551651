"""The load that products of first-order quantities make, moved from the hull to its control surface.

For a rigid test motion w, with n into the water, X the hull's motion and η_r = η - X_z, pressure integration gives

    ρ ∫ (½|∇φ|² w·n - (w·∇φ) ∂φ/∂n) dS + ρ d/dt ∫ (X·n)(w·∇φ) dS + ρ ∮ ∂φ/∂t (w × X)·dl - ½ρg ∮ η_r² w·n dl / |n_h|

and the second-order part of the hydrostatic load. The first integrand has no divergence, so it is taken on the control
surface, the free surface inside it and the bed, away from the hull's edges. A product a b stands for
(a_j b_l + a_l b_j) / 4.
"""

from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from bem.flow.kochin import far_pattern
from bem.green.dispersion import Dispersion
from bem.second_order.first_order import FirstOrder, dot, moved, resultant
from bem.second_order.geometry import Geometry
from bem.second_order.quadrature import SurfaceQuadrature
from bem.second_order.rigid import second_rotation
from meshes import Panels
from meshes.geometry import measures


def momentum_flux(quadrature: SurfaceQuadrature, one: FirstOrder, two: FirstOrder) -> NDArray:
    """The first and the last two terms, over ρ: (6 bodies, headings).

    On the free surface, the part of the horizontal flux that is a gradient goes to its two boundaries. What is left
    vanishes with ω_j + ω_l, so a mean horizontal load does not feel the waterline at all.
    """
    inside, edge, g = quadrature.enclosed, quadrature.geometry.line_quadrature, quadrature.geometry.sea.g
    top = slice(quadrature.surface.start, inside.stop)
    below, flux = slice(top.start), np.empty((3, inside.stop, two.field.shape[2]), complex)
    a, b, normals = one.field[1:, below], two.field[1:, below], quadrature.normals[below].T[..., None]
    flux[:, below] = dot(a, b) * normals - a * dot(b, normals) - b * dot(a, normals)
    a, b, omega = one.field[:, top], two.field[:, top], one.omega + two.omega
    flux[2, top] = dot(a[1:3], b[1:3]) - a[3] * b[3]
    flux[:2, top] = -omega / g * (one.omega * a[0] * b[1:3] + two.omega * b[0] * a[1:3]) if omega else 0.0
    flux *= quadrature.areas[inside, None] / 4
    line = np.flatnonzero(quadrature.lines)
    heights = -one.omega * two.omega / g**2 * one.field[0, line] * two.field[0, line]  # η_j η_l
    flux[:, line] -= g / 4 * heights * normals[:, line] * quadrature.lines[line, None]

    shifts = [moved(edge.motions, wave.motions) for wave in (one, two)]
    first, second = (1j * wave.omega / g * wave.line[0] for wave in (one, two))
    leaning = edge.outward.T + np.outer([0, 0, 1], edge.slopes)
    splash = edge.outward.T[..., None] * first * second - leaning[..., None] * (first - shifts[0][2]) * (
        second - shifts[1][2]
    )
    swept = np.cross(first * shifts[1] + second * shifts[0], edge.tangents.T[..., None], axis=0)
    return resultant(quadrature.motions, flux) + resultant(
        edge.motions, g / 4 * (splash * edge.lengths[:, None] - swept)
    )


class Buoyancy:
    """The second-order part of ρg ∫ z w·n dS on the moved hull, over ρg, exactly on the polyhedron."""

    def __init__(self, geometry: Geometry) -> None:
        solid, parts = geometry.model.hull.panels, geometry.bodies
        own = parts.owners[: len(solid)]
        self._forms = np.array(
            [_form(solid[own == body].translated(-pivot)) for body, pivot in enumerate(parts.pivots)]
        )

    def __call__(self, one: NDArray, two: NDArray) -> NDArray:
        """From two motions (6 bodies, headings), the load of that shape."""
        first, second = (motions.reshape(-1, 6, motions.shape[1]) for motions in (one, two))
        return np.einsum("bwij,bih,bjh->bwh", self._forms, first, second).reshape(one.shape) / 2


def _form(panels: Panels) -> NDArray:
    """The symmetric form (load, motion, motion), from the moments ∫ n_i x_a x_b dS with x = (x, y, z, 1)."""
    triangles = panels.corners[:, [[0, 1, 2], [0, 2, 3], [1, 2, 3], [1, 3, 0]]].reshape(-1, 3, 3)
    areas = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 12
    middles = np.pad((triangles + np.roll(triangles, 1, axis=1)) / 2, [(0, 0), (0, 0), (0, 1)], constant_values=1)
    moments = np.tensordot(areas, middles.mT @ middles, axes=(0, 0))
    units = np.zeros((6, 3, 4))  # each rigid motion as a matrix on x
    units[:3, :, 3], units[3:, :, :3] = np.eye(3), np.cross(np.eye(3), np.eye(3)[:, None])
    form, still, turns = np.zeros((6, 6, 6)), np.eye(4), np.eye(6)[:, 3:]
    for i, j in product(range(6), repeat=2):
        first, second = (np.pad(units[index], [(0, 1), (0, 0)]) for index in (i, j))
        both = np.pad(second_rotation(turns[i], turns[j]), (0, 1))
        terms = [(both, still, still), (still, both, still), (still, still, both)]
        terms += [(first, second, still), (first, still, second), (still, first, second)]
        for height, place, normal in terms:
            form[:, i, j] += np.einsum(
                "a,wkb,kab->w", height[2], units @ place, np.tensordot(normal[:3, :3], moments, 1)
            )
    return (form + form.mT) / 2


class HullGradientTerm:
    """∫ (X·n)(w·∇φ) dS on the hull. Its gradient is rough, but the potential's part takes the same term back."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, panels = geometry, geometry.panels
        marks = np.column_stack(
            [np.round(panels.corners.reshape(-1, 3) / geometry.layout.slack), np.repeat(geometry.thin, 4)]
        )
        node, own = measures.distinct_rows(marks)[1], np.repeat(np.arange(len(panels)), 4)
        nearness = 1 / np.linalg.norm(panels.corners - panels.centres[:, None], axis=2).ravel()
        to_nodes = sparse.csr_array((nearness / np.bincount(node, nearness)[node], (node, own)))
        spans = np.roll(panels.corners, -1, axis=1) - np.roll(panels.corners, 1, axis=1)
        weights = np.cross(spans, panels.normals[:, None]) / (2 * panels.areas[:, None, None])
        self._gradient = [sparse.csr_array((weights[..., axis].ravel(), (own, node))) @ to_nodes for axis in range(3)]

    def __call__(self, one: FirstOrder, two: FirstOrder) -> NDArray:
        """(6 bodies, headings)."""
        geometry, normals = self._geometry, self._geometry.panels.normals.T[..., None]
        pushed = [dot(moved(geometry.on_hull, wave.motions), normals) for wave in (one, two)]
        first, second = (
            np.stack([part @ wave.hull for part in self._gradient])
            - 1j * wave.omega * own * normals * ~geometry.thin[:, None]
            for wave, own in zip((one, two), pushed, strict=True)
        )
        return resultant(
            geometry.on_hull, (pushed[0] * second + pushed[1] * first) * geometry.panels.areas[:, None] / 4
        )


def far_field_drift(wave: Dispersion, amplitudes: NDArray, headings: NDArray, centre: NDArray) -> NDArray:
    """(3, headings) over ρg, the moment about `centre` (3,), m, from which the outgoing `amplitudes` are measured.

    With η → η_I + f(θ) √(2 / πkr) exp(i(kr - π/4)) and n = c_g / c (Maruo 1960, Newman 1967),
    F = -(n/k) [∮ |f|² e_θ dθ / π + 2 Re f(β) e_β] and M = -(n/k²) [∮ Im(f* f') dθ / π + 2 Im f'(β)].
    """
    k, orders = wave.wavenumber, len(amplitudes) // 2
    along = np.array([np.cos(headings), np.sin(headings)])
    amplitudes = amplitudes * np.exp(-1j * k * (centre[:2] @ along))
    turned = amplitudes.reshape(orders, 2, -1)[:, ::-1] * (np.arange(orders)[:, None] * [1, -1])[..., None]
    theta = np.linspace(0, 2 * np.pi, 2 * orders + 2, endpoint=False)
    pattern, slope = (far_pattern(own, theta) for own in (amplitudes, turned.reshape(amplitudes.shape)))
    ahead, ahead_slope = (np.diag(far_pattern(own, headings)) for own in (amplitudes, turned.reshape(amplitudes.shape)))
    force = np.array([np.cos(theta), np.sin(theta)]) @ np.abs(pattern) ** 2 / len(theta) + ahead.real * along
    moment = ((pattern.conj() * slope).imag.mean(axis=0) + ahead_slope.imag) / k
    return -2 * np.pi / (wave.strength * np.tanh(k * wave.water_depth)) * np.vstack([force, moment])
