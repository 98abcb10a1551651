"""What reaches WEC-Sim, from its own file and through its reader of WAMIT's."""

import h5py
import numpy as np
import pytest

from bem.files import write_wamit
from bem.files.wamit_second_order import write_bemio_qtfs
from bem.files.wecsim import WecSimModel, write_wecsim
from bem.response.motions import with_motions
from bem.time_domain.curves import CoefficientCurves
from bem.time_domain.impulse import excitation_memory, radiation_memory
from tests.bem.files.exports.readers import wamit_rows
from tests.made_up_results import RHO, G, made_up_results

OMEGA = np.array([0.5, 0.8, 1.1, 1.5, 2.0])


@pytest.fixture(scope="module")
def results():
    found = made_up_results([0, *OMEGA, np.inf], center_of_mass=(0, 0, -0.5)).assign_coords(body="box")
    parts = np.random.default_rng(1).normal(size=(2, 5, 5, 1, 6))
    qtf, dims = parts[0] + 1j * parts[1], ("omega_1", "omega_2", "wave_direction", "influenced_dof")
    found = found.assign(
        difference_qtf=(dims, qtf + qtf.swapaxes(0, 1).conj()), sum_qtf=(dims, qtf + qtf.swapaxes(0, 1))
    )
    found["mean_drift_force"] = found.excitation_force.real
    return found.assign_coords(omega_1=OMEGA, omega_2=OMEGA)


@pytest.fixture(scope="module")
def file(results, tmp_path_factory):
    curves, path = CoefficientCurves.of(results), tmp_path_factory.mktemp("wecsim") / "a.h5"
    kernels = radiation_memory(curves), excitation_memory(curves, whole_seconds=True)
    write_wecsim(WecSimModel(curves.waves, curves.limit, *kernels, None), path)
    with h5py.File(path) as opened:
        yield opened["body1/hydro_coeffs/excitation"]


@pytest.mark.parametrize("step", [0.1, 0.05, 0.01])
def test_the_middle_of_the_resampled_kernel_is_at_time_zero(file, step):
    times = file["impulse_response_fun/t"][()].ravel()
    grid = times[0] + step * np.arange(int((times[-1] - times[0]) / step + 1e-9) + 1)
    assert grid[len(grid) // 2] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("group, name", [("Diff", "difference_qtf"), ("Sum", "sum_qtf")])
def test_wec_sims_sum_over_the_qtf_is_our_load(results, file, group, name):
    """WEC-Sim reshapes by columns, and sums over the FFT of the elevation, whose time factor is exp(+iωt)."""
    own, amplitudes = file[f"QTF1/{group}5"], np.exp(1j * np.arange(5) ** 2)
    matrix = (own["Re_F_ij"][()] + 1j * own["Im_F_ij"][()]).reshape(5, 5, order="F")
    waves = amplitudes.conj() * np.exp(2j * np.pi / own["PER_i"][0] * 3.7)
    ours = amplitudes * np.exp(-1j * OMEGA * 3.7)
    other = np.conj if group == "Diff" else np.asarray
    expected = ours @ results[name].values[:, :, 0, 4] @ other(ours)
    assert (waves @ matrix @ other(waves)).real == pytest.approx(expected.real)


def test_the_reader_of_wamits_files_finds_both_qtfs_under_the_bodys_number(results, tmp_path):
    write_bemio_qtfs(results.drop_vars("sum_qtf"), tmp_path / "a")
    difference, total = (np.array(wamit_rows(tmp_path / f"a.body_1{suffix}")) for suffix in (".12d", ".12s"))
    assert difference.shape == total.shape == (15 * 6, 9) and not total[:, 5].any()
    assert RHO * G * difference[0, 7] == pytest.approx(results.difference_qtf.values[0, 0, 0, 0].real)


def test_the_listing_holds_the_weight_the_motions_and_the_drift(results, tmp_path):
    moving = with_motions(results)
    write_wamit(moving, tmp_path / "a")
    lines = [line.strip() for line in (tmp_path / "a.out").read_text().splitlines()]

    def after(phrase, skip=0):
        line = lines[next(number for number, line in enumerate(lines) if phrase in line) + skip]
        return [float(word) for word in line.rpartition(":")[2].split()]

    assert after("C(4,4)")[0] == pytest.approx(8 * 4**3 / 12 + 64 * (-1 + 0.5))  # V GM
    assert after("Center of Gravity") == [0, 0, -0.5]
    rao, drift = moving.rao.values[1, 0, 0], moving.mean_drift_force.values[1, 0, 0] / (RHO * G)
    assert after("RESPONSE AMPLITUDE OPERATORS", 3) == pytest.approx([1, abs(rao), -np.angle(rao, deg=True)])
    _, size, phase = after("DRIFT FORCES (Control Surface)", 3)
    assert size * np.cos(np.radians(phase)) == pytest.approx(drift)
    rows = np.array(wamit_rows(tmp_path / "a.4"))
    np.testing.assert_allclose(rows[:, 5] - 1j * rows[:, 6], moving.rao.values[1:-1].ravel(), rtol=1e-5)


def test_a_mode_named_heave_is_mode_3_and_any_other_is_named(results, tmp_path):
    names = ["surge", "Sway", "heave", "Roll", "Pitch", "flex"]
    notes = write_wamit(results.assign_coords(influenced_dof=names, radiating_dof=names), tmp_path / "a")
    assert [row[2] for row in wamit_rows(tmp_path / "a.3")[:6]] == [1, 2, 3, 4, 5, 7]
    assert any("flex is mode 7" in note for note in notes)
    assert (tmp_path / "a.cfg").read_text() == "NEWMDS(1)=1\n"
    lines = (tmp_path / "a.mmx").read_text().splitlines()
    rows = np.loadtxt(lines[next(n for n, line in enumerate(lines) if "External force matrices" in line) + 2 :])
    assert rows.shape == (49, 5) and rows[-1, 2] == pytest.approx(results.inertia_matrix.values[5, 5])
