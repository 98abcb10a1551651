"""The members of a RAFT design: the list `platform: members:` of its YAML file."""

import difflib
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import yaml
from scipy.spatial.transform import Rotation

from meshes.geometry.member import Member
from meshes.geometry.panels import Floats
from meshes.messages import Finding, InputError

MAX_MEMBERS = 2000
_NEEDED = ("rA", "rB", "shape", "stations", "d")
_READ = (*_NEEDED, "heading", "gamma", "potMod", "Cd", "Ca", "CdEnd", "CaEnd")
_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}
_DEEPEST = 50


class _Entry:
    """A mapping of the file. Its values stay nodes, which know their lines, until they are asked for."""

    def __init__(self, node: Any, what: str, depth: int = 0) -> None:
        self.line, self.nodes = node.start_mark.line + 1, dict[str, Any]()
        if not isinstance(node, yaml.MappingNode) or depth > 3:
            raise InputError(f"line {self.line}: {what} must hold keys with values, as `key: value`.")
        for key, value in node.value:
            if key.value == "<<":
                for merged in value.value[:10] if isinstance(value, yaml.SequenceNode) else [value]:
                    self.nodes = _Entry(merged, what, depth + 1).nodes | self.nodes
            elif isinstance(key.value, str):
                self.nodes[key.value.lower()] = value

    def __contains__(self, key: str) -> bool:
        return key.lower() in self.nodes

    def error(self, key: str, cause: str) -> InputError:
        line = self.nodes[key.lower()].start_mark.line + 1 if key in self else self.line
        return InputError(f"line {line}: {key} {cause}.")

    def text(self, key: str, default: str = "") -> str:
        value = self.nodes[key.lower()].value if key in self else default
        if not isinstance(value, str):
            raise self.error(key, "must be one word or number, not a list")
        return value.strip()

    def truth(self, key: str) -> bool:
        if (word := self.text(key, "false").lower()) not in _TRUTH:
            raise self.error(key, f"must be True or False, not {word!r:.40}")
        return _TRUTH[word]

    def numbers(self, key: str, default: float = math.nan) -> Floats:
        def plain(node: Any, depth: int) -> Any:
            if isinstance(node, yaml.SequenceNode) and depth < 2 and len(node.value) <= (MAX_MEMBERS, 2)[depth]:
                return [plain(item, depth + 1) for item in node.value]
            return float(node.value.replace("\u2212", "-"))

        try:
            values = np.array(plain(self.nodes[key.lower()], 0) if key in self else default, dtype=float)
        except (AttributeError, ValueError):
            values = np.array(math.nan)
        if not values.size or not np.isfinite(values).all():
            raise self.error(key, "must be a number or a list of numbers, such as 2.5 or [0, 1]")
        return values


def read_members(text: str) -> tuple[list[Member], list[str]]:
    """One member for each copy and each stretch between stations, `slender` where potMod is false, and findings."""
    platform = _platform(text)
    listed = platform.nodes.get("members")
    if not isinstance(listed, yaml.SequenceNode) or not listed.value:
        raise platform.error("members", "must be a list of one or more members, under `platform:`")
    master = float(platform.numbers("potModMaster", 0).flat[0])
    members: list[Member] = []
    findings: list[str] = []
    for number, node in enumerate(listed.value, 1):
        entry = _Entry(node, "a member")
        slender = {1: True, 2: False, 3: False}.get(int(master), not entry.truth("potMod"))
        for member in _members(entry, entry.text("name", str(number))[:80], findings):
            members.append(replace(member, slender=slender))
            if len(members) > MAX_MEMBERS:
                raise InputError(f"line {entry.line}: the limit is {MAX_MEMBERS} members. Leave the thinnest out.")
    return members, list(dict.fromkeys(findings))


