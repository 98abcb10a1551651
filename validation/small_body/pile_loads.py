"""The loads on one pile in one wave by each theory, and which of them to trust."""

from dataclasses import dataclass

import numpy as np

from fk_reference import Wave, currents, morison, pile, pile_limits, regimes

_DRAG_COUNTS = 0.05  # the share that drag must add to the peak before a theory without it is set aside
_NONLINEAR = 0.25  # Stokes's second harmonic over the first


@dataclass(frozen=True)
class PileLoads:
    """SI units. Loads are amplitudes or peak sizes; moments are about the bed, and None in deep water."""

    wavelength: float
    diameter_over_wavelength: float
    height_over_diameter: float
    keulegan_carpenter: float
    regime: str
    breaking_height: float
    breaking: bool
    froude_krylov: float
    maccamy_fuchs: float
    morison_peak: float
    morison_drag: float
    morison_inertia: float
    morison_peak_phase_degrees: float
    froude_krylov_moment: float | None
    maccamy_fuchs_moment: float | None
    morison_peak_moment: float | None
    trust: str
    reason: str
    warnings: list[str]


def assess(wave: Wave, member: morison.Member, current: float = 0.0) -> PileLoads:
    """Loads to still water for a single wave; `current` is a tidal current's surface speed along the wave, in m/s."""
    diameter, flow = member.diameter, currents.Current(current) if current else None
    undisturbed, diffracted = (abs(theory(wave, diameter / 2)) for theory in (pile.froude_krylov, pile.maccamy_fuchs))
    peak, (drag, inertia) = morison.peak_force(wave, member, flow), morison.force_amplitudes(wave, member)
    regime, on_bed = str(regimes.regime(wave, diameter=diameter)), bool(np.isfinite(wave.water_depth))
    drag_share = max(1 - inertia / abs(peak.value), 0.0) if peak.value else 0.0
    trust, reason = _verdict(regime, diameter / wave.wavelength, drag_share)
    if regimes.breaks(wave):
        reason = f"The wave would break, so trust none of these for design. In a wave that did not: {reason}"
    return PileLoads(
        wavelength=float(wave.wavelength),
        diameter_over_wavelength=float(diameter / wave.wavelength),
        height_over_diameter=float(wave.height / diameter),
        keulegan_carpenter=float(regimes.keulegan_carpenter(wave, diameter=diameter)),
        regime=regime,
        breaking_height=float(regimes.breaking_height(wave)),
        breaking=bool(regimes.breaks(wave)),
        froude_krylov=float(undisturbed),
        maccamy_fuchs=float(diffracted),
        morison_peak=float(abs(peak.value)),
        morison_drag=float(drag),
        morison_inertia=float(inertia),
        morison_peak_phase_degrees=float(np.degrees(peak.phase)),
        froude_krylov_moment=float(pile.overturning_moment(wave, undisturbed)) if on_bed else None,
        maccamy_fuchs_moment=float(pile.overturning_moment(wave, diffracted)) if on_bed else None,
        morison_peak_moment=float(abs(morison.peak_moment(wave, member, flow).value)) if on_bed else None,
        trust=trust,
        reason=f"{reason} Froude-Krylov alone is never the force: it leaves out the pile's effect on the flow.",
        warnings=_warnings(wave, current, trust, drag_share),
    )


def _verdict(regime: str, size: float, drag_share: float) -> tuple[str, str]:
    error = pile_limits.error("inertia", size)
    if regime == "diffraction":
        return "maccamy_fuchs", (
            f"Trust MacCamy-Fuchs: at D/L = {size:.3g} the pile scatters the wave, and Morison's inertia term with "
            f"C_M = 2 is {error:.1%} off."
        )
    if regime == "inertia" and drag_share < _DRAG_COUNTS:
        return "maccamy_fuchs", (
            f"Trust MacCamy-Fuchs: KC is low, and drag makes {drag_share:.1%} of the peak. Morison's inertia term "
            f"with C_M = 2 is {error:.1%} from it."
        )
    cause = "the pile is slender" if regime == "inertia" else "the flow separates at this KC"
    effect = (
        f"drag makes {drag_share:.0%} of the peak"
        if drag_share > 0.005
        else "drag shapes the load, though not its peak"
    )
    return "morison_peak", (
        f"Trust Morison, with C_D and C_M chosen for this KC and roughness: {cause}, and {effect}. "
        "MacCamy-Fuchs has no drag."
    )


def _warnings(wave: Wave, current: float, trust: str, drag_share: float) -> list[str]:
    found = []
    if regimes.breaks(wave):
        found.append(
            f"This wave would break: its height of {wave.height:g} m is above the limit of "
            f"{regimes.breaking_height(wave):.3g} m for its period and depth. None of these theories holds, and "
            "slamming can give far higher loads."
        )
    elif regimes.second_harmonic(wave) > _NONLINEAR:
        found.append(
            f"This wave is far from linear (Ursell number {regimes.ursell(wave):.0f}): its crest is higher and faster "
            "than linear theory says. Use a stream-function wave for design."
        )
    if trust == "maccamy_fuchs" and drag_share >= _DRAG_COUNTS:
        found.append(
            f"Drag is {drag_share:.0%} of Morison's peak, and MacCamy-Fuchs leaves it out: no theory here has both "
            "drag and diffraction."
        )
    if current:
        found.append(_current_warning(wave, current))
    return found


def _current_warning(wave: Wave, current: float) -> str:
    blocking = currents.blocking_speed(wave)
    if current <= blocking:
        return (
            f"A uniform current of {blocking:.3g} m/s would block this wave, so at {current:g} m/s it may break "
            "before it reaches the pile. The loads take the wave as given."
        )
    return (
        "The current is added to Morison's drag term only. If uniform, it would also change the wavelength to "
        f"{2 * np.pi / currents.wavenumber(wave, current):.4g} m, which these loads leave out."
    )
