"""Drift and crossing QTFs of the OC4 platform beside HydroStar's, whose files are parsed apart from our reader."""

import numpy as np
import pytest
import xarray as xr

import bem
import meshes
from fk_reference import DOFS
from tests.bem.second_order.near_field import pressure_drift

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


@pytest.fixture
def case(reference_data):
    return reference_data / "cases/hydrostar_oc4"


@pytest.mark.slow
def test_the_surge_qtf_of_crossing_waves_is_hydrostars_near_the_diagonal(case):
    """Its first heading is that of the lower frequency. Its own drift by pressure is 8 % above momentum's."""
    numbers = np.array([13, 14, 19])
    hull = meshes.load(case / "semi.dat", water_depth=200)
    ours = bem.solve_qtf(hull, crossing=True, **their_waves(case, numbers)).crossing_difference_qtf.values[..., 0]
    rows = blocks(case / "MQTFFx.rao")
    theirs = (rows[..., ::2] + 1j * rows[..., 1::2]).reshape(2, 2, *rows.shape[1:2], -1)
    pairs = [(0, 0), (1, 0), (1, 1), (2, 2)]
    expected = np.array([theirs[:, :, numbers[k] - 1, numbers[j] - numbers[k]].T for j, k in pairs])
    gaps = np.abs(np.array([ours[pair] for pair in pairs]) - expected)
    assert (gaps.max(axis=0) < 0.12 * np.abs(expected).max(axis=0)).all()


@pytest.mark.slow
def test_pressure_integration_on_its_mesh_gives_hydrostars_low_heave_drift(case):
    """On the exact cylinder that method misses a third of the load, as the tests of the drift show."""
    hull, waves = meshes.load(case / "semi.dat", water_depth=200), their_waves(case, np.array([14]))
    theirs, ours = blocks(case / "DriftFz.rao")[0, 13, 0], bem.solve_drift(hull, **waves).mean_drift_force[0, 0, 2]
    motions = waves.pop("motions")
    by_pressure = pressure_drift(bem.solve_flow(hull, **waves), motions)[2]
    assert theirs < by_pressure < 0.92 * ours
