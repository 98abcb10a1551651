"""Viscous roll damping as the user gives it, and the linear and quadratic coefficients that it comes to."""

import math
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from bem.model.table import Flag, Number, Table, shaped
from meshes.messages import InputError


class RollDamping(Table):
    """The viscous damping of a `Body` in roll, about x: the keys of `[body.roll_damping]`. Give one of three forms.

    Parameters
    ----------
    critical
        A share of the critical damping, such as 0.05, which is added to the wave damping.
    p, q : -, 1/rad
        A decay test's coefficients: in a full cycle an amplitude φ loses the share p + q φ. They hold the wave
        damping and the body's own `damping`, which are taken out. A case file gives q per degree.
    ikeda, bilge_keels : -, m
        True for the simplified form of Ikeda's method, with the length and the width of each of two keels, if any.

    Notes
    -----
    Each becomes the moment -B₁ v - B₂ |v| v at the natural roll frequency ω, whose critical damping is B_c. A decay
    test has B₁ = p B_c / 2π and B₂ = 3 q B_c / 16ω. B₂ is linearised for each sea state and for `wave_height`.
    """

    PLACE = "under [body.roll_damping]"
    critical: Annotated[Number, Field(ge=0)] | None = None
    p: Annotated[Number, Field(ge=0, lt=2)] | None = None
    q: Annotated[Number, Field(ge=0)] | None = None
    ikeda: Flag = False
    bilge_keels: (
        Annotated[tuple[float, float], BeforeValidator(shaped("two numbers, [length, width]", (2,)))] | None
    ) = None

    @field_validator("q")
    @classmethod
    def _per_radian(cls, q: float, info: ValidationInfo) -> float:
        if info.context and q > 0.5:
            raise InputError(f"a case file gives q per degree, and {q:g} would stop any roll at once. Divide by 57.3")
        return math.degrees(q) if info.context else q

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.bilge_keels is not None and not self.ikeda:
            raise InputError("bilge_keels belong to Ikeda's method. Add ikeda = true")
        if (self.critical is not None) + (self.p is not None or self.q is not None) + self.ikeda != 1:
            raise InputError("give one of: critical, a decay test's p and q, and ikeda = true")
        if (self.critical or 0.0) >= 1:
            raise InputError(f"critical is a share, such as 0.05 for 5 %, not {self.critical:g}")
        if self.bilge_keels is not None and not 0 < self.bilge_keels[1] < self.bilge_keels[0]:
            raise InputError("bilge_keels is each keel's length and then its width, both above zero")
        return self


@dataclass(frozen=True)
class RollTerm:
    """Of the mode `dof`: B₁ and the `critical` damping (N m s/rad), and B₂ (N m s²/rad²)."""

    dof: str
    linear: float
    quadratic: float
    critical: float
