"""Our Green function, in the form that Capytaine's own engine calls."""

from importlib.metadata import version
from typing import Any

import numpy as np
from capytaine.green_functions.abstract_green_function import AbstractGreenFunction, GreenFunctionEvaluationError
from numpy.typing import NDArray

from bem.accuracy.self_check import LOG
from bem.bodies.mesh_checks import levelled
from bem.bodies.wetted import OWN_QUADRATURE, has_quadrature
from bem.green.dispersion import Dispersion
from bem.green.influence import Influence, own_panel_jump
from bem.green.sources import Sources
from meshes import Panels
from meshes.geometry.flat import flattened
from meshes.geometry.guards import positive
from meshes.messages import InputError

REACH = 30.0  # panel radii: beyond it the second moments leave less than 1e-5 of the Rankine terms

SAME_PLACE = 1e-6  # panel radii: a point this near to a centre lies on that panel


class UnboundedError(GreenFunctionEvaluationError, InputError):
    """The value asked for is infinite."""


def checked_wave(free_surface: float, water_depth: float, wavenumber: Any) -> tuple[Dispersion, float | None]:
    """Capytaine's three arguments as a wave, and the depth as `Influence` takes it."""
    depth = positive("water_depth", water_depth, infinite=True)
    if free_surface == np.inf and np.isinf(depth):
        return Dispersion(0.0, depth), None
    if free_surface != 0:
        raise InputError(f"free_surface must be 0, or inf in infinite depth, not {free_surface!r}.")
    return Dispersion(positive("wavenumber", float(wavenumber), infinite=True, zero=True), depth), depth


def bounded_wave(free_surface: float, water_depth: float, wavenumber: Any) -> tuple[Dispersion, float | None]:
    """The same, where the Green function itself is needed."""
    wave, depth = checked_wave(free_surface, water_depth, wavenumber)
    if depth is not None and np.isfinite(depth) and wave.wavenumber == 0:
        raise UnboundedError(
            "In finite depth the Green function is infinite at zero frequency. Use a low frequency, or "
            "bem.Engine, which gives the added mass of the modes that displace no net volume."
        )
    return wave, depth


def panels_of(mesh: Any) -> Panels:
    """The flat panels of a Capytaine mesh."""
    return flattened(levelled(Panels.from_capytaine(mesh)))


def points_of(where: Any) -> tuple[NDArray, NDArray]:
    """The points (n, 3), m, and their normals: a mesh's centres, or bare points, whose normals are zero."""
    if hasattr(where, "faces_centers"):
        panels = panels_of(where)
        return panels.centres, panels.normals
    points = np.asarray(where, dtype=float)
    if points.ndim != 2 or points.shape[1] != 3:
        raise InputError(f"Give a mesh, or points of shape (n, 3), not of shape {points.shape}.")
    return points, np.zeros_like(points)


class GreenFunction(AbstractGreenFunction):
    """The free-surface Green function in any depth and at any frequency, with no table to build first.

    Use it as `cpt.BEMSolver(green_function=bem.GreenFunction())`. `bem.Engine` is faster still.

    Notes
    -----
    G = -(1/r + 1/r_bed + ∫ 2 (μ + ν) e^{-μh} cosh μ(z + h) cosh μ(ζ + h) J0(μR) / (μ sinh μh - ν cosh μh) dμ) / 4π,
    with ν = k tanh kh, for the time factor exp(-iωt).
    """

    floating_point_precision = "float64"

    def __init__(self) -> None:
        self.exportable_settings = {"green_function": "waveloads", "waveloads_version": version("waveloads")}
        self._last: tuple[tuple, list[Influence]] = ((), [])
        self._warned = False

    def __repr__(self) -> str:
        return "waveloads.GreenFunction()"

    __str__ = __repr__

    def __reduce__(self) -> tuple:
        return GreenFunction, ()

    def evaluate(
        self,
        mesh1: Any,
        mesh2: Any,
        free_surface: float = 0.0,
        water_depth: float = np.inf,
        wavenumber: Any = 1.0,
        adjoint_double_layer: bool = True,
        early_dot_product: bool = True,
        diagonal_term_in_double_layer: bool = True,
    ) -> tuple[NDArray, NDArray]:
        """The integrals over the panels of `mesh2` of G (m) and of its gradient, seen from `mesh1`.

        Parameters
        ----------
        mesh1, mesh2 : m
            Capytaine meshes. `mesh1` may be points (n, 3), which have no normals.
        free_surface, water_depth, wavenumber : m, m, rad/m
            The wavenumber may be infinite, and zero in deep water.
        adjoint_double_layer
            Differentiate at the point; otherwise at the source.
        early_dot_product
            Give the normal derivative (n, m); otherwise the gradient (3, n, m).
        diagonal_term_in_double_layer
            Add the jump across panel i seen from its own centre, where panel i of both meshes is the same.
        """
        wave, depth = bounded_wave(free_surface, water_depth, wavenumber)
        panels, (points, normals) = panels_of(mesh2), points_of(mesh1)
        self.warn_of_quadrature(mesh2)

        single = np.zeros((len(points), len(panels)), complex)
        doubles = [single] * (1 if early_dot_product else 3)
        if single.size:
            arguments = (points, normals, panels, depth, adjoint_double_layer, early_dot_product)
            for axis, influence in enumerate(self._influences(*arguments)):
                single, doubles[axis] = influence.dense(wave)
        double = doubles[0] if early_dot_product else np.stack(doubles)
        if diagonal_term_in_double_layer and hasattr(mesh1, "faces_centers"):
            count = min(single.shape)
            apart = np.linalg.norm(points[:count] - panels.centres[:count], axis=1)
            own = np.flatnonzero(apart <= SAME_PLACE * panels.radii[:count])
            jump = own_panel_jump(panels[own], depth)
            double[..., own, own] += jump if early_dot_product else jump * normals[own].T
        return single, double

    def warn_of_quadrature(self, mesh: Any) -> None:
        """Say, once, that a mesh's own quadrature is not used."""
        if not self._warned and has_quadrature(mesh):
            self._warned = True
            LOG.warning(OWN_QUADRATURE)

    def _influences(
        self, points: NDArray, normals: NDArray, panels: Panels, depth: float | None, adjoint: bool, dotted: bool
    ) -> list[Influence]:
        """One for each derivative. The last ones are kept, since a sweep asks for the same pairs again."""
        key = (points.tobytes(), normals.tobytes(), panels.corners.tobytes(), depth, adjoint, dotted)
        known, influences = self._last
        if key != known:
            self._last, influences = ((), []), []
            for axis in [None] if dotted else np.eye(3):
                along = normals if axis is None else np.tile(axis, (len(points), 1))
                sources = Sources(panels, direction=axis)
                influences.append(Influence(points, along if adjoint else None, sources, depth, reach=REACH))
            self._last = key, influences
        return influences
