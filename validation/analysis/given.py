"""What an analysis was given, as the tables of its report's inputs."""

import dataclasses
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from bem.bodies.rigid_body import RIGID_DOFS
from bem.model.placed import PlacedBody
from validation.analysis.inputs import Inputs
from validation.seas.state import SeaState
from validation.study.charts import Table
from validation.study.records import Case

_SPRINGS = {"stiffness": "Stiffness (N/m, N m/rad)", "damping": "Damping (N s/m, N m s/rad)"}


def add_inputs(case: Case, inputs: Inputs, results: xr.Dataset) -> Case:
    """`case` with its bodies, their moorings and dampers, and its sea states, as they were given."""
    contents = (
        (
            "Bodies",
            ("Body", "Geometry", "Position (m)", "Held"),
            [_body(body, inputs) for body in inputs.structure.bodies],
            "",
        ),
        (
            "Moorings and external damping",
            ("Body", "Matrix", *RIGID_DOFS),
            [row for body in inputs.structure.bodies for row in _springs(body)],
            "About each body's rotation centre.",
        ),
        (
            "Sea states given",
            ("Sea state", "Spectrum", "Hs (m)", "Tp (s)", "Heading (°)", "Duration (h)", "Spreading"),
            [row for n, state in enumerate(inputs.conditions.states, start=1) for row in _sea_state(n, state)],
            "",
        ),
    )
    return case.adding(
        tables=[
            Table(title=title, section="inputs", columns=columns, rows=tuple(rows), caption=caption)
            for title, columns, rows, caption in contents
            if rows
        ]
    )


def _body(body: PlacedBody, inputs: Inputs) -> tuple[str, str, str, str]:
    given = body.given
    if given.mesh and not given.file:
        geometry = f"A hull of {len(body.wetted):,} panels"
    elif given.mesh:
        geometry = Path(given.mesh).name + (f", scaled by {given.scale:g}" if given.scale != 1 else "")
        geometry += f", mirrored in {given.mirror}" if given.mirror else ""
        geometry += f", turned by {_triple(np.degrees(given.rotate))}°" if any(given.rotate) else ""
        geometry += f", moved by {_triple(given.translate)} m" if any(given.translate) else ""
    else:
        shape = given.shape
        fields = dataclasses.fields(shape) if dataclasses.is_dataclass(shape) else ()
        lengths = [(field.name.replace("_", " "), getattr(shape, field.name)) for field in fields]
        sizes = ", ".join(f"{name} {value:g}" for name, value in lengths if type(value) in (int, float))
        geometry = (type(shape).__name__ if shape else Path(given.members or "Members").name) + f": {sizes}" * bool(
            sizes
        )
    joints = sum(body.hull.name in joint.between for joint in inputs.structure.joints)
    ways = ["moored"] * bool(np.any(given.stiffness or 0) or given.is_moored) + [
        "by a joint" if joints == 1 else "by joints"
    ] * bool(joints)
    ways += [f"free only in {', '.join(given.free).lower() or 'its own modes'}"] if given.free is not None else []
    held = (", ".join(ways) or "floats freely") if given.moves else "fixed"
    return body.hull.name, geometry, _triple(given.position), held


def _triple(values: Iterable[float]) -> str:
    return "(" + ", ".join(f"{value:g}" for value in values) + ")"


def _springs(body: PlacedBody) -> Iterator[tuple[str | float, ...]]:
    """A diagonal matrix is one row, and any other has six."""
    for key, words in _SPRINGS.items():
        matrix = body.given.matrix(key)
        if (matrix != np.diag(np.diag(matrix))).any():
            for dof, row in zip(RIGID_DOFS, matrix.tolist(), strict=True):
                yield body.hull.name, f"{words}, row of {dof.lower()}", *row
        elif matrix.any():
            yield body.hull.name, words, *np.diag(matrix).tolist()


def _sea_state(number: int, state: SeaState) -> Iterator[tuple[str | float | None, ...]]:
    """A row for each of its wave systems."""
    for part in (state, *state.swell):
        name, (sea, own) = (state.name or str(number)) + ", swell" * (part is not state), part.alone
        heading = (
            round(float(np.degrees(own)), 9) if own is not None else "each solved" if part is state else "the same"
        )
        size = part.hs or sea.height, part.tp or float(f"{sea.peak_period:.4g}")
        yield name, part.kind, *size, heading, state.duration / 3600, str(sea.systems[0].spreading or "long crests")
