"""STEP and IGES. What can be told from the text is checked here, and the CAD kernel reads the rest."""

import re
import textwrap
from typing import Any

from meshes.cad.child import MAX_FACES, KernelError, faces_from_kernel, require_kernel
from meshes.formats.source import Patches
from meshes.messages import Finding, InputError

MAX_CAD_BYTES = 50_000_000
_KERNEL_UNIT = 1e-3  # m: it converts every file to millimetres
_AGAIN = "Copy or export it again."
_TEXTS_AND_COMMENTS = re.compile(r"'[^']*+'|/\*(?:[^*]++|\*(?!/))*+(?:\*/)?")
_IGES_SURFACES = {114, 118, 120, 122, 128, 140, 143, 144, 510}


def read_step(text: str) -> Patches:
    """The faces of a STEP file, in metres."""
    _require_small(text)
    code = _TEXTS_AND_COMMENTS.sub("''", text).upper()
    if "END-ISO-10303-21" not in code[-1000:]:
        raise InputError(f"it does not end with END-ISO-10303-21: the file is cut off. {_AGAIN}")
    faces = len(re.findall(r"\b(?:ADVANCED_FACE|FACE_SURFACE)\s*\(", code))
    if faces > MAX_FACES:
        raise InputError(f"it has {faces:,} faces, and the limit is {MAX_FACES:,}: export the hull's outer skin alone.")
    if missing := set(re.findall(r"#(\d+)", code)) - set(re.findall(r"#(\d+)\s*=", code)):
        raise InputError(f"it refers to #{min(missing)[:20]}, which it does not define: the file is damaged. {_AGAIN}")
    if not faces and not re.search("_SURFACE|SURFACE_OF", code):
        raise InputError("it holds no surfaces: export the hull's faces or solids, not its curves or a tessellation.")
    patches, facts = _through_kernel(text.lstrip(), "body.step", "STEP")
    if facts["read"] < faces:
        raise InputError(f"only {facts['read']} of its {faces} faces could be built: the file is damaged. {_AGAIN}")
    if "LENGTH_UNIT" not in code:
        return patches.noting(Finding.warning("units", "The file names no unit of length, so millimetres were taken."))
    return patches


def read_iges(text: str) -> Patches:
    """The faces of an IGES file, in metres."""
    _require_small(text)
    lines = [line for line in text.split("\n") if line.strip()]
    if odd := [
        line for line in lines if line[72:73].upper() not in ("S", "G", "D", "P", "T") or len(line.rstrip()) != 80
    ]:
        shown = "".join(filter(str.isprintable, odd[0].strip()[:40]))
        raise InputError(f"the line {shown!r} does not have 80 columns, with its section in the 73rd. {_AGAIN}")
    counts = [sum(line[72].upper() == section for line in lines) for section in "SGDP"]
    if lines[-1][72].upper() != "T" or counts != [int(n) for n in re.findall(r"[SGDP] *(\d+)", lines[-1][:32].upper())]:
        raise InputError(f"its last line does not count the lines that it has: the file is cut off. {_AGAIN}")
    entries = [line for line in lines if line[72].upper() == "D"][::2]
    surfaces = sum(
        line[:8].strip() in map(str, _IGES_SURFACES) and line[66:68] in ("00", " 0", "  ") for line in entries
    )
    patches, facts = _through_kernel("\n".join(_with_ranges(lines)) + "\n", "body.iges", "IGES")
    if facts["read"] < surfaces:
        return patches.noting(
            Finding.warning("unread", f"Only {facts['read']} of the file's {surfaces} surfaces could be built.")
        )
    return patches


