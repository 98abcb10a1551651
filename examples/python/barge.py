"""A moored barge in bow and beam seas. The same as barge.toml."""

import numpy as np

import bem
import meshes
import validation

barge = bem.Body(
    meshes.Barge(length=30, beam=12, draft=3),
    name="barge",
    center_of_mass=(0, 0, 0.5),  # the mass is that of the displaced water unless given
    rotation_center=(0, 0, 0.5),
    radii_of_gyration=(4.2, 7.5, 7.8),
    stiffness=(4e4, 4e4, 0, 0, 0, 5e6),  # moorings: N/m and N m/rad
    damping=(2e4, 4e4, 0, 3e6, 0, 3e6),  # viscous drag, linearised: N s/m and N m s/rad
    point=[bem.Point(name="bow", position=(16, 0, 4)), bem.Point(name="crane tip", position=(5, 10, 12))],
)
model = bem.Model([barge], water_depth=50)
operating = validation.SeaState(name="operating", spectrum="jonswap", hs=2, tp=9, gamma=2)

solution = model.solve(omega=np.linspace(0.2, 1.6, 15), wave_direction=np.radians([90, 180]))
analysis = validation.analyse(solution, [operating], title="Moored barge")
print("Open", analysis.save("out/barge"))
