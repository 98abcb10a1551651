"""What a Capytaine script does after the solve: Kochin functions, fields and forward speed, by either method."""

import pickle
import tracemalloc

import capytaine as cpt
import numpy as np
import pytest
import xarray as xr

import bem
import meshes
from bem.plugin import fields
from fk_reference import Wave, pile_field
from tests.bem.plugin.test_engine import BODIES, SOLVED, ours, stock, sweep
from tests.bem.samples import gap

RIGID = cpt.rigid_body_dofs(rotation_center=(0, 0, 0))


@pytest.fixture(scope="module")
def sphere():
    return cpt.FloatingBody(cpt.mesh_sphere(resolution=(20, 20)).immersed_part(), RIGID)


def heaving(solver, body, **settings):
    return solver.solve(cpt.RadiationProblem(body=body, radiating_dof="Heave", **{"omega": 2.0} | settings))


@pytest.mark.parametrize("lid", [None, 0.0, -0.05])
def test_the_kochin_function_carries_the_energy_of_the_damping(sphere, lid):
    """In deep water B = 4πρωk ∫ |H|² dθ / ω², with Capytaine's H for a motion of unit amplitude."""
    body = cpt.FloatingBody(sphere.mesh, RIGID, lid_mesh=None if lid is None else sphere.mesh.generate_lid(z=lid))
    result = heaving(ours("direct"), body)
    kochin = cpt.post_pro.compute_kochin(result, np.linspace(0, 2 * np.pi, 8, endpoint=False))
    carried = 8 * np.pi**2 * result.rho * result.wavenumber * np.mean(np.abs(kochin) ** 2) / result.omega
    assert carried == pytest.approx(result.radiation_damping["Heave"], rel=0.01)


def test_the_elevation_round_a_pile_is_maccamy_and_fuchs_and_nearer_than_by_the_indirect_method():
    wave, points = Wave(wavenumber=1.0, water_depth=2.0), np.array([[-1.5, 0], [0, 2], [3, 1]])
    body = meshes.VerticalCylinder(radius=1, draft=2).mesh(water_depth=2, refinement=0.6).to_capytaine(lid=False)
    problem = cpt.DiffractionProblem(body=body, wavenumber=1.0, water_depth=2.0)
    exact = pile_field.scattered_elevation(wave, 1.0, *points.T)
    direct, indirect = (
        np.abs(solver.compute_free_surface_elevation(points, solver.solve(problem)) - exact).max()
        for solver in (ours("direct"), ours("indirect"))
    )
    assert direct < 0.004 < indirect / 2


def test_the_velocity_near_a_sphere_in_unbounded_fluid_is_a_dipoles():
    solver, body = ours("direct"), cpt.FloatingBody(cpt.mesh_sphere(resolution=(24, 24)), RIGID)
    result, points = heaving(solver, body, free_surface=np.inf, omega=1.0), np.array([[0, 0, 2.0], [2.0, 0, 0]])
    scale = -1j * body.mesh.volume / (4 * np.pi / 3)
    expected = scale * np.array([[0, 0, 1 / 8], [0, 0, -1 / 16]])
    np.testing.assert_allclose(solver.compute_velocity(points, result), expected, atol=1.5e-3)


def test_a_dataset_has_the_kochin_functions_of_the_stock_default(sphere):
    mine, theirs = (sweep(solver, sphere, [1.5, 2], theta=[0.0, 1.0]) for solver in (ours("direct"), stock()))
    assert gap(mine, theirs, ("kochin_radiation", "kochin_diffraction")) < 0.06  # the indirect method's own error


def test_forward_speed_gives_the_stock_defaults_coefficients():
    body = BODIES["lid"]()
    mine, theirs, still = (
        sweep(s, body, [1.0], forward_speed=[u]) for s, u in ((ours("direct"), 1.5), (stock(), 1.5), (stock(), 0.0))
    )
    change = np.abs(theirs.added_mass.values.squeeze() - still.added_mass.values.squeeze()).max()
    assert np.abs(mine.added_mass - theirs.added_mass).max() < 0.5 * change
    assert gap(mine, theirs, SOLVED) < 0.12  # the two methods differ as much at rest, on so coarse a mesh


