"""What a reader returns, as panels or as exact faces, and the steps that readers share."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import groupby, islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from meshes.cad.faces import Face, moved
from meshes.cad.trim import NEAR, Plane, trimmed
from meshes.geometry.guards import MAX_PANELS, require_panel_count
from meshes.geometry.measures import LEVEL_TOLERANCE, distinct_rows, extent
from meshes.geometry.panels import Panels
from meshes.geometry.placement import MAX_COORDINATE
from meshes.geometry.polygons import polygon_panels
from meshes.messages import Finding, InputError

MarkedTank = tuple[list[int], float]

_BY_PANEL = ("numbers", "thin", "buried")
CUT_OFF = "the file is cut off, or the count is wrong. Copy or export it again."
CORNERS_ONLY = Finding("Took only the corners of the second-order elements: panels are flat.", "corners_only")


@dataclass(frozen=True)
class Source:
    """The panels of a file, before any repair, and what the reader has to say of them.

    Attributes
    ----------
    numbers
        For each panel, which of the file's own it is or mirrors, counted from 0.
    thin, buried
        Which panels have no thickness; and which lie in a mirror plane, where only a thin one is wet.
    wetted
        Whether the format should hold only panels under water.
    tanks
        For each tank that the file marks, the numbers of its panels and its liquid's density over the sea's.
    """

    panels: Panels
    findings: tuple[str, ...] = ()
    numbers: NDArray[np.intp] = field(default_factory=lambda: np.empty(0, dtype=np.intp))
    thin: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, dtype=bool))
    buried: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, dtype=bool))
    wetted: bool = False
    tanks: tuple[MarkedTank, ...] = ()

    def __post_init__(self) -> None:
        count = len(self.panels)
        require_count(count, "it holds")
        require_coordinates(self.panels.corners)
        for name in _BY_PANEL:
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.arange(count) if name == "numbers" else np.zeros(count, dtype=bool))

    def __getitem__(self, chosen: NDArray[np.bool_]) -> Source:
        return replace(self, panels=self.panels[chosen], **{name: getattr(self, name)[chosen] for name in _BY_PANEL})

    def __add__(self, other: Source) -> Source:
        joined = {name: np.r_[getattr(self, name), getattr(other, name)] for name in _BY_PANEL}
        findings = tuple(dict.fromkeys(self.findings + other.findings))
        return replace(self, panels=self.panels + other.panels, findings=findings, **joined)

    def followed_by(self, other: Source) -> Source:
        """Both, where the panels of `other` come later in the file."""
        return self + replace(other, numbers=other.numbers + self.numbers.max(initial=-1) + 1)

    def noting(self, *findings: str) -> Source:
        """The same with further findings."""
        return replace(self, findings=self.findings + findings)

    def marked(self, thin: object) -> Source:
        """With further thin panels: all for True, or those of the given numbers."""
        return replace(self, thin=self.thin | thin_mask(thin, self.numbers, "panel"))

    def mirrored(self, *, x: bool = False, y: bool = False, reason: str = "as the file's symmetry flag asks") -> Source:
        """The whole body, where the file holds one side of the plane x = 0, of y = 0, or of both."""
        source = self
        for axis in np.flatnonzero([x, y]):
            inner = (np.abs(source.panels.corners[:, :, axis]) <= LEVEL_TOLERANCE * extent(source.panels)).all(axis=1)
            half = source[~np.asarray(inner)]
            image = Panels(half.panels.corners * np.where(np.arange(3) == axis, -1, 1) + 0.0).flipped()
            source = replace(source, buried=source.buried | inner) + replace(half, panels=image)
            source = source.noting(
                Finding(f"Mirrored {len(image)} panels in the plane {'xy'[axis]} = 0, {reason}.", "mirrored")
            )
        return source

    def unburied(self) -> Source:
        """Without the panels that mirroring has put inside the body."""
        inside = self.buried & ~self.thin
        if inside.all():
            raise InputError("All panels lie in the mirror plane. If they are a plate, mark them as thin.")
        return (
            self[~inside].noting(Finding(f"Dropped {inside.sum()} panels that lie in a mirror plane.", "mirrored"))
            if inside.any()
            else self
        )

    def with_surface_at(self, level: float, keyword: str) -> Source:
        """The panels moved so that the still-water `level`, which the file gives under `keyword`, is z = 0."""
        if level == 0:
            return self
        moved = replace(self, panels=self.panels.translated((0, 0, -level)))
        return moved.noting(
            Finding(f"Moved the mesh by {-level:g} in z, since {keyword} puts the surface at z = {level:g}.", "moved")
        )


def no_faces(count: int) -> Finding:
    """The finding for elements that cannot be panels."""
    return Finding(f"Left out {count} elements that are points, lines or solids.", "left_out")


def gravity_findings(gravity: float) -> tuple[str, ...]:
    """What a file's value of gravity says of its unit of length."""
    for unit, metres in (("feet", 0.3048), ("inches", 0.0254), ("centimetres", 0.01), ("millimetres", 0.001)):
        if abs(gravity * metres / 9.81 - 1) < 0.03:
            return (
                Finding(f"The file gives gravity as {gravity:g}, which suggests {unit}: a scale of {metres}.", "units"),
            )
    return ()


