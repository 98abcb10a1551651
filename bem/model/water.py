"""The water that a model lies in."""

import math
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from bem.model.table import Positive, Table
from meshes.messages import Finding

_DENSITY_UNITS = {"t/m³": 1000.0, "slug/ft³": 515.379, "lb/ft³": 16.0185, "N/m³": 1 / 9.81, "kN/m³": 1000 / 9.81}
_GRAVITY_UNITS = {"ft/s²": 0.3048, "in/s²": 0.0254, "cm/s²": 0.01, "mm/s²": 0.001}


def _deep(depth: Any) -> Any:
    return math.inf if isinstance(depth, str) and depth.casefold() in ("deep", "inf", "infinite") else depth


Depth = Annotated[float, Field(strict=True, gt=0), BeforeValidator(_deep)]


class Water(Table):
    """Its depth (m; inf or "deep" for deep water), density (kg/m³) and gravity (m/s²)."""

    PLACE = "under [sea]"
    depth: Depth = math.inf
    rho: Positive = 1025.0
    g: Positive = 9.81

    @property
    def arguments(self) -> dict[str, Any]:
        """The same under the names of `bem.solve`."""
        return {"water_depth": self.depth, "rho": self.rho, "g": self.g}

    def warnings(self) -> Iterator[Finding]:
        """A density or a gravity that no sea has."""
        yield from _unlikely("density", self.rho, "kg/m³", (900, 1300), _DENSITY_UNITS, "rho")
        yield from _unlikely("gravity", self.g, "m/s²", (9.7, 10.0), _GRAVITY_UNITS, "g")


def _unlikely(
    name: str, value: float, unit: str, usual: tuple[float, float], units: dict[str, float], flag: str
) -> Iterator[Finding]:
    if usual[0] <= value <= usual[1]:
        return
    text = f"A {name} of {value:g} {unit} is not that of a sea on Earth ({usual[0]:g} to {usual[1]:g}). Check --{flag}."
    for other, factor in reversed(units.items()):
        if usual[0] <= value * factor <= usual[1]:
            text = (
                f"A {name} of {value:g} looks like {other}, but is taken as {unit}. If it is in {other}, give "
                f"--{flag} {value * factor:.4g}."
            )
    yield Finding.warning("units", text)
