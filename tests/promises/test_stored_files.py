"""What a release stored opens whole. Each folder here holds case files, and what the release of that commit wrote."""

import csv
import html
import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import validation
from bem.files import load_results, read_wamit
from bem.files.wamit_second_order import read_second_order
from fk_reference.spectra import Jonswap
from tests.run_command import run
from validation.cli import main
from validation.motions import with_motions
from validation.sea_states import sea_statistics

STORED, LATER = Path(__file__).parent / "18c28d4", Path(__file__).parent / "d602c03"
JOBS = [path.with_suffix("") for release in (STORED, LATER) for path in sorted(release.glob("*.toml"))]
SOLVED = ["added_mass", "radiation_damping", "excitation_force"]


def printed(capsys, *words, status=0):
    with pytest.raises(SystemExit) as ending:
        main(list(map(str, words)))
    assert ending.value.code == status
    return capsys.readouterr().out


def assert_same_numbers(now, then, share, *more):
    assert set(then.variables) <= set(now.variables)
    for name in [*SOLVED, *more, "hydrostatic_stiffness", "inertia_matrix", *({"rao"} & set(then.data_vars))]:
        assert now[name].dims == then[name].dims
        np.testing.assert_allclose(now[name], then[name], rtol=0, atol=share * float(abs(then[name]).max()))


@pytest.mark.parametrize("job", JOBS, ids=lambda job: job.name)
def test_a_folder_opens_whole_and_is_reported_again(job, tmp_path, capsys):
    folder = shutil.copytree(job, tmp_path / job.name)
    summary, study = json.loads((folder / "summary.json").read_text()), validation.load_study(folder)
    (case,), (stored,) = study.cases, summary["cases"]
    assert [len(case.checks), len(case.limits)] == [len(summary["checks"]), len(summary["limits"])]
    assert [chart.title for chart in case.charts] == [chart["title"] for chart in stored["charts"]]
    rows = list(csv.DictReader((folder / "radiation.csv").read_text().splitlines()))
    masses = case.results.added_mass.sortby("omega").values.ravel()
    np.testing.assert_allclose(masses, [float(row["added_mass"]) for row in rows], rtol=1e-12)

    printed(capsys, "report", folder, status=0 if summary["passed"] else 1)
    page = html.unescape((folder / "report.html").read_text("utf-8"))
    for text in [table["title"] for table in stored["tables"]] + [finding["text"] for finding in stored["findings"]]:
        assert text.replace("`", "")[:40] in page.replace("`", "")


@pytest.mark.parametrize("job, share", [("moored", 1e-5), ("pair", 1e-5), ("refined", 1e-3)])
def test_a_case_file_runs_again_in_its_old_folder(job, share, tmp_path):
    folder = shutil.copytree(STORED / job, tmp_path / job)
    done = run(STORED / f"{job}.toml", folder, "--no-limits")
    assert done.status == 0, done.out + done.err
    if job == "pair":  # its buoy's pitch added mass was 12 % off, so that mesh is now split unless it is to stay
        done = run(STORED / f"{job}.toml", folder, "--no-limits --no-split-panels")
    assert_same_numbers(done.results, load_results(STORED / job / "results.nc"), share)
    assert json.loads((STORED / job / "summary.json").read_text()).keys() <= done.summary.keys()
    for table in (STORED / job).glob("*.csv"):
        then, now = (next(csv.reader(path.read_text().splitlines())) for path in (table, folder / table.name))
        assert set(then) <= set(now)


def assert_same_tables(then, now):
    """Each column of each CSV table stays, with its labels and its format's version."""
    for table in then.glob("*.csv"):
        old, new = (pd.read_csv(path) for path in (table, now / table.name))
        labels = [name for name in old if not pd.api.types.is_float_dtype(old[name])]
        assert set(old) <= set(new)
        assert old[labels].equals(new[labels]), table.name


