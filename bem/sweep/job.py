"""All that a worker needs to solve one body at any frequency."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bem.bodies.model import Model
from bem.bodies.sea import Sea
from bem.equations import operators
from bem.equations.blocks import Blocks
from bem.equations.forms import Workload, require_form
from meshes.geometry.symmetry import Symmetry

Arrays = dict[str, NDArray]  # the results of one frequency
FrequencySolver = Callable[[float], Arrays]  # takes the wavenumber

_ROUND = 12  # order of rotation, from which the incident waves may have no part in some blocks
_SMALL = 16_000_000  # entries of one matrix, up to which whole frequencies run side by side
_SMALL_COMPRESSED = 120_000  # rows times right-hand sides
_SMALL_WHOLE = 9_000_000  # with no symmetry, where a second frequency must stay within 0.1 GB


@dataclass(frozen=True, eq=False)
class Job:
    """A model in a sea. With `details` the potential on every panel is kept; `keep` is that of `new_operator`.

    A sweep fills in its `wavenumbers` (rad/m), for which compressed matrices are made, and settles `matrices`.
    `tolerance` is that of the whole solve, of which compression may take only a small part.
    """

    model: Model
    sea: Sea
    symmetry: Symmetry
    engine: str = "waveloads"
    details: bool = False
    keep: bool = True
    key: str = field(default_factory=lambda: uuid.uuid4().hex)
    matrices: str = "auto"
    wavenumbers: tuple[float, ...] = ()
    tolerance: float | None = None

    def __post_init__(self) -> None:
        require_form(self.matrices, self.engine)

    @cached_property
    def blocks(self) -> Blocks:
        """The blocks to solve. Loads need only those in which a mode has a part, and potentials those of the waves."""
        model, shortest = self.model, max((k for k in self.wavenumbers if np.isfinite(k)), default=None)
        if self.symmetry.size == 1 or (self.details and (shortest is None or self.symmetry.order < _ROUND)):
            return Blocks(self.symmetry)
        normal = model.normal_velocities.toarray() / model.mode_sizes[:, None]
        reach = (shortest or 0.0) * np.hypot(*self.symmetry.local(model.panels.centres)[:, :2].T).max()
        harmonics = int(reach + 6 * np.cbrt(reach)) + 4 if self.details else 0  # J_m has then fallen below 1e-7
        return Blocks(self.symmetry, np.pad(normal.T, [(0, len(model.panels) - normal.shape[1]), (0, 0)]), harmonics)

    @property
    def workload(self) -> Workload:
        """What the costs depend on."""
        columns = len(self.model.dofs) + len(self.sea.directions)
        bodies = len({str(name).rpartition("__")[0] for name in self.model.dofs})
        usual = self.skeleton_tolerance >= operators.TOLERANCE and not self.model.thin.any()
        waves = self.wavenumbers or (0.0,)
        return Workload(self.model.panels, self.blocks, waves, columns, self.details, bodies if usual else 0)

    @property
    def skeleton_tolerance(self) -> float:
        """That of `CompressedOperator`."""
        return min(operators.TOLERANCE, max(6e-3 * (self.tolerance or 1.0), 3e-7))

    def with_form(self, matrices: str, keep: bool) -> "Job":
        """The same job with those two settings. Its blocks are not worked out again."""
        job = replace(self, matrices=matrices, keep=keep)
        vars(job)["blocks"] = self.blocks
        return job

    @property
    def small(self) -> bool:
        """Whether each frequency keeps to one core. It depends on the mesh alone, so that rounding does too."""
        if self.matrices == "compressed":
            return self.blocks.width * self.workload.columns <= _SMALL_COMPRESSED
        most = _SMALL if len(self.symmetry.images) > 1 else _SMALL_WHOLE
        return self.engine == "waveloads" and self.blocks.entries <= most

    @property
    def identity(self) -> dict[str, Any]:
        """Everything but the frequency that the numbers depend on."""
        model, weights = self.model, self.model.sparse_quadrature()[1]
        return {
            "hull": model.hull.panels.corners,
            "plates": model.hull.plates.corners,
            "damped": np.c_[model.damped.corners.reshape(-1, 12), model.damping],
            "lid": model.hull.lid.corners,
            "modes": model.normal_velocities.data,
            "modes_columns": model.normal_velocities.indices,
            "modes_rows": [model.normal_velocities.indptr, weights.indptr],
            "quadrature": weights.data,
            "quadrature_columns": weights.indices,
            "close_gaps": model.close_gaps,
            "skeletons": self.skeleton_tolerance,
            "sea": [self.sea.water_depth, self.sea.rho, self.sea.g, *self.sea.directions],
            "settings": [self.engine, str(self.details), str(model.full_lid), self.symmetry.description, self.matrices],
        }

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "blocks"}


def dissipated(job: Job, omega: float, lid_velocity: NDArray) -> NDArray:
    """B/ω that the damping lid takes from each mode, ρ ∫ ε ν |φ|² dS, from its velocities -iενφ (modes, panels)."""
    rates = job.model.damping * omega**2 / job.sea.g if np.isfinite(omega) else 0 * job.model.damping
    return job.sea.rho * np.abs(lid_velocity) ** 2 @ (job.model.damped.areas / np.where(rates > 0, rates, np.inf))
