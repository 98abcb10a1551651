import inspect

import capytaine as cpt
import numpy as np
import pytest

import bem
import fk_reference as fk
import meshes
from bem.second_order import jobs
from tests.bem.bodies.lathe import lathe
from tests.bem.samples import bowl
from tests.bem.second_order.near_field import pressure_drift, source_drift
from tests.bem.second_order.samples import SHAKEN, apart, egg, given

WAVES = {"omega": [2.0], "wave_direction": 0.5, "water_depth": 5.0}
MOMENTUM = "drift equals far-field momentum"


def check(results, name):
    return next(one for one in bem.self_checks(results) if one.name == name)


def block(name, centre, size=(2, 2, 2), resolution=(6, 6, 6)):
    mesh = cpt.mesh_parallelepiped(size=size, center=centre, resolution=resolution).immersed_part()
    return cpt.FloatingBody(mesh, cpt.rigid_body_dofs(rotation_center=centre), name=name)


def test_both_calls_take_every_argument_of_solve():
    plain = inspect.signature(bem.solve).parameters
    for call in (bem.solve_drift, bem.solve_qtf):
        assert {name: inspect.signature(call).parameters.get(name) for name in plain} == dict(plain)


@pytest.mark.parametrize("call", [bem.solve_drift, bem.solve_qtf])
def test_a_speed_is_refused_by_name(call):
    with pytest.raises(bem.InputError, match="cannot be solved at forward speed"):
        call(egg(), forward_speed=2.0, **WAVES)


@pytest.mark.slow
def test_a_piles_drift_is_exact_within_its_bar():
    wave = fk.Wave(wavenumber=np.array([0.15, 0.4, 0.8]), water_depth=5.0)
    results = bem.solve_drift(meshes.VerticalCylinder(2, 5), omega=wave.omega, water_depth=5, tolerance=2e-3)
    for mode in (0, 4):
        exact = fk.pile_second_order.mean_drift(wave, 2.0, moment=mode == 4)
        found, bar = (results[name].values[:, 0, mode] for name in ("mean_drift_force", "mean_drift_force_error"))
        assert (np.abs(found - exact) <= bar).all() and bar.max() < 3e-3 * np.abs(exact).max()
    assert not results.mean_drift_force.sel(influenced_dof="Heave").any()


@pytest.mark.slow
@pytest.mark.parametrize(("draft", "depth"), [(1.0, 3.0), (0.5, np.inf)])
def test_a_truncated_cylinders_drift_is_exact_within_bars_that_inform(draft, depth):
    wave = fk.Wave(wavenumber=np.array([0.4, 0.9, 1.5]), water_depth=depth)
    results = bem.solve_drift(meshes.VerticalCylinder(1, draft), omega=wave.omega, water_depth=depth, tolerance=0.01)
    exact = fk.truncated_cylinder.mean_drift(wave, 1.0, draft)[:, ::2]
    errors = np.abs(results.mean_drift_force.values[:, 0, ::2] - exact)
    bars = results.mean_drift_force_error.values[:, 0, ::2]
    assert (errors <= bars).all() and np.median(bars / errors) < 10 and (errors < 0.01 * np.abs(exact).max(0)).all()


@pytest.mark.parametrize("method", ["gradient", pytest.param("sources", marks=pytest.mark.slow)])
def test_pressure_on_the_hull_misses_the_suction_at_a_sharp_edge_and_the_control_surface_does_not(method):
    wave, hull = fk.Wave(wavenumber=0.5, water_depth=3.0), lathe([(0, -1), (1, -1), (1, 0)], 48, 1 / 8)
    exact, waves = fk.truncated_cylinder.mean_drift(wave, 1.0, 1.0)[2], {"omega": [wave.omega], "water_depth": 3}
    assert bem.solve_drift(hull, **waves).mean_drift_force.values[0, 0, 2] == pytest.approx(exact, rel=0.01)
    if method == "sources":
        by_pressure = source_drift(hull, float(wave.omega), 3.0)
    else:
        by_pressure = pressure_drift(bem.solve_flow(hull, **waves), given([wave.omega], [[0] * 6]))
    assert 0.6 < by_pressure[2] / exact < 0.92


def test_all_six_loads_on_a_shaken_smooth_hull_are_those_of_the_pressure():
    hull, motions = egg(48, 16), given([2.0], [SHAKEN])
    results = bem.solve_drift(hull, motions=motions, **WAVES)
    assert apart(results.mean_drift_force[0, 0], pressure_drift(bem.solve_flow(hull, **WAVES), motions)) < 8e-3
    assert check(results, MOMENTUM).error < 2e-3


def test_the_momentum_check_fails_when_the_control_surface_is_wrong(monkeypatch):
    flux = jobs.momentum_flux
    monkeypatch.setattr(jobs, "momentum_flux", lambda *arguments: 1.1 * flux(*arguments))
    assert not check(bem.solve_drift(egg(), **WAVES), MOMENTUM).passed


