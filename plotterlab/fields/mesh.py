"""Where the nodes of a rotated or curvilinear grid lie."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from firmware_sim.core.arrays import Floats
from plotterlab.parallel import map_threads

Extent = tuple[float, float, float, float]  # x min, y min, x max, y max

_BLOCK_NODES = 1 << 16  # few enough to stay in the processor's cache from one pass to the next


@dataclass(frozen=True, eq=False)
class Mesh:
    """The position of each node, as `x[row, column]` and `y[row, column]`. Rows and columns may turn either way."""

    x: Floats  # C-contiguous
    y: Floats

    @cached_property
    def extent(self) -> Extent:
        def bounds(first_row: int) -> tuple[float, ...]:
            x, y = self.x[first_row : first_row + step], self.y[first_row : first_row + step]
            return x.min(), y.min(), x.max(), y.max()

        step = max(1, _BLOCK_NODES // self.x.shape[1])
        blocks = np.array(map_threads(bounds, range(0, len(self.x), step)))
        (west, south), (east, north) = blocks[:, :2].min(axis=0).tolist(), blocks[:, 2:].max(axis=0).tolist()
        return west, south, east, north

    def place(self, indices: Floats) -> Floats:
        """Return the x and y of points given as column and row, which need not be whole numbers."""
        column, row = indices[..., 0], indices[..., 1]
        return np.stack([bilinear(self.x, column, row), bilinear(self.y, column, row)], axis=-1)


def bilinear(values: Floats, column: Floats, row: Floats) -> Floats:
    """Interpolate between the values at a grid's nodes. At a node itself, the result is exact."""
    i, j = row.astype(int).clip(0, values.shape[0] - 2), column.astype(int).clip(0, values.shape[1] - 2)
    below, above = ((1 + j - column) * values[k, j] + (column - j) * values[k, j + 1] for k in (i, i + 1))
    return np.asarray((1 + i - row) * below + (row - i) * above)
