"""The `[[joint]]` tables of a job as joints between its bodies, and the arrangements that are refused."""

import difflib
from collections import defaultdict

import numpy as np
import xarray as xr

from bem.bodies.rigid_body import carried
from bem.response.joints import GROUND, Joint, locks
from bem.response.linkage import ALIGNED, Linkage
from meshes.geometry.panels import Floats
from meshes.messages import InputError
from validation.job.bodies import PlacedBody
from validation.job.schema import CaseFile
from validation.job.tables.joint import MAX_JOINTS


def joints_of(case: CaseFile, bodies: list[PlacedBody]) -> list[Joint]:
    """The joints, each with a name of its own and the true names of its bodies."""
    if len(case.joint) > MAX_JOINTS:
        raise InputError(f"There are {len(case.joint)} joints, and the limit is {MAX_JOINTS}.")
    named = {body.hull.name: body for body in bodies}
    if case.joint and any(name.casefold() == GROUND for name in named):
        raise InputError(f"A body cannot be called {GROUND!r} where there are joints. Give it another name.")
    joints: list[Joint] = []
    for number, table in enumerate(case.joint, start=1):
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
        name += f" {number}" * (name in taken)
        joints.append(Joint(name, table.type, (first, second), (x, y, z), axis, table.stiffness, table.damping))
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


def _require_distinct(joints: list[Joint], length: float) -> None:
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
        earlier = by_pair[frozenset(joint.between)]
        if earlier and rank([*earlier, number]) == rank(earlier):
            raise InputError(
                f"[[joint]] {number + 1} repeats [[joint]] {' and '.join(str(n + 1) for n in earlier)} between "
                f"{joint.between[0]!r} and {joint.between[1]!r}: it forbids no further motion, so its share of the "
                "load is unknown. Remove it, and add any stiffness and damping of its own to the first."
            )
        earlier.append(number)
