"""A spread-moored FPSO in storms and over 100 years. The same as fpso.toml."""

from pathlib import Path

import numpy as np

import bem
import validation

EXAMPLES = Path(__file__).resolve().parents[1]

lines = [
    bem.Line(
        name=f"{end} {side} {number}",
        fairlead=(x, 12 * sign, -14),
        anchor=np.round([x + 1440 * np.cos(angle), sign * (12 + 1440 * np.sin(angle)), -250]),
        length=1500,
        weight=3800,
        axial_stiffness=1.8e9,
    )
    for end, x, toward in (("bow", 100, 45), ("stern", -110, 135))
    for side, sign in (("port", 1), ("starboard", -1))
    for number, angle in enumerate(np.radians([toward - 5, toward + 5]), start=1)
]
fpso = bem.Body(
    EXAMPLES / "fpso.obj",
    name="fpso",
    mirror="y",
    center_of_mass=(-3.1, 0, -1.5),  # the mass is the displacement less the lines' pull
    rotation_center=(-3.1, 0, 0),
    radii_of_gyration=(16, 61, 62),
    quadratic_damping=(1.2e5, 1.8e6, 0, 0, 0, 9e11),  # the hull's drag in surge, sway and yaw
    steady_load=(-9e5, 4e5, 0, 0, 0, 0),  # wind and current
    roll_damping=bem.RollDamping(ikeda=True, bilge_keels=(90, 1.2)),
    point=[
        bem.Point(name="bow", position=(126, 0, 20)),
        bem.Point(name="crane tip", position=(20, 40, 30)),
        bem.Point(name="quarters", position=(-100, 0, 25)),
    ],
    line=lines,
)
swell = {"hs": 3.5, "tp": 15, "gamma": 7, "spreading": 30, "heading": np.radians(90)}
storms = [
    validation.SeaState(name="100-year storm", hs=9.5, tp=13, spreading=4, heading=np.radians(180)),
    validation.SeaState(name="squall", hs=3, tp=8, spreading=2, heading=np.radians(135), swell=swell),
]
site = validation.Scatter(
    file=EXAMPLES / "fpso_site.csv",
    period="tp",
    gamma=2,
    spreading=4,
    years=100,
    headings=np.radians(np.arange(90, 450, 30) % 360),
    heading_shares=(4, 8, 20, 32, 20, 8, 3, 1, 1, 1, 1, 1),
)
limits = [
    validation.Limit(response="Roll", significant=np.radians(1.5)),
    validation.Limit(name="crane tip speed", response="point_velocity", at=("crane tip", "z"), largest=1.2),
    validation.Limit(response="seasickness", at="quarters", probability=0.05),
    validation.Limit(response="green_water", at="bow", probability=0.001),
]

waves = {"omega": np.linspace(0.2, 1.25, 36), "wave_direction": np.radians([90, 135, 180]), "wave_height": 5}
solution = bem.Model([fpso], water_depth=250).solve(**waves, split_panels=True).with_drift()
analysis = validation.analyse(
    solution, storms, scatter=site, operability=limits, limits=False, title="Spread-moored FPSO"
)
print("Open", analysis.save("out/fpso"))