def test_the_pressure_with_forward_speed_on_a_sphere_in_unbounded_fluid_is_exact():
    body = cpt.FloatingBody(cpt.mesh_sphere(resolution=(24, 24)), RIGID)
    settings = {"body": body, "free_surface": np.inf, "omega": 1.0, "forward_speed": 2.0, "wave_direction": np.pi / 2}
    result = ours("direct").solve(cpt.RadiationProblem(radiating_dof="Heave", **settings))
    x, _, z = body.mesh.faces_normals.T
    exact = 1000 * (1j * -0.5 * z * -1j + 2.0 * -1j * 1.5 * x * z)  # φ = -w z / 2r³, with w = -iω
    assert np.abs(result.pressure - exact).mean() < 0.03 * np.abs(exact).max()


@pytest.mark.parametrize("omega", [0.0, np.inf])
def test_the_limits_have_their_fields_too(sphere, omega):
    points = np.array([[2.0, 0, -1]])
    mine, theirs = (s.compute_potential(points, heaving(s, sphere, omega=omega)) for s in (ours("direct"), ours()))
    assert (mine.symbol, mine.value) == (theirs.symbol, pytest.approx(theirs.value, rel=0.03))


def test_sources_act_as_an_array_after_other_solves_and_in_another_process(sphere):
    solver = ours("direct")
    first, _ = heaving(solver, sphere), heaving(solver, sphere, omega=1.0)
    copy = pickle.loads(pickle.dumps(first))
    np.testing.assert_allclose(2 * copy.sources, 2 * np.asarray(heaving(solver, sphere).sources), rtol=1e-5)
    assert first.sources.real.shape == (len(first.sources),) == (sphere.mesh.nb_faces,)


def test_another_engine_is_left_as_it_was(sphere):
    bem.Engine()
    assert heaving(stock("direct"), sphere).sources is None


def test_the_memory_of_a_map_does_not_grow_with_points_times_panels(sphere, monkeypatch):
    solver, grid = ours(), np.meshgrid(*[np.linspace(2, 20, 100)] * 2)
    result = heaving(solver, sphere)
    few = solver.compute_free_surface_elevation(np.array([[2.0, 2.0], [20.0, 20.0]]), result)
    monkeypatch.setattr(fields, "_AT_A_TIME", 50_000)
    monkeypatch.setattr(fields, "_KEPT", 100_000)
    tracemalloc.start()
    elevation = solver.compute_free_surface_elevation(grid, result)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * elevation.size * sphere.mesh.nb_faces  # bytes: a quarter of one complex matrix
    np.testing.assert_allclose(elevation[[0, -1], [0, -1]], few, rtol=1e-4)


@pytest.mark.parametrize("field", ["compute_potential", "compute_velocity", "compute_pressure"])
def test_a_point_out_of_the_water_alone_is_nan(sphere, caplog, field):
    solver, points = ours("direct"), np.array([[3, 0, -1], [3, 0, 0.1], [3, 0, -6], [np.nan, 0, -1]])
    result = heaving(solver, sphere, water_depth=5.0)
    values = getattr(solver, field)(points, result)
    assert np.isnan(values[1:]).all()
    np.testing.assert_allclose(values[0], getattr(solver, field)(points[:1], result)[0], rtol=1e-5, atol=1e-7)
    assert caplog.text.count("3 of the 4 points, first (3, 0, 0.1)") == 1


@pytest.mark.parametrize("solver", [ours(), cpt.BEMSolver(green_function=bem.GreenFunction())])
def test_the_velocity_on_another_mesh_is_that_at_its_centres(sphere, solver):
    probe, result = cpt.mesh_sphere(radius=0.5, center=(4, 0, -2), resolution=(4, 4)), heaving(solver, sphere)
    on_mesh, at_centres = (solver.compute_velocity(where, result) for where in (probe, probe.faces_centers))
    np.testing.assert_allclose(on_mesh, at_centres, atol=1e-6)


