"""Ever finer models of the same bodies, each drawn from its true surface."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bem.bodies.model import Model
from bem.green.gaps import gap_shares
from meshes import Hull, Panels
from meshes.geometry.flat import flattened, twists
from meshes.geometry.lid import build_lid
from meshes.geometry.measures import rim
from meshes.messages import Finding
from meshes.surfaces.base import Drawing, TrueSurface

_FLAT = 1e-5  # rad of twist
_WIDEST_GAPS = 0.03  # of the whole solid angle, seen from a panel's centre


@dataclass(frozen=True, eq=False)
class Piece:
    """One body's `surface`, and the `places` of its panels and plates among those of the given model.

    Where modes are given `by_panel`, the surface is drawn from those same panels.
    """

    name: str
    surface: TrueSurface
    places: NDArray[np.intp]
    by_panel: bool = False

    @property
    def step(self) -> float:
        """The difference between two of the surface's first levels."""
        return self.surface.first_levels[1] - self.surface.first_levels[0]

    def parents(self, drawing: Drawing) -> NDArray[np.intp]:
        """For each panel and plate drawn, a given one that moves as it does."""
        if self.by_panel and drawing.parents is not None:
            return self.places[drawing.parents]
        return np.full(len(drawing.panels) + len(drawing.plates), self.places[0])


@dataclass(frozen=True, eq=False)
class Levels:
    """The `pieces` of a `given` model, for waves of `wavelength` (m) and longer, with a `lid` or none.

    Unless the solver can `close_gaps` between twisted panels, those are cut into triangles.
    """

    given: Model
    pieces: Sequence[Piece]
    wavelength: float
    lid: bool
    close_gaps: bool = True

    def factors(self, most_panels: float = np.inf) -> Iterator[int]:
        """The panels in each direction, in proportion: 1, 2, 3, 4, 6, 8, 12 and so on.

        They start at the first that serves well, or at 1 if three meshes would not fit in `most_panels` otherwise.
        """
        first = max(round(piece.surface.first_levels[0] / piece.step) for piece in self.pieces)
        if first > 1 and most_panels < np.inf:
            third = [piece.surface.draw((first + 2) * piece.step, self.wavelength) for piece in self.pieces]
            first = first if sum(len(one.panels) + len(one.plates) for one in third) <= most_panels else 1
        yield from range(first, 4)
        factor = 4
        while True:
            yield from (factor, 3 * factor // 2)
            factor *= 2

    def model(self, factor: int) -> Model:
        """The bodies and their modes at one of the `factors`."""
        return self._model([piece.surface.draw(factor * piece.step, self.wavelength) for piece in self.pieces])

    def perturbed(self, factor: int, plain: Model) -> Iterator[Model]:
        """The `plain` model of a `factor`, moved in each pattern of the surfaces' uncertainty, if they have any."""
        for pattern in range(max(piece.surface.patterns for piece in self.pieces)):
            moved = [p.surface.draw_perturbed(factor * p.step, self.wavelength, pattern) for p in self.pieces]
            if any(moved):
                pairs = zip(moved, self.pieces, strict=True)
                drawings = [one or piece.surface.draw(factor * piece.step, self.wavelength) for one, piece in pairs]
                yield self._model(drawings, plain.hull.lid)

    @cached_property
    def free_form(self) -> bool:
        """Whether any body is curved as a ship is."""
        return any(piece.surface.free_form for piece in self.pieces)

    @cached_property
    def rival(self) -> Levels | None:
        """The other reading of the bodies, where a source has two."""
        if not any(piece.surface.rival for piece in self.pieces):
            return None
        return replace(self, pieces=[replace(p, surface=p.surface.rival or p.surface) for p in self.pieces])

    @cached_property
    def creases(self) -> NDArray:
        """The ends (n, 2, 3), m, of short lines along the sharp edges of all bodies."""
        return np.concatenate([piece.surface.creases for piece in self.pieces])

    @property
    def findings(self) -> tuple[str, ...]:
        """How the surfaces were found. What holds for several bodies is said once."""
        said: dict[str, list[str]] = {}
        for piece in self.pieces:
            for finding in piece.surface.findings:
                said.setdefault(finding, []).append(piece.name)
        if len(self.pieces) == 1:
            return tuple(said)
        return tuple(Finding.of(text).changed(text=f"{_listed(names)}: {text}") for text, names in said.items())

    def _model(self, drawings: Sequence[Drawing], lid: Panels | None = None) -> Model:
        panels, plates = (_joined([getattr(one, kind) for one in drawings]) for kind in ("panels", "plates"))
        parts = [np.split(p.parents(one), [len(one.panels)]) for p, one in zip(self.pieces, drawings, strict=True)]
        solid, thin = (np.concatenate([part[kind] for part in parts]) for kind in (0, 1))
        panels, within = _untwisted(panels, self.close_gaps)
        parents = np.r_[solid[within], thin]
        if not self.lid or not len(panels):
            lid = Panels.empty()
        elif lid is None:
            ready = all(one.lid is not None or not len(rim(one.panels)) for one in drawings)
            lid = _joined([one.lid for one in drawings if one.lid is not None]) if ready else build_lid(panels)
        given: Hull = self.given.hull
        findings = tuple(dict.fromkeys((*given.findings, *self.findings)))
        hull = replace(given, panels=panels, lid=lid, plates=plates, own_lid=False, source=None, findings=findings)
        return replace(self.given.on(hull, parents), full_lid=False, close_gaps=self.close_gaps)


def _untwisted(panels: Panels, close_gaps: bool) -> tuple[Panels, NDArray[np.intp]]:
    """With triangles in place of the twisted panels whose gaps the solver cannot close; and the panel each lies in.

    At a knife edge the two sides would cross when made flat. Those panels become four triangles about their middles,
    since a diagonal might lie on the other side's.
    """
    within = np.arange(len(panels))
    twisted = np.flatnonzero(twists(panels) > _FLAT)
    crossing = twisted[np.abs(gap_shares(flattened(panels[twisted]).centres, panels)) > _WIDEST_GAPS]
    halved = np.setdiff1d(twisted, crossing) if not close_gaps else twisted[:0]
    rims, kept = panels.corners[crossing], np.setdiff1d(within, np.r_[crossing, halved])
    hubs = np.broadcast_to(rims.mean(axis=1, keepdims=True), rims.shape)
    fans = Panels(np.stack([rims, np.roll(rims, -1, axis=1), hubs, hubs], axis=2))
    halves = Panels(panels.corners[halved][:, [0, 1, 2, 2, 0, 2, 3, 3]])
    return panels[kept] + fans + halves, np.r_[kept, crossing.repeat(4), halved.repeat(2)]


def _joined(sets: Sequence[Panels]) -> Panels:
    return Panels(np.concatenate([Panels.empty().corners, *(panels.corners for panels in sets)]))


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= 4 else f"{names[0]} and {len(names) - 1} more"
