"""Limits on a response, on slamming, on green water and on seasickness, and how much of each a sea uses up."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator
from scipy.special import ndtri

from bem.model.spelling import known_word
from bem.model.structure import Structure
from bem.model.table import Number, Positive, Table, Text
from meshes.geometry.panels import Floats
from meshes.messages import InputError
from validation.seas.moments import largest
from validation.seas.transfers import Entries, Entry, corners, linear_responses

EVENTS = {
    "slamming": "point_relative_elevation",
    "green_water": "point_relative_elevation",
    "seasickness": "point_velocity",
}
_SIZES = {"std": "standard deviation", "significant": "significant amplitude", "largest": "most probable largest"}
_ANGLES = ("roll", "pitch", "yaw", "about_x", "about_y", "about_z")
_OCHI = 0.093  # the slowest slam, over √(gL)


def _variable(response: str) -> str | None:
    """The event or the variable that `response` spells. Anything else is a mode's name."""
    spelt = "_".join(response.casefold().replace("-", " ").split())
    return spelt if spelt in (*EVENTS, *linear_responses()) else None


class Limit(Table):
    """What a job can stand: the keys of `[[limit]]`.

    Parameters
    ----------
    response
        A mode such as "Roll", a response such as "point_acceleration", or "slamming", "green_water" or "seasickness".
    at
        The labels that pick from it, such as ["crane tip", "z"]. All that they leave must keep to the limit.
    std, significant, largest : SI units, and rad
        One limit on a response: on σ, on 2σ, or on the most probable largest amplitude in `duration` (s).
    probability
        The limit on an event: the share of wave cycles with a slam or with green water at a point, or the share of
        people there who are sick within two hours.
    velocity : m/s
        The slowest entry that counts as a slam; by default 0.093 √(gL), for a hull of length L.
    name
        Its label along the dimension `limit`.

    Notes
    -----
    With m₀ and m₂ of the relative elevation at a point at the height z, green water has the probability exp(-z²/2m₀)
    and a slam exp(-z²/2m₀ - v²/2m₂). The share who are sick is Φ((log₁₀(0.798 σ/g) + 0.819 - 2.32 (log₁₀ ω)²) / 0.4),
    where σ is the deviation of the vertical acceleration, and ω is σ over that of the vertical velocity.
    """

    PLACE = "under [[limit]]"
    response: Text
    at: Annotated[
        tuple[Text | Number, ...], BeforeValidator(lambda at: at if isinstance(at, list | tuple) else [at])
    ] = ()
    std: Positive | None = None
    significant: Positive | None = None
    largest: Positive | None = None
    probability: Annotated[Positive, Field(lt=1)] | None = None
    velocity: Annotated[Number, Field(ge=0)] | None = None
    duration: Annotated[Number, Field(ge=60)] = 10_800.0
    name: Text | None = None

    @field_validator(*_SIZES)
    @classmethod
    def _in_radians(cls, size: float, info: ValidationInfo) -> float:
        response = info.data.get("response", "")
        labels = [str(label).casefold() for label in (response, *info.data.get("at", ()))]
        if _variable(response) not in (None, "rao", "joint_motion") or not any(x.endswith(_ANGLES) for x in labels):
            return size
        if not info.context and size >= 1:
            raise InputError(
                f"Python takes radians, and {size:g} is {math.degrees(size):.3g}°. Convert with numpy.radians"
            )
        return math.radians(size) if info.context else size

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        given, event = self.model_fields_set & {*_SIZES, "probability"}, _variable(self.response)
        if event in EVENTS and given != {"probability"}:
            raise InputError(f"the limit on {event} is a probability, such as probability = 0.03. Give that alone")
        if event not in EVENTS and (len(given) != 1 or "probability" in given):
            raise InputError(
                "give one of std, significant and largest. Only " + ", ".join(EVENTS) + " take a probability"
            )
        if self.velocity is not None and event != "slamming":
            raise InputError("velocity belongs to slamming only")
        return self


@dataclass(frozen=True)
class Criterion:
    """A limit as it applies to one model: `usage` takes m₀ and m₂ (..., place) to a number that is 1 at the limit.

    That number grows in proportion to the response, for an event too.
    """

    name: str
    words: str
    places: NDArray[np.intp]
    usage: Callable[[Floats, Floats], Floats]

    @classmethod
    def of(cls, limit: Limit, results: xr.Dataset, entries: Entries) -> "Criterion":
        """Refuses a limit on something that the model lacks."""
        kind, labels, chosen = _variable(limit.response), _picks(limit)[1], _chosen(limit, entries.all)
        if kind == "seasickness":
            chosen = [place for place in chosen if entries.all[place].labels[-1] == "z"] or chosen[:0]
        own = [entries.all[place] for place in chosen]
        if not own or len({entry.unit for entry in own}) > 1:
            raise InputError(
                f"The limit on {limit.response} needs quantities of one unit. Name a mode or an axis in `at`."
            )
        if kind in EVENTS:
            where = own[0].labels[0] if len(own) == 1 else "any point"
            subject = f"{kind.replace('_', ' ')} at {where}"
            words, usage = f"probability {limit.probability:g}", _event(kind, limit, own, results)
        else:
            key = next(key for key in _SIZES if getattr(limit, key))
            subject = own[0].words if len(own) == 1 else f"{own[0].quantity.lower()} ({', '.join(labels) or 'all'})"
            (factor, unit), size = own[0].shown, getattr(limit, key)
            words, usage = (
                f"{_SIZES[key]} {factor * size:.4g}{' ' * (unit != '°')}{unit}",
                _size(key, size, limit.duration),
            )
        return cls(limit.name or subject, f"{subject}: {words}", np.array(chosen), usage)


