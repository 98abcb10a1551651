"""Rigid bodies as OrcaFlex's vessel types, in its text data format: YAML, in tonnes, kN and m."""

import os
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
import yaml
from numpy.typing import NDArray

from bem.bodies.rigid_body import RIGID_DOFS, inertia_matrix
from meshes.formats.atomic import write_atomically
from meshes.geometry.panels import Floats

FORMAT_VERSION = 1
_AXES = ("X", "Y", "Z", "Rx", "Ry", "Rz")
AMPLITUDES_AND_PHASES = ", ".join(f"RAO{mode}Amp, RAO{mode}Phase" for mode in RIGID_DOFS)
AMPLITUDES = ", ".join(f"RAO{mode}Amp" for mode in RIGID_DOFS)
ADDED_MASS, DAMPING = (", ".join(f"{name}{axis}" for axis in _AXES) for name in ("AddedMassMatrix", "Damping"))
POSITIVE = {  # our axes
    "SurgePositive": "forward",
    "SwayPositive": "port",
    "HeavePositive": "up",
    "RollPositiveStarboard": "down",
    "PitchPositiveBow": "down",
    "YawPositiveBow": "port",
}
_CONVENTIONS = {
    "RAOResponseUnits": "degrees",
    "RAOWaveUnit": "amplitude",
    "WavesReferredToBy": "frequency (rad/s)",
    "RAOPhaseConvention": "leads",
    "RAOPhaseUnitsConvention": "degrees",
    "RAOPhaseRelativeToConvention": "crest",
    **POSITIVE,
    "Symmetry": "None",
}


@dataclass(frozen=True)
class Vessel:
    """One body in its own axes, whose `origin` (m) lies on the still water, with phases taken there.

    `waves` holds its six modes along rising omega, `limit` is A(∞), and `rao` and `sum_qtf` have their own.
    """

    name: str
    length: float
    origin: Floats
    waves: xr.Dataset
    limit: Floats
    rao: xr.DataArray
    sum_qtf: xr.DataArray | None


def write_orcaflex(vessels: Sequence[Vessel], path: str | os.PathLike[str], remark: str = "") -> None:
    """Write a model with a vessel type and a vessel for each. Every key is given, since a default is a tanker's."""
    sea, depth = vessels[0].waves, float(vessels[0].waves.water_depth)
    model = {
        "General": {"UnitsSystem": "SI"},
        "Environment": {"WaterSurfaceZ": 0, "Density": float(sea.rho) / 1e3}
        | ({"WaterDepth": depth} if np.isfinite(depth) else {}),
        "VesselTypes": [
            {"Name": f"Vessel type{number}", "Length": one.length, **_CONVENTIONS, "Draughts": [_draught(one)]}
            for number, one in enumerate(vessels, start=1)
        ],
        "Vessels": [
            {"Name": one.name, "VesselType": f"Vessel type{number}", "Draught": "Draught1"}
            | {"InitialPosition": one.origin, "Orientation": np.zeros(3)}
            for number, one in enumerate(vessels, start=1)
        ],
    }
    head = f"\ufeff%YAML 1.1\n# Type: Model\n# Program: waveloads, format version {FORMAT_VERSION}\n"
    head += "".join(f"# {line}\n" for line in textwrap.wrap(remark, 100)) + "---\n"
    write_atomically(path, (head + "".join(f"{line}\n" for line in _lines(model)) + "...\n").encode())


