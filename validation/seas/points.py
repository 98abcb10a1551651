"""The motions of named points, and the water's elevation relative to them, in an irregular sea."""

import warnings

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

from bem.response.points import point_transfers, undisturbed
from bem.sweep.layout import solved_waves
from fk_reference import dispersion, response
from validation.seas.statistics import SeaState, resolved_motions

_TAIL = 8.0  # times the highest frequency solved


def point_statistics(results: xr.Dataset, state: SeaState) -> tuple[dict[str, response.Statistics], float]:
    """The statistics in `state` of each quantity of `with_points`, as (heading, point) or (heading, point, axis).

    Also the share of a point's largest significant value that may lie in waves shorter than those solved. The bodies
    are taken to be at rest in them and to leave them undisturbed, since they count in full in a relative elevation.

    The motions are solved anew on a grid that resolves each resonance. The elevations are interpolated without the
    phase of their travel, which turns fast and is known: along the heading, or outward from the radiating body.
    """
    results = solved_waves(results)
    omega, rao = resolved_motions(results, state.spectrum)
    solved, positions = results.omega.values, results.point_position.values
    coarse, fine = results.wavenumber.values, dispersion.wavenumber(omega, float(results.water_depth), float(results.g))
    headings = results.wave_direction.values
    fixed = results.point_diffracted_elevation.values / undisturbed(coarse, headings, positions)
    fixed = CubicSpline(solved, fixed)(omega) * undisturbed(fine, headings, positions)
    distances = _distances(results)
    moving = results.point_radiated_elevation.transpose("omega", "radiating_dof", "point").values
    moving = CubicSpline(solved, moving * np.exp(-1j * coarse[:, None, None] * distances))(omega)
    moving *= np.exp(1j * fine[:, None, None] * distances)
    shapes = results.point_mode_shapes.transpose("point", "space_coordinate", "radiating_dof").values
    shorter, found, doubt = omega[-1] * np.geomspace(1.0001, _TAIL, 40), {}, 0.0

    def statistics(transfer: np.ndarray, beyond: np.ndarray | float) -> response.Statistics:
        gains = np.concatenate([np.abs(transfer), np.broadcast_to(beyond, (len(shorter), *transfer.shape[1:]))])
        return response.statistics(state.spectrum, gains, np.concatenate([omega, shorter]), duration=state.duration)

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The frequencies cover")  # the sea state's own section says so
        for name, transfer in point_transfers(omega, rao, shapes, fixed, moving).items():
            found[name] = statistics(transfer, float("elevation" in name))
            # If instead they moved as in the shortest wave solved, or made as high a wave.
            sizes, other = found[name].significant_amplitude, statistics(transfer, np.abs(transfer[-1]))
            scale = sizes.max(axis=(0, *range(2, sizes.ndim)), keepdims=True)
            doubt = max(doubt, float((np.abs(other.significant_amplitude - sizes) / (scale + 1e-300)).max()))
    return found, doubt


def _distances(results: xr.Dataset) -> np.ndarray:
    """From each point to the nearest panel of each mode's body, m, as (mode, point). A panel's body is the nearest."""
    centres = np.nan_to_num(np.reshape(results.get("center_of_buoyancy", np.zeros(3)).data, (-1, 3)))[:, :2]
    panels = results.hull_corners.values.mean(axis=1)[:, :2]
    points = results.point_position.values[:, :2]
    owners = np.linalg.norm(panels[:, None] - centres, axis=2).argmin(axis=1)
    bodies = [str(dof).rpartition("__")[0] for dof in results.radiating_dof.values]
    nearest = {
        body: np.linalg.norm(own[:, None] - points, axis=2).min(axis=0) if len(own) else np.zeros(len(points))
        for index, body in enumerate(dict.fromkeys(bodies))
        for own in [panels[owners == index]]
    }
    return np.array([nearest[body] for body in bodies])
