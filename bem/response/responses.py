"""All that follows from the motions and the pressures, as one table. Each entry gets its error bar from here."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.accuracy.derived import errors_of
from bem.response.dynamics import Dynamics
from bem.response.mass import MATRIX
from bem.response.points import point_transfers
from bem.response.power import greatest_power, joint_power, piston_dampers, wave_power
from bem.response.sections import Sections
from bem.response.tanks import tank_levels


class Motions:
    """The equation of motion of `results`, solved in each of their waves under the excitation and a `further` load.

    All arrays run over the frequencies of `waves` first, which leaves out the two limits and any that failed.

    Attributes
    ----------
    dynamics
        None if every body is fixed.
    excitation, load, rao : (omega, heading, mode)
        `load` is the excitation and the further load, such as the linearised drag.
    """

    def __init__(self, results: xr.Dataset, further: NDArray[Any] | None = None) -> None:
        self.results, omega = results, results.omega.values
        damped = np.isfinite(results.radiation_damping.transpose(results.omega.dims[0], ...).values).all(axis=(1, 2))
        self.waves = (omega > 0) & np.isfinite(omega) & damped
        self.omega = omega[self.waves]
        self.added_mass, self.radiation = (self.values(name, *MATRIX) for name in ("added_mass", "radiation_damping"))
        self.excitation = self.values("excitation_force", "wave_direction", "influenced_dof")
        self.load = self.excitation if further is None else self.excitation + further[self.waves]
        self.dynamics = Dynamics(results) if "free_dof" in results else None
        self.rao = (
            self.dynamics.response(self.omega, self.added_mass, self.radiation, self.load)
            if self.dynamics
            else np.zeros_like(self.load)
        )

    def values(self, name: str, *dims: str) -> NDArray[Any]:
        """A variable of the results in these waves, with its other axes in the order of `dims`."""
        return self.results.variables[name].transpose(self.results.omega.dims[0], *dims).values[self.waves]

    @cached_property
    def at_points(self) -> dict[str, NDArray[Any]]:
        """Those of `point_transfers`, if there are points."""
        if "point_mode_shapes" not in self.results:
            return {}
        fixed = self.values("point_diffracted_elevation", "wave_direction", "point")
        moving = self.values("point_radiated_elevation", "radiating_dof", "point")
        shapes = self.results.point_mode_shapes.transpose("point", "space_coordinate", "radiating_dof").values
        return point_transfers(self.omega, self.rao, shapes, fixed, moving)

    @cached_property
    def at_joints(self) -> dict[str, NDArray[Any]]:
        """The motion, the load and the power of each joint, if there are any."""
        if not (dynamics := self.dynamics) or not dynamics.linkage.count:
            return {}
        return {
            "joint_motion": dynamics.joint_motions(self.rao),
            "joint_load": dynamics.joint_loads(self.omega, self.added_mass, self.radiation, self.load, self.rao),
            "joint_power": joint_power(dynamics, self.omega, self.rao),
        }

    @cached_property
    def sections(self) -> Sections | None:
        """The parts ahead of the cuts, if there are any."""
        return Sections(self.results, self.dynamics) if "part_excitation" in self.results else None

    @cached_property
    def on_parts(self) -> NDArray[Any]:
        """The loads of `Sections.in_waves`."""
        assert self.sections
        excitation = self.values("part_excitation", "wave_direction", "part", "part_load")
        radiation = self.values("part_radiation", "part", "part_load", "radiating_dof")
        drag, joints = self.load - self.excitation, self.at_joints.get("joint_load")
        return self.sections.in_waves(self.omega, excitation, radiation, self.rao, drag, joints)


@dataclass(frozen=True)
class Response:
    """One variable of the results, for each metre of wave amplitude, or each m² unless it is `linear`.

    `dims` follow frequency and heading. `of` computes it from the dataset alone, so that it can be taken again on each
    mesh level and between the solved frequencies. It gives None where the model has no such thing.
    """

    dims: tuple[str, ...]
    long_name: str
    units: str
    of: Callable[[Motions], NDArray[Any] | None]
    linear: bool = True
    has_error: bool = True


def _of_joints(name: str, motions: Motions) -> NDArray[Any] | None:
    return motions.at_joints.get(name)


def _of_points(name: str, motions: Motions) -> NDArray[Any] | None:
    return motions.at_points.get(name)


def _of_pairs(order: int, motions: Motions) -> NDArray[Any] | None:
    if "point_pair_mode_shapes" not in motions.results:
        return None
    shapes = motions.results.point_pair_mode_shapes.transpose("point_pair", "space_coordinate", ...).values
    return np.einsum("w,whm,pcm->whpc", (-1j * motions.omega) ** order, motions.rao, shapes)


def _piston_power(motions: Motions) -> NDArray[Any] | None:
    if not motions.dynamics or not (turbines := piston_dampers(motions.results)).any():
        return None
    return turbines * np.abs(motions.omega[:, None, None] * motions.rao) ** 2 / 2


def _capture_width(motions: Motions) -> NDArray[Any] | None:
    damped = motions.dynamics is not None and motions.dynamics.linkage.dampers.any()
    parts = [motions.at_joints["joint_power"] if damped else None, _piston_power(motions)]
    powers = [part.sum(axis=2) for part in parts if part is not None]
    return sum(powers) / wave_power(motions.results, motions.omega)[:, None] if powers else None


def _capture_width_bound(motions: Motions) -> NDArray[Any] | None:
    if not motions.dynamics or _capture_width(motions) is None:
        return None
    most = greatest_power(motions.results, motions.dynamics, motions.radiation, motions.excitation)
    return most / wave_power(motions.results, motions.omega)[:, None]


def _joint(name: str, long_name: str, units: str) -> dict[str, Response]:
    return {name: Response(("joint", "joint_component"), long_name, units, partial(_of_joints, name))}


def _point(name: str, words: str, units: str, *dims: str) -> dict[str, Response]:
    return {name: Response(("point", *dims), f"{words}, per wave amplitude", units, partial(_of_points, name))}


RESPONSES: dict[str, Response] = {
    "rao": Response(
        ("radiating_dof",), "Motion per wave amplitude", "m/m or rad/m", lambda m: m.rao if m.dynamics else None
    ),
    **_joint("joint_motion", "Second body's motion relative to the first", "m/m or rad/m"),
    **_joint("joint_load", "Load of the joint on its second body", "N/m or N m/m"),
    **_point("point_motion", "Displacement", "m/m", "space_coordinate"),
    **_point("point_velocity", "Velocity", "m/s per m", "space_coordinate"),
    **_point("point_acceleration", "Acceleration", "m/s² per m", "space_coordinate"),
    **_point("point_elevation", "Elevation of the water", "m/m"),
    **_point("point_relative_elevation", "Elevation of the water relative to the point", "m/m"),
    "relative_motion": Response(
        ("point_pair", "space_coordinate"), "Relative displacement, per wave amplitude", "m/m", partial(_of_pairs, 0)
    ),
    "relative_velocity": Response(
        ("point_pair", "space_coordinate"), "Relative velocity, per wave amplitude", "m/s per m", partial(_of_pairs, 1)
    ),
    "tank_level": Response(
        ("tank", "tank_wall"),
        "Rise of the liquid against its tank, per wave amplitude",
        "m/m",
        lambda m: tank_levels(m.results, m.omega, m.rao) if m.dynamics and "tank_mass" in m.results else None,
    ),
    "section_load": Response(
        ("cut", "influenced_dof"),
        "Sectional load, per wave amplitude",
        "N/m or N m/m",
        lambda m: m.sections.of_cuts(m.on_parts) if m.sections else None,
    ),
    "line_tension": Response(
        ("line",),
        "Tension at the fairlead, per wave amplitude",
        "N/m",
        lambda m: (
            m.rao @ m.results.line_tension_per_motion.transpose(..., "line").values
            if "line" in m.results.dims
            else None
        ),
    ),
    "joint_power": Response(
        ("joint",), "Mean power of the joint's damper", "W/m²", partial(_of_joints, "joint_power"), linear=False
    ),
    "piston_power": Response(
        ("radiating_dof",), "Mean power of a water column's damper", "W/m²", _piston_power, linear=False
    ),
    "capture_width": Response(
        (), "Power of all dampers over the wave's power in a metre of crest", "m", _capture_width, linear=False
    ),
    "capture_width_bound": Response(
        (),
        "Capture width under the best control of every free motion",
        "m",
        _capture_width_bound,
        linear=False,
        has_error=False,
    ),
}


def transfer_functions(results: xr.Dataset, further: NDArray[Any] | None = None) -> dict[str, NDArray[Any]]:
    """Those of `RESPONSES` that the model has, as (frequency, heading, ...), under a `further` load like `rao`.

    They are NaN at zero and infinite frequency, and where the solve failed.
    """
    motions, found = Motions(results, further), {}
    for name, response in RESPONSES.items():
        if (values := response.of(motions)) is not None:
            found[name] = np.full((len(motions.waves), *values.shape[1:]), np.nan, values.dtype)
            found[name][motions.waves] = values
    return found


def with_transfer_functions(
    results: xr.Dataset, further: Callable[[xr.Dataset], NDArray[Any] | None] = lambda _: None
) -> xr.Dataset:
    """`results` with each response and, under a tolerance, its `_error`. `further` gives each mesh's further load."""
    found = transfer_functions(results, further(results))
    if not found:
        return results
    errors = errors_of(results, lambda level: transfer_functions(level, further(level)), found)
    variables: dict[str, Any] = {}
    for name, values in found.items():
        response = RESPONSES[name]
        dims, unit = (results.omega.dims[0], "wave_direction", *response.dims), {"units": response.units}
        variables[name] = (dims, values, {"long_name": response.long_name, **unit})
        if response.has_error and name in errors:
            title = f"{response.long_name}, estimated absolute error"
            variables[f"{name}_error"] = (dims, errors[name], {"long_name": title, **unit})
    return results.assign(variables)
