"""Joints between bodies, and how a dataset holds them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.linalg import block_diag, null_space

from bem.bodies.generalised import GeneralisedMode
from bem.bodies.rigid_body import carried
from bem.response.mass import points_of_bodies, rigid_places
from meshes.geometry.panels import Floats

GROUND = "ground"
JOINT_TYPES = ("hinge", "slider", "ball", "fixed", "spring")
COMPONENTS = ("x", "y", "z", "about_x", "about_y", "about_z")


@dataclass(frozen=True)
class Joint:
    """A joint of one of `JOINT_TYPES` at `point` (m), `between` two bodies or `GROUND`.

    Its motion is the second body's relative to the first. `stiffness` and `damping` (SI units, radians) act on the
    motion that it leaves free.
    """

    name: str
    type: str
    between: tuple[str, str]
    point: tuple[float, float, float]
    axis: tuple[float, float, float] = (0.0, 0.0, 1.0)
    stiffness: float = 0.0
    damping: float = 0.0
    start: tuple[float, float, float] | None = None  # where it holds the first body, if not at `point`


def freedoms(kind: str, axis: Floats) -> Floats:
    """Orthonormal rows (n, 6): the relative translations and rotations on which a joint's spring and damper act."""
    along, none = np.reshape(axis / np.linalg.norm(axis), (1, 3)), np.zeros((0, 3))
    return block_diag(
        along if kind in ("slider", "spring") else none, {"hinge": along, "ball": np.eye(3)}.get(kind, none)
    )


def locks(kind: str, axis: Floats) -> Floats:
    """Orthonormal rows (n, 6): those that it forbids; none for a spring. No row mixes translation and rotation."""
    if kind == "spring":
        return np.zeros((0, 6))
    across, whole = null_space(axis[None]).T, np.eye(3)
    return block_diag(across if kind == "slider" else whole, {"hinge": across, "ball": whole[:0]}.get(kind, whole))


def with_joints(
    results: xr.Dataset, names: Sequence[str], joints: Sequence[Joint], modes: Mapping[str, GeneralisedMode]
) -> xr.Dataset:
    """`results` with `joints` between its bodies, called `names`. `modes` holds its generalised modes by full name."""
    if not joints:
        return results
    dofs = [str(dof) for dof in results.radiating_dof.values]
    pivots, places = points_of_bodies(results, "rotation_center"), rigid_places(results)
    sides = np.zeros((len(joints), 2, 6, len(dofs)))
    for number, joint in enumerate(joints):
        for side, name in enumerate(joint.between):
            if name != GROUND:
                body, point = (
                    list(names).index(name),
                    np.array(joint.start if joint.start and not side else joint.point),
                )
                sides[number, side][:, places[body]] = carried(point - pivots[body])
                for dof, mode in modes.items():
                    if dof.rpartition("__")[0] in ("", name):
                        sides[number, side, :, dofs.index(dof)] = mode.carried(point)
    space, axes = ("joint", "space_coordinate"), np.array([joint.axis for joint in joints], dtype=float)
    variables = {
        "joint_type": ("joint", [joint.type for joint in joints]),
        "joint_between": (("joint", "joint_side"), [list(joint.between) for joint in joints]),
        "joint_point": (space, np.array([joint.point for joint in joints], dtype=float), {"units": "m"}),
        "joint_axis": (space, axes / np.linalg.norm(axes, axis=1, keepdims=True)),
        "joint_stiffness": ("joint", [float(joint.stiffness) for joint in joints], {"units": "N/m or N m/rad"}),
        "joint_damping": ("joint", [float(joint.damping) for joint in joints], {"units": "N s/m or N m s/rad"}),
        "joint_kinematics": (
            ("joint", "joint_side", "joint_component", "radiating_dof"),
            sides,
            {"long_name": "Motion of each side of the joint, in each mode"},
        ),
    }
    if any(joint.start for joint in joints):
        variables["joint_has_ends"] = ("joint", np.array([bool(joint.start) for joint in joints], dtype=np.int8))
    return results.assign(variables).assign_coords(
        joint=[joint.name for joint in joints], joint_component=list(COMPONENTS)
    )
