"""Lay another solver's results over ours, and name the cause of a mismatch."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from bem.sweep.layout import by_omega
from bem.sweep.solution import peak
from meshes.messages import Finding
from validation.other_solver.causes import Slips, diagnose, mismatch
from validation.other_solver.difference import Curves, Pair, with_headings
from validation.other_solver.placing import MOTIONS
from validation.other_solver.second_order import Overlay
from validation.sections.curves import solved_series
from validation.sections.motions import moving_modes, some_headings
from validation.study.charts import Axis, Chart, Series, Table
from validation.study.records import Case
from validation.study.words import is_rotation, mode_name, mode_title, shown_unit

_WORDS = {"added_mass": "added mass", "radiation_damping": "damping", "excitation_force": "excitation"}
_UNITS = {"added_mass": ("kg", "kg m²"), "radiation_damping": ("N s/m", "N m s"), "excitation_force": ("N/m", "N m/m")}
_CLOSE = 0.02  # a mean mismatch that two good solvers on one mesh stay below
_OUTLIER = 0.05  # of a curve's peak

Curve = tuple[str, int, int]
"""A quantity, and the place of one curve in its array."""


def add_other_solver(case: Case, results: xr.Dataset, other: xr.Dataset) -> Case:
    """`case` with the results of `read_other` laid over ours. A mismatch is a finding, and never a failed check."""
    source = other.attrs["source"]
    if "rao" in other:
        case = _with_motions(case, results, other.rao.rename(rao_omega="omega", rao_direction="wave_direction"), source)
        other = other.drop_dims(["rao_omega", "rao_direction"])
        if not other.data_vars:
            return case.adding(
                findings=[Finding.warning("other_sea", text, "other_solver") for text in _settings(results, other)]
            )
    pair = Pair.of(results, other)
    curves = [
        (name, int(row), int(column))
        for name, values in pair.theirs.items()
        for row, column in np.argwhere(pair.significant(name) & np.isfinite(values).any(axis=0))
    ]
    if not curves:
        text = f"Nothing was compared with {source}: it has no period, heading or mode in common with these results."
        return case.adding(findings=[Finding(text=text, level="warning", section="other_solver")])
    density = float(other.rho / results.rho) if "rho" in other.coords else 1.0
    scaled = replace(pair, theirs={name: values / density for name, values in pair.theirs.items()})
    slips = diagnose(scaled)
    corrected = slips.undone(scaled) if slips.names or density != 1 else None
    warnings = [*_settings(results, other), *_causes(slips, other, results), *_gaps(pair, other)]
    findings = [Finding(text=text, level="warning", section="other_solver") for text in warnings]
    findings += _verdict(pair, curves, corrected, mismatch(scaled, slips), source)
    charts = _charts(results, other, pair, curves, corrected)
    return case.adding(findings=findings, tables=[_table(pair, curves, corrected, source)], charts=charts)


def _with_motions(case: Case, results: xr.Dataset, rao: xr.DataArray, source: str) -> Case:
    """Their RAOs beside ours. Those rest on the mass and the moorings too."""
    overlay, rows, charts = Overlay.of(results, MOTIONS, rao), [], []
    for heading in overlay.ours.wave_direction.values.tolist() if overlay else ():
        assert overlay is not None
        ours, theirs = (one.sel(wave_direction=heading) for one in (overlay.ours, overlay.theirs))
        for dof in moving_modes(ours.rename(influenced_dof="radiating_dof"), results):
            mine, yours = (one.sel(influenced_dof=dof).values for one in (ours, theirs))
            if not (both := np.isfinite(yours)).any():
                continue
            shares = 100 * np.abs(mine - yours)[both] / max(np.abs(mine).max(), np.abs(yours[both]).max())
            period = 2 * math.pi / ours.omega.values[both][shares.argmax()]
            rows.append((mode_name(dof), math.degrees(heading), float(shares.max()), period, float(np.median(shares))))
            (factor, unit), omega = shown_unit(dof), ours.omega.values
            chart = Chart(
                title=f"RAO in {mode_name(dof)} beside {source}, heading {math.degrees(heading):.4g}°",
                section="other_solver",
                x_axis=Axis(label="Frequency", unit="rad/s"),
                y_axis=Axis(label="Motion per wave amplitude", unit=f"{unit}/m"),
                series=(
                    Series(label="waveloads", x=omega, y=factor * mine),
                    Series(label=source, x=omega, y=factor * yours, role="other"),
                ),
                dof=dof,
                wave_direction=heading,
            )
            charts += [chart] * (heading in some_headings(overlay.ours.to_dataset()))
    if not rows:
        text = f"The RAOs of {source} were not compared: these results have no motions at their periods and headings."
        return case.adding(findings=[Finding(text, "other_motions", "note", "other_solver")])
    mode, _, worst, period, _ = max(rows, key=lambda row: row[2])
    text = (
        f"The RAOs of {source} differ from these by up to {worst:.3g} % of a curve's peak, in {mode} at {period:.3g} s."
    )
    if far := worst > 100 * _OUTLIER:
        text += " Check that the mass, its centre, the inertia, the moorings and the damping are the same."
    columns = ("Mode", "Heading (°)", "Largest difference (% of peak)", "At period (s)", "Median difference (%)")
    return case.adding(
        findings=[Finding(text, "other_motions", "warning" if far else "headline", "other_solver")],
        tables=[
            Table(title=f"RAOs beside those of {source}", section="other_solver", columns=columns, rows=tuple(rows))
        ],
        charts=charts,
    )


def _difference(pair: Pair, theirs: Curves, curve: Curve) -> tuple[float, float]:
    """The largest difference as a share of our curve's peak, %, and its period, s."""
    name, row, column = curve
    ours = pair.ours[name][:, row, column]
    apart = np.nan_to_num(np.abs(theirs[name][:, row, column] - ours))
    return 100 * float(apart.max() / peak(ours)), 2 * math.pi / float(pair.omega[apart.argmax()])


