import os
import subprocess
import sys

import capytaine as cpt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from capytaine.io.xarray import merge_complex_values

from bem.files import load_results, netcdf, save_results
from meshes.formats.atomic import remove_leftovers, write_atomically
from tests.made_up_results import made_up_results


@pytest.fixture
def results():
    dofs = ["bøye__Surge", "浮体__Heave"]
    return xr.Dataset(
        {
            "added_mass": (("omega", "influenced_dof", "radiating_dof"), [np.full((2, 2), np.inf), np.eye(2)]),
            "excitation_force": (("omega", "influenced_dof"), [[np.nan, 2j], [3 - 1j, 4]], {"units": "N/m"}),
            "mesh_panels": ("mesh", [10, 40]),
            "lid_corners": (("lid_panel", "corner"), np.empty((0, 4))),
        },
        coords={
            "omega": [0.0, 1.5],
            "period": ("omega", [np.inf, 4.0], {"units": "seconds"}),
            "influenced_dof": dofs,
            "radiating_dof": dofs,
            "water_depth": np.inf,
            "body": "bøye",
        },
        attrs={"name": "Ægir", "lid": True, "tolerance": None, "list": ["a"], "empty": "", "order": 1.9, "panels": 4},
    )


def test_everything_comes_back(tmp_path, results):
    results.excitation_force[0, 0] = complex(1, np.inf)
    before = results.copy(deep=True)
    loaded = load_results(save_results(results, tmp_path / "мол" / "résultats.nc"))
    xr.testing.assert_identical(results, before)
    versions = {name: loaded.attrs[name] for name in ("format_version", "waveloads_version", "capytaine_version")}
    xr.testing.assert_identical(loaded, results.assign_attrs(versions))
    assert loaded.attrs["lid"] is True
    xr.testing.assert_identical(load_results(save_results(loaded, tmp_path / "again.nc")), loaded)


def test_capytaine_reads_ours_and_we_read_capytaines(tmp_path, results):
    categories = results.assign_coords(radiating_dof=pd.CategoricalIndex(results.radiating_dof.values))
    with xr.open_dataset(save_results(categories, tmp_path / "ours.nc")) as stored:
        assert stored.excitation_force.dims[0] == "complex"
        xr.testing.assert_equal(merge_complex_values(stored), results)
    cpt.export_dataset(tmp_path / "theirs.nc", results.drop_attrs())
    xr.testing.assert_equal(load_results(tmp_path / "theirs.nc"), results)


def test_bad_files_are_named(tmp_path, results, monkeypatch):
    with pytest.raises(FileNotFoundError, match="absent.nc"):
        load_results(tmp_path / "absent.nc")
    path = save_results(results, tmp_path / "results.nc")
    whole = path.read_bytes()
    for content in (b"", b"period,force\n", whole[:2000]):
        path.write_bytes(content)
        with pytest.raises(ValueError, match="results.nc is not a NetCDF file"):
            load_results(path)
    with monkeypatch.context() as patch:
        patch.setattr(netcdf, "FORMAT_VERSION", 2)
        save_results(results, path)
    with pytest.raises(ValueError, match="format version 2"):
        load_results(path)


def test_a_written_file_has_ordinary_permissions_and_no_litter(tmp_path):
    (tmp_path / "mine.txt").write_text("mine")
    path = write_atomically(tmp_path / "new.txt", "é\n")
    assert path.read_bytes() == "é\n".encode()
    assert path.stat().st_mode == (tmp_path / "mine.txt").stat().st_mode
    with pytest.raises(OSError, match="a file stands where the folder"):
        write_atomically(path / "inner.txt", "")
    assert sorted(os.listdir(tmp_path)) == ["mine.txt", "new.txt"]


def test_only_a_dead_writers_temporary_files_are_removed(tmp_path):
    with subprocess.Popen([sys.executable, "-c", ""]) as ended:
        pass
    kept = {f".waveloads-{os.getpid()}-{'a' * 12}.tmp", ".waveloads-notes.tmp"}
    for name in (*kept, f".waveloads-{ended.pid}-{'a' * 12}.tmp"):
        (tmp_path / name).touch()
    remove_leftovers(tmp_path)
    assert set(os.listdir(tmp_path)) == kept


def test_the_file_can_be_opened_to_add_to_it(tmp_path):
    path = save_results(made_up_results([1.0]), tmp_path / "results.nc")
    xr.Dataset({"mine": 2.0}).to_netcdf(path, mode="a")
    assert load_results(path).mine == 2
