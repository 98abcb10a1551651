"""The benchmark's arithmetic and its comparison of answers. Nothing here depends on how long anything takes."""

import numpy as np
import pytest

from validation.bench import races
from validation.bench.bodies import OMEGA, box, plain_body
from validation.bench.figure import Figure

COARSE = box(0.2)


def test_the_box_is_the_stated_one_and_keeps_its_panels_when_mirrors_are_declared():
    assert len(box().panels) == 2000
    assert box().volume == pytest.approx(60 * 20 * 5)
    assert plain_body(COARSE, ("xOz", "yOz")).mesh.nb_faces == len(COARSE.panels)


@pytest.mark.parametrize("name", ["added_mass", "radiation_damping", "excitation_force"])
def test_the_difference_sees_an_error_in_any_coefficient(name):
    run = races.ours(COARSE, np.inf, True, OMEGA[::8])
    wrong = run.results.copy(deep=True)
    wrong[name].loc[{"influenced_dof": "Surge"}] *= 1.1
    assert races.difference(run, run) == 0
    assert races.difference(run, races.Lap(1.0, wrong)) == pytest.approx(0.1)


def test_a_missed_target_is_called_missed():
    assert Figure("speed", 29, "times", at_least=30).target == "≥ 30, MISSED"
    assert Figure("memory", 1, "GB", at_most=2).target == "≤ 2, met"
