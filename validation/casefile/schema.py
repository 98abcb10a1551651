"""What a case file may hold."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from bem.bodies.damping_lid import DampingLid
from bem.bodies.walls import Wall
from bem.model.body import Body
from bem.model.finite_elements import FiniteElements
from bem.model.joint import Joint
from bem.model.loading_condition import LoadingCondition
from bem.model.model import Model, require_distinct
from bem.model.spelling import entry, known_word
from bem.model.table import Flag, Number, Positive, Table, Text, as_list, in_degrees, one_of, shaped
from bem.model.water import Water
from meshes.messages import InputError
from validation.analysis import series
from validation.analysis.inputs import WaveMap
from validation.seas.conditions import Conditions
from validation.seas.operability import Limit
from validation.seas.scatter import Scatter
from validation.seas.state import SeaState

FORMAT_VERSION = 1
MAX_WAVES = 2_000_000
_Place = Annotated[tuple[float, float], BeforeValidator(shaped("two numbers, [x, y]", (2,)))]


class DampingLidTable(Table):
    """A damped part of the free surface, in the sea's axes. The keys are those of `bem.DampingLid`."""

    damping: Number
    outline: Annotated[tuple[_Place, ...], Field(max_length=10_000)] | None = None
    point: _Place | None = None

    @property
    def lid(self) -> DampingLid:
        """The same for `bem.solve`."""
        return DampingLid(self.damping, self.outline, self.point)

    @model_validator(mode="after")
    def _is_a_lid(self) -> Self:
        _ = self.lid
        return self


class WallTable(Table):
    """A quay, in the sea's axes. The keys are those of `bem.Wall`."""

    PLACE = "under [[wall]]"
    point: _Place
    normal: _Place

    @property
    def wall(self) -> Wall:
        """The same for `bem.solve`."""
        return Wall(self.point, self.normal)

    @model_validator(mode="after")
    def _is_a_wall(self) -> Self:
        _ = self.wall
        return self


class WavesTable(Table):
    """The regular waves, in s, rad/s and degrees, and the `speeds` (m/s). Drag is linearised for `height` (m)."""

    PLACE = "under [waves]"
    periods: Annotated[tuple[float, ...], BeforeValidator(series.periods)] | None = None
    omega: Annotated[tuple[float, ...], BeforeValidator(series.frequencies)] | None = None
    headings: Annotated[tuple[float, ...], BeforeValidator(series.headings), AfterValidator(in_degrees)] | None = None
    speeds: Annotated[tuple[float, ...], BeforeValidator(series.speeds)] | None = None
    height: Positive | None = None

    @model_validator(mode="after")
    def _one_sweep(self) -> Self:
        self._at_most_one("periods", "omega")
        if (count := len(self.periods or self.omega or ()) * len(self.headings or ())) > MAX_WAVES:
            raise InputError(f"frequencies times headings makes {count:,}, and the limit is {MAX_WAVES:,}. Take fewer")
        return self


class CaseFile(Table):
    """One job for `waveloads run`."""

    PLACE = "at the top, above the first table"
    format_version: int = FORMAT_VERSION
    title: Text | None = None
    tolerance: Annotated[Positive, Field(lt=1)] | None = None
    max_panels: Annotated[int, Field(strict=True, gt=0)] | None = None
    engine: Annotated[str, one_of("engine", "waveloads", "capytaine")] = "waveloads"
    matrices: Annotated[str, one_of("form of matrices", "auto", "dense", "compressed")] = "auto"
    sweep: Annotated[str, one_of("sweep", "each", "adaptive")] = "each"
    second_order: Annotated[str, one_of("second order", "mean", "difference", "sum", "all")] | None = None
    crossing: Flag = False
    split_panels: Flag | None = None
    sea: Water = Water.model_construct()
    waves: WavesTable = WavesTable.model_construct()
    body: Annotated[tuple[Body, ...], BeforeValidator(as_list)] = ()
    loading_condition: Annotated[tuple[LoadingCondition, ...], BeforeValidator(as_list), Field(max_length=100)] = ()
    damping_lid: Annotated[tuple[DampingLidTable, ...], BeforeValidator(as_list)] = ()
    wall: Annotated[tuple[WallTable, ...], BeforeValidator(as_list)] = ()
    wave_map: Annotated[tuple[WaveMap, ...], BeforeValidator(as_list)] = ()
    joint: Annotated[tuple[Joint, ...], BeforeValidator(as_list)] = ()
    finite_elements: FiniteElements | None = None
    sea_state: Annotated[tuple[SeaState, ...], BeforeValidator(as_list)] = ()
    scatter: Scatter | None = None
    limit: Annotated[tuple[Limit, ...], BeforeValidator(as_list)] = ()

    @classmethod
    def _gathered(cls, table: dict[str, Any]) -> dict[str, Any]:
        if (version := entry(table, "format_version")) not in (None, FORMAT_VERSION):
            raise InputError(f"it has format version {version!r}, and this waveloads reads version {FORMAT_VERSION}")
        if entry(table, "crossing") is True and entry(table, "second_order") is None:
            table = {**table, "second_order": "difference"}
        return super()._gathered(table)

    @model_validator(mode="after")
    def _has_bodies(self) -> Self:
        if not self.body:
            raise InputError("there is no body. Add a [[body]] table with a mesh or a shape")
        require_distinct(self.body)
        if self.crossing and self.second_order == "mean":
            raise InputError("crossing waves need a QTF. Set second_order to difference, sum or all, or leave it out")
        if self.wall and self.finite_elements:
            raise InputError("load cases for finite elements cannot be solved beside a wall. Leave out one of them")
        if self.damping_lid and self.second_order:
            raise InputError("second-order loads cannot be solved with a damping lid. Leave out one of them")
        return self

    @property
    def conditions(self) -> Conditions:
        """The seas, and the limits on a job in them."""
        return Conditions(self.sea_state, self.scatter, self.limit)

    def loaded(self) -> dict[str, Self]:
        """The case in each of its loading conditions, by their names."""
        bodies: dict[str, list[Body]] = {}
        names = [body.name or "" for body in self.body]
        for condition in self.loading_condition:
            if condition.body is None and len(names) > 1:
                raise InputError(f"Loading condition {condition.name!r}: name the body that it loads, as body = NAME.")
            index = names.index(known_word(condition.body, names, "body")) if condition.body else 0
            own = bodies.setdefault(condition.name, list(self.body))
            if own[index] is not self.body[index]:
                raise InputError(f"Two loading conditions are called {condition.name!r}. Give each a name of its own.")
            own[index] = condition.applied_to(own[index])
        return {
            name: self.model_copy(
                update={
                    "body": tuple(own),
                    "loading_condition": (),
                    "title": f"{self.title}: {name}" if self.title else name,
                }
            )
            for name, own in bodies.items()
        }

    def model(self) -> Model:
        """The bodies, the joints and the sea. This reads the meshes."""
        lids, walls = [table.lid for table in self.damping_lid], [table.wall for table in self.wall]
        return Model(self.body, self.joint, damping_lid=lids, walls=walls, **self.sea.arguments)
