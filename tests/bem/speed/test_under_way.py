"""A model at forward speed: its responses, its error bars, its findings and what it refuses."""

import numpy as np
import pytest

import bem
import meshes
from bem.accuracy.request import Request
from bem.files import load_results, save_results
from bem.speed import course
from meshes.shapes.wigley import wigley
from tests.bem.model.bodies import MASS, assert_close, braced, pontoon

SHIP = {"center_of_mass": (0, 0, -1.5), "radii_of_gyration": (3.5, 25, 25)}


def ship(counts=(16, 4), **keys):
    return bem.Body(wigley(10.0, counts, 100.0, 6.25), **SHIP, **keys)


def codes(results):
    return {finding.code for finding in bem.findings(results)}


@pytest.fixture(scope="module")
def solution():
    body = ship(point=bem.Point(name="bow", position=(45, 0, 4)), cuts=[0])
    return bem.Model(body).solve(omega=[0.7, 1.3], wave_direction=[0.3, 2.6], forward_speed=[9.0], split_panels=False)


def test_the_motions_solve_the_equation_at_the_encounter_frequency(solution):
    r = solution.results
    met = r.encounter_omega.values[..., None, None]
    matrix = (r.hydrostatic_stiffness + r.speed_stiffness[0]).values - 1j * met * r.radiation_damping.values
    matrix = matrix - met**2 * (r.inertia_matrix.values + r.added_mass.values)
    assert_close((matrix @ r.rao.values[..., None])[..., 0], r.excitation_force, 1e-8)
    assert_close(r.point_acceleration, -(r.encounter_omega**2) * r.point_motion, 1e-12)


def test_the_wave_at_a_point_keeps_its_phase_when_it_is_overtaken(solution):
    r = solution.results
    phase = r.wavenumber * 45 * np.cos(r.encounter_wave_direction)
    assert (r.encounter_wave_direction != r.wave_direction).sum() == 1
    assert_close(r.point_elevation[..., 0], np.exp(1j * phase).transpose(*r.encounter_omega.dims), 1e-12)


@pytest.mark.slow
def test_the_wave_at_a_point_tends_to_that_at_rest():
    places = {"abeam": (10, 12, 0), "side": (0, 5, 2), "ahead": (60, 0, 0), "deck": (0, 0, 3)}
    model = bem.Model(ship((32, 8), point=[bem.Point(name=name, position=place) for name, place in places.items()]))
    waves = {"omega": [1.1], "wave_direction": 2.0, "split_panels": False}
    rest, slow = model.solve(**waves).results, model.solve(**waves, forward_speed=[0, 0.01]).results
    assert slow.point_wave_is_disturbed.values.tolist() == [1, 1, 1, 0]
    for own in slow.point_elevation:
        assert_close(own, rest.point_elevation, 0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("heading", "omega"), [(2.6, 0.8), (0.3, 1.5)])
def test_the_wave_at_the_side_is_the_head_of_the_pressure_there(heading, omega):
    # p = ρgζ on the surface, and the pressure is found by another route: along the hull, from its own panels.
    body, points = wigley(10.0, (40, 12), 100.0, 6.25), []
    panels = Request.of(body, omega=1.0).family.model(1).wetted
    for x, side in ((-25, 1), (0, -1), (25, 1)):
        points.append(np.linalg.norm((panels.centres - [x, 4 * side, 0]) * [1, 1, 20], axis=1).argmin())
    request = Request.of(body, omega=omega, wave_direction=heading)
    places = tuple(map(tuple, panels.centres[points, :2] * [1, 1.002]))
    level = course.Course.on(request, 9.0, heading, points=places).results(details=True)[1][0].values
    met = omega - omega**2 / 9.81 * 9.0 * np.cos(heading)
    assert_close(level["point_diffracted_elevation"][0, 0], level["total_potential"][0, 0, points], 0.1)
    heave = met**2 / 9.81 * level["radiation_potential"][0, 2, points]
    assert_close(level["point_radiated_elevation"][0, 2], heave, 0.2)


def test_the_sectional_load_closes_behind_the_stern(solution):
    (closure,) = (check for check in bem.self_checks(solution.results) if check.name == "sectional loads close")
    assert closure.error < 0.02  # these 128 warped panels leave 0.7 % at rest


def test_the_results_are_stored_whole(solution, tmp_path):
    loaded = load_results(save_results(solution.results, tmp_path / "results.nc"))
    assert loaded.rao.equals(solution.results.rao)


