"""What the readers of exact surfaces return."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from meshes.cad.faces import Face, moved
from meshes.cad.trim import NEAR
from meshes.formats.source import thin_mask
from meshes.geometry.measures import extent
from meshes.geometry.panels import Panels
from meshes.messages import InputError


@dataclass(frozen=True)
class Patches:
    """The faces of a CAD or B-spline file. It answers as `Source` does.

    Attributes
    ----------
    gap : m
        By how much faces that belong together may miss each other.
    thin, buried
        The numbers of the faces that have no thickness, and of those that lie in a mirror plane.
    """

    faces: list[Face]
    findings: tuple[str, ...] = ()
    gap: float = 0.0
    wetted: bool = False
    thin: frozenset[int] = frozenset()
    buried: frozenset[int] = frozenset()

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
            faces = whole.faces + moved(half, np.diag(np.where(np.arange(3) == axis, -1.0, 1.0)))
            whole = replace(whole, faces=faces, buried=whole.buried | set(whole.numbers[inner].tolist()))
            whole = whole.noting(f"Mirrored {len(half)} faces in the plane {'xy'[axis]} = 0, {reason}.")
        return whole

    def unburied(self) -> Patches:
        """Without the faces that mirroring has put inside the body."""
        faces = [face for face in self.faces if face.number not in self.buried - self.thin]
        if not faces:
            raise InputError("All faces lie in the mirror plane. If they are a plate, mark them as thin.")
        return replace(self, faces=faces)
