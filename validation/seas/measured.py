"""Read a measured wave spectrum from a table, with or without directions."""

import math
import re

import numpy as np

from fk_reference.spectra import Tabulated
from meshes.formats.grid import Grid, read_grid
from meshes.formats.table import read_table
from meshes.geometry.panels import Floats
from meshes.messages import InputError
from validation.seas.waves import Column, System

_FEWEST_DIRECTIONS = 4
_MOST_DIRECTIONS = 360
_FREQUENCY = ("omega", "ω", "f", "frequency", "freq", "period", "T")
_DENSITY = ("S", "density", "spectral density", "spectrum", "E", "Sf")
_PER_HERTZ = re.compile(r"(/|per )\s*hz|hz\^?-1|hz⁻¹")
_PER_RADIAN = re.compile(r"s\s*/\s*rad|/\s*\(?rad\s*/\s*s")
_UNITS = "Head it 'f (Hz)' for a density in m²/Hz, or 'omega (rad/s)' for one in m² s/rad"


def read_spectrum(path: str) -> list[System]:
    """One long-crested system from columns of frequency and density, or one for each column of a directional table."""
    refused = None
    try:
        if len((grid := read_grid(path)).columns) >= _FEWEST_DIRECTIONS:
            return _directional(path, grid)
    except InputError as error:
        refused = error
    try:
        table = read_table(path)
    except InputError as error:
        raise (refused or error) from None
    first, second = table.find(*_FREQUENCY), table.find(*_DENSITY)
    if first is not None and second is not None:
        given, density = (table.column(table.headings[column]) for column in (first, second))
        heading, unit = (f"{table.headings[n]} {table.units[n]}".casefold() for n in (first, second))
        return [System(_spectrum(path, given, density, heading, unit))]
    if len(table.headings) > _FEWEST_DIRECTIONS and refused:
        raise refused
    values = table.numbers()
    if values.shape[1] != 2:
        raise InputError(
            f"{path} has {values.shape[1]} columns of numbers. Give two, the frequency and the density, or a column "
            f"for each of {_FEWEST_DIRECTIONS} or more directions, headed by its degrees."
        )
    named = [f"{name} {unit}".strip().casefold() for name, unit in zip(table.headings, table.units, strict=True)]
    named = [words for words in named if words][-2:] or [""]
    return [System(_spectrum(path, values[:, 0], values[:, 1], named[0], " ".join(named[1:])))]


def _directional(path: str, grid: Grid) -> list[System]:
    """The density is per degree, as the columns are labelled, unless the corner or the title says per radian."""
    degrees = np.sort(grid.columns % 360)
    steps = np.diff(np.append(degrees, degrees[0] + 360))
    if np.abs(grid.columns).max() < 7:
        raise InputError(f"{path}: the directions reach only {np.abs(grid.columns).max():g}. Give them in degrees.")
    if steps.min() < 1e-9:
        raise InputError(f"{path}: the direction {degrees[steps.argmin()]:g}° is there twice, 360° apart. Keep one.")
    step = float(np.median(steps))
    if np.abs(steps / step - np.round(steps / step)).max() > 0.02 or step < 360 / _MOST_DIRECTIONS:
        raise InputError(f"{path}: the directions must be evenly spaced, and at least 1° apart. Resample the table.")
    words = f"{grid.corner} {grid.title}".casefold()
    per_radian = re.search(r"(hz|rad|s\))\s*[/ ·*]\s*rad(?!\s*/\s*s)|rad(²|\^?2)", words)
    width = math.radians(step) if per_radian else step
    systems = [
        System(_spectrum(path, grid.rows, width * column, words, words), Column(math.radians(step)), math.radians(at))
        for at, column in zip(grid.columns, grid.values.T, strict=True)
        if column.any()
    ]
    if not systems:
        raise InputError(f"{path}: every density is zero. Check the file.")
    return systems


def _spectrum(path: str, first: Floats, density: Floats, heading: str, unit: str) -> Tabulated:
    """`heading` is the text over the frequencies, and `unit` that over the densities."""
    own = _PER_RADIAN.sub("", _PER_HERTZ.sub("", heading))
    if (first < 0).any() or len(np.unique(first)) < max(len(first), 2):
        raise InputError(f"{path}: the frequencies must be two or more, all different, and none negative.")
    if (density < 0).any():
        raise InputError(f"{path}: the density at {first[density.argmin()]:g} is negative. Correct it, or give 0.")
    if not density.any():
        raise InputError(f"{path}: every density is zero. Check the file.")
    if re.search(r"rad\s*/?\s*s|omega|ω", own):
        omega, in_hertz = first, bool(_PER_HERTZ.search(unit))
    elif "hz" in own or (re.match(r"f\b|freq", own) and _PER_HERTZ.search(unit)):
        omega, in_hertz = 2 * np.pi * first, not _PER_RADIAN.search(unit)
    elif re.match(r"period|t\b", own) and first.all() and (_PER_HERTZ.search(unit) or _PER_RADIAN.search(unit)):
        omega, in_hertz = 2 * np.pi / first, bool(_PER_HERTZ.search(unit))
    else:
        raise InputError(f"{path} does not say in what unit its first column is. {_UNITS}.")
    return Tabulated(omega, density / (2 * np.pi if in_hertz else 1.0))
