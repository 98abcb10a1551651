import capytaine as cpt
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from bem.files import read_wamit, write_wamit
from tests.made_up_results import RHO, G, made_up_results

OMEGA = [0.0, 0.5, 1.0, 2.0, np.inf]


@pytest.fixture(scope="module")
def results():
    return made_up_results(OMEGA, headings=np.radians([-30, 90]), center_of_mass=(0, 0, -0.5))


@pytest.fixture(scope="module")
def written(results, tmp_path_factory):
    stem = tmp_path_factory.mktemp("wamit") / "hull.v2"
    write_wamit(results, stem)
    return stem


def rows(stem, suffix):
    with open(f"{stem}{suffix}") as file:
        return [[float(word) for word in line.split()] for line in file]


def test_the_rows_are_those_that_openfast_reads(results, written):
    radiation, excitation = rows(written, ".1"), rows(written, ".3")
    assert [len(row) for row in radiation] == [4] * 72 + [5] * 108
    assert [row[0] for row in radiation[::36]] == [-1, 0, *(row[0] for row in excitation[::12])]
    assert radiation[4] == pytest.approx([-1, 1, 5, results.added_mass.values[0, 0, 4] / RHO])
    mass, damping = results.added_mass.values[1, 2, 3], results.radiation_damping.values[1, 2, 3]
    assert radiation[72 + 15] == pytest.approx([4 * np.pi, 3, 4, mass / RHO, damping / (RHO * 0.5)])
    force = results.excitation_force[1, 1, 4].item() / (RHO * G)
    expected = [4 * np.pi, 90, 5, abs(force), -np.angle(force, deg=True), force.real, -force.imag]
    assert excitation[10] == pytest.approx(expected)


def test_the_stiffness_holds_no_weight(written):
    stiffness = np.array(rows(written, ".hst"))[:, 2].reshape(6, 6)
    np.testing.assert_allclose(stiffness, np.diag([0, 0, 32, 8 * 4**3 / 12 - 64, 4 * 8**3 / 12 - 64, 0]), atol=1e-4)


def test_the_listing_has_the_layout_that_wec_sim_counts_on(results, written):
    with open(f"{written}.out") as file:
        lines = [line.strip() for line in file]

    def places(phrase):
        return [index for index, line in enumerate(lines) if phrase in line]

    def numbers(index):
        return [float(word) for word in lines[index].rpartition(":")[2].split()]

    assert [lines[i].split()[1] for i in places("Gravity:")] == ["9.81"]
    assert [lines[i].split()[2] for i in places("Water depth:")] == ["infinite"]
    assert numbers(*places("Volumes (VOLX,VOLY,VOLZ):")) == [64] * 3
    assert numbers(*places("Center of Buoyancy (Xb,Yb,Zb):")) == pytest.approx([0, 0, -1])
    assert numbers(places("Hydrostatic and gravitational")[0] + 1) == pytest.approx([32, 0, 0])
    for start, index in zip(places("Wave period"), [0, 4, 1, 2, 3], strict=True):
        assert numbers(start + 4)[:3] == pytest.approx([1, 1, results.added_mass.values[index, 0, 0] / RHO])
        assert "*" * 31 in lines[start + 40] or lines[start + 40] == "DIFFRACTION EXCITING FORCES AND MOMENTS"
    force = results.excitation_force[3, 1, 5].item()
    assert numbers(places("Wave Heading")[-1] + 7) == pytest.approx(
        [6, abs(force) / RHO / G, -np.angle(force, deg=True)]
    )


def test_what_is_written_is_read_back(results, written):
    read = read_wamit(written)
    np.testing.assert_allclose(read.omega, OMEGA, rtol=1e-6)
    np.testing.assert_allclose(read.added_mass, results.added_mass, rtol=1e-6)
    for name in ("radiation_damping", "excitation_force"):
        np.testing.assert_allclose(read[name][1:-1], results[name][1:-1], rtol=2e-6)
    scaled = read_wamit(written, length_scale=2)
    np.testing.assert_allclose((scaled.added_mass / read.added_mass)[1, [0, 4], [0, 4]], [[8, 16], [16, 32]])
    np.testing.assert_allclose((scaled.excitation_force[1, 0] / read.excitation_force[1, 0])[[0, 4]], [4, 8])


def test_capytaines_export_reads_the_same(results, tmp_path):
    waves = results.isel(omega=[1, 2, 3]).assign_coords(forward_speed=0.0)
    cpt.export_dataset(str(tmp_path / "theirs"), waves, format="wamit", exports=("1", "3"))
    for name in ("added_mass", "radiation_damping", "excitation_force"):
        np.testing.assert_allclose(read_wamit(tmp_path / "theirs")[name], waves[name], rtol=2e-6)


def test_no_nan_is_ever_written(results, tmp_path):
    broken = results.copy(deep=True)
    broken.excitation_force[2] = np.nan
    broken.added_mass[0, 2, 2] = np.inf
    notes = " ".join(write_wamit(broken.swap_dims(omega="period"), tmp_path / "a"))
    assert "6.283 s" in notes
    assert "mode 3 grows without bound" in notes
    radiation = rows(tmp_path / "a", ".1")
    assert len(radiation) == 4 * 36
    assert radiation[14][3] == radiation[72 + 14][3]
    for path in tmp_path.iterdir():
        assert not {"nan", "inf"} & set(path.read_text().lower().split())


