"""Lines against the exact elastic catenary, and as a term of a model."""

import numpy as np
import pytest
from scipy.optimize import brentq, fsolve

import bem
import meshes
from bem.files import load_results
from bem.model.checks import statics_of
from bem.mooring.catenary import pull
from bem.mooring.statics import Moorings
from tests.run_command import BUOY, run

pytestmark = pytest.mark.needs("moorpy")
W, EA, RHO, G = 1000.0, 5e8, 1025.0, 9.81
BOX = meshes.Barge(length=40, beam=16, draft=4)
MASS = {"center_of_mass": (0, 0, -1), "radii_of_gyration": (5, 11, 11)}


def exact(span, rise, length):
    """The horizontal and vertical tension at the top of a catenary whose foot is on a smooth bed."""

    def misses(logs):
        h, v = np.exp(logs)
        foot, hanging = max(v - W * length, 0), min(v / W, length)
        x = length - hanging + h / W * (np.arcsinh(v / h) - np.arcsinh(foot / h)) + h * length / EA
        z = (np.hypot(h, v) - np.hypot(h, foot)) / W + (v + foot) / 2 * hanging / EA
        return x - span, z - rise

    return np.exp(fsolve(misses, np.log([3e5, 2e5]), xtol=1e-13))


def spread(length=315, count=3, radius=8, anchor=300, **more):
    ways = np.exp(2j * np.pi * np.arange(count) / count)
    keys = {"length": length, "weight": W, "axial_stiffness": EA} | more
    ends = [(radius * way, (radius + anchor) * way) for way in ways]
    return [bem.Line(fairlead=(a.real, a.imag, -3), anchor=(b.real, b.imag, -60), **keys) for a, b in ends]


def model_of(depth=60, **keys):
    return bem.Model([bem.Body(BOX, **MASS | keys)], water_depth=depth)


def moorings_of(depth=60, **keys):
    return Moorings.of(statics_of(model_of(depth, **keys).structure))


def codes(model):
    return {finding.code for finding in model.warnings}


@pytest.mark.parametrize("length, depth", [(315, 60), (306, 60), (340, np.inf)])
def test_tension_and_stiffness_are_those_of_the_exact_catenary(length, depth):
    rest = moorings_of(depth, line=spread(length, count=4)).at_rest
    (h, v), step = exact(300, 57, length), 1e-3
    (hx, vx), (hz, vz) = (
        (exact(300 + x, 57 + z, length) - exact(300 - x, 57 - z, length)) / (2 * step) for x, z in step * np.eye(2)
    )
    assert rest.tension == pytest.approx(np.hypot(h, v), rel=1e-6)
    assert np.diag(rest.stiffness)[[0, 2, 5]] == pytest.approx(
        [2 * hx + 2 * h / 300, 4 * vz, 4 * h * 8 * 308 / 300], rel=1e-4
    )
    assert rest.tension_per_motion[0, [0, 2]] == pytest.approx(
        np.array([-h * hx - v * vx, h * hz + v * vz]) / np.hypot(h, v), rel=1e-4
    )


@pytest.mark.parametrize(
    "ends, length",
    [
        ([(0, 0, -100), (200, 90, -5)], 260),  # partly on the bed
        ([(0, 0, -70), (-150, 260, -5)], 340),  # both ends above it, and the middle on it
        ([(90, 20, -10), (0, 0, -40)], 100),  # clear of it, with the upper end first
        ([(0, 0, -90), (0, 0, -20)], 69.9),  # a tendon
    ],
)
def test_a_segments_stiffness_is_the_derivative_of_its_forces(ends, length):
    ends = np.array(ends, dtype=float)
    stiffness = pull(ends, length, W, EA, -100).stiffness
    for end, axis in np.ndindex(2, 3):
        if ends[end, 2] > -100 or axis < 2:
            step = np.zeros((2, 3))
            step[end, axis] = 0.02
            change = (
                pull(ends - step, length, W, EA, -100).forces - pull(ends + step, length, W, EA, -100).forces
            ) / 0.04
            np.testing.assert_allclose(stiffness[..., end, axis], change, atol=1e-3 * np.abs(change).max())


def test_the_whole_stiffness_is_the_derivative_of_the_load():
    moorings = moorings_of(line=spread(), rotation_center=(3, -2, 1))
    offset = np.array([4, -2, 0.1, 0, 0, 0])
    changes = [(moorings.at(offset - step).load - moorings.at(offset + step).load) / 2e-4 for step in 1e-4 * np.eye(6)]
    stiffness = moorings.at(offset).stiffness
    scale = np.sqrt(np.outer(np.diag(stiffness), np.diag(stiffness)))
    np.testing.assert_allclose(stiffness / scale, np.transpose(changes) / scale, atol=1e-3)


def test_the_offset_under_a_steady_load_is_that_of_the_exact_catenaries():
    moorings = moorings_of(line=spread(count=2), free=["surge"], steady_load=(4e5, 0, 0, 0, 0, 0))
    offset = brentq(lambda x: exact(300 + x, 57, 315)[0] - exact(300 - x, 57, 315)[0] - 5e5, 0, 9)
    state = moorings.equilibrium([1e5, 0, 0, 0, 0, 0])
    assert state.offset == pytest.approx([offset, 0, 0, 0, 0, 0], rel=1e-3)
    assert state.tension[1] == pytest.approx(np.hypot(*exact(300 + offset, 57, 315)), rel=1e-3)


