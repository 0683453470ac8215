"""Where the nodes of a rotated or curvilinear grid lie."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from firmware_sim.core.arrays import Floats
from plotterlab.parallel import map_threads

Extent = tuple[float, float, float, float]  # x min, y min, x max, y max

_BLOCK_NODES = 1 << 16  # few enough to stay in the processor's cache from one pass to the next
_SAMPLED_SIDE = 64
_NEWTON_STEPS, _NUDGE = 6, 1e-3
_MOST_FOLDED = 0.25  # the share of the cells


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

    def usual_cell(self) -> tuple[float, float]:
        """Return the usual distance from one column to the next, and from one row to the next."""
        here, beside, above, _ = self._sampled_cells()
        steps = abs(beside - here), abs(above - here)
        across, up = (float(np.median(each[each > 0])) if each.any() else 1.0 for each in steps)
        return across, up

    def is_tangled(self) -> bool:
        """Whether so many cells lie face down that the nodes cannot be neighbours. A seam turns only a few."""
        with np.errstate(all="ignore"):
            here, beside, above, opposite = self._sampled_cells()
            areas = ((opposite - here).conjugate() * (above - beside)).imag
        return bool(min(np.count_nonzero(areas > 0), np.count_nonzero(areas < 0)) > _MOST_FOLDED * areas.size)

    def _sampled_cells(self) -> list[NDArray[np.complex128]]:
        """Return the four corners, as x + iy, of a few thousand cells that are evenly spread."""
        row, column = np.ix_(*(np.arange(0, side - 1, 1 + side // _SAMPLED_SIDE) for side in self.x.shape))
        return [self.x[row + i, column + j] + 1j * self.y[row + i, column + j] for i in (0, 1) for j in (0, 1)]

    def locate(self, points: Floats) -> Floats:
        """Undo `place` for (n, 2) points, by Newton's method from the nearest node."""
        from scipy.spatial import KDTree

        nearest = KDTree(np.column_stack([self.x.ravel(), self.y.ravel()]), balanced_tree=False).query(points)[1]
        indices = np.column_stack(np.divmod(nearest, self.x.shape[1])[::-1]).astype(np.float64)
        for _ in range(_NEWTON_STEPS):
            here = self.place(indices)
            slopes = np.stack([(self.place(indices + step) - here) / _NUDGE for step in _NUDGE * np.eye(2)], axis=-1)
            indices += (np.linalg.pinv(slopes) @ (points - here)[..., None])[..., 0].clip(-2, 2)
        return indices

    def place(self, indices: Floats) -> Floats:
        """Return the x and y of points given as column and row, which need not be whole numbers."""
        column, row = indices[..., 0], indices[..., 1]
        return np.stack([bilinear(self.x, column, row), bilinear(self.y, column, row)], axis=-1)


def bilinear(values: Floats, column: Floats, row: Floats) -> Floats:
    """Interpolate between the values at a grid's nodes. At a node itself, the result is exact."""
    i, j = row.astype(int).clip(0, values.shape[0] - 2), column.astype(int).clip(0, values.shape[1] - 2)
    below, above = ((1 + j - column) * values[k, j] + (column - j) * values[k, j + 1] for k in (i, i + 1))
    return np.asarray((1 + i - row) * below + (row - i) * above)
