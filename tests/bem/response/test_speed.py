import capytaine as cpt
import numpy as np
import pytest
import xarray as xr

import bem
from fk_reference.spectra import Tabulated
from validation.motions import with_motions
from validation.sea_states import sea_statistics


@pytest.fixture(scope="module")
def under_way():
    mesh = cpt.mesh_parallelepiped(size=(8, 2, 1), center=(0, 0, -0.5), resolution=(6, 2, 1), missing_sides={"top"})
    body = cpt.FloatingBody(mesh, center_of_mass=(0, 0, -0.5))
    body.add_translation_dof(name="Heave")
    body.inertia_matrix, body.hydrostatic_stiffness = (body.add_dofs_labels_to_matrix([[x]]) for x in (16e3, 157e3))
    waves = {"omega": [1.0, 1.05, 1.1], "wave_direction": [0.5, np.pi], "forward_speed": [0.0, 3.0]}
    problems = xr.Dataset(coords=waves | {"radiating_dof": ["Heave"]})
    return cpt.BEMSolver(engine=bem.Engine(), method="direct").fill_dataset(problems, body, progress_bar=False)


def test_the_motions_at_speed_are_capytaines(under_way):
    ours, theirs = with_motions(under_way).rao, cpt.post_pro.rao(under_way).sel(forward_speed=3)
    np.testing.assert_allclose(ours.sel(forward_speed=3).transpose(*theirs.dims), theirs, rtol=1e-9)
    assert np.isfinite(ours.sel(wave_direction=[0.5, np.pi])).all()


@pytest.mark.slow
def test_a_narrow_sea_is_met_at_its_encounter_period(under_way):
    sea, moving = Tabulated([1.049, 1.05, 1.051], [0, 1000, 0]), with_motions(under_way)
    found = sea_statistics(moving.sel(forward_speed=3), sea).sel(response="motion").squeeze()
    met = 1.05 - 1.05**2 / 9.81 * 3 * np.cos([0.5, np.pi])
    np.testing.assert_allclose(found.zero_crossing_period, 2 * np.pi / met, rtol=1e-5)
    rao = cpt.post_pro.rao(under_way).sel(forward_speed=3, omega=1.05, wave_direction=[0.5, np.pi]).squeeze()
    np.testing.assert_allclose(found.significant_amplitude, 2 * abs(rao), rtol=1e-4)
    with pytest.raises(bem.InputError, match="one speed"):
        sea_statistics(moving, sea)
