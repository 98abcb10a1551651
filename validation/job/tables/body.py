"""A body: its geometry, its place and its mass."""

import dataclasses
from typing import Any, Self

from pydantic import model_validator

import meshes
from validation.job.spelling import entry, known_word
from validation.job.tables.base import CaseTable, Matrix, Point, Positive, Tensor, Text

SHAPES: dict[str, Any] = {
    name: kind
    for name in meshes.__all__
    if dataclasses.is_dataclass(kind := getattr(meshes, name)) and issubclass(kind, meshes.Shape)  # type: ignore[arg-type]
}


class BodyTable(CaseTable):
    """A mesh file or a shape. Its geometry, `rotation_center` and `center_of_mass` are measured from `position`."""

    PLACE = "under [[body]]"
    name: Text | None = None
    mesh: Text | None = None
    shape: Any = None
    scale: Positive = 1.0
    translate: Point = (0.0, 0.0, 0.0)
    position: Point = (0.0, 0.0, 0.0)
    rotation_center: Point = (0.0, 0.0, 0.0)
    mass: Positive | None = None
    center_of_mass: Point | None = None
    inertia: Tensor = None
    radii_of_gyration: Point | None = None
    stiffness: Matrix = None
    damping: Matrix = None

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
            raise ValueError(f"a {name} needs {', '.join(missing)}")
        lengths = {key: table.pop(key) for key in fields if key in table}
        return table | {"shape": SHAPES[name](**lengths)}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._at_most_one("mesh", "shape")
        self._at_most_one("inertia", "radii_of_gyration")
        if self.mesh is None and self.shape is None:
            raise ValueError(f'give mesh = "FILE", or a shape: {", ".join(SHAPES)}')
        if self.shape is not None and (self.scale != 1 or any(self.translate) or self.position[2]):
            raise ValueError("scale, translate and a height are for meshes. Move a shape with position = [x, y, 0]")
        if self.radii_of_gyration and min(self.radii_of_gyration) <= 0:
            raise ValueError("radii_of_gyration must be positive")
        if not self.moves and (self.stiffness or self.damping):
            raise ValueError("stiffness and damping act on a body that moves. Give its mass or center_of_mass too")
        if self.name and "__" in self.name:
            raise ValueError("a name cannot hold two underscores in a row, which part a body's name from its mode")
        return self

    @property
    def moves(self) -> bool:
        """Whether it has any mass property. A body without one is held fixed."""
        return any(
            given is not None for given in (self.mass, self.center_of_mass, self.inertia, self.radii_of_gyration)
        )
