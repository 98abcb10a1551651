"""The mean load, the slowly varying load and the slow-drift motion in an irregular sea."""

import math
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.response.dynamics import Dynamics
from bem.second_order.newman import arrival_phase, newman_qtf
from bem.sweep.layout import solved_waves
from fk_reference.spectra import Spectrum
from meshes.geometry.panels import Floats

MODELS = {
    "full": "Full QTF",
    "newman": "Newman's approximation",
    "no_free_surface": "Without the free-surface integral",
}
_PAIR = ("omega_1", "omega_2")
_WAVES, _BEATS = 240, 160  # nodes of the two integrals
_UNDAMPED = 1e-5  # of critical
_STILL = 1e-5  # rad/s


def qtf_models(results: xr.Dataset, kind: str = "difference") -> dict[str, xr.DataArray]:
    """The QTF of `kind` and its approximations along rising frequencies, by the keys of `MODELS`.

    Newman's is `newman_qtf`. Where only the drift was solved, it is the only one.
    """
    if f"{kind}_qtf" not in results:
        return {"newman": newman_qtf(results)}
    own = results[[f"{kind}_qtf", f"{kind}_qtf_parts"]].sortby(list(_PAIR))
    full = own[f"{kind}_qtf"].transpose(*_PAIR, "wave_direction", "influenced_dof")
    models = {"full": full}
    if kind == "difference":
        models["newman"] = newman_qtf(results)
    return models | {"no_free_surface": full - own[f"{kind}_qtf_parts"].sel(qtf_part="free_surface", drop=True)}


def slow_drift(results: xr.Dataset, spectrum: Spectrum) -> xr.Dataset:
    """The second-order response to a long-crested sea from each heading of `results`, by each of `qtf_models`.

    Returns
    -------
    Dataset
        In SI units over `wave_direction` and `dof`: `mean_load`, which all models share, and with `model` too the
        standard deviation `slow_load`. For the results of `with_motions` also `mean_offset` and `slow_motion`: NaN in
        a mode that nothing restores, and the latter inf in one that nothing damps. `attrs["coverage"]` is the share of
        the sea's variance that the QTF's frequencies span.

    Notes
    -----
    The mean is 2 ∫ S(ω) F(ω, ω) dω, and the variance 8 ∫∫ S(ω) S(ω + μ) |H(μ) F(ω + μ, ω)|² dω dμ (Pinkster 1980), with
    H = 1 for the load. Below the lowest frequency solved, H keeps its added mass, and its wave damping fades as μ³.
    """
    models, waves = qtf_models(results), solved_waves(results)
    grid, drift = next(iter(models.values())).omega_1.values, waves.mean_drift_force.dropna("omega")
    omega, variance = spectrum.components(within=drift.omega.values)
    mean = 2 * np.tensordot(variance, drift.interp(omega=omega).values, 1)
    compliance = _Compliance(waves) if "rao" in waves and Dynamics(waves).dofs else None
    beats = np.geomspace(1e-4, 1, _BEATS) * (grid[-1] - grid[0])
    beats = np.unique(np.concatenate([beats, *(compliance.peaks if compliance else ())]).clip(beats[0], beats[-1]))
    spectra = np.zeros((2, len(models), len(beats), *mean.shape))
    turn = np.exp(1j * arrival_phase(results, grid))
    at_bodies = [model.values * turn[:, None].conj() * turn for model in models.values()]
    for index, beat in enumerate(beats):
        step = (grid[-1] - grid[0] - beat) / _WAVES
        low = grid[0] + step * (np.arange(_WAVES) + 0.5)
        weights = 8 * step * spectrum.density(low) * spectrum.density(low + beat)
        loads = np.array([_between(grid, values, low + beat, low) for values in at_bodies])
        loads = loads * np.exp(1j * (arrival_phase(results, low + beat) - arrival_phase(results, low)))
        for place, own in enumerate([loads, compliance(beat, loads)] if compliance else [loads]):
            spectra[place, :, index] = np.tensordot(weights, np.abs(own) ** 2, (0, 1))
    load, motion = np.sqrt(np.trapezoid(spectra, beats, axis=2) + beats[0] * spectra[:, :, 0])

    dims = ("model", "wave_direction", "dof")
    variables: dict[str, Any] = {"mean_load": (dims[1:], mean), "slow_load": (dims, load)}
    if compliance:
        loose = compliance.loose
        variables["mean_offset"] = (dims[1:], np.where(loose, np.nan, compliance(_STILL, mean).real))
        undamped = compliance.undamped(beats[-1]) & (motion > 0)
        variables["slow_motion"] = (dims, np.where(loose, np.nan, np.where(undamped, np.inf, motion)))
    coords = dict(zip(dims, (list(models), results.wave_direction.values, results.influenced_dof.values), strict=True))
    return xr.Dataset(variables, coords, {"coverage": float(spectrum.components(grid)[1].sum() / spectrum.moment(0))})


