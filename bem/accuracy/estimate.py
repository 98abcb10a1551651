"""A cheap estimate of a mesh's error: how the added mass at zero frequency would change if each panel were split.

The split mesh is never solved. With M φ = S v on the given panels, the change is the residual r of that solution at
the centres of the panels' four quarters, weighted by the adjoint solution σ, which is the strength of the sources that
make the same flow. If δ is a quarter's difference from its panel, and K' the adjoint of the double layer,

    ΔA / ρ = -Σ area (r (σ + δσ + 2 δv) + 2 δv S δv),    δσ = 2 δ(v - K'σ).

The surface and the bed count as one image each, and the last term is taken within each panel alone. On a large
mesh the sum is taken over a sample of the panels.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from bem.bodies.model import Model
from bem.bodies.panel_modes import inherited, motion_of
from bem.equations.blocks import Blocks, as_columns
from bem.equations.boundary import Boundary
from bem.equations.forms import new_operator
from bem.green.dispersion import Dispersion
from bem.green.entries import Entries
from bem.green.influence import Influence, Layout, new_pair, own_panel_jump
from bem.green.sources import Sources
from bem.linear.dense import SingularSystemError
from bem.linear.gmres import by_gmres
from bem.linear.solver import solve_checked
from bem.linear.threads import serial_blas
from meshes import Panels
from meshes.geometry.measures import neighbours
from meshes.geometry.plates import PlateEdges, widths_at_root
from meshes.geometry.split import split_evenly
from meshes.geometry.symmetry import Symmetry
from meshes.repair.topology import components

_WHOLE_ERROR = 1.9  # over the estimated change: 1 / (1 - 2^(-4/3)) for sharp edges, and the estimate is an eighth low
_REACH = 3.0  # panel radii within which the Rankine terms are exact
_LOOSE = 1e-4  # the tolerance of the iteration, and of compression
_WEIGHT = 5e-3  # that of the adjoint solution, which only weights the residual
_FACTORISED = 600
_DENSE = 2.5e7  # pairs of panels, above which the matrices are compressed
_SAMPLE = 200  # representatives whose residual is taken, for each six modes up to eighteen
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
    every, velocities = images.ravel(), (model.load_weights / panels.areas).T
    blocks = Blocks(symmetry, velocities / model.mode_sizes)
    sources, shares = Sources(panels[every], blocks.shares), blocks.shares.reshape(images.shape)
    steady = _steady_dense if len(every) * blocks.width <= _DENSE else _steady_compressed
    potential, strength = steady(panels, blocks, sources, water_depth, velocities)
    added_mass = -panels.areas @ (velocities * potential)

    rows, counts = _sample(panels, images[0], potential, strength / np.maximum(added_mass, 1e-300), model.idle)
    elements = _some_elements(symmetry)
    own, chosen, counts = panels[images[0, rows]], images[elements][:, rows], counts * symmetry.size / len(elements)
    quarters = split_evenly(panels[chosen.ravel()], 2)
    places = _matched(quarters, symmetry, elements)  # (4, elements, rows)
    changes = _normal_velocities(model, chosen.ravel(), quarters)[places] - velocities[chosen]
    parts = [blocks.split(values) for values in (velocities, potential, strength)]
    layout = Layout(
        blocks.layout.weights,
        np.arange(len(blocks.layout.weights)) * len(rows) * blocks.width,
        np.full(len(blocks.layout.weights), blocks.width),
        blocks.width,
    )

    def layers(points: NDArray, directions: NDArray | None = None) -> NDArray:
        influence = Influence(points, directions, sources, water_depth, layout, _REACH)
        influence.fill_rankine(room := new_pair(influence.size))
        return np.reshape(room, (2, -1, len(rows), blocks.width))

    product = partial(_on_images, blocks, elements)
    residuals, induced = np.empty((2, *changes.shape))
    for quarter, points in enumerate(quarters.centres[places[:, 0]]):
        single, double = layers(points)
        residuals[quarter] = product(single, parts[0]) - product(double, parts[1])
        induced[quarter] = product(layers(points, own.normals)[1], parts[2])
    jumps = own_panel_jump(own, water_depth)[:, None]
    residuals -= jumps * potential[chosen]
    areas = (quarters.areas[places] * shares[0, rows] * counts)[..., None]
    induced -= (areas * induced).sum(axis=0) / areas.sum(axis=0)
    within = np.einsum("nab,bgnm->agnm", _within(quarters, places[:, 0]), changes)
    change = residuals * (strength[chosen] + (2 * changes - induced) / jumps) + 2 * changes * within
    return MeshError(added_mass, -_WHOLE_ERROR * (areas * change).sum(axis=(0, 1, 2)))


def _some_elements(symmetry: Symmetry) -> NDArray:
    """All elements of the group; of a round body's, eight or more even turns, which give the same mean."""
    turns = next((n for n in range(8, symmetry.order // 2 + 1) if symmetry.order % n == 0), 0)
    return np.arange(0, symmetry.order, symmetry.order // turns) if turns else np.arange(symmetry.size)


def _on_images(blocks: Blocks, elements: NDArray, layer: NDArray, parts: list[NDArray]) -> NDArray:
    """Some rows (parts of blocks, rows, width) of a layer times `parts`, at some images: (elements, rows, modes)."""
    start, total = 0, np.zeros(())
    for batch, part in zip(blocks.batches, parts, strict=True):
        count, d, (_, rows, width) = batch.count, batch.d, layer.shape
        matrices = layer[start : start + count * d * d].reshape(count, d, d, rows, width)
        product = (matrices @ part.reshape(count, 1, d, width, -1).astype(np.float32)).sum(axis=2)
        by_entry = product.reshape(count, d, rows, d, -1).transpose(0, 3, 1, 2, 4).reshape(count * d * d, rows, -1)
        start, total = start + count * d * d, total + batch.norm * np.tensordot(batch.weights.T[elements], by_entry, 1)
    return total


def _steady_dense(
    panels: Panels, blocks: Blocks, sources: Sources, water_depth: float, velocities: NDArray
) -> tuple[NDArray, NDArray]:
    """φ (m) and σ, each (panels, modes)."""
    own, room = panels[blocks.symmetry.images[0]], new_pair(blocks.entries)
    Influence(own.centres, None, sources, water_depth, blocks.layout, _REACH).fill_rankine(room)
    potentials, strengths = [], []
    layers = zip(blocks.batches, *map(blocks.matrices, room), blocks.split(velocities), strict=True)
    for batch, single, double, part in layers:
        np.einsum("bii->bi", double)[:] += np.tile(own_panel_jump(own, water_depth), batch.d)
        areas = np.tile(own.areas * blocks.shares[: len(own)], batch.d)[:, None]
        columns = as_columns(part)
        potentials.append(_solved(double, single @ columns.astype(np.float32)).reshape(part.shape))
        strengths.append((_solved(double.mT, areas * columns, _WEIGHT) / areas).reshape(part.shape))
    return blocks.join(potentials), blocks.join(strengths)


class _RankineEntries(Entries):
    def wave_filler(self, wave: Dispersion) -> None:
        return None


def _steady_compressed(
    panels: Panels, blocks: Blocks, sources: Sources, water_depth: float, velocities: NDArray
) -> tuple[NDArray, NDArray]:
    """The same with compressed matrices, which have no transpose: σ is that of the indirect method."""
    found = []
    for adjoint in (False, True):
        entries = _RankineEntries(sources, blocks.width, water_depth, adjoint)
        boundary = Boundary(panels, blocks, water_depth, adjoint)
        operator, solved = new_operator(boundary, "compressed", [0.0], False, tolerance=_LOOSE, entries=entries), []
        for one, part in zip(operator.at(Dispersion(0.0, water_depth)), blocks.split(velocities), strict=True):
            columns = as_columns(part).astype(complex)
            solved.append(one.double.solver()(columns if adjoint else one.single @ columns).reshape(part.shape))
        found.append(blocks.join(solved).real)
    return found[0], found[1]


def _sample(
    panels: Panels, own: NDArray, potential: NDArray, weights: NDArray, idle: NDArray
) -> tuple[NDArray, NDArray]:
    """Some of the representatives `own`, and how many each stands for: evenly spread over where the error is likely."""
    count = _SAMPLE * int(np.clip(len(idle) // 6, 1, 3))
    if len(own) <= 1.5 * count:
        return np.arange(len(own)), np.ones(len(own))
    i, j = neighbours(panels)
    steps = (np.abs(weights[i] * (potential[i] - potential[j]))[:, ~idle]).sum(axis=1)
    bends = np.linalg.norm(panels.normals[i] - panels.normals[j], axis=1)
    likely = (panels.areas * np.bincount(i, steps * (0.1 + bends), len(panels)))[own] + 1e-300
    chances = 0.8 * likely / likely.sum() + 0.2 / len(own)
    order = np.argsort(chances, kind="stable")
    picks = order[np.searchsorted(chances[order].cumsum(), (np.arange(count) + 0.5) / count)]
    rows, times = np.unique(picks, return_counts=True)
    return rows, times / (count * chances[rows])


def by_edges(model: Model, water_depth: float) -> MeshError:
    """The estimate for plates alone, from a rule that was fitted to discs, squares and strakes.

    A plate's added mass is about 1.6 b ∫ v² dS, where its span b is its area over its free rim. If a share s of its
    squared motion lies on panels at its free edges, and it has n panels, that mass is off by 0.17 s² + 0.1 / √n of
    itself. Hull panels of width w beside its root add 0.3 tanh(w / 2b), since the flow on them varies over the span.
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
    spans = areas / np.maximum(rims, np.sqrt(areas))
    masses, widths = 1.6 * whole * spans[:, None], widths_at_root(plates, model.hull.panels)
    roots = (member @ (widths * edges.lengths).sum(axis=1)) / (
        member @ ((widths > 0) * edges.lengths).sum(axis=1) + 1e-300
    )
    errors = 0.17 * (at_edges / np.maximum(whole, 1e-300)) ** 2
    errors += (0.1 / np.sqrt(member.sum(axis=1)) + 0.3 * np.tanh(roots / spans / 2))[:, None]
    return MeshError((masses * (1 + errors)).sum(axis=0), -(masses * errors).sum(axis=0))


def _solved(matrices: NDArray, right_sides: NDArray, tolerance: float = _LOOSE) -> NDArray:
    """A batch of real systems, solved roughly."""
    if matrices.shape[1] <= _FACTORISED:
        return np.linalg.solve(matrices, right_sides.astype(np.float32)).astype(float)

    def product(values: NDArray) -> NDArray:
        return matrices @ values.astype(np.float32)

    return solve_checked(product, [by_gmres(product)], right_sides.astype(float), 2 * tolerance, SingularSystemError)[0]


def _matched(quarters: Panels, symmetry: Symmetry, elements: NDArray) -> NDArray:
    """The image (4, elements, rows) of each quarter of a row, among `quarters`: four for each image of each row."""
    local = symmetry.local(quarters.centres).reshape(len(elements), -1, 4, 3)
    expected = np.broadcast_to(local[0], local.shape).copy()
    expected[..., :2] = expected[..., :2] @ symmetry.action()[elements].mT[:, None]
    which = ((local**2).sum(axis=3)[:, :, None] - 2 * expected @ local.mT).argmin(axis=3)
    return which.transpose(2, 0, 1) + 4 * np.arange(len(quarters) // 4).reshape(len(elements), -1)


def _normal_velocities(model: Model, parents: NDArray, quarters: Panels) -> NDArray:
    """(quarters, modes), where each four `quarters` lie in one of `parents`."""
    parents, count = np.repeat(parents, 4), len(model.wetted)
    motions = (motion_of(inherited(dof, parents, count), quarters.centres).real for dof in model.dofs.values())
    return np.column_stack([np.einsum("pk,pk->p", motion, model.wetted.normals[parents]) for motion in motions])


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
