"""Meshing a union of rectangular blocks that is symmetric about x = 0 and y = 0."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.panels import Floats, Panels
from meshes.geometry.split import grid_panels
from meshes.shapes.base import Sizing
from meshes.shapes.grading import Density, Stretch, require_size

Block = tuple[tuple[float, float], tuple[float, float], tuple[float, float]]  # its range in x, y and z
Face = tuple[int, int, tuple[int, ...]]  # the axis of its normal, the sign of its normal, and its cell

_BUDGET = 3200  # panels at refinement 1, unless the wave needs more
_PER_WAVELENGTH = 6.0
_PER_CHANNEL_DEPTH = 5.0  # panels along the floor of a channel, at a fineness of 1
_FINEST = 2e-3  # of the longest stretch: grading toward a thinner part than this would only make slivers


def mesh_blocks(blocks: Sequence[Block], sizing: Sizing) -> tuple[Panels, Panels]:
    """The wetted surface and the lid of a body whose quarter x ≥ 0, y ≥ 0 is the union of `blocks`.

    All faces lie on one graded grid, so they meet node to node and none is inside the body.
    """
    planes = [np.unique([block[axis] for block in blocks]) for axis in range(3)]
    middles = np.meshgrid(*((levels[1:] + levels[:-1]) / 2 for levels in planes), indexing="ij")
    solid = np.any(
        [
            np.all([(low < at) & (at < high) for (low, high), at in zip(b, middles, strict=True)], axis=0)
            for b in blocks
        ],
        axis=0,
    )
    wetted: list[Face] = []
    waterplane: list[Face] = []
    for axis, sign, cell in _outer_faces(solid):
        position = planes[axis][cell[axis] + (sign > 0)]
        if axis == 2 and position == 0:
            waterplane.append((axis, sign, cell))
        elif position != (-sizing.water_depth if axis == 2 else 0):
            wetted.append((axis, sign, cell))

    floors = [planes[2][cell[2] + 1] for axis, sign, cell in wetted if (axis, sign) == (2, 1)]
    for fineness in np.linspace(1.2, 0.5, 15):
        level = upright = _density(planes, wetted, sizing, fineness)
        if waterplane and floors:
            level, upright = _for_channel(level, -max(floors) / (_PER_CHANNEL_DEPTH * fineness))
        stretches = _stretches(planes, level, upright, sizing.water_depth)
        if _count(wetted, stretches, 1.0) <= _BUDGET:
            break
    require_size(_count(wetted, stretches, sizing.refinement))
    sizes = [2.5 * (s[-1].end - s[0].start) / sum(stretch.count(1.0) for stretch in s) for s in stretches]
    lid_stretches = [
        [replace(s, density=Density(size, sizing.wavelength, 4.0)) for s in along]
        for along, size in zip(stretches, sizes, strict=True)
    ]
    lid = _mesh(waterplane, lid_stretches, sizing.refinement)
    return _mesh(wetted, stretches, sizing.refinement), lid.flipped()


def _outer_faces(solid: NDArray[np.bool_]) -> Iterator[Face]:
    padded = np.pad(solid, 1)
    for axis in range(3):
        for sign in (-1, 1):
            for cell in np.argwhere(solid & ~np.roll(padded, -sign, axis)[1:-1, 1:-1, 1:-1]):
                yield axis, sign, tuple(cell)


def _across(axis: int) -> tuple[int, int]:
    return (axis + 1) % 3, (axis + 2) % 3


def _density(planes: list[Floats], faces: list[Face], sizing: Sizing, fineness: float) -> Density:
    widths = [np.diff(levels) for levels in planes]
    area = 4 * sum(np.prod([widths[other][cell[other]] for other in _across(axis)]) for axis, _, cell in faces)
    gaps = [gap for gap in (sizing.water_depth + planes[2][0], -planes[2][-1], planes[1][0]) if gap > 0]
    smallest = max(min(*np.concatenate(widths), *gaps), _FINEST * np.concatenate(widths).max())
    return Density(np.sqrt(area / 300) / fineness, sizing.wavelength, _PER_WAVELENGTH, 5 * fineness, smallest)


def _for_channel(density: Density, size: float) -> tuple[Density, Density]:
    """The level and upright densities of a body that holds shallow water between its walls.

    Waves there are short and resonate, and panels that are long against the water's depth put them at the wrong
    frequency. So the level panels shrink toward `size` (m), at the cost of the upright ones, which matter far less.
    """
    level = replace(density, size=float(np.clip(size, density.size / 6, density.size)))
    return level, replace(density, edge_panels=0.7 * density.edge_panels)


def _stretches(planes: list[Floats], level: Density, upright: Density, water_depth: float) -> list[list[Stretch]]:
    """The grid along each axis. A mirror plane and the bed are no edges; the waterline is one."""
    top = -planes[2][-1]
    in_plan = [[Stretch(a, b, (a > 0, True), level, top) for a, b in pairwise(planes[axis])] for axis in (0, 1)]
    return [*in_plan, [Stretch(a, b, (a > -water_depth, True), upright) for a, b in pairwise(planes[2])]]


def _count(faces: list[Face], stretches: list[list[Stretch]], refinement: float) -> float:
    counts = [[float(stretch.count(refinement)) for stretch in along] for along in stretches]
    return 4 * sum(float(np.prod([counts[other][cell[other]] for other in _across(axis)])) for axis, _, cell in faces)


def _mesh(faces: list[Face], stretches: list[list[Stretch]], refinement: float) -> Panels:
    nodes = [[stretch.nodes(refinement) for stretch in along] for along in stretches]
    panels = Panels.empty()
    for axis, sign, cell in faces:
        first, second = _across(axis)
        u, v = nodes[first][cell[first]], nodes[second][cell[second]]
        grid = np.empty((len(u), len(v), 3))
        grid[..., axis] = nodes[axis][cell[axis]][-1 if sign > 0 else 0]
        grid[..., first], grid[..., second] = u[:, None], v
        panels += grid_panels(grid[::sign])
    for mirror in ([-1, 1, 1], [1, -1, 1]):
        panels += Panels(panels.corners * mirror + 0.0).flipped()
    return panels
