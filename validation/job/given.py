"""What a job was given, as the tables of its report's inputs."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from bem.bodies.rigid_body import RIGID_DOFS
from validation.job.bodies import PlacedBody
from validation.job.options import Run
from validation.job.tables.sea import SeaStateTable
from validation.study.charts import Table
from validation.study.records import Case

_SPRINGS = {"stiffness": "Stiffness (N/m, N m/rad)", "damping": "Damping (N s/m, N m s/rad)"}


def add_inputs(case: Case, run: Run, results: xr.Dataset) -> Case:
    """`case` with its bodies, their moorings and dampers, and its sea states, as they were given."""
    contents = (
        ("Bodies", ("Body", "Geometry", "Position (m)", "Held"), [_body(body, run) for body in run.bodies], ""),
        (
            "Moorings and external damping",
            ("Body", "Matrix", *RIGID_DOFS),
            [row for body in run.bodies for row in _springs(body)],
            "About each body's rotation centre.",
        ),
        (
            "Sea states given",
            ("Sea state", "Spectrum", "Hs (m)", "Tp (s)", "Heading (°)", "Duration (h)"),
            [_sea_state(number, table) for number, table in enumerate(run.case.sea_state, start=1)],
            "Each is long-crested.",
        ),
    )
    return case.adding(
        tables=[
            Table(title=title, section="inputs", columns=columns, rows=tuple(rows), caption=caption)
            for title, columns, rows, caption in contents
            if rows
        ]
    )


def with_creases(run: Run, results: xr.Dataset) -> xr.Dataset:
    """`results` with the creases of the hulls that came from files, as a solve to a tolerance stores them."""
    creases = [body.hull.surface.creases for body in run.bodies if body.given.mesh and "crease_ends" not in results]
    if not sum(map(len, creases)):
        return results
    return results.assign(crease_ends=(("crease", "end", "space_coordinate"), np.concatenate(creases), {"units": "m"}))


def _body(body: PlacedBody, run: Run) -> tuple[str, str, str, str]:
    given = body.given
    if given.mesh:
        geometry = Path(given.mesh).name + (f", scaled by {given.scale:g}" if given.scale != 1 else "")
        geometry += f", mirrored in {given.mirror}" if given.mirror else ""
        geometry += f", turned by {_triple(given.rotate)}°" if any(given.rotate) else ""
        geometry += f", moved by {_triple(given.translate)} m" if any(given.translate) else ""
    else:
        shape = given.shape
        fields = dataclasses.fields(shape) if dataclasses.is_dataclass(shape) else ()
        lengths = [(field.name.replace("_", " "), getattr(shape, field.name)) for field in fields]
        sizes = ", ".join(f"{name} {value:g}" for name, value in lengths if type(value) in (int, float))
        geometry = (type(shape).__name__ if shape else Path(given.members or "Members").name) + f": {sizes}" * bool(
            sizes
        )
    joints = sum(body.hull.name.casefold() in map(str.casefold, joint.between) for joint in run.case.joint)
    ways = ["moored"] * bool(np.any(given.stiffness or 0)) + ["by a joint" if joints == 1 else "by joints"] * bool(
        joints
    )
    ways += [f"free only in {', '.join(given.free).lower() or 'its own modes'}"] if given.free is not None else []
    held = (", ".join(ways) or "floats freely") if given.moves else "fixed"
    return body.hull.name, geometry, _triple(given.position), held


def _triple(values: tuple[float, float, float]) -> str:
    return "(" + ", ".join(f"{value:g}" for value in values) + ")"


def _springs(body: PlacedBody) -> Iterator[tuple[str | float, ...]]:
    """A diagonal matrix is one row, and any other has six."""
    for key, words in _SPRINGS.items():
        matrix = np.array(getattr(body.given, key) or np.zeros(6))
        matrix = np.diag(matrix) if matrix.ndim == 1 else matrix
        if (matrix != np.diag(np.diag(matrix))).any():
            for dof, row in zip(RIGID_DOFS, matrix.tolist(), strict=True):
                yield body.hull.name, f"{words}, row of {dof.lower()}", *row
        elif matrix.any():
            yield body.hull.name, words, *np.diag(matrix).tolist()


def _sea_state(number: int, table: SeaStateTable) -> tuple[str | float | None, ...]:
    spectrum = table.state().spectrum
    if table.hs is None:
        kind = "As tabulated"
    else:
        kind = f"JONSWAP, γ = {spectrum.gamma:g}" if table.spectrum == "jonswap" else "Pierson-Moskowitz"  # type: ignore[attr-defined]
    height = table.hs or 4 * float(np.sqrt(spectrum.moment(0)))
    heading = "each solved" if table.heading is None else table.heading
    return table.name or str(number), kind, height, table.tp, heading, table.duration / 3600
