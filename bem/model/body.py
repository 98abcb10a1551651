"""A body: its geometry, its place and its mass."""

import dataclasses
import os
from collections import Counter
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

import meshes
from bem.bodies.rigid_body import RIGID_DOFS
from bem.model.cut import Cut, Stations
from bem.model.line import Line
from bem.model.member import Band, Member
from bem.model.mode import Mode
from bem.model.roll_damping import RollDamping
from bem.model.spelling import entry, known_word
from bem.model.table import (
    IN_RADIANS,
    File,
    Flag,
    Matrix,
    Number,
    Positive,
    Table,
    Tensor,
    Text,
    Vector,
    as_list,
    one_of,
    shaped,
)
from bem.model.tank import Tank
from bem.model.weight import Weights
from meshes.formats.marks import parse_panel_numbers
from meshes.geometry.panels import Floats
from meshes.messages import InputError

SHAPES: dict[str, Any] = {
    name: kind
    for name in meshes.__all__
    if name != "Platform"
    if dataclasses.is_dataclass(kind := getattr(meshes, name)) and issubclass(kind, meshes.Shape)  # type: ignore[arg-type]
}


_FOR_FILES = ("mirror", "rotate", "surface", "thin", "sink")
_MASS_KEYS = ("mass", "center_of_mass", "inertia", "radii_of_gyration")


def _panel_numbers(given: Any) -> Any:
    if isinstance(given, str):
        return parse_panel_numbers(given)
    if isinstance(given, bool) or (isinstance(given, list | tuple) and all(type(one) is int for one in given)):
        return given
    raise InputError(f'it must be true, a list of panel numbers, or ranges such as "672-959", not {given!r:.80}')


def _modes(words: Any) -> tuple[str, ...]:
    words = [words] if isinstance(words, str) else words
    if not isinstance(words, list | tuple):
        raise InputError(f'it must be a list of modes, such as ["heave", "pitch"], not {words!r:.80}')
    return tuple(known_word(word, RIGID_DOFS, "mode") for word in words)


def _or_a(kind: type) -> WrapValidator:
    """Lets an object of `kind` stand for the value that is checked."""

    def check(value: Any, checked: ValidatorFunctionWrapHandler) -> Any:
        return value if isinstance(value, kind) else checked(value)

    return WrapValidator(check)


def _members(given: Any) -> Any:
    return [given] if isinstance(given, meshes.Member) else as_list(given)


class Point(Table):
    """A named point that moves with its `Body`, at `position` (m) from the body's own: the keys of `[[body.point]]`.

    With `relative_to`, the name of another point, the results gain its `relative_motion` and `relative_velocity`.
    """

    PLACE = "under [[body.point]]"
    name: Text
    position: Vector
    relative_to: Text | None = None


