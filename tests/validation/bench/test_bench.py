"""The benchmark's arithmetic and its comparison of answers. Nothing here depends on how long anything takes."""

import numpy as np
import pytest

from validation.bench import races
from validation.bench.bodies import OMEGA, box, farm, plain_body
from validation.bench.figure import Figure
from validation.commands.bench import chosen_parts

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


def test_the_floats_are_the_stated_ones():
    floats = farm(5)
    assert [body.mesh.nb_faces for body in floats] == [400] * 5
    assert floats[3].mesh.volume == pytest.approx(2 / 3 * np.pi * 5**3, rel=0.02)


def test_each_part_runs_alone_and_one_that_needs_a_hull_says_so():
    assert chosen_parts("farm, large", False, False) == ["farm", "large"]
    assert {"farm", "tolerance"} & set(chosen_parts(None, True, False)) == {"farm"}
    assert "million" not in chosen_parts(None, True, True)
    assert chosen_parts("plain", False, False, largest=True) == ["plain", "million", "thousand"]
    for only, remedy in (("tolerance", "--hull"), ("boxes", "some of plain, box")):
        with pytest.raises(ValueError, match=remedy):
            chosen_parts(only, False, False)
