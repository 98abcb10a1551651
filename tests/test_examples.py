import json
import re
import runpy
import sys

import numpy as np
import pytest

import bem
from fk_reference import Wave, pile, response
from fk_reference.spectra import Jonswap
from tests.run_command import EXAMPLES, run
from validation.casefile.reading import read_case


def solved(name, folder):
    done = run(EXAMPLES / name, folder, "--no-limits")
    assert done.status == 0, done.out + done.err
    return done


def test_every_example_is_used_by_a_test():
    tests = "".join(path.read_text("utf-8") for path in (EXAMPLES.parent / "tests").rglob("*.py"))
    assert [path.name for path in EXAMPLES.glob("*.*") if path.name not in tests] == []


def test_the_monopiles_significant_force_is_that_of_maccamy_and_fuchs(tmp_path):
    (surge,) = (row for row in solved("monopile.toml", tmp_path).table("Loads in the sea") if row[1] == "Surge")
    omega = np.linspace(0.2, 2, 400)
    wave = Wave(omega=omega, water_depth=30)
    exact, alone = (
        response.statistics(Jonswap(6, 10), force(wave, 4.5), omega).significant_amplitude
        for force in (pile.maccamy_fuchs, pile.froude_krylov)
    )
    assert surge[3] == pytest.approx(exact, rel=0.005)
    assert surge[6] == pytest.approx(100 * (alone / exact - 1), abs=0.3)


def test_the_barge_rides_long_waves(tmp_path):
    done = solved("barge.toml", tmp_path)
    longest = done.results.isel(omega=0).sel(wave_direction=np.pi)
    assert longest.rao.sel(radiating_dof="Heave").item() == pytest.approx(1, abs=0.01)
    periods = {row[0]: row[1] for row in done.table("Natural periods")}
    added_mass = done.results.added_mass[:, 2, 2].interp(omega=2 * np.pi / periods["Heave"], method="cubic")
    stiffness = 1025 * 9.81 * 30 * 12
    assert periods["Heave"] == pytest.approx(2 * np.pi * np.sqrt((1025 * 1080 + added_mass.item()) / stiffness))
    assert done.out.count("Warning:") == 1  # that there are no error bars


def test_the_buoy_moves_about_its_own_position_and_the_pile_stands_still(tmp_path):
    results = solved("buoy_and_pile.toml", tmp_path).results
    np.testing.assert_allclose(results.center_of_mass.sel(body="buoy"), [9, 0, -1])
    np.testing.assert_allclose(results.rotation_center.sel(body="buoy"), [9, 0, 0])
    longest = results.sel(period=10, wave_direction=0)
    assert not longest.rao[:6].any()
    heave = longest.rao.sel(radiating_dof="buoy__Heave").item()
    assert heave == pytest.approx(np.exp(9j * longest.wavenumber.item()), abs=0.05)


def test_the_script_agrees_with_the_exact_solution(capsys):
    runpy.run_path(str(EXAMPLES / "pile_inertia.py"))
    rows = np.loadtxt(capsys.readouterr().out.splitlines()[1:])
    assert len(rows) == 4
    np.testing.assert_allclose(rows[:, 2], rows[:, 3], rtol=0.005)


def test_the_notebook_runs():
    names = {}
    for cell in json.loads((EXAMPLES / "barge.ipynb").read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert "<table" in names["case"]._repr_html_()
    assert names["heave"] == pytest.approx(1, abs=0.1)  # a small barge follows the waves: Hs / 2


def test_the_case_file_in_the_manual_is_valid(tmp_path):
    manual = (EXAMPLES.parent / "docs/running.md").read_text(encoding="utf-8")
    (tmp_path / "case.toml").write_text(re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1])
    assert read_case(tmp_path / "case.toml").body[0].moves


def test_the_farms_floats_feel_each_other_and_its_report_maps_the_waves(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["farm.py", "4", str(tmp_path / "farm")])
    results = runpy.run_path(str(EXAMPLES / "farm.py"), run_name="__main__")["results"]
    assert all(check.passed for check in bem.self_checks(results))
    heave = abs(results.rao.sel(period=3.5, radiating_dof=[f"float{n}__Heave" for n in range(1, 5)])).values
    assert heave.max() > 1.02 * heave.min()
    assert json.loads((tmp_path / "farm/summary.json").read_text())["cases"][0]["fields"]


@pytest.mark.parametrize("index", [0, 1])
def test_the_case_files_of_the_page_on_mechanisms_run(tmp_path, index):
    manual = (EXAMPLES.parent / "docs/mechanisms.md").read_text(encoding="utf-8")
    (tmp_path / "case.toml").write_text(re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)[index])
    done = run(tmp_path / "case.toml", tmp_path / "out", "--no-limits")
    assert done.status == 0, done.out + done.err
    assert abs(done.results.rao.sel(radiating_dof=["Pitch", "Bending1"][index])).min() > 0
