"""Journée's Wigley hulls, as they were towed at Delft (report 909)."""

import numpy as np

import bem
import meshes

LENGTH, DRAFT, PITCH_RADIUS = 3.0, 0.1875, 0.75  # m
BEAMS = {"III": 0.3, "IV": 0.6}  # m
HEIGHTS = {"III": -0.0175, "IV": 0.0}  # m, of the centre of mass


def wigley(
    beam: float = 0.3, counts: tuple[int, int] = (32, 8), length: float = LENGTH, draft: float = DRAFT
) -> meshes.Hull:
    """The hull 2y/B = (1 - z²)(1 - x²)(1 + 0.2x²), with `counts` panels along and down each side. Lengths are in m."""
    even = np.linspace(-1, 1, counts[0] + 1)
    x, z = np.meshgrid((even + np.sin(np.pi / 2 * even)) / 2, -np.linspace(0, 1, counts[1] + 1), indexing="ij")
    nodes = np.stack([x * length / 2, (1 - z**2) * (1 - x**2) * (1 + 0.2 * x**2) * beam / 2, z * draft], axis=-1)
    port = meshes.Panels(np.stack([nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]], axis=2))
    return meshes.Hull(port + meshes.Panels(port.corners * [1, -1, 1]).flipped(), name="wigley")


def towed(name: str, counts: tuple[int, int] = (32, 8)) -> bem.Model:
    """The hull "III" or "IV" in fresh water, free in heave and pitch."""
    centre, radii = (0.0, 0.0, HEIGHTS[name]), (0.4 * BEAMS[name], PITCH_RADIUS, PITCH_RADIUS)
    keys = {"center_of_mass": centre, "rotation_center": centre, "radii_of_gyration": radii}
    return bem.Model(bem.Body(wigley(BEAMS[name], counts), free=["Heave", "Pitch"], **keys), rho=1000.0)
