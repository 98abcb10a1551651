"""Dipole panels against Lamb's disc, the exact pile, sloshing in a tank, and plates that have a thickness."""

import numpy as np
import pytest
from scipy.spatial import Delaunay
from scipy.special import jnp_zeros

import bem
import fk_reference as fk
import meshes
from meshes.geometry.measures import flipped_where
from meshes.geometry.split import grid_panels
from tests.bem.bodies.lathe import lathe, turned
from tests.bem.samples import COEFFICIENTS, box, gap

NONE = meshes.Panels.empty()
KEEL = grid_panels(np.stack(np.broadcast_arrays(np.linspace(-2, 2, 9)[:, None], 0.0, np.linspace(-3.5, -2, 4)), -1))
KEEL_GAIN = 1.276  # in the box's sway added mass at 1.5 rad/s: the limit of keels with a thickness, below
WAVES = {"wavenumber": [0.1, 1, np.inf], "wave_direction": 0.6, "water_depth": 6, "rotation_center": (0.3, 0.2, 0)}


def sheet(panels):
    return meshes.Hull(NONE, plates=panels, name="sheet")


def spar(n):
    hull = turned([(0, -1.5), (0.5, -1.5), (0.5, -1), (0.5, 0)], 4 * n, 1 / n)
    return meshes.Hull(hull, plates=turned([(0.5, -1), (1.5, -1)], 4 * n, 1 / n))


def failed(results):
    return {check.name: check.message for check in bem.self_checks(results) if not check.passed}


def sloshing(nu, radius, depth):
    """The added mass over ρ of the water in an upright tank in surge (Abramson 1966), for a complex ν = ω²/g."""
    roots = jnp_zeros(1, 200)
    kappa = roots / radius
    tanh = np.tanh(kappa * depth)
    terms = 2 * tanh / (kappa * depth) / (roots**2 - 1) * nu[:, None] / (kappa * tanh - nu[:, None])
    return np.pi * radius**2 * depth * (1 + terms.sum(axis=1))


def triangulated_disc(rings):
    angles = [2 * np.pi * np.arange(6 * ring) / (6 * ring) for ring in range(1, rings + 1)]
    points = np.concatenate([[[0, 0]], *(len(a) / (6 * rings) * np.c_[np.cos(a), np.sin(a)] for a in angles)])
    points += (np.hypot(*points.T) < 0.99)[:, None] * np.random.default_rng(0).uniform(-0.2, 0.2, points.shape) / rings
    return meshes.Panels(np.c_[points, np.full(len(points), -50.0)][Delaunay(points).simplices[:, [0, 1, 2, 2]]])


@pytest.mark.parametrize(
    "disc", [turned([(0, -50), (1, -50)], 24, 0.25), pytest.param(triangulated_disc(4), marks=pytest.mark.slow)]
)
def test_a_disc_has_lambs_added_mass_within_its_bar(disc):
    results = bem.solve(sheet(disc), omega=1, rho=1, rotation_center=(0, 0, -50), tolerance=5e-3)
    assert not failed(results)
    for mode, exact in ((2, 8 / 3), (3, 16 / 45)):
        error = abs(results.added_mass.values[0, mode, mode] - exact)
        assert error < min(5e-3 * exact, results.added_mass_error.values[0, mode, mode])


@pytest.mark.parametrize("rings", [4, 8])
def test_the_rough_error_of_a_disc_is_near_the_true_one(rings):
    disc = turned([(0, -50), (1, -50)], 96, 1 / rings)
    results = bem.solve(sheet(disc), omega=0, rho=1, rotation_center=(0, 0, -50))
    true = np.diag(results.added_mass.values[0])[2:4] / [8 / 3, 16 / 45] - 1
    assert (true / 1.5 < results.rough_error_share[2:4]).all() and (results.rough_error_share[2:4] < 3 * true).all()


