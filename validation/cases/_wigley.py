"""Journée's Wigley hulls, as they were towed at Delft (report 909)."""

import bem
from meshes.shapes.wigley import wigley

LENGTH, PITCH_RADIUS = 3.0, 0.75  # m
BEAMS = {"III": 0.3, "IV": 0.6}  # m
HEIGHTS = {"III": -0.0175, "IV": 0.0}  # m, of the centre of mass


def towed(name: str, counts: tuple[int, int] = (32, 8)) -> bem.Model:
    """The hull "III" or "IV" in fresh water, free in heave and pitch."""
    centre, radii = (0.0, 0.0, HEIGHTS[name]), (0.4 * BEAMS[name], PITCH_RADIUS, PITCH_RADIUS)
    keys = {"center_of_mass": centre, "rotation_center": centre, "radii_of_gyration": radii}
    return bem.Model(bem.Body(wigley(BEAMS[name], counts), free=["Heave", "Pitch"], **keys), rho=1000.0)
