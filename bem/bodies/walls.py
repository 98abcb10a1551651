"""Vertical walls that reflect every wave, and the mirror images that stand for them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import shapely
from capytaine.bodies.dofs import AbstractDof
from numpy.typing import NDArray

from bem.bodies.damping_lid import DampingLid
from bem.bodies.model import Model
from bem.bodies.panel_modes import motion_of
from meshes.geometry.measures import edge_lengths, extent
from meshes.geometry.panels import Floats, Panels
from meshes.messages import Finding, InputError

_SQUARE = 2e-3  # rad: two walls this near a right angle make a corner, as typed normals do
_WIDEST = 8.0  # a panel's length over its distance from a wall
_CHANNEL = (
    "For a channel or a dock, keep one as a wall and model the other side as a fixed body, such as a long box that "
    "stands on the bed."
)


@dataclass(frozen=True)
class Wall:
    """An endless vertical wall from the bed through the surface, such as a quay. It has no panels.

    Parameters
    ----------
    point : (2,), m
        Any point (x, y) of its face.
    normal : (2,)
        Its normal, which points into the water.

    Notes
    -----
    The wall is the bodies' mirror image, moving as their mirror, in the wave and its reflection. Amplitude and phase
    are those of the approaching wave alone. Two walls must meet at a right angle.
    """

    point: Sequence[float]
    normal: Sequence[float]

    def __post_init__(self) -> None:
        for name in ("point", "normal"):
            try:
                values = np.array(given := getattr(self, name), dtype=float)
            except (TypeError, ValueError):
                values = np.empty(0)
            upright = values.shape == (2,) or (values.shape == (3,) and (name == "point" or not values[2]))
            if not upright or not (np.abs(values) < 1e9).all() or (name == "normal" and np.abs(values).max() < 1e-100):
                some = ", not both zero" * (name == "normal")
                raise InputError(f"A wall is vertical: its {name} is two finite numbers x, y{some}, not {given!r:.80}.")
            object.__setattr__(self, name, tuple(values[:2].tolist()))


class Image(NamedTuple):
    """The map x → x `matrix` + `shift` of the water onto one of its mirror images."""

    matrix: Floats
    shift: Floats

    def of(self, points: NDArray) -> NDArray:
        """Of points (..., 3), m. Each map is its own inverse."""
        return points @ self.matrix + self.shift

    def panels(self, panels: Panels) -> Panels:
        """With their normals mirrored too."""
        turned = Panels(self.of(panels.corners))
        return turned.flipped() if np.linalg.det(self.matrix) < 0 else turned


def unit_normals(walls: Sequence[Wall]) -> Floats:
    """(walls, 2). A second one is made exactly square to the first."""
    normals = np.reshape([np.divide(wall.normal, np.linalg.norm(wall.normal)) for wall in walls], (-1, 2))
    if len(normals) == 2:
        normals[1] -= normals[0] * (normals[0] @ normals[1])
    return normals / np.linalg.norm(normals, axis=1, keepdims=True)


def checked_walls(given: Any) -> tuple[Wall, ...]:
    """The argument `walls` of a solve: none, one, or two at a right angle."""
    walls = () if given is None else tuple(given) if isinstance(given, list | tuple) else (given,)
    if not all(isinstance(wall, Wall) for wall in walls):
        raise InputError(f"walls must be a bem.Wall, or a list of them, not {given!r:.80}.")
    if len(walls) > 2:
        raise InputError(f"There are {len(walls)} walls, and images serve for one, or two at a right angle. {_CHANNEL}")
    if len(walls) == 2:
        angle = np.arccos(np.clip(np.dot(*(unit_normals([wall])[0] for wall in walls)), -1, 1))
        if abs(np.sin(angle)) < _SQUARE:
            raise InputError(f"Two parallel walls have endless images, and cannot be solved. {_CHANNEL}")
        if abs(angle - np.pi / 2) > _SQUARE:
            raise InputError(
                f"Two walls must meet at a right angle, not at {180 - np.degrees(angle):.4g}°. Keep one as a wall, and "
                "model the other as a fixed body that stands on the bed."
            )
    return walls


def images(walls: Sequence[Wall]) -> list[Image]:
    """The identity and then each image: 1, 2 or 4 maps."""
    found = [Image(np.eye(3), np.zeros(3))]
    for wall, normal in zip(walls, np.pad(unit_normals(walls), [(0, 0), (0, 1)]), strict=True):
        mirror = Image(np.eye(3) - 2 * np.outer(normal, normal), 2 * normal * (normal[:2] @ wall.point))
        found += [Image(one.matrix @ mirror.matrix, mirror.of(one.shift)) for one in found]
    return found


def clearances(walls: Sequence[Wall], points: NDArray) -> Floats:
    """How far (..., walls), m, the `points` (..., 2 or 3) lie in front of each wall."""
    normals = unit_normals(walls)
    return points[..., :2] @ normals.T - (normals * np.reshape([wall.point for wall in walls], (-1, 2))).sum(axis=1)


def water_side(walls: Sequence[Wall], corners: NDArray) -> Any:
    """The part of the polygon of these `corners` (n, 2), m, that lies in front of every wall."""
    region = shapely.Polygon(corners)
    for wall, normal in zip(walls, unit_normals(walls), strict=True):
        reach, along = 2 * np.abs(corners - wall.point).max(), normal[::-1] * [-1, 1]
        ends = np.array([along, along + normal, normal - along, -along]) * reach + wall.point
        region = shapely.intersection(region, shapely.Polygon(ends))
    return region


def up_to_the_walls(lid: DampingLid, walls: Sequence[Wall]) -> DampingLid:
    """`lid` without any part that lies behind a wall."""
    if lid.outline is None or not (clearances(walls, corners := np.array(lid.outline, float)) < 0).any():
        return lid
    region = water_side(walls, corners)
    if region.geom_type != "Polygon" or region.is_empty:
        raise InputError("A damping lid lies behind a wall, or in pieces before it. Give its outline in the water.")
    return replace(lid, outline=shapely.get_coordinates(region.exterior)[:-1].tolist())


def require_clear(walls: Sequence[Wall], wetted: Panels, name: str) -> None:
    """Refuse panels that touch a wall, cut it or lie behind it."""
    gaps = clearances(walls, wetted.corners)
    for number, wall in enumerate(walls):
        nearest, farthest = gaps[..., number].min(), gaps[..., number].max()
        where = f"the wall through ({wall.point[0]:g}, {wall.point[1]:g})"
        if farthest <= 0:
            raise InputError(f"{name} lies behind {where}. A wall's normal points into the water: reverse it.")
        if nearest <= 1e-6 * extent(wetted):
            how = f"cuts {where}, by {-nearest:.3g} m" if nearest < -1e-6 * extent(wetted) else f"touches {where}"
            raise InputError(f"{name} {how}. Move it into the water, so that a gap is left as at a fender.")


def wall_findings(walls: Sequence[Wall], model: Model, headings: Sequence[float]) -> Iterator[Finding]:
    """What the walls mean for these headings (rad), and whether the panels suit the gap."""
    gaps = clearances(walls, model.wetted.corners).min(axis=(1, 2))
    text = (
        f"The {'wall reflects' if len(walls) == 1 else 'two walls reflect'} every wave fully, {gaps.min():.3g} m from "
        "the hull at the nearest. Amplitude and phase are those of the approaching wave alone."
    )
    yield Finding(text, "wall")
    toward = np.column_stack([np.cos(headings), np.sin(headings)]) @ unit_normals(walls).T
    for chosen, finding in (
        ((toward > 1e-6).any(axis=1), Finding.warning("wall_heading", "run away from a wall, so each is taken as the "
            "reflection of the wave that approaches it. Check the headings: 90° runs along +y.")),
        ((np.abs(toward) <= 1e-6).any(axis=1), Finding("run along a wall and coincide with their reflection, which "
            "doubles them. For a wave of unit amplitude along the wall, halve those results.", "wall_along")),
    ):  # fmt: skip
        if chosen.any():
            listed = ", ".join(f"{value:.4g}°" for value in np.degrees(headings)[chosen][:8])
            yield finding.changed(text=f"Waves of heading {listed}{' and more' * bool(chosen.sum() > 8)} {finding}")
    coarse = edge_lengths(model.wetted).max(axis=1) > _WIDEST * clearances(walls, model.wetted.centres).min(axis=1)
    if model.wetted.areas @ coarse > 0.02 * model.wetted.areas.sum():
        text = (
            f"Panels that face the wall are over {_WIDEST:g} times as long as the gap is wide, so the water in the gap "
            "is poorly resolved. Split the panels, or give a tolerance."
        )
        yield Finding.warning("wall_gap", text)


class _Mirrored(AbstractDof):
    """A mode on some of the images of its panels. `places` (images, panels) are theirs among all panels."""

    def __init__(self, dof: Any, maps: Sequence[Image], places: NDArray, count: int) -> None:
        self.dof, self.maps, self.places, self.count = dof, maps, places, count

    def evaluate_motion_at_points(self, points: NDArray) -> NDArray:
        motion = np.zeros((self.count, 3))
        for image, own in zip(self.maps, self.places, strict=True):
            motion[own] = motion_of(self.dof, image.of(points[own])).real @ image.matrix
        return motion

    def evaluate_gradient_of_motion_at_points(self, points: NDArray) -> NDArray:
        raise NotImplementedError("Walls are solved at rest.")


def image_places(model: Model, count: int) -> NDArray:
    """(images, panels): where each of the model's panels, lids included, lies among those of `with_images`."""
    sizes = [len(part) for part in (model.hull.panels, model.hull.plates, model.hull.lid, model.damped)]
    starts = count * np.cumsum([0, *sizes[:-1]])
    return np.hstack([start + np.arange(count * n).reshape(count, n) for start, n in zip(starts, sizes, strict=True)])


def with_images(model: Model, walls: Sequence[Wall], apart: bool = False) -> Model:
    """The model and its images. Each mode moves them all as mirrors or, if `apart`, is repeated for each image."""
    maps, hull = images(walls), model.hull

    def every(panels: Panels) -> Panels:
        return Panels(np.concatenate([image.panels(panels).corners for image in maps]))

    places = image_places(model, len(maps))[:, : len(model.wetted)]
    dofs = {name: _Mirrored(dof, maps, places, places.size) for name, dof in model.dofs.items()}
    if apart:
        dofs = {
            f"{number} {name if '__' in name else f'__{name}'}": _Mirrored(dof, [image], places[[number]], places.size)
            for number, image in enumerate(maps)
            for name, dof in model.dofs.items()
        }
    whole = replace(hull, panels=every(hull.panels), plates=every(hull.plates), lid=every(hull.lid))
    return replace(model, hull=whole, dofs=dofs, damped=every(model.damped), damping=np.tile(model.damping, len(maps)))
