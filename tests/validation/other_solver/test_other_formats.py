"""`--compare` with OrcaWave's results in OrcaFlex's format, and with HydroStar's, on the OC4 platform."""

import numpy as np
import pytest
import xarray as xr

import bem
import meshes
from tests.run_command import run
from validation.other_solver.reading import read_all

STRUCTURE = bem.Model([bem.Body(meshes.Barge(length=60, beam=60, draft=20))], water_depth=200).structure
VESSEL = """VesselTypes:
  - Name: a
    RAOResponseUnits: degrees
    RAOWaveUnit: amplitude
    WavesReferredToBy: period (s)
    RAOPhaseConvention: lags
    RAOPhaseUnitsConvention: degrees
    RAOPhaseRelativeToConvention: crest
    SurgePositive: forward
    SwayPositive: port
    HeavePositive: up
    RollPositiveStarboard: down
    PitchPositiveBow: down
    YawPositiveBow: port
    Symmetry: xz plane
    Draughts:
      - DisplacementRAOs:
          RAOOrigin: [0, 0, 0]
          PhaseOrigin: [~, ~, ~]
          RAOs:
            - RAODirection: 30
              RAOPeriodOrFrequency, RAOSurgeAmp, RAOSurgePhase, RAOSwayAmp, RAOSwayPhase, RAOHeaveAmp, RAOHeavePhase, \
RAORollAmp, RAORollPhase, RAOPitchAmp, RAOPitchPhase, RAOYawAmp, RAOYawPhase:
                - [8, 1, 90, 0.5e0, 90, 1, 0, 2, 90, 3, -90, 0, 0]
"""


def motions(folder, text):
    (folder / "a.yml").write_text(text)
    return read_all(folder / "a", STRUCTURE)[0].rao.values[0]


@pytest.mark.parametrize(
    "old, new, factor",
    [
        ("Name: a", "Name: b", 1),
        ("HeavePositive: up", "HeavePositive: down", [1, 1, -1, 1, 1, 1]),
        ("Convention: lags", "Convention: leads", [-1, -1, 1, -1, -1, 1]),
        ("Convention: crest", "Convention: zero up-crossing", -1j),  # the crest comes a quarter period after that
        ("ResponseUnits: degrees", "ResponseUnits: radians", np.repeat([1, 180 / np.pi], 3)),
        ("[~, ~, ~]", "[-10, 0, 0]", np.exp(-1j * (2 * np.pi / 8) ** 2 / 9.81 * 10 * np.cos(np.pi / 6))),
    ],
)
def test_a_vessel_types_conventions_are_applied(tmp_path, old, new, factor):
    expected = np.array([1j, 0.5j, 1, np.radians(2) * 1j, np.radians(3) * -1j, 0]) * factor
    at_30, at_330 = motions(tmp_path, VESSEL.replace(old, new))
    np.testing.assert_allclose([at_30, at_330], [expected, expected * [1, -1, 1, -1, 1, -1]], atol=1e-8)


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("period (s)", "period (min)", "WavesReferredToBy: period"),
        (", 0, 0]\n", ", 0]\n", "lacks the numbers of"),
        ("VesselTypes:", "General: {UnitsSystem: US}\nVesselTypes:", "UnitsSystem: US"),
        ("VesselTypes:", "LineTypes:", "has 0 VesselTypes"),
        ("Name: a", "Name: [a", "not sound YAML"),
    ],
)
def test_a_bad_vessel_type_is_named(tmp_path, old, new, message):
    with pytest.raises(bem.InputError, match=message):
        motions(tmp_path, VESSEL.replace(old, new))


def test_hydrostars_files_have_our_phases_and_units(reference_data):
    other, loads = read_all(reference_data / "cases/hydrostar_oc4/surge.rao", STRUCTURE)
    longest = other.rao.values[0]
    assert np.angle(longest[0, [0, 2]], deg=True) == pytest.approx([90, 0], abs=1)  # it follows the water
    assert abs(longest[1, 3] / longest[1, 4]) == pytest.approx(np.tan(np.pi / 6), rel=0.02)
    assert set(loads) == {".9", ".12d"}  # its files of the far and the middle field hold zeros
    qtf = loads[".12d"].sel(influenced_dof="Surge")
    np.testing.assert_allclose(np.einsum("iih->ih", qtf.values), loads[".9"][:65, :, 0], rtol=1e-3, atol=1)
    xr.testing.assert_identical(read_all(reference_data / "cases/hydrostar_oc4", STRUCTURE)[0], other)


def test_a_cut_off_hydrostar_file_is_named(reference_data, tmp_path):
    text = (reference_data / "cases/hydrostar_oc4/surge.rao").read_text()
    (tmp_path / "surge.rao").write_text(text[: text.index("269.9865")])
    with pytest.raises(bem.InputError, match=r"surge\.rao, line \d+: expected as many numbers"):
        read_all(tmp_path, STRUCTURE)


@pytest.mark.slow
def test_orcawaves_platform_agrees_with_ours(reference_data, tmp_path):
    folder = reference_data / "cases/orcawave_semi"
    (tmp_path / "case.toml").write_text(f"""
        sea = {{depth = 200, g = 9.80665}}
        [[body]]
        mesh = '{folder / "Semisub.gdf"}'
        mass = 14.07272e6
        center_of_mass = [-0.01021, 0, -9.847563]
        inertia = [11.424197e9, 11.414012e9, 12.228242e9]
        sink = false
        stiffness = [69.84e3, 69.84e3, 18.68e3, 86.93e6, 86.93e6, 118.5e6]
        damping = [100e6, 100e6, 180e6, 75e9, 75e9, 0]
    """)
    options = "--omega 0.4,0.6,0.8 --headings 0,90 --no-limits --compare"
    done = run(tmp_path / "case.toml", tmp_path, options, folder / "PlatformOrcaflexSmall.yml")
    for quantity, _, share, _ in done.table("Differences from"):  # on these coarse panels, its loads are Haskind's
        assert share < (5 if quantity == "excitation" else 2)
    assert len(done.table("RAOs beside")) == 9 and max(row[2] for row in done.table("RAOs beside")) < 5
