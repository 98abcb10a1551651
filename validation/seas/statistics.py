"""Significant loads and motions in an irregular sea, by the BEM and by each small-body formula."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from bem.response.motions import Dynamics, natural_periods
from bem.sweep.layout import solved_waves
from fk_reference import dispersion, response
from fk_reference.spectra import Spectrum
from meshes.geometry.panels import Floats

FEWEST_FREQUENCIES = 4
_STATISTICS = ("significant_amplitude", "most_probable_largest", "zero_crossing_period")


@dataclass(frozen=True)
class SeaState:
    """A long-crested sea that lasts `duration` (s), from one `wave_direction` (rad) or, if None, from each solved."""

    spectrum: Spectrum
    label: str
    wave_direction: float | None
    duration: float


def sea_statistics(
    results: xr.Dataset,
    spectrum: Spectrum,
    approximations: xr.Dataset | None = None,
    duration: float = response.THREE_HOURS,
) -> xr.Dataset:
    """The response to a long-crested sea from each heading of `results`, over `duration` (s).

    `approximations` holds other loads on the frequencies of `results`, as `approximate_loads` gives them. One that
    has a NaN is left out.

    Returns
    -------
    Dataset
        `significant_amplitude` (2 √m₀) and `most_probable_largest` in SI units, and `zero_crossing_period`, s, over
        `response` ("load" on the fixed body, and "motion" for the results of `with_motions`), `model` ("bem" and each
        approximation), `wave_direction` and `dof`. `attrs["coverage"]` is the share of the sea's variance that the
        solved frequencies span; the rest is not counted.

    Notes
    -----
    m₀ = ∫ |H|² S dω. The coefficients are interpolated, and the motions solved anew on a grid that resolves every
    resonance: interpolating an RAO would miss a sharp peak between two frequencies.
    """
    results = solved_waves(results)
    solved = results.omega.values
    if len(solved) < 2:
        raise ValueError("A sea state needs at least two solved frequencies. Solve a range of periods.")
    forces = {"bem": results.excitation_force.values}
    for name, load in (approximations or {}).items():
        along = load.swap_dims({load.omega.dims[0]: "omega"}).sel(omega=solved)
        if np.isfinite(along).all():
            forces[str(name)] = along.transpose(*results.excitation_force.dims).values

    omega = np.unique(np.concatenate(list(_grids(results))).clip(solved[0], solved[-1]))
    dynamics = Dynamics(results) if "rao" in results else None
    matrices = [CubicSpline(solved, results[name].values)(omega) for name in ("added_mass", "radiation_damping")]
    kinds = ["load", "motion"] if dynamics else ["load"]
    values = np.zeros((len(_STATISTICS), len(kinds), len(forces), *forces["bem"].shape[1:]))
    for index, heading in enumerate(results.wave_direction.values):
        # The phase of travel from the origin to each body turns too fast to interpolate, and is known exactly.
        loads = np.stack([force[:, index] for force in forces.values()], axis=1) / _travel(results, solved, heading)
        loads = CubicSpline(solved, loads)(omega) * _travel(results, omega, heading)
        transfers = [loads, dynamics.response(omega, *matrices, loads)] if dynamics else [loads]  # type: ignore[call-arg]
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The frequencies cover")
            found = response.statistics(spectrum, np.stack(transfers, axis=1), omega, duration=duration)
        values[..., index, :] = [getattr(found, name) for name in _STATISTICS]

    coords = {
        "response": kinds,
        "model": list(forces),
        "wave_direction": results.wave_direction.values,
        "dof": results.influenced_dof.values,
    }
    variables = {name: (tuple(coords), value) for name, value in zip(_STATISTICS, values, strict=True)}
    return xr.Dataset(variables, coords, {"coverage": found.coverage})


def frequency_span(spectrum: Spectrum) -> tuple[float, float]:
    """The frequencies (rad/s) below which lies 0.1 %, and above which lies 1 %, of the sea's variance."""
    omega, variance = spectrum.components()
    low, high = np.interp([0.001, 0.99], np.cumsum(variance) / variance.sum(), omega)
    return float(low), float(high)


def _grids(results: xr.Dataset) -> Iterator[Floats]:
    solved = results.omega.values
    yield solved[:: math.ceil(len(solved) / 2000)]
    yield np.geomspace(solved[0], solved[-1], 400)
    for mode in natural_periods(results) if "rao" in results else []:
        if math.isfinite(mode.period):
            width = max(mode.damping_ratio, 1e-7)
            yield 2 * np.pi / mode.period * (1 + width * np.sinh(np.linspace(-1, 1, 201) * np.arcsinh(0.3 / width)))


def _travel(results: xr.Dataset, omega: Floats, heading: float) -> np.ndarray:
    """exp(i k · x) at the centre of each mode's body, (omega, 1, modes)."""
    centres = results.center_of_buoyancy.values.reshape(-1, 3)
    bodies = [str(dof).rpartition("__")[0] for dof in results.influenced_dof.values]
    owners = [list(dict.fromkeys(bodies)).index(body) for body in bodies]
    distances = centres[owners, :2] @ [math.cos(heading), math.sin(heading)]
    wavenumbers = dispersion.wavenumber(omega, float(results.water_depth), float(results.g))
    return np.exp(1j * wavenumbers[:, None, None] * distances)
