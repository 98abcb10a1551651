"""Between its rows the exported drift is right, or a warning says where it is not."""

import pytest

import bem
import meshes
from tests.bem.model.bodies import pontoon


@pytest.mark.slow
@pytest.mark.parametrize("damping, warned", [(0.0, True), (3e4, False)])
def test_a_resonance_too_sharp_for_the_rows_is_named(damping, warned, tmp_path):
    keys = {"center_of_mass": (0, 0, -0.5), "radii_of_gyration": (1.5, 2.2, 2.4), "stiffness": (0, 0, 0, 0, 0, 1e5)}
    body = bem.Body(meshes.Hull(pontoon(counts=(6, 4, 2))), damping=(0, 0, 0, damping, 0, damping), **keys)
    solution = bem.Model(body).solve(omega=[0.4, 0.8, 1.2], wave_direction=0.6, split_panels=False).with_drift()
    found = bem.findings(solution.export("wamit", tmp_path).results)
    assert ("unresolved_drift" in [finding.code for finding in found]) == warned
