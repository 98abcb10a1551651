"""A workboat from its STL file. The same as workboat.toml."""

from pathlib import Path

import numpy as np

import bem
import validation

boat = bem.Body(
    Path(__file__).parents[1] / "workboat.stl",
    center_of_mass=(-0.42, 0, 0.1),
    radii_of_gyration=(1.4, 3.0, 3.0),
    damping=(0, 0, 0, 4e4, 0, 0),  # viscous roll damping, N m s/rad
    point=[bem.Point(name="bow", position=(6.1, 0, 1.4))],
)
model = bem.Model([boat], water_depth=20)
transit = validation.SeaState(name="transit", hs=0.8, tp=6)

solution = model.solve(omega=np.linspace(0.6, 3.0, 13), wave_direction=np.radians([90, 180]))
analysis = validation.analyse(solution, [transit], title="Workboat of 12 m")
print("Open", analysis.save("out/workboat"))