def test_a_second_body_is_modes_7_to_12(results, tmp_path):
    names = ["a__Heave", "a__Pitch", "b__Surge", "b__Heave", "b__Roll", "b__Yaw"]
    write_wamit(
        results.drop_vars("buoyancy_stiffness").assign_coords(influenced_dof=names, radiating_dof=names), tmp_path / "a"
    )
    assert [row[2] for row in rows(tmp_path / "a", ".3")[:6]] == [3, 5, 7, 9, 10, 12]
    read = read_wamit(tmp_path / "a")
    assert read.attrs["modes"] == 12
    assert np.isfinite(read.excitation_force[1, 0]).values.tolist() == [False, False, True, False, True, False]


def test_wamits_hemisphere_has_hulmes_values_and_our_phase(reference_data):
    read = read_wamit(reference_data / "cases/wamit_hemisphere/sphere", g=9.80665)
    mass, omega = 2 * np.pi * RHO / 3, np.sqrt(9.80665)  # Ka = 1
    heave = read.isel(omega=slice(-1)).sel(influenced_dof="Heave", radiating_dof="Heave").interp(omega=omega)
    assert [heave.added_mass / mass, heave.radiation_damping / mass / omega] == pytest.approx(
        [0.4284, 0.2484], rel=0.02
    )
    longest = read.excitation_force.dropna("omega")[0, 0]
    taylor = -1j * 1.5 * mass * float(longest.omega) ** 2
    np.testing.assert_allclose(longest[[0, 2]], [taylor, RHO * 9.80665 * np.pi], rtol=0.02)


@pytest.mark.parametrize("stem", ["wamit_cylinder/cyl", "wamit_barge/barge", "hams_cylinder/Buoy"])
def test_other_public_results_are_read(reference_data, stem):
    read = read_wamit(reference_data / "cases" / stem)
    longest = read.excitation_force.dropna("omega").sel(influenced_dof="Heave")[0, 0]
    assert abs(longest.item()) == pytest.approx(read.hydrostatic_stiffness.values[2, 2], rel=0.15)


@pytest.mark.parametrize(
    "respell, encoding",
    [
        (lambda text: " WAMIT Numeric Output -- Filename  a.1   06-Dec-2016  11:59:40\n" + text, "utf-8-sig"),
        (lambda text: text.replace("E", "D").replace("\n", "\r\n\r\n"), "utf-16"),
        (lambda text: "Résultats\n" + text.lower().replace("  ", "\t").rstrip(), "cp1252"),
    ],
)
def test_any_spelling_reads_the_same(written, tmp_path, respell, encoding):
    for suffix in (".1", ".3", ".hst"):
        with open(f"{written}{suffix}") as file:
            (tmp_path / f"a{suffix.upper()}").write_bytes(respell(file.read()).encode(encoding))
    xr.testing.assert_identical(read_wamit(tmp_path / "a"), read_wamit(written))


@pytest.mark.parametrize("lost", [3, 16, 55, 55 * 7])
def test_a_cut_off_file_is_named(written, tmp_path, lost):
    with open(f"{written}.1") as file:
        (tmp_path / "a.1").write_text(file.read()[:-lost])
    with pytest.raises(ValueError, match=r"a\.1, line 1\d\d: "):
        read_wamit(tmp_path / "a")


@given(
    suffix=st.sampled_from([".1", ".3"]), place=st.integers(0, 3000), junk=st.text("0123456789eE+-. \nnaif", max_size=9)
)
def test_a_damaged_file_is_read_or_named(written, tmp_path_factory, suffix, place, junk):
    folder = tmp_path_factory.mktemp("damaged")
    with open(f"{written}{suffix}") as file:
        text = file.read()
    (folder / f"a{suffix}").write_text(text[:place] + junk + text[place + 5 :])
    try:
        assert read_wamit(folder / "a").sizes["omega"] >= 3
    except ValueError as error:
        assert f"a{suffix}, line" in str(error)


def test_missing_limits_and_a_short_range_are_warned_of(results, tmp_path, caplog):
    (note,) = write_wamit(results.isel(omega=[1, 2]), tmp_path / "a")
    assert "OpenFAST stops" in note
    assert "omega=[0, ..., inf]" in caplog.text
    (note,) = write_wamit(results, tmp_path / "a")
    assert "the added mass that they see is off by" in note


@pytest.mark.parametrize("modes", ["Heave", ["Heave"], ["Pitch", "Heave"]])
def test_any_subset_of_modes_gives_all_four_files(results, tmp_path, modes):
    subset = results.sel(influenced_dof=modes, radiating_dof=modes)
    write_wamit(subset if "Pitch" in modes else subset.drop_vars("rotation_center"), tmp_path / "a")
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".1", ".3", ".hst", ".out"]
    assert rows(tmp_path / "a", ".hst")[-1] == pytest.approx([3, 3, 32])
