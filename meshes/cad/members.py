"""The exact union of a platform's members."""

from collections.abc import Sequence
from typing import NamedTuple

from meshes.cad.child import KernelError, faces_from_kernel, require_kernel
from meshes.cad.faces import Face
from meshes.geometry.member import Member
from meshes.messages import InputError


class Union(NamedTuple):
    """The `faces` of united members, wet and dry; their `volume` below z = 0, m³; and their `waterplane_area`, m²."""

    faces: list[Face]
    volume: float
    waterplane_area: float


def united(members: Sequence[Member]) -> Union:
    """Unite solid members, which need not touch. `ExactSurface(union.faces, water_depth)` draws their panels."""
    require_kernel("Meshing a platform's members")
    described = [
        {"start": one.start, "axes": one.axes.tolist(), "sides": one.sides.tolist()}
        | {"length": one.length, "round": one.is_round}
        for one in members
    ]
    try:
        faces, facts = faces_from_kernel({"members": described}, 1.0)
    except KernelError as error:
        raise InputError(
            f"The members cannot be united: {error}. Let members that touch overlap a little, or mark thin ones as "
            "slender."
        ) from None
    return Union(faces, facts["volume"], facts["waterplane"])
