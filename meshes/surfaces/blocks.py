"""Faces with four corners, meshed as grids."""

import numpy as np

from meshes.surfaces.facets import angle_between, dot, groups, unit
from meshes.surfaces.sheet import Sheet

_CORNER, _STRAIGHT = np.radians([55.0, 20.0])  # how far the border turns within the face
_MOST_TURN = np.radians(200.0)  # of the normal across a grid, beyond which its inside is far from the surface


def make_blocks(sheet: Sheet) -> list[int]:
    """Put grids in place of the faces whose opposite sides have equal numbers of edges. Returns the nodes inside."""
    if not sheet.border:
        return []
    face = groups(len(sheet.points), *np.array(list(sheet.apex)).T)
    after, inner = dict(list(sheet.border)), []
    loops: dict[int, list[list[int]]] = {}
    while after:
        loop = [next(iter(after))]
        while (node := after.pop(loop[-1], loop[0])) != loop[0]:
            loop.append(node)
        loops.setdefault(face[loop[0]], []).append(loop)
    gridded = set()
    for label, (loop, *holes) in loops.items():
        if not holes and (sides := _four_sides(sheet, loop)):
            inner += _grid(sheet, *sides)
            gridded.add(label)
    for triangle in [one for one in sheet.triangles() if face[one[0]] in gridded]:
        sheet.remove(*triangle)
    return inner


def _four_sides(sheet: Sheet, loop: list[int]) -> list[list[int]] | None:
    points, normals = (np.array([values[node] for node in loop]) for values in (sheet.points, sheet.normals))
    steps = np.array([points - np.roll(points, 1, axis=0), np.roll(points, -1, axis=0) - points])
    before, after = unit(steps - dot(steps, normals)[..., None] * normals)
    turns = np.arctan2(dot(np.cross(before, after), normals), dot(before, after))
    corners = np.flatnonzero(np.abs(turns) > _STRAIGHT)
    if len(corners) != 4 or not (np.abs(turns[corners] - np.pi / 2) < np.pi / 2 - _CORNER).all():
        return None
    ends = [*corners, corners[0] + len(loop)]
    sides = [(2 * loop)[start : end + 1] for start, end in zip(ends, ends[1:], strict=False)]
    bent = angle_between(normals, np.roll(normals, -1, axis=0))
    bends = np.add.reduceat(np.roll(bent, -corners[0]), corners - corners[0])
    even = len(sides[0]) == len(sides[2]) and len(sides[1]) == len(sides[3])
    return sides if even and bends.max() < _MOST_TURN and min(bends[::2].max(), bends[1::2].max()) < _STRAIGHT else None


def _grid(sheet: Sheet, low: list[int], right: list[int], high: list[int], left: list[int]) -> list[int]:
    grid = np.empty((len(low), len(right)), int)
    grid[:, 0], grid[-1], grid[::-1, -1], grid[0, ::-1] = low, right, high, left
    grid[1:-1, 1:-1] = low[0]
    values = np.array([[(*sheet.points[node], *sheet.normals[node]) for node in row] for row in grid])

    def shares(line: np.ndarray) -> np.ndarray:
        reached = np.r_[0.0, np.linalg.norm(np.diff(line[:, :3], axis=0), axis=1).cumsum()]
        return reached / reached[-1]

    u = (shares(values[:, 0]) + shares(values[:, -1]))[:, None, None] / 2
    v = (shares(values[0]) + shares(values[-1]))[None, :, None] / 2
    ruled = (1 - v) * values[:, :1] + v * values[:, -1:]
    values = ruled + (1 - u) * (values - ruled)[:1] + u * (values - ruled)[-1:]  # Coons's patch
    for i, j in np.ndindex(len(low) - 2, len(right) - 2):
        x, y, z, *normal = values[i + 1, j + 1].tolist()
        grid[i + 1, j + 1] = sheet.node((x, y, z), (normal[0], normal[1], normal[2]), sheet.patch[low[0]])
    sheet.blocks += (
        np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=2).reshape(-1, 4).tolist()
    )
    return grid[1:-1, 1:-1].ravel().tolist()
