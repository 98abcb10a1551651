"""Joints between bodies, with their power take-offs, and the arrangements that are refused."""

import difflib
from collections import defaultdict
from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
import xarray as xr
from pydantic import BeforeValidator, Field, model_validator

from bem.bodies.rigid_body import carried
from bem.model.placed import PlacedBody
from bem.model.table import Number, Table, Text, Vector, one_of, shaped
from bem.response import joints as resolved
from bem.response.joints import GROUND, JOINT_TYPES, locks
from bem.response.linkage import ALIGNED, Linkage
from meshes.geometry.panels import Floats
from meshes.messages import InputError

MAX_JOINTS = 500


def _two_names(names: Any) -> Any:
    if not isinstance(names, list | tuple) or len(names) != 2 or not all(isinstance(name, str) for name in names):
        raise InputError(f'it must be two names, such as ["ground", "flap"], not {names!r:.80}')
    return names


class Joint(Table):
    """A joint between two bodies, or between one and the ground: the keys of `[[joint]]`.

    Parameters
    ----------
    type
        "hinge", "slider", "ball" or "fixed"; or "spring", which locks nothing and acts along its axis.
    between
        Two names of bodies, of which one may be "ground". The motion is the second's relative to the first.
    point, axis : (3,), m
        In the sea's axes.
    ends : (2, 3), m
        For a spring such as a fender or a hawser, in place of `point` and `axis`: where it holds the first body, and
        where the second. It acts along the line between them, and its motion is then its stretch.
    stiffness, damping : N/m and N s/m, or N m/rad and N m s/rad
        On the motion that it leaves free. The damper is a power take-off, of mean power ½ ω² b |q|².
    name
        By default the two names.
    """

    PLACE = "under [[joint]]"
    name: Text | None = None
    type: Annotated[str, one_of("joint", *JOINT_TYPES)]
    between: Annotated[tuple[str, str], BeforeValidator(_two_names)]
    point: Vector | None = None
    axis: Vector | None = None
    ends: (
        Annotated[tuple[Vector, Vector], BeforeValidator(shaped("two points, [[x, y, z], [x, y, z]]", (2, 3)))] | None
    ) = None
    stiffness: Annotated[Number, Field(gt=-1e30, lt=1e30)] = 0.0
    damping: Annotated[Number, Field(ge=0, lt=1e30)] = 0.0

    @classmethod
    def _gathered(cls, table: dict[str, Any]) -> dict[str, Any]:
        table = super()._gathered(table)
        if "type" not in table or "between" not in table:
            raise InputError(f'a joint needs a type ({", ".join(JOINT_TYPES)}) and between = ["BODY", "BODY"]')
        return table

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.ends is not None:
            if self.type != "spring" or self.point or self.axis:
                raise InputError("ends are for a spring, in place of its point and axis. Leave out one or the other")
            if np.linalg.norm(np.subtract(*self.ends)) < 1e-9:
                raise InputError("the two ends of a spring coincide. Part them, or give its point and axis")
            return self
        if self.type == "spring" and (self.point is None or self.axis is None):
            raise InputError("a spring needs ends = [[x, y, z], [x, y, z]], or a point and an axis")
        if self.type in ("hinge", "ball", "spring") and self.point is None:
            raise InputError(f"a {self.type} joint needs point = [x, y, z], about which it turns")
        if self.type in ("hinge", "slider", "spring") and (self.axis is None or max(map(abs, self.axis)) < 1e-100):
            raise InputError(f"a {self.type} needs an axis that is not zero, such as axis = [0, 1, 0]")
        if self.type == "fixed" and (self.stiffness or self.damping):
            raise InputError("a fixed joint leaves no motion for stiffness or damping. Remove them, or change its type")
        return self


