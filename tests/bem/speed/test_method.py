"""The method at forward speed, against a towing tank, an analytic solution and identities."""

from functools import cache

import capytaine as cpt
import numpy as np
import pandas as pd
import pytest

import bem
import meshes
from bem.speed.green import SpeedTerm, Stream
from meshes.shapes.wigley import wigley
from tests.bem.model.bodies import MASS, assert_close, pontoon
from validation.cases._wigley import BEAMS, LENGTH, towed

G = 9.81
UNIT = np.sqrt(G * LENGTH)  # the speed of Froude number one


def sphere(depth, rings=10):
    mesh = cpt.mesh_sphere(radius=1, center=(0, 0, -depth), resolution=(rings, 2 * rings))
    return meshes.Hull(meshes.Panels.from_capytaine(mesh))


def head_waves(met, speed):
    return G / (2 * speed) * (np.sqrt(1 + 4 * speed * met / G) - 1)


@pytest.mark.parametrize(("speed", "omega", "depth"), [(0.5, 2.0, np.inf), (1.5, 3.0, np.inf), (-1.0, 3.2, 2.5)])
def test_the_source_meets_the_free_surface_condition_at_speed(speed, omega, depth):
    # g G_z + (-iω - U ∂x)² G = 0 holds for the sum of the wave term and the source with its negative image.
    source, step = np.array([0.0, 0.0, -1.0]), 0.15
    points = np.array([[x + i * step, 0.7, 0.0] for x in (-2.0, 0.3, 1.5) for i in range(-2, 3)])
    term = SpeedTerm(np.vstack([points, source]), np.vstack([points, source]), Stream(speed, depth, G), omega, (14, 14))
    layers = tuple(np.zeros((2, 1, len(points), 1), np.complex64))
    term.add(layers, points, np.array([[*source, 0, 0, 0, 1.0]]), whole=True)
    values = layers[0].reshape(3, 5)
    # By reciprocity, G_z is the dipole at the point, seen from the source with the speed reversed.
    term = SpeedTerm(
        np.vstack([points, source]), np.vstack([points, source]), Stream(-speed, depth, G), omega, (14, 14)
    )
    layers = tuple(np.zeros((2, 1, 1, 3), np.complex64))
    term.add(layers, source[None], np.array([[*point, 0, 0, 1, 0] for point in points[2::5]]), whole=True)
    orders = np.arange(-400, 401) if np.isfinite(depth) else np.zeros(1)
    heights = [z + 2 * orders * min(depth, 1e9) for z in (-1.0, 1.0)]
    across = np.hypot(points[2::5, 0], 0.7)[:, None]
    images = sum(
        sign * (-1.0) ** orders * z / np.hypot(across, z) ** 3 for sign, z in zip((1, -1), heights, strict=True)
    )
    slope = layers[1].ravel() - images.sum(axis=1) / (4 * np.pi)
    first, second = values @ [1, -8, 0, 8, -1] / (12 * step), values @ [-1, 16, -30, 16, -1] / (12 * step**2)
    rest = -(omega**2) * values[:, 2] + 2j * omega * speed * first + speed**2 * second
    assert_close(-rest, G * slope, 0.02)


def test_results_tend_to_those_at_rest():
    hull, waves = meshes.Hull(pontoon()), {"omega": [0.7, 1.6], "wave_direction": [0.5, 3.0], "water_depth": 8.0}
    rest, slow = bem.solve(hull, **waves), bem.solve(hull, **waves, forward_speed=[0, 1e-3])
    assert slow.added_mass.dims[:3] == slow.encounter_omega.dims == ("forward_speed", "omega", "wave_direction")
    for name in ("added_mass", "radiation_damping", "excitation_force", "Froude_Krylov_force"):
        for speed, share in ((0, 2e-5), (1e-3, 1e-3)):
            found = slow[name].sel(forward_speed=speed)
            assert_close(found, rest[name].broadcast_like(found), share)
    assert "forward_speed" not in bem.solve(hull, **waves, forward_speed=0).dims


def test_timman_and_newman():
    hull = wigley(counts=(20, 5)).panels.corners.copy()
    hull[..., 1] *= 1 + 0.2 * hull[..., 0]  # fuller forward
    keys = {"omega": [3.0], "wave_direction": np.pi / 2, "forward_speed": [1.3, -1.3]}
    results = bem.solve(meshes.Hull(meshes.Panels(hull)), **keys).squeeze()
    for name in ("added_mass", "radiation_damping"):
        ahead, astern = results[name].values[:, 2::2, 2::2]
        sizes = np.sqrt(np.outer(np.diag(ahead), np.diag(ahead)))
        assert np.abs((ahead - ahead.T) / sizes).max() > 0.2
        assert np.abs((ahead - astern.T) / sizes).max() < 0.02


