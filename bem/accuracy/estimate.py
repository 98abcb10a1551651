"""A cheap estimate of a mesh's error: how the added mass at zero frequency would change if each panel were split.

The split mesh is never solved. With M φ = S v on the given panels, the change is the residual r of that solution at
the centres of the panels' quarters, weighted by the adjoint solution σ, which is the strength of the sources that
make the same flow. If δ is a quarter's difference from its panel, and K' the adjoint of the double layer,

    ΔA / ρ = -Σ area (r (σ + δσ + 2 δv) + 2 δv S δv),    δσ = 2 δ(v - K'σ).

The surface and the bed count as one image each, and the last term is taken within each panel alone.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from bem.bodies.model import Model
from bem.equations.blocks import Blocks, as_columns
from bem.green.influence import Influence, new_pair, own_panel_jump
from bem.green.sources import Sources
from bem.linear.solver import StackSolver
from bem.linear.split_matrix import SplitMatrix
from bem.linear.threads import serial_blas
from meshes import Panels
from meshes.geometry.measures import neighbours
from meshes.geometry.plates import PlateEdges
from meshes.geometry.split import split_evenly
from meshes.geometry.symmetry import Symmetry
from meshes.repair.topology import components

_WHOLE_ERROR = 1.9  # over the estimated change: 1 / (1 - 2^(-4/3)) for sharp edges, and the estimate is an eighth low
_REACH = 3.0  # panel radii within which the Rankine terms are exact
_WEAK = 0.02  # a mode below this share of the largest added mass is measured against that share


@dataclass(frozen=True)
class MeshError:
    """For each mode: the added mass at zero frequency over the density, and what converged panels would add to it."""

    added_mass: NDArray
    correction: NDArray

    def shares(self, model: Model) -> NDArray:
        """Each mode's error over its added mass, or a fiftieth of the largest; an idle mode's over the largest."""
        units = model.mode_sizes**2
        converged = np.maximum(self.added_mass + self.correction, self.added_mass / 2)
        floor = np.where(model.idle, 1.0, _WEAK) * (converged / units).max() * units
        return np.abs(self.correction) / np.maximum(np.maximum(converged, floor), 1e-300)


def wetted_symmetry(symmetry: Symmetry, count: int) -> Symmetry:
    """The same group, on the first `count` panels alone. None of them is a plate."""
    images = symmetry.images[:, symmetry.images[0] < count]
    return Symmetry(symmetry.centre, symmetry.angle, symmetry.order, symmetry.mirrored, images)


@serial_blas()
def by_residual(model: Model, symmetry: Symmetry, water_depth: float) -> MeshError:
    """The estimate for a model with no plates, whose wetted panels have this `symmetry`."""
    panels, images = model.wetted, symmetry.images
    every, own = images.ravel(), panels[images[0]]
    shares = 1 / np.bincount(every)[every]
    velocities = (model.load_weights / panels.areas).T[every]
    quarters = split_evenly(panels, 2)
    changes = _changes_in_quarters(model, quarters, symmetry) - velocities
    # A panel on a mirror stands once for each of its images, so that its quarters have a place of their own.
    free = replace(symmetry, images=np.arange(images.size).reshape(images.shape))
    blocks = Blocks(free, np.concatenate([velocities, *changes], axis=1) / np.tile(model.mode_sizes, 5))
    sources, room = Sources(panels[every], shares), new_pair(blocks.entries)
    jump, weights = own_panel_jump(own, water_depth), own.areas * shares[: len(own)]

    def layers(points: NDArray, directions: NDArray | None = None) -> list[tuple[NDArray, NDArray]]:
        Influence(points, directions, sources, water_depth, blocks.layout, _REACH).fill_rankine(room)
        return list(zip(*map(blocks.matrices, room), strict=True))

    def product(matrix: NDArray, part: NDArray) -> NDArray:
        return (matrix @ as_columns(part).astype(np.float32)).reshape(part.shape)

    parts, potentials, strengths = blocks.split(velocities), [], []
    for batch, (single, double), part in zip(blocks.batches, layers(own.centres), parts, strict=True):
        np.einsum("bii->bi", double)[:] += np.tile(jump, batch.d)
        potentials.append(_solved(double, product(single, part)))
        area = np.tile(weights, batch.d).astype(np.float32)
        np.multiply(double.mT, area, out=single)
        single /= area[:, None]
        strengths.append(_solved(single, part))
    potential, strength = blocks.join(potentials), blocks.join(strengths)

    places = 4 * images[0] + np.arange(4)[:, None]
    residuals, induced = np.empty((2, 4, *velocities.shape))
    for quarter, points in enumerate(quarters.centres[places]):
        pairs = zip(layers(points), parts, potentials, strict=True)
        residuals[quarter] = blocks.join([product(s, v) - product(d, phi) for (s, d), v, phi in pairs])
        pairs = zip(layers(points, own.normals), strengths, strict=True)
        induced[quarter] = blocks.join([product(d, sigma) for (_, d), sigma in pairs])
    jumps = np.tile(jump, len(images))[:, None]
    residuals -= jumps * potential
    areas = (np.tile(quarters.areas[places], len(images)) * shares)[:, :, None]
    induced -= (areas * induced).sum(axis=0) / areas.sum(axis=0)
    within = np.einsum("nab,bgnm->agnm", _within(quarters, places), changes.reshape(4, *images.shape, -1))
    change = residuals * (strength + (2 * changes - induced) / jumps) + 2 * changes * within.reshape(changes.shape)
    added_mass = -(areas.sum(axis=0) * velocities * potential).sum(axis=0)
    return MeshError(added_mass, -_WHOLE_ERROR * (areas * change).sum(axis=(0, 1)))


def by_edges(model: Model, water_depth: float) -> MeshError:
    """The estimate for plates alone, from a rule that was fitted to discs and squares.

    If a share s of a sheet's squared motion lies on panels at its free edges, and it has n panels, its added mass is
    too large by 0.12 s^1.75 + 0.15 / √n of itself. That mass is about 1.6 ∫ v² dS times its area over its free rim.
    """
    plates = model.wetted[model.thin]
    edges, sheet = PlateEdges.of(plates, model.hull.panels, water_depth), components(len(plates), *neighbours(plates))
    member = csr_array((np.ones(len(plates)), (sheet, np.arange(len(plates)))))
    points = model.wetted.gauss_points()[0]
    normal = (np.einsum("mpk,pk->pm", model.motions_at(points[:, q]), model.wetted.normals) for q in range(4))
    squares = sum(values[model.thin] ** 2 for values in normal) / 4
    rims, areas = member @ (edges.free * edges.lengths).sum(axis=1), member @ plates.areas
    whole = member @ (plates.areas[:, None] * squares)
    at_edges = member @ (2 * (edges.free * edges.lengths * edges.inner).sum(axis=1)[:, None] * squares)
    masses = 1.6 * whole * (areas / np.maximum(rims, np.sqrt(areas)))[:, None]
    errors = 0.12 * (at_edges / np.maximum(whole, 1e-300)) ** 1.75 + 0.15 / np.sqrt(member.sum(axis=1))[:, None]
    return MeshError((masses * (1 + errors)).sum(axis=0), -(masses * errors).sum(axis=0))


def _solved(matrices: NDArray, part: NDArray) -> NDArray:
    """A batch of real systems, solved for a batch's `part`."""
    none = np.zeros((*matrices.shape[:2], 0))
    solve = StackSolver(SplitMatrix(matrices, none, none), once=True)
    return solve(as_columns(part).astype(complex)).real.reshape(part.shape)


