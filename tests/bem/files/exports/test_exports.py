import numpy as np
import pytest
from scipy.linalg import block_diag, expm

import bem
from tests.bem.files.exports import readers
from tests.run_command import BUOY, FAULTS, run

RHO, G = 1025.0, 9.81
CENTRE, RADII = np.array([0.0, 0.0, -1.0]), np.array([1.4, 1.4, 1.2])
MOORED = f"""
waves.periods = "3:8:0.5"
waves.headings = [30]
[[body]]
mesh = '{BUOY}'
center_of_mass = {CENTRE.tolist()}
radii_of_gyration = {RADII.tolist()}
stiffness = [2e4, 2e4, 0, 0, 0, 1e5]
damping = [1e4, 1e4, 0, 1e4, 1e4, 1e4]
"""


def exported(folder, text, options):
    (folder / "case.toml").write_text(text)
    return run(folder / "case.toml", folder, f"--no-limits {options}")


@pytest.fixture(scope="module")
def buoy(tmp_path_factory):
    done = exported(tmp_path_factory.mktemp("buoy"), MOORED, "--export wecsim,State_Space --second-order mean")
    assert done.status == 0, done.out + done.err
    return done


def about(point):
    """The motion of `point` in each mode about the origin."""
    return np.block([[np.eye(3), np.cross(point, np.eye(3))], [np.zeros((3, 3)), np.eye(3)]])


def assert_within_two_per_cent(found, rao):
    moving = np.abs(rao) > 1e-3 * np.abs(rao).max()
    np.testing.assert_allclose(found[moving], rao[moving], rtol=0.02)


@pytest.mark.slow
def test_the_damping_of_a_box_gives_back_its_added_mass(tmp_path):
    done = run(FAULTS / "box.gdf", tmp_path, "--periods 5,10,20 --export wamit --no-limits")
    assert done.status == 0
    assert done.results.sizes["period"] == 3
    for mode in range(1, 7):
        for period in (5, 10, 20):
            assert readers.rebuilt_over_written(tmp_path / "results.1", mode, period) == pytest.approx(1, abs=0.02)


def test_the_damping_of_a_buoy_gives_back_its_added_mass(buoy):
    found = [readers.rebuilt_over_written(buoy.folder / "results.1", m, period) for m in (1, 3, 5) for period in (3, 8)]
    assert found == pytest.approx([1] * 6, abs=0.02)


def test_an_export_that_runs_out_of_panels_fails_a_check(tmp_path, monkeypatch):
    monkeypatch.setattr("bem.time_domain.extension.Extension._open_band", lambda *_: False)
    done = run(FAULTS / "box.gdf", tmp_path, "--periods 10 --export wamit --no-limits")
    assert (done.status, "FAILED added mass from the exported damping" in done.out) == (1, True)
    (check,) = (check for check in bem.self_checks(done.results) if not check.passed)
    assert check.error > 0.3


@pytest.mark.parametrize("period", [3.0, 4.0, 7.0])
def test_the_state_spaces_move_the_body_as_its_rao_says(buoy, period):
    r = buoy.results
    weight = (r.hydrostatic_stiffness - r.buoyancy_stiffness + r.external_stiffness).values
    matrices = r.inertia_matrix.values, r.external_damping.values, weight
    found = readers.state_space_motion(buoy.folder / "results", RHO, G, *matrices, 2 * np.pi / period)
    assert_within_two_per_cent(found, r.rao.sel(period=period).values[0])


def test_the_state_spaces_are_stable_and_passive_and_say_their_error(buoy):
    (enabled, *_), a, b, c = readers.openfast_system(buoy.folder / "results.ss")
    ((heading,), *_), ax, _, _ = readers.openfast_system(buoy.folder / "results.ssexctn")
    assert (enabled, heading) == ([1] * 6, 30)
    assert max(np.linalg.eigvals(matrix).real.max() for matrix in (a, ax)) < 0
    radiation = np.array([-c @ np.linalg.solve(1j * w * np.eye(len(a)) - a, b) for w in np.geomspace(1e-3, 1e3, 600)])
    assert np.linalg.eigvalsh(radiation + radiation.conj().swapaxes(1, 2)).min() > -1e-9 * np.abs(radiation).max()
    errors = [check.error for check in bem.self_checks(buoy.results) if check.name.endswith("state space")]
    assert (len(errors), min(errors) > 0, max(errors) < 0.03) == (2, True, True)


