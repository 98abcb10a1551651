"""Try the lowest declared versions: `pins` lists them, and `try` solves, reads a mesh and stores a result on them."""

import re
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]


def pins() -> None:
    """Print each dependency at its lower bound."""
    for line in tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]:
        print(re.sub(r">=([^,;]+).*", r"==\1", line))


def attempt() -> None:
    """A pile's force against MacCamy-Fuchs, an STL through meshio, a NetCDF round trip, and the command."""
    import numpy as np
    import xarray as xr

    import bem
    import bem.files
    import meshes
    from validation.cli import build_app

    pile = meshes.VerticalCylinder(radius=5, draft=20)
    results = bem.solve(pile, wavenumber=0.1, water_depth=20)
    np.testing.assert_allclose(results.excitation_force.sel(influenced_dof="Surge"), 272958.3 - 1502350j, rtol=0.02)
    with tempfile.TemporaryDirectory() as folder:
        bem.files.save_results(results, Path(folder, "pile.nc"))
        xr.testing.assert_equal(bem.files.load_results(Path(folder, "pile.nc")).added_mass, results.added_mass)
        box, stl = str(ROOT / "tests/faults/box.gdf"), str(Path(folder, "box.stl"))
        build_app()(args=["mesh", box, "--out", stl], standalone_mode=False)
        np.testing.assert_allclose(meshes.load(stl).volume, 20 * 8 * 2, rtol=1e-6)


if __name__ == "__main__":
    {"pins": pins, "try": attempt}[sys.argv[1]]()
