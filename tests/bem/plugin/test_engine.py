"""The engine against Capytaine's own, with a Green function that needs no table."""

import pickle

import capytaine as cpt
import numpy as np
import pytest
import xarray as xr

import bem
from tests.bem.samples import bowl, box, gap

SOLVED = ("added_mass", "radiation_damping", "diffraction_force")
# Capytaine takes one point on panels beyond seven radii, and none of the wave term's logarithm.
CLOSE = 5e-3


def stock(method="indirect"):
    return cpt.BEMSolver(green_function=cpt.LiangWuNoblesseGF(), method=method)


def ours(method="indirect", **settings):
    return cpt.BEMSolver(engine=bem.Engine(**settings), method=method)


def rigid(mesh, name="body", **settings):
    return cpt.FloatingBody(mesh, cpt.rigid_body_dofs(rotation_center=(0.2, 0, -0.3)), name=name, **settings)


def sweep(solver, body, omega=(0.8, 1.6), **coordinates):
    wanted = {"omega": list(omega), "wave_direction": [0.6], "radiating_dof": list(body.dofs)} | coordinates
    return solver.fill_dataset(xr.Dataset(coords=wanted), body, hydrostatics=False, progress_bar=False)


def quarter_box():
    panels = box().panels
    quarter = panels[(panels.centres[:, :2] > 0).all(axis=1)].to_capytaine()
    return cpt.ReflectionSymmetricMesh(cpt.ReflectionSymmetricMesh(quarter, plane="xOz"), plane="yOz")


def flexible():
    mesh = box().panels.to_capytaine()
    bend = np.outer(np.cos(mesh.faces_centers[:, 0]), [0, 0, 1])
    return cpt.FloatingBody(mesh, {"Bend": bend, "Bulge": mesh.faces_normals.copy()})


BODIES = {
    "plain": lambda: rigid(bowl(lobes=1, twist=0.3, triangles=True).panels.to_capytaine()),
    "lid": lambda: rigid(mesh := box().panels.to_capytaine(), lid_mesh=mesh.generate_lid(z=-0.3)),
    "mirrors": lambda: rigid(quarter_box()),
    "rotation": lambda: rigid(cpt.RotationSymmetricMesh(bowl().panels[:5].to_capytaine(), n=12)),
    "two bodies": lambda: (
        rigid(box().panels.to_capytaine(), "a") + rigid(bowl(centre=(7, 3)).panels.to_capytaine(), "b")
    ),
    "generalised modes": flexible,
}


@pytest.mark.parametrize("method", ["direct", "indirect"])
@pytest.mark.parametrize("name", BODIES)
def test_the_engine_gives_the_stock_answers(name, method):
    body = BODIES[name]()
    assert gap(sweep(ours(method), body), sweep(stock(method), body), SOLVED) < CLOSE


@pytest.mark.parametrize("method", ["direct", "indirect"])
@pytest.mark.parametrize("name", ["lid", "mirrors", "rotation"])
def test_our_green_function_in_the_stock_engine_gives_the_same(name, method):
    body, solver = BODIES[name](), cpt.BEMSolver(green_function=bem.GreenFunction(), method=method)
    results = [sweep(one, body, [1.2], water_depth=5.0) for one in (solver, ours(method))]
    assert gap(*results, SOLVED) < 5e-5


def test_finite_depth():
    body, solver = BODIES["mirrors"](), cpt.BEMSolver(green_function=cpt.Delhommeau(tabulation_nr=0, tabulation_nz=0))
    assert gap(sweep(ours(), body, water_depth=6.0), sweep(solver, body, water_depth=6.0), SOLVED) < 2 * CLOSE


@pytest.mark.parametrize("method", ["direct", "indirect"])
def test_a_lid_on_the_surface_removes_the_irregular_frequency(method):
    mesh = box(counts=(18, 12, 6)).panels.to_capytaine()
    kappa = np.pi * np.hypot(1 / 6, 1 / 4)
    omega = np.sqrt(9.81 * kappa / np.tanh(2 * kappa)) * np.linspace(0.98, 1.02, 5)

    def roughness(lid):
        body = cpt.FloatingBody(mesh, cpt.rigid_body_dofs(only=["Heave"]), lid_mesh=lid)
        mass = sweep(ours(method), body, omega).added_mass.values.ravel()
        return np.abs(np.diff(mass, 2)).max() / mass.mean()

    assert roughness(mesh.generate_lid(z=0.0)) < 1e-3 < 1e-2 < roughness(None)


