"""The charts of the wave's load on the body held fixed, with its headings side by side."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from bem.sweep.layout import by_omega, finite_frequencies
from meshes.messages import Finding
from validation.sections.motions import moving_modes, some_bodies, some_headings
from validation.study.charts import Axis, Chart, Series
from validation.study.records import Case
from validation.study.words import PERIOD_AXIS, body_of, is_rotation, load_name

_MOST_CURVES = 5


def add_loads(case: Case, results: xr.Dataset) -> Case:
    """`case` with the amplitude of the excitation in each mode that symmetry does not leave without one."""
    results, charts = finite_frequencies(by_omega(results)), []
    if not results.sizes["omega"]:
        return case
    bodies, forces = some_bodies(results), results.excitation_force.rename(influenced_dof="radiating_dof")
    loaded = {
        heading: moving_modes(forces.sel(wave_direction=heading), results, are_loads=True)
        for heading in some_headings(results, _MOST_CURVES)
    }
    for dof in (str(dof) for dof in results.influenced_dof.values if body_of(str(dof)) in bodies):
        curves = [_curve(results, dof, heading) for heading, dofs in loaded.items() if dof in dofs]
        if curves:
            name = load_name(dof)
            axis = Axis(label="Load per wave amplitude", unit="N m/m" if is_rotation(dof) else "N/m")
            title = name[0].upper() + name[1:] + (f", {curves[0].label.lower()}" if len(curves) == 1 else "")
            caption = "Amplitudes, with the body held fixed. excitation.csv has the phases too, and every heading."
            charts.append(
                Chart(
                    title=title,
                    section="loads",
                    x_axis=PERIOD_AXIS,
                    y_axis=axis,
                    series=tuple(curves),
                    dof=dof,
                    caption=caption,
                )
            )
    return case.adding(charts=charts, findings=_accuracy(results))


def _accuracy(results: xr.Dataset) -> Iterator[Finding]:
    """The largest error bar of the loads and of the motions, over the peak of its mode at any heading."""
    parts = []
    for name, words in (("excitation_force", "the wave loads"), ("rao", "the motions")):
        if f"{name}_error" in results:
            values, errors = (
                results[n].rename({results[n].dims[-1]: "radiating_dof"}) for n in (name, f"{name}_error")
            )
            modes = {"radiating_dof": moving_modes(values, results, are_loads=name != "rao")}
            peaks = (abs(one.sel(modes)).max(["omega", "wave_direction"]) for one in (errors, values))
            shares = np.divide(*(peak.values for peak in peaks))
            parts += [f"{100 * shares.max():.2g} % in {words}"] if shares.size and np.isfinite(shares).all() else []
    if parts:
        text = f"The estimated error is at most {' and '.join(parts)}, of each mode's peak."
        yield Finding(text=text, level="headline", section="convergence")


def _curve(results: xr.Dataset, dof: str, heading: float) -> Series:
    chosen = {"influenced_dof": dof, "wave_direction": heading}
    error = results.get("excitation_force_error")
    return Series(
        label=f"Heading {math.degrees(heading):.4g}°",
        x=results.period.values,
        y=np.abs(results.excitation_force.sel(chosen).values),
        error=None if error is None else error.sel(chosen).values,
    )
