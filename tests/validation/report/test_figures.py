"""The figures show the numbers that they are given."""

import base64
import html
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import meshes
from fk_reference import pile
from tests.validation.report import samples
from validation.report import figure
from validation.report.figures import plot
from validation.report.mesh_figure import packed_mesh
from validation.report.style import plain
from validation.study.charts import Axis, Series
from validation.study.records import APPROXIMATIONS


def trace(spec, name, axis="y"):
    (found,) = (t for t in spec["data"] if t.get("name") == name and t.get("yaxis", "y") == axis)
    return found


def values(found, key="y"):
    return np.array(found[key], dtype=float)


def test_a_complex_force_is_drawn_as_amplitude_and_phase_with_units():
    # At ka = 0.5 in 20 m of water MacCamy and Fuchs give 272958.3 - 1502350i N.
    ratio = [0.5 / np.pi]
    force = pile.maccamy_fuchs(samples.wave(ratio), samples.RADIUS)
    spec = plot(samples.chart(Series(label="BEM", x=ratio, y=force, error=np.abs(force) / 2)))
    titles = [spec["layout"][axis]["title"]["text"] for axis in ("xaxis2", "yaxis", "yaxis2")]
    assert titles == ["Diameter over wavelength, D/L (–)", "Load per wave amplitude (MN/m)", "Phase (°)"]
    assert trace(spec, "BEM")["y"] == pytest.approx([1.526945], rel=1e-5)
    assert trace(spec, "BEM", "y2")["y"] == pytest.approx([-79.7024], abs=1e-3)
    assert trace(spec, "BEM, error band")["y"][:2] == pytest.approx([1.5 * 1.526945, 0.5 * 1.526945], rel=1e-5)
    assert trace(spec, "BEM, error band", "y2")["y"][:2] == pytest.approx([-49.7024, -109.7024], abs=1e-3)


@pytest.mark.parametrize(
    ("unit", "value", "title", "drawn"),
    [
        ("kg", 2.5e7, "10⁶ kg", 25),
        ("N m/m", -3e9, "GN m/m", -3),
        ("N/m", 900, "N/m", 900),
        ("%", 5e4, "%", 5e4),
        ("N", 2e-5, "10⁻⁶ N", 20),
    ],
)
def test_large_and_small_values_move_their_power_of_ten_into_the_unit(unit, value, title, drawn):
    spec = plot(samples.chart(Series(label="BEM", x=[1], y=[value]), y_axis=Axis(label="Y", unit=unit)))
    assert spec["layout"]["yaxis"]["title"]["text"] == f"Y ({title})"
    assert trace(spec, "BEM")["y"] == [drawn]


def test_no_line_or_band_crosses_a_failed_frequency():
    curve = Series(label="BEM", x=[5, 4, 3, 2, 1, np.inf], y=[5, 4, np.nan, 2, 1, 7], error=[0.5] * 6)
    spec = plot(samples.chart(curve))
    assert trace(spec, "BEM")["y"] == [1, 2, None, 4, 5]
    assert trace(spec, "BEM, error band")["x"] == [1, 2, 2, 1, None, 4, 5, 5, 4, None]


def test_phase_breaks_where_it_wraps_and_ignores_rounding():
    wrapping = Series(label="wraps", x=[1, 2, 3], y=np.exp(1j * np.radians([150, 170, 200])))
    negative = Series(label="negative", x=[1, 2, 3], y=[-1 + 1e-16j, -1 - 1e-16j, 1e-17j])
    nil = Series(label="nil", x=[1], y=[1e-17j], role="point")
    spec = plot(samples.chart(wrapping, negative, nil))
    assert trace(spec, "nil", "y2")["y"] == [None]
    assert trace(spec, "wraps", "y2")["y"] == [150, 170, None, -160]
    assert trace(spec, "negative", "y2")["y"] == [180, 180, None]


def test_a_lone_point_of_a_formula_gets_a_marker():
    spec = plot(samples.chart(Series(label="Formula", x=[0.1], y=[1.0], role="approximation")))
    assert "markers" in trace(spec, "Formula")["mode"]


def test_a_long_curve_is_thinned_without_losing_its_ends_or_its_resonance():
    x = np.linspace(1, 2, 100_000)
    y = np.where(np.arange(len(x)) == 54_321, 50.0, np.sin(5 * x))
    y[54_330] = np.nan
    found = trace(plot(samples.chart(Series(label="BEM", x=x, y=y))), "BEM")
    assert len(found["x"]) < 2000
    assert (found["x"][0], found["x"][-1], np.nanmax(values(found))) == (1, 2, 50)
    assert None in found["y"]


