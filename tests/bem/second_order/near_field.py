"""The mean drift by plain integration of the pressure on the hull (Pinkster 1980), apart from our own formulas."""

import capytaine as cpt
import numpy as np
from capytaine.bem.airy_waves import airy_waves_potential, airy_waves_velocity
from scipy.spatial import cKDTree

import meshes
from meshes.geometry.measures import rim


def pressure_drift(flow, rao, index=0, heading=0):
    """Force, and moment about the origin at rest, on one wall-sided body that turns about the origin.

    The gradient on the hull is fitted to neighbouring panels, so this suits smooth hulls only.
    """
    results, panels = flow.results, flow.panels
    omega, rho, g = float(results.omega[index]), float(results.rho), float(results.g)
    motion = rao.transpose("omega", "wave_direction", "radiating_dof").values[index, heading]
    pressure = flow.pressure.values[index, heading] + motion @ flow.radiation_pressure.values[index]
    potential, centres, normals = pressure / (1j * omega * rho), panels.centres, panels.normals
    near = cKDTree(centres).query(centres, k=13)[1]
    arms = centres[near] - centres[:, None]
    along = np.cross(normals, [0.48, 0.6, 0.64])
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    across = np.cross(normals, along)
    s, t = (np.einsum("pnk,pk->pn", arms, axis) for axis in (along, across))
    alike = np.einsum("pnk,pk->pn", normals[near], normals) > 0.7
    basis = np.stack([s, t, 1 + 0 * s, s * s, s * t, t * t], axis=2) * alike[..., None]
    slopes = (np.linalg.pinv(basis, rcond=1e-4) @ potential[near][..., None])[..., 0]
    velocity = slopes[:, :1] * along + slopes[:, 1:2] * across
    velocity += normals * (-1j * omega * (motion[:3] + np.cross(motion[3:], centres)) * normals).sum(axis=1)[:, None]
    return integrated(panels, potential, velocity, motion, omega, rho, g)


def source_drift(hull, omega, water_depth, motion=(0,) * 6):
    """The same in head seas by the usual low-order method: Capytaine's sources, and their velocity at the centres."""
    body, solver, motion = hull.to_capytaine(), cpt.BEMSolver(), np.array(motion, complex)
    body = cpt.FloatingBody(body.mesh, cpt.rigid_body_dofs(rotation_center=(0, 0, 0)))
    problem = cpt.DiffractionProblem(body=body, omega=omega, water_depth=water_depth, rho=1025)
    centres, normals = body.mesh.faces_centers, body.mesh.faces_normals
    problem.boundary_condition += (-1j * omega * (motion[:3] + np.cross(motion[3:], centres)) * normals).sum(axis=1)
    result = solver.solve(problem, keep_details=True)
    potential = result.potential + airy_waves_potential(centres, problem)
    velocity = solver.compute_velocity(body.mesh, result) + airy_waves_velocity(centres, problem)
    return integrated(meshes.Panels.from_capytaine(body.mesh), potential, velocity, motion, omega, 1025, 9.81)


def integrated(panels, potential, velocity, motion, omega, rho, g):
    """From the first-order potential and velocity at the panels' centres."""
    centres, normals, pressure = panels.centres, panels.normals, 1j * omega * rho * potential

    def shift(points):
        return motion[:3] + np.cross(motion[3:], points)

    def mean(first, second):
        return (first * np.conj(second)).real / 2

    def load(points, forces):
        return np.concatenate([forces.sum(axis=0), np.cross(points, forces).sum(axis=0)])

    second = -rho * (mean(velocity, velocity) / 2 + mean(shift(centres), -1j * omega * velocity)).sum(axis=1)

    turn = np.cross(motion[3:], np.cross(motion[3:].conj(), np.eye(3))).real.T / 4  # the mean of ½ α × (α × r)
    areas = normals * panels.areas[:, None]
    total = load(centres, -(second - rho * g * centres @ turn[2])[:, None] * areas)
    first = load(centres, -(pressure - rho * g * shift(centres)[:, 2])[:, None] * areas)
    still = load(centres, rho * g * centres[:, 2:] * areas)
    turned = [np.cross(motion[3:], part.conj()).real / 2 for part in (first[:3], first[3:])]
    moved = np.cross(motion[:3], (first[:3] + np.cross(motion[3:], still[:3])).conj()).real / 2
    total += np.concatenate([turned[0] + turn @ still[:3], turned[1] + turn @ still[3:] + moved])

    edges = rim(panels)
    middles, spans = np.pad(edges.mean(axis=1), [(0, 0), (0, 1)]), edges[:, 1] - edges[:, 0]
    top = cKDTree(centres).query(middles)[1]
    relative = (potential[top] - centres[top, 2] * velocity[top, 2]) * 1j * omega / g - shift(middles)[:, 2]
    outward = np.column_stack([spans[:, 1], -spans[:, 0], 0 * spans[:, 0]])
    return total + load(middles, -rho * g * mean(relative, relative)[:, None] / 2 * outward)
