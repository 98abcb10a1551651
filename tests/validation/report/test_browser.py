"""The page in headless Chromium without WebGL: no console error, no request, every figure drawn."""

import pytest

from tests.validation.report import samples
from tests.validation.report.browser import Browser
from validation.report import write_report
from validation.report.page import save_page
from validation.study.folder import save_study

pytestmark = pytest.mark.needs("chromium")
PLOTS = 'document.querySelectorAll(".js-plotly-plot").length'


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    cases = samples.pile_case(), samples.hostile_case(), samples.awkward_case(), samples.many_headings_case(5)
    save_study(samples.study(*cases), folder)
    return write_report(folder)


def test_the_report_in_use(browser, report):
    browser.open(report)
    assert browser.faults() == {}
    assert browser.evaluate(PLOTS) == 2 + 4 + 2 + 4 + 3
    assert browser.evaluate("document.documentElement.scrollWidth <= innerWidth")

    # A name stays text, in the legend, on an axis and in a note.
    assert browser.evaluate('document.querySelectorAll("#planted, svg a").length') == 0
    for place in (".legendtext", ".xtitle", ".annotation-text"):
        text = browser.evaluate(f'document.querySelector("#case-2 {place}").textContent')
        assert text.startswith(samples.HOSTILE[:30])
        assert samples.HOSTILE[-30:] in text

    # No axis title lies on the curves.
    assert browser.evaluate(
        """[...document.querySelectorAll(".js-plotly-plot")].every((plot) =>
            plot.querySelector(".ytitle").getBoundingClientRect().right
            < plot.querySelector(".nsewdrag").getBoundingClientRect().left)"""
    )

    # No legend runs off its figure.
    assert browser.evaluate(
        """[...document.querySelectorAll(".js-plotly-plot .legendtext")].every((text) =>
            text.getBoundingClientRect().bottom <= text.closest(".js-plotly-plot").getBoundingClientRect().bottom)"""
    )

    # The mesh turns, and a folded heading opens.
    picture = 'document.querySelector(".mesh canvas").toDataURL()'
    before = browser.evaluate(picture)
    browser.evaluate(
        """document.querySelector(".mesh canvas").dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowDown"}));
        document.querySelector("summary").click();
        new Promise((done) => requestAnimationFrame(() => setTimeout(done, 50)))"""
    )
    browser.wait()
    assert browser.evaluate(picture) != before
    assert browser.evaluate(PLOTS) == 16
    assert browser.faults() == {}


def test_the_plots_switch_from_period_to_frequency_and_size_over_wavelength(browser, tmp_path):
    browser.open(save_page(samples.study(samples.pile_case()), tmp_path))
    shown = """[document.querySelector("#case-1-theory .x2title").textContent,
        document.querySelector("#case-1-theory .plot").data.find((t) => t.name === "BEM").x[0],
        document.querySelector("#case-1-regime .xtitle").textContent]"""
    longest, regime = samples.wave(0.01), "Diameter over wavelength, D/L (–)"
    assert browser.evaluate(shown) == ["Period (s)", pytest.approx(longest.period, rel=1e-5), regime]
    for choice, title, x in (("frequency", "rad/s", longest.omega), ("ratio", "D/L, D = 10 m", 0.01)):
        browser.evaluate(f'document.querySelector(".switch [value={choice}]").click()')
        browser.wait()
        words, first, other = browser.evaluate(shown)
        assert (title in words, first, other) == (True, pytest.approx(x, rel=1e-5), regime)
    assert browser.faults() == {}


def test_printing_draws_the_figures_that_are_still_waiting(browser, tmp_path):
    path = save_page(samples.study(samples.pile_case()), tmp_path)
    page = path.read_text(encoding="utf-8").replace("AT_LOAD = 60", "AT_LOAD = 0")
    path.write_text(page.replace("setTimeout(drawSome);", ""), encoding="utf-8")  # a long report, held still
    browser.open(path, wait=False)
    assert "Regimes" in browser.faults()["blank"]
    assert browser.pdf().startswith(b"%PDF")
    assert browser.faults() == {}


def test_each_kind_of_fault_is_seen(browser, tmp_path):
    path = save_page(samples.study(samples.pile_case(maps=[], charts=[samples.force_chart()])), tmp_path)
    page = path.read_text(encoding="utf-8")
    page = page.replace('{"data":', '{"data"', 1).replace('"indices":"', '"indices":"","lost":"')
    page = page.replace('"waterline":"', '"waterline":"","gone":"')
    path.write_text(page.replace("<main>", '<main><img src="absent.png">'), encoding="utf-8")
    browser.open(path)
    faults = browser.faults()
    assert faults["blank"] == ["Surge", "The mesh in three dimensions"]
    assert faults["requests"] == [(tmp_path / "absent.png").resolve().as_uri()]
    assert "SyntaxError" in str(faults["console"])
