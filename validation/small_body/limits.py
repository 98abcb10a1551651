"""The size over wavelength, and the period, at which each approximation stops being good enough."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from bem.sweep.layout import by_wavenumber, in_waves
from fk_reference.waves import Wave
from meshes.geometry.measures import extent
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.split import shortest_resolved_wave
from validation.small_body import errors
from validation.small_body.approximations import COEFFICIENTS, loads_by_theory, zero_frequency_added_mass
from validation.small_body.bodies import Bodies
from validation.small_body.crossings import FEWEST_SOLVES, Crossing, ErrorCurve
from validation.study.records import Approximation, Limit
from validation.study.words import Mode

_ROUNDS = 4  # of further solves where the splines are not yet accurate
_NIL = 3e-3  # a load below this share of the body's largest is taken as zero by symmetry
_LONGEST = 5000  # the longest wave, in lengths of the body
_SHALLOWEST = 1.001e-3  # kh
_CLOSEST = 1.02  # solves nearer than this would make a spline amplify their noise


@dataclass(frozen=True)
class Validity:
    """The limits, and what they were found from.

    Attributes
    ----------
    loads
        `loads_by_theory` at every wavenumber that was used.
    curves
        The error of each approximation in each mode that carries load.
    approximate
        The limits that still lie where the solves are too far apart, as at a sharp resonance.
    unresolved
        The wavenumbers around which further solves would settle those.
    steady_added_mass
        At zero frequency.
    """

    loads: xr.Dataset
    curves: dict[Mode, dict[Approximation, ErrorCurve]]
    limits: tuple[Limit, ...]
    approximate: tuple[Limit, ...]
    unresolved: tuple[float, ...]
    steady_added_mass: Floats
    sea: dict[str, float]

    def period(self, wavenumber: float) -> float:
        """Of a wave in this sea, s."""
        return float(Wave(wavenumber=wavenumber, **self.sea).period)


def find_limits(bodies: Bodies, results: xr.Dataset, directions: Sequence[float]) -> Validity:
    """Solve from the longest waves to the body's own length, more closely where need be, and find every crossing.

    Frequencies in `results` are used where they fit. Of many bodies, the few examined are solved without the rest.
    """
    if len(bodies.examined) < len(bodies.parts):
        bodies, results = replace(bodies, parts=bodies.examined, solution=None), xr.Dataset()
    hulls = [part.wetted for part in bodies.parts]
    wanted = solves_wanted(hulls, bodies.sea["water_depth"], shortest_wave(bodies, directions))
    solved = complete(bodies, results, wanted, directions)
    for _ in range(_ROUNDS):
        validity = limits_from(bodies, solved)
        if not validity.unresolved:
            return validity
        solved = refined(bodies, solved, _beside(validity.unresolved, in_waves(solved).wavenumber.values))
    return limits_from(bodies, solved)


class NoLimitsError(ArithmeticError):
    """Too many of the solves that the limits need gave no answer."""


def limits_from(bodies: Bodies, solved: xr.Dataset, size: float | None = None) -> Validity:
    """The crossings within these results alone. Raises NoLimitsError if too many of their solves failed.

    `size` (m) is the numerator of size/wavelength; by default each body has its own at each heading.
    """
    steady = zero_frequency_added_mass(bodies, solved)
    loads = loads_by_theory(bodies, solved, steady).dropna("wavenumber", subset=["excitation", "long_wave"])
    if loads.sizes["wavenumber"] < FEWEST_SOLVES:
        raise NoLimitsError(" ".join(["The solves that the limits need gave no answer.", *bodies.remarks]))
    curves = {mode: _curves(bodies, loads, mode) for mode in loaded_modes(bodies, loads)}
    found = list(_limits(bodies, curves, size))
    approximate = tuple(limit for limit, crossing in found if crossing.unresolved)
    unresolved = tuple(sorted({wavenumber for _, crossing in found for wavenumber in crossing.unresolved}))
    return Validity(loads, curves, tuple(limit for limit, _ in found), approximate, unresolved, steady, bodies.sea)


def loaded_modes(bodies: Bodies, loads: xr.Dataset) -> list[Mode]:
    """The headings and modes whose excitation is not zero by symmetry."""
    modes = []
    for direction, part in itertools.product(loads.wave_direction.values.tolist(), bodies.examined):
        load = np.abs(loads.excitation.sel(wave_direction=direction, influenced_dof=list(part.dofs)).values)
        squares = np.average((part.wetted.centres - part.rotation_center) ** 2, 0, part.wetted.areas)
        forces = np.nan_to_num(load / np.concatenate([np.ones(3), np.sqrt(squares.sum() - squares)]))
        # Long waves heave a wide hull far harder than any wave sways it, so each wave is judged by itself.
        largest = errors.scale(forces.max(axis=1))
        loaded = (forces > _NIL * largest[:, None]).any(axis=0)
        modes += [(direction, dof) for dof in itertools.compress(part.dofs, loaded)]
    return modes


def _curves(bodies: Bodies, loads: xr.Dataset, mode: Mode) -> dict[Approximation, ErrorCurve]:
    direction, dof = mode
    panels = bodies.part_of(dof).wetted
    wavenumbers, centre = loads.wavenumber.values, np.average(panels.centres, 0, panels.areas)
    # The phase that a body has merely by lying off the origin would only roughen the curves.
    phase = np.exp(1j * wavenumbers * (centre[0] * math.cos(direction) + centre[1] * math.sin(direction)))
    load = {
        name: values.values / phase for name, values in loads.sel(wave_direction=direction, influenced_dof=dof).items()
    }
    return {
        name: ErrorCurve(wavenumbers, load[given], load[true])
        for name, (given, true) in errors.COMPARED.items()
        if given in load and np.isfinite(load[given]).all()
    }


def _limits(
    bodies: Bodies, curves: dict[Mode, dict[Approximation, ErrorCurve]], size: float | None
) -> Iterator[tuple[Limit, Crossing]]:
    for (direction, dof), by_name in curves.items():
        metres = size or bodies.size((direction, dof)).metres
        for (name, curve), measure, tolerance in itertools.product(by_name.items(), errors.MEASURES, errors.TOLERANCES):
            crossing = curve.crossing(tolerance, measure)
            k = min(crossing.wavenumber, curve.solved[-1])
            limit = Limit(
                approximation=name,
                dof=dof,
                wave_direction=direction,
                measure=measure,
                tolerance=tolerance,
                size=metres,
                size_over_wavelength=metres * k / (2 * math.pi) if k else None,
                period=float(bodies.wave(k).period) if k else None,
                status="never_valid" if not k else "crossed" if k == crossing.wavenumber else "valid_throughout",
            )
            yield limit, crossing


def _beside(unresolved: Sequence[float], solved: Floats) -> Floats:
    """The middles of the gaps on either side of each unresolved solve, and longer waves if the longest is one."""
    flagged = np.isin(solved, unresolved)
    longer = solved[0] / np.array([9.0, 3.0]) if flagged[0] else []
    return np.append(longer, np.sqrt(solved[:-1] * solved[1:])[flagged[1:] | np.append(False, flagged[1:-1])])


def shortest_wave(bodies: Bodies, directions: Sequence[float]) -> float:
    """The body's least length along the waves, or the shortest wave that its mesh resolves if that is longer, m."""
    shortest = min(bodies.extent(direction) for direction in directions)
    widest = max(bodies.extent(direction + math.pi / 2) for direction in directions)
    shortest = max(shortest, widest / 20)  # a plate that faces the waves has no length along them
    if widths := [member.sides.max() for part in bodies.parts for member in part.members]:
        shortest = min(shortest, max(shortest / 3, 5 * max(widths)))  # strip theory lasts until the members are large
    return max(shortest, *(shortest_resolved_wave(part.wetted) for part in bodies.parts))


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