def test_findings_name_the_limits_and_the_rest_is_kept():
    speed = 12.0  # Froude number 0.38; the ship keeps pace with g/U, and τ = 1/4 at 0.5 g/U and at 1.207 g/U
    omega = 9.81 / speed * np.array([0.5, 1.0, 1.6])
    results = bem.solve(wigley(10.0, (16, 4), 100.0, 6.25), omega=omega, forward_speed=speed)
    assert {"speed_critical", "speed_zero_encounter", "speed_froude", "failed_frequency"} <= codes(results)
    assert np.isfinite(results.added_mass).all(["influenced_dof", "radiating_dof"]).values.ravel().tolist() == [1, 0, 1]


def test_a_transom_and_a_blunt_bow_are_named_only_where_they_matter(solution):
    barge = meshes.Hull(pontoon(rake=0.0))
    found = [codes(bem.solve(barge, omega=1.0, wave_direction=np.pi, forward_speed=speed)) for speed in (0.3, 2.0)]
    assert [sorted(one & {"speed_transom", "speed_blunt"}) for one in found] == [[], ["speed_blunt", "speed_transom"]]
    assert all("speed_edges" in one for one in found)
    assert not codes(solution.results) & {"speed_edges", "speed_transom", "speed_blunt", "speed_froude"}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"omega": [0.0, 1.0]}, "Zero and infinite frequency"),
        ({"matrices": "compressed"}, "Compressed matrices"),
        ({"damping_lid": bem.DampingLid(0.1, [(5, 0), (7, 0), (7, 2)])}, "damping lid"),
        ({"forward_speed": [1, np.nan]}, "forward_speed must be"),
        ({"forward_speed": "fast"}, "forward_speed must be"),
        ({"forward_speed": []}, "forward_speed must be"),
    ],
)
def test_what_only_works_at_rest_is_refused(keys, words):
    with pytest.raises(bem.InputError, match=words):
        bem.Model(bem.Body(meshes.Hull(pontoon()), **MASS)).solve(
            **{"omega": 1.0, "forward_speed": 1.0, "split_panels": False} | keys
        )


def test_members_fields_drift_and_exports_are_refused(solution, tmp_path):
    with pytest.raises(bem.InputError, match="Slender members"):
        bem.solve(braced()[0], omega=1.0, forward_speed=1.0)
    for call in (
        lambda: solution.flow,
        solution.with_drift,
        solution.with_qtf,
        lambda: solution.export("state-space", tmp_path),
    ):
        with pytest.raises(bem.InputError, match="at forward speed"):
            call()


@pytest.mark.slow
def test_the_error_bars_cover_a_finer_mesh():
    waves = {"omega": [0.6, 0.75], "wave_direction": np.pi, "forward_speed": 8.0, "split_panels": False}
    found = bem.Model(ship((24, 6))).solve(**waves, tolerance=0.05, max_panels=2500).results
    coarse, fine = (bem.Model(ship((n, n // 4))).solve(**waves).results for n in (40, 80))
    modes = {"influenced_dof": ["Heave", "Pitch"], "radiating_dof": ["Heave", "Pitch"]}
    for name in ("rao", "added_mass", "radiation_damping", "excitation_force", "added_resistance"):
        own = {dim: names for dim, names in modes.items() if dim in found[name].dims}
        missed = abs(found[name] - fine[name]) - abs(fine[name] - coarse[name])
        assert (missed <= found[f"{name}_error"]).sel(own).all(), name


@pytest.mark.slow
def test_a_refinement_ends_before_its_matrices_grow_large(monkeypatch):
    monkeypatch.setattr(course, "_MOST_MEMORY", 1e7)
    results = bem.solve(meshes.Hull(pontoon()), omega=1.5, wave_direction=np.pi, forward_speed=1.0, tolerance=1e-4)
    (check,) = (check for check in bem.self_checks(results) if check.name == "tolerance reached")
    assert not check.passed
    assert all(one in check.message for one in ("matrices are dense", "Sharp edges", "max_panels"))
    assert np.isfinite(results.added_mass_error).all()


def test_a_refinement_ends_where_it_stalls():
    own = course.Course.on(Request.of(meshes.Hull(pontoon()), omega=1.0, tolerance=0.01), 1.0, np.pi)
    model = own.family.model(1)
    assert not own.obstacle(model, [np.nan, 0.2, 0.14, 0.1])
    assert "did not reduce" in own.obstacle(model, [np.nan, 0.2, 0.14, 0.19])
