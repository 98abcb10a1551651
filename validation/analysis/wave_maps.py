"""The maps of the wave field that an analysis asks for, or the one that it gets unasked."""

import math

import numpy as np
import xarray as xr

from bem.model.structure import Structure
from bem.sweep.layout import solved_waves
from meshes.messages import Finding, InputError
from validation.analysis.inputs import MAX_MAPS, Inputs, WaveMap
from validation.sections.wave_field import MapGrid, add_wave_field
from validation.study.records import Case

_UNASKED_POINTS = 60
_FARM = 7  # bodies, from which the wave field is the most telling plot


def require_sound_maps(maps: tuple[WaveMap, ...], structure: Structure) -> None:
    """Refuse too many maps, one under the sea bed, and the radiated wave of bodies that do not move."""
    if (count := sum(len(table.periods) * len(table.headings or [0]) for table in maps)) > MAX_MAPS:
        raise InputError(f"The [[wave_map]] tables make {count} maps, and the limit is {MAX_MAPS}. Take fewer.")
    for table in maps:
        if table.z < -structure.water.depth:
            raise InputError(
                f"A [[wave_map]] at z = {table.z:g} m lies under the bed, at {-structure.water.depth:g} m."
            )
        if table.wave == "radiated" and not structure.moves:
            raise InputError("A [[wave_map]] asks for the radiated wave, but no body moves. Give one its mass.")


def add_wave_maps(case: Case, inputs: Inputs, results: xr.Dataset) -> Case:
    """`case` with its maps, each at the nearest period and heading solved."""
    waves = solved_waves(results)
    if not waves.sizes["omega"]:
        return case
    for table in inputs.wave_maps or _unasked(inputs, waves):
        periods = np.abs(np.log(waves.period.values / np.reshape(table.periods, (-1, 1)))).argmin(axis=1)
        asked = np.array(table.headings) if table.headings else waves.wave_direction.values[:1]
        turns = np.abs(np.angle(np.exp(1j * (waves.wave_direction.values - asked[:, None]))))
        chosen = waves.isel(omega=np.unique(periods), wave_direction=np.unique(turns.argmin(axis=1)))
        if turns.min(axis=1).max() > 1e-3 or not np.allclose(waves.period[periods], table.periods, rtol=5e-3):
            text = "A map was asked for in a wave that was not solved, and shows the nearest one that was."
            case = case.adding(findings=[Finding.warning("nearest_wave", text, "flow")])
        flow = inputs.solution.flow_in(chosen)
        plane = _plane(inputs, table, float(chosen.wavelength.min()))
        case = add_wave_field(
            case, flow, plane, chosen.get("rao"), rank=4.0 if len(inputs.structure.bodies) >= _FARM else 0.0
        )
    return case


def _outline(inputs: Inputs) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest x and y of each body, m."""
    corners = [(body.hull.panels + body.hull.plates).corners[..., :2] for body in inputs.structure.bodies]
    return np.array([c.min(axis=(0, 1)) for c in corners]), np.array([c.max(axis=(0, 1)) for c in corners])


def _unasked(inputs: Inputs, waves: xr.Dataset) -> list[WaveMap]:
    """The total and the radiated wave, twice as long as the largest body; none in an analysis without limits."""
    if not inputs.limits or waves.attrs["engine"] != "waveloads":
        return []
    low, high = _outline(inputs)
    nearest = np.abs(np.log(waves.wavelength.values / (2 * (high - low).max()))).argmin()
    span = (high.max(axis=0) - low.min(axis=0)).max() / float(waves.wavelength[nearest])
    points = int(np.clip(8 * (1.4 * span + 2), _UNASKED_POINTS, 160))
    chosen = {"periods": [float(waves.period[nearest])], "points": points}
    return [WaveMap.model_validate(chosen | {"wave": wave}) for wave in ("total", "radiated")[: 1 + ("rao" in waves)]]


def _plane(inputs: Inputs, table: WaveMap, wavelength: float) -> MapGrid:
    """Unless given, the map reaches a wavelength past the bodies, or less if they are small beside it."""
    lows, highs = _outline(inputs)
    low, high = lows.min(axis=0), highs.max(axis=0)
    size = float((high - low).max())
    margin = max(min(wavelength, 2.5 * size), 0.2 * size)
    spans = [given or (low[axis] - margin, high[axis] + margin) for axis, given in enumerate((table.x, table.y))]
    step = max(end - start for start, end in spans) / (table.points - 1)
    x, y = (np.linspace(start, end, max(math.ceil((end - start) / step - 1e-9) + 1, 2)) for start, end in spans)
    return MapGrid(x, y, table.z, table.quantity, table.wave)
