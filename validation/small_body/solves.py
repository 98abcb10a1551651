"""The solves that a search for limits needs, made only where the results at hand lack them."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr

from bem.sweep.layout import by_wavenumber
from meshes.geometry.measures import extent
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.split import shortest_resolved_wave
from validation.small_body.subject import Subject

_VARIABLES = ["added_mass", "radiation_damping", "Froude_Krylov_force", "excitation_force"]
_LONGEST = 5000  # the longest wave, in lengths of the body
_SHALLOWEST = 1.001e-3  # kh
_CLOSEST = 1.02  # solves nearer than this would make a spline amplify their noise


def shortest_wave(subject: Subject, directions: Sequence[float]) -> float:
    """The body's least length along the waves, or the shortest wave that its mesh resolves if that is longer, m."""
    shortest = min(subject.extent(direction) for direction in directions)
    widest = max(subject.extent(direction + math.pi / 2) for direction in directions)
    shortest = max(shortest, widest / 20)  # a plate that faces the waves has no length along them
    if widths := [member.sides.max() for part in subject.parts for member in part.members]:
        shortest = min(shortest, max(shortest / 3, 5 * max(widths)))  # strip theory lasts until the members are large
    return max(shortest, *(shortest_resolved_wave(part.wetted) for part in subject.parts))


def solves_wanted(hulls: Sequence[Panels], water_depth: float, shortest: float) -> Floats:
    """Rising wavenumbers (rad/m), from waves far longer than the hulls to the `shortest` wavelength (m)."""
    length, highest = max(extent(panels) for panels in hulls), 2 * math.pi / shortest
    lowest = min(max(2 * math.pi / (_LONGEST * length), _SHALLOWEST / water_depth), highest / 4)
    knee = max(min(highest / 16, 2 * math.pi / (16 * length)), lowest)  # below it, power laws need few solves
    return np.concatenate(
        [_geometric(lowest, knee, 2.6)[:-1], _geometric(knee, highest, 1.42 if knee > lowest else 1.2)]
    )


def _geometric(start: float, end: float, ratio: float) -> Floats:
    return np.geomspace(start, end, 1 + math.ceil(math.log(end / start, ratio)))


def complete(subject: Subject, results: xr.Dataset, wanted: Floats, directions: Sequence[float]) -> xr.Dataset:
    """Solves at zero frequency and at or near each of `wanted`, all of one accuracy, using what `results` hold."""
    same_accuracy = ("excitation_force_error" in results) == subject.extrapolates
    same_engine = results.attrs.get("engine") == subject.options.get("engine", "waveloads")
    if not (same_accuracy and same_engine and subject.has_rigid_modes(results)):
        return _solve(subject, np.append(0.0, wanted), directions)
    known = by_wavenumber(results)[_VARIABLES].sel(wave_direction=list(directions))
    known = known.isel(wavenumber=_usable(known, wanted))
    have, steps = known.wavenumber.values, np.gradient(np.log(wanted))
    distance = np.abs(np.log(have[have > 0] / wanted[:, None])).min(axis=1, initial=np.inf)
    missing = wanted[distance > steps / 2]
    return refined(subject, known, missing if 0 in have else np.append(0.0, missing))


def _usable(known: xr.Dataset, wanted: Floats) -> list[int]:
    """Which known frequencies have an answer, lie in the range, and keep their distance from each other."""
    answered = np.isfinite(known.excitation_force).all(["wave_direction", "influenced_dof"]).values
    kept, last = [], -1.0
    for index, k in enumerate(known.wavenumber.values):
        if k > _CLOSEST * last and (k == 0 or (answered[index] and wanted[0] / 2 < k < wanted[-1] * _CLOSEST)):
            kept.append(index)
            last = k
    return kept


def refined(subject: Subject, known: xr.Dataset, more: Floats) -> xr.Dataset:
    """`known` with further wavenumbers. Extrapolated solves are all made again, so as to rest on the same meshes."""
    if not len(more):
        return known
    directions = known.wave_direction.values.tolist()
    if subject.extrapolates or not known.sizes["wavenumber"]:
        return _solve(subject, np.union1d(known.wavenumber.values, more), directions)
    both = [_rigid(subject, known), _solve(subject, more, directions)]
    return xr.concat(both, "wavenumber").sortby("wavenumber")


def _solve(subject: Subject, wavenumbers: Floats, directions: Sequence[float]) -> xr.Dataset:
    return _rigid(subject, by_wavenumber(subject.solve(wavenumbers, list(directions))))


def _rigid(subject: Subject, results: xr.Dataset) -> xr.Dataset:
    modes = {"influenced_dof": subject.dofs, "radiating_dof": subject.dofs}
    rigid = results[_VARIABLES].sel(modes).assign_coords(modes)
    return rigid.drop_vars([name for name in rigid.coords if name not in rigid.dims and name != "omega"])
