"""Small bodies and motions for the second-order tests."""

import numpy as np
import xarray as xr

import meshes
from bem.bodies.rigid_body import RIGID_DOFS
from tests.bem.samples import bowl

SHAKEN = [0.3, 0.2j, 0.5 - 0.2j, 0.2, 0.1 - 0.15j, 0.1 + 0.1j]


def egg(sectors=24, rings=8):
    """Half an ellipsoid of half-axes 2.8, 2 and 1.6 m: smooth, wall-sided, and not round."""
    return meshes.Hull(meshes.Panels(bowl(sectors, rings).panels.corners * [1.4, 1, 0.8]), name="egg")


def given(omega, motions, heading=0.5, dofs=RIGID_DOFS):
    """An RAO from `motions` (frequency, mode)."""
    coordinates = {"omega": omega, "wave_direction": [heading], "radiating_dof": list(dofs)}
    return xr.DataArray(np.array(motions, complex)[:, None], coordinates, tuple(coordinates))


def apart(ours, theirs):
    """The largest difference, over the largest value."""
    return np.abs(np.asarray(ours) - np.asarray(theirs)).max() / np.abs(np.asarray(theirs)).max()
