"""Drift and crossing QTFs of the OC4 platform beside HydroStar's, whose files are parsed apart from our reader."""

import numpy as np
import pytest
import xarray as xr

import bem
import meshes
from fk_reference import DOFS

STEP, HEADINGS = 0.0628, np.radians([0, 30])


def blocks(path):
    """(heading or pair of headings, frequency, column), without the frequency's own column."""
    rows = np.loadtxt(path, comments=("#", "ENDFILE"))
    return rows.reshape(-1, int((np.diff(rows[:, 0], append=0) < 0).argmax()) + 1, rows.shape[1])[..., 1:]


def their_waves(case, numbers):
    """The arguments of a solve at those multiples of `STEP`, with HydroStar's own motions."""
    rows = np.stack([blocks(case / f"{dof.lower()}.rao")[0, numbers - 1] for dof in DOFS], axis=2)
    rao = rows[:, :2] * np.exp(-1j * np.radians(rows[:, 2:])) * np.repeat([1, np.pi / 180], 3)
    coordinates = {"omega": STEP * numbers, "wave_direction": HEADINGS, "radiating_dof": list(DOFS)}
    motions = xr.DataArray(rao, coordinates, tuple(coordinates))
    return {"omega": STEP * numbers, "wave_direction": HEADINGS, "water_depth": 200, "motions": motions}
