"""Load cases for a finite-element model: the pressures on its own faces, and the accelerations that balance them."""

from __future__ import annotations

import csv
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from bem.accuracy.self_check import SelfCheck, percent, with_checks
from bem.bodies.rigid_body import RIGID_DOFS, carried
from bem.files.tables import FORMAT_VERSION, as_text
from bem.flow.potentials import Flow
from bem.model.finite_elements import FiniteElements, LoadCase, largest_load_waves
from bem.model.shell_loads import Loading, Loads, PlacedShells
from bem.model.structure import Structure
from bem.structural import decks
from bem.structural.nodal import NodalForces, point_masses
from bem.structural.parts import moves
from bem.sweep.dataset import with_findings
from meshes.messages import Finding, InputError

BALANCE = "load cases balance"
FILES = ("load_case_*.inp", "load_cases.*", "load_subcases.bdf", "load_case_sections.csv", "load_case_mesh.bdf")
_BALANCED = 0.02
_CUTS = 19  # at which the largest loads are sought, in a body that has none

Solve = Callable[[Structure, Any, Any], Flow]
"""The flow round a structure, at some frequencies (rad/s) and headings (rad) or else at its solution's own."""


class LoadCases(NamedTuple):
    """The text of each of the `files`, and what the results gain."""

    files: dict[str, str]
    variables: xr.Dataset
    check: SelfCheck
    findings: list[Finding]

    def added_to(self, results: xr.Dataset) -> xr.Dataset:
        """`results` with these cases in place of any others."""
        results = results.drop_dims(["load_case", "load_case_cut"], errors="ignore").assign(self.variables.data_vars)
        return with_findings(with_checks(results, [self.check], without=[BALANCE]), self.findings)


def load_cases(
    model: FiniteElements, structure: Structure, results: xr.Dataset, height: float | None, solve: Solve
) -> LoadCases:
    """The files of every case of `model`, for a `structure` whose solution has these `results`."""
    shells = PlacedShells(model, structure)
    found, body = list(shells.warnings()), structure.bodies[shells.index]
    if not (has_cuts := bool(body.given.cuts or body.given.cut)):
        body = replace(body, given=body.given.model_copy(update={"cuts": _CUTS}))
    bodies = [body if n == shells.index else one for n, one in enumerate(structure.bodies)]
    shells = PlacedShells(model, structure := replace(structure, bodies=bodies))
    dofs = {mode: structure.dof(body, mode) for mode in RIGID_DOFS}
    cases = list(model.case) or largest_load_waves(
        results if has_cuts else solve(structure, None, None).results, dofs, height
    )
    if not cases:
        raise InputError("No wave was solved, from which to choose the load cases. Give each as a case.")
    solved = results.omega.values
    wanted = [next(iter(solved[np.isclose(solved, w, 1e-9, 0)]), w) for w in (2 * np.pi / one.period for one in cases)]
    (omega, rows), (headings, columns) = (
        np.unique(x, return_inverse=True) for x in (wanted, [c.heading for c in cases])
    )
    loading = Loading(shells, solve(structure, omega, headings))

    still, unbalanced, share = loading.balanced(loading.in_still_water())
    at_rest = loading.sections.of_cuts(loading.sections.in_still_water)
    each = [(still, unbalanced, share, at_rest)] * model.still_water
    for case, row, column in zip(cases, rows, columns, strict=True):
        wave, at_cuts = loading.in_wave(row, column, case.amplitude)
        (wave, missed, share), factor = loading.balanced(wave), case.amplitude * np.exp(-1j * case.phase)
        loads = Loads(*(model.still_water * one + (factor * part).real for one, part in zip(still, wave, strict=True)))
        each.append(
            (
                loads,
                model.still_water * unbalanced + (factor * missed).real,
                share,
                model.still_water * at_rest + (factor * at_cuts).real,
            )
        )
    named = [case.changed(name=case.name or _words(case)) for case in cases]
    variables = _variables([None] * model.still_water + named, each, loading, list(dofs.values()))
    files = _files(shells, loading, [one[0] for one in each], variables)
    worst = float(variables.load_case_unbalanced_share.max())
    message = "What the pressures on the shells leave unbalanced, over their gross load. The accelerations take it up."
    if not worst <= _BALANCED:
        message = (
            f"The pressures on the shells leave {percent(worst)} of their gross load unbalanced, which was put into "
            "the accelerations. Check that the mesh lies on the hull, and that the body floats its mass."
        )
    return LoadCases(files, variables, SelfCheck(BALANCE, worst, _BALANCED, worst <= _BALANCED, message), found)


def _words(case: LoadCase) -> str:
    heading, phase = np.degrees([case.heading, case.phase])
    return f"period {case.period:.4g} s, heading {heading:.4g}, amplitude {case.amplitude:.4g} m, phase {phase:.4g}"