def test_the_velocity_at_part_of_the_hull_meets_the_boundary_condition(sphere):
    solver, some = ours(), np.arange(7, 150, 9)
    velocity = solver.compute_velocity(sphere.mesh.faces_centers[some], result := heaving(solver, sphere))
    normal = (velocity * sphere.mesh.faces_normals[some]).sum(axis=1)
    np.testing.assert_allclose(normal, result.boundary_condition[some], atol=2e-3)


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("plugged", [{"engine": bem.Engine}, {"green_function": bem.GreenFunction}])
def test_a_quadrature_that_is_not_used_is_named_once(caplog, symmetric, plugged):
    mesh = cpt.mesh_parallelepiped(center=(0, 0, -2), reflection_symmetry=symmetric).with_quadrature("Gauss-Legendre 2")
    sweep(cpt.BEMSolver(**{key: kind() for key, kind in plugged.items()}), cpt.FloatingBody(mesh, RIGID))
    assert caplog.text.count("quadrature_method") == 1


def box(**settings):
    return cpt.mesh_parallelepiped(**{"size": (4, 4, 2), "resolution": (4, 4, 4)} | settings).immersed_part()


FAULTY = {
    "open edges": lambda: cpt.FloatingBody(
        cpt.mesh_horizontal_cylinder(length=8, radius=1, center=(0, 0, -5), resolution=(0, 10, 8)), RIGID
    ),
    "overlap": lambda: (
        cpt.FloatingBody(box(), RIGID, name="a") + cpt.FloatingBody(box(center=(1.3, 0.4, -0.2)), RIGID, name="b")
    ),
    "The lid": lambda: cpt.FloatingBody(
        box(), RIGID, lid_mesh=cpt.mesh_rectangle(size=(1, 1), center=(1, 1, 0), resolution=(2, 2), normal=(0, 0, -1))
    ),
}


@pytest.mark.parametrize("words", FAULTY)
def test_the_engine_warns_once_of_what_solve_would_refuse(caplog, words):
    sweep(ours("direct"), FAULTY[words]())
    assert sum(words in record.getMessage() for record in caplog.records if record.name == "waveloads") == 1


@pytest.mark.parametrize("name", BODIES)
def test_a_sound_body_gets_no_warning(caplog, name):
    sweep(ours(), BODIES[name](), [1.0])
    assert [record.getMessage() for record in caplog.records if record.name == "waveloads"] == []


@pytest.mark.parametrize("method", ["direct", "indirect"])
def test_compressed_matrices_give_the_same_loads_and_fields(method):
    body = cpt.FloatingBody(box(size=(30, 4, 2), resolution=(60, 6, 4)), RIGID)
    found = []
    for form in ("dense", "compressed"):
        solver = ours(method, matrices=form, symmetry=False)
        result = heaving(solver, body)
        assert (0 < solver.engine.compression_error < 1e-4) == (form == "compressed")
        found.append([result.forces["Heave"], *solver.compute_free_surface_elevation([[3.0, 5.0]], result)])
    np.testing.assert_allclose(*found, rtol=5e-4)
    with pytest.raises(ValueError, match="matrices must be"):
        bem.Engine(matrices="sparse")


@pytest.mark.parametrize("method", ["direct", "indirect"])
def test_a_wave_that_the_body_keeps_pace_with_is_nan_with_a_reason(method, caplog):
    body = meshes.Hemisphere(1.0).mesh(refinement=0.3).to_capytaine()
    sweep = xr.Dataset(coords={"omega": [1.0, 2.0, 3.0], "forward_speed": [4.905], "wave_direction": [0.0]})
    solver = cpt.BEMSolver(engine=bem.Engine(), method=method)
    force = solver.fill_dataset(sweep, body, hydrostatics=False, progress_bar=False).diffraction_force
    assert np.isnan(force.sel(influenced_dof="Heave").values.ravel()).tolist() == [False, True, False]
    assert "keeps pace" in caplog.text
