"""One first-order wave, wherever the second-order loads look at it."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from bem.flow.densities import plane_wave, real_times
from bem.green.dispersion import Dispersion
from bem.second_order.quadrature import SurfaceQuadrature


@dataclass(frozen=True, eq=False)
class FirstOrder:
    """The potential and the motions for unit amplitude. The last axis of each array runs over headings.

    Attributes
    ----------
    omega, wavenumber : rad/s, rad/m
        Negative for the conjugate, which stands for the second wave of a difference.
    field, incident : (4, points, headings)
        The total potential and its gradient on the quadrature; the incident wave's on its free surface.
    line, incident_line : (4, points, headings)
        The same on the waterlines. The total gradient lacks its part along the line, which no load needs.
    hull : (panels, headings)
    motions : (6 bodies, headings)
    headings : rad
    """

    omega: float
    wavenumber: float
    field: NDArray
    incident: NDArray
    line: NDArray
    incident_line: NDArray
    hull: NDArray
    motions: NDArray
    headings: NDArray

    @classmethod
    def of(
        cls,
        quadrature: SurfaceQuadrature,
        wave: Dispersion,
        headings: NDArray,
        nodes: NDArray,
        hull: NDArray,
        motions: NDArray,
    ) -> "FirstOrder":
        """From the disturbance at the `nodes` and the total wave on the `hull`, both scaled to elevation."""
        edge, g = quadrature.geometry.line_quadrature, quadrature.geometry.sea.g
        omega = float(np.sqrt(g * wave.nu))
        scale = g / (1j * omega)
        incident, on_line = (
            plane_wave(wave, headings, quadrature.points),
            scale * plane_wave(wave, headings, edge.points),
        )
        incident *= scale
        value = on_line[0] + scale * quadrature.on_waterlines(nodes)
        rising = wave.nu * value * (edge.lengths > 0)[:, None]
        velocity = -1j * omega * moved(edge.motions, motions)
        outward = dot(velocity, edge.outward.T[..., None]) + edge.slopes[:, None] * (velocity[2] - rising)
        line = np.stack([value, *(edge.outward.T[:2, :, None] * outward), rising])
        field = quadrature.at_points(wave, scale * nodes)
        field += incident
        return cls(
            omega,
            wave.wavenumber,
            field,
            incident[:, quadrature.surface],
            line,
            on_line,
            scale * hull,
            motions,
            headings,
        )

    def conjugate(self) -> "FirstOrder":
        """The same real wave, written with the opposite frequency."""
        arrays = (getattr(self, field.name).conj() for field in fields(self)[2:])
        return FirstOrder(-self.omega, -self.wavenumber, *arrays)

    def repeated(self, column: int, count: int) -> "FirstOrder":
        """One of the headings, in `count` columns."""
        arrays = (getattr(self, field.name)[..., column, None] for field in fields(self)[2:])
        return FirstOrder(self.omega, self.wavenumber, *(np.broadcast_to(a, (*a.shape[:-1], count)) for a in arrays))


def moved(matrix: NDArray, motions: NDArray) -> NDArray:
    """The motion (3, points, columns) of the points of a `rigid_motions` matrix."""
    return real_times(matrix, motions).reshape(-1, 3, motions.shape[1]).swapaxes(0, 1)


def resultant(matrix: NDArray, forces: NDArray) -> NDArray:
    """Each body's force and moment (6 bodies, columns), from forces (3, points, columns) on those points."""
    return real_times(matrix.T, forces.swapaxes(0, 1).reshape(-1, forces.shape[2]))


def dot(first: NDArray, second: NDArray) -> NDArray:
    """The product of vectors along the first axis, without conjugation."""
    total = first[0] * second[0]
    for one, other in zip(first[1:], second[1:], strict=True):
        total += one * other
    return total
