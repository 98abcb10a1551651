"""The steady flow W past the hull, and what it adds to the body condition and to the pressure.

W is the double-body flow: the stream -U along x, with the free surface as a rigid lid. It is tangent to the hull, so
every term below is a derivative along the hull, and none needs a second derivative of a potential.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, diags_array

from bem.bodies.model import Model
from bem.bodies.rigid_body import modes_by_body
from meshes.geometry.measures import LEVEL_TOLERANCE, close_pairs, distinct_rows, extent, neighbours
from meshes.geometry.panels import Floats, Panels

EDGE, KNUCKLE = 55.0, 20.0  # °, by which two panels turn
_DEEP = 6.0  # drafts
_SMOOTH = 0.42  # cosine of 65°: two panels that turn by more lie on either side of an edge


def surface_gradient(model: Model) -> list[csr_array]:
    """The x, y and z of the gradient along the hull, as matrices on the values at the centres, 1/m.

    The values are carried to the nodes, and the gradient is that of a finite element. Its transpose is then a
    divergence on any mesh, where that of a least-squares gradient grows without bound on an irregular one.
    """
    panels, corners = model.wetted, model.hull.panels.corners
    grid = np.round(corners.reshape(-1, 3) / (LEVEL_TOLERANCE * extent(model.hull.panels)) + 0.1371)
    nodes, owners = distinct_rows(grid)[1], np.repeat(np.arange(len(panels)), 4)
    arms = (panels.corners - panels.centres[:, None]).reshape(-1, 3)
    repeated = (corners == np.roll(corners, 1, axis=1)).all(axis=2).ravel()
    shares = ~repeated / np.linalg.norm(arms, axis=1)
    shares /= np.bincount(nodes, shares)[nodes]
    to_nodes = csr_array((shares, (nodes, owners)))
    for k, slope in enumerate(_least_squares(model)):
        to_nodes = to_nodes + csr_array((shares * arms[:, k], (nodes, owners))) @ slope
    across = np.roll(panels.corners, -1, axis=1) - np.roll(panels.corners, 1, axis=1)
    outward = np.cross(across, panels.normals[:, None]) / (2 * panels.areas[:, None, None])
    return [csr_array((part, (owners, nodes))) @ to_nodes for part in outward.reshape(-1, 3).T]


def _least_squares(model: Model) -> list[csr_array]:
    """The same gradient, of a plane through the panels that touch each one, up to any sharp edge."""
    panels = model.wetted
    own, other = close_pairs(model.hull.panels, model.hull.panels, 0.1 * float(np.sqrt(panels.areas.min())))
    own, other = own[own != other], other[own != other]
    smooth = np.einsum("pk,pk->p", panels.normals[own], panels.normals[other]) > _SMOOTH
    own, other, count = own[smooth], other[smooth], len(panels)
    arms, normals = panels.centres[other] - panels.centres[own], panels.normals[own]
    arms -= normals * np.einsum("pk,pk->p", arms, normals)[:, None]
    # Distances count in each panel's own proportions, or a long panel's would be ruled by its neighbours abreast.
    spokes = panels.corners - panels.centres[:, None]
    metric = np.linalg.pinv(spokes.mT @ spokes, 1e-9, hermitian=True)
    scaled = np.einsum("pkl,pl->pk", metric[own], arms)
    weights = 1 / np.maximum(np.einsum("pk,pk->p", arms, scaled), 1e-6) ** 2
    moments = np.zeros((count, 3, 3))
    np.add.at(moments, own, weights[:, None, None] * arms[:, :, None] * arms[:, None])
    slopes = np.einsum("pkl,pl->kp", np.linalg.pinv(moments, 1e-7, hermitian=True)[own], arms) * weights
    places = np.r_[own, own], np.r_[other, own]
    return [csr_array((np.r_[row, -row], places), shape=(count, count)) for row in slopes]


@dataclass(frozen=True)
class SteadyFlow:
    """The terms of a ship's speed on each panel, for its modes α with the normal parts α·n.

    Attributes
    ----------
    flow : (panels, 3), m/s
        The part of W that is tangent to each panel.
    convection : (panels, panels), 1/s
        W·∇ of values on the panels.
    across : (panels,), m/s
        W·n, which is zero but for the uniform stream.
    m_terms : (panels, modes)
        The normal velocity that a unit displacement asks for: ∇·(W α·n) along the hull. By Stokes's theorem it is the
        transpose of `convection`, as Ogilvie and Tuck found, which is why Timman and Newman's relations hold.
    displaced : (panels, modes)
        The steady pressure that a unit displacement moves into, over ρ: -α·∇(W²/2) = W·(W·∇α) - W·∇(α·W).
    """

    flow: Floats
    convection: csr_array
    across: Floats
    m_terms: Floats
    displaced: Floats

    @classmethod
    def double_body(cls, model: Model, speed: float, surge: NDArray) -> "SteadyFlow":
        """From the potential `surge` (panels,), m, of all bodies moving along x at unit speed under a rigid lid."""
        panels, gradient = model.wetted, surface_gradient(model)
        flow = speed * (np.column_stack([part @ surge for part in gradient]) - _along(panels))
        convection, motions = _convection(gradient, flow), model.motions.transpose(2, 1, 0)
        displaced = sum(flow[:, [k]] * (convection @ motions[k]) for k in range(3))
        displaced = displaced - convection @ np.einsum("kpm,pk->pm", motions, flow)
        m_terms = -(convection.T @ model.load_weights.T) / panels.areas[:, None]
        return cls(flow, convection, np.zeros(len(panels)), m_terms, displaced)

    def with_edges(self, model: Model, speed: float, solve: Callable[[float, Floats], Floats]) -> "SteadyFlow":
        """With the error taken out of `displaced` that keeps a hull with sharp edges from converging.

        `solve` gives the potentials of normal velocities (panels, modes), at zero or infinite wavenumber.

        Notes
        -----
        At a right-angled edge both α·∇(W²/2), and W·∇φ of the m-terms' potential φ, grow as r^(-5/3). Only their sum
        can be integrated, and panels get φ wrong at the edge by as much as its size. But φ is known where the surface
        is a mirror. It is -α·w, with w = W - V, plus the potential of the uniform stream's m-terms: under a rigid lid
        for the horizontal part of α, and at infinite frequency for the rest. The panels' error is the same there.

        That holds if the hull `is_alone`. If not, the stiffness from the bed and the other hulls goes out too.
        """
        panels, motions = model.wetted, model.motions
        level = model.motions_at(panels.centres * [1.0, 1.0, 0.0]) * [1.0, 1.0, 0.0]
        step = panels.radii.mean()
        ahead = model.motions_at(panels.centres * [1.0, 1.0, 0.0] + [step, 0.0, 0.0]) * [1.0, 1.0, 0.0]
        own, slopes = (np.einsum("mpk,pk->pm", one, panels.normals) for one in (level, (ahead - level) / step))
        even = speed * slopes - self.convection.T @ (own * panels.areas[:, None]) / panels.areas[:, None]
        odd = self.m_terms - self.uniform(model, speed).m_terms - even
        error = solve(0.0, even) + solve(np.inf, odd) + np.einsum("mpk,pk->pm", motions, self.flow + [speed, 0.0, 0.0])
        return replace(self, displaced=self.displaced + self.convection @ error)

    @classmethod
    def uniform(cls, model: Model, speed: float) -> "SteadyFlow":
        """Capytaine's approximation, in which the hull does not disturb the stream. Only rotations have m-terms."""
        panels, step = model.wetted, model.wetted.radii.mean()
        slopes = (model.motions_at(np.add(panels.centres, [step, 0.0, 0.0])) - model.motions) / step
        m_terms, flow = -speed * np.einsum("mpk,pk->pm", slopes, panels.normals), -speed * _along(panels)
        convection = _convection(surface_gradient(model), flow) if speed else csr_array((len(panels), len(panels)))
        return cls(flow, convection, -speed * panels.normals[:, 0], m_terms, np.zeros(m_terms.shape))


