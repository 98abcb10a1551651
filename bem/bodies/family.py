"""Turn whatever the user gave into models, at any refinement."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import capytaine as cpt
import numpy as np
import xarray as xr
from capytaine.bodies.dofs import AbstractDof, DofOnSubmesh
from numpy.typing import ArrayLike, NDArray

from bem.bodies.hydrostatics import body_hydrostatics, hydrostatics
from bem.bodies.levels import Levels, Piece
from bem.bodies.model import Model
from bem.bodies.panel_modes import resampled
from bem.bodies.sea import Frequencies, Sea
from bem.bodies.slender import members_of
from bem.bodies.wetted import BodyGroup, Wetted
from meshes import Hull, Panels, Shape
from meshes.geometry.guards import three_numbers
from meshes.messages import InputError
from meshes.surfaces.base import Drawing
from meshes.surfaces.recovered import RecoveredSurface

_MOST_REMARKS = 4  # bodies whose missing volume is looked for
_STATIC_PANELS = 30_000  # of the finer of the two drawings on which hydrostatics are extrapolated
_GIVEN_MATRICES = ("inertia_matrix", "hydrostatic_stiffness")


class ModelFamily:
    """Shapes, loaded hulls or Capytaine bodies, in a sea."""

    def __init__(
        self, body: Any, sea: Sea, frequencies: Frequencies, rotation_center: ArrayLike | None, lid: bool
    ) -> None:
        self._sea, self._wavelength, self._lid = sea, frequencies.shortest_wavelength, lid
        self._arguments, self.members = (body, rotation_center), members_of(body)
        self._models: dict[float, Model] = {}
        self._true_statics: dict[bool, xr.Dataset] = {}
        if isinstance(body, Sequence) and any(isinstance(one, Hull | Shape) for one in body):
            body, rotation_center = self._as_bodies(body, rotation_center), None
        self._centre: NDArray | None = _point(rotation_center)
        self._dofs = cpt.rigid_body_dofs(rotation_center=self._centre)
        self.shape = body if isinstance(body, Shape) else None
        self._body: Any = None
        self._touching = False
        if isinstance(body, Hull):
            self._given = Model.of(self._in_sea(body), self._dofs, lid)
        elif self.shape is None:
            wetted = Wetted.of(body, sea.water_depth)
            self._body, self._touching = wetted.body, wetted.touching
            if wetted.dofs:
                self._dofs, self._centre = wetted.dofs, _own_centre(self._body, rotation_center)
            elif len(self._body.bodies) > 1:
                raise InputError(f"The bodies of {wetted.hull.name} have no modes. Give each cpt.rigid_body_dofs(...).")
            self._given = Model.with_lid(wetted.hull, self._dofs, lid)

    def for_wavelength(self, wavelength: float) -> "ModelFamily":
        """The same bodies, with any shape meshed for waves as short as this too, m."""
        if wavelength >= self._wavelength:
            return self
        body, centre = self._arguments
        return ModelFamily(body, self._sea, Frequencies.of(self._sea, wavelength=wavelength), centre, self._lid)

    def _in_sea(self, body: Hull | Shape, refinement: float = 1.0) -> Hull:
        if isinstance(body, Shape):
            return body.mesh(wavelength=self._wavelength, water_depth=self._sea.water_depth, refinement=refinement)
        body.require_afloat(self._sea.water_depth)
        return body.for_sea(self._sea.water_depth)

    def _as_bodies(self, given: Sequence[Any], rotation_center: ArrayLike | None) -> list[Any]:
        """A list with its hulls and shapes as Capytaine bodies, which remember them. Equal names are numbered."""
        centres = [rotation_center] * len(given) if _is_one_point(rotation_center) else list(rotation_center)  # type: ignore[arg-type]
        if len(centres) != len(given):
            raise InputError(
                f"Give one rotation_center, or one for each of the {len(given)} bodies, not {len(centres)}."
            )
        parts = [self._in_sea(one) if isinstance(one, Hull | Shape) else one for one in given]
        names, seen, bodies = Counter(getattr(one, "name", None) for one in parts), Counter[str](), []
        for one, centre in zip(parts, centres, strict=True):
            if isinstance(one, Hull):
                seen[one.name] += 1
                hull = replace(one, name=f"{one.name}_{seen[one.name]}") if names[one.name] > 1 else one
                bodies.append(hull.to_capytaine(_point(centre), lid=hull.own_lid))
                continue
            if centre is not None and hasattr(one, "bodies"):
                _own_centre(one, centre)
            bodies.append(one)
        return bodies

    def model(self, refinement: float) -> Model:
        """A shape meshed anew, or the given panels split `refinement` by `refinement`."""
        if refinement not in self._models:
            self._models[refinement] = self._new_model(refinement)
        return self._models[refinement]

    def _new_model(self, refinement: float) -> Model:
        if self.shape is not None:
            return Model.of(self._in_sea(self.shape, refinement), self._dofs, self._lid)
        model = self._given.refined(refinement)  # type: ignore[arg-type]
        return replace(model, hull=replace(model.hull, findings=(*model.hull.findings, *self._remarks)))

    @cached_property
    def _remarks(self) -> tuple[str, ...]:
        """How much volume the given panels lack."""
        surfaces = ((hull.name, hull.surface) for hull in list(self._hulls)[:_MOST_REMARKS])
        remarks = (surface.shortfall(name) for name, surface in surfaces if isinstance(surface, RecoveredSurface))
        return tuple(filter(None, remarks))

    @cached_property
    def _hulls(self) -> list[Hull]:
        """Each body, whole."""
        if self._body is None:
            return [self._given.hull]
        return [replace(Hull.behind(part) or _hull_of(part), name=str(part.name)) for part in self._body.bodies]

    @cached_property
    def _pieces(self) -> list[Piece]:
        hulls = self._hulls
        sizes = [len(hull.panels) for hull in hulls] + [len(hull.plates) for hull in hulls]
        places = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
        modes = [part.dofs for part in self._body.bodies] if self._body is not None else [{}]
        return [
            _piece(hull, np.r_[places[number], places[len(hulls) + number]], _by_panel(dofs))
            for number, (hull, dofs) in enumerate(zip(hulls, modes, strict=True))
        ]

    def levels(self) -> Levels:
        """Ever finer meshes of the true surfaces. Bodies that touch are drawn as one, from what is wet of each."""
        if self.shape is not None:
            self._given = Model(self._in_sea(self.shape, 0.5), self._dofs)
        pieces = self._pieces
        if self._touching:
            readings = {hull.reading for hull in self._hulls}
            whole = replace(self._given.hull, reading=readings.pop() if len(readings) == 1 else "auto")
            pieces = [_piece(whole, np.arange(len(self._given.wetted)), by_panel=True)]
        return Levels(self._given, pieces, self._wavelength, self._lid)

    def hydrostatics(self, model: Model) -> xr.Dataset:
        """Stiffness, inertia and particulars of the panels, with the rotation centre where there is one."""
        return self._statics(self._body, model.hull.panels)

    def true_hydrostatics(self, rival: bool = False) -> xr.Dataset:
        """The same for the true surfaces, or their `rival`s: extrapolated from two fine drawings."""
        if rival not in self._true_statics:
            self._true_statics[rival] = self._extrapolated_statics(rival)
        return self._true_statics[rival].copy(deep=True)

    def _extrapolated_statics(self, rival: bool) -> xr.Dataset:
        pieces = [replace(p, surface=(rival and p.surface.rival) or p.surface) for p in self._pieces]

        def drawn(factor: int) -> list[Drawing]:
            return [piece.surface.draw(factor * piece.step) for piece in pieces]

        count = sum(len(one.panels) + len(one.plates) for one in drawn(1))
        factor = int(np.clip(np.sqrt(_STATIC_PANELS / count) / 2, 1, 6))
        coarse, fine = (self._drawn_statics(pieces, drawn(n)) for n in (factor, 2 * factor))
        numbers = {
            name: fine[name].copy(data=fine[name].values + (fine[name].values - coarse[name].values) / 3)
            for name in fine.variables
            if fine[name].dtype.kind == "f" and np.isfinite(fine[name]).all()
        }
        coordinates = {name: numbers.pop(name).variable for name in list(numbers) if name in fine.coords}
        return fine.assign({name: value.variable for name, value in numbers.items()}).assign_coords(coordinates)

    def _drawn_statics(self, pieces: list[Piece], drawings: list[Drawing]) -> xr.Dataset:
        if self._body is None or not self._body.dofs:
            return self._statics(self._body, drawings[0].panels)
        parts = list(_redrawn(self._body.bodies, pieces, drawings))
        group = BodyGroup(self._body.name, parts, self._body.dofs)
        vars(group).update({name: getattr(self._body, name) for name in _GIVEN_MATRICES if hasattr(self._body, name)})
        return self._statics(group, Panels.empty())

    def _statics(self, body: Any, panels: Panels) -> xr.Dataset:
        sea = self._sea
        if body is not None and body.dofs:
            statics = body_hydrostatics(body, sea.rho, sea.g)
        else:
            mass = {name: getattr(body, name, None) for name in ("center_of_mass", "mass")}
            statics = hydrostatics(panels, _point(self._centre), sea.rho, sea.g, **mass)
        if self._centre is None:
            return statics
        if self._centre.ndim == 2:
            statics = statics.assign_coords(body=[part.name for part in body.bodies])
        dimensions = ("body", "space_coordinate")[-self._centre.ndim :]
        return statics.assign_coords(rotation_center=(dimensions, self._centre, {"units": "m"}))


def _redrawn(parts: Sequence[Any], pieces: list[Piece], drawings: list[Drawing]) -> Iterator[Any]:
    """Each Capytaine body, with its modes and its mass, on the panels of a drawing."""
    for part, piece, drawing in zip(parts, pieces, drawings, strict=True):
        panels, dofs = drawing.panels + drawing.plates, part.dofs
        if piece.by_panel and drawing.parents is not None:
            dofs = resampled(dofs, Panels.from_capytaine(part.mesh), panels, drawing.parents)[0]
        rest = {key: getattr(part, key) for key in ("center_of_mass", "mass", "name")}
        body = cpt.FloatingBody(panels.to_capytaine(), dofs, **rest)
        body.thin = np.arange(len(panels)) >= len(drawing.panels)
        vars(body).update({name: getattr(part, name) for name in _GIVEN_MATRICES if hasattr(part, name)})
        yield body


def _hull_of(part: Any) -> Hull:
    panels = Panels.from_capytaine(part.mesh)
    thin = np.broadcast_to(np.asarray(getattr(part, "thin", False), bool), len(panels))
    return Hull(panels[~thin], plates=panels[thin])


def _by_panel(dofs: dict[str, Any]) -> bool:
    return any(isinstance(dof, DofOnSubmesh) or not isinstance(dof, AbstractDof) for dof in dofs.values())


def _piece(hull: Hull, places: NDArray, by_panel: bool) -> Piece:
    own = RecoveredSurface(hull.panels, hull.reading, plates=hull.plates, own_panels=True)
    return Piece(hull.name, own if by_panel else hull.surface, places, by_panel)


def _is_one_point(centre: Any) -> bool:
    return not isinstance(centre, Sequence | np.ndarray) or all(np.isscalar(value) for value in centre)


def _point(rotation_center: ArrayLike | None) -> NDArray:
    return np.zeros(3) if rotation_center is None else three_numbers("rotation_center", rotation_center)


def _own_centre(body: Any, asked: ArrayLike | None) -> NDArray | None:
    """The centre of each body's own rotations, if each has exactly one."""
    centres = []
    for part in body.bodies:
        found = {tuple(dof.rotation_center) for dof in part.dofs.values() if hasattr(dof, "rotation_center")}
        if asked is not None and found - {tuple(_point(asked))}:
            raise InputError(
                f"{part.name} has its own modes, which rotate about {tuple(map(float, min(found)))}. Leave out "
                "rotation_center, or give the body cpt.rigid_body_dofs(rotation_center=...)."
            )
        centres += list(found) if len(found) == 1 else []
    if len(centres) != len(body.bodies):
        return None
    return np.array(centres[0] if len(centres) == 1 else centres)
