"""Several loading conditions in one case, and the values that govern."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bem
import meshes
import validation
from bem.files import load_results
from bem.model.placed import PlacedBody
from tests.run_command import EXAMPLES, run
from validation.analysis.loading_conditions import folders_of
from validation.casefile.reading import read_case
from validation.sections.governing import governing_values

AREA = 1025 * 60 * 14  # kg for each metre of draft
CASE = f"""
    waves = {{periods = [9, 12], headings = [0, 90]}}
    [[body]]
    shape = "Barge"
    length = 60
    beam = 14
    draft = 4
    float = true
    cuts = [0]
    weight = {{mass = {2 * AREA}, center = [0, 0, -1], extent = [60, 14, 4]}}
"""
CONDITIONS = """
    [[loading_condition]]
    name = "light"
    [[loading_condition]]
    name = "=full load"
    weights = "cargo.csv"
"""


def solved(folder, text):
    (folder / "cargo.csv").write_text(f"item;mass [t];x;y;z;length\ncargo;{2 * AREA / 1e3};0;0;-2,5;30\n")
    (folder / "case.toml").write_text(text)
    return run(folder / "case.toml", folder / "out", "--no-limits")


@pytest.mark.slow
def test_each_condition_is_solved_where_it_floats_and_the_worst_governs(tmp_path):
    done = solved(tmp_path, CASE + CONDITIONS)
    assert done.status == 0, done.err
    results, own = done.results, load_results(done.folder / "full-load/results.nc")
    assert results.loading_condition.values.tolist() == ["light", "=full load"]
    assert results.disp_mass.values == pytest.approx([2 * AREA, 4 * AREA])
    np.testing.assert_array_equal(results.rao.values[1], own.rao.values)
    table = pd.read_csv(done.folder / "governing.csv").query("governs == 1").set_index(["variable", "component"])
    bending = table.loc["still_water_section_load", "Pitch"]
    sagging = 9.81 * (2 * AREA * 60 / 16 - 1025 * 14 * 4**3 / 3)  # W L / 16, less the moment of the pressure on the end
    assert (bending.loading_condition, abs(bending.value)) == ("'=full load", pytest.approx(sagging))
    heave = np.abs(results.rao.sel(radiating_dof="Heave"))
    assert table.loc["rao", "Heave"].value == pytest.approx(heave.max())
    assert "=full load governs" in done.out
    assert [row[0] for row in done.table("Floating position")] == ["light", "=full load"]
    assert validation.write_report(done.folder).exists()


@pytest.mark.parametrize(
    "more, words",
    [
        ('name = "light"', "Two loading conditions are called 'light'"),
        ('name = "deck"\nweight = {mass = 2e6, center = [0, 0, 30]}', "Loading condition 'deck': 'Barge' cannot be"),
        ('name = "wet"\nfill = 0.5', "has no [[body.tank]]"),
        ('name = "wet"\nfill = 50', "a share from 0 to 1"),
        ('name = "other"\nmass = 1e6', "Leave out mass"),
    ],
)
def test_a_bad_condition_is_refused_before_any_is_solved(tmp_path, more, words):
    done = solved(tmp_path, f"{CASE}{CONDITIONS}[[loading_condition]]\n{more}")
    assert (done.status, words in done.err, done.folder.exists()) == (2, True, False), done.err


def test_hogging_and_sagging_each_have_their_governing_condition():
    def loads(still, waves):
        dims, coords = ("cut", "influenced_dof"), {"cut": [-5.0, 5.0], "influenced_dof": ["Pitch"]}
        given = {"still_water_section_load": still, "section_load_long_term": waves}
        return xr.Dataset({name: (dims, np.c_[values]) for name, values in given.items()}, coords)

    rows = governing_values({"ballast": loads([4, 1], [1, 5]), "full": loads([-3, -1], [2, 1])})
    found = {row.component: (row.condition, row.worst[row.condition]) for row in rows if "total" in row.variable}
    assert found == {
        "positive, Pitch": ("ballast", (6, None, "x = 5 m")),
        "negative, Pitch": ("full", (-5, None, "x = -5 m")),
    }


def test_tanks_are_filled_by_name_or_in_turn():
    tanks = [bem.Tank(name=name, box=[[x, -2, -3], [x + 5, 2, 0]], fill=0.1) for name, x in (("aft", -9), ("fore", 4))]
    body = bem.Body(meshes.Barge(60, 14, 4), tank=tanks, mass=1e6, radii_of_gyration=(4, 15, 15))
    for fill, expected in (({"Fore": 0.8}, [0.1, 0.8]), ([0.3, 0.4], [0.3, 0.4]), (1, [1, 1])):
        loaded = bem.LoadingCondition(name="one", fill=fill, inertia=(1e7, 2e8, 2e8)).applied_to(body)
        assert ([tank.fill for tank in loaded.tank], loaded.radii_of_gyration) == (expected, None)


def test_folders_are_distinct_and_stay_inside():
    folders = folders_of(["../up", "Up", "checkpoint", "con", "?"])
    assert list(folders.values()) == ["up", "Up-2", "checkpoint-3", "con-4", "5"]


@pytest.mark.slow
def test_the_fpso_floats_nearly_level_in_both_conditions():
    assert (EXAMPLES / "fpso_weights.csv").is_file()
    liquid = 850 * 135 * 36 * 22
    masses = {"ballast": 6.5e7 + 0.3 * liquid, "full load": 5.4e7 + 0.8 * liquid}
    for name, case in read_case(EXAMPLES / "fpso_loading.toml").loaded().items():
        (body,) = PlacedBody.all_of(case.body, case.sea)
        assert 1025 * body.hull.volume == pytest.approx(masses[name])
        assert body.attitude.heel == 0 and abs(body.attitude.trim) < np.radians(0.5)
