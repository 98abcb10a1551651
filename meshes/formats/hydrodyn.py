"""The member tables of OpenFAST's HydroDyn input, in the layouts of versions 2 to 5. Columns are found by name."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from meshes.geometry.member import Member
from meshes.messages import Finding, InputError

_COMMENT = re.compile(r"[!#%\[]")
_TITLE = re.compile(r"\s*(-{3,}|={3,})")
_TRUTH = {"true": True, "t": True, "false": False, "f": False}
# A table is known by a column that no other has.
_TABLES = {
    "axcoefid": "axial coefficients",
    "jointxi": "joints",
    "propd": "round sections",
    "propa": "rectangular sections",
    "simplcd": "round coefficients 1",
    "simplcda": "rectangular coefficients 1",
    "dpthcd": "round coefficients 2",
    "dpthcda": "rectangular coefficients 2",
    "membercd1": "round coefficients 3",
    "membercda1": "rectangular coefficients 3",
    "mjointid1": "members",
    "mgdpth": "marine growth",
}


@dataclass(frozen=True)
class _Row:
    line: int
    cells: dict[str, str]
    comment: str

    def number(self, column: str, default: float | None = None) -> float:
        text = self.cells.get(column.lower())
        if text is None and default is not None:
            return default
        try:
            value = float(str(text).lower().replace("d", "e").replace("\u2212", "-"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            cause = "is missing" if text is None else f"must be a number, not {text!r:.40}"
            raise InputError(f"line {self.line}: {column} {cause}. Mend that line.")
        return value

    @property
    def key(self) -> float:
        return self.number(next(iter(self.cells)))


def is_hydrodyn(text: str) -> bool:
    """Whether the text has the marks of a HydroDyn input."""
    return re.search(r"\b(MJointID1|Jointxi|NJoints|NMembers)\b|\A.*HydroDyn.*Input", text, re.IGNORECASE) is not None


def read_members(text: str) -> tuple[list[Member], list[str]]:
    """The members, `slender` where PropPot is false, and findings. Each error names its line."""
    lines = text.rstrip().split("\n")
    tables = dict(_tables(lines))
    if not tables.get("members"):
        cause = "its table of MEMBERS is empty" if "members" in tables else "it ends before any table of MEMBERS"
        raise InputError(f"line {len(lines)}: {cause}. Give a whole input that describes the structure by members.")
    keyed = {name: _by_key(rows, name) for name, rows in tables.items() if not name.endswith(("1", "2", "growth"))}
    findings: list[str] = []
    members = [_member(row, tables, keyed, findings) for row in tables["members"]]
    if any(row.number("MGThck") for row in tables.get("marine growth", [])):
        findings.append(
            Finding.warning(
                "marine_growth", "The file's marine growth is left out: the members have their clean sections."
            )
        )
    return members, list(dict.fromkeys(findings))


def _words(line: str) -> list[str]:
    return _COMMENT.split(line)[0].replace(",", " ").split()


def _tables(lines: list[str]) -> Iterator[tuple[str, list[_Row]]]:
    filled = [(number, line) for number, line in enumerate(lines, 1) if _words(line)]
    for place, (number, line) in enumerate(filled):
        columns = [word.lower() for word in _words(line)]
        name = next((_TABLES[column] for column in columns[:3] if column in _TABLES), None)
        if name is None or not columns[0][0].isalpha():
            continue
        count = 1
        if not name.endswith("coefficients 1"):
            above, words = filled[place - 1][0], _words(filled[place - 1][1])
            if not re.fullmatch(r"\+?[0-9]{1,9}", words[0]):
                raise InputError(f"line {above}: the number of {name} must come first, not {words[0]!r:.40}.")
            count = int(words[0])
        rest = filled[place + 1 :]
        rest = rest[1:] if rest and rest[0][1].lstrip().startswith("(") else rest
        length = next((n for n, (_, row) in enumerate(rest) if _TITLE.match(row)), len(rest))
        if length != count:
            at = rest[min(length, count, len(rest) - 1)][0] if rest else number
            cause = "is cut short" if length < count else "is too long"
            raise InputError(
                f"line {at}: the table of {name.rstrip(' 123')} {cause}: it has {length} rows of {count}. "
                "Mend the count or the rows, or copy the file again."
            )
        yield name, [_row(*row, columns, name) for row in rest[:count]]


def _row(number: int, line: str, columns: list[str], table: str) -> _Row:
    words = _words(line)
    last = {"axial coefficients": "axcp", "members": "proppot"}.get(table)  # the columns after these are optional
    if len(words) < (columns.index(last) + 1 if last in columns else len(columns)):
        raise InputError(
            f"line {number}: this row is cut short: it has {len(words)} of the {len(columns)} columns of the table of "
            f"{table.rstrip(' 123')}. Fill it in, or copy the file again."
        )
    if len(words) > len(columns) and re.search(r"\d,\d", _COMMENT.split(line)[0]):
        raise InputError(f"line {number}: this row has more numbers than columns. Write decimals with a point.")
    return _Row(number, dict(zip(columns, words, strict=False)), " ".join(line.partition("!")[2].split()))


def _by_key(rows: list[_Row], table: str) -> dict[float, _Row]:
    found: dict[float, _Row] = {}
    for row in rows:
        if (first := found.setdefault(row.key, row)) is not row:
            raise InputError(
                f"line {row.line}: line {first.line} has ID {row.key:g} too, among the {table}. Renumber it."
            )
    return found


def _member(
    row: _Row, tables: dict[str, list[_Row]], keyed: dict[str, dict[float, _Row]], findings: list[str]
) -> Member:
    def look_up(source: _Row, column: str, table: str, what: str) -> _Row:
        if (key := source.number(column)) not in keyed.get(table, {}):
            raise InputError(
                f"line {source.line}: {column} names an unknown {what}, {key:g}, which is not in the table of "
                f"{table.rstrip(' 3')}. Add it there, or mend the number."
            )
        return keyed[table][key]

    kind, model = {1: "round", 2: "rectangular"}.get(row.number("MSecGeom", 1)), row.number("MCoefMod")  # type: ignore[call-overload]
    in_panels = _TRUTH.get(row.cells.get("proppot", row.cells.get("propwamit", "")).strip(".\"'").lower())
    if kind is None or model not in (1, 2, 3) or in_panels is None:
        raise InputError(f"line {row.line}: MSecGeom must be 1 or 2, MCoefMod 1, 2 or 3, and PropPot TRUE or FALSE.")
    joints = [look_up(row, f"MJointID{end}", "joints", "joint") for end in "12"]
    sections = [look_up(row, f"MPropSetID{end}", f"{kind} sections", "section") for end in "12"]
    axial = [look_up(joint, "JointAxID", "axial coefficients", "set of coefficients") for joint in joints]
    start, end = (tuple(joint.number(f"Joint{axis}i") for axis in "xyz") for joint in joints)
    table = f"{kind} coefficients {model:g}"
    rows = [look_up(row, "MemberID", table, "member")] if model == 3 else tables.get(table, [])
    if not rows:
        raise InputError(
            f"line {row.line}: MCoefMod is {model:g}, but that table has no {kind} coefficients. Add them."
        )

    def coefficient(name: str, default: float | None = None) -> float:
        if model == 1:
            return rows[0].number(f"Simpl{name}", default)
        if model == 3:
            values = np.array([rows[0].number(f"Member{name}{end}", default) for end in "12"])
        else:
            known = sorted((one.number("Dpth"), one.number(f"Dpth{name}", default)) for one in rows)
            values = np.interp(np.linspace(min(start[2], 0), min(end[2], 0), 21), *np.transpose(known))
        if np.ptp(values):
            findings.append(
                Finding("Coefficients that vary along a member were replaced by their mean.", "coefficients")
            )
        return float(values.mean()) if np.ptp(values) else float(values[0])

    sizes = {"diameter": "PropD"} if kind == "round" else {"width": "PropA", "height": "PropB"}
    given: dict[str, Any] = {key: tuple(one.number(column) for one in sections) for key, column in sizes.items()}
    sides = ("", "") if kind == "round" else ("B", "A")  # flow along the width meets side B
    given["cd"] = tuple(coefficient(f"Cd{side}") for side in sides)
    tapers = any(first != last for first, last in (given[key] for key in sizes))
    # HydroDyn's axial drag has the factor ¼. A taper has coefficients of its own, which serve its ends too.
    given["cd_end"] = tuple((one.number("AxCd") or (coefficient("AxCd", 0) if tapers else 0)) / 2 for one in axial)
    if not in_panels:  # HydroDyn ignores the added mass of the others, and files often hold zeros there
        given["ca_end"] = tuple(one.number("AxCa") or (coefficient("AxCa", 0) if tapers else 0) for one in axial)
        given["maccamy_fuchs"] = kind == "round" and any(cell.upper() == "MCF" for cell in rows[0].cells.values())
        given["ca"] = 1.0 if given["maccamy_fuchs"] else tuple(coefficient(f"Ca{side}") for side in sides)
        if kind == "rectangular" and min(*given["width"], *given["height"]) > 0:
            aspect = sum(given["height"]) / sum(given["width"])  # its Ca is over the circle on the facing side
            given["ca"] = tuple(np.multiply(given["ca"], [aspect, 1 / aspect]) * math.pi / 4)
            # At a joint its volume is that of the circle of the same area, 2 A^1.5 / (3 √π), where ours is A^1.5 / 3.
            ends = zip(axial, given["ca_end"], strict=True)
            given["ca_end"] = tuple(2 / math.sqrt(math.pi) * one.number("AxCa") or ca for one, ca in ends)
        if not given["maccamy_fuchs"] and coefficient("Cp") != 1:
            findings.append(Finding("Pressure coefficients Cp other than 1 were taken as 1.", "coefficients"))
    name = f"{row.key:g}" + (f" ({row.comment:.60})" if row.comment else "")
    twist = math.radians(row.number("MSpinOrient", 0))
    try:
        return Member(start, end, twist=twist, slender=not in_panels, name=name, **given)  # type: ignore[arg-type]
    except InputError as error:
        raise InputError(f"line {row.line}: {error}") from None
