"""The part of one or more Capytaine bodies that is in the water."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import capytaine as cpt
import numpy as np
from capytaine.bodies.dofs import AbstractDof, DofOnSubmesh
from numpy.typing import NDArray

from bem.bodies.mesh_checks import checked_hull, levelled, require_floor
from bem.bodies.panel_modes import inherited, motion_of
from meshes import Hull, Panels
from meshes.geometry import measures
from meshes.geometry.capytaine_private import parts_of
from meshes.geometry.clip import cut_at_bed
from meshes.geometry.contact import crossing, exposed, inside, shrunk
from meshes.geometry.waterplane import over_water
from meshes.messages import Finding, InputError

OWN_QUADRATURE = "waveloads integrates over panels in its own way, and does not use the mesh's quadrature_method."


@dataclass
class BodyGroup:
    """What the hydrostatics need of a Multibody. Capytaine's own would merge the panels of bodies that touch."""

    name: str
    bodies: list[Any]
    dofs: dict[str, Any]


@dataclass(frozen=True)
class Wetted:
    """Bodies that have passed the mesh checks.

    Attributes
    ----------
    body
        The Capytaine body, or the group, cut to the water. Each of its `bodies` is whole, dry walls included.
    hull, dofs
        All their wetted panels and plates as one hull, and their modes on it.
    touching
        Whether dry walls were left out of `hull`.
    """

    body: Any
    hull: Hull
    dofs: dict[str, Any]
    touching: bool = False

    @classmethod
    def of(cls, body: Any, water_depth: float) -> "Wetted":
        """From a Capytaine body, or a list of them, in `water_depth` (m). Lids are kept only if all have one."""
        given = list(body) if isinstance(body, Sequence) and not isinstance(body, str) else [body]
        if not given or not all(hasattr(one, "dofs") for one in given):
            raise InputError(
                f"Cannot solve this {type(body).__name__}. Give a shape, a hull from meshes.load, or Capytaine bodies. "
                "A bem.Body is solved by bem.Model([body]).solve()."
            )
        parts, hulls = zip(*(_wetted(part, water_depth) for one in given for part in one.bodies), strict=True)
        name = str(given[0].name) if len(given) == 1 else "+".join(hull.name for hull in hulls)
        if len(parts) == 1:
            _keep_matrices(given[0], parts[0])
            return cls(parts[0], replace(hulls[0], name=name), dict(parts[0].dofs))
        hull, dofs, touching = assembled(name, hulls, [part.dofs for part in parts])
        group = BodyGroup(name, list(parts), dofs)
        if len(given) == 1:
            _keep_matrices(given[0], group)
        return cls(group, hull, dofs, touching)


def wetted_body(body: Any, water_depth: float) -> tuple[Any, Hull]:
    """The `body` and the `hull` of `Wetted`."""
    wetted = Wetted.of(body, water_depth)
    return wetted.body, wetted.hull


def assembled(name: str, hulls: Sequence[Hull], modes: Sequence[dict[str, Any]]) -> tuple[Hull, dict[str, Any], bool]:
    """Several hulls as one, without their dry walls; their modes on it, named as Capytaine does; and if any touch."""
    names = [hull.name for hull in hulls]
    if len(set(names)) < len(names):
        raise InputError(f"Each body needs a name of its own, but they are called {', '.join(names)}.")
    _require_plates_clear(hulls)
    wet, touches = exposed({hull.name: hull.panels for hull in hulls})
    sizes = [len(wet[hull.name].panels) for hull in hulls] + [len(hull.plates) for hull in hulls]
    owners, dofs = np.repeat(np.tile(np.arange(len(hulls)), 2), sizes), {}
    for number, (hull, own) in enumerate(zip(hulls, modes, strict=True)):
        count, mask = len(hull.panels) + len(hull.plates), owners == number
        parents = np.r_[wet[hull.name].parents, len(hull.panels) : count]
        for label, dof in own.items():
            full, dof = label if "__" in label else f"{hull.name}__{label}", inherited(dof, parents, count)
            if isinstance(dof, AbstractDof):
                dofs[full] = DofOnSubmesh(dof, mask)
            else:
                dofs[full] = np.zeros((len(owners), 3), np.result_type(dof, float))
                dofs[full][mask] = dof
        if len(parents) != count:
            after = {label: inherited(dof, parents, count) for label, dof in own.items()}
            _require_modes_kept(hull.name, own, hull.panels + hull.plates, after, wet[hull.name].panels + hull.plates)
    lids = [hull.lid for hull in hulls if len(hull.lid) or len(measures.rim(hull.panels))]
    whole = Hull(
        _together([wet[name].panels for name in names]),
        _together(lids if all(map(len, lids)) else []),
        name,
        (*dict.fromkeys(finding for hull in hulls for finding in hull.findings), *touches),
        own_lid=all(hull.own_lid for hull in hulls if len(hull.lid)),
        plates=_together([hull.plates for hull in hulls]),
    )
    return whole, dofs, bool(touches)


