"""The liquid at rest, its panels, and the reading of a tank."""

import numpy as np
import pytest

from bem.model.tank import Tank
from meshes import Panels
from meshes.geometry.halfspace import as_panels, box_panels
from meshes.geometry.measures import volume_shares
from meshes.messages import InputError
from meshes.tanks.liquid import Liquid
from meshes.tanks.patches import Patches
from tests.meshes.tanks.solids import RIDGE, U_TUBE, cube, drum, panels_of, write_stl


def test_the_liquid_in_a_heeled_box_is_wall_sided():
    heel, (length, width, depth) = 0.2, (8, 6, 2)
    turn = np.array([[1, 0, 0], [0, np.cos(heel), -np.sin(heel)], [0, np.sin(heel), np.cos(heel)]])
    liquid = Liquid.of(Panels(box_panels([-4, -3, 0], [4, 3, 4]).corners @ turn.T), 0.5)
    radius = width**2 / (12 * depth)
    assert liquid.volume == pytest.approx(96)
    expected = [0, -radius * np.tan(heel), depth / 2 + radius * np.tan(heel) ** 2 / 2]
    np.testing.assert_allclose(liquid.centre @ turn, expected, atol=1e-9)
    across = width / np.cos(heel)
    np.testing.assert_allclose(
        liquid.surface_moments, np.diag([across * length**3, length * across**3]) / 12, atol=1e-8
    )


def test_pools_have_each_their_own_surface_and_the_legs_of_a_u_tube_share_one():
    assert len(Liquid.of(panels_of(RIDGE), 0.9).pools) == 1
    assert Liquid.of(panels_of(RIDGE), 0.3).surface_moments[0, 0] == pytest.approx(4 * (6**3 + 3**3) / 12)
    assert Liquid.of(panels_of(U_TUBE), 0.5).surface_moments[0, 0] == pytest.approx(4 * (20**3 - 14**3) / 12)
    girder = Liquid.of(panels_of(cube((10, 4, 6)) - cube((2, 2, 5), (4, 1, 2))), 0.6)
    assert len(girder.pools) == 1 and girder.surface_area == pytest.approx(36)


def test_a_full_tank_has_no_free_surface_and_an_empty_one_no_liquid():
    full, empty = (Liquid.of(panels_of(drum(2, 3, 12)), fill) for fill in (1, 0))
    assert full.volume == pytest.approx(36) and not full.surface_area and not full.surface_moments.any()
    assert not empty.volume and not empty.pools


def test_the_roof_and_the_floor_are_those_over_and_under_a_point():
    liquid = Liquid.below(panels_of(RIDGE).corners[:, :3], 4.0)
    assert liquid.clearances(np.array([2.0, 2.0])) == pytest.approx((2, 4))
    assert liquid.clearances(np.array([6.5, 2.0])) == pytest.approx((2, 1))


@pytest.mark.parametrize("solid", [U_TUBE.rotate((3, 5, 20)), drum(3, 9, 40).rotate((0, 88, 0)), drum(1, 20, 7)])
def test_panels_cover_the_liquid_once(solid, tmp_path):
    liquid = Liquid.of(Tank(mesh=write_stl(tmp_path / "tank.stl", solid.translate((90, 5, -4))), fill=0.6).panels, 0.6)
    mesh = Patches.of(liquid).mesh(2)
    assert mesh.panels.areas[~mesh.free].sum() == pytest.approx(as_panels(liquid.walls).areas.sum(), rel=2e-4)
    assert mesh.panels.areas[mesh.free].sum() == pytest.approx(liquid.surface_area, rel=2e-4)
    assert volume_shares(mesh.panels).sum() == pytest.approx(0.6 * solid.volume(), rel=2e-4)


def test_a_file_may_face_either_way_and_be_in_any_unit(tmp_path):
    file = write_stl(tmp_path / "tank.stl", U_TUBE.scale((1000, 1000, 1000)), inward=True)
    liquid = Liquid.of(Tank(mesh=file, scale=0.001, translate=(-10, -2, -3), fill=1).panels, 1)
    assert liquid.volume == pytest.approx(248)
    np.testing.assert_allclose(liquid.centre[:2], 0, atol=1e-6)
    with pytest.raises(InputError, match="millimetres"):
        _ = Tank(mesh=file, fill=1).panels


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"box": [[0, 0, 0], [1, 1, 1]], "fill": 50}, "share of the volume"),
        ({"box": [[0, 0, 0], [1, 1, 1]], "fill": 0.5, "damping": 2}, "share of critical"),
        ({"box": [[0, 0, 0], [1, 1, 1]], "fill": 0.5, "density": 0.85}, "kg/m³"),
        ({"box": [[0, 0, 0], [1, 1, 0]], "fill": 0.5}, "must differ"),
        ({"fill": 0.5}, "mesh or box"),
        ({"mesh": panels_of(cube((1, 1, 1)) + cube((1, 1, 1), (2, 0, 0))), "fill": 0.5}, "2 separate tanks"),
        ({"mesh": box_panels([0, 0, 0], [1, 1, 1])[1:], "fill": 0.5}, "open|hole"),
        ({"mesh": box_panels([0, 0, 0], [1, 1, 1])[[0, 1, 2, 3, 5]], "fill": 0.5}, "no floor"),
    ],
)
def test_an_impossible_tank_is_refused_with_the_cause(keys, cause):
    with pytest.raises(InputError, match=cause):
        _ = Tank(**keys).panels
