"""Studies made from theory alone, for the report's tests."""

import itertools

import numpy as np
import xarray as xr

import meshes
from fk_reference import Wave, pile, pile_limits
from meshes.messages import Finding
from validation.study.charts import Axis, Chart, ErrorMap, Label, Series, Table
from validation.study.records import APPROXIMATIONS, Case, Check, Limit, Size, Study

RADIUS, DEPTH = 5.0, 20.0
RATIO = Axis(label="Diameter over wavelength, D/L", log=True)
LOAD = Axis(label="Load per wave amplitude", unit="N/m")
HOSTILE = '=1+1 </script><b id="planted">x</b><a href="y">z</a> $a$ %{x} &amp; {{7*7}} "é'
"""A name that HTML, Plotly, Jinja and a spreadsheet would each take for a command."""


def wave(ratio):
    return Wave(wavenumber=np.pi * np.asarray(ratio) / RADIUS, water_depth=DEPTH)


def chart(*series, **fields):
    return Chart(**{"title": "Surge", "section": "theory", "x_axis": RATIO, "y_axis": LOAD, **fields}, series=series)


def force_chart(**fields):
    few, many = np.geomspace(0.01, 1.5, 15), np.geomspace(0.01, 1.5, 100)
    force = pile.maccamy_fuchs(wave(few), RADIUS)
    alone = pile.froude_krylov(wave(many), RADIUS)
    return chart(
        Series(label="BEM", x=few, y=force, error=0.04 * np.abs(force)),
        Series(label="MacCamy-Fuchs", x=many, y=pile.maccamy_fuchs(wave(many), RADIUS), role="exact"),
        Series(label=APPROXIMATIONS["froude_krylov"], x=many, y=alone, role="approximation"),
        **fields,
    )


def error_map(**fields):
    x, kh = np.geomspace(0.005, 0.5, 20), np.geomspace(0.1, 10, 5)
    values = 100 * np.outer(np.ones(5), pile_limits.error("inertia", x, "complex"))
    axes = {"x_axis": RATIO, "y_axis": Axis(label="kh", log=True), "value_axis": Axis(label="Error", unit="%")}
    return ErrorMap(**{"title": "Map", **axes, "x": x, "y": kh, "values": values, "levels": (1, 2, 5, 10), **fields})


def limits(direction=0.0, dof="Surge"):
    names = {"long_wave": "inertia", "froude_krylov": "froude_krylov"}
    for name, measure, tolerance in itertools.product(names, ("amplitude", "complex"), (0.01, 0.02, 0.05, 0.1)):
        ratio = pile_limits.limit(names[name], tolerance, measure)
        yield Limit(
            approximation=name,
            dof=dof,
            measure=measure,
            tolerance=tolerance,
            size_over_wavelength=ratio,
            period=ratio and float(wave(ratio).period),
            status="crossed" if ratio else "never_valid",
            wave_direction=direction,
        )


def results(shape=None, periods=(6.0, 8.0), headings=(0.0,), **attrs):
    hull = (shape or meshes.VerticalCylinder(radius=RADIUS, draft=DEPTH)).mesh(water_depth=DEPTH, refinement=0.5)
    corners = {
        "hull_corners": (("panel", "corner", "space_coordinate"), hull.panels.corners),
        "lid_corners": (("lid_panel", "corner", "space_coordinate"), hull.lid.corners),
    }
    sea = {"water_depth": DEPTH, "rho": 1025.0, "g": 9.81}
    return xr.Dataset(corners, {"period": list(periods), "wave_direction": list(headings), **sea}, attrs)


