"""Significant loads and motions in an irregular sea, by the BEM and by each small-body formula."""

import math
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from bem.accuracy.derived import error_of
from bem.response.drag import SETTLED, Drag
from bem.response.motions import Dynamics
from bem.response.speed import encounter_omega, is_under_way, motions_at
from bem.sweep.layout import by_omega, finite_frequencies, solved_waves
from fk_reference import dispersion, response
from fk_reference.spectra import Spectrum
from meshes.geometry.panels import Floats
from meshes.messages import InputError
from validation.seas.moments import crossing_period, largest
from validation.seas.transfers import Complexes, resonances
from validation.seas.waves import variances

FEWEST_FREQUENCIES = 4
MANY_MODES = 120  # beyond it each frequency of the grid costs a large solve
_EVEN_GRID, _MOST_RESONANCES = 400, 40
_ENTRIES = 4_000_000  # of the matrices held at a time
_STATISTICS = ("significant_amplitude", "most_probable_largest", "zero_crossing_period")


def sea_statistics(
    results: xr.Dataset,
    spectrum: Spectrum,
    approximations: xr.Dataset | None = None,
    duration: float = response.THREE_HOURS,
) -> xr.Dataset:
    """The response to a long-crested sea from each heading of `results`, over `duration` (s).

    `approximations` holds other loads on the frequencies of `results`, as `approximate_loads` gives them. One that
    has a NaN is left out, unless a mode lacks it altogether: that mode then keeps the BEM's load for the motions.

    Returns
    -------
    Dataset
        `significant_amplitude` (2 √m₀) and `most_probable_largest` in SI units, and `zero_crossing_period`, s, over
        `response` ("load" on the fixed body, and "motion" for the results of `with_motions`), `model` ("bem" and each
        approximation), `wave_direction` and `dof`. `attrs["coverage"]` is the share of the sea's variance that the
        solved frequencies span; the rest is not counted. With a tolerance, the BEM's values have an `_error`,
        of the mesh and of the steps between the frequencies.

    Notes
    -----
    m₀ = ∫ |H|² S dω. The coefficients are interpolated, and the motions solved anew on a grid that resolves every
    resonance: interpolating an RAO would miss a sharp peak between two frequencies. Drag, of a platform's members or
    of a `quadratic_damping`, is linearised for this sea on the BEM's motions, and is in the motions only. At a forward
    speed S stays in wave frequency, and the motions and the period take the encounter frequency.
    """
    if is_under_way(results):
        return _under_way(results, spectrum, duration)
    results = _solved(results)
    omega = fine_grid(results)
    forces, lacking = _forces(results, approximations)
    values, coverage = _statistics(results, spectrum, forces, duration, omega)
    np.moveaxis(values[:, 0], 1, 2)[:, :, lacking] = np.nan
    coords = {
        "response": ["load", "motion"][: values.shape[1]],
        "model": list(forces),
        "wave_direction": results.wave_direction.values,
        "dof": results.influenced_dof.values,
    }
    variables: dict[str, Any] = {name: (tuple(coords), value) for name, value in zip(_STATISTICS, values, strict=True)}

    def on_mesh(other: xr.Dataset) -> Floats:
        found = _statistics(other, spectrum, _forces(other, None)[0], duration, omega)[0][:, :, 0]
        return np.nan_to_num(found, posinf=0.0)[None]

    if (errors := error_of(results, on_mesh)) is not None:
        if (count := results.sizes["omega"]) > 2:  # halving the steps cuts the splines' error fourfold at the least
            halved = on_mesh(results.isel(omega=[*range(0, count - 1, 2), count - 1]))
            errors = errors + np.abs(halved - np.nan_to_num(values[:, :, 0], posinf=0.0)) / 3
        dims = ("response", "wave_direction", "dof")
        variables |= {f"{name}_error": (dims, error) for name, error in zip(_STATISTICS, errors[0], strict=True)}
    return xr.Dataset(variables, coords, {"coverage": coverage})


