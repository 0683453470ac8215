"""Which side of a level a flat lies on, when its height is that very level.

A height equal to a level counts as above it. That outlines a plateau, but it would leave the sea, a lake or a dry
region with no line at all. So a flat whose border mostly rises counts as below its level instead, and with it all
the equal heights that touch it. Either way the flat lies wholly on one side, and has one line at its edge.

Such heights are "sunk": lowered to the next floating-point number. Zsombor-Murray's methods give a height on the
level a sign of its own, so for them the other flats are "lifted" likewise. A method that meets a height so near to a
level puts its crossing exactly on that node.
"""

import dataclasses

import numpy as np

from firmware_sim.core.arrays import Flags, Floats, Ints
from firmware_sim.core.compiled import kernel, plain_if
from plotterlab.contouring.effort import is_small
from plotterlab.fields.values import Grid


def sunk(heights: Floats | float) -> Floats:
    """Return the heights just below these."""
    return np.asarray(np.nextafter(heights, -np.inf))


def lifted(heights: Floats | float) -> Floats:
    """Return the heights just above these."""
    return np.asarray(np.nextafter(heights, np.inf))


def with_settled_flats(grid: Grid, levels: Floats, *, lift: bool = False) -> Grid:
    """Return the grid with each flat on a level sunk if its border mostly rises, and otherwise lifted on request.

    Here one cell with four equal corners is a flat.
    """
    z = grid.rows(slice(None))
    z = z.copy() if np.may_share_memory(z, grid.heights) else z
    settled = np.array([sunk(levels), lifted(levels) if lift else levels])
    settle = plain_if(is_small(z.size), _settle_flats)
    settle(z, levels, settled, np.zeros(z.shape, np.bool_), np.empty(z.size, np.int64))
    return dataclasses.replace(grid, heights=z)


def has_flat_on_level(z: Floats, levels: Floats) -> bool:
    """Return whether any cell has all four of its corners on one of the levels."""
    along = z[:, 1:] == z[:, :-1]
    return bool(np.isin(z[1:, 1:][along[1:] & along[:-1] & (z[1:, 1:] == z[:-1, 1:])], levels).any())


@kernel
def _settle_flats(z: Floats, levels: Floats, settled: Floats, seen: Flags, patch: Ints) -> None:
    """Flood outward from each flat cell on a level, and give the patch its sunk or its other `settled` height."""
    rows, columns = z.shape
    k = 0
    for first_row in range(1, rows):
        north, south = z[first_row], z[first_row - 1]
        for first_column in range(1, columns):
            height = north[first_column]
            flat = (north[first_column - 1] == height) & (south[first_column] == height)
            if not (flat & (south[first_column - 1] == height)) or seen[first_row, first_column]:
                continue
            while k > 0 and levels[k] > height:
                k -= 1
            while k < len(levels) - 1 and levels[k] < height:
                k += 1
            if levels[k] != height:
                continue
            patch[0], seen[first_row, first_column] = first_row * columns + first_column, True
            size, visited, rise = 1, 0, 0
            while visited < size:
                row, column = patch[visited] // columns, patch[visited] % columns
                visited += 1
                for i in range(max(row - 1, 0), min(row + 2, rows)):
                    for j in range(max(column - 1, 0), min(column + 2, columns)):
                        if z[i, j] > height:
                            rise += 1
                        elif z[i, j] < height:
                            rise -= 1
                        elif z[i, j] == height and not seen[i, j]:
                            patch[size], seen[i, j] = i * columns + j, True
                            size += 1
            for n in range(size):
                z[patch[n] // columns, patch[n] % columns] = settled[0 if rise > 0 else 1, k]


def sides_of_flats(z: Floats, triangles: Ints, levels: Floats) -> Floats:
    """Return −1 for each node of a mesh that is to be sunk, 1 if it is to be lifted, and otherwise 0.

    Here one triangle with three equal corners is a flat.
    """
    heights = z[triangles]
    seeds = triangles[(np.ptp(heights, axis=1) == 0) & np.isin(heights[:, 0], levels), 0]
    if not len(seeds):
        return np.zeros(len(z))
    from scipy import sparse  # slow to import, and grids do without it

    a, b = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
    equal, slope = z[a] == z[b], np.sign(z[b] - z[a])
    links = sparse.coo_matrix((np.ones(equal.sum()), (a[equal], b[equal])), shape=(len(z), len(z)))
    count, patch = sparse.csgraph.connected_components(links, directed=False)
    rise = np.bincount(patch[a], slope, count) - np.bincount(patch[b], slope, count)
    return np.asarray(np.isin(patch, patch[seeds]) * np.where(rise[patch] > 0, -1.0, 1.0))


def moved(z: Floats, sides: Floats) -> Floats:
    """Return the heights, sunk where `sides` is −1 and lifted where it is 1."""
    return np.select([sides == -1, sides == 1], [sunk(z), lifted(z)], z)
