"""For each response, the regular wave that gives it its long-term value."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from bem.response.drag import Drag
from bem.response.responses import Motions
from meshes.geometry.panels import Floats
from validation.seas.transfers import Complexes, Entries, Transfers, fine_grid, under_unit_loads
from validation.seas.waves import System

_BAND = 0.5  # of the peak of the response's spectrum: the waves among which the design wave is chosen
_TIE = 1e-5  # of mirrored headings, the first is taken
_ROUNDS = 40


class DesignWaves(NamedTuple):
    """For each entry: s, rad, m and rad.

    The elevation is amplitude × cos(k (x cos heading + y sin heading) - ωt), and the response peaks when ωt = phase.
    """

    period: Floats
    heading: Floats
    amplitude: Floats
    phase: Floats


def design_waves(
    results: xr.Dataset, entries: Entries, values: Floats, seas: Sequence[tuple[System, float]], damping: Floats | None
) -> DesignWaves:
    """The waves that give the entries their `values`. `seas` has the system and mean heading that govern each.

    The wave is that of the largest response per amplitude, among those in which the response's spectrum in its
    governing sea is at least half its peak. So it is the RAO's peak where there is one, and never a wave that the sea
    lacks. `damping` (mode) stands for the drag in that choice; the amplitude holds the drag of the wave itself.
    """
    chosen = results
    if damping is not None:
        chosen = results.assign(external_damping=results.external_damping + np.diag(damping))
    omega, headings = fine_grid(chosen), results.wave_direction.values
    blocks = Transfers(chosen).blocks(omega, entries)
    gains = np.concatenate([np.abs(entries.of(Motions(fine))).astype(np.float32) for _, fine in blocks])
    densities = {
        (id(one), at): np.outer(one.spectrum.density(omega), one.weights(np.array([at]), headings))
        for one, at in dict.fromkeys(seas)
    }
    best = np.zeros(len(entries), int)
    for place, (system, mean) in enumerate(seas):
        spectrum = densities[id(system), mean] * gains[..., place].astype(float) ** 2
        within = np.where(spectrum >= _BAND * spectrum.max(), gains[..., place], 0)
        best[place] = (within >= (1 - _TIE) * within.max()).argmax()
    rows, columns = np.unravel_index(best, gains.shape[:2])
    transfer = _transfers(results, entries, omega[rows], columns, values)
    amplitude = np.divide(values, np.abs(transfer), out=np.zeros(len(values)), where=transfer != 0)
    return DesignWaves(2 * np.pi / omega[rows], headings[columns], amplitude, np.angle(transfer))


def _transfers(results: xr.Dataset, entries: Entries, omega: Floats, columns: np.ndarray, values: Floats) -> Complexes:
    """Each entry per metre of amplitude in its own wave, at the amplitude that gives it its value."""
    distinct, rows = np.unique(omega, return_inverse=True)
    found, drag = np.zeros(len(entries), complex), Drag.of(results)
    for block, fine in Transfers(results).blocks(distinct, entries):
        own = np.flatnonzero((rows >= block.start) & (rows < block.stop))
        row, column, motions = rows[own] - block.start, columns[own], Motions(fine)
        found[own] = entries.of(motions)[row, column, own]
        if drag is not None:
            unit = under_unit_loads(fine, np.arange(fine.sizes["influenced_dof"]))
            wave = omega[own], results.wave_direction.values[column]
            linear = found[own], entries.of(unit)[row, :, own], motions.rao[row, column], unit.rao[row].swapaxes(1, 2)
            found[own] = _with_drag(drag, *wave, values[own], *linear)
    return found


def _with_drag(
    drag: Drag,
    omega: Floats,
    heading: Floats,
    values: Floats,
    plain: Complexes,
    unit: Complexes,
    rao: Complexes,
    compliance: Complexes,
) -> Complexes:
    """`plain` + `unit` · load, with the drag's load in a wave of the amplitude that then gives `values`."""
    rate = 1j * omega[:, None, None]

    def solve(damping: Floats, force: Complexes) -> Complexes:
        loop = np.eye(rao.shape[1]) - rate * compliance @ damping
        return np.asarray(np.linalg.solve(loop, rao[..., None] + compliance @ force[..., None])[..., 0], complex)

    live = (plain != 0) & (values > 0)
    amplitude, found = np.where(live, values / np.where(live, np.abs(plain), 1.0), 1.0), plain
    for _ in range(_ROUNDS):
        law = drag.in_regular_waves(omega, heading, amplitude, solve)
        load = law.force + (rate * law.damping @ solve(law.damping, law.force)[..., None])[..., 0]
        found = plain + (unit * load).sum(axis=1)
        short = np.where(live, values / np.maximum(amplitude * np.abs(found), 1e-300), 1.0)
        if np.abs(short - 1).max() < 2e-4:
            break
        amplitude = np.minimum(amplitude * short.clip(0.01, 100) ** 1.3, 1e4)  # a resonance grows only as √amplitude
    return found