@pytest.mark.slow
def test_a_deep_sphere_feels_no_speed():
    # Far from the surface the steady pressure cancels what the m-terms add, and half the displaced mass is left.
    results = bem.solve(sphere(40.0, 20), omega=[1.0], wave_direction=np.pi / 2, forward_speed=1.0, rho=1000).squeeze()
    added, stiffness = (
        np.diag(results[name])[:3] / (2 / 3 * np.pi * 1000) for name in ("added_mass", "speed_stiffness")
    )
    np.testing.assert_allclose(stiffness, [3.6, 2.7, 2.7], rtol=0.05)  # -∮ n_j ∂_j W²/2 dS, with W = 1.5 U sin θ
    np.testing.assert_allclose(added - stiffness, 1.0, atol=0.06)


@pytest.mark.slow
def test_added_resistance_at_rest_is_the_mean_drift():
    damped = bem.Body(meshes.Hull(pontoon(counts=(12, 8, 4))), damping=[0, 0, 4e4, 0, 0, 0], **MASS)
    model, waves = bem.Model(damped, water_depth=7.0), {"omega": [1.2, 1.8], "wave_direction": 2.7}
    drift = model.solve(**waves).with_drift().results.mean_drift_force.sel(influenced_dof="Surge")
    assert_close(model.solve(**waves, forward_speed=[0]).results.added_resistance[0], -drift, 0.03)


@pytest.mark.slow
def test_a_ship_follows_a_long_wave_from_any_side():
    # The waves are 15 and 25 lengths long, and at this speed the ship overtakes none; at the second it does.
    model = towed("III", (16, 4))
    results = model.solve(wavelength=[45.0], wave_direction=[0, np.pi], forward_speed=1.0, split_panels=False).results
    np.testing.assert_allclose(results.rao.sel(radiating_dof="Heave"), 1.0, atol=0.04)
    slope = results.rao.sel(radiating_dof="Pitch").values.ravel() / (2 * np.pi / 45)
    np.testing.assert_allclose(slope, [-1j, 1j], atol=0.15)


def test_an_overtaken_wave_is_met_from_ahead():
    # Relative to the elevation at the origin, its Froude-Krylov load is the conjugate of that at rest.
    hull, waves = wigley(counts=(20, 5)), {"wavelength": [1.5, 2.4], "wave_direction": 0.0}
    rest, results = bem.solve(hull, **waves), bem.solve(hull, **waves, forward_speed=1.75)
    met = rest.omega - rest.wavenumber * 1.75
    assert list(met > 0) == [False, True]
    np.testing.assert_allclose(results.encounter_omega.squeeze(), abs(met))
    np.testing.assert_allclose(results.encounter_wave_direction.squeeze(), [np.pi, 0])
    wanted = rest.Froude_Krylov_force.where(met > 0, rest.Froude_Krylov_force.conj())
    assert_close(results.Froude_Krylov_force[0], wanted, 1e-9)


@pytest.mark.slow
def test_the_engine_capytaine_gives_its_own_approximation():
    hull = wigley(counts=(10, 3))
    body = hull.to_capytaine((0, 0, 0), lid=False)
    waves = {"omega": 3.0, "wave_direction": np.pi, "forward_speed": 1.2, "rho": 1000.0}
    wanted = cpt.BEMSolver().solve(cpt.RadiationProblem(body=body, radiating_dof="Pitch", **waves))
    results = bem.solve(hull, **waves, engine="capytaine", lid=False).squeeze().sel(radiating_dof="Pitch")
    assert_close(results.added_mass, list(wanted.added_mass.values()), 0.01)
    assert_close(results.radiation_damping, list(wanted.radiation_damping.values()), 0.01)
    assert "speed_approximation" in [finding.code for finding in bem.findings(results)]


@pytest.mark.slow
def test_wu_and_eatock_taylors_sphere(reference_data):
    radiation, excitation = (
        pd.read_csv(reference_data / "speed" / f"sphere_{n}.csv") for n in ("radiation", "excitation")
    )
    speed, met = 0.4 * np.sqrt(G), np.sqrt(G * radiation.ker.values)
    keys = {"wave_direction": np.pi, "forward_speed": speed, "rho": 1000.0, "rotation_center": (0, 0, -2)}
    results = bem.solve(sphere(2.0, 20), omega=head_waves(met, speed), **keys).squeeze()
    for column in radiation.columns[1:]:
        values = results.added_mass if column[0] == "A" else results.radiation_damping / met[:, None, None]
        assert_close(values[:, int(column[1]) - 1, int(column[2]) - 1] / (1000 * np.pi), radiation[column], 0.05)
    results = bem.solve(sphere(2.0, 20), wavenumber=excitation.kr.values, **keys).squeeze()
    forces = abs(results.excitation_force) / (1000 * np.pi * results.encounter_omega**2)
    for mode in (1, 3):
        assert_close(forces[:, mode - 1], np.hypot(excitation[f"f{mode}_re"], excitation[f"f{mode}_im"]), 0.05)


