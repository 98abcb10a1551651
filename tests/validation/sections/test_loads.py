"""The charts of loads and motions, their error bars, and the plot that opens a report."""

import numpy as np
import pytest

import bem
import meshes
from bem.response.motions import natural_periods, with_drag, with_motions
from validation.report.front import telling_plot
from validation.sections.loads import add_loads
from validation.sections.motions import add_motions
from validation.study.records import Case


@pytest.fixture(scope="module")
def results():
    hull = meshes.Barge(20, 8, 2).mesh(refinement=0.25)
    solved = with_motions(bem.solve(hull, period=[4, 4.5, 5, 8], wave_direction=[0, np.pi / 2]))
    bars = {"excitation_force_error": 0.004 * abs(solved.excitation_force), "rao_error": 0.03 * abs(solved.rao)}
    return solved.assign(bars)


def test_each_load_has_the_headings_that_excite_it_and_the_bars_are_summed_up(results):
    case = add_loads(Case(name="box", title="Box"), results)
    drawn = {chart.dof: [curve.label[8:] for curve in chart.series] for chart in case.charts}
    assert drawn == {"Surge": ["0°"], "Sway": ["90°"], "Heave": ["0°", "90°"], "Roll": ["90°"], "Pitch": ["0°"]}
    (finding,) = case.findings
    assert "at most 0.4 % in the wave loads and 3 % in the motions" in finding.text


def test_a_motion_has_its_bar_in_its_own_unit_and_the_resonant_one_opens_the_report(results):
    case = add_motions(Case(name="box", title="Box"), results)
    for (curve,) in (chart.series for chart in case.charts):
        np.testing.assert_allclose(curve.error, 0.03 * np.abs(curve.y))
    assert telling_plot(case).title == "RAO in roll, heading 90°"


@pytest.mark.parametrize("drag", [False, True])
def test_a_resonance_between_two_periods_is_drawn_as_high_as_a_solve_there_finds_it(results, drag):
    hull, damping = meshes.Barge(20, 8, 2).mesh(refinement=0.25), np.diag([0, 0, 0, 2e5, 0, 0])

    def solved(periods):
        found = with_motions(bem.solve(hull, period=periods, wave_direction=np.pi / 2), damping=damping * (not drag))
        return with_drag(found, 0.5, 5 * damping) if drag else found

    (natural,) = (mode.period for mode in natural_periods(results) if mode.dof == "Roll")
    case = add_motions(Case(name="box", title="Box"), solved(natural * 1.15 ** np.arange(-1.5, 6)))
    curves = {chart.dof: chart.series for chart in case.charts}
    dots, line = curves["Roll"]
    peak = np.abs(line.y).argmax()
    there = np.degrees(abs(solved([line.x[peak]]).rao.sel(radiating_dof="Roll").item()))
    assert abs(line.y[peak]) == pytest.approx(there, rel=0.02)
    assert there > 1.1 * np.abs(dots.y).max()
    assert any(x.code == "peak_between" and f"roll reaches {abs(line.y[peak]):.3g} °/m" in x for x in case.findings)


def test_too_few_periods_to_draw_a_resonance_between_them_get_a_warning(results):
    (natural,) = (mode.period for mode in natural_periods(results) if mode.dof == "Roll")
    hull = meshes.Barge(20, 8, 2).mesh(refinement=0.25)
    for ratios, warned in (([0.8, 1.25], True), ([0.8, 1, 1.25], False)):
        solved = with_motions(bem.solve(hull, period=natural * np.array(ratios), wave_direction=np.pi / 2))
        findings = add_motions(Case(name="box", title="Box"), solved).findings
        assert any(x.code == "resonance_missed" and "roll" in x for x in findings) == warned
