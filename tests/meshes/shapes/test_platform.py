import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import bem
from meshes import Member, Platform, load_platform
from meshes.geometry.joining import merged
from meshes.messages import Finding
from tests.meshes.cad.solids import needs_kernel
from validation.cases.semi_submersible import PLATFORM
from validation.sections.comparison import approximate_loads

COLUMN = Member((0, 0, -10), (0, 0, 4), 8)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"end": (0, 0, -10), "diameter": 1}, "no length"),
        ({"end": (0, 0), "diameter": 1}, "three finite numbers"),
        ({}, "either a diameter, or a width and a height"),
        ({"diameter": 1, "width": 1, "height": 1}, "either a diameter"),
        ({"diameter": (1, math.nan)}, "diameter of a member must be"),
        ({"diameter": "1"}, "diameter of a member must be"),
        ({"diameter": 1, "cd": -1}, "cd of a member must be"),
        ({"width": 1, "height": 2, "maccamy_fuchs": True}, "for round members"),
    ],
)
def test_a_bad_member_is_named(given, message):
    with pytest.raises(ValueError, match=message):
        Member(**{"start": (0, 0, -10), "end": (0, 0, 1)} | given)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ([], "one or more"),
        ([Member((0, 0, 1), (0, 0, 4), 8)], "reaches into the water"),
        ([Member((0, 0, -1), (0, 0, 4), 8, slender=True)], "nothing to solve"),
    ],
)
def test_a_platform_with_nothing_to_solve_is_refused(members, message):
    with pytest.raises(ValueError, match=message):
        Platform(members)


def test_a_turned_member_keeps_its_section():
    turn = Rotation.from_euler("xyz", [0.4, 0.9, 2.0]).as_matrix()
    member = Member((1, 0, -10), (1, 0, 4), width=(3, 2), height=1, twist=0.3)
    assert_allclose(member.placed(turn).axes, member.axes @ turn.T, atol=1e-12)


def test_a_thin_end_at_a_neighbours_side_is_buried_and_a_wide_one_is_a_doubt():
    brace, pontoon = Member((4.01, 0, -5), (20, 0, -5), 0.6), Member((-4, 0, -8), (-20, 0, -8), width=8, height=4)
    platform = Platform([COLUMN, brace, pontoon])
    _, wide, thin = platform.wet_members
    assert COLUMN.distance(thin.point(0, thin.outline())).max() < 0
    assert wide.start[0] == pytest.approx(-4, abs=0.01)
    assert [Finding.of(finding).level for finding in platform.findings] == ["note", "warning"]
    assert Platform(platform.members, join=True).wet_members[1].start == pytest.approx((0, 0, -8))


def test_members_in_line_become_one_though_their_joints_were_rounded():
    cap = Member((14.43375, 25, -20), (14.43376, 25, -19.94), 24)
    stack = [cap, Member(cap.end, (14.43376, 25, -14), 24), Member((14.43376, 25, -14), (14.43376, 25, 9), 12)]
    platform = Platform(stack)
    assert [member.length for member in merged(platform.wet_members)] == pytest.approx([6, 23])
    assert not platform.findings


@needs_kernel
@pytest.mark.slow
def test_volturnus_has_its_designs_volume_and_wamits_added_mass(reference_data):
    assert PLATFORM.volume == pytest.approx(20206.3, rel=1e-5)
    raft = load_platform(reference_data / "members" / "raft_volturnus.yaml", join=True)
    assert raft.volume == pytest.approx(20206.3, rel=1e-5)
    rows = [line.split() for line in (reference_data / "cases/wamit_volturnus_qtf/from_listing.1").open()]
    wamit = [float(row[3]) for row in rows if row[0] == "2.094395E+01" and row[1] == row[2]]
    results = bem.solve(PLATFORM, omega=0.3, water_depth=200, g=9.80665, tolerance=0.01)
    assert_allclose(np.diag(results.added_mass[0]) / 1025, wamit, rtol=0.01)


@needs_kernel
@pytest.mark.slow
def test_oc4_from_hydrodyn_and_from_raft_has_the_same_coefficients(reference_data):
    names = ("hydrodyn_oc4semi_v5.dat", "raft_oc4semi.yaml")
    platforms = [load_platform(reference_data / "members" / name, slender_below=2) for name in names]
    assert_allclose([platform.volume for platform in platforms], 13917, rtol=2e-4)
    first, second = (bem.solve(platform, period=10, water_depth=200).squeeze() for platform in platforms)
    assert_allclose(np.diag(first.added_mass), np.diag(second.added_mass), rtol=2e-3)
    assert_allclose(first.excitation_force[::2], second.excitation_force[::2], rtol=2e-3)
    assert_allclose(np.diag(first.buoyancy_stiffness), np.diag(second.buoyancy_stiffness), rtol=2e-3)


@pytest.mark.parametrize("top", [10, pytest.param(10 + 1e-6, marks=[needs_kernel, pytest.mark.slow])])
def test_one_member_on_the_bed_meshes_itself_finely_enough_for_the_piles_limit(top):
    pile = Platform([Member((3, 0, -20), (3, 0, 5), (10, top))])
    assert (pile.volume, pile.waterplane_area) == pytest.approx((500 * math.pi, 25 * math.pi))
    results = bem.solve(pile, wavelength=10 / 0.074, water_depth=20)
    error = approximate_loads(results, pile).strip / results.excitation_force - 1
    assert abs(error.sel(influenced_dof="Surge").item()) == pytest.approx(0.05, rel=0.015)
    moved = pile.translated((30, 0, 0)).mesh(water_depth=20)
    assert np.abs(moved.members[0].distance(moved.panels.centres)).max() < 0.05
    assert "If it is to float" in pile.mesh(water_depth=15).doubts[0]
