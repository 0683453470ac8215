"""Nearest neighbours. Importing scipy's k-d tree takes longer than ordering a usual drawing, so few are swept."""

import numpy as np

from firmware_sim.core.arrays import Floats, Ints
from firmware_sim.core.compiled import kernel

_MOST_PAIRS = 60_000  # so few are simply all measured, which needs no compiler
_MOST_SWEPT = 8000  # points; a sweep is quadratic if they share one x


def nearest(points: Floats, to: Floats, chebyshev: bool, count: int) -> Ints:
    """Return the `count` of `points` that are nearest to each of `to`, nearest first."""
    count = min(count, len(points))
    if max(len(points), len(to)) > _MOST_SWEPT:
        from scipy.spatial import KDTree

        tree = KDTree(points, balanced_tree=False, compact_nodes=False)
        _, found = tree.query(to, range(1, count + 1), p=np.inf if chebyshev else 2, workers=-1)
        return np.ascontiguousarray(found, np.int64)
    if len(points) * len(to) <= _MOST_PAIRS:
        dx, dy = (np.subtract.outer(to[:, axis], points[:, axis]) ** 2 for axis in range(2))
        return np.ascontiguousarray((np.maximum(dx, dy) if chebyshev else dx + dy).argsort(kind="stable")[:, :count])
    order, near = np.argsort(points[:, 0], kind="stable"), np.zeros((len(to), count), np.int64)
    x, y = points[order, 0], points[order, 1]
    _sweep(x, y, to, x.searchsorted(to[:, 0]), chebyshev, near, np.full(near.shape, np.inf))
    return order[near]


@kernel
def _sweep(x: Floats, y: Floats, to: Floats, starts: Ints, chebyshev: bool, near: Ints, squares: Floats) -> None:
    """Go right and then left from each place, until x alone is farther than the worst of those kept."""
    last = near.shape[1] - 1
    for n in range(len(to)):
        for left in range(2):
            i = starts[n] - left
            while 0 <= i < len(x):
                dx, dy = (x[i] - to[n, 0]) ** 2, (y[i] - to[n, 1]) ** 2
                if dx >= squares[n, last]:
                    break
                square, k = (dx if dx > dy else dy) if chebyshev else dx + dy, last
                if square < squares[n, last]:
                    while k and squares[n, k - 1] > square:
                        squares[n, k], near[n, k] = squares[n, k - 1], near[n, k - 1]
                        k -= 1
                    squares[n, k], near[n, k] = square, i
                i += 1 - 2 * left