def joints_of(given: Sequence[Joint], bodies: Sequence[PlacedBody]) -> list[resolved.Joint]:
    """The joints, each with a name of its own and the true names of its bodies."""
    if len(given) > MAX_JOINTS:
        raise InputError(f"There are {len(given)} joints, and the limit is {MAX_JOINTS}.")
    named = {body.hull.name: body for body in bodies}
    if given and any(name.casefold() == GROUND for name in named):
        raise InputError(f"A body cannot be called {GROUND!r} where there are joints. Give it another name.")
    joints: list[resolved.Joint] = []
    for number, table in enumerate(given, start=1):
        first, second = (_body_name(name, list(named), number) for name in table.between)
        if first == second:
            raise InputError(f"[[joint]] {number} joins {first!r} to itself. Name two bodies, or one and {GROUND!r}.")
        moving = [named[name] for name in (first, second) if name != GROUND and named[name].given.moves]
        if not moving:
            raise InputError(
                f"[[joint]] {number} joins {first!r} and {second!r}, neither of which moves: a body without mass "
                "properties is held fixed. Give one of them its mass or center_of_mass."
            )
        name, taken = table.name or f"{first}-{second}", [joint.name for joint in joints]
        if table.name in taken:
            raise InputError(f"[[joint]] {number}: two joints are called {name!r}. Give each a name of its own.")
        x, y, z = moving[-1].rotation_center if table.point is None else table.point
        axis = table.axis if table.axis and table.type in ("hinge", "slider", "spring") else (0.0, 0.0, 1.0)
        if start := table.ends and table.ends[0]:
            x, y, z = table.ends[1]
            axis = (x - start[0], y - start[1], z - start[2])
        name += f" {number}" * (name in taken)
        joints.append(
            resolved.Joint(name, table.type, (first, second), (x, y, z), axis, table.stiffness, table.damping, start)
        )
    _require_distinct(joints, max(np.cbrt(body.hull.volume) for body in bodies) or 1.0)
    return joints


def require_movable(results: xr.Dataset, linkage: Linkage) -> None:
    """Refuse joints that leave no motion at all, or none for a spring or damper."""
    if not linkage.count:
        return
    if not len(linkage.leads):
        which = "[[joint]] 1 locks" if linkage.count == 1 else "The joints lock"
        held = ", with the bodies' `free` lists" * (not results.free_dof.all())
        raise InputError(
            f"{which} every mode{held}, so nothing can move. Remove a joint, or change its type or axis. For the loads "
            "on a fixed body, give no joint and no mass properties."
        )
    left = np.abs(linkage.moving @ linkage.relative @ linkage.basis).max(axis=(1, 2)) > 10 * ALIGNED
    pairs = [frozenset(pair) for pair in results.joint_between.values]
    for number, kind in enumerate(results.joint_type.values):
        has_a_task = linkage.springs[number] or linkage.dampers[number] or pairs.count(pairs[number]) > 1
        if kind != "fixed" and has_a_task and not left[number]:
            raise InputError(
                f"[[joint]] {number + 1}, a {kind}, cannot move: the other joints, or the bodies' `free` lists, lock "
                "every mode that it leaves. Check its axis, or make it fixed."
            )


def _body_name(name: str, names: list[str], number: int) -> str:
    alike = [known for known in (*names, GROUND) if known.casefold() == name.strip().casefold()]
    if name in names or len(alike) == 1:
        return name if name in names else alike[0]
    nearest = difflib.get_close_matches(name, [*names, GROUND], n=1)
    hint = f"Did you mean {nearest[0]!r}?" if nearest else f"Name one of {', '.join(map(repr, [*names[:8], GROUND]))}."
    raise InputError(f"[[joint]] {number}: there is no body called {name[:80]!r}. {hint}")


def _require_distinct(joints: list[resolved.Joint], length: float) -> None:
    """Refuse a joint that forbids only what the earlier ones between its two bodies do."""
    by_pair: dict[frozenset[str], list[int]] = defaultdict(list)

    def rank(numbers: list[int]) -> int:
        origin = joints[numbers[0]].point
        rows: list[Floats] = [
            locks(joints[n].type, np.array(joints[n].axis)) @ carried(np.subtract(joints[n].point, origin) / length)
            for n in numbers
        ]
        return int(np.linalg.matrix_rank(np.vstack(rows), ALIGNED))

    for number, joint in enumerate(joints):
        if joint.type == "spring":  # it forbids nothing
            continue
        earlier = by_pair[frozenset(joint.between)]
        if earlier and rank([*earlier, number]) == rank(earlier):
            raise InputError(
                f"[[joint]] {number + 1} repeats [[joint]] {' and '.join(str(n + 1) for n in earlier)} between "
                f"{joint.between[0]!r} and {joint.between[1]!r}: it forbids no further motion, so its share of the "
                "load is unknown. Remove it, and add any stiffness and damping of its own to the first."
            )
        earlier.append(number)
