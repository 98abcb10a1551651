"""Mean drift and QTFs beside WAMIT's public runs, which are parsed here, apart from the product's reader."""

import numpy as np
import pytest

from fk_reference import dispersion
from tests.run_command import run
from tests.test_wamit_cases import table

HEMISPHERE = "center_of_mass = [0, 0, 0]\nradii_of_gyration = [0.4, 0.4, 0.4]"
FPSO = "center_of_mass = [0.7886, 0, -1]\nradii_of_gyration = [16.269, 53.985, 53.994]"
VOLTURNUS = """
mass = 2.01e7
center_of_mass = [0, 0, -2.32]
inertia = [4.24918e10, 4.24918e10, 2.37e10]
damping = [1.6299e5, 1.6299e5, 1.4632e6, 1.2627e9, 1.2627e9, 0]
stiffness = [
    [7.192e4, 0, 0, 0, 1.145e6, 0], [0, 7.192e4, 0, -1.145e6, 0, 0], [0, 0, 6.076e4, 0, 0, 0],
    [0, -1.145e6, 0, 2.587e8, 0, 0], [1.145e6, 0, 0, 0, 2.587e8, 0], [0, 0, 0, 0, 0, 2.524e8],
]
"""


def solved(folder, mesh, body, options):
    (folder / "case.toml").write_text(f'[[body]]\nmesh = "{mesh.as_posix()}"\n{body}')
    done = run(folder / "case.toml", folder / "out", f"{options} --no-limits")
    assert done.status == 0, done.out + done.err
    return done.results


def drift(path, omega, mode, heading=0):
    rows = table(path)
    rows = rows[(rows[:, 1] == heading) & (rows[:, 2] == heading) & (rows[:, 3] == mode)]
    return rows[np.abs(2 * np.pi / rows[:, 0] - omega[:, None]).argmin(axis=1), 6]


def test_the_free_hemispheres_surge_drift_is_wamits_momentum(reference_data, tmp_path):
    case = reference_data / "cases/wamit_hemisphere"
    results = solved(tmp_path, case / "sphere.GDF", HEMISPHERE, "--g 9.80665 --omega 0.5:4.5:0.25 --second-order mean")
    ours, theirs = (
        results.mean_drift_force.values[:, 0] / (1025 * 9.80665),
        drift(case / "sphere.8", results.omega.values, 1),
    )
    assert np.abs(ours[:, 0] - theirs).max() < 0.03 * theirs.max()
    assert np.abs(ours[:, 4]).max() < 0.01 * theirs.max()


@pytest.mark.slow
def test_the_fpso_meets_wamit_in_long_and_in_short_beam_waves(reference_data, tmp_path):
    case, options = reference_data / "cases/wamit_fpso", "--periods 5.95,6.53,20.51,30.35 --headings 90"
    results = solved(tmp_path, case / "fpso_low.gdf", FPSO, f"{options} --second-order mean")
    for mode in (2, 3):
        theirs = drift(case / "fpso.9", results.omega.values, mode, 90)
        ours = results.mean_drift_force.values[:, 0, mode - 1] / (1025 * 9.81)
        assert np.abs(ours - theirs).max() < 0.05 * np.abs(theirs).max()


@pytest.mark.slow
def test_volturnus_meets_wamit_near_the_diagonal_and_the_rest_comes_from_its_partition_circle(reference_data, tmp_path):
    options = "--depth 200 --g 9.80665 --omega 0.25:1.5:0.05 --second-order difference"
    results = solved(tmp_path, reference_data / "meshes/volturnus_highorder_igdef1.gdf", VOLTURNUS, options)
    omega, ours = results.omega.values, results.difference_qtf.values[:, :, 0] / (1025 * 9.80665)
    rows = table(reference_data / "cases/wamit_volturnus_qtf/volturnus.12d")
    rows = rows[(2 * np.pi / rows[:, 0] < 1.51) & (rows[:, 4] == 1)]
    first, second = (np.abs(2 * np.pi / rows[:, column, None] - omega).argmin(axis=1) for column in (0, 1))
    theirs = rows[:, 7] - 1j * rows[:, 8]
    gap, near = theirs - ours[first, second, 0], first - second <= 1
    assert np.abs(gap[near]).max() < 0.05 * np.abs(theirs[near]).max()

    # A term that arises at a radius R has the phase (k₁ + K) R, where K is the wavenumber of ω₁ - ω₂.
    radii, apart = np.arange(0, 301, 10), first > second
    rates = results.wavenumber.values[first[apart]] + dispersion.wavenumber((omega[first] - omega[second])[apart], 200)
    turned = np.exp(-1j * radii[:, None] * rates) * gap[apart]
    power = sum(np.abs(turned[:, second[apart] == column].sum(axis=1)) ** 2 for column in range(16))
    assert radii[power.argmax()] == pytest.approx(200, abs=20)
    assert power[radii < 100].max() < 0.1 * power.max()
