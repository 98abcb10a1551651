"""What a case file may hold."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from bem.model.spelling import entry
from bem.model.table import Positive, Table, Text, as_list, one_of
from meshes.messages import InputError
from validation.job.tables.body import BodyTable
from validation.job.tables.damping_lid import DampingLidTable
from validation.job.tables.joint import JointTable
from validation.job.tables.sea import SeaStateTable, SeaTable, WavesTable
from validation.job.tables.wave_map import WaveMapTable

FORMAT_VERSION = 1
MAX_BODIES = 100


class CaseFile(Table):
    """One job for `waveloads run`."""

    PLACE = "at the top, above the first table"
    format_version: int = FORMAT_VERSION
    title: Text | None = None
    tolerance: Annotated[Positive, Field(lt=1)] | None = None
    max_panels: Annotated[int, Field(strict=True, gt=0)] | None = None
    engine: Annotated[str, one_of("engine", "waveloads", "capytaine")] = "waveloads"
    matrices: Annotated[str, one_of("form of matrices", "auto", "dense", "compressed")] = "auto"
    second_order: Annotated[str, one_of("second order", "mean", "difference", "sum", "all")] | None = None
    split_panels: Annotated[bool, Field(strict=True)] | None = None
    sea: SeaTable = SeaTable.model_construct()
    waves: WavesTable = WavesTable.model_construct()
    body: Annotated[tuple[BodyTable, ...], BeforeValidator(as_list)] = ()
    damping_lid: Annotated[tuple[DampingLidTable, ...], BeforeValidator(as_list)] = ()
    wave_map: Annotated[tuple[WaveMapTable, ...], BeforeValidator(as_list)] = ()
    joint: Annotated[tuple[JointTable, ...], BeforeValidator(as_list)] = ()
    sea_state: Annotated[tuple[SeaStateTable, ...], BeforeValidator(as_list)] = ()

    @classmethod
    def _gathered(cls, table: dict[str, Any]) -> dict[str, Any]:
        if (version := entry(table, "format_version")) not in (None, FORMAT_VERSION):
            raise InputError(f"it has format version {version!r}, and this waveloads reads version {FORMAT_VERSION}")
        return super()._gathered(table)

    @model_validator(mode="after")
    def _has_bodies(self) -> Self:
        if not self.body:
            raise InputError("there is no body. Add a [[body]] table with a mesh or a shape")
        if len(self.body) > MAX_BODIES:
            raise InputError(f"there are {len(self.body)} bodies, and the limit is {MAX_BODIES}")
        if self.damping_lid and self.second_order:
            raise InputError("second-order loads cannot be solved with a damping lid. Leave out one of them")
        names = [body.name for body in self.body if body.name]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"two bodies are called {twice[0]!r}. Give each a name of its own")
        return self
