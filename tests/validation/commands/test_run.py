import shlex
import socket
import sys

import capytaine as cpt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from capytaine.io.xarray import merge_complex_values

import bem
from bem.files import read_wamit
from bem.sweep.frequency import OwnSolver
from fk_reference import Wave, pile
from tests.conftest import require
from tests.run_command import BUOY, run

QUICK = "--periods 3,4,6 --no-limits"


@pytest.fixture(scope="module")
def buoy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("buoy")
    (folder / "notes.txt").write_text("mine")
    return run(BUOY, folder, "--periods 3:6:1,30 --headings -30,0 --depth 20 --rho 1000 --g 9.8 --export wamit")


def test_a_mesh_gives_every_file_and_leaves_others_alone(buoy):
    assert buoy.status == 0
    expected = {"report.html", "summary.json", "radiation.csv", "excitation.csv", "hydrostatics.csv", "checkpoint"}
    expected |= {f"results.{suffix}" for suffix in ("nc", "1", "3", "hst", "out")}
    assert {path.name for path in buoy.folder.iterdir()} == expected | {"notes.txt"}
    assert (buoy.folder / "notes.txt").read_text() == "mine"
    assert buoy.summary["passed"]
    assert {"Surge", "Heave"} <= {limit["dof"] for limit in buoy.summary["limits"]}
    assert "roughly" in buoy.out and "have no error bars" in buoy.out
    assert "--tolerance" in buoy.out
    assert "Solving" in buoy.err


def test_the_flags_reach_the_solve_and_capytaine_reads_the_file(buoy):
    with xr.open_dataset(buoy.folder / "results.nc") as stored:
        results = merge_complex_values(stored.load())
    assert [float(results[name]) for name in ("water_depth", "rho", "g")] == [20, 1000, 9.8]
    assert results.period.values.tolist() == [3, 4, 5, 6, 30]
    np.testing.assert_allclose(results.wave_direction, np.radians([-30, 0]))
    longest = cpt.post_pro.rao(results).sel(period=30, wave_direction=0, radiating_dof=["Heave", "Pitch"])
    np.testing.assert_allclose(longest, [1, -1j * longest.wavenumber], rtol=0.01)  # it follows the surface
    assert "rao" not in results
    assert "infinite_added_mass" not in [finding.code for finding in bem.findings(results)]  # only the export has ω = 0


def test_the_export_has_both_limits_and_no_nan(buoy):
    read = read_wamit(buoy.folder / "results", rho=1000, g=9.8)
    assert read.omega.values[[0, -1]].tolist() == [0, np.inf]
    assert np.isfinite(read.added_mass).all()
    asked = read.excitation_force.sel(omega=buoy.results.omega.values, method="nearest")
    np.testing.assert_allclose(asked, buoy.results.excitation_force, rtol=2e-6, atol=1e-9)
    assert "mode 3 grows without bound" in buoy.out


def test_the_command_in_the_report_repeats_the_run(buoy, monkeypatch):
    before = buoy.results
    monkeypatch.setattr(OwnSolver, "__call__", lambda *_: pytest.fail("it was solved before"))
    _, _, file, _, folder, *options = shlex.split(buoy.summary["command"])
    assert run(file, folder, "", *options).status == 0
    xr.testing.assert_identical(buoy.results, before)


def test_another_rotation_centre_is_found_from_our_own_export(buoy, tmp_path):
    options = "--periods 3:6:1,30 --depth 20 --rho 1000 --g 9.8 --rotation-center 0.5,0,-1.2 --no-limits --compare"
    other = run(BUOY, tmp_path, options, buoy.folder / "results")
    assert "the other solver's" in run(BUOY, tmp_path / "b", options.split(maxsplit=2)[2], buoy.folder / "results").out
    assert "Run with --rotation-center 0,0,0." in other.out
    assert max(row[-1] for row in other.table("Differences")) < 0.01
    refused = run(BUOY, buoy.folder, "--compare", buoy.folder / "results.nc")
    assert (refused.status, "would overwrite" in refused.err) == (2, True)


