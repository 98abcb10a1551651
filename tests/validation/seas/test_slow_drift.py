import numpy as np
import pytest

from bem.response.motions import with_motions
from fk_reference.spectra import Jonswap
from tests.made_up_results import FORCE, RHO, G, made_up_results
from validation.seas.drift_loads import TURN, DriftLoads, reflection_limit
from validation.seas.slow_drift import SlowDrift
from validation.seas.state import SeaState
from validation.seas.waves import ring

OMEGA = np.linspace(0.3, 4, 75)
SEA = Jonswap(3, 8)
STATE = SeaState(hs=3, tp=8).sea
PAIR, SURGE = ("omega_1", "omega_2"), np.eye(6)[0]
MASS = 4e6  # kg, in surge


def qtf(first, second):
    return 1e4 * (first * second + 3j * (first - second))


def rising(omega):
    """A drift that reaches the reflection limit of the box's end, 4 m wide."""
    return RHO * G * 2 * omega**4 / (1 + omega**4)


def moored(omega=OMEGA, headings=(0.0,), drift=None, stiffness=2e3, damping=0.0, quadratic=0.0):
    """Free in surge alone, with no wave-frequency motion. The drift runs along the waves."""
    made = made_up_results(omega, headings)
    made.radiation_damping[:], made.excitation_force[:] = 0, 0
    made.added_mass[:] = (MASS - made.inertia_matrix.values[0, 0]) * np.eye(6)
    made = with_motions(made, free=["Surge"], stiffness=stiffness * np.eye(6), damping=damping * np.eye(6))
    along = np.pad(np.column_stack([np.cos(headings), np.sin(headings)]), ((0, 0), (0, 4)))
    made = made.assign(mean_drift_force=(FORCE, (drift or rising)(np.array(omega))[:, None, None] * along))
    return made.assign(quadratic_damping=made.external_damping.copy(data=quadratic * np.diag(SURGE)))


def surge(results, sea=STATE, qtfs=None):
    found = SlowDrift(results, qtfs, [sea], [0.0])
    return {name: values[0, 0, 0] for name, values in found.values.items()}, found.cases[0][0]


@pytest.mark.slow
def test_the_mean_and_the_slow_load_are_those_of_the_double_sum_in_time():
    full = qtf(OMEGA[:, None], OMEGA)[..., None, None] * SURGE
    results = moored(drift=lambda omega: qtf(omega, omega).real, damping=3e4)
    qtfs = results.assign_coords(omega_1=OMEGA, omega_2=OMEGA, qtf_part=["quadratic", "free_surface"]).assign(
        difference_qtf=((*PAIR, *FORCE[1:]), full),
        difference_qtf_parts=((*PAIR, "qtf_part", *FORCE[1:]), np.stack([0.75 * full, 0.25 * full], axis=2)),
    )
    random, omega = np.random.default_rng(0), np.linspace(0.3, 2.5, 400)
    time = np.linspace(0, 2 * np.pi / (omega[1] - omega[0]), 900, endpoint=False)
    sizes, loads = np.sqrt(2 * SEA.density(omega) * (omega[1] - omega[0])), []
    for _ in range(40):
        waves = sizes * np.exp(2j * np.pi * random.random(400) - 1j * np.outer(time, omega))
        loads.append(((waves @ qtf(omega[:, None], omega)) * waves.conj()).sum(axis=1).real)
    found, case = surge(results, SeaState(omega=omega, density=SEA.density(omega)).sea, qtfs)
    assert found["mean_load"] == pytest.approx(np.mean(loads), rel=5e-3)
    assert found["slow_load_std"] == pytest.approx(np.std(loads), rel=0.03)
    assert case.loads["no_free_surface"][0] == pytest.approx(0.75 * case.loads["full"][0])
    assert found["mean_offset"] == pytest.approx(found["mean_load"] / 2e3, rel=1e-3)


def test_a_lightly_damped_drift_has_the_variance_of_white_noise():
    """σ² = π S_F(ω_n) / (2 b k), where b is all the damping."""
    found, _ = surge(moored(stiffness=100, damping=30))
    omega = np.linspace(0.3, 4, 2000)
    density = 8 * np.trapezoid((SEA.density(omega) * rising(omega)) ** 2, omega)
    damping = 30 + found["wave_drift_damping"]
    assert found["slow_motion_std"] == pytest.approx(np.sqrt(np.pi * density / (2 * damping * 100)), rel=0.03)


def test_wave_drift_damping_is_the_change_of_the_drift_with_speed():
    def drift(omega, heading):
        return np.array([np.cos(heading), 3 * np.sin(heading) ** 3])[:, None] * rising(omega)

    def at_speed(velocity, heading=0.7):
        omega, variance = SEA.components([0.3, 4])
        along, across = (
            omega / G * (velocity @ axis)
            for axis in ([np.cos(heading), np.sin(heading)], [np.sin(heading), -np.cos(heading)])
        )
        loads = [drift(w, b)[:, 0] for w, b in zip(omega * (1 - along), heading + 2 * across, strict=True)]
        return 2 * variance * (1 - 4 * along) @ np.array(loads)

    results = moored(headings=[0.7, 0.7 + TURN])
    results.mean_drift_force[..., :2] = np.array([drift(OMEGA, b).T for b in (0.7, 0.7 + TURN)]).swapaxes(0, 1)
    omega = np.linspace(0.3, 4, 500)
    found = DriftLoads(results).steady(SeaState(omega=omega, density=SEA.density(omega)).sea, 0.7)[2]
    slopes = np.array([at_speed(-step) - at_speed(step) for step in 1e-3 * np.eye(2)]) / 2e-3
    np.testing.assert_allclose(found[:2, :2], (slopes + slopes.T) / 2, rtol=0.01)


