"""Splitting panels. No rule depends on which corner comes first, so a symmetric mesh stays symmetric."""

import numpy as np
from numpy.typing import NDArray

from meshes.geometry.guards import require_panel_count
from meshes.geometry.measures import distinct_rows, edge_lengths, on_surface
from meshes.geometry.panels import Floats, Panels

PANELS_PER_WAVELENGTH = 6
_PISTON = 3  # times as many on wetted panels in z = 0, whose equations magnify an error by ω²/g times their size
_SLACK = 4e-4  # so that round-off does not split an edge of just the allowed length
_SLENDER = 0.37  # a triangle whose base is less than this share of its sides is cut across, not into copies of itself


def grid_panels(nodes: Floats) -> Panels:
    """The panels of grids of nodes (..., i, j, 3), with normals along i × j. A pinched cell is a triangle."""
    low, high = slice(None, -1), slice(1, None)
    cells = [nodes[..., i, j, :] for i, j in ((low, low), (high, low), (high, high), (low, high))]
    return with_standard_triangles(np.stack(cells, axis=-2).reshape(-1, 4, 3))


def with_standard_triangles(corners: Floats) -> Panels:
    """Panels from corners (n, 4, 3), turned so that the corner which a triangle repeats is its third."""
    repeated = (corners == np.roll(corners, -1, axis=1)).all(axis=2)
    turn = np.where(repeated.any(axis=1) & ~repeated[:, 2], repeated.argmax(axis=1) - 2, 0)
    return Panels(np.take_along_axis(corners, ((np.arange(4) + turn[:, None]) % 4)[:, :, None], axis=1))


def split_evenly(panels: Panels, n: int) -> Panels:
    """Each panel as n × n panels of its own kind."""
    require_panel_count(len(panels) * n**2, f"Splitting each panel {n} by {n} would give", "refine less")
    return _split(panels.corners, np.full((len(panels), 2), n), panels.is_triangle)


def split_for_wave(
    panels: Panels, wavelength: float, per_wavelength: float = PANELS_PER_WAVELENGTH
) -> tuple[Panels, int]:
    """Split the panels that are too large for waves of `wavelength` (m) and longer; also return how many were.

    No edge stays longer than max(wavelength, 2 d) / per_wavelength, where d is the depth of the panel's top: a wave
    shorter than 2 d does not reach it.
    """

    def allowed(z: Floats) -> Floats:
        return np.maximum(wavelength, -2 * z) / per_wavelength

    def require_room(count: float) -> None:
        remedy = "leave out the shortest waves, and check the units of the mesh and the periods"
        require_panel_count(count, f"A wave of {wavelength:.3g} m needs at least", remedy)

    z = panels.corners[:, :, 2]
    require_room((panels.areas / allowed(z.max(axis=1)) / allowed(z.min(axis=1))).sum())
    result, count = panels, 0
    while True:
        longest = allowed(result.corners[:, :, 2].max(axis=1))
        if per_wavelength == PANELS_PER_WAVELENGTH:  # and so no lid
            longest /= np.where(on_surface(result), _PISTON, 1)
        large = edge_lengths(result).max(axis=1) > longest * (1 + 2 * _SLACK)
        if not large.any():
            return result, count
        count = count or int(large.sum())
        corners, parts, regular = _plan(result[large], longest[large])
        require_room((~large).sum() + parts.prod(axis=1).sum())
        result = result[~large] + _split(corners, parts.astype(int), regular)


def split_to_length(panels: Panels, longest: float) -> Panels:
    """Split the panels that have an edge longer than `longest` (m), however deep they lie."""
    if not len(panels):
        return panels
    reach = max(-2 * float(panels.corners[:, :, 2].min()), longest)
    return split_for_wave(panels, reach, reach / longest)[0]


def shortest_resolved_wave(panels: Panels) -> float:
    """The shortest wavelength (m) for which `split_for_wave` leaves every panel whole."""
    needed = PANELS_PER_WAVELENGTH * np.where(on_surface(panels), _PISTON, 1) * edge_lengths(panels).max(axis=1)
    reached = needed > -2 * panels.corners[:, :, 2].max(axis=1)
    return float(needed[reached].max(initial=0.0))


def _plan(panels: Panels, longest: Floats) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """The corners to split, the parts each way, and which panels are triangles to be cut into copies of themselves."""
    sides = edge_lengths(panels)[:, [0, 1, 3]]
    ordered = np.sort(sides, axis=1)
    slender = panels.is_triangle & (ordered[:, 0] < _SLENDER * ordered[:, 1])
    base_first = (sides.argmin(axis=1)[:, None] + np.array([0, 1, 2, 2])) % 3
    corners = np.take_along_axis(panels.corners, np.where(slender[:, None], base_first, np.arange(4))[:, :, None], 1)
    lengths = edge_lengths(Panels(corners))
    parts = np.ceil(np.maximum(lengths[:, :2], lengths[:, 2:]) / longest[:, None] - _SLACK).clip(min=1)
    regular = panels.is_triangle & ~slender
    parts[regular] = parts[regular].max(axis=1, keepdims=True)
    # A tall panel is split in stages, so that its deep parts, which short waves do not reach, stay large.
    tall = np.ptp(corners[:, :, 2], axis=1) > 8 * longest
    parts[tall] = np.where(parts[tall] > parts[tall].max(axis=1, keepdims=True) / 2.3, 2, 1)
    return corners, parts, regular


def _split(corners: Floats, parts: NDArray[np.int_], regular: NDArray[np.bool_]) -> Panels:
    counts = parts.prod(axis=1)
    starts, pieces = np.cumsum(counts) - counts, np.empty((counts.sum(), 4, 3))
    first, kind_of = distinct_rows(np.column_stack([parts, regular]))
    for kind, ((along, across), is_regular) in enumerate(zip(parts[first], regular[first], strict=True)):
        chosen = corners[kind_of == kind]
        places = (starts[kind_of == kind, None] + np.arange(along * across)).ravel()
        pieces[places] = _triangles(chosen, along) if is_regular else _quadrilaterals(chosen, along, across)
    return Panels(pieces)


def _between(start: Floats, end: Floats, share: Floats) -> Floats:
    """Linear interpolation that is exact at both ends, and where the two are equal."""
    return np.where(share <= 0.5, start + share * (end - start), end + (1 - share) * (start - end))


def _quadrilaterals(corners: Floats, along: int, across: int) -> Floats:
    a, b, c, d = corners.transpose(1, 0, 2)[:, :, None, None, :]
    s, t = np.linspace(0, 1, along + 1)[:, None, None], np.linspace(0, 1, across + 1)[:, None]
    return grid_panels(_between(_between(a, b, s), _between(d, c, s), t)).corners


def _triangles(corners: Floats, n: int) -> Floats:
    row, place = np.tril_indices(n)  # rows are counted from the first corner
    inner = place < row
    rows = np.concatenate([row[:, None] + [0, 1, 1, 1], row[inner, None] + [0, 1, 0, 0]])
    places = np.concatenate([place[:, None] + [0, 0, 1, 1], place[inner, None] + [0, 1, 1, 1]])
    a, b, c = corners[:, :3].transpose(1, 0, 2)[:, :, None, None, :]
    down, over = (rows / n)[:, :, None], (places / np.maximum(rows, 1))[:, :, None]
    return _between(_between(a, b, down), _between(a, c, down), over).reshape(-1, 4, 3)
