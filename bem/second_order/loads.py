"""The second-order loads of one mesh, as plain arrays."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from bem.bodies.sea import Frequencies
from bem.flow.waves import Waves
from bem.green.dispersion import solve_dispersion
from bem.second_order.geometry import Geometry
from bem.second_order.jobs import PARTS, DriftJob, FirstOrderWaves, QtfJob
from bem.second_order.quadrature import SurfaceQuadrature
from bem.sweep.job import Arrays
from bem.sweep.run import Sweep
from meshes.messages import Finding

SIGNS = {"difference": -1, "sum": 1}
CROSSING = "crossing_"  # before either, the kind of its QTF in waves that cross
_SAME = 1e-4  # of the highest frequency: two ω_j ± ω_l this close share one assisting solve


@dataclass
class SecondOrderLoads:
    """All in SI units for unit amplitudes; NaN where `failures` says why.

    Attributes
    ----------
    drift : (frequency, heading, mode)
    on_bodies : (frequency, heading, body, 6)
        The drift in all six modes, about each body's pivot.
    total, far : (frequency, heading, 3)
        Surge, sway and yaw about the origin on all bodies, from the control surfaces and from the far field.
    parts : for each of `SIGNS` that was asked for, (wave, wave, part, heading, mode)
        Over the frequencies but zero and infinity.
    qtfs, taper_errors : for each kind, (wave, wave, heading, mode), with two headings for waves that cross
        The whole QTF, and what a shorter taper on the free surface would change in it.
    """

    geometry: Geometry
    drift: NDArray
    on_bodies: NDArray
    total: NDArray
    far: NDArray
    parts: dict[str, NDArray] = field(default_factory=dict)
    qtfs: dict[str, NDArray] = field(default_factory=dict)
    taper_errors: dict[str, NDArray] = field(default_factory=dict)
    failures: list[Finding] = field(default_factory=list)


def in_waves(frequencies: Frequencies) -> NDArray:
    """Which frequencies are neither zero nor infinite."""
    return (frequencies.omega > 0) & np.isfinite(frequencies.omega)


def shortest_wavelength(frequencies: Frequencies, water_depth: float, g: float, kinds: tuple[str, ...]) -> float:
    """Of the waves and the assisting waves, m."""
    highest = frequencies.omega[in_waves(frequencies)].max() * (2 if "sum" in kinds else 1)
    return float(2 * np.pi / solve_dispersion(np.array([highest**2 / g]), water_depth)[0])


def second_order_loads(
    geometry: Geometry, waves: Waves, sweep: Sweep, kinds: tuple[str, ...] = (), fineness: float = 1.0
) -> SecondOrderLoads:
    """The mean drift, and the QTFs of `kinds`, from the first-order `waves`."""
    solution, sea = waves.solution, geometry.sea
    frequencies, work = solution.frequencies, FirstOrderWaves(geometry, waves, fineness)
    if kinds:
        radius, crossing = geometry.layout.partition_radius, any(kind.startswith(CROSSING) for kind in kinds)
        quadrature = SurfaceQuadrature(
            geometry, shortest_wavelength(frequencies, sea.water_depth, sea.g, kinds), max(fineness, 1.0), radius
        )
        work = FirstOrderWaves(geometry, waves, fineness, quadrature, radius, crossing)
    wanted = in_waves(frequencies)
    wanted[list(solution.failures)] = False
    unknown = wanted & ~np.isfinite(waves.amplitudes).all(axis=(1, 2))
    wanted &= ~unknown
    chosen = Frequencies(frequencies.given, {name: values[wanted] for name, values in frequencies.measures.items()})
    outcomes = dict(
        zip(np.flatnonzero(wanted).tolist(), sweep.run(DriftJob.after(solution.job, work=work), chosen), strict=True)
    )
    outcomes |= dict.fromkeys(np.flatnonzero(unknown).tolist(), "The motions are not finite there.")
    found = {index: outcome for index, outcome in outcomes.items() if not isinstance(outcome, str)}

    loads = _drift(work, found)
    for reason in dict.fromkeys(outcome for outcome in outcomes.values() if isinstance(outcome, str)):
        failed = np.array(
            [isinstance(own := outcomes.get(index), str) and own == reason for index in range(len(wanted))]
        )
        text = f"No second-order load (NaN) at {frequencies.describe(failed)}. {reason}"
        loads.failures.append(Finding.warning("second_order_failed", text))
    if kinds:
        _add_qtfs(loads, work, found, sweep, kinds)
    for values in (loads.drift, *loads.parts.values(), *loads.qtfs.values(), *loads.taper_errors.values()):
        values[..., _unloaded(geometry, waves)] *= 0
    return loads


def _unloaded(geometry: Geometry, waves: Waves) -> NDArray:
    """The modes in which no pressure loads a fixed body, as the heave of a pile.

    A thin plate is loaded in its own plane too, by the suction at its edges.
    """
    normal = np.abs(geometry.model.load_weights / geometry.panels.areas).max(axis=1)
    return (normal < 1e-9 * geometry.model.mode_sizes) & (not waves.amplitudes.any() and not geometry.thin.any())


def _drift(work: FirstOrderWaves, found: dict[int, Arrays]) -> SecondOrderLoads:
    geometry, frequencies = work.geometry, work.waves.solution.frequencies
    shape = (len(frequencies.omega), len(geometry.sea.directions))
    loads, far = np.full((*shape, len(geometry.bodies.modes)), np.nan), np.full((*shape, 3), np.nan)
    loads[frequencies.omega == 0] = far[frequencies.omega == 0] = 0.0
    for index, arrays in found.items():
        loads[index], far[index] = arrays["loads"].T[work.long_crested].real, arrays["far"].T
    each = loads.reshape(*shape, -1, 6)
    total = about_origin(each[..., [0, 1, 5]], geometry.bodies.pivots).sum(axis=2)
    return SecondOrderLoads(
        geometry, loads @ geometry.bodies.modes, each, total, about_origin(far, geometry.mirrors.centre)
    )


def about_origin(loads: NDArray, points: NDArray) -> NDArray:
    """Surge, sway and yaw (..., 3) about the origin, from the same about `points` (..., 2 or 3), m."""
    surge, sway, yaw = np.moveaxis(loads, -1, 0)
    return np.stack([surge, sway, yaw + points[..., 0] * sway - points[..., 1] * surge], axis=-1)


def _add_qtfs(
    loads: SecondOrderLoads, work: FirstOrderWaves, found: dict[int, Arrays], sweep: Sweep, kinds: tuple[str, ...]
) -> None:
    """One triangle is solved. In the other the two waves change places, with their headings."""
    waves, (headings, modes) = in_waves(work.waves.solution.frequencies), loads.drift.shape[1:]
    place, count, kinds = np.cumsum(waves) - 1, int(waves.sum()), tuple(kind for kind in SIGNS if kind in kinds)
    columns = np.arange(headings ** (1 + work.crossing)).reshape(headings, -1)
    swapped = columns.T.ravel()
    parts = {SIGNS[kind]: np.full((count, count, len(PARTS), columns.size, modes), np.nan + 0j) for kind in kinds}
    errors = {SIGNS[kind]: np.zeros((count, count, columns.size, modes)) for kind in kinds}
    for (j, k, sign), own, error in _solved_pairs(loads, work, found, sweep, list(parts)):
        other = own[:, swapped] if sign > 0 else own[:, swapped].conj()
        own, other = ((own + other) / 2,) * 2 if j == k else (own, other)
        parts[sign][place[j], place[k]], parts[sign][place[k], place[j]] = own, other
        errors[sign][place[j], place[k]], errors[sign][place[k], place[j]] = error, error[swapped]
    for kind in kinds:
        whole, error = parts[SIGNS[kind]].sum(axis=2), errors[SIGNS[kind]]
        loads.parts[kind] = parts[SIGNS[kind]][..., work.long_crested, :].copy()
        for target, values in ((loads.qtfs, whole), (loads.taper_errors, error)):
            target[kind] = values[..., work.long_crested, :].copy()
            if work.crossing:
                target[CROSSING + kind] = values.reshape(count, count, headings, headings, modes)


def _solved_pairs(
    loads: SecondOrderLoads, work: FirstOrderWaves, found: dict[int, Arrays], sweep: Sweep, signs: list[int]
) -> Iterator[tuple[tuple[int, int, int], NDArray, NDArray]]:
    """Each pair (j, l, ±1) with ω_j ≥ ω_l, its parts and its taper's error. Each ω_j ± ω_l is solved once.

    Where that is zero, the difference QTF is the mean load, to which the second-order potential adds nothing.
    """
    solution = work.waves.solution
    omega, sea = solution.frequencies.omega, solution.job.sea
    groups: dict[float, list[tuple[int, int, int]]] = {}
    pairs = [(j, k, sign) for sign in signs for j in found for k in found if omega[j] >= omega[k]]
    last, slack = 0.0, _SAME * omega[in_waves(solution.frequencies)].max()
    for total, (j, k, sign) in sorted((omega[j] + sign * omega[k], (j, k, sign)) for j, k, sign in pairs):
        if total <= 1e-3 * slack and sign < 0:
            mean = (found[j]["loads"] + found[k]["loads"]).T @ work.geometry.bodies.modes / 2
            mean[work.long_crested].imag = 0.0
            yield (j, k, sign), np.stack([mean, *[0 * mean] * (len(PARTS) - 1)]), np.zeros(mean.shape)
            continue
        last = total if total - last > min(slack, 1e-3 * total) else last
        groups.setdefault(last, []).append((j, k, sign))
    if not groups:
        return
    assisting = Frequencies.of(sea, omega=list(groups))
    by_wavenumber = dict(zip(assisting.wavenumber.tolist(), groups.values(), strict=True))
    outcomes = sweep.run(QtfJob.after(solution.job, work=work, found=found, pairs=by_wavenumber), assisting)
    for outcome, own in zip(outcomes, groups.values(), strict=True):
        if not isinstance(outcome, str):
            yield from zip(own, outcome["parts"], outcome["taper_error"], strict=True)
    for reason in dict.fromkeys(outcome for outcome in outcomes if isinstance(outcome, str)):
        failed = np.array([isinstance(outcome, str) and outcome == reason for outcome in outcomes])
        text = f"No QTF (NaN) where ω₁ ± ω₂ is {assisting.describe(failed)}. {reason}"
        loads.failures.append(Finding.warning("second_order_failed", text))
