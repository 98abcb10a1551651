"""The mooring lines of a body."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from bem.model.table import Number, Positive, Table, Text, Vector
from bem.model.water import Water
from bem.mooring.moordyn import read_moordyn
from bem.mooring.network import ANCHOR, FREE, Network
from meshes.geometry.panels import Floats
from meshes.messages import InputError

NO_BED = -1e5  # m
_ON_THE_BED = 0.005  # an anchor within this share of the depth from the bed lies on it


class Line(Table):
    """A uniform mooring line, which hangs as an elastic catenary: the keys of `[[body.line]]`.

    It needs the extra `mooring`. A line of several segments, clump weights or buoys comes from a MoorDyn file.

    Parameters
    ----------
    fairlead : (3,), m
        From the body's position.
    anchor : (3,), m
        In the sea's axes.
    length : m
        Unstretched.
    weight : N/m
        In water.
    axial_stiffness : N
        EA.
    name
        By default "line 1", "line 2" and so on.
    """

    PLACE = "under [[body.line]]"

    fairlead: Vector
    anchor: Vector
    length: Positive
    weight: Annotated[Number, Field(ge=0)]
    axial_stiffness: Positive
    name: Text | None = None


def network_of(
    lines: Sequence[Line], file: str | None, frame: tuple[Floats, Floats], water: Water, suffix: str = ""
) -> Network:
    """One body's `lines`, or those of its MoorDyn `file`, in the sea's axes, into which `frame` takes the hull's.

    In deep water the bed is level with a line's deepest anchor.
    """
    network = read_moordyn(Path(file), water.rho, water.g, water.depth) if file else _of(lines)
    turn, shift = frame
    fairlead, position = network.holder == 0, network.position.copy()
    position[fairlead] = position[fairlead] @ turn.T + shift
    names = np.array([f"{name}{suffix}" for name in network.name])
    if twice := [name for name, count in Counter(names[network.fairleads[0]]).items() if count > 1]:
        raise InputError(
            f"Two lines are called {str(twice[0])!r}, or both its ends are on the body. Give each one fairlead."
        )
    bed, groups = np.full(len(names), -water.depth), network.groups
    for group in np.unique(groups):
        points = np.unique(network.ends[own := groups == group])
        anchors, name = points[network.holder[points] == ANCHOR], names[own][0]
        if not len(anchors):
            raise InputError(f"There is no anchor on {name}. Give its far point the type Fixed.")
        if np.isinf(water.depth):
            deepest = position[anchors, 2].min()
            bed[own] = deepest if deepest < position[points[fairlead[points]], 2].min(initial=0) else NO_BED
        level = bed[own][0]
        position[anchors[np.abs(position[anchors, 2] - level) <= -_ON_THE_BED * level], 2] = level
        if len(under := [n for n in points if position[n, 2] < level and network.holder[n] != FREE]):
            raise InputError(
                f"The {'fairlead' if fairlead[under[0]] else 'anchor'} of {name} lies at z = "
                f"{position[under[0], 2]:g} m, under the bed at {level:g} m. Check it, and the sea's depth."
            )
    return replace(network, position=position, name=names, bed=bed)


def _of(lines: Sequence[Line]) -> Network:
    count = len(lines)
    return Network(
        np.array([point for line in lines for point in (line.anchor, line.fairlead)]),
        np.tile([ANCHOR, 0], count),
        np.zeros(2 * count),
        np.arange(2 * count).reshape(count, 2),
        np.array([line.name or f"line {number}" for number, line in enumerate(lines, start=1)]),
        *np.array([[line.length, line.weight, line.axial_stiffness, 0.0] for line in lines]).T,
    )
