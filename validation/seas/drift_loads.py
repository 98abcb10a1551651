"""Second-order loads in a sea: the mean, the wave-drift damping, and the spectrum of the slowly varying load."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from bem.bodies.rigid_body import RIGID_DOFS, modes_by_body
from bem.response.mass import points_of_bodies
from bem.response.points import rigid_shapes
from bem.second_order.newman import LOAD, PAIR, arrival_phase, newman_qtf
from meshes.geometry.measures import rim
from meshes.geometry.panels import Floats, Panels
from validation.seas.sampling import quantiles
from validation.seas.transfers import Complexes, wavenumbers
from validation.seas.waves import Sea, System, apart, even_ring, places, variances

MODELS = {
    "crossing": "QTF of crossing waves",
    "full": "Full QTF",
    "newman": "Newman's approximation",
    "no_free_surface": "Without the free-surface integral",
    "long_crested": "Taken as long-crested",
}
TURN = math.radians(0.1)  # the second heading of a long-crested sea, for the slope of the drift
CROSSING = "crossing_difference_qtf"
_MOST_WAVES, _BEATS = 600, 40
_UNSPANNED = 0.02  # of the peak of the spreading: directions that a QTF may lack


def qtf_models(results: xr.Dataset, kind: str = "difference") -> dict[str, xr.DataArray]:
    """The QTF of `kind` and its approximations along rising frequencies, by the keys of `MODELS`.

    Newman's is `newman_qtf`. Where only the drift was solved, it is the only one.
    """
    if f"{kind}_qtf" not in results:
        return {"newman": newman_qtf(results)}
    own = results[[f"{kind}_qtf", f"{kind}_qtf_parts"]].sortby(list(PAIR))
    full = own[f"{kind}_qtf"].transpose(*PAIR, *LOAD)
    models = {"full": full} | ({"newman": newman_qtf(results)} if kind == "difference" else {})
    return models | {"no_free_surface": full - own[f"{kind}_qtf_parts"].sel(qtf_part="free_surface", drop=True)}


def reflection_limit(results: xr.Dataset) -> Floats:
    """(heading, mode), N/m²: the drift in waves so short that the waterline reflects them as a wall does.

    It is -½ ρ g ∫ (e · n)² n dl over the part of the waterline that the waves reach, with e along the heading.
    """
    headings, limit = results.wave_direction.values, np.zeros([results.sizes[dim] for dim in LOAD])
    edges = rim(Panels(results.hull_corners.values)) if results.hull_corners.size else np.zeros((0, 2, 2))
    if "plate_corners" in results:
        plates = rim(Panels(results.plate_corners.values))
        edges = np.concatenate([edges, plates, plates[:, ::-1]])
    if not len(edges) or "rotation_center" not in results.variables:
        return limit
    middles, spans, owners = edges.mean(axis=1), edges[:, 1] - edges[:, 0], _owners(results, edges)
    normals = np.column_stack([spans[:, 1], -spans[:, 0], np.zeros(len(spans))])  # outward, times the length
    arms = np.pad(middles, ((0, 0), (0, 1))) - points_of_bodies(results, "rotation_center")[owners]
    loads = -float(results.rho * results.g) / 2 * np.hstack([normals, np.cross(arms, normals)])
    for row, heading in enumerate(headings):
        along, across = (
            np.array([math.cos(heading), math.sin(heading)]),
            np.array([-math.sin(heading), math.cos(heading)]),
        )
        facing = normals[:, :2] @ along / np.linalg.norm(spans, axis=1)
        lit = np.flatnonzero(facing < -1e-9)
        sides, depths = edges[lit] @ across, edges[lit] @ along
        share = ((middles[lit] @ across)[:, None] - sides[:, 0]) / (sides[:, 1] - sides[:, 0])
        ahead = depths[:, 0] + share * (depths[:, 1] - depths[:, 0]) < (middles[lit] @ along)[:, None] - 1e-6 * np.ptp(
            edges
        )
        lit = lit[~(ahead & (share >= 0) & (share <= 1)).any(axis=1)]
        for body, modes in enumerate(modes_by_body(results.influenced_dof.values).values()):
            total = (facing[lit] ** 2 * (owners[lit] == body)) @ loads[lit]
            for name in set(modes) & set(RIGID_DOFS):
                limit[row, modes[name]] = total[RIGID_DOFS.index(name)]
    return limit


def _owners(results: xr.Dataset, edges: Floats) -> np.ndarray:
    """The body of each edge of the waterline: the one nearest to the middle of its loop."""
    if len(centres := np.nan_to_num(points_of_bodies(results, "center_of_buoyancy"))[:, :2]) == 1:
        return np.zeros(len(edges), int)
    ends = np.unique((edges.reshape(-1, 2) / np.ptp(edges)).round(7) + 0.0, axis=0, return_inverse=True)[1].reshape(
        -1, 2
    )
    links = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(ends.max() + 1,) * 2)
    loops = connected_components(links, directed=False)[1][ends[:, 0]]
    middles = np.array([edges[loops == loop].mean(axis=(0, 1)) for loop in range(loops.max() + 1)])
    return np.linalg.norm(middles[:, None] - centres, axis=2).argmin(axis=1)[loops]


class DriftLoads:
    """From the mean drift of `results` (of `solved_waves`), and any difference QTFs of `qtfs`, at their own headings.

    Above the highest frequency solved, the drift goes to `reflection_limit` as 1/ω², or stays as it is if `held`.
    """

    def __init__(self, results: xr.Dataset, qtfs: xr.Dataset | None = None, held: bool = False) -> None:
        drift = results.mean_drift_force.dropna("omega")
        self.results, self.qtfs, self.headings = results, qtfs, results.wave_direction.values
        self.solved, self._spline = drift.omega.values, CubicSpline(drift.omega.values, drift.values)
        self._limit = drift.values[-1] if held else reflection_limit(results)
        self._omega = np.geomspace(self.solved[0] / 3, 30 * self.solved[-1], 1000)
        self._integrals: dict[int, Floats] = {}

    def drift(self, omega: Floats, columns: Any = slice(None)) -> Floats:
        """(omega, heading, mode), N/m² and N m/m²."""
        low, high = self.solved[[0, -1]]
        within = CubicSpline.construct_fast(self._spline.c[:, :, columns], self.solved)(omega.clip(low, high))
        fade = np.minimum(high / omega, 1)[:, None, None] ** 2
        return (fade * within + (1 - fade) * self._limit[columns]) * np.minimum(omega / low, 1)[:, None, None] ** 4

    @cached_property
    def _curves(self) -> Floats:
        """(omega, 4, heading, mode): F, the part of it beyond the frequencies solved, and Aranha's two factors."""
        omega, drift = self._omega[:, None, None], self.drift(self._omega)
        slope = np.zeros_like(drift)
        if len(ring := even_ring(self.headings)):
            orders = np.fft.rfftfreq(len(ring), 1 / len(ring))[:, None]
            slope[:, ring] = np.fft.irfft(1j * orders * np.fft.rfft(drift[:, ring], axis=1), len(ring), axis=1)
        beside = places(self.headings + TURN, self.headings)
        slope[:, beside >= 0] = (drift[:, beside[beside >= 0]] - drift[:, beside >= 0]) / TURN
        along, scale = 4 * drift + omega * np.gradient(drift, self._omega, axis=0), omega / float(self.results.g)
        return np.stack([drift, drift * (omega > self.solved[-1]), scale * along, 2 * scale * slope], axis=1)

    def steady(self, sea: Sea, mean: float) -> tuple[Floats, Floats, Floats]:
        """The mean load 2 ∫∫ S D F (mode), its part from waves shorter than those solved, and the wave-drift damping.

        Notes
        -----
        At a slow speed U along +x the drift is (1 - 4τ cos β) F(ω (1 - τ cos β), β + 2τ sin β), with τ = ωU/g (Aranha;
        deep water). The damping (modes, modes) is -∂F/∂U of the two horizontal forces at the waterplane's centre. Only
        its symmetric part is kept, and of that only what takes energy out.
        """
        sums: Any = 0.0
        for system in sea.systems:
            if id(system) not in self._integrals:
                self._integrals[id(system)] = 2 * np.tensordot(variances(system.spectrum, self._omega), self._curves, 1)
            sums = sums + self._integrals[id(system)] * system.weights(np.array([mean]), self.headings).T
        cos, sin = np.cos(self.headings), np.sin(self.headings)
        slopes = np.array([cos @ sums[2] - sin @ sums[3], sin @ sums[2] + cos @ sums[3]])
        damping = np.zeros((sums.shape[-1],) * 2)
        for modes, shapes in self.horizontal:
            own = slopes[:, modes[:2]]
            values, axes = np.linalg.eigh((own + own.T) / 2)
            damping[np.ix_(modes, modes)] = shapes.T @ (axes * values.clip(min=0)) @ axes.T @ shapes
        return sums[0].sum(axis=0), sums[1].sum(axis=0), damping

    @cached_property
    def horizontal(self) -> list[tuple[list[int], Floats]]:
        """For each body, the places of its rigid modes, and how they move its waterplane's centre in plan (2, 6)."""
        results, found = self.results, []
        centres = arrival_phase(results, 1.0, [0, np.pi / 2])[0] / wavenumbers(results, 1.0)
        for body, modes in enumerate(modes_by_body(results.influenced_dof.values).values()):
            if set(RIGID_DOFS) <= set(modes) and "rotation_center" in results.variables:
                own, pivot = [modes[name] for name in RIGID_DOFS], points_of_bodies(results, "rotation_center")[body]
                found.append((own, rigid_shapes(np.append(centres[:, own[0]], 0.0), pivot)[:2]))
        return found

    def spectra(self, sea: Sea, mean: float) -> tuple[Floats, dict[str, Complexes]]:
        """Difference frequencies μ (rad/s), and the load's cross-spectra (μ, mode, mode) by each model, best first.

        Notes
        -----
        S(μ) = 8 ∫∫∫ S D (ω + μ, β₁) S D (ω, β₂) F Fᴴ dω dβ₁ dβ₂ (Pinkster 1980). Without a QTF of crossing waves, F is
        the mean of its values at β₁ and at β₂. Pairs of waves beyond a QTF's frequencies take Newman's approximation.
        """
        spans = np.array([quantiles(system.spectrum, [1e-4, 0.5, 0.999]) for system in sea.systems])
        low, high = spans[:, 0].min(), max(spans[:, 2].max(), min(1.3 * self.solved[-1], 2 * spans[:, 2].max()))
        count = int(np.clip((high - low) / (0.018 * spans[:, 1].min()), 100, _MOST_WAVES))
        omega, shifts = np.linspace(low, high, count), np.unique(np.geomspace(1, count - 1, _BEATS).astype(int) - 1)
        step = omega[1] - omega[0]
        densities = np.array([variances(system.spectrum, omega) for system in sea.systems]).T / step
        waves = densities @ np.array([system.weights(np.array([mean]), self.headings)[0] for system in sea.systems])
        found = {"newman": self._newman(omega, shifts, waves)}
        if self.qtfs is not None:
            headings, grid = self.qtfs.wave_direction.values, self.qtfs.omega_1.values
            inside = ((omega >= grid.min()) & (omega <= grid.max()))[:, None]
            weights = [qtf_weights(system, mean, headings) for system in sea.systems]
            if all(one is not None for one in weights) and inside.any():
                rest = found["newman"] - self._newman(omega, shifts, inside * waves)
                own = inside * densities @ np.array(weights)
                found |= {name: rest + part for name, part in self._by_qtfs(omega, shifts, own).items()}
        return step * shifts, {name: step * found[name] for name in MODELS if name in found}

    def _newman(self, omega: Floats, shifts: np.ndarray, waves: Floats) -> Complexes:
        """With F = ½ (F₁ + F₂), the sums over the two headings part."""
        used = waves.any(axis=0) | (np.arange(waves.shape[1]) == 0)
        turn = np.exp(1j * arrival_phase(self.results, omega, self.headings[used]))
        drift, weights = self.drift(omega, used) * turn, waves[:, used, None]
        plain, mixed, both = (
            (weights * a).swapaxes(1, 2) @ b.conj() for a, b in ((turn, turn), (drift, turn), (drift, drift))
        )
        first = np.stack([both, plain, mixed, mixed.conj().swapaxes(1, 2)], axis=1)
        second = first[:, [1, 0, 3, 2]].conj()
        return 2 * np.array([np.einsum("fkij,fkij->ij", first[n:], second[: len(omega) - n]) for n in shifts])

    @cached_property
    def _at_bodies(self) -> tuple[Floats, dict[str, Complexes]]:
        """The QTFs' frequencies, and each without its phase of travel, as (omega, omega, heading, [heading,] mode)."""
        assert self.qtfs is not None
        models = qtf_models(self.qtfs)
        grid = models["full"].omega_1.values
        turn = np.exp(1j * arrival_phase(self.qtfs, grid))
        found = {name: one.values * turn[:, None].conj() * turn for name, one in models.items() if name != "newman"}
        if CROSSING in self.qtfs:
            whole = self.qtfs[CROSSING].sortby(list(PAIR)).transpose(*PAIR, "wave_direction_1", "wave_direction_2", ...)
            headings = self.qtfs.wave_direction.values
            whole = whole.sel(wave_direction_1=headings, wave_direction_2=headings, method="nearest")
            found["crossing"] = whole.values * turn[:, None, :, None].conj() * turn[:, None]
        return grid, {name: values for name, values in found.items() if np.isfinite(values).all()}

    def _by_qtfs(self, omega: Floats, shifts: np.ndarray, waves: Floats) -> dict[str, Complexes]:
        assert self.qtfs is not None
        used, rows = np.flatnonzero(waves.any(axis=0)), np.flatnonzero(waves.any(axis=1))
        (grid, models), found = self._at_bodies, {}
        turn = np.exp(1j * arrival_phase(self.qtfs, omega, self.qtfs.wave_direction.values[used])) * np.sqrt(
            waves[:, used, None]
        )
        for name, values in models.items():
            if name == "crossing" and len(used) == 1:
                continue
            values = values[:, :, used][:, :, :, used] if name == "crossing" else values[:, :, used]
            found[name] = np.zeros((len(shifts), values.shape[-1], values.shape[-1]), complex)
            for index, shift in enumerate(shifts):
                if len(low := rows[rows + shift <= rows[-1]]):
                    loads = _between(grid, values, omega[low + shift], omega[low])
                    loads = loads if name == "crossing" else (loads[:, :, None] + loads[:, None]) / 2
                    loads = (loads * turn[low + shift, :, None] * turn[low, None].conj()).reshape(-1, values.shape[-1])
                    found[name][index] = 8 * loads.T @ loads.conj()
        return found