def test_a_body_drifts_until_its_slack_lines_hold_it():
    state = moorings_of(line=spread(400, count=2)).equilibrium([3e5, 0, 0, 0, 0, 0])
    assert exact(300 + state.offset[0], 57, 400)[0] == pytest.approx(3e5, rel=0.02)
    assert [finding.code for finding in state.findings] == ["slack_line"]


def test_a_swivel_does_not_hold_a_yaw_moment_and_that_is_said():
    state = moorings_of(line=spread(radius=0)).equilibrium([1e5, 0, 0, 0, 0, 1e6])
    assert state.offset[0] > 1 and abs(state.offset[5]) < 1e-3
    assert [finding.code for finding in state.findings] == ["free_to_turn"]


def test_a_turret_keeps_its_heading_and_is_silent_in_line_with_the_load():
    ahead = np.array([15, 0, 0])
    lines = [line.changed(fairlead=ahead + line.fairlead, anchor=ahead + line.anchor) for line in spread(radius=0)]
    moorings = moorings_of(line=lines)
    assert not moorings.equilibrium([-1e5, 0, 0, 0, 0, 0]).findings
    abeam = moorings.equilibrium([0, 1e5, 0, 0, 0, 0])
    assert (abeam.offset[5], abeam.load[1]) == pytest.approx((0, -1e5), rel=1e-3)
    assert [finding.code for finding in abeam.findings] == ["free_to_turn"]


def test_what_is_wrong_is_warned_of_and_a_sound_spread_is_not():
    assert codes(model_of(line=spread(), steady_load=(1e5, 0, 0, 0, 0, 0))) == set()
    assert codes(model_of(line=spread(400))) == {"slack_line"}
    assert codes(model_of(line=spread(306))) == {"lifted_anchor"}
    assert codes(model_of(line=spread(), steady_load=(-2e6, 0, 0, 0, 0, 0))) >= {"lifted_anchor"}
    assert "unbalanced_lines" in codes(model_of(line=spread()[:2]))
    assert codes(model_of(line=spread(), mass=RHO * BOX.volume)) == {"balance"}


@pytest.mark.parametrize(
    "keys, message",
    [
        (
            {"line": [*spread(), *spread(290, 1)]},
            "line 4 cannot reach its anchor: it is 290 m long, its ends are 305.37",
        ),
        ({"line": spread(100, name="north")[:1]}, "north cannot reach"),
        ({"line": spread(name="a")}, "Two lines are called 'a'"),
        ({"line": spread(), "depth": 50}, "anchor of line 1 lies at z = -60 m, under the bed"),
        ({"line": spread(weight=1e5, axial_stiffness=1e12)}, "pull .Barge. down"),
        ({"line": spread(), "mooring": "a.dat"}, "either"),
        ({"line": spread(), "center_of_mass": None, "radii_of_gyration": None}, "body that moves"),
    ],
)
def test_what_cannot_be_is_refused_by_name(keys, message):
    with pytest.raises(bem.InputError, match=message):
        model_of(**keys)


@pytest.mark.slow
def test_a_floated_body_carries_its_lines():
    mass = RHO * 40 * 16 * 3
    statics = statics_of(model_of(line=spread(), mass=mass, float=True).structure)
    assert float(statics.disp_mass) == pytest.approx(
        mass + 3 * exact(300, 57 + 4 - float(statics.disp_mass) / RHO / 640, 315)[1] / G, rel=1e-4
    )


@pytest.mark.slow
def test_a_moored_buoy_from_a_case_file(tmp_path):
    text = (
        f"sea.depth = 60\n[[body]]\nmesh = '{BUOY}'\ncenter_of_mass = [0, 0, -1]\nradii_of_gyration = [1.4, 1.4, 1.2]\n"
    )
    text += "steady_load = [2e3, 0, 0, 0, 0, 0]\n"
    for line in spread(radius=1, weight=30.0):
        text += "[[body.line]]\n" + "".join(f"{key} = {np.array(v).tolist()}\n" for key, v in line.given.items())
    (tmp_path / "case.toml").write_text(text)
    done = run(tmp_path / "case.toml", tmp_path, "--periods 4,9 --no-limits")
    assert done.status == 0, done.out + done.err
    r = load_results(tmp_path / "results.nc").sel(period=9)
    assert float(r.inertia_matrix[0, 0]) == pytest.approx(float(r.disp_mass + r.mooring_load[2] / G))
    w, stiffness = float(r.omega), r.hydrostatic_stiffness + r.mooring_stiffness
    impedance = (stiffness - w**2 * (r.inertia_matrix + r.added_mass) - 1j * w * r.radiation_damping).values
    rao = np.linalg.solve(impedance, r.excitation_force.values[0])
    np.testing.assert_allclose(r.rao.values[0], rao, atol=1e-9)
    moorings = Moorings.of(r)
    change = (moorings.at(1e-3 * rao.imag).tension - moorings.at(-1e-3 * rao.imag).tension) / 2e-3
    np.testing.assert_allclose(r.line_tension.values[0].imag, change, rtol=1e-3)
    surge = done.table("Under the steady load")[0]
    assert surge[1] == pytest.approx(float(r.steady_offset[0]), rel=1e-3)
    assert surge[4] == pytest.approx(
        2 * np.pi * np.sqrt(float((r.inertia_matrix + r.added_mass)[0, 0] / stiffness[0, 0])), rel=0.05
    )
    assert (tmp_path / "line_tensions.csv").read_text().count("line 3") == 2
