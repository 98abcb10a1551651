"""The analysis of a solution, and the folder that it is saved as."""

import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import xarray as xr

from bem.files import save_results, write_csv
from bem.files.points_table import POINTS_FILE, write_points
from bem.files.second_order_tables import TABLES, write_second_order_csv
from bem.linear.threads import serial_blas
from bem.model.finite_elements import FiniteElements
from bem.model.load_cases import FILES as LOAD_CASE_FILES
from bem.model.shell_loads import PlacedShells
from bem.model.solution import Solution
from bem.model.structure import Structure
from bem.model.table import Table
from bem.model.under_way import SolutionUnderWay
from meshes.formats.atomic import write_atomically
from meshes.messages import InputError
from validation.analysis.contents import described
from validation.analysis.inputs import Inputs, OtherSolver, WaveMap
from validation.analysis.side_by_side import add_side_by_side
from validation.analysis.under_way import described_under_way
from validation.analysis.wave_maps import require_sound_maps
from validation.report.page import save_page
from validation.seas import in_seas
from validation.seas.conditions import Conditions, at_headings
from validation.seas.operability import Limit, require_known
from validation.seas.scatter import Scatter
from validation.seas.state import SeaState
from validation.sections.sectional_loads import add_sectional_loads
from validation.sections.tanks import add_tanks
from validation.small_body.bodies import without_log
from validation.study.folder import SUMMARY, save_summary
from validation.study.records import Case, Check, Study
from validation.study.renewal import renewed

RESULTS, GOVERNING = "results.nc", "governing.csv"
OF_ONE_RUN = (
    *(
        RESULTS,
        GOVERNING,
        SUMMARY,
        "report.html",
        "radiation.csv",
        "excitation.csv",
        "hydrostatics.csv",
        "floating.csv",
        "joints.csv",
        "power.csv",
    ),
    *("tanks.csv", "tank_stiffness.csv", "tank_levels.csv", "sloshing.csv", "sections.csv", "still_water.csv"),
    *("lines.csv", "line_tensions.csv", "mooring_stiffness.csv", "mooring_loads.csv"),
    *("added_resistance.csv", "speed_stiffness.csv", "relative_motion.csv", "gap.csv"),
    *(POINTS_FILE, *TABLES, *in_seas.FILES, *LOAD_CASE_FILES),
)
"""The files that a new analysis takes away from its folder, if it does not replace them."""

_Kind = TypeVar("_Kind", bound=Table)