def _under_way(results: xr.Dataset, spectrum: Spectrum, duration: float) -> xr.Dataset:
    """The radiation force is interpolated in place of the coefficients, which have a pole where ω_e is zero."""
    if results.forward_speed.size > 1 or Drag.of(results):
        raise InputError("At a forward speed, sea_statistics takes one speed and no drag. Use .sel(forward_speed=...).")
    results = results.squeeze("forward_speed") if "forward_speed" in results.dims else results
    if "wave_direction" in results.dims:  # Capytaine adds an empty heading 0 for the radiation at rest
        results = results.dropna("wave_direction", how="all", subset=["excitation_force"])
    headings, values = np.atleast_1d(results.wave_direction.values), []
    for index in range(len(headings)):
        own = by_omega(finite_frequencies(results).isel(wave_direction=index, missing_dims="ignore")).isel(
            wave_direction=0
        )
        own = own.dropna("omega", subset=["added_mass", "excitation_force"])
        if len(solved := own.omega.values) < 2:
            raise InputError("A sea state needs at least two solved frequencies. Solve a range of periods.")
        omega = np.geomspace(solved[0], solved[-1], 10 * _EVEN_GRID)
        met, fine = (encounter_omega(own, xr.DataArray(one)).values[:, None, None] for one in (solved, omega))
        transfers = [CubicSpline(solved, own.excitation_force.values)(omega)]
        if "rao" in own:
            radiated = CubicSpline(solved, met**2 * own.added_mass.values + 1j * met * own.radiation_damping.values)(
                omega
            )
            transfers.append(motions_at(own, fine.ravel(), radiated.real / fine**2, radiated.imag / fine, transfers[0]))
        parts = variances(spectrum, omega)
        m0, m2 = (np.tensordot(one, np.abs(transfers) ** 2, (0, 1)) for one in (parts, parts * fine.ravel() ** 2))
        values.append([2 * np.sqrt(m0), largest(m0, m2, duration), crossing_period(m0, m2)])
    coords = {"response": ["load", "motion"][: len(m0)], "model": ["bem"], "wave_direction": headings}
    coords["dof"] = results.influenced_dof.values
    each = np.moveaxis(np.array(values), 0, 2)[:, :, None]
    variables = {name: (tuple(coords), value) for name, value in zip(_STATISTICS, each, strict=True)}
    return xr.Dataset(variables, coords, {"coverage": float(parts.sum() / spectrum.moment(0))})


def resolved_motions(results: xr.Dataset, spectrum: Spectrum | None = None) -> tuple[Floats, Complexes]:
    """Frequencies (rad/s) that resolve every resonance, and the RAO (omega, heading, mode) on them; zero if fixed.

    With a `spectrum` the motions hold any drag, linearised for that sea from each heading.
    """
    results = _solved(results)
    omega = fine_grid(results)
    loads = _loads(results, _forces(results, None)[0], omega)
    return omega, (_motions(results, spectrum, omega, loads) if "rao" in results else 0 * loads)[:, :, 0]


def fine_grid(results: xr.Dataset) -> Floats:
    """Rising frequencies (rad/s) over the range of `solved_waves`, crowded round each sharp resonance."""
    solved = results.omega.values
    return np.unique(np.concatenate(list(_grids(results))).clip(solved[0], solved[-1]))


def _solved(results: xr.Dataset) -> xr.Dataset:
    results = solved_waves(results)
    if results.sizes["omega"] < 2:
        raise InputError("A sea state needs at least two solved frequencies. Solve a range of periods.")
    return results


def _forces(results: xr.Dataset, approximations: xr.Dataset | None) -> tuple[dict[str, Complexes], Any]:
    """Each model's loads (omega, heading, mode), and which modes (model, mode) it has none for."""
    true = results.excitation_force
    forces, lacking = {"bem": true.values}, [np.zeros(true.shape[2], bool)]
    for name, load in (approximations or {}).items():
        along = load.swap_dims({load.omega.dims[0]: "omega"}).sel(omega=true.omega.values)
        values = along.reindex(influenced_dof=true.influenced_dof.values).transpose(*true.dims).values
        absent = np.isnan(values).all(axis=(0, 1))
        if not absent.all() and np.isfinite(values[..., ~absent]).all():
            forces[str(name)] = np.where(absent, true.values, values)
            lacking.append(absent)
    return forces, np.array(lacking)


