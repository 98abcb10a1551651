"""What a case file may hold. Lengths are in m, masses in kg, times in s and angles in degrees."""

import dataclasses
import math
from collections.abc import Callable, Iterable
from typing import Annotated, Any, Self

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

import meshes
from fk_reference.spectra import Jonswap, PiersonMoskowitz, Spectrum, Tabulated
from validation.job import series
from validation.job.spelling import entry, known_word, with_known_keys
from validation.seas.statistics import SeaState

FORMAT_VERSION = 1
MAX_BODIES = 100
MAX_WAVES = 2_000_000
SHAPES: dict[str, Any] = {
    name: kind
    for name in meshes.__all__
    if dataclasses.is_dataclass(kind := getattr(meshes, name)) and issubclass(kind, meshes.Shape)  # type: ignore[arg-type]
}


def _one_of(what: str, *choices: str) -> BeforeValidator:
    return BeforeValidator(lambda word: known_word(word, choices, what))


def _shaped(words: str, *shapes: tuple[int, ...]) -> Callable[[Any], Any]:
    """A check that a value is an array of finite numbers with one of `shapes`."""

    def check(value: Any) -> Any:
        cells = np.array(value, dtype=object)
        if cells.shape not in shapes or not all(type(c) in (int, float) and abs(c) < 1e100 for c in cells.flat):
            raise ValueError(f"it must be {words}, not {value!r:.80}")
        return cells.astype(float).tolist()

    return check


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, dict) else value


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
Text = Annotated[str, Field(strict=True, min_length=1, max_length=1000)]
Point = Annotated[tuple[float, float, float], BeforeValidator(_shaped("three numbers, [x, y, z]", (3,)))]
Tensor = Annotated[Any, AfterValidator(_shaped("three moments, or three rows of three", (3,), (3, 3)))]
Matrix = Annotated[Any, AfterValidator(_shaped("six numbers for the diagonal, or six rows of six", (6,), (6, 6)))]


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _spelt(cls, table: Any) -> Any:
        return cls._gathered(table) if isinstance(table, dict) else table

    @classmethod
    def _gathered(cls, table: dict[str, Any]) -> dict[str, Any]:
        return cls._with_keys(table, cls.model_fields)

    @classmethod
    def _with_keys(cls, table: dict[str, Any], keys: Iterable[str]) -> dict[str, Any]:
        places = {key: place for kind, place in _PLACES.items() if kind is not cls for key in kind.model_fields}
        return with_known_keys(table, keys, places)

    def _at_most_one(self, *names: str) -> None:
        if sum(getattr(self, name) is not None for name in names) > 1:
            raise ValueError(f"give either {' or '.join(names)}, not both")


class SeaTable(_Table):
    """The water: its depth (inf or "deep" for deep water), density and gravity."""

    depth: Annotated[float, Field(strict=True, gt=0)] = math.inf
    rho: Positive = 1025.0
    g: Positive = 9.81

    @field_validator("depth", mode="before")
    @classmethod
    def _deep(cls, depth: Any) -> Any:
        return math.inf if isinstance(depth, str) and depth.casefold() in ("deep", "inf", "infinite") else depth

    @property
    def arguments(self) -> dict[str, float]:
        """The same under the names of `bem.solve`."""
        return {"water_depth": self.depth, "rho": self.rho, "g": self.g}


class WavesTable(_Table):
    """The regular waves to solve. `height` only marks the case on the regime chart."""

    periods: Annotated[tuple[float, ...], BeforeValidator(series.periods)] | None = None
    omega: Annotated[tuple[float, ...], BeforeValidator(series.frequencies)] | None = None
    headings: Annotated[tuple[float, ...], BeforeValidator(series.headings)] | None = None
    height: Positive | None = None

    @model_validator(mode="after")
    def _one_sweep(self) -> Self:
        self._at_most_one("periods", "omega")
        if (count := len(self.periods or self.omega or ()) * len(self.headings or ())) > MAX_WAVES:
            raise ValueError(f"frequencies times headings makes {count:,}, and the limit is {MAX_WAVES:,}. Take fewer")
        return self


