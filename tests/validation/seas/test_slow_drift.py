import numpy as np
import pytest

from bem.response.motions import with_motions
from fk_reference.spectra import Jonswap
from tests.made_up_results import FORCE, made_up_results
from validation.seas.slow_drift import slow_drift

OMEGA = np.linspace(0.3, 2.5, 45)
SEA = Jonswap(3, 8)


def qtf(first, second):
    return 1e4 * (first * second + 3j * (first - second))


@pytest.fixture(scope="module")
def results():
    made = with_motions(made_up_results(OMEGA), free=["Surge"], stiffness=2e3 * np.eye(6), damping=3e4 * np.eye(6))
    full = qtf(OMEGA[:, None], OMEGA)[..., None, None] * np.eye(6)[0]
    pair = ("omega_1", "omega_2")
    return made.assign_coords(omega_1=OMEGA, omega_2=OMEGA, qtf_part=["quadratic", "free_surface"]).assign(
        mean_drift_force=(FORCE, np.einsum("jj...->j...", full).real),
        difference_qtf=((*pair, *FORCE[1:]), full),
        difference_qtf_parts=((*pair, "qtf_part", *FORCE[1:]), np.stack([0.75 * full, 0.25 * full], axis=2)),
    )


def test_the_mean_and_the_slow_load_are_those_of_the_double_sum_in_time(results):
    random, omega = np.random.default_rng(0), np.linspace(0.3, 2.5, 400)
    time = np.linspace(0, 2 * np.pi / (omega[1] - omega[0]), 900, endpoint=False)
    sizes, loads = np.sqrt(2 * SEA.density(omega) * (omega[1] - omega[0])), []
    for _ in range(40):
        waves = sizes * np.exp(2j * np.pi * random.random(400) - 1j * np.outer(time, omega))
        loads.append(((waves @ qtf(omega[:, None], omega)) * waves.conj()).sum(axis=1).real)
    found = slow_drift(results, SEA).sel(dof="Surge").squeeze("wave_direction")
    assert found.mean_load == pytest.approx(np.mean(loads), rel=5e-3)
    assert found.slow_load.sel(model="full") == pytest.approx(np.std(loads), rel=0.03)
    assert found.slow_load.sel(model="no_free_surface") == pytest.approx(0.75 * found.slow_load.sel(model="full"))
    assert found.mean_offset == pytest.approx(found.mean_load.item() / 2e3, rel=1e-3)


def test_a_lightly_damped_drift_has_the_variance_of_white_noise(results):
    """σ² = π S_F(ω_n) / (2 b k), where b is the only damping."""
    light = results.assign(radiation_damping=0 * results.radiation_damping)
    light = with_motions(light, free=["Surge"], stiffness=20 * np.eye(6), damping=30 * np.eye(6))
    omega = np.linspace(0.3, 2.5, 2000)
    density = 8 * np.trapezoid((SEA.density(omega) * qtf(omega, omega).real) ** 2, omega)
    found = slow_drift(light, SEA).slow_motion.sel(dof="Surge", model="newman").item()
    assert found == pytest.approx(np.sqrt(np.pi * density / (2 * 30 * 20)), rel=0.03)
