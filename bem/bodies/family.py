"""Turn whatever the user gave into models, at any refinement."""

from collections.abc import Iterator
from typing import Any

import capytaine as cpt
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from bem.bodies.hydrostatics import body_hydrostatics, hydrostatics
from bem.bodies.model import Model
from bem.bodies.sea import Frequencies, Sea
from bem.bodies.wetted import Wetted
from meshes import Hull, Shape
from meshes.geometry.guards import three_numbers


class ModelFamily:
    """A shape, a loaded hull or Capytaine bodies, in a sea."""

    def __init__(
        self, body: Any, sea: Sea, frequencies: Frequencies, rotation_center: ArrayLike | None, lid: bool
    ) -> None:
        self._sea, self._wavelength, self._lid = sea, frequencies.shortest_wavelength, lid
        self._centre: NDArray | None = _point(rotation_center)
        self._dofs = cpt.rigid_body_dofs(rotation_center=self._centre)
        self.shape = body if isinstance(body, Shape) else None
        self._body: Any = None
        if isinstance(body, Hull):
            body.require_afloat(sea.water_depth)
            self._given = Model.of(body.for_sea(sea.water_depth), self._dofs, lid)
        elif self.shape is None:
            wetted = Wetted.of(body, sea.water_depth)
            self._body = wetted.body
            if wetted.dofs:
                self._dofs, self._centre = wetted.dofs, _own_centre(self._body, rotation_center)
            elif len(self._body.bodies) > 1:
                raise ValueError(f"The bodies of {wetted.hull.name} have no modes. Give each cpt.rigid_body_dofs(...).")
            self._given = Model.with_lid(wetted.hull, self._dofs, lid)

    def model(self, refinement: float) -> Model:
        """A shape meshed anew, or the given panels split `refinement` by `refinement`."""
        if self.shape is None:
            return self._given.refined(refinement)  # type: ignore[arg-type]
        hull = self.shape.mesh(wavelength=self._wavelength, water_depth=self._sea.water_depth, refinement=refinement)
        return Model.of(hull, self._dofs, self._lid)

    def refinements(self) -> Iterator[float]:
        """Ever finer meshes that are geometrically similar."""
        yield from (1.0,) if self.shape is None else (0.5, 1.0, 1.5)
        factor = 2.0
        while True:
            yield from (factor, 1.5 * factor)
            factor *= 2

    def hydrostatics(self, model: Model) -> xr.Dataset:
        """Stiffness, inertia and particulars, with the rotation centre where there is one."""
        sea = self._sea
        if self._body is not None and self._body.dofs:
            statics = body_hydrostatics(self._body, sea.rho, sea.g)
        else:
            mass = {name: getattr(self._body, name, None) for name in ("center_of_mass", "mass")}
            statics = hydrostatics(model.hull.panels, _point(self._centre), sea.rho, sea.g, **mass)
        if self._centre is None:
            return statics
        if self._centre.ndim == 2:
            statics = statics.assign_coords(body=[part.name for part in self._body.bodies])
        dimensions = ("body", "space_coordinate")[-self._centre.ndim :]
        return statics.assign_coords(rotation_center=(dimensions, self._centre, {"units": "m"}))


def _point(rotation_center: ArrayLike | None) -> NDArray:
    return np.zeros(3) if rotation_center is None else three_numbers("rotation_center", rotation_center)


def _own_centre(body: Any, asked: ArrayLike | None) -> NDArray | None:
    """The centre of each body's own rotations, if each has exactly one."""
    centres = []
    for part in body.bodies:
        found = {tuple(dof.rotation_center) for dof in part.dofs.values() if hasattr(dof, "rotation_center")}
        if asked is not None and found - {tuple(_point(asked))}:
            raise ValueError(
                f"{part.name} has its own modes, which rotate about {tuple(map(float, min(found)))}. Leave out "
                "rotation_center, or give the body cpt.rigid_body_dofs(rotation_center=...)."
            )
        centres += list(found) if len(found) == 1 else []
    if len(centres) != len(body.bodies):
        return None
    return np.array(centres[0] if len(centres) == 1 else centres)
