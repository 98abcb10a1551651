"""Walls, against the same bodies solved in open water with their mirror images."""

import numpy as np
import pytest

import bem
import meshes
from bem.bodies.walls import images
from bem.flow.potentials import DryPoints
from meshes import Panels
from tests.bem.model.bodies import MASS, assert_close, braced, pontoon

PANELS = pontoon(counts=(6, 4, 2))
OBLIQUE = bem.Wall(point=(1, -5), normal=(0.3, 1))
CORNER = [OBLIQUE, bem.Wall(point=(-7, 0), normal=(1, -0.3))]
WAVES = {"omega": [0.5, 1.4], "water_depth": 9.0}
HEADING = 4.2


def mirrored(walls, panels=PANELS):
    """The bodies, the headings of their waves, each wave's phase, and the motions (modes, 6) of the first's mirror."""
    maps, along = images(walls), np.array([np.cos(HEADING), np.sin(HEADING), 0])
    hulls = [meshes.Hull(one.panels(panels), name=f"b{n}") for n, one in enumerate(maps)]
    headings = [np.arctan2(*(along @ one.matrix)[1::-1]) for one in maps]
    modes = np.vstack([np.kron(np.diag([1, np.linalg.det(one.matrix)]), one.matrix) for one in maps])
    keys = {"rotation_center": [one.shift for one in maps], "wave_direction": headings}
    return hulls, keys, np.array([along @ one.shift for one in maps]), modes


@pytest.mark.parametrize(
    "walls",
    [[OBLIQUE], pytest.param(CORNER, marks=pytest.mark.slow), [bem.Wall((0, -4), (0, 1))]],
    ids=["oblique", "corner", "alongside"],
)
def test_a_body_at_a_wall_is_the_body_with_its_images(walls):
    hulls, keys, travelled, modes = mirrored(walls)
    wanted, found = (
        bem.solve_flow(hulls, **keys, **WAVES),
        bem.solve_flow(meshes.Hull(PANELS), walls=walls, wave_direction=HEADING, **WAVES),
    )
    phases = np.exp(1j * np.outer(wanted.results.wavenumber, travelled))[..., None]
    for name in ("added_mass", "radiation_damping"):
        assert_close(found.results[name], wanted.results[name].values[:, :6] @ modes, 1e-3)
    assert_close(
        found.results.excitation_force[:, 0],
        (wanted.results.excitation_force.values[..., :6] * phases).sum(axis=1),
        1e-3,
    )
    points = [(0, -3.5), (9, 6)]
    assert_close(found.elevation(points)[:, 0], (wanted.elevation(points).values * phases).sum(axis=1), 5e-3)
    assert_close(found.radiation_elevation(points), modes.T @ wanted.radiation_elevation(points).values, 2e-3)
    identities = ("Haskind relation", "radiated energy")
    assert all(check.passed for check in bem.self_checks(found.results) if check.name in identities)


def test_no_water_passes_the_wall_and_none_lies_behind_it():
    flow = bem.solve_flow(meshes.Hull(PANELS), walls=OBLIQUE, omega=1.2, wave_direction=HEADING)
    velocity = flow.velocity_at([(1, -5, -1)]).values.ravel()
    assert abs(velocity @ [0.3, 1, 0]) < 1e-3 * np.abs(velocity).max()
    with pytest.warns(DryPoints, match="behind a wall"):
        assert np.isnan(flow.elevation([(1, -6)])).all()


def test_a_damping_lid_ends_at_the_wall():
    wall, keys = bem.Wall((0, -3.5), (0, 1)), {"omega": 1.6, "wave_direction": -np.pi / 2}
    lid = bem.DampingLid(0.1, [(-4, -5), (4, -5), (4, -2), (-4, -2)])
    found = bem.solve(meshes.Hull(PANELS), walls=wall, damping_lid=lid, **keys)
    pair = [meshes.Hull(PANELS), meshes.Hull(Panels(PANELS.corners - [0, 7, 0]))]
    wanted = bem.solve(pair, damping_lid=lid, **keys).radiation_damping.values[0]
    assert found.damping_lid_corners[..., 1].min() == pytest.approx(-3.5)
    assert found.radiation_damping[0, 2, 2] == pytest.approx(wanted[2, 2] + wanted[2, 8], rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("moving", [False, True])
def test_the_drift_is_that_of_crossing_waves_on_the_body_and_its_image(moving):
    wall, omega = bem.Wall((0, -6), (0, 1)), 1.3
    hull, keys = meshes.Hull(pontoon()), MASS if moving else {}
    found = bem.Model(bem.Body(hull, **keys), walls=wall).solve(omega=omega, wave_direction=HEADING, split_panels=False)
    pair = bem.Model([bem.Body(hull, name=name, position=(0, y, 0), **keys) for name, y in (("a", 0), ("b", -12))])
    both = pair.solve(omega=omega, wave_direction=[HEADING, -HEADING], split_panels=False).with_qtf(crossing=True)
    phases = np.array([1, np.exp(-12j * omega**2 / 9.81 * np.sin(HEADING))])
    wanted = np.einsum("a,b,abm->m", phases, phases.conj(), both.results.crossing_difference_qtf.values[0, 0, ..., :6])
    assert_close(found.with_drift().results.mean_drift_force[0, 0], wanted.real, 5e-3)


@pytest.mark.slow
def test_a_pile_at_a_wall_meets_its_tolerance_with_its_drift():
    pile, keys = meshes.Hull(pontoon(counts=(4, 4, 2))), {"omega": [1.2], "wave_direction": HEADING, "walls": OBLIQUE}
    found, fine = bem.solve_drift(pile, tolerance=0.05, **keys), bem.solve(pile, tolerance=0.005, **keys)
    for name in ("added_mass", "excitation_force"):
        assert (abs(found[name] - fine[name]) <= found[f"{name}_error"] + fine[f"{name}_error"]).all()
    assert np.isfinite(found.mean_drift_force_error).all()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"walls": bem.Wall((0, -1), (0, 1))}, "cuts the wall"),
        ({"walls": bem.Wall((0, -2.5), (0, 1))}, "touches the wall"),
        ({"walls": bem.Wall((0, -5), (0, -1))}, "behind the wall"),
        ({"walls": [bem.Wall((0, -5), (0, 1)), bem.Wall((0, 5), (0, -1))]}, "parallel walls.*channel"),
        ({"walls": [OBLIQUE, bem.Wall((-9, 0), (1, 0))]}, "right angle"),
        ({"walls": [(0, 1)]}, "must be a bem.Wall"),
        ({"walls": OBLIQUE, "forward_speed": 1.0}, "wall cannot be solved at forward speed"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(bem.InputError, match=words):
        bem.solve(meshes.Hull(PANELS), omega=1.0, **keys)


def test_qtfs_members_and_a_leaning_wall_are_refused():
    with pytest.raises(bem.InputError, match="QTFs cannot"):
        bem.solve_qtf(meshes.Hull(PANELS), omega=1.0, walls=OBLIQUE)
    with pytest.raises(bem.InputError, match="Slender members"):
        bem.solve(braced()[0], omega=1.0, walls=bem.Wall((0, -30), (0, 1)))
    for normal in ((0, 0), (0, 1, 1), "north"):
        with pytest.raises(bem.InputError, match="A wall is vertical"):
            bem.Wall((0, 0), normal)
