"""The bodies and waves of the benchmark."""

import capytaine as cpt
import numpy as np

from meshes import Hull, Panels
from meshes.geometry.split import grid_panels

OMEGA = np.linspace(0.2, 1.4, 40)  # rad/s: the box has no lid, and its first irregular frequency is 1.55
HEADINGS = np.radians([0.0, 45.0])
DEPTH = 30.0  # m


def box(per_metre: float = 1.0, counts: tuple[int, int, int] | None = None) -> Hull:
    """The 60 by 20 by 5 m box with no lid: 2000 square panels at one to the metre, or `counts` along x, y and z."""
    along, across, down = counts or (2 * round(30 * per_metre), 2 * round(10 * per_metre), round(5 * per_metre))
    x, y = np.linspace(-30, 30, along + 1), np.linspace(-10, 10, across + 1)
    sides: list[tuple] = [(x[:-1], -10), (30, y[:-1]), (x[:0:-1], 10), (-30, y[::-1])]
    rim = np.concatenate([np.column_stack(np.broadcast_arrays(*side)) for side in sides])
    walls = np.dstack(np.broadcast_arrays(rim[:, :1], rim[:, 1:], np.linspace(-5, 0, down + 1)))
    floor = np.dstack(np.broadcast_arrays(x, y[:, None], -5.0))
    return Hull(grid_panels(floor) + grid_panels(walls), name="box")


def farm(floats: int) -> list[cpt.FloatingBody]:
    """Hemispheres of radius 5 m and 400 panels, each up to 7.5 m in x and y from its place on a grid of 30 m."""
    turn, tilt = np.meshgrid(np.arange(41) % 40 * np.pi / 20, np.linspace(0, np.pi / 2, 11), indexing="ij")
    height = np.where(tilt == np.pi / 2, 0.0, -np.cos(tilt))
    one = grid_panels(5 * np.dstack([np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), height]))
    grid = np.column_stack(np.divmod(np.arange(floats), int(np.ceil(np.sqrt(floats)))))
    places = np.pad(30 * (grid + np.random.default_rng(0).uniform(-0.25, 0.25, grid.shape)), [(0, 0), (0, 1)])
    return [
        cpt.FloatingBody(
            one.translated(place).to_capytaine(), cpt.rigid_body_dofs(rotation_center=place), name=f"float{index}"
        )
        for index, place in enumerate(places)
    ]


def plain_body(hull: Hull, mirrors: tuple[str, ...] = ()) -> cpt.FloatingBody:
    """A body as a Capytaine script would build it, with nothing worked out yet, and `mirrors` declared."""

    def mesh(panels: Panels) -> cpt.Mesh:
        for plane in mirrors:
            panels = panels[panels.centres[:, 1 if plane == "xOz" else 0] > 0]
        part = panels.to_capytaine()
        result = cpt.Mesh(part.vertices, part.faces.tolist(), auto_clean=False, auto_check=False)
        for plane in mirrors:
            result = cpt.ReflectionSymmetricMesh(result, plane=plane)
        return result

    return cpt.FloatingBody(
        mesh=mesh(hull.panels),
        lid_mesh=mesh(hull.lid) if len(hull.lid) else None,
        dofs=cpt.rigid_body_dofs(rotation_center=(0, 0, 0)),
        name=hull.name,
    )
