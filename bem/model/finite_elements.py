"""The user's finite-element model of a body, and the waves in which it is to be loaded."""

from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from bem.model.spelling import known_word
from bem.model.table import IN_RADIANS, Angle, File, Flag, Number, Positive, Table, Text, Vector, as_list, one_of
from meshes.formats.shells import ShellMesh, read_shells
from meshes.messages import InputError

MAX_CASES = 200


class LoadCase(Table):
    """One instant of one regular wave: the keys of `[[finite_elements.case]]`.

    The wave's elevation is `amplitude` cos(k (x cos `heading` + y sin `heading`) - `phase`), in m and rad, with its
    `period` in s. So at phase 0 a crest is at the origin, and a response peaks at the phase of its own RAO.
    """

    PLACE = "under [[finite_elements.case]]"
    name: Text | None = None
    period: Positive
    heading: Angle = 0.0
    amplitude: Annotated[Number, Field(ge=0)] = 1.0
    phase: Angle = 0.0


def _programs(given: Any) -> tuple[str, ...]:
    words = given.split(",") if isinstance(given, str) else given
    if not isinstance(words, list | tuple) or not words:
        raise InputError(f'it must be a list such as ["calculix", "nastran"], not {given!r:.80}')
    known = (known_word(word, ("calculix", "abaqus", "nastran"), "format") for word in words)
    return tuple(dict.fromkeys("calculix" if word == "abaqus" else word for word in known))


class FiniteElements(Table):
    """A shell model of one body, for which load cases are written: the keys of `[finite_elements]`.

    Parameters
    ----------
    mesh
        An input file of Abaqus or CalculiX, Nastran's bulk data, or any mesh that meshio reads.
    body
        Its name, if the model has several.
    scale, rotate, translate : m per unit, rad, m
        What takes the mesh to the hull's axes, in that order. The loads are written in the mesh's own axes and unit.
    formats
        "calculix", which Abaqus reads too, and "nastran". Both by default.
    inertia
        "accelerations" act on the finite-element model's own mass, which must be the body's. "weights" gives the
        inertia and the weight of the body's own weights as forces at the nodes, so the model needs no mass.
    still_water
        Whether the loads of still water are in each case, and have a case of their own.
    case
        Each a `LoadCase`. By default they are the waves of the largest sectional loads, at crest and trough.
    """

    PLACE = "under [finite_elements]"
    mesh: File
    body: Text | None = None
    scale: Positive = 1.0
    rotate: Annotated[Vector, IN_RADIANS] = (0.0, 0.0, 0.0)
    translate: Vector = (0.0, 0.0, 0.0)
    formats: Annotated[tuple[str, ...], BeforeValidator(_programs)] = ("calculix", "nastran")
    inertia: Annotated[str, one_of("inertia", "accelerations", "weights")] = "accelerations"
    still_water: Flag = True
    case: Annotated[tuple[LoadCase, ...], BeforeValidator(as_list), Field(max_length=MAX_CASES)] = ()

    @cached_property
    def shells(self) -> ShellMesh:
        """The mesh as its file has it."""
        return read_shells(self.mesh)


_LEADING = {"Pitch": "vertical bending", "Heave": "vertical shear", "Yaw": "horizontal bending", "Roll": "torsion"}
_AT_PLANES = {"Surge": "Fx", "Sway": "Fy", "Heave": "Fz", "Roll": "Mx", "Pitch": "My", "Yaw": "Mz"}


def largest_load_waves(results: Any, dofs: dict[str, str], height: float | None) -> list[LoadCase]:
    """The waves in which each sectional load is largest, at its highest and its lowest. `dofs` has the body's modes.

    They are the design waves if `results` have long-term values, and otherwise waves of `height` (m) or 1 m amplitude.
    """
    cases, across = [], (results.cut_normal.values[:, 1:] == 0).all(axis=1)
    levers = dict(zip(_AT_PLANES, np.repeat([1.0, 1 / float(results.part_body_length.max())], 3), strict=True))
    peaks = results.get("section_load_long_term", abs(results.section_load).max(results.section_load.dims[:2]))
    largest = max(float(peaks.sel(influenced_dof=dofs[mode]).max()) * lever for mode, lever in levers.items())
    groups = [(across, _LEADING), *((np.arange(len(across)) == cut, _AT_PLANES) for cut in np.flatnonzero(~across))]
    for chosen, words in groups:
        for mode, name in words.items():
            sizes = np.nan_to_num(peaks.sel(influenced_dof=dofs[mode]).values) * chosen
            if sizes.max() * levers[mode] <= 1e-4 * largest:
                continue
            own = results.sel(influenced_dof=dofs[mode]).isel(cut=sizes.argmax())
            if "section_load_design_period" in own:
                wave = [float(own[f"section_load_design_{key}"]) for key in ("period", "heading", "amplitude", "phase")]
            else:
                values = own.section_load.values
                at = np.unravel_index(np.nanargmax(np.abs(values)), values.shape)
                wave = [
                    own.period.values[at[0]],
                    own.wave_direction.values[at[1]],
                    (height or 2) / 2,
                    np.angle(values[at]),
                ]
            label = f"x = {own.cut.item():.5g}" if isinstance(own.cut.item(), float) else own.cut.item()
            for sign, phase in (("highest", wave[3]), ("lowest", wave[3] - np.copysign(np.pi, wave[3]))):
                keys = dict(zip(("period", "heading", "amplitude", "phase"), (*wave[:3], phase), strict=True))
                cases.append(LoadCase(name=f"{sign} {name} at {label}", **keys))
    return cases[:MAX_CASES]
