"""The mass properties of floating bodies, and whether they would float as given."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from bem.bodies.displacement import Displacement
from bem.bodies.hydrostatics import hydrostatics
from meshes import Hull
from meshes.geometry.measures import extent

_BALANCE = 0.01  # the share by which mass may differ from the displaced mass, or their centres by of the body's size


@dataclass(frozen=True)
class Mass:
    """A body's `mass` (kg), centre (m), and `inertia` (kg m²) or `radii_of_gyration` (m) about that centre.

    What is not given is that of a uniform solid which fills the displaced volume.
    """

    mass: float | None = None
    center_of_mass: ArrayLike | None = None
    inertia: ArrayLike | None = None
    radii_of_gyration: ArrayLike | None = None

    def hydrostatics(self, hull: Hull, rotation_center: ArrayLike, rho: float, g: float) -> xr.Dataset:
        """The stiffness and inertia of `hull` with this mass, as `bem.bodies.hydrostatics` gives them."""
        inertia = self.inertia
        try:
            if self.radii_of_gyration is not None:
                inertia = (self.mass or rho * Displacement.of(hull.panels).volume) * np.square(self.radii_of_gyration)
            return hydrostatics(hull.panels, rotation_center, rho, g, self.center_of_mass, self.mass, inertia)
        except ValueError as error:
            raise ValueError(f"{hull.name!r}: {error}") from None

    def doubts(self, hull: Hull, statics: xr.Dataset, moored: bool) -> Iterator[str]:
        """What makes the motions of a body with these `statics` doubtful."""
        if self.center_of_mass is None or (self.inertia is None and self.radii_of_gyration is None):
            yield f"The rotations of {hull.name} rest on assumed mass properties. {statics.attrs['hydrostatics_note']}"
        share = float(statics.inertia_matrix[0, 0] / statics.disp_mass)
        if abs(share - 1) > _BALANCE and not moored:
            yield (
                f"The mass of {hull.name} is {100 * share:.4g} % of the {float(statics.disp_mass):.6g} kg that it "
                "displaces, so it would not float at this draft. Check the mass, or give its moorings' stiffness."
            )
        offset = float(np.linalg.norm((statics.center_of_mass - statics.center_of_buoyancy)[:2]))
        if offset > _BALANCE * extent(hull.panels):
            yield (
                f"The centre of mass of {hull.name} lies {offset:.3g} m to the side of its centre of buoyancy, so it "
                "would not float level. center_of_mass is measured from the body's position."
            )


def with_masses(results: xr.Dataset, names: Sequence[str], each: Sequence[xr.Dataset]) -> xr.Dataset:
    """`results` with the stiffness, inertia and centre of mass in `each` body's `Mass.hydrostatics`."""
    dims = ("influenced_dof", "radiating_dof")
    for name in ("hydrostatic_stiffness", "inertia_matrix"):
        results = results.assign({name: (dims, block_diag(*(one[name] for one in each)), each[0][name].attrs)})
    centres = np.array([one.center_of_mass for one in each]).reshape(results.center_of_buoyancy.shape)
    results = results.assign_coords(center_of_mass=(results.center_of_buoyancy.dims, centres, {"units": "m"}))
    notes = zip(names, (one.attrs["hydrostatics_note"] for one in each), strict=True)
    return results.assign_attrs(hydrostatics_note=" ".join(f"{name}: {note}" for name, note in notes if note))
