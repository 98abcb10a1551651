"""HydroStar's .rao files of one body: its motions, mean drift and difference QTF."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from bem.model.structure import Structure
from meshes.formats.text import read_text
from meshes.geometry.panels import Floats
from meshes.messages import InputError
from validation.other_solver.placing import MOTIONS, arrival, curves, loads_about, motions_of

_NAMES = {  # by the suffix of WAMIT's file of the same kind
    MOTIONS: "HydroStar's RAO",
    ".9": "HydroStar's drift by pressure",
    ".8": "HydroStar's drift by the far field",
    ".7": "HydroStar's drift by the middle field",
    ".12d": "HydroStar's difference QTF",
}
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_MOST_FREQUENCIES = 1000


@dataclass(frozen=True)
class _File:
    """The lines that start with #, and the rows of numbers under each pair of headings."""

    path: Path
    head: str
    blocks: dict[tuple[float, ...], Floats]

    def numbers(self, label: str, count: int | None = None) -> Floats:
        """Those that follow a label of the header."""
        line = re.search(rf"(?im)^#\s*{label}(.*)$", self.head)
        found = np.array(re.findall(_NUMBER, line[1]) if line else [], dtype=float)
        if not len(found) or len(found) < (count or 0) or not np.isfinite(found).all():
            raise InputError(
                f"{self.path} lacks the numbers of a header line, {label}. Use the file as HydroStar wrote it."
            )
        return found[:count]

    @property
    def has_values(self) -> bool:
        """HydroStar writes zeros for a method that was not run."""
        return any(rows[:, 1:].any() for rows in self.blocks.values()) or self.kind not in (".7", ".8")

    @property
    def kind(self) -> str | None:
        """None for what is not compared."""
        if re.search(r"(?im)^#RAOTYPE\s*:\s*MOTION\b", self.head):
            return MOTIONS
        if not re.search(r"(?im)^#QTFTYPE\W+2NDLOAD", self.head) or re.search(r"(?im)^#QTFMODE\s+Sum", self.head):
            return None
        return ".12d" if self.numbers("DIFF").any() else {"FF": ".8", "MF": ".7"}.get(self.path.stem.upper()[-2:], ".9")


def hydrostar_files(path: Path) -> list[Path]:
    """The .rao files of a folder, or of the folder of one such file, which then comes last."""
    if not path.is_dir() and not (path.suffix.lower() == ".rao" and path.is_file()):
        return []
    found = (file for file in (path if path.is_dir() else path.parent).iterdir() if file.suffix.lower() == ".rao")
    return sorted(found, key=lambda file: (file.name == path.name, file.name))


def read_hydrostar(paths: list[Path], structure: Structure) -> tuple[xr.Dataset, dict[str, xr.DataArray]]:
    """Their frequencies and sea; and each kind of curve in SI units and exp(-iωt), about our rotation centre."""
    if len(structure.dofs) != 6:
        raise InputError("HydroStar's files are compared with one rigid body. Leave out the others, and any modes.")
    files = [file for file in map(_read, paths) if file.kind and file.has_values]
    if not files:
        raise InputError(f"{paths[0].parent} holds no .rao file of a motion, a drift load or a difference QTF.")
    sea = {"rho": files[-1].numbers(r"Water density \(rho\)")[0], "g": files[-1].numbers("Gravity acceleration")[0]}
    loads = {}
    for kind, name in _NAMES.items():
        if own := [file for file in files if file.kind == kind]:
            loads[kind] = curves(*_of_a_kind(own, kind, structure), structure.dofs, name)
    first = next(iter(loads.values()))
    return xr.Dataset(coords={"omega": first[first.dims[0]].values, **sea}, attrs={"source": "HydroStar"}), loads


