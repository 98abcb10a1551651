"""How far a free-form hull may lie from the surface that was recovered from its facets, in either direction.

The shares here were tuned on the ships of `waveloads calibrate`.
"""

import numpy as np

from meshes.geometry.measures import LEVEL_TOLERANCE
from meshes.geometry.panels import Floats
from meshes.surfaces.chords import chord_misfits
from meshes.surfaces.creases import SHARP, arguable
from meshes.surfaces.facets import Facets, Mask, following
from meshes.surfaces.quadrics import NodeNormals

_IN_ROWS = 0.65  # of the misfit: among quadrilaterals the errors of neighbouring chords cancel in part
_LOCAL = 8.0  # times the mean misfit. A larger one, as where a chine fades out, changes sign from facet to facet
_AT_EDGE = 1.5  # beside a keel, a stem or a chine, where the chords check the normals from one side only
_CUT = 3.0  # mean bulges by which a waterline that was cut through facets may lie too far in
_STRIP = 0.25  # of the sag along a strip: how far it may bulge across


def roughness(facets: Facets, creases: Mask, nodes: NodeNormals, strays: Floats, cut_bulge: float) -> Floats:
    """The uncertainty (m) over each facet that no quadric explains.

    It is the misfit of the chords, the change in their sag from the first normals to the last, and the whole sag where
    the fit `strays` (m) or a crease may be none. `cut_bulge` (m) is the facets' mean bulge if the waterline lies on
    chords, and else zero. A strip of facets from under the water to the deck has no nodes to show how it bulges.
    """
    chords, free = np.array([nodes.fan, nodes.fan[following(np.arange(len(nodes.fan)))]]), nodes.free_form[nodes.fan]
    misfit, sag = chord_misfits(nodes.points, nodes.normals, chords)
    change, areas = np.abs(sag - chord_misfits(nodes.points, nodes.local, chords)[1]), np.repeat(facets.areas, 3)
    # A change far beyond the misfit only shows that the first normals were poor.
    rough = (np.abs(misfit) + change * min(1.0, 6 * (areas @ np.abs(misfit)) / (areas @ change + 1e-300))) / 2
    unfitted = ~(nodes.trusted[chords].any(axis=0) | nodes.straight) & (rough > np.abs(sag) / 4)
    halves = np.bincount(facets.parent)[facets.parent] == 2
    rough = _mean_of_sides(rough * (free | unfitted)) * np.where(halves, _IN_ROWS, 1.0) + strays
    if (curved := free[::3] & ~facets.flat).any():
        rough[curved] = rough[curved].clip(
            max=_LOCAL * np.average(rough[curved], weights=facets.areas[curved] + 1e-300)
        )
        sharp = np.bincount(facets.start, creases & (facets.bends > SHARP), len(facets.points)) > 0
        rough[curved & sharp[facets.triangles].any(axis=1)] *= _AT_EDGE
        on_waterline = np.bincount(facets.start, facets.on_rim, len(facets.points))[facets.start] > 0
        doubtful = 1.5 * facets.sags * arguable(facets, creases) + _CUT * cut_bulge * on_waterline
        rough += _mean_of_sides(np.where(free, doubtful, 0.0))
    dry = (facets.points[facets.start, 2] > LEVEL_TOLERANCE * facets.size).reshape(-1, 3)
    on_crease = (np.bincount(nodes.fan, creases)[nodes.fan] > 0).reshape(-1, 3)
    strip = dry.any(axis=1) & (on_crease | ~dry).all(axis=1)
    return np.maximum(rough, _STRIP * strip * np.abs(sag).reshape(-1, 3).max(axis=1)) * ~facets.flat


def _mean_of_sides(values: Floats) -> Floats:
    return values.reshape(-1, 3).mean(axis=1)
