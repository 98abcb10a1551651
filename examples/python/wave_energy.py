"""A hinged raft that takes power from the waves. The same as wave_energy.toml."""

import numpy as np

import bem
import meshes
import validation

pontoon = meshes.Barge(length=20, beam=8, draft=2)
mass = {"center_of_mass": (0, 0, -0.5), "radii_of_gyration": (2.5, 5.8, 6.2)}
fore = bem.Body(pontoon, name="fore", position=(-12, 0, 0), stiffness=(2e4, 2e4, 0, 0, 0, 5e6), **mass)
aft = bem.Body(pontoon, name="aft", position=(12, 0, 0), **mass)
take_off = bem.Joint(
    name="take-off", type="hinge", between=("fore", "aft"), point=(0, 0, 0), axis=(0, 1, 0), damping=1e7
)
model = bem.Model([fore, aft], joints=[take_off], water_depth=50)
sea = validation.SeaState(hs=2, tp=7)

solution = model.solve(omega=np.linspace(0.3, 2.1, 37))
analysis = validation.analyse(solution, [sea], title="A hinged raft that takes power from the waves")
print("Open", analysis.save("out/wave_energy"))
