"""The mesh in three dimensions: packed for the page, and as a Plotly figure for a notebook."""

import base64
from typing import Any

import numpy as np
import xarray as xr

from validation.report.style import FONT, INK, ORANGE, SKY, Spec
from validation.report.traces import Floats

_STEPS = 2**16 - 1


def corners(results: xr.Dataset | None) -> tuple[Floats, Floats]:
    """The corners (n, 4, 3), m, of the hull's panels and of the lid's. Either may have none."""
    hull, lid = (
        results[name].values.reshape(-1, 4, 3) if results is not None and name in results else np.empty((0, 4, 3))
        for name in ("hull_corners", "lid_corners")
    )
    return hull, lid


def wetted_corners(results: xr.Dataset | None) -> Floats:
    """Those of the hull's panels and of any thin plates."""
    plates = [results.plate_corners.values] if results is not None and "plate_corners" in results else []
    return np.concatenate([corners(results)[0], *plates])


def packed_mesh(hull: Floats, lid: Floats) -> dict[str, Any]:
    """What mesh.js draws: shared vertices on a grid of 2¹⁶ steps across the body, and four indices for each panel."""
    points = np.concatenate([hull, lid]).reshape(-1, 3)
    low, span = points.min(axis=0), np.ptp(points, axis=0)
    steps = np.round((points - low) / np.where(span > 0, span, 1.0) * _STEPS).astype(np.int64)
    _, first, indices = np.unique(steps @ [1, 2**16, 2**32], return_index=True, return_inverse=True)
    index_bytes = 2 if len(first) <= _STEPS else 4
    return {
        "low": low.tolist(),
        "span": span.tolist(),
        "hullPanels": len(hull),
        "indexBytes": index_bytes,
        "vertices": base64.b64encode(steps[first].astype("<u2").tobytes()).decode(),
        "indices": base64.b64encode(indices.astype(f"<u{index_bytes}").tobytes()).decode(),
    }


def mesh_figure(hull: Floats, lid: Floats, creases: Floats) -> Spec:
    """The panels, their edges and the creases (n, 2, 3) as a Plotly scene, which needs WebGL."""
    parts = ("Hull", hull, SKY), ("Lid", lid, ORANGE)
    data = [trace for name, panels, colour in parts if len(panels) for trace in _traces(name, panels, colour)]
    if len(creases):
        ends = np.concatenate([creases, np.full_like(creases[:, :1], np.nan)], axis=1).reshape(-1, 3).T
        line = {"mode": "lines", "line": {"color": INK, "width": 6}, "hoverinfo": "skip", "name": "Creases"}
        data.append({"type": "scatter3d", **dict(zip("xyz", ends, strict=True)), **line})
    scene: Spec = {f"{axis}axis": {"title": {"text": f"{axis} (m)"}} for axis in "xyz"}
    scene |= {"aspectmode": "data", "camera": {"eye": {"x": 1.5, "y": -1.9, "z": 1.1}}}
    margin = {"l": 0, "r": 0, "t": 0, "b": 0}
    return {"data": data, "layout": {"scene": scene, "height": 480, "margin": margin, "font": {"family": FONT}}}


def _traces(name: str, panels: Floats, colour: str) -> list[Spec]:
    triangles = (4 * np.arange(len(panels))[:, None, None] + [[0, 1, 2], [0, 2, 3]]).reshape(-1, 3)
    outlines = np.concatenate([panels, panels[:, :1], np.full_like(panels[:, :1], np.nan)], axis=1)
    faces, edges = (dict(zip("xyz", p.reshape(-1, 3).T.astype(np.float32), strict=True)) for p in (panels, outlines))
    faces |= dict(zip("ijk", triangles.T, strict=True))
    line = {"mode": "lines", "line": {"color": INK, "width": 1}, "hoverinfo": "skip"}
    return [
        {"type": "mesh3d", **faces, "color": colour, "flatshading": True, "name": name, "legendgroup": name}
        | {"showlegend": True},
        {"type": "scatter3d", **edges, **line, "legendgroup": name, "showlegend": False},
    ]
