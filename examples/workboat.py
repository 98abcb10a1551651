"""Write workboat.stl: a round-bilged hull of 12 by 4 m with a draft of 1.2 m, a spoon bow and a transom."""

import sys
from pathlib import Path

import meshio
import numpy as np

# Sections from the transom at x = -6 m to the bow at x = 6 m. The widest is at x = 0.
bow = np.linspace(0, np.pi / 2, 10)[1:]
aft = np.linspace(-1, 0, 6)
x = 6 * np.r_[aft, np.sin(bow)]
half_beam = 2 * np.r_[1 - 0.2 * aft**2, np.cos(bow)]
draft = 1.2 * np.r_[1 - 0.45 * aft**2, np.cos(bow)]

# Each section is a half ellipse, from the port waterline round the keel to the starboard one.
angle = np.linspace(0, np.pi, 17)
nodes = np.stack([np.outer(x, np.ones(17)), np.outer(half_beam, np.cos(angle)), -np.outer(draft, np.sin(angle))], 2)
index = np.arange(nodes.size // 3).reshape(nodes.shape[:2])
a, b, c, d = index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]
shell = np.concatenate([np.stack([a, b, d], 2).reshape(-1, 3), np.stack([b, c, d], 2)[:-1].reshape(-1, 3)])
transom = np.column_stack([np.zeros(15, int), index[0, 1:-1], index[0, 2:]])  # a fan, as CAD programs make

mesh = meshio.Mesh(nodes.reshape(-1, 3).round(5) + 0.0, [("triangle", np.concatenate([shell, transom]))])
meshio.write(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_suffix(".stl"), mesh, binary=True)