def _settings(results: xr.Dataset, other: xr.Dataset) -> Iterator[str]:
    settings = {"rho": ("density", "kg/m³", "--rho"), "g": ("gravity", "m/s²", "--g")}
    for name, (words, unit, flag) in (settings | {"water_depth": ("water depth", "m", "--depth")}).items():
        if name in other.coords and not math.isclose(theirs := float(other[name]), float(results[name]), rel_tol=1e-5):
            yield (
                f"{other.attrs['source']} was solved with a {words} of {theirs:g} {unit}, and these results with "
                f"{float(results[name]):g} {unit}. Run with {flag} {theirs:g}."
            )
    if "forward_speed" in other.coords and float(other.forward_speed):
        yield f"{other.attrs['source']} was solved with a forward speed, and these results with none."


def _causes(slips: Slips, other: xr.Dataset, results: xr.Dataset) -> Iterator[str]:
    source, read_with = other.attrs["source"], other.attrs.get("length_scale")
    if "conjugate" in slips.names:
        yield (
            f"The phases in {source} are the conjugates of what its format calls for: WAMIT's files are in exp(+iωt), "
            "and Capytaine's in exp(-iωt). Change the sign of its imaginary parts."
        )
    if "scattering" in slips.names:
        yield f"The excitation in {source} is the scattering force alone, not the total. Add the Froude-Krylov part."
    if "froude_krylov" in slips.names:
        yield f"The excitation in {source} is the Froude-Krylov force alone, not the total. Add the scattered part."
    if "density" in slips.names:
        rho = float(results.rho)
        yield (
            f"All coefficients in {source} are {slips.density:.4g} times ours, which points to the density: they were "
            f"computed with {rho * slips.density:.4g} kg/m³ and taken for {rho:g}, or scaled with the wrong one."
        )
    if "length" in slips.names and read_with:
        length = slips.length * read_with
        yield (
            f"{source} has a length scale (WAMIT's ULEN) of about {length:.3g} m, and was read with {read_with:g} m. "
            "Give the ULEN of its gdf file with --compare-ulen."
        )
    elif "length" in slips.names:
        yield f"{source} is not in SI units: it is divided by powers of a length scale of about {slips.length:.3g} m."
    ours = results.rotation_center.values
    centres = np.atleast_2d(other.attrs.get("rotation_center", ours))  # a file that states it needs no fit
    if np.allclose(centres, ours) and "centre" in slips.names:
        centres = np.round(ours + slips.shifts, 2 - int(np.log10(np.abs(slips.shifts).max())))
    if not np.allclose(centres, ours):
        points = [",".join(f"{value + 0.0:g}" for value in centre) for centre in centres]
        remedy = f"Run with --rotation-center {points[0]}" if len(points) == 1 else "Set each body's rotation_center"
        yield f"{source} takes its moments about another rotation centre, near ({') and ('.join(points)}) m. {remedy}."


def _gaps(pair: Pair, other: xr.Dataset) -> Iterator[str]:
    if "excitation_force" in other and not np.isfinite(pair.theirs["excitation_force"]).any():
        listed = ",".join(f"{heading:.6g}" for heading in np.degrees(other.wave_direction.values[:12]))
        yield f"The excitation was not compared, since no heading is in common. Run with --headings {listed}."
    if other.attrs.get("modes", 0) > len(pair.dofs):
        yield f"{other.attrs['source']} has {other.attrs['modes']} modes, of which {len(pair.dofs)} were compared."