@pytest.mark.parametrize("period", [3.0, 4.0, 7.0])
def test_the_wec_sim_file_moves_the_centre_of_mass_as_the_rao_says(buoy, period):
    found, r = readers.wecsim_file(buoy.folder / "results.h5"), buoy.results
    back, mass = about(-CENTRE), RHO * found["disp_vol"][0].item() * np.diag([1, 1, 1, *RADII**2])
    external = [back.T @ r[name].values @ back for name in ("external_damping", "external_stiffness")]
    motion = readers.wecsim_motion(found, mass, *external, 2 * np.pi / period)
    assert_within_two_per_cent(motion, about(CENTRE) @ r.rao.sel(period=period).values[0])


def test_the_wec_sim_file_has_bemios_shapes_and_scales(buoy):
    found, r = readers.wecsim_file(buoy.folder / "results.h5"), buoy.results.sel(period=5.0)
    count, at = len(found["w"]), np.abs(found["T"] - 5).argmin()
    assert (found["water_depth"], found["name"], found["scaled"].shape) == (b"infinite", [b"buoy"], (1, 1))
    assert found["cg"][0].tolist() == [[0], [0], [-1]]
    assert (found["added_mass/all"][0].shape, found["excitation/re"][0].shape) == ((6, 6, count), (6, 1, count))
    assert found["radiation_damping/all"][0][2, 2, at] == pytest.approx(r.radiation_damping[2, 2] / RHO / r.omega)
    surge = found["excitation/re"][0][0, 0, at] + 1j * found["excitation/im"][0][0, 0, at]
    assert surge == pytest.approx(r.excitation_force[0, 0].item().conjugate() / RHO / G)
    drift = found["mean_drift/control_surface/val"][0][:, 0, at] * RHO * G
    expected = r.mean_drift_force.values[0] @ about(-CENTRE)
    np.testing.assert_allclose(drift, expected, atol=1e-6 * np.abs(expected).max())
    times, memory = (found[f"radiation_damping/impulse_response_fun/{name}"][0] for name in "tK")
    assert times[-1] >= 60
    a, b, c = (found[f"radiation_damping/state_space/{name}/all"][0][2, 2] for name in "ABC")
    fitted = [(c @ expm(a * t) @ b).item() for t in times[:200:10, 0]]
    np.testing.assert_allclose(fitted, memory[2, 2, :200:10], atol=0.03 * memory[2, 2, 0])


@pytest.mark.slow
def test_two_moored_bodies_in_finite_depth(tmp_path):
    body = "[[body]]\nname = '{}'\nmesh = '{}'\nposition = [{}, 0, 0]\ncenter_of_mass = [0, 0, -1]\n"
    body += "stiffness = [2e4, 2e4, 0, 0, 0, 1e5]\ndamping = [1e4, 1e4, 1e4, 1e4, 1e4, 1e4]\n"
    text = "sea.depth = 15\nwaves.periods = '3:8:1'\n" + body.format("a", BUOY, -4) + body.format("b", BUOY, 6)
    done = exported(tmp_path, text, "--export wamit,wecsim,state-space")
    assert done.status == 0, done.out
    r, shift = done.results, block_diag(about(CENTRE), about(CENTRE))
    back, weight = np.linalg.inv(shift), (r.hydrostatic_stiffness - r.buoyancy_stiffness + r.external_stiffness).values
    matrices = [r[name].values for name in ("inertia_matrix", "external_damping", "external_stiffness")]
    found = readers.wecsim_file(tmp_path / "results.h5")
    assert [one.item() for one in found["dof_start"]] == [1, 7]
    for period in (4.0, 6.0):
        rao, omega = r.rao.sel(period=period).values[0], 2 * np.pi / period
        assert_within_two_per_cent(
            readers.wecsim_motion(found, *(back.T @ m @ back for m in matrices), omega), shift @ rao
        )
        assert_within_two_per_cent(
            readers.state_space_motion(tmp_path / "results", RHO, G, *matrices[:2], weight, omega), rao
        )