class Body(Table):
    """One body of a `Model`: the keys of `[[body]]`. Its geometry, centres and points are measured from `position`.

    A body with a mass property, `free` or a `mode` moves. Any other is held fixed.

    Parameters
    ----------
    geometry
        A hull from `meshes.load`, a shape or platform, or the path of a mesh. It stands for `mesh` or `shape`.
    name
        With several bodies it leads the name of each mode, as in "aft__Heave".
    mesh, shape, members, member
        Exactly one of: a mesh or CAD file, a shape, and a platform from a file of members or from each `Member`.
    scale, translate, mirror, rotate, surface, thin : -, m, -, rad
        For a file, the arguments of `meshes.load`.
    sink
        Whether a hull from a file is moved up or down until it displaces its `mass`. By default it is, if the file
        holds the whole hull and nothing places it or holds it in heave.
    join, slender_below, fit_periods : -, m, s
        For a platform: those of `meshes.load_platform`, and the band over which coefficients are fitted.
    position, rotation_center : (3,), m
        Where it lies in the sea, and the point of its rotations and moments.
    mass, center_of_mass, inertia, radii_of_gyration : kg, m, kg m², m
        The last two are about the centre of mass. What is left out is that of the displaced water.
    weight, weights
        In place of those four: each `Weight`, and the path of a table of them. Both may be given.
    float
        Whether to find the draft, trim and heel at which it floats. Weights, centres, tanks, points and cuts are then
        in the hull's axes, and move with it.
    stiffness, damping, quadratic_damping : (6,) or (6, 6), SI units
        Of moorings and viscosity, about the rotation centre. The last gives the load -Σ_j B_ij |v_j| v_j.
    line, mooring
        Each mooring `Line`, or the path of a MoorDyn file that holds them.
    steady_load : (6,), N and N m
        Of wind and current, at the rotation centre. With the mean drift it gives the mean offset.
    roll_damping
        A `RollDamping`: a share of critical, a decay test, or Ikeda's method.
    free
        The rigid modes that move, such as ["heave", "pitch"]. All six by default.
    mode, point
        Each a `Mode` or a `Point`.
    tank
        Each a `Tank`. The mass properties above leave its liquid out.
    cuts, cut_height, cut : m
        Where sectional loads are taken: a count of cuts across x, or the x of each, with moments about
        (x, 0, `cut_height`); and each further plane as a `Cut`.
    """

    PLACE = "under [[body]]"
    name: Text | None = None
    mesh: Annotated[File, _or_a(meshes.Hull)] | None = None
    shape: Any = None
    members: File | None = None
    member: Annotated[tuple[Annotated[Member, _or_a(meshes.Member)], ...], BeforeValidator(_members)] = ()
    join: Flag = False
    slender_below: Annotated[Number, Field(ge=0)] | None = None
    fit_periods: Band = None
    scale: Positive = 1.0
    translate: Vector = (0.0, 0.0, 0.0)
    mirror: Annotated[str, one_of("mirror", "x", "y", "xy")] | None = None
    rotate: Annotated[Vector, IN_RADIANS] = (0.0, 0.0, 0.0)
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
    roll_damping: RollDamping | None = None
    line: Annotated[tuple[Line, ...], BeforeValidator(as_list), Field(max_length=500)] = ()
    mooring: File | None = None
    steady_load: Annotated[Any, AfterValidator(shaped("six numbers, three forces and three moments", (6,)))] = None
    free: Annotated[tuple[str, ...], BeforeValidator(_modes)] | None = None
    mode: Annotated[tuple[Mode, ...], BeforeValidator(as_list)] = ()
    point: Annotated[tuple[Point, ...], BeforeValidator(as_list)] = ()
    tank: Annotated[tuple[Tank, ...], BeforeValidator(as_list)] = ()
    cuts: Stations = ()
    cut_height: Number = 0.0
    cut: Annotated[tuple[Cut, ...], BeforeValidator(as_list)] = ()
    weight: Weights = ()
    weights: File | None = None
    float: Flag = False

    def __init__(
        self, geometry: meshes.Hull | meshes.Shape | str | os.PathLike[str] | None = None, /, **keys: Any
    ) -> None:
        key = "shape" if isinstance(geometry, meshes.Shape) else "mesh"
        if geometry is not None and (
            key in keys or not isinstance(geometry, meshes.Hull | meshes.Shape | str | os.PathLike)
        ):
            raise InputError(
                f"A Body takes one hull from meshes.load, one shape or one path, not this {type(geometry).__name__}"
                f"{f' and {key} too' * (key in keys)}. bem.solve takes Capytaine's bodies."
            )
        super().__init__(**{key: geometry} | keys)

    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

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
        loaded = [key for key in ("scale", "translate", *_FOR_FILES) if key in self.model_fields_set and key != "sink"]
        if isinstance(self.mesh, meshes.Hull) and loaded:
            raise InputError(f"{loaded[0]} acts as a file is read. Give the Body the file's path in place of the hull")
        if self.mesh is None and (keys := [key for key in _FOR_FILES if key in self.model_fields_set]):
            raise InputError(f"{keys[0]} is for a body from a file. Leave it out")
        if self.has_weights and (keys := [key for key in _MASS_KEYS if getattr(self, key) is not None]):
            raise InputError(f"the weights give the mass, its centre and the inertia. Leave out {keys[0]}")
        if self.float and self.sink:
            raise InputError("float sets the draft too. Leave out sink")
        if self.sink and self.mass is None and not self.has_weights:
            raise InputError("sink moves a hull until it floats its mass. Give the mass too")
        if self.radii_of_gyration and min(self.radii_of_gyration) <= 0:
            raise InputError("radii_of_gyration must be positive")
        if not self.moves and (self.stiffness or self.damping or self.quadratic_damping or self.roll_damping):
            raise InputError("stiffness and damping act on a body that moves. Give its mass or center_of_mass too")
        if self.line and self.mooring:
            raise InputError("give either [[body.line]] or mooring, not both")
        if not self.moves and (self.is_moored or self.steady_load):
            raise InputError("lines and a steady_load act on a body that moves. Give its mass or center_of_mass too")
        if self.sink and self.is_moored:
            raise InputError("sink does not count the lines' pull. Give float = true in its place")
        if twice := [name for name, times in Counter(point.name for point in self.point).items() if times > 1]:
            raise InputError(f"two points are called {twice[0]!r}. Give each a name of its own")
        if self.name and "__" in self.name:
            raise InputError("a name cannot hold two underscores in a row, which part a body's name from its mode")
        return self

    @property
    def file(self) -> str | None:
        """The path of its mesh or its members, if it comes from one."""
        return self.mesh if isinstance(self.mesh, str) else self.members

    def matrix(self, key: str) -> Floats:
        """Its `stiffness`, `damping` or `quadratic_damping` as a matrix (6, 6); zero if it was not given."""
        given = np.array(getattr(self, key) or np.zeros(6))
        return np.diag(given) if given.ndim == 1 else given

    @property
    def is_platform(self) -> bool:
        """Whether it is made of members."""
        return bool(self.members or self.member)

    @property
    def is_moored(self) -> bool:
        """Whether it has mooring lines."""
        return bool(self.line or self.mooring)

    @property
    def moves(self) -> bool:
        """Whether it has a mass property, a free mode or a generalised one. Any other body is held fixed."""
        return bool(self.free or self.mode or self.has_weights or self.float) or any(
            getattr(self, k) is not None for k in _MASS_KEYS
        )

    @property
    def has_weights(self) -> bool:
        """Whether its mass properties are those of a table of weights."""
        return bool(self.weight or self.weights)
