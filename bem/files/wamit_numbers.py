"""Results in WAMIT's scaling, and their fixed-width rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.bodies.rigid_body import RIGID_DOFS, modes_by_body
from meshes.geometry.panels import Floats


@dataclass(frozen=True)
class WamitNumbers:
    """Finite coefficients for a length scale of 1 m: A/ρ, B/ρω, C/ρg, and X/ρg in exp(+iωt).

    `periods` are in s and `headings` in degrees. `ends` holds the added mass at the period codes -1 (zero frequency)
    and 0 (infinite frequency). `motions` holds the RAOs (heading, mode) by the index of their period, and `drift` is
    over ρg.
    """

    modes: list[int]
    periods: Floats
    headings: Floats
    ends: dict[float, Floats]
    added_mass: Floats
    damping: Floats
    excitation: NDArray[np.complex128]
    stiffness: Floats | None
    motions: dict[int, NDArray[np.complex128]]
    drift: Floats | None

    @staticmethod
    def columns(*values: Any) -> str:
        """Numbers 14 wide. What would underflow in single precision, as OpenFAST reads them, is zero."""
        return "".join(f"{value if abs(value) > 1e-35 else 0.0:14.6E}" for value in values)

    def matrix_rows(self, *matrices: Floats, start: str = "") -> str:
        """Lines of `start`, the force's mode, the motion's mode, and that entry of each matrix."""
        return _filled([f"{start}{i:6d}{j:6d}" for i in self.modes for j in self.modes], matrices)

    def mode_rows(self, values: NDArray[Any], start: str = "", parts: bool = False) -> str:
        """Lines of `start`, the mode, and its value's modulus and phase (°), then its real and imaginary `parts`."""
        columns = [np.abs(values), np.angle(values, deg=True), *[values.real, values.imag] * parts]
        return _filled([f"{start}{mode:6d}" for mode in self.modes], columns)


def _filled(starts: list[str], columns: Sequence[Floats]) -> str:
    values = np.stack(columns, axis=-1).ravel()
    end = "%14.6E" * len(columns) + "\n"
    return (end.join(starts) + end) % tuple(np.where(np.abs(values) > 1e-35, values, 0.0).tolist())


def bodies_of(results: xr.Dataset) -> dict[str, dict[str, int]]:
    """The places of each body's modes, with the bodies too of which no mode was selected."""
    bodies = {body: _with_rigid_names(modes) for body, modes in modes_by_body(results.influenced_dof.values).items()}
    names = [str(name) for name in results.body.values] if "body" in results.dims else []
    return {name: bodies.get(name, {}) for name in names} if set(bodies) <= set(names) else bodies


def _with_rigid_names(modes: dict[str, int]) -> dict[str, int]:
    """A mode named "heave" is Heave, unless the body has that too."""
    rigid = {name.casefold(): name for name in RIGID_DOFS if name not in modes}
    return {rigid.pop(name.casefold(), name): place for name, place in modes.items()}


def mode_numbers(results: xr.Dataset) -> list[int]:
    """WAMIT's number of each `influenced_dof`: a body's six rigid modes, its generalised ones, then the next body's."""
    numbers, before = [0] * results.sizes["influenced_dof"], 0
    for modes in bodies_of(results).values():
        order = [*RIGID_DOFS, *(mode for mode in modes if mode not in RIGID_DOFS)]
        for mode, place in modes.items():
            numbers[place] = before + order.index(mode) + 1
        before += len(order)
    return numbers