def _changes_in_quarters(model: Model, quarters: Panels, symmetry: Symmetry) -> NDArray:
    """Normal velocities (4, images of all representatives, modes) at the images of the representatives' quarters."""
    centres, images = quarters.centres.reshape(-1, 4, 3), symmetry.images
    normal = [np.einsum("mpk,pk->pm", model.motions_at(centres[:, q]), model.wetted.normals) for q in range(4)]
    local = symmetry.local(centres)
    expected = np.broadcast_to(local[images[0]], (*images.shape, 4, 3)).copy()
    expected[..., :2] = expected[..., :2] @ symmetry.action().mT[:, None]
    which = ((expected[..., None, :] - local[images][:, :, None]) ** 2).sum(axis=-1).argmin(axis=-1)
    return np.array(normal)[which.reshape(-1, 4).T, images.ravel()]


def _within(quarters: Panels, places: NDArray) -> NDArray:
    """The single layer (panels, 4, 4) among each panel's quarters, which are taken as rectangles or as points."""
    own = quarters[places.T.ravel()]
    centres, areas = own.centres.reshape(-1, 4, 3), own.areas.reshape(-1, 4)
    distances = np.linalg.norm(centres[:, :, None] - centres[:, None], axis=3)
    long = np.linalg.norm(own.corners - np.roll(own.corners, 1, axis=1), axis=2).max(axis=1).reshape(-1, 4)[:, None]
    short = areas[:, None] / long
    near = 2 * (long * np.arcsinh(short / long) + short * np.arcsinh(long / short))
    beside = np.minimum(
        areas[:, None] / np.maximum(distances, 1e-300), 2 * short * np.arcsinh(long / (2 * distances + 1e-300))
    )
    return np.where(distances > 0, beside, near) / (-4 * np.pi)