def has_quadrature(mesh: Any) -> bool:
    """Whether a Capytaine mesh, symmetric or not, asks for a quadrature rule."""
    return getattr(mesh, "quadrature_method", None) is not None or any(map(has_quadrature, parts_of(mesh) or ()))


def _together(sets: Sequence[Panels]) -> Panels:
    return Panels(np.concatenate([Panels.empty().corners, *(panels.corners for panels in sets)]))


def _require_plates_clear(hulls: Sequence[Hull]) -> None:
    for hull in (hull for hull in hulls if len(hull.plates)):
        inner = shrunk(hull.plates, 0.0, 1e-4 * measures.extent(hull.plates))
        low, high = hull.plates.corners.min(axis=(0, 1)), hull.plates.corners.max(axis=(0, 1))
        for other in hulls:
            walls = other.panels + other.plates
            if (
                other is hull
                or (walls.corners > high).all(axis=(0, 1)).any()
                or (walls.corners < low).all(axis=(0, 1)).any()
            ):
                continue
            if crossing(inner, walls) is not None or (len(other.panels) and inside(inner.centres, other.panels).any()):
                raise InputError(f"A plate of {hull.name!r} and the body {other.name!r} overlap. Move one of them.")


def _levels(panels: Panels, water_depth: float) -> tuple[NDArray, bool]:
    """Which panels the sea wets, and whether any corner is out of it."""
    slack, heights = measures.LEVEL_TOLERANCE * measures.extent(panels), panels.corners[..., 2]
    wet = (heights.min(axis=1) < -slack) & (heights.max(axis=1) > slack - water_depth)
    sticks_out = bool(((heights > slack) | (heights < -water_depth - slack)).any())
    return (wet | over_water(panels) if wet.any() and not sticks_out else wet), sticks_out


def _wetted(part: Any, water_depth: float) -> tuple[Any, Hull]:
    """One body cut to the water, with any plates last, and its hull."""
    given = levelled(exact := Panels.from_capytaine(part.mesh))
    panels, body, name = given, part, str(part.name)
    thin = np.broadcast_to(np.asarray(getattr(part, "thin", False), bool), len(given))
    wet, sticks_out = _levels(panels, water_depth)
    if not wet.any():
        raise InputError(f"No part of {name} is in the water. Move it between the bed and z = 0.")
    if sticks_out:
        if thin.any():
            raise InputError(f"{name} has plates, and reaches out of the water. Cut it first, as meshes.load does.")
        body = part.immersed_part(water_depth=water_depth)
        panels = Panels.from_capytaine(body.mesh)
        wet, thin = _levels(panels, water_depth)[0], np.zeros(len(panels), bool)
    kept = np.r_[np.flatnonzero(wet & ~thin), np.flatnonzero(wet & thin)]
    findings = list(_cut_findings(name, given, water_depth)) if sticks_out or not wet.all() else []
    dropped = not np.array_equal(kept, np.arange(len(wet)))  # Capytaine's cut keeps a deck, and a floor on the bed
    if dropped or given is not exact:
        dofs = {label: inherited(dof, kept, len(wet)) for label, dof in body.dofs.items()}
        rest = {key: getattr(body, key) for key in ("lid_mesh", "center_of_mass", "mass", "name")}
        panels, thin = panels[kept], thin[kept]
        body = cpt.FloatingBody(panels.to_capytaine(), dofs, **rest)
        body.thin = thin
    if body is not part:
        _require_modes_kept(name, part.dofs, given, body.dofs, panels)
        _keep_matrices(part, body)
    findings += [Finding.warning("own_quadrature", OWN_QUADRATURE)] * has_quadrature(part.mesh)
    lid = Panels.empty() if body.lid_mesh is None else Panels.from_capytaine(body.lid_mesh)
    hull = checked_hull(Hull(panels[~thin], lid, name, tuple(findings), own_lid=True, plates=panels[thin]))
    require_floor(name, hull.panels, water_depth)
    return body, hull


def _cut_findings(name: str, panels: Panels, water_depth: float) -> Iterator[str]:
    yield f"{name} was cut at the surface and the bed, and any faces on them were dropped."
    yield from cut_at_bed(panels, water_depth)[1]


def _require_modes_kept(name: str, dofs: dict[str, Any], given: Panels, after: dict[str, Any], wet: Panels) -> None:
    """Refuse modes that moved some of the `given` panels, and move none of those that are left."""
    lost = [
        label
        for label, dof in dofs.items()
        if motion_of(dof, given.centres).any() and not motion_of(after[label], wet.centres).any()
    ]
    if lost:
        raise InputError(
            f"The mode {', '.join(lost)} of {name} moves only panels that are dry: on deck, above the water, on the "
            "bed or against another body. Leave it out. A piston on z = 0 must face down, with the sea under it."
        )


def _keep_matrices(source: Any, target: Any) -> None:
    for name in ("inertia_matrix", "hydrostatic_stiffness"):
        if hasattr(source, name):
            setattr(target, name, getattr(source, name))
