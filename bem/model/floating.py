"""A body moved to where it floats: its hull, and all that is given in the hull's axes."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

import meshes
from bem.model.body import Body
from bem.model.line import network_of
from bem.model.member import platform_of
from bem.model.water import Water
from meshes.floating.equilibrium import Attitude, Load
from meshes.floating.hulls import Afloat, afloat
from meshes.geometry.panels import Floats, Panels
from meshes.hull import WholeHull
from meshes.loading import read_whole
from meshes.messages import Finding, InputError
from meshes.tanks.liquid import Liquid

_LARGE_ANGLE = np.radians(10)
_LEAST_DRAFT = 0.02  # of the height of the hull as it was given


def floated(body: Body, name: str, sea: Water, true_surface: bool) -> tuple[Body, Afloat]:
    """The body afloat above the origin, and its keys moved along. Its mass properties must be those of its weights."""
    if body.mass is None:
        raise InputError(f"{name!r}: float needs weights, or a mass and its centre. Give them, or leave out float.")
    geometry = _geometry(body)
    marked = geometry.source.tanks if isinstance(geometry, WholeHull) else getattr(geometry, "tanks", ())
    try:
        if marked:
            raise InputError("NPTANK gives its tanks up to their level only. Give each as a closed [[body.tank]].")
        level = body.center_of_mass is None
        found = afloat(geometry, _load(body), sea.rho, level=level, true_surface=true_surface)
        if body.is_moored:
            found = _on_its_lines(
                body, sea, found, lambda load: afloat(geometry, load, sea.rho, level=level, true_surface=true_surface)
            )
        if (draft := -found.hull.panels.corners[..., 2].min()) >= sea.depth:
            raise InputError(f"It runs aground: its draft is {draft:.4g} m in {sea.depth:g} m of water. Lighten it.")
    except InputError as error:
        raise InputError(f"{name!r} cannot be floated. {error}") from None
    said = _findings(found, _load(body)(np.eye(3))[0], _height(geometry), level)
    hull = replace(found.hull, findings=(*found.hull.findings, *said))
    return _moved(body, found.attitude), found._replace(hull=hull)


def _on_its_lines(body: Body, sea: Water, found: Afloat, floated_under: Callable[[Load], Afloat]) -> Afloat:
    """Float it again with each line's downward pull as a weight at its fairlead, until that pull settles."""
    own, masses, fairleads = _load(body), np.zeros(1), np.zeros((1, 3))

    def load(turn: Floats) -> tuple[float, Floats]:
        mass, centre = own(turn)
        return mass + masses.sum(), (mass * centre + turn @ (masses @ fairleads)) / (mass + masses.sum())

    for _ in range(8):
        turn, shift = found.attitude.turn, found.attitude.shift + [*body.position[:2], 0.0]
        network = network_of(body.line, body.mooring, (turn, shift), sea)
        pulls = -network.at(network.position).forces[network.fairleads][:, 2] / sea.g
        if np.abs(pulls - masses).sum() <= 1e-5 * own(turn)[0]:
            return found
        if pulls.sum() > own(turn)[0]:
            break
        masses, fairleads = pulls, (network.position[network.ends[network.fairleads]] - shift) @ turn
        found = floated_under(load)
    raise InputError(
        "Its lines are too taut for that, or do not reach. Check them, or place the hull and leave out float."
    )


def _geometry(body: Body) -> WholeHull | meshes.Hull | meshes.Shape:
    if body.is_platform:
        return platform_of(body.members, body.member, body.join, body.slender_below)
    if not isinstance(body.mesh, str):
        return body.mesh or body.shape
    return read_whole(body.mesh, body.scale, body.translate, body.mirror, body.rotate, body.surface, body.thin)


def _height(geometry: WholeHull | meshes.Hull | meshes.Shape) -> float:
    """From its keel to its top, m."""
    if isinstance(geometry, WholeHull):
        return float(np.ptp(geometry.placement.of(geometry.source.panels).corners[..., 2]))
    if isinstance(geometry, meshes.Hull):
        return float(np.ptp(geometry.panels.corners[..., 2]))
    return geometry.volume / geometry.waterplane_area if geometry.waterplane_area else 0.0


def _load(body: Body) -> Load:
    """The body's own mass, and the liquids, which stay level as it turns."""

    def load(turn: Floats) -> tuple[float, Floats]:
        masses, centres = [body.mass or 0.0], [turn @ (body.center_of_mass or np.zeros(3))]
        for tank in body.tank:
            masses.append(tank.mass)
            centres.append(Liquid.of(Panels(tank.panels.corners @ turn.T), tank.fill).centre)
        return sum(masses), np.average(centres, axis=0, weights=masses)

    return load


def _findings(found: Afloat, mass: float, height: float, level: bool) -> list[Finding]:
    draft, (heel, trim, _) = -found.hull.panels.corners[..., 2].min(), np.degrees(found.attitude)
    text = f"It floats {mass:.6g} kg at a greatest draft of {draft:.5g} m"
    if level:
        said = [Finding(f"{text}. It was kept level, since no centre of mass was given.", "floated")]
    else:
        ends = f", with the end at {'+' if trim > 0 else '-'}x down" * bool(trim)
        sides = f", with the side at {'-' if heel > 0 else '+'}y down" * bool(heel)
        said = [Finding(f"{text}. Its trim is {trim:.4g}°{ends}; its heel is {heel:.4g}°{sides}.", "floated")]
    if max(map(abs, found.attitude[:2])) > _LARGE_ANGLE:
        text = f"It floats with a heel of {heel:.3g}° and a trim of {trim:.3g}°, and is solved so."
        said.append(Finding.warning("heel", f"{text} Check that the weights are in the hull's own axes."))
    if draft < _LEAST_DRAFT * height:
        text = f"It floats at a draft of only {draft:.3g} m, of a height of {height:.3g} m."
        said.append(Finding.warning("units", f"{text} Masses are in kg: check that they are not in tonnes."))
    return said


def _moved(body: Body, attitude: Attitude) -> Body:
    """With its centres, inertia, points and lines of modes in the sea's axes, from the water above its position."""

    def at(point: Any) -> Any:
        return point and tuple(attitude.of(np.array(point)).tolist())

    turn, inertia = attitude.turn, body.inertia
    if body.radii_of_gyration is not None:
        inertia = (body.mass or 0.0) * np.square(body.radii_of_gyration)
    if inertia is not None:
        inertia = turn @ (np.diag(inertia) if np.ndim(inertia) == 1 else np.array(inertia)) @ turn.T
        inertia = tuple(map(tuple, inertia.tolist()))
    modes = []
    for mode in body.mode:
        direction = tuple((turn @ mode.direction).tolist()) if mode.start else mode.direction
        places = {key: at(getattr(mode, key)) for key in ("start", "end", "point")}
        modes.append(mode.model_copy(update=places | {"direction": direction}))
    keys = {
        "position": (*body.position[:2], 0.0),
        "center_of_mass": at(body.center_of_mass),
        "inertia": inertia,
        "radii_of_gyration": None,
        "mode": tuple(modes),
        "point": tuple(point.model_copy(update={"position": at(point.position)}) for point in body.point),
    }
    if "rotation_center" in body.model_fields_set:
        keys["rotation_center"] = at(body.rotation_center)
    return body.model_copy(update=keys)
