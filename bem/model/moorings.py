"""The lines of a model's bodies as a term of the equation of motion, and what looks wrong with them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from bem.bodies.rigid_body import RIGID_DOFS
from bem.model.line import NO_BED, network_of
from bem.model.placed import PlacedBody
from bem.model.structure import Structure
from bem.mooring.network import ANCHOR, Network
from bem.mooring.statics import LineState, Moorings, breaking_strain, linear_terms, listed
from bem.response.mass import MATRIX, rigid_places
from meshes.geometry.measures import extent
from meshes.messages import Finding, InputError


def with_lines(results: xr.Dataset, structure: Structure) -> xr.Dataset:
    """`results` with the lines, their pull and stiffness where the bodies are drawn, and any steady load."""
    if any(body.given.steady_load for body in structure.bodies):
        load = np.zeros(len(structure.dofs))
        load[rigid_places(results)] = [body.given.steady_load or np.zeros(6) for body in structure.bodies]
        results = results.assign(steady_load=("influenced_dof", load, {"units": "N or N m"}))
    parts = [_network(body, number, structure) for number, body in enumerate(structure.bodies) if body.given.is_moored]
    if not parts:
        return results
    network = Network.joined(parts)
    shapes = np.zeros((len(network.holder), 3, len(structure.dofs)))
    for point in np.flatnonzero(network.holder >= 0):
        body = structure.bodies[network.holder[point]]
        for label, mode in body.modes.items():
            shapes[point, :, structure.dofs.index(structure.dof(body, label))] = mode.carried(network.position[point])[
                :3
            ]
    results = results.assign(mooring_shapes=(("mooring_point", "space_coordinate", "radiating_dof"), shapes))
    rest = Moorings(results, network).at_rest
    _require_reach(network, rest, results, structure)
    points = network.ends[network.fairleads]
    return results.assign(
        **replace(network, position=rest.position).variables,
        **linear_terms(rest),
        mooring_load=("influenced_dof", rest.load, {"long_name": "Load of the lines at rest", "units": "N or N m"}),
        line_pretension=("line", rest.tension, {"long_name": "Tension at the fairlead, at rest", "units": "N"}),
        line_body=("line", network.holder[points]),
        line_fairlead=(("line", "space_coordinate"), network.position[points], {"units": "m"}),
    ).assign_coords(line=rest.names)


def with_steady_offset(results: xr.Dataset, structure: Structure) -> xr.Dataset:
    """`results` with the offset, stiffness and tensions under the steady load alone, if there are both it and lines."""
    if "steady_load" not in results or (moorings := Moorings.of(results)) is None:
        return results
    state = moorings.equilibrium()
    return results.assign(
        steady_offset=(
            "radiating_dof",
            state.offset,
            {"long_name": "Offset under the steady load", "units": "m or rad"},
        ),
        steady_mooring_stiffness=(MATRIX, state.stiffness, {"long_name": "Stiffness of the lines at that offset"}),
        steady_line_tension=("line", state.tension, {"long_name": "Tension at that offset", "units": "N"}),
    )


def line_warnings(statics: xr.Dataset, structure: Structure) -> Iterator[Finding]:
    """Slack lines and lifted anchors, at rest and under the steady load, and lines that do not balance."""
    if (moorings := Moorings.of(statics)) is None:
        return
    rest, network = moorings.at_rest, moorings.network
    yield from rest.findings
    heights = network.position[network.ends, 2]
    hanging = (network.holder[network.ends] == ANCHOR) & (heights > network.bed[:, None]) & (heights < 0)
    if (hanging := hanging.any(axis=1) & (network.bed > NO_BED)).any():
        yield Finding.warning(
            "anchor_above_bed",
            f"The anchor of {listed(network.name[hanging])} is above the bed at {network.bed[hanging][0]:g} m, so the "
            "line can sag below it. Check the depth.",
        )
    for body, places in zip(structure.bodies, rigid_places(statics), strict=True):
        pull = float(np.hypot(*rest.load[places[:2]]))
        if pull > 0.02 * rest.tension.max() and _would_move(statics, network, places) > 0.01 * extent(body.wetted):
            yield Finding.warning(
                "unbalanced_lines",
                f"The lines pull {body.hull.name} sideways by {pull / 1e3:.3g} kN, so it would not rest where it is "
                "drawn, which is where the RAOs take their stiffness. A fairlead is measured from the body's position, "
                "and an anchor from the origin.",
            )
    if "steady_load" in statics:
        new = (finding for finding in moorings.equilibrium().findings if finding not in rest.findings)
        yield from (finding.changed(text=f"Under the steady load: {finding}") for finding in new)


def _would_move(statics: xr.Dataset, network: Network, places: list[int]) -> float:
    """How far (m) the lines alone would take the body that has these modes."""
    try:
        offset = Moorings(statics.drop_vars("steady_load", errors="ignore"), network).equilibrium().offset
    except InputError:  # it finds no rest at all
        return np.inf
    return float(np.hypot(*offset[places[:2]]))


def _network(body: PlacedBody, number: int, structure: Structure) -> Network:
    """A line's name carries its body's where several bodies have lines."""
    suffix = f" of {body.hull.name}" * (sum(one.given.is_moored for one in structure.bodies) > 1)
    network = network_of(body.given.line, body.given.mooring, body.frame, structure.water, suffix)
    return replace(network, holder=np.where(network.holder == 0, number, network.holder))


def _require_reach(network: Network, rest: LineState, results: xr.Dataset, structure: Structure) -> None:
    """Refuse a line that would break before it reached its anchor, and lines that would sink their body."""
    if (broken := rest.strain > breaking_strain(network)).any():
        own = network.groups == network.groups[first := int(broken.argmax())]
        points = np.unique(network.ends[own])
        ends = [
            network.position[points[kind]][0]
            for kind in (network.holder[points] >= 0, network.holder[points] == ANCHOR)
            if kind.any()
        ]
        name, apart = str(network.name[first]), np.linalg.norm(ends[-1] - ends[0])
        raise InputError(
            f"The mooring's {name} cannot reach its anchor: it is {network.length[own].sum():.5g} m long, its ends are "
            f"{apart:.5g} m apart, and it would stretch by {100 * rest.strain[first]:.3g} %. Lengthen it, or check its "
            "axial stiffness (N) and its weight (N/m). A fairlead is measured from the body's position, and an anchor "
            "from the origin."
        )
    for body, displaced in zip(structure.bodies, np.atleast_1d(results.disp_mass.values), strict=True):
        down = -rest.load[structure.dofs.index(structure.dof(body, RIGID_DOFS[2]))] / structure.water.g
        if displaced and down >= displaced:
            raise InputError(
                f"The lines pull {body.hull.name!r} down by {down:.4g} kg, and it displaces {displaced:.4g} kg. "
                f"Check the length and the weight (N/m) of {rest.names[int(rest.tension.argmax())]}."
            )
