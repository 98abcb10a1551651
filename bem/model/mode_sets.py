"""A body's `[[body.mode]]` tables as modes for the solver, with their mass, stiffness and damping."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import block_diag

import meshes
from bem.bodies.generalised import GeneralisedMode, LineMode, PistonMode, beam_shapes
from bem.bodies.rigid_body import RIGID_DOFS, cross_matrix
from bem.bodies.water_columns import capped, water_columns
from bem.model.body import Body
from bem.model.mode import MAX_MODES, Mode
from meshes.formats.table import read_table
from meshes.geometry.measures import extent
from meshes.geometry.panels import Floats
from meshes.messages import InputError

_NAMES = {"table": "Flex", "beam": "Bending", "piston": "Piston"}
_STATIONS = 4000  # of the midpoint rule along a line


@dataclass(frozen=True)
class ModeSet:
    """The modes of one table, by name. The matrices are over those modes, in kg, N/m and N s/m.

    A `mass` of None is that of a line of `mass_per_length` (kg/m) or, without that, of the body's mass spread evenly.
    """

    modes: dict[str, GeneralisedMode]
    mass: Floats | None
    mass_per_length: float | None
    stiffness: Floats
    damping: Floats

    def inertia(self, body_mass: float, rotation_center: Floats) -> tuple[Floats, Floats]:
        """The modal mass (modes, modes), and its coupling (6, modes) with the rigid modes: ∫ m u_i · u_j dl."""
        lines = [mode for mode in self.modes.values() if isinstance(mode, LineMode)]
        if self.mass is not None:
            return self.mass, np.zeros((6, len(self.modes)))
        points = lines[0].start + np.outer((np.arange(_STATIONS) + 0.5) / _STATIONS, lines[0].span)
        total = self.mass_per_length * np.linalg.norm(lines[0].span) if self.mass_per_length else body_mass
        motions = np.array([line.evaluate_motion_at_points(points) for line in lines])
        turning = (points - rotation_center) @ np.array([cross_matrix(axis).T for axis in np.eye(3)])
        rigid = np.concatenate([np.broadcast_to(np.eye(3)[:, None], turning.shape), turning])
        modal, coupling = (np.einsum("ipk,jpk->ij", one, motions) * total / _STATIONS for one in (motions, rigid))
        return modal, coupling


def with_modes(body: Body, hull: meshes.Hull) -> tuple[meshes.Hull, tuple[ModeSet, ...]]:
    """The hull, with panels on top of each water column, and the modes of each of the body's tables."""
    sets: list[ModeSet] = []
    taken = [name.casefold() for name in RIGID_DOFS]
    for number, table in enumerate(body.mode, start=1):
        try:
            modes: list[Any]
            if table.type == "piston":
                point = None if table.point is None else np.add(table.point, body.position)[:2]
                hull, piston = _with_piston(hull, point)
                modes, stiffness = [piston], None
            else:
                modes, stiffness = _along_a_line(table, body, hull)
            sets.append(_mode_set(table, modes, stiffness))
            for name in sets[-1].modes:
                if name.casefold() in taken or name.endswith(RIGID_DOFS):
                    raise InputError(f"the name {name!r} is taken, or ends as a rigid mode's. Give it another name")
                taken.append(name.casefold())
            if len(taken) > 6 + MAX_MODES:
                raise InputError(f"a body takes at most {MAX_MODES} generalised modes")
        except InputError as error:
            raise InputError(f"[[body.mode]] {number} of {hull.name!r}: {str(error).rstrip('.')}.") from None
    return hull, tuple(sets)


def modal_matrix(sets: tuple[ModeSet, ...], key: str) -> Floats:
    """The `stiffness` or `damping` of all a body's generalised modes. Any other matrix is zero in them."""
    return block_diag(np.zeros((0, 0)), *(getattr(one, key, 0 * one.damping) for one in sets))


def _with_piston(hull: meshes.Hull, point: Floats | None) -> tuple[meshes.Hull, PistonMode]:
    """The mode reaches a little beyond the column's outline, since on finer meshes a true circle bulges out of it."""
    hull, column = capped(hull, point)
    apart = [
        column.distance(other) / 2 for other in water_columns(hull) if not other.contains(column.point_on_surface())
    ]
    return hull, PistonMode(
        column.buffer(min([np.sqrt(column.area) / 4, *apart])), 1e-7 * extent(hull.panels + hull.plates)
    )


