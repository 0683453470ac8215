"""Finding the summits and pits that are worth a mark.

Murray (1968) marks each node that is strictly above or below its eight neighbours. On rough ground that would
be thousands, and on whole-number heights it misses every summit that is two nodes wide. So here a summit must
top everything within some distance on the paper, and may be a small plateau, which is marked once.
Murray's own rule is `contouring.murray.extrema`.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from firmware_sim.core.arrays import Floats, Ints
from plotterlab.chart.measuring import best_of_each, square_of
from plotterlab.fields.values import Field, Grid, Points

_NEIGHBOURS = 10
_WIDEST_VIEW = 0.65 * np.pi  # between two neighbours: through a wider one, the ground may go on rising


class Extremum(NamedTuple):
    x: float
    y: float
    z: float
    sign: int  # 1 for a summit, -1 for a pit
    relief: float  # how far it stands from the mean of its surroundings


def find_extrema(field: Field, radius: float) -> list[Extremum]:
    """Return the extrema that dominate `radius`, in units of y, the boldest first. The edge of the data has none."""
    found = [
        extremum
        for sign in (1, -1)
        for extremum in (_of_grid(field, radius, sign) if isinstance(field, Grid) else _of_points(field, radius, sign))
    ]
    return sorted(found, key=lambda extremum: -extremum.relief)


def _of_grid(grid: Grid, radius: float, sign: int) -> Iterator[Extremum]:
    """The best node of each block is a candidate if it matches the eight blocks around it."""
    plain = grid.rectified()
    rows, columns = _blocks(plain.y, radius / 1.5), _blocks(plain.x, radius / 1.5)
    best = np.fmax if sign > 0 else np.fmin
    tops = sign * best.reduceat(best.reduceat(grid.z, columns[:-1], axis=1), rows[:-1], axis=0)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(tops, 1, mode="edge"), (3, 3))
    highest, lowest = (f.reduce(around, axis=(2, 3)) for f in (np.fmax, np.fmin))
    for i, j in np.argwhere((tops >= highest) & (tops > lowest)):
        top, left = rows[max(i - 1, 0)], columns[max(j - 1, 0)]
        window = sign * grid.z[top : rows[min(i + 2, len(rows) - 1)], left : columns[min(j + 2, len(columns) - 1)]]
        plateau = np.argwhere(window == tops[i, j])
        if plateau.min() == 0 or (plateau.max(axis=0) + 1 == window.shape).any():
            continue
        row, column = plateau[np.square(plateau - plateau.mean(axis=0)).sum(axis=1).argmin()]
        own = rows[i] <= top + row < rows[i + 1] and columns[j] <= left + column < columns[j + 1]
        if own and not np.isnan(window[row - 1 : row + 2, column - 1 : column + 2]).any():
            relief = float(tops[i, j] - np.nanmean(window))
            x, y = grid.place(np.array([grid.x[left + column], grid.y[top + row]]))
            yield Extremum(x, y, sign * tops[i, j], sign, relief)


def _blocks(axis: Floats, side: float) -> Ints:
    """Return the index at which each block starts, and the end of the last."""
    return np.append(np.flatnonzero(np.diff((axis - axis[0]) // side, prepend=-1)), len(axis))


def _of_points(points: Points, radius: float, sign: int) -> Iterator[Extremum]:
    """A point must top its nearest neighbours too, and they must lie all round it."""
    from scipy.spatial import cKDTree

    xy = np.column_stack([(points.x - points.x.min()) * points.x_scale, points.y - points.y.min()])
    z, tree = sign * points.z, cKDTree(xy, balanced_tree=False)
    for i in best_of_each(square_of(xy, radius / 1.5), -z):
        near = tree.query(xy[i], min(_NEIGHBOURS + 1, len(z)))[1][1:]
        if z[near].max() >= z[i]:
            continue
        near = np.setdiff1d(np.append(near, tree.query_ball_point(xy[i], radius)), i)
        bearings = np.sort(np.angle((xy[near] - xy[i]) @ (1, 1j)))
        if z[near].max() < z[i] and np.diff(bearings, append=bearings[0] + 2 * np.pi).max() < _WIDEST_VIEW:
            yield Extremum(points.x[i], points.y[i], points.z[i], sign, float(z[i] - z[near].mean()))
