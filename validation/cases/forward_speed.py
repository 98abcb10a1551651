"""A Wigley hull under way against Timman and Newman's relations, and a deep sphere against its steady pressure."""

import math

import capytaine as cpt
import numpy as np

import bem
import meshes
from validation.cases._checks import of_peak, with_agreement
from validation.cases._wigley import LENGTH, towed
from validation.sections.comparison import solved_case
from validation.sections.speed import add_under_way
from validation.study.charts import Axis, Chart, Series
from validation.study.records import Case, Check, Size
from validation.study.words import PERIOD_AXIS

SPEED = 0.3 * math.sqrt(9.81 * LENGTH)  # m/s
WAVELENGTHS = LENGTH * np.array([0.75, 1.0, 1.12, 1.25, 1.4, 1.6, 2.0])
_TOLERANCE, _RECIPROCAL = 0.03, 0.05


def run() -> Case:
    """Journée's hull III in head seas at a Froude number of 0.3."""
    model, waves = towed("III"), {"wave_direction": math.pi, "split_panels": False}
    results = model.solve(wavelength=WAVELENGTHS, forward_speed=SPEED, **waves).results  # type: ignore[arg-type]
    checks, charts, own = [], [], results.isel(forward_speed=0, wave_direction=0)
    for name, letter, unit in (("added_mass", "A", "kg m"), ("radiation_damping", "B", "N s")):
        first, second = own[name].values[:, 2, 4], -own[name].values[:, 4, 2]
        title, message = (
            f"{letter}₃₅ = -{letter}₅₃",
            "Timman and Newman's relation, over the mean of the peaks of 33 and 55.",
        )
        size = np.sqrt(own[name].values[:, 2, 2].max() * own[name].values[:, 4, 4].max())
        checks.append(Check.of(title, np.abs(first - second).max() / size, _RECIPROCAL, message))
        series = (
            Series(label=f"{letter}₃₅", x=own.period.values, y=first),
            Series(label=f"-{letter}₅₃", x=own.period.values, y=second, role="point"),
        )
        axis = Axis(label="Coupling of heave and pitch", unit=unit)
        charts.append(Chart(title=title, section="theory", x_axis=PERIOD_AXIS, y_axis=axis, series=series))

    some = {"wavelength": WAVELENGTHS[1::3]} | waves
    rest, slow = (model.solve(**some, forward_speed=speed).results.rao.values for speed in (None, 1e-3))  # type: ignore[arg-type]
    checks.append(Check.of("Motions at 1 mm/s", of_peak(slow[0], rest), 5e-3, "Against those at rest."))

    sphere = meshes.Hull(meshes.Panels.from_capytaine(cpt.mesh_sphere(center=(0, 0, -30), resolution=(16, 32))))
    stiffness = bem.solve(sphere, omega=1.0, wave_direction=math.pi / 2, forward_speed=1.0).speed_stiffness[0]
    exact, message = 1025 * math.pi * np.array([2.4, 1.8, 1.8]), "Against 12/5 and 9/5 of πρU²a, far from the surface."
    checks.append(
        Check.of("Stiffness of a sphere at speed", of_peak(np.diag(stiffness)[:3], exact), _TOLERANCE, message)
    )
    description = (
        "A Wigley hull of 3 by 0.3 by 0.1875 m, free in heave and pitch, in head seas at a Froude number of 0.3."
    )
    length = Size(name="length", symbol="D", metres=LENGTH)
    case = solved_case(results, name="forward_speed", title="A ship under way", description=description, size=length)
    return with_agreement(
        add_under_way(case.adding(charts=charts), results), checks, "forward speed", "these relations"
    )
