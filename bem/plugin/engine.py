"""The drop-in replacement for Capytaine's matrix engine."""

from functools import partial
from typing import Any

import numpy as np
from capytaine.bem.engines import MatrixEngine
from numpy.typing import NDArray

from bem.accuracy.self_check import LOG
from bem.bodies.model import net_flux
from bem.equations.blocks import Blocks
from bem.equations.boundary import Boundary
from bem.plugin.green_function import GreenFunction, UnboundedError, checked_wave, panels_of
from bem.plugin.operators import Operator
from bem.sweep.memory import require_memory
from meshes.geometry import measures
from meshes.geometry.symmetry import Symmetry, find_symmetry

_BYTES_PER_ENTRY = 20  # the Rankine terms and the whole of two layers, and one set of factors, in single precision


class Engine(MatrixEngine):
    """Builds and solves the influence matrices: `cpt.BEMSolver(engine=bem.Engine(), method="direct")`.

    It serves both methods, lids, symmetric meshes, several bodies, any modes, forward speed and fields at points, in
    any depth and from zero to infinite frequency. With `symmetry` it finds and uses the symmetry of any mesh.

    Notes
    -----
    S_ij = ∫_j G(x_i, ξ) dS in m, and K_ij = δ_ij / 2 + ∫_j ∂G/∂n dS, with G as in `bem.GreenFunction`.
    """

    def __init__(self, *, symmetry: bool = True) -> None:
        self.symmetry = symmetry
        self.green_function = GreenFunction()
        self.exportable_settings = {"engine": "waveloads", **self.green_function.exportable_settings}
        self._kept: dict[str, tuple[tuple, Any]] = {}

    def __repr__(self) -> str:
        return f"waveloads.Engine(symmetry={self.symmetry})"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kept": {}}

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

        def operators() -> tuple[Operator, Operator]:
            boundary = self._once("boundary", key, lambda: self._boundary(mesh1, depth, adjoint_double_layer))
            guard = None
            if wave.wavenumber == 0 and depth is not None and np.isfinite(depth):
                guard = partial(_require_no_flux, np.asarray(mesh1.faces_areas))
            layers = boundary.at(wave)
            single = Operator(boundary.blocks, [b.single for b in layers], None if boundary.adjoint else guard)
            return single, Operator(boundary.blocks, [b.double for b in layers], guard if boundary.adjoint else None)

        return self._once("operators", (*key, wave), operators)

    def build_S_matrix(self, mesh1: Any, mesh2: Any, **settings: Any) -> NDArray:
        """S (m) between points or a mesh, and a mesh: the potential of sources."""
        return self.green_function.evaluate(mesh1, mesh2, **settings)[0]

    def build_fullK_matrix(self, mesh1: Any, mesh2: Any, **settings: Any) -> NDArray:
        """The gradient (3, n, m) of S: the velocity of sources."""
        points = _Same(mesh1) if hasattr(mesh1, "faces_centers") else np.asarray(mesh1, dtype=float).tobytes()
        key = (points, _Same(mesh2), {name: float(value) for name, value in settings.items()})
        evaluate = partial(self.green_function.evaluate, mesh1, mesh2, **settings | {"early_dot_product": False})
        return self._once("gradient", key, evaluate)[1]

    def linear_solver(self, matrix: Any, right_side: NDArray) -> NDArray:
        """The x for which `matrix @ x` is `right_side`."""
        return matrix.solve(right_side) if isinstance(matrix, Operator) else np.linalg.solve(matrix, right_side)

    def compute_ram_estimation(self, problem: Any) -> float:
        """The most memory that the matrices of `problem` take, GB. Symmetry lowers it."""
        return _BYTES_PER_ENTRY * problem.body.mesh_including_lid.nb_faces**2 / 1e9

    def _once(self, name: str, key: tuple, build: Any) -> Any:
        """Capytaine asks again for each problem, so the last of each kind is kept, and freed before the next."""
        kept = self._kept.pop(name, None)
        if kept is None or kept[0] != key:
            del kept
            kept = key, build()
        self._kept[name] = kept
        return kept[1]

    def _boundary(self, mesh: Any, depth: float | None, adjoint: bool) -> Boundary:
        panels = panels_of(mesh)
        if not (panels.areas > 0).all():
            raise ValueError("The mesh has panels of no area, or not finite. Clean it, or read it with meshes.load.")
        if measures.volume_shares(panels).sum() < -1e-9 * measures.extent(panels) ** 3:
            LOG.warning("The mesh is inside out, so its results will be wrong. Turn its normals into the water.")
        symmetry = find_symmetry(panels) if self.symmetry else Symmetry.none(panels)
        blocks = Blocks(symmetry)
        require_memory(_BYTES_PER_ENTRY * blocks.entries, "The mesh", len(panels), symmetry)
        return Boundary(panels, blocks, depth, adjoint)


class _Same:
    """Compares by identity: Capytaine's meshes do not change."""

    def __init__(self, thing: Any) -> None:
        self.thing = thing

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and self.thing is other.thing


def _require_no_flux(areas: NDArray, velocities: NDArray) -> None:
    if net_flux(velocities.T * areas, rounding=1e-9 * areas.sum()).any():
        raise UnboundedError(
            "At zero frequency in finite depth, a mode that displaces a net volume has infinite added mass. "
            "Use a low frequency instead."
        )
