import numpy as np
import pytest

from tests.meshes.cad.solids import needs_kernel
from tests.run_command import EXAMPLES, run
from validation import cases
from validation.casefile.reading import read_case

SPAR = """
[waves]
omega = "0.6:1.2:0.02"
height = 3
[[body]]
shape = "VerticalCylinder"
radius = 2
draft = 10
center_of_mass = [0, 0, -7]
radii_of_gyration = [4, 4, 1.5]
quadratic_damping = [0, 0, 4e4, 0, 0, 0]
"""


def test_a_quadratic_damping_sets_the_height_of_a_plain_hulls_resonance(tmp_path):
    (tmp_path / "spar.toml").write_text(SPAR)
    results = run(tmp_path / "spar.toml", tmp_path / "out", "--no-limits").results
    heave = results.sel(influenced_dof="Heave", radiating_dof="Heave", wave_direction=0)
    damping = heave.radiation_damping + 8 / (3 * np.pi) * 4e4 * heave.omega * 1.5 * abs(heave.rao)
    impedance = heave.hydrostatic_stiffness - heave.omega**2 * (heave.inertia_matrix + heave.added_mass)
    np.testing.assert_allclose(heave.rao * (impedance - 1j * heave.omega * damping), heave.excitation_force, rtol=1e-3)
    assert abs(heave.rao_without_drag).max() > 3 * abs(heave.rao).max()


def test_a_member_of_no_length_is_refused_with_its_place(tmp_path):
    member = "[[body.member]]\nstart = [0, 0, -9]\nend = [0, 0, {}]\ndiameter = 4\n"
    (tmp_path / "case.toml").write_text("[[body]]\n" + member.format(2) + member.format(-9))
    with pytest.raises(ValueError, match=r"member\]\] 2.*no length"):
        read_case(tmp_path / "case.toml")


@needs_kernel
@pytest.mark.slow
def test_the_example_goes_from_members_to_coefficients_and_motions_with_drag(tmp_path):
    done = run(EXAMPLES / "semi_submersible.toml", tmp_path, "--no-limits --omega 0.3:0.9:0.1")
    assert done.status == 0, done.out + done.err
    assert [row[0][:-2] for row in done.table("Coefficients to enter")] == 3 * ["column"] + 3 * ["pontoon"] + 3 * [
        "brace"
    ]
    assert len(done.table("Force on each member")) == 6
    assert (done.results.rao != done.results.rao_without_drag).any()
    volumes = [row[4] for row in done.table("Members")]
    assert done.results.disp_mass.item() == pytest.approx(1025 * sum(volumes), rel=1e-3)


@needs_kernel
@pytest.mark.slow
def test_the_semi_submersible_case_passes():
    case = cases.run_case("semi_submersible")
    assert sum(check.kind == "theory" for check in case.checks) == 7
    assert [check for check in case.checks if not check.passed] == []
