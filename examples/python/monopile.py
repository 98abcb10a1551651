"""A fixed pile in a storm. The same as monopile.toml."""

import numpy as np

import bem
import meshes
import validation

monopile = bem.Body(meshes.VerticalCylinder(radius=4.5, draft=30), name="monopile")  # it stands on the bed
model = bem.Model([monopile], water_depth=30)
storm = validation.SeaState(name="storm", hs=6, tp=10)

solution = model.solve(omega=np.linspace(0.2, 2.0, 19), wave_height=6)
analysis = validation.analyse(solution, [storm], title="Monopile of 9 m in 30 m of water")
print("Open", analysis.save("out/monopile"))
