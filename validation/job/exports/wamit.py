"""WAMIT's files, which OpenFAST and WEC-Sim read."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from bem.files import write_wamit
from validation.job.options import RESULTS, Run

FILES = tuple(f"{RESULTS}.{suffix}" for suffix in ("1", "3", "hst", "out"))


def omega(run: Run) -> list[float]:
    """Zero and infinite frequency."""
    return [0.0, np.inf]


def write(run: Run, solved: xr.Dataset) -> Iterator[str]:
    """Write the four files."""
    yield from write_wamit(solved, run.options.out / RESULTS)
    for body in run.bodies:
        if (centre := body.given.center_of_mass) and not np.allclose(centre, body.given.rotation_center):
            yield (
                f"The WAMIT files hold no weight in their stiffness, which suits OpenFAST. WEC-Sim takes the rotation "
                f"centre for the centre of mass: for it, set rotation_center of {body.hull.name} to {list(centre)}."
            )
