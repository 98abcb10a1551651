import tracemalloc

import capytaine as cpt
import numpy as np
import pytest
import xarray as xr

import bem
import fk_reference as fk
import meshes
from bem.bodies.water_columns import capped
from tests.bem.bodies.lathe import lathe
from tests.bem.samples import bowl

WAVE = fk.Wave(wavenumber=0.2, water_depth=10.0, wave_direction=0.4)


@pytest.fixture(scope="module")
def pile():
    return bem.solve_flow(meshes.VerticalCylinder(5, 10), wavenumber=0.2, water_depth=10, wave_direction=0.4)


@pytest.fixture(scope="module")
def afloat():
    flow = bem.solve_flow(bowl(48, 14).translated((1, 0.5, 0)), omega=[0.8, 2.0], water_depth=6.0)
    return flow, cpt.post_pro.rao(flow.results)


def exact_velocity(points):
    def pressure(shift):
        return fk.pile_field.total_pressure(WAVE, 5, *(points + shift).T)

    slopes = [(pressure(step) - pressure(-step)) / 2e-4 for step in 1e-4 * np.eye(3)]
    return np.transpose(slopes) / (1j * WAVE.omega * WAVE.rho)


@pytest.mark.parametrize(("radius", "share"), [(5.001, 0.03), (5.3, 0.015), (7, 4e-3), (900, 4e-3)])
def test_pressure_and_velocity_round_a_pile_are_maccamy_and_fuchs(pile, radius, share):
    angles = np.linspace(0, 6, 12)
    points = np.column_stack([radius * np.cos(angles), radius * np.sin(angles), np.linspace(-9.999, -0.001, 12)])
    pressure = fk.pile_field.total_pressure(WAVE, 5, *points.T)
    assert np.abs(pile.pressure_at(points).values[0, 0] - pressure).max() < 2 * share * np.abs(pressure).max()
    velocity = exact_velocity(points)
    assert np.abs(pile.velocity_at(points).values[0, 0] - velocity).max() < share * np.abs(velocity).max()


def test_the_water_follows_the_moving_hull_and_its_surface(afloat):
    flow, rao = afloat
    chosen = slice(None, None, 37)
    centres, normals = flow.panels.centres[chosen], flow.panels.normals[chosen]
    motion = rao.transpose("omega", ...).values[1, 0]
    hull = (-2j * (motion[:3] + np.cross(motion[3:], centres)) * normals).sum(axis=1)
    water = (flow.velocity_at(centres, rao).values[1, 0] * normals).sum(axis=1)
    assert np.abs(water - hull).max() < 0.08 * np.abs(hull).max()
    rising = flow.velocity_at([[5, 2, 0]], rao).values[1, 0, 0, 2]
    assert rising == pytest.approx(-2j * flow.elevation([[5, 2]], rao).values[1, 0, 0], rel=1e-3)


def test_the_parts_add_up(afloat):
    flow, rao = afloat
    points = [[5, 2], [-4, 0]]
    parts = [flow.elevation(points, rao, part) for part in ("incident", "scattered", "radiated")]
    np.testing.assert_allclose(sum(parts), flow.elevation(points, rao), atol=1e-5)
    by_mode = (flow.radiation_elevation(points) * rao).sum("radiating_dof").transpose(*parts[2].dims)
    np.testing.assert_allclose(by_mode, parts[2], atol=1e-5)


def test_kochin_functions_are_capytaines(afloat):
    flow, theta = afloat[0], np.linspace(0, 6, 7)
    body = cpt.FloatingBody(flow.panels.to_capytaine(), cpt.rigid_body_dofs(rotation_center=(0, 0, 0)))
    sea, solver = {"body": body, "omega": 2.0, "water_depth": 6.0}, cpt.BEMSolver(engine=bem.Engine())
    for problem, ours in (
        (cpt.DiffractionProblem(**sea), flow.kochin(theta).values[1, 0]),
        (cpt.RadiationProblem(radiating_dof="Surge", **sea), flow.radiation_kochin(theta).values[1, 0]),
    ):
        theirs = cpt.post_pro.compute_kochin(solver.solve(problem), theta)
        assert np.abs(ours - theirs).max() < 0.05 * np.abs(theirs).max()


def test_points_out_of_the_water_are_nan_alone(afloat):
    points = [[1, 0.5, -1], [9, 0, 0.1], [9, 0, -7], [1, 0.5, -4]]
    for call in (afloat[0].pressure_at, afloat[0].velocity_at):
        with pytest.warns(UserWarning, match="3 of the points"):
            assert np.isnan(call(points).values[0, 0]).reshape(4, -1)[:, 0].tolist() == [True, True, True, False]


def test_memory_does_not_grow_with_points_times_panels(pile):
    points = np.stack(np.meshgrid(*[np.linspace(8, 30, 160)] * 2), axis=2).reshape(-1, 2)
    tracemalloc.start()
    pile.elevation(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 150e6 < 8 * len(points) * len(pile.panels)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rao: rao.values, "must be an RAO"),
        (lambda rao: rao.isel(omega=[0]), "no value at omega = 2"),
        (lambda rao: rao.assign_coords(wave_direction=[1.0]), "no value at wave_direction"),
        (lambda rao: rao.assign_coords(radiating_dof=list("abcdef")), "mode a"),
        (lambda rao: xr.concat([rao, rao], "load"), "also runs along load"),
    ],
)
def test_motions_that_do_not_fit_are_named(afloat, spoil, message):
    with pytest.raises(ValueError, match=message):
        afloat[0].elevation([[9, 0]], spoil(afloat[1]))


def test_the_waves_on_a_damping_lid_take_out_what_the_solve_says():
    ring = lathe([(1, 0), (1, -1), (2, -1), (2, 0)], 32, 0.125)
    flow = bem.solve_flow(ring, omega=2.4, damping_lid=bem.DampingLid(0.3))
    lid = meshes.Panels(flow.results.damping_lid_corners.values)
    heights = flow.radiation_elevation(lid.centres[:, :2]).sel(radiating_dof="Heave").values[0]
    power = 1025 * 9.81 * 2.4 * 0.3 * lid.areas @ np.abs(heights) ** 2 / 2
    assert power == pytest.approx(2.4**2 * flow.results.lid_damping.values[0, 2] / 2, rel=0.02)


@pytest.mark.parametrize("kind", ["piston", "plate"])
def test_the_waves_of_a_piston_and_a_plate_carry_their_damping_away(kind):
    if kind == "piston":
        body = capped(lathe([(1, 0), (1, -1), (1.5, -1), (1.5, 0)], 32, 0.125))[0].to_capytaine(lid=False)
        body.dofs = {"Heave": np.outer(body.mesh.faces_centers[:, 2] > -1e-6, [0, 0, 1.0])}
    else:
        body = meshes.Hull(meshes.Panels.empty(), plates=lathe([(0, -0.7), (1.5, -0.7)], 32, 0.125).panels)
    flow = bem.solve_flow(body, wavenumber=0.6)
    height = flow.radiation_elevation([[300, 0]]).sel(radiating_dof="Heave").item()
    omega, damping = (
        np.sqrt(9.81 * 0.6),
        flow.results.radiation_damping.sel(radiating_dof="Heave", influenced_dof="Heave"),
    )
    flux = 1025 * 9.81 * abs(height) ** 2 / 2 * omega / 1.2 * 2 * np.pi * 300
    assert flux == pytest.approx(omega**2 * damping.item() / 2, rel=0.02)
    assert np.isfinite(flow.velocity_at([[0.2, 0.1, -0.4]])).all()
