import runpy
import sys

import numpy as np
import pytest

from bem.mooring.statics import Moorings
from tests.run_command import EXAMPLES, run


def test_the_hull_is_what_its_script_writes(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["fpso_hull.py", str(tmp_path / "fpso.obj")])
    runpy.run_path(str(EXAMPLES / "fpso_hull.py"))
    assert (tmp_path / "fpso.obj").read_text() == (EXAMPLES / "fpso.obj").read_text()
    assert (EXAMPLES / "fpso_site.csv").is_file()


@pytest.mark.slow
@pytest.mark.needs("moorpy")
def test_the_example_ends_in_offsets_and_tensions_that_the_lines_bear_out(tmp_path):
    done = run(EXAMPLES / "fpso.toml", tmp_path, "--no-limits")
    assert done.status == 0 and done.out.count("Warning:") == 1, done.out + done.err  # that there are no error bars
    results = done.results
    storm = results.sel(sea_state="100-year storm", wave_direction=np.pi)
    lines = Moorings.of(results)
    at_mean = lines.at(storm.mean_offset.values)
    np.testing.assert_allclose((at_mean.load + storm.mean_load + results.steady_load)[:2], 0, atol=2e3)
    np.testing.assert_allclose(storm.mean_tension, at_mean.tension)
    in_surge = lines.at(storm.mean_offset.values - np.eye(6)[0] * 2 * storm.slow_motion_std[0].item()).tension
    assert (storm.extreme_tension > in_surge).all() and storm.extreme_tension.idxmax().item().startswith("bow")
    assert {"Extreme offset", "Line tensions", "Design waves", "Limits"} <= {
        table["title"] for table in done.summary["cases"][0]["tables"]
    }
