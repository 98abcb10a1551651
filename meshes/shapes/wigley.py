"""Wigley's hull as Journée towed it, for the validation and the benchmark."""

import numpy as np

from meshes.geometry.panels import Panels
from meshes.hull import Hull


def wigley(beam: float = 0.3, counts: tuple[int, int] = (32, 8), length: float = 3.0, draft: float = 0.1875) -> Hull:
    """The hull 2y/B = (1 - z²)(1 - x²)(1 + 0.2x²), with `counts` panels along and down each side. Lengths are in m."""
    even = np.linspace(-1, 1, counts[0] + 1)
    x, z = np.meshgrid((even + np.sin(np.pi / 2 * even)) / 2, -np.linspace(0, 1, counts[1] + 1), indexing="ij")
    nodes = np.stack([x * length / 2, (1 - z**2) * (1 - x**2) * (1 + 0.2 * x**2) * beam / 2, z * draft], axis=-1)
    port = Panels(np.stack([nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]], axis=2))
    return Hull(port + Panels(port.corners * [1, -1, 1]).flipped(), name="wigley")
