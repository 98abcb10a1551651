"""Write the case file of a farm of floats at irregular places, and solve it.

python examples/farm.py            # 100 floats and 600 modes, into out/farm
python examples/farm.py 16 small   # 16 floats, into small
"""

import shutil
import sys
from pathlib import Path

import numpy as np

import validation

HEAD = """title = "A farm of {count} floats"

[sea]
depth = 30

[waves]
periods = [3.5, 4.5, 6]
headings = [0]

[[wave_map]]
periods = [4.5]
"""
FLOAT = """
[[body]]
name = "float{number}"
mesh = "buoy.gdf"
position = [{x:.1f}, {y:.1f}, 0]
center_of_mass = [0, 0, -1]
radii_of_gyration = [1.1, 1.1, 1.3]
damping = [0, 0, 1e4, 6e3, 6e3, 0]  # in heave, the power take-off
"""


def case(count: int, spacing: float = 14.0) -> str:
    """Floats on a square grid of that `spacing` (m), each moved by up to a quarter of it."""
    grid = np.column_stack(np.divmod(np.arange(count), int(np.ceil(np.sqrt(count)))))
    places = spacing * (grid + np.random.default_rng(0).uniform(-0.25, 0.25, grid.shape))
    return HEAD.format(count=count) + "".join(FLOAT.format(number=n, x=x, y=y) for n, (x, y) in enumerate(places, 1))


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    out = Path(sys.argv[2] if len(sys.argv) > 2 else "out/farm")
    out.parent.mkdir(parents=True, exist_ok=True)
    path = out.with_suffix(".toml")
    if not path.with_name("buoy.gdf").exists():
        shutil.copy(Path(__file__).with_name("buoy.gdf"), path.parent)
    path.write_text(case(count))
    results = validation.run_file(path, out=out)
    heave = abs(results["rao"].sel(radiating_dof=[f"float{n}__Heave" for n in range(1, count + 1)]))
    for period in results["period"].values:
        own = heave.sel(period=period)
        print(f"{period:g} s: the floats heave {float(own.min()):.2f} to {float(own.max()):.2f} m for each m of wave")
