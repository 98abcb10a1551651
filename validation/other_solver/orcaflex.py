"""The vessel types of an OrcaFlex text data file, as OrcaWave's results are imported into one."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
import yaml
from numpy.typing import NDArray

from bem.bodies.rigid_body import RIGID_DOFS, carried
from bem.files.orcaflex import ADDED_MASS, AMPLITUDES, AMPLITUDES_AND_PHASES, DAMPING, POSITIVE
from bem.model.placed import PlacedBody
from bem.model.structure import Structure
from bem.response.mass import MATRIX
from fk_reference import dispersion
from meshes.formats.text import read_text
from meshes.geometry.panels import Floats
from meshes.messages import InputError
from validation.other_solver.placing import MOTIONS, arrival, curves, loads_about, motions_of

SUFFIXES = (".yml", ".yaml")
_OPPOSITE = {"forward": "aft", "port": "starboard", "up": "down", "down": "up"}
_AFTER_CREST = {"crest": 0, "zero down-crossing": 90, "trough": 180, "zero up-crossing": 270}  # degrees
_MIRRORS = {"xz": (0, [1, -1, 1, -1, 1, -1]), "yz": (180, [-1, 1, 1, 1, -1, -1])}  # β goes to that less β


@dataclass(frozen=True)
class _Table:
    """One mapping of the file. `where` names it in a message."""

    content: Any
    where: str

    def __post_init__(self) -> None:
        if not isinstance(self.content, dict):
            raise self.error("is missing, or is no table of keys")

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.where} {cause}. Use a text data file as OrcaFlex saves it, in SI units.")

    def table(self, key: str) -> "_Table":
        return _Table(self.content.get(key), f"{self.where}, {key}")

    def tables(self, key: str) -> list["_Table"]:
        listed = self.content.get(key)
        return [
            _Table(one, f"{self.where}, {key} {n}")
            for n, one in enumerate(listed if isinstance(listed, list) else [], 1)
        ]

    def word(self, key: str, *choices: str) -> str:
        if (word := str(self.content.get(key))) not in choices:
            raise self.error(f"has {key}: {word[:40]}, and what can be read is {' or '.join(choices)}")
        return word

    def numbers(self, key: str, *shape: int, default: Any = None) -> Floats:
        """An array of that `shape`, in which -1 is any length. A ~ stands for the `default`."""
        try:
            values = np.array(self.content.get(key), dtype=float)
        except (ValueError, TypeError, OverflowError):
            values = np.zeros(0)
        if default is not None and values.size and np.isnan(values).all():
            return default
        fits = values.ndim == len(shape) and all(n in (-1, m) for n, m in zip(shape, values.shape, strict=True))
        if not fits or np.isnan(values).any() or (shape and np.isinf(values).any()):
            raise self.error(f"lacks the numbers of {key[:50]}")
        return values


@dataclass(frozen=True)
class _VesselType:
    """Its first draught, as the `body` of ours."""

    conventions: _Table
    draught: _Table
    origin: Floats
    body: PlacedBody

    @property
    def signs(self) -> Floats:
        words = (self.conventions.word(key, ours, _OPPOSITE[ours]) == ours for key, ours in POSITIVE.items())
        return np.where(list(words), 1.0, -1.0)

    def omega(self, values: Floats) -> Floats:
        unit = self.conventions.word("WavesReferredToBy", "period (s)", "frequency (rad/s)", "frequency (Hz)")
        with np.errstate(divide="ignore"):
            return 2 * np.pi / values if unit == "period (s)" else values * (2 * np.pi if "Hz" in unit else 1)

    def radiation(self) -> dict[str, xr.DataArray]:
        if not (entries := self.draught.tables("FrequencyDependentAddedMassAndDamping")):
            return {}
        omega = self.omega(np.array([entry.numbers("AMDPeriodOrFrequency") for entry in entries]))
        point = self.origin + self.draught.numbers("ReferenceOrigin", 3)
        move = self.signs[:, None] * carried(point - self.body.rotation_center)
        return {
            name: xr.DataArray(
                1e3 * move.T @ np.array([entry.numbers(key, 6, 6) for entry in entries]) @ move,
                {"omega": omega},
                ("omega", *MATRIX),
            ).drop_duplicates("omega")
            for name, key in (("added_mass", ADDED_MASS), ("radiation_damping", DAMPING))
        }

    def waves(self, key: str, name: str) -> xr.DataArray | None:
        """The LoadRAOs, DisplacementRAOs or WaveDrift, with the headings that symmetry gives; None if all are zero."""
        if not isinstance(self.draught.content.get(key), dict) or not (
            tables := self.draught.table(key).tables("RAOs")
        ):
            return None
        own, drift, sea = self.draught.table(key), key == "WaveDrift", self.body.sea
        column = f"RAOPeriodOrFrequency, {AMPLITUDES if drift else AMPLITUDES_AND_PHASES}"
        rows = [table.numbers(column, -1, 7 if drift else 13) for table in tables]
        omega = np.unique(self.omega(np.concatenate(rows)[:, 0]))
        omega = omega[(omega > 0) & np.isfinite(omega)]
        values = np.full((len(omega), len(rows), 6), np.nan if drift else np.nan + 0j)
        for place, table in enumerate(rows):
            at, kept = np.nonzero(omega[:, None] == self.omega(table[:, 0]))
            values[at, place] = self.signs * (table[kept, 1:] if drift else self._complex(table[kept, 1:]))
        if not np.nan_to_num(values).any():
            return None
        values, headings = self._mirrored(values, np.array([table.numbers("RAODirection") for table in tables]))
        point = self.origin + own.numbers("RAOOrigin", 3)
        if not drift:
            phase_origin = self.origin + own.numbers("PhaseOrigin", 3, default=point - self.origin)
            values = values * arrival(omega, headings, phase_origin, sea.depth, sea.g)
        if key != "DisplacementRAOs":
            return curves(
                loads_about(1e3 * values, point, self.body.rotation_center), omega, headings, RIGID_DOFS, name
            )
        values[..., 3:] *= (
            np.pi / 180 if self.conventions.word("RAOResponseUnits", "degrees", "radians") == "degrees" else 1
        )
        if self.conventions.word("RAOWaveUnit", "amplitude", "max wave slope") != "amplitude":
            slope = dispersion.wavenumber(omega, sea.depth, sea.g)[:, None, None]
            values[..., 3:] *= np.degrees(slope) if self.conventions.content["RAOResponseUnits"] == "degrees" else slope
        return curves(motions_of(values, point, self.body.rotation_center), omega, headings, RIGID_DOFS, name)

    def _complex(self, columns: Floats) -> NDArray[Any]:
        word, lag = self.conventions.word, columns[:, 1::2]
        lag = lag if word("RAOPhaseUnitsConvention", "degrees", "radians") == "radians" else np.radians(lag)
        lag = lag if word("RAOPhaseConvention", "lags", "leads") == "lags" else -lag
        return columns[:, ::2] * np.exp(
            1j * (lag + np.radians(_AFTER_CREST[word("RAOPhaseRelativeToConvention", *_AFTER_CREST)]))
        )

    def _mirrored(self, values: NDArray[Any], degrees: Floats) -> tuple[NDArray[Any], Floats]:
        for plane, (axis, signs) in _MIRRORS.items():
            if plane in str(self.conventions.content.get("Symmetry")):
                values, degrees = np.hstack([values, values * signs]), np.append(degrees, axis - degrees)
        degrees, first = np.unique(degrees.round(9) % 360, return_index=True)
        return values[:, first], np.radians(degrees)


def read_orcaflex(path: Path, structure: Structure) -> tuple[xr.Dataset, dict[str, xr.DataArray]]:
    """The coefficients, and the motions and the drift, in SI units and exp(-iωt), about our rotation centres.

    The vessel types are our bodies in turn. Added mass and damping between bodies are NaN.
    """
    model = _model(path)
    if any(body.modes for body in structure.bodies):
        raise InputError("A vessel type has no generalised modes. Compare without them.")
    if len(types := model.tables("VesselTypes")) != len(structure.bodies):
        raise InputError(
            f"{path} has {len(types)} VesselTypes, and the model {len(structure.bodies)} bodies. Make them match."
        )
    first, others = [], {MOTIONS: [], ".9": []}  # type: ignore[var-annotated]
    for table, body in zip(types, structure.bodies, strict=True):
        vessel, dofs = _placed(model, table, body), [structure.dof(body, mode) for mode in RIGID_DOFS]
        found = vessel.radiation() | {"excitation_force": vessel.waves("LoadRAOs", "")}
        own = xr.merge([one.rename(name) for name, one in found.items() if one is not None], join="outer")
        first.append(own.assign_coords({dim: dofs for dim in MATRIX if dim in own.dims}))
        for suffix, key, what in ((MOTIONS, "DisplacementRAOs", "RAO"), (".9", "WaveDrift", "drift")):
            if (one := vessel.waves(key, f"The {what} of {path.name}")) is not None:
                others[suffix].append(one.assign_coords(influenced_dof=dofs))
    loads = {
        suffix: xr.concat(parts, "influenced_dof", join="outer").reindex(influenced_dof=structure.dofs)
        for suffix, parts in others.items()
        if parts
    }
    results = xr.merge(first, join="outer", compat="no_conflicts")
    if not results.data_vars and not loads:
        raise model.error("holds no RAOs, drift or added mass")
    results = results.reindex({dim: structure.dofs for dim in MATRIX if dim in results.dims})
    results = results if results.data_vars else results.assign_coords(omega=next(iter(loads.values())).omega)
    environment = model.table("Environment") if "Environment" in model.content else _Table({}, "")
    for name, key, factor in (("rho", "Density", 1e3), ("water_depth", "WaterDepth", 1)):
        if key in environment.content:
            results = results.assign_coords({name: factor * float(environment.numbers(key))})
    return results.sortby("omega").assign_attrs(source=path.name), loads


def _model(path: Path) -> _Table:
    text = read_text(path)
    if re.search(r"(?m)(^|[-:,\[] *)\*\w", text):  # each may stand for any number of values
        raise InputError(f"{path} holds YAML aliases. Save it from OrcaFlex, which writes none.")
    try:
        model = _Table(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)), str(path))
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path} is not sound YAML: {' '.join(str(error).split())[:200]}") from None
    if "General" in model.content and "UnitsSystem" in model.table("General").content:
        model.table("General").word("UnitsSystem", "SI")
    return model


def _placed(model: _Table, table: _Table, body: PlacedBody) -> _VesselType:
    """With its origin at the sea's or where a vessel of this type lies, whichever puts it nearer to our hull."""
    if not (draughts := table.tables("Draughts")):
        raise table.error("has no Draughts")
    draught, zeros = draughts[0], np.zeros(3)
    datum = draught.numbers("ReferenceOriginDatumPosition", 3, default=zeros)
    if datum[1:].any():
        raise draught.error("has a heel or a trim in its ReferenceOriginDatumPosition, which cannot be compared")
    vessels = (one for one in model.tables("Vessels") if one.content.get("VesselType") == table.content.get("Name"))
    places = [zeros[:2], *(vessel.numbers("InitialPosition", 3, default=zeros)[:2] for vessel in vessels)]
    apart = body.wetted.corners.mean(axis=(0, 1))[:2] - draught.numbers("CentreOfBuoyancy", 3, default=zeros)[:2]
    place = min(places, key=lambda one: float(np.linalg.norm(one - apart)))
    return _VesselType(
        table, draught, np.append(place, datum[0] - draught.numbers("ReferenceOrigin", 3, default=zeros)[2]), body
    )
