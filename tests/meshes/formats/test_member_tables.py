import math
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fk_reference.strip_layout import cut
from meshes import load_platform

SAMPLES = Path(__file__).parents[1] / "samples"


def test_a_hydrodyn_input_gives_sections_twist_and_each_model_of_coefficients():
    platform = load_platform(SAMPLES / "tripod.dat")
    column, arm, brace = platform.members
    assert (column.start, column.end, column.diameter, column.cd) == ((0, 0, -12), (0, 0, 4), (10, 6), 0.7)
    assert (column.ca, column.cd_end) == (None, (2.4, 0))  # in the potential flow, so the file's Ca of 0 means nothing
    assert (arm.name, arm.width, arm.height, arm.cd) == ("9 (Arm)", 4, 2.5, (1.5, 2.2))
    assert_allclose(np.multiply(arm.ca_end, 10**1.5 / 3), [0, 0.5 * 2 / 3 * math.pi * (10 / math.pi) ** 1.5])
    assert_allclose(arm.axes[0], [-math.sqrt(0.75), 0, 0.5], atol=1e-12)
    assert_allclose(arm.added_mass_coefficients * 10, [1.6 * math.pi * 1.25**2, 1.4 * math.pi * 2**2])
    assert (brace.ca, brace.cd) == (0.9, pytest.approx(1.1))
    assert [member.slender for member in platform.members] == [False, False, True]
    assert any("mean" in finding for finding in platform.findings)


def test_a_raft_design_gives_copies_steps_and_the_sides_of_rectangles():
    members = {member.name: member for member in load_platform(SAMPLES / "ring.yaml").members}
    assert len(members) == 10
    base, upper, arm, post = (members[name] for name in ("column 2, part 1", "column 2, part 2", "arm 2", "post"))
    assert_allclose([base.start, base.end, upper.end], [(-10, math.sqrt(300), z) for z in (-12, -8, 4)])
    assert (base.diameter, upper.diameter, base.ca, base.cd_end, upper.cd_end) == (12, (8, 6.5), 0.9, (3, 2), (2, 0))
    assert (arm.width, arm.height, arm.cd, arm.slender) == (1.5, 1, (1.2, 2), True)
    assert arm.axes[1] == pytest.approx([0, 0, 1])
    assert (post.width, post.slender, abs(post.axes[0, 1])) == (5, False, 1)


@pytest.mark.parametrize(("below", "count"), [(0, 0), (5.5, 4)])
def test_slender_below_overrules_the_file(below, count):
    assert sum(member.slender for member in load_platform(SAMPLES / "ring.yaml", slender_below=below).members) == count


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("tripod.dat", "   3          4          5 ", "   3          4          4 ", "line 51: .*no length"),
        ("tripod.dat", "   9          7 ", "   9         77 ", "line 50: MJointID1 names an unknown joint, 77"),
        ("tripod.dat", "   5   NJoints", "   6   NJoints", "line 18: the table of joints is cut short"),
        ("tripod.dat", "   5   NJoints", "   4   NJoints", "line 17: the table of joints is too long"),
        ("tripod.dat", "   7       0.0", "   2       0.0", "line 15: line 14 has ID 2"),
        ("tripod.dat", "20.0     -9.5", "20,0     -9,5", "line 16: .*decimals with a point"),
        ("tripod.dat", "10.0    0.03", " nan    0.03", "line 22: PropD must be a number"),
        ("tripod.dat", "FALSE   ! Brace", "", "line 51: this row is cut short"),
        ("ring.yaml", "rB: [20, 0, -10]", "rB: [0, 0, -10]", "line 17: .*no length"),
        ("ring.yaml", "d: [12, 12, 8, 6.5]", "d: [12, 12, 8]", "line 12: d has 3 entries for 4 stations"),
        ("ring.yaml", "d: [12, 12, 8, 6.5]", "d: [12, 12, -8, 6]", "line 5: The diameter of member column 1, part 2"),
        ("ring.yaml", "d: [[5, 3], [5, 3]]", "d: [[5, 3], [5,", "line 2[89]: .*cut short"),
        ("ring.yaml", "        d: [[5, 3], [5, 3]]", "", "line 23: d is missing from member post"),
        ("ring.yaml", "heading:", "headings:", "line 8: headings is no key .* heading"),
        ("ring.yaml", "platform:", "turbine:", "neither a HydroDyn input nor a RAFT design"),
    ],
)
def test_a_fault_is_refused_with_its_line(tmp_path, name, old, new, message):
    text = (SAMPLES / name).read_text("utf-8")
    assert old in text
    (tmp_path / name).write_text(text.replace(old, new, 1), "utf-8")
    with pytest.raises(ValueError, match=f"{name}.*{message}"):
        load_platform(tmp_path / name)


def test_an_input_that_ends_at_any_line_before_its_last_member_is_refused(tmp_path):
    lines = (SAMPLES / "tripod.dat").read_text("utf-8").splitlines()
    for count in range(1, 51):
        (tmp_path / "cut.dat").write_text("\n".join(lines[:count]), "utf-8")
        with pytest.raises(ValueError, match=r"line \d+: .*(cut short|ends before)"):
            load_platform(tmp_path / "cut.dat")


def test_oc4_has_the_same_members_in_each_layout(reference_data):
    names = ("hydrodyn_oc4semi_v3.dat", "hydrodyn_oc4semi_v5.dat", "raft_oc4semi.yaml")
    old, new, raft = (load_platform(reference_data / "members" / name) for name in names)
    assert old.members == new.members
    strips = [cut(platform.wet_members) for platform in (new, raft)]
    assert_allclose([one.volume.sum() for one in strips], 13917, rtol=2e-4)  # the input's own PtfmVol0
    assert_allclose(*(np.average(one.point, 0, one.volume) for one in strips), atol=2e-3)
