import re

import capytaine as cpt
import numpy as np
import pytest

from bem.bodies.rigid_body import RIGID_DOFS
from bem.files import write_wamit
from tests.made_up_results import RHO, G, made_up_results
from validation.other_solver.reading import read_other
from validation.sections.other_solver import add_other_solver
from validation.study.records import Case

OMEGA = np.linspace(0.2, 3, 15)
SEA = {"rho": RHO, "g": G, "water_depth": np.inf}
QUANTITIES = ("added_mass", "radiation_damping", "excitation_force")
OURS = made_up_results(OMEGA, headings=[0, np.pi])


def conjugate(results):
    return results.assign(excitation_force=results.excitation_force.conj())


def scattering(results):
    return results.assign(excitation_force=results.diffraction_force)


def fresh_water(results):
    return results.assign({name: results[name] * 1000 / RHO for name in QUANTITIES})


def with_modes(results, matrix, power=1.0):
    results = results.copy(deep=True)
    results.excitation_force[:] = results.excitation_force.values @ matrix.T
    for name in QUANTITIES[:2]:
        results[name][:] = matrix @ results[name].values @ matrix.T * power
    return results


def ulen_40(results):
    return with_modes(results, np.diag([40.0**-2] * 3 + [40.0**-3] * 3), power=40)


def lower_centre(results):
    """About (0, 0, -1.5), a surge force adds 1.5 m of pitch moment, and a sway force takes as much from roll."""
    matrix = np.eye(6)
    matrix[4, 0], matrix[3, 1] = 1.5, -1.5
    return with_modes(results, matrix)


def another_mesh(results, size=0.003):
    noise = np.random.default_rng(1)
    return results.assign({n: results[n] * (1 + size * noise.normal(size=results[n].shape[1:])) for n in QUANTITIES})


def compared(stem, ours=OURS):
    case = add_other_solver(Case(name="a", title="A"), ours, read_other(stem, RIGID_DOFS, SEA))
    return case, [finding.text for finding in case.findings if finding.level == "warning"]


@pytest.mark.parametrize(
    "slips, words",
    [
        ([], []),
        ([conjugate], ["conjugates"]),
        ([scattering], ["scattering force alone"]),
        ([fresh_water], [r"points to the density: they were computed with (99\d|100\d)"]),
        ([ulen_40], [r"length scale \(WAMIT's ULEN\) of about 40 m"]),
        ([lower_centre], ["--rotation-center 0,0,-1.5"]),
        ([scattering, lower_centre, conjugate, ulen_40], ["conjugates", "scattering", "ULEN", "0,0,-1.5"]),
    ],
)
def test_each_usual_cause_is_named_and_no_other(tmp_path, slips, words):
    theirs = another_mesh(OURS) if scattering not in slips else OURS
    for slip in slips:
        theirs = slip(theirs)
    write_wamit(theirs, tmp_path / "theirs")
    case, warnings = compared(tmp_path / "theirs")
    for warning, pattern in zip(warnings, words, strict=True):
        assert re.search(pattern, warning)
    assert max(row[-1] if slips else row[2] for row in case.tables[0].rows) < 1.5
    assert case.passed


def test_a_mismatch_of_no_usual_kind_is_not_explained_away(tmp_path):
    write_wamit(another_mesh(OURS, size=0.1), tmp_path / "theirs")
    _, (warning,) = compared(tmp_path / "theirs.1")
    assert "none of the usual slips" in warning


def test_a_spike_is_placed_and_hides_no_cause(tmp_path):
    theirs = conjugate(OURS).copy(deep=True)
    theirs.added_mass[12, 2, 2] *= 1.5
    write_wamit(theirs, tmp_path / "theirs")
    _, (cause, spike) = compared(tmp_path / "theirs")
    assert "conjugates" in cause
    assert "largest at 2.42 s" in spike


def test_other_frequencies_are_interpolated_and_headings_wrap_round(tmp_path):
    theirs = made_up_results(np.linspace(0.11, 2.5, 40), headings=[0, np.pi]).assign_coords(wave_direction=[0, -np.pi])
    write_wamit(theirs, tmp_path / "theirs")
    case, warnings = compared(tmp_path / "theirs")
    assert not warnings
    assert "180°, Yaw" in [row[1] for row in case.tables[0].rows]
    assert max(row[2] for row in case.tables[0].rows) < 0.01
    assert {series.role for series in case.charts[0].series} == {"bem", "other"}


def test_capytaines_netcdf_is_read_with_its_own_density_and_fewer_modes(tmp_path):
    theirs = fresh_water(OURS).assign_coords(rho=1000.0).swap_dims(omega="period").sel(radiating_dof=["Heave"])
    cpt.export_dataset(tmp_path / "theirs.nc", theirs.drop_attrs())
    case, (warning,) = compared(tmp_path / "theirs")
    assert "density of 1000 kg/m³, and these results with 1025" in warning
    assert max(row[-1] for row in case.tables[0].rows) < 1e-9


def test_a_rotation_centre_that_the_file_states_is_given_exactly(tmp_path):
    theirs = OURS.assign_coords(rotation_center=("space_coordinate", [0, 0, -0.001234]))
    cpt.export_dataset(tmp_path / "theirs.nc", theirs.drop_attrs())
    assert "--rotation-center 0,0,-0.001234." in compared(tmp_path / "theirs.nc")[1][0]


def test_nothing_in_common_is_said(tmp_path):
    write_wamit(made_up_results([5.0, 6.0]), tmp_path / "far")
    assert "no period, heading or mode in common" in compared(tmp_path / "far")[1][0]
    write_wamit(OURS.assign_coords(wave_direction=np.radians([30, 60])), tmp_path / "turned")
    assert "--headings 30,60" in compared(tmp_path / "turned")[1][0]
    with pytest.raises(FileNotFoundError, match="absent.1"):
        compared(tmp_path / "absent")
