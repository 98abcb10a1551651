"""STEP and IGES. What can be told from the text is checked here, and the CAD kernel reads the rest."""

import re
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
    patches, facts = _through_kernel("\n".join(lines) + "\n", "body.iges", "IGES")
    if facts["read"] < surfaces:
        return patches.noting(
            Finding.warning("unread", f"Only {facts['read']} of the file's {surfaces} surfaces could be built.")
        )
    return patches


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
    return Patches(faces, tuple(findings), gap), facts
