"""What a whole scatter diagram costs, beside the solve that it uses."""

import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import bem
import meshes
from bem.sweep.layout import solved_waves
from bem.sweep.store import Store
from validation.bench.figure import Figure
from validation.seas.conditions import Conditions, Sampled
from validation.seas.long_term import LongTerm
from validation.seas.operability import Limit
from validation.seas.scatter import Scatter
from validation.small_body.bodies import without_log

_HEIGHTS, _PERIODS = np.arange(0.5, 17), np.arange(3.5, 19)


def scatter_diagram(fineness: float = 1.0) -> Iterator[Figure]:
    """A barge of 200 m in 17 × 16 short-crested seas from twelve headings, with and without quadratic roll damping."""
    counts = np.exp(-(_HEIGHTS[:, None] / 3) - np.log(_PERIODS / (6 + 1.5 * np.sqrt(_HEIGHTS[:, None]))) ** 2 / 0.05)
    with tempfile.TemporaryDirectory() as folder:
        path, head = Path(folder) / "site.csv", ",".join(map(str, ["Hs/Tz", *_PERIODS]))
        np.savetxt(path, np.column_stack([_HEIGHTS, counts]), delimiter=",", header=head, comments="")
        site = Scatter(file=str(path), gamma=1, spreading=2)
    conditions = Conditions((), site, (Limit(response="roll", significant=0.05),))
    keys = {
        "center_of_mass": (0, 0, 1),
        "radii_of_gyration": (14, 50, 50),
        "point": {"name": "bow", "position": (95, 0, 8)},
    }
    for words, drag in (("", 0.0), (", with drag in roll", 1e11)):
        model = bem.Model(bem.Body(meshes.Barge(200, 40, 12), quadratic_damping=[0, 0, 0, drag, 0, 0], **keys))
        with without_log():
            solution = model.solve(omega=np.linspace(0.15, 1.2, 36), refinement=fineness, progress=False)
            needed, request = Sampled(solution, model.structure, conditions).results, solution.problem.request
            afresh = replace(request, sweep=replace(request.sweep, checkpoint=Store()))
            solution = replace(solution, problem=replace(solution.problem, request=afresh))
            start = time.process_time()
            whole = solution.resolved(needed.omega.values, needed.wave_direction.values).results
        middle = time.process_time()
        _ = LongTerm(solved_waves(whole), site.climate, conditions.limits).dataset
        seconds, solve = time.process_time() - middle, middle - start
        detail = f"{seconds:.3g} s of processor time against {solve:.3g}, for {whole.attrs['panels']:,} panels"
        yield Figure(f"A scatter diagram at 12 headings{words}", seconds / solve, "of its solve", detail, at_most=1)