def _with_ranges(lines: list[str]) -> list[str]:
    """The lines of an IGES file, with the whole range of parameters given to each B-spline that has none.

    Some writers end a curve (126) or a surface (128) at its last control point, and the kernel then builds nothing.
    """
    sections = {name: [line for line in lines if line[72].upper() == name] for name in "SGDPT"}
    marks = re.match(r"(?:1H(.))?.(?:1H(.))?", sections["G"][0] if sections["G"] else ",")
    comma, end = (marks and marks[1]) or ",", (marks and marks[2]) or ";"
    directory, parameters, changed = list[str](), list[str](), False
    for number, (first, second) in enumerate(zip(sections["D"][::2], sections["D"][1::2], strict=False)):
        if not (first[8:16].strip().isdigit() and second[24:32].strip().isdigit()):
            return lines
        start = int(first[8:16]) - 1
        own = [line[:64] for line in sections["P"][start : start + int(second[24:32])]]
        if first[:8].strip() in ("126", "128"):
            words = [word.strip() for word in "".join(own).partition(end)[0].split(comma)]
            if ranges := _missing_ranges(words):
                text = f"{comma} ".join(words + ranges) + end
                own, changed = [line.replace(" ", "") for line in textwrap.wrap(text, 64)], True
        directory += [f"{first[:8]}{len(parameters) + 1:8}{first[16:]}", f"{second[:24]}{len(own):8}{second[32:]}"]
        parameters += [f"{line:64}{2 * number + 1:8}P{n:7}" for n, line in enumerate(own, len(parameters) + 1)]
    last = sections["T"][0]
    mended = [*sections["S"], *sections["G"], *directory, *parameters, f"{last[:24]}P{len(parameters):7}{last[32:]}"]
    return mended if changed else lines


def _missing_ranges(words: list[str]) -> list[str]:
    """The first and last knot in each direction, if a B-spline's parameters end where they should follow."""
    directions = 2 if words[0] == "128" else 1
    sizes = words[1 : 1 + 2 * directions]
    if len(sizes) < 2 * directions or not all(size.isdigit() and len(size) < 8 for size in sizes):
        return []
    position, points, places = 4 + 3 * directions, 1, []
    for last, degree in zip(map(int, sizes[:directions]), map(int, sizes[directions:]), strict=True):
        places += [position + degree, position + last + 1]
        position, points = position + last + degree + 2, points * (last + 1)
    return [words[place] for place in places] if len(words) == position + 4 * points else []


def _require_small(text: str) -> None:
    if len(text) > MAX_CAD_BYTES:
        raise InputError(
            f"it has {len(text) / 1e6:,.0f} MB, and the limit for CAD files is {MAX_CAD_BYTES / 1e6:.0f} MB: export "
            "the hull's outer skin alone."
        )


def _through_kernel(text: str, name: str, kind: str) -> tuple[Patches, dict[str, Any]]:
    require_kernel(f"reading {kind}")
    try:
        faces, facts = faces_from_kernel({"file": name}, _KERNEL_UNIT, text.encode("ascii", "replace"))
    except KernelError as error:
        raise InputError(f"{error}. Export the hull's outer skin again, or give a mesh of it.") from None
    if complaint := re.search(r"\bERR\b[^\n:]*:([^\n*]*)", facts["log"]):
        raise InputError(f"it is damaged ({' '.join(complaint[1].split())[:100]}). {_AGAIN}")
    size, gap = facts["size"] * _KERNEL_UNIT, facts["gap"] * _KERNEL_UNIT
    findings = [Finding(f"Read {facts['read']} faces of {kind}, in the file's own unit: {size:.6g} m across.", "read")]
    if facts["loose"] > 1:
        findings.append(Finding(f"Sewed {facts['loose']} loose faces, across gaps of at most {gap:.2g} m.", "sewn"))
    if facts["solids"] > facts["united"]:
        findings.append(Finding(f"United {facts['solids']} solids into {facts['united']}.", "fused"))
    height = None if facts.get("center_height") is None else facts["center_height"] * _KERNEL_UNIT
    return Patches(faces, tuple(findings), gap, is_half=facts["half"], center_height=height), facts
