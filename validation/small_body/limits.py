"""The size over wavelength, and the period, at which each approximation stops being good enough."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from bem.sweep.layout import in_waves
from fk_reference.waves import Wave
from meshes.geometry.panels import Floats
from validation.small_body import errors
from validation.small_body.approximations import loads_by_theory, zero_frequency_added_mass
from validation.small_body.crossings import FEWEST_SOLVES, Crossing, ErrorCurve
from validation.small_body.solves import complete, refined, shortest_wave, solves_wanted
from validation.small_body.subject import Subject
from validation.study.records import Approximation, Limit
from validation.study.words import Mode

_ROUNDS = 4  # of further solves where the splines are in doubt
_NIL = 3e-3  # a load below this share of the body's largest is taken as zero by symmetry


@dataclass(frozen=True)
class Validity:
    """The limits, and what they were found from.

    Attributes
    ----------
    loads
        `loads_by_theory` at every wavenumber that was used.
    curves
        The error of each approximation in each mode that carries load.
    doubtful
        The limits that still lie where the solves are too far apart, as at a sharp resonance.
    doubts
        The wavenumbers around which further solves would settle those.
    steady_added_mass
        At zero frequency.
    """

    loads: xr.Dataset
    curves: dict[Mode, dict[Approximation, ErrorCurve]]
    limits: tuple[Limit, ...]
    doubtful: tuple[Limit, ...]
    doubts: tuple[float, ...]
    steady_added_mass: Floats
    sea: dict[str, float]

    def period(self, wavenumber: float) -> float:
        """Of a wave in this sea, s."""
        return float(Wave(wavenumber=wavenumber, **self.sea).period)


def find_limits(subject: Subject, results: xr.Dataset, directions: Sequence[float]) -> Validity:
    """Solve from the longest waves to the body's own length, more closely where need be, and find every crossing.

    Frequencies in `results` are used where they fit. Of many bodies, the few examined are solved without the rest.
    """
    if len(subject.examined) < len(subject.parts):
        subject, results = replace(subject, parts=subject.examined), xr.Dataset()
    hulls = [part.wetted for part in subject.parts]
    wanted = solves_wanted(hulls, subject.sea["water_depth"], shortest_wave(subject, directions))
    solved = complete(subject, results, wanted, directions)
    for _ in range(_ROUNDS):
        validity = limits_from(subject, solved)
        if not validity.doubts:
            return validity
        solved = refined(subject, solved, _beside(validity.doubts, in_waves(solved).wavenumber.values))
    return limits_from(subject, solved)


def limits_from(subject: Subject, solved: xr.Dataset, size: float | None = None) -> Validity:
    """The crossings within these results alone. Raises ArithmeticError if too many of their solves failed.

    `size` (m) is the numerator of size/wavelength; by default each body has its own at each heading.
    """
    steady = zero_frequency_added_mass(subject, solved)
    loads = loads_by_theory(subject, solved, steady).dropna("wavenumber", subset=["excitation", "long_wave"])
    if loads.sizes["wavenumber"] < FEWEST_SOLVES:
        raise ArithmeticError(" ".join(["The solves that the limits need gave no answer.", *subject.remarks]))
    curves = {mode: _curves(subject, loads, mode) for mode in loaded_modes(subject, loads)}
    found = list(_limits(subject, curves, size))
    doubtful = tuple(limit for limit, crossing in found if crossing.doubts)
    doubts = tuple(sorted({wavenumber for _, crossing in found for wavenumber in crossing.doubts}))
    return Validity(loads, curves, tuple(limit for limit, _ in found), doubtful, doubts, steady, subject.sea)


def loaded_modes(subject: Subject, loads: xr.Dataset) -> list[Mode]:
    """The headings and modes whose excitation is not zero by symmetry."""
    modes = []
    for direction, part in itertools.product(loads.wave_direction.values.tolist(), subject.examined):
        load = np.abs(loads.excitation.sel(wave_direction=direction, influenced_dof=list(part.dofs)).values)
        squares = np.average((part.wetted.centres - part.rotation_center) ** 2, 0, part.wetted.areas)
        forces = np.nan_to_num(load / np.concatenate([np.ones(3), np.sqrt(squares.sum() - squares)]))
        # Long waves heave a wide hull far harder than any wave sways it, so each wave is judged by itself.
        largest = errors.scale(forces.max(axis=1))
        loaded = (forces > _NIL * largest[:, None]).any(axis=0)
        modes += [(direction, dof) for dof in itertools.compress(part.dofs, loaded)]
    return modes


def _curves(subject: Subject, loads: xr.Dataset, mode: Mode) -> dict[Approximation, ErrorCurve]:
    direction, dof = mode
    panels = subject.part_of(dof).wetted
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
    subject: Subject, curves: dict[Mode, dict[Approximation, ErrorCurve]], size: float | None
) -> Iterator[tuple[Limit, Crossing]]:
    for (direction, dof), by_name in curves.items():
        metres = size or subject.size((direction, dof)).metres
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
                period=float(subject.wave(k).period) if k else None,
                status="never_valid" if not k else "crossed" if k == crossing.wavenumber else "valid_throughout",
            )
            yield limit, crossing


def _beside(doubts: Sequence[float], solved: Floats) -> Floats:
    """The middles of the gaps on either side of each doubted solve, and longer waves if the longest is in doubt."""
    doubted = np.isin(solved, doubts)
    longer = solved[0] / np.array([9.0, 3.0]) if doubted[0] else []
    return np.append(longer, np.sqrt(solved[:-1] * solved[1:])[doubted[1:] | np.append(False, doubted[1:-1])])
