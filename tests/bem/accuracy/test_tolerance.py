from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bem
import fk_reference as fk
import meshes
from bem.accuracy.extrapolation import GRADED, SPLIT, extrapolate
from bem.sweep import memory
from tests.bem.samples import COEFFICIENTS, bowl, box


def test_the_pile_is_within_two_parts_in_ten_thousand_at_every_frequency():
    k = np.array([0.01, 0.5, 2, 3.8317, 5]) / 5
    results = bem.solve(meshes.VerticalCylinder(5, 20), wavenumber=k, water_depth=20, tolerance=2e-4)
    wave = fk.Wave(wavenumber=k, water_depth=20.0)
    for name, expected in (("excitation_force", fk.pile.maccamy_fuchs), ("Froude_Krylov_force", fk.pile.froude_krylov)):
        errors = np.abs(results[name].values[:, 0, 0] - expected(wave, 5))
        assert (errors < 2e-4 * np.abs(fk.pile.maccamy_fuchs(wave, 5))).all()
        assert (errors <= results[f"{name}_error"].values[:, 0, 0]).all()
    assert results.attrs["observed_order"] == pytest.approx(2, abs=0.1)
    assert np.allclose(results.excitation_force, results.Froude_Krylov_force + results.diffraction_force)


def test_the_truncated_cylinder_is_within_its_bars_and_five_parts_in_ten_thousand():
    k = np.array([0.1, 0.7, 1.6])
    results = bem.solve(meshes.VerticalCylinder(1, 0.8), wavenumber=k, water_depth=2.5, tolerance=2e-4)
    wave, ratios = fk.Wave(wavenumber=k, water_depth=2.5), []
    exact = (*fk.truncated_cylinder.radiation(wave, 1, 0.8), fk.truncated_cylinder.excitation(wave, 1, 0.8)[:, None])
    for name, expected in zip(("added_mass", "radiation_damping", "excitation_force"), exact, strict=True):
        peaks = np.abs(expected).max(axis=0)
        live = peaks > 1e-9 * peaks.max()
        errors, bars = np.abs(results[name].values - expected)[:, live], results[f"{name}_error"].values[:, live]
        assert (errors < 5e-4 * peaks[live]).all()
        assert (bars < 2e-4 * peaks[live]).all()
        ratios += (bars / errors).ravel().tolist()
    assert np.mean(np.array(ratios) >= 1) >= 0.95


def test_a_given_mesh_is_split_and_its_bar_reaches_the_graded_shape():
    split = bem.solve(replace(box(), reading="faceted"), omega=[0.5, 1.5], tolerance=0.05)
    graded = bem.solve(meshes.Barge(6, 4, 2), omega=[0.5, 1.5], tolerance=0.05)
    assert split.mesh_panels.values.tolist()[:3] == [256, 576, 1024]
    assert "does not hold how well they fit" in " ".join(bem.findings(split))
    assert (abs(split.added_mass - graded.added_mass) <= split.added_mass_error + graded.added_mass_error).all()
    assert all(split[f"{name}_error"].dims == split[name].dims for name in COEFFICIENTS)


def test_the_facets_of_a_round_body_do_not_hold_up_the_refinement():
    results = bem.solve(bowl(16, 4), omega=1.0, tolerance=3e-3, max_panels=2500)
    assert bem.self_checks(results)[-1].passed


@pytest.mark.parametrize("meshes_that_fit", [1, 2])
def test_when_memory_ends_it_the_best_result_comes_with_what_was_reached(monkeypatch, meshes_that_fit):
    monkeypatch.setattr(memory, "available_memory", lambda: 100e6 + [0.7e6, 1.5e6][meshes_that_fit - 1])
    results = bem.solve(
        replace(box(counts=(3, 2, 1)), reading="faceted"), omega=1.0, tolerance=1e-4, symmetry=False, lid=False
    )
    check = bem.self_checks(results)[-1]
    assert results.sizes["mesh"] == meshes_that_fit
    assert not check.passed
    assert "GB of memory" in check.message
    assert ("stopped early" if meshes_that_fit == 2 else "No error could be estimated") in check.message
    assert np.isfinite(results.added_mass).all()
    assert np.isfinite(results.added_mass_error).all() == (meshes_that_fit == 2)


@given(st.floats(0.9, 3.5), st.sampled_from([GRADED, SPLIT]), st.integers(2, 5))
def test_the_bar_holds_whatever_the_true_order(order, convergence, count):
    order, refinements = max(order, 1.0) if count == 2 else order, [1, 2, 3, 4, 6][:count]
    estimate = extrapolate(refinements, [np.array([[5 + 0.3j * r**-order]]) for r in refinements], convergence)
    assert abs(estimate.value - 5) <= estimate.error + 1e-12


def test_errors_that_cross_fall_back_to_a_bar_that_holds():
    refinements = [1, 2, 3]
    estimate = extrapolate(refinements, [np.array([[1 + 1 / r**2 - 1.45 / r**3]]) for r in refinements], GRADED)
    assert np.isnan(estimate.order)
    assert abs(estimate.value - 1) <= estimate.error
