"""Fenders and hawsers, the relative motion of two points, the resonance of a gap, and a run at a quay."""

import numpy as np
import pandas as pd
import pytest

import bem
import meshes
import validation
from tests.bem.model.bodies import MASS, assert_close, pontoon, saved
from tests.run_command import EXAMPLES, run

HULL = meshes.Hull(pontoon(counts=(6, 4, 2)))
ENDS = np.array([[(-3, 2.5, 0.5), (1, 5.5, 1.0)], [(2, 2.5, 0), (2, 5.5, 0)]])


def pair(relative_to="deck", joints=()):
    hook, deck = (
        bem.Point(name="hook", position=(1, 7, 5), relative_to=relative_to),
        bem.Point(name="deck", position=(1, -1, 1)),
    )
    bodies = [
        bem.Body(HULL, name="a", point=hook, **MASS),
        bem.Body(HULL, name="b", position=(0, 8, 0), point=deck, **MASS),
    ]
    return bem.Model(bodies, joints)


def test_springs_with_two_ends_bear_their_stretch_and_enter_the_equation():
    springs = [bem.Joint(type="spring", between=("a", "b"), ends=ends, stiffness=5e4, damping=1e4) for ends in ENDS]
    r = (
        pair(joints=springs)
        .solve(omega=1.2, wave_direction=1.0, split_panels=False)
        .results.squeeze(["omega", "wave_direction"])
    )
    rao, matrix = r.rao.values, r.hydrostatic_stiffness.values - 1.44 * (r.inertia_matrix + r.added_mass).values + 0j
    for (start, end), load in zip(ENDS, r.joint_load.values, strict=True):
        axis = (end - start) / np.linalg.norm(end - start)
        stretch = np.r_[-axis, -np.cross(start, axis), axis, np.cross(end - [0, 8, 0], axis)]
        assert_close(load[:3], -(5e4 - 1.2e4j) * (stretch @ rao) * axis, 1e-9)
        matrix += (5e4 - 1.2e4j) * np.outer(stretch, stretch)
    assert_close((matrix - 1.2j * r.radiation_damping.values) @ rao, r.excitation_force, 1e-6)
    relative = r.point_motion.sel(point="hook") - r.point_motion.sel(point="deck")
    assert_close(r.relative_motion.sel(point_pair="hook relative to deck"), relative, 1e-12)
    assert_close(r.relative_velocity, -1.2j * r.relative_motion, 1e-12)


def test_bad_springs_and_pairs_are_refused():
    with pytest.raises(bem.InputError, match="deck"):
        pair(relative_to="dek")
    for keys, words in (
        ({"ends": [(0, 0, 0)] * 2}, "coincide"),
        ({"ends": ENDS[0], "axis": (0, 1, 0)}, "in place of"),
        ({}, "needs ends"),
    ):
        with pytest.raises(bem.InputError, match=words):
            bem.Joint(type="spring", between=("a", "b"), **keys)


@pytest.mark.slow
def test_a_run_at_a_quay_has_the_reflected_wave_and_its_fender(tmp_path):
    saved(HULL.panels, tmp_path / "pontoon.gdf")
    (tmp_path / "quay.toml").write_text(
        "split_panels = false\n[waves]\nperiods = [6, 60]\nheadings = [-90]\n"
        "[[wall]]\npoint = [0, -4]\nnormal = [0, 1]\n"
        '[[body]]\nmesh = "pontoon.gdf"\ncenter_of_mass = [0, 0, -0.5]\nradii_of_gyration = [1.5, 2.2, 2.4]\n'
        '[[body.point]]\nname = "deck"\nposition = [0, 0, 1]\n'
        '[[joint]]\ntype = "spring"\nbetween = ["ground", "pontoon"]\n'
        "ends = [[0, -4, 0], [0, -2.5, 0]]\nstiffness = 1e5\ndamping = 1e4\n"
    )
    long = run(tmp_path / "quay.toml", tmp_path / "out", "--no-limits").results.sel(period=60).squeeze()
    assert abs(long.rao.sel(radiating_dof="Heave")) == pytest.approx(2, abs=0.01)  # it rides a standing wave
    assert abs(long.point_relative_elevation) < 0.02
    assert len(pd.read_csv(tmp_path / "out/joints.csv")) == 12
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "facing (0, 1)" in page
    assert "capture width is then" not in page  # a fender is no power take-off


@pytest.mark.slow
def test_the_gaps_resonance_is_the_peak_of_a_dense_sweep():
    hull = meshes.Hull(pontoon(12.0, 4.0, 2.0, (12, 4, 3), rake=0.0))
    model, keys = (
        bem.Model(bem.Body(hull), walls=bem.Wall((0, -2.6), (0, 1))),
        {"wave_direction": -np.pi / 2, "split_panels": False},
    )
    results = validation.analyse(model.solve(omega=[1.0, 1.5], **keys)).results
    omega = 2 * np.pi / results.gap_period[0].item() * np.linspace(0.96, 1.04, 17)
    dense = abs(model.solve(omega=omega, **keys).flow.elevation([(0, -2.3)])).values.ravel()
    assert dense.argmax() == 8
    assert results.gap_elevation[0] == pytest.approx(dense.max(), rel=0.01)
    assert (np.diff(results.gap_elevation) < 0).all()


@pytest.mark.slow
def test_the_example_of_a_transfer(tmp_path):
    done = run(EXAMPLES / "transfer.toml", tmp_path, "--no-limits")
    assert done.status == 0, done.out + done.err
    assert done.results.gap_damping.values.tolist() == [0, 0.025, 0.05, 0.1]
    assert (done.results.relative_motion_std > 0).all()
    assert len(pd.read_csv(tmp_path / "relative_motion.csv")) == 17 * 2 * 3