@dataclass(frozen=True, eq=False)
class Analysis:
    """What `analyse` returns.

    Attributes
    ----------
    case : Case
        What the report shows: its `checks`, `findings`, `limits`, `charts` and `tables`.
    command
        What the report gives as the way to make it again, if anything.
    files
        The text of each file of the load cases, by its name.
    """

    case: Case = field(repr=False)
    command: str = ""
    files: dict[str, str] = field(default_factory=dict, repr=False)

    @property
    def results(self) -> xr.Dataset:
        """The solution's dataset, with the statistics of each response in the sea states."""
        assert self.case.results is not None
        return self.case.results

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write what `waveloads run` does: results.nc, the CSV tables, summary.json and report.html.

        Those of an earlier analysis in `folder` are replaced all together. Returns the path of the report.
        """
        with renewed(Path(folder), OF_ONE_RUN) as new:
            write_analysis(self, new)
        return Path(folder) / "report.html"


def analyse(
    solution: Solution,
    sea_states: Iterable[SeaState] = (),
    *,
    scatter: Scatter | None = None,
    operability: Iterable[Limit] = (),
    wave_maps: Iterable[WaveMap] = (),
    finite_elements: FiniteElements | None = None,
    limits: bool = True,
    compare: str | os.PathLike[str] | None = None,
    compare_ulen: float | None = None,
    title: str | None = None,
) -> Analysis:
    """Take a solution to its report: the responses in each sea state, the small-body limits, and any comparison.

    Parameters
    ----------
    solution
        From `bem.Model.solve`, with its drift or QTFs if the sea states are to have mean and slow loads.
    sea_states, wave_maps
        Each a `SeaState` or a `WaveMap`. The further waves that the seas need are solved, on the same meshes.
    scatter
        A `Scatter`, for each response's long-term value and design wave.
    operability
        Each a `Limit` on a job, for the limiting Hs and, with a scatter diagram, the workable share of time.
    finite_elements
        A `bem.FiniteElements`, whose load cases `save` then writes. With a scatter they are the design waves.
    limits
        Whether to find where each small-body formula fails, which takes some 25 more frequencies.
    compare, compare_ulen : -, m
        The stem of another solver's files, to be laid over the results, and their length scale.
    title
        Of the report. By default it names the bodies.
    """
    if not isinstance(solution, Solution) or (structure := solution.problem.structure) is None:
        raise InputError(
            f"analyse takes the Solution of bem.Model(...).solve(...), not this {type(solution).__name__}. For a "
            "dataset of bem.solve, use validation.compare."
        )
    if len(sites := _each(Scatter, () if scatter is None else scatter)) > 1:
        raise InputError("Give one scatter diagram. For another site, analyse the same solution again.")
    conditions = Conditions(_each(SeaState, sea_states), next(iter(sites), None), _each(Limit, operability))
    require_analysable(structure, conditions, maps := _each(WaveMap, wave_maps), shells := _one(finite_elements))
    other = OtherSolver.read(compare, compare_ulen, structure)
    with without_log():
        solution = at_headings(solution, conditions.own_headings)
    return analysed(Inputs(solution, structure, conditions, maps, limits, other, title), shells)


def require_analysable(
    structure: Structure, conditions: Conditions, wave_maps: tuple[WaveMap, ...], shells: FiniteElements | None = None
) -> None:
    """Refuse what can be refused before a solve."""
    require_known(conditions.limits, structure)
    require_sound_maps(wave_maps, structure)
    if shells is not None:
        list(PlacedShells(shells, structure).warnings())


def analysed(inputs: Inputs, shells: FiniteElements | None = None) -> Analysis:
    """`analyse`, once its arguments are checked."""
    with without_log():
        if isinstance(inputs.solution, SolutionUnderWay):
            return Analysis(described_under_way(inputs, shells).replace(file=RESULTS))
        case, files = add_side_by_side(described(inputs), inputs).replace(file=RESULTS), {}
        results = case.results
        assert results is not None
        if shells is not None:  # last, since they may be of the design waves
            found = inputs.solution._load_cases(shells, results)
            check, files = Check(**asdict(found.check), kind="self"), found.files
            case = case.replace(results=(results := found.added_to(results))).adding(
                checks=[check], findings=found.findings
            )
    return Analysis(add_sectional_loads(add_tanks(case, results), results), files=files)


def write_results(results: xr.Dataset, folder: Path) -> None:
    """results.nc and every CSV table."""
    save_results(results, folder / RESULTS)
    write_csv(results, folder)
    write_second_order_csv(results, folder)
    write_points(results, folder)
    in_seas.write_sea_tables(results, folder)


@serial_blas()
def write_analysis(analysis: Analysis, folder: Path) -> None:
    """The numbers, then the summary and the report."""
    write_results(analysis.results, folder)
    for name, text in analysis.files.items():
        write_atomically(folder / name, text)
    study = Study(title=analysis.case.title, cases=(analysis.case,), command=analysis.command)
    save_summary(study, folder)
    save_page(study, folder)


def _one(given: Any) -> FiniteElements | None:
    if given is not None and not isinstance(given, FiniteElements | dict):
        raise InputError(f"Give finite_elements as a bem.FiniteElements, not as {given!r:.80}.")
    return FiniteElements(**given) if isinstance(given, dict) else given


def _each(kind: type[_Kind], given: Any) -> tuple[_Kind, ...]:
    """One or several of `kind`, each of which may be a dict of its keys."""
    listed = list(given) if isinstance(given, Iterable) and not isinstance(given, Table | dict | str) else [given]
    if wrong := [one for one in listed if not isinstance(one, kind | dict)]:
        raise InputError(f"Give each as a validation.{kind.__name__}, not as {wrong[0]!r:.80}.")
    return tuple(kind(**one) if isinstance(one, dict) else one for one in listed)