def _variables(cases: Sequence[LoadCase | None], each: Sequence[Any], loading: Loading, dofs: list[str]) -> xr.Dataset:
    """Still water is the case None, which has a period of zero."""
    results, (loads, unbalanced, shares, at_cuts) = loading.results, zip(*each, strict=True)
    in_modes = np.array(dofs)[:, None] == results.influenced_dof.values
    fields = np.array([one.field for one in loads]) @ carried(loading.cut.body.rotation_center).T
    by_mode = ("load_case", "influenced_dof")
    found: dict[str, Any] = {"load_case_name": ("load_case", [case.name if case else "still water" for case in cases])}
    for key, unit in (("period", "s"), ("heading", "rad"), ("amplitude", "m"), ("phase", "rad")):
        found[f"load_case_{key}"] = ("load_case", [getattr(case, key, 0.0) for case in cases], {"units": unit})
    found |= {
        "load_case_acceleration": (by_mode, fields @ in_modes, {"units": "m/s² or rad/s²"}),
        "load_case_unbalanced": (by_mode, np.array(unbalanced) @ in_modes, {"units": "N or N m"}),
        "load_case_unbalanced_share": ("load_case", np.array(shares)),
        "load_case_section_load": (("load_case", "load_case_cut", "influenced_dof"), np.array(at_cuts)),
    }
    labels = {"load_case_cut": results.cut.values, "influenced_dof": results.influenced_dof.values}
    return xr.Dataset(found, labels | {"load_case": np.arange(len(cases)) + 1})


def _files(shells: PlacedShells, loading: Loading, cases: Sequence[Loads], variables: xr.Dataset) -> dict[str, str]:
    model, mesh, place, points = shells.model, shells.model.shells, shells.placement, loading.points
    lumps, masses = np.empty((0, 3)), np.empty(0)
    if model.inertia == "weights":
        lumps, masses = point_masses(loading.boxes, float(np.sqrt(np.median(shells.panels.areas))))
    to_nodes = NodalForces(np.vstack([points, lumps]), shells.panels, mesh.connections[:, :4], len(mesh.nodes))
    written = []
    for loads, name in zip(cases, variables.load_case_name.values, strict=True):
        pulls = masses[:, None] * (moves(lumps) @ loads.field)
        pulls = np.pad(pulls, [(0, 0), (0, 3)])
        if masses.any():  # what radii of gyration that no solid has leave over
            pulls[:, 3:] += np.outer(
                masses / masses.sum(), (loading.inertia @ loads.field)[3:] - np.cross(lumps, pulls[:, :3]).sum(axis=0)
            )
        forces = to_nodes(np.vstack([loads.point_loads, pulls])) @ place.turn
        field = ((carried(place.shift) @ loads.field).reshape(2, 3) @ place.turn / [[place.scale], [1.0]]).ravel()
        title, acting = " ".join(str(name).split()), model.inertia == "accelerations" and loading.inertia.any()
        written.append(decks.Deck(title, loads.pressures * place.scale**2, forces, field if acting else None))
    notes = [f"Written by waveloads. Forces are in N, lengths in units of {place.scale:g} m, and times in s."]
    if written[0].acceleration is not None:
        mass = loading.inertia[0, 0]
        notes += [f"The accelerations hold gravity. They balance a model of {mass:.6g} kg without its tanks' liquid,"]
        notes += [f"which is {mass * place.scale:.6g} in these units, if it has the body's centre of mass and inertia."]
    files: dict[str, str] = {}
    for program in model.formats:
        files |= {"calculix": decks.calculix_files, "nastran": decks.nastran_files}[program](mesh, written, notes)
    return files | _tables(variables, loading.results.influenced_dof.values[loading.cut.motions.any(axis=0)])


def _tables(variables: xr.Dataset, dofs: Sequence[str]) -> dict[str, str]:
    """A row for each case; and one for each case and cut, against which the finite elements can be checked."""
    own = variables.sel(influenced_dof=dofs)
    cases = {"case": own.load_case.values, "name": [as_text(str(name)) for name in own.load_case_name.values]}
    cases |= {"period_s": own.load_case_period.values, "heading_deg": np.degrees(own.load_case_heading.values)}
    cases |= {"amplitude_m": own.load_case_amplitude.values, "phase_deg": np.degrees(own.load_case_phase.values)}
    for key in ("acceleration", "unbalanced"):
        cases |= {f"{key}_{m.lower()}": v for m, v in zip(RIGID_DOFS, own[f"load_case_{key}"].values.T, strict=True)}
    cases["unbalanced_share"] = own.load_case_unbalanced_share.values
    labels = [cut if isinstance(cut, float) else as_text(str(cut)) for cut in own.load_case_cut.values]
    cuts = {"case": own.load_case.values.repeat(len(labels)), "cut": labels * own.sizes["load_case"]}
    cuts |= dict(zip(map(str.lower, RIGID_DOFS), own.load_case_section_load.values.reshape(-1, 6).T, strict=True))
    return {
        name: pd.DataFrame(columns | {"format_version": FORMAT_VERSION}).to_csv(
            index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n"
        )
        for name, columns in (("load_cases.csv", cases), ("load_case_sections.csv", cuts))
    }
