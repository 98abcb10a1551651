"""The tables of each body's mass properties and hydrostatics, with its metacentric heights."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np
import xarray as xr

from bem.bodies.rigid_body import RIGID_DOFS
from bem.response.mass import summed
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
        caption = "GM = KM − KG, with no correction for moorings. The radii are about the centre of mass."
        if "tank_stiffness" in results:
            caption = (
                "The mass, its centre and the radii about that centre include the liquids, frozen. GM = KM − KG less "
                "the free-surface correction Σ ρ I / Δ, where I is the second moment of each liquid's surface."
            )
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
    wanted = [
        *_NEEDED[:4],
        "center_of_buoyancy",
        "waterplane_area",
        "draught",
        *(name for name in ("free_dof", "tank_stiffness") if name in results),
    ]
    if results.rotation_center.dtype.kind not in "fi" or not all(name in results for name in wanted):
        return
    for index, body in enumerate(dict.fromkeys(map(body_of, dofs))):
        own = [f"{body}__{dof}" if body else dof for dof in RIGID_DOFS]
        if set(own) <= set(dofs) & set(results.radiating_dof.values) and index < results.sizes.get("body", 1):
            one = results[wanted].sel(influenced_dof=own, radiating_dof=own)
            yield body, one.isel(body=index) if "body" in one.dims else one


def _particulars(one: xr.Dataset) -> Iterator[tuple[tuple[str, str], float]]:
    """The name and unit of each particular of one body in its six modes, and its value."""
    volume = float(one.disp_mass / one.rho)
    draft, area = float(one.draught), float(one.waterplane_area)
    buoyancy = one.center_of_buoyancy.values

    tidy = partial(_tidy, one)
    yield ("Displaced volume", "m³"), volume
    yield ("Displacement", "t"), float(one.disp_mass) / 1e3
    yield ("Waterplane area", "m²"), area
    yield ("Draft", "m"), draft
    yield from (((f"Centre of buoyancy, {x}", "m"), tidy(value)) for x, value in zip("xyz", buoyancy, strict=True))
    if draft >= float(one.water_depth) * (1 - 1e-6):
        return
    each = {name: tidy(radius) for name, radius in _about_each_axis(_metacentric_radii(one), one)}
    yield ("KB", "m"), draft + buoyancy[2]
    yield from (((f"{name} BM", "m"), radius) for name, radius in each.items())
    yield from (((f"{name} KM", "m"), draft + buoyancy[2] + radius) for name, radius in each.items())


def _metacentric_radii(one: xr.Dataset) -> np.ndarray:
    """BM (2, 2), m, in roll and pitch.

    Notes
    -----
    With C the stiffness of the pressure alone, about a point at height z_r, the waterplane's second moment about its
    own centre is I = (C44 - C34² / C33) / ρg - V (z_B - z_r), and likewise for pitch. BM = I / V.
    """
    block = one.buoyancy_stiffness.transpose("influenced_dof", ...).values[2:5, 2:5] / float(one.rho * one.g)
    moments = block[1:, 1:] - (np.outer(block[1:, 0], block[0, 1:]) / block[0, 0] if one.waterplane_area > 0 else 0.0)
    height = one.center_of_buoyancy.values[2] - one.rotation_center.values[2]
    return moments / float(one.disp_mass / one.rho) - height * np.eye(2)


def _about_each_axis(lengths: np.ndarray, one: xr.Dataset) -> Iterator[tuple[str, float]]:
    """The diagonal of (2, 2) `lengths`; and their least about any axis, if the hull lies askew to x and y."""
    yield from zip(("Transverse", "Longitudinal"), np.diag(lengths), strict=True)
    if abs(lengths[0, 1]) > 0.01 * abs(lengths).max() > _ROUNDING * float(one.draught):
        yield "Least", np.linalg.eigvalsh(lengths)[0]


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
    slack = summed(one, ["tank_stiffness"])
    losses = -slack[3:5, 3:5] / float(one.disp_mass * one.g)
    if ("KB", "m") in hull:
        heights = _metacentric_radii(one) + (hull["KB", "m"] - draft - centre[2]) * np.eye(2)
        for index, name in enumerate(("Transverse", "Longitudinal") if losses.any() else ()):
            yield (f"{name} GM, liquids frozen", "m"), tidy(heights[index, index])
            yield (f"{name} free-surface correction", "m"), tidy(losses[index, index])
        yield from (((f"{name} GM", "m"), tidy(height)) for name, height in _about_each_axis(heights - losses, one))
    stiffness = np.diag(one.hydrostatic_stiffness.values + slack)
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
        if loss := heavy[name].get(("Transverse free-surface correction", "m")):
            text += f" Free surfaces have taken {loss:.3g} m off the GM in roll."
        yield Finding(text=text, level="headline", section="hydrostatics")