def complete(bodies: Bodies, results: xr.Dataset, wanted: Floats, directions: Sequence[float]) -> xr.Dataset:
    """Solves at or near each of `wanted`, all of one accuracy, using what `results` hold.

    Extrapolated ones include zero frequency; otherwise `steady_flow` has it.
    """
    zero = [0.0] * bodies.extrapolates
    same_accuracy = ("excitation_force_error" in results) == bodies.extrapolates
    same_engine = results.attrs.get("engine") == bodies.options.get("engine", "waveloads")
    if not (same_accuracy and same_engine and bodies.has_rigid_modes(results)):
        return _solve(bodies, np.append(zero, wanted), directions)
    known = by_wavenumber(results)[COEFFICIENTS].sel(wave_direction=list(directions))
    known = known.isel(wavenumber=_usable(known, wanted))
    have, steps = known.wavenumber.values, np.gradient(np.log(wanted))
    distance = np.abs(np.log(have[have > 0] / wanted[:, None])).min(axis=1, initial=np.inf)
    missing = wanted[distance > steps / 2]
    return refined(bodies, known, missing if 0 in have else np.append(zero, missing))


def _usable(known: xr.Dataset, wanted: Floats) -> list[int]:
    """Which known frequencies have an answer, lie in the range, and keep their distance from each other."""
    answered = np.isfinite(known.excitation_force).all(["wave_direction", "influenced_dof"]).values
    kept, last = [], -1.0
    for index, k in enumerate(known.wavenumber.values):
        if k > _CLOSEST * last and (k == 0 or (answered[index] and wanted[0] / 2 < k < wanted[-1] * _CLOSEST)):
            kept.append(index)
            last = k
    return kept


def refined(bodies: Bodies, known: xr.Dataset, more: Floats) -> xr.Dataset:
    """`known` with further wavenumbers. Extrapolated solves are all made again, so as to rest on the same meshes."""
    if not len(more):
        return known
    directions = known.wave_direction.values.tolist()
    if bodies.extrapolates or not known.sizes["wavenumber"]:
        return _solve(bodies, np.union1d(known.wavenumber.values, more), directions)
    both = [_rigid(bodies, known), _solve(bodies, more, directions)]
    return xr.concat(both, "wavenumber").sortby("wavenumber")


def _solve(bodies: Bodies, wavenumbers: Floats, directions: Sequence[float]) -> xr.Dataset:
    return _rigid(bodies, by_wavenumber(bodies.solve(wavenumbers, list(directions))))


def _rigid(bodies: Bodies, results: xr.Dataset) -> xr.Dataset:
    modes = {"influenced_dof": bodies.dofs, "radiating_dof": bodies.dofs}
    rigid = results[COEFFICIENTS].sel(modes).assign_coords(modes)
    return rigid.drop_vars([name for name in rigid.coords if name not in rigid.dims and name != "omega"])