def test_scale_and_translate_follow_froudes_law_and_the_waves_travel(buoy, tmp_path):
    options = "--periods 6,8 --depth 80 --rho 1000 --g 9.8 --scale 4 --translate 10,0,0 --no-limits"
    large = run(BUOY, tmp_path, options).results
    small = buoy.results.excitation_force.sel(period=[3, 4], wave_direction=0).values[:, [0, 2]]
    travel = np.exp(10j * large.wavenumber.values)[:, None]
    np.testing.assert_allclose(large.excitation_force.values[:, 0, [0, 2]], 16 * small * travel, rtol=1e-4)


def test_default_periods_are_ones_that_the_mesh_resolves(tmp_path):
    done = run(BUOY, tmp_path, "--no-limits")
    assert (done.status, "No periods were given" in done.out) == (0, True)
    assert 35 <= done.results.sizes["omega"] <= 45
    assert 3 < done.results.wavelength.min() < 5  # six panels of 0.68 m at most


def test_a_mesh_that_is_far_too_coarse_is_split_unless_that_is_forbidden(tmp_path):
    split, kept = (
        run(BUOY, tmp_path / name, f"--periods 0.7 --no-limits {name}") for name in ("", "--no-split-panels")
    )
    assert len(split.results.hull_corners) > len(kept.results.hull_corners) == 168
    assert "Split" in split.out
    assert "--no-split-panels" in kept.summary["command"].split()


def test_panels_that_are_a_little_too_large_are_split_only_on_request(tmp_path):
    coarse, split = (run(BUOY, tmp_path / name, f"--periods 1.4 --no-limits {name}") for name in ("", "--split-panels"))
    assert (coarse.status, len(coarse.results.hull_corners)) == (1, 168)
    assert "FAILED" in coarse.out
    assert len(split.results.hull_corners) > 168


def test_a_moved_shape_with_a_tolerance_has_true_error_bars(tmp_path):
    case = tmp_path / "pile.toml"
    case.write_text('sea.depth = 10\n[body]\nshape = "VerticalCylinder"\nradius = 4\ndraft = 10\nposition = [7, 3, 0]')
    done = run(case, tmp_path, "--periods 5,9 --tolerance 0.01 --no-limits --export wamit")
    assert (done.status, "no error bars" in done.out) == (0, False)
    surge = done.results.sel(influenced_dof="Surge", wave_direction=0)
    exact = pile.maccamy_fuchs(Wave.from_dataset(surge), 4) * np.exp(7j * surge.wavenumber)
    assert (abs(surge.excitation_force - exact) <= surge.excitation_force_error).all()
    assert (surge.excitation_force_error <= 0.01 * abs(exact).max()).all()


def test_a_tolerance_out_of_reach_fails_and_still_gives_error_bars(tmp_path):
    done = run(BUOY, tmp_path, "--periods 4 --tolerance 1e-5 --max-panels 3000 --no-limits")
    assert (done.status, "FAILED tolerance" in done.out) == (1, True)
    assert done.results.mesh_panels.max() <= 3000
    assert "added_mass_error" in pd.read_csv(tmp_path / "radiation.csv")


def test_one_failed_frequency_is_reported_and_the_rest_is_written(tmp_path, monkeypatch):
    solve = OwnSolver.__call__

    def failing(self, wavenumber):
        if abs(wavenumber - (2 * np.pi / 4) ** 2 / 9.81) < 1e-9:
            raise np.linalg.LinAlgError("Singular matrix")
        return solve(self, wavenumber)

    monkeypatch.setattr(OwnSolver, "__call__", failing)
    case = tmp_path / "buoy.toml"
    case.write_text(f"[body]\nmesh = '{BUOY}'\ncenter_of_mass = [0, 0, -1]\n[sea_state]\nhs = 1\ntp = 6")
    done = run(case, tmp_path, "--periods 2:8:1 --export wamit --no-limits")
    assert (done.status, done.summary["passed"]) == (1, False)
    assert "Singular matrix" in done.out
    assert np.isnan(done.results.rao).any(["wave_direction", "radiating_dof"]).values.tolist() == [0, 0, 1, 0, 0, 0, 0]
    assert pd.read_csv(tmp_path / "radiation.csv").added_mass.isna().sum() == 36
    exported = read_wamit(tmp_path / "results").period.values[:, None]
    assert np.isclose(exported, range(2, 9)).any(axis=0).tolist() == [1, 1, 0, 1, 1, 1, 1]
    assert done.table("Motions in the sea state")


