"""The charts, table and sentences about a body's motions."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.accuracy.self_check import SelfCheck, self_checks
from bem.accuracy.stability import STABILITY
from bem.bodies.rigid_body import RIGID_DOFS
from bem.response.drag import Drag, regular_wave_load
from bem.response.joints import GROUND
from bem.response.motions import NaturalPeriod, natural_periods
from bem.response.responses import Motions
from bem.sweep.layout import solved_waves
from fk_reference import dispersion
from meshes.geometry.panels import Floats
from meshes.messages import Finding
from validation.seas.transfers import Transfers
from validation.study.charts import Axis, Chart, Series, Table
from validation.study.records import Case
from validation.study.words import MOST_BODIES, PERIOD_AXIS, body_of, is_rotation, mode_name, shown_unit

_MOST_HEADINGS = 7  # drawn in the report; the files hold all
_MOST_QUOTED = 6  # natural periods in one sentence
_FEWEST_TO_INTERPOLATE = 8  # frequencies
_SHARP = 0.15  # the damping ratio below which a resonance may hide between two periods
_BETWEEN = "Between the periods solved, from interpolated coefficients"
_PEAK_SHOWS = 1.05
_LIGHT_DAMPING = 0.02


def some_headings(results: xr.Dataset, most: int = _MOST_HEADINGS) -> list[float]:
    """The headings to draw, rad."""
    headings = results.wave_direction.values
    return [float(h) for h in headings[np.unique(np.linspace(0, len(headings) - 1, most).round().astype(int))]]


def some_bodies(results: xr.Dataset) -> list[str]:
    """The bodies to draw: all of a few, or the first, middle and last of many. A lone body's name is empty."""
    bodies = list(dict.fromkeys(body_of(str(dof)) for dof in results.influenced_dof.values))
    return bodies if len(bodies) <= MOST_BODIES else [bodies[0], bodies[len(bodies) // 2], bodies[-1]]


def moving_modes(motions: xr.DataArray, results: xr.Dataset, are_loads: bool = False) -> list[str]:
    """The modes of `motions` that are not at rest by symmetry, judged by how far they move the hull.

    With `are_loads` they are forces and moments, judged in the same way.
    """
    surfaces = [results[name].values.reshape(-1, 3) for name in ("hull_corners", "plate_corners") if name in results]
    reach = np.ptp(np.concatenate(surfaces), axis=0).max() / 2
    if results.sizes.get("body", 1) > 1 and "disp_mass" in results:  # a body is far smaller than its farm
        reach = min(reach, 3 * float(results.disp_mass.max() / results.rho) ** (1 / 3)) or reach
    dofs = [str(dof) for dof in motions.radiating_dof.values]
    sizes = np.nan_to_num(np.abs(motions.transpose(..., "radiating_dof").values)).reshape(-1, len(dofs))
    sizes = sizes * [reach ** (-1 if are_loads else 1) if is_rotation(dof) else 1.0 for dof in dofs]
    return [
        dof for dof, moves in zip(dofs, (sizes > 1e-3 * sizes.max(axis=1)[:, None]).any(axis=0), strict=True) if moves
    ]


def add_motions(case: Case, results: xr.Dataset) -> Case:
    """`case` with the RAOs and natural periods of the dataset of `with_motions`."""
    dofs = [str(dof) for dof in results.radiating_dof.values]
    apart = len(set(map(body_of, dofs))) > MOST_BODIES and not _are_joined(results)
    periods = list(_each_alone(results, dofs)) if apart else natural_periods(results)
    if not periods:
        return case
    stability = next((check for check in self_checks(results) if check.name == STABILITY), None)
    waves, findings = solved_waves(results), _findings(periods, "rao_without_drag" in results, stability)
    table = _periods_by_body(periods) if apart else _periods_by_mode(periods)
    every = natural_periods(results, sloshing=True) if "tank" in results.dims and not apart else periods
    sharp = [mode for mode in every if math.isfinite(mode.period) and mode.solved and mode.damping_ratio < _SHARP]
    fine = _between_periods(waves, sharp)
    charts = list(_charts(waves, fine))
    peaks = _stepped_over(waves, sharp) if fine is None else _higher_peaks(charts)
    return case.adding(charts=charts, tables=[table, *_every_body(waves)], findings=[*findings, *peaks])


def _are_joined(results: xr.Dataset) -> bool:
    """Whether a joint links two bodies."""
    return "joint_between" in results and not all(GROUND in ends for ends in results.joint_between.values.tolist())


def _each_alone(results: xr.Dataset, dofs: list[str]) -> Iterator[NaturalPeriod]:
    """A farm's coupled modes belong to no one body, so each body's are found with the others held fixed."""
    owners = np.array([body_of(dof) for dof in dofs])
    for index, body in enumerate(dict.fromkeys(owners)):
        own = results.isel(
            influenced_dof=owners == body, radiating_dof=owners == body, body=[index], missing_dims="ignore"
        )
        if "joint_between" in own:
            own = own.isel(joint=[body in ends for ends in own.joint_between.values.tolist()])
            own = own if own.sizes["joint"] else own.drop_dims("joint")
        yield from natural_periods(own) if own.free_dof.any() else ()


def _periods_by_body(periods: list[NaturalPeriod]) -> Table:
    found: dict[str, dict[str, float | str]] = {}
    for mode in (mode for mode in periods if not math.isinf(mode.period)):
        body, _, dof = mode.dof.rpartition("__")
        cell = mode.period if mode.solved else f"about {mode.period:.3g}"
        found.setdefault(body, {})[dof] = "unstable" if math.isnan(mode.period) else cell
    modes = list(dict.fromkeys(dof for own in found.values() for dof in own))
    return Table(
        title="Natural periods",
        section="motions",
        columns=("Body", *(f"{dof} (s)" for dof in modes)),
        rows=tuple((body, *map(own.get, modes)) for body, own in found.items()),
        caption="Undamped periods of each body, with the others held fixed. “About” is outside the periods solved.",
    )


def _periods_by_mode(periods: list[NaturalPeriod]) -> Table:
    with_errors, rows = (
        any(mode.solved and math.isfinite(mode.error) for mode in periods),
        [_row(mode) for mode in periods],
    )
    if with_errors:
        errors = (float(f"{mode.error:.2g}") if mode.solved and math.isfinite(mode.error) else None for mode in periods)
        rows = [(*row[:2], error, *row[2:]) for row, error in zip(rows, errors, strict=True)]
    return Table(
        title="Natural periods",
        section="motions",
        columns=("Mode", "Period (s)", *["Estimated error (s)"] * with_errors, "Damping (% of critical)", "Remark"),
        rows=tuple(rows),
        caption="Undamped periods of the coupled modes, with the added mass of that period.",
    )


def _row(mode: NaturalPeriod) -> tuple[str | float | None, ...]:
    if not math.isfinite(mode.period):
        return mode.dof, None, None, "unstable" if math.isnan(mode.period) else "nothing restores it"
    if not mode.solved:
        return mode.dof, mode.period, None, "outside the periods solved: an estimate from the nearest one"
    return mode.dof, mode.period, 100 * mode.damping_ratio, ""


def _findings(periods: list[NaturalPeriod], with_drag: bool, stability: SelfCheck | None) -> Iterator[Finding]:
    if finite := [mode for mode in periods if math.isfinite(mode.period)]:
        yield Finding(text=_periods_in_words(finite), level="headline", section="motions")
    if stability is not None and not stability.passed:  # in the check's own words, so that both name one mode
        yield Finding.warning("unstable", stability.message, "motions")
    elif unstable := [mode_name(mode.dof) for mode in periods if math.isnan(mode.period)]:
        yield Finding.warning(
            "unstable",
            f"The body is unstable in {_few(unstable, ' and ')}: its stiffness is negative, and its RAOs describe "
            "no real motion. Lower center_of_mass, or give the moorings' stiffness.",
            "motions",
        )
    light = [mode_name(m.dof) for m in finite if m.solved and m.damping_ratio < _LIGHT_DAMPING]
    if light and not with_drag:
        yield Finding(
            text=f"The damping in {_few(light, ', ')} is under {100 * _LIGHT_DAMPING:g} % of critical. "
            "Viscous drag, which potential flow lacks, will set the height of that resonance: give it as `damping`, "
            "or as `quadratic_damping` with a wave height.",
            level="warning",
            section="motions",
        )


def _few(names: list[str], joint: str) -> str:
    names = list(dict.fromkeys(names))
    more = len(names) - _MOST_QUOTED
    return joint.join(names) if more <= 0 else f"{', '.join(names[:3])} and {len(names) - 3} more modes"


def _periods_in_words(finite: list[NaturalPeriod]) -> str:
    """Each period, or for many bodies the range of each mode's."""
    if len(finite) <= _MOST_QUOTED or len({body_of(mode.dof) for mode in finite}) == 1:
        each = [f"{mode_name(m.dof)} {'' if m.solved else 'about '}{m.period:.3g} s" for m in finite]
        return f"Natural periods: {_few(each, ', ') if len(each) > 2 * _MOST_QUOTED else ', '.join(each)}."
    spans: dict[str, list[float]] = {}
    for mode in finite:
        spans.setdefault(mode.dof.rpartition("__")[2].lower(), []).append(mode.period)
    each = [f"{dof} {' to '.join(dict.fromkeys(f'{x:.3g}' for x in (min(p), max(p))))} s" for dof, p in spans.items()]
    return f"Natural periods of the bodies{'' if all(m.solved for m in finite) else ', roughly'}: {_few(each, ', ')}."


def _every_body(results: xr.Dataset) -> Iterator[Table]:
    """Where only some bodies are drawn, the peak of each RAO of all."""
    peaks = np.abs(results.rao).max(["omega", "wave_direction"]).round(9).to_series()
    bodies = list(dict.fromkeys(map(body_of, peaks.index)))
    if len(bodies) > len(drawn := some_bodies(results)):
        units = {dof: shown_unit(dof) for dof in RIGID_DOFS}
        rows = [(body, *(unit[0] * peaks.get(f"{body}__{dof}", 0.0) for dof, unit in units.items())) for body in bodies]
        yield Table(
            title="The largest RAO of each body",
            section="motions",
            columns=("Body", *(f"{dof} ({unit[1]}/m)" for dof, unit in units.items())),
            rows=tuple(rows),
            caption=f"Over the periods and headings solved. The plots show {', '.join(drawn)}; results.nc has all.",
        )


def _charts(results: xr.Dataset, fine: xr.DataArray | None) -> Iterator[Chart]:
    bodies = some_bodies(results)
    for heading in some_headings(results):
        own = results[[name for name in ("rao", "rao_error") if name in results]].sel(wave_direction=heading)
        for dof in (dof for dof in moving_modes(own.rao, results) if body_of(dof) in bodies):
            (factor, unit), mode = shown_unit(dof), own.sel(radiating_dof=dof)
            error = factor * mode.rao_error.values if "rao_error" in mode else None
            curves = [Series(label="BEM", x=results.period.values, y=factor * mode.rao.values, error=error)]
            if fine is not None:
                values = factor * fine.sel(wave_direction=heading, radiating_dof=dof).values
                curves += _missed_peak(fine.omega.values, values, curves[0])
            yield Chart(
                title=f"RAO in {mode_name(dof)}, heading {math.degrees(heading):.4g}°",
                section="motions",
                x_axis=PERIOD_AXIS,
                y_axis=Axis(label="Motion per wave amplitude", unit=f"{unit}/m"),
                series=tuple(curves),
                dof=dof,
                wave_direction=heading,
                rank=_rank(mode, dof),
            )


def _rank(mode: xr.Dataset, dof: str) -> float:
    """Between 1 and 2 for heave, roll and pitch: the more that the motion outdoes the wave's own, the higher."""
    if not dof.endswith(("Heave", "Roll", "Pitch")):
        return 0.0
    slope = dispersion.wavenumber(mode.omega.values, float(mode.water_depth), float(mode.g))
    gain = np.abs(mode.rao.values) / (slope if is_rotation(dof) else 1.0)
    return 2 - 1 / (1 + float(np.nan_to_num(gain).max(initial=0.0)))


def _between_periods(results: xr.Dataset, sharp: list[NaturalPeriod]) -> xr.DataArray | None:
    """The RAO, drag included, at the headings drawn and at frequencies that crowd round each `sharp` resonance.

    None if the periods are too few to interpolate the coefficients, or the bodies too many.
    """
    if results.sizes["omega"] < _FEWEST_TO_INTERPOLATE or results.sizes.get("body", 1) > MOST_BODIES:
        return None
    results = results.sel(wave_direction=some_headings(results))
    height = results.rao.attrs.get("wave_height")
    drag, solved = Drag.of(results) if height else None, results.omega.values
    # Drag is dear at each frequency, and widens the peak.
    steps, count, narrowest = (1, 15, 3e-3) if drag else (6, 61, 1e-6)
    grids = [np.interp(np.arange(steps * len(solved)) / steps, np.arange(len(solved)), solved)]
    for period, ratio in {round(mode.period, 3): (mode.period, mode.damping_ratio) for mode in sharp}.values():
        width = max(ratio, narrowest)
        grids.append(2 * np.pi / period * (1 + width * np.sinh(np.linspace(-1, 1, count) * np.arcsinh(0.15 / width))))
    fine = Transfers(results).at(np.unique(np.concatenate(grids).clip(solved[0], solved[-1])))
    motions = Motions(fine, regular_wave_load(fine, drag, float(height or 0))[0] if drag else None)
    coords = {"omega": motions.omega, **{name: results[name].values for name in ("wave_direction", "radiating_dof")}}
    return xr.DataArray(motions.rao, coords, list(coords))


def _higher_peaks(charts: list[Chart]) -> Iterator[Finding]:
    """For each mode whose peak lies between two periods, its height."""
    peaks = []
    for dof in dict.fromkeys(str(chart.dof) for chart in charts):
        own = [chart for chart in charts if chart.dof == dof]
        solved = max(np.abs(chart.series[0].y).max() for chart in own)
        curve = max((chart.series[-1] for chart in own), key=lambda curve: np.abs(curve.y).max())
        if (peak := np.abs(curve.y).max()) > _PEAK_SHOWS * solved:
            at, unit = curve.x[np.abs(curve.y).argmax()], own[0].y_axis.unit
            peaks.append(f"{mode_name(dof)} reaches {peak:.3g} {unit} at {at:.3g} s (solved: {solved:.3g})")
    if peaks:
        text = f"Between the periods solved, by interpolated coefficients, {_few(peaks, '; ')}. The files hold only "
        yield Finding(
            text + "the periods solved: add these to have the peaks there.", "peak_between", "note", "motions"
        )


def _stepped_over(results: xr.Dataset, sharp: list[NaturalPeriod]) -> Iterator[Finding]:
    """Where no peak can be drawn: the resonances of which the nearest period solved shows less than half."""
    moving, missed = moving_modes(results.rao, results), []
    for mode in sharp:
        distance = np.abs(results.period.values / mode.period - 1).min()
        if mode.dof in moving and distance > max(math.sqrt(3) * mode.damping_ratio, 0.02):
            missed.append(f"{mode_name(mode.dof)} at {mode.period:.3g} s")
    if missed:
        text = f"The periods solved step over the resonance of {_few(missed, ', ')}, so the RAOs miss that peak."
        yield Finding.warning("resonance_missed", f"{text} Solve there too.", "motions")


def _missed_peak(omega: Floats, values: NDArray[np.complex128], solved: Series) -> list[Series]:
    """The curve between the periods solved, if it rises well above them all."""
    sizes = np.abs(values)
    if not sizes.max() > _PEAK_SHOWS * np.abs(solved.y).max():
        return []
    # Even steps along the curve itself keep the peak, in few points.
    steps = np.hypot(np.diff(np.log(omega)), np.abs(np.diff(values)) / sizes.max()).cumsum()
    kept = np.unique([0, sizes.argmax(), *np.searchsorted(steps, np.linspace(0, steps[-1], 120)) + 1])
    return [Series(label=_BETWEEN, x=2 * np.pi / omega[kept], y=values[kept], role="exact")]