def _read(path: Path) -> _File:
    head, blocks, pair = [], {}, [np.nan, np.nan]  # type: ignore[var-annotated]
    for number, line in enumerate(read_text(path).splitlines(), start=1):
        if heading := re.match(rf"\s*#+\s*Heading([12]?)\s*=\s*({_NUMBER})", line):
            pair = [float(heading[2])] * 2 if heading[1] != "2" else [pair[0], float(heading[2])]
        elif line.lstrip().startswith("#"):
            head.append(line.strip())
        elif words := line.split():
            rows = blocks.setdefault(tuple(np.nan_to_num(pair)), [])
            if not all(re.fullmatch(_NUMBER, word) for word in words) or (rows and len(words) != len(rows[0])):
                raise InputError(
                    f"{path}, line {number}: expected as many numbers as in the rows above (it reads "
                    f"{' '.join(words)[:60]!r}). Use the file as HydroStar wrote it."
                )
            rows.append(words)
    return _File(path, "\n".join(head), {pair: np.array(rows, dtype=float) for pair, rows in blocks.items()})


def _of_a_kind(files: list[_File], kind: str, structure: Structure) -> tuple[NDArray[Any], Floats, Floats]:
    """The six modes, on the frequencies and headings of the last file; NaN where one lacks them."""
    last, water = files[-1], structure.water
    degrees, omega = last.numbers(r"HEADING\b"), next(iter(last.blocks.values()), np.zeros((0, 1)))[:, 0]
    if not 0 < len(omega) <= _MOST_FREQUENCIES or not (omega > 0).all() or not np.isfinite(omega).all():
        raise InputError(f"{last.path} must hold 1 to {_MOST_FREQUENCIES:,} rows, each of a frequency above zero.")
    if last.numbers("Forward speed")[0]:
        raise InputError(f"{last.path} is for a forward speed. Compare with results at rest.")
    values = np.full((len(omega),) * (1 + (kind == ".12d")) + (len(degrees), 6), np.nan + 0j)
    for file in files:
        mode = int(file.numbers("COMPONENT" if kind == MOTIONS else "DIRECTION")[0]) - 1
        same = all(np.array_equal(rows[:, 0], omega) for rows in file.blocks.values())
        if 0 <= mode < 6 and same and file.blocks and np.array_equal(file.numbers(r"HEADING\b"), degrees):
            values[..., mode] = _motion(file, len(degrees)) if kind == MOTIONS else _load(file, degrees, omega, kind)
    headings, centre = np.radians(degrees), structure.bodies[0].rotation_center
    wave = arrival(omega, headings, last.numbers(r"Ref\.pt incident wave", 2), water.depth, water.g)
    if kind == MOTIONS:
        return motions_of(values * wave, last.numbers(r"Reference point of body \d+", 3), centre), omega, headings
    values = values * wave[:, None] * wave.conj() if kind == ".12d" else values.real
    return loads_about(values, last.numbers("COORD", 3), centre), omega, headings


def _motion(file: _File, count: int) -> NDArray[Any]:
    rows = next(iter(file.blocks.values()))
    if rows.shape[1] != 1 + 2 * count or not re.search("(?i)AMP/PHASE", file.head):
        raise InputError(f"{file.path} must hold an amplitude and a phase for each of its {count} headings.")
    unit = np.pi / 180 if re.search(r"(?im)^#UNIT\s*:\s*(deg|°)", file.head) else 1.0
    return unit * rows[:, 1 : 1 + count] * np.exp(-1j * np.radians(rows[:, 1 + count :]))


def _load(file: _File, degrees: Floats, omega: Floats, kind: str) -> NDArray[Any]:
    """The column of Δω in the row of ω is F⁻(ω + Δω, ω). Waves of two headings are skipped."""
    steps = file.numbers("DIFF")
    gaps = np.abs((omega[:, None] + steps)[..., None] - omega)
    second, step = np.nonzero(gaps.min(axis=2) < 1e-4)
    first, qtf = gaps.argmin(axis=2)[second, step], np.full((len(omega), len(omega), len(degrees)), np.nan + 0j)
    for place, heading in enumerate(degrees):
        if (rows := file.blocks.get((heading, heading))) is None:
            continue
        if rows.shape[1] != 1 + 2 * len(steps) or file.numbers("CPLXTYPE")[0]:
            raise InputError(f"{file.path} must hold a real and an imaginary part for each frequency of its #DIFF.")
        given = (rows[:, 1::2] + 1j * rows[:, 2::2])[second, step]
        qtf[second, first, place], qtf[first, second, place] = given.conj(), given
    return qtf if kind == ".12d" else np.einsum("iih->ih", qtf)
