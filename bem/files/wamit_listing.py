"""The part of WAMIT's .out listing that WEC-Sim's `readWAMIT` takes its numbers from.

That reader finds its place by key phrases and by counting lines that are not blank: neither may change.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.bodies.rigid_body import RIGID_DOFS
from bem.files.wamit_numbers import WamitNumbers, bodies_of
from meshes.geometry.panels import Floats

FORMAT_VERSION = 2
EXTERNAL = ("inertia_matrix", "external_damping", "external_stiffness")
_STARS, _DASHES = "*" * 72, "-" * 72


def listing(numbers: WamitNumbers, results: xr.Dataset) -> str:
    """The sea, each body's hydrostatics about its rotation centre, and the results period by period."""
    depth = float(results.water_depth)
    lines = [
        f"Results of waveloads, laid out as a WAMIT listing. Format version {FORMAT_VERSION}",
        f"Gravity: {float(results.g):.8g}   Length scale: 1.0",
        f"Water depth: {'infinite' if np.isinf(depth) else f'{depth:.8g}'}   Water density: {float(results.rho):.8g}",
        *_bodies(numbers, results),
    ]
    for code, mass in numbers.ends.items():
        lines += [_STARS, f"Wave period = {'infinite' if code else 'zero'}", _DASHES, "ADDED-MASS COEFFICIENTS"]
        lines += ["    I     J        A(I,J)", *numbers.matrix_rows(mass).splitlines()]
    for index, period in enumerate(numbers.periods):
        lines += [_STARS, f"Wave period (sec) = {period:.6E}", _DASHES, "ADDED-MASS AND DAMPING COEFFICIENTS"]
        lines += ["    I     J        A(I,J)        B(I,J)"]
        lines += numbers.matrix_rows(numbers.added_mass[index], numbers.damping[index]).splitlines()
        lines += _by_heading(numbers, "DIFFRACTION EXCITING FORCES AND MOMENTS", "Xh", numbers.excitation[index])
        if index in numbers.motions:
            lines += _by_heading(numbers, "RESPONSE AMPLITUDE OPERATORS", "RAO", numbers.motions[index])
        if numbers.drift is not None and np.isfinite(numbers.drift[index]).all():
            title = "SURGE, SWAY, HEAVE, ROLL, PITCH & YAW DRIFT FORCES (Control Surface)"
            lines += _by_heading(numbers, title, "F", numbers.drift[index])
    return "".join(f" {line}\n" for line in lines)


def matrices_listing(numbers: WamitNumbers, results: xr.Dataset) -> str:
    """The part of WAMIT's .mmx that holds the mass, and the external damping and stiffness, in SI units."""
    places, count = np.array(numbers.modes) - 1, max(numbers.modes)
    matrices = np.zeros((3, count, count))
    for matrix, name in zip(matrices, EXTERNAL, strict=True):
        matrix[np.ix_(places, places)] = results[name].values if name in results else 0.0
    lines = ["External force matrices:", "    I     J     MASS(I,J)     DAMP(I,J)     STIF(I,J)"]
    lines += [f"{i + 1:6d}{j + 1:6d}{numbers.columns(*matrices[:, i, j])}" for i, j in np.ndindex(count, count)]
    return "".join(f" {line}\n" for line in [f"Results of waveloads. Format version {FORMAT_VERSION}", *lines])


def _by_heading(numbers: WamitNumbers, title: str, symbol: str, values: NDArray[Any]) -> Iterator[str]:
    yield title
    for heading, own in zip(numbers.headings, values, strict=True):
        yield from (f"Wave Heading (deg) : {heading:.8g}", f"    I    Mod[{symbol}(I)]    Pha[{symbol}(I)]")
        yield from numbers.mode_rows(own).splitlines()


def reference_points(results: xr.Dataset) -> Floats | None:
    """The rotation centres or, where no mode is a rotation, the centres of mass (m). None if neither is known."""
    if not {"disp_mass", "center_of_buoyancy"} <= set(results.variables):
        return None
    if results.disp_mass.size != len(bodies_of(results)):
        return None
    if "rotation_center" in results.variables:
        return results.rotation_center.values
    turning = any(str(dof).endswith(RIGID_DOFS[3:]) for dof in results.influenced_dof.values)
    return None if turning else results.get("center_of_mass", results.center_of_buoyancy).values


def _bodies(numbers: WamitNumbers, results: xr.Dataset) -> Iterator[str]:
    volumes = np.atleast_1d(results.disp_mass.values) / float(results.rho)
    names = np.atleast_1d(results.body.values) if "body" in results.coords else ["body"]
    centres = np.broadcast_to(reference_points(results), (len(volumes), 3))  # type: ignore[arg-type]
    to_buoyancy = results.center_of_buoyancy.values.reshape(-1, 3) - centres
    to_mass = results.get("center_of_mass", results.center_of_buoyancy).values.reshape(-1, 3) - centres
    whole = results.get("hydrostatic_stiffness", results.buoyancy_stiffness).values / float(results.rho * results.g)
    stiffness, bodies = np.pad(whole, (0, 1)), list(bodies_of(results).values())
    for body, (name, volume, (x, y, z)) in enumerate(zip(names, volumes, centres, strict=True)):
        places = [bodies[body].get(mode, -1) for mode in RIGID_DOFS]  # a mode that was not solved has zeros
        own = stiffness[np.ix_(places, places)]
        yield f"Input from Geometric Data File: {re.sub(r'[^A-Za-z0-9_-]', '_', str(name))}.gdf"
        yield f"XBODY = {x:.8g} YBODY = {y:.8g} ZBODY = {z:.8g} PHIBODY = 0.0"
        yield f"Volumes (VOLX,VOLY,VOLZ): {numbers.columns(volume, volume, volume)}"
        yield f"Center of Buoyancy (Xb,Yb,Zb): {numbers.columns(*to_buoyancy[body])}"
        yield "Hydrostatic and gravitational restoring coefficients:"
        yield f"C(3,3),C(3,4),C(3,5): {numbers.columns(*own[2, 2:5])}"
        yield f"C(4,4),C(4,5),C(4,6): {numbers.columns(*own[3, 3:6])}"
        yield f"       C(5,5),C(5,6): {numbers.columns(*own[4, 4:6])}"
        yield f"Center of Gravity  (Xg,Yg,Zg): {numbers.columns(*to_mass[body])}"
