"""Every linear response between the solved frequencies, as one array (omega, heading, entry).

The coefficients are interpolated and the motions solved anew: an interpolated RAO would miss a sharp resonance.
"""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from bem.response.periods import natural_periods
from bem.response.responses import RESPONSES, Motions, Response
from fk_reference import dispersion
from meshes.geometry.panels import Floats
from validation.study.words import body_of, is_rotation, load_name, mode_name

Complexes = NDArray[np.complex128]
LOAD = "excitation_force"
_LOAD = Response(("influenced_dof",), "Load on the fixed body", "N/m or N m/m", lambda motions: motions.excitation)
_DERIVED = re.compile(
    r".*_error|mesh_.*|doubt_.*|.*drift.*|tank_added_mass|tank_damping|rao_without_drag|Froude_Krylov_force|diffraction_force"
)
_STEP = 0.015  # of the fine grid, in log omega
_STEP_AT_A_PEAK = 0.35  # in asinh of the distance over the half-width
_MOST_RESONANCES = 40
_KNOWN = "known_resonances"
_AT_REST = 1e-3
_ENTRIES = 4_000_000  # numbers in an array of one block of frequencies


def linear_responses() -> dict[str, Response]:
    """Those that have statistics."""
    return {name: one for name, one in RESPONSES.items() if one.linear} | {LOAD: _LOAD}


@dataclass(frozen=True)
class Entry:
    """One number of a response: the variable `name` at `labels`, in the SI `unit`."""

    name: str
    labels: tuple[str, ...]
    unit: str

    @property
    def quantity(self) -> str:
        """Such as "Velocity"."""
        return re.sub(r",? per wave amplitude", "", linear_responses()[self.name].long_name)

    @property
    def words(self) -> str:
        """Such as "roll of buoy", or "velocity (bow, z)"."""
        if self.name in ("rao", LOAD):
            return (mode_name if self.name == "rao" else load_name)(self.labels[0])
        return f"{self.quantity[0].lower()}{self.quantity[1:]} ({', '.join(self.labels).replace('__', ' ')})"

    @property
    def shown(self) -> tuple[float, str]:
        """The factor from SI to the unit of the report, and that unit."""
        return {"rad": (180 / math.pi, "°"), "N": (1e-3, "kN"), "N m": (1e-3, "kN m")}.get(self.unit, (1.0, self.unit))


class Entries:
    """All entries of the linear responses of `results`, in a row. `places[name]` has the indices of a variable's."""

    def __init__(self, results: xr.Dataset) -> None:
        motions = Motions(results.isel(omega=[0], wave_direction=[0]))
        self.places: dict[str, xr.DataArray] = {}
        self.all: list[Entry] = []
        for name, response in linear_responses().items():
            if (values := response.of(motions)) is None or not values.size:
                continue
            indices = len(self.all) + np.arange(values[0, 0].size).reshape(values.shape[2:])
            self.places[name] = xr.DataArray(indices, dims=response.dims)
            units = [re.sub(r"(/m| per m)$", "", unit) for unit in response.units.split(" or ")]
            for labels in itertools.product(*(map(_label, results[dim].values) for dim in response.dims)):
                turns = bool(labels) and (is_rotation(labels[-1]) or labels[-1].startswith("about_"))
                self.all.append(Entry(name, labels, units[-turns]))
        self._reach = _reach(results)

    def __len__(self) -> int:
        return len(self.all)

    def of(self, motions: Motions) -> Complexes:
        """Their values, (omega, heading, entry)."""
        parts = (np.asarray(linear_responses()[name].of(motions)) for name in self.places)
        return np.concatenate([part.reshape(*part.shape[:2], -1) for part in parts], axis=2)

    def variables(
        self, suffix: str, values: Floats, dims: tuple[str, ...], words: str, unit: str = ""
    ) -> dict[str, Any]:
        """`values` (*dims, entry) as a variable NAME_suffix for each response, by default in its own unit."""
        found = {}
        for name, places in self.places.items():
            own = [self.all[place] for place in places.values.ravel()]
            units = unit or " or ".join(dict.fromkeys(entry.unit for entry in own))
            attributes = {"long_name": f"{own[0].quantity}: {words}", "units": units}
            found[f"{name}_{suffix}"] = ((*dims, *places.dims), values[..., places.values], attributes)
        return found

    @cached_property
    def levers(self) -> Floats:
        """The factor that makes a rotation comparable with a translation, and a moment with a force."""
        return np.array([{"rad": self._reach, "N m": 1 / self._reach}.get(entry.unit, 1.0) for entry in self.all])

    @cached_property
    def follow_the_wave(self) -> NDArray[np.bool_]:
        """The elevations at points, which tend to the incident wave's in short waves. All others tend to zero."""
        return np.array([entry.name in ("point_elevation", "point_relative_elevation") for entry in self.all])

    def moving(self, sizes: Floats) -> NDArray[np.bool_]:
        """Which of `sizes` (..., entry) are not zero by symmetry, each judged among its own variable's."""
        levered, found = sizes * self.levers, np.zeros(sizes.shape, bool)
        for places in self.places.values():
            own = levered[..., places.values.ravel()]
            found[..., places.values.ravel()] = own > _AT_REST * own.max(axis=-1, keepdims=True)
        return found

    def scales(self, sizes: Floats) -> Floats:
        """For each entry the largest of `sizes` (..., entry) in its variable, in its own unit."""
        largest = np.nan_to_num(sizes).reshape(-1, len(self)).max(axis=0) * self.levers
        for places in self.places.values():
            largest[places.values.ravel()] = largest[places.values.ravel()].max(initial=0.0)
        return largest / self.levers