def _platform(text: str) -> _Entry:
    try:
        depth = 0
        event: Any
        for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # composing recurses
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > _DEEPEST:
                raise InputError(
                    f"line {event.start_mark.line + 1}: lists lie over {_DEEPEST} deep. Close the brackets."
                )
        root = yaml.compose(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    except yaml.YAMLError as error:
        mark = getattr(error, "context_mark", None) if "flow" in str(getattr(error, "context", "")) else None
        mark = mark or getattr(error, "problem_mark", None)
        raise InputError(
            f"{f'line {mark.line + 1}: ' if mark else ''}this is not valid YAML, or is cut short "
            f"({getattr(error, 'problem', None) or 'it holds a control character'}). Close each bracket, indent "
            "with spaces, or copy the file again."
        ) from None
    design = _Entry(root, "a design") if isinstance(root, yaml.MappingNode) else None
    if design is None or "platform" not in design:
        raise InputError(
            "it is neither a HydroDyn input nor a RAFT design: it has no table of MEMBERS, and no key `platform:`."
        )
    return _Entry(design.nodes["platform"], "platform")


def _members(entry: _Entry, name: str, findings: list[str]) -> Iterator[Member]:
    for key in _NEEDED:
        if key not in entry:
            raise entry.error(key, f"is missing from member {name}. Add it, or copy the file again if it is cut short")
    for key in entry.nodes.keys() - {known.lower() for known in (*_READ, "Cd_q", "Ca_q")}:
        for meant in difflib.get_close_matches(key, [known.lower() for known in _READ if known not in entry], 1, 0.85):
            raise entry.error(key, f"is no key of a member. Did you mean {meant}? Mend it, or take it out")
    ends = [entry.numbers(key) for key in ("rA", "rB")]
    for key, point in zip(("rA", "rB"), ends, strict=True):
        if point.shape != (3,):
            raise entry.error(key, "must be three numbers, [x, y, z], with a point for decimals")
    if (ends[0] == ends[1]).all():
        raise entry.error("rB", f"is the same point as rA, so member {name} has no length. Move one of them")
    stations, shape = entry.numbers("stations"), entry.text("shape").lower()[:1]
    if stations.ndim != 1 or len(stations) < 2 or (np.diff(stations) < 0).any() or stations[0] == stations[-1]:
        raise entry.error("stations", "must be two or more numbers that rise")
    if shape not in ("c", "r"):
        raise entry.error("shape", "must be circ or rect")
    count = len(stations)
    sizes = _at_stations(entry, "d", math.nan, count, flat_is_pair=shape == "r")
    if shape == "r" and not entry.numbers("d").ndim:
        raise entry.error("d", "must give both sides of a rectangle, as [12.5, 7]")
    across = {key: _at_stations(entry, key, usual, count, True) for key, usual in (("Ca", 0.97), ("Cd", 0.6))}
    axial = {key: _at_stations(entry, key, 0.6, count, False)[:, 0] for key in ("CaEnd", "CdEnd")}
    if any(entry.numbers(key, 0).any() for key in ("Cd_q", "Ca_q")):
        findings.append(
            Finding("The coefficients Cd_q and Ca_q, of flow along a member's side, are left out.", "coefficients")
        )
    points = ends[0] + np.outer((stations - stations[0]) / np.ptp(stations), ends[1] - ends[0])
    stretches, headings = np.flatnonzero(np.diff(stations)), entry.numbers("heading", 0).ravel()
    upright = not (ends[1] - ends[0])[:2].any()
    # The first side lies across p1, which is in the vertical plane through the member, or along x if that is vertical.
    twist = math.radians(entry.numbers("gamma", 0).flat[0] + 90 * upright) if shape == "r" else 0.0
    for copy, heading in enumerate(np.radians(headings), 1):
        turn = Rotation.from_euler("z", heading).as_matrix()
        for part, first in enumerate(stretches, 1):
            pair, suffix = [first, first + 1], f", part {part}" * (len(stretches) > 1)
            given: dict[str, Any] = {key.lower(): tuple(at[pair].mean(axis=0)[::-1]) for key, at in across.items()}
            given |= {"ca_end": tuple(axial["CaEnd"][pair]), "cd_end": tuple(axial["CdEnd"][pair])}
            if shape == "c":
                given |= {"diameter": tuple(sizes[pair, 0]), "maccamy_fuchs": entry.truth("MCF")}
            else:
                given |= {"width": tuple(sizes[pair, 0]), "height": tuple(sizes[pair, 1])}
                given["ca_end"] = tuple(axial["CaEnd"][pair] * raft_end_ratio(sizes[pair].clip(min=1e-9)))
            label = f"{name}{f' {copy}' * (len(headings) > 1)}{suffix}"
            try:
                member = Member(*map(tuple, points[pair]), twist=twist, name=label, group=name + suffix, **given)  # type: ignore[arg-type, misc]
            except InputError as error:
                raise InputError(f"line {entry.line}: {error}") from None
            yield member.placed(turn) if heading else member


def raft_end_ratio(sides: Floats) -> Floats:
    """RAFT's reference volume of a rectangular end, π/12 × (mean side)³, over ours. `sides` is (..., 2), m."""
    return math.pi / 4 * sides.mean(axis=-1) ** 3 / sides.prod(axis=-1) ** 1.5


def _at_stations(entry: _Entry, key: str, default: float, count: int, flat_is_pair: bool) -> Floats:
    """(stations, 2) from one number, a flat list, or a pair for each station."""
    values = entry.numbers(key, default)
    if values.ndim == 1 and flat_is_pair and (len(values) == 2 or (len(values) == count and key != "d")):
        values = values[:2]
    elif values.ndim == 1 and not flat_is_pair and len(values) == count:
        values = values[:, None]
    elif values.ndim and values.shape != (count, 2):
        raise entry.error(key, f"has {len(values)} entries for {count} stations. Give one for each, or one for all")
    return np.broadcast_to(values, (count, 2))