def _verdict(pair: Pair, curves: list[Curve], corrected: Curves | None, mean: float, source: str) -> list[Finding]:
    theirs = corrected or pair.theirs
    largest = {name: max(_difference(pair, theirs, c)[0] for c in curves if c[0] == name) for name, _, _ in curves}
    shares = ", ".join(
        f"{share:.2g} % in {_WORDS[name]}" if share < 10 else f"{share:.0f} % in {_WORDS[name]}"
        for name, share in largest.items()
    )
    periods = 2 * np.pi / pair.omega
    span = f"{len(periods)} periods from {periods[-1]:.3g} s to " if len(periods) > 1 else ""
    span += f"{periods[0]:.3g} s"
    text = (
        f"{'With that put right, ' if corrected else ''}{source} differs from these results by at most {shares}, as a "
        f"share of each curve's peak, at {span}."
    )
    findings = [Finding(text=text, level="headline", section="other_solver")]
    if mean > _CLOSE:
        text = (
            f"A mean difference of {100 * mean:.3g} % from {source} remains that none of the usual slips of convention "
            "explains. Check the water depth, the body's draft and position, and whether both meshes are fine enough."
        )
        if source.endswith(".nc"):
            text += ' Capytaine\'s default method needs a finer mesh than its method="direct", which is used here.'
        findings.append(Finding(text=text, level="warning", section="other_solver"))
    elif text := _outliers(pair, curves, theirs, source):
        findings.append(Finding(text=text, level="warning", section="other_solver"))
    return findings


def _outliers(pair: Pair, curves: list[Curve], theirs: Curves, source: str) -> str:
    """Where two solvers that mostly agree do not."""
    apart = [(theirs[name] - pair.ours[name])[:, i, j] / peak(pair.ours[name][:, i, j]) for name, i, j in curves]
    worst = peak(np.array(apart))
    off = 2 * np.pi / pair.omega[worst > _OUTLIER]
    if not 0 < len(off) < len(worst) / 2:
        return ""
    return (
        f"The difference from {source} passes {100 * _OUTLIER:g} % at only {len(off)} of the periods, none above "
        f"{off.max():.3g} s, and is largest at {2 * np.pi / pair.omega[worst.argmax()]:.3g} s. A spike in their curve "
        "alone is an irregular frequency, which a lid removes; a drift toward short waves is a coarse mesh."
    )


def _table(pair: Pair, curves: list[Curve], corrected: Curves | None, source: str) -> Table:
    rows: list[tuple[str | float, ...]] = []
    for curve in curves:
        name, row, column = curve
        first = f"{math.degrees(pair.headings[row]):.6g}°" if name == "excitation_force" else pair.dofs[row]
        mended = [_difference(pair, corrected, curve)[0]] if corrected else []
        rows.append((_WORDS[name], f"{first}, {pair.dofs[column]}", *_difference(pair, pair.theirs, curve), *mended))
    columns = ("Quantity", "Curve", "Largest difference (% of peak)", "At period (s)")
    return Table(
        title=f"Differences from {source}",
        section="other_solver",
        columns=columns + (("With the causes put right (% of peak)",) if corrected else ()),
        rows=tuple(rows),
        caption="The excitation's difference is complex, so phase counts. Curves that symmetry makes zero are left out."
        + (" The two have few periods in common, so the denser curves were interpolated." if pair.interpolated else ""),
    )


def _charts(
    results: xr.Dataset, other: xr.Dataset, pair: Pair, curves: list[Curve], corrected: Curves | None
) -> Iterator[Chart]:
    results, other = by_omega(results), with_headings(by_omega(other), pair.headings)
    results = results.isel(omega=np.isfinite(results.omega.values))
    other = other.sel(omega=slice(0.999 * results.omega.values[0], 1.001 * results.omega.values[-1]))
    source, drawn = other.attrs["source"], some_headings(results)
    for name, row, column in curves:
        dof, is_force = pair.dofs[column], name == "excitation_force"
        heading = float(pair.headings[row]) if is_force else None
        if heading not in drawn if is_force else row != column:
            continue
        at = {"influenced_dof": dof} | ({"wave_direction": heading} if is_force else {"radiating_dof": dof})
        series = [
            solved_series(results, name, results.omega.values, "waveloads", **at),  # type: ignore[arg-type]
            Series(label=source, x=other.omega.values, y=other[name].sel(at).values, role="other"),
        ]
        if corrected:
            series.append(
                Series(label=f"{source}, put right", x=pair.omega, y=corrected[name][:, row, column], role="other")
            )
        words = _WORDS[name].capitalize()
        yield Chart(
            title=f"{words} in {mode_name(dof)}" if heading is None else mode_title((heading, dof)),
            section="other_solver",
            x_axis=Axis(label="Frequency", unit="rad/s"),
            y_axis=Axis(label=words, unit=_UNITS[name][is_rotation(dof)]),
            series=tuple(series),
            dof=dof,
            wave_direction=heading,
        )
