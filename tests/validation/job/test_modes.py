import numpy as np
import pytest

import bem
from bem.bodies.generalised import beam_shapes
from bem.files import read_wamit
from tests.bem.files.exports import readers
from tests.run_command import FAULTS, run
from validation.casefile.reading import read_case

RHO, G = 1025.0, 9.81
BOX = f"[[body]]\nmesh = '{FAULTS / 'box.gdf'}'\ncenter_of_mass = [0, 0, -1]\nradii_of_gyration = [3, 6, 6]\n"
BEAM = "[[body.mode]]\ntype = 'beam'\ncount = 2\nbending_stiffness = 2e7\n"
TABLE = "[[body.mode]]\ntype = 'table'\nstiffness = 0\n"


def solved(folder, text, options=""):
    (folder / "case.toml").write_text(text)
    return run(folder / "case.toml", folder, f"--no-limits {options}")


@pytest.mark.parametrize(
    "ends, roots",
    [
        (("free", "free"), [4.73004, 7.85320, 10.99561]),
        (("clamped", "free"), [1.87510, 4.69409, 7.85476]),
        (("pinned", "pinned"), [np.pi, 2 * np.pi, 3 * np.pi]),
    ],
)
def test_a_beam_has_the_textbook_wavenumbers(ends, roots):
    assert [kappa for kappa, _ in beam_shapes(ends, 3)] == pytest.approx(roots, abs=1e-5)


def test_a_free_beam_has_a_quarter_of_the_mass_in_each_mode(tmp_path):
    done = solved(tmp_path, BOX + BEAM, "--periods 5,9")
    assert done.status == 0, done.out + done.err
    r, mass = done.results, RHO * 320
    assert r.radiating_dof.values[6:].tolist() == ["Bending1", "Bending2"]
    np.testing.assert_allclose(r.inertia_matrix[6:], mass / 4 * np.eye(8)[6:], atol=1e-5 * mass)
    np.testing.assert_allclose(
        np.diag(r.external_stiffness)[6:], 2e7 * np.array([4.73004, 7.8532]) ** 4 / 4 / 20**3, 1e-5
    )
    np.testing.assert_allclose(r.hydrostatic_stiffness[6:, 6:], RHO * G * 40 * np.eye(2), atol=1e-3 * RHO * G * 40)


@pytest.mark.parametrize("text", ["s w\n0 1\n2 -1\n", "\ufeffs;w\r\n0,0;1,0\r\n2,0;-1,0", "# x\n0, 1\n\n2D0, -1.\n"])
def test_a_table_is_read_in_any_spelling(tmp_path, text):
    (tmp_path / "line.csv").write_text(text, "utf-8")
    (tmp_path / "case.toml").write_text(f"{BOX}{TABLE}file = 'line.csv'")
    (body,) = read_case(tmp_path / "case.toml").model().structure.bodies
    assert body.modes["Flex1"].evaluate_motion_at_points(np.array([[5.0, 1, -2]])).tolist() == [[0, 0, -0.5]]


def test_a_straight_line_in_a_table_is_a_pitch(tmp_path):
    (tmp_path / "line.csv").write_text("0 1\n2 -1\n")
    r = solved(tmp_path, f"{BOX}free = []\n{TABLE}file = 'line.csv'\nmass = 1e5", "--periods 6").results
    assert r.added_mass[0, 2, 6] == pytest.approx(0, abs=1)
    bottom_only = r.excitation_force[0, 0, 6] * 10
    assert abs(bottom_only - r.excitation_force[0, 0, 4]) < 0.1 * abs(bottom_only)  # the ends do not turn
    assert r.hydrostatic_stiffness[6, 6] == pytest.approx(RHO * G * 160 / 3)


@pytest.mark.slow
def test_a_constant_table_is_heave_on_every_mesh(tmp_path):
    body = "[[body]]\nshape = 'VerticalCylinder'\nradius = 2\ndraft = 2\nfree = []\n"
    done = solved(tmp_path, f"{body}{TABLE}values = [[0, 2], [1, 2]]", "--periods 4,6 --tolerance 0.02")
    r = done.results
    np.testing.assert_allclose(r.added_mass[:, 6, 6], 4 * r.added_mass[:, 2, 2], rtol=1e-4)
    impedance = (
        r.hydrostatic_stiffness[2, 2]
        - r.omega**2 * (r.disp_mass + r.added_mass[:, 2, 2])
        - 1j * r.omega * r.radiation_damping[:, 2, 2]
    )
    np.testing.assert_allclose(2 * r.rao[:, 0, 6], r.excitation_force[:, 0, 2] / impedance, rtol=1e-3)
    assert (r.rao_error[:, 0, 6] > 0).all()
    assert (r.rao_error[:, 0, 6] < 0.05 * abs(r.rao[:, 0, 6])).all()


def test_a_water_column_follows_long_waves_and_its_turbine_takes_power(tmp_path):
    chamber = f"[[body]]\nmesh = '{FAULTS / 'owc.gdf'}'\nfree = []\n[[body.mode]]\ntype = 'piston'\ndamping = 3e3"
    done = solved(tmp_path, chamber, "--omega 0.1,0.5,1.2,1.35 --rho 1000")
    r = done.results.isel(wave_direction=0)
    assert r.added_mass.values[1, 6, 6] == pytest.approx(66_686, rel=0.03)  # by Capytaine's solver on the file's panels
    assert r.rao.values[0, 6] == pytest.approx(1, abs=0.01)
    np.testing.assert_allclose(r.piston_power[:, 6], 1.5e3 * np.abs(r.omega * r.rao[:, 6]) ** 2)
    np.testing.assert_allclose(r.capture_width_bound * r.wavenumber, 1, atol=0.03)


