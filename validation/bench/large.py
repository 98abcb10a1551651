"""Compressed matrices: their error, very fine meshes, and farms."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

import bem
from meshes.messages import InputError
from validation.bench.apart import apart, peak_gigabytes
from validation.bench.bodies import DEPTH, HEADINGS, OMEGA, box, farm
from validation.bench.figure import Figure
from validation.bench.races import difference, ours, timed, warm_up

_FARM_OMEGA = 1.2  # rad/s: the wave is 43 m long, and the floats are about 30 m apart


def compression(fineness: float) -> Iterator[Figure]:
    """Compressed against dense matrices, on the box at 1.6 times that fineness."""
    hull, omega = box(1.6 * fineness), OMEGA[2::5]
    dense, compressed = (ours(hull, DEPTH, False, omega, form) for form in ("dense", "compressed"))
    stored = float(compressed.results["compression_error"].max())
    detail = f"stored as up to {stored:.1e}; {compressed.seconds:.3g} s against {dense.seconds:.3g}, for 8 frequencies"
    work = f"Compressed against dense, {len(hull.panels)} panels"
    yield Figure(work, difference(compressed, dense), "of the peak", detail, at_most=1e-4)


def _boxes(finenesses: tuple[float, ...], omega: NDArray = OMEGA[[12, 27]]) -> tuple[list[int], list[float], float]:
    warm_up()
    hulls = [box(counts=(round(60 * fineness), round(20 * fineness), round(5 * fineness))) for fineness in finenesses]
    seconds = [ours(hull, DEPTH, False, omega).seconds for hull in hulls]
    return [len(hull.panels) for hull in hulls], seconds, peak_gigabytes()


def fine_box(fineness: float) -> Iterator[Figure]:
    """The box at 2.5 and 7 times that fineness, symmetry off, at two frequencies."""
    (few, many), (quick, slow), peak = apart(_boxes, (2.5 * fineness, 7 * fineness))
    yield Figure(f"Peak memory, {many} panels", peak, "GB", f"dense matrices: {8 * many**2 / 1e9:.3g} GB", at_most=6)
    power, detail = np.log(slow / quick) / np.log(many / few), f"{quick:.3g} s and {slow:.3g} s, for two frequencies"
    yield Figure(f"Time, {few} to {many} panels", power, "power of N", detail, at_most=1.3)


def million_panels(fineness: float) -> Iterator[Figure]:
    """One frequency of the box at 7 and 22.4 times that fineness, which are 98,000 and a million panels."""
    (few, many), (quick, slow), peak = apart(_boxes, (7 * fineness, 22.4 * fineness), OMEGA[[20]])
    yield Figure(f"Peak memory, {many} panels", peak, "GB", at_most=12)
    power, detail = np.log(slow / quick) / np.log(many / few), f"{quick:.3g} s and {slow:.3g} s, for one frequency"
    yield Figure(f"Time, {few} to {many} panels", power, "power of N", detail, at_most=1.15)


def _farm(floats: int, matrices: str) -> tuple[float, str]:
    """The seconds, and how well the answer meets the identities."""
    bodies, settings = farm(floats), {"omega": _FARM_OMEGA, "wave_direction": HEADINGS, "water_depth": DEPTH}
    taken, results = timed(lambda: bem.solve(bodies, matrices=matrices, lid=False, **settings))  # type: ignore[arg-type]
    if not np.isfinite(results["added_mass"]).all():
        raise InputError(f"The farm was not solved. {' '.join(bem.findings(results))}")
    errors = {check.name: f"{100 * check.error:.2g} %" for check in bem.self_checks(results)}
    return taken, f"reciprocity {errors['symmetry of added mass and damping']}, energy {errors['radiated energy']}"


def _one_farm(floats: int) -> tuple[float, str, float]:
    warm_up()
    return *_farm(floats, "auto"), peak_gigabytes()


def thousand_floats(fineness: float) -> Iterator[Figure]:
    """One frequency of a thousand floats with all their modes; fewer if coarser."""
    seconds, errors, peak = apart(_one_farm, floats := round(1000 * fineness**2))
    detail = f"{seconds:.0f} s; {errors}"
    yield Figure(f"Peak memory, {floats} floats, {6 * floats} modes", peak, "GB", detail, at_most=16)


def _farms(floats: int) -> tuple[float, float, float]:
    warm_up()
    return _farm(floats // 4, "dense")[0], _farm(floats, "auto")[0], peak_gigabytes()


def farms(fineness: float) -> Iterator[Figure]:
    """A hundred floats with all their modes, against a quarter of them with dense matrices; fewer if coarser."""
    floats = 4 * round(25 * fineness**2)
    dense, whole, peak = apart(_farms, floats)
    work = f"{floats} floats of 400 panels, {6 * floats} modes"
    yield Figure(work, whole / dense, f"times {floats // 4} dense", f"{whole:.3g} s against {dense:.3g}", at_most=8)
    yield Figure("  its peak memory", peak, "GB", at_most=6)
