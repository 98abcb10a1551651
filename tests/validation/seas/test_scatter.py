import numpy as np
import pytest
from scipy.optimize import brentq

from meshes.messages import InputError
from validation.seas.long_term import met_once
from validation.seas.scatter import Scatter

SITE = "Hs/Tz,5.5,7.5,9.5\n1,30,20,\n3,5,25,10\n5,,4,6\n"


def scatter(tmp_path, text, **keys):
    (tmp_path / "site.csv").write_text(text)
    return Scatter(file=tmp_path / "site.csv", **keys)


def test_the_long_term_value_is_met_once():
    random = np.random.default_rng(0)
    m0, rates, chances = random.uniform(0.1, 9, (50, 1)), random.uniform(0.05, 0.2, (50, 1)), random.dirichlet([1] * 50)
    exact = brentq(lambda x: 6e8 * chances @ (rates * np.exp(-(x**2) / (2 * m0)))[:, 0] - 1, 0, 100)
    moments = np.hstack([m0, 0 * m0]), np.hstack([m0 * (2 * np.pi * rates) ** 2, 0 * m0])
    value, shares = met_once(*moments, chances, 6e8)
    assert value == pytest.approx([exact, 0])
    assert shares.sum(axis=0) == pytest.approx([1, 0])


def test_the_mean_period_of_a_fully_developed_sea_is_its_closed_form(tmp_path):
    from scipy.special import gamma

    site = scatter(tmp_path, SITE.replace("Tz", "T0m1"), gamma=1)
    assert site.climate.sea(3, 9.5).peak_period == pytest.approx(9.5 * 1.25**0.25 / gamma(1.25), rel=1e-5)


def test_a_diagram_with_a_row_for_each_period_is_turned_and_said_to_be(tmp_path):
    turned = scatter(tmp_path, "Tz/Hs,1,3,5\n5.5,30,5,0\n7.5,20,25,4\n9.5,0,10,6\n").diagram
    assert turned.shares == pytest.approx(scatter(tmp_path, SITE).diagram.shares)
    assert [finding.code for finding in turned.findings] == ["scatter_turned"]


def test_a_period_other_than_the_files_is_named(tmp_path):
    assert scatter(tmp_path, SITE).diagram.period == "tz"
    assert "calls its periods Tz" in scatter(tmp_path, SITE, period="Tp").diagram.findings[0]


def test_the_share_below_a_height_is_even_within_its_bin(tmp_path):
    assert scatter(tmp_path, SITE).diagram.share_below(np.array([1, 3, 99])) == pytest.approx([0.15, 0.325, 0.16])


@pytest.mark.parametrize(
    "text, keys, words",
    [
        (SITE.replace("25", "-25"), {}, "row 3 and the column 7.5 is negative"),
        (SITE.replace("25", "x"), {}, "line 3, column 3"),
        (SITE.replace("\n1,", "\n0,"), {}, "row 0 and the column 5.5"),
        ("Hs,5,7\n100,1,2\n300,2,1\n", {}, "Hs in metres"),
        ("Hs,5,7\n1,0,0\n3,0,0\n", {}, "every cell"),
        (SITE, {"headings": [0, 2 * np.pi]}, "twice"),
        (SITE, {"heading_shares": [1, 2]}, "each of the 12"),
    ],
)
def test_a_bad_diagram_is_named_by_its_cell(tmp_path, text, keys, words):
    with pytest.raises(InputError, match=words):
        scatter(tmp_path, text, **keys)
