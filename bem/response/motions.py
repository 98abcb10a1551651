"""How floating bodies move in regular waves: response amplitude operators (RAOs), and what their joints bear."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bem.accuracy.self_check import SelfCheck, with_checks
from bem.accuracy.stability import STABILITY, stability
from bem.response.drag import ROUNDS, SETTLED, Complexes, Drag, regular_wave_load
from bem.response.dynamics import Dynamics
from bem.response.mass import MATRIX
from bem.response.periods import NaturalPeriod, natural_periods
from bem.response.responses import transfer_functions, with_transfer_functions
from bem.response.speed import is_under_way, with_motions_under_way
from meshes.geometry.guards import positive
from meshes.messages import InputError

__all__ = ["Dynamics", "NaturalPeriod", "natural_periods", "with_further_load", "with_motions"]

_DRAG = "linearised drag"


def with_motions(
    results: xr.Dataset,
    free: Sequence[str] | None = None,
    stiffness: ArrayLike | None = None,
    damping: ArrayLike | None = None,
) -> xr.Dataset:
    """`results` with `rao`, the motion ξ per metre of wave amplitude (m/m and rad/m), along `radiating_dof`.

    `free` names the modes that move (all by default). `stiffness` and `damping` are matrices over all modes, such as
    those of moorings and viscous drag, in SI units. All three are stored with the results, as is a check of stability
    that counts the moorings. Results that hold joints gain their motions, loads and power, and results that were
    solved to a tolerance gain `rao_error` and the like.

    Notes
    -----
    (-ω² (M + A) - iω (B + damping) + C + stiffness) ξ = X. The RAO is NaN at zero and infinite frequency. For
    Capytaine's dataset at a forward speed, ω is the encounter frequency.
    """
    dofs = results.influenced_dof.values
    zeros = np.zeros((len(dofs), len(dofs)))
    if unknown := [str(dof) for dof in free or () if dof not in dofs]:
        raise InputError(f"The results have no mode {unknown[0]!r}. Choose `free` among {', '.join(dofs[:12])}.")
    results = results.assign(
        external_stiffness=(MATRIX, zeros + (0.0 if stiffness is None else np.asarray(stiffness, dtype=float))),
        external_damping=(MATRIX, zeros + (0.0 if damping is None else np.asarray(damping, dtype=float))),
        free_dof=("radiating_dof", np.isin(dofs, dofs if free is None else list(free)).astype(np.int8)),
    )
    return with_responses(results)


def with_drag(results: xr.Dataset, wave_height: float | None, quadratic_damping: ArrayLike | None = None) -> xr.Dataset:
    """The results of `with_motions` with drag in `rao`, for regular waves of `wave_height` (m).

    The drag is that on a platform's members, ½ ρ Cd D |u| u of the velocity u relative to the water, and the load
    -Σ_j B_ij |v_j| v_j of the body's own velocity, with B the `quadratic_damping` over all modes, in SI units. Without
    a height only that matrix is stored, for `sea_statistics`. The former motions stay as `rao_without_drag`.
    """
    if "rao" not in results:
        raise InputError("Drag acts on motions: pass the results of with_motions.")
    if quadratic_damping is not None:
        results = with_quadratic_damping(results, quadratic_damping)
    return results if wave_height is None else with_responses(results, wave_height)


def with_quadratic_damping(results: xr.Dataset, given: ArrayLike) -> xr.Dataset:
    """`results` with that matrix over all modes, or its diagonal, checked."""
    matrix, count = np.asarray(given, dtype=float), results.sizes["influenced_dof"]
    matrix = np.diag(matrix) if matrix.ndim == 1 else matrix
    if matrix.shape != (count, count) or not np.isfinite(matrix).all() or (np.diag(matrix) < 0).any():
        raise InputError(f"quadratic_damping must be {count} by {count} and finite, with no negative diagonal entry.")
    return results.assign(quadratic_damping=(MATRIX, matrix, {"long_name": "Quadratic damping"}))


def with_responses(results: xr.Dataset, wave_height: float | None = None) -> xr.Dataset:
    """Solve the equation of motion whose terms `results` hold, and add every response and the checks of the motions.

    Any drag is linearised for regular waves of `wave_height` (m), on each mesh anew. Without a height it is left out.
    """
    if is_under_way(results):
        if wave_height is not None:
            raise InputError("Drag is not linearised at a forward speed. Give it to with_motions as a linear damping.")
        return with_motions_under_way(results)
    if "free_dof" in results:
        results = _with_statics(results, Dynamics(results))
    if wave_height is None or (drag := Drag.of(results)) is None:
        return with_transfer_functions(results)
    height, plain = positive("wave_height", wave_height), transfer_functions(results)["rao"]
    load, change = regular_wave_load(results, drag, height)
    dragged = with_transfer_functions(
        results, lambda level: load if level is results else regular_wave_load(level, drag, height)[0]
    )
    dragged = dragged.assign(
        rao=dragged.rao.assign_attrs(wave_height=height), rao_without_drag=dragged.rao.copy(data=plain)
    )
    message, settled = f"The drag was linearised for waves {height:g} m high.", change <= 10 * SETTLED
    if not settled:
        message = f"The linearised drag still changed by {100 * change:.2g} % after {ROUNDS} rounds. Check its size."
    return with_checks(dragged, [SelfCheck(_DRAG, change, 10 * SETTLED, settled, message)], without=[_DRAG])


def with_further_load(results: xr.Dataset, load: Complexes) -> xr.Dataset:
    """The dataset of `with_motions`, with `rao` and all that follows from it renewed under a further `load`.

    That is an array like `rao`, in N/m and N m/m, such as the whole linearised drag on the moving bodies.
    """
    found = transfer_functions(results, load)
    return results.assign({name: results[name].copy(data=values) for name, values in found.items()})


def _with_statics(results: xr.Dataset, dynamics: Dynamics) -> xr.Dataset:
    """With the joints' static loads, and the stability of the moored and jointed bodies for that of the free ones."""
    if dynamics.linkage.count:
        attributes = {"long_name": "Static load of the joint on its second body", "units": "N or N m"}
        loads = (("joint", "joint_component"), dynamics.linkage.statics[0], attributes)
        results = results.assign(joint_static_load=loads)
    if not dynamics.dofs or not {"disp_mass", "center_of_buoyancy"} <= set(results.variables):
        return results
    remedy = "Lower center_of_mass, or give the stiffness of the moorings or springs that hold it."
    check = stability(results, dynamics.whole[2], dynamics.linkage.basis, list(dynamics.free), remedy)
    return with_checks(results, [check], without=[STABILITY])
