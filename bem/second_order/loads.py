"""The second-order loads of one mesh, as plain arrays."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from bem.bodies.sea import Frequencies
from bem.flow.waves import Waves
from bem.green.dispersion import solve_dispersion
from bem.second_order.geometry import Scene
from bem.second_order.jobs import PARTS, DriftJob, FirstOrderWaves, QtfJob
from bem.second_order.quadrature import SurfaceQuadrature
from bem.sweep.job import Arrays
from bem.sweep.run import Sweep
from meshes.messages import Finding

SIGNS = {"difference": -1, "sum": 1}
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
    parts : for each kind, (wave, wave, part, heading, mode), over the frequencies but zero and infinity
    doubts : for each kind, the same without the parts: what a shorter taper on the free surface would change
    """

    scene: Scene
    drift: NDArray
    on_bodies: NDArray
    total: NDArray
    far: NDArray
    parts: dict[str, NDArray] = field(default_factory=dict)
    doubts: dict[str, NDArray] = field(default_factory=dict)
    failures: list[Finding] = field(default_factory=list)


def in_waves(frequencies: Frequencies) -> NDArray:
    """Which frequencies are neither zero nor infinite."""
    return (frequencies.omega > 0) & np.isfinite(frequencies.omega)


def shortest_wavelength(frequencies: Frequencies, water_depth: float, g: float, kinds: tuple[str, ...]) -> float:
    """Of the waves and the assisting waves, m."""
    highest = frequencies.omega[in_waves(frequencies)].max() * (2 if "sum" in kinds else 1)
    return float(2 * np.pi / solve_dispersion(np.array([highest**2 / g]), water_depth)[0])


def second_order_loads(
    scene: Scene, waves: Waves, sweep: Sweep, kinds: tuple[str, ...] = (), fineness: float = 1.0
) -> SecondOrderLoads:
    """The mean drift, and the QTFs of `kinds`, from the first-order `waves`."""
    solution, sea = waves.solution, scene.sea
    frequencies, work = solution.frequencies, FirstOrderWaves(scene, waves, fineness)
    if kinds:
        radius = partition_radius(scene)
        quadrature = SurfaceQuadrature(
            scene, shortest_wavelength(frequencies, sea.water_depth, sea.g, kinds), max(fineness, 1.0), radius
        )
        work = FirstOrderWaves(scene, waves, fineness, quadrature, radius)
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

    loads = _drift(scene, frequencies, found)
    for reason in dict.fromkeys(outcome for outcome in outcomes.values() if isinstance(outcome, str)):
        failed = np.array(
            [isinstance(own := outcomes.get(index), str) and own == reason for index in range(len(wanted))]
        )
        text = f"No second-order load (NaN) at {frequencies.describe(failed)}. {reason}"
        loads.failures.append(Finding.warning("second_order_failed", text))
    if kinds:
        _add_qtfs(loads, work, found, sweep, kinds)
    for values in (loads.drift, *loads.parts.values(), *loads.doubts.values()):
        values[..., _unloaded(scene, waves)] *= 0
    return loads


def partition_radius(scene: Scene) -> float:
    """Of the circle outside which the free surface is integrated by series, m."""
    return scene.layout.partition_radius


def _unloaded(scene: Scene, waves: Waves) -> NDArray:
    """The modes in which no pressure loads a fixed body, as the heave of a pile.

    A thin plate is loaded in its own plane too, by the suction at its edges.
    """
    normal = np.abs(scene.model.load_weights / scene.panels.areas).max(axis=1)
    return (normal < 1e-9 * scene.model.mode_sizes) & (not waves.amplitudes.any() and not scene.thin.any())


def _drift(scene: Scene, frequencies: Frequencies, found: dict[int, Arrays]) -> SecondOrderLoads:
    shape = (len(frequencies.omega), len(scene.sea.directions))
    loads, far = np.full((*shape, len(scene.parts.modes)), np.nan), np.full((*shape, 3), np.nan)
    loads[frequencies.omega == 0] = far[frequencies.omega == 0] = 0.0
    for index, arrays in found.items():
        loads[index], far[index] = arrays["loads"].T, arrays["far"].T
    each = loads.reshape(*shape, -1, 6)
    total = about_origin(each[..., [0, 1, 5]], scene.parts.pivots).sum(axis=2)
    return SecondOrderLoads(scene, loads @ scene.parts.modes, each, total, about_origin(far, scene.mirrors.centre))


def about_origin(loads: NDArray, points: NDArray) -> NDArray:
    """Surge, sway and yaw (..., 3) about the origin, from the same about `points` (..., 2 or 3), m."""
    surge, sway, yaw = np.moveaxis(loads, -1, 0)
    return np.stack([surge, sway, yaw + points[..., 0] * sway - points[..., 1] * surge], axis=-1)


def _add_qtfs(
    loads: SecondOrderLoads, work: FirstOrderWaves, found: dict[int, Arrays], sweep: Sweep, kinds: tuple[str, ...]
) -> None:
    """Solve one triangle, each ω_j ± ω_l once. Where that is zero, the difference QTF is the drift."""
    solution = work.waves.solution
    omega, sea, waves = solution.frequencies.omega, solution.job.sea, in_waves(solution.frequencies)
    place, count = np.cumsum(waves) - 1, int(waves.sum())
    for kind in kinds:
        loads.parts[kind] = np.full((count, count, len(PARTS), *loads.drift.shape[1:]), np.nan + 0j)
        loads.doubts[kind] = np.zeros((count, count, *loads.drift.shape[1:]))
    groups: dict[float, list[tuple[int, int, int]]] = {}
    pairs = [(j, k, SIGNS[kind]) for kind in kinds for j in found for k in found if omega[j] >= omega[k]]
    last, slack = 0.0, _SAME * omega[waves].max()
    for total, (j, k, sign) in sorted((omega[j] + sign * omega[k], (j, k, sign)) for j, k, sign in pairs):
        if total <= 1e-3 * slack and sign < 0:
            both = loads.parts["difference"][place[j], place[k]]
            both[:], both[0] = 0.0, (loads.drift[j] + loads.drift[k]) / 2
            loads.parts["difference"][place[k], place[j]] = both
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
            for (j, k, sign), parts, taper_error in zip(own, outcome["parts"], outcome["taper_error"], strict=True):
                kind, first, second = "sum" if sign > 0 else "difference", place[j], place[k]
                loads.parts[kind][first, second], loads.parts[kind][second, first] = (
                    parts,
                    parts if sign > 0 else parts.conj(),
                )
                loads.doubts[kind][first, second] = loads.doubts[kind][second, first] = taper_error
    for reason in dict.fromkeys(outcome for outcome in outcomes if isinstance(outcome, str)):
        failed = np.array([isinstance(outcome, str) and outcome == reason for outcome in outcomes])
        text = f"No QTF (NaN) where ω₁ ± ω₂ is {assisting.describe(failed)}. {reason}"
        loads.failures.append(Finding.warning("second_order_failed", text))
