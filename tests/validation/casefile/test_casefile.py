import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import meshes
from validation.analysis import series
from validation.casefile.reading import read_case, read_job

CASE = """\
title = "Bøye"  # on the Équateur
split_panels = true

[sea]
depth = inf

[waves]
periods = "4:6:0.5"
headings = [0, 90]

[[body]]
shape = "TwinHull"
length = 80
hull_width = 4
spacing = 20
draft = 5
center_of_mass = [0, 0, 1.5]

[[body]]
mesh = "meshes/buoy.gdf"
position = [100, 0, 0]

[[sea_state]]
spectrum = "pierson_moskowitz"
hs = 3
tp = 9
"""


@pytest.fixture
def case_file(tmp_path):
    (tmp_path / "meshes").mkdir()
    (tmp_path / "meshes/buoy.gdf").touch()

    def write(text=CASE, encoding="utf-8", name="case.toml"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


def test_a_case_file_is_read_with_paths_from_its_own_folder(case_file, tmp_path):
    case = read_case(case_file())
    assert (case.title, case.sea.depth, case.sea.rho, case.split_panels) == ("Bøye", math.inf, 1025, True)
    assert case.waves.periods == (4, 4.5, 5, 5.5, 6)
    assert case.body[0].shape == meshes.TwinHull(length=80, hull_width=4, spacing=20, draft=5)
    assert case.body[1].mesh == str(tmp_path / "meshes/buoy.gdf")
    assert [body.moves for body in case.body] == [True, False]


@pytest.mark.parametrize(
    "text, encoding, name",
    [
        (CASE.replace("\n", "\r\n"), "utf-8-sig", "case.toml"),
        (CASE.replace("\n", "\r"), "utf-16", "CASE.TOML"),
        (CASE.replace(" = ", "\t=\t").replace("\n", "\n\n"), "utf-8", "case.toml.txt"),
        (CASE.upper().replace("BØYE", "Bøye"), "utf-8", "case.toml"),
        (CASE.replace('"meshes/buoy.gdf"', r"'meshes\buoy.gdf'").replace("center_", "centre-"), "utf-8", "case"),
    ],
)
def test_any_spelling_reads_the_same(case_file, text, encoding, name):
    expected = read_job(case_file())
    assert read_job(case_file(text, encoding, name)) == expected


@pytest.mark.parametrize(
    "old, new, words",
    [
        ("depth", "dept", r"case.toml, \[sea\]: unknown key 'dept'. Did you mean 'depth'\?"),
        ("depth", "water_depth", "Did you mean 'depth'"),
        ("depth = inf", "density = 1000", "Did you mean 'rho'"),
        ("depth = inf", "tolerance = 0.01", "belongs at the top"),
        ("split_panels = true", "rho = 1000", r"belongs under \[sea\]"),
        ("[waves]", "[wave]", "Did you mean 'waves'"),
        ("draft", "draught", r"\[\[body\]\] 1: unknown key 'draught'. Did you mean 'draft'"),
        ("shape =", "shap =", "unknown key 'shap'. Did you mean 'shape'"),
        ("TwinHull", "TwinHul", "unknown shape 'TwinHul'. Did you mean 'TwinHull'"),
        ("spacing = 20\n", "", "a TwinHull needs spacing"),
        ("length = 80", "length = -80", "length .* positive"),
        ("length = 80", 'length = "80"', "length .* positive"),
        ("inf", "-3", r"\[sea\], depth: it must be greater than 0, not -3"),
        ("inf", "nan", "depth: it must be greater than 0"),
        ("inf", "true", "depth: it must be a number, not True"),
        ("inf", "30,5", "line 5.*decimals with a point"),
        ("inf", "inf\nDepth = 3", "'depth' is given twice"),
        ('"4:6:0.5"', "[4, nan]", "periods: a period must be .* not nan"),
        ('"4:6:0.5"', "[4]\nomega = [1]", "either periods or omega"),
        ("[0, 0, 1.5]", "[0, 1.5]", "center_of_mass: it must be three numbers"),
        ("[0, 0, 1.5]", "[0, 0, 1]\ninertia = [[1, 2], [3]]", "inertia: it must be three moments"),
        ("[100, 0, 0]", "[1, 0, 0]\ndamping = [0, 0, 1, 0, 0, 0]", r"\[\[body\]\] 2: stiffness and damping"),
        ("draft = 5", "draft = 5\nposition = [0, 0, 1]", "for meshes"),
        ("[[body]]", '[[body]]\nname = "a"', "two bodies are called 'a'"),
        ("meshes/buoy", r"meshes\buoy", "backslash"),
        ("meshes/buoy", r"meshes\mine", "single quotes"),
        ("tp = 9", "", "give hs and tp"),
        ("tp = 9", "tp = 9\ngamma = 2", "jonswap spectrum only"),
        ("split_panels = true", "format_version = 2\nnovelty = 1", "format version 2"),
        (CASE, "", "there is no body"),
    ],
)
def test_a_fault_is_named_in_one_line(case_file, old, new, words):
    with pytest.raises(ValueError, match=words) as caught:
        read_case(case_file(CASE.replace(old, new)))
    assert "\n" not in str(caught.value)


def test_a_code_page_is_read_as_western_and_that_is_said(case_file):
    with pytest.warns(UserWarning, match="save it as UTF-8"):
        assert read_case(case_file(encoding="cp1252")).title == "Bøye"
    with pytest.raises(ValueError, match="Save the file as UTF-8"):  # the second byte of this letter is a backslash
        read_case(case_file('title = "表"', encoding="cp932"))
    assert read_case(case_file(CASE.replace("Bøye", "Boue\u0301e"))).title == "Bou\u00e9e"


def test_flags_replace_keys_and_are_named_when_wrong(case_file):
    case = read_job(case_file(), omega="1,2", depth=50.0, rho=None)
    assert (case.waves.periods, case.waves.omega, case.waves.headings, case.sea.depth) == (None, (1, 2), (0, 90), 50)
    with pytest.raises(ValueError, match="^--tolerance: it must be greater than 0"):
        read_job(case_file(), tolerance=0.0)
    with pytest.raises(ValueError, match="^--scale is for one body"):
        read_job(case_file(), scale=2.0)


@given(place=st.integers(0, len(CASE)), length=st.integers(0, 12), junk=st.text('[]{}=".,\n\\ 01e-an', max_size=6))
def test_a_damaged_file_is_read_or_named(case_file, place, length, junk):
    try:
        assert read_case(case_file(CASE[:place] + junk + CASE[place + length :])).body
    except ValueError as error:
        assert "case.toml" in str(error) or "mesh path" in str(error)


@pytest.mark.parametrize(
    "text, expected",
    [
        ("8, 4,6,4", (4, 6, 8)),
        ("0.1:0.4:0.1", (0.1, 0.2, 0.3, 0.4)),
        ("4:9:2,20", (4, 6, 8, 9, 20)),
        ("8:4:-2", (4, 6, 8)),
        ("5:5:1", (5,)),
        ("4;6", (4, 6)),
    ],
)
def test_lists_and_ranges_include_both_ends(text, expected):
    assert series.periods(text) == expected


@given(start=st.integers(1, 500), step=st.integers(1, 99), count=st.integers(0, 300))
def test_a_range_holds_the_numbers_that_one_would_type(start, step, count):
    found = series.frequencies(f"{start / 100}:{(start + count * step) / 100}:{step / 100}")
    assert found == tuple((start + index * step) / 100 for index in range(count + 1))


@pytest.mark.parametrize(
    "text", ["", "0", "-4", "nan", "inf", "4:8", "4:8:0", "8:4:1", "4/6", "1:2:1e-300", "1:1e5:1,.5"]
)
def test_impossible_periods_are_refused(text):
    with pytest.raises(ValueError, match="Give numbers|must be a positive|limit is 100,000"):
        series.periods(text)
