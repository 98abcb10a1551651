import numpy as np
import pytest

import bem
import meshes
from bem.time_domain.curves import ogilvie
from tests.made_up_results import made_up_results

OMEGA = np.linspace(0.05, 12, 240)


def known():
    """B = ω² exp(-ω), whose K is (4/π)(1 - 3t²)/(1 + t²)³; and a load that is a Gaussian pulse 2 s early."""
    results = made_up_results(OMEGA)
    w = results.omega
    results["radiation_damping"] = 0 * results.radiation_damping + w**2 * np.exp(-w)
    results["excitation_force"] = 0 * results.excitation_force + np.exp(-(w**2) / 4 - 2j * w)
    return results


def test_both_responses_are_the_fourier_transforms(caplog):
    found = bem.impulse_responses(known(), np.linspace(0, 10, 41))
    t, tau = found.time.values, found.excitation_time.values
    exact = 4 / np.pi * (1 - 3 * t**2) / (1 + t**2) ** 3
    np.testing.assert_allclose(found.radiation_impulse_response[:, 1, 1], exact, atol=2e-4)
    pulse = np.exp(-((tau + 2) ** 2)) / np.sqrt(np.pi)
    np.testing.assert_allclose(found.excitation_impulse_response[:, 0, 2], pulse, atol=2e-4)
    assert not bem.self_checks(found)[-1].passed  # the added mass is made up
    assert "misses the added mass" in caplog.text


def test_ogilvies_integral_on_and_between_the_nodes():
    nodes, omega = np.append(np.linspace(0, 5, 1001), np.geomspace(5.01, 1e4, 900)), np.array([0.5, 1.2345])
    np.testing.assert_allclose(
        ogilvie(nodes, nodes**2 / (1 + nodes**2) ** 2, omega), (1 - omega**2) / (1 + omega**2) ** 2 / 2, atol=1e-4
    )


def test_the_hemispheres_response_gives_back_hulmes_added_mass():
    omega = [*np.arange(0.4, 10.1, 0.4), np.inf]
    found = bem.impulse_responses(bem.solve(meshes.Hemisphere(1.0), omega=omega, rho=1000))
    assert bem.self_checks(found)[-1].passed
    table = {0.2: (0.5515, 0.7938), 0.5: (0.6439, 0.5861), 1: (0.574, 0.4284), 2: (0.2493, 0.3884), 5: (0.1679, 0.4471)}
    for ka, hulme in table.items():
        w = np.sqrt(9.81 * ka)
        mass = found.added_mass[-1] - (found.radiation_impulse_response * np.sin(w * found.time)).integrate("time") / w
        np.testing.assert_allclose(np.diag(mass)[[0, 2]] / (2000 * np.pi / 3), hulme, atol=0.005)


@pytest.mark.parametrize("omega, time, words", [([1, 2, np.inf], None, "at least 5"), (OMEGA, [1, 2], "rise from 0")])
def test_what_cannot_give_a_response_is_refused(omega, time, words):
    with pytest.raises(ValueError, match=words):
        bem.impulse_responses(made_up_results(omega), time)