@pytest.mark.slow
def test_quadratic_drag_gives_the_deviation_of_an_integration_in_time_on_any_grid():
    stiffness, quadratic, random, count = 1e4, 3e5, np.random.default_rng(1), 2**14
    each = [
        surge(moored(omega, stiffness=stiffness, quadratic=quadratic))[0]
        for omega in (OMEGA, np.arange(0.2, 1.7, 0.11))
    ]
    omega = np.arange(count) * 2 * np.pi / count
    waves = np.sqrt(2 * SEA.density(omega) * omega[1]) * np.exp(2j * np.pi * random.random((16, count)))
    loads = (np.fft.fft(waves * rising(omega)) * np.fft.fft(waves).conj()).real  # Newman's, at steps of 1 s
    place, speed, history = np.full(16, loads.mean() / stiffness), np.zeros(16), []
    for load in loads.T:
        resisted = (quadratic * np.abs(speed) + each[0]["wave_drift_damping"]) * speed
        speed = speed + (load - stiffness * place - resisted) / MASS
        history.append(place := place + speed)
    assert each[0]["slow_drag_damping"] > 2 * each[0]["wave_drift_damping"]
    assert each[0]["slow_motion_std"] == pytest.approx(np.std(history[1000:]), rel=0.1)
    assert each[1]["slow_motion_std"] == pytest.approx(each[0]["slow_motion_std"], rel=0.01)
    assert each[1]["mean_load"] == pytest.approx(loads.mean(), rel=0.01)


def test_the_reflection_limit_of_a_box_is_that_of_its_two_lit_walls():
    cos, sin = np.cos(0.5), np.sin(0.5)
    found = reflection_limit(made_up_results([1.0], [0.0, 0.5])) / (RHO * G / 2)
    np.testing.assert_allclose(found, [[4, 0, 0, 0, 0, 0], [4 * cos**2, 8 * sin**2, 0, 0, 0, 0]], atol=1e-9)


def test_short_crests_lessen_the_mean_and_the_slow_load_as_their_spreading_says():
    """With cos² spreading the mean of cos β is 8/3π, and that of its square 3/4."""
    found, case = surge(moored(headings=ring(36), damping=3e4), SeaState(hs=3, tp=8, spreading=2).sea)
    plain = surge(moored(damping=3e4))[0]
    assert found["mean_load"] / plain["mean_load"] == pytest.approx(8 / (3 * np.pi), rel=2e-3)
    assert case.loads["long_crested"][0] == pytest.approx(plain["slow_load_std"])
    assert 8 / (3 * np.pi) < found["slow_load_std"] / plain["slow_load_std"] < np.sqrt(0.75)


def test_the_extreme_offset_joins_the_largest_of_one_part_with_the_significant_amplitude_of_the_other():
    results = moored(damping=3e4)
    results.excitation_force[..., 0] = 1e6 * results.omega**2  # a surge of a quarter of the wave
    found, case = surge(results)
    slow = found["slow_motion_std"] * np.sqrt(2 * np.log(10_800 / found["slow_motion_period"]))
    assert case.wave_frequency[0] == pytest.approx(0.75 / 4, rel=0.005)
    assert found["extreme_offset"] == pytest.approx(found["mean_offset"] + slow + 2 * case.wave_frequency[0])
    assert found["extreme_motion"] == pytest.approx(found["extreme_offset"])


@pytest.mark.slow
def test_a_short_crested_sea_takes_the_qtf_of_each_pair_of_headings():
    """With cos² spreading the mean of cos² (β₁ - β₂) is 5/8."""
    omega, headings = np.linspace(0.3, 4, 12), ring(24)
    results = moored(omega, headings, lambda omega: 1e4 + 0 * omega, damping=3e4)
    full = np.full((12, 12, 24, 1), 1e4 + 0j) * SURGE
    crossing = full[:, :, None] * np.cos(headings[:, None] - headings)[..., None]
    coords = {"omega_1": omega, "omega_2": omega, "wave_direction_1": headings, "wave_direction_2": headings}
    qtfs = results.assign_coords(coords | {"qtf_part": ["free_surface"]}).assign(
        difference_qtf=((*PAIR, *FORCE[1:]), full),
        difference_qtf_parts=((*PAIR, "qtf_part", *FORCE[1:]), 0 * full[:, :, None]),
        crossing_difference_qtf=((*coords, FORCE[2]), crossing),
    )
    found, case = surge(results, SeaState(hs=3, tp=8, spreading=2).sea, qtfs)
    assert found["slow_load_std"] / case.loads["long_crested"][0] == pytest.approx(np.sqrt(5 / 8), rel=2e-3)