def qtf_weights(system: System, mean: float, headings: Floats) -> Floats | None:
    """The share of a system at each of a QTF's `headings`; None unless they span it evenly, and closely enough."""
    toward = system.toward(np.array([mean]))
    if system.spreading is None:
        return None if (at := places(toward, headings)[0]) < 0 else np.eye(len(headings))[at]
    for count in (360, 180, 120, 72, 48, 36, 24, 12):
        ring = 2 * np.pi * np.arange(count) / count
        shape, at = system.spreading.shape(apart(ring, toward[0])), places(ring, headings)
        if count >= 0.75 * system.spreading.harmonics and (at[shape > _UNSPANNED] >= 0).all() and shape[at >= 0].any():
            return np.bincount(at[at >= 0], shape[at >= 0], len(headings)) / shape[at >= 0].sum()
    return None


def qtf_headings(system: System, means: Floats) -> Floats:
    """The fewest headings (rad) that `qtf_weights` takes, at each of `means`."""
    if system.spreading is None:
        return system.toward(means)
    count = next((n for n in (24, 36, 48, 72, 120, 180) if n >= 0.75 * system.spreading.harmonics), 360)
    ring = 2 * np.pi * np.arange(count) / count
    return ring[(system.spreading.shape(apart(ring, system.toward(means)[:, None])) > _UNSPANNED).any(axis=0)]


def _between(grid: Floats, values: Complexes, first: Floats, second: Floats) -> Complexes:
    """A QTF between its frequencies, on triangles that follow the diagonal, so that the drift stays the drift."""
    at = [np.interp(omega, grid, np.arange(len(grid))) for omega in (first, second)]
    j, k = (np.minimum(place.astype(int), len(grid) - 2) for place in at)
    s, t = (share.reshape(-1, *[1] * (values.ndim - 2)) for share in (at[0] - j, at[1] - k))
    side = values[j + (s > t).ravel(), k + (s <= t).ravel()]
    return (1 - np.maximum(s, t)) * values[j, k] + np.minimum(s, t) * values[j + 1, k + 1] + np.abs(s - t) * side