def has_edges(model: Model, turn: float = EDGE) -> bool:
    """Whether two panels meet at over this angle (°) across the stream, as at a barge's ends and not at a fine stem."""
    first, second = (model.wetted.normals[own] for own in neighbours(model.hull.panels))
    angle = np.radians(turn)
    sharp = (first * second).sum(axis=1) < np.cos(angle)
    return bool((sharp & (np.abs(first - second)[:, 0] > 1.3 * np.sin(angle / 2))).any())


def is_alone(model: Model, water_depth: float) -> bool:
    """Whether there is one body, and the bed at this depth (m) is too far below it to change its steady flow."""
    return len(modes_by_body(model.dofs)) == 1 and water_depth > -_DEEP * model.wetted.corners[..., 2].min()


def waterline(hull: Panels) -> tuple[Floats, Floats]:
    """For each panel, the middle (panels, 3) of its edge on z = 0, and ∫ n_x dl (m) along it; zeros if it has none."""
    starts, ends = hull.corners, np.roll(hull.corners, -1, axis=1)
    level = np.maximum(np.abs(starts[..., 2]), np.abs(ends[..., 2])) <= LEVEL_TOLERANCE * extent(hull)
    lengths = level * np.linalg.norm(ends - starts, axis=2)
    middles = np.einsum("pc,pck->pk", lengths, (starts + ends) / 2) / np.maximum(lengths.sum(axis=1), 1e-300)[:, None]
    return middles * [1.0, 1.0, 0.0], (level * (starts - ends)[..., 1]).sum(axis=1)


def _along(panels: Panels) -> Floats:
    """The part (panels, 3) of the x axis that is tangent to each panel."""
    return np.array([1.0, 0.0, 0.0]) - panels.normals * panels.normals[:, :1]


def _convection(gradient: list[csr_array], flow: Floats) -> csr_array:
    return csr_array(sum(diags_array(flow[:, k]) @ part for k, part in enumerate(gradient)))
