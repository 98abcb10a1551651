import numpy as np
import pandas as pd
import pytest

from bem.files import write_csv
from tests.made_up_results import made_up_results


def test_each_value_stands_beside_its_labels(tmp_path):
    results = made_up_results([2.0, 0.5], headings=[0, np.pi / 2]).swap_dims(omega="period")
    results["added_mass_error"] = abs(results.added_mass) / 100
    radiation, excitation, still = map(pd.read_csv, write_csv(results, tmp_path))
    assert [len(table) for table in (radiation, excitation, still)] == [72, 24, 36]
    (row,) = radiation.query("omega_rad_s == 2 and influenced_dof == 'Surge' and radiating_dof == 'Pitch'").itertuples()
    mass = results.added_mass[0, 0, 4].item()
    assert [row.period_s, row.added_mass, row.added_mass_error] == pytest.approx([np.pi, mass, abs(mass) / 100])
    (row,) = excitation.query("omega_rad_s == 0.5 and heading_deg == 90 and influenced_dof == 'Roll'").itertuples()
    polar = row.excitation_force_amplitude * np.exp(1j * np.radians(row.excitation_force_phase_deg))
    parts = complex(row.excitation_force_real, row.excitation_force_imag)
    assert [polar, parts] == pytest.approx([results.excitation_force[1, 1, 3].item()] * 2)
    assert set(still.format_version) == {1}


def test_names_stay_text(tmp_path):
    names = ['=1+1,"x"', "-a", "@b", "+c", "bøye", "f"]
    results = made_up_results([1.0]).assign_coords(influenced_dof=names, radiating_dof=names)
    write_csv(results, tmp_path)
    read = pd.read_csv(tmp_path / "excitation.csv").influenced_dof.tolist()
    assert read == [f"'{name}" for name in names[:4]] + names[4:]