def require_known(limits: Sequence[Limit], structure: Structure) -> None:
    """Refuse, before any solve, a limit on a mode or a point that the structure lacks."""
    points = [(one.name, body.hull.name) for body in structure.bodies for one in body.given.point]
    names = [name for point, body in points for name in (point, f"{point} of {body}")]
    known = [Entry("rao", (dof,), "") for dof in structure.dofs if structure.moves]
    known += [
        Entry(kind, (name, axis), "")
        for kind in linear_responses()
        if kind.startswith("point")
        for name in names
        for axis in "xyz"
    ]
    for limit in limits:
        if _picks(limit)[0].startswith(("rao", "point")):
            _chosen(limit, known)


def _picks(limit: Limit) -> tuple[str, list[str]]:
    """The variable that it is on, and the labels that pick from it."""
    kind, labels = _variable(limit.response), [f"{at:g}" if isinstance(at, float) else at for at in limit.at]
    return (EVENTS.get(kind, kind), labels) if kind else ("rao", [limit.response, *labels])


def _chosen(limit: Limit, entries: Sequence[Entry]) -> list[int]:
    lead, (name, labels) = f"The limit on {limit.name or limit.response}", _picks(limit)
    if not (chosen := [place for place, entry in enumerate(entries) if entry.name == name]):
        remedy = "Add a point to a body" if name.startswith("point") else "Give the body its mass" * (name == "rao")
        raise InputError(f"{lead} needs {name}, which this model lacks. {remedy or 'Take another response'}.")

    def spellings(place: int) -> list[str]:
        return [part for label in entries[place].labels for part in (label, *label.split("__"))]

    for label in labels:
        known = dict.fromkeys(word for place in chosen for word in spellings(place))
        if not (kept := [place for place in chosen if label.casefold() in map(str.casefold, spellings(place))]):
            others = (*EVENTS, *linear_responses()) if label is limit.response else ()
            try:
                near = known_word(label, (*known, *others), "response" if others else "label")
            except InputError as error:
                raise InputError(f"{lead}: {error}".rstrip(".?") + ("?" if str(error).endswith("?") else ".")) from None
            raise InputError(f"{lead}: unknown label {label!r}. Did you mean {near!r}?")
        chosen = kept
    return chosen


def _size(key: str, size: float, duration: float) -> Callable[[Floats, Floats], Floats]:
    if key == "largest":
        return lambda m0, m2: largest(m0, m2, duration) / size
    return lambda m0, m2: (2 if key == "significant" else 1) * np.sqrt(m0) / size


def _event(kind: str, limit: Limit, own: list[Entry], results: xr.Dataset) -> Callable[[Floats, Floats], Floats]:
    g, chance = float(results.g), limit.probability or 0.0
    if kind == "seasickness":

        def sick(m0: Floats, m2: Floats) -> Floats:
            omega = np.sqrt(np.maximum(m2, 1e-300) / np.maximum(m0, 1e-300)).clip(1e-3, 1e3)
            return 0.798 * np.sqrt(m2) / g / 10 ** (2.32 * np.log10(omega) ** 2 - 0.819 + 0.4 * ndtri(chance))

        return sick
    names = [entry.labels[0] for entry in own]
    heights: Any = results.point_position.sel(point=names).values[:, 2]
    if (wrong := heights >= 0 if kind == "slamming" else heights <= 0).any():
        place = (
            "under still water, as on the keel" if kind == "slamming" else "above still water, as at the deck's edge"
        )
        raise InputError(
            f"The limit on {kind} needs a point {place}, which {names[wrong.argmax()]!r} is not. Name one in `at`."
        )
    slowest = 0.0
    if kind == "slamming":
        if limit.velocity is None and results.sizes.get("body", 1) > 1:
            raise InputError("With several bodies, the limit on slamming needs its velocity, such as 0.093 √(gL) m/s.")
        slowest = _OCHI * math.sqrt(g * _length(results)) if limit.velocity is None else limit.velocity

    def usage(m0: Floats, m2: Floats) -> Floats:
        return np.sqrt(-2 * math.log(chance) / (heights**2 / (m0 + 1e-200) + slowest**2 / (m2 + 1e-200)))

    return usage


def _length(results: xr.Dataset) -> float:
    """Of the wetted hull along its long axis, m."""
    plan = corners(results)[:, :2]
    return float(np.ptp(plan @ np.linalg.eigh(np.cov(plan.T))[1], axis=0).max())
