"""The water round a pile: run-up, the waves beyond it, the pressure on its wall and the load along its height."""

import numpy as np

import bem
import meshes
from fk_reference import kinematics, pile, pile_field
from fk_reference.waves import Wave
from validation.cases._checks import EXACT, of_peak, with_agreement, with_headline
from validation.sections.comparison import solved_case
from validation.study.charts import Axis, Chart, Series
from validation.study.records import Case, Check, Size

RADIUS, DEPTH = 5.0, 20.0
KA = (0.5, 1.0, 2.0)
_ANGLES = np.linspace(0, np.pi, 25)
_EDGES = np.linspace(-DEPTH, 0, 11)


def run() -> Case:
    """Each against MacCamy and Fuchs's series."""
    k = np.divide(KA, RADIUS)
    flow = bem.solve_flow(meshes.VerticalCylinder(RADIUS, DEPTH), wavenumber=k, water_depth=DEPTH, refinement=2)
    wave, ring = Wave(wavenumber=k[:, None], water_depth=DEPTH), np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
    x, y, z = flow.panels.centres.T
    force, height = pile.maccamy_fuchs(wave, RADIUS), kinematics.depth_integral(wave, -DEPTH)
    compared = {
        "Run-up round the waterline": (flow.elevation(RADIUS * ring), pile_field.wall_elevation(wave, RADIUS, _ANGLES)),
        "Elevation three radii from the axis": (
            flow.elevation(3 * RADIUS * ring),
            pile_field.total_elevation(wave, RADIUS, *(3 * RADIUS * ring.T)),
        ),
        "Pressure on every panel": (flow.pressure, pile_field.wall_pressure(wave, RADIUS, np.arctan2(y, x), z)),
        "Force on each tenth of the height": (
            flow.strip_loads(_EDGES).sel(influenced_dof="Surge"),
            force * kinematics.depth_integral(wave, _EDGES[:-1], _EDGES[1:]) / height,
        ),
    }
    pairs = {name: (solved.isel(wave_direction=0).values, exact) for name, (solved, exact) in compared.items()}
    message = f"Complex values at ka = {', '.join(f'{ka:g}' for ka in KA)}, as a share of the largest at each."
    checks = [
        Check.of(
            f"{name} against MacCamy-Fuchs", np.max([of_peak(*row) for row in zip(*pair, strict=True)]), EXACT, message
        )
        for name, pair in pairs.items()
    ]
    round_it = (
        Axis(label="Angle from the lee side", unit="°"),
        np.degrees(_ANGLES),
        Axis(label="Elevation per wave amplitude", unit="m/m"),
    )
    up_it = (
        Axis(label="Level z", unit="m"),
        (_EDGES[1:] + _EDGES[:-1]) / 2,
        Axis(label="Force per wave amplitude", unit="N/m"),
    )
    charts = [
        Chart(title=name, section="theory", x_axis=axes[0], y_axis=axes[2], series=_series(axes[1], *pairs[name]))
        for name, axes in zip(pairs, (round_it, round_it, None, up_it), strict=True)
        if axes
    ]
    highest = np.abs(pairs["Run-up round the waterline"][0]).max(axis=1)
    text = "The water climbs this pile to " + ", ".join(
        f"{rise:.2f} wave amplitudes at ka = {ka:g}" for ka, rise in zip(KA, highest, strict=True)
    )
    description = f"The flow round a pile of radius {RADIUS:g} m in {DEPTH:g} m of water."
    size = Size(name="diameter", symbol="D", metres=2 * RADIUS)
    case = solved_case(flow.results, name="run_up", title="Run-up on a pile", description=description, size=size)
    case = with_headline(case.adding(charts=charts), f"{text}.")
    return with_agreement(case, checks, "this pile", "the exact run-up, wave field, pressure and load by height")


def _series(x: np.ndarray, solved: np.ndarray, exact: np.ndarray) -> tuple[Series, ...]:
    return (
        *(Series(label=f"BEM, ka = {ka:g}", x=x, y=y) for ka, y in zip(KA, solved, strict=True)),
        *(Series(label=f"MacCamy-Fuchs, ka = {ka:g}", x=x, y=y, role="exact") for ka, y in zip(KA, exact, strict=True)),
    )
