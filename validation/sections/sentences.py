"""The limits in plain words."""

import math
from collections.abc import Iterator

import numpy as np

from validation.small_body import errors
from validation.small_body.limits import Validity
from validation.study.records import Approximation, Finding, Limit, Size
from validation.study.words import Mode, load_name, size_ratio

_QUOTED = 0.05  # the tolerance that the headlines quote
_MESH_SHOWS = 2e-3  # a long-wave mismatch that moves the 1 % limits by a tenth


def limit_findings(validity: Validity, size: Size, noun: str) -> Iterator[Finding]:
    """Headlines for the main horizontal force and for heave, and what a reader must know of the limits."""
    for mode in _main_modes(validity):
        yield Finding(text=_long_wave(validity, mode, size, noun), level="headline", section="errors")
        yield Finding(text=_froude_krylov(validity, mode, size, noun), level="headline", section="errors")
    ratio = size_ratio(size, validity.loads.wavenumber)
    yield Finding(
        text=f"The limits rest on {len(ratio)} solves from {size.symbol}/L = {ratio[0]:.2g} to {ratio[-1]:.2g}, where "
        f"{size.symbol} is the {size.name}, {size.metres:.4g} m, and L the wavelength. {errors.SCALE_NOTE} Modes that "
        "carry no load at a heading are left out.",
        section="errors",
    )
    if validity.doubtful:
        places = ", ".join(sorted({load_name(limit.dof) for limit in validity.doubtful}))
        yield Finding(
            text=f"{len(validity.doubtful)} of the limits ({places}) are approximate: they lie beyond the longest "
            "wave solved, or where the load changes sharply between two solves, as at a resonance.",
            section="errors",
        )
    yield from _mesh_warning(validity)


def _is_horizontal(mode: Mode) -> bool:
    return mode[1].endswith(("Surge", "Sway"))


def _main_modes(validity: Validity) -> list[Mode]:
    """At the first heading: the largest horizontal force, and the largest heave."""

    def peak(mode: Mode) -> float:
        return float(np.abs(validity.loads.excitation.sel(wave_direction=mode[0], influenced_dof=mode[1])).max())

    first = [mode for mode in validity.curves if mode[0] == validity.loads.wave_direction[0]]
    groups = [m for m in first if _is_horizontal(m)], [m for m in first if m[1].endswith("Heave")]
    return [max(group, key=peak) for group in groups if group]


def _limit(validity: Validity, mode: Mode, name: Approximation, measure: errors.Measure) -> Limit:
    wanted = (*mode, name, measure, _QUOTED)
    return next(
        x for x in validity.limits if (x.wave_direction, x.dof, x.approximation, x.measure, x.tolerance) == wanted
    )


def _where(limit: Limit, size: Size) -> str:
    if limit.status == "valid_throughout":
        return f"at every period examined, down to {limit.period:.3g} s"
    return f"for periods above {limit.period:.3g} s ({size.symbol}/L below {limit.size_over_wavelength:.3g})"


def _load(mode: Mode) -> str:
    return f"the {load_name(mode[1])}" + (f" at heading {math.degrees(mode[0]):.4g}°" if mode[0] else "")


def _long_wave(validity: Validity, mode: Mode, size: Size, noun: str) -> str:
    full, amplitude = (_limit(validity, mode, "long_wave", measure) for measure in ("complex", "amplitude"))
    start = f"For {noun} the {'inertia' if _is_horizontal(mode) else 'long-wave'} formula"
    if full.status == "never_valid":
        curve = validity.curves[mode]["long_wave"]
        error = curve(curve.solved[0], "complex")
        return f"{start} misses {_load(mode)} by {100 * error:.2g} % even in the longest waves."
    text = f"{start} is within {100 * _QUOTED:g} % of {_load(mode)} {_where(full, size)}"
    if amplitude.period and full.period and amplitude.period < 0.95 * full.period:
        text += f"; if phase does not count, {_where(amplitude, size)}"
    return text + "."


def _froude_krylov(validity: Validity, mode: Mode, size: Size, noun: str) -> str:
    limit, start = _limit(validity, mode, "froude_krylov", "complex"), f"For {noun} Froude-Krylov alone is"
    if limit.status != "never_valid":
        return f"{start} within {100 * _QUOTED:g} % of {_load(mode)} {_where(limit, size)}."
    longest = validity.loads.sel(wave_direction=mode[0], influenced_dof=mode[1]).isel(wavenumber=0)
    share = float(abs(longest.froude_krylov) / errors.scale([longest.excitation.item()])[0])
    return f"{start} never valid for {_load(mode)}: even in the longest waves it gives {100 * share:.0f} % of it."


def _mesh_warning(validity: Validity) -> Iterator[Finding]:
    """Taylor's formula is exact for a horizontal force as k → 0, so what is left there is the mesh's own error."""
    curves = [validity.curves[mode]["long_wave"] for mode in _main_modes(validity) if _is_horizontal(mode)]
    left = max((curve(curve.solved, "complex").min() for curve in curves), default=0.0)
    if left > _MESH_SHOWS:
        yield Finding(
            text=f"On this mesh the BEM stays {100 * left:.2g} % from the inertia formula in the longest waves, where "
            "the two should meet, so limits at errors of that size are not to be trusted. Use a finer mesh.",
            level="warning",
            section="errors",
        )