def test_each_of_three_piles_has_the_drift_of_the_exact_field():
    places, wave = np.array([(0, 0), (3, 1.7), (3, -1.7)]), fk.Wave(wavenumber=0.7, water_depth=2.0, wave_direction=0.3)
    pile = lathe([(1, -2), (1, 0)], 32, 0.2)
    bodies = [pile.translated((*place, 0)) for place in places]
    found = bem.solve_drift(bodies, wavenumber=0.7, water_depth=2, wave_direction=0.3).mean_drift_force.values
    theta, z = np.linspace(0, 2 * np.pi, 64, endpoint=False), np.linspace(-2, 0, 201)
    ring, k = np.array([np.cos(theta), np.sin(theta)]), 0.7
    exact = []
    for place in places:
        height = fk.pile_array.elevation(wave, 1.0, places, *(place[:, None] + (1 + 1e-9) * ring))
        slope = np.fft.ifft(1j * np.fft.fftfreq(64, 1 / 64) * np.fft.fft(height))
        along, up = (np.trapezoid((f(k * (z + 2)) / np.cosh(2 * k)) ** 2, z) for f in (np.cosh, np.sinh))
        squares = (np.abs(slope) ** 2 * along + k**2 * np.abs(height) ** 2 * up) * 9.81 / wave.omega**2
        exact.append(1025 * 9.81 / 4 * ring @ (squares - np.abs(height) ** 2) * 2 * np.pi / 64)
    assert apart(found.reshape(3, 6)[:, :2], exact) < 0.015


@pytest.mark.parametrize(
    "bodies",
    [
        lambda: [block("float", (0, 0, 0)), block("sunk", (0.5, 0, -3.5))],
        lambda: [lathe([(2, 0), (2, -1), (3, -1), (3, 0)], 24, 0.3), block("inside", (0.2, 0, 0), (1, 1, 2))],
        lambda: meshes.Hull(egg().panels, plates=lathe([(0, -2.2), (2, -2.2)], 24, 0.25).panels),
        lambda: bowl(15, 6, lobes=3, twist=0.3, centre=(40, -7), triangles=True),
    ],
    ids=["one above the other", "one in a moonpool", "a thin plate", "no mirror, far from the origin"],
)
def test_control_surfaces_are_built_round_awkward_bodies(bodies):
    assert check(bem.solve_drift(bodies(), **WAVES), MOMENTUM).error < 5e-3


def test_a_deep_column_feels_no_vertical_drift():
    found = bem.solve_drift(lathe([(0, -9), (1, -9), (1, 0)], 24, 0.25), wavenumber=[0.8, 1.6]).mean_drift_force
    assert abs(found.sel(influenced_dof="Heave")).max() < 0.02 * found.sel(influenced_dof="Surge").max()


def test_a_free_spheres_pitch_drift_goes_to_zero():
    def share(sectors):
        hull = bowl(sectors, sectors // 4)
        body = hull.to_capytaine()
        body.center_of_mass = np.zeros(3)
        motions = cpt.post_pro.rao(bem.solve(body, omega=[2.4]))
        loads = bem.solve_drift(hull, omega=[2.4], motions=motions).mean_drift_force.values[0, 0]
        return abs(loads[4] / (2 * loads[0]))

    assert share(48) < min(share(24) / 3, 0.02)


def test_the_limits_and_a_flare_are_explained():
    results = bem.solve_drift(lathe([(0, -1), (1, -1), (2, 0)], 24, 0.25), omega=[0, 2, np.inf])
    surge, said = results.mean_drift_force.values[:, 0, 0], " ".join(bem.findings(results))
    assert surge[0] == 0 and surge[1] > 0 and np.isnan(surge[2])
    assert "NaN at infinite frequency" in said and "not wall-sided" in said and "45°" in said
    assert not any("wall-sided" in text for text in bem.findings(bem.solve_drift(egg(), **WAVES)))


def test_motions_that_are_not_finite_cost_only_their_frequency():
    results = bem.solve_drift(
        egg(), omega=[1.5, 2], wave_direction=0.5, motions=given([1.5, 2], [[np.nan] * 6, SHAKEN])
    )
    assert np.isnan(results.mean_drift_force.values[:, 0, 0]).tolist() == [True, False]
    assert "motions are not finite" in check(results, "second-order loads solved").message


def bent():
    body = block("raft", (0, 0, 0))
    body.dofs["Bend"] = np.outer(body.mesh.faces_centers[:, 0] ** 2, [0, 0, 1.0])
    return body


@pytest.mark.parametrize(
    ("body", "arguments", "words"),
    [
        (bent, {}, "Bend is not a rigid motion"),
        (lambda: [block("a", (0, 0, 0)), block("b", (2, 0, 0))], {}, "No control surface fits between a and b"),
        (
            lambda: meshes.Hull(egg().panels, plates=lathe([(4, -1), (4, 0)]).panels),
            {},
            "plate that reaches the surface",
        ),
        (lambda: lathe([(1, 0), (1, -1), (2, -1), (2, 0)]), {"damping_lid": bem.DampingLid(0.1)}, "damping lid"),
        (egg, {"engine": "capytaine"}, "Leave out engine"),
        (egg, {"omega": [0, np.inf]}, "between zero and infinity"),
        (egg, {"kind": "sum", "omega": np.linspace(1, 2, 301)}, "at most 300"),
    ],
)
def test_what_the_theory_does_not_cover_is_refused_by_name(body, arguments, words):
    with pytest.raises(ValueError, match=words):
        (bem.solve_qtf if "kind" in arguments else bem.solve_drift)(body(), **{"omega": [2.0], **arguments})
