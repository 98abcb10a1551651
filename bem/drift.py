"""The two calls that give second-order loads."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bem.accuracy.request import Request
from bem.bodies.damping_lid import DampingLid
from bem.bodies.walls import Wall
from bem.second_order.analysis import qtf_kinds, solve_second_order
from bem.second_order.walls import drift_at_walls, require_drift_only
from bem.speed.limits import refusal


def solve_drift(
    body: Any,
    *,
    omega: ArrayLike | None = None,
    period: ArrayLike | None = None,
    wavenumber: ArrayLike | None = None,
    wavelength: ArrayLike | None = None,
    wave_direction: ArrayLike = 0.0,
    forward_speed: ArrayLike | None = None,
    water_depth: float = np.inf,
    rho: float = 1025.0,
    g: float = 9.81,
    rotation_center: ArrayLike | None = None,
    symmetry: bool = True,
    lid: bool = True,
    damping_lid: DampingLid | Sequence[DampingLid] | None = None,
    walls: Wall | Sequence[Wall] | None = None,
    tolerance: float | None = None,
    max_panels: float = np.inf,
    refinement: float = 1.0,
    matrices: str = "auto",
    sweep: str = "each",
    executor: Any = None,
    engine: str = "waveloads",
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    motions: xr.DataArray | None = None,
) -> xr.Dataset:
    """Solve as `solve` does, with the same arguments and units, and add the mean drift loads on each rigid body.

    Parameters
    ----------
    damping_lid
        Refused: the second-order load of such a lid is unknown.
    forward_speed
        Refused too: second-order loads are solved at rest.
    motions : m/m and rad/m
        An RAO for the same waves and rotation centre, as `cpt.post_pro.rao` returns it. Without it the body is fixed.

    Returns
    -------
    Dataset
        That of `solve`, with `mean_drift_force` (frequency, wave_direction, influenced_dof) in N or N m for each m² of
        amplitude, and with `tolerance` its `mean_drift_force_error`. Moments are about the rotation centre at rest.
        `far_field_drift_force` is the self-check: surge, sway and yaw about the origin, on all bodies together.

    Notes
    -----
    The load is the mean of ρ ∫ (½|∇φ|² N - ∇φ ∂φ/∂N) dS over a control surface round the body and the free surface
    inside it, with the waterline's and the hydrostatic terms. docs/second-order.md gives them all.
    """
    _require_rest(forward_speed)
    request = Request.of(
        body, omega=omega, period=period, wavenumber=wavenumber, wavelength=wavelength, wave_direction=wave_direction,
        water_depth=water_depth, rho=rho, g=g, rotation_center=rotation_center, symmetry=symmetry, lid=lid,
        damping_lid=damping_lid, walls=walls, refinement=refinement, matrices=matrices, sweep=sweep, executor=executor,
        progress=progress, checkpoint=checkpoint, engine=engine, tolerance=tolerance, max_panels=max_panels,
    )  # fmt: skip
    return drift_at_walls(request, motions, None) if request.walls else solve_second_order(request, (), motions)


def solve_qtf(
    body: Any,
    *,
    omega: ArrayLike | None = None,
    period: ArrayLike | None = None,
    wavenumber: ArrayLike | None = None,
    wavelength: ArrayLike | None = None,
    wave_direction: ArrayLike = 0.0,
    forward_speed: ArrayLike | None = None,
    water_depth: float = np.inf,
    rho: float = 1025.0,
    g: float = 9.81,
    rotation_center: ArrayLike | None = None,
    symmetry: bool = True,
    lid: bool = True,
    damping_lid: DampingLid | Sequence[DampingLid] | None = None,
    walls: Wall | Sequence[Wall] | None = None,
    tolerance: float | None = None,
    max_panels: float = np.inf,
    refinement: float = 1.0,
    matrices: str = "auto",
    sweep: str = "each",
    executor: Any = None,
    engine: str = "waveloads",
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    motions: xr.DataArray | None = None,
    kind: str = "difference",
    crossing: bool = False,
) -> xr.Dataset:
    """Solve as `solve_drift` does, and add whole quadratic transfer functions.

    Parameters
    ----------
    kind
        "difference", "sum" or "both".
    crossing
        Also pair each heading with each other one. The work on the pairs grows with the square of their number.

    Returns
    -------
    Dataset
        That of `solve_drift`, with `difference_qtf` or `sum_qtf` (omega_1, omega_2, wave_direction, influenced_dof) in
        N or N m for each m² of amplitude, and with `tolerance` their `_error`. Their `_parts` along `qtf_part` add up
        to them: "quadratic", and the second-order potential's "bound_wave", "body_motion" and "free_surface".
        With `crossing`, also `crossing_difference_qtf` or `crossing_sum_qtf` (omega_1, omega_2, wave_direction_1,
        wave_direction_2, influenced_dof) and their `_error`. Wave 2 is the conjugated one.

    Notes
    -----
    For waves η = Re Σ A_j exp(-iω_j t) at the origin, with both sums over all waves,
    F(t) = Re Σ_j Σ_l [A_j A_l F⁺_jl exp(-i(ω_j + ω_l)t) + A_j A_l* F⁻_jl exp(-i(ω_j - ω_l)t)].
    F⁺ is symmetric, F⁻ is Hermitian, and F⁻_jj is the mean drift.
    """
    kinds = qtf_kinds(kind, crossing)
    _require_rest(forward_speed)
    request = Request.of(
        body, omega=omega, period=period, wavenumber=wavenumber, wavelength=wavelength, wave_direction=wave_direction,
        water_depth=water_depth, rho=rho, g=g, rotation_center=rotation_center, symmetry=symmetry, lid=lid,
        damping_lid=damping_lid, walls=walls, refinement=refinement, matrices=matrices, sweep=sweep, executor=executor,
        progress=progress, checkpoint=checkpoint, engine=engine, tolerance=tolerance, max_panels=max_panels,
    )  # fmt: skip
    require_drift_only(kinds if request.walls else ())
    return solve_second_order(request, kinds, motions)


def _require_rest(forward_speed: ArrayLike | None) -> None:
    if forward_speed is not None:
        raise refusal("Second-order loads", "Leave out forward_speed")
