"""The mass properties of floating bodies, and the static load that their weight and buoyancy leave."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bem.bodies.rigid_body import (
    RIGID_DOFS,
    assumptions,
    carried,
    inertia_matrix,
    inertia_tensor,
    modes_by_body,
    vertical_force_stiffness,
)
from meshes.geometry.panels import Floats
from meshes.messages import InputError

MATRIX = ("influenced_dof", "radiating_dof")


@dataclass(frozen=True)
class Mass:
    """A body's `mass` (kg), centre (m), and `inertia` (kg m²) or `radii_of_gyration` (m) about that centre.

    What is not given is that of a uniform solid which fills the displaced volume. All leave out the `liquids` of its
    tanks, each an inertia matrix (6, 6) about the origin, which are added as if frozen.
    """

    mass: float | None = None
    center_of_mass: ArrayLike | None = None
    inertia: ArrayLike | None = None
    radii_of_gyration: ArrayLike | None = None
    liquids: Sequence[Floats] = ()

    @property
    def is_empty(self) -> bool:
        """Whether nothing was given."""
        return all(one is None for one in (self.mass, self.center_of_mass, self.inertia, self.radii_of_gyration))

    @property
    def assumptions(self) -> list[str]:
        """A sentence on what was not given, if anything."""
        inertia = self.radii_of_gyration if self.inertia is None else self.inertia
        return assumptions(self.mass, self.center_of_mass, inertia)


def summed(results: xr.Dataset, names: Sequence[str]) -> Floats:
    """The sum (modes, modes) of those matrices that the results hold, and over any further dimension of each."""
    count = results.sizes["influenced_dof"]
    held = (results.variables[name].transpose(..., *MATRIX).values for name in names if name in results)
    return sum((values.reshape(-1, count, count).sum(axis=0) for values in held), np.zeros((count, count)))


def rigid_places(results: xr.Dataset) -> list[list[int]]:
    """The places of each body's six rigid modes."""
    return [[modes[name] for name in RIGID_DOFS] for modes in modes_by_body(results.influenced_dof.values).values()]


def points_of_bodies(results: xr.Dataset, name: str) -> Floats:
    """(bodies, 3), m: the point that a variable or coordinate gives for each body."""
    count = len(modes_by_body(results.influenced_dof.values))
    return np.broadcast_to(results[name].values.reshape(-1, 3), (count, 3))


def with_mass_of_each(results: xr.Dataset, names: Sequence[str], masses: Sequence[Mass]) -> xr.Dataset:
    """`results`, whose bodies are uniform solids as yet, with the weight, inertia and centre of mass of `masses`."""
    rho_volumes, g = np.atleast_1d(results.disp_mass.values), float(results.g)
    pivots, buoyant = points_of_bodies(results, "rotation_center"), points_of_bodies(results, "center_of_buoyancy")
    stiffness, inertia = (results[name].values.copy() for name in ("buoyancy_stiffness", "inertia_matrix"))
    centres = buoyant.copy()
    for body, (given, places) in enumerate(zip(masses, rigid_places(results), strict=True)):
        own, displaced = np.ix_(places, places), rho_volumes[body]
        liquid = carried(-pivots[body]).T @ sum(given.liquids, np.zeros((6, 6))) @ carried(-pivots[body])
        filled, moment = liquid[0, 0], liquid[[5, 3, 4], [1, 2, 0]]
        pulled = -results.mooring_load.values[places[2]] / g if "mooring_load" in results else 0.0
        mass = given.mass or displaced - filled - pulled
        if filled and mass <= 0:
            raise InputError(f"The liquid in the tanks of {names[body]!r} weighs more than it displaces. Check them.")
        if not displaced and given.assumptions and not given.is_empty:
            raise InputError(
                f"{names[body]!r} displaces no water. Give its mass, center_of_mass and inertia, all three."
            )
        if given.center_of_mass is not None:
            centres[body] = given.center_of_mass
        elif filled:  # where it keeps the body level
            centres[body, :2] += (filled * (buoyant[body] - pivots[body]) - moment)[:2] / mass
        if given.radii_of_gyration is not None:
            tensor = np.diag(mass * np.square(given.radii_of_gyration))
        elif given.inertia is None:
            water = inertia[own] - inertia_matrix(displaced, buoyant[body] - pivots[body], np.zeros((3, 3)))
            tensor = water[3:, 3:] * mass / (displaced or 1.0)
        else:
            try:
                tensor = inertia_tensor(given.inertia)
            except InputError as error:
                raise InputError(f"{names[body]!r}: {error}") from None
        inertia[own] = inertia_matrix(mass, centres[body] - pivots[body], tensor) + liquid
        if filled:
            centres[body] = (mass * centres[body] + filled * pivots[body] + moment) / (mass + filled)
        stiffness[own] += vertical_force_stiffness(-(mass + filled) * g, centres[body] - pivots[body])
    like = results.center_of_buoyancy
    known = np.reshape([given.center_of_mass is not None for given in masses], like.shape[:-1]).astype(np.int8)
    notes = [f"{name}: {note}" for name, given in zip(names, masses, strict=True) for note in given.assumptions]
    results = results.assign(
        hydrostatic_stiffness=results.hydrostatic_stiffness.copy(data=stiffness),
        inertia_matrix=results.inertia_matrix.copy(data=inertia),
        center_of_mass_given=results.center_of_mass_given.copy(data=known),
    )
    results = results.assign_coords(center_of_mass=(like.dims, centres.reshape(like.shape), {"units": "m"}))
    return results.assign_attrs(hydrostatics_note=" ".join(notes))


