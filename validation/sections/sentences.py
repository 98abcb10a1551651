"""The limits in plain words."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from bem.accuracy.self_check import percent
from meshes.messages import Finding
from validation.small_body import errors
from validation.small_body.fit import listed
from validation.small_body.limits import Validity
from validation.study.records import Approximation, Limit, Size
from validation.study.words import Mode, body_of, load_name, mode_name

_QUOTED = 0.05  # the tolerance that the headlines quote
_MESH_SHOWS = 2e-3  # a long-wave mismatch that moves the 1 % limits by a tenth


def limit_findings(
    validity: Validity, size_of: Callable[[Mode], Size], noun: str, quoted: Approximation = "long_wave"
) -> Iterator[Finding]:
    """Headlines on the `quoted` form for the main horizontal force and heave, and what a reader must know of limits."""
    modes = _main_modes(validity, quoted)
    if quoted != "long_wave":
        yield Finding(text=_spread_form(validity, quoted, noun), level="headline", section="errors")
    for mode in modes:
        level: Any = "headline" if quoted == "long_wave" else "note"
        whole = noun if quoted == "long_wave" else f"{noun}, taken whole on one vertical,"
        yield Finding(text=_long_wave(validity, mode, size_of(mode), whole), level=level, section="errors")
        yield Finding(text=_froude_krylov(validity, mode, size_of(mode), noun), level=level, section="errors")
    if quoted != "distributed" and any("distributed" in curves for curves in validity.curves.values()):
        yield Finding(text=_spread_form(validity, "distributed", noun), section="errors")
    sizes = {(body_of(mode[1]), size_of(mode)): None for mode in validity.curves}
    meanings = "; ".join(f"the {size.name}{body and f' of {body}'}, {size.metres:.4g} m" for body, size in sizes)
    symbol, lengths = next(iter(sizes))[1].symbol, 2 * math.pi / validity.loads.wavenumber.values
    yield Finding(
        text=f"The limits rest on {len(lengths)} solves, from the longest waves down to a wavelength L of "
        f"{lengths[-1]:.3g} m. {symbol} is {meanings}. {errors.SCALE_NOTE} Modes that carry no load at a heading are "
        "left out.",
        section="errors",
    )
    if validity.approximate:
        places = ", ".join(sorted({load_name(limit.dof) for limit in validity.approximate}))
        yield Finding(
            text=f"{len(validity.approximate)} of the limits ({places}) are approximate: they lie beyond the longest "
            "wave solved, or where the load changes sharply between two solves, as at a resonance.",
            section="errors",
        )
    yield from _mesh_warning(validity)


def _is_horizontal(mode: Mode) -> bool:
    return mode[1].endswith(("Surge", "Sway"))


def _main_modes(validity: Validity, name: Approximation = "long_wave", moment: bool = False) -> list[Mode]:
    """At the first heading: the largest horizontal force, the largest heave and, if asked, roll or pitch."""

    def peak(mode: Mode) -> float:
        return float(np.abs(validity.loads.excitation.sel(wave_direction=mode[0], influenced_dof=mode[1])).max())

    first = [m for m, curves in validity.curves.items() if m[0] == validity.loads.wave_direction[0] and name in curves]
    kinds = [("Surge", "Sway"), ("Heave",), ("Roll", "Pitch")][: 2 + moment]
    groups = ([mode for mode in first if mode[1].endswith(kind)] for kind in kinds)
    return [max(group, key=peak) for group in groups if group]


def _spread_form(validity: Validity, name: Approximation, noun: str) -> str:
    """One sentence on a form that takes the wave at each part of the body, and one on its error against the peak."""
    form = "strip theory (Morison's equation, member by member)" if name == "strip" else "the distributed formula"
    served, missed, of_peak = [], [], []
    for mode in _main_modes(validity, name, moment=True):
        limit, curve = _limit(validity, mode, name, "complex"), validity.curves[mode][name]
        if limit.status == "never_valid":
            missed.append(f"{_load(mode)} by {percent(curve(curve.solved[0], 'complex'))}")
        else:
            served.append(f"{_load(mode)} down to {limit.period:.3g} s{' or less' * (limit.status != 'crossed')}")
        if k := curve.crossing_of_peak(_QUOTED):
            period = validity.period(min(k, curve.solved[-1]))
            of_peak.append(f"{period:.3g} s{' or less' * math.isinf(k)} in {mode_name(mode[1])}")
    parts = [f"is within {100 * _QUOTED:g} % of {listed(served)}"] * bool(served)
    parts += [f"misses {listed(missed)} even in the longest waves"] * bool(missed)
    peaks = f" Its error stays under {100 * _QUOTED:g} % of each load's peak down to {listed(of_peak)}." * bool(of_peak)
    return f"For {noun} {form} {', but '.join(parts)}.{peaks}"


def _limit(validity: Validity, mode: Mode, name: Approximation, measure: errors.Measure) -> Limit:
    wanted = (*mode, name, measure, _QUOTED)
    return next(
        x for x in validity.limits if (x.wave_direction, x.dof, x.approximation, x.measure, x.tolerance) == wanted
    )


def _where(limit: Limit, size: Size, named: bool = True) -> str:
    if limit.status == "valid_throughout":
        return f"at every period examined, down to {limit.period:.3g} s"
    ratio = f"{size.symbol}/L below {limit.size_over_wavelength:.3g}"
    return f"for periods above {limit.period:.3g} s ({ratio}{f', with {size.symbol} = {size.metres:.3g} m' * named})"


def _load(mode: Mode) -> str:
    return f"the {load_name(mode[1])}" + (f" at heading {math.degrees(mode[0]):.4g}°" if mode[0] else "")


def _long_wave(validity: Validity, mode: Mode, size: Size, noun: str) -> str:
    full, amplitude = (_limit(validity, mode, "long_wave", measure) for measure in ("complex", "amplitude"))
    start = f"For {noun} the {'inertia' if _is_horizontal(mode) else 'long-wave'} formula"
    if full.status == "never_valid":
        curve = validity.curves[mode]["long_wave"]
        error = curve(curve.solved[0], "complex")
        return f"{start} misses {_load(mode)} by {percent(error)} even in the longest waves."
    text = f"{start} is within {100 * _QUOTED:g} % of {_load(mode)} {_where(full, size)}"
    if amplitude.period and full.period and amplitude.period < 0.95 * full.period:
        text += f"; if phase does not count, {_where(amplitude, size, False)}"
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
