"""A report on many bodies stays short."""

import numpy as np
import pytest

import validation
from tests.run_command import FAULTS, run
from validation.report.outline import chapters
from validation.report.scene import scene_of

COUNT, MASS, SPRING = 7, 328_000.0, 2e6


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("farm")
    text = "split_panels = false\n[waves]\nperiods = [9, 12]\n[[wave_map]]\nperiods = [12]\npoints = 12\n"
    for n in range(COUNT):
        x, y = 60 * (n % 3), 50 * (n // 3) + n
        text += f"[[body]]\nname = 'f{n}'\nmesh = '{FAULTS / 'barge5.gdf'}'\nposition = [{x}, {y}, 0]\nmass = {MASS}\n"
        joint = f"[[joint]]\ntype = 'slider'\nbetween = ['ground', 'f{n}']\npoint = [{x}, {y}, 0]\naxis = [0, 0, 1]\n"
        text += f"{joint}stiffness = {SPRING}\n" * (n < COUNT - 1)
    (folder / "farm.toml").write_text(text)
    ended = run(folder / "farm.toml", folder, "--no-limits")
    assert ended.status < 2, ended.err
    return folder


def test_each_body_has_its_row_and_one_has_its_plots_in_view(folder):
    (case,) = validation.load_study(folder).cases
    tables = {table.title: table for table in case.tables}
    assert [len(tables[title].rows) for title in ("Hydrostatics", "Natural periods")] == [COUNT] * 2
    (motions,) = (part for part in chapters(case) if part.section == "motions")
    assert {chart.dof for chart in motions.in_view.charts} == {"f0__Heave"}
    assert list(motions.folded) == ["f3, 0°", "f6, 0°"]
    middle, size = scene_of(case.results).focus
    assert (list(middle), size) == (pytest.approx([0, 0, -1]), pytest.approx(np.linalg.norm([20, 8, 2])))
    assert "Wave amplitude round the moving bodies" in (folder / "report.html").read_text("utf-8").split("</header>")[0]


def test_a_natural_period_is_the_bodys_own_with_its_joint(folder):
    (case,) = validation.load_study(folder).cases
    (table,) = (table for table in case.tables if table.title == "Natural periods")
    for n, spring in ((0, SPRING), (COUNT - 1, 0.0)):
        added = case.results.added_mass.sel(period=9, influenced_dof=f"f{n}__Heave", radiating_dof=f"f{n}__Heave")
        period = 2 * np.pi * np.sqrt((MASS + float(added)) / (1025 * 9.81 * 160 + spring))
        assert table.rows[n][table.columns.index("Heave (s)")] == f"about {period:.3g}"
