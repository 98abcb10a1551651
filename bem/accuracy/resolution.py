"""Whether the mesh is fine enough for the waves, and for the body's own thin parts."""

import numpy as np
import shapely
from scipy.spatial import cKDTree
from scipy.special import jn_zeros

from bem.accuracy.self_check import SelfCheck, judge, percent
from bem.sweep.job import Job
from bem.sweep.solution import Solution
from meshes import Panels
from meshes.geometry import measures
from meshes.geometry.contact import covers_point
from meshes.geometry.lid import uncovered_radius
from meshes.geometry.split import PANELS_PER_WAVELENGTH, shortest_resolved_wave
from meshes.geometry.waterplane import waterplane

WAVELENGTH, IRREGULAR = "panels per wavelength", "irregular frequencies"
THIN, CLOSED = "thin plates and narrow gaps", "closed hull"
THIN_SHARE = 0.02  # of the hull's area, which may be coarse against a plate or gap
_WIDEST = 4.0  # a panel's width over the thickness of the plate or gap that it bounds


def _per_metre(solution: Solution) -> np.ndarray:
    """Waves per metre at each frequency; none at the limits."""
    wavenumber = solution.frequencies.wavenumber
    return np.where(np.isfinite(wavenumber), wavenumber, 0.0) / (2 * np.pi)


def panels_per_wavelength(solution: Solution) -> SelfCheck:
    """The longest edge that a wave reaches, over the longest that resolves that wave."""
    shortest = shortest_resolved_wave(solution.job.model.hull.panels + solution.job.model.hull.plates)
    return judge(
        WAVELENGTH,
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
    lowest, draft = np.inf, -hull.corners[:, :, 2].min(initial=0.0)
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
    if stream := getattr(solution.job, "stream", None):  # at speed, the hull meets other frequencies
        omega = np.abs(stream.encounter(solution.frequencies.wavenumber, solution.job.sea.directions[0]))
    lowest, remedy = first_irregular_frequency(hull.panels), "Solve with a lid."
    if len(hull.lid):  # water can still slosh above a sunken lid, and within a lid panel as long as the wave
        sunk, widest = -hull.lid.centres[:, 2].min(), measures.edge_lengths(hull.lid).max()
        bare = uncovered_radius(hull.panels, hull.lid) if hull.own_lid else 0.0  # and where the lid leaves a gap
        lowest = max(lowest, min(1 / max(sunk, 1e-300), 2 * np.pi / widest, np.pi / max(2 * bare, 1e-300)))
        remedy = "Use a finer lid that covers the whole waterplane at z = 0, or give a tolerance."
    bound = np.sqrt(lowest * solution.job.sea.g)
    return judge(
        IRREGULAR,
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
    share, tolerance = hole / solution.job.model.wetted.areas.sum(), 0.005
    message = "The hull is closed."
    if share > tolerance:
        message = (
            f"The hull is open over {hole:.3g} m² or more, which affects every frequency. Check that it reaches z = 0, "
            "that it is the whole hull, and that a hull with no floor stands on the bed."
        )
    return SelfCheck(CLOSED, float(share), tolerance, bool(share <= tolerance), message)


def thin_parts(solution: Solution, measured: bool = False) -> SelfCheck:
    """The share of the hull whose panels face another across a plate or a gap much narrower than they are wide.

    Where the mesh's error was `measured` and is small, only gaps count: that estimate covers a plate's two sides.
    """
    share, centres, distances = thin_share(solution.job, plates=not measured)
    message = f"No {'gap' if measured else 'plate or gap'} is thin against its panels."
    if share > THIN_SHARE:
        is_plate = np.median(distances) < 0
        narrowest = np.where((distances < 0) == is_plate, np.abs(distances), np.inf).argmin()
        x, y, z = centres[narrowest]
        remedy = "Use smaller panels there, or give a tolerance."
        if is_plate:
            remedy = "Mesh the plate's middle surface alone and mark it `thin`; or use smaller panels, or a tolerance."
        message = (
            f"On {percent(share)} of the hull, as at ({x:.4g}, {y:.4g}, {z:.4g}), panels are over {_WIDEST:g} times "
            f"as wide as the {'plate' if is_plate else 'gap'} that they bound, down to "
            f"{abs(distances[narrowest]):.3g} m. That affects every frequency. {remedy}"
        )
    return SelfCheck(THIN, share, THIN_SHARE, share <= THIN_SHARE, message)


def thin_share(job: Job, finer: float = 1.0, plates: bool = True) -> tuple[float, np.ndarray, np.ndarray]:
    """The share of the area that is coarse against a plate or gap, if panels were so many times `finer`.

    Also the centres of such panels, and the distance (m) along each normal to the wall opposite: negative for a plate.
    """
    panels, thin, own = job.model.wetted, job.model.thin, job.symmetry.images[0]
    own = own[own < len(panels)]
    near = cKDTree(panels.centres).query(panels.centres[own], k=range(1, min(12, len(panels)) + 1))[1]
    cosines = np.einsum("pnk,pk->pn", panels.normals[near], panels.normals[own])
    facing = np.where(thin[own, None] | thin[near], np.abs(cosines), -cosines) > 0.9
    row, column = np.nonzero(facing & (near != own[:, None]))
    one, other = panels[own[row]], panels[near[row, column]]
    along = ((other.centres - one.centres) * other.normals).sum(axis=1) / cosines[row, column]
    met = covers_point(other, one.centres + along[:, None] * one.normals)
    # Walls that close on each other within three panels are a stem or a keel, which is thin only at its edge.
    closing = np.sqrt((1 - cosines[row, column] ** 2).clip(0)) * np.sqrt(one.areas)
    met &= (along > 0) | thin[own[row]] | thin[near[row, column]] | (closing < -along / 3)
    distances = np.full(near.shape, np.inf)
    distances[row[met], column[met]] = np.where(thin[own[row]] | thin[near[row, column]], np.abs(along), along)[met]
    # The bed, and the surface over a submerged deck, are mirrors: the gap is that to the panel's own image.
    z, upward = panels.centres[own, 2], panels.normals[own, 2]
    level = np.abs(upward) > 0.9
    to_bed = np.where(level & (thin[own] | (upward < 0)), 2 * (z + job.sea.water_depth), np.inf)
    distances = np.column_stack([distances, to_bed, np.where(level & (thin[own] | (upward > 0)), -2 * z, np.inf)])
    nearest = distances[np.arange(len(own)), np.abs(distances).argmin(axis=1)]
    coarse = (np.sqrt(panels.areas[own]) / finer > _WIDEST * np.abs(nearest)) & (plates | (nearest > 0))
    return (
        float(panels.areas[own][coarse].sum() / panels.areas[own].sum()),
        panels.centres[own][coarse],
        nearest[coarse],
    )
