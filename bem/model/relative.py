"""The motion of one named point relative to another, as between a crane and the deck of the vessel beside it."""

import numpy as np
import xarray as xr

from bem.model.spelling import known_word
from bem.model.structure import Structure
from meshes.messages import InputError


def point_pairs(structure: Structure) -> dict[str, tuple[int, int]]:
    """For each point that has a `relative_to`: a name for the two, and their places among all points."""
    points = [(point, body.hull.name) for body in structure.bodies for point in body.given.point]
    names = [point.name for point, _ in points]
    labels = [
        name if names.count(name) == 1 else f"{name} of {body}" for name, (_, body) in zip(names, points, strict=True)
    ]
    pairs = {}
    for own, (point, _) in enumerate(points):
        if (wanted := point.relative_to) is None:
            continue
        others = [
            n
            for n, (other, body) in enumerate(points)
            if n != own and wanted in (other.name, f"{other.name} of {body}")
        ]
        if len(others) != 1:
            choices = [label for n, label in enumerate(labels) if n != own]
            if not choices:
                raise InputError(
                    f"The point {point.name!r} is relative to {wanted!r}, but there is no other point. Add it."
                )
            others = [labels.index(known_word(wanted, choices, "point"))]
        pairs[f"{labels[own]} relative to {labels[others[0]]}"] = own, others[0]
    return pairs


def with_point_pairs(results: xr.Dataset, structure: Structure) -> xr.Dataset:
    """`results` with each pair's relative displacement in each mode, along the sea's axes."""
    if not (pairs := point_pairs(structure)):
        return results
    shapes = results.point_mode_shapes.values
    relative = np.array([shapes[own] - shapes[other] for own, other in pairs.values()])
    variable = (("point_pair", "space_coordinate", "radiating_dof"), relative, {"units": "m/m or m/rad"})
    return results.assign(point_pair_mode_shapes=variable).assign_coords(point_pair=list(pairs))
