"""A three-column semi-submersible from seven members: VolturnUS-S, against WAMIT and against strip theory."""

import importlib.util
import math

import numpy as np

import bem
from fk_reference import Wave, strip
from fk_reference.strip_layout import cut
from meshes import Member, Platform
from meshes.messages import Finding
from validation.cases._checks import of_peak, with_agreement
from validation.sections.comparison import compare
from validation.study.records import Case, Check

RADIUS, DRAFT, DEPTH, GRAVITY = 51.75, 20.0, 200.0, 9.80665
_COLUMNS = [(RADIUS * math.cos(angle), RADIUS * math.sin(angle)) for angle in np.radians([60, 180, 300])]
PLATFORM = Platform(
    [
        Member((0, 0, -DRAFT), (0, 0, 15), 10, name="centre column", group="centre column"),
        *(Member((x, y, -DRAFT), (x, y, 15), 12.5, name="outer column", group="outer column") for x, y in _COLUMNS),
        *(
            Member((0, 0, -16.5), (x, y, -16.5), width=12.5, height=7, name="pontoon", group="pontoon")
            for x, y in _COLUMNS
        ),
    ]
)
# WAMIT's higher-order run, published with the IEA Wind 15 MW turbine (github.com/IEAWindTask37/IEA-15-240-RWT).
VOLUME, OMEGA = 20206.3, 0.3
ADDED_MASS = {"Surge": 12747.85, "Heave": 26441.03, "Pitch": 1.208653e7, "Yaw": 2.565683e7}  # over ρ, about the origin
_TITLE = "Semi-submersible"


def run() -> Case:
    """Periods from 5 to 40 s, with the waves along a pontoon."""
    if importlib.util.find_spec("netgen") is None:
        text = 'The semi-submersible was not solved: its members need the extra cad. Run pip install "waveloads[cad]".'
        return Case(name="semi_submersible", title=_TITLE, findings=(Finding(text=text, level="warning"),))
    sea = {"water_depth": DEPTH, "g": GRAVITY}
    results = bem.solve(PLATFORM, period=np.geomspace(40, 5, 19), **sea)  # type: ignore[arg-type]
    case = compare(results, body=PLATFORM, name="semi_submersible", title=_TITLE, fit_periods=(12, 25)).replace(
        description=f"The VolturnUS-S platform from seven members, in {DEPTH:g} m of water: three columns of 12.5 m "
        f"round one of 10 m, on pontoons 12.5 m wide and 7 m high, at a draft of {DRAFT:g} m."
    )
    long = results.isel(period=[0])
    pressure = strip.froude_krylov(Wave.from_dataset(long), cut(PLATFORM.wet_members, DEPTH))
    own = [Check.of("Volume against the design's", abs(PLATFORM.volume / VOLUME - 1), 5e-4)]
    for dof in ("Surge", "Heave"):
        error = of_peak(pressure.sel(influenced_dof=dof), long.Froude_Krylov_force.sel(influenced_dof=dof))
        name = f"{dof}: Froude-Krylov load by strips against that on the mesh"
        own.append(Check.of(name, error, 5e-3, "At 40 s, where every member is small."))
    masses = bem.solve(PLATFORM, omega=OMEGA, tolerance=0.01, **sea).added_mass  # type: ignore[arg-type]
    checks = [
        Check.of(
            f"{dof} added mass against WAMIT",
            abs(masses.sel(influenced_dof=dof, radiating_dof=dof).item() / (1025 * value) - 1),
            0.01,
            f"Its higher-order run, at {OMEGA:g} rad/s.",
        )
        for dof, value in ADDED_MASS.items()
    ]
    return with_agreement(case.adding(checks=own), checks, "this platform", "WAMIT's added mass")
