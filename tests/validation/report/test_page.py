"""What the page says, its CSV files, and `waveloads report`."""

import csv
import html
import io
import json
import re
from urllib.parse import unquote

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from meshes.messages import Finding
from tests.validation.report import samples
from validation.cli import main
from validation.report import write_report
from validation.report.cells import csv_text, shown
from validation.report.figures import drawing
from validation.report.front import lines, verdict
from validation.report.outline import chapters
from validation.report.page import as_html, render
from validation.report.settings import case_settings_tables, facts, settings_table
from validation.study.charts import Axis, Series, Table
from validation.study.folder import save_study
from validation.study.merging import merged
from validation.study.records import Case, Check
from validation.study.words import FREQUENCY_AXIS, PERIOD_AXIS


def words(page):
    page = re.sub(r"<(script|style)\b.*?</\1>", "", page, flags=re.DOTALL)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def downloads(page):
    links = re.findall(r'download="([^"]*)" href="data:text/csv;charset=utf-8,([^"]*)"', page)
    texts = {name: unquote(html.unescape(address), encoding="utf-8-sig") for name, address in links}
    return {name: list(csv.reader(io.StringIO(text))) for name, text in texts.items()}


def case_with(*checks, name="body", **fields):
    return Case(name=name, title=name, checks=checks, **fields)


GOOD, BAD = Check.of("Force", 0.001, 0.005), Check.of("Moment", 0.0234, 0.005, "Refine the mesh.")
OWN = GOOD.replace(kind="self")


@pytest.fixture(scope="module")
def page():
    return render(samples.study(samples.pile_case()))


def test_the_page_runs_from_the_verdict_to_the_conventions(page):
    order = [
        "Passed All 2 checks passed",
        "The inertia formula holds in long waves.",
        "The hull at its waterline",
        "Inputs",
        "The mesh from above and from below",
        "The BEM against theory Surge",
        "Limits at heading 0°",
        "Flow regime",
        "Force against MacCamy-Fuchs Complex values. 0.00123 0.005 ✓ passed",
        "Self-checks of the solver",
        "waveloads validate --out out",
        "Water depth 20 m",
        "capytaine",
        "WAMIT uses e +iωt",
    ]
    assert re.search(".*".join(map(re.escape, order)), words(page))
    assert page.count("plotly.js v") == 1


def test_each_limit_stands_under_its_measure_and_tolerance(page):
    assert "Amplitude and phase Amplitude only 1 % 2 % 5 % 10 % 1 % 2 % 5 % 10 %" in words(page)
    ratios = ("0.0281", "0.0425", "0.074", "0.113", "0.033", "0.0556", "0.195", "0.218")
    row = "formula " + "".join(rf"{ratio} [\d.]+ s " for ratio in ratios)
    assert re.search(row + "Froude-Krylov alone never valid never valid", words(page))


def test_a_limit_that_was_not_reached_is_shown_as_a_bound():
    limit = next(samples.limits()).replace(status="valid_throughout", size_over_wavelength=1.5, period=2.0)
    assert "formula > 1.5 < 2 s" in words(as_html(case_with(limits=[limit])))


def test_every_table_downloads_with_its_numbers_in_full(page):
    files = downloads(page)
    plots = [name for name in files if "-plot-" in name]
    assert len(files) - len(plots) == 1 + page.count('<div class="table') == 6
    assert len(plots) == page.count('<div class="plot"') - 1 == 4  # one also stands on the first screen
    corner, *across = files["pile-plot-map.csv"][0]
    assert corner == "Error (%), with kh down and Diameter over wavelength, D/L across"
    assert [float(x) for x in across] == pytest.approx(samples.error_map().x, rel=1e-5)
    assert [float(x) for x in files["pile-plot-map.csv"][1]] == pytest.approx(
        [0.1, *samples.error_map().values[0]], rel=1e-5
    )
    assert [row[1] for row in files["checks.csv"]] == ["Check", "Force against MacCamy-Fuchs", "Haskind"]
    assert files["pile-against-theory.csv"][1][1:5] == ["Force against MacCamy-Fuchs", "0.00123456", "0.005", "passed"]
    limits = files["pile-limits.csv"][1:]
    assert [float(row[5]) if row[5] else None for row in limits] == [x.size_over_wavelength for x in samples.limits()]


@given(
    st.sampled_from(["", "=", "+", "-", "@", "\t", "\r", " ="]), st.text(st.characters(codec="utf-8", min_codepoint=1))
)
def test_no_name_becomes_a_formula(start, rest):
    table = Table(title="T", section="motions", columns=(start + rest, "n"), rows=[(start + rest, -1.5)])
    heading, row = csv.reader(io.StringIO(csv_text(table), newline=""))
    assert heading[0] == row[0] in (start + rest, f"'{start}{rest}")
    assert not row[0].lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
    assert row[1] == "-1.5"


