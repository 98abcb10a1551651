"""Dense or compressed matrices: what each costs in time and in memory, known before either is built."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bem.equations.blocks import Blocks
from bem.equations.boundary import Boundary, Layers
from bem.equations.compressed_boundary import CompressedBoundary
from bem.equations.regular_waves import BYTES_PER_HARMONIC, harmonic_orders
from bem.green.dispersion import Dispersion
from bem.kernels.machine import available_memory
from bem.linear.compressed import KRYLOV_BYTES
from bem.linear.preconditioner import LARGEST_BLOCK
from meshes.geometry.panels import Panels
from meshes.geometry.symmetry import Symmetry
from meshes.messages import InputError

FORMS = ("auto", "dense", "compressed")
_STORED = 1100  # entries of a compressed row: 600 on a box, and 1000 on a platform with its lid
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
    """`columns` right-hand sides at each of the `wavenumbers` (rad/m), on `panels` in their `blocks`."""

    panels: Panels
    blocks: Blocks
    wavenumbers: Sequence[float]
    columns: int

    @property
    def compressed_entries(self) -> float:
        """Of one matrix. Far clusters cannot be told apart by fewer panels than a few to each square wavelength."""
        k, panels = self._shortest, self.panels
        waves = 0.3 * k**2 * float(panels.areas @ (k * panels.centres[:, 2] > -8))
        per_row = _STORED + 50 * self.blocks.symmetry.size + min(waves, len(panels)) ** 2 / len(panels)
        return self.blocks.width * min(per_row, self.blocks.symmetry.images.size + 64.0)

    @property
    def compression_pays(self) -> bool:
        """Whether compressed matrices are clearly the faster. Many right-hand sides favour a dense factorisation."""
        blocks, count, columns = self.blocks, max(len(self.wavenumbers), 1), max(self.columns, 8)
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
        vectors = (
            BYTES_PER_HARMONIC * harmonic_orders(min(self._shortest * radius, 300)) * rows
            + 100.0 * self.columns * panels
        )
        if not compressed:
            return 8.0 * self.blocks.entries * (side_by_side + keep) + (vectors + 4e3 * panels) * side_by_side
        krylov = min(KRYLOV_BYTES, 8.0 * 40 * 32 * rows) + 8.0 * LARGEST_BLOCK * rows * (self.columns > 24)
        return (
            self.compressed_entries * (8 * (side_by_side + keep) + 3) + (vectors + krylov) * side_by_side + 2e3 * panels
        )

    @property
    def _shortest(self) -> float:
        return max((k for k in self.wavenumbers if np.isfinite(k)), default=0.0)


def require_memory(
    needed: float,
    name: str,
    panels: int,
    symmetry: Symmetry,
    form: str = "dense",
    free: float | None = None,
    where: str = "",
) -> None:
    """Refuse a mesh that needs more bytes than are `free` (by default, here), and say what would fit."""
    free = available_memory() if free is None else free
    if needed > free:
        fitting = 0.95 * panels * (max(free, 0.0) / needed) ** (1.0 if form == "compressed" else 0.5)
        other = "matrices='auto', " if form == "only dense" else ""
        raise NotEnoughMemoryError(
            f"{name} has {panels:,} panels (symmetry: {symmetry.description}) and needs {needed / 1e9:.3g} GB of "
            f"memory{' with compressed matrices' if form == 'compressed' else ''}, but {free / 1e9:.3g} GB is free"
            f"{where}. About {fitting:,.0f} panels would fit: use {other}"
            "a coarser or a symmetric mesh, or a larger machine."
        )


class CompressedAsNeeded:
    """A `CompressedBoundary` for a caller that names its frequencies one at a time."""

    def __init__(self, panels: Panels, blocks: Blocks, water_depth: float | None, adjoint: bool) -> None:
        self.blocks, self.adjoint, self._panels, self._depth = blocks, adjoint, panels, water_depth
        self._entries = None

    def at(self, wave: Dispersion) -> list[Layers]:
        """Each batch of blocks at one frequency."""
        arguments = (self._panels, self.blocks, self._depth, [wave.wavenumber], self.adjoint)
        boundary = CompressedBoundary(*arguments, keep=False, tolerance=3e-6, entries=self._entries)
        self._entries = boundary.entries  # type: ignore[assignment]
        return boundary.at(wave)


def new_boundary(
    panels: Panels, blocks: Blocks, water_depth: float | None, adjoint: bool = False, matrices: str = "auto"
) -> Boundary | CompressedAsNeeded:
    """The operators for frequencies and right-hand sides that come one at a time, in a form that fits in memory."""
    dense = 20.0 * blocks.entries  # the Rankine terms and the whole of two layers, and one set of factors
    compressed = Workload(panels, blocks, [], 8).bytes(True)
    slow = blocks.entries > 50e6  # from there one factorisation takes longer than all else
    if matrices == "compressed" or (matrices == "auto" and (slow or compressed < dense > available_memory())):
        require_memory(compressed, "The mesh", len(panels), blocks.symmetry, "compressed")
        return CompressedAsNeeded(panels, blocks, water_depth, adjoint)
    require_memory(dense, "The mesh", len(panels), blocks.symmetry, "only dense" if compressed < dense else "dense")
    return Boundary(panels, blocks, water_depth, adjoint)
