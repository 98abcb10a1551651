"""The tables of each body's mass properties and hydrostatics, with its metacentric heights."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from bem.bodies.rigid_body import RIGID_DOFS
from meshes.messages import Finding
from validation.study.charts import Table
from validation.study.records import Case
from validation.study.words import body_of

Rows = dict[tuple[str, str], float]  # under each name and unit
_NEEDED = ("buoyancy_stiffness", "hydrostatic_stiffness", "inertia_matrix", "disp_mass", "rotation_center")
_SIDE_BY_SIDE = 4  # bodies; more have a row each
_ROUNDING = 1e-7  # of the body's size
_BRIEF = ("Displaced", "Waterplane", "Draft", "Mass", "Centre", "Transverse", "Longitudinal")


def add_hydrostatics(case: Case, results: xr.Dataset) -> Case:
    """`case` with the hydrostatics of its rigid bodies, unless it has them already or `results` hold none."""
    if any(table.section == "hydrostatics" for table in case.tables) or not all(name in results for name in _NEEDED):
        return case
    bodies = dict(_bodies(results))
    found = {name: dict(_particulars(one)) for name, one in bodies.items()}
    if not found:
        return case
    heavy = {name: dict(_mass_properties(one, found[name])) for name, one in bodies.items() if _has_mass(one)}
    heights = "KB and KM are heights above the keel, and BM is the waterplane's second moment over the volume."
    tables = [_table("Hydrostatics", found, f"Positions are in the sea's axes, with z = 0 at still water. {heights}")]
    findings = list(_headline(found, heavy))
    if heavy:
        caption = "GM = KM − KG, with no correction for tanks or moorings. The radii are about the centre of mass."
        tables.append(_table("Mass properties and stability", heavy, caption))
        notes = re.findall(r"Not given, and assumed to be as for the displaced water: ([^.]*)", _note(results, heavy))
        if assumed := list(dict.fromkeys(", ".join(notes).split(", ") if notes else [])):
            whose = " for one body or more" * (len(heavy) > 1)
            text = f"Not given{whose}, and taken as for the displaced water: the {', the '.join(assumed)}."
            findings.append(Finding(text=text, section="hydrostatics"))
    if fixed := [name or "The body" for name in found if name not in heavy]:
        who = ", ".join(fixed) if len(fixed) <= _SIDE_BY_SIDE else f"{len(fixed)} bodies"
        text = f"{who} {'was' if len(fixed) == 1 else 'were'} given no mass, and held fixed."
        findings.append(Finding(text=text, section="hydrostatics"))
    return case.adding(tables=tables, findings=findings)


def _note(results: xr.Dataset, heavy: dict[str, Rows]) -> str:
    """What the dataset says was assumed of the bodies that have a mass."""
    note = str(results.attrs.get("hydrostatics_note", ""))
    each = (re.search(rf"(?:^|\. ){re.escape(name)}: ([^.]*)", note) for name in heavy)
    return note if "" in heavy else ". ".join(match[1] for match in each if match)


def _table(title: str, found: dict[str, Rows], caption: str) -> Table:
    labels = list(dict.fromkeys(label for rows in sorted(found.values(), key=len, reverse=True) for label in rows))
    rows: list[tuple[str | float | None, ...]]
    if len(found) > _SIDE_BY_SIDE:
        labels = [label for label in labels if label[0].startswith(_BRIEF)]
        columns = ("Body", *(f"{name} ({unit})" for name, unit in labels))
        rows = [(body, *(values.get(label) for label in labels)) for body, values in found.items()]
    else:
        columns = ("Quantity", "Unit", *(name or "Value" for name in found))
        rows = [(*label, *(values.get(label) for values in found.values())) for label in labels]
    return Table(title=title, section="hydrostatics", columns=columns, rows=tuple(rows), caption=caption)


def _bodies(results: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    """Each body that has all six rigid modes, with the dataset of those modes alone."""
    dofs = [str(dof) for dof in results.influenced_dof.values]
    wanted = [*_NEEDED[:4], "center_of_buoyancy", "waterplane_area", "draught", *["free_dof"] * ("free_dof" in results)]
    if results.rotation_center.dtype.kind not in "fi" or not all(name in results for name in wanted):
        return
    for index, body in enumerate(dict.fromkeys(map(body_of, dofs))):
        own = [f"{body}__{dof}" if body else dof for dof in RIGID_DOFS]
        if set(own) <= set(dofs) & set(results.radiating_dof.values) and index < results.sizes.get("body", 1):
            one = results[wanted].sel(influenced_dof=own, radiating_dof=own)
            yield body, one.isel(body=index) if "body" in one.dims else one


def _particulars(one: xr.Dataset) -> Iterator[tuple[tuple[str, str], float]]:
    """The name and unit of each particular of one body in its six modes, and its value.

    Notes
    -----
    With C the stiffness of the pressure alone, about a point at height z_r, the waterplane's second moment about its
    own centre is I = (C44 - C34² / C33) / ρg - V (z_B - z_r), and likewise for pitch. BM = I / V.
    """
    weight, volume = float(one.rho * one.g), float(one.disp_mass / one.rho)
    draft, area = float(one.draught), float(one.waterplane_area)
    buoyancy, pivot = one.center_of_buoyancy.values, one.rotation_center.values

    tidy = partial(_tidy, one)
    yield ("Displaced volume", "m³"), volume
    yield ("Displacement", "t"), float(one.disp_mass) / 1e3
    yield ("Waterplane area", "m²"), area
    yield ("Draft", "m"), draft
    yield from (((f"Centre of buoyancy, {x}", "m"), tidy(value)) for x, value in zip("xyz", buoyancy, strict=True))
    if draft >= float(one.water_depth) * (1 - 1e-6):
        return
    block = one.buoyancy_stiffness.transpose("influenced_dof", ...).values[2:5, 2:5] / weight
    moments = block[1:, 1:] - (np.outer(block[1:, 0], block[0, 1:]) / block[0, 0] if area > 0 else 0.0)
    radii = moments / volume - (buoyancy[2] - pivot[2]) * np.eye(2)
    each = {"Transverse": tidy(radii[0, 0]), "Longitudinal": tidy(radii[1, 1])}
    if abs(radii[0, 1]) > 0.01 * abs(radii).max() > _ROUNDING * draft:  # the hull lies askew to the axes
        each["Least"] = tidy(np.linalg.eigvalsh(radii)[0])
    yield ("KB", "m"), draft + buoyancy[2]
    yield from (((f"{name} BM", "m"), radius) for name, radius in each.items())
    yield from (((f"{name} KM", "m"), draft + buoyancy[2] + radius) for name, radius in each.items())


def _mass_properties(one: xr.Dataset, hull: Rows) -> Iterator[tuple[tuple[str, str], float]]:
    inertia, centre, pivot = one.inertia_matrix.values, one.center_of_mass.values, one.rotation_center.values
    tidy, draft = partial(_tidy, one), float(one.draught)
    mass, arm = float(inertia[0, 0]), centre - pivot
    yield ("Mass", "t"), mass / 1e3
    yield from (((f"Centre of mass, {x}", "m"), tidy(value)) for x, value in zip("xyz", centre, strict=True))
    squares = np.diag(inertia)[3:] / mass - (arm @ arm - arm**2)
    for dof, square in zip(RIGID_DOFS[3:], squares, strict=True):
        yield (f"Radius of gyration in {dof.lower()}", "m"), float(np.sqrt(max(square, 0.0)))
    yield ("KG", "m"), draft + centre[2]
    metacentres = {name.replace("KM", "GM"): height for (name, _), height in hull.items() if name.endswith("KM")}
    yield from (((name, "m"), tidy(height - draft - centre[2])) for name, height in metacentres.items())
    stiffness = np.diag(one.hydrostatic_stiffness.values)
    for index, unit in ((2, "kN/m"), (3, "kN m/rad"), (4, "kN m/rad")):
        yield (f"Stiffness in {RIGID_DOFS[index].lower()}", unit), float(stiffness[index]) / 1e3


def _has_mass(one: xr.Dataset) -> bool:
    if "free_dof" in one:
        return bool(one.free_dof.any())
    return not np.allclose(one.center_of_mass, one.center_of_buoyancy, rtol=0, atol=1e-9)


def _tidy(one: xr.Dataset, length: float) -> float:
    return 0.0 if abs(length) < _ROUNDING * float(one.disp_mass / one.rho) ** (1 / 3) else float(length)


def _headline(found: dict[str, Rows], heavy: dict[str, Rows]) -> Iterator[Finding]:
    heights = {body: {key: x for (key, _), x in rows.items() if key.endswith("GM")} for body, rows in heavy.items()}
    if floating := [body for body in heights if heights[body]]:
        name = min(floating, key=lambda body: min(heights[body].values()))
        whose = f"The least stable body, {name}," if len(floating) > 1 else f"The body {name}".strip()
        tonnes, own = float(f"{found[name]['Displacement', 't']:.4g}"), heights[name]
        text = f"{whose} displaces {tonnes:.10g} t, with a GM of {own['Transverse GM']:.3g} m in roll and "
        text += f"{own['Longitudinal GM']:.3g} m in pitch"
        text += f", and {own['Least GM']:.3g} m about its weakest axis." if "Least GM" in own else "."
        yield Finding(text=text, level="headline", section="hydrostatics")