def _mode_set(table: Mode, modes: list[GeneralisedMode], stiffness: Floats | None) -> ModeSet:
    stem, count = table.name or _NAMES[table.type], len(modes)
    plain = count == 1 and (table.name or table.type == "piston")
    names = [stem] if plain else [f"{stem}{number + 1}" for number in range(count)]
    mass = None if table.mass is None and table.type != "piston" else _matrix("mass", table.mass, count)
    stiffness = _matrix("stiffness", table.stiffness, count) if stiffness is None else stiffness
    damping = _matrix("damping", table.damping, count)
    return ModeSet(dict(zip(names, modes, strict=True)), mass, table.mass_per_length, stiffness, damping)


def _matrix(key: str, given: Any, count: int) -> Floats:
    values = np.asarray(0.0 if given is None else given, dtype=float)
    if values.shape not in ((), (count,), (count, count)):
        raise InputError(f"there are {count} modes, so {key} must be one number, {count}, or {count} rows of {count}")
    matrix = values if values.ndim == 2 else np.diag(np.broadcast_to(values, count))
    if key != "stiffness" and np.linalg.eigvalsh(matrix + matrix.T)[0] < -1e-9 * np.abs(matrix).max():
        raise InputError(f"{key} cannot be negative, in any combination of the modes")
    return matrix


def _along_a_line(table: Mode, body: Body, hull: meshes.Hull) -> tuple[list[LineMode], Floats | None]:
    """The modes and, from a beam's EI, their stiffness EI ∫ w''² dl = EI (κ/L)⁴ ∫ w² dl."""
    corners = (hull.panels + hull.plates).corners.reshape(-1, 3)
    if table.start is None or table.end is None:
        middle, height = (corners[:, 1].min() + corners[:, 1].max()) / 2, (body.center_of_mass or (0, 0, 0))[2]
        z = height + body.position[2] if body.center_of_mass else 0.0
        start, end = (np.array([x, middle, z]) for x in (corners[:, 0].min(), corners[:, 0].max()))
    else:
        start, end = np.add(table.start, body.position), np.add(table.end, body.position)
    length, direction = float(np.linalg.norm(end - start)), np.array(table.direction)
    reached = (corners - start) @ (end - start) / (length**2 or 1.0)
    if not length or reached.max() <= 0 or reached.min() >= 1:
        raise InputError("no part of the hull lies between start and end. They are measured from the body's position")
    if table.type == "table":
        rows = _checked(np.array(table.values) if table.file is None else read_table(table.file).numbers())
        return [LineMode.tabulated(start, end, direction, rows[:, 0], column) for column in rows.T[1:]], None
    if abs(direction @ (end - start)) > 1e-3 * length * np.linalg.norm(direction):
        raise InputError("a beam bends across itself: give a direction at right angles to the line from start to end")
    shapes, s = beam_shapes(table.ends, table.count), (np.arange(_STATIONS) + 0.5) / _STATIONS
    modes = [LineMode(start, end, direction, shape) for _, shape in shapes]
    if table.bending_stiffness is None:
        return modes, None
    return modes, np.diag([table.bending_stiffness * kappa**4 / length**3 * np.mean(w(s) ** 2) for kappa, w in shapes])


def _checked(rows: Floats) -> Floats:
    if rows.ndim != 2 or len(rows) < 2 or not 2 <= rows.shape[1] <= MAX_MODES + 1:
        raise InputError(f"the table needs two rows or more, each a station and 1 to {MAX_MODES} deflections")
    if not (np.diff(rows[:, 0]) > 0).all():
        raise InputError("the stations, in the table's first column, must rise from row to row")
    if not (moving := rows[:, 1:].any(axis=0)).all():
        raise InputError(f"column {moving.argmin() + 2} of the table is all zero, which is no mode. Remove it")
    if np.linalg.matrix_rank(rows[:, 1:] / np.abs(rows[:, 1:]).max(axis=0), 1e-9) < rows.shape[1] - 1:
        raise InputError("one column of the table repeats another, or is a sum of others. Remove it")
    return rows