@pytest.mark.parametrize(
    "job, options, same",
    [
        ("bending", "--no-split-panels", ["lid_damping"]),
        pytest.param("frame", "", ["rao_without_drag"], marks=[pytest.mark.slow, pytest.mark.needs("netgen")]),
        pytest.param("raft", "", ["joint_load", "joint_power", "point_relative_elevation"], marks=pytest.mark.slow),
    ],
)
def test_a_later_case_file_gives_the_numbers_that_it_gave(job, options, same, tmp_path):
    folder = shutil.copytree(LATER / job, tmp_path / job)
    done, then = run(LATER / f"{job}.toml", folder, f"--no-limits {options}"), load_results(LATER / job / "results.nc")
    assert done.status == 0, done.out + done.err
    # That undocumented figure judged a second solve for the points' wave, which now comes from the results' own mesh.
    assert_same_numbers(done.results, then.drop_vars("point_wave_mismatch", errors="ignore"), 1e-4, *same)
    assert_same_tables(LATER / job, folder)


@pytest.mark.slow
def test_second_order_tables_and_files_for_other_programs_keep_their_layout(tmp_path):
    done = run(LATER / "spar.toml", tmp_path, "--no-limits --export wamit,wecsim,state-space")
    then = load_results(LATER / "spar/results.nc").drop_dims("export_omega")
    assert_same_numbers(done.results, then, 1e-3, "mean_drift_force", "difference_qtf", "sum_qtf")
    assert_same_tables(LATER / "spar", tmp_path)
    assert {path.name for path in (LATER / "spar").iterdir()} <= {path.name for path in tmp_path.iterdir()}
    with h5py.File(LATER / "spar/results.h5") as old, h5py.File(tmp_path / "results.h5") as new:
        names = []
        old.visit(names.append)
        arrays = [name for name in names if isinstance(old[name], h5py.Dataset)]
        assert [name for name in arrays if name not in new or new[name].ndim != old[name].ndim] == []


def test_the_second_order_export_is_read_back():
    then = load_results(LATER / "spar/results.nc")
    back = read_second_order(LATER / "spar/results", rho=1025, g=9.81, dofs=then.influenced_dof.values.tolist())
    for suffix, name in ((".12d", "difference_qtf"), (".12s", "sum_qtf")):
        np.testing.assert_allclose(
            back[suffix].transpose(*then[name].dims), then[name], atol=1e-4 * abs(then[name]).max().item()
        )


def test_a_stored_dataset_still_gives_motions_joint_loads_drag_and_statistics():
    raft, frame = (load_results(LATER / job / "results.nc") for job in ("raft", "frame"))
    again = with_motions(raft, None, raft.external_stiffness.values, raft.external_damping.values)
    assert_same_numbers(again, raft, 1e-6, "joint_load", "point_relative_elevation")
    assert_same_numbers(validation.with_drag(with_motions(frame), 3.0), frame, 1e-6)
    assert np.isfinite(sea_statistics(raft, Jonswap(1, 7)).significant_amplitude).all()


def test_an_old_checkpoint_is_never_taken_for_another_problems(tmp_path):
    first = run(STORED / "moored.toml", tmp_path, "--no-limits --rho 500").results
    old = {path.name: path for path in (STORED / "moored/checkpoint").glob("*/*.npz")}
    replaced = [shutil.copy(old[path.name], path) for path in tmp_path.glob("checkpoint/*/*.npz") if path.name in old]
    assert len(replaced) >= 4
    assert_same_numbers(run(STORED / "moored.toml", tmp_path, "--no-limits --rho 500").results, first, 1e-6)


def test_the_wamit_export_is_read_back():
    then = load_results(STORED / "moored/results.nc").swap_dims(period="omega").sortby("omega")
    back = read_wamit(STORED / "moored/results", rho=1025, g=9.81).sel(omega=then.omega.values, method="nearest")
    for name in SOLVED:
        np.testing.assert_allclose(back[name], then[name], atol=1e-5 * float(abs(then[name]).max()))


@pytest.mark.parametrize(
    "name, words",
    [
        ("mesh", ["mesh", STORED / "buoy.gdf"]),
        ("pile", ["pile", "--diameter", 8, "--height", 6, "--period", 10, "--depth", 30]),
    ],
)
def test_json_output_keeps_its_keys_and_numbers(name, words, capsys):
    then, now = json.loads((STORED / f"{name}.json").read_text()), json.loads(printed(capsys, *words, "--json"))
    assert then.keys() <= now.keys()
    numbers = {key: value for key, value in then.items() if isinstance(value, int | float)}
    assert {key: now[key] for key in numbers} == pytest.approx(numbers)
