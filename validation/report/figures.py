"""The report's figures, one at a time, for scripts and notebooks."""

from __future__ import annotations

from typing import TYPE_CHECKING

import xarray as xr

from meshes import Hull
from validation.report.chart_figure import chart_figure
from validation.report.map_figure import map_figure
from validation.report.mesh_figure import corners, mesh_figure
from validation.report.style import Spec, plain
from validation.study.charts import Chart, ErrorMap

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_TITLE_HEIGHT = 34  # pixels


def figure(item: Chart | ErrorMap | xr.Dataset | Hull) -> Figure:
    """A Plotly figure, which shows in a notebook and has `show` and `write_html`.

    Parameters
    ----------
    item
        One of `case.charts` or `case.maps`; or, for the mesh in 3D, the results of `bem.solve` or a hull.
    """
    from plotly.graph_objects import Figure

    spec = _titled(plot(item), item.title) if isinstance(item, Chart | ErrorMap) else _mesh(item)
    return Figure(spec["data"], spec["layout"] | {"template": "none"})


def plot(item: Chart | ErrorMap) -> Spec:
    """The figure of a chart or a map, without its title."""
    return chart_figure(item) if isinstance(item, Chart) else map_figure(item)


def _titled(spec: Spec, title: str) -> Spec:
    layout = spec["layout"]
    layout["height"] += _TITLE_HEIGHT
    layout["margin"]["t"] += _TITLE_HEIGHT
    layout["title"] = {"text": plain(title, layout["width"] // 7), "font": {"size": 14}, "x": 0.02}
    return spec


def _mesh(item: xr.Dataset | Hull) -> Spec:
    if isinstance(item, Hull):
        return mesh_figure(item.panels.corners, item.lid.corners)
    if not isinstance(item, xr.Dataset):
        raise ValueError(
            f"Cannot draw a {type(item).__name__}: give one of case.charts or case.maps, the results of bem.solve, "
            "or a hull such as shape.mesh()."
        )
    if "hull_corners" not in item:
        raise ValueError("These results hold no mesh to draw: give a dataset of bem.solve.")
    return mesh_figure(*corners(item))
