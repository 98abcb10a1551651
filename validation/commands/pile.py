"""`waveloads pile`: loads on a pile by each theory, and which one applies."""

from __future__ import annotations

import dataclasses
import json
import math
import warnings
from typing import TYPE_CHECKING, Annotated

import typer

from validation.commands import refusal

if TYPE_CHECKING:
    from validation.small_body.pile_loads import PileLoads

FORMAT_VERSION = 1


def command(
    diameter: Annotated[float, typer.Option(help="Diameter of the pile, m.")],
    height: Annotated[float, typer.Option(help="Wave height from trough to crest, m.")],
    period: Annotated[float, typer.Option(help="Wave period, s.")],
    depth: Annotated[float, typer.Option(help="Water depth, m; inf for deep water.")] = math.inf,
    cd: Annotated[float, typer.Option(help="Morison's drag coefficient.")] = 1.0,
    cm: Annotated[float, typer.Option(help="Morison's inertia coefficient.")] = 2.0,
    current: Annotated[
        float, typer.Option(help="Surface speed of a tidal current (1/7 power law), m/s; negative against the wave.")
    ] = 0.0,
    rho: Annotated[float, typer.Option(help="Density of the water, kg/m³.")] = 1025.0,
    g: Annotated[float, typer.Option(help="Gravity, m/s².")] = 9.81,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, in SI units.")] = False,
) -> None:
    """Loads on a pile by Froude-Krylov, Morison and MacCamy-Fuchs, and which one to trust."""
    import numpy as np

    from fk_reference import Wave, morison
    from validation.small_body.pile_loads import assess

    sizes = {"diameter": diameter, "height": height, "period": period, "rho": rho, "g": g}
    for name, value in sizes.items():
        _require(0 < value < math.inf, name, "be positive and finite", value)
    for name, value in {"cd": cd, "cm": cm}.items():
        _require(0 <= value < math.inf, name, "be finite and not negative", value)
    _require(depth > 0, "depth", "be positive (inf for deep water)", depth)
    _require(math.isfinite(current), "current", "be finite", current)
    _require(not current or depth < math.inf, "depth", "be finite when there is a --current", depth)

    member = morison.Member(diameter=diameter, drag_coefficient=cd, inertia_coefficient=cm)
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            loads = assess(Wave(period=period, amplitude=height / 2, water_depth=depth, rho=rho, g=g), member, current)
    except FloatingPointError:
        raise refusal("these values are too large or too small to compute with: give them in SI units") from None
    if as_json:
        print(json.dumps({"format_version": FORMAT_VERSION, **dataclasses.asdict(loads)}, indent=2, allow_nan=False))
    else:
        _show(loads, f"Morison (C_D {cd:g}, C_M {cm:g})")
    for message in loads.warnings:
        warnings.warn(message, stacklevel=1)


def _require(holds: bool, option: str, rule: str, value: float) -> None:
    if not holds:
        raise refusal(f"--{option} must {rule}, but {value:g} was given")


def _figure(value: float | None) -> str:
    """Five significant digits, in full."""
    if value is None:
        return "-"
    return f"{value:,.{max(0, 4 - math.floor(math.log10(value or 1)))}f}"


def _show(loads: PileLoads, morison_label: str) -> None:
    from rich.console import Console
    from rich.table import Column, Table

    flow = Table(show_header=False, box=None, pad_edge=False)
    flow.add_row("Wavelength", f"{_figure(loads.wavelength)} m")
    flow.add_row("D/L", f"{loads.diameter_over_wavelength:.4g}")
    flow.add_row("H/D", f"{loads.height_over_diameter:.4g}")
    flow.add_row("KC", f"{loads.keulegan_carpenter:.4g}")
    flow.add_row("Regime", loads.regime)

    headings = (Column(text, justify="right") for text in ("Force, N", "Moment about the bed, N m"))
    table = Table("Theory", *headings, "", box=None, pad_edge=False)
    for key, label in (
        ("froude_krylov", "Froude-Krylov"),
        ("morison_peak", morison_label),
        ("maccamy_fuchs", "MacCamy-Fuchs"),
    ):
        mark = "<- trust" if key == loads.trust and not loads.breaking else ""
        table.add_row(label, _figure(getattr(loads, key)), _figure(getattr(loads, f"{key}_moment")), mark)

    console = Console(highlight=False, markup=False)
    for part in (flow, "", table, "", loads.reason):
        console.print(part)
    if loads.maccamy_fuchs_moment is None:
        console.print("In deep water there is no bed to take a moment about: give --depth.")
