"""The self-checks of the second-order loads, and the findings on where their theory fails."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bem.accuracy.self_check import SelfCheck, judge, percent
from bem.bodies.sea import Frequencies
from bem.second_order.geometry import Geometry
from bem.second_order.loads import SecondOrderLoads, about_origin, in_waves, shortest_wavelength
from bem.sweep.solution import peak
from meshes.messages import Finding

CHECK_NAMES = (
    "second-order loads solved",
    "drift equals far-field momentum",
    "free-surface integral converged",
    "panels per sum-frequency wave",
)
_MOMENTUM = 0.02
_TAIL = 0.01
_FLARE = np.radians(10)
_FEWEST_PANELS = 4.0  # in the wavelength of a sum frequency
_FAINT = 2e-3  # of the drift of a wall as wide as the body: a smaller load is measured against that


def second_order_checks(loads: SecondOrderLoads, frequencies: Frequencies) -> Iterator[SelfCheck]:
    """Far-field momentum on every run, and for a QTF its free-surface integral and its mesh."""
    geometry = loads.geometry
    if loads.failures:
        yield SelfCheck(CHECK_NAMES[0], 1.0, 0.0, False, " ".join(loads.failures))
    if (geometry.bodies.owners >= 0).all():
        yield judge(
            CHECK_NAMES[1],
            frequencies,
            momentum_errors(loads),
            _MOMENTUM,
            "The mean surge, sway and yaw load on the control surface is that of the far field within {error} of its "
            "peak.",
            "The mean drift on the control surface differs from the far field's by up to {error} of its peak, at "
            "{where}. Refine the mesh, above all where two bodies are close, or give a tolerance.",
        )
    if loads.parts:
        error = max(_share(loads.taper_errors[kind], qtf, geometry) for kind, qtf in loads.qtfs.items())
        message = (
            f"A shorter taper on the free-surface integral changes a QTF by {percent(error)} of its largest value."
        )
        advice = "" if error <= _TAIL else " Leave out the lowest frequency, whose bound wave is nearly a free one."
        yield SelfCheck(CHECK_NAMES[2], error, _TAIL, error <= _TAIL, message + advice)
    if "sum" in loads.parts and len(geometry.waterlines[0]):
        wavelength = shortest_wavelength(frequencies, geometry.sea.water_depth, geometry.sea.g, ("sum",))
        count = wavelength / float(np.quantile(geometry.waterlines[0].sizes, 0.9))
        message = f"The highest sum frequency's wave, {wavelength:.3g} m long, spans {count:.1f} waterline panels."
        if count < _FEWEST_PANELS:
            message += f" The sum QTF needs {_FEWEST_PANELS:g}: refine the mesh, or leave out the highest frequencies."
        yield SelfCheck(CHECK_NAMES[3], 1 / count, 1 / _FEWEST_PANELS, count >= _FEWEST_PANELS, message)


def momentum_errors(loads: SecondOrderLoads) -> NDArray:
    """(frequency, heading, 3): how far the two methods lie apart, over the largest horizontal force on any body.

    Yaw is taken about the middle of the bodies, and over that force times their radius.
    """
    geometry = loads.geometry
    middle = np.average(geometry.panels.centres, axis=0, weights=geometry.panels.areas)
    arm = float(np.linalg.norm((geometry.panels.centres - middle)[:, :2], axis=1).max())
    forces = np.concatenate([loads.far[..., None, :2], loads.on_bodies[..., :2]], axis=2)
    largest = max(float(peak(np.linalg.norm(forces, axis=3).ravel())), _FAINT * geometry.sea.rho * geometry.sea.g * arm)
    return np.abs(about_origin(loads.total - loads.far, -middle)) / (largest * np.array([1, 1, arm]))


def _share(errors: NDArray, values: NDArray, geometry: Geometry) -> float:
    sizes = geometry.model.mode_sizes
    return float(peak((errors / sizes).ravel()) / max(float(peak((values / sizes).ravel())), 1e-300))


def second_order_findings(loads: SecondOrderLoads, frequencies: Frequencies) -> Iterator[Finding]:
    """Where the theory does not hold, and why a value is missing."""
    geometry, line = loads.geometry, loads.geometry.waterlines[0]
    yield from loads.failures
    if np.isinf(frequencies.omega).any():
        yield Finding("The mean drift is NaN at infinite frequency, where the panels resolve no wave.", "drift_limit")
    if (geometry.bodies.owners < 0).any():
        text = "A body has no modes, so its load is unknown and far-field momentum cannot check the others' drift."
        yield Finding(text, "drift_unchecked")
    leaning = np.abs(line.flare) > _FLARE
    if len(line) and (share := line.lengths @ leaning / line.lengths.sum()) > 0.02:
        yield Finding.warning(
            "flare",
            f"The hull is not wall-sided: {percent(share)} of its waterline leans by more than 10°, and up to "
            f"{np.degrees(np.abs(line.flare).max()):.0f}°. Second-order theory assumes a vertical wall there. The mean "
            "horizontal loads hold, but the vertical ones and the QTFs are approximate, by more than their error bars.",
        )
    if loads.parts and np.isfinite(depth := geometry.sea.water_depth):
        k = np.where(in_waves(frequencies), frequencies.wavenumber, 1e3 / depth)
        tanh = np.tanh(k * depth)
        highest = 2 * tanh**3 / (k * (3 - tanh**2))  # Stokes's second harmonic is then a quarter of the first
        shallow = highest < 0.5 * 0.142 * 2 * np.pi / k * tanh  # well before the wave breaks
        if shallow.any():
            yield Finding.warning(
                "shallow_second_order",
                f"The water is shallow for second-order theory at {frequencies.describe(shallow)}: the bound wave is "
                f"too large, a quarter of the wave itself, from a wave height of {highest[shallow].min():.2g} m at the "
                "lowest. In higher waves the QTFs overstate the load.",
            )