def thin_mask(thin: object, numbers: NDArray[np.intp], what: str) -> NDArray[np.bool_]:
    """Which of the panels or patches that have these `numbers` in their file are meant by a user's `thin`."""
    if thin is None or isinstance(thin, bool | np.bool_):
        return np.full(len(numbers), bool(thin))
    items: list[Any] = list(islice(thin, MAX_PANELS + 1)) if isinstance(thin, Iterable) else [None]
    if not all(isinstance(n, int | np.integer) and not isinstance(n, bool) for n in items):
        raise InputError(f"thin must be True, or whole numbers as in range(672, 960), not {repr(thin)[:60]}.")
    count = numbers.max(initial=-1) + 1
    if outside := [n for n in items if not 0 <= n < count]:
        raise InputError(f"thin names {what} {outside[0]}, but the file's are numbered from 0 to {count - 1}.")
    return np.isin(numbers, items)


def require_count(panels: float, what: str = "its header announces") -> None:
    """Refuse a file with more panels than the limit."""
    require_panel_count(panels, what, "export a coarser mesh")


def require_coordinates(values: ArrayLike) -> None:
    """Refuse coordinates that are NaN, infinite or absurd."""
    if not (np.abs(values) < MAX_COORDINATE).all():
        raise InputError(f"a coordinate is NaN, infinite or above {MAX_COORDINATE:g}: export the mesh again.")


def from_nodes(numbers: ArrayLike, points: ArrayLike, blocks: Iterable[ArrayLike]) -> Source:
    """Panels from nodes with any `numbers` (n,) at `points` (n, 3), and `blocks` (faces, sides) of node numbers."""
    numbers, points = np.asarray(numbers, dtype=float), np.asarray(points, dtype=float).reshape(-1, 3)
    if not len(numbers):
        raise InputError("it holds no nodes: export the mesh again.")
    require_coordinates(points)
    order = np.argsort(numbers)
    numbers, points = numbers[order], points[order]
    if (clash := (np.diff(numbers) == 0) & np.diff(points, axis=0).any(axis=1)).any():
        raise InputError(f"node {numbers[1:][clash][0]:.12g} is defined twice, in two places: number the nodes afresh.")
    corners, used, polygons = [np.empty((0, 4, 3))], np.zeros(len(numbers), dtype=bool), 0
    counts: list[int] = []  # of panels in each face
    for block in map(np.asarray, blocks):
        if not block.size or block.shape[1] < 3:
            continue
        index = np.searchsorted(numbers, block).clip(max=len(numbers) - 1)
        if (unknown := numbers[index] != block).any():
            raise InputError(
                f"a panel uses node {block[unknown][0]:.12g}, which the file does not define: export the mesh again."
            )
        used[index] = True
        if block.shape[1] <= 4:
            corners.append(points[index[:, [0, 1, 2, -1]]])
            counts += [1] * len(block)
        else:
            corners += [polygon_panels(outline) for outline in points[index]]
            counts += map(len, corners[-len(block) :])
            polygons += len(block)
    source = Source(Panels(np.concatenate(corners)), numbers=np.repeat(np.arange(len(counts)), counts))
    if doubles := used.sum() - len(distinct_rows(points[used])[0]):
        source = source.noting(Finding(f"Merged {doubles} duplicate nodes.", "merged_nodes"))
    return (
        source.noting(Finding(f"Split {polygons} faces of more than four sides into triangles.", "polygons"))
        if polygons
        else source
    )


