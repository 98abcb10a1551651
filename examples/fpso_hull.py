"""Write fpso.obj: the port half of a closed hull of 250 by 46 m, 16 m deep and with a freeboard of 10 m."""

import sys
from pathlib import Path

import numpy as np

# Stations from the transom at x = -125 m to the stem at x = 125 m, and the half beam at each.
bow = np.linspace(0, np.pi / 2, 19)[1:]
x = np.r_[np.linspace(-125, 25, 26), 25 + 100 * np.sin(bow)]
half_beam = 23 * np.r_[1 - 0.6 * np.clip((-35 - x[:26]) / 90, 0, 1) ** 2, np.cos(bow) ** 1.2]

# The port half of a section: along the bottom, round a bilge of 4 m, up the side, and back along the deck.
bilge = np.linspace(0, np.pi / 2, 4)
side = np.c_[np.r_[19 + 4 * np.sin(bilge), [23] * 6], np.r_[-12 - 4 * np.cos(bilge), -8, -4.5, -2, 0, 5, 10]]
across = np.linspace(0, 1, 5)
section = np.r_[np.c_[19 * across[:-1], [-16] * 4], side, np.c_[23 * across[-2::-1], [10] * 4]]

shell = np.stack(np.broadcast_arrays(x[:, None], np.outer(half_beam / 23, section[:, 0]), section[:, 1]), axis=2)
transom = np.stack(np.broadcast_arrays(x[0], np.outer(across, side[:, 0] * half_beam[0] / 23), side[:, 1]), axis=2)
corners = np.concatenate(
    [
        np.stack([at[:-1, :-1], at[:-1, 1:], at[1:, 1:], at[1:, :-1]], axis=2).reshape(-1, 4, 3)
        for at in (shell, transom)
    ]
)
nodes, faces = np.unique(corners.reshape(-1, 3).round(3) + 0.0, axis=0, return_inverse=True)
faces = [list(dict.fromkeys(face)) for face in faces.reshape(-1, 4).tolist()]  # at the stem some are triangles
lines = [f"v {x:g} {y:g} {z:g}" for x, y, z in nodes] + ["f " + " ".join(str(n + 1) for n in face) for face in faces]
Path(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).with_name("fpso.obj")).write_text("\n".join(lines) + "\n")