def _draught(vessel: Vessel) -> dict[str, Any]:
    waves, zeros = vessel.waves, np.zeros(6)
    centre, heavy, mass = waves.rotation_center.values, waves.center_of_mass.values, float(waves.inertia_matrix[0, 0])
    tensor = waves.inertia_matrix.values - inertia_matrix(mass, heavy - centre, np.zeros((3, 3)))
    origins = {"RAOOrigin": centre, "PhaseOrigin": np.zeros(3)}
    drift = waves.get("mean_drift_force", 0 * waves.excitation_force.real[[0, -1]]).dropna("omega")
    matrices = zip(waves.omega.values, waves.added_mass.values, waves.radiation_damping.values, strict=True)
    return {
        "Name": "Draught1",
        "Mass": mass / 1e3,
        "MomentOfInertiaTensorX, MomentOfInertiaTensorY, MomentOfInertiaTensorZ": tensor[3:, 3:] / 1e3,
        "CentreOfMass": heavy,
        "DisplacementRAOs": origins | _by_heading(vessel.rao * np.repeat([1, 180 / np.pi], 3)),
        "LoadRAOs": origins | _by_heading(waves.excitation_force / 1e3),
        "WaveDriftQTFMethod": "Newman's approximation",
        "WaveDrift": {"RAOOrigin": centre} | _by_heading(drift / 1e3),
        "SumFrequencyQTFs": origins | _pairs(vessel.sum_qtf),
        "AMDMethod": "Frequency dependent",
        "ReferenceOrigin": centre,
        "ReferenceOriginDatumPosition": np.array([centre[2], 0, 0]),
        "DisplacedVolume": float(waves.disp_mass / waves.rho),
        "CentreOfBuoyancy": waves.center_of_buoyancy.values,
        "HydrostaticStiffnessz, HydrostaticStiffnessRx, HydrostaticStiffnessRy": waves.hydrostatic_stiffness.values[
            2:5, 2:5
        ]
        / 1e3,
        "FrequencyDependentAddedMassAndDamping": [
            {"AMDPeriodOrFrequency": omega, ADDED_MASS: added / 1e3, DAMPING: damping / 1e3}
            for omega, added, damping in [*matrices, ("Infinity", vessel.limit, np.zeros((6, 6)))][::-1]
        ],
        "OtherDampingOrigin": centre,
        "OtherLinearDamping": np.diag(waves.external_damping.values) / 1e3 if "external_damping" in waves else zeros,
        "OtherQuadraticDamping": zeros,
        "CurrentAreasAndAreaMoment": zeros,
        "WindAreasAndAreaMoment": zeros,
    }


def _by_heading(curves: xr.DataArray) -> dict[str, Any]:
    """For `curves` (omega, heading, mode), the shortest wave first."""
    omega, complex_ = curves.omega.values[::-1], curves.dtype.kind == "c"
    key = f"RAOPeriodOrFrequency, {AMPLITUDES_AND_PHASES if complex_ else AMPLITUDES}"
    degrees = np.degrees(curves.wave_direction.values).round(9) % 360
    tables = []
    for place in np.unique(degrees, return_index=True)[1]:  # 0° and 360° are one direction
        values = curves.values[::-1, place]
        tables.append(
            {"RAODirection": degrees[place], key: np.column_stack([omega, _polar(values) if complex_ else values])}
        )
    return {"RAOs": tables}


def _pairs(qtf: xr.DataArray | None) -> dict[str, Any]:
    """One triangle of `qtf` (omega, omega, heading, mode)."""
    key = f"RAOPeriodOrFrequency1, RAOPeriodOrFrequency2, RAODirection1, RAODirection2, {AMPLITUDES_AND_PHASES}"
    if qtf is None:
        return {key: np.zeros(0)}
    omega, (first, second) = qtf.omega_1.values, np.triu_indices(qtf.sizes["omega_1"])
    degrees, places = np.unique(np.degrees(qtf.wave_direction.values).round(9) % 360, return_index=True)
    rows = [
        np.column_stack(
            [
                omega[first],
                omega[second],
                np.full((len(first), 2), heading),
                _polar(qtf.values[first, second, place] / 1e3),
            ]
        )
        for heading, place in zip(degrees, places, strict=True)
    ]
    table = np.vstack(rows)
    return {key: table[np.isfinite(table).all(axis=1)]}


def _polar(values: NDArray[Any]) -> Floats:
    """Each mode's amplitude and its phase lead, in degrees."""
    return np.stack([np.abs(values), np.angle(values.conj(), deg=True) % 360], axis=-1).reshape(len(values), -1)


def _lines(table: dict[str, Any], indent: str = "") -> list[str]:
    """By hand, since PyYAML writes a long key in a form that OrcaFlex never does."""
    lines = []
    for key, value in table.items():
        if isinstance(value, dict):
            lines += [f"{indent}{key}:", *_lines(value, f"{indent}  ")]
        elif isinstance(value, list):
            lines.append(f"{indent}{key}:")
            for first, *rest in (_lines(item, f"{indent}    ") for item in value):
                lines += [f"{indent}  - {first.lstrip()}", *rest]
        elif np.ndim(value) == 2:
            lines += [f"{indent}{key}:", *(f"{indent}  - {_value(row)}" for row in value)]
        else:
            lines.append(f"{indent}{key}: {_value(value)}")
    return lines


def _value(value: Any) -> str:
    if isinstance(value, str):
        plain = re.fullmatch(r"[A-Za-z][\w ()/']*[\w)]", value) and yaml.safe_load(value) == value
        return value if plain else yaml.safe_dump(value, default_style='"', allow_unicode=True, width=10**6).strip()
    if np.ndim(value):
        return f"[{', '.join(map(_value, value.tolist()))}]"
    text = f"{value + 0.0:.10g}"
    return text.replace("e", ".0e") if "." not in text else text  # YAML 1.1 takes 1e-05 for a word
