"""The tanks of a model as a term of its equation of motion, and what looks wrong with them."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import xarray as xr

from bem.bodies.generalised import PistonMode
from bem.model.placed import PlacedBody
from bem.model.structure import Structure
from bem.model.tank import PlacedTank
from bem.response.tanks import SolvedTank, limiting_heights, with_tanks
from meshes.geometry.halfspace import vector_areas
from meshes.geometry.panels import Floats
from meshes.messages import Finding, InputError

MAX_TANKS = 200
_ROUGH = 0.02  # of the first modes' ω²
_UNIT_HEIGHT = 2.0  # m: the wave of the results, where the user gives no other
_STEEPEST = 1 / 7


def _named(structure: Structure) -> list[tuple[str, PlacedBody, PlacedTank]]:
    """A tank's name carries its body's where another body has a tank of that name."""
    tanks = [(body, tank) for body in structure.bodies for tank in body.tanks]
    names = [tank.name for _, tank in tanks]
    return [(f"{t.name} of {b.hull.name}" if names.count(t.name) > 1 else t.name, b, t) for b, t in tanks]


def with_sloshing(results: xr.Dataset, structure: Structure) -> xr.Dataset:
    """`results` with the variables of each tank, unless they have them."""
    if "tank_mass" in results or not (tanks := _named(structure)):
        return results
    return with_tanks(results, [SolvedTank(n, tank.sloshing, structure.rigid_motions(b)) for n, b, tank in tanks])


def tank_warnings(structure: Structure) -> Iterator[Finding]:
    """Tanks that seem misplaced, or whose sloshing is rough. Those that cannot be solved are refused."""
    if len(tanks := _named(structure)) > MAX_TANKS:
        raise InputError(f"There are {len(tanks)} tanks, and the limit is {MAX_TANKS}. Give the full ones as weights.")
    for body in (body for body in structure.bodies if body.tanks):
        names = [tank.name for tank in body.tanks]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"Two tanks of {body.hull.name!r} are called {twice[0]!r}. Give each a name of its own.")
        if not all(isinstance(mode, PistonMode) for mode in body.modes.values()):
            raise InputError(
                f"{body.hull.name!r} bends in its generalised modes, and a tank is solved as rigid. Leave out its "
                "tanks, and count their liquid in its mass; or leave out its modes."
            )
        for given, name in zip(body.given.tank, names, strict=False):
            yield from (one.changed(text=f"{name}: {one}", section="tanks") for one in given.warnings)
        yield from _misplaced(body)
    for name, _, tank in tanks:
        if (error := tank.sloshing.error) > _ROUGH:
            text = (
                f"The sloshing of {name} is uncertain by {100 * error / 2:.2g} % in period, on the "
                f"{tank.sloshing.panel_count:,} panels that it may have. Leave small stiffeners out of its mesh."
            )
            yield Finding.warning("tank_mesh", text, "tanks")


def _misplaced(body: PlacedBody) -> Iterator[Finding]:
    corners, filled = body.wetted.corners.reshape(-1, 3), [tank for tank in body.tanks if tank.mass]
    low, high = corners.min(axis=0), corners.max(axis=0)
    size = float((high - low).max())
    for tank in filled:
        walls = tank.liquid.walls.reshape(-1, 3)
        beyond = np.maximum(low - walls, (walls - high) * [1, 1, 0]).max(axis=1)
        if (beyond > np.where(walls[:, 2] < 0, 0.01, 0.25) * size).any() or walls[:, 2].min() > size:
            text = f"{tank.name} reaches outside {body.hull.name}. Give it in the hull's own axes, in metres."
            yield Finding.warning("tank_outside", f"The liquid of {text}", "tanks")
    for first, second in combinations(filled, 2):
        if _reaches_into(first, second) or _reaches_into(second, first):
            text = f"The liquids of {first.name} and {second.name} overlap, so that part is counted twice."
            yield Finding.warning("tanks_overlap", f"{text} Check their shapes.", "tanks")


def _reaches_into(first: PlacedTank, second: PlacedTank) -> bool:
    """Whether points just inside the walls of one liquid lie in the other, by the winding number of its walls."""
    walls, other = first.liquid.walls, second.liquid.walls
    walls = walls[:: len(walls) // 100 + 1]
    spans = vector_areas(walls)
    inward = -0.02 * np.ptp(first.liquid.walls, axis=(0, 1)).min() / np.linalg.norm(spans, axis=1).clip(min=1e-300)
    points = walls.mean(axis=1) + inward[:, None] * spans
    points = points[((points > other.min(axis=(0, 1))) & (points < other.max(axis=(0, 1)))).all(axis=1)]
    return any(_winding(other - point) > 0.5 for point in points)


def _winding(triangles: Floats) -> float:
    a, b, c = (triangles / np.linalg.norm(triangles, axis=2, keepdims=True)).transpose(1, 0, 2)
    halves = np.arctan2((a * np.cross(b, c)).sum(axis=1), 1 + (a * b + b * c + c * a).sum(axis=1))
    return float(halves.sum() / (2 * np.pi))


def level_warnings(results: xr.Dataset, height: float | None) -> Iterator[Finding]:
    """Where a liquid would leave linear theory in waves of `height` (m), and where nothing limits its resonance."""
    if "tank_level" not in results:
        return
    names, periods = results.tank.values, results.period.values
    heights = np.minimum(height or _UNIT_HEIGHT, _STEEPEST * results.wavelength.values)[:, None, None]
    for end, limits in limiting_heights(results).items():
        limits = np.where(limits < heights, limits, np.inf)
        if len(reached := names[np.isfinite(limits).any(axis=(0, 1))]):
            row, column, tank = np.unravel_index(limits.argmin(), limits.shape)
            others = f" So would that of {len(reached) - 1} more, in waves up to {heights.max():.3g} m." * (
                len(reached) > 1
            )
            yield Finding.warning(
                f"tank_{end}",
                f"The liquid of {names[tank]} would {'reach its roof' if end == 'roof' else 'bare its floor'} "
                f"in a wave {limits.min():.2g} m high, of period {periods[row]:.3g} s and heading "
                f"{np.degrees(results.wave_direction.values[column]):.4g}°.{others} Linear sloshing ends there, and "
                "holds no impact loads.",
                "tanks",
            )
    first, waves = results.sloshing_period.values, periods[np.isfinite(periods) & (periods > 0)]
    among = ((first > waves.min(initial=np.inf)) & (first < waves.max(initial=0.0))).any(axis=1)
    if len(bare := names[among & (results.tank_damping_ratio.values == 0)]):
        text = (
            f"{', '.join(bare[:3])}{' and others' * (len(bare) > 3)}: the liquid sloshes among the periods solved, and "
            "has no damping, so its peaks are too high. Give its damping, about 0.01 to 0.05 with internal structure."
        )
        yield Finding.warning("tank_undamped", text, "tanks")