@pytest.mark.slow
def test_a_flexible_box_moves_in_wec_sims_equation_as_its_rao_says(tmp_path):
    own = "rotation_center = [0, 0, -1]\nstiffness = [1e5, 1e5, 0, 0, 0, 1e7]\ndamping = [1e5, 1e5, 0, 0, 0, 1e7]\n"
    done = solved(tmp_path, BOX + own + BEAM, "--periods 4:8:1 --export wecsim,wamit")
    assert done.status == 0, done.out
    assert readers.rebuilt_over_written(tmp_path / "results.1", 7, 6) == pytest.approx(1, abs=0.02)
    assert readers.wamit_rows(tmp_path / "results.hst")[-1] == pytest.approx([8, 8, 40], rel=2e-3)
    found, r = readers.wecsim_file(tmp_path / "results.h5"), done.results
    motion = readers.wecsim_motion(
        found, *(found[key][0][..., 0] for key in ("mass", "damping", "stiffness")), np.pi / 2.5
    )
    np.testing.assert_allclose(motion[[0, 2, 4, 6, 7]], r.rao.sel(period=5).values[0, [0, 2, 4, 6, 7]], rtol=0.02)


@pytest.mark.slow
def test_the_bending_barge_is_wamits(reference_data, tmp_path):
    folder = reference_data / "cases/wamit_barge_modes"
    other = read_wamit(folder / "barge", rho=1000, dofs=[str(n) for n in range(10)]).dropna("omega")
    other = other.sel(omega=2 * np.pi / np.array([15, 12, 9, 7.5, 6, 4.5]), method="nearest")
    text = f"""
        sea.rho = 1000
        [[body]]
        mesh = '{reference_data / "cases/wamit_barge/barge.gdf"}'
        center_of_mass = [0, 0, 0]
        inertia = [6.666667e7, 2.166667e9, 2.166667e9]
        [[body.mode]]
        type = "table"
        file = '{folder / "modes.txt"}'
        mass = [1.079216e6, 1.209976e6, 2.391821e6, 1.830601e6]
        stiffness = [6.077064e6, 4.382532e7, 2.741026e8, 4.66437e8]
    """
    r = solved(tmp_path, text, f"--omega {','.join(map(str, other.omega.values))}").results
    for name in ("added_mass", "radiation_damping", "excitation_force"):
        ours, theirs = (
            one[name].values[:, 0, 6:] if "force" in name else np.einsum("fii->fi", one[name].values)[:, 6:]
            for one in (r, other)
        )
        assert (np.abs(ours - theirs).max(axis=0) < 0.01 * np.abs(theirs).max(axis=0)).all(), name
    rows = np.array([row for row in np.loadtxt(folder / "barge.4", skiprows=1) if row[1] == 0])
    for mode in (3, 5, 7, 8, 9, 10):
        own = rows[rows[:, 2] == mode]
        theirs = (own[:, 5] - 1j * own[:, 6])[np.abs(own[:, 0] - r.period.values[:, None]).argmin(axis=1)]
        assert np.abs(r.rao.values[:, 0, mode - 1] - theirs).max() < 0.01 * own[own[:, 0] > 3.5, 3].max(), mode


@pytest.mark.parametrize(
    "text, words",
    [
        (BEAM.replace("bending_stiffness = 2e7", ""), "modal stiffness"),
        (BEAM + "mass = [1, 2, 3]", "there are 2 modes"),
        (BEAM + "direction = [1, 0, 0]", "right angles"),
        (BEAM + BEAM, "'Bending1' is taken"),
        (BEAM + "start = [50, 0, 0]\nend = [60, 0, 0]", "no part of the hull"),
        (TABLE + "values = [[0, 1], [0, 2]]", "must rise"),
        (TABLE + "values = [[0, 1], [1]]", "rows of one length"),
        (TABLE + "values = [[0, 1, 2], [1, 2, 4]]", "repeats another"),
        (TABLE + "values = [[0, 1], [1, 1]]\nmass_per_length = 1e6", "more mass than"),
        (TABLE + "file = 'case.toml'", "two rows or more"),
        (TABLE + "file = 'absent.txt'", "absent.txt"),
        ("[[body.mode]]\ntype = 'piston'", "encloses no water"),
    ],
)
def test_a_bad_mode_gets_one_message_before_any_solve(tmp_path, monkeypatch, text, words):
    monkeypatch.setattr(bem, "solve", lambda *_, **__: pytest.fail("bad input reached the solver"))
    done = solved(tmp_path, BOX + text, "--periods 6")
    assert (done.status, words in done.err, done.err.count("\n")) == (2, True, 1), done.err


@pytest.mark.parametrize("station", ["n/a", "NaN", "#N/A", "about 0"])
def test_a_damaged_first_row_is_not_taken_for_a_heading(tmp_path, station):
    (tmp_path / "line.csv").write_text(f"s,1\n{station},0.5\n1,1\n2,-1\n")
    (tmp_path / "case.toml").write_text(f"{BOX}{TABLE}file = 'line.csv'")
    with pytest.raises(ValueError, match="line 2"):
        read_case(tmp_path / "case.toml").model()
