"""A Wigley hull of 100 m, at rest and at 15 knots, in head and bow seas. The same as ship_under_way.toml."""

from pathlib import Path

import numpy as np

import bem
import validation

ship = bem.Body(
    Path(__file__).parents[1] / "ship.gdf",
    name="ship",
    center_of_mass=(0, 0, -1.5),
    radii_of_gyration=(4.8, 25, 25),
    roll_damping=bem.RollDamping(critical=0.08),
    point=[bem.Point(name="bow", position=(45, 0, 5))],
)
solution = bem.Model([ship]).solve(
    period=np.arange(5.5, 13.25, 0.5), wave_direction=np.radians([135, 180]), forward_speed=[0, 7.7]
)
analysis = validation.analyse(solution, [validation.SeaState(hs=3, tp=9)], title="A ship under way")
print("Open", analysis.save("out/ship_under_way"))
