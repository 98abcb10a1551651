"""Which frequencies and headings a job solves."""

import math
from dataclasses import dataclass

import numpy as np
import xarray as xr

from fk_reference import dispersion
from meshes.geometry.measures import extent
from meshes.geometry.panels import Floats
from meshes.geometry.split import shortest_resolved_wave
from validation.job.bodies import PlacedBody
from validation.job.schema import CaseFile
from validation.seas.statistics import FEWEST_FREQUENCIES, frequency_span

_DEFAULT_COUNT = 40
_MOST_BORROWED = 100


@dataclass(frozen=True)
class WaveGrid:
    """The `values` of `name` ("period" or "omega"), the headings (rad), and a sentence if we chose the values."""

    name: str
    values: Floats
    headings: Floats
    remark: str = ""

    @classmethod
    def of(cls, case: CaseFile, bodies: list[PlacedBody], other: xr.Dataset | None) -> "WaveGrid":
        """What the job gives. Otherwise the other solver's frequencies, or ones that suit the bodies and the seas."""
        wanted = {state.heading for state in case.sea_state if state.heading is not None}
        headings = np.radians(sorted(wanted.union(case.waves.headings or ())) or [0.0])
        highest = _highest_frequency(case, bodies, _sea_frequencies(case))
        if given := case.waves.periods or case.waves.omega:
            grid = cls("period" if case.waves.periods else "omega", np.array(given), headings)
            if case.sea_state and len(grid.wave_frequencies) < FEWEST_FREQUENCIES:
                raise ValueError(f"A sea state needs at least {FEWEST_FREQUENCIES} periods. Give more, or none at all.")
            return grid

        omega = np.empty(0) if other is None else other.omega.values
        omega = omega[(omega > 0) & (omega <= _frequency(case, _resolved_wavelength(case, bodies) or None, highest))]
        omega = omega[omega >= _frequency(case, 2 * math.pi * case.sea.depth / 1.001e-3, 0.0)]  # kh from 0.001
        if len(omega) >= FEWEST_FREQUENCIES:
            omega, source = omega[:: math.ceil(len(omega) / _MOST_BORROWED)], "the other solver's, as far as they suit"
        else:
            step = highest / _DEFAULT_COUNT
            digits = 1 - math.floor(math.log10(step))
            step = math.floor(step * 10**digits) / 10**digits
            omega = np.round(step * np.arange(1, int(highest / step) + 1), digits)
            source = f"{step:g} rad/s apart, to suit"
        remark = (
            f"No periods were given, so {len(omega)} were taken from {2 * math.pi / omega[-1]:.3g} s to "
            f"{2 * math.pi / omega[0]:.3g} s, {source} the body and its mesh. Choose others with --periods or --omega."
        )
        return cls("omega", omega, headings, remark)

    @property
    def wave_frequencies(self) -> Floats:
        """omega (rad/s) without zero and infinity."""
        omega = self.values if self.name == "omega" else 2 * np.pi / self.values
        return omega[(omega > 0) & np.isfinite(omega)]

    def shortest_wavelength(self, case: CaseFile) -> float:
        """In m; inf if only the limits are solved."""
        omega = self.wave_frequencies
        return (
            2 * math.pi / float(dispersion.wavenumber(omega.max(), case.sea.depth, case.sea.g))
            if len(omega)
            else math.inf
        )


def _frequency(case: CaseFile, wavelength: float | None, otherwise: float) -> float:
    if wavelength is None or math.isinf(wavelength):
        return otherwise
    return float(dispersion.frequency(2 * math.pi / wavelength, case.sea.depth, case.sea.g))


def _resolved_wavelength(case: CaseFile, bodies: list[PlacedBody]) -> float:
    """The shortest wave (m) that the meshes from files resolve; 0 if every mesh will be made to suit the waves."""
    fixed = [] if case.split_panels or case.tolerance else [body for body in bodies if body.given.mesh]
    return max((shortest_resolved_wave(body.hull.panels) for body in fixed), default=0.0)


def _sea_frequencies(case: CaseFile) -> list[float]:
    """The highest frequency that matters in each sea state, which is checked on the way."""
    highest = []
    for number, state in enumerate(case.sea_state, start=1):
        try:
            low, high = frequency_span(state.state().spectrum)
        except ValueError as error:
            raise ValueError(f"[[sea_state]] {number}: {str(error).replace('values', 'density')}.") from None
        if state.duration < 10 * 2 * math.pi / low:
            raise ValueError(
                f"[[sea_state]] {number}: a duration of {state.duration:g} s holds under ten of its longest waves. "
                "Give it in seconds: three hours are 10800."
            )
        highest.append(high)
    return highest


def _highest_frequency(case: CaseFile, bodies: list[PlacedBody], seas: list[float]) -> float:
    """That of a wave half as long as the smallest body, or the seas' highest, as far as the meshes resolve them."""
    size = min(extent(body.hull.panels) for body in bodies)
    wanted = max([_frequency(case, size / 2, 0.0), *np.minimum(seas, _frequency(case, size / 6, 0.0))])
    return min(wanted, _frequency(case, _resolved_wavelength(case, bodies) or None, math.inf))
