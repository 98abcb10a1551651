"""A supply vessel beside a crane barge, on two fenders and two hawsers. The same as transfer.toml."""

import numpy as np

import bem
import meshes
import validation

barge = bem.Body(
    meshes.Barge(length=60, beam=20, draft=4),
    name="barge",
    center_of_mass=(0, 0, 1),
    radii_of_gyration=(7, 16, 17),
    stiffness=(1e5, 1e5, 0, 0, 0, 5e7),
    roll_damping=bem.RollDamping(critical=0.05),
    point=[bem.Point(name="hook", position=(0, 18, 15), relative_to="deck")],
)
supplier = bem.Body(
    meshes.Barge(length=40, beam=10, draft=3),
    name="supplier",
    position=(0, 18, 0),
    center_of_mass=(0, 0, 0),
    radii_of_gyration=(3.5, 10, 10),
    roll_damping=bem.RollDamping(critical=0.08),
    point=[bem.Point(name="deck", position=(0, 0, 1.5))],
)
spring = {"type": "spring", "between": ("barge", "supplier")}
joints = [
    bem.Joint(name="aft fender", ends=[(-14, 10, 0), (-14, 13, 0)], stiffness=6e5, damping=1e5, **spring),
    bem.Joint(name="fore fender", ends=[(14, 10, 0), (14, 13, 0)], stiffness=6e5, damping=1e5, **spring),
    bem.Joint(name="stern line", ends=[(-29, 9, 2), (-19, 14, 2)], stiffness=1e5, **spring),
    bem.Joint(name="head line", ends=[(29, 9, 2), (19, 14, 2)], stiffness=1e5, **spring),
]
gap = bem.DampingLid(0.05, [(-20, 10), (20, 10), (20, 13), (-20, 13)])
model = bem.Model([barge, supplier], joints, water_depth=40, damping_lid=gap)

solution = model.solve(period=np.arange(4, 12.25, 0.5), wave_direction=np.radians([135, 180]))
analysis = validation.analyse(solution, [validation.SeaState(hs=1.5, tp=8)], title="A transfer between two vessels")
print("Open", analysis.save("out/transfer"))
