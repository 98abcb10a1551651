"""What the picture of a hull shows: its panels by kind, its waterline and creases, and marked points."""

import base64
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial import cKDTree

from bem.bodies.slender import stored_members
from meshes import Panels
from meshes.geometry import measures
from validation.report.mesh_figure import corners, packed_mesh
from validation.report.traces import Floats
from validation.study.words import MOST_BODIES

_MOST_MARKS = 12  # that have their names beside them
_MOST_LID_PANELS = 12_000


def _no_panels() -> Floats:
    return np.empty((0, 4, 3))


@dataclass(frozen=True)
class Picture:
    """Corners (n, 4, 3) of each kind of panel, creases (n, 2, 3), and marks as (kind, name, point), all in m."""

    hull: Floats
    lid: Floats = field(default_factory=_no_panels)
    plates: Floats = field(default_factory=_no_panels)
    damping_lid: Floats = field(default_factory=_no_panels)
    creases: Floats = field(default_factory=lambda: np.empty((0, 2, 3)))
    marks: tuple[tuple[str, str, Floats], ...] = ()
    water_depth: float = np.inf
    slender: Floats = field(default_factory=lambda: np.empty((0, 2, 3)))  # the axes of members that have no panels
    focus: tuple[Floats, float] | None = None  # the middle and the size of one body among many

    @property
    def key(self) -> list[str]:
        """What is drawn beside the hull, for a caption."""
        kinds = {kind for kind, _, _ in self.marks}
        shown = {
            "plates": len(self.plates),
            "damping": len(self.damping_lid),
            "creases": len(self.creases),
            "slender": len(self.slender),
            "joint": "joint" in kinds,
            "point": "point" in kinds,
        }
        return [name for name, present in shown.items() if present]

    def packed(self) -> dict[str, Any]:
        """What mesh.js draws. The kinds follow one another: hull, thin plates, damping lid, lid."""
        lid = self.lid if len(self.lid) <= _MOST_LID_PANELS else _no_panels()
        wetted = np.concatenate([self.hull, self.plates])
        packed = packed_mesh(wetted, np.concatenate([self.damping_lid, lid]))
        middle = np.add(packed["low"], np.divide(packed["span"], 2))
        waterline = np.pad(measures.rim(Panels(self.hull)), [(0, 0), (0, 0), (0, 1)])
        marks = [
            {"kind": kind, "name": name[:24] * (len(self.marks) <= _MOST_MARKS), "at": (point - middle).tolist()}
            for kind, name, point in self.marks
        ]
        on_view = self.water_depth < -1.25 * packed["low"][2]
        return packed | {
            "ends": np.cumsum([len(self.hull), len(self.plates), len(self.damping_lid)]).tolist(),
            "waterline": _floats(np.reshape(waterline, (-1, 3)) - middle),
            "creases": _floats(self.creases - middle),
            "slender": _floats(self.slender - middle),
            "marks": marks,
            "focus": self.focus and {"at": (self.focus[0] - middle).tolist(), "size": self.focus[1]},
            "surface": -middle[2],
            "bed": -self.water_depth - middle[2] if on_view else None,
        }


def scene_of(results: xr.Dataset | None) -> Picture | None:
    """The scene of a dataset of `bem.solve`; None if it holds no mesh."""
    hull, lid = corners(results)
    if results is None or not len(hull) + len(plates := _values(results, "plate_corners", 4, 3)):
        return None
    depth = results.get("water_depth")
    return Picture(
        hull,
        lid,
        plates,
        _values(results, "damping_lid_corners", 4, 3),
        _values(results, "crease_ends", 2, 3),
        (*_marks(results, "joint", "joint_point"), *_marks(results, "point", "point_position")),
        float(depth.item()) if depth is not None and depth.size == 1 else np.inf,
        np.reshape([(m.start, m.end) for own in stored_members(results) for m in own if m.slender], (-1, 2, 3)),
        _first_of_many(results, hull),
    )


def _first_of_many(results: xr.Dataset, hull: Floats) -> tuple[Floats, float] | None:
    """The first body's panels are taken to be those that lie nearest to its centre of buoyancy."""
    centres = _values(results, "center_of_buoyancy", 3)
    if len(centres) <= MOST_BODIES or not np.isfinite(centres).all():
        return None
    own = hull[cKDTree(centres).query(hull.mean(axis=1))[1] == 0].reshape(-1, 3)
    return ((own.min(axis=0) + own.max(axis=0)) / 2, float(np.linalg.norm(np.ptp(own, axis=0)))) if len(own) else None


def _values(results: xr.Dataset, name: str, *shape: int) -> Floats:
    return np.reshape(results[name].values if name in results else [], (-1, *shape))


def _marks(results: xr.Dataset, kind: str, variable: str) -> list[tuple[str, str, Floats]]:
    if variable not in results:
        return []
    named = zip(results[kind].values, _values(results, variable, 3), strict=True)
    return [(kind, str(name), point) for name, point in named if np.isfinite(point).all()]


def _floats(values: Floats) -> str:
    return base64.b64encode(np.asarray(values, "<f4").tobytes()).decode()
