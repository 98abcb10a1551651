"""The report's figures, one at a time, for scripts and notebooks."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from meshes import Hull
from meshes.messages import InputError
from validation.report.abscissa import switchable, wave_columns
from validation.report.chart_figure import chart_figure
from validation.report.map_figure import field_figure, map_figure
from validation.report.mesh_figure import corners, mesh_figure, wetted_corners
from validation.report.style import Spec, numbers, plain
from validation.report.traces import height
from validation.study.charts import Chart, ErrorMap, FieldMap, Series, Table
from validation.study.records import Case

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_TITLE_HEIGHT = 34  # pixels
_CHART_DIGITS, _MAP_DIGITS = 10, 6  # in a CSV file, which the page carries inside it


def figure(item: Chart | ErrorMap | xr.Dataset | Hull) -> Figure:
    """A Plotly figure, which shows in a notebook and has `show` and `write_html`.

    Parameters
    ----------
    item
        One of a case's `charts`, `maps` or `fields`; or, for the mesh in 3D, the results of `bem.solve` or a hull.
    """
    from plotly.graph_objects import Figure

    spec = _titled(plot(item), item.title) if isinstance(item, Chart | ErrorMap) else _mesh(item)
    return Figure(spec["data"], spec["layout"] | {"template": "none"})


def plot(item: Chart | ErrorMap) -> Spec:
    """The figure of a chart or a map, without its title."""
    if isinstance(item, Chart):
        return chart_figure(item)
    return field_figure(item) if isinstance(item, FieldMap) else map_figure(item)


def drawing(item: Chart | ErrorMap, case: Case) -> Spec:
    """The same as the page draws it, where a chart along the waves follows the switch of the axis."""
    return switchable(plot(item), item, case) if isinstance(item, Chart) else plot(item)


def values_table(item: Chart | ErrorMap, case: Case) -> Table:
    """Every value of a chart or a map, unthinned and in the units of its axes, for its CSV file.

    A chart has a row for each point of each curve. A map has its x across the top and its y down the side.
    """
    if isinstance(item, ErrorMap):
        corner = f"{item.value_axis.heading}, with {item.y_axis.heading} down and {item.x_axis.heading} across"
        grid = (tuple(numbers(row, _MAP_DIGITS)) for row in np.column_stack([item.y, item.values]))
        top: Any = (corner, *numbers(item.x, _MAP_DIGITS))
        return Table.model_construct(title=item.title, section=item.section, columns=top, rows=tuple(grid))

    def joined(of: Callable[[Series], Any]) -> Any:
        return np.concatenate([np.empty(0), *(np.broadcast_to(of(curve), curve.x.shape) for curve in item.series)])

    x, unit = joined(lambda curve: curve.x), item.y_axis
    columns = [(item.x_axis.heading, x), *wave_columns(item, case, x).items(), (unit.heading, joined(height))]
    if item.is_complex:
        columns.append(("Phase (°)", joined(lambda c: np.angle(c.y, deg=True) if np.iscomplexobj(c.y) else np.nan)))
    if any(curve.error is not None for curve in item.series):
        errors = joined(lambda curve: np.nan if curve.error is None else curve.error)
        columns.append((unit.replace(label="Estimated error").heading, errors))
    labels = [curve.label for curve in item.series for _ in curve.x]
    rows = tuple(zip(labels, *(numbers(values, _CHART_DIGITS) for _, values in columns), strict=True))
    headings = ("Curve", *(heading for heading, _ in columns))
    return Table.model_construct(title=item.title, section=item.section, columns=headings, rows=rows)


def _titled(spec: Spec, title: str) -> Spec:
    layout = spec["layout"]
    layout["height"] += _TITLE_HEIGHT
    layout["margin"]["t"] += _TITLE_HEIGHT
    layout["title"] = {"text": plain(title, layout["width"] // 7), "font": {"size": 14}, "x": 0.02}
    return spec


def _mesh(item: xr.Dataset | Hull) -> Spec:
    if isinstance(item, Hull):
        return mesh_figure((item.panels + item.plates).corners, item.lid.corners, item.surface.creases)
    if not isinstance(item, xr.Dataset):
        raise InputError(
            f"Cannot draw a {type(item).__name__}: give one of case.charts or case.maps, the results of bem.solve, "
            "or a hull such as shape.mesh()."
        )
    if "hull_corners" not in item:
        raise InputError("These results hold no mesh to draw: give a dataset of bem.solve.")
    creases = item.crease_ends.values if "crease_ends" in item else np.empty((0, 2, 3))
    return mesh_figure(wetted_corners(item), corners(item)[1], creases)
