"""The load of the second-order potential, by Molin's assisting radiation potential ψ at Ω = ω_j + ω_l.

With φ_b the bound wave, and B the second-order normal velocity on the hull, it is

    -iΩρ [∫ (φ_b w·n - ψ ∂φ_b/∂n) dS + ∫ ψ B dS - ∫ ψ (Q - Q_I) dS / g],

the last over the free surface. B = n·∂(H r)/∂t + ∂X/∂t·(α × n) - n·curl(∇φ × X). Stokes's theorem takes the curl off
φ, and the product ∇ψ·∇φ that it leaves goes to the control surface, so no gradient on the hull is needed.
"""

import numpy as np
from numpy.typing import NDArray

from bem.flow.densities import Densities, real_times
from bem.green.dispersion import Dispersion
from bem.second_order.first_order import FirstOrder, dot, moved, resultant
from bem.second_order.free_surface import Forcing
from bem.second_order.quadrature import SurfaceQuadrature
from bem.second_order.rigid import second_rotation


class AssistingPotential:
    """ψ for each mode, from its values (modes, panels) on the hull. Integrals are (modes, columns), with no -iΩρ."""

    def __init__(
        self, quadrature: SurfaceQuadrature, wave: Dispersion, potentials: NDArray, gauss: tuple[NDArray, NDArray]
    ) -> None:
        self._quadrature, self._geometry, self._gauss = quadrature, quadrature.geometry, gauss
        self.densities = Densities.radiated(self._geometry.model, potentials)
        nodes = quadrature.at_nodes(wave, self.densities)[0]
        self._field = (quadrature.at_points(wave, nodes) * quadrature.areas[:, None]).mT
        self._line, self._hull = quadrature.on_waterlines(nodes).T, potentials * self._geometry.panels.areas

    def bound_wave(self, forcing: Forcing, one: FirstOrder, two: FirstOrder) -> NDArray:
        """The bound wave's own pressure, and its diffraction."""
        panels, depth = self._geometry.panels, self._geometry.sea.water_depth
        amplitude, vector = forcing.bound(depth, one.headings, two.headings)
        kappa = np.maximum(np.hypot(*vector), 1e-300)

        def parts(points: NDArray) -> tuple[NDArray, NDArray]:
            """The wave that decays from the surface, and its image in the bed."""
            down = np.exp(points[:, 2:] * kappa + 1j * (points[:, :2] @ vector)) / (1 + np.exp(-2 * kappa * depth))
            return down, down * np.exp(-2 * (points[:, 2:] + depth) * kappa)

        direct, (down, up) = real_times(self._gauss[1], np.add(*parts(self._gauss[0]))), parts(panels.centres)
        through = 1j * (panels.normals[:, :2] @ vector) * (down + up) + panels.normals[:, 2:] * kappa * (down - up)
        return amplitude * (direct - self._hull @ through)

    def free_surface(self, forcing: Forcing, one: FirstOrder, two: FirstOrder) -> NDArray:
        """∫ ψ (Q - Q_I) dS within the quadrature's circle."""
        top, edge = self._quadrature.surface, self._geometry.line_quadrature
        weak = forcing.weak(one.field[:, top], two.field[:, top]) - forcing.weak(one.incident, two.incident)
        across = forcing.across(one.line, two.line) - forcing.across(one.incident_line, two.incident_line)
        along = dot(across, edge.outward.T[:2, :, None]) * edge.lengths[:, None]
        return (self._field[:3, :, top] @ weak).sum(axis=0) + self._line @ along

    def body_motion(self, one: FirstOrder, two: FirstOrder) -> NDArray:
        """∫ ψ B dS plus the quadratic part's ∫ (X·n)(w·∇φ) dS. Together they need only φ on the hull."""
        geometry, inside, edge = self._geometry, self._quadrature.enclosed, self._geometry.line_quadrature
        normals, areas = geometry.panels.normals.T[..., None], geometry.panels.areas[:, None]
        across, tangents = self._quadrature.normals[inside].T[..., None], edge.tangents.T[..., None]
        modal: NDArray = np.zeros((len(self._hull), 1), complex)
        rigid: NDArray = np.zeros(one.motions.shape, complex)
        for flow, body in ((one, two), (two, one)):
            shift, velocity = moved(self._quadrature.motions, body.motions), flow.field[1:, inside]
            flux = velocity * dot(shift, across) - shift * dot(velocity, across) - across * dot(shift, velocity)
            swept = np.cross(moved(edge.motions, body.motions), tangents, axis=0)
            tilt = np.cross(moved(geometry.on_hull, _as_translation(body.motions)), normals, axis=0)
            shift = moved(geometry.on_hull, body.motions)
            modal = modal - (self._field[1:, :, inside] @ flux).sum(axis=0) - self._line @ dot(flow.line[1:], swept)
            modal += self._hull @ dot(-1j * flow.omega * moved(geometry.on_hull, flow.motions), tilt)
            rigid += resultant(geometry.on_hull, flow.hull * areas * tilt) - resultant(
                edge.motions, flow.line[0] * swept
            )
            couple = resultant(geometry.on_hull, flow.hull * areas * np.cross(shift, normals, axis=0))
            rigid.reshape(-1, 2, 3, rigid.shape[1])[:, 1] += couple.reshape(-1, 2, 3, rigid.shape[1])[:, 0]
        owners = geometry.bodies.owners
        turned = second_rotation(*(wave.motions.reshape(-1, 6, rigid.shape[1])[:, 3:].mT for wave in (one, two)))
        arms = (geometry.panels.centres - geometry.bodies.pivots[owners]) * (owners >= 0)[:, None]
        drifted = np.einsum("pi,phij,pj->ph", geometry.panels.normals, turned[owners], arms)
        return (modal + geometry.bodies.modes.T @ rigid) / 4 - 0.5j * (one.omega + two.omega) * (self._hull @ drifted)


def _as_translation(motions: NDArray) -> NDArray:
    """Each body's rotation in the place of its translation, and no rotation."""
    halves = motions.reshape(-1, 2, 3, motions.shape[1])
    return np.stack([halves[:, 1], 0 * halves[:, 1]], axis=1).reshape(motions.shape)
