"""A tank of liquid in a body."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, Field, field_validator, model_validator

from bem.model.table import File, Number, Positive, Table, Text, Vector, shaped
from bem.model.water import Water
from bem.tanks.sloshing import Sloshing, frozen_inertia
from meshes import Hull, Panels
from meshes.geometry.halfspace import box_panels, triangles_of
from meshes.geometry.measures import volume_shares
from meshes.geometry.panels import Floats
from meshes.messages import Finding, InputError
from meshes.tanks.liquid import Liquid
from meshes.tanks.reading import closed, open_tank, read_tank

_Corners = Annotated[Any, AfterValidator(shaped("two opposite corners, [[x0, y0, z0], [x1, y1, z1]]", (2, 3)))]


class Tank(Table):
    """A tank, whose liquid sloshes: the keys of `[[body.tank]]`. Its coordinates are in the hull's axes.

    Parameters
    ----------
    mesh
        A file with its closed surface, in any format that a hull may have; or `meshes.Panels`.
    box : (2, 3), m
        In place of `mesh`: two opposite corners.
    fill
        The share of its volume that the liquid takes, from 0 to 1.
    density : kg/m³
    damping
        The share of critical in the first sloshing mode. The higher modes get the same share.
    name
        By default "tank 1", "tank 2" and so on.
    scale : m per unit of the file, translate : (3,), m
        Applied to `mesh`, in that order.
    """

    PLACE = "under [[body.tank]]"

    mesh: File | None = None
    box: _Corners = None
    fill: Number
    density: Positive = 1025.0
    damping: Annotated[Number, Field(ge=0)] = 0.0
    name: Text | None = None
    scale: Positive = 1.0
    translate: Vector = (0.0, 0.0, 0.0)

    @field_validator("mesh", mode="wrap")
    @classmethod
    def _file_or_panels(cls, mesh: Any, as_file: Callable[[Any], Any]) -> Any:
        if isinstance(mesh, Hull) and mesh.panels.corners[..., 2].max() >= 0:
            raise InputError("meshes.load has cut it at z = 0, as a hull. Give the name of the tank's file instead")
        return mesh.panels if isinstance(mesh, Hull) else mesh if isinstance(mesh, Panels) else as_file(mesh)

    @model_validator(mode="after")
    def _possible(self) -> Self:
        self._at_most_one("mesh", "box")
        if self.mesh is None and self.box is None:
            raise InputError("give its shape, as mesh or box")
        if self.box is not None and not np.ptp(self.box, axis=0).min() > 1e-6 * np.ptp(self.box, axis=0).max():
            raise InputError("the corners of box must differ in x, in y and in z")
        if not 0 <= self.fill <= 1:
            raise InputError(f"fill is a share of the volume, from 0 to 1, not {self.fill:g}. Write 50 % as 0.5")
        if self.damping >= 1:
            raise InputError(f"damping is a share of critical, below 1, not {self.damping:g}. Write 2 % as 0.02")
        if not 25 <= self.density <= 25_000:
            raise InputError(f"density is in kg/m³, such as 1025 for sea water, and no liquid has {self.density:g}")
        return self

    @cached_property
    def _read(self) -> tuple[Panels, list[str]]:
        findings: list[str] = []
        if self.mesh is None:
            panels = box_panels(*np.sort(self.box, axis=0) * self.scale)
        elif isinstance(self.mesh, Panels):
            panels = closed(Panels(self.mesh.corners * self.scale), findings)
        else:
            panels, findings = read_tank(self.mesh, self.scale)
        return panels.translated(self.translate), findings

    @property
    def panels(self) -> Panels:
        """Its closed surface, normals outward."""
        return self._read[0]

    @property
    def warnings(self) -> list[Finding]:
        """What the repair of its mesh left in doubt."""
        return [finding for finding in map(Finding.of, self._read[1]) if finding.level == "warning"]

    @property
    def mass(self) -> float:
        """Of its liquid, kg."""
        return self.density * self.fill * float(volume_shares(self.panels).sum())


@dataclass(frozen=True, eq=False)
class PlacedTank:
    """A named `liquid` at rest in the sea's axes, with its `density` (kg/m³) and `damping`, under gravity `g`."""

    name: str
    liquid: Liquid
    density: float
    damping: float
    g: float

    @classmethod
    def all_of(cls, tanks: Sequence[Tank], hull: Hull, frame: tuple[Floats, Floats], sea: Water) -> list[Self]:
        """The `tanks` of a hull whose axes have this `frame`, and then those that its own file marks."""
        placed = []
        for number, tank in enumerate(tanks, start=1):
            liquid = Liquid.of(Panels(tank.panels.corners @ frame[0].T + frame[1]), tank.fill)
            placed.append(cls(tank.name or f"tank {number}", liquid, tank.density, tank.damping, sea.g))
        for number, walls in enumerate(hull.tanks, start=len(tanks) + 1):
            liquid = Liquid(triangles_of(open_tank(walls.panels))[0], walls.level)
            placed.append(cls(f"tank {number}", liquid, walls.density_ratio * sea.rho, 0.0, sea.g))
        return placed

    @property
    def mass(self) -> float:
        """Of the liquid, kg."""
        return self.density * self.liquid.volume

    @property
    def frozen_inertia(self) -> Floats:
        """(6, 6), about the origin."""
        return self.density * frozen_inertia(self.liquid, self.liquid.centre)

    @cached_property
    def sloshing(self) -> Sloshing:
        """Its interior problem, solved once."""
        return Sloshing.of(self.liquid, self.density, self.damping, self.g)
