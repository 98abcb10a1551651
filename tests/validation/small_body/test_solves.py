"""The comparison with the small-body formulas solves no frequency that a solution has."""

import collections
import dataclasses

import numpy as np
import pytest

import bem
import meshes
import validation
from bem.sweep import schedulers
from meshes import Member, Platform
from validation.sections.comparison import approximate_loads


@pytest.fixture
def solves(monkeypatch):
    """How often each wavenumber was solved on each number of panels."""
    counts, attempt = collections.Counter(), schedulers.attempt

    def counted(job, solver, wavenumber):
        counts[len(job.model.wetted), float(f"{wavenumber:.9g}")] += 1
        return attempt(job, solver, wavenumber)

    monkeypatch.setattr(schedulers, "attempt", counted)
    return counts


def column(name, x=0.0):
    hull = meshes.VerticalCylinder(3, 9).mesh(refinement=0.5)
    hull = dataclasses.replace(hull, members=Platform([Member((0, 0, -9), (0, 0, 2), 6)]).wet_members)
    return bem.Body(hull, name=name, position=(x, 0, 0))


@pytest.mark.parametrize(
    ("places", "depth", "omega", "limits"),
    [
        ([0], np.inf, [0.0, 0.5, 0.7, 0.9], True),
        pytest.param([0, 20], 40.0, [0.9, 0.5, 0.7], False, marks=pytest.mark.slow),
    ],
)
def test_no_frequency_is_solved_twice(solves, places, depth, omega, limits):
    model = bem.Model([column(f"leg{n}", x) for n, x in enumerate(places)], water_depth=depth)
    solution = model.solve(omega=omega, wave_direction=[0.4, 1.0], split_panels=False)
    before = len(solves)
    case, loads = validation.compare(solution, limits=limits), approximate_loads(solution)
    each = validation.member_loads(solution, body_name=f"leg{len(places) - 1}")
    assert max(solves.values()) == 1
    assert limits or len(solves) == before + 1  # the steady flow
    assert any(table.title.startswith("Force on each member") for table in case.tables)

    body = solution.problem.structure.arguments["body"]
    np.testing.assert_allclose(
        loads.distributed, approximate_loads(solution.results, body).distributed, atol=1, rtol=1e-4
    )
    again = validation.member_loads(solution.results, body=body, body_name=f"leg{len(places) - 1}")
    np.testing.assert_allclose(each.bem, again.bem, atol=1, rtol=1e-4)
