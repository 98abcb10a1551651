import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from validation.study.charts import Axis, Chart, ErrorMap, Series, Table
from validation.study.folder import load_study, parse_summary, save_study, summary_text
from validation.study.records import Case, Check, Limit, Study

AXIS = Axis(label="D/L")


def study(name="pile", y=(1 + 2j, np.nan)):
    limit = {"approximation": "froude_krylov", "dof": "Surge", "measure": "complex", "tolerance": 0.05}
    case = Case(
        name=name,
        title="A pile",
        checks=[Check.of("force", 0.001, 0.005), Check.of("moment", np.nan, 0.005)],
        limits=[Limit(**limit, size_over_wavelength=None, period=None, status="never_valid")],
        charts=[
            Chart(
                title="Force",
                section="theory",
                x_axis=AXIS,
                y_axis=AXIS,
                series=[Series(label="", x=range(len(y)), y=y)],
            )
        ],
        maps=[ErrorMap(title="", x_axis=AXIS, y_axis=AXIS, value_axis=AXIS, x=[1, 2], y=[3], values=[[np.inf, 5]])],
        tables=[
            Table(title="", section="motions", columns=["mode", "period, s"], rows=[["Surge", np.inf], ["1", 2.5]])
        ],
    )
    return Study(title="Validation", cases=[case], command="waveloads validate")


def test_summary_is_strict_json_in_the_public_layout():
    content = json.loads(summary_text(study()), parse_constant=pytest.fail)
    assert (content["format_version"], content["passed"]) == (1, False)
    assert [(c["case"], c["name"], c["error"], c["tolerance"], c["passed"]) for c in content["checks"]] == [
        ("pile", "force", 0.001, 0.005, True),
        ("pile", "moment", None, 0.005, False),
    ]
    expected = {"case": "pile", "approximation": "froude_krylov", "dof": "Surge", "measure": "complex"}
    assert content["limits"][0].items() >= {**expected, "tolerance": 0.05, "size_over_wavelength": None}.items()


@given(st.text(), st.lists(st.complex_numbers(allow_nan=False, allow_infinity=False), min_size=1))
def test_any_name_and_curve_come_back_unchanged(name, y):
    before = study(name, y).cases[0]
    after = parse_summary(summary_text(study(name, y))).cases[0]
    assert (after.name, after.checks, after.limits) == (name, before.checks, before.limits)
    np.testing.assert_array_equal(after.charts[0].series[0].y, y)
    np.testing.assert_array_equal(after.maps[0].values, [[np.nan, 5]])
    assert after.tables[0].rows == (("Surge", None), ("1", 2.5))


@given(st.data())
def test_a_damaged_summary_gives_one_clear_message(data):
    text = summary_text(study())
    with pytest.raises(ValueError, match="run the command again"):
        parse_summary(text[: data.draw(st.integers(0, len(text) - 3))])
    content = json.loads(text)
    content[data.draw(st.sampled_from(["format_version", "checks", "limits", "cases"]))] = data.draw(
        st.sampled_from([None, 7, "text", [3], [{}]])
    )
    with pytest.raises(ValueError, match="run the command again"):
        parse_summary(json.dumps(content))


def test_a_folder_comes_back_and_a_missing_one_is_named(tmp_path):
    with pytest.raises(OSError, match="summary.json does not exist"):
        load_study(tmp_path)
    save_study(study(), tmp_path / "new")
    assert load_study(tmp_path / "new").command == "waveloads validate"


def test_results_never_leave_the_folder():
    for name in ("../pile", "a\\pile"):
        with pytest.raises(ValueError, match="plain file name"):
            _ = Case(name=name, title="").file_name
