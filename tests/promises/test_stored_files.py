"""What a release stored opens whole. `version_1` holds case files, and what waveloads 0.1.0 wrote for them."""

import csv
import html
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import validation
from bem.files import load_results, read_wamit
from tests.run_command import run
from validation.cli import main

STORED = Path(__file__).parent / "version_1"
JOBS = ["moored", "pair", "refined"]
SOLVED = ["added_mass", "radiation_damping", "excitation_force"]


def printed(capsys, *words):
    with pytest.raises(SystemExit) as ending:
        main(list(map(str, words)))
    assert ending.value.code == 0
    return capsys.readouterr().out


def assert_same_numbers(now, then, share):
    assert set(then.variables) <= set(now.variables)
    for name in [*SOLVED, "hydrostatic_stiffness", "inertia_matrix", *({"rao"} & set(then.data_vars))]:
        assert now[name].dims == then[name].dims
        np.testing.assert_allclose(now[name], then[name], rtol=0, atol=share * float(abs(then[name]).max()))


@pytest.mark.parametrize("job", JOBS)
def test_a_folder_opens_whole_and_is_reported_again(job, tmp_path, capsys):
    folder = shutil.copytree(STORED / job, tmp_path / job)
    summary, study = json.loads((folder / "summary.json").read_text()), validation.load_study(folder)
    (case,), (stored,) = study.cases, summary["cases"]
    assert [len(case.checks), len(case.limits)] == [len(summary["checks"]), len(summary["limits"])]
    assert [chart.title for chart in case.charts] == [chart["title"] for chart in stored["charts"]]
    rows = list(csv.DictReader((folder / "radiation.csv").read_text().splitlines()))
    masses = case.results.added_mass.sortby("omega").values.ravel()
    np.testing.assert_allclose(masses, [float(row["added_mass"]) for row in rows], rtol=1e-12)

    printed(capsys, "report", folder)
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
