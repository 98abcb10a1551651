"""The drop-in replacement for Capytaine's matrix engine."""

from functools import partial
from typing import Any

import numpy as np
from capytaine.bem.engines import MatrixEngine
from numpy.typing import NDArray

from bem.accuracy.self_check import LOG
from bem.bodies.mesh_checks import mesh_warnings
from bem.bodies.model import net_flux
from bem.equations.blocks import Blocks
from bem.equations.boundary import Boundary, Operator
from bem.equations.forms import Workload, new_operator, require_form
from bem.plugin.direct import solve_direct
from bem.plugin.fields import FieldMatrix, FieldPoints
from bem.plugin.green_function import GreenFunction, UnboundedError, checked_wave, panels_of
from bem.plugin.hook import attach
from bem.plugin.matrices import BlockMatrix
from meshes.geometry.panels import Panels
from meshes.geometry.symmetry import Symmetry, find_symmetry
from meshes.messages import InputError

_BYTES_PER_ENTRY = 20  # the Rankine terms and the whole of two layers, and one set of factors, in single precision
_COMPRESSED_ROW = 25e3  # bytes


class Engine(MatrixEngine):
    """Builds and solves the influence matrices: `cpt.BEMSolver(engine=bem.Engine(), method="direct")`.

    It serves lids, symmetric meshes, several bodies, any modes, forward speed and fields, by both methods, in
    any depth and from zero to infinite frequency. With `symmetry` it finds and uses the symmetry of any mesh.
    `matrices` is "dense", "compressed", or "auto" for compressed ones where dense ones would be slow or not fit.

    Notes
    -----
    S_ij = ∫_j G(x_i, ξ) dS in m, and K_ij = δ_ij / 2 + ∫_j ∂G/∂n dS, with G as in `bem.GreenFunction`.
    """

    def __init__(self, *, symmetry: bool = True, matrices: str = "auto") -> None:
        require_form(matrices)
        attach()
        self.symmetry, self.matrices = symmetry, matrices
        self.green_function = GreenFunction()
        self.exportable_settings = {
            "engine": "waveloads",
            "matrices": matrices,
            **self.green_function.exportable_settings,
        }
        self._kept: dict[str, tuple[tuple, Any]] = {}

    def __repr__(self) -> str:
        return f"waveloads.Engine(symmetry={self.symmetry}, matrices={self.matrices!r})"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kept": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        attach()
        self.__dict__.update({"matrices": "auto"} | state)

    def build_matrices(
        self,
        mesh1: Any,
        mesh2: Any,
        free_surface: float = 0.0,
        water_depth: float = np.inf,
        wavenumber: Any = 1.0,
        adjoint_double_layer: bool = True,
        diagonal_term_in_double_layer: bool = True,
    ) -> tuple[Any, Any]:
        """S and K, with the arguments of `GreenFunction.evaluate`. `numpy.asarray` writes either out."""
        if mesh1 is not mesh2 or not diagonal_term_in_double_layer:
            flags = (adjoint_double_layer, True, diagonal_term_in_double_layer)
            return self.green_function.evaluate(mesh1, mesh2, free_surface, water_depth, wavenumber, *flags)
        wave, depth = checked_wave(free_surface, water_depth, wavenumber)
        key = (_Same(mesh1), depth, adjoint_double_layer)

        def matrices() -> tuple[BlockMatrix, BlockMatrix]:
            operator = self._once("operator", key, lambda: self._operator(mesh1, depth, adjoint_double_layer))
            boundary, guard = operator.boundary, None
            if wave.wavenumber == 0 and depth is not None and np.isfinite(depth):
                guard = partial(_require_no_flux, np.asarray(mesh1.faces_areas))
            batches = self._once("batches", (*key, wave), lambda: operator.at(wave))
            single = BlockMatrix(boundary.blocks, [b.single for b in batches], None if boundary.adjoint else guard)
            return single, BlockMatrix(
                boundary.blocks, [b.double for b in batches], guard if boundary.adjoint else None
            )

        return self._once("matrices", (*key, wave), matrices)

    def build_S_matrix(self, mesh1: Any, mesh2: Any, **settings: Any) -> FieldMatrix:
        """S (m) between points or a mesh, and a mesh: the potential of sources. `numpy.asarray` writes it out."""
        return self._fields(mesh1, mesh2, settings)[0]

    def build_fullK_matrix(self, mesh1: Any, mesh2: Any, **settings: Any) -> tuple[FieldMatrix, ...]:
        """The three components of the gradient of S: the velocity of sources."""
        return self._fields(mesh1, mesh2, settings)[1:]

    def solve_waveloads_problem(self, problem: Any, method: str, keep_details: bool, solve: Any) -> Any:
        """What Capytaine's solver returns for `problem`; `solve(problem, keep_details)` is its own way."""
        self.green_function.warn_of_quadrature(problem.body.mesh)
        if problem.forward_speed != 0 and float(problem.encounter_omega) == 0:
            raise InputError("The body keeps pace with this wave, at zero encounter frequency. Change speed or period.")
        if method == "direct":
            return solve_direct(self, problem, keep_details, solve)
        return solve(problem, keep_details)

    def _fields(self, where: Any, mesh: Any, settings: dict[str, Any]) -> tuple[FieldMatrix, ...]:
        wave = {name: settings[name] for name in ("free_surface", "water_depth", "wavenumber") if name in settings}

        def matrices() -> tuple[FieldMatrix, ...]:
            field = FieldPoints(where, mesh, **wave)
            return tuple(FieldMatrix(field, axis) for axis in (None, 0, 1, 2))

        points = _Same(where) if hasattr(where, "faces_centers") else np.asarray(where, dtype=float).tobytes()
        return self._once("fields", (points, _Same(mesh), {name: float(x) for name, x in wave.items()}), matrices)

    def linear_solver(self, matrix: Any, right_side: NDArray) -> NDArray:
        """The x for which `matrix @ x` is `right_side`."""
        return matrix.solve(right_side) if isinstance(matrix, BlockMatrix) else np.linalg.solve(matrix, right_side)

    def compute_ram_estimation(self, problem: Any) -> float:
        """The most memory that the matrices of `problem` take, GB. Symmetry lowers it."""
        count = problem.body.mesh_including_lid.nb_faces
        return count * min(_BYTES_PER_ENTRY * count, np.inf if self.matrices == "dense" else _COMPRESSED_ROW) / 1e9

    @property
    def compression_error(self) -> float:
        """The largest relative error that compression left in a product at the last frequency; 0 if it was dense."""
        return max((float(one.compression_error) for one in self._kept.get("batches", ((), []))[1]), default=0.0)

    def _once(self, name: str, key: tuple, build: Any) -> Any:
        """Capytaine asks again for each problem, so the last of each kind is kept, and freed before the next."""
        kept = self._kept.pop(name, None)
        if kept is None or kept[0] != key:
            del kept
            kept = key, build()
        self._kept[name] = kept
        return kept[1]

    def _operator(self, mesh: Any, depth: float | None, adjoint: bool) -> Operator:
        panels = panels_of(mesh)
        self.green_function.warn_of_quadrature(mesh)
        if not (panels.areas > 0).all():
            raise InputError("The mesh has panels of no area, or not finite. Clean it, or read it with meshes.load.")
        self._once("warned", (_Same(mesh), depth), lambda: _warn(mesh_warnings(Panels.from_capytaine(mesh), depth)))
        symmetry = find_symmetry(panels) if self.symmetry else Symmetry.none(panels)
        boundary = Boundary(panels, Blocks(symmetry), depth, adjoint)
        form, _ = Workload(panels, boundary.blocks, (), 8).choose(self.matrices)
        return new_operator(boundary, form, tolerance=3e-6)


class _Same:
    """Compares by identity: Capytaine's meshes do not change."""

    def __init__(self, thing: Any) -> None:
        self.thing = thing

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and self.thing is other.thing


def _warn(texts: list[str]) -> None:
    for text in texts:
        LOG.warning(text)


def _require_no_flux(areas: NDArray, velocities: NDArray) -> None:
    if net_flux(velocities.T * areas, rounding=1e-9 * areas.sum()).any():
        raise UnboundedError(
            "At zero frequency in finite depth, a mode that displaces a net volume has infinite added mass. "
            "Use a low frequency instead."
        )
