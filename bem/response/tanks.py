"""Tanks in the results: their sloshing modes as variables, and what those give at any frequency."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.response.mass import MATRIX
from bem.tanks.modes import Modes
from bem.tanks.sloshing import WALLS, Sloshing
from meshes.geometry.panels import Floats

_BY_MODE = ("sloshing_mode", "radiating_dof")
_AT_WALLS = ("tank", "tank_wall")
_ORDER = ("part_load", "part_load_at_origin", "sloshing_mode", "tank_wall", "space_coordinate", *MATRIX)
_EXCITED = 0.05  # of the largest sloshing mass along an axis: the first mode that has as much gives the period


class SolvedTank(NamedTuple):
    """A named tank, and its `motions` (6, modes): the translation and rotation about the origin in each mode."""

    name: str
    sloshing: Sloshing
    motions: Floats


def with_tanks(results: xr.Dataset, tanks: Sequence[SolvedTank]) -> xr.Dataset:
    """`results` with what sloshing adds to the frozen liquid. All that others are made from is free of frequency."""
    solved = [tank.sloshing for tank in tanks]
    best, other = (
        [getattr(tank.sloshing, name).moved_by(tank.motions) for tank in tanks] for name in ("modes", "perturbed_modes")
    )
    levels = [one.levels(one.wall_points) for one in solved]
    direct = [level[0] @ tank.motions for level, tank in zip(levels, tanks, strict=True)]
    stiffness = [tank.motions.T @ tank.sloshing.stiffness @ tank.motions for tank in tanks]
    owners = np.repeat(np.arange(len(tanks)), [len(one.omega) for one in best])
    periods = [[first_periods(one) for one in (each.modes, each.perturbed_modes)] for each in solved]
    described: dict[str, tuple[Any, ...]] = {
        "tank_mass": ("tank", [one.density * one.liquid.volume for one in solved], "Mass of the liquid", "kg"),
        "tank_center": (("tank", "space_coordinate"), [one.liquid.centre for one in solved], "Liquid's centre", "m"),
        "tank_surface_z": ("tank", [one.liquid.level for one in solved], "Height of the liquid's surface", "m"),
        "tank_damping_ratio": ("tank", [one.damping for one in solved], "Share of critical damping", "1"),
        "tank_stiffness": (("tank", *MATRIX), stiffness, "Stiffness of the free surface", "N m/rad"),
        "tank_roof_clearance": (_AT_WALLS, [one.clearances[:, 0] for one in solved], "Roof over the liquid", "m"),
        "tank_floor_clearance": (_AT_WALLS, [one.clearances[:, 1] for one in solved], "Floor under the surface", "m"),
        "tank_level_per_motion": ((*_AT_WALLS, "radiating_dof"), direct, "Rise of a level surface", "m/rad"),
        "sloshing_period": (("tank", "sloshing_axis"), [one[0] for one in periods], "First sloshing period", "s"),
        "sloshing_tank": ("sloshing_mode", owners, "Index of the mode's tank", "1"),
        "sloshing_tilt": (_BY_MODE, np.concatenate([one.tilting for one in best]), "b_n", "√kg m/rad"),
        "sloshing_level": (("sloshing_mode", "tank_wall"), np.hstack([one[1] for one in levels]).T, "Rise", "1/√kg"),
    }
    for prefix, modes in (("", best), ("perturbed_", other)):
        described |= {
            f"{prefix}sloshing_omega": ("sloshing_mode", np.concatenate([one.omega for one in modes]), "ω_n", "rad/s"),
            f"{prefix}sloshing_inertia": (_BY_MODE, np.concatenate([one.inertial for one in modes]), "a_n", "√kg"),
            f"{prefix}tank_static_mass": (("tank", *MATRIX), [one.level_mass for one in modes], "A at ω = 0", "kg m²"),
        }
    if "omega" in results.variables:
        described |= _coefficients(results, best, other)
    described["tank_stiffness_error"] = (("tank", *MATRIX), 1e-6 * np.abs(stiffness), "Its rounding", "N m/rad")
    errors = np.abs(np.diff(periods, axis=1))[:, 0] + 1e-6 * np.array(periods)[:, 0]
    described["sloshing_period_error"] = (("tank", "sloshing_axis"), errors, "Its estimated absolute error", "s")
    variables = {
        name: (dims, np.array(values), {"long_name": title, "units": unit})
        for name, (dims, values, title, unit) in described.items()
        if "added_mass_error" in results or not name.endswith("_error")
    }
    labels = {"tank": [tank.name for tank in tanks], "tank_wall": list(WALLS), "sloshing_axis": ["x", "y"]}
    return results.assign(variables).assign_coords(labels)


def _coefficients(results: xr.Dataset, best: list[Modes], other: list[Modes]) -> dict[str, tuple[Any, ...]]:
    """Each tank's A and B at the solved frequencies; under a tolerance, how far the `other` modes move them."""
    omega, dims, described = results.omega.values, (results.omega.dims[0], "tank", *MATRIX), {}
    found = np.stack([one.coefficients(omega) for one in best], axis=2)
    moved = np.stack([one.coefficients(omega) for one in other], axis=2) if "added_mass_error" in results else found
    errors = np.abs(moved - found) + 1e-6 * np.abs(found)
    for index, (name, unit) in enumerate((("added_mass", "kg to kg m²"), ("damping", "kg/s to kg m²/s"))):
        title = f"{name.replace('_', ' ').capitalize()} of the sloshing, beyond the frozen liquid"
        described[f"tank_{name}"] = (dims, found[index], title, unit)
        described[f"tank_{name}_error"] = (dims, errors[index], f"{title}, estimated absolute error", unit)
    return described


