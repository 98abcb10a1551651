"""The part of a Capytaine body that is in the water."""

from collections.abc import Iterator, Sequence
from typing import Any

import capytaine as cpt
import numpy as np
from numpy.typing import NDArray

from bem.bodies.model import inherited, require_solvable
from meshes import Hull, Panels
from meshes.geometry import measures
from meshes.geometry.clip import cut_at_bed


def wetted_body(body: Any, water_depth: float) -> tuple[Any, Hull]:
    """A Capytaine body, or a list of them, cut to the water, and its panels. Lids are kept only if all have one."""
    given = list(body) if isinstance(body, Sequence) and not isinstance(body, str) else [body]
    if not given or not all(hasattr(one, "dofs") for one in given):
        raise ValueError(
            f"Cannot solve this {type(body).__name__}. Give a shape, a hull from meshes.load, or Capytaine bodies."
        )
    parts = [part for one in given for part in one.bodies]
    wetted = [_wetted(part, water_depth) for part in parts]
    cut = [part for part, wet in zip(parts, wetted, strict=True) if wet is not part]
    if cut or len(given) > 1:
        body = wetted[0] if len(wetted) == 1 else cpt.Multibody(wetted)
        if len(given) == 1:
            _keep_matrices(given[0], body)
    else:
        body = given[0]
    lids = [Panels.from_capytaine(part.lid_mesh) for part in wetted if part.lid_mesh is not None]
    lid = sum(lids, Panels.empty()) if len(lids) == len(wetted) else Panels.empty()
    findings = tuple(finding for part in cut for finding in _cut_findings(part, water_depth))
    return body, Hull(Panels.from_capytaine(body.mesh), lid, str(body.name), findings, own_lid=True)


def _cut_findings(part: Any, water_depth: float) -> Iterator[str]:
    yield f"{part.name} was cut at the surface and the bed, and any faces on them were dropped."
    yield from cut_at_bed(Panels.from_capytaine(part.mesh), water_depth)[1]


def _levels(panels: Panels, water_depth: float) -> tuple[NDArray, bool]:
    """Which panels reach into the water, and whether any corner is out of it."""
    slack, heights = measures.LEVEL_TOLERANCE * measures.extent(panels), panels.corners[..., 2]
    inside = (heights.min(axis=1) < -slack) & (heights.max(axis=1) > slack - water_depth)
    return inside, bool(((heights > slack) | (heights < -water_depth - slack)).any())


def _wetted(part: Any, water_depth: float) -> Any:
    panels, body = Panels.from_capytaine(part.mesh), part
    inside, sticks_out = _levels(panels, water_depth)
    if not inside.any():
        raise ValueError(f"No part of {part.name} is in the water. Move it between the bed and z = 0.")
    if sticks_out:
        body = part.immersed_part(water_depth=water_depth)
        panels = Panels.from_capytaine(body.mesh)
        inside, _ = _levels(panels, water_depth)
    if not inside.all():  # Capytaine's cut keeps a deck on the surface, and a floor on the bed
        kept, panels = np.flatnonzero(inside), panels[inside]
        dofs = {name: inherited(dof, kept, len(inside)) for name, dof in body.dofs.items()}
        rest = {name: getattr(body, name) for name in ("lid_mesh", "center_of_mass", "mass", "name")}
        body = cpt.FloatingBody(panels.to_capytaine(), dofs, **rest)
    require_solvable(part.name, panels)
    _keep_matrices(part, body)
    return body


def _keep_matrices(source: Any, target: Any) -> None:
    for name in ("inertia_matrix", "hydrostatic_stiffness"):
        if hasattr(source, name):
            setattr(target, name, getattr(source, name))
