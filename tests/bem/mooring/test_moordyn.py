"""Lines from MoorDyn's input."""

import numpy as np
import pytest

import bem
from tests.bem.mooring.test_lines import EA, RHO, G, W, model_of, moorings_of, spread

pytestmark = pytest.mark.needs("moorpy")
TYPES = f"--- LINE TYPES ---\nName Diam MassDen EA\n(-) (m) (kg/m) (N)\nchain 0.1 {W / G + RHO * np.pi / 400!r} 5.0D8\n"
POINTS = "--- POINTS ---\nID Type X Y Z M V\n1 Fixed 308 0 -60 0 0\n2 Vessel 8 0 -3 0 0\n"
LINES = "--- LINES ---\nID LineType AttachA AttachB UnstrLen NumSegs\n"
ONE = f"{TYPES}{POINTS}{LINES}1 chain 1 2 315 20\n--- OPTIONS ---\n0.001 dtM\n"
OLD = (
    "--- MoorDyn Input File ---\nA title\nFALSE Echo\n"
    + TYPES.replace("---\n", "---\n1 NTypes - number of LineTypes\n", 1)
    + POINTS.replace("POINTS ---\n", "CONNECTION PROPERTIES ---\n2 NConnects - number of connections\n")
    + "--- LINE PROPERTIES ---\n1 NLines\nLine LineType UnstrLen NumSegs NodeAnch NodeFair\n1 CHAIN 315 20 1 2\n"
)


def joined(at, start, mass=0.0, volume=0.0):
    """The same line in two segments, which meet `at` so many metres from the anchor."""
    return f"{TYPES}{POINTS}3 Free {start} {mass} {volume}\n{LINES}1 chain 1 3 {at} 9\n2 chain 2 3 {315 - at} 9\n"


@pytest.fixture
def read(tmp_path):
    def moorings(text, **keys):
        (tmp_path / "a.dat").write_text(text)
        return moorings_of(mooring=tmp_path / "a.dat", **keys)

    return moorings


@pytest.mark.parametrize("text", [ONE, OLD, joined(280, "100 30 -10"), joined(50, "200 0 -30")])
def test_each_layout_and_any_division_of_a_line_give_the_same(read, text):
    theirs, ours = read(text).at_rest, moorings_of(line=spread(count=1)).at_rest
    assert theirs.tension == pytest.approx(ours.tension, rel=1e-5)
    np.testing.assert_allclose(theirs.stiffness, ours.stiffness, rtol=1e-3, atol=1e-2)
    assert theirs.on_bed == pytest.approx(ours.on_bed, rel=1e-4)


@pytest.mark.parametrize("mass, volume", [(8e3, 0), (0, 6)])
def test_a_clump_weight_or_a_buoy_settles_as_the_body_moves(read, mass, volume):
    moorings = read(joined(270, "50 0 -20", mass, volume))
    rest = moorings.at_rest
    assert -rest.load[2] == pytest.approx(W * (315 - rest.on_bed[0]) + G * (mass - RHO * volume), rel=1e-5)
    for mode in (0, 1, 2):
        step = 0.01 * np.eye(6)[mode]
        change = (moorings.at(-step).load - moorings.at(step).load) / 0.02
        np.testing.assert_allclose(rest.stiffness[:, mode], change, atol=2e-3 * np.abs(change).max())


def test_volturnus_has_the_published_stiffness(reference_data):
    body = {"mooring": reference_data / "members/volturnus_moordyn.dat"}
    stiffness = moorings_of(200, **body).at_rest.stiffness
    found = stiffness[[0, 1, 2, 3, 4, 5, 0, 3], [0, 1, 2, 3, 4, 5, 4, 1]]
    assert found == pytest.approx([7.192e4, 7.192e4, 6.076e4, 2.587e8, 2.587e8, 2.524e8, 1.145e6, -1.145e6], rel=0.01)


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("chain 1 2", "wire 1 2", r"line 11: there is no such line type"),
        ("chain 1 2", "chain 1 7", r"line 11: the ends must be"),
        (" 315 ", " 315,5 ", r"line 11: the length must be a positive number"),
        (" 315 ", " 250 ", r"line 1 cannot reach its anchor"),
        ("5.0D8", "rope.txt", r"line 4: EA must be one number"),
        ("Vessel", "Body2", r"line 8: the type must be"),
        ("Vessel", "Fixed", r"ends on the body"),
        ("Fixed", "Free", r"no anchor on line 1"),
        ("--- LINES", "--- OTHER", r"no rows under a title LINES"),
        ("--- OPTIONS ---\n0.001 dtM", "--- RODS ---\n1 pipe Free 0 0 0", r"rods are not modelled"),
    ],
)
def test_a_bad_file_is_named_with_its_line(tmp_path, old, new, message):
    (tmp_path / "a.dat").write_text(ONE.replace(old, new))
    with pytest.raises(bem.InputError, match=message):
        model_of(mooring=tmp_path / "a.dat")


def test_the_axial_stiffness_is_the_static_one(read):
    assert read(ONE.replace("5.0D8", "5e8|9e8")).network.axial_stiffness == [EA]
