"""A sound body raises no alarm, oversized input is refused before it is built, and tables are read as typed."""

import capytaine as cpt
import numpy as np
import pytest

import bem
import meshes
from bem.bodies.mesh_checks import checked_hull
from tests.meshes.bodies import box
from tests.run_command import FAULTS
from validation.analysis import series


def test_a_fine_stem_is_no_thin_plate_and_its_warped_panels_face_outward(caplog):
    hull = meshes.load(FAULTS / "wigley_fb.gdf", mass=2.6e6)
    assert all(check.passed for check in bem.self_checks(bem.solve(hull, period=8)))
    caplog.clear()
    problem = cpt.RadiationProblem(body=hull.to_capytaine(), radiating_dof="Heave", omega=1.0)
    cpt.BEMSolver(engine=bem.Engine(), method="direct").solve(problem)
    assert "The mesh" not in caplog.text


def test_the_free_end_of_a_bilge_keel_is_no_leak():
    assert not checked_hull(meshes.load(FAULTS / "keel.gdf", thin=range(384, 448))).warnings


@pytest.mark.parametrize("count, passes", [(8, False), (20, True)])
@pytest.mark.slow
def test_a_solid_plate_is_judged_by_the_error_of_its_mesh(count, passes):
    plate = box(without=(), x=(-5, 5), y=(-5, 5), z=(-50, -49.9), n=(count, count, 1))
    results = bem.solve(meshes.Hull(plate), omega=0.8)
    assert {check.name: check.passed for check in bem.self_checks(results)}["thin plates and narrow gaps"] == passes
    assert (abs(results.added_mass.values[0, 2, 2] / (1025 * 454.7) - 1) < 0.1) == passes  # a square plate's 0.4547 ρa³


def test_too_many_members_are_refused_before_any_is_copied(monkeypatch):
    monkeypatch.setattr(meshes.Member, "placed", lambda *_: pytest.fail("a member was copied"))
    ring = {"start": (9, 0, -5), "end": (9, 0, 1), "diameter": 0.1, "headings": np.radians(np.arange(360))}
    with pytest.raises(bem.InputError, match="2,160 members are past the limit"):
        bem.Model(bem.Body(member=[ring] * 6))


@pytest.mark.parametrize("form", ["{}\t{}\n", '{},"{}"\n', "{};{}\n"])
def test_a_mode_table_with_decimal_commas_is_one_mode(tmp_path, form):
    (tmp_path / "mode.txt").write_text(
        "".join(form.format(*row) for row in [(0, "1,000"), (5, "-0,370"), (10, "1,000")])
    )
    mode = bem.Mode(type="table", file=tmp_path / "mode.txt", stiffness=0)
    (body,) = bem.Model(bem.Body(meshes.Barge(30, 8, 2), mode=mode, free=[])).structure.bodies
    (shape,) = body.modes.values()
    assert shape.evaluate_motion_at_points(np.array([[0.0, 0, 0], [15, 0, 0]]))[:, 2] == pytest.approx([-0.37, 1])


@pytest.mark.parametrize("text", ["4.5,6,8", "4,5; 6; 8", "4.5 6 8", "[4.5, 6 : 8 : 2]"])
def test_a_series_as_typed(text):
    assert series.periods(text) == (4.5, 6, 8)