def pile_case(**fields):
    x = np.geomspace(0.003, 0.5, 50)
    errors = chart(
        Series(label="Inertia", x=x, y=100 * pile_limits.error("inertia", x, "complex"), role="approximation"),
        Series(label="5 %", x=x[[0, -1]], y=[5, 5], role="guide"),
        title="Errors",
        section="errors",
        y_axis=Axis(label="Error", unit="%", log=True),
    )
    regimes = chart(
        Series(label="Waves break", x=x, y=0.14 / x, role="guide"),
        Series(label="This wave", x=[0.1], y=[0.2], role="point"),
        title="Regimes",
        section="regime",
        y_axis=Axis(label="H/D", log=True),
        labels=[Label(text="inertia", x=0.03, y=0.4)],
    )
    content = {
        "name": "pile",
        "title": "Pile",
        "size": Size(name="diameter", symbol="D", metres=2 * RADIUS),
        "results": results(engine="waveloads"),
        "checks": [
            Check.of("Force against MacCamy-Fuchs", 0.00123456, 0.005, "Complex values."),
            Check(name="Haskind", error=1e-4, tolerance=0.01, passed=True, kind="self"),
        ],
        "limits": limits(),
        "findings": [Finding(text="The inertia formula holds in long waves.", level="headline", section="errors")],
        "charts": [force_chart(), errors, regimes],
        "maps": [error_map()],
    }
    return Case(**content | fields)


def hostile_case():
    """Every text that a user can set is HOSTILE."""
    axis = Axis(label=HOSTILE, unit=HOSTILE)
    curve = Series(label=HOSTILE, x=[1, 2], y=[1, 2], role="other")
    words = {"title": HOSTILE, "caption": HOSTILE}
    return pile_case(
        name=HOSTILE,
        title=HOSTILE,
        description=HOSTILE,
        file="results.nc",
        size=Size(name=HOSTILE, symbol=HOSTILE, metres=1),
        results=results(meshes.TwinHull(length=40, hull_width=4, spacing=20, draft=5), body=HOSTILE),
        checks=[Check.of(HOSTILE, 1, 0.5, HOSTILE)],
        limits=limits(dof=f"{HOSTILE}__Surge"),
        findings=[Finding(text=HOSTILE, level="warning")],
        charts=[chart(curve, x_axis=axis, y_axis=axis, labels=[Label(text=HOSTILE, x=1.5, y=1.5)], **words)],
        maps=[error_map(value_axis=axis, series=[curve], **words)],
        tables=[Table(section="motions", columns=(HOSTILE, "Number"), rows=[(HOSTILE, -1.5)], **words)],
    )


def awkward_case():
    """One frequency, failed and infinite ones, and no results at all."""
    gaps = [1 + 1j, np.nan, 2j, 1j, complex(np.inf, 0)]
    return Case(
        name="awkward",
        title="Awkward",
        checks=[Check.of("The solve", np.nan, 0, "It ran out of memory.")],
        charts=[
            chart(Series(label="BEM", x=[0.1], y=[1e6j], error=[1e5]), title="One frequency"),
            chart(Series(label="BEM", x=[0, 0.1, 0.2, 0.3, np.inf], y=gaps, error=[0.1] * 5), title="Gaps"),
            chart(Series(label="BEM", x=[0.1, 0.2], y=[np.nan, np.nan]), title="All failed"),
            chart(Series(label="BEM", x=[], y=[]), title="Empty"),
        ],
        maps=[error_map(y=[1.0], values=np.ones((1, 20)), title="One row")],
    )


def many_headings_case(count=37):
    headings = np.linspace(0, np.pi, count)
    curve = Series(label="BEM", x=[0.1, 0.2], y=[1.0, 2.0])
    return Case(
        name="headings",
        title="Many headings",
        results=results(headings=headings),
        charts=[
            chart(curve, title=f"Heading {np.degrees(x):.0f}", section="errors", wave_direction=x) for x in headings
        ],
        limits=[limit.replace(wave_direction=x) for limit in limits() for x in headings],
    )


def study(*cases, **fields):
    return Study(**{"title": "Wave loads", "command": "waveloads validate --out out", **fields}, cases=cases)
