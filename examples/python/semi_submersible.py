"""A moored semi-submersible from its members, which needs the extra cad. The same as semi_submersible.toml."""

import numpy as np

import bem
import validation

three = np.radians([60, 180, 300])  # one copy of each member at each
column = bem.Member(name="column", start=(32, 0, -18), end=(32, 0, 12), diameter=12, headings=three, cd=0.7, cd_end=2)
pontoon = bem.Member(
    name="pontoon", start=(0, 0, -15.5), end=(32, 0, -15.5), width=8, height=5, headings=three, cd=(1.5, 2.2)
)
brace = bem.Member(name="brace", start=(0, 0, -14), end=(32, 0, 8), diameter=1.2, headings=three, slender=True, cd=1)
semi = bem.Body(
    name="semi",
    member=[column, pontoon, brace],
    center_of_mass=(0, 0, -4),
    radii_of_gyration=(26, 26, 28),
    stiffness=(7e4, 7e4, 0, 0, 0, 1.2e8),
    fit_periods=(7, 20),
)
model = bem.Model([semi], water_depth=150)
storm = validation.SeaState(name="storm", hs=8, tp=14)

solution = model.solve(omega=np.linspace(0.2, 1.4, 25), wave_direction=np.radians([0, 30]), wave_height=4)
analysis = validation.analyse(solution, [storm], title="Three-column semi-submersible")
print("Open", analysis.save("out/semi_submersible"))
