"""The frequencies that a model is solved at when the user gives none."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from bem.accuracy.request import Request
from bem.green.dispersion import solve_dispersion
from bem.model.structure import Structure
from bem.model.water import Water
from bem.response.periods import NaturalPeriod
from bem.sweep.solution import peak
from meshes.geometry.measures import extent, rim
from meshes.geometry.panels import Floats, Panels
from meshes.geometry.split import shortest_resolved_wave
from meshes.messages import Finding

_DEFAULT_COUNT = 40
_MOST_BORROWED = 100
_MOST_RESONANCES = 6
_ROUND_A_PEAK = np.array([-8, -4, -2, -1, 0, 1, 2, 4, 8])  # in half-widths
_NARROWEST_PEAK = 0.005  # the least half-width, as a share of the frequency
_FEWEST_BORROWED = 4
_QTF_STEPS, _MOST_BORROWED_QTF = 20, 50


def wavelength_of(omega: float, water: Water) -> float:
    """In m, of a wave of `omega` (rad/s)."""
    return float(2 * np.pi / solve_dispersion(np.array([omega**2 / water.g]), water.depth)[0])


def default_frequencies(
    structure: Structure, may_split: bool, reach: Sequence[float], offered: Floats | None
) -> tuple[Floats, Finding]:
    """Frequencies (rad/s) and a sentence on them: another solver's that are `offered`, or ones that suit the bodies.

    They go as far as the seas `reach` (rad/s) and as the meshes resolve, unless those `may_split`.
    """
    water, fixed = structure.water, [] if may_split else [body for body in structure.bodies if body.has_own_panels]
    resolved = _frequency(max((shortest_resolved_wave(body.wetted) for body in fixed), default=0.0), water)
    size = min(_size(body.wetted) for body in structure.bodies)
    highest = min(max([_frequency(size / 2, water), *np.minimum(reach, _frequency(size / 6, water))]), resolved)
    omega = np.empty(0) if offered is None else offered
    omega = omega[(omega > 0) & (omega <= (resolved if math.isfinite(resolved) else highest))]
    omega = omega[omega >= _frequency(2 * math.pi * water.depth / 1.001e-3, water)]  # kh from 0.001
    if borrowed := len(omega) >= _FEWEST_BORROWED:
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
    return omega, Finding(remark, "borrowed_frequencies" if borrowed else "even_frequencies")


def closer_at(even: Floats, resonances: Iterable[NaturalPeriod]) -> tuple[Floats, str]:
    """`even` frequencies with more round each resonance that is narrower than two of their steps, and a sentence."""
    omega, step = even, even[0]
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
    more = f"{len(omega) - len(even)} more were added round the resonances at {', '.join(peaks)}."
    return omega, more if peaks else ""


def qtf_frequencies(
    structure: Structure, request: Request, kinds: tuple[str, ...], offered: Iterable[Floats] = ()
) -> Floats:
    """Those of another solver's QTF that are `offered`, or even ones, as far as the meshes resolve ω₁ + ω₂ (rad/s)."""
    highest = float(peak(request.frequencies.omega))
    if "sum" in kinds and not request.tolerance and request.family.shape is None:
        shortest = max(shortest_resolved_wave(body.wetted) for body in structure.bodies)
        highest = min(highest, _frequency(shortest, structure.water) / 2)
    for omega in offered:
        if len(theirs := omega[omega <= highest * 1.001]) > 1:
            return theirs[:: math.ceil(len(theirs) / _MOST_BORROWED_QTF)]
    return np.linspace(0, highest, _QTF_STEPS + 1)[2:]


def _frequency(wavelength: float, water: Water) -> float:
    """In rad/s: infinite for a `wavelength` (m) of zero, and zero for an infinite one."""
    if not 0 < wavelength < math.inf:
        return 0.0 if wavelength else math.inf
    k = 2 * math.pi / wavelength
    return math.sqrt(water.g * k * math.tanh(k * water.depth))


def _size(panels: Panels) -> float:
    """The length (m) of the waterline, since short waves reach no deeper; for a submerged body, its own."""
    waterline = rim(panels)
    return float(np.ptp(waterline, axis=(0, 1)).max()) if len(waterline) else extent(panels)
