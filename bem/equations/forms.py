"""Dense or compressed matrices: what each costs in time and in memory, the choice between them, and the factory."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bem.equations.blocks import Blocks
from bem.equations.boundary import Boundary, Operator
from bem.equations.operators import CompressedOperator, DenseOperator
from bem.equations.regular_waves import harmonic_bytes, harmonic_orders
from bem.kernels.machine import available_memory
from bem.linear import farm
from bem.linear.compressed import KRYLOV_BYTES, LARGEST_COARSE
from bem.linear.preconditioner import LARGEST_BLOCK, SHAPES
from meshes.geometry.panels import Panels
from meshes.messages import InputError

FORMS = ("auto", "dense", "compressed")
OVERHEAD = 100e6  # bytes, for tables and the like
_FINEST = 2e-4  # tolerance of a solve, below which the error of compression would be felt
_STORED = (680, 1100)  # entries of a compressed row: without a lid, as a box has 600; with one, as a platform 1000
_AT_A_TIME = 8e6  # values on panels that compressed matrices solve for together
_FEWEST = 1800  # panels, below which there is too little to compress
# Nanoseconds, of which only the ratios matter.
_PAIR = 12.0  # the wave term of one pair of panels, or its Rankine terms
_FLOP = 1 / 70
_SKELETONS = 60_000.0  # for one row and one frequency; a sweep takes twice that
_ITERATIONS = 18
_PER_MODE = 0.4  # more, over a sweep, for each sloshing mode that the shortest wave has under the lid
_WORTH_IT = 2e9  # a shorter solve stays dense, and free of the error of compression


class NotEnoughMemoryError(MemoryError, InputError):
    """A job that cannot fit. It is bad input as much as a lack of memory."""


@dataclass(frozen=True)
class Workload:
    """`columns` right-hand sides at each of the `wavenumbers` (rad/m), on `panels` in their `blocks`.

    With no wavenumbers, they and the right-hand sides come one at a time, as in `bem.Engine`, so factors are kept.
    With `details` all potentials are returned. `bodies` counts those that may be solved as a farm: none if there are
    plates, or tight skeletons.
    """

    panels: Panels
    blocks: Blocks
    wavenumbers: Sequence[float]
    columns: int
    details: bool = False
    bodies: int = 0

    @property
    def direct(self) -> bool:
        """Whether compressed matrices are solved by a `FarmSolver`, and not by GMRES."""
        return self.columns >= farm.FEWEST_COLUMNS and farm.is_farm(len(self.panels), self.bodies)

    @property
    def modes_at_a_time(self) -> int:
        """How many compressed matrices solve for together. Those of a farm would not all fit in memory."""
        return 32 * max(int(_AT_A_TIME / 32 / len(self.panels)), 1)

    @property
    def compressed_entries(self) -> float:
        """Of one matrix. Far clusters cannot be told apart by fewer panels than a few to each square wavelength."""
        k, panels = self._shortest, self.panels
        waves = 0.3 * k**2 * float(panels.areas @ (k * panels.centres[:, 2] > -8))
        per_row = (
            _STORED[bool((panels.centres[:, 2] == 0).any())]
            + 50 * self.blocks.symmetry.size
            + min(waves, len(panels)) ** 2 / len(panels)
        )
        return self.blocks.width * min(per_row, self.blocks.symmetry.images.size + 64.0)

    @property
    def compression_pays(self) -> bool:
        """Whether compressed matrices are clearly the faster. Many right-hand sides favour a dense factorisation."""
        blocks, count, columns = self.blocks, len(self.wavenumbers), max(self.columns, 8)
        if not count:
            return blocks.entries > 50e6  # from there one factorisation takes longer than all else
        sizes = [batch.d * blocks.width for batch in blocks.batches for _ in range(batch.count)]
        lid = float(self.panels.areas @ (self.panels.centres[:, 2] == 0))
        iterations = _ITERATIONS + _PER_MODE * self._shortest**2 * lid / (4 * np.pi * blocks.symmetry.size)
        solve = sum(n * n * min(4 * iterations * columns, 2 * n / 3 + 12 * columns) for n in sizes)
        dense = _PAIR * blocks.width * blocks.symmetry.images.size * (count + 1) + _FLOP * solve * count
        stored, lanes = 0.7 * self.compressed_entries, columns * sum(batch.d**2 for batch in blocks.batches)
        each = _PAIR * stored + 8 * _FLOP * iterations * lanes * stored + 5e6
        compressed = _SKELETONS * blocks.width * min(count, 2) + _PAIR * stored + each * count
        return len(self.panels) >= _FEWEST and dense > max(1.2 * compressed, _WORTH_IT)

    def bytes(self, compressed: bool, side_by_side: int = 1, keep: bool = False) -> float:
        """For two matrices at each frequency in hand, two more if kept, and all that goes with them."""
        panels, rows = len(self.panels), self.blocks.width
        radius = np.hypot(*self.blocks.symmetry.local(self.panels.centres)[:, :2].T).max()
        columns = min(self.columns, self.modes_at_a_time + 32) if compressed else self.columns
        vectors = harmonic_bytes(self.blocks, harmonic_orders(min(self._shortest * radius, 300)))
        vectors += (100.0 * columns + 32.0 * self.columns * self.details) * panels + 32.0 * self.columns**2
        if not compressed:
            matrices = 2 * (side_by_side + keep) + (not len(self.wavenumbers))
            return OVERHEAD + 4.0 * self.blocks.entries * matrices + (vectors + 4e3 * panels) * side_by_side
        stored = self.compressed_entries * (8 * (side_by_side + keep) + 2)
        if self.direct:  # each body's two layers, and the tree above them; but few copies of the vectors
            unknowns = self.blocks.entries / rows
            vectors += (16.0 * min(panels / self.bodies, LARGEST_BLOCK) + 1e3) * unknowns - 70.0 * columns * panels
            return OVERHEAD + stored + vectors * side_by_side + 1.5e3 * panels
        vectors += max(min(KRYLOV_BYTES, 8.0 * 40 * 32 * rows), 64.0 * 20 * rows)
        if self.columns > 24:  # the preconditioner of a farm
            stored += 4.0 * LARGEST_BLOCK * rows
            vectors += 8.0 * min(SHAPES * self.columns / 6, LARGEST_COARSE) ** 2
        return OVERHEAD + stored + vectors * side_by_side + 1.5e3 * panels

    def choose(
        self,
        asked: str = "auto",
        keep: Sequence[bool] = (True,),
        free: float | None = None,
        tolerance: float | None = None,
        name: str = "The mesh",
        where: str = "",
    ) -> tuple[str, bool]:
        """The faster form that fits in `free` bytes, unless one is `asked` for; and the first of `keep` that fits.

        If nothing fits, the mesh is refused with the number of panels that would.
        """
        free, forms = available_memory() if free is None else free, [asked]
        if asked == "auto":
            faster = self.compression_pays and (tolerance or 1.0) >= _FINEST
            forms = ["compressed", "dense"] if faster else ["dense", "compressed"]
        needs = {(form, kept): self.bytes(form == "compressed", 1, kept) for form in forms for kept in keep}
        for choice, needed in needs.items():
            if needed <= free:
                return choice
        least = min(needs, key=needs.__getitem__)
        raise self.refusal(name, needs[least], free, least[0] == "compressed", where, self.bytes(True) <= free)

    def refusal(
        self, name: str, needed: float, free: float, compressed: bool, where: str = "", other_fits: bool = False
    ) -> NotEnoughMemoryError:
        """The error for a mesh that needs more bytes than are free `where` it is solved."""
        panels = len(self.panels)
        fitting = 0.95 * panels * (max(free, 0.0) / needed) ** (1.0 if compressed else 0.5)
        other = "matrices='auto', " if other_fits else ""
        return NotEnoughMemoryError(
            f"{name} has {panels:,} panels (symmetry: {self.blocks.symmetry.description}) and needs {needed / 1e9:.3g} "
            f"GB of memory{' with compressed matrices' if compressed else ''}, but {free / 1e9:.3g} GB is free{where}. "
            f"About {fitting:,.0f} panels would fit: use {other}a coarser or a symmetric mesh, or a larger machine."
        )

    @property
    def _shortest(self) -> float:
        return max((k for k in self.wavenumbers if np.isfinite(k)), default=0.0)


def require_form(matrices: str, engine: str = "waveloads") -> None:
    """Refuse a form of the matrices that is unknown, or that the engine lacks."""
    if not isinstance(matrices, str) or matrices not in FORMS:
        raise InputError(f"matrices must be 'auto', 'dense' or 'compressed', not {matrices!r}.")
    if matrices == "compressed" and engine != "waveloads":
        raise InputError("Capytaine's own engine has no compressed matrices. Leave out engine, or matrices.")


def new_operator(
    boundary: Boundary, form: str = "auto", wavenumbers: Sequence[float] = (), keep: bool = True, **compression: Any
) -> Operator:
    """The operators of a boundary for `wavenumbers` (rad/m), or else for any. `Workload.choose` settles "auto".

    With `keep` the Rankine terms are stored. `compression` holds the keywords of `CompressedOperator`.
    """
    if form == "auto":
        form, keep = Workload(boundary.panels, boundary.blocks, wavenumbers, 8).choose(form, [keep])
    if form == "compressed":
        return CompressedOperator(boundary, wavenumbers, keep, **compression)
    return DenseOperator(boundary, keep)
