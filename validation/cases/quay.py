"""A pile before an oblique wall, against Linton and Evans's solution for the pile and its mirror image."""

import math

import numpy as np

import bem
import meshes
from fk_reference import pile, pile_array
from fk_reference.waves import Wave
from validation.cases._checks import EXACT, of_peak, with_agreement
from validation.sections.comparison import solved_case
from validation.study.charts import Axis, Chart, Series
from validation.study.records import Case, Check, Size
from validation.study.words import FREQUENCY_AXIS

RADIUS, DEPTH, DISTANCE = 4.0, 12.0, 7.0  # m; the last is from the pile's axis to the wall
NORMAL, HEADING = math.radians(70), math.radians(215)
OMEGA = np.linspace(0.5, 1.5, 9)  # rad/s


def _exact(omega: np.ndarray) -> np.ndarray:
    """The load (frequency, mode) on the pile beside its image, in the wave and its reflection."""
    image, total = -2 * DISTANCE * np.array([math.cos(NORMAL), math.sin(NORMAL)]), np.zeros((len(omega), 6), complex)
    travelled = image @ [math.cos(HEADING), math.sin(HEADING)]
    for heading, path in ((HEADING, 0.0), (2 * NORMAL + math.pi - HEADING, travelled)):
        wave = Wave(omega=omega, water_depth=DEPTH, wave_direction=heading)
        total += np.exp(1j * wave.wavenumber * path)[:, None] * pile_array.loads(wave, RADIUS, [(0, 0), image])[:, 0]
    return total


def run() -> Case:
    """The forces and the overturning moments."""
    normal = np.array([math.cos(NORMAL), math.sin(NORMAL)])
    keys: dict = {
        "water_depth": DEPTH,
        "wave_direction": HEADING,
        "walls": bem.Wall(tuple(-DISTANCE * normal), tuple(normal)),
    }
    results = bem.solve(meshes.VerticalCylinder(radius=RADIUS, draft=DEPTH), omega=OMEGA, tolerance=3e-3, **keys)
    fine, checks, charts = np.linspace(OMEGA[0], OMEGA[-1], 101), [], []
    exact, curves = _exact(OMEGA), _exact(fine)
    alone = np.abs(pile.maccamy_fuchs(Wave(omega=fine, water_depth=DEPTH), RADIUS))
    for name, mode in (("Surge force", 0), ("Sway force", 1), ("Roll moment", 3), ("Pitch moment", 4)):
        found = results.excitation_force.values[:, 0, mode]
        checks.append(Check.of(name, of_peak(found, exact[:, mode]), EXACT, "As a share of the curve's peak."))
        series = [
            Series(label="Exact", x=fine, y=np.abs(curves[:, mode]), role="exact"),
            Series(label="BEM", x=OMEGA, y=np.abs(found), role="point"),
        ]
        if mode < 2:
            share = abs(math.cos(HEADING - mode * math.pi / 2))
            series.append(Series(label="In open water", x=fine, y=share * alone, role="approximation"))
        axis = Axis(label="Load per wave amplitude", unit="N/m" if mode < 2 else "N m/m")
        charts.append(Chart(title=name, section="theory", x_axis=FREQUENCY_AXIS, y_axis=axis, series=tuple(series)))
    description = f"A pile of radius {RADIUS:g} m in {DEPTH:g} m of water, with its axis {DISTANCE:g} m from a wall."
    size = Size(name="diameter", symbol="D", metres=2 * RADIUS)
    case = solved_case(results, name="quay", title="A pile before a wall", description=description, size=size)
    return with_agreement(case.adding(charts=charts), checks, "this pile", "the exact solution with its image")
