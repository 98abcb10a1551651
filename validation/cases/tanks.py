"""A box tank and a round tank in a barge, against their exact sloshing."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import bem
import meshes
from bem.bodies.rigid_body import carried
from fk_reference import tanks
from meshes.geometry.split import grid_panels
from validation.cases._checks import with_agreement, worst_error
from validation.sections.comparison import solved_case
from validation.sections.tanks import add_tanks
from validation.study.charts import Axis, Chart, Series
from validation.study.records import Case, Check, Size
from validation.study.words import FREQUENCY_AXIS

BARGE = meshes.Barge(length=30.0, beam=12.0, draft=3.0)
LENGTH, WIDTH, RADIUS, DEPTH, DENSITY = 8.0, 6.0, 4.0, 2.0, 1000.0
OMEGA = np.array([0.6, 0.9, 1.2, 1.35, 1.5, 1.9, 2.05, 2.2])  # rad/s; the first modes are at 1.59 and 1.81
_SIDES, _TOLERANCE = 128, 0.01
_ENTRIES = {"surge": (0, 0, "kg"), "coupling": (0, 4, "kg m"), "pitch": (4, 4, "kg m²")}


def _drum() -> meshes.Panels:
    turn, rings = np.arange(_SIDES + 1) % _SIDES * 2 * np.pi / _SIDES, [(0, -DEPTH), (RADIUS, -DEPTH), (RADIUS, DEPTH)]
    return grid_panels(
        np.array([np.column_stack([r * np.cos(turn), r * np.sin(turn), z + 0 * turn]) for r, z in rings])
    )


def run() -> Case:
    """Added mass in surge and pitch on both sides of the first mode, and the free-surface moment."""
    common: dict[str, Any] = {"fill": 0.5, "density": DENSITY}
    drum: dict[str, Any] = common | {"mesh": _drum()}
    corner = np.array([LENGTH / 2, WIDTH / 2, DEPTH])
    exact: dict[str, Callable[..., tanks.TankLoad]] = {
        "box": partial(tanks.box, length=LENGTH, width=WIDTH),
        "round": partial(tanks.upright_round, radius=RADIUS),
    }
    given = [
        bem.Tank(name="box", box=[-corner, corner], translate=(-7, 0, 0), **common),
        bem.Tank(name="round", translate=(7, 0, 0), **drum),
    ]
    results = bem.Model(bem.Body(BARGE, tank=given)).solve(omega=OMEGA).results
    checks, charts = [], []
    for tank in given:
        own, theory = results.sel(tank=tank.name), partial(exact[str(tank.name)], depth=DEPTH, rho=DENSITY)
        to_origin = carried(-np.array(tank.translate))  # the theory's pitch is about the centre of the free surface
        mass, fine = to_origin.T @ own.tank_added_mass.values @ to_origin, np.linspace(OMEGA[0], OMEGA[-1], 321)
        for name, (row, column, unit) in _ENTRIES.items():
            title, wanted = f"Added mass of the {tank.name} tank, {name}", getattr(theory(OMEGA), name)
            message = "As a share of each value, on both sides of the first mode."
            checks.append(Check.of(title, worst_error(mass[:, row, column], wanted), _TOLERANCE, message))
            curve = getattr(theory(fine), name)
            series = (
                Series(
                    label="Exact", x=fine, y=np.where(abs(curve) < 2 * abs(wanted).max(), curve, np.nan), role="exact"
                ),
                Series(label="BEM", x=OMEGA, y=mass[:, row, column], role="point"),
            )
            axes: dict = {"x_axis": FREQUENCY_AXIS, "y_axis": Axis(label="Added mass", unit=unit)}
            charts.append(Chart(title=title, section="theory", series=series, **axes))
        error = abs(own.tank_stiffness.values[4, 4] / theory(1.0).stiffness - 1)
        checks.append(Check.of(f"Free-surface moment of the {tank.name} tank", error, _TOLERANCE))
    description = (
        f"A box tank of {LENGTH:g} by {WIDTH:g} m, and a round one of radius {RADIUS:g} m drawn with {_SIDES} sides, "
        f"each with {DEPTH:g} m of liquid. The added mass is what sloshing adds to the frozen liquid."
    )
    size = Size(name="length", symbol="D", metres=BARGE.length)
    case = solved_case(results, name="tanks", title="Sloshing in two tanks", description=description, size=size)
    return with_agreement(add_tanks(case.adding(charts=charts), results), checks, "these tanks", "the exact sloshing")
