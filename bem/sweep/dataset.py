"""Results in Capytaine's dataset layout."""

import json
from collections.abc import Container, Iterable, Sequence
from importlib.metadata import version

import numpy as np
import xarray as xr

from bem.sweep.solution import FORCES, MATRICES, Solution
from meshes.messages import Finding

LONG_NAMES = {
    "added_mass": "Added mass",
    "radiation_damping": "Radiation damping",
    "Froude_Krylov_force": "Froude Krylov force",
    "diffraction_force": "Diffraction force",
    "excitation_force": "Excitation force",
}
_MEASURES = {
    "omega": ("Angular frequency", "rad/s"),
    "freq": ("Frequency", "Hz"),
    "period": ("Period", "s"),
    "wavenumber": ("Angular wavenumber", "rad/m"),
    "wavelength": ("Wave length", "m"),
}


def findings(results: xr.Dataset) -> list[Finding]:
    """What the user should know of a solve, in sentences: repairs, failed frequencies, limits of an estimate."""
    labels = json.loads(results.attrs.get("finding_labels", "{}"))
    return [Finding(text, *labels.get(text, ())) for text in json.loads(results.attrs.get("findings", "[]"))]


def with_findings(results: xr.Dataset, more: Iterable[str], without: Container[str] = ()) -> xr.Dataset:
    """`results` with `more` findings, each said once, and `without` its own that have those codes."""
    kept = [finding for finding in findings(results) if finding.code not in without]
    labels = {one.text: [one.code, one.level, one.section] for one in (*kept, *map(Finding.of, more))}
    return results.assign_attrs(findings=json.dumps(list(labels)), finding_labels=json.dumps(labels))


def dimensions(solution: Solution, name: str) -> tuple[str, ...]:
    """The dimensions of one of the five coefficients."""
    rest = ("influenced_dof", "radiating_dof") if name in MATRICES else ("wave_direction", "influenced_dof")
    return (solution.frequencies.given, *rest)


def to_dataset(solution: Solution, sentences: Sequence[str]) -> xr.Dataset:
    """The five coefficients, the mesh, the settings, and what was found."""
    job, given = solution.job, solution.frequencies.given
    hull, sea = job.model.hull, job.sea
    variables = {
        name: (dimensions(solution, name), solution.values[name], {"long_name": LONG_NAMES[name]})
        for name in MATRICES + FORCES
    }
    seldom = [("plate", hull.plates), ("damping_lid", job.model.damped)]
    for part, panels in (("hull", hull.panels), ("lid", hull.lid), *(one for one in seldom if len(one[1]))):
        variables[f"{part}_corners"] = ((f"{part}_panel", "corner", "space_coordinate"), panels.corners, {"units": "m"})
    if "dissipated" in solution.values:
        title = "The part of each mode's own radiation damping that the damping lid takes out"
        variables["lid_damping"] = ((given, "influenced_dof"), solution.values["dissipated"], {"long_name": title})
    compressed = solution.compression_error.any()
    if compressed:
        title = "Error from compressing the matrices, as a share of each curve's peak"
        variables["compression_error"] = ((given,), solution.compression_error, {"long_name": title})
    if "interpolation_error" in solution.values:
        title = "Error from the adaptive sweep, as a share of each curve's peak; zero where a frequency was solved"
        variables["interpolation_error"] = ((given,), solution.interpolation_error, {"long_name": title})
    measures = {
        name: (given, solution.frequencies.measures[name], {"long_name": title, "units": unit})
        for name, (title, unit) in _MEASURES.items()
    }
    coordinates = measures | {
        "wave_direction": ("wave_direction", np.array(sea.directions), {"long_name": "Wave direction", "units": "rad"}),
        "influenced_dof": list(job.model.dofs),
        "radiating_dof": list(job.model.dofs),
        "space_coordinate": ["x", "y", "z"],
        "water_depth": sea.water_depth,
        "rho": sea.rho,
        "g": sea.g,
        "forward_speed": 0.0,
    }
    attributes = {
        "body_name": hull.name,
        "engine": job.engine,
        "method": "direct",
        "matrices": "compressed" if compressed else "dense",
        "symmetry": job.symmetry.description,
        "panels": len(job.model.wetted),
        "lid_panels": len(hull.lid),
        "lid": "none" if not len(hull.lid) else "full" if job.model.full_lid else "faded",
        "time_convention": "exp(-i omega t)",
        **versions(),
    }
    return with_findings(xr.Dataset(variables, coordinates, attributes), sentences)


def versions() -> dict[str, str]:
    """The attributes that say what made a dataset."""
    return {f"{package}_version": version(package) for package in ("waveloads", "capytaine")}