@cache
def towing(path, name, froude):
    """For heave and pitch, the RMS error against the tank."""
    runs = pd.read_csv(path)
    own = runs[(runs.hull == name) & (runs.Fn == froude)]
    lengths = LENGTH * own.lambda_L.values
    keys = {"wave_direction": np.pi, "forward_speed": froude * UNIT, "split_panels": False}
    rao = abs(towed(name).solve(wavelength=lengths, **keys).results.rao.squeeze().sel(wavelength=lengths)).values
    misses = {"heave": rao[:, 2] - own.heave, "pitch": rao[:, 4] * LENGTH / (2 * np.pi) - own.pitch}
    return {mode: np.sqrt(np.mean(miss**2)) for mode, miss in misses.items()}


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["heave", "pitch"])
@pytest.mark.parametrize("froude", [0.2, 0.3])
@pytest.mark.parametrize("name", BEAMS)
def test_journees_hulls_against_the_tank(reference_data, name, froude, mode):
    assert towing(reference_data / "speed" / "wigley_III_IV_motions.csv", name, froude)[mode] < 0.12


def barge(n, length=30.0, beam=12.0, draft=3.0):
    """With 24 n² panels, which gather at the edges."""
    corners = pontoon(length, beam, draft, (5 * n, 2 * n, n), 0.0).corners + [0, 0, draft / 2]
    half = np.array([length, beam, draft]) / 2
    return meshes.Hull(meshes.Panels(half * np.sin(np.pi / 2 * corners / half) - [0, 0, draft / 2]))


@pytest.mark.parametrize("depth", [np.inf, pytest.param(6.0, marks=pytest.mark.slow)])
def test_a_barge_in_a_current_converges(depth):
    # Without the correction at the edges, roll differs by a half between these meshes, and pitch by a quarter.
    keys = {"omega": [0.6, 1.0], "wave_direction": 2.6, "forward_speed": 1.0, "split_panels": False}
    mass = {"center_of_mass": (0, 0, -0.5), "radii_of_gyration": (4, 8, 8)}
    coarse, fine = (bem.Model(bem.Body(barge(n), **mass), water_depth=depth).solve(**keys).results for n in (4, 6))
    for mode in fine.radiating_dof.values:
        assert_close(*(abs(one.rao.sel(radiating_dof=mode)) for one in (coarse, fine)), 0.04)
    assert not fine.speed_stiffness.any()


@pytest.mark.slow
def test_a_deep_box_feels_no_speed_but_munks_moment():
    # In endless water the stream adds no stiffness to a translation, and -U²(A₂₂ - A₁₁) to yaw.
    box = cpt.mesh_parallelepiped(size=(4, 2, 2), center=(0, 0, -60), resolution=(16, 8, 8))
    keys = {"omega": 0.5, "wave_direction": np.pi / 2, "rotation_center": (0, 0, -60), "forward_speed": [0, 1.0]}
    rest, moving = bem.solve(meshes.Hull(meshes.Panels.from_capytaine(box)), **keys).added_mass.squeeze().values
    np.testing.assert_allclose(np.diag(moving)[:3], np.diag(rest)[:3], rtol=1e-3)
    assert moving[5, 5] - rest[5, 5] == pytest.approx((rest[1, 1] - rest[0, 0]) / 0.5**2, rel=0.3)


@pytest.mark.slow
def test_the_drift_of_a_deep_column_in_a_current_follows_aranhas_formula():
    # In head waves R(ω, U) = (1 + 4ωU/g) R(ω_e, 0), to first order in U.
    angles, down, turn = np.linspace(0, 2 * np.pi, 25)[:, None], np.linspace(0, 1, 11), np.pi / 8 * np.arange(1, 5)
    radii, z = np.r_[np.ones(11), np.cos(turn)], np.r_[-3 * down**1.6, -3 - np.sin(turn)]
    nodes = np.stack(np.broadcast_arrays(radii * np.cos(angles), radii * np.sin(angles), z), axis=-1).round(12)
    column = meshes.Panels(np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]], axis=2))
    model, omega = bem.Model(bem.Body(meshes.Hull(column), free=[])), np.sqrt(G * np.array([0.7, 1.0, 2.0]))

    def resistance(omega, speed):
        keys = {"wave_direction": np.pi, "forward_speed": [speed], "split_panels": False}
        return model.solve(omega=omega, **keys).results.added_resistance.values.ravel()

    wanted = [(1 + 4 * omega * speed / G) * resistance(omega + omega**2 * speed / G, 0.0) for speed in (0.05, -0.05)]
    np.testing.assert_allclose(resistance(omega, 0.05) - resistance(omega, -0.05), wanted[0] - wanted[1], rtol=0.07)