def _statistics(
    results: xr.Dataset, spectrum: Spectrum, forces: dict[str, Complexes], duration: float, omega: Floats
) -> tuple[Floats, float]:
    """The values (statistic, response, model, heading, mode), and the coverage."""
    loads = _loads(results, forces, omega)
    transfers = [loads, _motions(results, spectrum, omega, loads)] if "rao" in results else [loads]
    values = np.zeros((len(_STATISTICS), len(transfers), len(forces), *forces["bem"].shape[1:]))
    for index in range(results.sizes["wave_direction"]):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The frequencies cover")
            found = response.statistics(
                spectrum, np.stack([x[:, index] for x in transfers], 1), omega, duration=duration
            )
        values[..., index, :] = [getattr(found, name) for name in _STATISTICS]
    return values, found.coverage


def _loads(results: xr.Dataset, forces: dict[str, Complexes], omega: Floats) -> Complexes:
    """The forces on the grid, (omega, heading, model, mode)."""
    solved, loads = results.omega.values, []
    for index, heading in enumerate(results.wave_direction.values):
        # The phase of travel from the origin to each body turns too fast to interpolate, and is known exactly.
        local = np.stack([force[:, index] for force in forces.values()], axis=1) / _travel(results, solved, heading)
        loads.append(CubicSpline(solved, local)(omega) * _travel(results, omega, heading))
    return np.stack(loads, axis=1)


def _motions(results: xr.Dataset, spectrum: Spectrum | None, omega: Floats, loads: Complexes) -> Complexes:
    """The motions under `loads` (omega, heading, model, mode). Drag is linearised on the first model's."""
    dynamics, count = Dynamics(results), loads.shape[-1]
    mass, radiation = (
        CubicSpline(results.omega.values, results[n].values) for n in ("added_mass", "radiation_damping")
    )
    blocks = np.array_split(np.arange(len(omega)), min(1 + len(omega) * count**2 // _ENTRIES, len(omega)))

    def solve(forces: Complexes, damping: Any = 0.0) -> Complexes:
        each = ((omega[rows], forces[rows]) for rows in blocks)
        return np.concatenate([dynamics.response(w, mass(w), radiation(w) + damping, force) for w, force in each])

    def first(own: Complexes, damping: Floats, force: Complexes) -> Complexes:
        return solve((own + force)[:, None], damping)[:, 0]

    if spectrum is None or (drag := Drag.of(results)) is None:
        return solve(loads.reshape(len(omega), -1, count)).reshape(loads.shape)
    variance, motions = spectrum.density(omega) * np.gradient(omega), []
    for own, heading in zip(loads.swapaxes(0, 1), results.wave_direction.values, strict=True):
        law = drag.in_sea(omega, heading, variance, partial(first, own[:, 0]))
        if law.change > 10 * SETTLED:
            warnings.warn(
                f"The drag in a sea state did not converge: it still changed by {law.change:.1%}.", stacklevel=2
            )
        motions.append(solve(own + law.force[:, None], law.damping))
    return np.stack(motions, axis=1)


def _grids(results: xr.Dataset) -> Iterator[Floats]:
    solved = results.omega.values
    yield solved[:: math.ceil(len(solved) / 2000)]
    even = _EVEN_GRID if results.sizes["influenced_dof"] <= MANY_MODES else _EVEN_GRID // 2
    yield np.geomspace(solved[0], solved[-1], even)
    step, taken = math.log(solved[-1] / solved[0]) / even, list[float]()
    modes = resonances(results)
    for peak, ratio in sorted(modes, key=lambda mode: mode[1]):
        width = max(ratio, 1e-7)
        new = all(abs(peak / other - 1) > 3 * width for other in taken)
        if width < 3 * step and new and len(taken) < _MOST_RESONANCES and 0.9 * solved[0] < peak < 1.1 * solved[-1]:
            taken.append(peak)
            reach = np.arcsinh(min(30 * step, 0.3) / width)
            yield peak * (1 + width * np.sinh(np.linspace(-reach, reach, 201 if len(modes) <= 24 else 41)))


def _travel(results: xr.Dataset, omega: Floats, heading: float) -> np.ndarray:
    """exp(i k · x) at the centre of each mode's body, (omega, 1, modes)."""
    centres = results.center_of_buoyancy.values.reshape(-1, 3)
    bodies = [str(dof).rpartition("__")[0] for dof in results.influenced_dof.values]
    owners = [list(dict.fromkeys(bodies)).index(body) for body in bodies]
    distances = centres[owners, :2] @ [math.cos(heading), math.sin(heading)]
    wavenumbers = dispersion.wavenumber(omega, float(results.water_depth), float(results.g))
    return np.exp(1j * wavenumbers[:, None, None] * distances)
