"""A job beside walls: the bodies and their images are solved together, in the blocks of that symmetry.

In a mode that moves all images as mirrors, the load of one plane wave is that of the wave and its reflections on the
real bodies. So each heading is solved once, and the added mass and the damping are shared among the images.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from bem.bodies.model import Model
from bem.bodies.walls import Wall, image_places, require_clear, unit_normals, wall_findings, with_images
from bem.equations.blocks import Blocks
from bem.equations.forms import Workload
from bem.sweep.dataset import with_findings
from bem.sweep.job import Arrays, FrequencySolver, Job
from bem.sweep.worker import new_solver
from meshes.geometry.plates import two_sided_symmetry
from meshes.geometry.symmetry import Symmetry

_SHARED = ("radiation", "radiated", "dissipated")


@dataclass(frozen=True, eq=False, kw_only=True)
class WallJob(Job):
    """Its `model` and `symmetry` are those of the real bodies, and `mirrored` has the same two with the images."""

    walls: tuple[Wall, ...]
    mirrored: tuple[Model, Symmetry]

    @classmethod
    def of(cls, job: Job, walls: tuple[Wall, ...], search: bool) -> "WallJob":
        """`job` beside `walls`. With `search`, any symmetry beyond the walls' own is used too."""
        require_clear(walls, job.model.wetted, job.model.hull.name)
        model = with_images(job.model, walls)
        symmetry = _of_the_walls(job.model, walls) if job.engine == "waveloads" else Symmetry.none(model.panels)
        if search and job.symmetry.mirrored:
            every = model.hull.panels + model.hull.plates + model.hull.lid + model.damped
            found = two_sided_symmetry(every, np.pad(model.thin, (0, len(every) - len(model.thin))))
            damping = np.pad(model.damping + 1, (len(every) - len(model.damping), 0))[found.images]
            symmetry = found if found.size > symmetry.size and (damping == damping[0]).all() else symmetry
        return cls(**_settings(job), walls=walls, mirrored=(model, symmetry))

    @cached_property
    def whole(self) -> Job:
        """The job in open water that stands for this one."""
        return replace(Job(**_settings(self)), model=self.mirrored[0], symmetry=self.mirrored[1])

    @cached_property
    def blocks(self) -> Blocks:
        """Those of `whole`."""
        return self.whole.blocks

    @property
    def workload(self) -> Workload:
        """That of `whole`."""
        return self.whole.workload

    @property
    def identity(self) -> dict[str, Any]:
        """As `Job.identity`."""
        return super().identity | {"walls": [[*wall.point, *wall.normal] for wall in self.walls]}

    def new_solver(self) -> FrequencySolver:
        """What the sweep calls for each wavenumber."""
        solve, count, wet = new_solver(self.whole), 2 ** len(self.walls), len(self.model.wetted)
        places, damped = image_places(self.model, count)[:, :wet], len(self.model.damped)
        on_lid = np.arange(count * damped).reshape(count, damped)

        def solver(wavenumber: float) -> Arrays:
            arrays = {name: one for name, one in solve(wavenumber).items() if not name.endswith("_sketch")}
            for name in arrays.keys() & _SHARED:
                arrays[name] = arrays[name] / count
            for kind, own in (("potential", places), ("lid_velocity", on_lid)):
                if (name := f"radiation_{kind}") in arrays:
                    arrays[name] = arrays[name][:, own[0]]
                if (name := f"total_{kind}") in arrays:
                    arrays[name] = arrays[name][:, own].sum(axis=1)
            return arrays

        return solver

    def described(self, results: xr.Dataset) -> xr.Dataset:
        """`results` with the walls, and with what they mean."""
        dims, points = ("wall", "space_coordinate"), np.array([(*wall.point, 0.0) for wall in self.walls])
        results = results.assign(
            wall_point=(dims, points, {"long_name": "A point of the wall", "units": "m"}),
            wall_normal=(dims, np.pad(unit_normals(self.walls), [(0, 0), (0, 1)]), {"long_name": "Into the water"}),
        )
        return with_findings(results, wall_findings(self.walls, self.model, self.sea.directions))


def stored_walls(results: xr.Dataset) -> tuple[Wall, ...]:
    """The walls of a dataset."""
    pairs = zip(results.wall_point.values, results.wall_normal.values, strict=True) if "wall_point" in results else ()
    return tuple(Wall(*pair) for pair in pairs)


def _settings(job: Job) -> dict[str, Any]:
    return {one.name: getattr(job, one.name) for one in fields(Job)}


def _of_the_walls(model: Model, walls: tuple[Wall, ...]) -> Symmetry:
    normals, none = unit_normals(walls), Symmetry.none(model.panels)
    centre = none.centre + ((np.array([wall.point for wall in walls]) - none.centre) * normals).sum(axis=1) @ normals
    order = [0, 1] if len(walls) == 1 else [0, 3, 1, 2]  # the rotations come before the mirrors
    angle, places = float(np.arctan2(normals[0, 0], -normals[0, 1])), image_places(model, len(order))[order]
    return replace(none, centre=centre, angle=angle, order=len(walls), mirrored=True, images=places)