def test_names_stay_text_in_the_page_and_in_a_notebook():
    study = samples.study(samples.hostile_case(), title=samples.HOSTILE, command=samples.HOSTILE)
    for page in (render(study), as_html(study), as_html(study.cases[0].tables[0])):
        assert '<b id="planted">' not in page
        assert samples.HOSTILE in words(page)
        assert all(re.fullmatch(r"[\w-]+\.csv", name) for name in downloads(page))
        assert [f"'{samples.HOSTILE}", "-1.5"] in [row for rows in downloads(page).values() for row in rows]


@pytest.mark.parametrize(
    ("checks", "sentence"),
    [
        ((), "No check was made."),
        ((GOOD,), "The check against theory passed."),
        ((OWN, OWN), "All 2 self-checks of the solver passed."),
        ((GOOD, GOOD, OWN), "All 3 checks passed: 2 against theory, and 1 self-check of the solver."),
        ((GOOD, BAD, OWN), "1 of 3 checks failed."),
    ],
)
def test_the_verdict_counts_the_checks(checks, sentence):
    assert verdict(samples.study(case_with(*checks))) == sentence


def said(*cases):
    return [(line.level, line.text) for line in lines(samples.study(*cases))]


def test_the_first_screen_has_four_sentences_the_gravest_first_and_the_page_has_all():
    warnings = [Finding(text=f"Doubt {n} of 2.5 m. Remedy {n}.", level="warning") for n in range(5)]
    headlines = [Finding(text=f"In {s}.", level="headline", section=s) for s in ("errors", "motions", "sea_states")]
    assert said(case_with(findings=headlines + warnings[:1])) == [
        ("warning", "Doubt 0 of 2.5 m."),
        *(("headline", f"In {section}.") for section in ("motions", "sea_states", "errors")),
    ]
    assert [level for level, _ in said(case_with(findings=headlines + warnings))] == 3 * ["warning"] + ["headline"]
    assert said(case_with(findings=warnings[:1])) == [("warning", "Doubt 0 of 2.5 m. Remedy 0.")]
    case = case_with(BAD, findings=headlines + warnings)
    assert said(case)[0] == ("failure", "Moment: Refine the mesh.")
    page = words(render(samples.study(case)))
    assert all(finding.text in page for finding in case.findings)
    assert "5 warnings" in page
    assert "The check “Moment” has an error of 0.0234, where 0.005 is allowed. Refine the mesh." in page


def test_several_cases_have_pictures_on_the_first_screen_and_sentences_only_for_what_is_wrong():
    cases = [samples.pile_case(name=f"pile {n}") for n in range(3)]
    assert said(*cases) == []
    assert said(*cases, case_with(BAD, name="Box")) == [("failure", "Box: Moment: Refine the mesh.")]
    header = render(samples.study(*cases)).partition("</header>")[0]
    assert (header.count("<canvas"), header.count('class="plot"')) == (3, 2)


def test_what_is_said_alike_of_many_bodies_is_said_once():
    names = [f"float {n}" for n in range(1, 13)]
    texts = [f"{name} is light." for name in names] + [f"{name} leans." for name in names[8:]]
    findings = merged([Finding(text=text) for text in [*texts, "float 2 leaks.", "It is deep."]], names)
    assert [finding.text for finding in findings] == [
        "float 1 is light. The same holds for all 12 bodies.",
        "float 9 leans. The same holds for float 10, float 11, float 12.",
        "float 2 leaks.",
        "It is deep.",
    ]


def test_a_name_between_backticks_is_set_as_code():
    text = "Give it as `damping`, or `<b>`."
    case = case_with(GOOD.replace(message=text), findings=[Finding(text=text, level="warning")])
    page = render(samples.study(case))
    assert "`" not in words(page)
    assert "<code>damping</code>, or <code>&lt;b&gt;</code>" in page


@pytest.mark.parametrize(
    ("axis", "x"),
    [
        (samples.RATIO, [0.05, 0.5]),
        (PERIOD_AXIS, None),
        (FREQUENCY_AXIS, None),
        (samples.RATIO.replace(size=20), [0.1, 1]),
    ],
)
def test_a_chart_along_the_waves_opens_on_period_and_holds_the_other_measures(axis, x):
    wave, ratios = samples.wave([0.05, 0.5]), x or [0.05, 0.5]
    x = x or (wave.period if axis is PERIOD_AXIS else wave.omega)
    chart = samples.chart(Series(label="BEM", x=x, y=[1.0, 2.0]), x_axis=axis)
    spec = drawing(chart, samples.pile_case())
    assert spec["layout"]["xaxis"]["title"]["text"] == "Period (s)"
    (trace,), switch = spec["data"], spec["switch"]
    places = [switch["period"]["x"].index(trace["x"][trace["y"].index(y)]) for y in (1.0, 2.0)]
    for name, expected in (("period", wave.period), ("frequency", wave.omega), ("ratio", ratios)):
        assert np.take(switch[name]["x"], places) == pytest.approx(expected, rel=2e-5)
    assert "switch" not in drawing(chart.replace(x_axis=Axis(label="Time", unit="s")), samples.pile_case())


