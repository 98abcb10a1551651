"""The two calls that solve a body."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bem.accuracy.refinement import solve_to_tolerance
from bem.accuracy.request import Request
from bem.bodies.damping_lid import DampingLid
from bem.bodies.slender import with_members
from bem.flow.potentials import Flow
from meshes.geometry.guards import positive


def solve(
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
    tolerance: float | None = None,
    max_panels: float = np.inf,
    refinement: float = 1.0,
    matrices: str = "auto",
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
    water_depth, rho, g : m, kg/m³, m/s²
        Sea water by default, where Capytaine's default density is 1000.
    rotation_center : (3,), m
        The origin by default. A Capytaine body that has modes keeps its own.
    symmetry, lid
        Whether to look for symmetry in the mesh, and to use a lid against irregular frequencies.
    damping_lid
        One or more `bem.DampingLid`, which damp the free surface in a moonpool or a gap.
    tolerance
        Refine and extrapolate until each coefficient's estimated error is below this share of its curve's peak.
    max_panels
        With `tolerance`: solve no mesh of more panels than this. Otherwise only memory ends the refinement early.
    refinement
        Multiplies the number of panels in each direction; a whole number unless `body` is a shape.
    matrices
        "dense", "compressed", or "auto" for the faster form that fits in memory.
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
    return solve_with(**locals())


def solve_with(body: Any, refinement: float = 1.0, max_panels: float = np.inf, **arguments: Any) -> xr.Dataset:
    """`solve`, which also takes `estimates=False` where nobody will read the rough error."""
    request, refinement = Request.of(body, **arguments), positive("refinement", refinement)
    if request.tolerance is None:
        return with_members(request.report(request.solve(request.family.model(refinement))), body)
    most = positive("max_panels", max_panels, infinite=True)
    return with_members(solve_to_tolerance(request, request.tolerance, refinement, most), body)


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
    refinement: float = 1.0,
    matrices: str = "auto",
    executor: Any = None,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Flow:
    """Solve as `solve` does, with the same arguments and units, and keep the potential on every panel.

    The `Flow` gives the dataset, the pressure on each panel, loads by strip, and the wave field.
    """
    return flow_with(**locals())


def flow_with(body: Any, refinement: float = 1.0, **arguments: Any) -> Flow:
    """`solve_flow`, which also takes `estimates=False`, as `solve_with` does."""
    request, refinement = Request.of(body, **arguments), positive("refinement", refinement)
    solution = request.solve(request.family.model(refinement), details=True)
    return Flow(solution, request.report(solution))
