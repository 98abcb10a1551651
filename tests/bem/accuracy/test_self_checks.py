"""Each self-check passes on a sound solve, and fails when its fault is provoked."""

import numpy as np
import pytest

import bem
import meshes
from bem.sweep.frequency import OwnSolver
from tests.bem.bodies.lathe import lathe
from tests.bem.samples import box

FINE = box(counts=(12, 8, 4))
IRREGULAR = np.sqrt(9.81 * (kappa := np.pi * np.hypot(1 / 6, 1 / 4)) / np.tanh(2 * kappa))


def failed(results):
    return {check.name: check.message for check in bem.self_checks(results) if not check.passed}


def test_a_sound_solve_passes_them_all():
    results = bem.solve(FINE.refined(2), omega=[0, 0.5, 1.5, IRREGULAR, np.inf], wave_direction=[0, 1], water_depth=6)
    assert len(bem.self_checks(results)) == 10
    assert not failed(results)


def spoil_excitation(arrays):
    arrays["excitation"] = arrays["excitation"].conj()


def spoil_damping(arrays):
    arrays["radiation"] = arrays["radiation"].real + 1.2j * arrays["radiation"].imag


def spoil_symmetry(arrays):
    arrays["radiation"][0, 2] += 0.2 * arrays["radiation"][0, 0].real


def reverse_damping(arrays):
    arrays["radiation"] = arrays["radiation"].conj()


@pytest.mark.parametrize(
    ("spoil", "names"),
    [
        (spoil_excitation, {"Haskind relation"}),
        (spoil_damping, {"radiated energy"}),
        (spoil_symmetry, {"symmetry of added mass and damping"}),
        (reverse_damping, {"no negative damping", "radiated energy"}),
    ],
)
def test_a_fault_at_one_frequency_is_found_and_named(monkeypatch, caplog, spoil, names):
    solve = OwnSolver.__call__

    def faulty(self, wavenumber):
        arrays = solve(self, wavenumber)
        if wavenumber == 0.3:
            spoil(arrays)
        return arrays

    monkeypatch.setattr(OwnSolver, "__call__", faulty)
    found = failed(bem.solve(meshes.VerticalCylinder(2, 1), wavenumber=[0.1, 0.3], refinement=0.5))
    assert set(found) == names
    assert all("at wavenumber 0.3 rad/m" in message and "efine the mesh" in message for message in found.values())
    assert len(caplog.records) == 1


def test_too_few_panels_for_the_wave():
    message = failed(bem.solve(box(), wavelength=[20, 4]))["panels per wavelength"]
    assert "at wavelength 4 m" in message
    assert "down to 6 m" in message


def test_an_irregular_frequency_with_no_lid():
    found = failed(bem.solve(FINE, omega=[1.0, IRREGULAR], lid=False))
    assert f"start at omega {IRREGULAR:.3g} rad/s" in found["irregular frequencies"]
    assert "cause is an irregular frequency" in found["radiated energy"]
    assert "Refine" not in found["radiated energy"]


@pytest.mark.parametrize("kind", ["plate", "gap"])
def test_panels_that_are_large_against_a_plate_or_a_gap(kind):
    def hull(thickness):
        if kind == "plate":
            return box(size=(6, thickness, 2), counts=(6, 1, 2))
        return meshes.Hull(box().panels + box().panels.translated((0, 4 + thickness, 0)))

    message = failed(bem.solve(hull(0.05), omega=0.5))["thin plates and narrow gaps"]
    assert f"the {kind} that they bound, down to 0.05 m" in message
    assert ("`thin`" in message) == (kind == "plate")
    assert "thin plates and narrow gaps" not in failed(bem.solve(hull(0.5), omega=0.5))


def test_a_hull_just_clear_of_the_bed_has_a_narrow_gap():
    assert "thin plates and narrow gaps" in failed(bem.solve(box(), omega=0.5, water_depth=2.01))


def test_the_gap_between_concentric_polygons_is_that_between_their_flats():
    bodies = [
        lathe([(0, -4), (3, -4), (3, 0)], name="spar"),
        lathe([(3.1, 0), (3.1, -2), (5, -2), (5, 0)], name="ring"),
    ]
    message = failed(bem.solve([hull.to_capytaine() for hull in bodies], omega=0.5))["thin plates and narrow gaps"]
    assert f"down to {0.1 * np.cos(np.pi / 24):.3g} m" in message


def test_negative_added_mass_between_twin_hulls_is_no_fault():
    results = bem.solve(meshes.TwinHull(40, 4, 10, 4), omega=np.linspace(1.1, 1.5, 5), refinement=0.5)
    assert results.added_mass.values[:, 2, 2].min() < 0
    assert not failed(results)


def test_the_standard_mesh_resolves_the_channel_over_a_long_pontoon():
    twin = meshes.TwinHull(length=80, hull_width=4, spacing=20, draft=5, pontoon_thickness=1.5)
    results = bem.solve(twin, period=[6, 8, 10], wave_direction=[0, np.pi / 2])  # each is beside a resonance
    errors = {check.name: check.error for check in bem.self_checks(results)}
    assert errors["Haskind relation"] < 0.02 and errors["radiated energy"] < 0.02