def test_of_37_headings_three_are_in_view_and_none_is_lost():
    (part,) = chapters(samples.many_headings_case(37))
    assert [chart.title for chart in part.in_view.charts] == ["Heading 0", "Heading 45", "Heading 90"]
    assert len(part.in_view.limits) == 3
    assert list(part.folded) == [f"{angle}°" for angle in range(5, 181, 5) if angle not in (45, 90)]
    assert [(len(group.charts), *map(len, group.limits.values())) for group in part.folded.values()] == [(1, 16)] * 34


def test_of_many_bodies_three_are_in_view():
    charts = [samples.chart(dof=f"{body}__{dof}", wave_direction=0.0) for body in "abcde" for dof in ("Surge", "Heave")]
    (part,) = chapters(case_with(charts=charts))
    assert len(part.in_view.charts) == 6
    assert {label: len(group.charts) for label, group in part.folded.items()} == {"d, 0°": 2, "e, 0°": 2}


def test_one_frequency_is_a_table_and_not_a_lone_dot():
    (part, _) = chapters(samples.awkward_case())
    assert "One frequency" not in [chart.title for chart in part.in_view.charts]
    (table,) = part.tables
    assert table.title == "Diameter over wavelength, D/L = 0.1"
    assert table.rows == (("One frequency", "BEM", 1e6, 1e5, "N/m", 90.0),)


def test_the_waves_are_listed_with_their_limits():
    results = samples.results(periods=[np.inf, 8, 6, 0], headings=np.radians(np.arange(0, 181, 5)))
    listed = facts(case_with(results=results.assign_coords(water_depth=np.inf)))
    assert listed["Periods"] == "6 s, 8 s; zero frequency; infinite frequency"
    assert (listed["Headings"], listed["Water depth"]) == ("37 headings from 0° to 180°", "deep")


def test_settings_name_the_cases_only_where_they_differ():
    cases = (
        case_with(name=n, results=samples.results(tolerance=t, findings="[]")) for n, t in (("a", 0.1), ("b", 0.2))
    )
    study = samples.study(*cases, settings={"Limits": "yes"})
    shared = {"Limits": "yes", "Water depth": "20 m", "Density": "1025 kg/m³", "Gravity": "9.81 m/s²"}
    assert dict(settings_table(study).rows) == shared
    (table,) = case_settings_tables(study)
    assert (table.columns, table.rows) == (("Case", "Tolerance"), (("a", 0.1), ("b", 0.2)))


@given(st.floats(-1e300, 1e300, allow_subnormal=False))
def test_a_number_is_shown_to_four_figures(value):
    assert float(shown(value).replace("\u202f", "").replace("−", "-")) == pytest.approx(value, rel=5e-4, abs=0)


def status(*arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code


@pytest.mark.parametrize(("check", "expected"), [(GOOD, 0), (BAD, 1)])
def test_the_command_rebuilds_the_same_page_and_repeats_the_verdict(tmp_path, capsys, check, expected):
    study = samples.study(samples.pile_case(checks=[check]))
    save_study(study, tmp_path)
    assert status("report", tmp_path) == expected
    assert verdict(study) in capsys.readouterr().out
    assert (tmp_path / "report.html").read_bytes() == render(study).encode()


def newer(path):
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 2}))


@pytest.mark.parametrize(
    ("name", "harm", "message"),
    [
        ("summary.json", lambda path: path.unlink(), "summary.json does not exist"),
        ("summary.json", lambda path: path.write_bytes(path.read_bytes()[:500]), "summary.json is damaged"),
        ("summary.json", newer, "format version 2"),
        ("body.nc", lambda path: path.unlink(), "Cannot read the results"),
        ("body.nc", lambda path: path.write_bytes(path.read_bytes()[:500]), "damaged or cut off"),
    ],
)
def test_a_harmed_folder_gets_one_message_and_keeps_its_report(tmp_path, capsys, name, harm, message):
    save_study(samples.study(case_with(GOOD, results=samples.results())), tmp_path)
    (tmp_path / "report.html").write_text("earlier")
    harm(tmp_path / name)
    assert status("report", tmp_path) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    with pytest.raises((ValueError, OSError), match=message):
        write_report(tmp_path)
    assert (tmp_path / "report.html").read_text() == "earlier"
