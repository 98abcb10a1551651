"""A damping lid and a piston, against the exact flow in a tank and against their own limits."""

import capytaine as cpt
import numpy as np
import pytest

import bem
import meshes
from bem import DampingLid
from bem.bodies.water_columns import capped
from meshes import Hull
from tests.bem.bodies.lathe import lathe
from tests.bem.bodies.test_water_columns import FAULTS, piston
from tests.bem.equations.test_plates import failed, sloshing
from tests.bem.samples import box, gap

RING = lathe([(1, 0), (1, -1), (2, -1), (2, 0)], 32, 0.125)


def test_a_damped_tank_sloshes_as_the_exact_one_through_its_resonance():
    k, wall = np.array([0.8, 1.6, 1.84, 2.1]), lathe([(1, 0), (1, -1)], 64, 0.04).panels
    tank = Hull(wall + lathe([(1.5, -1), (1.5, 0)], 64, 0.04).panels)
    weak, strong = (bem.solve(tank, wavenumber=k, water_depth=1, rho=1, damping_lid=DampingLid(e)) for e in (0.1, 0.4))
    found = [(r.added_mass + 1j * r.radiation_damping / r.omega).values[:, 0, 0] for r in (weak, strong)]
    exact = [sloshing(k * np.tanh(k) * (1 + 1j * e), 1, 1) for e in (0.1, 0.4)]
    assert found[0] - found[1] == pytest.approx(exact[0] - exact[1], abs=0.02 * np.abs(exact[0]).max())
    assert (weak.lid_damping / weak.omega).values[:, 0] == pytest.approx(exact[0].imag, rel=0.03)


def test_the_energy_check_counts_what_the_lid_takes_out():
    waves = {"wavenumber": [0.1, 0.6, 0.65, 2], "wave_direction": 0.3}
    free, zero, damped = (bem.solve(RING, damping_lid=lid, **waves) for lid in (None, DampingLid(0), DampingLid(0.1)))
    assert gap(zero, free) < 1e-4
    assert damped.radiation_damping[1, 2, 2] < free.radiation_damping[1, 2, 2] / 3
    assert damped.lid_damping[1, 2] > damped.radiation_damping[1, 2, 2] / 2
    assert not failed(damped)


@pytest.mark.parametrize("arguments", [{"symmetry": False}, {"matrices": "compressed"}])
def test_a_lid_in_the_gap_between_two_hulls_in_every_form(arguments):
    half = box(counts=(12, 8, 4)).panels
    pair = [Hull(half.translated((0, y, 0)), name=str(y)).to_capytaine((0, y, 0)) for y in (-2.5, 2.5)]
    lid = DampingLid(0.05, outline=[(-3, -1), (3, -1), (3, 1), (-3, 1)])
    waves = {"omega": [1.0, 1.8], "wave_direction": 1.0, "damping_lid": lid}
    results = bem.solve(pair, **waves)
    assert "covers 6 m²" in " ".join(bem.findings(results)) and results.attrs["symmetry"] != "none"
    assert gap(bem.solve(pair, **waves, **arguments), results) < 2e-4


def test_lids_of_different_damping_break_the_symmetry():
    small = lathe([(1, 0), (1, -1), (2, -1), (2, 0)], 12, 0.5).panels
    hull = Hull(small.translated((3, 0, 0)) + small.translated((-3, 0, 0)))
    waves = {"omega": 2.4, "damping_lid": [DampingLid(0.02, point=(3, 0)), DampingLid(0.3, point=(-3, 0))]}
    assert gap(bem.solve(hull, **waves), bem.solve(hull, symmetry=False, **waves)) < 2e-5


@pytest.mark.parametrize("depth", [np.inf, pytest.param(3.0, marks=pytest.mark.slow)])
def test_a_piston_nears_its_infinite_frequency(depth):
    hull = capped(lathe([(1, 0), (1, -1), (1.5, -1), (1.5, 0)], 112, 0.04))[0]  # 18 panels round to the shorter wave
    high, higher, limit = piston(hull, wavenumber=[3, 6, np.inf], water_depth=depth).added_mass.values.ravel()
    assert [high, higher] == pytest.approx([limit] * 2, rel=0.02)
    assert 1 + 0.6133 < limit / (1000 * np.pi) < 1 + 0.8216  # between the end corrections of a bare and a flanged pipe


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: DampingLid(-1), "must be zero or"),
        (lambda: DampingLid(1e4), "has no unit"),
        (lambda: DampingLid(0.1, outline=[(0, 0), (1, 1), (1, 0), (0, 1)]), "does not cross itself"),
        (lambda: DampingLid(0.1, point="middle"), "two finite numbers"),
        (lambda: DampingLid(0.1, outline=[(1.2, 0), (1.5, 0), (1.5, 0.1)]), "no open water"),
        (lambda: [DampingLid(0.1), DampingLid(0.2)], "the same water"),
        (lambda: DampingLid(0.1, outline=[(0, 0), (1e5, 0), (0, 1e5)]), "Keep it to the gap"),
        (lambda: 0.1, "must be a bem.DampingLid"),
    ],
)
def test_a_bad_lid_is_named(make, words):
    with pytest.raises(ValueError, match=words):
        bem.solve(RING, omega=1, damping_lid=make())


@pytest.mark.parametrize("height", [-1e-5, -1e-7, 1e-7, 1e-6])
def test_a_piston_that_misses_the_surface_by_round_off_lies_on_it(height):
    chamber = cpt.load_mesh(str(FAULTS / "owc.gdf")).translated_z(height)
    body = cpt.FloatingBody(chamber, {"Piston": np.outer(chamber.faces_centers[:, 2] > -1e-3, [0, 0, 1.0])})
    results = bem.solve(body, omega=0.5, rho=1000)
    assert results.added_mass.item() == pytest.approx(66686, rel=2e-4)
    assert not failed(results)


@pytest.mark.parametrize("door", ["hull", "engine"])
def test_so_does_a_lid(door):
    hull, found = meshes.VerticalCylinder(2, 1).mesh(refinement=0.4), []
    for height in (0.0, -6e-8, -3e-7):
        moved = meshes.Hull(hull.panels, hull.lid.translated([0, 0, height]), own_lid=True)
        if door == "hull":
            found.append(bem.solve(moved, omega=3.0).added_mass.values[0, 2, 2])
        else:
            problem = cpt.RadiationProblem(body=moved.to_capytaine(), omega=3.0, radiating_dof="Heave")
            found.append(cpt.BEMSolver(engine=bem.Engine(), method="direct").solve(problem).added_mass["Heave"])
    assert found[1:] == pytest.approx([found[0]] * 2, rel=1e-5)
