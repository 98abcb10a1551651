"""Bodies that touch, moved together, are the one body that they make."""

import numpy as np
import pytest

import bem
import meshes
from tests.bem.bodies.lathe import lathe
from tests.bem.samples import box


def together(values):
    """The (..., 6, 6) coefficients of two bodies that move as one."""
    return values.reshape(*values.shape[:-2], 2, 6, 2, 6).sum(axis=(-2, -4))


def test_two_boxes_end_to_end_are_one_long_box():
    half = box((3, 4, 2), (3, 4, 2)).panels
    bodies = [
        meshes.Hull(half.translated((x, 0, 0)), name=name).to_capytaine() for name, x in (("a", -1.5), ("b", 1.5))
    ]
    pair, whole = (bem.solve(body, omega=[0.8, 1.5], wave_direction=0.4) for body in (bodies, box()))
    assert "a and b touch over 8 m²" in " ".join(bem.findings(pair))
    for name in ("added_mass", "radiation_damping"):
        assert together(pair[name].values) == pytest.approx(whole[name].values, abs=1e-4 * whole[name].values.max())
    assert pair.disp_mass.values == pytest.approx([1025 * 24] * 2)


def test_a_flap_on_a_wider_base_that_covers_panels_in_part():
    flap = meshes.Hull(box((1.5, 5, 3), (3, 8, 5)).panels, name="flap")
    walls = box((2.4, 6, 1), (4, 7, 2)).panels
    base = meshes.Hull(meshes.Panels(walls.corners * [1, 1, -1]).flipped().translated((0, 0, -4)), name="base")
    results = bem.solve([flap.to_capytaine((0, 0, -3)), base.to_capytaine((0, 0, -3))], omega=[0.6, 1.2], water_depth=4)
    assert meshes.Panels(results.hull_corners.values).areas.sum() == pytest.approx(13 * 3 + 16.8 + 14.4 - 7.5)
    checks = {check.name: check for check in bem.self_checks(results)}
    assert checks["closed hull"].error < 1e-6 and checks["Haskind relation"].passed


@pytest.mark.slow
def test_under_a_tolerance_a_ring_on_a_spar_is_the_stepped_cylinder():
    spar = lathe([(0, -3), (1.5, -3), (1.5, 0)], step=0.7, name="spar")
    ring = lathe([(1.5, 0), (1.5, -1), (3, -1), (3, 0)], step=0.5, name="ring")
    stepped = lathe([(0, -3), (1.5, -3), (1.5, -1), (3, -1), (3, 0)], step=0.5)
    pair = bem.solve([spar.to_capytaine(), ring.to_capytaine()], omega=1.2, tolerance=1e-2, max_panels=6000)
    whole = bem.solve(stepped, omega=1.2, tolerance=1e-2, max_panels=6000)
    bars = together(pair.added_mass_error.values) + whole.added_mass_error.values
    for mode in (0, 2, 4):
        gap = (together(pair.added_mass.values) - whole.added_mass.values)[0, mode, mode]
        assert abs(gap) < min(bars[0, mode, mode], 5e-3 * whole.added_mass.values[0, mode, mode])


@pytest.mark.slow
def test_rm3_has_wamits_heave_and_is_reciprocal(reference_data):
    folder, centres = reference_data / "cases" / "wamit_rm3", {"float": (0, 0, -0.72), "spar": (0, 0, -21.29)}
    hulls = [meshes.load(folder / f"{name}.gdf", translate=centre) for name, centre in centres.items()]
    rows = [line.split() for line in (folder / "rm3.1").read_text().splitlines()]
    table = np.array([row for row in rows if len(row) == 5 and "WAMIT" not in row], float)
    periods = np.unique(table[:, 0])[::-1][:30]
    results = bem.solve(hulls, period=periods, rho=1, rotation_center=list(centres.values()))
    ours = np.stack([results.added_mass.values, (results.radiation_damping / results.omega).values], axis=-1)
    theirs = np.zeros_like(ours)
    for period, i, j, *values in table[np.isin(table[:, 0], periods)]:
        theirs[periods == period, int(i) - 1, int(j) - 1] = values
    for i, j in ((2, 2), (8, 8), (2, 8), (8, 2)):
        gaps = np.abs(ours - theirs)[:, i, j].max(axis=0) / np.abs(theirs[:, i, j]).max(axis=0)
        assert (gaps < 0.02).all()
    symmetric = next(check for check in bem.self_checks(results) if check.name.startswith("symmetry"))
    assert symmetric.error < 0.01