def straked_spar(sides, rows, across, radius=18.0, draft=200.0, width=3.7):
    """With three strakes that turn once, along which the wall's panels run."""
    z = np.linspace(-draft, 0, rows + 1)
    angles = 2 * np.pi * (np.arange(sides + 1)[:, None] / sides + z / draft)

    def grid(r, angle):
        return grid_panels(np.stack(np.broadcast_arrays(r * np.cos(angle), r * np.sin(angle), z), axis=2))

    wall, radii = grid(radius, angles), np.linspace(radius, radius + width, across + 1)[:, None]
    wall = flipped_where(wall, (wall.normals * wall.centres)[:, :2].sum(axis=1) < 0)
    strakes = sum((grid(radii, angles[k * sides // 3]) for k in range(3)), NONE)
    return meshes.Hull(wall + turned([(0, -draft), (radius, -draft)], sides, radius / 4), plates=strakes)


STRAKES_YAW = 2.10 * 18.0**5  # added mass over ρ, by WAMIT's higher-order method


@pytest.mark.parametrize(
    "counts", [(12, 48, 2), *(pytest.param(n, marks=pytest.mark.slow) for n in [(24, 24, 4), (24, 32, 1)])]
)
def test_strakes_too_coarse_for_their_load_fail_a_check(counts):
    results = bem.solve(straked_spar(*counts), omega=0, rho=1)
    true = abs(results.added_mass.values[0, 5, 5] / STRAKES_YAW - 1)
    assert not any("meets the hull inside" in finding for finding in bem.findings(results))
    assert "in Yaw" in failed(results)["mesh fine enough for the body"]
    assert true / 1.5 < results.rough_error_share.values[5] < 3 * true


@pytest.mark.slow
def test_twisted_strakes_converge_on_20000_panels():
    results = bem.solve(straked_spar(24, 24, 4), omega=0, rho=1, tolerance=0.03, max_panels=20_000)
    error = abs(results.added_mass.values[0, 5, 5] - STRAKES_YAW)
    assert error < min(0.03 * STRAKES_YAW, results.added_mass_error.values[0, 5, 5])


def test_an_open_tube_has_its_water_inside_and_out():
    def tube(length):
        x, y, z = turned([(1, 0), (1, length)], 32, 0.5).corners.transpose(2, 0, 1)
        return bem.solve(sheet(meshes.Panels(np.stack([z, y, x - 200], axis=-1))), omega=0, rho=1).added_mass.values[0]

    short, long = tube(10), tube(20)
    assert (long - short)[1, 1] / 10 == pytest.approx(2 * np.pi, rel=0.01)  # the ends cancel
    assert abs(long[0, 0]) < 1e-6


def test_a_thin_pile_feels_maccamy_and_fuchs_and_its_inside_sloshes():
    k, depth = np.array([0.05, 0.5, 1.2]), 2.0
    arguments = {"wavenumber": k, "water_depth": depth}
    thin = bem.solve(sheet(turned([(1, -2), (1, 0)], 128, 1 / 16)), **arguments)
    force = fk.pile.maccamy_fuchs(fk.Wave(**arguments), 1.0)
    assert thin.excitation_force.values[:, 0, 0] == pytest.approx(force, rel=8e-3)
    solid = bem.solve(meshes.VerticalCylinder(1, 2), **arguments)
    inside = (thin.added_mass - solid.added_mass).values[:, 0, 0] / 1025
    assert inside == pytest.approx(sloshing(k * np.tanh(k * depth), 1, depth), rel=5e-3)
    assert not failed(thin)


@pytest.mark.slow
def test_a_heave_plate_is_the_limit_of_thick_ones():
    """Where its sectors are wider than its thickness, a thick plate converges at first order in their number too."""
    radii, waves = 0.5 + np.sin(np.linspace(0, np.pi / 2, 50)), {"wavenumber": [0, 0.5, 1.2]}

    def thick(t, sectors):
        rim = [(1.5, -1 + t / 2 * side) for side in (-0.7, 0, 0.7)]
        plate = [(r, -1 - t / 2) for r in radii] + rim + [(r, -1 + t / 2) for r in radii[::-1]]
        return bem.solve(lathe([(0, -1.5), (0.5, -1.5), *plate, (0.5, 0)], sectors, 0.015), **waves)

    thicknesses = np.array([0.04, 0.02, 0.01])
    weights = np.linalg.inv([np.ones(3), thicknesses, thicknesses * np.log(thicknesses)])[:, 0]
    solved, thin = [thick(t, n) for n in (64, 128) for t in thicknesses], bem.solve(spar(32), **waves)
    for name in ("added_mass", "radiation_damping", "excitation_force"):
        limit = np.tensordot(np.r_[-weights, 2 * weights], [one[name].values for one in solved], 1)
        assert np.abs(thin[name].values - limit).max() < 5e-3 * np.abs(limit).max()


@pytest.mark.parametrize("hull", [meshes.Hull(box(counts=(12, 8, 4)).panels, plates=KEEL), spar(4)])
def test_neither_symmetry_nor_the_way_that_plates_face_changes_a_result(hull):
    turned_over = flipped_where(hull.plates, np.arange(len(hull.plates)) % 3 == 0)
    found, plain = (
        bem.solve(meshes.Hull(hull.panels, plates=turned_over), **WAVES),
        bem.solve(hull, symmetry=False, **WAVES),
    )
    assert found.attrs["symmetry"] == bem.solve(meshes.Hull(hull.panels), omega=0).attrs["symmetry"]
    assert gap(found, plain) < 2e-5


def test_a_keel_changes_sway_and_not_heave_or_buoyancy():
    bare = box(counts=(12, 8, 4))
    plain, keeled = (bem.solve(hull, omega=1.5) for hull in (bare, meshes.Hull(bare.panels, plates=KEEL)))
    assert keeled.added_mass[0, 2, 2].item() == pytest.approx(plain.added_mass[0, 2, 2].item(), rel=1e-4)
    assert (keeled.added_mass / plain.added_mass)[0, 1, 1].item() == pytest.approx(KEEL_GAIN, abs=5e-3)
    assert keeled.hydrostatic_stiffness.values == pytest.approx(plain.hydrostatic_stiffness.values, abs=1e-3)
    assert keeled.Froude_Krylov_force.values == pytest.approx(plain.Froude_Krylov_force.values, abs=1e-3)


@pytest.mark.slow
def test_the_keels_gain_is_the_limit_of_thick_keels():
    """With no dipole panel: f(t) = f(0) + a t + b t ln t, so f(0) = f(4t) - 4 f(2t) + 4 f(t)."""

    def thick(t):
        x, y = np.meshgrid([-3, -2, 2, 3], [2, t / 2, -t / 2, -2], indexing="ij")
        floor, walls = grid_panels(np.stack([x, y, 0 * x - 2], axis=2)), box(counts=(1, 1, 1)).panels
        keel = box((4, t, 1.5), (1, 1, 1)).panels.translated((0, 0, -2))
        floor = flipped_where(floor, floor.normals[:, 2] > 0)[np.arange(9) != 4]
        return meshes.Hull(walls[walls.normals[:, 2] > -0.5] + floor + keel)

    hulls = [box(), thick(0.2), thick(0.1), thick(0.05)]
    bare, *keeled = (bem.solve(hull, omega=1.5, tolerance=1e-2).added_mass.values[0, 1, 1] for hull in hulls)
    assert np.dot(keeled, [1, -4, 4]) / bare == pytest.approx(KEEL_GAIN, abs=4e-3)


def test_a_slit_at_the_root_is_closed_and_a_root_inside_panels_is_named():
    hull = box(counts=(12, 8, 4)).panels
    joined, slit, stray = (
        bem.solve(meshes.Hull(hull, plates=KEEL.translated(shift)), omega=1)
        for shift in ((0, 0, 0), (0, 0, -0.01), (0, 0.2, 0))
    )
    assert gap(slit, joined) < 0.01
    assert not bem.findings(joined) and not bem.findings(slit)
    assert "meets the hull inside its panels" in bem.findings(stray)[0]


@pytest.mark.slow
def test_a_coarse_spar_converges_on_the_round_one():
    coarse = bem.solve(spar(4), omega=2.2, tolerance=5e-3)
    fine, finer = (bem.solve(spar(n), omega=2.2)[list(COEFFICIENTS)] for n in (32, 64))
    assert not failed(coarse)
    assert gap(coarse, 2 * finer - fine) < 5e-3  # even panels converge at first order


@pytest.mark.parametrize("symmetry", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_compressed_plates_are_the_dense_ones(symmetry):
    hull = meshes.Hull(box(counts=(12, 8, 4)).panels, plates=KEEL).refined(2)
    dense, compressed = (bem.solve(hull, matrices=m, symmetry=symmetry, **WAVES) for m in ("dense", "compressed"))
    assert compressed.attrs["matrices"] == "compressed" and not bem.findings(compressed)
    assert gap(compressed, dense) < 1e-4


def test_a_plate_beside_another_body_keeps_its_place_in_the_modes():
    disc = sheet(turned([(0, -3), (1, -3)], 12, 0.25).translated((400, 0, 0)))
    pair = bem.solve([disc.to_capytaine(), box().to_capytaine()], omega=1.0)
    for hull, modes in ((disc, slice(0, 3)), (box(), slice(6, 9))):
        alone = bem.solve(hull, omega=1.0).added_mass.values[0, :3, :3]
        assert pair.added_mass.values[0, modes, modes] == pytest.approx(alone, abs=2e-3 * alone.max())
    assert pair.disp_mass.values == pytest.approx([0, 1025 * 48])


def test_a_tank_of_plates_has_no_zero_frequency():
    results = bem.solve(sheet(turned([(0, -1), (1, -1), (1, 0)], 24, 0.2)), omega=[0, 1.0])
    assert "shut in water" in " ".join(bem.findings(results))
    assert np.isnan(results.added_mass[0]).all() and np.isfinite(results.added_mass[1]).all()


@pytest.mark.parametrize(
    ("hull", "arguments", "words"),
    [
        (sheet(turned([(0, -2), (1, -2), (1, -1), (0, -1)])), {}, "closed shell"),
        (sheet(turned([(0, 0), (1, 0)]) + KEEL), {}, "lies in z = 0"),
        (meshes.Hull(box().panels, plates=KEEL.translated((0, 0, 1))), {}, "inside its hull"),
        (sheet(KEEL), {"engine": "capytaine"}, "cannot solve the thin plates"),
        ([sheet(KEEL.translated((0, 0, 1))).to_capytaine(), box().to_capytaine()], {}, "overlap"),
    ],
)
def test_a_plate_that_cannot_be_solved_is_named(hull, arguments, words):
    with pytest.raises(ValueError, match=words):
        bem.solve(hull, omega=1, **arguments)
