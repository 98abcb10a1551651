"""Whether the mesh is fine enough for the waves, and for the body's own thin parts."""

import numpy as np
import shapely
from scipy.spatial import cKDTree
from scipy.special import jn_zeros

from bem.accuracy.self_check import SelfCheck, judge, percent
from bem.sweep.solution import Solution
from meshes import Panels
from meshes.geometry import measures
from meshes.geometry.split import PANELS_PER_WAVELENGTH, shortest_resolved_wave
from meshes.geometry.waterplane import waterplane

_WIDEST = 4.0  # a panel's width over the thickness of the plate or gap that it bounds


def _per_metre(solution: Solution) -> np.ndarray:
    """Waves per metre at each frequency; none at the limits."""
    wavenumber = solution.frequencies.wavenumber
    return np.where(np.isfinite(wavenumber), wavenumber, 0.0) / (2 * np.pi)


def panels_per_wavelength(solution: Solution) -> SelfCheck:
    """The longest edge that a wave reaches, over the longest that resolves that wave."""
    shortest = shortest_resolved_wave(solution.job.model.hull.panels)
    return judge(
        "panels per wavelength",
        solution.frequencies,
        shortest * _per_metre(solution),
        1.001,
        f"Every wave has at least {PANELS_PER_WAVELENGTH} panels to its length.",
        f"There are fewer than {PANELS_PER_WAVELENGTH} panels to a wavelength at {{where}}: the mesh resolves waves "
        f"down to {shortest:.3g} m. Split the panels, give a tolerance, or leave those frequencies out.",
    )


def first_irregular_frequency(hull: Panels) -> float:
    """A lower bound on ω²/g (1/m) for the sloshing of a wall-sided hull's inside: κ coth κT.

    κ is at least that of the rectangle round each waterplane, and that of the circle of its area (Faber and Krahn).
    """
    lowest, draft = np.inf, -hull.corners[:, :, 2].min()
    for part in shapely.get_parts(waterplane(hull)):
        if part.area > 0:
            sides = np.linalg.norm(
                np.diff(shapely.get_coordinates(shapely.oriented_envelope(part))[:3], axis=0), axis=1
            )
            kappa = max(np.pi * np.hypot(*(1 / sides)), jn_zeros(0, 1)[0] * np.sqrt(np.pi / part.area))
            lowest = min(lowest, kappa / np.tanh(kappa * draft))
    return float(lowest)


def irregular_frequencies(solution: Solution) -> SelfCheck:
    """ω²/g over that of the lowest irregular frequency which the lid, if there is one, may leave."""
    hull, omega = solution.job.model.hull, solution.frequencies.omega
    lowest, remedy = first_irregular_frequency(hull.panels), "Solve with a lid."
    if len(hull.lid):  # water can still slosh above a sunken lid, and within a lid panel as long as the wave
        sunk, widest = -hull.lid.centres[:, 2].min(), measures.edge_lengths(hull.lid).max()
        lowest = max(lowest, min(1 / max(sunk, 1e-300), 2 * np.pi / widest))
        remedy = "Use a finer lid, on z = 0, or give a tolerance."
    bound = np.sqrt(lowest * solution.job.sea.g)
    return judge(
        "irregular frequencies",
        solution.frequencies,
        np.where(np.isfinite(omega), omega, 0.0) ** 2 / solution.job.sea.g / lowest,
        0.85,
        "No frequency is near an irregular one" + (", with the lid." if len(hull.lid) else "."),
        f"Irregular frequencies may start at omega {bound:.3g} rad/s and spoil the results at {{where}}. {remedy}",
    )


def closed(solution: Solution) -> SelfCheck:
    """The net vector area of the hull, its waterplane and its footprint on the bed, which a hole keeps from zero."""
    panels, depth = solution.job.model.hull.panels, solution.job.sea.water_depth
    caps = measures.rim_area(panels) + (measures.rim_area(panels, -depth) if np.isfinite(depth) else 0.0)
    hole = float(np.linalg.norm(panels.areas @ panels.normals + [0.0, 0.0, caps]))
    share, tolerance = hole / panels.areas.sum(), 0.005
    message = "The hull is closed."
    if share > tolerance:
        message = (
            f"The hull is open over {hole:.3g} m² or more, which affects every frequency. Check that it reaches z = 0, "
            "that it is the whole hull, and that a hull with no floor stands on the bed."
        )
    return SelfCheck("closed hull", float(share), tolerance, bool(share <= tolerance), message)


def thin_parts(solution: Solution) -> SelfCheck:
    """The share of the hull whose panels face another across a plate or a gap much narrower than they are wide."""
    panels, own = solution.job.model.hull.panels, solution.job.symmetry.images[0]
    own = own[own < len(panels)]
    near = cKDTree(panels.centres).query(panels.centres[own], k=range(1, min(12, len(panels)) + 1))[1]
    offsets = panels.centres[near] - panels.centres[own, None]
    across = np.abs(np.einsum("pnk,pk->pn", offsets, panels.normals[own]))
    facing = np.einsum("pnk,pk->pn", panels.normals[near], panels.normals[own]) < -0.9
    facing &= (offsets**2).sum(axis=2) - across**2 < np.maximum(panels.radii[own, None], panels.radii[near]) ** 2
    gaps = np.where(facing, across, np.inf).min(axis=1)
    # The bed, and the surface over a submerged deck, are mirrors: the gap is that to the panel's own image.
    z, upward = panels.centres[own, 2], panels.normals[own, 2]
    to_mirror = np.where(upward < -0.9, z + solution.job.sea.water_depth, np.where(upward > 0.9, -z, np.inf))
    gaps = np.minimum(gaps, 2 * to_mirror)
    coarse = np.sqrt(panels.areas[own]) > _WIDEST * gaps
    share, tolerance = float(panels.areas[own][coarse].sum() / panels.areas[own].sum()), 0.02
    message = "No plate or gap is thin against its panels."
    if share > tolerance:
        x, y, z = panels.centres[own][coarse][gaps[coarse].argmin()]
        message = (
            f"On {percent(share)} of the hull, as at ({x:.4g}, {y:.4g}, {z:.4g}), panels are over {_WIDEST:g} times "
            f"as wide as the plate or gap that they bound, down to {gaps[coarse].min():.3g} m. That affects every "
            "frequency. Use smaller panels there, or give a tolerance."
        )
    return SelfCheck("thin plates and narrow gaps", share, tolerance, share <= tolerance, message)