def static_load(results: xr.Dataset, more_weight: Floats | float = 0.0) -> Floats:
    """Buoyancy, weight and the lines' pull in each mode, N and N m, with `more_weight` (N) at each centre of mass.

    A generalised mode has none: its structure carries that.
    """
    load, g = np.zeros(results.sizes["influenced_dof"]), float(results.g)
    points = (points_of_bodies(results, name) for name in ("rotation_center", "center_of_buoyancy", "center_of_mass"))
    forces = g * np.atleast_1d(results.disp_mass.values), _weights(results) + more_weight
    for places, up, down, pivot, buoyant, heavy in zip(rigid_places(results), *forces, *points, strict=True):
        load[places] = up * carried(buoyant - pivot)[2] - down * carried(heavy - pivot)[2]
    return load + results.mooring_load.values if "mooring_load" in results else load


def weight_stiffness(results: xr.Dataset, weights: Floats) -> Floats:
    """The stiffness (modes, modes) of `weights` (N) at the centres of mass."""
    stiffness = np.zeros((results.sizes["influenced_dof"],) * 2)
    arms = points_of_bodies(results, "center_of_mass") - points_of_bodies(results, "rotation_center")
    for places, weight, arm in zip(rigid_places(results), weights, arms, strict=True):
        stiffness[np.ix_(places, places)] = vertical_force_stiffness(-weight, arm)
    return stiffness


def has_known_weights(results: xr.Dataset) -> bool:
    """Whether each body has six rigid modes, and the stiffness of its buoyancy and weight rather than the user's."""
    known = {"rotation_center", "center_of_mass", "disp_mass", "buoyancy_stiffness"} <= set(results.variables)
    if not known or any(set(RIGID_DOFS) - set(own) for own in modes_by_body(results.influenced_dof.values).values()):
        return False
    places = np.ravel(rigid_places(results))
    rigid = np.ix_(places, places)
    whole, pressure = (summed(results, [name])[rigid] for name in ("hydrostatic_stiffness", "buoyancy_stiffness"))
    ours = pressure + weight_stiffness(results, _weights(results))[rigid]
    return bool(np.abs(whole - ours).max() <= 1e-3 * np.abs(whole).max())


def _weights(results: xr.Dataset) -> Floats:
    return float(results.g) * np.diag(results.inertia_matrix.values)[[places[0] for places in rigid_places(results)]]
