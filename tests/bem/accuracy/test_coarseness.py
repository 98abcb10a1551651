"""The rough error of every solve, and the splitting of a mesh that is too coarse."""

import numpy as np
import pytest

import bem
import fk_reference as fk
import meshes
from bem.accuracy import coarseness, estimate
from bem.accuracy.fitting import fitted
from tests.bem.bodies.lathe import lathe
from tests.bem.samples import box
from tests.run_command import FAULTS


def failed(results):
    return {check.name: check.message for check in bem.self_checks(results) if not check.passed}


@pytest.mark.parametrize("step", [0.5, 0.2])
def test_the_rough_error_is_near_the_true_one_of_a_cylinder(step):
    results = bem.solve(lathe([(0, -1), (1, -1), (1, 0)], sectors=96, step=step), wavenumber=0.05, water_depth=4)
    exact = np.diag(fk.truncated_cylinder.radiation(fk.Wave(wavenumber=0.05, water_depth=4), 1, 1)[0].squeeze())
    true = np.abs(np.diag(results.added_mass.values[0])[:5] / exact[:5] - 1)
    assert results.rough_error_share.values[[0, 4]] == pytest.approx(true[[0, 4]], rel=0.4)
    assert true[2] / 2 < results.rough_error_share.values[2] < 2 * true[2]


def test_the_rough_error_does_not_depend_on_symmetry_or_on_distant_bodies(monkeypatch):
    hull = box(size=(5, 5, 2), counts=(5, 5, 2))
    found, plain = (bem.solve(hull, omega=1, symmetry=used).rough_error_share.values for used in (True, False))
    assert found == pytest.approx(plain, rel=1e-3)
    monkeypatch.setattr(coarseness, "_WHOLE", 100)
    other = meshes.Hull(hull.panels.translated((20, 3, 0)), name="other").to_capytaine((20, 3, 0))
    assert bem.solve([hull.to_capytaine(), other], omega=1).rough_error_share.values[6:] == pytest.approx(found, 1e-3)


def test_a_sample_of_the_panels_and_compressed_matrices_give_about_the_same(monkeypatch):
    def rough():
        return bem.solve(box(counts=(18, 12, 6)), omega=1, symmetry=False).rough_error_share.values

    sampled = rough()
    monkeypatch.setattr(estimate, "_SAMPLE", 10_000)
    whole = rough()
    monkeypatch.setattr(estimate, "_DENSE", 0)
    assert sampled == pytest.approx(whole, rel=0.25) and rough() == pytest.approx(whole, rel=0.25)


def test_a_short_sweep_of_a_large_mesh_says_that_it_has_no_estimate(monkeypatch):
    monkeypatch.setattr(coarseness, "_LARGEST", 100)
    assert coarseness.NO_ESTIMATE in bem.findings(bem.solve(box(), omega=1))
    assert "rough_error" in bem.solve(box(), omega=np.linspace(0.1, 1, 10)).attrs


@pytest.mark.parametrize(("file", "roll"), [("barge5.gdf", 1_152_500), ("ship.stl", 8_480_000)])
def test_a_mesh_too_coarse_for_the_body_fails_or_is_split(file, roll):
    hull, omega = meshes.load(FAULTS / file), 2 * np.pi / np.array([20, 16])
    assert "in Roll" in failed(bem.solve(hull, omega=omega))[coarseness.COARSE]
    results = bem.solve(fitted(hull, None, omega), omega=omega)
    assert not failed(results)
    assert results.added_mass.values[0, 3, 3] == pytest.approx(roll, rel=0.05)


def test_panels_split_for_the_waves_pass_the_checks():
    omega = 2 * np.pi / np.arange(3, 13)
    assert not failed(bem.solve(fitted(meshes.load(FAULTS / "barge5.gdf"), True, omega), omega=omega))


def test_a_sound_mesh_and_one_that_is_to_stay_are_not_split():
    sound, coarse = meshes.load(FAULTS / "box.gdf"), meshes.load(FAULTS / "barge5.gdf")
    assert fitted(sound, None, [1.0]) is sound and fitted(coarse, False, [1.0]) is coarse