def test_forward_speed():
    body = BODIES["plain"]()
    results = [sweep(solver, body, [1.0], forward_speed=[1.5]) for solver in (ours(), stock())]
    assert gap(*results, SOLVED) < CLOSE


@pytest.mark.parametrize(
    ("field", "points"),
    [
        ("compute_potential", [[4, 1, -0.5], [0, 0, -3], [60, 5, 0]]),
        ("compute_velocity", [[4, 1, -0.5], [0, 0, -3], [60, 5, -1]]),
        ("compute_velocity", None),
        ("compute_free_surface_elevation", [[4, 1], [-5, 0], [60, 5]]),
    ],
)
def test_fields_at_points_and_on_the_hull(field, points):
    body = BODIES["plain"]()
    problem = cpt.DiffractionProblem(body=body, omega=1.3, wave_direction=0.4)
    where = body.mesh if points is None else np.array(points, float)
    mine, theirs = (getattr(solver, field)(where, solver.solve(problem)) for solver in (ours(), stock()))
    assert np.abs(mine - theirs).max() < 2 * CLOSE * np.abs(theirs).max()


@pytest.mark.parametrize("method", ["direct", "indirect"])
@pytest.mark.parametrize("settings", [{"omega": 0.0}, {"omega": np.inf}, {"free_surface": np.inf}])
def test_the_limits_and_unbounded_fluid(settings, method):
    problem = cpt.RadiationProblem(body=BODIES["plain"](), radiating_dof="Heave", **settings)
    reference = cpt.BEMSolver(green_function=cpt.Delhommeau(tabulation_nr=0, tabulation_nz=0), method=method)
    mine, theirs = (float(solver.solve(problem).added_mass["Heave"]) for solver in (ours(method), reference))
    assert mine == pytest.approx(theirs, rel=CLOSE)


@pytest.mark.parametrize("method", ["direct", "indirect"])
def test_zero_frequency_in_finite_depth_is_the_limit_or_says_that_it_is_infinite(method):
    settings, solver = {"body": BODIES["mirrors"](), "water_depth": 4.0}, ours(method)
    limit, low = (
        solver.solve(cpt.RadiationProblem(radiating_dof="Surge", wavenumber=k, **settings)) for k in (0, 1e-4)
    )
    assert float(limit.added_mass["Surge"]) == pytest.approx(low.added_mass["Surge"], rel=1e-5)
    with pytest.raises(ValueError, match="infinite added mass"):
        solver.solve(cpt.RadiationProblem(radiating_dof="Heave", omega=0.0, **settings))


@pytest.mark.parametrize("adjoint", [True, False])
def test_the_matrices_written_out_are_the_green_functions(adjoint):
    mesh, settings = (
        bowl(lobes=3).panels.to_capytaine(),
        {"water_depth": 5.0, "wavenumber": 0.9, "adjoint_double_layer": adjoint},
    )
    pairs = zip(
        bem.Engine().build_matrices(mesh, mesh, **settings),
        bem.GreenFunction().evaluate(mesh, mesh, **settings),
        strict=True,
    )
    for operator, matrix in pairs:
        assert np.abs(np.asarray(operator) - matrix).max() < 2e-5 * np.abs(matrix).max()


def test_no_table_is_built_and_a_used_engine_pickles_small(monkeypatch):
    monkeypatch.setattr(cpt.Delhommeau, "__init__", lambda *_, **__: pytest.fail("Capytaine's table was built"))
    solver, body = ours("direct"), BODIES["plain"]()
    before = sweep(solver, body)
    bem.solve(body, omega=1.0)
    assert before.attrs["engine"] == "waveloads"
    assert len(stored := pickle.dumps(solver.engine)) < 2000
    assert gap(sweep(cpt.BEMSolver(engine=pickle.loads(stored), method="direct"), body), before) == 0


def test_an_inside_out_mesh_is_named(caplog):
    ours().solve(cpt.RadiationProblem(body=rigid(box().panels.flipped().to_capytaine()), omega=1.0))
    assert "inside out" in caplog.text
