"""A floating buoy from a mesh file, behind a fixed pile. The same as buoy_and_pile.toml."""

from pathlib import Path

import bem
import meshes
import validation

pile = bem.Body(meshes.VerticalCylinder(radius=2, draft=12), name="pile")
buoy = bem.Body(
    Path(__file__).parents[1] / "buoy.gdf",
    name="buoy",
    position=(9, 0, 0),
    center_of_mass=(0, 0, -1),  # from the buoy's position
    radii_of_gyration=(1.1, 1.1, 1.3),
    damping=(0, 0, 4e3, 6e3, 6e3, 0),
)
model = bem.Model([pile, buoy], water_depth=12)

solution = model.solve(period=[2.5, 3, 3.5, 4, 5, 7, 10])
analysis = validation.analyse(solution, title="Buoy behind a pile")
print("Open", analysis.save("out/buoy_and_pile"))
