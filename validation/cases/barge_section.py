"""The middle of a barge in beam seas, which nears the exact two-dimensional section as the barge grows longer."""

import math

import numpy as np

import meshes
from fk_reference import barge, rectangular_section
from fk_reference.waves import Wave
from validation.cases._checks import of_peak, with_headline
from validation.cases._strips import middle_strip, with_approach
from validation.sections import curves
from validation.sections.comparison import solved_case
from validation.study import words
from validation.study.charts import Axis, Series
from validation.study.records import Case, Size

BEAM, DRAFT, DEPTH = 10.0, 5.0, 15.0
LENGTHS = (40.0, 120.0, 360.0)
RATIOS = np.linspace(0.1, 0.4, 7)  # B/L
_FINE = 2  # the moments of sides and bottom nearly cancel, and the standard mesh gives their sum only to 5 %


def run() -> Case:
    """Sway, heave and roll per metre, over the middle third, where the waves that run in from the ends average out."""
    size, wave = Size(name="beam", symbol="B", metres=BEAM), Wave(wavelength=BEAM / RATIOS, water_depth=DEPTH)
    solved = [
        middle_strip(
            meshes.Barge(length, BEAM, DRAFT),
            length / 3,
            wavenumber=wave.wavenumber,
            water_depth=DEPTH,
            refinement=_FINE,
        )
        for length in LENGTHS
    ]
    exact, alone = rectangular_section.excitation(wave, BEAM, DRAFT), barge.section_froude_krylov(wave, BEAM, DRAFT)
    description = (
        f"The middle third of barges of beam {BEAM:g} m and draft {DRAFT:g} m in {DEPTH:g} m of water, from "
        f"{LENGTHS[0]:g} to {LENGTHS[-1]:g} m long. The mesh and the self-checks are those of the longest."
    )
    case = solved_case(solved[-1][1], name="barge_section", title="Barge section", description=description, size=size)
    misses = {}
    for dof, true, undisturbed in zip(("Sway", "Heave", "Roll"), exact, alone, strict=True):
        mode, loads = (math.pi / 2, dof), [strip.sel(influenced_dof=dof).values for strip, _ in solved]
        name = words.load_name(dof).capitalize()
        misses[name] = [of_peak(load, true) for load in loads]
        series = [
            Series(label=f"BEM, {length:g} m long", x=RATIOS, y=y) for length, y in zip(LENGTHS, loads, strict=True)
        ]
        series += [
            Series(label="Exact section", x=RATIOS, y=true, role="exact"),
            Series(label="Froude-Krylov alone", x=RATIOS, y=undisturbed, role="approximation"),
        ]
        unit = "N m/m²" if words.is_rotation(dof) else "N/m²"
        chart = curves.load_chart(mode, size, series, f"{name} amidships")
        y_axis = Axis(label="Load per metre of length and of wave amplitude", unit=unit)
        case = case.adding(charts=[chart.replace(y_axis=y_axis)])
    slenderness, worst = np.divide(LENGTHS, BEAM), 100 * np.max(list(misses.values()), axis=0)
    text = (
        f"The loads amidships differ from those of the two-dimensional section by up to {worst[0]:.2g} % of their peak "
        f"on a barge {slenderness[0]:g} beams long, and by {worst[-1]:.2g} % on one {slenderness[-1]:g} beams long."
    )
    return with_approach(with_headline(case, text), "the exact section", "Length over beam", slenderness, misses, 0.02)
