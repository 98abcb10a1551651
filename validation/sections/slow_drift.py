"""The mean load and the slow-drift motion in one sea state, by the full QTF and by each approximation."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from bem.sweep.layout import solved_waves
from fk_reference import dispersion
from meshes.messages import Finding
from validation.seas.slow_drift import MODELS, slow_drift
from validation.seas.statistics import FEWEST_FREQUENCIES, SeaState
from validation.sections.second_order import SECTION, loaded_modes
from validation.study.charts import Table
from validation.study.records import Case
from validation.study.words import Mode, force, is_rotation, mode_name, shown_unit

_COVERED = 0.95
_URSELL = 26.0  # H L² / h³ at which Stokes's second harmonic is a quarter of the first


def add_slow_drift(case: Case, results: xr.Dataset, state: SeaState) -> Case:
    """`case` with the second-order loads and motions in `state`. Too few frequencies add nothing."""
    drift = solved_waves(results).mean_drift_force.dropna("omega")
    if min(drift.sizes["omega"], results.sizes.get("omega_1", math.inf)) < FEWEST_FREQUENCIES:
        return case
    if state.wave_direction is not None:
        results = results.isel(wave_direction=[np.abs(results.wave_direction.values - state.wave_direction).argmin()])
    found = slow_drift(results, state.spectrum)
    loads = found.slow_load.isel(model=0).rename(dof="influenced_dof").expand_dims("omega")
    modes = list(loaded_modes(results, loads, found.wave_direction.values.tolist()))
    tables = [_table(found, modes, state.label, "load")]
    if "slow_motion" in found and (free := [mode for mode in modes if _at(found, mode).slow_motion[0] != 0]):
        tables.insert(0, _table(found, free, state.label, "motion"))
    warnings = [Finding(text=text, level="warning", section=SECTION) for text in _doubts(found, modes, results, state)]
    return case.adding(tables=tables, findings=[*_summary(found, modes, state.label), *warnings])


def _at(found: xr.Dataset, mode: Mode) -> xr.Dataset:
    return found.sel(wave_direction=mode[0], dof=mode[1])


def _table(found: xr.Dataset, modes: list[Mode], sea: str, what: str) -> Table:
    rows = []
    for mode in modes:
        own = _at(found, mode)
        factor, unit = shown_unit(mode[1]) if what == "motion" else (1.0, "N m" if is_rotation(mode[1]) else "N")
        values = factor * np.append(own["mean_offset" if what == "motion" else "mean_load"], own[f"slow_{what}"])
        cells = [float(f"{value:.4g}") if math.isfinite(value) else None for value in values]
        rows.append((mode[1], round(math.degrees(mode[0]), 4), unit, *cells))
    caption = "The mean is the same by each, since all share the QTF's diagonal. The others are standard deviations."
    if what == "motion":
        caption += (
            " Only radiation damping and the given linear damping act: drag and wave-drift damping would lessen the "
            "motion. An empty cell: nothing restores or damps that mode."
        )
    return Table(
        title=f"{'Slow-drift motion' if what == 'motion' else 'Mean and slowly varying load'} in {sea}",
        section=SECTION,
        columns=("Mode", "Heading (°)", "Unit", "Mean", *(MODELS[str(name)] for name in found.model.values)),
        rows=tuple(rows),
        caption=caption,
    )


def _summary(found: xr.Dataset, modes: list[Mode], sea: str) -> Iterator[Finding]:
    level = [mode for mode in modes if mode[1].endswith(("Surge", "Sway"))]
    if not level:
        return
    mode = max(level, key=lambda mode: abs(float(_at(found, mode).mean_load)))
    own = _at(found, mode)
    text = f"In {sea} the mean drift force in {mode_name(mode[1])} is {force(float(own.mean_load))}"
    moves = "slow_motion" in own and 0 < own.slow_motion[0] < np.inf
    values = own["slow_motion" if moves else "slow_load"].values
    if moves:
        text += f", the mean offset {float(own.mean_offset):.3g} m"
        text += f", and the slow drift's standard deviation {values[0]:.3g} m"
    else:
        text += f", and its slow variation has a standard deviation of {force(values[0])}"
    if len(values) == 1:
        text += " by Newman's approximation."
    else:
        newman, without = 100 * (values[1:] / values[0] - 1)
        text += f". Newman's approximation changes that by {newman:+.1f} %"
        text += f", and leaving out the free-surface integral by {without:+.1f} %."
    yield Finding(text=text, level="headline", section=SECTION)


def _doubts(found: xr.Dataset, modes: list[Mode], results: xr.Dataset, state: SeaState) -> Iterator[str]:
    if (coverage := found.attrs["coverage"]) < _COVERED:
        yield (
            f"The second-order loads span only {100 * coverage:.0f} % of the variance of {state.label}, and short "
            "waves drive much of the drift. Solve a wider range of periods."
        )
    if "slow_motion" in found and (names := {mode_name(m[1]) for m in modes if np.isinf(_at(found, m).slow_motion[0])}):
        listed = ", ".join(sorted(names))
        yield f"Nothing damps the slow drift in {listed}, so it has no bound. Give the body's `damping`."
    omega, variance = state.spectrum.components()
    depth, height = float(results.water_depth), 4 * math.sqrt(variance.sum())
    length = (
        2
        * math.pi
        / float(dispersion.wavenumber(omega[state.spectrum.density(omega).argmax()], depth, float(results.g)))
    )
    if (ursell := height * length**2 / depth**3) > _URSELL:
        yield (
            f"The water is too shallow for second-order theory in {state.label}: the Ursell number Hs L² / h³ is "
            f"{ursell:.0f}, above {_URSELL:g}. The bound wave is too large, and the QTFs overstate the load."
        )
