"""A body: its geometry, its place and its mass."""

import dataclasses
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

import meshes
from bem.model.spelling import entry, known_word
from bem.model.table import Matrix, Number, Positive, Table, Tensor, Text, Vector, as_list, one_of
from meshes.formats.marks import parse_panel_numbers
from meshes.messages import InputError
from validation.job.tables.joint import FreeModes
from validation.job.tables.member import Band, Flag, MemberTable
from validation.job.tables.mode import ModeTable
from validation.job.tables.point import PointTable

SHAPES: dict[str, Any] = {
    name: kind
    for name in meshes.__all__
    if name != "Platform"
    if dataclasses.is_dataclass(kind := getattr(meshes, name)) and issubclass(kind, meshes.Shape)  # type: ignore[arg-type]
}


_FOR_FILES = ("mirror", "rotate", "surface", "thin", "sink")


def _panel_numbers(given: Any) -> Any:
    if isinstance(given, str):
        return parse_panel_numbers(given)
    if isinstance(given, bool) or (isinstance(given, list | tuple) and all(type(one) is int for one in given)):
        return given
    raise InputError(f'it must be true, a list of panel numbers, or ranges such as "672-959", not {given!r:.80}')


class BodyTable(Table):
    """A mesh file, a shape or members. Its geometry, centres and points are measured from `position`."""

    PLACE = "under [[body]]"
    name: Text | None = None
    mesh: Text | None = None
    shape: Any = None
    members: Text | None = None
    member: Annotated[tuple[MemberTable, ...], BeforeValidator(as_list)] = ()
    join: Flag = False
    slender_below: Annotated[Number, Field(ge=0)] | None = None
    fit_periods: Band = None
    scale: Positive = 1.0
    translate: Vector = (0.0, 0.0, 0.0)
    mirror: Annotated[str, one_of("mirror", "x", "y", "xy")] | None = None
    rotate: Vector = (0.0, 0.0, 0.0)
    surface: Annotated[str, one_of("surface", "auto", "smooth", "faceted")] = "auto"
    thin: Annotated[bool | tuple[int, ...], BeforeValidator(_panel_numbers)] = False
    sink: Flag | None = None
    position: Vector = (0.0, 0.0, 0.0)
    rotation_center: Vector = (0.0, 0.0, 0.0)
    mass: Positive | None = None
    center_of_mass: Vector | None = None
    inertia: Tensor = None
    radii_of_gyration: Vector | None = None
    stiffness: Matrix = None
    damping: Matrix = None
    quadratic_damping: Matrix = None
    free: FreeModes | None = None
    mode: Annotated[tuple[ModeTable, ...], BeforeValidator(as_list)] = ()
    point: Annotated[tuple[PointTable, ...], BeforeValidator(as_list)] = ()

    @classmethod
    def _gathered(cls, table: dict[str, Any]) -> dict[str, Any]:
        """Build the shape from its name and the keys that are its own."""
        word = entry(table, "shape")
        if word is None or isinstance(word, meshes.Shape):
            return cls._with_keys(table, cls.model_fields)
        name = known_word(word, SHAPES, "shape")
        fields = {field.name: field.default for field in dataclasses.fields(SHAPES[name])}
        table = cls._with_keys(table, [*fields, *cls.model_fields])
        if missing := [key for key, default in fields.items() if default is dataclasses.MISSING and key not in table]:
            raise InputError(f"a {name} needs {', '.join(missing)}")
        lengths = {key: table.pop(key) for key in fields if key in table}
        return table | {"shape": SHAPES[name](**lengths)}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._at_most_one("mesh", "shape")
        self._at_most_one("inertia", "radii_of_gyration")
        if self.is_platform and (self.mesh or self.shape):
            raise InputError("give either members or a mesh or a shape, not both")
        if self.mesh is None and self.shape is None and not self.is_platform:
            raise InputError(f'give mesh = "FILE", members, or a shape: {", ".join(SHAPES)}')
        if not self.is_platform and (self.join or self.slender_below is not None or self.fit_periods):
            raise InputError("join, slender_below and fit_periods are for a body of members. Leave them out")
        if self.mesh is None and (self.scale != 1 or any(self.translate) or self.position[2]):
            raise InputError("scale, translate and a height are for meshes. Move a shape with position = [x, y, 0]")
        if self.mesh is None and (keys := [key for key in _FOR_FILES if key in self.model_fields_set]):
            raise InputError(f"{keys[0]} is for a body from a file. Leave it out")
        if self.sink and self.mass is None:
            raise InputError("sink moves a hull until it floats its mass. Give the mass too")
        if self.radii_of_gyration and min(self.radii_of_gyration) <= 0:
            raise InputError("radii_of_gyration must be positive")
        if not self.moves and (self.stiffness or self.damping or self.quadratic_damping):
            raise InputError("stiffness and damping act on a body that moves. Give its mass or center_of_mass too")
        if self.name and "__" in self.name:
            raise InputError("a name cannot hold two underscores in a row, which part a body's name from its mode")
        return self

    @property
    def is_platform(self) -> bool:
        """Whether it is made of members."""
        return bool(self.members or self.member)

    @property
    def moves(self) -> bool:
        """Whether it has a mass property, a free mode or a generalised one. Any other body is held fixed."""
        return bool(self.free or self.mode) or any(
            given is not None for given in (self.mass, self.center_of_mass, self.inertia, self.radii_of_gyration)
        )
