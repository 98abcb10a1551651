"""Where panels lie at only a few heights, as on boxes and cylinders, the tables are interpolated in height once."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bem.green.tables import Tables
from bem.kernels.wave import NODES_PER_OCTAVE

_MOST = 1000  # pairs of heights, whose rows then stay in the cache
_USES = 1000  # pairs of panels to each pair of heights, from which its row pays


class Heights(NamedTuple):
    """The distinct heights (m) of the points and of the sources, and what each adds to a pair's row of `by_level`."""

    points: NDArray
    sources: NDArray
    of_points: NDArray
    of_sources: NDArray

    @classmethod
    def of(cls, points: NDArray, sources: NDArray) -> "Heights | None":
        """From the heights of all points and sources; None if they are too many."""
        grain = 1e-12 * max(np.abs(points).max(), np.abs(sources).max()) + 1e-300
        (_, first, own), (_, other_first, other) = (
            np.unique(np.round(z / grain), return_index=True, return_inverse=True) for z in (points, sources)
        )
        if len(first) * len(other_first) > min(_MOST, len(points) * len(sources) / _USES):
            return None
        return cls(points[first], sources[other_first], own * len(other_first), other)

    def applied(self, tables: Tables) -> Tables:
        """`tables` with one row for each pair of heights."""
        depths = -np.add.outer(self.points, self.sources).ravel()
        rows = _rows(tables.by_sum, NODES_PER_OCTAVE * np.log2((depths - tables.shallowest) / tables.unit + 1))
        if tables.by_difference.size:
            differences = np.subtract.outer(self.points, self.sources).ravel()
            rows += _rows(tables.by_difference, (differences - tables.lowest) / tables.difference_step)
        return tables._replace(by_level=rows)


def _rows(table: NDArray, positions: NDArray) -> NDArray:
    """Cubic interpolation between the rows of a table, on the nodes that the kernel would take."""
    nodes = np.clip(np.floor(positions).astype(int) - 1, 0, len(table) - 4)
    a, b, c, d = positions - nodes - np.arange(4)[:, None]
    weights = np.zeros((len(positions), len(table)), np.float32)
    stencils = np.column_stack([-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6])
    np.put_along_axis(weights, nodes[:, None] + np.arange(4), stencils, axis=1)
    return (weights @ table.reshape(len(table), -1)).reshape(-1, *table.shape[1:])
