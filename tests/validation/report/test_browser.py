"""The page in headless Chromium without WebGL: no console error, no request, every figure drawn."""

import csv
import struct

import numpy as np
import pytest

from fk_reference import pile
from tests.validation.report import samples
from tests.validation.report.browser import Browser
from validation.report import write_report
from validation.report.page import save_page
from validation.study.charts import Axis, Series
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


def test_every_chart_downloads_as_numbers_and_as_a_titled_picture(browser, report, tmp_path):
    browser.open(report)
    lacking = """[...document.querySelectorAll(".plot")].filter(({parentElement: figure}) =>
        !figure.querySelector("a[download$='.csv']") || !figure.querySelector("[data-picture]")).length"""
    assert browser.evaluate(lacking) == 0
    with browser.download("#case-1-theory figure .csv", tmp_path).open(encoding="utf-8-sig", newline="") as file:
        first = next(csv.DictReader(file))
    wave = samples.wave(0.01)
    force = pile.maccamy_fuchs(wave, samples.RADIUS)
    assert first.pop("Curve") == "BEM"
    assert {name: float(value) for name, value in first.items()} == pytest.approx(
        {
            "Diameter over wavelength, D/L": 0.01,
            "Period (s)": wave.period,
            "Angular frequency ω (rad/s)": wave.omega,
            "Load per wave amplitude (N/m)": abs(force),
            "Phase (°)": np.angle(force, deg=True),
            "Estimated error (N/m)": 0.04 * abs(force),
        },
        rel=1e-8,
    )

    browser.evaluate(
        """window.written = []; const write = CanvasRenderingContext2D.prototype.fillText;
        CanvasRenderingContext2D.prototype.fillText = function (...all) {
            written.push(all[0]); write.apply(this, all) }"""
    )
    picture = browser.download("#case-1-theory figure [data-picture]", tmp_path)
    width, height = struct.unpack(">II", picture.read_bytes()[16:24])
    plot = browser.evaluate('document.querySelector("#case-1-theory .plot").clientHeight')
    assert (picture.name, width, browser.evaluate("written")) == ("pile-plot-surge.png", 3 * 480, ["Surge", "Pile"])
    assert height > 3 * (plot + 30)
    assert browser.faults() == {}


def test_a_double_click_or_a_button_resets_the_mesh(browser, tmp_path):
    browser.open(save_page(samples.study(samples.pile_case(charts=[], maps=[])), tmp_path))
    picture = """new Promise((done) => requestAnimationFrame(() => setTimeout(() =>
        done(document.querySelector(".mesh canvas").toDataURL()))))"""
    before = browser.evaluate(picture)

    def mouse(kind, at, **more):
        browser.call("Input.dispatchMouseEvent", type=kind, button="left", **at, **more)

    for selector, clicks, shift in ((".mesh canvas", 2, 0), (".mesh [data-reset]", 1, 8)):
        at = browser.middle_of(".mesh canvas")
        mouse("mousePressed", at)
        for step in (0, 30):
            mouse("mouseMoved", {"x": at["x"] + step, "y": at["y"] + step}, buttons=1, modifiers=shift)
        mouse("mouseReleased", at)
        assert browser.evaluate(picture) != before
        browser.evaluate('document.querySelector(".mesh [data-zoom]").click()')
        for kind in ("mousePressed", "mouseReleased"):
            mouse(kind, browser.middle_of(selector), clickCount=clicks)
        assert browser.evaluate(picture) == before


def test_on_a_phone_nothing_is_cut_off_and_a_swipe_scrolls(browser, report):
    browser.become(phone=True)
    try:
        browser.open(report)
        assert browser.evaluate("[innerWidth, document.documentElement.scrollWidth]") == [390, 390]
        cut = """[...document.querySelectorAll(".plot :is(.main-svg, .legendtext), canvas")].filter((part) => {
            const box = part.getBoundingClientRect(), figure = part.closest("figure").getBoundingClientRect();
            return box.left < 0 || box.right > 390 || box.bottom > figure.bottom + 1;
        }).map((part) => part.textContent)"""
        assert browser.evaluate(cut) == []
        signs = browser.evaluate(
            """[...document.querySelectorAll(".table table")].map((table) =>
            [table.getBoundingClientRect().right > 380, !!table.closest(".table").querySelector(".wider")])"""
        )
        assert {tuple(sign) for sign in signs} == {(True, True), (False, False)}
        assert browser.evaluate('document.querySelector("header .findings").getBoundingClientRect().top') < 300

        at = browser.middle_of("#case-1-theory .nsewdrag")
        state = '[scrollY, document.querySelector("#case-1-theory .plot").layout.yaxis.range]'
        top, window = browser.evaluate(state)
        browser.call("Input.dispatchTouchEvent", type="touchStart", touchPoints=[at])
        for step in range(20, 121, 20):
            browser.call("Input.dispatchTouchEvent", type="touchMove", touchPoints=[at | {"y": at["y"] - step}])
        browser.call("Input.dispatchTouchEvent", type="touchEnd", touchPoints=[])
        browser.wait()
        assert browser.evaluate(state)[0] > top + 50
        assert browser.evaluate(state)[1] == window
        assert browser.faults() == {}
    finally:
        browser.become(phone=False)


@pytest.mark.slow
def test_a_polar_chart_closes_only_if_its_headings_go_all_round(browser, tmp_path):
    whole = Series(label="Roll", x=[90, 0, 180, -90], y=[1, 4, 3, 2])
    half = Series(label="Heave", x=[-90, -45, 0, 45, 90], y=[2, 3, np.nan, 3, 2])
    axes = {"x_axis": Axis(label="Heading", unit="°"), "y_axis": Axis(label="Limiting Hs", unit="m")}
    case = samples.pile_case(maps=[], charts=[samples.chart(whole, half, polar=True, **axes)])
    browser.open(save_page(samples.study(case), tmp_path))
    drawn = browser.evaluate('document.querySelector("#case-1-theory .plot").data.map((t) => [t.theta, t.r])')
    assert drawn == [[[0, 90, 180, -90, 0], [4, 1, 3, 2, 4]], [[-90, -45, 0, 45, 90], [2, 3, None, 3, 2]]]
    assert browser.faults() == {}
