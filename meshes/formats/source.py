"""What a reader returns, and the steps that readers share."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from meshes.geometry.guards import require_panel_count
from meshes.geometry.measures import LEVEL_TOLERANCE, distinct_rows, extent
from meshes.geometry.panels import Panels
from meshes.geometry.polygons import polygon_panels

MAX_COORDINATE = 1e12
CUT_OFF = "the file is cut off, or the count is wrong. Copy or export it again."
CORNERS_ONLY = "Took only the corners of the second-order elements: panels are flat."


@dataclass(frozen=True)
class Source:
    """The panels of a file, before any repair, and what the reader has to say of them."""

    panels: Panels
    findings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require_count(len(self.panels), "it holds")
        require_coordinates(self.panels.corners)

    def __add__(self, other: Source) -> Source:
        return Source(self.panels + other.panels, tuple(dict.fromkeys(self.findings + other.findings)))

    def noting(self, *findings: str) -> Source:
        """The same with further findings."""
        return replace(self, findings=self.findings + findings)

    def mirrored(self, *, x: bool = False, y: bool = False, reason: str = "as the file's symmetry flag asks") -> Source:
        """The whole body, where the file holds one side of the plane x = 0, of y = 0, or of both."""
        panels, findings = self.panels, self.findings
        for axis in np.flatnonzero([x, y]):
            plane = f"{'xy'[axis]} = 0"
            inner = (np.abs(panels.corners[:, :, axis]) <= LEVEL_TOLERANCE * extent(panels)).all(axis=1)
            if inner.any():
                findings += (f"Dropped {inner.sum()} panels that lie in the mirror plane {plane}.",)
            half = panels[~inner]
            panels = half + Panels(half.corners * np.where(np.arange(3) == axis, -1, 1) + 0.0).flipped()
            findings += (f"Mirrored {len(half)} panels in the plane {plane}, {reason}.",)
        return Source(panels, findings)

    def with_surface_at(self, level: float, keyword: str) -> Source:
        """The panels moved so that the still-water `level`, which the file gives under `keyword`, is z = 0."""
        if level == 0:
            return self
        moved = Source(self.panels.translated((0, 0, -level)), self.findings)
        return moved.noting(f"Moved the mesh by {-level:g} in z, since {keyword} puts the surface at z = {level:g}.")

    def with_gravity(self, gravity: float) -> Source:
        """Notes what the file's value of gravity says of its unit of length."""
        for unit, metres in (("feet", 0.3048), ("inches", 0.0254), ("centimetres", 0.01), ("millimetres", 0.001)):
            if abs(gravity * metres / 9.81 - 1) < 0.03:
                return self.noting(
                    f"The file gives gravity as {gravity:g}, which suggests {unit}: a scale of {metres}."
                )
        return self


def require_count(panels: float, what: str = "its header announces") -> None:
    """Refuse a file with more panels than the limit."""
    require_panel_count(panels, what, "export a coarser mesh")


def require_coordinates(values: ArrayLike) -> None:
    """Refuse coordinates that are NaN, infinite or absurd."""
    if not (np.abs(values) < MAX_COORDINATE).all():
        raise ValueError(f"a coordinate is NaN, infinite or above {MAX_COORDINATE:g}: export the mesh again.")


def from_nodes(numbers: ArrayLike, points: ArrayLike, blocks: Iterable[ArrayLike]) -> Source:
    """Panels from nodes with any `numbers` (n,) at `points` (n, 3), and `blocks` (faces, sides) of node numbers."""
    numbers, points = np.asarray(numbers, dtype=float), np.asarray(points, dtype=float).reshape(-1, 3)
    if not len(numbers):
        raise ValueError("it holds no nodes: export the mesh again.")
    require_coordinates(points)
    order = np.argsort(numbers)
    numbers, points = numbers[order], points[order]
    if (clash := (np.diff(numbers) == 0) & np.diff(points, axis=0).any(axis=1)).any():
        raise ValueError(f"node {numbers[1:][clash][0]:.12g} is defined twice, in two places: number the nodes afresh.")
    corners, used, polygons = [np.empty((0, 4, 3))], np.zeros(len(numbers), dtype=bool), 0
    for block in map(np.asarray, blocks):
        if not block.size or block.shape[1] < 3:
            continue
        index = np.searchsorted(numbers, block).clip(max=len(numbers) - 1)
        if (unknown := numbers[index] != block).any():
            raise ValueError(
                f"a panel uses node {block[unknown][0]:.12g}, which the file does not define: export the mesh again."
            )
        used[index] = True
        if block.shape[1] <= 4:
            corners.append(points[index[:, [0, 1, 2, -1]]])
        else:
            corners += [polygon_panels(outline) for outline in points[index]]
            polygons += len(block)
    source = Source(Panels(np.concatenate(corners)))
    if doubles := used.sum() - len(distinct_rows(points[used])[0]):
        source = source.noting(f"Merged {doubles} duplicate nodes.")
    return source.noting(f"Split {polygons} faces of more than four sides into triangles.") if polygons else source


def by_sides(faces: Iterable[list[float]]) -> list[list[list[float]]]:
    """Faces as blocks for `from_nodes`. Triangles and quadrilaterals share one, and so keep their order."""
    blocks: dict[int, list[list[float]]] = {}
    for face in faces:
        blocks.setdefault(max(len(face), 4), []).append(face + face[-1:] if len(face) == 3 else face)
    return list(blocks.values())
