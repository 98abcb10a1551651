"""A box girder with bulkheads and a slack tank, both as shell elements and as a body with the same weights."""

import numpy as np

import bem
import meshes

LENGTH, BEAM, DRAFT, DECK, THICKNESS = 60.0, 10.0, 3.0, 3.0, 0.12
STEP = (60 / 25, 10 / 6, 6 / 7)  # the waterline and midship cross the elements
BULKHEADS = (-30.0, -13.2, 13.2, 30.0)
TANK = {"box": [[-13.2, -5, -3], [13.2, 5, 3]], "fill": 0.4, "density": 850, "damping": 0.05}
PLATES = [
    *(([-30, -5, z], [30, 5, z]) for z in (-DRAFT, DECK)),
    *(([-30, y, -DRAFT], [30, y, DECK]) for y in (-5, 5)),
    *(([x, -5, -DRAFT], [x, 5, DECK]) for x in BULKHEADS),
]
_AREAS = [np.prod([side for side in np.subtract(high, low) if side]) for low, high in PLATES]
MASS = 1025 * LENGTH * BEAM * DRAFT - 850 * 0.4 * 26.4 * 10 * 6
DENSITY = MASS / sum(_AREAS) / THICKNESS


def body(**keys):
    weights = [
        {"mass": DENSITY * THICKNESS * area, "center": np.add(low, high) / 2, "extent": np.subtract(high, low)}
        for area, (low, high) in zip(_AREAS, PLATES, strict=True)
    ]
    own = {"name": "girder", "weight": weights, "tank": TANK, "cuts": [0.0], "damping": [0, 0, 0, 3e6, 0, 0]}
    return bem.Body(meshes.Barge(LENGTH, BEAM, DRAFT), **own | keys)


def shells(plates=PLATES):
    """Nodes (n, 3) and quadrilaterals (m, 4). Every third faces the other way."""
    corners = []
    for low, high in plates:
        counts = np.rint(np.subtract(high, low) / STEP).astype(int)
        axes = [np.linspace(a, b, n + 1) for a, b, n in zip(low, high, counts, strict=True)]
        grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).squeeze()
        corners.append(np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=2).reshape(-1, 4, 3))
    nodes, quads = np.unique(np.concatenate(corners).reshape(-1, 3).round(9) + 0.0, axis=0, return_inverse=True)
    quads = quads.reshape(-1, 4)
    quads[::3] = quads[::3, ::-1]
    return nodes, quads


def node_number(index):
    return 7 + 2 * index


def element_number(index):
    return 5000 - 3 * index


def inp_text(nodes, quads):
    lines = [
        "*NODE, NSET=NALL",
        *(f"{node_number(n)}, {x:.12g}, {y:.12g}, {z:.12g}" for n, (x, y, z) in enumerate(nodes)),
    ]
    lines += ["*ELEMENT, TYPE=S4, ELSET=EALL"]
    lines += [", ".join(map(str, [element_number(n), *node_number(own)])) for n, own in enumerate(quads)]
    return "\n".join(lines) + "\n"


def bdf_text(nodes, quads):
    lines = [f"GRID,{node_number(n)},,{x:.6f},{y:.6f},{z:.6f}" for n, (x, y, z) in enumerate(nodes)]
    lines += [",".join(map(str, ["CQUAD4", element_number(n), 1, *node_number(own)])) for n, own in enumerate(quads)]
    return "\n".join(lines) + "\n"


def skin():
    """The points and cells of its closed outer surface, for meshio."""
    nodes, quads = shells(PLATES[:5] + PLATES[-1:])
    return nodes, [("triangle", np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]]))]