def test_the_limits_alone_can_be_solved(tmp_path):
    done = run(BUOY, tmp_path, "--omega 0,inf --no-limits")
    surge = done.results.added_mass.values[:, 0, 0]
    assert done.status == 0
    assert surge[0] > surge[1] > 0


def test_a_dask_cluster_gives_the_same_numbers(tmp_path):
    distributed = require("distributed")
    options = {"n_workers": 1, "processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        shared = run(BUOY, tmp_path / "shared", QUICK, "--scheduler", cluster.scheduler_address)
        assert cluster.workers[0].state.executed_count >= 3
    xr.testing.assert_equal(shared.results, run(BUOY, tmp_path / "alone", QUICK).results)


def test_a_cluster_that_is_not_there_is_named(tmp_path, monkeypatch):
    require("distributed")
    monkeypatch.setattr("validation.job.cluster._PATIENCE", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        done = run(BUOY, tmp_path, QUICK, "--scheduler", address)
        assert (done.status, "No Dask scheduler answers" in done.err) == (2, True)
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "extra `cluster`" in run(BUOY, tmp_path, QUICK, "--scheduler", address).err


@pytest.fixture
def refusal(tmp_path, monkeypatch):
    monkeypatch.setattr(bem, "solve", lambda *_, **__: pytest.fail("bad input reached the solver"))

    def refusal(file, options=""):
        done = run(file, tmp_path / "out", options)
        assert (done.status, done.err.count("\n"), (tmp_path / "out").is_dir()) == (2, 1, False)
        return done.err

    return refusal


@pytest.mark.parametrize(
    "options, words",
    [
        ("--periods nan", "--periods: a period must be"),
        ("--periods 1:2:1e-9", "limit is 100,000"),
        ("--periods 4 --omega 1", "either --periods or --omega"),
        ("--omega 0.001:100:0.001 --headings 0:360:1", "limit is 2,000,000"),
        ("--headings north", "'north' is not a number"),
        ("--depth -5", "--depth: it must be greater than 0"),
        ("--rho inf", "--rho: it must be a finite number"),
        ("--rotation-center 1,2", "--rotation-center takes three numbers"),
        ("--translate 0,0,nan", "--translate: it must be three numbers"),
        ("--translate 0,0,5", "above"),
        ("--tolerance 5", "--tolerance: it must be less than 1"),
        ("--max-panels 500", "Give --tolerance too"),
        ("--engine capytain", "Did you mean 'capytaine'"),
        ("--export nemoh", "only wamit"),
        ("--omega inf --export wamit", "needs a frequency"),
        ("--compare absent", "absent.1"),
    ],
)
def test_a_bad_flag_is_named_before_any_solve(refusal, options, words):
    assert words in refusal(BUOY, options)


BARGE = '[[body]]\nshape = "Barge"\nlength = 8\nbeam = 4\ndraft = 2\n'


@pytest.mark.parametrize(
    "text, words",
    [
        (BARGE * 2 + "position = [7, 0, 0]", "'Barge' and 'Barge_2' overlap"),
        ("sea.depth = 1\n" + BARGE, "beyond the water depth"),
        ('sea.depth = 5\n[body]\nshape = "VerticalCylinder"\nradius = 1\ndraft = 5\nmass = 1', "cannot move"),
        (BARGE + "inertia = [1, -1, 1]", "'Barge': The inertia must be"),
        ('[body]\nmesh = "absent.gdf"', "absent.gdf"),
        (BARGE + "[sea_state]\nomega = [1, 2]\ndensity = [1]", "one density for each"),
        (BARGE + "[sea_state]\nhs = 1\ntp = 8\nduration = 3", "Give it in seconds"),
    ],
)
def test_an_impossible_case_is_named_before_any_solve(refusal, tmp_path, text, words):
    (tmp_path / "case.toml").write_text(text)
    assert words in refusal(tmp_path / "case.toml")


def test_a_folder_that_cannot_be_made_is_named_before_any_solve(refusal, tmp_path):
    (tmp_path / "out").touch()
    assert "Choose another folder" in refusal(BUOY)
