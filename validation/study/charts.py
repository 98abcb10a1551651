"""Curves, maps and tables as plain numbers with their labels, ready to be drawn or stored.

All text is plain text, never markup. A value that is not finite is stored as null, and comes back as NaN.
"""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator, model_validator

from meshes.messages import InputError
from validation.study import VIEWS
from validation.study.sections import Section


def _to_array(values: Any) -> NDArray[Any]:
    try:
        if isinstance(values, dict):
            return np.array(values["real"], dtype=float) + 1j * np.array(values["imag"], dtype=float)
        return np.array(values, dtype=complex if np.iscomplexobj(values) else float)
    except (KeyError, TypeError) as error:
        raise InputError("expected an array of numbers") from error


def _to_json(values: NDArray[Any]) -> Any:
    if np.iscomplexobj(values):
        return {"real": _to_json(values.real), "imag": _to_json(values.imag)}
    return np.where(np.isfinite(values), values.astype(object), None).tolist()  # type: ignore[call-overload]


Array = Annotated[Any, PlainValidator(_to_array), PlainSerializer(_to_json, when_used="json")]
"""Given as anything array-like, held as a real or complex NumPy array."""


class Record(BaseModel):
    """An immutable record, built with keywords. `record.replace(field=value)` gives a changed copy."""

    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True, extra="forbid")

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self)(**{**dict(self), **changes})


class Drawn(Record):
    """A record that a notebook shows as a figure."""

    def _ipython_display_(self) -> None:
        VIEWS["figure"](self).show()


class Written(Record):
    """A record that a notebook shows as sentences and tables."""

    def _repr_html_(self) -> str:
        return VIEWS["html"](self)


class Axis(Record):
    """What an axis shows. `unit` is empty for a pure number; `log` asks for a logarithmic scale.

    On an axis of size over wavelength, `size` is that size in m, from which the page finds period and frequency.
    """

    label: str
    unit: str = ""
    log: bool = False
    size: float | None = None

    @property
    def heading(self) -> str:
        """The label with its unit, as over a column."""
        return f"{self.label} ({self.unit})" if self.unit else self.label


class Series(Record):
    """One curve.

    Attributes
    ----------
    x, y : arrays (n,)
        A complex `y`, in exp(-iωt), is drawn as amplitude and phase.
    error : array (n,), optional
        The estimated absolute error of `y`, in its unit: the half-width of a band, or a radius if `y` is complex.
    role
        "bem": our solves. "exact": an exact solution. "approximation": a formula, or a formula's error.
        "other": another solver or a published table. "guide": a threshold, slope or boundary. "point": a marked case.
    """

    label: str
    x: Array
    y: Array
    error: Array | None = None
    role: Literal["bem", "exact", "approximation", "other", "guide", "point"] = "bem"

    @model_validator(mode="after")
    def _same_length(self) -> Self:
        if self.x.ndim != 1 or any(a is not None and a.shape != self.x.shape for a in (self.y, self.error)):
            raise InputError(f"x, y and error of the curve {self.label!r} must be vectors of one length")
        return self


class Label(Record):
    """A word written on a chart, at (x, y) in the axes' units."""

    text: str
    x: float
    y: float


class Chart(Drawn):
    """Curves on one pair of axes. `dof` and `wave_direction` (rad) say which mode and heading, where one applies.

    The chart of the highest `rank` above zero stands on the first screen.

    A `polar` chart, such as an operability plot, has headings in degrees as x and the radius as y. Its curves are real.
    One is closed if its headings go all the way round.
    """

    title: str
    section: Section
    x_axis: Axis
    y_axis: Axis
    series: tuple[Series, ...]
    caption: str = ""
    labels: tuple[Label, ...] = ()
    dof: str | None = None
    wave_direction: float | None = None
    rank: float = 0.0
    polar: bool = False

    @model_validator(mode="after")
    def _real_if_polar(self) -> Self:
        if self.polar and self.is_complex:
            raise InputError(f"the polar chart {self.title!r} needs real curves: give their amplitudes")
        return self

    @property
    def is_complex(self) -> bool:
        """Whether the chart has a phase as well as an amplitude."""
        return any(np.iscomplexobj(series.y) for series in self.series)


class ErrorMap(Drawn):
    """An error over two parameters: `values[j, i]` belongs to `(x[i], y[j])`.

    `levels` are the contours to draw, in the unit of `value_axis`; `series` are lines or points laid over the map.
    """

    title: str
    x_axis: Axis
    y_axis: Axis
    value_axis: Axis
    x: Array
    y: Array
    values: Array
    levels: tuple[float, ...] = ()
    series: tuple[Series, ...] = ()
    caption: str = ""
    section: Section = "errors"

    @model_validator(mode="after")
    def _on_the_grid(self) -> Self:
        if self.values.shape != self.y.shape + self.x.shape:
            raise InputError(f"the map {self.title!r} needs one row of values for each y, and one column for each x")
        return self


class FieldMap(ErrorMap):
    """A real value over a plane, on a plain scale of colours: a wave field, or the amplitude of a QTF.

    The colours part at `neutral`, if given, such as 1 for a wave that is left as it came. Axes in the same unit are
    drawn to one scale. A NaN, as inside a hull, stays blank.
    """

    section: Section = "flow"
    neutral: float | None = None
    wave_direction: float | None = None
    rank: float = 0.0


class Table(Written):
    """Rows of text and numbers. Each column's heading carries its unit; None is an empty cell."""

    title: str
    section: Section
    columns: tuple[str, ...]
    rows: tuple[tuple[str | int | float | None, ...], ...]
    caption: str = ""

    @model_validator(mode="after")
    def _full_rows(self) -> Self:
        if any(len(row) != len(self.columns) for row in self.rows):
            raise InputError(f"each row of the table {self.title!r} needs {len(self.columns)} cells")
        return self
