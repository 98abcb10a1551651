"""The two calls that solve a body."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bem.accuracy.request import Request
from bem.bodies.damping_lid import DampingLid
from bem.bodies.walls import Wall
from bem.flow.potentials import Flow
from bem.model.solution import Problem, Solution
from bem.model.under_way import under_way


def solve(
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
) -> xr.Dataset:
    """Added mass, damping and wave loads of a body, by the direct boundary-element method.

    Parameters
    ----------
    body
        A shape or a loaded hull from `meshes`, a Capytaine body, or a list of Capytaine bodies.
    omega, period, wavenumber, wavelength : rad/s, s, rad/m, m
        Exactly one of them; it names the frequency dimension, and keeps its order. 0 and inf give the limits.
    wave_direction : rad
        Where the waves go; 0 is along +x.
    forward_speed : m/s
        One or more speeds along +x; a current along -x is the same. The results gain the dimension `forward_speed`,
        the coordinate `encounter_omega` and `speed_stiffness`. The frequencies stay the waves' own.
    water_depth, rho, g : m, kg/m³, m/s²
        Sea water by default, where Capytaine's default density is 1000.
    rotation_center : (3,), m
        The origin by default. A Capytaine body that has modes keeps its own.
    symmetry, lid
        Whether to look for symmetry in the mesh, and to use a lid against irregular frequencies.
    damping_lid
        One or more `bem.DampingLid`, which damp the free surface in a moonpool or a gap.
    walls
        One `bem.Wall`, such as a quay, or two at a right angle.
    tolerance
        Refine and extrapolate until each coefficient's estimated error is below this share of its curve's peak.
    max_panels
        With `tolerance`: solve no mesh of more panels than this. Otherwise only memory ends the refinement early.
    refinement
        Multiplies the number of panels in each direction; a whole number unless `body` is a shape.
    matrices
        "dense", "compressed", or "auto" for the faster form that fits in memory.
    sweep
        "each" solves every frequency. "adaptive" solves those that a residual picks, and takes the others from them
        within 1e-3 of each curve's peak; `interpolation_error` holds the estimate.
    executor
        A `concurrent.futures` executor or a Dask client, which gets one task for each frequency.
    engine
        "capytaine" solves the same panels with the stock engine.
    progress
        Whether to show a progress bar; by default, for long work in a terminal.
    checkpoint
        A folder in which each frequency is saved as it ends, and from which the same call goes on.

    Returns
    -------
    Dataset
        Capytaine's variables and dimensions, in SI units, for unit wave amplitude and time factor exp(-iωt). With
        `tolerance`, also the estimated absolute errors, as `added_mass_error` and so on. `bem.findings` and
        `bem.self_checks` read what was found.

    Notes
    -----
    On the hull, φ/2 + ∫ φ ∂G/∂n dS = ∫ G ∂φ/∂n dS. With n into the water and φ_j the potential of unit velocity
    in mode j, A_ij + i B_ij / ω = -ρ ∫ φ_j n_i dS, and the load of a wave is X_i = -iωρ ∫ φ n_i dS.
    """
    request = Request.of(
        body, omega=omega, period=period, wavenumber=wavenumber, wavelength=wavelength, wave_direction=wave_direction,
        water_depth=water_depth, rho=rho, g=g, rotation_center=rotation_center, symmetry=symmetry, lid=lid,
        damping_lid=damping_lid, walls=walls, refinement=refinement, matrices=matrices, sweep=sweep, executor=executor,
        progress=progress, checkpoint=checkpoint, engine=engine, tolerance=tolerance, max_panels=max_panels,
    )  # fmt: skip
    return under_way(Problem(request), forward_speed).solve().results


def solve_flow(
    body: Any,
    *,
    omega: ArrayLike | None = None,
    period: ArrayLike | None = None,
    wavenumber: ArrayLike | None = None,
    wavelength: ArrayLike | None = None,
    wave_direction: ArrayLike = 0.0,
    water_depth: float = np.inf,
    rho: float = 1025.0,
    g: float = 9.81,
    rotation_center: ArrayLike | None = None,
    symmetry: bool = True,
    lid: bool = True,
    damping_lid: DampingLid | Sequence[DampingLid] | None = None,
    walls: Wall | Sequence[Wall] | None = None,
    refinement: float = 1.0,
    matrices: str = "auto",
    sweep: str = "each",
    executor: Any = None,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Flow:
    """Solve as `solve` does, with the same arguments and units, and keep the potential on every panel.

    The `Flow` gives the dataset, the pressure on each panel, loads by strip, and the wave field.
    """
    request = Request.of(
        body, omega=omega, period=period, wavenumber=wavenumber, wavelength=wavelength, wave_direction=wave_direction,
        water_depth=water_depth, rho=rho, g=g, rotation_center=rotation_center, symmetry=symmetry, lid=lid,
        damping_lid=damping_lid, walls=walls, refinement=refinement, matrices=matrices, sweep=sweep, executor=executor,
        progress=progress, checkpoint=checkpoint,
    )  # fmt: skip
    return Solution.of(request, potentials=True).flow
