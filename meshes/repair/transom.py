"""Transoms that a ship's surface leaves open, as the files of lines plans and of flow solvers do."""

from typing import NamedTuple

import numpy as np

from meshes.geometry.panels import Floats, Panels
from meshes.geometry.split import with_standard_triangles
from meshes.messages import Finding
from meshes.repair.seams import find_seams
from meshes.repair.topology import Indices, Topology, components, place

_AT_END = 0.15  # of the length: a transom lies within this of the hull's end
_CERTAIN, _WIDEST = 0.6, 0.95  # of the largest section. A hull that is cut amidships is open over all of it


class Transom(NamedTuple):
    """An opening whose `outline` (k, 3), m, runs from the waterline to the waterline.

    `axes` (3, 3) are the unit vectors across it, up, and along the hull. `share` is of the hull's largest section.
    """

    outline: Floats
    axes: Floats
    area: float
    share: float

    @property
    def finding(self) -> Finding:
        """That it was closed."""
        text = (
            f"Closed the open transom at {place(self.outline.mean(axis=0))}: {self.area:.3g} m² under water, "
            f"{-self.outline[:, 2].min():.3g} m deep."
        )
        if self.share <= _CERTAIN:
            return Finding(text, "transom")
        check = f"That is {self.share:.0%} of the largest section: check that no part of the hull is missing there."
        return Finding.warning("transom", f"{text} {check}")

    @property
    def panels(self) -> Panels:
        """Rings of panels round the middle of its waterline, which share the outline's nodes."""
        middle = (self.outline[0] + self.outline[-1]) / 2
        step = np.linalg.norm(np.diff(self.outline, axis=0), axis=1).mean()
        rings = int(np.clip(round(np.linalg.norm(self.outline - middle, axis=1).mean() / step), 1, 12))
        nodes = middle + np.linspace(1, 0, rings + 1)[:, None, None] * (self.outline - middle)
        nodes[0] = self.outline
        corners = np.stack([nodes[:-1, 1:], nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:]], axis=2)
        return with_standard_triangles(corners.reshape(-1, 4, 3))


def open_transoms(panels: Panels, topology: Topology) -> list[Transom]:
    """The openings that reach the waterline, lie across an end of the hull, and are narrower than its body."""
    ends, panel = topology.ends[topology.loose], topology.panel[topology.loose]
    if not len(ends):
        return []
    alone = find_seams(topology.points[ends], panel)[0] < 0
    ends, panel, found = ends[alone], panel[alone], []
    chain = components(len(topology.points), *ends.T)[ends[:, 0]]
    for label in np.unique(chain[(topology.points[ends, 2] == 0).any(axis=1)])[:20]:
        nodes = _in_order(ends[chain == label])
        outline = topology.points[nodes]
        if len(nodes) < 3 or outline[[0, -1], 2].any():
            continue
        across = (outline[-1] - outline[0]) / np.linalg.norm(outline[-1] - outline[0])
        axes = np.array([across, [0.0, 0.0, 1.0], np.cross(across, [0.0, 0.0, 1.0])])
        (t, z, along), hull = (outline @ axes.T).T, panels.corners.reshape(-1, 3) @ axes.T
        beam, _, length = np.ptp(hull, axis=0)
        from_end = min(along.max() - hull[:, 2].min(), hull[:, 2].max() - along.min())
        in_a_wall = np.abs(panels.normals[panel[chain == label]] @ axes[2]).mean() > 0.8  # a hole, and no transom
        area, in_plan = (
            abs(float(np.diff(t) @ (one[1:] + one[:-1]))) / 2 for one in (z, along - along[[0, -1]].mean())
        )
        is_deck = in_plan > 2.5 * area  # an open deck that dips under water
        if length > 1.5 * beam and from_end < _AT_END * length and not in_a_wall and not is_deck:
            found.append(Transom(outline, axes, area, 0.0))
    total = sum(one.area for one in found)
    shares = [2 * total / (panels.areas @ np.abs(panels.normals @ one.axes[2]) + total) for one in found]
    return [one._replace(share=share) for one, share in zip(found, shares, strict=True) if share < _WIDEST]


def _in_order(ends: Indices) -> list[int]:
    """The nodes along a chain of edges (e, 2) from one end to the other; none if it branches or is a ring."""
    nodes, counts = np.unique(ends, return_counts=True)
    if counts.max() > 2 or (counts == 1).sum() != 2:
        return []
    joined: dict[int, set[int]] = {node: set() for node in nodes.tolist()}
    for first, second in ends.tolist():
        joined[first].add(second)
        joined[second].add(first)
    tips = nodes[counts == 1].tolist()
    order = [tips[0] if tips[0] in ends[:, 0] else tips[1]]  # as the panels run, if they agree
    while following := joined[order[-1]] - set(order[-2:]):
        order.append(following.pop())
    return order
