"""The two kinds of base panels: made anew on the surface, or the user's own."""

import numpy as np

from meshes.geometry.panels import Panels
from meshes.surfaces.facets import Indices, angle_between, following, unit
from meshes.surfaces.patchwork import Patchwork
from meshes.surfaces.remesh import Spacing, remeshed
from meshes.surfaces.sheet import SEAM, Sheet
from meshes.surfaces.skin import Skin
from meshes.surfaces.wedge import Wedge

_WIDEST = np.radians(145.0)  # corner of a quadrilateral


def new_base(skin: Skin, wedge: Wedge, spacing: Spacing, grids: bool) -> Patchwork:
    """Coarse panels of even size, quadrilaterals wherever two triangles make a good one."""
    sheet = remeshed(skin, wedge, spacing, grids)
    nodes = sheet.blocks + _paired(sheet)
    spans = [[sheet.border.get(edge, SEAM) for edge in zip(row, [*row[1:], row[0]], strict=True)] for row in nodes]
    points, normals, patch = (np.array(values)[nodes] for values in (sheet.points, sheet.normals, sheet.patch))
    return Patchwork.of(skin, wedge, points, unit(normals), patch[:, 0], np.array(spans))


def _paired(sheet: Sheet) -> list[list[int]]:
    """The nodes of each panel. The squarest pairs are joined first."""
    apex = sheet.apex
    pairs = np.array([(a, apex[b, a], b, c) for (a, b), c in apex.items() if a < b and (b, a) in apex], int).reshape(
        -1, 4
    )
    corners = np.array(sheet.points)[pairs]
    sides = unit(np.roll(corners, -1, axis=1) - corners)
    widest = angle_between(sides, -np.roll(sides, 1, axis=1)).max(axis=1)
    panels, taken = [], set[frozenset[int]]()
    for a, d, b, c in pairs[np.argsort(widest, kind="stable")[: (widest < _WIDEST).sum()]].tolist():
        halves = {frozenset((a, b, c)), frozenset((a, b, d))}
        if not halves & taken and min(sheet.uprightness(a, d, c), sheet.uprightness(b, c, d)) > 0.5:
            taken |= halves
            panels.append([a, d, b, c])
    return panels + [[a, b, c, c] for a, b, c in sheet.triangles() if frozenset((a, b, c)) not in taken]


def own_base(skin: Skin, panels: Panels, nodes: Indices, curved: bool) -> Patchwork:
    """The `panels` from which the facets of `skin` were cut, with their `nodes` (n, 4) among those of the facets."""
    facets, count = skin.facets, len(skin.facets.points)

    def find(known: Indices, wanted: Indices) -> Indices:
        order = np.argsort(known)
        found = order[np.searchsorted(known, wanted, sorter=order).clip(max=len(known) - 1)]
        return np.where(known[found] == wanted, found, -1)

    own, rows = np.repeat(facets.parent, 3) * count, np.arange(len(nodes))[:, None] * count
    corner = find(own + facets.start, rows + nodes)
    creases = np.flatnonzero(skin.creases)
    side = find(np.append(own[creases] + facets.start[creases], -1), rows + nodes)
    along = np.append(facets.start[following(creases)], -1)[side] == np.roll(nodes, -1, axis=1)
    spans = np.where(along[:, :, None], np.append(skin.curves.of_side[creases], [SEAM], axis=0)[side], np.inf)
    corners = skin.corners.reshape(-1, 3)[corner] if curved else facets.points[nodes]
    normals = skin.normals.reshape(-1, 3)[corner] if curved else np.repeat(panels.normals[:, None], 4, axis=1)
    return Patchwork.of(skin, Wedge(np.zeros(3)), corners, normals, skin.patch[corner[:, 0] // 3], spans, curved)
