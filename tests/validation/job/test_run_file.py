import shlex

import numpy as np
import pytest
import xarray as xr

import bem
import validation
from bem.files import load_results
from tests.run_command import BUOY, run


def test_it_does_what_the_command_does_and_its_command_repeats_it(tmp_path):
    flags = {"periods": np.array([6.0, 9.0]), "headings": (0, 90), "depth": np.float64(30), "translate": (1, 0, 0)}
    results = validation.run_file(BUOY, out=tmp_path / "a", no_limits=True, split_panels=False, **flags)
    np.testing.assert_allclose(results.wave_direction, [0, np.pi / 2])
    assert all(check.passed for check in bem.self_checks(results))
    xr.testing.assert_equal(results, load_results(tmp_path / "a/results.nc"))
    words = shlex.split(validation.load_study(tmp_path / "a").command)
    xr.testing.assert_equal(results, run(words[2], tmp_path / "b", "", *words[5:]).results)


def test_a_misspelt_keyword_is_named(tmp_path):
    with pytest.raises(ValueError, match="unknown key 'tolerence'. Did you mean 'tolerance'"):
        validation.run_file(BUOY, tmp_path, tolerence=0.1)