def _between(grid: Floats, values: NDArray[Any], first: Floats, second: Floats) -> NDArray[Any]:
    """A QTF between its frequencies, on triangles that follow the diagonal, so that the drift stays the drift."""
    places = [np.interp(omega, grid, np.arange(len(grid))) for omega in (first, second)]
    j, k = (np.minimum(place.astype(int), len(grid) - 2) for place in places)
    s, t = (places[0] - j)[:, None, None], (places[1] - k)[:, None, None]
    side = np.where(s > t, values[j + 1, k], values[j, k + 1])
    return (1 - np.maximum(s, t)) * values[j, k] + np.minimum(s, t) * values[j + 1, k + 1] + np.abs(s - t) * side


class _Compliance:
    """The motions for a load at a difference frequency."""

    def __init__(self, waves: xr.Dataset) -> None:
        self._dynamics, self._omega = Dynamics(waves), waves.omega.values
        self._mass, self._damping = waves.added_mass.values, waves.radiation_damping.values
        self._modes = []
        for index, square in enumerate(self._dynamics.modes(self._mass[0])[0]):
            if square > 100 * _STILL**2:
                omega = math.sqrt(square)
                for _ in range(8):
                    squares, shapes = self._dynamics.modes(self._at(omega)[0])
                    omega = math.sqrt(max(squares[index], _STILL**2))
                self._modes.append(
                    (omega, self._dynamics.damping_ratio(omega, *self._at(omega), shapes[:, index]), shapes[:, index])
                )

    def _at(self, omega: float) -> tuple[Floats, Floats]:
        place = float(np.interp(omega, self._omega, np.arange(len(self._omega))))
        below = min(int(place), len(self._omega) - 2)
        mass, damping = (
            own[below] + (place - below) * (own[below + 1] - own[below]) for own in (self._mass, self._damping)
        )
        return mass, damping * min(omega / self._omega[0], 1.0) ** 3

    def __call__(self, omega: float, loads: NDArray[Any]) -> NDArray[Any]:
        mass, damping = self._at(omega)
        flat = loads.reshape(1, -1, loads.shape[-1])
        return self._dynamics.response(np.array([omega]), mass[None], damping[None], flat).reshape(loads.shape)

    @property
    def peaks(self) -> list[Floats]:
        """Frequencies (rad/s) that crowd round each resonance."""
        widths = ((omega, max(ratio, _UNDAMPED)) for omega, ratio, _ in self._modes)
        return [
            omega * (1 + width * np.sinh(np.linspace(-1, 1, 121) * np.arcsinh(0.5 / width))) for omega, width in widths
        ]

    @property
    def loose(self) -> NDArray[np.bool_]:
        """The modes that yield ever more to an ever slower load."""
        slow, slower = (np.abs(np.diag(self(omega, np.eye(self._mass.shape[1])))) for omega in (2 * _STILL, _STILL))
        return slower > 1.5 * slow

    def undamped(self, highest: float) -> NDArray[np.bool_]:
        """The modes that lead a resonance below `highest` (rad/s) that nothing damps."""
        found = np.zeros(self._mass.shape[1], bool)
        for omega, ratio, shape in self._modes:
            if ratio < _UNDAMPED and omega < highest:
                found[self._dynamics.free[np.argmax(np.abs(shape) ** 2 * np.diag(self._dynamics.mass))]] = True
        return found
