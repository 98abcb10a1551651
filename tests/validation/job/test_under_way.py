"""`waveloads run` and `analyse` at forward speed."""

import numpy as np
import pandas as pd
import pytest

import bem
import validation
from fk_reference.spectra import Jonswap
from meshes.shapes.wigley import wigley
from tests.bem.model.bodies import saved
from tests.run_command import EXAMPLES, run

HULL = wigley(12.0, (12, 3), 100.0, 6.25)
SHIP = {"center_of_mass": (0, 0, -1.5), "radii_of_gyration": (4, 25, 25), "free": ["Heave", "Pitch"]}


@pytest.mark.slow
def test_the_speeds_reach_every_table(tmp_path):
    flags = ["--speeds", "0,6", "--headings", "180", "--periods", "8,11", "--no-limits", "--no-split-panels"]
    done = run(saved(HULL.panels, tmp_path / "ship.gdf"), tmp_path / "out", *flags)
    assert done.results.forward_speed.values.tolist() == [0, 6]
    for name in ("radiation", "excitation", "added_resistance"):
        table = pd.read_csv(tmp_path / "out" / f"{name}.csv")
        met = table.omega_rad_s + table.omega_rad_s**2 * table.speed_m_s / 9.81
        np.testing.assert_allclose(table.encounter_omega_rad_s, met)
    assert "Added resistance, heading 180" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_each_loading_condition_is_governed_over_all_speeds(tmp_path):
    saved(HULL.panels, tmp_path / "ship.gdf")
    (tmp_path / "case.toml").write_text(
        "split_panels = false\n[waves]\nperiods = [8, 9]\nheadings = [180]\nspeeds = [0, 7]\n"
        '[[body]]\nmesh = "ship.gdf"\ncenter_of_mass = [0, 0, -1.5]\nradii_of_gyration = [4, 25, 25]\n'
        '[[loading_condition]]\nname = "plain"\n'
        '[[loading_condition]]\nname = "low"\ncenter_of_mass = [0, 0, -2.5]\n'
    )
    done = run(tmp_path / "case.toml", tmp_path / "out", "--no-limits", "--export", "wamit")
    table = pd.read_csv(tmp_path / "out/governing.csv").query("governs == 1")
    table = table[(table.variable == "rao") & (table.component == "Pitch")]
    assert table.value.item() == pytest.approx(float(abs(done.results.rao.sel(radiating_dof="Pitch")).max()))
    assert table["where"].item().startswith("7 m/s")
    assert (tmp_path / "out/low/results_U7_H180.4").exists()


@pytest.mark.parametrize("flags", [["--export", "wecsim"], ["--second-order", "mean"], ["--omega", "0,1"]])
def test_what_only_works_at_rest_is_refused_before_a_solve(tmp_path, flags):
    done = run(
        saved(HULL.panels, tmp_path / "ship.gdf"), tmp_path / "out", "--speeds", "5", "--no-split-panels", *flags
    )
    assert "cannot be solved at forward speed" in " ".join(done.err.split())
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
@pytest.mark.parametrize("quadratic", [0.0, 1.0])
def test_the_statistics_are_the_integrals_at_the_encounter_frequency(quadratic, tmp_path):
    # In these following seas the ship overtakes the waves above 1.09 rad/s. A damper of one N s²/m² changes nothing.
    model = bem.Model(
        bem.Body(wigley(12.0, (20, 4), 100.0, 6.25), quadratic_damping=[0, 0, quadratic, 0, 0, 0], **SHIP)
    )
    keys = {"wave_direction": [0.0, np.pi], "forward_speed": 9.0, "split_panels": False}
    seas, limit = [validation.SeaState(hs=2, tp=11)], validation.Limit(response="Heave", std=0.3)
    analysis = validation.analyse(model.solve(omega=[0.5, 0.8], **keys), seas, limits=False)
    dense = model.solve(omega=np.linspace(0.32, 1.26, 48), **keys).results
    spectrum = dense.omega.copy(data=seas[0].sea.spectrum.density(dense.omega.values))
    assert isinstance(seas[0].sea.spectrum, Jonswap)
    m0, m2 = ((abs(dense.rao) ** 2 * spectrum * dense.encounter_omega**n).integrate("omega") for n in (0, 2))
    found, modes = analysis.results.isel(sea_state=0), {"radiating_dof": ["Heave", "Pitch"]}
    np.testing.assert_allclose(found.rao_std.sel(modes), np.sqrt(m0).sel(modes), rtol=0.01)
    np.testing.assert_allclose(found.rao_period.sel(modes), 2 * np.pi * np.sqrt(m0 / m2).sel(modes), rtol=0.01)
    mean = 2 * (dense.added_resistance * spectrum).integrate("omega")
    np.testing.assert_allclose(found.mean_added_resistance[0, 1], mean[0, 1], rtol=0.05)
    if not quadratic:
        limited = validation.analyse(model.solve(omega=[0.5, 0.8], **keys), seas, operability=[limit], limits=False)
        limited.save(tmp_path)
        highest = limited.results.limiting_hs.isel(limit=0).sel(
            scatter_period=11, scatter_heading=np.pi, method="nearest"
        )
        np.testing.assert_allclose(highest, 2 * 0.3 / found.rao_std.sel(radiating_dof="Heave")[0, 1], rtol=0.02)
        assert "speed_m_s" in pd.read_csv(tmp_path / "operability.csv")


@pytest.mark.slow
def test_the_example_ship_pitches_more_and_meets_more_resistance_under_way(tmp_path):
    assert (EXAMPLES / "ship.gdf").is_file()
    done = run(EXAMPLES / "ship_under_way.toml", tmp_path)
    assert done.status == 0, done.out + done.err
    head = done.results.sel(wave_direction=np.pi).isel(sea_state=0)
    for values in (head.rao_std.sel(radiating_dof="Pitch"), head.mean_added_resistance):
        assert values[1] > 1.2 * values[0] > 0