def _label(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _reach(results: xr.Dataset) -> float:
    """Half the length of a body, m. One body is far smaller than its farm."""
    reach = float(np.ptp(corners(results), axis=0).max()) / 2
    if results.sizes.get("body", 1) > 1 and "disp_mass" in results:
        reach = min(reach, 3 * float(results.disp_mass.max() / results.rho) ** (1 / 3)) or reach
    return reach


def corners(results: xr.Dataset) -> Floats:
    """Of all panels, (n, 3), m."""
    return np.concatenate([results[n].values.reshape(-1, 3) for n in ("hull_corners", "plate_corners") if n in results])


def wavenumbers(results: xr.Dataset, omega: Any) -> Floats:
    """In the water of `results`, rad/m."""
    return np.asarray(dispersion.wavenumber(omega, float(results.water_depth), float(results.g)))


def bare(results: xr.Dataset) -> xr.Dataset:
    """Without the mesh levels."""
    return results.drop_dims(["mesh", "doubt"], errors="ignore")


def graded(low: float, high: float, peaks: list[tuple[float, float]], step: float = _STEP) -> Floats:
    """Frequencies from `low` to `high` whose steps are `step` of the frequency, and shrink smoothly toward `peaks`.

    A peak is a frequency and a damping ratio. The grid is even in log ω / step + Σ asinh((ω - peak) / half-width) / c.
    """
    sharp: list[tuple[float, float]] = []
    for peak, ratio in sorted(peaks, key=lambda pair: pair[1]):
        ratio = max(ratio, 1e-7)
        if ratio < 4 * step and low / 1.1 < peak < 1.1 * high and all(abs(peak - at) > ratio * peak for at, _ in sharp):
            sharp.append((peak, ratio * peak))
    sharp = sharp[:_MOST_RESONANCES]
    per_peak = _STEP_AT_A_PEAK * max(1.0, len(sharp) / 12) ** 0.5
    near = (at + width * np.sinh(np.linspace(-1, 1, 801) * np.arcsinh(at / width)) for at, width in sharp)
    nodes = np.unique(np.concatenate([np.geomspace(low, high, 2000), *near]).clip(low, high))
    count = np.log(nodes) / step
    for at, width in sharp:  # the second term ends the grading where the even steps take over
        count += (np.arcsinh((nodes - at) / width) - np.arcsinh((nodes - at) / (at * 8 * step))) / per_peak
    return np.interp(np.linspace(count[0], count[-1], max(math.ceil(count[-1] - count[0]), 20) + 1), count, nodes)


def resonances(results: xr.Dataset) -> list[tuple[float, float]]:
    """The frequency (rad/s) and the damping ratio of each free oscillation."""
    known, check = results.attrs.get(_KNOWN, ((), None))
    if check == _checksum(results):
        return list(known)
    modes = natural_periods(bare(results), sloshing=True) if "free_dof" in results else []
    return [(2 * np.pi / mode.period, mode.damping_ratio) for mode in modes if math.isfinite(mode.period)]


def with_resonances(results: xr.Dataset) -> xr.Dataset:
    """`results` that remember their `resonances`. Another mesh level or other frequencies made from them do not."""
    return results.assign_attrs({_KNOWN: (resonances(results), _checksum(results))})


def _checksum(results: xr.Dataset) -> float:
    return float(sum(results[name].values.sum() for name in ("added_mass", "hydrostatic_stiffness") if name in results))


def fine_grid(results: xr.Dataset, step: float = _STEP) -> Floats:
    """Rising frequencies (rad/s) over the solved range, which resolve each resonance and each solved interval."""
    solved = results.omega.values
    step = min(step, max(float(np.median(np.diff(np.log(solved)))) / 2, step / 5))
    return graded(solved[0], solved[-1], resonances(results), step)


class Transfers:
    """The dataset of `solved_waves` at any frequencies within its range, by cubic splines.

    A wave's phase of travel turns too fast to interpolate, and is known: it is divided out first.
    """

    def __init__(self, results: xr.Dataset) -> None:
        self.results = results = bare(results)
        self._steady = results.drop_dims([dim for dim in results.dims if str(dim).startswith("omega")])
        self._splines = {}
        for name, variable in results.data_vars.items():
            if "omega" in variable.dims and name not in RESPONSES and not _DERIVED.fullmatch(str(name)):
                values, distances = variable.variable.transpose("omega", ...), self._distances(variable)
                local = np.nan_to_num(values.values) * self._travel(-distances, results.omega.values)
                self._splines[name] = values.dims, distances, CubicSpline(results.omega.values, local)

    def at(self, omega: Floats) -> xr.Dataset:
        """All that the responses are computed from."""
        variables = {
            name: (dims, spline(omega) * self._travel(distances, omega))
            for name, (dims, distances, spline) in self._splines.items()
        }
        return self._steady.assign(variables).assign_coords(omega=omega)

    def blocks(self, omega: Floats, entries: Entries) -> Iterator[tuple[slice, xr.Dataset]]:
        """`at`, for as many frequencies at a time as memory allows."""
        sizes = self.results.sizes
        rows = max(_ENTRIES // max(sizes["wave_direction"] * len(entries), sizes["influenced_dof"] ** 2), 1)
        for start in range(0, len(omega), rows):
            yield slice(start, start + rows), self.at(omega[start : start + rows])

    def _travel(self, distances: Floats, omega: Floats) -> Any:
        if not distances.any():
            return 1.0
        return np.exp(1j * np.multiply.outer(wavenumbers(self.results, omega), distances))

    def _distances(self, variable: xr.DataArray) -> Floats:
        """How far its wave has come (m): along the heading to a point or a body, or outward from a body to a point."""
        results, dims = self.results, [dim for dim in variable.dims if dim != "omega"]
        centres = np.nan_to_num(np.reshape(results.get("center_of_buoyancy", np.zeros(3)).data, (-1, 3)))[:, :2]
        bodies = [body_of(str(dof)) for dof in results.influenced_dof.values]
        owners = np.minimum([list(dict.fromkeys(bodies)).index(body) for body in bodies], len(centres) - 1)
        headings = results.wave_direction.values
        along = np.column_stack([np.cos(headings), np.sin(headings)])
        if "wave_direction" in dims and "point" in dims:
            found = xr.Variable(("wave_direction", "point"), along @ results.point_position.values[:, :2].T)
        elif "wave_direction" in dims and "influenced_dof" in dims and "cut" not in dims:
            found = xr.Variable(("wave_direction", "influenced_dof"), along @ centres[owners].T)
        elif "wave_direction" in dims:
            found = xr.Variable("wave_direction", along @ centres.mean(axis=0))
        elif variable.name == "point_radiated_elevation":
            panels, points = results.hull_corners.values.mean(axis=1)[:, :2], results.point_position.values[:, :2]
            nearest = np.linalg.norm(panels[:, None] - centres, axis=2).argmin(axis=1)
            each = (panels[nearest == body] for body in range(len(centres)))
            gaps = [
                np.linalg.norm(own[:, None] - points, axis=2).min(axis=0) if len(own) else 0 * points[:, 0]
                for own in each
            ]
            found = xr.Variable(("radiating_dof", "point"), np.array(gaps)[owners])
        else:
            return np.zeros(())
        return found.set_dims(dims).values


def under_unit_loads(fine: xr.Dataset, modes: NDArray[np.intp]) -> Motions:
    """The motions in still water under a unit load on each of `modes`, which take the place of the headings."""
    calm = fine.isel(wave_direction=[0] * len(modes))
    calm = calm.assign({name: 0 * values for name, values in calm.data_vars.items() if "wave_direction" in values.dims})
    loads = np.eye(fine.sizes["influenced_dof"], dtype=complex)[modes]
    return Motions(calm, np.broadcast_to(loads, (fine.sizes["omega"], *loads.shape)))
