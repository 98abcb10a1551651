"""Input that can be solved, but that no real body has: most often a slip of units or of a sign."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.transform import Rotation

from bem.bodies.rigid_body import RIGID_DOFS, inertia_tensor
from bem.model.placed import PlacedBody
from bem.model.structure import Structure
from meshes.geometry.measures import extent
from meshes.geometry.panels import Floats
from meshes.messages import Finding

_FARTHEST = 10.0  # of the hull's size: a turbine on a spar has its centre and its radii within one
_LEAST_RADIUS = 0.025  # of the hull's size: a ship's largest is 0.25, and 0.008 if its inertia is in t m²
_IMPOSSIBLE = 1.15  # the largest moment over the sum of the others. Rules of thumb for ships reach 1.08
_TINY = 1e-3  # of the shortest wave


def slips(structure: Structure) -> Iterator[Finding]:
    """Those of each body and joint."""
    for body in structure.bodies:
        for find in (_centre, _inertia, _damping, _rotation):
            yield from find(body)
    for joint in structure.joints:
        if joint.type in ("hinge", "ball") and joint.point[2] < -1.001 * structure.water.depth:
            yield Finding.warning(
                "units",
                f"The joint {joint.name} lies at z = {joint.point[2]:g} m, under the sea bed at "
                f"{-structure.water.depth:g} m. Its point is in m, with z up from still water.",
            )


def scale_slips(structure: Structure, wavelength: float) -> Iterator[Finding]:
    """A body under a metre in size in waves so long that it was probably scaled wrongly. `wavelength` is in m."""
    size = max(extent(body.wetted) for body in structure.bodies)
    if size < min(1.0, _TINY * wavelength) and np.isfinite(wavelength):
        yield Finding.warning(
            "units",
            f"The body is {size:.3g} m across, and the shortest wave is {wavelength:.3g} m long. If the body is meant "
            "to be larger, check its units: --scale 1000 turns millimetres into metres.",
        )


def _centre(body: PlacedBody) -> Iterator[Finding]:
    if (centre := body.mass.center_of_mass) is None or body.given.center_of_mass is None:
        return
    centre, size = np.asarray(centre), extent(body.wetted)
    away = float(np.linalg.norm(centre - body.wetted.centres.mean(axis=0)))
    where = f"lies {away:.4g} m from a hull of {size:.3g} m" if away > _FARTHEST * size else ""
    if centre[2] < -body.sea.depth:
        where = f"lies at z = {centre[2]:g} m, under the sea bed at {-body.sea.depth:g} m"
    if where:
        text = f"The center_of_mass of {body.hull.name} {where}. It is in m from the body's position, with z up."
        yield Finding.warning("units", text)


def _tensor_per_mass(body: PlacedBody) -> Floats | None:
    """The given inertia over the mass, m²."""
    given = body.given
    if given.radii_of_gyration is not None:
        return np.diag(np.square(given.radii_of_gyration))
    mass = given.mass or body.sea.rho * body.hull.volume
    return None if given.inertia is None or not mass else inertia_tensor(given.inertia) / mass


def _inertia(body: PlacedBody) -> Iterator[Finding]:
    turning = set(RIGID_DOFS[3:]) & set(body.free)
    if not turning or (tensor := _tensor_per_mass(body)) is None:
        return
    squares, size, name = np.linalg.eigvalsh(tensor), extent(body.wetted), body.hull.name
    key, radius = "radii_of_gyration" if body.given.inertia is None else "inertia", float(np.sqrt(squares[2]))
    if not _LEAST_RADIUS * size <= radius <= _FARTHEST * size:
        unit = "kg m², not t m² or kg mm²" if key == "inertia" else "m"
        yield Finding.warning(
            "units",
            f"By its {key}, {name} has a radius of gyration of {radius:.3g} m, on a hull of {size:.3g} m. Give {key} "
            f"in {unit}.",
        )
    elif len(turning) == 3 and squares[2] > _IMPOSSIBLE * squares[:2].sum():
        yield Finding.warning(
            "impossible_inertia",
            f"No body has the inertia of {name}: its largest principal moment is {squares[2] / squares[:2].sum():.3g} "
            f"times the sum of the other two, which it can at most equal. Check {key}, about the centre of mass.",
        )


def _damping(body: PlacedBody) -> Iterator[Finding]:
    matrix = body.given.matrix("damping")
    sizes = np.sqrt(np.where(np.diag(matrix) != 0, np.abs(np.diag(matrix)), np.inf))
    negative = [mode.lower() for mode, value in zip(RIGID_DOFS, np.diag(matrix), strict=True) if value < 0]
    if negative or np.linalg.eigvalsh((matrix + matrix.T) / 2 / np.outer(sizes, sizes))[0] < -0.01:
        yield Finding.warning(
            "negative_damping",
            f"The damping of {body.hull.name} is negative in {' and '.join(negative) or 'a combination of modes'}, so "
            "it feeds the motion. A damping that resists the motion is positive.",
        )


def _rotation(body: PlacedBody) -> Iterator[Finding]:
    """`rotate` turns the mesh alone. Quarter turns that tip it over only set a file's axes right."""
    given, size = body.given, extent(body.wetted)
    turn = Rotation.from_euler("xyz", given.rotate).as_matrix()
    points = {"center_of_mass": given.center_of_mass, **{f"point {p.name!r}": p.position for p in given.point[:3]}}
    turned = {key: turn @ np.subtract(p, given.translate) + given.translate for key, p in points.items() if p}
    left = [
        f"{key} (turned, it would be [{', '.join(f'{x:.4g}' for x in place.round(9) + 0.0)}])"
        for key, place in turned.items()
        if np.linalg.norm(place - points[key]) > 1e-4 * size
    ]
    if (tensor := _tensor_per_mass(body)) is not None and np.abs(
        turn @ tensor @ turn.T - tensor
    ).max() > 0.01 * tensor.max():
        left.append("the inertia")
    if left:
        text = (
            f"rotate turns only the mesh of {body.hull.name}, and not {', '.join(left)}. Give these as they lie after "
            "the turn."
        )
        axes_only = np.abs(turn - turn.round()).max() < 1e-9 and turn[2, 2] < 0.5
        yield Finding(text, "rotate", "note" if axes_only else "warning")