def by_sides(faces: Iterable[list[float]]) -> list[list[list[float]]]:
    """Faces as blocks for `from_nodes`, in their order."""
    return [list(block) for _, block in groupby((face + face[-1:] if len(face) == 3 else face for face in faces), len)]


@dataclass(frozen=True)
class Patches:
    """The faces of a CAD or B-spline file. It answers as `Source` does.

    Attributes
    ----------
    gap : m
        By how much faces that belong together may miss each other.
    thin, buried
        The numbers of the faces that have no thickness, and of those that lie in a mirror plane.
    is_half
        Whether they lie on one side of y = 0 and are open there, as a ship is drawn.
    center_height : m
        The z of the centre of volume, if the file holds only solids.
    """

    faces: list[Face]
    findings: tuple[str, ...] = ()
    gap: float = 0.0
    wetted: bool = False
    thin: frozenset[int] = frozenset()
    buried: frozenset[int] = frozenset()
    tanks: tuple[MarkedTank, ...] = ()
    is_half: bool = False
    center_height: float | None = None

    def __getitem__(self, chosen: NDArray[np.bool_]) -> Patches:
        return replace(self, faces=[face for face, kept in zip(self.faces, chosen, strict=True) if kept])

    @property
    def numbers(self) -> NDArray[np.intp]:
        """For each face, which of the file's own it is or mirrors."""
        return np.array([face.number for face in self.faces], dtype=np.intp)

    @property
    def panels(self) -> Panels:
        """The diagonal of each face's bounding box as a panel, which serves to measure the body."""
        boxes = [(points.min(axis=0), points.max(axis=0)) for _, points in (face.samples for face in self.faces)]
        return Panels(np.repeat(boxes, 2, axis=1))

    def noting(self, *findings: str) -> Patches:
        """The same with further findings."""
        return replace(self, findings=self.findings + findings)

    def marked(self, thin: object) -> Patches:
        """With further thin faces: all for True, or those of the given numbers."""
        return replace(self, thin=self.thin | set(self.numbers[thin_mask(thin, self.numbers, "face")].tolist()))

    def mirrored(
        self, *, x: bool = False, y: bool = False, reason: str = "as the file's symmetry flag asks"
    ) -> Patches:
        """The whole body, where the file holds one side of the plane x = 0, of y = 0, or of both."""
        whole = self
        for axis in np.flatnonzero([x, y]):
            boxes = whole.panels
            inner = np.abs(boxes.corners[:, :, axis]).max(axis=1) <= NEAR * extent(boxes)
            half = [face for face, inside in zip(whole.faces, inner, strict=True) if not inside]
            side = np.sign(boxes.corners[:, :, axis].mean()) or 1.0
            half = trimmed(half, Plane(-side * np.eye(3)[axis], 0.0), extent(boxes))  # a keel may overshoot a little
            in_plane = [face for face, inside in zip(whole.faces, inner, strict=True) if inside]
            faces = half + in_plane + moved(half, np.diag(np.where(np.arange(3) == axis, -1.0, 1.0)))
            whole = replace(whole, faces=faces, buried=whole.buried | set(whole.numbers[inner].tolist()))
            whole = whole.noting(
                Finding(f"Mirrored {len(half)} faces in the plane {'xy'[axis]} = 0, {reason}.", "mirrored")
            )
        return whole

    def unburied(self) -> Patches:
        """Without the faces that mirroring has put inside the body."""
        faces = [face for face in self.faces if face.number not in self.buried - self.thin]
        if not faces:
            raise InputError("All faces lie in the mirror plane. If they are a plate, mark them as thin.")
        return replace(self, faces=faces)