def first_periods(modes: Modes) -> Floats:
    """The period (2,), s, of the first mode that a motion along x, and along y, excites; 0 without a free surface."""
    masses = modes.inertial[:, :2] ** 2
    if not len(masses):
        return np.zeros(2)
    return 2 * np.pi / modes.omega[(masses >= _EXCITED * masses.max(axis=0)).argmax(axis=0)]


def in_order(results: xr.Dataset, name: str) -> NDArray[Any]:
    """A variable of the tanks or the cuts with its axes as it was made, however the results have been transposed."""
    variable = results.variables[name]
    return variable.values.transpose(np.argsort([_ORDER.index(dim) if dim in _ORDER else -1 for dim in variable.dims]))


def stored_modes(results: xr.Dataset) -> Modes | None:
    """The sloshing modes of all tanks together, if there are any, without the mass that they have at rest."""
    if not results.sizes.get("sloshing_mode"):
        return None
    omega, inertial, tilting, tanks, damping = (
        in_order(results, name)
        for name in ("sloshing_omega", "sloshing_inertia", "sloshing_tilt", "sloshing_tank", "tank_damping_ratio")
    )
    return Modes(omega, inertial, tilting, np.zeros((inertial.shape[1],) * 2), damping[tanks])


def tank_levels(results: xr.Dataset, omega: Floats, rao: NDArray[Any]) -> NDArray[Any]:
    """(omega, heading, tank, wall), m/m: the rise of each liquid against its tank, for the motions `rao`."""
    direct = in_order(results, "tank_level_per_motion")
    rises = np.tile(direct.astype(complex), (len(omega), 1, 1, 1))
    if modes := stored_modes(results):
        tanks, shapes = (in_order(results, name) for name in ("sloshing_tank", "sloshing_level"))
        for tank in np.unique(tanks):
            rises[:, tank] += shapes[tanks == tank].T @ modes.some(tanks == tank).amplitudes(omega)
    return np.einsum("fhj,ftwj->fhtw", rao, rises, optimize=True)


def limiting_heights(results: xr.Dataset) -> dict[str, Floats]:
    """The wave height (frequency, heading, tank), m, in which a liquid reaches its "roof" or bares its "floor"."""
    rises = np.nan_to_num(np.abs(results.tank_level.values)).clip(min=1e-300) / 2
    return {end: (results[f"tank_{end}_clearance"].values / rises).min(axis=3) for end in ("roof", "floor")}