class BodyTable(_Table):
    """A mesh file or a shape. Its geometry, `rotation_center` and `center_of_mass` are measured from `position`."""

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


class SeaStateTable(_Table):
    """A long-crested sea: `hs` and `tp` of a standard spectrum, or `density` (m² s/rad) at each `omega` (rad/s)."""

    name: Text | None = None
    spectrum: Annotated[str, _one_of("spectrum", "jonswap", "pierson_moskowitz")] = "jonswap"
    hs: Positive | None = None
    tp: Positive | None = None
    gamma: Annotated[Number, Field(ge=1)] | None = None
    omega: tuple[Number, ...] | None = None
    density: tuple[Number, ...] | None = None
    heading: Annotated[Number, Field(ge=-360, le=360)] | None = None
    duration: Positive = 10_800.0

    @model_validator(mode="after")
    def _one_spectrum(self) -> Self:
        given = self.model_fields_set - {"name", "heading", "duration"}
        if given != {"omega", "density"} and given - {"spectrum", "gamma"} != {"hs", "tp"}:
            raise ValueError("give hs and tp, or else your own spectrum as omega and density")
        if self.spectrum != "jonswap" and self.gamma is not None:
            raise ValueError("gamma belongs to the jonswap spectrum only")
        return self

    def state(self) -> SeaState:
        """The sea that the table describes."""
        if self.hs is None or self.tp is None:
            spectrum: Spectrum = Tabulated(self.omega, self.density)
            label = f"Hs {4 * math.sqrt(spectrum.moment(0)):.3g} m"
        else:
            kind = Jonswap if self.spectrum == "jonswap" else PiersonMoskowitz
            spectrum = kind(self.hs, self.tp, *([self.gamma] if self.gamma else []))
            label = f"Hs {self.hs:g} m, Tp {self.tp:g} s"
        direction = None if self.heading is None else math.radians(self.heading)
        return SeaState(spectrum, f"{self.name} ({label})" if self.name else label, direction, self.duration)


class CaseFile(_Table):
    """One job for `waveloads run`."""

    format_version: int = FORMAT_VERSION
    title: Text | None = None
    tolerance: Annotated[Positive, Field(lt=1)] | None = None
    max_panels: Annotated[int, Field(strict=True, gt=0)] | None = None
    engine: Annotated[str, _one_of("engine", "waveloads", "capytaine")] = "waveloads"
    split_panels: Annotated[bool, Field(strict=True)] | None = None
    sea: SeaTable = SeaTable.model_construct()
    waves: WavesTable = WavesTable.model_construct()
    body: Annotated[tuple[BodyTable, ...], BeforeValidator(_as_list)] = ()
    sea_state: Annotated[tuple[SeaStateTable, ...], BeforeValidator(_as_list)] = ()

    @classmethod
    def _gathered(cls, table: dict[str, Any]) -> dict[str, Any]:
        if (version := entry(table, "format_version")) not in (None, FORMAT_VERSION):
            raise ValueError(f"it has format version {version!r}, and this waveloads reads version {FORMAT_VERSION}")
        return super()._gathered(table)

    @model_validator(mode="after")
    def _has_bodies(self) -> Self:
        if not self.body:
            raise ValueError("there is no body. Add a [[body]] table with a mesh or a shape")
        if len(self.body) > MAX_BODIES:
            raise ValueError(f"there are {len(self.body)} bodies, and the limit is {MAX_BODIES}")
        names = [body.name for body in self.body if body.name]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two bodies are called {twice[0]!r}. Give each a name of its own")
        return self


_PLACES: dict[type[_Table], str] = {
    SeaStateTable: "under [[sea_state]]",
    BodyTable: "under [[body]]",
    WavesTable: "under [waves]",
    SeaTable: "under [sea]",
    CaseFile: "at the top, above the first table",
}
