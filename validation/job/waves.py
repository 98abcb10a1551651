"""Which frequencies and headings a job solves."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from bem.response.motions import NaturalPeriod
from fk_reference import dispersion
from meshes.geometry.measures import extent, rim
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.split import shortest_resolved_wave
from meshes.messages import InputError
from validation.job.bodies import PlacedBody
from validation.job.schema import CaseFile
from validation.seas.statistics import FEWEST_FREQUENCIES, frequency_span

_DEFAULT_COUNT = 40
_MOST_BORROWED = 100
_MOST_RESONANCES = 6
_ROUND_A_PEAK = np.array([-8, -4, -2, -1, 0, 1, 2, 4, 8])  # in half-widths
_NARROWEST_PEAK = 0.005  # the least half-width, as a share of the frequency


@dataclass(frozen=True)
class WaveGrid:
    """The `values` of `name` ("period" or "omega"), the headings (rad), and a sentence if we chose the values."""

    name: str
    values: Floats
    headings: Floats
    remark: str = ""
    chosen: bool = False  # the values are ours, and not the user's or another solver's

    @classmethod
    def of(cls, case: CaseFile, bodies: list[PlacedBody], other: xr.Dataset | None) -> "WaveGrid":
        """What the job gives. Otherwise the other solver's frequencies, or ones that suit the bodies and the seas."""
        wanted = {state.heading for state in case.sea_state if state.heading is not None}
        headings = np.radians(sorted(wanted.union(case.waves.headings or ())) or [0.0])
        highest = _highest_frequency(case, bodies, _sea_frequencies(case))
        if given := case.waves.periods or case.waves.omega:
            grid = cls("period" if case.waves.periods else "omega", np.array(given), headings)
            if case.sea_state and len(grid.wave_frequencies) < FEWEST_FREQUENCIES:
                raise InputError(f"A sea state needs at least {FEWEST_FREQUENCIES} periods. Give more, or none at all.")
            return grid

        omega = np.empty(0) if other is None else other.omega.values
        omega = omega[(omega > 0) & (omega <= _frequency(case, _resolved_wavelength(case, bodies) or None, highest))]
        omega = omega[omega >= _frequency(case, 2 * math.pi * case.sea.depth / 1.001e-3, 0.0)]  # kh from 0.001
        if borrowed := len(omega) >= FEWEST_FREQUENCIES:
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
        return cls("omega", omega, headings, remark, not borrowed)

    def closer_at(self, resonances: Iterable[NaturalPeriod]) -> "WaveGrid":
        """With more of these even frequencies round each resonance that is narrower than two of their steps."""
        omega, step = self.values, self.values[0]
        peaks: list[str] = []
        among = (mode for mode in resonances if mode.solved and 0 < mode.period < math.inf)
        for mode in sorted(among, key=lambda mode: mode.damping_ratio):
            centre = 2 * math.pi / mode.period
            width = centre * max(mode.damping_ratio, _NARROWEST_PEAK)
            if width < step and len(peaks) < _MOST_RESONANCES:
                near = np.round(centre + width * _ROUND_A_PEAK[np.abs(_ROUND_A_PEAK) * width < 2 * step], 5)
                near = near[(np.abs(near[:, None] - omega).min(axis=1) > width / 3) & (near > 0) & (near < omega[-1])]
                omega = np.union1d(omega, near)
                peaks += [f"{mode.period:.3g} s"] * bool(len(near))
        if not peaks:
            return self
        more = f" {len(omega) - len(self.values)} more were added round the resonances at {', '.join(peaks)}."
        return replace(self, values=omega, remark=self.remark + more)

    @property
    def omega(self) -> Floats:
        """The values in rad/s."""
        return self.values if self.name == "omega" else 2 * np.pi / self.values

    @property
    def wave_frequencies(self) -> Floats:
        """omega (rad/s) without zero and infinity."""
        omega = self.omega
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
    fixed = [] if case.split_panels or case.tolerance else [body for body in bodies if body.has_own_panels]
    return max((shortest_resolved_wave(body.wetted) for body in fixed), default=0.0)


def _sea_frequencies(case: CaseFile) -> list[float]:
    """The highest frequency that matters in each sea state, which is checked on the way."""
    highest = []
    for number, state in enumerate(case.sea_state, start=1):
        try:
            low, high = frequency_span(state.state().spectrum)
        except ValueError as error:
            raise InputError(f"[[sea_state]] {number}: {str(error).replace('values', 'density')}.") from None
        if state.duration < 10 * 2 * math.pi / low:
            raise InputError(
                f"[[sea_state]] {number}: a duration of {state.duration:g} s holds under ten of its longest waves. "
                "Give it in seconds: three hours are 10800."
            )
        highest.append(high)
    return highest


def _size(panels: Panels) -> float:
    """The length (m) of the waterline, since short waves reach no deeper; for a submerged body, its own."""
    waterline = rim(panels)
    return float(np.ptp(waterline, axis=(0, 1)).max()) if len(waterline) else extent(panels)


def _highest_frequency(case: CaseFile, bodies: list[PlacedBody], seas: list[float]) -> float:
    """That of a wave half as long as the smallest body, or the seas' highest, as far as the meshes resolve them."""
    size = min(_size(body.wetted) for body in bodies)
    wanted = max([_frequency(case, size / 2, 0.0), *np.minimum(seas, _frequency(case, size / 6, 0.0))])
    return min(wanted, _frequency(case, _resolved_wavelength(case, bodies) or None, math.inf))