def test_curves_differ_in_look_and_a_formula_keeps_its_colour():
    def lines(*labels):
        curves = (Series(label=label, x=[1, 2], y=[1, 2], role="approximation") for label in labels)
        return {t["name"]: (t["line"]["color"], t["line"]["dash"]) for t in plot(samples.chart(*curves))["data"]}

    name = APPROXIMATIONS["long_wave"]
    crowd = lines("Some fit", *APPROXIMATIONS.values(), f"{name}, amplitude only")
    assert len(set(crowd.values())) == len(APPROXIMATIONS) + 2
    assert crowd[name] == lines(name)[name]


def test_an_error_chart_opens_on_every_crossing_of_a_threshold():
    x = np.geomspace(1e-5, 1, 101)
    slow, fast = (Series(label="e", x=x, y=y, role="approximation") for y in (1e4 * x, 1e3 * x**2))
    guide = Series(label="5 %", x=x[[0, -1]], y=[5, 5], role="guide")
    slow = slow.replace(y=slow.y + 1)  # it starts within view, and passes 5 % at 4e-4
    spec = plot(samples.chart(slow, fast, guide, section="errors", y_axis=Axis(label="Error", unit="%", log=True)))
    start, end = 10 ** np.array(spec["layout"]["xaxis"]["range"])
    assert 1e-4 < start < 4e-4
    assert end == pytest.approx(1)


def test_the_contours_of_a_map_lie_at_its_levels():
    error_map = samples.error_map()
    fill, *lines = plot(error_map)["data"]
    edges = [float(text) for text in fill["colorbar"]["ticktext"]]
    assert edges[:5] == [1, 2, 5, 10, 20]
    assert (np.floor(values(fill, "z")).clip(-1, len(edges) - 1) == np.digitize(error_map.values, edges) - 1).all()
    # The complex error of C_M = 2 passes 1, 2, 5 and 10 % at these D/L.
    for line, ratio in zip(lines, (0.0281, 0.0425, 0.0740, 0.1126), strict=True):
        crossing = np.exp(np.interp(line["contours"]["start"], line["z"][0], np.log(line["x"])))
        assert crossing == pytest.approx(ratio, rel=0.01)


@given(st.text() | st.just(samples.HOSTILE))
def test_any_label_stays_text(text):
    escaped = plain(text, None)
    assert not any(mark in escaped for mark in ("<", ">", "$", "%{"))
    assert html.unescape(escaped) == " ".join(text.split())


@given(
    st.lists(st.tuples(st.floats(width=32), st.complex_numbers(width=64), st.floats(0, width=32)), max_size=6),
    st.sampled_from(["bem", "exact", "approximation", "other", "guide", "point"]),
    st.booleans(),
    st.booleans(),
)
@pytest.mark.filterwarnings("error")
def test_any_numbers_give_strict_json(points, role, log, real):
    x, y, error = (np.array([point[i] for point in points]) for i in range(3))
    curve = Series(label="5 %", x=x, y=y.real if real else y, error=error, role=role)
    spec = plot(samples.chart(curve, x_axis=Axis(label="x", log=log), y_axis=Axis(label="y", unit="N", log=log)))
    assert json.loads(json.dumps(spec, allow_nan=False))["data"][-1]["name"] == "5 %"


def test_every_kind_of_figure_is_valid_plotly():
    cases = samples.pile_case(), samples.awkward_case()
    for item in (item for case in cases for item in (*case.charts, *case.maps)):
        assert figure(item).layout.title.text == item.title


def test_the_mesh_figure_holds_the_hull():
    hull = meshes.Barge(length=8, beam=2, draft=1).mesh(refinement=0.5)
    faces = figure(hull).data[0]
    a, b, c = (np.column_stack([faces.x, faces.y, faces.z])[index] for index in (faces.i, faces.j, faces.k))
    assert np.einsum("ij,ij", a, np.cross(b, c)) / 6 == pytest.approx(8 * 2 * 1, rel=1e-5)
    assert figure(samples.results()).layout.scene.zaxis.title.text == "z (m)"


@pytest.mark.parametrize("count", [3, 17_000])  # the larger has more vertices than two bytes can number
def test_the_packed_mesh_unpacks_to_its_corners(count):
    corners = np.random.default_rng(1).uniform(-50, 70, (count, 4, 3))
    packed = packed_mesh(corners[:-1], corners[-1:])
    vertices = np.frombuffer(base64.b64decode(packed["vertices"]), "<u2").reshape(-1, 3)
    indices = np.frombuffer(base64.b64decode(packed["indices"]), f"<u{packed['indexBytes']}").reshape(-1, 4)
    assert np.abs(packed["low"] + vertices[indices] / 65535 * packed["span"] - corners).max() < 120 / 65535


def test_what_cannot_be_drawn_is_named():
    with pytest.raises(ValueError, match="Cannot draw a Case: give one of case.charts"):
        figure(samples.pile_case())
    with pytest.raises(ValueError, match="hold no mesh"):
        figure(samples.results().drop_vars("hull_corners"))
